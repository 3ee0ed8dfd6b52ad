# Inbred families with twins and half-siblings, and each component's matrix found by hand.
set.seed(1)
people <- random_pedigree(60, 9)
n <- nrow(people)
father <- parent_rows(people, "father")
mother <- parent_rows(people, "mother")
kinship <- matrix(0, n + 1, n + 1)
known <- function(parent) ifelse(is.na(parent), n + 1, parent)
identical_to_last <- people$mz_twin > 0 & people$mz_twin == c(0, people$mz_twin[-n]) & people$id > 1
for (k in seq_len(n)) {
  from <- if (identical_to_last[k]) c(k - 1, k - 1) else known(c(father[k], mother[k]))
  kinship[k, ] <- kinship[, k] <- colMeans(kinship[from, ])
  kinship[k, k] <- (1 + kinship[known(father[k]), known(mother[k])]) / 2
}
same <- function(x) outer(x, x, `==`) %in% TRUE
f <- known(father)
m <- known(mother)
twins <- same(ifelse(people$mz_twin > 0, paste(people$famid, people$mz_twin), NA))
coefficients <- list(
  additive = 2 * kinship[1:n, 1:n],
  dominance = pmax(kinship[f, f] * kinship[m, m] + kinship[f, m] * kinship[m, f], twins, diag(n)),
  sibship = pmax(diag(n), same(father) & same(mother)),
  family = matrix(same(people$famid) + 0, n)
)
blend <- function(shares) {
  Reduce(`+`, Map(`*`, shares, coefficients[names(shares)]), (1 - sum(shares)) * diag(n))
}
people$x <- rnorm(n)
score <- drop(crossprod(
  chol(blend(c(additive = 0.3, dominance = 0.2, sibship = 0.15, family = 0.15))),
  rnorm(n)
))
people <- transform(
  people,
  size = 1000 + x + 3 * score,
  grade = cut(score + x / 2, c(-9, -0.5, 0.6, 9), ordered_result = TRUE)
)
people$size[people$id == 2] <- people$grade[people$id %in% c(1, 2, 4)] <- NA
ascertained <- transform(people, proband = id == 6)

expect_peak <- function(objective, at, tolerance = 1e-4) {
  step <- function(k) replace(0 * at, k, 1e-5)
  slopes <- sapply(seq_along(at), function(k) objective(at + step(k)) - objective(at - step(k)))
  expect_close(slopes[at != 0] / 2e-5, 0 * at[at != 0], tolerance)
  expect_true(all(slopes[at == 0] < 0))
}

normal_fit <- function(shares, restricted, given = FALSE) {
  rows <- which(!is.na(people$size))
  v <- blend(shares)[rows, rows]
  precision <- solve(v)
  proband <- given & people$id[rows] == 6
  diag(precision) <- diag(precision) - proband / diag(v)
  x <- cbind(1, people$x[rows])
  information <- crossprod(x, precision %*% x)
  beta <- solve(information, crossprod(x, precision %*% people$size[rows]))
  residuals <- people$size[rows] - x %*% beta
  df <- sum(!proband) - 2 * restricted
  variance <- c(crossprod(residuals, precision %*% residuals)) / df
  logs <- determinant(v)$modulus - sum(log(diag(v)[proband])) + restricted * log(det(information))
  list(
    height = -c(logs + df * (1 + log(2 * pi * variance))) / 2,
    numbers = c(beta, variance, variance * solve(information))
  )
}

test_that("a quantity has the literal normal likelihood, with inbreeding, twins and probands", {
  expect_gt(max(diag(coefficients$additive)), 1.2)
  for (method in c("ML", "REML")) {
    for (given in c(FALSE, TRUE)) {
      fit <- kin_heritability(
        size ~ x,
        if (given) ascertained else people,
        names(coefficients),
        method = method
      )
      shares <- coef(fit, "association")
      literal <- normal_fit(shares, method == "REML", given)
      found <- c(logLik(fit), coef(fit), fit$total_variance, vcov(fit))
      # Given probands, the shares' error adds to the variance; see test-heritability-errors.R.
      compared <- if (given) 1:4 else 1:8
      expect_close(found[compared], unlist(literal)[compared], 1e-7)
      expect_peak(function(s) normal_fit(s, method == "REML", given)$height, shares)
    }
  }
})

test_that("intervals are the profile's, and tests have the boundary law", {
  fit <- kin_heritability(size ~ x, people, c("additive", "family"))
  profile <- function(additive) {
    height <- function(family) normal_fit(c(additive = additive, family = family), TRUE)$height
    best <- optimize(height, c(0, 0.99 - additive), maximum = TRUE, tol = 1e-4)$objective
    2 * (fit$log_likelihood - max(best, height(0)))
  }
  expect_close(sapply(confint(fit, "additive", 0.9), profile), rep(qchisq(0.9, 1), 2), 1e-3)
  ratio <- profile(0)
  expect_close(
    summary(fit)$natural$p.value[1],
    pchisq(ratio, 1, lower.tail = FALSE) / 2,
    1e-3,
    floor = 0
  )
  expect_close(anova(update(fit, components = "family"), fit)$Chisq, ratio, 1e-4)
  expect_identical(rownames(anova(fit)), c("x", "additive", "family"))
  expect_close(anova(update(fit, . ~ 1), fit), anova(fit)["x", ])
  expect_refusal(anova(update(fit, . ~ 1, components = "family"), fit), "not nested")
  expect_refusal(anova(fit, contrast = c(additive = 1)), "not valid")
})

test_that("an ordered trait has the literal pairwise likelihood and its sandwich", {
  skip_on_cran()
  skip_if_not_installed("mvtnorm")
  rows <- which(!is.na(people$grade) & people$famid <= 25)
  for (given in c(FALSE, TRUE)) {
    fit <- kin_heritability(grade ~ x, if (given) ascertained else people, subset = famid <= 25)
    by_family <- function(theta) {
      ends <- c(40, theta[1:2], -40)
      upper <- ends[as.integer(people$grade)] + theta[3] * people$x
      lower <- ends[as.integer(people$grade) + 1] + theta[3] * people$x
      chance <- function(set) {
        sigma <- theta[4] * pmin(coefficients$additive[set, set], 1)
        corners <- as.matrix(expand.grid(rep(list(0:1), length(set))))
        sum(apply(corners, 1, function(low) {
          limits <- ifelse(low == 1, lower[set], upper[set])
          if (min(limits) < -30) {
            return(0)
          }
          below <- mvtnorm::pmvnorm(
            upper = limits,
            corr = `diag<-`(sigma, 1),
            algorithm = mvtnorm::TVPACK(1e-13)
          )
          (-1)^sum(low) * below
        }))
      }
      sapply(split(rows, people$famid[rows]), function(members) {
        proband <- members[given & people$id[members] == 6]
        relatives <- setdiff(members, proband)
        own <- prod(pnorm(upper[proband]) - pnorm(lower[proband]))
        sum(combn(relatives, 2, function(two) log(chance(c(proband, two)) / own))) /
          (length(relatives) - 1)
      })
    }
    theta <- unname(coef(fit, "all"))
    expect_close(fit$log_likelihood, sum(by_family(theta)), 1e-10)
    scores <- sapply(1:4, function(k) {
      by_family(theta + 1e-5 * (1:4 == k)) - by_family(theta - 1e-5 * (1:4 == k))
    }) /
      2e-5
    expect_close(colSums(scores), numeric(4), 1e-4)
    expect_close(
      vcov(fit, "all"),
      fit$bread %*% crossprod(scores) %*% fit$bread,
      1e-5,
      floor = 1e-3
    )
  }
})

test_that("predictions are the model's conditional risks and means", {
  study <- seeded(heritable_families(400, 0.6, selected = TRUE))
  fit <- kin_heritability(ill ~ 1, study, prevalence = 0.1)
  share <- coef(fit, "association")
  risk <- function(rho) {
    given <- function(z) dnorm(z) * pnorm((qnorm(0.1) - rho * z) / sqrt(1 - rho^2)) / 0.1
    integrate(given, -Inf, qnorm(0.1), rel.tol = 1e-10)$value
  }
  found <- predict(fit, relative = c("population", "mother", "cousin"))
  expect_close(found$risk, sapply(share * c(0, 1 / 2, 1 / 8), risk))
  ends <- share + c(-1, 1) * qnorm(0.975) * standard_errors(fit)
  expect_close(found[2, c("conf.low", "conf.high")], sapply(ends / 2, risk), 0.003)
  expect_close(share, 0.6, 0.15)

  fit <- kin_heritability(size ~ sex, study)
  means <- coef(fit)[1] + coef(fit)[2] * 1:2
  found <- predict(
    fit,
    data.frame(sex = 1),
    "sibling",
    proband_value = 20,
    proband = data.frame(sex = 2)
  )
  expect_close(found$mean, means[1] + coef(fit, "association") / 2 * (20 - means[2]))
  expect_refusal(predict(fit, relative = "sibling"), "`proband_value`")

  fit <- kin_heritability(grade ~ sex, study)
  found <- predict(fit, data.frame(sex = 1:2))
  expect_close(found$risk, pnorm(coef(fit)[1:2] + rep(coef(fit)[3] * 1:2, each = 2)))
  expect_plot(plot(fit))
})

test_that("with the `family` component, an age at onset is onset_likelihood()'s", {
  study <- seeded(zhong_cook_families(200))
  response <- onset_status(affected, age, onset) ~ sex
  fit <- kin_heritability(response, study, "family", cuts = 30)
  peer <- onset_likelihood(response, study, cuts = 30)
  expect_close(coef(fit, "all"), c(coef(peer), sin(pi * kendall_tau(peer)$estimate / 2)), 1e-6)
  risks <- function(one) predict(one, ages = 50, relative = "sibling", proband_onset = 30)[-(1:2)]
  expect_close(risks(fit), risks(peer), 1e-5)
  expect_close(fit$proband_test$statistic, peer$proband_test$statistic, 0.02)
  expect_plot(plot(fit, show = "risk"))
  incident <- seeded(onset_families(300, "diagnosis"))
  expect_match(cautions(kin_heritability(response, incident)), "use ascertainment = \"proband\"")
})

test_that("given the probands, each kind of trait finds the truth, and its free correlations too", {
  skip_if_not_installed("survival")
  study <- seeded(heritable_families(1500, 0.5, selected = TRUE))
  fits <- list(
    kin_heritability(size ~ sex, study),
    kin_heritability(ill ~ 1, study, prevalence = 0.1),
    kin_heritability(Surv(time, affected) ~ 1, study, prevalence = registry_of(rare_onset))
  )
  for (fit in fits) {
    expect_close(coef(fit, "association"), 0.5, 3 * standard_errors(fit, "association"))
    free <- summary(fit)$correlations
    expect_identical(free$pairs, c("parent_child", "sibling", "spouse"))
    expect_lt(max(abs(free$estimate - c(0.25, 0.25, 0)) / free$std.error), 3)
    expect_false(grepl("badly", printed(summary(fit))))
  }
  expect_caution(kin_heritability(ill ~ 1, study, ascertainment = "none"), "Every proband")
  couples_alike <- transform(study, size = size + rnorm(1500, sd = 2)[famid] * (id <= 2))
  fit <- quietly(kin_heritability(size ~ sex, couples_alike))
  expect_match(printed(summary(fit)), "spouse pairs badly")
})

test_that("a fit holds what its methods report, and an older one gets the same from the core", {
  people <- seeded(heritable_families(150, 0.5))
  people$wide <- people$size * people$sex
  read <- function(fit) {
    list(
      summary(fit)[c("natural", "correlations", "equalised")],
      confint(fit, part = "all"),
      tidy(fit, conf.int = TRUE),
      anova(fit),
      predict(fit)
    )
  }
  for (formula in c(wide ~ sex, ill ~ sex, survival::Surv(time, affected) ~ sex)) {
    fit <- quietly(kin_heritability(formula, people, "ACE"))
    older <- fit
    older$inference <- NULL
    # Without its links, the core could not fit it again.
    fit$input$links <- NULL
    expect_equal(read(fit), read(older), tolerance = 1e-6)
  }
  expect_refusal(validate_fit(replace(fit, "y", 1)), "responses and covariates of different people")
})

test_that("where the information is not positive definite, no interval depends on the start", {
  fit <- quietly(kin_heritability(ill ~ 1, seeded(heritable_families(12, 0.9)), "ADE"))
  restarted <- replace(fit, "inference", list(NULL))
  expect_equal(predict(fit), predict(restarted), tolerance = 1e-5)
})

test_that("a grade that only probands have is not given a threshold", {
  people <- seeded(heritable_families(40, 0, selected = TRUE))
  people$grade[!people$proband] <- pmin(people$grade[!people$proband], levels(people$grade)[2])
  fit <- quietly(kin_heritability(grade ~ sex, people))
  expect_false(fit$converged)
  expect_match(fit$failure, "`Inter:(0,1.28]`", fixed = TRUE)
})

test_that("a boundary is a result, and is said to be one", {
  study <- seeded(heritable_families(200, 0))
  unlike <- kin_heritability(I(size - ave(size, famid) / 2) ~ sex, study)
  expect_identical(unlist(summary(unlike)$natural[c(2:4, 6)], use.names = FALSE), c(0, NA, 0, 1))
  expect_match(printed(unlike), "`additive` is 0, on the boundary")
  alike <- kin_heritability(I(size + 6 * ave(size, famid)) ~ 1, study)
  expect_identical(c(coef(alike, "association"), confint(alike, "additive")[2]), c(additive = 1, 1))
  expect_identical(alike$boundary, "additive")
  expect_match(printed(alike), "sum to 1, on the boundary.*several patients")
})

test_that("what cannot be estimated is refused by name", {
  study <- seeded(heritable_families(50, 0.3))
  fit <- function(formula, ..., data = study) kin_heritability(formula, data, ...)
  expect_refusal(
    fit(size ~ 1, c("additive", "sibship"), subset = study$id > 2),
    "`additive` and `sibship`"
  )
  expect_refusal(
    fit(size ~ 1, c("additive", "dominance"), subset = study$id < 4),
    "share a component.*`dominance`"
  )
  expect_refusal(fit(size ~ 1, data = study[c("famid", "size")]), "family ids alone")
  expect_refusal(fit(sex ~ 1), "coded 1/2")
  expect_refusal(fit(factor(grade, ordered = FALSE) ~ 1), "without an order")
  expect_refusal(fit(size ~ 1, prevalence = 0.1), "only a binary trait")
  expect_refusal(fit(ill ~ 1, ascertainment = "prevalent"), "only an age at onset")
  expect_refusal(fit(ill ~ 1, ascertainment = "proband"), "no `proband` column")
  expect_refusal(
    fit(size ~ 1, data = transform(study, proband = id == 3 & famid > 1)),
    "none in family 1"
  )
  expect_match(printed(fit(exp(size) ~ 1)), "far from normal")
})
