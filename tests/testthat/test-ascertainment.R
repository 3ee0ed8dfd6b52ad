# Families that were chosen for two patients, or for two extreme values.
population <- seeded(heritable_families(20000, 0.2))
population$proband <- population$id == 3
by_member <- function(x) matrix(x, 5)
chosen <- function(...) population[population$famid %in% c(...), ]
ill <- by_member(population$ill)

test_that("nearly all families with two patients have the warning that all would", {
  skip_if_not_installed("survival")
  people <- chosen(which(ill[3, ] & ill[4, ])[1:200], which(ill[3, ] & colSums(ill) == 1)[1:12])
  unmarked <- people[names(people) != "proband"]
  for (call in alist(
    kin_heritability(ill ~ 1, people, prevalence = 0.1),
    kin_heritability(ill ~ 1, people[people$id %in% 3:4, ], prevalence = 0.1),
    onset_likelihood(Surv(time, ill) ~ 1, people),
    familial_risk(ill ~ 1, people, prevalence = 0.1),
    kin_heritability(ill ~ 1, unmarked),
    kin_gee(ill ~ 1, binomial, unmarked),
    kin_glmm(ill ~ 1, unmarked)
  )) {
    expect_match(cautions(eval(call)), "Nearly every family has two or more patients")
  }
})

test_that("so do families with two extreme values, on either side or on both", {
  size <- by_member(population$size - population$sex - 10) / 2
  high <- chosen(which(size[3, ] > 1.2 & size[4, ] > 1.2))
  discordant <- chosen(which(size[3, ] > 1.1 & size[4, ] < -1.1))
  for (call in alist(
    kin_heritability(size ~ sex, high),
    kin_heritability(-size ~ sex, high, ascertainment = "none"),
    kin_heritability(grade ~ 1, chosen(which(ill[3, ] & ill[4, ]))),
    kin_heritability(size ~ sex, discordant),
    kin_gee(size ~ sex, data = high)
  )) {
    expect_match(cautions(eval(call)), "two or more extreme values")
  }
})

test_that("one proband, and a common disease in large families, have no such warning", {
  found <- chosen(which(ill[3, ]))
  expect_silent(kin_heritability(ill ~ 1, found, prevalence = 0.1))
  expect_silent(kin_heritability(size ~ sex, found))
  expect_silent(kin_heritability(grade ~ 1, found))
  common <- seeded(ill_sibships(rep(12, 200), 0.05, 0.35))
  expect_gt(mean(tapply(common$ill, common$famid, sum) >= 2), 0.9)
  expect_silent(kin_heritability(ill ~ 1, common))
})

test_that("nor have random families whose parents are nearly all ill by their age", {
  set.seed(1)
  people <- heritable_families(500, 0.5)
  people$years <- rnorm(2500, ifelse(people$id < 3, 60, 22), 5)
  people$old <- (people$size - 11.5) / 2 + (people$years - 35) / 12 > 0
  people$count <- rpois(2500, exp(0.04 * people$years))
  expect_gt(mean(tapply(people$old, people$famid, sum) >= 2), 0.9)
  expect_silent(kin_gee(old ~ years, binomial, people))
  expect_silent(kin_gee(count ~ years, poisson, people))
  expect_silent(kin_heritability(old ~ years, people))
  expect_silent(familial_risk(old ~ years, people))
})

test_that("the families expected to have no patient are those of glm()'s risks", {
  set.seed(1)
  family <- rep(1:300, each = 3)
  x <- cbind(1, year = rnorm(900, 1950, 10), is_first = 1:3 == 1, absent = 0)
  ill <- runif(900) < plogis((x[, "year"] - 1955) / 10)
  risks <- fitted(glm(ill ~ x, binomial))
  expect_close(expected_without_patients(ill, family, x), sum(tapply(1 - risks, family, prod)))
  # Where the covariates tell the patients, nothing is left to chance.
  expect_lt(expected_without_patients(ill | x[, "is_first"], family, x), 1e-6)
  young <- x[, "year"] > 1950
  expect_close(expected_without_patients(young, family, x), sum(!tapply(young, family, any)), 0.01)
})
