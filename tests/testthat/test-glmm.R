skip_if_not_installed("lme4")
simulated <- function(spread, seed) {
  set.seed(seed)
  famid <- rep(1:150, rep_len(1:6, 150))
  x <- rnorm(525)
  years <- runif(525, 1, 3)
  u <- spread * rnorm(150)[famid]
  data.frame(
    famid,
    x,
    years,
    u,
    binomial = rbinom(525, 1, plogis(x / 2 - 1 + u)),
    count = rpois(525, years * exp(x / 4 + u / 2)),
    size = 100 + x + u + rnorm(525),
    wins = rbinom(525, 4, plogis(u))
  )
}
formulas <- list(
  binomial = binomial ~ x,
  binomial = cbind(wins, 4 - wins) ~ x,
  poisson = count ~ x + offset(log(years)),
  gaussian = size ~ x
)

peer_fit <- function(formula, people, family, nodes) {
  formula <- update(formula, . ~ . + (1 | famid))
  if (family == "gaussian") {
    return(quietly(lme4::lmer(formula, people, REML = FALSE)))
  }
  control <- lme4::glmerControl("bobyqa", optCtrl = list(rhoend = 1e-9), tolPwrss = 1e-12)
  quietly(lme4::glmer(formula, people, family, nAGQ = nodes, control = control))
}

expect_like_lme4 <- function(people, k, nodes = 15) {
  family <- names(formulas)[k]
  fit <- (if (nodes == 1) quietly else identity)(kin_glmm(
    formulas[[k]],
    people,
    family,
    nodes = nodes
  ))
  peer <- peer_fit(formulas[[k]], people, family, nodes)
  # With more than one node, glmer leaves out the saturated model's log-likelihood.
  saturated <- if (nodes == 1) {
    0
  } else {
    c(
      0,
      sum(dbinom(people$wins, 4, people$wins / 4, log = TRUE)),
      sum(dpois(people$count, people$count, log = TRUE)),
      0
    )[k]
  }
  expect_close(coef(fit, "all"), c(lme4::fixef(peer), lme4::VarCorr(peer)$famid), 1e-4)
  expect_close(logLik(fit) - logLik(peer), saturated, 1e-4 / max(1, abs(saturated)))
  if (nodes > 1) {
    expect_close(
      standard_errors(fit, "marginal"),
      sqrt(diag(as.matrix(vcov(peer)))),
      1e-3,
      floor = 0
    )
  }
  expect_close(fitted(fit), fitted(peer), 1e-4)
  fit
}

test_that("estimates, variance and likelihood agree with lme4", {
  people <- simulated(1, 1)
  for (k in 1:4) {
    for (nodes in c(1, 4, 15)) {
      expect_like_lme4(people, k, nodes)
    }
  }
})

test_that("they agree at a variance of zero too", {
  people <- simulated(0, 2)
  people$famid <- ave(people$x, people$binomial, FUN = function(x) seq_along(x) %% 100)
  people$size <- people$size - 0.8 * (ave(people$size, people$famid) - 100)
  for (k in c(1, 4)) {
    fit <- expect_like_lme4(people, k)
    expect_identical(
      c(fit$family_variance, fit$test$p.value, confint(fit, "family_variance")[1]),
      c(0, 1, 0)
    )
    expect_gt(confint(fit, "family_variance")[2], 0)
  }
})

test_that("the interval is the profile's, and the test has the boundary law", {
  skip_on_cran()
  people <- simulated(0.8, 3)
  for (k in c(1, 4)) {
    fit <- kin_glmm(formulas[[k]], people, names(formulas)[k])
    peer <- peer_fit(formulas[[k]], people, names(formulas)[k], 15)
    for (level in c(0.95, 0.8)) {
      expect_close(
        confint(fit, part = "association", level = level),
        quietly(confint(peer, 1, level))^2,
        2e-3
      )
    }
    ratio <- c(2 * (logLik(peer) - logLik(glm(formulas[[k]], names(formulas)[k], people))))
    expect_close(
      fit$test[c("statistic", "p.value")],
      c(ratio, pchisq(ratio, 1, lower.tail = FALSE) / 2),
      1e-4,
      floor = 0
    )
    expect_close(
      fit$icc,
      1 / (1 + (if (k == 1) pi^2 / 3 else sigma(peer)^2) / c(lme4::VarCorr(peer)$famid)),
      1e-4
    )
  }
  expect_match(printed(summary(fit)), "intraclass correlation.*No aggregation")
  expect_close(predict(fit, people), predict(peer, people, re.form = NA), 1e-5)
  expect_plot(plot(fit))
})

test_that("bad input is refused, and an endless variance is a failure", {
  people <- simulated(1, 4)
  expect_refusal(kin_glmm(binomial ~ x + (1 | famid), people), "Leave the random effect out")
  expect_refusal(kin_glmm(binomial ~ x, people, binomial("probit")), "canonical link")
  expect_refusal(kin_glmm(years ~ x, people, poisson), "whole counts")
  expect_refusal(kin_glmm(I(x > 0) ~ x, people), "separation")
  expect_refusal(
    anova(kin_glmm(binomial ~ x, people), contrast = c(family_variance = 1)),
    "not valid"
  )
  expect_caution(failed <- kin_glmm(u ~ x, people, gaussian), "The fit failed")
  expect_match(printed(summary(failed)), "THE FIT FAILED")
})

test_that("families of a thousand agree with lme4", {
  set.seed(4)
  people <- data.frame(famid = rep(1:8, each = 1000), x = rnorm(8000))
  people$y <- rbinom(8000, 1, plogis(1 + people$x / 2 + rnorm(8)[people$famid]))
  fit <- quietly(kin_glmm(y ~ x, people))
  peer <- peer_fit(y ~ x, people, "binomial", 15)
  expect_close(coef(fit, "all"), c(lme4::fixef(peer), lme4::VarCorr(peer)$famid), 1e-4)
  expect_close(logLik(fit), logLik(peer), 1e-7)
})

test_that("too few nodes are noticed, and the default adds more", {
  skip_on_cran()
  twins <- subset(package_data("twinstut", "mets"), zyg == "mz", c(tvparnr, stutter, sex, age))
  names(twins)[1] <- "famid"
  expect_caution(rough <- kin_glmm(stutter ~ sex + age, twins, nodes = 15), "Raise `nodes`")
  expect_match(printed(rough), "too rough")
  expect_caution(fit <- kin_glmm(stutter ~ sex + age, twins), "this fit has 100 `nodes`")
  twins$eta <- drop(model.matrix(fit) %*% coef(fit))
  grid <- seq(-8, 8, 0.05)
  height <- function(variance) {
    logits <- outer(twins$eta, sqrt(variance) * grid, `+`) * ifelse(twins$stutter == "yes", 1, -1)
    sum(log(exp(rowsum(plogis(logits, log.p = TRUE), twins$famid)) %*% (0.05 * dnorm(grid))))
  }
  expect_close(logLik(fit), height(fit$family_variance), 1e-7)
  expect_close(optimize(height, c(10, 16), maximum = TRUE)$maximum, fit$family_variance, 1e-3)
})
