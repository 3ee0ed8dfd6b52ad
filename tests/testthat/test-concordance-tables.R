test_that("each cell of a table is the single test of its trait, kind and domain", {
  set.seed(1)
  rules <- list(surgeries = rule_within(1, 0), smoking = rule_match("never"))
  table <- concordance_table(
    concordance_study,
    c("ocular", "smoking", "surgeries"),
    rules,
    strata = ~sex,
    by = "diagnosis",
    adjust = "holm"
  )
  expect_identical(nrow(table), 27L)
  for (cell in split(tidy(table), 1:27)) {
    test <- concordance_test(
      concordance_study,
      cell$trait,
      rules[[cell$trait]],
      cell$pairs,
      strata = ~sex,
      subset = cell$domain == "all" | diagnosis == cell$domain
    )
    expect_close(
      cell[c("n_pairs", "observed", "expected")],
      test[c("parameter", "statistic", "expected")]
    )
    expect_close(cell$p.value, test$p.value, 0.03)
  }
  expect_identical(table$p.adjusted, p.adjust(table$p.value, "holm"))
  expect_match(printed(table), "all pairs parent_child pairs sibling pairs Domain Trait Obs Exp P")
  expect_match(printed(table[table$domain == "UC", ]), "holm, 27 tests")
  expect_plot(plot(table))
  expect_refusal(
    concordance_table(concordance_study, "ocular", rules),
    "named after one of `traits`"
  )
})

test_that("more binary traits than fit one word are kept apart", {
  set.seed(2)
  people <- simulate_concordance(rep(4, 50))
  traits <- paste0("t", 1:40)
  people[traits] <- lapply(1:40 / 80, function(prevalence) runif(200) < prevalence)
  table <- concordance_table(people, traits, pairs = "all")
  exact <- sapply(traits, function(trait) concordance_test(people, trait, method = "exact")$p.value)
  expect_close(table$p.value, exact, 0.022)
})

test_that("Westfall and Young's adjustment costs nothing for copies and Sidak's for strangers", {
  set.seed(3)
  people <- simulate_concordance(rep(4, 300), correlation = 0.1)
  people$copy <- people$trait
  adjusted <- function(traits, ...) {
    concordance_table(people, traits, pairs = "all", adjust = "westfall_young", ...)
  }
  copies <- adjusted(c("trait", "copy"))
  expect_identical(copies$p.adjusted, copies$p.value)
  people[letters[1:4]] <- replicate(4, rnorm(1200), simplify = FALSE)
  table <- adjusted(letters[1:4], rules = rule_distance())
  ranked <- order(table$p.value)
  expect_close(table$p.adjusted[ranked], cummax(1 - (1 - table$p.value[ranked])^(4:1)), 0.02)
  expect_refusal(
    adjusted(letters[1:4], rules = rule_distance(), permutations = 1e8),
    "at most 200 million"
  )
})

test_that("co-aggregation agrees with enumeration of the two stages", {
  set.seed(4)
  people <- data.frame(
    famid = rep(1:3, c(3, 3, 3)),
    id = 1:9,
    a = c(1, 1, 0, 1, 1, 1, 0, 1, 1),
    b = c(1, 2, 4, 4, 9, 5, 3, 3.5, NA)
  )
  ends <- cbind(combn(3, 2), combn(4:6, 2), 7:8)
  three <- all_orders(3)
  grid <- expand.grid(first = 1:6, second = 1:6, third = 0:1, swap = c(0, 3))
  scores <- list(within = function(d) abs(d) <= 1, distance = function(d) d^2)
  for (type in names(scores)) {
    weight <- scores[[type]](people$b[ends[1, ]] - people$b[ends[2, ]])
    null <- with(
      grid,
      mapply(
        function(first, second, third, swap) {
          a <- people$a[c(three[first, ] + swap, three[second, ] + 3 - swap, 7 + third, 8 - third)]
          sum(weight * a[ends[1, ]] * a[ends[2, ]])
        },
        first,
        second,
        third,
        swap
      )
    )
    rules <- list(b = if (type == "within") rule_within(1) else rule_distance())
    for (traits in list(c("a", "b"), c("b", "a"))) {
      test <- coaggregation_test(people, traits, rules)
      expect_close(test[c("statistic", "expected")], c(null[1], mean(null)), 1e-12)
      expect_close(test$concordant[c("a", "b")], c(4, sum(weight)))
      expect_close(
        test$p.value,
        mean(if (type == "within") null >= null[1] else null <= null[1]),
        0.02
      )
    }
  }
  expect_match(printed(test), "independent within a person")
  expect_plot(plot(test))
})

test_that("association within persons is tested and warned of", {
  within <- function(traits, ...) {
    quietly(coaggregation_test(
      concordance_study,
      traits,
      list(...),
      permutations = 1
    ))$p.within_person
  }
  with(concordance_study, {
    expect_close(within(c("smoking", "ileal")), chisq.test(smoking, ileal, correct = FALSE)$p.value)
    expect_close(
      within(c("age", "smoking"), age = rule_within(2)),
      kruskal.test(age, smoking)$p.value
    )
    expect_close(
      within(c("age", "surgeries"), age = rule_distance(), surgeries = rule_within(1)),
      pchisq(
        (sum(!is.na(surgeries)) - 1) * cor(age, surgeries, "complete", "spearman")^2,
        1,
        lower.tail = FALSE
      )
    )
  })
  expect_caution(
    table <- coaggregation_table(
      concordance_study,
      c("ileal", "diagnosis", "ocular"),
      by = ~sex,
      permutations = 200
    ),
    "`ileal` with `diagnosis`.*coaggregation_gee"
  )
  expect_identical(table$domain, rep(c("all", "male", "female"), each = 3))
  males <- coaggregation_test(
    concordance_study,
    c("ileal", "ocular"),
    subset = sex == "male",
    permutations = 1
  )
  expect_close(table[5, c("observed", "expected")], males[c("statistic", "expected")])
  expect_match(printed(table), "! marks traits")
})

test_that("the generating function gives Appendix B to its printed digits", {
  # fmt: skip
  appendix <- c(
    0.0410308, 0.126389, 0.186346, 0.188784, 0.157975, 0.116801, 0.0774566, 0.0474146, 0.027437,
    0.0150296, 0.00784785, 0.00395114, 0.00191655, 0.000897335, 0.000408655, 0.000180867,
    7.78016e-5, 3.27143e-5, 1.34341e-5, 5.38326e-6, 2.11494e-6, 8.13887e-7, 3.064e-7, 1.1331e-7,
    4.11233e-8, 1.46236e-8, 5.11474e-9, 1.75774e-9, 5.92444e-10, 1.9656e-10, 6.4123e-11,
    2.05265e-11, 6.47109e-12, 2.00661e-12, 6.10655e-13, 1.83057e-13, 5.39786e-14, 1.56185e-14,
    4.4517e-15, 1.24787e-15, 3.43104e-16, 9.29172e-17, 2.47365e-17, 6.45548e-18, 1.65898e-18,
    4.18847e-19, 1.03581e-19, 2.52193e-20, 6.02753e-21, 1.40983e-21, 3.24618e-22, 7.33e-23,
    1.61821e-23, 3.51703e-24, 7.48709e-25, 1.55669e-25, 3.18762e-26, 6.38282e-27, 1.24698e-27,
    2.40117e-28, 4.51062e-29, 8.25913e-30, 1.49254e-30, 2.62164e-31, 4.48611e-32, 7.59107e-33,
    1.24117e-33, 1.97835e-34, 3.12587e-35, 4.72649e-36, 6.99338e-37, 1.02783e-37, 1.42295e-38,
    1.94922e-39, 2.64761e-40, 3.30391e-41, 4.19363e-42, 5.19312e-43, 5.70255e-44, 6.77979e-45,
    7.39541e-46, 6.9216e-47, 7.96034e-48, 6.9467e-49, 5.48562e-50, 6.41214e-51, 3.30762e-52,
    2.80471e-53, 2.90142e-54, 0, 1.20893e-56
  )
  expect_close(
    signif(dconcordant(0:90, rep(3:4, c(20, 5)), 0.2), 6),
    appendix,
    1e-12,
    floor = 1e-300
  )
})

test_that("for families of two the law is R's binomial, conventions included", {
  pairs <- rep(2, 30)
  x <- c(a = -1, b = 0, c = 7, d = 30, e = 31, f = NA, g = Inf)
  for (log in c(FALSE, TRUE)) {
    expect_equal(dconcordant(x, pairs, c(0.3, 0.5), log), dbinom(x, 30, c(0.09, 0.25), log))
    for (lower in c(TRUE, FALSE)) {
      expect_equal(
        pconcordant(x + 0.5, pairs, 0.5, lower, log),
        pbinom(x + 0.5, 30, 0.25, lower, log)
      )
      p <- (if (log) base::log else identity)(c(0, 1e-12, 0.3, 0.999, 1))
      expect_equal(qconcordant(p, pairs, 0.5, lower, log), qbinom(p, 30, 0.25, lower, log))
      expect_equal(
        qconcordant(pconcordant(0:20, pairs, 0.5, lower, log), pairs, 0.5, lower, log),
        0:20
      )
    }
  }
  expect_close(dconcordant(2000, rep(2, 2000), 0.1, log = TRUE), 4000 * log(0.1))
  expect_close(
    pconcordant(28, pairs, 0.1, log.p = TRUE),
    pbinom(28, 30, 0.01, log.p = TRUE),
    floor = 0
  )
  expect_identical(dconcordant(numeric(), pairs, 0.5), numeric())
  expect_caution(expect_identical(dconcordant(1, pairs, 2), NaN), "NaNs produced")
  draws <- seeded(rconcordant(20000, c(3, 4), 0.5))
  expect_close(tabulate(draws + 1, 10) / 20000, dconcordant(0:9, c(3, 4), 0.5), 0.012)
})

test_that("simulated traits have their prevalence and correlation", {
  people <- seeded(simulate_concordance(rep(2, 20000), 0.5, 0.5, parents = "unexamined"))
  expect_identical(sum(is.na(people$trait)), 40000L)
  both <- concordance_test(people, "trait", pairs = "sibling", permutations = 1)$statistic / 20000
  expect_close(
    c(mean(people$trait, na.rm = TRUE), both),
    c(0.5, 1 / 4 + asin(0.5) / (2 * pi)),
    0.01
  )
  expect_equal(c(summary(concordance_study)$sizes), setNames(c(197, 32, 5, 3, 1), 3:7))
  expect_plot(plot(concordance_test(concordance_study, "ileal", method = "jackknife")))
  expect_plot(plot(concordance_test(concordance_study, "age", rule_distance())))
})
