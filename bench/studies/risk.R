# Coverage of the familial ratio in connected populations of 24,000. The truth is the ratio of the
# sums over all replicates, whose error is negligible beside one population's.
kinds <- c("sibling", "parent_child", "maternal_half_sibling", "paternal_half_sibling", "cousin")
responses <- list(binary = ill ~ factor(sex), `follow-up` = Surv(entry, exit, event) ~ factor(sex))

coverage <- function(heritability, prevalence = 0.08) {
  found <- repeated(replicates = 2000, function() {
    people <- register(8000, heritability, prevalence)
    sapply(responses, simplify = "array", function(response) {
      as.matrix(tidy(familial_risk(response, people, kinds))[c(3:4, 6:7)])
    })
  })
  rows <- lapply(names(responses), function(name) {
    truth <- rowSums(found[, 1, name, ]) / rowSums(found[, 2, name, ])
    covered <- found[, 3, name, ] <= truth & truth <= found[, 4, name, ]
    setNames(sprintf("%s (%.2f)", apply(covered, 1, percent), truth), kinds)
  })
  setNames(
    rows,
    sprintf("%s, heritability %g, risk %g%%", names(responses), heritability, 100 * prevalence)
  )
}
print_rows(
  "Familial risk: coverage, and the true ratio",
  "response and population",
  c(coverage(0), coverage(0.6), coverage(0.6, 0.01))
)
