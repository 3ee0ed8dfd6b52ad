# likelihood = "full", against mvtnorm and against the fits that it must equal.
skip_if_not_installed("mvtnorm")
skip_if_not_installed("survival")

families <- seeded(heritable_families(150, 0.5, selected = TRUE))

test_that("a disease has the likelihood of mvtnorm's boxes, with its maximum and curvature", {
  fit <- kin_heritability(ill ~ 1, families, prevalence = 0.1, likelihood = "full")
  outcomes <- matrix(families$ill, ncol = 5, byrow = TRUE)
  at <- function(share) log_chance_of(outcomes, 0.1, share) - 150 * log(0.1)
  share <- coef(fit, "association")
  around <- vapply(share + c(-0.02, 0, 0.02), at, 0)
  curvature <- -diff(diff(around)) / 0.02^2
  expect_close(logLik(fit), around[2], 1e-4)
  expect_lt(abs(around[3] - around[1]) / 0.04 / curvature, 1e-3)
  expect_close(vcov(fit, "association") * curvature, 1, 0.01)
  limits <- confint(fit, "additive")
  expect_close(2 * (around[2] - vapply(limits, at, 0)), rep(qchisq(0.95, 1), 2), 0.01)
  expect_close(anova(fit)$Chisq, 2 * (around[2] - at(0)), 1e-3)
  expect_close(c(AIC(fit), glance(fit)$AIC), rep(2 - 2 * around[2], 2), 1e-4)
  expect_match(printed(summary(fit)), "by full likelihood.*Log-likelihood")
})

test_that("with two relatives, the pairwise likelihood is the full one", {
  status <- onset_status(affected, age, onset) ~ sex
  trios <- subset(seeded(onset_families(300, law = common_onset)), id %in% 2:4)
  for (call in alist(
    kin_heritability(grade ~ sex, families, subset = id > 2),
    kin_heritability(ill ~ sex, families, ascertainment = "none", subset = id > 3),
    kin_heritability(status, trios),
    onset_likelihood(status, trios),
    onset_likelihood(Surv(time, affected) ~ sex, trios, cuts = 30)
  )) {
    pairwise <- quietly(eval(call))
    full <- quietly(update(pairwise, likelihood = "full"))
    expect_close(
      c(coef(full, "all"), logLik(full)),
      c(coef(pairwise, "all"), logLik(pairwise)),
      1e-6
    )
  }
})

test_that("uncensored onsets have the likelihood of a Gaussian copula", {
  people <- transform(seeded(heritable_families(100, 0.6)), died = TRUE)
  people$time <- qweibull(pnorm((10 + people$sex - people$size) / 2), 4, 80)
  fit <- onset_likelihood(
    Surv(time, died) ~ 1,
    people,
    ~ 0 + sibling + parent_child,
    likelihood = "full"
  )
  at <- function(psi) {
    rho <- sin(pi * tanh(psi[3:4] / 2) / 2)
    sigma <- outer(1:5, 1:5, function(j, k) c(0, rho[2], rho[1])[1 + (j > 2) + (k > 2)])
    scores <- matrix(
      qnorm(pweibull(people$time, exp(psi[2]), exp(-psi[1]))),
      ncol = 5,
      byrow = TRUE
    )
    sum(mvtnorm::dmvnorm(scores, sigma = `diag<-`(sigma, 1), log = TRUE)) -
      sum(dnorm(scores, log = TRUE)) +
      sum(dweibull(people$time, exp(psi[2]), exp(-psi[1]), log = TRUE))
  }
  psi <- coef(fit, "all")
  expect_close(logLik(fit), at(psi))
  expect_close(vcov(fit, "all"), solve(-optimHess(psi, at)), 1e-3, 1e-4)
  expect_lt(optim(psi, at, control = list(fnscale = -1))$value - at(psi), 1e-6)
})

test_that("without dependence, nested fits have survreg()'s likelihood ratio and AIC", {
  people <- seeded(heritable_families(200, 0.5))
  large <- onset_likelihood(Surv(time, affected) ~ sex, people, ~0, likelihood = "full")
  small <- update(large, . ~ 1)
  peers <- lapply(
    c(survival::Surv(time, affected) ~ 1, survival::Surv(time, affected) ~ sex),
    survival::survreg,
    people
  )
  expect_close(
    anova(small, large)[1, -1],
    anova(peers[[1]], peers[[2]])[2, c("Deviance", "Pr(>Chi)")],
    1e-6
  )
  expect_close(AIC(small, large)$AIC, vapply(peers, AIC, 0))
  expect_close(
    anova(small, large, test = "Wald")$Chisq,
    coef(large)[["sex"]]^2 / vcov(large)["sex", "sex"]
  )
  dependent <- update(large, association = ~1)
  expect_close(anova(large, dependent)$Chisq, 2 * (logLik(dependent) - logLik(large)))
  pairwise <- update(dependent, likelihood = NULL)
  expect_true(is.na(AIC(pairwise)))
  expect_refusal(anova(small, pairwise), "likelihoods or forms")
  expect_refusal(anova(update(pairwise, . ~ 1), pairwise, test = "LRT"), "true likelihood")
  equations <- quietly(onset_gee(onset_status(affected, age, onset) ~ 1, onset_study))
  expect_refusal(logLik(equations), "no likelihood")
})

test_that("a rare disease in a sample of the population is not biased by the approximation", {
  # Every outcome of a family of five, as often as a heritability of 0.5 would make it.
  outcomes <- as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), 5)))
  chances <- apply(outcomes, 1, function(ill) exp(log_chance_of(rbind(ill), 0.01, 0.5)))
  people <- couples(rep(3, sum(round(50000 * chances))))
  people$ill <- c(t(outcomes[rep(1:32, round(50000 * chances)), ]))
  full <- kin_heritability(ill ~ 1, people, likelihood = "full")
  expect_lt(
    abs(coef(full, "association") - coef(update(full, likelihood = "pairwise"), "association")),
    0.01
  )
  expect_lt(abs(coef(full, "association") - 0.5), 0.015)
})

test_that("one large pedigree can be fitted, which pairs cannot do", {
  herd <- seeded(with_disease(herd_and_families(8, 1), 0.3))
  expect_refusal(kin_heritability(ill ~ 1, subset(herd, famid == 2)), "more families|dominant")
  fit <- quietly(kin_heritability(ill ~ 1, subset(herd, famid == 2), likelihood = "full"))
  limits <- confint(fit, "additive")
  expect_true(limits[1] < 0.4 && limits[2] > 0.4)
  large <- seeded(with_disease(herd_and_families(17, 1), 0.3))
  expect_refusal(kin_heritability(ill ~ 1, large, likelihood = "full"), "families of 500")
})

test_that("large families of very alike relatives say that their likelihood is approximate", {
  people <- seeded(with_disease(
    clustered_traits(rep(40, 8)),
    0.3,
    shared_normals(rep(1:8, each = 40), 0.8)
  ))
  for (fit in quietly(list(
    kin_heritability(ill ~ 1, people, "family", likelihood = "full"),
    onset_likelihood(Surv(time, affected) ~ 1, people, likelihood = "full")
  ))) {
    expect_match(printed(fit), "this large is approximate")
    expect_no_match(printed(quietly(update(fit, data = people, subset = id <= 20))), "approximate")
  }
})

test_that("the likelihood is honoured or refused, and no result depends on threads or rows", {
  given <- kin_heritability(size ~ 1, families, method = "ML")
  expect_refusal(AIC(given, quietly(update(given, ascertainment = "none"))), "different rules")
  expect_refusal(kin_heritability(size ~ 1, families, likelihood = "pairwise"), "no pairwise")
  expect_refusal(kin_heritability(ill ~ 1, families, likelihood = "exact"), "full")
  quantity <- kin_heritability(size ~ 1, families)
  expect_identical(update(quantity, likelihood = "full")$estimate, quantity$estimate)
  fit <- function(data) {
    kin_heritability(grade ~ sex, data, likelihood = "full")[c("estimate", "variance", "inference")]
  }
  expect_identical(on_threads(1, fit(families)), on_threads(2, fit(shuffled(families))))
})
