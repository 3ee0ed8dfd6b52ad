skip_if_not_installed("geepack")
ohio <- package_data("ohio", "geepack")
dietox <- package_data("dietox", "geepack")
respiratory <- transform(
  package_data("respiratory", "geepack"),
  patient = 100 * center + id,
  w = 1 + id %% 3
)
tight <- geepack::geese.control(epsilon = 1e-11, maxit = 500)

models <- list(
  list(resp ~ age + smoke, binomial, ohio, id = quote(id)),
  list(resp ~ age * smoke, binomial("probit"), ohio, id = quote(id)),
  list(
    outcome ~ treat + baseline,
    binomial("cloglog"),
    respiratory,
    id = quote(patient),
    weights = quote(w)
  ),
  list(
    cbind(outcome + baseline, 2 - outcome - baseline) ~ treat,
    binomial,
    respiratory,
    id = quote(patient)
  ),
  list(
    y ~ after * trt + offset(log(weeks)),
    poisson,
    seizure_counts()[-(241:245), ],
    id = quote(id)
  ),
  list(Weight ~ Time + Cu, gaussian, dietox[dietox$Time %in% 4:7, ], id = quote(Pig)),
  list(Weight ~ Time + Evit, Gamma("log"), dietox[dietox$Time %in% 4:7, ], id = quote(Pig)),
  list(Feed ~ Time, Gamma, dietox[dietox$Time %in% c(2, 3, 4), ], id = quote(Pig))
)

# With `geepack = TRUE` every standard error must match; without it, those that geepack has right.
expect_like_geeglm <- function(arguments, std.err = "san.se") {
  peer <- suppressWarnings(do.call(
    geepack::geeglm,
    c(arguments, list(control = tight, std.err = std.err))
  ))$geese
  suffix <- c(san.se = "", jack = ".ajs", j1s = ".j1s", fij = ".fij")[[std.err]]
  expected <- sqrt(unlist(lapply(paste0(c("vbeta", "valpha", "vgamma"), suffix), function(name) {
    diag(peer[[name]])
  })))
  for (geepack in c(TRUE, FALSE)) {
    fit <- do.call(
      kin_gee,
      c(arguments, list(std.err = std.err, control = kin_control(1e-10, geepack = geepack)))
    )
    expect_close(
      c(coef(fit, "all"), fit$scale[1]),
      peer[c("beta", "alpha", "gamma")],
      1e-6,
      floor = 1e-4
    )
    compared <- if (geepack || std.err %in% c("j1s", "fij")) {
      seq_along(expected)
    } else {
      seq_along(peer$beta)
    }
    expect_close(
      c(standard_errors(fit), fit$scale[2])[compared],
      expected[compared],
      1e-6,
      floor = 1e-4
    )
  }
  expect_identical(names(coef(fit, "all")), c(names(peer$beta), names(peer$alpha)))
}

test_that("families, links and structures agree with geeglm", {
  for (model in models) {
    for (corstr in c("independence", "exchangeable", "ar1")) {
      expect_like_geeglm(c(model, corstr = corstr))
    }
  }
  for (model in models[-(6:7)]) {
    expect_like_geeglm(c(model, corstr = "unstructured"))
  }
})

test_that("where geeglm prints a correlation above one, the fit fails instead", {
  for (model in models[6:7]) {
    arguments <- c(model, corstr = "unstructured")
    expect_gt(max(do.call(geepack::geeglm, arguments)$geese$alpha), 1)
    expect_caution(do.call(kin_gee, arguments), "not positive definite")
  }
})

test_that("the jackknives and the model-based errors agree with geeglm", {
  skip_on_cran()
  for (model in models[c(3, 5, 7)]) {
    for (std.err in c("jack", "j1s", "fij")) {
      for (corstr in c("exchangeable", "ar1")) {
        expect_like_geeglm(c(model, corstr = corstr), std.err)
      }
    }
    arguments <- c(model, list(corstr = "exchangeable", control = tight))
    expect_close(
      vcov(do.call(kin_gee, c(arguments, std.err = "naive"))),
      do.call(geepack::geeglm, arguments)$geese$vbeta.naiv,
      1e-6,
      floor = 1e-6
    )
  }
})

test_that("waves, zcor, offsets and gaps mean what they do in geeglm", {
  gappy <- ohio[seeded(runif(2148) > 0.15), ]
  # geeglm's sandwich gives a cluster of one the pair terms of the cluster before it.
  gappy <- gappy[gappy$id %in% gappy$id[duplicated(gappy$id)], ]
  expect_like_geeglm(list(
    resp ~ smoke,
    binomial,
    gappy,
    id = quote(id),
    waves = quote(age),
    corstr = "ar1",
    offset = quote(age / 10)
  ))
  lag <- rep(c(1, 2, 3, 1, 2, 1), 537)
  expect_like_geeglm(c(
    models[[1]],
    list(corstr = "userdefined", zcor = cbind(near = lag == 1, far = lag > 1) + 0)
  ))
  fixed <- c(models[[1]], list(corstr = "fixed", zcor = 0.5^lag))
  expect_close(
    coef(do.call(kin_gee, fixed)),
    coef(do.call(geepack::geeglm, c(fixed, list(control = tight)))),
    1e-6
  )
  by_formula <- kin_gee(
    resp ~ age + smoke,
    binomial,
    ohio,
    id = id,
    association = ~ I(abs(age_1 - age_2) > 1)
  )
  by_matrix <- kin_gee(
    resp ~ age + smoke,
    binomial,
    ohio,
    id = id,
    corstr = "userdefined",
    zcor = cbind(1, lag > 1)
  )
  expect_close(coef(by_formula, "all"), coef(by_matrix, "all"))
})

test_that("scale.fix uses scale.value, where geeglm keeps its first estimate", {
  arguments <- c(models[[6]], corstr = "exchangeable", scale.fix = TRUE)
  peer <- do.call(geepack::geeglm, c(arguments, list(control = tight)))$geese
  expect_gt(peer$gamma, 20)
  expect_close(
    coef(do.call(kin_gee, c(arguments, scale.value = unname(peer$gamma))), "all"),
    peer[c("beta", "alpha")],
    1e-6
  )
  expect_identical(do.call(kin_gee, c(models[[1]], scale.fix = TRUE))$scale[["estimate"]], 1)
})

test_that("the sandwich for the scale and the correlation is right where geeglm's is not", {
  fit <- kin_gee(resp ~ age + smoke, binomial, ohio, id = id, corstr = "exchangeable")
  x <- model.matrix(~ age + smoke, ohio)
  parts <- function(theta) {
    mu <- plogis(drop(x %*% theta[1:3]))
    list(r = matrix((ohio$resp - mu) / sqrt(mu * (1 - mu)), 4), d = x * sqrt(mu * (1 - mu)))
  }
  theta <- unname(c(coef(fit, "all"), fit$scale[1]))
  weights <- kronecker(diag(537), solve(diag(1 - theta[4], 4) + theta[4])) %*% parts(theta)$d
  scores <- function(theta) {
    r <- parts(theta)$r
    cbind(
      rowsum(weights * c(r), ohio$id),
      (colSums(r)^2 - colSums(r^2)) / 2 / theta[5] - 6 * theta[4],
      colSums(r^2 - theta[5])
    )
  }
  # The mean's block is its expectation, as in every GEE.
  bread <- numerical_bread(scores, theta)
  bread[1:3, 1:3] <- crossprod(weights, parts(theta)$d)
  found <- c(standard_errors(fit), fit$scale[2])
  expect_close(found, sqrt(diag(numerical_sandwich(scores, theta, bread))), 1e-6, floor = 0)
  peer <- geepack::geeglm(
    resp ~ age + smoke,
    binomial,
    ohio,
    id = id,
    corstr = "exchangeable"
  )$geese
  jackknife <- standard_errors(update(fit, std.err = "fij"), "association")
  expect_close(found[4], jackknife, 0.02, floor = 0)
  expect_gt(sqrt(peer$valpha) / jackknife, 1.7)
})

test_that("odds ratios of a binary response agree with ordgee", {
  ohio$level <- ordered(ohio$resp)
  for (link in c("logit", "probit", "cloglog")) {
    for (corstr in c("independence", "exchangeable", "unstructured")) {
      peer <- geepack::ordgee(
        level ~ age + smoke,
        id = id,
        data = ohio,
        corstr = corstr,
        mean.link = link,
        control = tight
      )
      fit <- kin_gee(
        resp ~ age + smoke,
        binomial(link),
        ohio,
        id = id,
        corstr = corstr,
        measure = "odds_ratio"
      )
      expect_close(coef(fit, "all"), peer[c("beta", "alpha")], 1e-6)
      expect_close(vcov(fit), peer$vbeta, 1e-6, floor = 1e-3)
      # ordgee's cross term gives every pair the odds ratio of its cluster's first.
      if (corstr != "independence") {
        expect_close(
          standard_errors(fit, "association"),
          sqrt(diag(peer$valpha)),
          if (corstr == "exchangeable") 1e-6 else 1e-2
        )
      }
    }
  }
})

test_that("an ordered response solves the global odds ratio equations, which ordgee does not", {
  respdis <- respdis_levels()
  fit <- kin_gee(y ~ trt, data = respdis, id = id, corstr = "exchangeable")
  theta <- unname(coef(fit, "all"))
  scores <- function(theta) ordinal_scores(theta, respdis)
  expect_close(colSums(scores(theta)), numeric(4), 1e-5)
  expect_close(standard_errors(fit), sqrt(diag(numerical_sandwich(scores, theta))), 0.06, floor = 0)
  expect_identical(names(coef(fit)), c("Inter:1", "Inter:2", "trt"))
  expect_close(predict(fit, data.frame(trt = 1), "response"), plogis(theta[1:2] + theta[3]))

  # Under independence the fit must be the proportional-odds likelihood's, as ours is. ordgee's is
  # the root of equations that take the wrong threshold for the covariance within a person.
  minus_log_likelihood <- function(theta) {
    above <- cbind(1, plogis(outer(theta[3] * respdis$trt, theta[1:2], `+`)), 0)
    -sum(log((above[, 1:3] - above[, 2:4])[cbind(1:444, as.integer(respdis$y))]))
  }
  best <- suppressWarnings(nlm(minus_log_likelihood, c(1, -1, 0), gradtol = 1e-9))$estimate
  expect_close(coef(update(fit, corstr = "independence")), best, 1e-5)
  peer <- geepack::ordgee(y ~ trt, id = id, data = respdis, control = tight)$beta
  expect_gt(max(abs(peer - best)), 0.01)
  expect_close(colSums(ordinal_scores(c(peer, 1e-4), respdis, pmin))[1:3], numeric(3), 0.02)
})

test_that("QIC and the Wald tests agree with geepack's", {
  for (model in models[c(1, 6)]) {
    arguments <- c(model, list(corstr = "exchangeable", control = tight))
    peer <- do.call(geepack::geeglm, arguments)
    fit <- do.call(kin_gee, arguments)
    peer$call[[1]] <- geepack::geeglm
    expect_close(geepack::QIC(fit), geepack::QIC(peer), 1e-6)
    expect_close(quietly(summary(fit))$coefficients, as.matrix(summary(peer)$coefficients), 1e-6)
    expect_close(
      c(fitted(fit), residuals(fit, "pearson")),
      c(fitted(peer), residuals(peer, "pearson")),
      1e-6
    )
  }
  last <- 3:4
  expect_close(
    quietly(anova(fit))["Cu", "Chisq"],
    coef(peer)[last] %*% solve(vcov(peer)[last, last], coef(peer)[last]),
    1e-6
  )
  expect_identical(dim(geepack::QIC(fit, fit)), c(2L, 6L))
})

test_that("co-aggregation agrees with ordgee on the stacked data", {
  people <- na.omit(as.data.frame(concordance_study)[c(
    "famid",
    "id",
    "relation",
    "age",
    "ileal",
    "surgery"
  )])
  fit <- coaggregation_gee(cbind(ileal, surgery) ~ age, people)
  stacked <- data.frame(
    famid = rep(as.integer(people$famid), each = 2),
    person = rep(seq_len(nrow(people)), each = 2),
    second = 0:1,
    age = rep(people$age, each = 2),
    y = ordered(c(rbind(people$ileal, people$surgery)))
  )
  z <- do.call(
    rbind,
    lapply(split(stacked, stacked$famid), function(rows) {
      ends <- combn(nrow(rows), 2)
      kind <- c(2, 4, 3)[1 + rows$second[ends[1, ]] + rows$second[ends[2, ]]]
      diag(4)[ifelse(rows$person[ends[1, ]] == rows$person[ends[2, ]], 1, kind), , drop = FALSE]
    })
  )
  peer <- geepack::ordgee(
    y ~ age * second,
    id = famid,
    data = stacked,
    corstr = "userdefined",
    z = z,
    control = tight
  )
  to_ours <- rbind(cbind(diag(2), 0, 0), cbind(diag(2), diag(2)))
  expect_close(coef(fit, "all"), c(to_ours %*% peer$beta, peer$alpha), 1e-6)
  expect_close(vcov(fit), to_ours %*% peer$vbeta %*% t(to_ours), 1e-6, floor = 1e-3)
  expect_close(standard_errors(fit, "association"), sqrt(diag(peer$valpha)), 0.02, floor = 0)
  expect_close(
    fit$test$statistic,
    (coef(fit, "association") / standard_errors(fit, "association"))[4]^2
  )
})
