# Family-history scores, against integration, dense algebra and the simulated truth.
clinic <- data.frame(
  id = 1:14,
  father = c(0, 0, 1, 1, 1, 0, 0, 3, 3, 3, 7, 7, 0, 13),
  mother = c(0, 0, 2, 2, 2, 0, 0, 6, 6, 6, 4, 4, 0, 6),
  sex = c(1, 2, 1, 2, 1, 2, 1, 1, 1, 2, 2, 1, 1, 2),
  mz_twin = replace(numeric(14), 8:9, 1),
  ill = c(0, 1, 0, 1, NA, 0, 0, 1, 0, NA, 0, 0, 0, 0)
)
covariance_of <- function(people, shares) {
  shared <- function(key) outer(key, key, `==`) * (people$mother > 0)
  sibship <- shared(paste(people$father, people$mother))
  covariance <- shares[1] *
    2 *
    kinship_by_recursion(people) +
    shares[2] * sibship +
    shares[3] * shared(people$mother)
  `diag<-`(covariance, 1)
}
# A fit with these shares, as family_history_score() reads one.
with_shares <- function(shares) {
  fit <- seeded(kin_heritability(
    ill ~ 1,
    with_liability(bare_register(3000), 0.4, 0.2, 0.3),
    c("additive", "sibship", "maternal")
  ))
  fit$estimate[fit$part == "association"] <- shares
  fit
}

test_that("a child of a patient has the moments of a truncated normal law", {
  trio <- data.frame(
    id = 1:4,
    father = c(0, 0, 1, 0),
    mother = c(0, 0, 2, 0),
    ill = c(1, NA, NA, NA)
  )
  limit <- qnorm(0.98)
  shift <- dnorm(limit) / 0.02
  on_father <- sqrt(0.6) * c(1, 0, 0.5, 0)
  joint <- integrate(function(x) dnorm(x) * pnorm((0.3 * x - limit) / sqrt(0.91)), limit, Inf)$value
  for (size in c(0, 100)) {
    found <- family_history_score(ill ~ 1, trio, 0.6, 0.02, own = TRUE, exact_size = size)
    expect_close(found$score, on_father * shift, 1e-6)
    expect_close(found$sd^2, 1 - on_father^2 * shift * (shift - limit), 1e-6)
    expect_close(found$risk, c(1, 0.02, joint / 0.02, 0.02), if (size > 0) 1e-5 else 1e-3, 0)
    without <- family_history_score(ill ~ 1, trio, 0.6, 0.02, exact_size = size)
    expect_close(without[1, c("score", "sd", "risk")], c(0, 1, 0.02), 1e-6)
  }
})

test_that("a clinic's risks are within 2% of Genz's, for twins and the inbred too", {
  skip_if_not_installed("mvtnorm")
  inbred <- rbind(
    clinic,
    data.frame(id = 15:16, father = 8, mother = 11, sex = 1, mz_twin = 0, ill = c(1, NA))
  )
  exact_risk <- function(person, people, shares, risks) {
    chance <- function(ill) {
      known <- !is.na(ill)
      sign <- 2 * ill[known] - 1
      covariance <- covariance_of(people, shares)[known, known] * tcrossprod(sign)
      seeded(mvtnorm::pmvnorm(
        upper = sign * qnorm(risks[people$sex[known]]),
        corr = covariance,
        abseps = 0
      ))
    }
    chance(replace(people$ill, person, 1)) / chance(replace(people$ill, person, NA))
  }
  risks <- c(male = 0.005, female = 0.02)
  asked <- c(5, 8, 9, 10, 14)
  expected <- vapply(c(asked, 16), exact_risk, 0, inbred, c(0.8, 0, 0), risks)
  expect_close(
    family_history_score(ill ~ 1, inbred, 0.8, risks)$risk[c(asked, 16)],
    expected,
    0.005,
    0
  )
  shares <- c(0.4, 0.05, 0.1)
  expected <- vapply(asked, exact_risk, 0, clinic, shares, risks)
  found <- function(...) family_history_score(ill ~ 1, clinic, with_shares(shares), risks, ...)$risk
  expect_close(found()[asked], expected, 0.005, 0)
  # A mother's genes and her effect make a loop through her two sibships.
  expect_close(found(exact_size = 0)[asked[-5]], expected[-5], 0.02, 0)
  expect_close(found(exact_size = 0)[14], expected[5], 0.05, 0)
})

test_that("messages give a quantity's best linear prediction, loops or none", {
  people <- seeded(with_liability(bare_register(400, 3), 0.5, 0.1))
  people$mz_twin <- 0
  people$liability[seq(1, 400, 7)] <- NA
  known <- !is.na(people$liability)
  # Siblings' children would be inbred, which messages leave out.
  additive <- 2 * kinship_by_recursion(people)
  shares <- c(0.5, 0.05, 0.1)
  covariance <- covariance_of(people, shares) + diag(shares[1] * (diag(additive) - 1))
  scores <- c(scale(people$liability[known]))
  expected <- sqrt(shares[1]) * additive[, known] %*% solve(covariance[known, known], scores)
  found <- quietly(family_history_score(liability ~ 1, people, with_shares(shares), own = TRUE))
  expect_close(found$score, expected, 1e-3)
  expect_true(all(is.na(found$risk)))
})

test_that("a person's own outcome stays out of their score", {
  flipped <- transform(clinic, ill = replace(ill, 3, 1))
  third <- function(people, size) {
    family_history_score(ill ~ 1, people, 0.5, 0.01, exact_size = size)[3, 2:4]
  }
  expect_close(third(flipped, 100), third(clinic, 100), 1e-12)
  expect_close(third(flipped, 0), third(clinic, 100), 0.01)
  for (own in c(FALSE, TRUE)) {
    by_size <- lapply(c(0, 100), function(size) {
      family_history_score(ill ~ 1, clinic, 0.5, 0.01, own, exact_size = size)[2:3]
    })
    expect_close(by_size[[1]], by_size[[2]], 0.015)
  }
})

test_that("an age at onset gives risks by age, given the person's own follow-up or not", {
  skip_if_not_installed("survival")
  curve <- data.frame(age = 1:90, risk = pweibull(1:90, 3, 160))
  pair <- data.frame(id = 1:2, father = 3, mother = 4, age = c(45, 50), event = 1:0)
  limit <- qnorm(curve$risk)
  sisters <- pnorm((limit - 0.3 * limit[45]) / sqrt(0.91))
  for (size in c(0, 100)) {
    scores <- function(...) {
      family_history_score(Surv(age, event) ~ 1, pair, 0.6, curve, ..., exact_size = size)
    }
    found <- scores(ages = c(80, 40))
    expect_named(found, c("id", "score", "sd", "risk", "risk_40", "risk_80", "ignores_death"))
    expect_close(
      found[2, c("score", "risk_40", "risk")],
      c(-sqrt(0.6) * limit[45] / 2, sisters[c(40, 80)])
    )
    found <- scores(ages = c(40, 80), own = TRUE)
    expect_close(
      found[c("risk_40", "risk_80")],
      c(0, 0, 1, (sisters[80] - sisters[50]) / (1 - sisters[50]))
    )
    expect_match(printed(scores()), "by age 90, from birth. Risks ignore death")
  }
})

test_that("a relative who entered late tells only of the years since", {
  skip_if_not_installed("survival")
  curve <- data.frame(age = 1:90, risk = pweibull(1:90, 3, 130))
  pair <- data.frame(id = 1:2, father = 3, mother = 4, entry = c(50, NA), exit = 80, event = 0)
  ends <- qnorm(1 - curve$risk[c(80, 50)])
  between <- integrate(function(x) x * dnorm(x), ends[1], ends[2])$value
  found <- family_history_score(Surv(entry, exit, event) ~ 1, pair, 0.6, curve)
  expect_close(found$score[2], -sqrt(0.6) / 2 * between / (1 - diff(pnorm(ends))), 1e-6)
  # Messages take away what being well at entry would have said.
  found <- family_history_score(Surv(entry, exit, event) ~ 1, pair, 0.6, curve, exact_size = 0)
  expect_close(found$score[2], sqrt(0.6) / 2 * diff(dnorm(ends) / pnorm(ends)), 1e-3)
})

test_that("in a register the true value's slope on the score is 1, and risks are calibrated", {
  skip_if_not_installed("survival")
  people <- seeded(with_register_follow_up(with_liability(bare_register(60000), 0.5, 0.1, 0.1)))
  fit <- kin_heritability(ill ~ sex, people, c("additive", "maternal"))
  for (formula in list(ill ~ sex, Surv(entry, exit, event) ~ sex)) {
    found <- family_history_score(formula, people, fit)
    expect_close(coef(lm(people$value ~ found$score))[2], 1, 0.1)
    expect_close(mean((people$value - found$score)^2), mean(found$sd^2), 0.02)
  }
  found <- on_threads(2, family_history_score(ill ~ sex, people, fit))
  expect_close(coef(glm(people$ill ~ qlogis(found$risk), binomial))[2], 1, 0.06)
  again <- on_threads(1, family_history_score(ill ~ sex, people[60000:1, ], fit))
  expect_close(again[60000:1, 1:4], found[1:4], 1e-10)
  expect_plot(plot(found))
  expect_match(printed(found), "59,990 more rows.*message passing")
})

test_that("people without an outcome have the risk of their covariates", {
  people <- seeded(with_liability(bare_register(2000, other_fathers = 0), 0.5, 0, 0.2))
  people$weight <- seeded(rnorm(2000))
  people$weight[2000] <- NA
  people$ill[c(1:500, 1001:1100)] <- NA
  found <- family_history_score(ill ~ weight + factor(generation), people, 0)
  probit <- glm(ill ~ weight + factor(generation), binomial("probit"), people, epsilon = 1e-12)
  expect_close(found$risk[501:1999], predict(probit, people[501:1999, ], type = "response"), 1e-6)
  expect_equal(which(is.na(found$risk)), c(1:500, 2000))
  expect_match(printed(found), "no risk for 501 people")
  chosen <- family_history_score(ill ~ 1, people, 0.5, 0.2, subset = generation < 4, exact_size = 0)
  people$ill[people$generation == 4] <- NA
  expect_equal(tidy(chosen), tidy(family_history_score(ill ~ 1, people, 0.5, 0.2, exact_size = 0)))
})

test_that("nobody has a result that the data cannot give", {
  skip_if_not_installed("survival")
  people <- seeded(with_register_follow_up(with_liability(bare_register(8000), 0.5), 0.5, 100))
  expect_caution(
    found <- family_history_score(Surv(exit, event) ~ strata(generation), people, 0.5, ages = 60),
    "no risk by 60"
  )
  expect_equal(is.na(found$risk), people$generation == 4)
  words <- data.frame(famid = 1, relation = c("proband", "mother", "niece"), ill = c(1, 1, NA))
  found <- family_history_score(ill ~ 1, words, 0.5, 0.05)
  expect_equal(is.na(found$score), c(FALSE, FALSE, TRUE))
})

test_that("what a score cannot rest on is refused, or warned of", {
  expect_refusal(family_history_score(ill ~ 1, clinic), "`heritability` must be given")
  expect_refusal(family_history_score(ill ~ 1, clinic, 50, 0.1), "a number from 0 to 0.99")
  expect_refusal(family_history_score(ill ~ 1, clinic, 0.5), "only 3 cases.*`prevalence`")
  expect_refusal(
    family_history_score(ill ~ 1, transform(clinic, proband = id == 8), 0.5),
    "found through probands"
  )
  expect_refusal(family_history_score(ill ~ 1, clinic, 0.5, 0.1, ages = 50), "`ages` serves only")
  twins <- seeded(twin_pairs(500, 0.7, 0.2))
  expect_refusal(
    family_history_score(ill ~ 1, clinic, kin_heritability(score ~ 1, twins, "ADE"), 0.1),
    "has `dominance`"
  )
  isolate <- seeded(with_liability(bare_register(300, 6), 0.5, 0, 0.2))
  expect_caution(family_history_score(ill ~ 1, isolate, 0.5, 0.2), "cousins or closer")
  expect_plot(plot(family_history_score(ill ~ 1, clinic, 0.5, 0.1)))
})
