concordance_sizes <- function(parents) {
  rejected <- repeated(function() {
    study <- simulate_concordance(prevalence = 0.3, parents = parents)
    study$other <- simulate_concordance(
      prevalence = 0.3,
      correlation = 0.4,
      parents = parents
    )$trait
    study$third <- simulate_concordance(
      prevalence = 0.4,
      correlation = 0.4,
      parents = parents
    )$trait
    test <- function(...) concordance_test(study, "trait", permutations = 999, ...)$p.value
    c(
      sapply(c("permutation", "exact", "jackknife", "pgf", "normal"), function(method) {
        test(method = method)
      }),
      `pgf, prevalence known` = test(method = "pgf", prevalence = 0.3),
      `normal, prevalence known` = test(method = "normal", prevalence = 0.3),
      `permutation, siblings` = test(pairs = "sibling"),
      `permutation, missing permuted` = test(missing = "permute"),
      `permutation, siblings, missing permuted` = test(
        pairs = "sibling",
        missing = "permute",
        shuffle = "everyone"
      ),
      `co-aggregation` = coaggregation_test(study, c("other", "third"), permutations = 999)$p.value,
      `co-aggregation by GEE` = coaggregation_gee(cbind(other, third) ~ 1, study)$test$p.value
    ) <=
      0.05
  })
  setNames(sprintf("%.1f", 100 * rowMeans(rejected)), rownames(rejected))
}
sizes <- lapply(c(examined = "examined", unexamined = "unexamined"), concordance_sizes)
print_table(
  "Rejections of a true null, in percent",
  data.frame(
    method = names(sizes[[1]]),
    `parents examined` = sizes[[1]],
    `parents unexamined` = sizes[[2]],
    check.names = FALSE
  )
)
