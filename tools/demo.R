# One analysis from each paper.
library(kinstat)
set.seed(1)
heading <- function(...) cat("\n=== ", ..., " ===\n\n", sep = "")

heading("Do traits cluster in families? (simulated study)")
print(concordance_table(concordance_study, c("arthritis", "ocular", "smoking"), strata = ~sex))

heading("How does age at onset depend on kinship? (simulated study)")
fit <- onset_gee(
  onset_status(affected, age, onset) ~ carrier,
  onset_study,
  association = ~ 0 + sibling + parent_child
)
print(summary(fit))

if (requireNamespace("snpStats", quietly = TRUE)) {
  heading("Which markers go with the trait? (756 real type 1 diabetes families, from snpStats)")
  data(families, package = "snpStats")
  pedData$affected <- pedData$affected == 2 # nolint: object_name_linter.
  print(association_scan(pedData, "affected", genotypes, test = "fbat"), n = 5)
}

heading("Does a marker go with several ordinal traits? (simulated study)")
print(summary(tau_test(simulate_association(400), c("trait1", "trait2"), "marker")))
