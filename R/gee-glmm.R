#' A random intercept for each family
#'
#' Fits a generalised linear mixed model in which the members of a family share a normal intercept,
#' by maximum likelihood with adaptive Gauss-Hermite quadrature. Its coefficients are conditional on
#' the family, so for a binary trait they are further from 0 than those of [kin_gee()].
#'
#' The family variance has a profile-likelihood interval. No aggregation puts it on the boundary, so
#' the likelihood ratio is referred to half a point mass at 0 and half chi-squared on 1 df (Self and
#' Liang 1987). The intraclass correlation is the family's share of the latent variance, whose rest
#' is \eqn{\pi^2/3}{pi^2/3} for binomial traits, \eqn{\log(1 + 1/\bar y)}{log(1 + 1/mean(y))} for
#' counts, and the residual variance for gaussian ones. Its interval holds that rest fixed.
#'
#' All pairs in a family are taken to be equally alike, and families not to have been chosen for the
#' trait. Counts are assumed Poisson given the family, so other overdispersion passes for
#' aggregation. In one large pedigree, as of a register or a herd, the model cannot see aggregation,
#' and warns: use [kin_heritability()].
#'
#' @inheritParams coaggregation_gee
#' @param formula The response and the fixed effects. It may have an `offset()`, and a binomial
#'   response may be `cbind(successes, failures)`.
#' @param family binomial, poisson or gaussian, with its canonical link.
#' @param nodes The number of quadrature points, from 1 (Laplace's approximation) to 100. The fit
#'   is checked against about three times as many, and warns if they would move an estimate by
#'   over a twentieth of its standard error. If `nodes` was not given, it then refits with 100.
#' @return A fit with the methods of [kin_fit], [predict.kin_gee()] and [logLik()], whose
#'   association coefficient is `family_variance`. It has the fields `family_variance`,
#'   `residual_variance`, `icc`, `intercepts` (each family's conditional mode) and `test`, the
#'   likelihood-ratio test of no aggregation.
#' @references Self SG, Liang KY (1987). Asymptotic properties of maximum likelihood estimators and
#'   likelihood ratio tests under nonstandard conditions. *Journal of the American Statistical
#'   Association* 82, 605--610.
#' @examples
#' summary(kin_glmm(arthritis ~ sex + age, concordance_study))
#' @export
kin_glmm <- function(
  formula,
  data,
  family = binomial,
  subset,
  nodes = 15,
  control = kin_control()
) {
  check_formula(formula, 2, "y ~ x")
  family <- as_family(family, parent.frame())
  if (
    !paste(family$family, family$link) %in% c("binomial logit", "poisson log", "gaussian identity")
  ) {
    abort(
      "kin_glmm() takes binomial, poisson or gaussian with its canonical link, not ", family$family,
      "(", family$link, "). kin_gee() takes others."
    )
  }
  study <- clustered_study(data)
  formula <- spell_out(formula, study$data)
  model <- regression_model(
    formula,
    full_model_frame(formula, study$data, "the formula"),
    study = study,
    selected = select_rows(substitute(subset), study$data, parent.frame()),
    family = family
  )
  warn_ascertained_response(study, model$rows, model$y, names(model$design$frame)[1])
  counts <- model$y * (model$weights %||% 1)
  if (family$family != "gaussian" && any(abs(counts - round(counts)) > 1e-8)) {
    abort(
      "A ", family$family, " likelihood needs whole counts, which ",
      in_rows(model$rows[abs(counts - round(counts)) > 1e-8]), " lack."
    )
  }
  if (all(model$sizes < 2) || length(model$sizes) < 2) {
    abort(
      "A family variance needs several families, and some with two members to analyse.",
      paste0(" ", doubt_one_pedigree(model), recycle0 = TRUE)
    )
  }
  check_families_not_fixed(model)
  input <- c(
    mean_input(model),
    list(nodes = check_count(nodes, upper = 100), control = as_control(control))
  )
  found <- fit_with_enough_nodes(input, may_add = missing(nodes))
  input$nodes <- found$nodes
  parameters <- bind_rows(
    parameter_table("marginal", colnames(model$design$x), model$design$term),
    parameter_table("association", "family_variance")
  )
  fields <- list(
    measure = "variance",
    title = paste0(
      "Random intercept for each family: ", family$family, " response, ", family$link, " link"
    ),
    input = input,
    notes = NULL
  )
  new_fit(
    "kin_glmm",
    found$fit,
    parameters,
    model,
    advice = "The trait may hardly vary within families.",
    fields = c(fields, regression_fields(match.call(), model, found, list("variance"))),
    review = function(fit) {
      caveats <- c(found$caveat, glmm_caveats(fit, model))
      c(list(caveats = caveats), if (fit$converged) family_variance_fields(fit, found, model))
    }
  )
}

glmm_caveats <- function(fit, model) {
  c(
    proband_caveat(model$study, model$rows),
    raise_doubts(doubt_one_pedigree(model)),
    raise_doubts(c(doubt_chosen_response(model), doubt_absorption(model$design$x, model$sizes))),
    if (model$family$family == "gaussian" && fit$converged) {
      raise_doubts(doubt_glmm_variances(model, fit$estimate))
    },
    if (model$family$family == "poisson" || model$has_trials) {
      "Any overdispersion of the counts passes for aggregation here; kin_gee() allows for it."
    }
  )
}

# Nearly all pairs of a vast pedigree are unrelated, however much the trait runs in families.
doubt_one_pedigree <- function(model) {
  sizes <- model$sizes
  is_vast <- sum(sizes[sizes > largest_pairwise_family]) > sum(sizes) / 2 ||
    max(sizes) >= 100 && effective_clusters(sizes) < dominated_below
  if (is_vast && model$study$described_by != "family") {
    paste0(
      "The largest pedigree has ", big_number(max(sizes)), " of the ", big_number(sum(sizes)),
      " people. One intercept for all of them cannot see aggregation among close relatives, so ",
      "the family variance says nothing of it. Use kin_heritability(), which takes a register or ",
      "a herd."
    )
  }
}

doubt_glmm_variances <- function(model, estimate) {
  mean <- drop(model$design$x %*% estimate[seq_len(ncol(model$design$x))]) + model$offset
  unequal <- unequal_variances(model_residuals(model, mean), model)
  if (!is.null(unequal)) {
    paste0(
      unequal$description, ", but the model has one variance, and so one intraclass correlation. ",
      "Standardise the trait within those groups."
    )
  }
}

# With a coefficient for each family, none of their variance is left to estimate.
check_families_not_fixed <- function(model) {
  families <- seq_along(model$sizes)
  if (ncol(model$design$x) >= length(families)) {
    indicators <- outer(rep(families, model$sizes), families, `==`) + 0
    if (max(abs(qr.resid(qr(model$design$x), indicators))) < 1e-8) {
      abort(
        "The covariates give each family its own mean, so no family variance is left. Drop them."
      )
    }
  }
}

# More nodes may move an estimate by this share of its standard error.
quadrature_tolerance <- 0.05

fit_with_enough_nodes <- function(input, may_add) {
  found <- call_rust(rs_glmm, c(input, level = 0.95), "Fitting")
  if (found$quadrature_error <= quadrature_tolerance) {
    return(c(found, input["nodes"]))
  }
  caveat <- paste0(
    "With ", counted(input$nodes, "node"), " the integral over the family effect is too rough: ",
    "more would move an estimate by ", signif(found$quadrature_error, 2), " standard errors. ",
    if (may_add) {
      "So this fit has 100 `nodes`."
    } else if (input$nodes < 100) {
      "Raise `nodes`."
    } else {
      "The trait may hardly vary within families; kin_gee() needs no `nodes`."
    }
  )
  warn(caveat)
  if (may_add) {
    input$nodes <- 100L
    return(fit_with_enough_nodes(input, may_add = FALSE))
  }
  c(found, input["nodes"], caveat = caveat)
}

family_variance_fields <- function(fit, found, model) {
  variance <- fit$estimate[[length(fit$estimate)]]
  icc <- variance / (variance + found$residual_variance)
  log_likelihood <- structure(
    found$log_likelihood,
    nobs = length(model$rows),
    class = "logLik",
    df = length(fit$estimate) + (fit$family$family == "gaussian")
  )
  list(
    family_variance = variance,
    residual_variance = found$residual_variance,
    icc = icc,
    interval = found$interval,
    intercepts = stats::setNames(found$intercepts, model$families),
    log_likelihood = log_likelihood,
    test = new_test(
      "kin_likelihood_ratio",
      statistic = c(`likelihood ratio` = found$statistic),
      p.value = found$p_value,
      estimate = c(`family variance` = variance),
      method = "Test of no aggregation (half 0, half chi-squared on 1 df)",
      data.name = names(model$design$frame)[1],
      counts = fit$counts
    ),
    criteria = list(
      logLik = found$log_likelihood,
      AIC = stats::AIC(log_likelihood),
      icc = icc,
      statistic = found$statistic,
      p.value = found$p_value
    ),
    notes = sprintf(
      "No aggregation: likelihood ratio = %.4g, p = %s. Log-likelihood: %.2f.", found$statistic,
      format_p(found$p_value), found$log_likelihood
    )
  )
}
