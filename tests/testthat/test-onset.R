response <- onset_status(affected, age, onset) ~ carrier
study <- as.data.frame(onset_study)
fit <- onset_gee(response, study, ~ 0 + sibling + father_child + mother_child)

normal_orthant <- function(limits, sigma) {
  if (length(limits) == 1) {
    return(pnorm(limits / sqrt(c(sigma))))
  }
  algorithm <- if (length(limits) < 4) mvtnorm::TVPACK(1e-14) else mvtnorm::Miwa(4097)
  c(mvtnorm::pmvnorm(upper = limits, sigma = sigma, algorithm = algorithm))
}

# Each family's examined members, proband first, with their normal scores and correlations under
# `psi`, for the model ~ carrier with association ~ sibling. Parents are persons 1 and 2.
literal_families <- function(psi, data, each) {
  data <- data[!is.na(data$age), ]
  sapply(split(data, data$famid), function(family) {
    family <- family[order(!family$proband), ]
    child <- family$id > "2"
    sigma <- sin(pi / 2 * tanh((psi[4] + psi[5] * outer(child, child)) / 2))
    diag(sigma) <- 1
    scale <- exp(-psi[1] - psi[3] * family$carrier / exp(psi[2]))
    each(
      family,
      list(
        scale = scale,
        shape = exp(psi[2]),
        tie = sigma[-1, 1],
        given = sigma[-1, -1, drop = FALSE] - tcrossprod(sigma[-1, 1])
      )
    )
  })
}

test_that("orthant probabilities agree with mvtnorm, in the tails and near correlations of one", {
  skip_if_not_installed("mvtnorm")
  set.seed(1)
  for (round in 1:240) {
    n <- 2 + round %% 3
    noise <- sample(c(3, 0.5, 0.05, if (n < 4) 1e-3), 1)
    sigma <- cov2cor(tcrossprod(cbind(
      sample(c(-1, 1), n, TRUE),
      noise * matrix(rnorm(n * (n + 2)), n)
    )))
    limits <- rnorm(n, sd = sample(c(0.3, 1, 3), 1))
    found <- call_rust(rs_orthant, list(limits = limits, correlation = sigma))$probability
    expect_lt(abs(found - normal_orthant(limits, sigma)), if (n < 4) 1e-12 else 1e-8)
  }
})

test_that("GI-WPI solves the paper's equations, with the corrected sandwich", {
  skip_if_not_installed("mvtnorm")
  small <- study[as.integer(study$famid) <= 70, ]
  found <- onset_gee(response, small, ~sibling)
  psi <- unname(coef(found, "all"))
  moments <- function(psi) {
    literal_families(psi, small, function(family, law) {
      q <- qnorm(pweibull(c(family$onset[1], family$age[-1]), law$shape, law$scale))
      limits <- q[-1] - law$tie * q[1]
      sets <- c(
        as.list(seq_along(limits)),
        if (length(limits) > 1) combn(length(limits), 2, simplify = FALSE)
      )
      truncated <- function(r) {
        integrate(
          function(t) t^r * dweibull(t, law$shape, law$scale[1]),
          0,
          family$age[1],
          rel.tol = 1e-12
        )$value /
          pweibull(family$age[1], law$shape, law$scale[1])
      }
      list(list(
        mean = c(
          truncated(1),
          sapply(sets, function(s) normal_orthant(limits[s], law$given[s, s]))
        ),
        n = length(limits),
        seen = c(family$onset[1], sapply(sets, function(s) prod(family$affected[-1][s]))),
        variance = truncated(2) - truncated(1)^2
      ))
    })
  }
  moved <- lapply(1:5, function(k) {
    lapply(c(1e-4, -1e-4), function(step) moments(psi + step * (1:5 == k)))
  })
  terms <- Map(
    function(own, index) {
      slopes <- sapply(moved, function(sides) {
        (sides[[1]][[index]]$mean - sides[[2]][[index]]$mean) / 2e-4
      })
      single <- 1 + seq_len(own$n)
      working <- diag(c(own$variance, (own$mean * (1 - own$mean))[-1]))
      block <- working[single, single, drop = FALSE]
      block[lower.tri(block)] <- own$mean[-c(1, single)] -
        outer(own$mean[single], own$mean[single])[lower.tri(block)]
      working[single, single] <- block + t(block) - diag(diag(block), own$n)
      simplified <- replace(slopes, row(slopes) > own$n + 1 & col(slopes) <= 3, 0)
      crossprod(simplified, solve(working, cbind(own$seen - own$mean, slopes)))
    },
    moments(psi),
    1:70
  )
  total <- Reduce(`+`, terms)
  influence <- solve(total[, -1], sapply(terms, function(term) term[, 1]))
  expect_close(rowSums(influence), numeric(5), 1e-6)
  expect_close(vcov(found, "all"), tcrossprod(influence), 1e-5, floor = 1e-2)
})

test_that("the composite likelihood is the literal one, and is at its maximum", {
  skip_on_cran()
  skip_if_not_installed("mvtnorm")
  study$onset <- ifelse(study$proband | seq_along(study$id) %% 3 > 0, study$recalled_onset, NA)
  found <- onset_likelihood(response, study, ~sibling)
  objective <- function(psi) {
    literal_families(psi, study, function(family, law) {
      time <- ifelse(is.na(family$onset), family$age, family$onset)
      q <- qnorm(pweibull(time, law$shape, law$scale))
      log_f <- dweibull(time, law$shape, law$scale, log = TRUE)
      limits <- q[-1] - law$tie * q[1]
      term <- function(set) {
        known <- set[!is.na(family$onset[-1][set])]
        rest <- setdiff(set, known)
        density <- if (length(known) == 0) {
          0
        } else {
          mvtnorm::dmvnorm(
            limits[known],
            sigma = law$given[known, known, drop = FALSE],
            log = TRUE
          ) +
            sum((log_f - dnorm(q, log = TRUE))[-1][known])
        }
        if (length(rest) == 0) {
          return(density)
        }
        slope <- if (length(known) == 0) 0 else law$given[rest, known] / law$given[known, known]
        signs <- 2 * family$affected[-1][rest] - 1
        density +
          log(normal_orthant(
            signs * (limits[rest] - sum(slope * limits[known])),
            outer(signs, signs) * (law$given[rest, rest] - sum(slope * law$given[rest, known]))
          ))
      }
      n <- length(limits)
      log_f[1] -
        pweibull(family$age[1], law$shape, law$scale[1], log.p = TRUE) +
        if (n == 1) term(1) else sum(combn(n, 2, term)) / (n - 1)
    })
  }
  psi <- unname(coef(found, "all"))
  expect_close(found$log_likelihood, sum(objective(psi)), 1e-11)
  scores <- sapply(1:5, function(k) {
    (objective(psi + 1e-5 * (1:5 == k)) - objective(psi - 1e-5 * (1:5 == k))) / 2e-5
  })
  expect_close(colSums(scores), numeric(5), 1e-4)
  expect_close(
    standard_errors(found),
    standard_errors(onset_gee(response, replace(study, "onset", onset_study["onset"]), ~sibling)),
    0.5,
    floor = 0
  )
  expect_message(onset_gee(response, study, ~sibling), "onset_likelihood\\(\\) uses them")
})

test_that("risks follow the model, with intervals by the delta method", {
  psi <- unname(coef(fit, "all"))
  score <- function(psi) {
    q <- qnorm(1 - exp(-(exp(psi[1]) * c(55, 30))^exp(psi[2]) * exp(psi[3] * c(1, 0))))
    tie <- sin(pi / 2 * tanh(psi[5] / 2))
    c(q[1], (q[1] - tie * q[2]) / sqrt(1 - tie^2))
  }
  slope <- sapply(1:6, function(k) {
    (score(psi + 1e-6 * (1:6 == k)) - score(psi - 1e-6 * (1:6 == k)))[2] / 2e-6
  })
  risks <- predict(
    fit,
    data.frame(carrier = 1),
    55,
    c("population", "father"),
    30,
    data.frame(carrier = 0)
  )
  expect_close(risks$risk, pnorm(score(psi)))
  expect_close(
    risks[2, c("conf.low", "conf.high")],
    pnorm(score(psi)[2] + qnorm(c(0.025, 0.975)) * sqrt(c(slope %*% vcov(fit, "all") %*% slope))),
    1e-7
  )
  pieces <- update(fit, . ~ 1, cuts = c(25, 50))
  expect_close(
    predict(pieces, ages = c(0, 60))$risk,
    c(0, 1 - exp(-sum(c(25, 25, 10) * exp(coef(pieces)))))
  )
  expect_identical(predict(fit, data.frame(carrier = NA_real_), 50, "sibling", 30)$risk, NA_real_)
  expect_identical(predict(fit, ages = 50), predict(fit, data.frame(carrier = 0L), 50))
  expect_refusal(predict(fit, relative = "sibling"), "needs `proband_onset`")
  expect_refusal(
    predict(fit, relative = "parent", proband_onset = 30),
    "tells fathers from mothers"
  )
  expect_plot(plot(fit, data.frame(carrier = 0:1)))
})

test_that("tau and the parent-of-origin test follow from the coefficients", {
  tau <- kendall_tau(fit)
  expect_identical(tau$pairs, names(coef(fit, "association")))
  expect_close(
    tau[c("estimate", "conf.low", "conf.high")],
    tanh(c(coef(fit, "association"), confint(fit, part = "association")) / 2)
  )
  test <- parent_of_origin_test(fit)
  shared <- update(fit, association = ~ 0 + sibling + parent_child)
  expect_close(test$statistic^2, anova(shared, fit)$Chisq)
  expect_close(
    test$statistic,
    parent_of_origin_test(update(
      fit,
      association = ~ 0 + sibling + parent_child + father_child
    ))$statistic,
    1e-6
  )
  expect_refusal(parent_of_origin_test(shared), "does not tell fathers")
  expect_identical(rownames(anova(shared))[1], "carrier")
  expect_identical(is.na(unname(fitted(fit))), study$proband[!is.na(study$age)])
  expect_match(
    printed(summary(fit)),
    "Kendall's tau, with 95% intervals.*Used 538 people in 169 families"
  )
})

test_that("lone probands count, and the unexamined and newborn only connect", {
  alone <- study$famid %in% 1:20 & !study$proband
  expect_close(
    coef(update(fit, data = replace(study, "age", list(ifelse(alone, NA, study$age)))), "all"),
    coef(update(fit, data = study[!alone & !is.na(study$age), ]), "all")
  )
  newborn <- transform(
    study,
    affected = ifelse(is.na(age), 0, affected),
    age = ifelse(is.na(age), 0, age),
    carrier = carrier %in% 1,
    onset = ifelse(affected %in% 0, 999, onset)
  )
  expect_close(coef(update(fit, data = newborn), "all"), coef(fit, "all"))
})

test_that("bad input is refused by family or term", {
  first <- which(study$proband)[1]
  with_value <- function(column, value, row = first) {
    onset_gee(response, `[<-`(study, row, column, value))
  }
  expect_refusal(with_value("proband", FALSE), "none in family 1")
  expect_refusal(with_value("affected", 0), "proband must be affected: person . of family 1")
  expect_refusal(with_value("onset", 99), "after the age at examination")
  expect_refusal(with_value("onset", NA), "proband needs a status, both ages")
  expect_refusal(with_value("age", -3), "cannot be negative")
  unmarked <- study[names(study) != "proband"]
  expect_refusal(onset_gee(response, unmarked, ascertainment = "proband"), "no `proband` column")
  expect_refusal(update(fit, association = ~cousin), "No pair .* `cousin`")
  expect_refusal(update(fit, . ~ . + I(1 - carrier)), "collinear")
  expect_refusal(update(fit, cuts = c(0.01, 40)), "ages 0 to 0.01 \\(`log_hazard1`\\)")
  expect_refusal(update(fit, affected ~ carrier), "must be onset_status")
  expect_refusal(
    onset_gee(
      onset_status(affected, age, onset) ~ 1,
      simulate_onset(onset_design(children = 20), 10),
      method = "G-W"
    ),
    "limited to 15.*GI-WPI"
  )
  expect_match(
    capture_warnings(onset_gee(response, transform(study, age = ifelse(proband, onset, age))))[1],
    "ages at diagnosis"
  )
})

test_that("the reference fits are reproduced from the package's own start", {
  answers <- reference_answers("onset")
  for (rows in split(answers, paste(answers$data, answers$model, answers$method))) {
    data <- reference_data(rows$data[1])
    cuts <- if (rows$model[1] != "weibull") c(20, 40)
    found <- if (rows$data[1] == "lynch") {
      quietly(onset_gee(
        onset_status(status, currentage, time) ~ gender,
        data,
        method = rows$method[1],
        subset = relation <= 4 & currentage > 0
      ))
    } else {
      association <- if (rows$data[1] == "onset_four") {
        ~ sibling + parent_child
      } else {
        ~ 0 + sibling + father_child + mother_child
      }
      onset_gee(onset_status(affected, age, onset) ~ x, data, association, rows$method[1], cuts)
    }
    expect_identical(tidy(found)$term, rows$term)
    expect_close(
      tidy(found)[c("estimate", "std.error")],
      rows[c("estimate", "se")],
      1e-5,
      floor = 0
    )
  }
})

test_that("the Lynch families converge by likelihood, and fail aloud where they must", {
  lynch <- reference_data("lynch")
  run <- function(how, ...) {
    how(
      onset_status(status, currentage, time) ~ gender,
      lynch,
      ...,
      subset = relation <= 4 & currentage > 0
    )
  }
  said <- cautions(fit <- run(onset_likelihood))
  expect_true(fit$converged)
  expect_match(said, "two or more patients.*hardly determined.*`prevalence`")
  expect_match(printed(fit), "two or more patients.*hardly determined")
  expect_match(cautions(run(onset_gee)), "two or more patients.*use ascertainment = \"proband\"")
  expect_match(cautions(failed <- run(onset_gee, ~ sibling + parent_child)), "boundary.*simpler")
  expect_refusal(kendall_tau(failed), "This fit failed")
  expect_refusal(run(onset_gee, cuts = c(20, 40)), "ages 0 to 20")
})
