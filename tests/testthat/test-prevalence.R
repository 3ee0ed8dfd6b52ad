# A known risk for everyone, by group or by person.
risks <- c(F = 0.08, M = 0.03)
found <- seeded({
  people <- transform(sibships_of(rep(2, 20000)), sex = sample(c("F", "M"), 40000, TRUE))
  people$risk <- unname(risks[people$sex])
  people$ill <- shared_normals(people$famid, 0.3) < qnorm(people$risk)
  people$proband <- people$id == 3
  people[people$famid %in% people$famid[people$proband & people$ill], ]
})
share <- function(formula, data, prevalence) {
  coef(kin_heritability(formula, data, prevalence = prevalence), "association")
}

test_that("every way of giving the sexes' risks is the conditional likelihood with those risks", {
  own <- found[found$proband, ]
  sibling <- found[!found$proband, ]
  height <- function(additive) {
    risk <- Vectorize(function(proband, other) {
      given <- function(x) {
        dnorm(x) * pnorm((qnorm(other) - additive / 2 * x) / sqrt(1 - additive^2 / 4))
      }
      integrate(given, -Inf, qnorm(proband), rel.tol = 1e-10)$value / proband
    })
    sum(dbinom(sibling$ill, 1, outer(risks, risks, risk)[cbind(own$sex, sibling$sex)], log = TRUE))
  }
  best <- optimize(height, 0:1, maximum = TRUE, tol = 1e-8)$maximum
  forms <- list(risks, c(male = 0.03, female = 0.08), data.frame(sex = names(risks), risk = risks))
  for (data in list(found, as_pedigree(found))) {
    for (prevalence in c(forms, "risk")) {
      expect_close(
        c(share(ill ~ 1, data, prevalence), share(ill ~ sex, data, prevalence)),
        c(best, best),
        1e-6
      )
    }
  }
  fit <- kin_heritability(ill ~ sex, as_pedigree(found), prevalence = risks)
  expect_match(printed(fit), "8% for `sex` = \"female\" and 3% for `sex` = \"male\". It fixes")
  expect_close(predict(fit, data.frame(sex = c("female", "male")))$risk, risks)
  expect_identical(nrow(drop1(fit)), 0L)
  found$x <- seeded(rnorm(nrow(found)))
  expect_length(coef(kin_heritability(ill ~ sex:x, found, prevalence = risks)), 2)
  expect_refusal(share(ill ~ x, found, "risk"), "takes the place of covariates")
})

test_that("one group's risk leaves the others' to be estimated, however the column is coded", {
  women <- share(ill ~ I(sex == "M"), found, 0.08)
  for (data in list(found, as_pedigree(found), transform(found, sex = 1 + (sex == "F")))) {
    fit <- kin_heritability(ill ~ sex, data, prevalence = c(female = 0.08))
    expect_close(coef(fit, "association"), women, 1e-6)
    expect_close(predict(fit, data[found$sex == "F", ][1, "sex", drop = FALSE])$risk, 0.08)
  }
  expect_refusal(share(ill ~ 1, found, c(F = 0.08)), "no risk for `sex` = \"M\"")
})

test_that("a risk that does not say whose it is, is refused or named", {
  for (data in list(found, as_pedigree(found))) {
    expect_refusal(share(ill ~ sex, data, 0.08), "does not say which `sex`")
  }
  expect_caution(share(ill ~ factor(sex), found, 0.08), "first level, \"F\"")
  expect_silent(
    fit <- kin_heritability(ill ~ relevel(sex, "female"), as_pedigree(found), prevalence = 0.08)
  )
  expect_match(printed(fit), "8%, for someone whose covariates are .* = \"female\"")
  expect_refusal(share(ill ~ 1, found, c(0.08, 0.03)), "several values, but no names")
  expect_refusal(share(ill ~ 1, found, data.frame(site = 1:2, risk = 0.1)), "several risks for one")
  found$sex[2] <- NA
  expect_match(
    printed(kin_heritability(ill ~ 1, found[-(1:2), ], prevalence = risks)),
    "Dropped: none"
  )
  expect_match(
    printed(kin_heritability(ill ~ 1, found, prevalence = risks)),
    "1 person with missing"
  )
})

test_that("familial risks take the groups' risks and curves", {
  skip_if_not_installed("survival")
  by_group <- familial_risk(ill ~ sex, as_pedigree(found), "sibling", prevalence = risks)
  expect_close(by_group$expected, sum(found$risk[!found$proband]))
  expect_match(printed(by_group), "8% for `sex`")
  found$time <- 10
  curves <- data.frame(
    sex = rep(names(risks), each = 2),
    age = c(10, 20),
    risk = c(0.08, 0.1, 0.03, 0.05)
  )
  timed <- familial_risk(Surv(time, ill) ~ 1, found, "sibling", prevalence = curves)
  expect_close(timed$expected, -sum(log1p(-found$risk[!found$proband])))
})

test_that("curves by group are one curve on each group's own scale of age", {
  skip_if_not_installed("survival")
  people <- seeded(onset_families(300))
  registry <- registry_of(rare_onset)
  curves <- rbind(cbind(registry, sex = 1), cbind(transform(registry, age = 2 * age), sex = 2))
  slower <- transform(people, age = age * sex, onset = onset * sex)
  formula <- onset_status(affected, age, onset) ~ 1
  for (how in c(onset_likelihood, onset_gee, kin_heritability)) {
    one <- quietly(how(formula, people, ascertainment = "proband", prevalence = registry))
    two <- quietly(how(formula, slower, ascertainment = "proband", prevalence = curves))
    expect_close(tidy(two)[3:4], tidy(one)[3:4], 1e-6)
    expect_close(
      predict(
        two,
        data.frame(sex = 2),
        ages = 120,
        relative = "sibling",
        proband_onset = 40,
        proband = data.frame(sex = 1)
      )$risk,
      predict(one, ages = 60, relative = "sibling", proband_onset = 40)$risk,
      1e-6
    )
  }
  large <- kin_heritability(
    update(formula, ~ I(famid %% 2)),
    slower,
    ascertainment = "proband",
    prevalence = curves
  )
  expect_close(anova(two, large)$Chisq, tidy(large)$statistic[1]^2)
  expect_match(printed(two), "a curve for `sex` = \"male\" and a curve for `sex` = \"female\"")
})

test_that("a relative's prediction shows what it assumes of the proband", {
  fit <- quietly(onset_gee(onset_status(affected, age, onset) ~ carrier, onset_study))
  risk <- function(...) {
    predict(fit, data.frame(carrier = 0), 70, c("population", "sibling"), proband_onset = 40, ...)
  }
  expect_identical(risk()$proband_carrier, c(NA, 0))
  expect_identical(risk(proband = data.frame(carrier = 1))$proband_carrier, c(NA, 1))
  expect_match(name_curve(risk()[2, ]), "carrier = 0, proband's carrier = 0")
  expect_refusal(predict(fit, proband = data.frame(carrier = 1)), "needs a kind of `relative`")
  fit <- kin_heritability(ill ~ 1, found, prevalence = risks)
  sister <- predict(fit, data.frame(sex = "F"), "sibling", proband = data.frame(sex = "M"))
  expect_identical(sister$proband_sex, "M")
})
