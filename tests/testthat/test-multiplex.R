# Families chosen for several patients.
skip_if_not_installed("mvtnorm")
skip_if_not_installed("survival")

two <- seeded(chosen_families(300, any_two))
onsets <- seeded(chosen_families(300, any_two, by_age = TRUE))
by_family <- function(x, size = 5) matrix(x, ncol = size, byrow = TRUE)
multiplex_fit <- function(data, ..., formula = ill ~ 1) {
  kin_heritability(formula, data, ascertainment = at_least_affected(...), prevalence = 0.05)
}

test_that("each rule divides by the chance of the outcomes that meet it, by enumeration", {
  outcomes <- as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), 5)))
  rules <- list(
    list(keep = any_two, rule = list(2)),
    list(keep = function(ill) rowSums(ill) >= 1, rule = list(1)),
    list(keep = function(ill) rowSums(ill) >= 3, rule = list(3)),
    list(keep = two_children, rule = list(2, "child")),
    list(keep = first_child_and_another, rule = list(2), probands = 3),
    list(keep = function(ill) ill[, 3] & two_children(ill), rule = list(2, "child"), probands = 3),
    list(keep = first_two_children, rule = list(2), probands = 3:4),
    list(keep = any_two, rule = list(2, probands = "ignored"), probands = 1)
  )
  for (case in rules) {
    people <- seeded(chosen_families(100, case$keep))
    people$proband <- if (!is.null(case$probands)) people$id %in% case$probands
    fit <- expect_silent(do.call(multiplex_fit, c(list(people), case$rule)))
    at <- function(share) {
      chances <- apply(outcomes[case$keep(outcomes), ], 1, function(ill) {
        exp(log_chance_of(rbind(ill), 0.05, share))
      })
      log_chance_of(by_family(people$ill), 0.05, share) - 100 * log(sum(chances))
    }
    around <- vapply(coef(fit, "association") + c(-0.03, 0, 0.03), at, 0)
    expect_close(logLik(fit), around[2], 2e-4)
    expect_lt(abs(0.03 * (around[3] - around[1]) / 2 / diff(diff(around))), 0.002)
  }
})

# P(two or more of three are below their `limits`) is Σ P(each two) − 2 P(all).
two_of_three <- function(limits, sigma) {
  below <- function(k) {
    mvtnorm::pmvnorm(upper = limits[k], sigma = sigma[k, k], algorithm = mvtnorm::TVPACK(1e-12))
  }
  c(below(1:2) + below(c(1, 3)) + below(2:3) - 2 * below(1:3))
}

test_that("a quantity has the normal density over the chance of two high values", {
  people <- subset(seeded(chosen_families(60, two_children)), child)
  fit <- kin_heritability(
    size ~ sex,
    people,
    ascertainment = at_least_affected(2, above = size_above())
  )
  at <- function(theta) {
    sigma <- theta[4] * (theta[3] / 2 + diag(1 - theta[3] / 2, 3))
    means <- by_family(theta[1] + theta[2] * people$sex, 3)
    sum(mvtnorm::dmvnorm(by_family(people$size, 3) - means, sigma = sigma, log = TRUE)) -
      sum(log(apply(means - size_above(), 1, two_of_three, sigma)))
  }
  theta <- c(coef(fit, "all"), fit$total_variance)
  expect_close(c(logLik(fit), AIC(fit)), c(at(theta), 8 - 2 * at(theta)), 1e-7)
  expect_close(vcov(fit, "all"), solve(-optimHess(theta, at))[1:3, 1:3], 0.01, 1e-2)
  expect_match(printed(fit), "by ML.*A patient has `size` of 13.29 or more")
})

test_that("an onset counts each person up to their own age, from either response", {
  people <- subset(seeded(chosen_families(60, two_children, by_age = TRUE)), child)
  fit <- kin_heritability(
    onset_status(affected, age, onset) ~ 1,
    people,
    ascertainment = at_least_affected(2),
    prevalence = onset_registry()
  )
  share <- coef(fit, "association")
  hazard <- approxfun(0:100, c(0, -log1p(-onset_registry()$risk)))
  score <- function(age) qnorm(-expm1(-hazard(age)))
  sigma <- share / 2 + diag(1 - share / 2, 3)
  of_family <- function(own) {
    ill <- own$affected
    scores <- score(own$time)
    slopes <- if (!all(ill)) solve(sigma[ill, ill], sigma[ill, !ill])
    spared <- if (all(ill)) {
      1
    } else {
      pnorm(
        scores[!ill],
        sum(slopes * scores[ill]),
        sqrt(1 - sum(slopes * sigma[ill, !ill])),
        FALSE
      )
    }
    density <- (hazard(ceiling(own$time)) - hazard(floor(own$time))) * exp(-hazard(own$time))
    mvtnorm::dmvnorm(scores[ill], sigma = sigma[ill, ill], log = TRUE) +
      sum(log(density / dnorm(scores))[ill]) +
      log(spared / two_of_three(score(own$age), sigma))
  }
  expect_close(logLik(fit), sum(vapply(split(people, people$famid), of_family, 0)))
  by_surv <- update(
    fit,
    Surv(time, affected) ~ 1,
    ascertainment = at_least_affected(2, age = "age")
  )
  expect_close(by_surv[c("estimate", "log_likelihood")], fit[c("estimate", "log_likelihood")])
  copula <- onset_likelihood(
    Surv(time, affected) ~ 1,
    people,
    ascertainment = at_least_affected(2, age = "age"),
    prevalence = onset_registry()
  )
  expect_close(
    c(2 * sin(pi / 2 * quietly(kendall_tau(copula))$estimate), logLik(copula)),
    c(share, logLik(fit)),
    1e-6
  )
})

test_that("every kind of trait recovers the heritability, with or without a proband", {
  for (keep in c(any_two, first_child_and_another)) {
    people <- lapply(c(FALSE, TRUE), function(by_age) {
      people <- seeded(chosen_families(800, keep, by_age = by_age))
      transform(people, proband = id == 3 & !identical(keep, any_two))
    })
    fits <- list(
      multiplex_fit(people[[1]], 2),
      kin_heritability(grade ~ 1, people[[1]], ascertainment = at_least_affected(2, above = "mid")),
      kin_heritability(
        size ~ 1,
        people[[1]],
        ascertainment = at_least_affected(2, above = size_above())
      ),
      kin_heritability(
        Surv(time, affected) ~ 1,
        people[[2]],
        ascertainment = at_least_affected(2, age = "age"),
        prevalence = onset_registry()
      )
    )
    for (fit in fits) {
      error <- sqrt(vcov(fit, "association"))
      expect_true(abs(coef(fit, "association") - 0.5) < 3 * error && error < 0.05)
      free <- summary(fit)$correlations
      expect_lt(max(abs(free$estimate - c(0.25, 0.25, 0)) / free$std.error), 4)
    }
  }
})

test_that("one patient who is the proband is ascertainment = \"proband\"", {
  people <- seeded(heritable_families(100, 0.5, selected = TRUE))
  for (pair in list(
    list(ill ~ sex, NULL),
    list(grade ~ sex, "(1.28, Inf]"),
    list(size ~ sex, 13)
  )) {
    above <- if (is.character(pair[[2]])) levels(people$grade)[2] else pair[[2]]
    plain <- quietly(kin_heritability(pair[[1]], people, method = "ML", likelihood = "full"))
    ruled <- quietly(update(plain, ascertainment = at_least_affected(1, above = above)))
    expect_close(
      ruled[c("estimate", "log_likelihood")],
      plain[c("estimate", "log_likelihood")],
      1e-6
    )
  }
})

test_that("independent probands count a family once each, under a rule and for a quantity", {
  people <- transform(two, proband = ill & child)
  people <- people[people$famid %in% people$famid[people$proband], ]
  copies <- weinberg_copies(people)
  fit <- multiplex_fit(people, 2, probands = "independently")
  apart <- multiplex_fit(copies, 2)
  original <- copies$original[match(rownames(apart$influence), copies$famid)]
  expect_close(
    c(coef(fit, "all"), vcov(fit, "all")),
    c(coef(apart, "all"), sum(rowsum(apart$influence, original)^2)),
    1e-6,
    1e-3
  )
  expect_true(is.na(AIC(fit)))
  expect_match(printed(summary(fit)), "Composite log-likelihood.*Weinberg")
  quantity <- quietly(kin_heritability(size ~ sex, people))
  gaussian <- quietly(kin_heritability(size ~ sex, copies, method = "ML"))
  fields <- c("estimate", "total_variance", "log_likelihood")
  expect_close(quantity[fields], gaussian[fields], 1e-6)
  expect_refusal(kin_heritability(size ~ sex, people, method = "REML"), "REML cannot")
})

test_that("the printout states the rule, and what it leaves open", {
  expect_match(
    printed(at_least_affected(2, "child")),
    "at least 2 patients among those with `child`"
  )
  expect_match(
    printed(multiplex_fit(two, 2)),
    "at least 2 patients among any of its members.*equally readily"
  )
  people <- transform(seeded(chosen_families(50, first_two_children)), proband = id %in% 3:4)
  expect_match(
    printed(multiplex_fit(people, 2)),
    "probands are among those patients.*sought together"
  )
  expect_match(
    printed(multiplex_fit(people, 2, probands = "ignored") |> quietly()),
    "marks are ignored"
  )
  expect_caution(
    kin_heritability(ill ~ 1, two, ascertainment = at_least_affected(2)),
    "hardly determined.*`prevalence`"
  )
  expect_caution(
    onset_likelihood(
      onset_status(affected, age, onset) ~ 1,
      onsets,
      ascertainment = at_least_affected(2)
    ),
    "hardly determined"
  )
  expect_match(
    cautions(kin_heritability(ill ~ 1, two, prevalence = 0.05)),
    "at_least_affected\\(2\\)"
  )
  pairs <- two[two$famid > 10 | two$ill & two$famid %in% which(rowSums(by_family(two$ill)) == 2), ]
  expect_match(printed(multiplex_fit(pairs, 2)), "only those patients were analysed")
})

test_that("a rule that the data speak against has a warning", {
  expect_caution(
    multiplex_fit(seeded(chosen_families(60, function(ill) rowSums(ill) >= 3)), 2),
    "at least 3 patients.*raise `n`"
  )
  expect_caution(
    multiplex_fit(seeded(chosen_families(200, two_children)), 2),
    "one sibship.*`among`"
  )
  expect_caution(
    kin_heritability(
      Surv(time, affected) ~ 1,
      onsets,
      ascertainment = at_least_affected(2, age = "time"),
      prevalence = onset_registry()
    ),
    "too close to their onsets"
  )
  for (call in alist(
    kin_heritability(grade ~ 1, two, ascertainment = at_least_affected(2)),
    kin_heritability(size ~ 1, two, ascertainment = at_least_affected(2, above = 13))
  )) {
    expect_match(cautions(eval(call)), "raise `above`")
  }
  common <- seeded(chosen_families(200, any_two, prevalence = 0.4, children = 6))
  expect_silent(kin_heritability(
    ill ~ 1,
    common,
    ascertainment = at_least_affected(2),
    prevalence = 0.4
  ))
})

test_that("so have patients' ages at death, and probands who look like a register's", {
  by_age <- function(people) {
    kin_heritability(
      onset_status(affected, age, onset) ~ 1,
      people,
      ascertainment = at_least_affected(2),
      prevalence = onset_registry()
    )
  }
  expect_match(printed(expect_silent(by_age(onsets))), "not their age at death")
  expect_caution(
    by_age(seeded(with_deaths(transform(onsets, proband = FALSE)))),
    "ages at onset or at death"
  )
  expect_refusal(
    multiplex_fit(transform(two, proband = ill), 2),
    "more probands in families.*independently"
  )
  expect_caution(
    multiplex_fit(transform(two, proband = ill & id %in% 3:4), 2),
    "use probands = \"independently\""
  )
  everyone <- transform(two, proband = TRUE)
  expect_match(
    cautions(kin_heritability(ill ~ 1, everyone, prevalence = 0.05)),
    "probands without the trait"
  )
  expect_match(cautions(kin_heritability(size ~ 1, everyone)), "Everyone is a proband")
})

test_that("a rounded score is cut between its values", {
  people <- seeded(chosen_families(3000, any_two, prevalence = 1 - pnorm(1.5)))
  people$score <- round(1.5 * (people$size - 10))
  fit <- kin_heritability(score ~ 1, people, ascertainment = at_least_affected(2, above = 5))
  expect_lt(max(abs(coef(fit, "all") - c(0, 0.5)) / sqrt(diag(vcov(fit, "all")))), 3)
  expect_match(printed(fit), "5 or more, which before rounding is taken to be 4.5")
})

test_that("each kind's own correlation is right where the model is wrong", {
  set.seed(1)
  sigma <- liability_covariance(couple_relationship(3), 0.3)
  sigma[3:5, 3:5] <- 0.45 + diag(0.55, 3)
  ill <- matrix(rnorm(5 * 50000), ncol = 5) %*% chol(sigma) < qnorm(0.05)
  people <- transform(couples(rep(3, sum(any_two(ill)))), ill = c(t(ill[any_two(ill), ])))
  found <- summary(multiplex_fit(people, 2))
  free <- found$correlations
  expect_lt(max(abs(free$estimate - c(0.15, 0.45, 0)) / free$std.error), 3)
  expect_match(printed(found), "fits the parent_child and sibling pairs badly")
})

test_that("a family that contradicts the rule is named", {
  first <- which(two$ill & two$famid == which(rowSums(by_family(two$ill)) == 2)[2])[1]
  family <- paste("family", two$famid[first])
  expect_refusal(multiplex_fit(`[<-`(two, first, "ill", FALSE), 2), paste("fewer in", family))
  expect_refusal(multiplex_fit(`[<-`(two, first, "ill", NA), 2), "Only those analysed count")
  expect_refusal(
    multiplex_fit(transform(two, proband = id == 3), 2),
    "proband must be a patient.*ignored"
  )
  marked <- transform(two, proband = seq_along(id) == first, counts = seq_along(id) != first)
  expect_refusal(multiplex_fit(marked, 1, "counts"), paste("must be true for them.*", family))
  expect_refusal(
    multiplex_fit(`[<-`(marked, first, "ill", NA), 1),
    paste("must be among those analysed.*", family)
  )
  expect_refusal(
    multiplex_fit(`[<-`(two, first, "child", NA), 1, "child"),
    paste("must say of everyone.*", family)
  )
  pairs <- transform(
    subset(seeded(chosen_families(20, first_two_children)), id %in% 3:4),
    proband = TRUE
  )
  expect_refusal(
    kin_heritability(size ~ 1, pairs, ascertainment = at_least_affected(2, above = 13)),
    "only the patients"
  )
})

test_that("families without a patient beyond the rule's need the population's risk", {
  just_two <- function(ill) rowSums(ill) == 2
  bare <- seeded(chosen_families(40, just_two))
  rule <- at_least_affected(2)
  expect_refusal(kin_heritability(ill ~ 1, bare, ascertainment = rule), "No family has more")
  expect_refusal(
    kin_heritability(grade ~ 1, bare, ascertainment = at_least_affected(2, above = "mid")),
    "for a binary trait of who is a patient"
  )
  expect_refusal(
    onset_likelihood(onset_status(ill, 40 + id, NA) ~ 1, bare, ascertainment = rule),
    "Give it as `prevalence`"
  )
  expect_true(suppressWarnings(multiplex_fit(bare, 2))$converged)
})

test_that("an onset is never taken for the age up to which a patient was seen", {
  fit <- function(formula, data, ...) {
    onset_likelihood(formula, data, ascertainment = at_least_affected(2, ...))
  }
  patient <- which(onsets$affected)[1]
  ageless <- transform(onsets, age = replace(age, patient, NA))
  expect_refusal(fit(Surv(time, affected) ~ 1, onsets), "Name its column with `age`")
  expect_refusal(fit(Surv(time, affected) ~ 1, ageless, age = "age"), "not only an onset: person")
  expect_refusal(fit(onset_status(affected, age, onset) ~ 1, ageless), "not only an onset: person")
  expect_refusal(
    fit(Surv(time, affected) ~ 1, transform(onsets, age = age - 30), age = "age"),
    "cannot come before"
  )
  expect_refusal(
    fit(onset_status(affected, age, onset) ~ 1, onsets, age = "age"),
    "serves only Surv"
  )
})

test_that("what cannot allow for a rule refuses it, and names what can", {
  rule <- at_least_affected(2)
  expect_refusal(
    familial_risk(ill ~ 1, two, prevalence = 0.05, ascertainment = rule),
    "Use kin_heritability"
  )
  expect_refusal(
    onset_gee(onset_status(affected, age, onset) ~ 1, onsets, ascertainment = rule),
    "onset_likelihood"
  )
  expect_refusal(
    kin_heritability(ill ~ 1, two, ascertainment = rule, likelihood = "pairwise"),
    "likelihood = \"full\""
  )
  expect_refusal(kin_heritability(size ~ 1, two, ascertainment = rule), "needs `above`")
  expect_refusal(
    kin_heritability(ill ~ 1, two, ascertainment = at_least_affected(2, above = 0)),
    "serves only a quant"
  )
  expect_refusal(
    kin_heritability(grade ~ 1, two, ascertainment = at_least_affected(2, above = "high")),
    "\"low\" or \"mid\""
  )
  expect_refusal(
    kin_heritability(ill ~ 1, two, ascertainment = at_least_affected),
    "the rule itself"
  )
  expect_refusal(multiplex_fit(two, 2, "children"), "no such column")
  for (call in alist(
    at_least_affected(),
    at_least_affected(0),
    at_least_affected(1.5),
    at_least_affected(2, TRUE),
    at_least_affected(2, above = 1:2)
  )) {
    expect_refusal(eval(call), "`(n|among|above)`")
  }
  huge <- seeded(ill_sibships(c(5, 200), 0.2, 0.9))
  expect_refusal(multiplex_fit(huge, 3), "too many ways.*`among`.*family 2")
})

test_that("fits under one rule compare by their likelihoods, and under two rules not at all", {
  small <- kin_heritability(ill ~ 1, two, ascertainment = at_least_affected(2), prevalence = 0.05)
  large <- update(small, . ~ I(age - 70))
  both <- update(small, components = "ACE")
  expect_close(anova(small, large)$Chisq, 2 * (logLik(large) - logLik(small)))
  expect_close(anova(small, both)$Chisq, 2 * (logLik(both) - logLik(small)), 1e-4)
  other <- quietly(update(small, ascertainment = at_least_affected(1)))
  expect_refusal(AIC(small, other), "different rules")
  expect_refusal(anova(other, large), "not nested")
  expect_close(
    predict(small, relative = "sibling")$risk,
    0.05 * liability_ratio(coef(small, "association") / 2, 0.05)
  )
  expect_equal(update(large, data = shuffled(two))$estimate, large$estimate)
  expect_plot(plot(small))
})

test_that("the Lynch families show strong aggregation, but hardly its size", {
  lynch <- reference_data("lynch")
  warned <- cautions(
    fit <- kin_heritability(
      onset_status(status, currentage, time) ~ 1,
      lynch,
      ascertainment = at_least_affected(2),
      subset = currentage > 0
    )
  )
  expect_match(warned, "too close to their onsets.*hardly determined")
  limits <- confint(fit, "additive")
  expect_true(limits[1] > 0.3 && limits[1] < 0.8 && limits[2] == 1)
  expect_refusal(update(fit, ascertainment = at_least_affected(3)), "fewer in families")
  known <- quietly(update(fit, prevalence = registry_of(weibull_onset(0.02, 70, 5))))
  expect_match(printed(known), "sum to 1.*a major gene")
})
