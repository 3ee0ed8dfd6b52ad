# What a model of heritability assumes, and what the data say against it.

review_trait <- function(fit, model, found) {
  is_quantity <- fit$response == "quantity" && fit$converged
  is_checked <- length(found$standardised_residuals) > 0
  unequal <- if (is_quantity && is_checked) unequal_variances(found$standardised_residuals, model)
  doubts <- raise_doubts(c(model$doubts, doubt_prevalence(fit), doubt_variances(unequal)))
  caveats <- c(
    describe_ascertainment(model),
    if (!model$ascertainment$is_selective) proband_caveat(model$study, model$rows),
    model$meaning,
    if (fit$response == "binary" && all(model$design$term == "(Intercept)")) {
      "One risk serves all ages. For a disease that comes with age, model its onset with Surv()."
    },
    if (is_quantity) doubt_normality(fit$residuals),
    if (fit$converged && fit$response != "binary" && has_free_margin(model)) {
      describe_inferred_margin(model, is_quantity)
    },
    doubts
  )
  list(caveats = caveats, spread = unequal$spread)
}

describe_inferred_margin <- function(model, is_quantity) {
  if (is_quantity) {
    paste(
      "The population's mean and variance are inferred from chosen families, and so rest on the",
      "trait being normal with one variance. Such families cannot check that."
    )
  } else if (!is.null(model$multiplex)) {
    paste(
      "The grades' prevalences are inferred from chosen families, which determine them poorly, and",
      "only as far as the rule and the model are exact. Compare predict() with a registry."
    )
  }
}

doubt_prevalence <- function(fit) {
  ascertainment <- ascertainment_of(fit)
  is_graded <- fit$response == "ordered" && !is.null(ascertainment$rule)
  if (fit$response != "binary" && !is_graded || !fit$converged) {
    return(NULL)
  }
  if (!is.null(fit$prevalence)) {
    return(if (!ascertainment$is_selective) doubt_known_risk(sum(fit$y), sum(fit$fitted.values)))
  }
  if (!ascertainment$is_selective) {
    return(NULL)
  }
  typical <- trait_prediction(fit, fit$typical, fit$typical, "population", NULL, 0.95)
  cut <- 1 + (fit$input[["above"]] %||% 0)
  doubt_population_risk(
    c(typical$conf.low[cut], typical$conf.high[cut]),
    "The prevalence is hardly determined: it",
    ascertainment,
    if (is_graded) {
      "A binary trait of who is a patient can take it from a registry, as `prevalence`."
    }
  )
}

doubt_variances <- function(unequal) {
  if (!is.null(unequal)) {
    paste0(
      unequal$description, ", but the model has one variance. That can pass for a shared ",
      "environment or for dominance. `by` gives groups their own variances, and summary() also ",
      "has the shares with the variances made equal."
    )
  }
}

# Given probands, the shares come from their relatives' excess, which no group's mean takes up.
doubt_absorbed_shares <- function(model, options) {
  if (model$ascertainment$is_selective) {
    return(NULL)
  }
  if (options$response != "quantity") {
    doubt_absorption(person_covariates(model), model$sizes)
  } else if (options$method == "ML") {
    doubt_absorption(model$design$x, model$sizes, "method = \"REML\" allows for that.")
  }
}

doubt_normality <- function(residuals) {
  scaled <- (residuals - mean(residuals)) / stats::sd(residuals)
  excess <- mean((scaled^2)^2) - 3
  if (excess > max(1, 4 * sqrt(24 / length(scaled)))) {
    paste0(
      "The residuals are far from normal (skewness ", signif(mean(scaled^3), 2), ", excess ",
      "kurtosis ", signif(excess, 2), "), so the intervals may be too narrow and the p-values too ",
      "small. Consider a transformation of the trait."
    )
  }
}

describe_few_families <- function(fit) {
  effective <- min(fit$effective_families)
  if (is.finite(min(wald_correction(fit, diag(length(fit$estimate)))$df))) {
    paste0(
      "With so few effective families (", signif(effective, 2), "), the intervals and tests are ",
      "rough. Those of summary(), confint(), tidy() and anova() allow for it by Student's t."
    )
  }
}

describe_zero_shares <- function(shares) {
  if (any(shares == 0)) {
    paste0(
      "The share of ", listing(backticked(names(shares)[shares == 0])), " is 0, on the ",
      "boundary: the relatives who have it in common are no more alike than the rest explains."
    )
  }
}

additive_alone <-
  "With `additive` alone, any environment that relatives share counts as heritability."

describe_shares <- function(fit) {
  shares <- stats::coef(fit, "association")
  c(
    describe_zero_shares(shares),
    if (leave_nothing(shares)) {
      paste(
        "The shares sum to 1, on the boundary: the relatives are more alike than this model",
        "allows. The families may have been chosen for",
        if (is.null(fit[["rule"]])) "several patients," else "more patients than the rule says,",
        "a major gene or a shared",
        "environment may be at work, or the population's risk may be misjudged."
      )
    },
    if (identical(fit$components, "additive")) additive_alone,
    if (length(on_boundary(shares)) > 0 && length(shares) > 1) {
      paste(
        "No share has a standard error, which would hold the one on the boundary fixed: go by the",
        "intervals, which do not."
      )
    },
    describe_few_families(fit)
  )
}
