tiny <- data.frame(
  famid = c(1, 1, 1, 1, 2, 2, 2),
  id = c(1:4, 1, 3, 4),
  father = c(0, 0, 1, 1, 0, 1, 1),
  mother = c(0, 0, 2, 2, 0, 2, 2),
  group = c("a", "b", "a", "b", "b", "a", "b"),
  binary = c(1, 0, 1, 1, 0, 1, 1),
  colour = c("red", "none", "red", "red", "none", "none", "blue"),
  size = c(1.1, 0.1, 2.5, 3, 7, 6.5, 2)
)
tiny_pairs <- list(
  all = cbind(combn(4, 2), combn(5:7, 2)),
  sibling = cbind(3:4, 6:7),
  parent_child = rbind(c(1, 1, 2, 2, 5, 5), c(3, 4, 3, 4, 6, 7))
)
tiny_rules <- list(binary = rule_both(), colour = rule_match("none"), size = rule_within(1))
agreements <- list(
  binary = function(a, b) a & b,
  colour = function(a, b) a == b & a != "none",
  size = function(a, b) abs(a - b) <= 1 + 1e-9
)
orders <- all_orders(7)

# The statistic under each of the given orders; the first is the observed one.
enumerate <- function(y, agree, pairs, orders) {
  ends <- tiny_pairs[[if (pairs == "family") "all" else pairs]]
  scores <- apply(ends, 2, function(end) agree(y[orders[, end[1]]], y[orders[, end[2]]]))
  scores[is.na(scores)] <- 0
  if (pairs == "family") {
    (rowSums(scores[, 1:6]) == 6) + (rowSums(scores[, 7:9]) == 3)
  } else {
    rowSums(scores)
  }
}

expect_enumerated <- function(test, null, lower = FALSE) {
  p <- mean(if (lower) null <= null[1] + 1e-9 else null >= null[1] - 1e-9)
  expect_close(c(test$statistic, test$expected), c(null[1], mean(null)), 1e-12)
  expect_lte(abs(test$p.value - p), 4.5 * sqrt(p * (1 - p) / 10000) + 1e-4)
}

test_that("permutation agrees with enumeration for every rule, kind of pair and stratification", {
  set.seed(1)
  everyone <- function(...) concordance_test(tiny, ..., shuffle = "everyone")
  within_groups <- orders[apply(orders, 1, function(o) all(tiny$group[o] == tiny$group)), ]
  for (strata in list(NULL, ~group)) {
    allowed <- if (is.null(strata)) orders else within_groups
    for (pairs in c(names(tiny_pairs), "family")) {
      for (trait in names(tiny_rules)) {
        expect_enumerated(
          everyone(trait, tiny_rules[[trait]], pairs, strata = strata),
          enumerate(tiny[[trait]], agreements[[trait]], pairs, allowed)
        )
      }
      if (pairs == "family") {
        next
      }
      expect_enumerated(
        everyone("size", rule_distance(), pairs, strata = strata),
        enumerate(tiny$size, function(a, b) (a - b)^2, pairs, allowed),
        lower = TRUE
      )
    }
  }
})

test_that("missing values stay in place by default, and move when asked", {
  set.seed(2)
  tiny$binary[2] <- NA
  in_place <- orders[orders[, 2] == 2, ]
  dropped <- concordance_test(tiny, "binary")
  expect_enumerated(dropped, enumerate(tiny$binary, `&`, "all", in_place))
  expect_match(
    printed(dropped),
    "Used 6 people in 2 families, with 6 pairs. Dropped: 1 person with"
  )
  expect_enumerated(
    concordance_test(tiny, "binary", missing = "permute"),
    enumerate(tiny$binary, `&`, "all", orders)
  )
  # In a table, the trait with a gap takes the order that the shared shuffle induces.
  cell <- concordance_table(tiny, c("colour", "binary"), pairs = "all")[2, ]
  expect_enumerated(
    list(statistic = cell$observed, expected = cell$expected, p.value = cell$p.value),
    enumerate(tiny$binary, `&`, "all", in_place)
  )
})

test_that("the exact test is the enumerated law", {
  for (pairs in c("all", "sibling", "family")) {
    null <- enumerate(tiny$binary, `&`, pairs, orders)
    test <- concordance_test(tiny, "binary", pairs = pairs, method = "exact", shuffle = "everyone")
    expect_close(test$p.value, mean(null >= null[1]), 1e-12)
    expect_close(test$null_distribution$probability, tabulate(null + 1) / 5040, 1e-12)
  }
})

test_that("large families are counted as their pairs would be", {
  set.seed(3)
  people <- data.frame(
    famid = rep(1:3, c(9, 40, 160)),
    id = 1:209,
    binary = rbinom(209, 1, 0.4),
    colour = sample(c("red", "blue", "none"), 209, TRUE),
    size = round(rnorm(209), 1)
  )
  ends <- do.call(cbind, lapply(split(1:209, people$famid), combn, 2))
  rules <- c(tiny_rules, list(size = rule_distance()))
  agree <- c(agreements, list(size = function(a, b) (a - b)^2))
  for (k in seq_along(rules)) {
    score <- function(y) sum(agree[[k]](y[ends[1, ]], y[ends[2, ]]))
    test <- concordance_test(people, names(rules)[k], rules[[k]], permutations = 2000)
    null <- replicate(400, score(sample(people[[names(rules)[k]]])))
    expect_close(test$statistic, score(people[[names(rules)[k]]]))
    drawn <- rep(test$null_distribution$value, round(2000 * test$null_distribution$probability))
    expect_gt(suppressWarnings(ks.test(round(drawn, 6), round(null, 6)))$p.value, 0.001)
  }
})

test_that("the jackknife equals deleting each family in turn", {
  skip_on_cran()
  study <- concordance_study[1:120, ]
  for (rule in list(rule_within(5), rule_distance())) {
    for (pairs in c("all", "parent_child")) {
      test <- function(data, ...) {
        concordance_test(data, "age_at_diagnosis", rule, pairs, strata = ~sex, ...)
      }
      excess <- function(data) with(test(data, permutations = 1), unname(statistic - expected))
      # A family without a parent and child to compare is not in the test at all.
      used <- function(data) test(data, permutations = 1)$counts[["families"]]
      counted <- Filter(
        function(one) used(study[study$famid != one, ]) < used(study),
        unique(study$famid)
      )
      deleted <- sapply(counted, function(family) {
        excess(study[study$famid != family, ])
      })
      error <- sqrt((1 - 1 / length(counted)) * sum((deleted - mean(deleted))^2))
      found <- test(study, method = "jackknife")
      expect_close(
        c(found$stderr, found$p.value),
        c(error, pnorm(excess(study) / error, lower.tail = rule$type == "distance"))
      )
    }
  }
})

test_that("the unconditional methods follow formulas (2.1) and (2.5)", {
  people <- seeded(simulate_concordance(rep(3, 100), 0.3))
  test <- function(...) concordance_test(people, "trait", prevalence = 0.3, ...)
  count <- unname(test(method = "pgf")$statistic)
  variance <- 100 * (1.5 * 0.09 * (2 + 0.3 * 4) - 9 * 0.3^4)
  expect_close(test(method = "normal")$p.value, pnorm((27 - count + 0.5) / sqrt(variance)))
  expect_close(
    test(method = "normal", correct = FALSE)$p.value,
    pnorm((27 - count) / sqrt(variance))
  )
  expect_close(test(method = "pgf")$p.value, sum(dconcordant(count:300, rep(3, 100), 0.3)))
  whole <- test(method = "pgf", pairs = "family")
  expect_close(whole$p.value, pbinom(whole$statistic - 1, 100, 0.027, lower.tail = FALSE))
  expect_match(printed(concordance_test(people, "trait", method = "pgf")), "very conservative")
  expect_caution(
    concordance_test(people, "trait", method = "normal", prevalence = 0.115),
    "guideline \\(2.4\\)"
  )
  expect_silent(concordance_test(people, "trait", method = "normal", prevalence = 0.116))
})

test_that("the Monte Carlo interval and sequential stopping are as defined", {
  test <- seeded(concordance_test(concordance_study, "cutaneous", permutations = 999))
  expect_close(test$p.value.interval, binom.test(round(1000 * test$p.value) - 1, 999)$conf.int)
  early <- seeded(concordance_test(concordance_study, "cutaneous", stop_after = 20))
  extreme <- with(early$null_distribution, sum(probability[value >= early$statistic]))
  expect_lt(early$permutations, 1000)
  expect_close(c(early$p.value, extreme), rep(20 / early$permutations, 2))
  expect_identical(
    concordance_test(concordance_study, "diagnosis", stop_after = 20)$p.value,
    1 / 10001
  )
})

test_that("a method that cannot serve says so, and bad arguments are named", {
  expect_refusal(concordance_test(tiny, "colour", method = "exact"), "rule_match.*\"permutation\"")
  expect_refusal(
    concordance_test(tiny, "binary", pairs = "parent_child", method = "pgf"),
    "parent_child pairs"
  )
  expect_refusal(concordance_test(tiny, "binary", strata = ~group, method = "normal"), "`strata`")
  expect_refusal(concordance_test(tiny, "binary", pairs = "family", method = "jackknife"), "family")
  expect_refusal(
    concordance_test(simulate_concordance(rep(60, 200)), "trait", method = "exact"),
    "too large.*permutation"
  )
  expect_refusal(concordance_test(tiny, "size"), "needs a rule")
  expect_refusal(concordance_test(tiny, "size", rule_distance(), "family"), "whole family")
  expect_refusal(concordance_test(tiny, "binary", pairs = "cousin"), "no cousin pairs")
  expect_refusal(concordance_test(tiny, "binary", subset = size > 9), "leaves nobody")
  expect_refusal(concordance_test(tiny, "binary", subset = height > 9), "height")
  expect_refusal(concordance_test(tiny, "binary", strata = ~size), "cut\\(\\)")
  expect_refusal(concordance_test(tiny, "binary", permutations = 1e9), "`permutations` must be")
  expect_refusal(concordance_test(tiny, "colour", rule_both("Red")), "does not hold")
  expect_caution(concordance_test(cbind(tiny, proband = tiny$id == 3), "binary"), "Every proband")
})

test_that("subset sees the data as passed, and relationships come from the whole table", {
  tiny$sex <- c("M", "F", "F", "F", "M", "F", "M")
  test <- concordance_test(tiny, "binary", pairs = "sibling", subset = sex == "F")
  expect_identical(unname(test$parameter), 1)
  expect_identical(tidy(test)$expected, test$expected)
  expect_identical(concordance_test(tiny, "colour", rule_both(c("red", "blue")))$statistic[[1]], 3)
})

test_that("real families give the reference counts, means and exact p-values", {
  answers <- reference_answers("concordance")
  minnbreast <- reference_data("minnbreast")
  rules <- list(both = rule_both(), match = rule_match(), `within 1 ignoring 0` = rule_within(1, 0))
  birth <- ~ cut(yob, c(-Inf, 1900, 1920, 1940, Inf))
  for (row in split(answers, seq_len(nrow(answers)))) {
    test <- if (row$data == "lynch") {
      concordance_test(
        reference_data("lynch"),
        row$trait,
        pairs = row$pairs,
        subset = proband == 0,
        shuffle = "everyone",
        method = "exact"
      )
    } else {
      concordance_test(
        minnbreast,
        row$trait,
        rules[[row$rule]],
        row$pairs,
        permutations = 10,
        shuffle = "everyone",
        strata = if (row$strata == "birth") birth,
        subset = sex == "F" & proband == 0
      )
    }
    expect_equal(
      unname(c(test$parameter, test$statistic)),
      c(row$n_pairs, row$observed),
      tolerance = 0
    )
    expect_close(test$expected, row$expected)
    if (row$data == "lynch") expect_close(test$p.value, row$exact_p, floor = 0)
  }
})

test_that("an ordered factor is measured in all its levels, used or not", {
  people <- data.frame(famid = rep(1:3, each = 2), grade = ordered(c(2, 4, 2, 4, 1, 4), 1:4))
  expect_identical(concordance_test(people, "grade", rule_distance())$statistic[[1]], 17)
})

test_that("a jackknife on a dominant family has a warning", {
  people <- seeded(clustered_traits(c(60, rep(3, 30))))
  expect_caution(concordance_test(people, "ill", method = "jackknife"), "weigh like 1")
})
