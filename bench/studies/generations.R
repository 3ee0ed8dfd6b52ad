# Rejections at 5% among independent people whose prevalence differs by generation.
sizes <- function(draw, prevalences, ...) {
  rejected <- repeated(replicates = 500, function() {
    study <- by_generation(draw(), prevalences)
    test <- function(pairs, ...) {
      concordance_test(study, "ill", pairs = pairs, permutations = 199, ...)$p.value <= 0.05
    }
    everyone <- outcome_of(test("all"))
    c(
      `siblings, everyone` = test("sibling", shuffle = "everyone"),
      siblings = test("sibling"),
      exact = test("sibling", method = "exact"),
      jackknife = test("sibling", method = "jackknife"),
      `parent and child` = test("parent_child"),
      `all pairs` = everyone$value,
      `all pairs, unwarned` = everyone$value && !nzchar(everyone$said)
    )
  })
  apply(rejected, 1, percent)
}

nuclear <- function() couples(rep(3, 200))
print_rows(
  "Prevalence that differs by generation",
  "families, and prevalences from the eldest",
  list(
    `two generations: 10, 20%` = sizes(nuclear, c(0.1, 0.2)),
    `two generations: 20, 10%` = sizes(nuclear, c(0.2, 0.1)),
    `three: 10, 10, 30%` = sizes(function() three_generations(100), c(0.1, 0.1, 0.3)),
    `three, half without the eldest` = sizes(function() mixed_depths(200, 2:3), c(0.1, 0.1, 0.3)),
    `three, half without the youngest` = sizes(function() mixed_depths(200, 1:2), c(0.1, 0.1, 0.3))
  )
)
