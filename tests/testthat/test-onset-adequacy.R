skip_if_not_installed("survival")
Surv <- survival::Surv # nolint: object_name_linter.

rows_of <- function(test, ...) test$table[test$table[[...names()]] %in% ..1, ]

test_that("what is expected is the cumulative hazard, alone and given a twin's onset", {
  people <- seeded(entering_late(latent_onsets(500), whole_families = TRUE))
  fit <- kin_heritability(Surv(entry, time, ill) ~ 1, people)
  test <- onset_adequacy(fit)
  law <- exp(c(coef(fit)[[2]], -coef(fit)[[1]]))
  hazard <- function(age) (age / law[2])^law[1]
  onsets <- sort(people$time[people$ill])
  places <- 1 + (length(onsets) - 1) * 1:5 / 6
  cuts <- c(0, (onsets[places] + onsets[places + 1]) / 2, Inf)
  margin <- rows_of(test, part = "margin")
  expect_close(margin$observed, table(cut(people$time[people$ill], cuts)))
  within <- function(age, k) hazard(pmin(pmax(age, cuts[k]), cuts[k + 1]))
  by_band <- sapply(1:6, function(k) sum(within(people$time, k) - within(people$entry, k)))
  expect_close(margin$expected, by_band)

  twin <- people[seq_len(nrow(people)) + c(1, -1), ]
  rho <- coef(fit, "association")
  score <- function(age) qnorm(-expm1(-hazard(age)))
  given <- function(age) -pnorm(score(age), rho * score(twin$time), sqrt(1 - rho^2), FALSE, TRUE)
  exposed <- twin$ill & !is.na(twin$mz_twin)
  expected <- c(sum(people$ill[exposed]), sum((given(people$time) - given(people$entry))[exposed]))
  expect_close(rows_of(test, pairs = "mz_twin")[c("observed", "expected")], expected)
})

test_that("by status alone, what is expected of probands' relatives is their fitted risk", {
  study <- seeded(simulate_onset(onset_design(), 300))
  fit <- onset_gee(onset_status(affected, age, onset) ~ x, study)
  margin <- rows_of(onset_adequacy(fit), part = "margin")
  totals <- c(sum(study$affected & !study$proband), sum(fitted(fit), na.rm = TRUE))
  expect_close(colSums(margin[c("observed", "expected")]), totals)
})

test_that("a difference's standard error allows for the fit, as Pearson's does for Poisson rates", {
  people <- seeded(latent_onsets(2500, heritability = 0, quantile = function(p, ...) {
    qexp(p, 0.005)
  }))
  people <- seeded(followed_up(people), 2)
  fit <- onset_likelihood(Surv(time, ill) ~ 1, people, ~0, cuts = numeric())
  test <- onset_adequacy(fit)
  margin <- rows_of(test, part = "margin")
  multinomial <- with(margin, sqrt(expected * (1 - expected / sum(expected))))
  expect_close(margin$std.error, multinomial, 0.1)
  expect_identical(test$parts$df[1], 5)
  expect_close(test$parts$statistic[1], with(margin, sum((observed - expected)^2 / expected)), 0.1)
})

test_that("the test keeps its size, and finds Clayton's copula", {
  skip_on_cran()
  p_value <- function(families, ...) {
    study <- simulate_onset(onset_design(...), families, relative_onsets = TRUE)
    fit <- onset_likelihood(onset_status(affected, age, onset) ~ x, study)
    onset_adequacy(fit)$p.value
  }
  null <- seeded(quietly(replicate(150, p_value(150))))
  expect_lt(mean(null < 0.05), 0.09)
  expect_close(mean(null), 0.53, 0.08)
  expect_lt(seeded(quietly(p_value(1500, copula = "clayton"))), 1e-4)
})

test_that("each kind of misfit shows in its own part, and the advice follows", {
  log_logistic <- function(p, people) exp(qlogis(p, log(60), 0.2))
  people <- seeded(followed_up(latent_onsets(2500, quantile = log_logistic)))
  formula <- Surv(time, status) ~ 1
  said <- "baseline fits badly.*Try spline_df = 3"
  expect_caution(weibull <- kin_heritability(formula, people, cause = "cancer"), said)
  expect_match(printed(onset_adequacy(weibull)), "The margin fits badly")
  expect_gt(onset_adequacy(expect_silent(update(weibull, spline_df = 3)))$p.value, 0.01)

  one_tau <- onset_adequacy(onset_likelihood(formula, people, cause = "cancer", spline_df = 3))
  expect_identical(one_tau$parts$p.value < 1e-4, c(FALSE, TRUE))
  expect_gt(rows_of(one_tau, pairs = "mz_twin")$z, 4)
  expect_s3_class(one_tau, "htest")
  expect_identical(tidy(one_tau)$p.value, one_tau$p.value)
  expect_plot(plot(one_tau))
})

test_that("it serves rules, several probands, strata and partly known onsets", {
  people <- seeded(followed_up(latent_onsets(1500, 4), deaths = FALSE, censoring = c(60, 60)))
  people$seen <- 60
  known <- expand.grid(age = 1:60, male = 0:1)
  known$risk <- pweibull(known$age, 3, 100 / 1.5^(known$male / 3))
  chosen <- people[ave(people$ill + 0, people$famid, FUN = sum) >= 2, ]
  rule <- at_least_affected(2, age = "seen")
  fit <- kin_heritability(Surv(time, ill) ~ 1, chosen, ascertainment = rule, prevalence = known)
  test <- onset_adequacy(fit)
  expect_gt(test$p.value, 0.01)
  patients <- rowsum(chosen$ill + 0, chosen$famid)
  expect_close(sum(rows_of(test, part = "margin")$observed), sum(3 * choose(patients, 3)))
  expect_setequal(test$table$stratum, c("male=0", "male=1", NA))

  people$proband <- people$ill & seeded(runif(6000), 2) < 0.5
  people$recalled <- ifelse(people$proband | seeded(runif(6000), 3) < 0.5, people$onset, NA)
  found <- people[ave(people$proband, people$famid, FUN = any), ]
  formula <- onset_status(ill, seen, recalled) ~ strata(sex)
  expect_gt(onset_adequacy(quietly(onset_likelihood(formula, found)))$p.value, 0.01)
  expect_refusal(onset_adequacy(kin_heritability(ill ~ 1, found, prevalence = 0.2)), "age at onset")
})

test_that("ages in whole years are no misfit", {
  skip_on_cran()
  people <- seeded(followed_up(latent_onsets(30000)))
  fit <- onset_likelihood(Surv(pmax(round(time), 1), ill) ~ male, people, ~mz_twin)
  expect_gt(min(onset_adequacy(fit)$parts$p.value), 0.01)
})
