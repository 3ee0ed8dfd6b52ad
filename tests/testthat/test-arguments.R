# An argument is honoured or refused, never ignored.
trios <- seeded(transform(simulate_association(200), ill = trait1 == 3))
trios$score <- nchar(gsub("[^A]", "", trios$marker))
people <- seeded(heritable_families(150, 0.5))
people$noise <- seeded(rnorm(750), 2)
limits <- c("conf.low", "conf.high")

test_that("tidy() of a marker test has the interval and the scale that are asked for", {
  tdt <- tdt_test(trios, "ill", "marker", "A")
  exact <- binom.test(c(tdt$transmitted, tdt$untransmitted), conf.level = 0.5)$conf.int
  expect_close(tidy(tdt, conf.level = 0.5)[limits], exact / (1 - exact))
  expect_close(tidy(tdt)[limits], tdt$conf.int)
  expect_false(any(limits %in% names(tidy(tdt, conf.int = FALSE))))
  expect_close(tidy(tdt, exponentiate = TRUE)$beta, tdt$transmitted / tdt$untransmitted)

  wald <- exp(tdt$beta + c(0, -1, 1) * qnorm(0.95) * tdt$se)
  asked <- function(x) tidy(x, conf.int = TRUE, conf.level = 0.9, exponentiate = TRUE)
  expect_close(asked(fbat_test(trios, "ill", "marker", "A"))[c("beta", limits)], wald)
  both <- fbat_test(trios, c("trait2", "ill"), "marker", "A")
  scan <- association_scan(
    trios,
    c("trait2", "ill"),
    NULL,
    "fbat",
    markers = "marker",
    allele = "A"
  )
  for (table in lapply(list(both, scan), asked)) {
    expect_close(table[paste0(c("beta", limits), "_ill")], wald)
    expect_close(table[paste0(limits, "_trait2")], confint(both, "trait2", 0.9))
  }
  expect_refusal(asked(tau_test(trios, "trait1", "marker", "A")), "only logarithms")
})

test_that("tidy() of the other results does so too, or says that it cannot", {
  test <- polygenic_tdt(trios, "ill", "score")
  deviations <- test$deviations$deviation[test$deviations$affected]
  expect_close(tidy(test, conf.level = 0.5)[limits], t.test(deviations, conf.level = 0.5)$conf.int)
  expect_refusal(tidy(test, exponentiate = TRUE), "`exponentiate`")
  fit <- kin_gee(size ~ sex, data = people)
  expect_close(tidy(fit, conf.level = 0.5, part = "marginal")[limits], confint(fit, level = 0.5))
  for (result in list(
    concordance_test(people, "ill", method = "exact"),
    concordance_table(people, "ill", permutations = 9),
    association_power(20, replicates = 9)
  )) {
    expect_caution(tidy(result, conf.int = TRUE), "`conf.int`")
    expect_refusal(tidy(result, exponentiate = TRUE), "`exponentiate`")
  }
})

test_that("no method swallows an unknown argument", {
  copies <- named_copies(trios, cbind(trios$score))
  scan <- association_scan(trios, "ill", copies, "tdt")
  regions <- quietly(region_scan(
    trios,
    "ill",
    copies,
    list(a = "m1"),
    max_frequency = 0.5,
    draws = 9
  ))
  results <- quietly(list(
    kin_gee(size ~ sex, data = people),
    kin_glmm(ill ~ sex, people),
    kin_heritability(size ~ sex, people),
    onset_gee(onset_status(affected, age, onset) ~ 1, onset_study),
    onset_penetrance(
      onset_status(event == "cancer", age, age) ~ 1,
      lynch_study,
      "carrier",
      lynch_population$cancer
    ),
    familial_risk(ill ~ 1, people),
    family_history_score(ill ~ 1, people, 0.5),
    sibling_comparison(size ~ noise, people, "noise"),
    tdt_test(trios, "ill", "marker"),
    polygenic_tdt(trios, "ill", "score"),
    concordance_test(people, "ill", permutations = 9),
    concordance_table(people, "ill", permutations = 9),
    association_power(20, replicates = 9),
    onset_design(),
    rule_match(),
    scan,
    regions
  ))
  registered <- getNamespaceInfo("kinstat", "S3methods")
  # These hand `...` on to base R or to the package that has the generic.
  passing <- c("plot", "[", "rbind", "format", "coeftest", "coefci", "emm_basis", "recover_data")
  checked <- 0
  for (result in results) {
    for (k in which(registered[, 2] %in% class(result) & !registered[, 1] %in% passing)) {
      method <- get(paste(registered[k, 1:2], collapse = "."), asNamespace("kinstat"))
      if (!"..." %in% names(formals(method))) {
        next
      }
      said <- tryCatch(
        capture.output(method(result, unheard_of = 1)),
        kinstat_error = conditionMessage,
        kinstat_warning = conditionMessage
      )
      expect_match(said[1], "`unheard_of`", label = paste(registered[k, 1:2], collapse = "."))
      checked <- checked + 1
    }
  }
  expect_gt(checked, 100)
})

test_that("an argument that would have no effect is refused", {
  fit <- kin_gee(size ~ sex, data = people)
  expect_refusal(confint(fit, replicates = 99), "`replicates` serves only")
  expect_refusal(anova(fit, null = 1), "`null` serves only")
  expect_refusal(update(fit, scale.value = 2), "`scale.value` serves only")
  expect_refusal(kin_heritability(ill ~ 1, people, method = "REML"), "only a quantitative")
  expect_refusal(kin_glmm(ill ~ 1, people, control = kin_control(geepack = TRUE)), "`geepack`")
  expect_refusal(concordance_test(people, "ill", method = "exact", permutations = 9), "`permut")
})

test_that("a relative's name is not completed to a kind of pair", {
  for (name in c("mother", "father", "parent", "maternal")) {
    expect_refusal(familial_risk(ill ~ 1, people, name), paste0(name, "\" is no kind of pair"))
    expect_refusal(relative_pairs(people, name), "no kind of pair")
  }
  expect_identical(relative_pairs(people, "sib"), relative_pairs(people, "sibling"))
})

test_that("REML fits with other covariates are not compared", {
  skip_if_not_installed("lmtest")
  small <- kin_heritability(size ~ 1, people)
  large <- kin_heritability(size ~ noise, people)
  renamed <- kin_heritability(size ~ noise, transform(people, noise = sex))
  for (compare in list(AIC, BIC, lmtest::lrtest)) {
    expect_refusal(compare(small, large), "REML")
    expect_refusal(compare(large, renamed), "REML")
    expect_refusal(compare(large, update(large, method = "ML")), "REML")
    expect_identical(nrow(compare(large, update(large, components = "ACE"))), 2L)
  }
  expect_refusal(lmtest::lrtest(large), "REML")
  expect_refusal(lmtest::lrtest(large, "noise"), "REML")
  fits <- list(update(small, method = "ML"), update(large, method = "ML"))
  ratio <- 2 * diff(vapply(fits, logLik, 0))
  expect_close(lmtest::lrtest(fits[[1]], fits[[2]])$Chisq[2], ratio)
  expect_refusal(lmtest::lrtest(kin_heritability(ill ~ sex, people)), "pairwise")
})

test_that("car::Anova() tests each term's own coefficients, by type II or III", {
  skip_if_not_installed("car")
  people$site <- seeded(factor(sample(3, 750, TRUE)))
  formula <- size ~ sex * site + noise
  own <- kin_gee(formula, data = people, id = famid)
  for (type in 2:3) {
    peer <- quietly(car::Anova(lm(formula, people), type = type, vcov. = vcov(own)))
    found <- car::Anova(own, type = type)
    expect_identical(rownames(found), setdiff(rownames(peer), "Residuals"))
    expect_close(found$Chisq, head(peer$F * peer$Df, -1))
  }
  expect_silent(car::Anova(update(own, . ~ 1)))
  expect_close(car::Anova(own, vcov. = 2 * vcov(own))$Chisq, car::Anova(own)$Chisq / 2)
  for (fit in list(
    kin_gee(grade ~ noise + site, data = people),
    coaggregation_gee(cbind(ill, affected) ~ noise + site, people),
    kin_heritability(grade ~ noise + site, people)
  )) {
    wald <- function(pattern) {
      own <- grep(pattern, names(coef(fit)))
      c(coef(fit)[own] %*% solve(vcov(fit)[own, own], coef(fit)[own]))
    }
    expect_close(car::Anova(fit)$Chisq, c(wald("noise"), wald("site")))
  }
})

test_that("on few families, a term inside an interaction is referred to the F law too", {
  skip_if_not_installed("car")
  few <- seeded(ill_sibships(rep(12, 15), 0.3, 0.4))
  few[c("a", "b")] <- seeded(matrix(rnorm(360), 180))
  fit <- quietly(kin_heritability(ill ~ a * b, few))
  found <- car::Anova(fit)
  variance <- vcov(fit)
  contrast <- c(0, 1, 0, -variance["a", "a:b"] / variance["a:b", "a:b"])
  effective <- min(fit$effective_families[c(2, 4)])
  statistic <- sum(contrast * coef(fit))^2 / c(contrast %*% variance %*% contrast)
  statistic <- statistic * (effective - 1) / effective
  expect_close(found["a", "Chisq"], statistic)
  expect_close(found["a", "Pr(>Chisq)"], pf(statistic, 1, effective - 1, lower.tail = FALSE))
})
