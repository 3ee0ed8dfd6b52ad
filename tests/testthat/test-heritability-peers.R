test_that("the Minnesota references are reproduced", {
  skip_if_not_installed("survival")
  answers <- reference_answers("heritability")
  women <- transform(reference_data("minnbreast"), decade = (yob - 1920) / 10)
  women <- quietly(as_pedigree(transform(women, woman = sex == "F")))
  parity <- function(method) {
    kin_heritability(
      parity ~ decade,
      women,
      c("additive", "sibship"),
      "none",
      method = method,
      subset = woman
    )
  }
  onset <- function(component) {
    kin_heritability(Surv(endage, cancer) ~ 1, women, component, subset = woman & endage > 0)
  }
  fits <- list(
    `parity ML` = quietly(parity("ML")),
    `parity REML` = quietly(parity("REML")),
    `cancer liability` = kin_heritability(cancer ~ decade, women, subset = woman & !proband),
    `cancer onset` = onset("additive"),
    `cancer onset family` = onset("family")
  )
  expect_setequal(names(fits), answers$case)
  for (case in names(fits)) {
    rows <- answers[answers$case == case, ]
    expect_named(coef(fits[[case]], "all"), rows$term)
    expect_close(coef(fits[[case]], "all"), rows$estimate, 1e-5, floor = 0)
    if (!anyNA(rows$se)) {
      expect_close(standard_errors(fits[[case]]), rows$se, 1e-3, floor = 0)
    }
    if (!anyNA(rows$objective)) expect_close(logLik(fits[[case]]), rows$objective[1])
  }
  expect_close(predict(fits[["cancer onset"]], ages = 80)$risk, 0.098, 5e-4)
})

test_that("the Lynch families end on the boundary", {
  skip_if_not_installed("survival")
  fit <- quietly(kin_heritability(
    Surv(time, status) ~ gender,
    reference_data("lynch"),
    subset = time > 0
  ))
  expect_identical(coef(fit, "association"), c(additive = 1))
  expect_match(printed(fit), "on the boundary.*several patients")
})

complete_pairs <- function(twins) twins[ave(twins$tvparnr, twins$tvparnr, FUN = length) == 2, ]

test_that("twins agree with mets::twinlm()", {
  twins <- complete_pairs(package_data("twinbmi", "mets"))
  people <- quietly(as_pedigree(twins, zygosity = "zyg"))
  models <- list(ace = c("additive", "sibship"), ae = "additive")
  for (type in names(models)) {
    peer <- mets::twinlm(bmi ~ age + gender, twins, "tvparnr", "zyg", "DZ", type = type)
    fit <- quietly(kin_heritability(bmi ~ age + gender, people, models[[type]], method = "ML"))
    shares <- summary(peer)$acde[seq_along(models[[type]]), 1]
    expect_close(coef(fit, "association"), shares, 1e-4)
    expect_close(logLik(fit), logLik(peer))
  }
})

test_that("twins agree with mets::bptwin()", {
  twins <- complete_pairs(subset(package_data("twinstut", "mets"), zyg != "os"))
  twins$stutter <- as.integer(twins$stutter == "yes")
  people <- quietly(as_pedigree(twins, zygosity = "zyg"))
  peer <- mets::bptwin(stutter ~ sex, twins, "tvparnr", "zyg", "dz", type = "ade")
  fit <- kin_heritability(stutter ~ sex, people, c("additive", "dominance"))
  expect_close(coef(fit, "association"), summary(peer)$coef[c("A", "D"), 1], 1e-3)
  expect_close(logLik(fit), logLik(peer), 1e-7)
  # That fit frees the margins too, so the two differ a little.
  unstructured <- mets::bptwin(stutter ~ sex, twins, "tvparnr", "zyg", "dz", type = "un")
  expect_close(summary(fit)$correlations$estimate, summary(unstructured)$coef[1:2, 1], 0.002)
})

test_that("sibships agree with lme4", {
  skip_if_not_installed("lme4")
  study <- seeded(heritable_families(150, 0.6))
  study$size[study$id <= 2 | seq_len(750) %% 7 == 0] <- NA
  for (method in c("REML", "ML")) {
    fit <- kin_heritability(size ~ sex, study, "sibship", method = method)
    peer <- lme4::lmer(size ~ sex + (1 | famid), study, REML = method == "REML")
    variances <- as.data.frame(lme4::VarCorr(peer))$vcov
    expect_close(coef(fit, "all"), c(lme4::fixef(peer), variances[1] / sum(variances)), 1e-5)
    expect_close(c(logLik(fit), AIC(fit)), c(logLik(peer), AIC(peer)))
    expect_close(vcov(fit), as.matrix(vcov(peer)), 1e-5)
  }
})

test_that("one large pedigree agrees with the likelihood on its eigenvectors", {
  skip_on_cran()
  people <- seeded(random_pedigree(1, 1100))
  pairs <- quietly(relative_pairs(people))
  related <- matrix(0, 1101, 1101)
  related[cbind(
    as.integer(c(pairs$id_1, pairs$id_2)),
    as.integer(c(pairs$id_2, pairs$id_1))
  )] <- 2 * pairs$kinship
  parent <- function(id) ifelse(id == 0, 1101, id)
  own <- 1 + related[cbind(parent(people$father), parent(people$mother))] / 2
  spectrum <- eigen(related[1:1100, 1:1100] + diag(own), symmetric = TRUE)
  y <- seeded(rnorm(1100, sd = sqrt(0.5 * spectrum$values + 0.5)))
  people$size <- drop(spectrum$vectors %*% y)
  ones <- colSums(spectrum$vectors)
  height <- function(share) {
    logLik(lm(y ~ 0 + ones, weights = 1 / (share * spectrum$values + 1 - share)))
  }
  best <- optimize(height, c(0, 0.99), maximum = TRUE, tol = 1e-7)
  fit <- quietly(kin_heritability(size ~ 1, people, method = "ML"))
  expect_close(c(coef(fit, "association"), logLik(fit)), best, 1e-5)
})
