tail_of <- function(statistic, df) pchisq(statistic, df, lower.tail = FALSE)

weak_twins <- function(pairs = 400) {
  twins <- sampled_twins(pairs)
  twins[c("a", "b")] <- twin_scores(
    twins,
    diag(0.1, 2),
    correlated(c(0.8, 0.8), 0.3),
    diag(0.08, 2)
  )
  twins
}

test_that("the table has each model's criteria, and tests it against those that contain it", {
  twins <- seeded(weak_twins())
  ace <- kin_heritability(a ~ x, twins, "ACE", method = "ML")
  fits <- lapply(c("E", "AE", "CE", "ACE"), function(own) update(ace, components = own))
  expect_close(logLik(fits[[1]]), logLik(lm(a ~ x, twins)))
  table <- anova(fits[[4]], fits[[2]], fits[[1]], fits[[3]])
  models <- tidy(table)
  expect_identical(models$number, c(1L, 1:4))
  expect_identical(models$against, c(2:4, 4L, NA))
  expect_identical(models$npar, c(3, 3, 4, 4, 5))
  expect_close(models$AIC[-1], vapply(fits, AIC, 0))
  expect_close(models$deviance[-1], -2 * vapply(fits, logLik, 0))
  ratios <- table[["-2logL"]] - table[["-2logL.larger"]]
  expect_close(table$Chisq, ratios, 1e-4)
  expect_close(table[["Pr(>Chisq)"]], ifelse(ratios < 1e-6, 1, tail_of(ratios, 1) / 2), 1e-4)
  expect_named(table[1:3], c("Df", "Chisq", "Pr(>Chisq)"))
  expect_match(printed(table), "-2logL df AIC against.*Model 4 [0-9.]+ 5 [0-9.]+ By the likelihood")
  expect_refusal(anova(fits[[2]], fits[[3]]), "not nested")
  restricted <- update(ace, method = "REML")
  expect_true(all(is.na(tidy(anova(update(restricted, . ~ 1), restricted))$AIC)))
})

test_that("two shares together have the weights of their scores' correlation", {
  twins <- seeded(weak_twins(4000))
  twins$a <- twins$a + seeded(rnorm(8000, sd = 1.7), 2)
  ace <- kin_heritability(a ~ 1, twins, "ACE")
  table <- anova(update(ace, components = "E"), ace)
  # With as many identical as fraternal pairs, the two scores correlate by 1.5 / sqrt(2 * 1.25).
  both <- acos(1.5 / sqrt(2.5)) / (2 * pi)
  expected <- tail_of(table$Chisq, 1) / 2 + both * tail_of(table$Chisq, 2)
  expect_close(table[["Pr(>Chisq)"]], expected, 0.02, floor = 0)
})

test_that("a component of two traits has the law of the cone of covariance matrices", {
  twins <- seeded(weak_twins(150))
  ae <- kin_heritability(cbind(a, b) ~ 1, twins, "AE")
  table <- anova(update(ae, components = "E"), ae)
  expect_identical(table$Df, 3)
  # That cone is circular with a half-angle of 45 degrees, which gives these weights.
  weights <- c(sqrt(2) / 4, sqrt(2) / 4, 1 / 2 - sqrt(2) / 4)
  expect_close(table[["Pr(>Chisq)"]], sum(weights * tail_of(table$Chisq, 1:3)), 0.06, floor = 0)
  expect_close(anova(ae)["additive", ], table[1:3], 1e-4)
})

test_that("groups are tested with the boundary of their correlation, where they have one", {
  twins <- transform(seeded(weak_twins()), site = famid %% 2)
  plain <- kin_heritability(a ~ sex + site, twins, "AE")
  by_sex <- anova(plain, update(plain, by = ~sex))
  expect_close(by_sex[1:3], c(3, by_sex$Chisq, mean(tail_of(by_sex$Chisq, 2:3))))
  by_site <- anova(plain, update(plain, by = ~site))
  expect_close(by_site[1:3], c(2, by_site$Chisq, tail_of(by_site$Chisq, 2)))
  expect_close(anova(update(plain, by = ~sex))["by sex", ], by_sex[1:3], 1e-5)
  expect_refusal(anova(update(plain, by = ~sex), update(plain, by = ~site)), "not nested")
  expect_refusal(anova(update(plain, . ~ 1), update(plain, by = ~sex)), "REML")
  expect_refusal(anova(update(plain, b ~ .), update(plain, by = ~sex)), "same traits")
})

test_that("the saturated model of twins has each zygosity's own means and covariances", {
  twins <- seeded(weak_twins())
  ace <- kin_heritability(cbind(a, b) ~ 1, twins, "ACE", method = "ML")
  # A pair's sum and difference are independent, and each has a free covariance.
  own <- function(part) {
    both <- lapply(split(part[c("a", "b")], part$id), as.matrix)
    rotated <- list(scale(both[[1]] + both[[2]], scale = FALSE), both[[1]] - both[[2]])
    each <- vapply(rotated, function(y) log(det(2 * pi * crossprod(y) / (2 * nrow(y)))) + 2, 0)
    nrow(both[[1]]) * sum(each)
  }
  models <- tidy(anova(ace, saturated = TRUE))
  expect_close(models$deviance[2], sum(vapply(split(twins, twins$zygosity), own, 0)), 1e-8)
  expect_identical(models$npar, c(11, 16))
  expect_close(models$p.value[1], tail_of(-diff(models$deviance), models$df[1]))
  # A correlation of 1 or -1 holds a parameter.
  expect_identical(models$df[1], 5 + sum(abs(genetic_correlation(ace)$estimate) == 1))
  expect_refusal(anova(update(ace, by = ~x), saturated = TRUE), "in place of a moderator")
})

test_that("the saturated model of a disease fits each zygosity's table exactly", {
  twins <- transform(seeded(weak_twins()), ill = a > 0.5)
  counts <- with(aggregate(ill ~ famid + zygosity, twins, sum), table(zygosity, ill))
  chances <- prop.table(counts, 1) / rep(c(1, 2, 1), each = 2)
  models <- tidy(anova(kin_heritability(ill ~ 1, twins), saturated = TRUE))
  expect_close(models$deviance[2], -2 * sum(counts * log(chances)), 1e-8)
  expect_identical(models$npar, c(2, 4))
  families <- seeded(heritable_families(100, 0.5))
  expect_refusal(anova(kin_heritability(ill ~ 1, families), saturated = TRUE), "true likelihood")
})

test_that("a share on its boundary gives the saturated test one more degree of freedom", {
  twins <- seeded(weak_twins())
  twins$a <- twins$a + seeded(c(twin_factors(twins, 1, 0)), 2)
  ace <- kin_heritability(a ~ 1, twins, "ACE", method = "ML")
  expect_identical(coef(ace, "all")[["sibship"]], 0)
  both <- lapply(list(ace, update(ace, components = "AE")), anova, saturated = TRUE)
  expect_close(both[[1]][1:3], both[[2]][1:3], 1e-6)
})

test_that("composite likelihoods have scaled ratios and no criteria", {
  families <- seeded(two_trait_families(200))
  fit <- kin_heritability(
    ill1 ~ sex,
    families,
    c("additive", "sibship"),
    by = ~sex,
    likelihood = "pairwise"
  )
  table <- anova(update(fit, components = "sibship"), fit)
  expect_true(is.na(table$AIC))
  expect_gt(table$Chisq, table[["-2logL"]] - table[["-2logL.larger"]])
  expect_match(printed(table), "upper bound.*no df or AIC")
  expect_refusal(anova(update(fit, by = NULL), fit), "can test only components")
})

test_that("without components, families of any sizes have the likelihood of independent people", {
  skip_if_not_installed("survival")
  people <- seeded(heritable_families(150, 0.5)[sort(sample(750, 400)), ])
  fit <- function(formula, ...) quietly(kin_heritability(formula, people, "E", ...))
  expect_close(logLik(fit(size ~ sex)), logLik(lm(size ~ sex, people), REML = TRUE))
  probit <- glm(ill ~ sex, binomial("probit"), people)
  weibull <- survival::survreg(survival::Surv(time, affected) ~ sex, people)
  for (likelihood in c("pairwise", "full")) {
    expect_close(logLik(fit(ill ~ sex, likelihood = likelihood)), logLik(probit))
    expect_close(logLik(fit(Surv(time, affected) ~ sex, likelihood = likelihood)), logLik(weibull))
  }
  people$proband <- !duplicated(people$famid)
  expect_close(logLik(fit(size ~ 1, method = "ML")), logLik(lm(size ~ 1, people, !proband)))
})
