# Two families of three generations. In the second, one grandchild has no value, which leaves the
# other in no pair of siblings.
people <- transform(three_generations(2), ill = FALSE)
people$ill[c(1, 3, 4, 5, 7, 8, 9, 12, 15, 17, 19)] <- TRUE
people$ill[20] <- NA
sibships <- list(rbind(c(3, 13), c(4, 14)), rbind(c(7, 9, 17), c(8, 10, 18)))

# Concordant pairs under every arrangement of the siblings within each generation.
enumerated <- Reduce(
  function(a, b) c(outer(a, b, `+`)),
  lapply(sibships, function(rows) {
    apply(all_orders(length(rows)), 1, function(order) {
      sum(colSums(matrix(people$ill[rows[order]], 2)) == 2)
    })
  })
)

test_that("siblings are shuffled within their generation, by every method", {
  test <- function(...) concordance_test(people, "ill", pairs = "sibling", ...)
  exact <- test(method = "exact")
  expect_identical(unname(exact$statistic), 2)
  expect_close(c(exact$expected, exact$p.value), c(mean(enumerated), mean(enumerated >= 2)), 1e-12)
  expect_identical(unname(exact$counts[c("people", "people_unpaired")]), c(10, 9))
  expect_match(
    printed(exact),
    "Null hypothesis: no aggregation.*one generation.*9 people in no such"
  )
  expect_close(seeded(test(permutations = 40000))$p.value, exact$p.value, 0.01)
  # The prevalences are 2/4 and 4/6, so the count is a sum of two binomials.
  law <- outer(dbinom(0:2, 2, (2 / 4)^2), dbinom(0:3, 3, (4 / 6)^2))
  expect_close(test(method = "pgf")$p.value, sum(law[outer(0:2, 0:3, `+`) >= 2]))
  expect_close(quietly(test(method = "normal"))$expected, 2 / 4 + 3 * 4 / 9)
  expect_match(printed(test(shuffle = "everyone")), "all people.*differs by generation")
})

test_that("a table's cells are the single tests, beside pairs that shuffle everyone", {
  study <- seeded(by_generation(three_generations(12), c(0.6, 0.4, 0.2)))
  study$size <- seeded(replace(rnorm(120) + study$generation, sample(120, 15), NA))
  study$half <- study$famid %% 2
  rules <- list(size = rule_within(1))
  kinds <- c("all", "sibling", "parent_child", "cousin")
  table <- seeded(concordance_table(
    study,
    c("ill", "size"),
    rules,
    kinds,
    ~half,
    permutations = 2e4
  ))
  for (row in seq_len(nrow(table))) {
    cell <- tidy(table)[row, ]
    test <- seeded(
      concordance_test(study, cell$trait, rules[[cell$trait]], cell$pairs, strata = ~half),
      row
    )
    expect_close(cell[c("expected", "people")], c(test$expected, test$counts[["people"]]))
    expect_close(cell$p.value, test$p.value, 0.025)
    law <- test$null_distribution
    expect_close(sum(law$value * law$probability), test$expected, 0.03)
  }
  expect_match(printed(table), "Null hypothesis.*in a stratum.*keep them narrow")
})

test_that("the level holds when prevalence differs by generation", {
  skip_on_cran()
  set.seed(1)
  draws <- list(
    function() by_generation(couples(rep(3, 200)), c(0.1, 0.2)),
    function() by_generation(three_generations(100), c(0.1, 0.1, 0.3)),
    function() by_generation(mixed_depths(200, 2:3), c(0.1, 0.1, 0.3))
  )
  for (draw in draws) {
    rejected <- replicate(50, {
      study <- draw()
      sapply(c("generation", "everyone"), function(shuffle) {
        concordance_test(
          study,
          "ill",
          NULL,
          "sibling",
          permutations = 99,
          shuffle = shuffle
        )$p.value
      }) <=
        0.05
    })
    expect_lte(sum(rejected[1, ]), 7)
    expect_gte(sum(rejected[2, ]), 15)
  }
})

test_that("all pairs warn when the families' generations explain the excess, and only then", {
  set.seed(1)
  study <- by_generation(mixed_depths(600, 1:2), c(0.1, 0.1, 0.4))
  expect_caution(test <- concordance_test(study, "ill", permutations = 199), "which generations")
  expect_match(printed(test), "which generations")
  expect_caution(concordance_test(study, "ill", method = "jackknife"), "which generations")
  expect_caution(concordance_table(study, "ill", permutations = 199), "which generations")
  study$ill <- shared_normals(study$famid, 0.3) > 1
  expect_lt(expect_silent(concordance_test(study, "ill", permutations = 199))$p.value, 0.05)
})
