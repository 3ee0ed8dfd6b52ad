examined <- onset_status(affected, age, onset) ~ 1
risk_by_70 <- function(fit) predict(fit, ages = 70)$risk
tau_of <- function(fit) tanh(coef(fit, "association") / 2)

test_that("Surv() given the probands reproduces the Minnesota reference", {
  skip_if_not_installed("survival")
  answers <- subset(reference_answers("heritability"), case == "cancer onset family")
  fit <- onset_likelihood(
    Surv(endage, cancer) ~ 1,
    reference_data("minnbreast"),
    subset = sex == "F" & endage > 0
  )
  share <- function(gamma) sin(pi * tanh(gamma / 2) / 2)
  gamma <- coef(fit, "association")
  slope <- (share(gamma + 1e-6) - share(gamma - 1e-6)) / 2e-6
  expect_close(c(coef(fit), share(gamma)), answers$estimate, 1e-5)
  expect_close(standard_errors(fit) * c(1, 1, slope), answers$se, 1e-3, floor = 0)
  expect_close(fit$log_likelihood, answers$objective[1])
  expect_match(printed(fit), "Ascertainment \"proband\"")
})

test_that("without probands or association, the fits are survreg()'s and glm()'s", {
  skip_if_not_installed("survival")
  people <- seeded(onset_families(150, "never", common_onset))
  people$proband <- NULL
  fit <- onset_likelihood(Surv(time, affected) ~ sex, people, ~0)
  peer <- survival::survreg(survival::Surv(time, affected) ~ sex, people)
  expect_close(coef(fit), c(-coef(peer)[1], -log(peer$scale), -coef(peer)[2] / peer$scale), 1e-6)
  expect_close(fit$log_likelihood, logLik(peer))
  expect_match(printed(fit), "Ascertainment \"none\": the families are taken to be a sample")

  status <- onset_gee(onset_status(affected, age, NA) ~ sex, people, ~0)
  line <- coef(glm(affected ~ log(age) + sex, binomial("cloglog"), people, epsilon = 1e-12))
  expect_close(coef(status), c(line[1] / line[2], log(line[2]), line[3]), 1e-6)
})

test_that("for twins with a known baseline, the likelihood is the bivariate one", {
  skip_if_not_installed("mvtnorm")
  skip_if_not_installed("survival")
  twins <- subset(seeded(onset_families(200, "never", common_onset, 0.4, 2)), id > 2)
  table <- data.frame(age = c(60, 0, 20), risk = c(0.6, 0, 0.2))
  fit <- quietly(onset_likelihood(Surv(time, affected) ~ I(sex - 1), twins, prevalence = table))
  hazards <- diff(-log(c(1, 0.8, 0.4))) / c(20, 40)
  literal <- function(psi) {
    ratio <- exp(psi[1] * (twins$sex - 1))
    left <- exp(
      -ratio * (hazards[1] * pmin(twins$time, 20) + hazards[2] * pmax(twins$time - 20, 0))
    )
    q <- matrix(qnorm(left), 2)
    ill <- matrix(twins$affected, 2)
    sigma <- diag(2) + sin(pi * tanh(psi[2] / 2) / 2) * (1 - diag(2))
    pair <- function(q, ill) {
      switch(
        1 + sum(ill),
        mvtnorm::pmvnorm(upper = q, sigma = sigma, algorithm = mvtnorm::TVPACK(1e-14)),
        pnorm((q[!ill] - sigma[2] * q[ill]) / sqrt(1 - sigma[2]^2)),
        mvtnorm::dmvnorm(q, sigma = sigma) / prod(dnorm(q))
      )
    }
    sum(log(left * ratio * hazards[1 + (twins$time > 20)])[twins$affected]) +
      sum(log(sapply(1:200, function(k) pair(q[, k], ill[, k]))))
  }
  psi <- unname(coef(fit, "all"))
  expect_close(fit$log_likelihood, literal(psi), 1e-10)
  slopes <- sapply(1:2, function(k) {
    literal(psi + 1e-5 * (1:2 == k)) - literal(psi - 1e-5 * (1:2 == k))
  })
  expect_close(slopes / 2e-5, c(0, 0), 1e-4)
  expect_close(predict(fit, data.frame(sex = 1), c(20, 60))$risk, c(0.2, 0.6))
  expect_match(printed(fit), "taken as exact, for someone whose covariates.*after age 60")
  expect_plot(plot(fit))
})

test_that("a baseline fixed at its estimate leaves the other estimates where they were", {
  people <- seeded(zhong_cook_families(200))
  for (how in c(onset_likelihood, function(...) onset_gee(..., method = "G-W"))) {
    free <- suppressMessages(how(update(examined, ~ I(sex - 1)), people, cuts = 30))
    table <- predict(free, data.frame(sex = 1), c(30, 60))
    fixed <- suppressMessages(how(update(examined, ~ I(sex - 1)), people, prevalence = table))
    expect_close(coef(fixed, "all"), coef(free, "all")[-(1:2)], 1e-6)
  }
})

test_that("probands found soon after diagnosis are noticed, and \"proband\" is right for them", {
  skip_on_cran()
  set.seed(1)
  for (how in c(onset_gee, onset_likelihood)) {
    said <- replicate(10, outcome_of(how(examined, onset_families(300, "diagnosis")))$said)
    expect_gte(sum(grepl("use ascertainment = \"proband\"", said)), 9)
    said <- replicate(25, outcome_of(how(examined, zhong_cook_families(200)))$said)
    expect_lte(sum(nzchar(said)), 1)
  }
  people <- onset_families(6000, "diagnosis")
  free <- onset_likelihood(examined, people, ascertainment = "proband")
  expect_close(c(risk_by_70(free), tau_of(free)), c(0.1, 0.2), 0.04)
  for (how in c(onset_gee, onset_likelihood)) {
    fixed <- suppressMessages(
      how(examined, people, ascertainment = "proband", prevalence = registry_of(rare_onset))
    )
    expect_close(tau_of(fixed), 0.2, 0.012)
  }
})

test_that("other ways of choosing families and ages are noticed", {
  set.seed(1)
  people <- onset_families(1000)
  expect_match(cautions(onset_likelihood(examined, multiplex(people))), "two or more patients")
  expect_match(cautions(onset_gee(examined, people, ascertainment = "none")), "Every proband is")
  expect_match(
    cautions(onset_likelihood(examined, people[names(people) != "proband"])),
    "Every family has a patient"
  )
  expect_match(
    cautions(onset_gee(examined, transform(people, age = time), ascertainment = "proband")),
    "ages at diagnosis.*onset_likelihood"
  )
  expect_match(
    printed(onset_likelihood(examined, people, subset = !proband, ascertainment = "none")),
    "Probands are left out.*not population values"
  )
})

test_that("responses, settings and tables that do not fit are refused", {
  skip_if_not_installed("survival")
  people <- seeded(onset_families(100))
  timed <- survival::Surv(time, affected) ~ 1
  expect_refusal(onset_gee(timed, people), "Use onset_likelihood")
  expect_refusal(onset_likelihood(timed, people, ascertainment = "prevalent"), "onset_status")
  expect_refusal(
    onset_likelihood(update(timed, Surv(time / 2, time, type = "interval2") ~ .), people),
    "precede an examination"
  )
  with_table <- function(age, risk, ...) {
    onset_likelihood(timed, people, prevalence = data.frame(age, risk), ...)
  }
  expect_refusal(with_table(c(50, 70), c(4, 10)), "not percentages")
  expect_refusal(with_table(c(50, 70), c(0.1, 0.05)), "never fall")
  expect_refusal(with_table(c(50, NA), c(0.05, 0.1)), "missing")
  expect_refusal(with_table(c(50, 70), c(0, 0.1)), "no risk at an age at which someone fell ill")
  expect_refusal(with_table(70, 0.1, cuts = 40), "cannot have `cuts`")
  expect_refusal(with_table(70, 0.1, association = ~0), "nothing to estimate")
  expect_refusal(onset_likelihood(timed, people, prevalence = 0.1), "a data frame of `age`")
  expect_refusal(
    onset_power(quietly(with_table(70, 0.1)), 100, contrast = "(Intercept)"),
    "another kind"
  )
  expect_caution(
    onset_likelihood(update(timed, ~sex), people, prevalence = registry_of(rare_onset)),
    "`sex` is far from that"
  )
})

test_that("a relative's onset will do without an age at examination", {
  complete <- as.data.frame(onset_study)
  died <- which(!is.na(complete$recalled_onset) & !complete$proband)
  died <- died[c(TRUE, FALSE)]
  lacking <- replace(complete, "age", list(replace(complete$age, died, NA)))
  formula <- onset_status(affected, age, recalled_onset) ~ carrier
  expect_close(
    coef(onset_likelihood(formula, lacking), "all"),
    coef(onset_likelihood(formula, complete), "all"),
    1e-6
  )
  expect_match(cautions(onset_gee(formula, lacking)), "left out for want of an age")
})

test_that("ages that are missing at random leave out the patients too", {
  set.seed(1)
  people <- as.data.frame(simulate_onset(onset_design(), 400, relative_onsets = TRUE))
  lost <- !people$proband & runif(nrow(people)) < 0.3
  formula <- onset_status(affected, age, onset) ~ 1
  without <- coef(onset_likelihood(formula, people, subset = !lost), "all")
  people$age[lost] <- NA
  expect_close(coef(expect_silent(onset_likelihood(formula, people)), "all"), without)
  people$age[!people$proband & people$affected == 1] <- 95
  expect_caution(onset_likelihood(formula, people), "^0% of the affected relatives")
})
