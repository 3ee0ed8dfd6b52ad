skip_if_not_installed("survival")
Surv <- survival::Surv # nolint: object_name_linter.

# The chance of onset between two ages while alive, for a net `density` of onset.
incidence_of <- function(density, male, to, from = 0) {
  alive <- function(age) exp(death_hazard(from, male) - death_hazard(age, male))
  integrate(function(age) alive(age) * density(age), from, to, rel.tol = 1e-9)$value
}

prostate_twins <- function() {
  prt <- package_data("prt", "mets")
  status <- factor(prt$status, 0:2, c("alive", "dead", "cancer"))
  id <- ave(prt$id, prt$id, FUN = seq_along)
  data.frame(famid = prt$id, id, zygosity = prt$zyg, time = prt$time, status)
}

test_that("with a life table, risks are the integrals that define them", {
  people <- seeded(followed_up(latent_onsets(500)))
  net <- onset_likelihood(Surv(time, ill) ~ male, people, ~ 0 + mz_twin + sibling)
  fit <- update(net, mortality = life_table())
  expect_identical(coef(fit, "all"), coef(net, "all"))
  man <- data.frame(male = 1, sex = "male")
  shape <- exp(coef(fit)[["log_kappa"]])
  scale <- exp(-coef(fit)[["log_lambda"]] - coef(fit)[["male"]] / shape)
  density <- function(age) dweibull(age, shape, scale)
  score <- function(age) qnorm(pweibull(age, shape, scale))
  found <- predict(fit, man, c(60, 90))
  expect_close(found$risk, c(incidence_of(density, 1, 60), incidence_of(density, 1, 90)), 1e-4)
  expect_identical(found$net_risk, predict(net, man, c(60, 90))$risk)
  later <- incidence_of(density, 1, 90, 50) / pweibull(50, shape, scale, lower.tail = FALSE)
  expect_close(predict(fit, man, 90, entry = 50)$risk, later, 1e-4)

  rho <- sin(pi / 2 * tanh(sum(coef(fit, "association")) / 2))
  given <- function(onset) {
    function(age) {
      density(age) * dnorm(score(age), rho * score(onset), sqrt(1 - rho^2)) / dnorm(score(age))
    }
  }
  expect_close(predict(fit, man, 80, "mz_twin", 45)$risk, incidence_of(given(45), 1, 80), 1e-4)
  cotwin <- Vectorize(function(onset) density(onset) * incidence_of(given(onset), 1, 80))
  casewise <- incidence_of(cotwin, 1, 80) / incidence_of(density, 1, 80)
  expect_close(predict(fit, man, 80, "mz_twin", casewise = TRUE)$risk, casewise, 1e-4)
})

test_that("intervals are the delta method's, with the error of death's rates", {
  people <- seeded(followed_up(latent_onsets(500)))
  fit <- onset_likelihood(Surv(time, status) ~ male, people, cause = "cancer")
  questions <- list(list(proband_onset = 50, entry = 40), list(casewise = TRUE))
  for (question in questions) {
    ask <- function(fit) {
      do.call(predict, c(list(fit, data.frame(male = 1), 85, "sibling"), question))
    }
    slopes <- function(path, move = `+`) {
      vapply(seq_along(fit[[path]]), FUN.VALUE = 0, function(k) {
        moved <- fit
        moved[[path]][k] <- move(fit[[path]][k], 1e-6)
        (qnorm(ask(moved)$risk) - qnorm(ask(fit)$risk)) / 1e-6
      })
    }
    of_onset <- slopes("estimate")
    of_rates <- slopes(c("death", "rates", "hazards"), function(rate, step) rate * exp(step))
    of_death <- c(of_rates, slopes(c("death", "rates", "beta")))
    variance <- of_onset %*%
      fit$variance %*%
      of_onset +
      of_death %*% fit$death$rates$variance %*% of_death
    found <- ask(fit)
    expect_close(qnorm(found$conf.high) - qnorm(found$risk), qnorm(0.975) * sqrt(variance), 1e-5)
  }
})

test_that("the rate of death is Poisson's regression on those who were not probands", {
  people <- seeded(followed_up(latent_onsets(1500, 3)))
  people$proband <- people$id == 3
  people <- people[people$famid %in% people$famid[people$proband & people$ill], ]
  rates <- onset_likelihood(Surv(time, status) ~ male, people, cause = "cancer")$death$rates
  relatives <- transform(people[!people$proband, ], died = status == "dead")
  pieces <- survival::survSplit(Surv(time, died) ~ male, relatives, cut = rates$cuts, episode = "k")
  pieces <- pieces[pieces$k %in% pieces$k[pieces$died == 1], ]
  peer <- glm(
    died ~ male + factor(k) + offset(log(time - tstart)),
    poisson,
    pieces,
    epsilon = 1e-12
  )
  expect_close(c(rates$beta, rates$variance[41, 41]), c(coef(peer)[2], vcov(peer)[2, 2]), 1e-6)
})

test_that("on the prostate twins, risks are Aalen and Johansen's and concordance is that of mets", {
  skip_on_cran()
  twins <- prostate_twins()
  formula <- Surv(time, status) ~ 1
  peer <- summary(survival::survfit(formula, twins), times = c(86, 100))
  fit <- kin_heritability(formula, twins, cause = "cancer", spline_df = 3)
  found <- predict(fit, ages = c(86, 100))
  expect_close(found$risk, peer$pstate[, 3], 0.002)
  expect_close((found$conf.high - found$conf.low) / 3.92, peer$std.err[, 3], 3e-4)
  register <- familial_risk(formula, twins, "mz_twin", cause = "cancer")
  expect_close(attr(register, "population_risk"), peer$pstate[1, 3], 0.001)
  expect_lt(register$risk, 0.8 * register$net_risk)

  table <- familial_correlation(formula, twins, cause = "cancer", ages = 86, spline_df = 3)
  implied <- predict(fit, ages = 86, relative = c("mz_twin", "sibling"), casewise = TRUE)
  expect_close(table$casewise, implied$risk, 0.01)
  prt <- package_data("prt", "mets")
  withr::local_package("mets")
  censoring <- Surv(time, status == 0) ~ zyg
  peer <- bptwin.time(
    cancer ~ 1,
    prt,
    id = "id",
    zyg = "zyg",
    DZ = "DZ",
    type = "u",
    cens.formula = censoring,
    breaks = c(80, 86)
  )
  expect_close(
    table$casewise,
    peer$coef[[2]][paste(c("MZ", "DZ"), "Casewise Concordance"), 1],
    0.03
  )
})

test_that("a relative's absolute risk in a register allows for a life table by sex", {
  people <- seeded(followed_up(latent_onsets(2000, 3)))
  known <- expand.grid(age = 1:110, sex = c("female", "male"))
  scales <- 100 / 1.5^(0:1 / 3)
  known$risk <- pweibull(known$age, 3, scales[known$sex])
  found <- familial_risk(
    Surv(time, ill) ~ 1,
    people,
    "sibling",
    prevalence = known,
    mortality = life_table()
  )
  oldest <- signif(quantile(people$time, 0.9), 2)
  by_sex <- vapply(0:1, FUN.VALUE = 0, function(male) {
    incidence_of(
      function(age) dweibull(age, 3, scales[male + 1] / found$ratio^(1 / 3)),
      male,
      oldest
    )
  })
  expect_close(found$risk, mean(by_sex[people$male + 1]), 1e-4)
})

test_that("a risk that ignores death says so, and curves stop at the oldest age", {
  people <- seeded(followed_up(latent_onsets(400)))
  people <- people[people$male == 0 | people$time < 70, ]
  fit <- onset_likelihood(Surv(time, ill) ~ strata(sex), people)
  expect_match(printed(fit), "Risks ignore death")
  expect_true(all(predict(fit)$ignores_death))
  expect_match(printed(familial_risk(Surv(time, ill) ~ 1, people, "sibling")), "ignore death")
  table <- familial_correlation(Surv(time, ill) ~ 1, people, ages = c(50, 60))
  expect_match(printed(table), "concordances ignore death")
  expect_true(all(tidy(table)$ignores_death))
  expect_plot(plot(table, show = "casewise"))

  sexes <- data.frame(sex = c("female", "male"))
  expect_plot(drawn <- plot(fit, sexes, ages = 0:150))
  oldest <- tapply(people$time, people$sex, max)
  expect_close(tapply(drawn$age, drawn$sex, max), floor(oldest))
  expect_lte(max(predict(fit, sexes[2, , drop = FALSE])$age), 70)
  expect_caution(predict(fit, sexes, ages = 80), "extrapolated")
  known <- expand.grid(age = 1:110, sex = sexes$sex)
  known$risk <- pweibull(known$age, 3, 95)
  with_deaths <- quietly(update(fit, Surv(time, status) ~ 1, cause = "cancer", prevalence = known))
  expect_caution(predict(with_deaths, sexes, ages = 80), "Nobody of one group")
  expect_caution(familial_correlation(formula(fit), people, ages = 80), "Nobody of one group")
})

test_that("events and life tables that would mislead are refused", {
  people <- seeded(followed_up(latent_onsets(300, 3)))
  fit <- function(formula = Surv(time, status) ~ 1, ...) onset_likelihood(formula, people, ...)
  expect_refusal(fit(), "`cause` must name the disease.*\"cancer\" or \"dead\"")
  expect_refusal(fit(cause = "alive"), "first level, \"alive\", is censoring")
  expect_refusal(fit(Surv(time, ill) ~ 1, cause = 1), "needs a status that is a factor")
  expect_refusal(fit(Surv(time, as.integer(status) - 1) ~ 1), "make it a factor")
  expect_caution(
    fit(Surv(time, relevel(status, "dead")) ~ 1, cause = "cancer"),
    "reorder or merge its levels"
  )
  expect_refusal(fit(Surv(time, factor(ifelse(ill, "affected", "unaffected"))) ~ 1), "`cause` must")
  expect_identical(coef(fit(Surv(time, factor(ill)) ~ 1)), coef(fit(Surv(time, ill) ~ 1)))
  with_table <- function(table) fit(Surv(time, ill) ~ 1, mortality = table)
  expect_refusal(with_table(0.1), "`mortality` must be a data frame")
  expect_refusal(
    with_table(transform(life_table(), risk = rev(risk))),
    "`mortality` must have cumul"
  )
  expect_caution(with_table(subset(life_table(), age < 60)), "`mortality` ends at age 59")
  expect_refusal(predict(with_table(life_table()), data.frame(x = 1)), "`mortality` goes by `sex`")
  expect_refusal(kin_heritability(ill ~ 1, people, cause = "dead"), "only an age at onset")
  expect_refusal(
    kin_heritability(Surv(time, ill) ~ 1, people, by = ~sex, mortality = life_table()),
    "no use for"
  )
  expect_refusal(
    familial_risk(ill ~ 1, people, mortality = life_table()),
    "only a response of Surv"
  )
  people <- people[ave(people$ill, people$famid, FUN = any), ]
  people$seen <- 120
  expect_refusal(
    fit(cause = "cancer", ascertainment = at_least_affected(1, age = "seen")),
    "cannot tell the rate of death"
  )
})

test_that("a life table may be closed by a risk of 1, or have no deaths", {
  people <- seeded(followed_up(latent_onsets(300)))
  risk_by <- function(age, risk, ...) {
    fit <- onset_likelihood(Surv(time, ill) ~ 1, people, mortality = data.frame(age, risk))
    predict(fit, ages = 95, ...)
  }
  ages <- c(1:8 * 10, 110, 120)
  risks <- -expm1(-ages / 100)
  expect_close(risk_by(ages, replace(risks, 9:10, 1))$risk, risk_by(ages, risks)$risk, 1e-6)
  expect_lt(quietly(risk_by(ages[1:8], c(risks[1:7], 1), entry = 85))$risk, 1e-6)
  nobody <- risk_by(ages, 0)
  expect_identical(nobody$risk, nobody$net_risk)
  expect_caution(risk_by(1:110, -expm1(-4e-5 * exp(0.092 * 1:110))), "each year's chances")
})

test_that("deaths at birth count, also before a known curve has any risk", {
  people <- seeded(followed_up(latent_onsets(2000)))
  people <- people[people$time > 3, ]
  at_birth <- seeded(runif(nrow(people)), 2) < 0.1
  people[at_birth, c("time", "status")] <- list(0, "dead")
  known <- data.frame(age = 1:110, risk = pweibull(1:110, 3, 93) * (1:110 > 3))
  for (prevalence in list(NULL, known)) {
    fit <- onset_likelihood(
      Surv(time, status) ~ 1,
      people,
      cause = "cancer",
      prevalence = prevalence
    )
    expect_identical(nobs(fit), nrow(people))
    risks <- lapply(list(fit, update(fit, subset = !at_birth)), predict, ages = 80)
    expect_close(risks[[1]]$risk / risks[[2]]$risk, 1 - mean(at_birth), 0.01)
  }
})

test_that("with every patient a proband, the relatives' deaths give the life table's risk", {
  people <- seeded(followed_up(latent_onsets(4000, 3)))
  people <- transform(people, proband = ill)[ave(people$ill, people$famid, FUN = any), ]
  known <- expand.grid(age = 1:110, sex = c("female", "male"))
  known$risk <- pweibull(known$age, 3, c(100, 100 / 1.5^(1 / 3))[known$sex])
  risk <- function(...) {
    familial_risk(
      Surv(time, status) ~ 1,
      people,
      "sibling",
      prevalence = known,
      cause = "cancer",
      ...
    )$risk
  }
  expect_close(risk(), risk(mortality = life_table()), 0.005)
})
