# Personal risks that allow for death, against integration and the simulated truth.
curve <- data.frame(age = 1:110, risk = pweibull(1:110, 4, 130))
lives <- data.frame(sex = rep(c("male", "female"), each = 110), age = 1:110)
lives$risk <- 1 - exp(-ifelse(lives$sex == "male", 9e-4, 4e-4) * expm1(0.09 * lives$age))
siblings <- data.frame(
  id = 1:6,
  father = 7,
  mother = 8,
  sex = c("female", "female", "male", "male", NA, "female"),
  age = c(45, NA, NA, NA, NA, NA),
  state = factor(c("ill", rep(NA, 5)), c("well", "ill", "dead"))
)

# For the sibling of someone with an onset at 45, who is alive and well at `from`.
integrated_risk <- function(sex, from, to) {
  ages <- seq(from, to, length.out = 20001)
  spared <- function(table) exp(approx(0:110, c(0, log1p(-table$risk)), ages)$y)
  net <- pnorm((qnorm(1 - spared(curve)) - 0.3 * qnorm(curve$risk[45])) / sqrt(0.91))
  alive <- spared(lives[lives$sex == sex, ])
  sum(diff(net) * (alive[-1] + alive[-20001]) / 2) / (alive[1] * (1 - net[1]))
}
scores <- function(people, ...) {
  family_history_score(Surv(age, state) ~ 1, people, 0.6, curve, cause = "ill", ...)
}

test_that("a risk from birth is the cumulative incidence, by each sex's life table", {
  skip_if_not_installed("survival")
  for (size in c(0, 100)) {
    found <- scores(siblings, ages = c(70, 110), mortality = lives, exact_size = size)
    expected <- outer(c("female", "male"), c(70, 110), Vectorize(\(x, y) integrated_risk(x, 0, y)))
    expect_close(unlist(found[2:3, c("risk_70", "risk_110")]) / c(expected), rep(1, 4), 1e-3)
    expect_identical(is.na(found$risk), is.na(siblings$sex))
    expect_false(any(found$ignores_death))
    expect_identical(found$score, scores(siblings, exact_size = size)$score)
    expect_match(printed(found), "Risks allow for death, as in `mortality`.*no risk for 1 person")
  }
})

test_that("with their own outcome, the living are at risk from their age on, and the dead not", {
  skip_if_not_installed("survival")
  pair <- function(state) `[<-`(siblings[1:2, ], 2, c("age", "state"), list(60, state))
  risks <- function(state) scores(pair(state), own = TRUE, ages = c(50, 90), mortality = lives)
  expect_close(
    risks("well")[c("risk_50", "risk_90")],
    c(1, 0, 1, integrated_risk("female", 60, 90)),
    1e-4
  )
  expect_identical(risks("dead")$risk, c(1, 0))
  expect_identical(scores(pair("dead"), own = TRUE)$risk, c(1, 0))
  expect_match(printed(scores(siblings, own = TRUE)), "the 5 people whose .* it is from birth")
})

test_that("a register's own deaths give risks that come true", {
  skip_if_not_installed("survival")
  withr::local_seed(1)
  people <- with_liability(bare_register(60000), 0.6, 0, 0.3)
  n <- nrow(people)
  onset <- qweibull(pnorm(-people$liability), 4, 130)
  death <- log1p(rexp(n) / ifelse(people$sex == 1, 12e-4, 4e-4)) / 0.09
  people$exit <- pmin(onset, death, runif(n, 30, 130))
  people$state <- factor((people$exit == onset) + 2 * (people$exit == death), 0:2)
  for (formula in c(Surv(exit, state) ~ sex, Surv(exit, state) ~ strata(sex))) {
    found <- family_history_score(formula, people, 0.6, ages = 95, cause = 1)
    groups <- list(people$sex, found$score > 0.3)
    predicted <- tapply(found$risk, groups, sum)
    observed <- tapply(onset < pmin(death, 95), groups, sum)
    expect_lt(max(abs(observed - predicted) / sqrt(predicted)), 3)
    expect_match(printed(found), "allow for death, at the rates by age of the [0-9,]+ events")
  }
})

test_that("a risk starts where the follow-up does, and says so", {
  skip_if_not_installed("survival")
  withr::local_seed(1)
  people <- with_liability(bare_register(20000), 0)
  people$exit <- pmin(50 + rexp(20000, 0.01), 90)
  people$entry <- 50
  found <- family_history_score(Surv(entry, exit, exit < 90) ~ 1, people, 0, ages = 70)
  expect_close(mean(found$risk), pexp(20, 0.01), 0.01)
  expect_match(printed(found), "by age 70, for someone alive and well at 50[.]")
})

test_that("a clinic's deaths are not fitted, and a life table must serve", {
  skip_if_not_installed("survival")
  siblings[2, c("age", "state")] <- list(60, "dead")
  found <- scores(siblings)
  expect_true(all(found$ignores_death))
  expect_match(printed(found), "Risks ignore death.*To allow for it, give a life table")
  expect_error(
    scores(siblings, mortality = lives[lives$sex == "male", ]),
    "`mortality` has no risk for `sex` = \"female\""
  )
  expect_error(
    scores(siblings, mortality = transform(lives, sex = 1 + (sex == "female"))),
    "1 and 2 could mean either sex"
  )
  expect_warning(
    scores(siblings, mortality = lives[lives$age <= 80, ]),
    "`mortality` ends at age 80"
  )
  expect_error(
    family_history_score(state == "ill" ~ 1, siblings, 0.6, 0.1, mortality = lives),
    "`mortality` serves only a response of Surv()"
  )
})
