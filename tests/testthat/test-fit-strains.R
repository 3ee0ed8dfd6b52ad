# Fits of studies that strain a sandwich, or that do not determine their model.

test_that("the effective number of families is that of their partial leverages", {
  people <- seeded(clustered_traits(c(40, 20, rep(2:4, 20))))
  people$x <- seeded(rnorm(nrow(people)), 2)
  shares <- rowsum((people$x - mean(people$x))^2, people$famid)
  pairs <- choose(table(people$famid), 2)
  kish <- function(w) sum(w)^2 / sum(w^2)
  expect_caution(fit <- kin_gee(size ~ x, data = people), "information on `association:.Inter")
  expect_close(fit$effective_families[2:3], c(kish(shares), kish(pairs)))
  expect_match(printed(fit), "not to be trusted")
  expect_caution(anova(fit, contrast = c(`association:(Intercept)` = 1)), "may mislead")
})

test_that("a dominant pedigree is refused or warned of by every sandwich", {
  skip_if_not_installed("survival")
  people <- seeded(with_disease(herd_and_families(6, 12), 0.4))
  people$other <- people$noise > 0
  for (formula in c(ill ~ noise, Surv(time, affected) ~ noise, ordered(round(score)) ~ noise)) {
    expect_refusal(kin_heritability(formula, people), "family 13 has 186 of the 234 people")
  }
  for (call in alist(
    kin_gee(ill ~ noise, binomial, people),
    coaggregation_gee(cbind(ill, other) ~ 1, people, ~ 0 + sibling),
    onset_likelihood(Surv(time, affected) ~ noise, people, ~ 0 + kinship)
  )) {
    expect_match(cautions(eval(call)), "dominant families")
  }
  # A quantity has its whole likelihood, but the check of its fit has only a sandwich.
  found <- quietly(summary(kin_heritability(score ~ noise, people)))
  expect_true(all(is.na(found$correlations$std.error[found$correlations$pairs != "sibling"])))
  expect_false(grepl("badly", printed(found)))
})

test_that("gryphons heavier than 7 get about the heritability of their weights", {
  read <- function(name) read.csv(reference_path("files", "gryphon", name))
  weights <- read("gryphon.csv")
  gryphons <- read("gryphonped.csv")
  gryphons$bwt <- weights$bwt[match(gryphons$id, weights[[1]])]
  heavy <- quietly(kin_heritability(bwt > 7 ~ 1, gryphons))
  expect_s3_class(heavy, "kin_register")
  weighed <- quietly(kin_heritability(bwt ~ 1, gryphons))
  expect_close(coef(heavy, "association"), coef(weighed, "association"), 0.1)
})

test_that("with few effective families, a heritability's coefficients have Student's t", {
  people <- seeded(herd_and_families(4, 60))
  fit <- kin_heritability(score > 0 ~ noise, people)
  effective <- fit$effective_families[2]
  t <- coef(fit)[[2]] / sqrt(vcov(fit)[2, 2] * effective / (effective - 1))
  expect_close(tidy(fit)$p.value[2], 2 * pt(-abs(t), effective - 1))
  expect_close(drop1(fit)$`Pr(>Chisq)`, tidy(fit)$p.value[2])
  expect_match(printed(fit), "few effective families")
})

test_that("without concordant pairs, the interval is the unweighted pairwise likelihood's", {
  people <- transform(sibships_of(rep(4, 300)), ill = id == 3 & famid <= 15)
  height <- function(share, risk) {
    both <- liability_ratio(share / 2, risk) * risk^2
    45 * log(risk - both) + (1800 - 45) * log(1 - 2 * risk + both)
  }
  profile <- function(share) optimize(height, c(0.005, 0.03), share = share, maximum = TRUE)[[2]]
  upper <- confint(kin_heritability(ill ~ 1, people), "additive")[2]
  expect_close(2 * (profile(0) - profile(upper)), qchisq(0.95, 1), 0.002)
  expect_caution(tidy(kin_gee(ill ~ 1, binomial, people)), "only 0 pairs of two cases")
})

test_that("intervals cover for a 1% disease, in families, twins and ages at onset", {
  skip_on_cran()
  skip_if_not_installed("survival")
  coverage <- function(fit_one, term, truth) {
    limits <- seeded(replicate(100, quietly(confint(fit_one(), term))))
    mean(limits[1, 1, ] <= truth & truth <= limits[1, 2, ], na.rm = TRUE)
  }
  twins <- function() with_disease(twin_pairs(750, 0.5, 0.25), 0.01)
  for (fit_one in c(
    function() kin_heritability(ill ~ 1, families_with_disease(300, 0.5, 0.01)),
    function() kin_heritability(ill ~ 1, twins()),
    function() kin_heritability(Surv(time, affected) ~ 1, twins())
  )) {
    expect_gte(coverage(fit_one, "additive", 0.5), 0.92)
  }
  tau <- function() {
    onset_likelihood(Surv(time, affected) ~ 1, with_disease(twin_pairs(750, 0.4, 0.4), 0.02))
  }
  expect_gte(coverage(tau, "(Intercept)", 2 * atanh(2 * asin(0.4) / pi)), 0.92)
})

test_that("what the data cannot identify has no estimate", {
  broods <- seeded(transform(sibships_of(rep(6, 40)), size = shared_normals(famid, 0.4)))
  for (method in c("REML", "ML")) {
    expect_refusal(
      kin_heritability(size ~ factor(famid), broods, method = method),
      "covariates take up.*`additive`"
    )
  }
  expect_refusal(kin_heritability(size ~ 1, broods, subset = famid == 1), "covariates take up")
  expect_refusal(kin_glmm(size ~ factor(famid), broods, gaussian), "its own mean")
  # Parents and children still tell the additive share within a family.
  people <- seeded(heritable_families(40, 0.5))
  expect_true(quietly(kin_heritability(size ~ factor(famid), people))$converged)
  expect_refusal(
    kin_heritability(size ~ factor(famid), people, c("additive", "family")),
    "concerns `family`"
  )
  # One risk among the probands' siblings cannot give both the prevalence and the share.
  pairs <- transform(sibships_of(rep(2, 200)), proband = id == 3, ill = id == 3 | famid <= 50)
  expect_match(cautions(fit <- kin_heritability(ill ~ 1, pairs)), "do not determine.*`additive`")
  expect_true(all(is.na(coef(fit, "all"))))
})

test_that("a trait that its covariates fit exactly is refused", {
  people <- seeded(transform(heritable_families(50, 0.5), x = rnorm(250)))
  exact <- I(0.1 + x / 3 + sex) ~ x + sex
  expect_refusal(kin_heritability(exact, people), "exactly")
  expect_refusal(kin_gee(exact, data = people), "exactly")
  expect_refusal(kin_glmm(exact, people, gaussian), "exactly")
  expect_refusal(familial_risk(x > 1 ~ I(x > 1), people), "exactly")
})

test_that("a factor of many centres is said to take up the relatives' likeness", {
  skip_if_not_installed("survival")
  people <- seeded(with_disease(
    transform(sibships_of(rep(4, 200)), score = shared_normals(famid, 0.3)),
    0.4
  ))
  people$grade <- cut(people$score, c(-9, -0.5, 0.5, 9), ordered_result = TRUE)
  people$centre <- factor(people$famid %% 25)
  people$nurse <- factor(seq_len(800) %% 25)
  for (call in alist(
    kin_heritability(ill ~ .(term), people),
    kin_heritability(grade ~ .(term), people),
    kin_heritability(score ~ .(term), people, method = "ML"),
    kin_heritability(Surv(time, affected) ~ .(term), people),
    onset_likelihood(Surv(time, affected) ~ .(term), people),
    kin_gee(ill ~ .(term), binomial, people, association = ~1),
    coaggregation_gee(cbind(ill, age > 70) ~ .(term), people),
    kin_glmm(ill ~ .(term), people)
  )) {
    said <- function(term) cautions(eval(do.call(bquote, list(call))))
    # Each pair's leverage is 1/32, against 1/800 for an intercept, and there are 1,200 pairs.
    expect_match(said(quote(centre)), "too low by up to 1.0 standard errors")
    expect_no_match(said(quote(nurse)), "too low")
  }
  expect_silent(kin_heritability(score ~ centre, people))
})

test_that("a group without an onset is named", {
  people <- seeded(onset_families(200, "never", common_onset))
  people$protected <- !people$affected & people$famid %% 3 == 0
  for (how in c(kin_heritability, onset_likelihood, onset_gee)) {
    said <- cautions(fit <- how(onset_status(affected, age, onset) ~ protected, people))
    expect_match(said, "Nobody with `protected` = \"TRUE\" has an onset")
    expect_match(printed(summary(fit)), "FAILED")
  }
})

test_that("on a boundary, no share has a standard error", {
  fit <- kin_heritability(score ~ 1, seeded(twin_pairs(600, 0.6, 0.4)), "ADE")
  expect_identical(fit$boundary, "dominance")
  expect_identical(tidy(fit, part = "association")$std.error, c(NA_real_, NA_real_))
  expect_match(printed(fit), "No share has a standard error")
})
