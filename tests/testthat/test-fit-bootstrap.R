few <- seeded(clustered_traits(rep(3:5, 10)))

test_that("the interval is that of a studentised bootstrap written out in R", {
  fit <- kin_gee(size ~ 1, data = few[few$id <= 3, ])
  y <- matrix(few$size[few$id <= 3], 3)
  # The intraclass correlation of equal families is a ratio of two means.
  estimate <- function(y) {
    squares <- colSums((y - mean(y))^2)
    sums <- colSums(y - mean(y))
    products <- (sums^2 - squares) / 2
    rho <- sum(products) / sum(squares)
    c(rho, sqrt(sum((products - rho * squares)^2)) / sum(squares))
  }
  seen <- estimate(y)
  expect_close(c(coef(fit, "association"), standard_errors(fit, "association")), seen, 1e-6)
  set.seed(1)
  again <- replicate(10000, estimate(y[, sample(30, replace = TRUE)]))
  pivots <- (again[1, ] - seen[1]) / again[2, ]
  found <- confint(fit, part = "association", method = "bootstrap", replicates = 9999)
  expect_close(ecdf(pivots)((seen[1] - found) / seen[2]), c(0.975, 0.025), 0.008)
})

test_that("it covers with 30 small families", {
  skip_on_cran()
  set.seed(1)
  truth <- liability_log_odds(0.3, 0.3)
  covered <- replicate(100, {
    fit <- kin_gee(ill ~ 1, binomial, clustered_traits(rep(3:5, 10)), measure = "odds_ratio")
    limits <- quietly(confint(fit, part = "association", method = "bootstrap", replicates = 199))
    limits[1] <= truth && truth <= limits[2]
  })
  expect_gte(mean(covered), 0.9)
})

test_that("every fit has it, on any number of threads, and its tables agree", {
  onset <- quietly(onset_gee(
    onset_status(affected, age, onset) ~ sex,
    seeded(zhong_cook_families(40))
  ))
  fits <- list(
    kin_gee(size ~ id, data = few, std.err = "md"),
    coaggregation_gee(cbind(ill, other) ~ 1, few),
    quietly(onset_likelihood(onset$formula, seeded(zhong_cook_families(40)))),
    onset
  )
  for (fit in fits) {
    limits <- function(threads) {
      seeded(on_threads(
        threads,
        quietly(
          confint(fit, part = "all", method = "bootstrap", replicates = 99)
        )
      ))
    }
    found <- limits(1)
    expect_identical(limits(3), found)
    expect_true(all(found[, 1] < coef(fit, "all") & coef(fit, "all") < found[, 2]))
    expect_caution(confint(fit, part = "association"), "only [34]0 families.*\"bootstrap\"")
    expect_caution(summary(fit), "\"bootstrap\"")
  }
  tau <- seeded(quietly(kendall_tau(onset, method = "bootstrap", replicates = 99)))
  expect_close(tau[c("conf.low", "conf.high")], tanh(found[4, ] / 2))
  shown <- seeded(quietly(summary(onset, method = "bootstrap", replicates = 99)))
  expect_identical(shown$natural, tau)
  expect_match(printed(shown), "95% bootstrap intervals")
  expect_caution(kendall_tau(onset), "bootstrap")
  expect_refusal(confint(kin_glmm(ill ~ 1, few), method = "bootstrap"), "profile")
})

test_that("Wald's intervals are doubted by what informs each term", {
  set.seed(1)
  expect_silent(summary(kin_gee(size ~ 1, data = clustered_traits(rep(3:5, 40)))))
  lopsided <- kin_gee(size ~ 1, data = clustered_traits(rep(c(3, 40), c(200, 5))))
  expect_caution(summary(lopsided), "a few large families dominate")
  twins <- transform(clustered_traits(rep(2, 300)), zyg = ifelse(famid <= 20, "mz", "dz"))
  fit <- kin_gee(size ~ 1, data = twins, association = ~ 0 + zyg)
  expect_caution(confint(fit, "zygmz"), "only 20 families")
  expect_silent(confint(fit))
  expect_silent(tidy(fit))
})
