# The covariances of two traits' components, read back from a fit's tables.
fitted_components <- function(fit) {
  shares <- variance_shares(fit)
  correlations <- genetic_correlation(fit)
  variances <- ifelse(is.na(shares$variance), shares$estimate, shares$variance)
  lapply(c("additive", "residual"), function(name) {
    correlated(
      variances[shares$component == name],
      correlations$estimate[correlations$component == name]
    )
  })
}

# log P of exact `values` and of intervals above or below `limits`, for scores of this covariance.
mixed_log_chance <- function(covariance, values, limits, is_above) {
  exact <- seq_along(values)
  slopes <- covariance[-exact, exact, drop = FALSE] %*% solve(covariance[exact, exact])
  rest <- covariance[-exact, -exact] - slopes %*% covariance[exact, -exact]
  signs <- ifelse(is_above, -1, 1)
  upper <- signs * (limits - drop(slopes %*% values))
  sigma <- (rest + t(rest)) / 2 * tcrossprod(signs)
  chance <- if (length(upper) == 1) {
    pnorm(upper, sd = sqrt(sigma))
  } else {
    mvtnorm::pmvnorm(upper = upper, sigma = sigma, algorithm = mvtnorm::TVPACK(1e-12))
  }
  mvtnorm::dmvnorm(values, sigma = covariance[exact, exact, drop = FALSE], log = TRUE) +
    log(c(chance))
}

test_that("a disease and a quantity have the likelihood written out, with or without probands", {
  skip_if_not_installed("mvtnorm")
  study <- seeded(two_trait_families(150, function(ill) ill[, 3], children = 1))
  study$proband <- study$id == 3
  related <- couple_relationship(1)
  for (ascertainment in c("none", "proband")) {
    prevalence <- if (ascertainment == "proband") 0.1
    formulas <- list(ill1 ~ 1, size2 ~ sex)
    fit <- quietly(kin_heritability(
      formulas,
      study,
      ascertainment = ascertainment,
      prevalence = prevalence
    ))
    parts <- lapply(fitted_components(fit), function(own) own[2:1, 2:1])
    limit <- -(if (is.null(prevalence)) coef(fit)[["ill1:(Intercept)"]] else qnorm(prevalence))
    at <- function(additive, residual) {
      covariance <- kronecker(additive, related) + kronecker(residual, diag(3))
      sum(vapply(split(study, study$famid), FUN.VALUE = 0, function(family) {
        values <- family$size2 -
          coef(fit)[["size2:(Intercept)"]] -
          coef(fit)[["size2:sex"]] * family$sex
        given <- mixed_log_chance(covariance[c(3, 6), c(3, 6)], values[3], limit, TRUE)
        mixed_log_chance(covariance, values, limit, family$ill1) -
          given * (ascertainment == "proband")
      }))
    }
    expect_close(logLik(fit), at(parts[[1]], parts[[2]]), 1e-9)
    for (step in c(-0.02, 0.02)) {
      expect_lt(at(parts[[1]] + step * (1 - diag(2)), parts[[2]]), logLik(fit))
    }
  }
  expect_match(
    printed(fit),
    "chosen by the first trait, `ill1`. All of a proband's traits are given"
  )
})

test_that("two quantities have the restricted likelihood written out, in inbred pedigrees", {
  people <- seeded(random_pedigree(25))
  n <- nrow(people)
  pairs <- quietly(relative_pairs(people))
  key <- paste(people$famid, people$id)
  ends <- cbind(
    match(paste(pairs$famid, pairs$id_1), key),
    match(paste(pairs$famid, pairs$id_2), key)
  )
  related <- matrix(0, n, n)
  related[rbind(ends, ends[, 2:1])] <- 2 * pairs$kinship
  inbreeding <- related[cbind(parent_rows(people, "father"), parent_rows(people, "mother"))] / 2
  diag(related) <- 1 + replace(inbreeding, is.na(inbreeding), 0)
  covariance <- function(parts) kronecker(parts[[1]], related) + kronecker(parts[[2]], diag(n))
  truth <- list(correlated(c(2, 0.5), 0.4), correlated(c(2, 0.5), -0.2))
  y <- seeded(replace(drop(rnorm(2 * n) %*% chol(covariance(truth))), sample(2 * n, 60), NA))
  people[c("a", "b")] <- matrix(y, n)
  fit <- quietly(kin_heritability(list(a ~ sex, b ~ 1), people))
  x <- cbind(rep(1:0, each = n), c(people$sex, numeric(n)), rep(0:1, each = n))[!is.na(y), ]
  restricted <- function(parts) {
    root <- chol(covariance(parts)[!is.na(y), !is.na(y)])
    white <- lapply(list(y = y[!is.na(y)], x = x), backsolve, r = root, transpose = TRUE)
    plain <- lm(white$y ~ 0 + white$x)
    volume <- determinant(crossprod(white$x))$modulus
    value <- -sum(log(diag(root))) -
      (deviance(plain) + volume + df.residual(plain) * log(2 * pi)) / 2
    list(value = c(value), beta = coef(plain), variance = solve(crossprod(white$x)))
  }
  parts <- fitted_components(fit)
  expect_close(list(logLik(fit), coef(fit), vcov(fit)), restricted(parts), 1e-8)
  for (cell in list(c(1, 0, 0, 0), c(0, 1, 1, 0), c(0, 0, 0, 1))) {
    slope <- function(step) restricted(list(parts[[1]] + step * cell, parts[[2]]))$value
    expect_lt(abs(slope(1e-4) - slope(-1e-4)) / 2e-4, 1e-3)
  }
})

test_that("groups that no pair spans are separate fits, for every trait and ascertainment", {
  skip_if_not_installed("survival")
  chosen <- seeded(two_trait_families(240, any_two, children = 2))
  chosen <- transform(chosen, site = c("north", "south")[1 + famid %% 2])
  random <- transform(seeded(two_trait_families(240)), site = c("north", "south")[1 + famid %% 2])
  found <- seeded(two_trait_families(240, function(ill) ill[, 3] | ill[, 4], children = 2))
  found <- transform(found, site = c("north", "south")[1 + famid %% 2], proband = ill1 & id > 2)
  registry <- data.frame(age = 1:100, risk = pweibull(1:100, 3, 110))
  cases <- list(
    list(size1 ~ 1, random),
    list(ill1 ~ 1, random, likelihood = "pairwise"),
    list(grade1 ~ 1, random, likelihood = "full"),
    list(Surv(time1, affected1) ~ 1, random, prevalence = registry, likelihood = "full"),
    list(size1 ~ 1, found, method = "ML"),
    list(ill1 ~ 1, found, prevalence = 0.1, likelihood = "full"),
    list(
      ill1 ~ 1,
      chosen,
      prevalence = 0.1,
      ascertainment = at_least_affected(2)
    )
  )
  for (case in cases) {
    joint <- quietly(do.call(kin_heritability, c(case, by = ~site)))
    apart <- lapply(split(case[[2]], case[[2]]$site), function(part) {
      quietly(do.call(kin_heritability, replace(case, 2, list(part))))
    })
    expect_close(coef(joint, "association"), lapply(apart, coef, "association"), 1e-5)
    expect_close(logLik(joint), sum(vapply(apart, logLik, 0)), 1e-8)
    expect_equal(AIC(joint), sum(vapply(apart, AIC, 0)))
    limits <- lapply(apart, confint, "additive")
    # Weinberg's ratios are never scaled down here, so his intervals can only be wider.
    wider <- (t(confint(joint, part = "association")) - unlist(limits)) * c(-1, 1)
    expect_close(if (any(case[[2]]$proband)) pmin(wider, 0) else wider, numeric(4), 1e-4)
    expect_refusal(genetic_correlation(joint), "no genetic correlation")
  }
})

test_that("a genetic correlation of 0.5 between a quantity and a disease is recovered", {
  skip_on_cran()
  found <- seeded(replicate(100, {
    twins <- sampled_twins(400)
    scores <- twin_scores(twins, correlated(c(0.5, 0.6), 0.5), correlated(c(0.5, 0.4), 0.2))
    twins <- transform(twins, size = scores[, 1], ill = scores[, 2] > 1)
    unlist(genetic_correlation(quietly(kin_heritability(cbind(size, ill) ~ 1, twins)))[1, 4:7])
  }))
  expect_close(mean(found["estimate", ]), 0.5, 0.035)
  expect_gte(mean(found["conf.low", ] < 0.5 & found["conf.high", ] > 0.5), 0.9)
})

test_that("a high value, a high grade, the disease and an early onset go together", {
  skip_if_not_installed("survival")
  twins <- seeded({
    pairs <- sampled_twins(800)
    scores <- twin_scores(pairs, correlated(rep(0.6, 4), 0.7), correlated(rep(0.4, 4), 0.7))
    Reduce(function(people, k) with_traits(people, scores[, k], k), 1:4, pairs)
  })
  formulas <- list(size1 ~ x, ill2 ~ 1, grade3 ~ 1, onset = Surv(time4, affected4) ~ 1)
  fit <- kin_heritability(formulas, twins, control = kin_control(profile = FALSE))
  table <- genetic_correlation(fit)
  expect_identical(unique(c(table$trait_1, table$trait_2)), c("size1", "ill2", "grade3", "onset"))
  expect_close(table$estimate[table$component == "phenotypic"], rep(0.7, 6), 0.08)
  expect_close(tapply(table$share, rep(1:6, each = 3), sum), rep(2, 6))
  expect_match(printed(fit), "quadratic approximation")
  expect_identical(dim(residuals(fit)), c(1600L, 4L))
})

two_sizes <- function(pairs = 500, sibship = 0.2) {
  twins <- sampled_twins(pairs)
  parts <- list(correlated(c(0.5, 0.4), 0.5), correlated(c(0.4, 0.4), 0), diag(sibship, 2))
  twins[c("a", "b")] <- do.call(twin_scores, c(list(twins), parts))
  twins
}

test_that("no result depends on the order of rows, traits or levels, on units or on threads", {
  twins <- seeded(two_sizes())
  fit <- kin_heritability(cbind(a, b) ~ 1, twins, "ACE", by = ~sex)
  other <- transform(
    seeded(shuffled(twins)),
    a = 1e4 * a + 1e6,
    sex = factor(sex, c("male", "female"))
  )
  again <- on_threads(1, kin_heritability(list(b ~ 1, a ~ 1), other, "ACE", by = ~sex))
  sorted <- function(table) table[order(table$trait, as.character(table$sex)), c(4, 6, 7)]
  expect_close(sorted(variance_shares(again)), sorted(variance_shares(fit)), 1e-3)
  expect_close(
    genetic_correlation(again)$estimate[-(4:5)],
    genetic_correlation(fit)$estimate[-(4:5)],
    1e-4
  )
  expect_identical(on_threads(1, update(fit))$inference, fit$inference)
})

test_that("the approximate intervals are near the profile's, and another level refits", {
  twins <- seeded(two_sizes(2000))
  fit <- kin_heritability(cbind(a, b) ~ 1, twins, "ACE")
  rough <- update(fit, control = kin_control(profile = FALSE))
  expect_close(confint(rough), confint(fit), 0.01)
  narrow <- variance_shares(fit, level = 0.5)
  expect_close(
    narrow$conf.high - narrow$conf.low,
    2 * qnorm(0.75) * narrow$std.error,
    0.02,
    floor = 0
  )
  expect_identical(rownames(confint(fit))[3:4], c("a:additive", "a:sibship"))
  expect_close(tidy(fit, conf.int = TRUE)$conf.low, confint(fit)[, 1])
  expect_refusal(
    kin_heritability(a ~ 1, twins, control = kin_control(profile = TRUE)),
    "serves only"
  )
})

test_that("a component without variance has no correlation, and one in doubt has any", {
  twins <- seeded(two_sizes(300, 0))
  twins[c("a", "b")] <- twins[c("a", "b")] + seeded(twin_factors(twins, diag(2), 0), 2)
  fit <- kin_heritability(cbind(a, b) ~ 1, twins, "ACE")
  expect_identical(variance_shares(fit)$estimate[c(2, 5)], c(0, 0))
  expect_true(all(is.na(genetic_correlation(fit)[2, 4:8])))
  expect_match(printed(fit), "`a:sibship` and `b:sibship` is 0.*overestimated")
  doubtful <- genetic_correlation(update(fit, data = seeded(two_sizes(100, 0.1))))
  expect_identical(unlist(doubtful[2, 6:7], use.names = FALSE), c(-1, 1))
})

test_that("diseases of different sexes have a genetic correlation and no other", {
  study <- seeded(two_trait_families(3000))
  study <- transform(
    study,
    breast = ifelse(sex == 2, ill1, NA),
    prostate = ifelse(sex == 1, ill2, NA)
  )
  fit <- kin_heritability(cbind(breast, prostate) ~ 1, study)
  table <- genetic_correlation(fit)
  expect_close(table$estimate[1], 0.5, 0.2)
  expect_true(all(is.na(table$estimate[-1])))
  expect_identical(attr(logLik(fit), "df"), 5L)
  expect_match(printed(fit), "nobody has together")
})

test_that("the mean gets the moderator, and the relatives' where they differ", {
  twins <- seeded({
    pairs <- sampled_twins(3000)
    # They share only their unshared environment, and nothing is moderated.
    pairs[c("m", "y")] <- twin_scores(
      pairs,
      diag(c(0.3, 0.2)),
      correlated(c(0.3, 0.6), 0.9),
      diag(0.4, 2)
    )
    pairs
  })
  fit <- kin_heritability(y ~ 1, twins, "ACE", method = "ML", by = ~m)
  expect_named(coef(fit), c("(Intercept)", "m", "m of mz_twin", "m of sibling", "m with mz_twin"))
  expect_gt(anova(fit)["by m", "Pr(>Chisq)"], 0.05)
  plain <- kin_heritability(y ~ m, twins, "ACE", method = "ML")
  expect_caution(anova(plain, fit), "tests the mean too")
  expect_named(coef(update(fit, by = ~x)), c("(Intercept)", "x"))
  expect_match(cautions(update(fit, exp(y) ~ ., by = ~x)), "alone looks like moderation")
  expect_caution(variance_shares(fit, data.frame(m = 50)), "extrapolated")
})

test_that("what the relatives cannot identify is refused by name", {
  twins <- seeded(two_sizes(200))
  fit <- function(formula, ...) kin_heritability(formula, twins, ...)
  expect_refusal(
    fit(cbind(a, b) ~ 1, "ACDE"),
    "identify the `additive` share of `a`, the `sibship`"
  )
  expect_refusal(
    kin_heritability(a ~ 1, twins, "ACE", by = ~sex, subset = zygosity == "DZ" | sex == "female"),
    "`sibship` share of `a` in \"male\" and the genetic correlation between \"female\" and \"male\""
  )
  expect_refusal(fit(a ~ 1, c("sibship", "maternal")), "cannot tell.*`sibship` and `maternal`")
  expect_refusal(fit(a ~ (1 | paste(famid, id))), "No two.*`paste\\(famid, id\\)`")
})

test_that("what cannot be combined is refused", {
  twins <- transform(seeded(two_sizes(200)), ill = a > 1, sick = b > 1, proband = id == 1)
  fit <- function(formula, ...) kin_heritability(formula, twins, ascertainment = "none", ...)
  expect_refusal(fit(cbind(a, a) ~ 1), "`a` twice")
  expect_refusal(fit(cbind(a, b, x, ill, sick, a^2, b^2) ~ 1), "limited to 6 traits")
  expect_refusal(fit(list(a ~ 1, ~b)), "two-sided")
  expect_refusal(fit(list(a ~ (1 | sex), b ~ 1)), "each formula must have it")
  expect_refusal(fit(cbind(a, ill) ~ 1, method = "REML"), "REML")
  expect_refusal(fit(cbind(a, b) ~ 1, likelihood = "pairwise"), "no pairwise")
  expect_refusal(fit(cbind(ill, sick) ~ 1, prevalence = 0.1), "a list that names")
  expect_refusal(fit(cbind(a, ill) ~ 1, prevalence = list(a = 0.1)), "For `a`: `prevalence` serves")
  expect_refusal(fit(a ~ 1, by = ~ sex + x), "beside another variable")
  expect_refusal(fit(a ~ 1, by = ~ factor(famid)), "200 groups")
  expect_refusal(fit(a ~ 1, by = "sex"), "one-sided formula")
  expect_refusal(fit(a ~ 1, by = ~ I(x > 99)), "has one value")
  expect_refusal(fit(a ~ (x | sex)), "not supported")
  expect_refusal(kin_heritability(a ~ (1 | sex), twins), "must be independent")
  expect_refusal(
    kin_heritability(cbind(a, ill) ~ 1, twins, ascertainment = at_least_affected(1)),
    "must come first"
  )
  expect_caution(fit(ill ~ 1, by = ~sex, prevalence = 0.17), "taken not to depend on `sexmale`")
  by_sex <- fit(a ~ 1, by = ~sex)
  expect_refusal(predict(by_sex), "one trait without `by`")
  expect_refusal(variance_shares(by_sex, data.frame(sex = "other")), "\"female\" and \"male\"")
  expect_identical(
    variance_shares(by_sex, data.frame(sex = "male"))$estimate,
    variance_shares(by_sex)$estimate[3:4]
  )
  expect_refusal(variance_shares(fit(a ~ 1), data.frame(sex = "male")), "only a fit with `by`")
})

test_that("a failed fit says so, and has no tables", {
  twins <- seeded(two_sizes(200))
  fit <- quietly(kin_heritability(cbind(a, b) ~ 1, twins, control = kin_control(maxit = 1)))
  expect_match(printed(summary(fit)), "THE FIT FAILED")
  expect_true(all(is.na(tidy(fit)$estimate)))
  expect_refusal(variance_shares(fit), "This fit failed")
})

test_that("the maternal component is a nest of mothers, and the residual has its own interval", {
  people <- seeded({
    people <- random_pedigree(150)
    people$dam <- ifelse(people$mother > 0, paste(people$famid, people$mother), seq_len(1800))
    genes <- drop_genes(people, 20, rnorm)
    people$y <- rowSums(genes[[1]] + genes[[2]]) / sqrt(40) + rnorm(1800)[factor(people$dam)]
    transform(people, y = y + rnorm(1800))
  })
  fit <- quietly(kin_heritability(y ~ 1, people, c("additive", "maternal")))
  expect_close(coef(quietly(kin_heritability(y ~ (1 | dam), people)), "all"), coef(fit, "all"))
  # Those who are in two copies of the study as two groups have the same intervals by other means.
  doubled <- rbind(transform(people, copy = "a"), transform(people, copy = "b", famid = -famid))
  by_copy <- quietly(update(fit, data = doubled, by = ~copy))
  expect_close(variance_shares(fit)[c(3, 5, 6)], variance_shares(by_copy)[1:3, c(4, 6, 7)], 1e-4)
  expect_refusal(predict(fit, relative = "half_sibling", proband_value = 1), "maternal or paternal")
  means <- predict(
    fit,
    relative = paste0(c("maternal", "paternal"), "_half_sibling"),
    proband_value = 9
  )
  expect_close(-diff(means$mean), coef(fit, "all")[["maternal"]] * (9 - coef(fit)))
})

test_that("the plots are drawn", {
  twins <- seeded(two_sizes(200))
  fit <- kin_heritability(cbind(a, b) ~ 1, twins, by = ~sex)
  expect_plot(plot(fit))
  expect_plot(plot(fit, show = "correlations"))
  expect_plot(plot(update(fit, by = ~x)))
  expect_plot(plot(kin_heritability(a ~ 1, twins, "ACE"), show = "stacked"))
  expect_plot(plot(kin_heritability(a ~ 1, twins, "E")))
})
