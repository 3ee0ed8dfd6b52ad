# What a model of heritability assumes, and what the data say against it.

review_trait <- function(fit, model, found) {
  is_quantity <- fit$response == "quantity" && fit$converged
  unequal <- if (is_quantity) unequal_variances(found$standardised_residuals, model)
  doubts <- raise_doubts(c(model$doubts, doubt_prevalence(fit), doubt_variances(unequal)))
  caveats <- c(
    describe_ascertainment(model$ascertainment, model$probands),
    if (!model$ascertainment$has_proband) proband_caveat(model$study, model$rows),
    model$meaning,
    if (fit$response == "binary" && all(model$design$term == "(Intercept)")) {
      "One risk serves all ages. For a disease that comes with age, model its onset with Surv()."
    },
    if (is_quantity) doubt_normality(fit$residuals),
    doubts
  )
  list(caveats = caveats, spread = unequal$spread)
}

doubt_prevalence <- function(fit) {
  if (fit$response != "binary" || !fit$converged) {
    return(NULL)
  }
  if (!ascertainment_of(fit)$has_proband && !is.null(fit$prevalence)) {
    return(doubt_known_risk(sum(fit$y), sum(fit$fitted.values)))
  }
  if (ascertainment_of(fit)$has_proband && is.null(fit$prevalence)) {
    typical <- trait_prediction(fit, fit$typical, fit$typical, "population", NULL, 0.95)
    doubt_population_risk(
      c(typical$conf.low, typical$conf.high),
      "The prevalence is hardly determined: it"
    )
  }
}

doubt_variances <- function(unequal) {
  if (!is.null(unequal)) {
    paste0(
      unequal$description, ", but the model has one variance. That can pass for a shared ",
      "environment or for dominance. summary() also gives the shares with the variances made equal."
    )
  }
}

# Given probands, the shares come from their relatives' excess, which no group's mean takes up.
doubt_absorbed_shares <- function(model, options) {
  if (model$ascertainment$has_proband) {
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

describe_shares <- function(fit) {
  shares <- stats::coef(fit, "association")
  c(
    if (any(shares == 0)) {
      paste0(
        "The share of ", listing(backticked(names(shares)[shares == 0])), " is 0, on the ",
        "boundary: the relatives who have it in common are no more alike than the rest explains."
      )
    },
    if (leave_nothing(shares)) {
      paste(
        "The shares sum to 1, on the boundary: the relatives are more alike than this model",
        "allows. The families may have been chosen for several patients, a major gene or a shared",
        "environment may be at work, or the population's risk may be misjudged."
      )
    },
    if (identical(fit$components, "additive")) {
      "With `additive` alone, any environment that relatives share counts as heritability."
    },
    if (length(on_boundary(shares)) > 0 && length(shares) > 1) {
      paste(
        "No share has a standard error, which would hold the one on the boundary fixed: go by the",
        "intervals, which do not."
      )
    },
    describe_few_families(fit)
  )
}
