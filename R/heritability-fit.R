# From a prepared model of heritability to its fit.

fit_heritability <- function(call, model, options) {
  onset <- options$response == "onset"
  parameters <- bind_rows(
    if (onset) {
      onset_parameters(model, options)
    } else {
      parameter_table("marginal", colnames(model$design$x), model$design$term)
    },
    parameter_table("association", options$components)
  )
  if (options$response != "quantity") {
    check_family_count(informative_families(model), nrow(parameters))
    check_no_dominant_family(model)
  }
  input <- heritability_input(model, options)
  found <- call_heritability(input, covariates = person_covariates(model))
  review <- if (onset) review_onset(found$diagnostics, model, options)
  fit <- new_fit(
    "kin_heritability",
    found$fit,
    parameters,
    model$families,
    advice = (if (onset) describe_caseless(model)) %||%
      paste(
      c(
        "Try fewer `components`. Identical twins who always agree also end here.",
        if (model$ascertainment$has_proband && options$response %in% c("binary", "onset")) {
          "It helps to fix the population's risk with `prevalence`."
        }
      ),
      collapse = " "
    ),
    call = call,
    formula = model$formula,
    title = heritability_title(options),
    measure = "share",
    response = options$response,
    components = options$components,
    association_label = paste(options$components, collapse = " + "),
    ascertainment = model$ascertainment$name,
    input = input,
    counts = model$counts,
    notes = if (onset) describe_pieces(options),
    proband_test = review$proband_test,
    caveats = review$caveats
  )
  fit <- if (onset) {
    with_onset_observations(fit, model, options, found$diagnostics$fitted)
  } else {
    with_trait_observations(fit, model, options, found)
  }
  fit <- with_caveats(fit, raise_doubts(doubt_absorbed_shares(model, options)))
  fit <- with_effective_families(fit, found$share_families)
  if (fit$converged) with_shares(fit, found) else fit
}

heritability_input <- function(model, options) {
  c(
    if (options$response == "onset") {
      onset_core_input(model, options, z = matrix(0, 0, 0))
    } else {
      c(
        mean_input(model),
        options[c("method", "control")],
        ascertainment = model$ascertainment$name
      )
    },
    options[c("response", "components")],
    list(links = model$study$links, people = model$study$person[model$rows])
  )
}

# `...` is what is asked beyond the estimates.
call_heritability <- function(input, ...) {
  call_rust(rs_heritability, c(input, list(...)), "Fitting", culprits = function(k) {
    listing(backticked(input$components[k]))
  })
}

heritability_title <- function(options) {
  paste(
    "Heritability of",
    switch(
      options$response,
      quantity = paste("a quantitative trait, by", options$method),
      binary = "the liability to a binary trait, by pairwise likelihood: probit link",
      ordered = "the liability behind an ordered trait, by pairwise likelihood: probit link",
      onset = paste("an age at onset, by pairwise likelihood:", describe_baseline(options))
    )
  )
}

with_trait_observations <- function(fit, model, options, found) {
  fields <- list(
    family = model$family,
    recipe = model$design$recipe,
    levels = model$levels,
    prevalence = model$known$values %||% model$known$column,
    known_risk = model$known,
    typical = typical_person(model)
  )
  fit[names(fields)] <- fields
  fit <- with_observations(fit, model, found$predictors, list("share", model$ascertainment$name))
  unequal <- if (options$response == "quantity" && fit$converged) {
    unequal_variances(found$standardised_residuals, model)
  }
  fit$spread <- unequal$spread
  doubts <- raise_doubts(c(model$doubts, doubt_prevalence(fit), doubt_variances(unequal)))
  fit$caveats <- c(
    model$ascertainment$description,
    if (!model$ascertainment$has_proband) proband_caveat(model$study, model$rows),
    model$meaning,
    if (options$response == "binary" && all(model$design$term == "(Intercept)")) {
      "One risk serves all ages. For a disease that comes with age, model its onset with Surv()."
    },
    if (options$response == "quantity" && fit$converged) doubt_normality(fit$residuals),
    doubts
  )
  fit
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

with_shares <- function(fit, found) {
  shares <- stats::coef(fit, "association")
  full <- sum(shares) > 1 - 1e-8
  fit$boundary <- names(shares)[shares == 0 | full]
  fit$total_variance <- if (fit$response == "quantity") found$total_variance
  fit$log_likelihood <- found$log_likelihood
  fit$criteria <- list(logLik = found$log_likelihood, AIC = stats::AIC(stats::logLik(fit)))
  fit$notes <- c(
    fit$notes,
    paste0(
      "Unshared: ", round(1 - sum(shares), 3), ". ",
      if (fit$response == "quantity") sprintf("Total variance: %.4g. ", found$total_variance),
      name_likelihood(fit),
      sprintf(": %.2f.", found$log_likelihood)
    )
  )
  fit$caveats <- c(
    if (any(shares == 0)) {
      paste0(
        "The share of ", listing(backticked(names(shares)[shares == 0])), " is 0, on the ",
        "boundary: the relatives who have it in common are no more alike than the rest explains."
      )
    },
    if (full) {
      paste(
        "The shares sum to 1, on the boundary: the relatives are more alike than this model",
        "allows. The families may have been chosen for several patients, a major gene or a shared",
        "environment may be at work, or the population's risk may be misjudged."
      )
    },
    if (identical(fit$components, "additive")) {
      "With `additive` alone, any environment that relatives share counts as heritability."
    },
    if (length(fit$boundary) > 0 && length(shares) > 1) {
      paste(
        "No share has a standard error, which would hold the one on the boundary fixed: go by the",
        "intervals, which do not."
      )
    },
    describe_few_families(fit),
    fit$caveats
  )
  fit
}
