set.seed(1)
visits <- data.frame(id = rep(1:90, each = 4), x = rnorm(360), e = runif(360, 1, 50))
visits <- transform(
  visits,
  g = factor(letters[id %% 3 + 1]),
  k = rpois(360, 0.2 * e),
  y = rbinom(360, 1, plogis(x)),
  w = 1 + id %% 4,
  grade = ordered(sample(3, 360, TRUE))
)
visits$x[7] <- NA
fit <- kin_gee(y ~ x + g, binomial, visits, id = id, corstr = "exchangeable", weights = w)
others <- list(
  kin_gee(grade ~ x + g, data = visits, id = id, corstr = "exchangeable"),
  kin_glmm(ileal ~ age + sex, concordance_study),
  coaggregation_gee(cbind(ileal, surgery) ~ age + sex, concordance_study),
  kin_heritability(duration ~ age + sex, concordance_study),
  kin_heritability(ileal ~ age + sex, concordance_study, ascertainment = "none"),
  kin_heritability(onset_status(affected, age, recalled_onset) ~ carrier + sex, onset_study),
  onset_gee(onset_status(affected, age, onset) ~ carrier + sex, onset_study, ~sibling),
  onset_likelihood(onset_status(affected, age, recalled_onset) ~ carrier + sex, onset_study)
)

test_that("what a script reads from geeglm() it reads here", {
  skip_if_not_installed("geepack")
  peer <- geepack::geeglm(
    y ~ x + g,
    binomial,
    na.omit(visits),
    id = id,
    corstr = "exchangeable",
    weights = w,
    control = geepack::geese.control(1e-10)
  )
  uses <- alist(
    m$coefficients,
    m$df.residual,
    summary(m)$corr$Estimate,
    summary(m)$cov.scaled,
    weights(m),
    df.residual(m),
    predict(m, visits, na.action = na.omit)
  )
  for (use in uses) {
    expect_close(eval(use, list(m = fit)), eval(use, list(m = peer)), 1e-6)
  }
  # geeglm() keeps the working residuals of the glm() that it started from.
  working <- (peer$y - fitted(peer)) / (fitted(peer) * (1 - fitted(peer)))
  expect_close(c(fit$residuals, residuals(fit, "working")), rep(working, 2), 1e-6)
  expect_identical(dimnames(summary(fit)$corr), dimnames(summary(peer)$corr))
  expect_identical(model.matrix(fit), model.matrix(peer))
  expect_equal(model.frame(fit), model.frame(peer), ignore_attr = c("terms", "na.action"))
  expect_identical(labels(terms(fit)), labels(terms(peer)))
  expect_identical(family(fit)$link, "logit")
  expect_identical(anova(fit, test = "Chisq"), anova(fit))
  expect_refusal(anova(fit, test = "F"), "Wald")
  expect_true(is.na(predict(fit, visits)[7]))
  expect_refusal(predict(fit, visits, na.action = na.fail), "missing values")
})

test_that("rows follow the data, whatever their order there", {
  mixed <- shuffled(as.data.frame(concordance_study))
  fits <- quietly(list(kin_gee(age ~ sex, data = mixed), kin_glmm(age ~ sex, mixed, gaussian)))
  for (one in fits) {
    peer <- lm(age ~ sex, mixed)
    expect_identical(model.matrix(one), model.matrix(peer))
    expect_identical(model.response(model.frame(one)), model.response(model.frame(peer)))
  }
})

test_that("every kind of fit has the accessors, and drop1() tests as nested fits do", {
  for (one in c(list(fit), others)) {
    last <- labels(terms(one))[2]
    smaller <- quietly(update(one, paste(". ~ . -", last)))
    if (nobs(smaller) == nobs(one)) {
      expect_close(drop1(one)[last, ], anova(smaller, one))
    }
    expect_identical(one$coefficients, coef(one))
    expect_identical(rownames(model.frame(one)), rownames(cbind(fitted(one))))
    expect_identical(lengths(list(one$residuals, weights(one))), rep(length(fitted(one)), 2))
    expect_identical(nrow(model.matrix(one)), length(fitted(one)))
  }
  expect_identical(rownames(drop1(update(fit, . ~ x * g))), "x:g")
  expect_refusal(family(others[[7]]), "no family")
  dotted <- kin_gee(y ~ ., binomial, visits[c("y", "x", "e")], id = visits$id)
  expect_named(coef(update(dotted, . ~ . - x)), c("(Intercept)", "e"))
})

test_that("sandwich's scores are the families', and give the fit's variance", {
  skip_if_not_installed("sandwich")
  for (one in c(list(fit), others[-c(2, 4)])) {
    expect_close(sandwich::sandwich(one), vcov(one), 1e-8, floor = 1e-6)
  }
  plain <- update(fit, corstr = "independence", scale.fix = TRUE)
  peer <- glm(y ~ x + g, binomial, visits, w, control = list(epsilon = 1e-14))
  expect_close(sandwich::estfun(plain), rowsum(sandwich::estfun(peer), visits$id[-7]), 1e-6)
  expect_close(sandwich::bread(others[[2]]) / glance(others[[2]])$families, vcov(others[[2]]))
})

test_that("multcomp, car and lmtest give the fit's own tests", {
  for (package in c("multcomp", "car", "lmtest")) {
    skip_if_not_installed(package)
  }
  for (one in c(list(fit), others)) {
    table <- tidy(one, TRUE, part = "marginal")
    expect_close(lmtest::coeftest(one)[, 4], table$p.value)
    expect_close(lmtest::coefci(one), table[c("conf.low", "conf.high")])
    tests <- summary(multcomp::glht(one), multcomp::adjusted("none"))$test
    expect_close(tests$pvalues, table$p.value)
    expect_close(car::Anova(one)[labels(terms(one)), "Chisq"], drop1(one)$Chisq, 1e-6)
  }
  expect_close(
    car::linearHypothesis(fit, "gb = gc")$Chisq[2],
    anova(fit, contrast = c(gb = 1, gc = -1))$Chisq
  )
  expect_close(lmtest::waldtest(fit, update(fit, . ~ x))$Chisq[2], anova(fit)["g", "Chisq"])
  tukey <- multcomp::glht(fit, multcomp::mcp(g = "Tukey"))
  expect_close(coef(tukey), c(coef(fit)[3:4], diff(coef(fit)[3:4])))
})

test_that("emmeans treats offsets, weights and `vcov.` as it does for glm()", {
  skip_if_not_installed("emmeans")
  visits$late <- factor(visits$id > 60)
  models <- list(
    list(k ~ g + offset(log(e))),
    list(k ~ g + x, offset = quote(log(e))),
    list(k ~ g + late + log(e), weights = quote(w))
  )
  for (model in models) {
    arguments <- c(model, list(family = poisson, data = visits))
    peer <- do.call(glm, arguments)
    means <- function(fit, ...) {
      summary(emmeans::emmeans(fit, "g", weights = "proportional", ...))[c("emmean", "SE")]
    }
    own <- do.call(kin_gee, c(arguments, id = quote(id)))
    expect_close(means(own, vcov. = vcov(peer)), means(peer), 1e-6)
  }
})

test_that("a plot keeps to its panel", {
  curves <- seeded(onset_efficiency(onset_design(), c(0.1, 0.3), 200))
  results <- list(
    curves,
    concordance_test(concordance_study, "ileal", method = "exact"),
    concordance_table(concordance_study, "ileal", permutations = 9)
  )
  for (result in c(list(fit), others, results)) {
    withr::with_pdf(NULL, {
      par(mfrow = c(2, 2), mar = c(4, 4, 1, 1))
      plot(1)
      before <- par("mfrow", "mar", "oma", "cex")
      plot(result)
      expect_identical(par("mfrow", "mar", "oma", "cex"), before)
      expect_identical(par("mfg"), c(1L, 2L, 2L, 2L))
      plot(1)
      expect_identical(par("mfg"), c(2L, 1L, 2L, 2L))
    })
  }
})
