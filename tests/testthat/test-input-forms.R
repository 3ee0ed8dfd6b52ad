# One thing said in two ways gives one result.
study <- transform(as.data.frame(concordance_study), y = as.integer(arthritis == 1))
study <- study[order(study$famid), ]
estimates <- function(fit) unname(c(coef(fit, "all"), vcov(fit, "all")))

test_that("subset takes row numbers, positive or negative, and NULL", {
  exact <- function(...) concordance_test(study, "y", method = "exact", ...)$p.value
  expect_identical(exact(subset = 1:400), exact(subset = seq_along(y) <= 400))
  expect_identical(exact(subset = -(1:100)), exact(subset = seq_along(y) > 100))
  expect_identical(exact(subset = NULL), exact())
  expect_refusal(exact(subset = c(1, 1, 2)), "`subset` must")
})

test_that("responses and covariates may be factors, text or labelled numbers", {
  skip_if_not_installed("haven")
  fit <- function(formula, data = study) estimates(quietly(kin_gee(formula, binomial, data)))
  expected <- fit(y ~ factor(diagnosis) + age)
  expect_close(fit(factor(y, labels = c("calm", "flare")) ~ diagnosis + age), expected)
  expect_close(fit(cbind(y) ~ diagnosis + age), expected)
  typed <- transform(study, diagnosis = paste0(diagnosis, c("", " ", "")[seq_along(y) %% 3 + 1]))
  expect_close(fit(y ~ diagnosis + age, typed), expected)
  typed$age <- replace(study$age, 1, "<18")
  expect_refusal(fit(y ~ diagnosis + age, typed), "\"<18\"")
  typed$age <- haven::labelled_spss(c(998, study$age[-1]), na_range = c(990, 999))
  study$age[1] <- NA
  expect_close(fit(y ~ diagnosis + age, typed), fit(y ~ diagnosis + age, study))
})

test_that("clusters may come from a name, a vector or the pedigree", {
  fit <- function(...) estimates(quietly(kin_gee(y ~ age, binomial, ...)))
  expected <- fit(study)
  expect_close(fit(study, id = "famid", corstr = "exchangeable"), expected)
  y <- study$y
  age <- study$age
  loose <- kin_gee(y ~ age, binomial, id = study$famid, corstr = "exchangeable")
  expect_close(estimates(loose), expected)
  expect_close(fit(study, id = famid, association = ~sibling), fit(study, association = ~sibling))
})

test_that("a zcor with a row for each cluster is that row for each of its pairs", {
  known <- study[!is.na(study$y), ]
  sizes <- rle(known$famid)$lengths
  z <- cbind(1, seq_along(sizes) %% 2)
  fit <- function(...) estimates(kin_gee(y ~ 1, binomial, known, id = famid, ...))
  by_pair <- z[rep(seq_along(sizes), choose(sizes, 2)), ]
  expect_close(fit(corstr = "exchangeable", zcor = z), fit(corstr = "userdefined", zcor = by_pair))
})

test_that("independence and a common correlation are nested in richer associations", {
  fit <- function(...) kin_gee(y ~ 1, binomial, study, ...)
  none <- fit(id = famid)
  common <- fit(id = famid, corstr = "exchangeable")
  kinds <- fit(association = ~sibling)
  wald <- function(fit, k) coef(fit, "association")[k]^2 / vcov(fit, "association")[k, k]
  expect_close(anova(none, common)$Chisq, wald(common, 1))
  expect_close(anova(common, kinds)$Chisq, wald(kinds, 2))
})

test_that("tau at new values follows from the coefficients", {
  fit <- quietly(onset_gee(onset_status(affected, age, onset) ~ 1, onset_study, ~kinship))
  gamma <- coef(fit, "association")
  found <- quietly(kendall_tau(fit, newdata = data.frame(kinship = c(0, 0.25))))
  expect_close(found$estimate, tanh((gamma[1] + gamma[2] * c(0, 0.25)) / 2))
})

test_that("alleles follow the markers as named, and a checkpoint serves genotypes in memory", {
  people <- seeded(transform(simulate_association(100), other = chartr("AB", "CT", marker)))
  scan <- function(...) quietly(association_scan(people, "trait1", ...))
  found <- scan(markers = c("other", "marker"), allele = c("T", "A"))
  expect_identical(found$allele, c("A", "T"))
  expect_close(found$z_trait1[1], -found$z_trait1[2])
  folder <- withr::local_tempdir()
  expect_identical(scan(checkpoint = folder, chunk_size = 1), scan())
  people$other[1] <- NA
  expect_refusal(association_scan(people, "trait1", checkpoint = folder), "genotypes")
})

test_that("a binary trait in words is its 0/1 twin in every marker test", {
  people <- seeded(simulate_association(100))
  people$ill <- as.integer(people$trait1 > 1)
  people$word <- ordered(people$ill, labels = c("no", "yes"))
  for (test in c(tau_test, fbat_test, tdt_test)) {
    statistic <- function(trait) test(people, trait, "marker")$statistic
    expect_close(statistic("word"), statistic("ill"))
  }
})

test_that("arguments that contradict each other or the data are refused by name", {
  trios <- seeded(simulate_association(50))
  tau <- function(...) tau_test(trios, "trait1", "marker", ...)
  expect_refusal(tau(allele = "A", genotype = "A/A"), "`allele` or `genotype`")
  expect_refusal(tau(genotype = "A/A", model = "dominant"), "drop `model`")
  expect_refusal(tau(kernel = c("sign", "sign")), "`kernel` must")
  gee <- function(formula, ...) kin_gee(formula, binomial, study, ...)
  expect_refusal(gee(age ~ sex), "`age` must be 0/1")
  expect_refusal(gee(y ~ log(age * 0)), "infinite")
  expect_refusal(gee(y ~ 1, weights = -age), "`weights` is negative")
  expect_refusal(gee(y ~ 1, id = famid, corstr = "ar1", waves = age * 0 + 1), "`waves` repeats")
  expect_refusal(gee(y ~ 1, id = famid, corstr = "userdefined"), "needs `zcor`")
  expect_refusal(gee(y ~ 1, subset = y == 1), "for everyone analysed")
  expect_refusal(concordance_test(study, "y", prevalence = 0.2), "`prevalence` serves only")
  onset <- function(formula, ...) onset_gee(formula, onset_study, ...)
  expect_refusal(onset(onset_status(affected, age, onset) ~ 0 + carrier), "intercept")
  expect_refusal(onset(onset_status(affected, age, onset) ~ 1, cuts = c(50, 30)), "`cuts` must")
})
