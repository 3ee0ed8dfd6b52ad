skip_if_not_installed("survival")
Surv <- survival::Surv # nolint: object_name_linter.

test_that("with independence, delayed entry is that of survival's fits", {
  people <- seeded(entering_late(latent_onsets(700, 3)))
  formula <- Surv(entry, time, ill) ~ male
  pieces <- survival::survSplit(formula, people, cut = c(50, 80), episode = "band")
  model <- ill ~ 0 + factor(band) + male + offset(log(time - entry))
  peer <- glm(model, poisson, pieces, epsilon = 1e-12)
  cox <- survival::coxph(formula, people, cluster = famid)
  for (likelihood in c("pairwise", "full")) {
    fit <- onset_likelihood(formula, people, ~0, c(50, 80), likelihood = likelihood)
    expect_close(coef(fit), coef(peer), 1e-6)
  }
  expect_close(sum(-log1p(-fitted(fit))), sum(people$ill), 1e-6)
  spline <- onset_likelihood(formula, people, ~0, spline_df = 3)
  expect_close(
    c(coef(spline)[["male"]], vcov(spline)["male", "male"]),
    c(coef(cox), vcov(cox)),
    0.003
  )
  at_birth <- onset_likelihood(Surv(0 * entry, time, ill) ~ male, people)
  expect_identical(
    coef(at_birth, "all"),
    coef(onset_likelihood(Surv(time, ill) ~ male, people), "all")
  )
})

test_that("a family's likelihood is divided by the chance that all of it entered", {
  skip_if_not_installed("mvtnorm")
  people <- seeded(entering_late(latent_onsets(150, 3), whole_families = TRUE))
  people$proband <- people$id == 3
  below <- function(limits, sigma) {
    if (length(limits) < 2) {
      return(prod(pnorm(limits / sqrt(diag(sigma)))))
    }
    mvtnorm::pmvnorm(upper = limits, sigma = sigma, algorithm = mvtnorm::TVPACK(1e-12))[1]
  }
  # The log density of the `exact` scores over their own, and the chance that the rest are above.
  log_chance <- function(scores, exact, rho) {
    sigma <- rho + diag(1 - rho, length(scores))
    if (!any(exact)) {
      return(log(below(-scores, sigma)))
    }
    slopes <- sigma[!exact, exact, drop = FALSE] %*% solve(sigma[exact, exact])
    rest <- sigma[!exact, !exact] - slopes %*% sigma[exact, !exact, drop = FALSE]
    mvtnorm::dmvnorm(scores[exact], sigma = sigma[exact, exact, drop = FALSE], log = TRUE) -
      sum(dnorm(scores[exact], log = TRUE)) +
      log(below(drop(slopes %*% scores[exact]) - scores[!exact], rest))
  }
  for (how in c("none", "proband")) {
    kept <- people[how == "none" | ave(people$ill & people$proband, people$famid, FUN = any), ]
    fit <- quietly(kin_heritability(
      Surv(entry, time, ill) ~ 1,
      kept,
      ascertainment = how,
      likelihood = "full"
    ))
    law <- exp(c(coef(fit)[[2]], -coef(fit)[[1]]))
    score <- function(age) qnorm(pweibull(age, law[1], law[2]))
    of_family <- function(own) {
      given <- how == "proband" & own$proband
      rho <- coef(fit, "association") / 2
      sum(dweibull(own$time[own$ill & !given], law[1], law[2], log = TRUE)) +
        log_chance(score(own$time), own$ill, rho) -
        log_chance(score(ifelse(given, own$time, own$entry)), given, rho)
    }
    expect_close(fit$log_likelihood, sum(vapply(split(kept, kept$famid), of_family, 0)), 1e-7)
    if (how == "proband") {
      expect_close(quietly(update(fit, likelihood = "pairwise"))$log_likelihood, fit$log_likelihood)
    }
  }
})

test_that("twins who lose a co-twin to an early onset do not raise the population's risk", {
  skip_on_cran()
  people <- seeded(entering_late(latent_onsets(20000, heritability = 0.9)))
  fit <- kin_heritability(Surv(entry, time, ill) ~ male, people)
  truth <- c(log(1 / 100), log(3), log(1.5), 0.9)
  errors <- function(fit) (coef(fit, "all") - truth) / sqrt(diag(vcov(fit, "all")))
  expect_lt(max(abs(errors(fit))), 3)
  expect_true(is.na(AIC(fit)))
  whole <- update(fit, likelihood = "full")
  expect_gt(errors(whole)[[1]], 4)
  expect_match(printed(whole), "left out singly, the others' risk is too high")
  found <- familial_correlation(Surv(entry, time, ill) ~ male, people, ages = 80)
  expect_close(found$correlation, c(0.9, 0.45), 0.03)
})

test_that("groups and several traits have the same likelihood of delayed entry", {
  people <- seeded(entering_late(latent_onsets(400, 4)))
  people$proband <- people$id == 3 & people$ill
  for (how in c("none", "proband")) {
    kept <- people[how == "none" | ave(people$proband, people$famid, FUN = any), ]
    for (likelihood in c("pairwise", "full")) {
      one <- quietly(kin_heritability(
        Surv(entry, time, ill) ~ male,
        kept,
        ascertainment = how,
        likelihood = likelihood
      ))
      joint <- call_multivariate(as_multivariate_input(one), list(by = list(count = 1L)))
      expect_close(joint$log_likelihood, one$log_likelihood, 1e-8)
    }
  }
  people$proband <- NULL
  by_sex <- kin_heritability(Surv(entry, time, ill) ~ 1, people, ascertainment = "none", by = ~male)
  expect_identical(by_sex$likelihood, "pairwise")
})

test_that("what delayed entry cannot know is said, and what it cannot do is refused", {
  people <- seeded(followed_up(latent_onsets(500, 3), censoring = c(60, 100)))
  people$entry <- ifelse(people$time > 50, 50, NA)
  fit <- onset_likelihood(Surv(entry, time, status) ~ 1, people, cause = "cancer")
  lost <- sum(people$ill & is.na(people$entry))
  expect_match(printed(fit), paste0("want of one: ", lost, " patients.*followed before age 50"))
  expect_message(predict(fit), "extrapolated and nobody is taken to die")
  peer <- summary(
    survival::survfit(Surv(entry, time, status) ~ 1, people, id = seq_along(time)),
    times = 80
  )
  expect_close(expect_silent(predict(fit, ages = 80, entry = 50))$risk, peer$pstate[2], 0.015)
  people$entry[people$male == 0] <- 0
  by_sex <- update(fit, . ~ strata(sex))
  expect_silent(predict(by_sex, data.frame(sex = "female")))
  expect_message(predict(by_sex, data.frame(sex = "male")), "before age 50")
  table <- familial_correlation(formula(by_sex), people, cause = "cancer")
  expect_match(printed(table), "of one group was followed before age 50.*nobody is taken to die")
  expect_refusal(update(fit, Surv(entry - 60, time, status) ~ .), "entry cannot be negative")
  expect_refusal(
    update(fit, ascertainment = at_least_affected(1, age = "time")),
    "cannot be combined"
  )
})
