# Familial risks in studies that strain them.

test_that("with few effective clusters, the interval is the jackknife's with t", {
  people <- seeded(ill_sibships(rep(4, 150), 0.3, 0.2))
  found <- familial_risk(ill ~ 1, people, "sibling", prevalence = 0.2)
  cases <- tapply(people$ill, people$famid, sum)
  observed <- cases * (cases - 1)
  expected <- cases * 3 * 0.2
  without <- log((sum(observed) - observed) / (sum(expected) - expected) / found$ratio)
  df <- sum(expected)^2 / sum(expected^2) - 1
  expect_identical(found$interval, "jackknife")
  expect_close(found$p.value, 2 * pt(-log(found$ratio) / sqrt(sum(without^2)), df), floor = 0)
  expect_close(
    tidy(found, conf.level = 0.8)$conf.low,
    found$ratio * exp(-qt(0.9, df) * sqrt(sum(without^2)))
  )
  expect_match(printed(found), "their jackknife")
})

test_that("the sibling ratio of a rare disease covers in large sibships", {
  skip_on_cran()
  truth <- liability_ratio(0.35, 0.03)
  covered <- seeded(replicate(500, {
    people <- ill_sibships(1 + rgeom(500, 0.25), 0.35, 0.03)
    found <- quietly(familial_risk(ill ~ 1, people, "sibling"))
    found$conf.low <= truth && truth <= found$conf.high
  }))
  expect_gt(mean(covered), 0.92)
})

test_that("a large study keeps the sandwich, and a dominant sibship has a warning", {
  large <- familial_risk(ill ~ 1, seeded(ill_sibships(1 + rgeom(2e4, 0.25), 0.35, 0.03)), "sibling")
  expect_close(large$conf.high, large$ratio * exp(qnorm(0.975) * large$se_log))
  dominated <- seeded(ill_sibships(c(300, rep(3, 30)), 0, 0.2))
  expect_caution(familial_risk(ill ~ 1, dominated, "sibling"), "hold most of the sibling pairs")
})

test_that("tidy() gives a risk table at any level, and says that it has ratios already", {
  people <- seeded(register(1000, 0.6, 0.05))
  kinds <- c("sibling", "parent_child", "half_sibling")
  found <- familial_risk(ill ~ 1, people, kinds)
  expect_identical(
    tidy(found[3:2, ], conf.level = 0.5),
    tidy(familial_risk(ill ~ 1, people, kinds[3:2], level = 0.5))
  )
  expect_false("conf.low" %in% names(tidy(found, conf.int = FALSE)))
  expect_caution(tidy(found, exponentiate = TRUE), "ratios already")
  joined <- rbind(found, familial_risk(event ~ 1, people, kinds))
  expect_refusal(tidy(joined, conf.level = 0.5), "another `conf.level`")
})

test_that("text and factor covariates are fitted whatever their values look like", {
  set.seed(1)
  people <- sibships_of(rep(2, 2000))
  people$site <- sample(c("1", "2", "3", "city"), 2000, TRUE, c(1, 1, 1, 7))[people$famid]
  people$ill <- rbinom(4000, 1, ifelse(people$site == "city", 0.05, 0.4))
  expected <- sum(ave(people$ill, people$site) * people$ill[1:4000 + c(1, -1)])
  for (site in list(people$site, factor(people$site))) {
    people$site <- site
    expect_close(familial_risk(ill ~ site, shuffled(people), "sibling")$expected, expected)
  }
})

test_that("the default bands find no familial risk in a disease of old age", {
  skip_on_cran()
  skip_if_not_installed("survival")
  people <- seeded(late_onset_register(2e5))
  expect_silent(found <- familial_risk(Surv(entry, exit, event) ~ 1, people))
  fine <- familial_risk(Surv(entry, exit, event) ~ 1, people, cuts = seq(20, 110, 0.25))
  expect_close(found$expected, fine$expected, 0.01)
  expect_lt(max(abs(log(found$ratio)) / found$se_log), 3)
})

test_that("a trend by year of birth is remarked, and the advice mends it", {
  skip_if_not_installed("survival")
  people <- seeded(late_onset_register(3e4))
  onset <- seeded(rexp(nrow(people), 0.002 * exp(0.03 * (people$born - 1970))))
  people <- transform(people, event = onset < exit, exit = pmin(onset, exit))
  expect_caution(
    found <- familial_risk(Surv(exit, event) ~ 1, people, "sibling"),
    "trend by `born`"
  )
  expect_gt(found$conf.low, 1)
  waves <- cbind(cohort = people$famid %% 2, people)
  expect_caution(familial_risk(Surv(exit, event) ~ cohort, waves, "sibling"), "trend by `born`")
  expect_silent(mended <- familial_risk(Surv(exit, event) ~ cut(born, 20), people, "sibling"))
  expect_lt(abs(log(mended$ratio)), 3 * mended$se_log)
  unknown <- familial_risk(Surv(exit, event) ~ sex, people[names(people) != "born"], "sibling")
  expect_match(printed(unknown), "alike in birth year")
})

test_that("a factor of many places is said to lower the ratio, and by how much", {
  people <- seeded(ill_sibships(rep(4, 2e4), 0, 0.03))
  people$place <- factor(people$famid %% 400)
  expect_silent(plain <- familial_risk(ill ~ 1, people, "sibling"))
  said <- cautions(found <- familial_risk(ill ~ place, people, "sibling"))
  lost <- as.numeric(sub(".*too low by up to ([0-9]+)%.*", "\\1", said)) / 100
  expect_close(1 - found$ratio / plain$ratio, lost, 0.015)
  expect_silent(familial_risk(ill ~ factor(famid %% 10), people, "sibling"))
})
