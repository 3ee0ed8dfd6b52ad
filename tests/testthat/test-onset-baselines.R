skip_if_not_installed("survival")
Surv <- survival::Surv # nolint: object_name_linter.

# A hazard that rises and then falls, as no Weibull's does.
log_logistic <- function(p, people) exp(qlogis(p, log(60), 0.2) - 0.1 * people$male)

test_that("with independence, strata are survreg()'s separate fits and Poisson's rates", {
  people <- seeded(followed_up(latent_onsets(600)))
  people$x <- seeded(rnorm(1200))
  fit <- onset_likelihood(Surv(time, ill) ~ strata(sex), people, association = ~0)
  for (own in c("female", "male")) {
    peer <- survival::survreg(Surv(time, ill) ~ 1, people, subset = sex == own)
    names <- paste0(c("log_lambda:sex=", "log_kappa:sex="), own)
    expect_close(unname(coef(fit)[names]), -unname(c(coef(peer), log(peer$scale))), 1e-6)
    risk <- predict(fit, data.frame(sex = own), ages = 70)$risk
    expect_close(risk, pweibull(70, 1 / peer$scale, exp(unname(coef(peer)))), 1e-6)
  }

  pieces <- survival::survSplit(Surv(time, ill) ~ ., people, cut = c(45, 65), episode = "band")
  model <- ill ~ 0 + factor(band):sex + x + x:male + offset(log(time - tstart))
  peer <- glm(model, poisson, pieces, control = list(epsilon = 1e-12))
  formula <- Surv(time, ill) ~ x * survival::strata(sex)
  fit <- onset_likelihood(formula, people, ~0, cuts = c(45, 65), likelihood = "full")
  places <- c(2:7, 1, 8)
  expect_close(unname(coef(fit)), unname(coef(peer)[places]), 1e-6)
  expect_close(unname(vcov(fit)), unname(vcov(peer)[places, places]), 1e-5)
})

test_that("a spline is Royston and Parmar's, and its test of the Weibull is nested", {
  people <- seeded(followed_up(latent_onsets(800, quantile = log_logistic), deaths = FALSE))
  formula <- Surv(time, ill) ~ male
  fit <- onset_likelihood(formula, people, ~0, likelihood = "full", spline_df = 3)
  knots <- quantile(log(people$time[people$ill]), 0:3 / 3)
  basis <- function(x) cbind(1, splines::ns(x, knots = knots[2:3], Boundary.knots = knots[-2:-3]))
  logs <- log(people$time)
  design <- cbind(basis(logs), people$male)
  slopes <- cbind(basis(logs + 1e-5) - basis(logs - 1e-5), 0)[people$ill, ] / 2e-5
  deviance <- function(b) {
    power <- pmax(slopes %*% b, 1e-300)
    sum(exp(design %*% b)) - sum((design %*% b - logs)[people$ill] + log(power))
  }
  start <- c(qr.solve(design[, 1:4], 3 * (logs - log(70))), 0)
  peer <- nlminb(start, deviance, control = list(rel.tol = 1e-13))
  expect_close(as.numeric(logLik(fit)), -peer$objective, 1e-8)
  ages <- c(30, 60, 90)
  risks <- -expm1(-exp(drop(basis(log(ages)) %*% peer$par[1:4])))
  expect_close(predict(fit, data.frame(male = 0), ages)$risk, risks, 1e-4)

  weibull <- update(fit, spline_df = NULL)
  expect_identical(coef(update(fit, spline_df = 1)), coef(weibull))
  expect_close(anova(weibull, fit)$Chisq, 2 * (fit$log_likelihood - weibull$log_likelihood))
  expect_identical(anova(weibull, fit)$Df, 2)
  expect_lt(fit$weibull_test$p.value, 1e-6)
  expect_close(anova(weibull, fit, test = "Wald")$Chisq, unname(fit$weibull_test$statistic))
  expect_close(anova(fit)["(spline)", "Chisq"], unname(fit$weibull_test$statistic))
  expect_match(printed(fit), "spline baseline \\(3 df\\).*test of the Weibull")
  expect_refusal(anova(update(fit, spline_df = 4), fit), "nested only in itself")
})

test_that("the test of the Weibull keeps its size in a small study", {
  skip_on_cran()
  p_value <- function() {
    fit <- onset_likelihood(Surv(time, ill) ~ male, followed_up(latent_onsets(100)), spline_df = 3)
    c(fit$weibull_test$p.value, NA)[1]
  }
  expect_lt(mean(seeded(quietly(replicate(300, p_value()))) < 0.05, na.rm = TRUE), 0.07)
})

test_that("splines and strata serve every fit of an onset", {
  people <- seeded(followed_up(latent_onsets(3000, quantile = log_logistic), deaths = FALSE))
  formula <- Surv(time, ill) ~ strata(sex)
  fit <- kin_heritability(formula, people, spline_df = 3)
  expect_close(unname(coef(fit, "association")), 0.6, 0.05)
  expect_close(predict(fit, data.frame(sex = "female"), ages = 60)$risk, 0.5, 0.02)
  expect_lt(tidy(anova(update(fit, spline_df = NULL), fit))$p.value[1], 1e-6)
  by_sex <- update(fit, by = ~sex)
  expect_null(by_sex$added)
  expect_gt(tidy(anova(fit, by_sex))$p.value[1], 0.01)
  expect_lt(anova(by_sex)["(spline)", 3], 1e-6)
  expect_close(familial_correlation(formula, people, spline_df = 3)$correlation, c(0.6, 0.3), 0.06)

  response <- onset_status(affected, age, onset) ~ strata(carrier)
  equations <- onset_gee(response, onset_study, ~ 0 + sibling + parent_child, spline_df = 2)
  expect_gt(equations$weibull_test$p.value, 0.01)
  expect_close(predict(equations, ages = 60)$risk, 1 - 0.5^((60 / 110)^1.6), 0.05)
  power <- onset_power(equations, 500, contrast = c(sibling = 1), families = 400)
  expect_gt(power$power, 0.8)
})

test_that("baselines that the data cannot determine are refused by name", {
  people <- seeded(followed_up(latent_onsets(200)))
  fit <- function(formula, ...) onset_likelihood(formula, people, ...)
  by_sex <- Surv(time, ill) ~ strata(sex)
  expect_refusal(fit(Surv(time, ill) ~ male + strata(sex)), "collinear: `male`")
  expect_refusal(fit(Surv(time, ill & male) ~ strata(sex)), "No onset.*`sex=female`")
  expect_refusal(fit(by_sex, cuts = 5), "ages 0 to 5.*`sex=female`")
  expect_refusal(fit(by_sex, cuts = 50, spline_df = 2), "only one")
  expect_refusal(fit(Surv(round(time, -2) + 1, ill) ~ 1, spline_df = 3), "too few distinct")
  registry <- data.frame(age = 1:110, risk = pweibull(1:110, 3, 100))
  expect_refusal(fit(by_sex, prevalence = registry), "does not go by `sex`")
  expect_refusal(fit(by_sex, prevalence = registry, spline_df = 2), "cannot have `spline_df`")
  expect_refusal(predict(fit(by_sex), data.frame(sex = "other")), "other")
  expect_refusal(kin_heritability(ill ~ strata(sex), people), "Only an age at onset")
  expect_refusal(kin_heritability(ill ~ 1, people, spline_df = 2), "`spline_df` can serve only")

  two_peaks <- function(p, people) ifelse(p < 0.3, 2 + p, 70 + 10 * p)
  people <- seeded(followed_up(latent_onsets(300, quantile = two_peaks), deaths = FALSE))
  expect_caution(fit(Surv(time, ill) ~ 1, ~0, spline_df = 4), "cumulative hazard that falls")
})

test_that("familial_risk() expects each stratum's own rates by age", {
  people <- seeded(followed_up(latent_onsets(1500, 3)))
  people <- transform(people, entry = pmin(30, time / 2), x = id == 3)
  cuts <- c(30, 50, 70)
  found <- familial_risk(Surv(entry, time, ill) ~ strata(sex) + x, people, "sibling", cuts = cuts)
  pieces <- survival::survSplit(Surv(entry, time, ill) ~ ., people, cut = cuts, episode = "band")
  peer <- glm(ill ~ factor(band) * sex + x + offset(log(time - entry)), poisson, pieces)
  patients <- with(people, rowsum(ill + 0, famid)[famid] - ill)
  person <- match(paste(pieces$famid, pieces$id), paste(people$famid, people$id))
  expect_close(found$expected, sum(fitted(peer) * patients[person]), 1e-7)
  expect_refusal(familial_risk(ill ~ strata(sex), people), "Only an age at onset")
})

test_that("groups of `by` whose curves differ in shape do not differ in heritability for that", {
  skip_on_cran()
  by_shape <- function(p, people) qweibull(p, 2.5 + 2.5 * people$male, 80)
  people <- seeded(followed_up(latent_onsets(10000, quantile = by_shape)))
  fit <- kin_heritability(Surv(time, ill) ~ 1, people, by = ~sex)
  expect_identical(coef(fit, "all"), coef(update(fit, . ~ strata(sex)), "all"))
  expect_close(coef(fit, "association"), c(0.6, 0.6), 0.08)
  proportional <- update(fit, . ~ sex)
  expect_match(printed(proportional), "proportional hazards. If they do not")
  compared <- anova(proportional, fit)
  expect_close(compared[1, 1:2], c(1, 2 * (fit$log_likelihood - proportional$log_likelihood)))
  expect_caution(anova(update(fit, by = NULL), fit), "tests the curves too")
})
