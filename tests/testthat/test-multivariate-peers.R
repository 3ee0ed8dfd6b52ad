limits_of <- function(table) cbind(table$conf.low, table$conf.high)

additive_rows <- function(fit, ...) {
  shares <- variance_shares(fit, ...)
  shares[shares$component == "additive", ]
}

test_that("height and weight agree with OpenMx, with their intervals", {
  women <- subset(australian_twins(), women)
  fit <- quietly(kin_heritability(cbind(height, weight) ~ 1, women, "AE", method = "ML"))
  found <- rbind(additive_rows(fit)[3:6], genetic_correlation(fit)[4:7])
  expect_close(found$estimate[1:3], c(0.872353, 0.765795, 0.447182), 1e-6)
  expect_close(logLik(fit), -25369.2838, 1e-8)
  skip_on_cran()
  peer <- mx_two_traits(women, c("height", "weight"))
  expect_close(found$estimate, peer$wanted$result, 1e-5)
  expect_close(limits_of(found), mx_limits(peer), 3e-4)
  expect_close(found$std.error, (found$conf.high - found$conf.low) / 3.92, 0.025, floor = 0)
  expect_close(AIC(fit), peer$output$fit + 2 * length(peer$output$estimate))
})

test_that("sex limitation agrees with OpenMx, with its intervals and its test", {
  twins <- australian_twins()
  fit <- quietly(kin_heritability(bmi ~ sex, twins, "AE", method = "ML", by = ~sex))
  between <- genetic_correlation(fit)
  expect_identical(unlist(between[1:3], use.names = FALSE), c("additive", "female", "male"))
  found <- rbind(additive_rows(fit)[4:7], between[4:7])
  expect_close(found$estimate, c(0.741130, 0.779076, 0.818493), 1e-6)
  expect_close(logLik(fit), -9026.7954, 1e-8)
  skip_on_cran()
  peer <- mx_by_sex(twins, "bmi")
  expect_close(limits_of(found), mx_limits(peer), 1e-3)
  expect_close(additive_rows(fit)$variance, peer$a$values^2, 1e-4)
  same <- OpenMx::mxRun(OpenMx::omxSetParameters(peer, "r1", FALSE, 1), silent = TRUE)
  ratio <- same$output$fit - peer$output$fit
  expect_close(between$p.value, pchisq(ratio, 1, lower.tail = FALSE) / 2, 1e-3, floor = 0)
})

by_sex_twins <- function(pairs) {
  twins <- sampled_twins(pairs)
  is_male <- twins$sex == "male"
  shared <- ifelse(is_male, sqrt(0.6), 0.6) *
    twin_factors(twins, 1, 0.5) +
    ifelse(is_male, sqrt(0.3), sqrt(0.35)) * twin_factors(twins, 1, 1)
  with_traits(twins, c(shared) + 0.55 * rnorm(2 * pairs) + 0.3 * is_male)
}

test_that("ACE by sex agrees with OpenMx, for a quantity and for grades", {
  skip_if_not_installed("OpenMx")
  skip_on_cran()
  twins <- seeded(by_sex_twins(1500))
  for (trait in c("size", "grade")) {
    fit <- kin_heritability(reformulate("sex", trait), twins, "ACE", method = "ML", by = ~sex)
    peer <- mx_by_sex(twins, trait, with_sibship = TRUE, intervals = NULL)
    expect_close(logLik(fit), mx_log_likelihood(peer), 1e-7)
    expect_equal(attr(logLik(fit), "df"), length(peer$output$estimate))
    found <- c(additive_rows(fit)$estimate, genetic_correlation(fit)$estimate)
    expect_close(found, peer$wanted$result, 1e-3)
  }
})

test_that("moderation agrees with OpenMx, with its intervals", {
  skip_if_not_installed("OpenMx")
  skip_on_cran()
  twins <- seeded({
    pairs <- sampled_twins(700)
    paths <- cbind(0.7 + 0.15 * pairs$x, 0.6 - 0.1 * pairs$x, 0.6)
    factors <- cbind(twin_factors(pairs, 1, 0.5), twin_factors(pairs, 1, 1), rnorm(1400))
    transform(pairs, y = 0.3 * x + rowSums(paths * factors))
  })
  fit <- kin_heritability(y ~ x, twins, "ACE", method = "ML", by = ~x)
  peer <- mx_moderated(twins, 1)
  expect_close(logLik(fit), mx_log_likelihood(peer), 1e-8)
  shares <- variance_shares(fit, data.frame(x = 1))
  expect_close(shares$estimate, peer$wanted$result, 1e-4)
  expect_close(limits_of(shares), mx_limits(peer), 2e-3)
  slopes <- summary(fit)$moderation
  expect_close(slopes$estimate, peer$paths$values[, 2], 1e-4)
  # OpenMx's errors are from the observed information, which is far from the average where A and C
  # are hard to tell apart.
  expect_close(slopes$std.error[3], peer$output$standardErrors[6], 0.1, floor = 0)
})

test_that("nests within and across families agree with lme4", {
  skip_if_not_installed("lme4")
  study <- seeded({
    people <- transform(heritable_families(60, 0.5), school = sample(12, 300, TRUE), room = 1:2)
    transform(people, size = size + rnorm(12)[school] + rnorm(120)[2 * famid - 2 + room])
  })
  study$school[7] <- NA
  formula <- size ~ sex + (1 | school) + (1 | famid / room)
  fit <- quietly(kin_heritability(formula, study, "E"))
  control <- lme4::lmerControl("bobyqa", optCtrl = list(rhoend = 1e-10))
  peer <- lme4::lmer(formula, study, control = control)
  variances <- as.data.frame(lme4::VarCorr(peer))
  shares <- variance_shares(fit)
  expect_identical(shares$component, c("school", "famid", "famid:room", "residual"))
  expect_close(shares$variance[c(3, 2, 1, 4)], variances$vcov, 1e-5)
  expect_close(c(logLik(fit), coef(fit)), c(logLik(peer), lme4::fixef(peer)), 1e-6)
  expect_match(printed(fit), "share a group of `school` count as one.*1 person with missing")
  expect_named(
    coef(quietly(update(fit, . ~ . - sex)), "all"),
    c("(Intercept)", shares$component[1:3])
  )
  expect_refusal(
    predict(fit, relative = "sibling", proband_value = 1),
    "whether they share `school`"
  )
})

test_that("gryphon, as one of two groups, has ASReml's variances", {
  skip_on_cran()
  file <- function(name) reference_path("files", "gryphon", name)
  gryphon <- quietly(read_pedigree(
    file("gryphonped.csv"),
    phenotypes = file("gryphon.csv"),
    male = 2
  ))
  columns <- as.data.frame(gryphon)[c("famid", "id", "father", "mother", "bwt")]
  others <- seeded(heritable_families(50, 0.5))
  others <- transform(others[c(names(columns)[1:4], "size")], famid = -famid, bwt = NA)
  both <- rbind(transform(columns, size = NA), others)
  expect_refusal(
    kin_heritability(cbind(bwt, size) ~ 1, both),
    "cannot identify the `additive` correlation of `bwt` and `size`"
  )
  both$group <- is.na(both$bwt)
  both$y <- ifelse(both$group, both$size, both$bwt)
  fit <- quietly(kin_heritability(y ~ 1, both, by = ~group))
  expect_close(variance_shares(fit)$variance[1:2], c(3.395398, 3.828602), 1e-4)
})
