test_that("draws in complete families follow the enumerated law, under every model", {
  families <- list(
    list("A/G", "A/G", c("A/A", "A/G")),
    list("A/G", "G/G", c("A/G", "A/G", "G/G")),
    list("A/G", "A/G", "A/A"),
    list(NA, "G/G", c("A/G", "G/G"))
  )
  traits <- list(c(3, 1), c(2, 2, -1), 2, c(1, -2))
  sibships <- Map(function(own, trait) do.call(one_sibship, c(own, list(trait))), families, traits)
  people <- do.call(rbind, Map(transform, sibships, famid = 1:4))
  laws <- lapply(families, do.call, what = enumerated_law)
  ways <- expand.grid(lapply(laws, function(law) seq_along(law$chance)))
  chance <- Reduce(`*`, Map(function(law, way) law$chance[way], laws, ways))
  for (model in c("additive", "dominant", "recessive")) {
    values <- list(additive = 2:0, dominant = c(1, 1, 0), recessive = c(1, 0, 0))[[model]]
    scores <- mapply(
      function(law, trait, way) {
        codes <- values[match(law$assignments, c("A/A", "A/G", "G/G"))]
        total <- matrix(codes, ncol = length(trait)) %*% trait
        (total - sum(total * law$chance))[way]
      },
      laws,
      traits,
      ways
    )
    for (variance in c("mendelian", "empirical")) {
      test <- seeded(fbat_test(people, "trait", "marker", "A", model, 0, variance, draws = 40000))
      spread <- if (variance == "empirical") pmax(rowSums(scores^2), 1e-9) else test$variance
      p <- sum(chance[rowSums(scores)^2 / spread >= test$statistic - 1e-9])
      expect_lt(abs(test$p.value - p), 4 * sqrt(p * (1 - p) / 40000))
    }
  }
})

test_that("a scan's draws stop at a null marker, and a single test's do not", {
  study <- seeded(null_trios(200, 2))
  study$copies[, 2] <- rep(c(1, 0, 1), each = 200)
  people <- cbind(study$people, null = study$copies[, 1], hit = study$copies[, 2])
  scan <- seeded(association_scan(
    people,
    "ill",
    NULL,
    "tdt",
    markers = c("null", "hit"),
    draws = 1e5
  ))
  test <- seeded(tdt_test(people, "ill", "null", draws = 1e5))
  expect_close(scan$p.value[1] * 1025, round(scan$p.value[1] * 1025))
  expect_identical(scan$p.value[2], 1 / 100001)
  exact <- binom.test(test$transmitted, test$transmitted + test$untransmitted)$p.value
  expect_lt(abs(test$p.value - exact), 4 * sqrt(0.25 / 1e5))
  expect_lt(abs(scan$p.value[1] - exact), 4 * sqrt(0.25 / 1024))
})
