# Data that strain a model of several traits, or with `by`.

test_that("groups of very different variances have the shares of their standardised values", {
  twins <- seeded(transform(sampled_twins(500), y = 0))
  twins$y <- seeded(c(twin_scores(twins, 0.4, 0.4, 0.2)), 2)
  fit <- kin_heritability(y ~ sex, twins, "ACE", by = ~sex)
  factors <- ifelse(twins$sex == "male", 1000, 1)
  scaled <- variance_shares(quietly(update(fit, data = transform(twins, y = y * factors))))
  expect_close(scaled[c(4, 6, 7)], variance_shares(fit)[c(4, 6, 7)], 1e-4)
  expect_close(scaled$variance, variance_shares(fit)$variance * rep(c(1, 1e6), each = 3), 1e-4)
})

test_that("cohorts that share no relatives keep their own tests between the sexes", {
  twins <- seeded(transform(sampled_twins(2000), cohort = famid %% 2))
  twins$y <- seeded(
    ifelse(twins$sex == "male", twin_scores(twins, 0.6, 0.4), twin_scores(twins, 0.6, 0.4)),
    2
  )
  joint <- genetic_correlation(kin_heritability(y ~ 1, twins, by = ~ sex + cohort))
  alone <- genetic_correlation(kin_heritability(y ~ 1, twins, by = ~sex, subset = cohort == 0))
  expect_identical(joint$trait_1, c("female:0", "female:1"))
  expect_close(joint[1, 4:8], alone[4:8], 2e-3, floor = 0)
})

test_that("a limit under moderation is the farthest of its branches", {
  twins <- seeded({
    pairs <- sampled_twins(400)
    genes <- (0.7 + 0.25 * pairs$x) * twin_factors(pairs, 1, 0.5)
    shared <- -0.2 * pairs$x * twin_factors(pairs, 1, 1)
    transform(pairs, y = c(genes + shared + 0.7 * twin_factors(pairs, 1, 0, 0)))
  })
  fit <- quietly(kin_heritability(y ~ x, twins, "ACE", method = "ML", by = ~x))
  share <- variance_shares(fit, data.frame(x = 1.4))$conf.low[1]
  pairs <- split(twins, twins$id)
  x <- pairs[[1]]$x - 1.4
  # With the additive share at 1.4 held, by the total's root and an angle between C and E.
  deviance <- function(p) {
    levels <- p[1] * c(sqrt(share), sqrt(1 - share) * c(sin(p[2]), cos(p[2])))
    variances <- (rep(levels, each = 400) + outer(x, p[3:5]))^2
    shared <- ifelse(pairs[[1]]$zygosity == "MZ", 1, 0.5) * variances[, 1] + variances[, 2]
    sums <- (pairs[[1]]$y + pairs[[2]]$y - 2 * (p[6] + p[7] * x)) / sqrt(2)
    differences <- (pairs[[1]]$y - pairs[[2]]$y) / sqrt(2)
    spreads <- sqrt(rowSums(variances) + c(shared, -shared))
    -2 * sum(dnorm(c(sums, differences), sd = spreads, log = TRUE))
  }
  starts <- expand.grid(angle = c(0.1, 0.8), slope = c(-0.3, 0, 0.3))
  heights <- apply(starts, 1, function(own) {
    nlminb(c(1, own[1], 0.1, own[2], 0, 0, 0), deviance)$objective
  })
  expect_close(min(heights) + 2 * logLik(fit), qchisq(0.95, 1), 1e-3)
})

test_that("traits that are not their own are refused, and nested diseases are doubted", {
  twins <- seeded(sampled_twins(300))
  twins[c("a", "b")] <- seeded(twin_scores(twins, diag(0.5, 2), diag(0.5, 2)), 2)
  expect_refusal(kin_heritability(list(a ~ b, b ~ 1), twins), "`b` is a trait")
  expect_refusal(kin_heritability(cbind(a, exp(b)) ~ 1, twins, by = ~b), "`b` is a trait")
  expect_refusal(kin_heritability(cbind(a, b, total = a + b) ~ 1, twins), "`total` follows exactly")
  expect_match(
    cautions(kin_heritability(cbind(a > 0, a > 1) ~ 1, twins)),
    "all but one trait|fit failed"
  )
  by_median <- kin_heritability(a ~ 1, twins, by = ~ I(x > median(x)))
  expect_refusal(variance_shares(by_median, data.frame(x = 3)), "computed from all the rows")
  expect_length(variance_shares(update(by_median, by = ~ scale(x)), data.frame(x = 1))$estimate, 2)
  expect_named(coef(kin_heritability(a ~ 0 + x, twins, by = ~sex)), c("x", "sexmale", "sexfemale"))
})

test_that("two rare diseases keep all their rows of correlations", {
  twins <- seeded(sampled_twins(8000))
  scores <- seeded(
    twin_scores(twins, correlated(c(0.6, 0.6), 0.5), correlated(c(0.4, 0.4), 0.2)),
    3
  )
  twins[c("a", "b")] <- scores > qnorm(0.99)
  both <- familial_correlation(cbind(a, b) ~ 1, twins, by = ~sex)
  alone <- familial_correlation(a ~ 1, twins, by = ~sex)
  expect_identical(is.na(both$correlation), both$n_concordant == 0)
  expect_close(na.omit(both$correlation[1:5]), na.omit(alone$correlation), 0.01)
})

test_that("identical twins who all agree have a lower limit", {
  skip_if_not_installed("mvtnorm")
  twins <- transform(seeded(sampled_twins(150, identical = 1)), ill = famid <= 22)
  found <- familial_correlation(ill ~ 1, twins, prevalence = 0.15)
  expect_identical(c(found$correlation, found$conf.high), c(1, 1))
  height <- function(r) {
    both <- c(mvtnorm::pmvnorm(upper = rep(qnorm(0.15), 2), corr = correlated(c(1, 1), r)))
    22 * log(both) + 128 * log(0.7 + both)
  }
  expect_close(2 * (height(1) - height(found$conf.low)), qchisq(0.95, 1), 0.03)
})
