# From a prepared model of heritability to its fit.

fit_heritability <- function(call, model, options) {
  onset <- options$response == "onset"
  model$death <- if (onset) fit_death(model)
  parameters <- bind_rows(
    marginal_parameters(model, options),
    parameter_table("association", options$components)
  )
  if (options$likelihood == "pairwise" || any(family_copies(model) > 1)) {
    check_family_count(informative_families(model), nrow(parameters))
    check_no_dominant_family(model)
  }
  input <- heritability_input(model, options)
  found <- call_heritability(
    input,
    covariates = person_covariates(model),
    level = held_level,
    tested = options$components,
    correlations = TRUE
  )
  of_onset <- if (onset) review_onset(found$diagnostics, model, options)
  fields <- list(
    title = heritability_title(model, options),
    measure = "share",
    response = options$response,
    components = options$components,
    association_label = label_components(options$components),
    ascertainment = model$ascertainment$name,
    input = input,
    notes = if (onset) c(describe_pieces(options), describe_knots(model)),
    likelihood = options$likelihood,
    rule = model$ascertainment$rule
  )
  new_fit(
    "kin_heritability",
    found$fit,
    parameters,
    model,
    advice = (if (onset) describe_caseless(model)) %||% heritability_advice(model, options),
    fields = c(fields, (if (onset) onset_fields else trait_fields)(call, model, options, found)),
    review = function(fit) {
      reviewed <- of_onset %||% review_trait(fit, model, found)
      caveats <- c(reviewed$caveats, raise_doubts(doubt_absorbed_shares(model, options)))
      implied <- found$correlations$implied[found$correlations$pairs != "mz_twin"]
      caveats <- c(caveats, describe_approximation(fit, implied))
      caveats <- c(caveats, describe_nests(model), raise_doubts(doubt_baseline(fit)))
      c(
        list(proband_test = reviewed$proband_test, spread = reviewed$spread),
        list(caveats = c(if (fit$converged) describe_shares(fit), caveats)),
        if (fit$converged) share_fields(fit, found, reviewed$spread)
      )
    },
    effective = found$share_families
  )
}

heritability_advice <- function(model, options) {
  lacks_prevalence <- options$response %in% c("binary", "onset") && is.null(options$prevalence)
  advice <- c(
    if (length(options$components) > 1) "Try fewer `components`.",
    if (!all(is.na(model$study$links$twin_set))) {
      "Identical twins who always agree can end here, since they draw the shares to 1."
    },
    if (model$ascertainment$is_selective && lacks_prevalence) {
      "It helps to fix the population's risk with `prevalence`."
    }
  )
  paste(advice %||% "Try a simpler formula.", collapse = " ")
}

marginal_parameters <- function(model, options) {
  if (options$response == "onset") {
    return(onset_parameters(model, options))
  }
  parameter_table("marginal", colnames(model$design$x), model$design$term)
}

heritability_input <- function(model, options) {
  c(margin_input(model, options), options["components"], relatives_input(model))
}

margin_input <- function(model, options) {
  c(
    if (options$response == "onset") {
      onset_core_input(model, options, z = matrix(0, 0, 0))
    } else {
      c(
        mean_input(model),
        options[c("method", "control", "likelihood")],
        ascertainment_input(model)
      )
    },
    options["response"]
  )
}

relatives_input <- function(model) {
  study <- model$study
  list(
    links = study$links,
    people = study$person[model$rows],
    nests = nest_labels(study),
    has_fixed_weights = has_late_entries(model)
  )
}

# `tested` are sets of components, each against 0, and `...` is what else is wanted.
call_heritability <- function(input, tested = NULL, ...) {
  tests <- lapply(unname(tested), function(set) list(components = match(set, input$components)))
  blame <- function(k) listing(backticked(input$components[k]))
  call_rust(rs_heritability, c(input, list(tests = tests, ...)), "Fitting", culprits = blame)
}

heritability_title <- function(model, options) {
  by <- paste("by", options$likelihood, "likelihood:")
  paste(
    "Heritability of",
    switch(
      options$response,
      quantity = paste("a quantitative trait, by", options$method),
      binary = paste("the liability to a binary trait,", by, "probit link"),
      ordered = paste("the liability behind an ordered trait,", by, "probit link"),
      onset = paste("an age at onset,", by, describe_baseline(model, options))
    )
  )
}

trait_fields <- function(call, model, options, found) {
  c(
    regression_fields(
      call,
      model,
      found,
      c(list("share", model$ascertainment$name), likelihood_form(model, options))
    ),
    list(
      prevalence = model$known$values %||% model$known$column,
      known_risk = model$known,
      typical = typical_person(model)
    )
  )
}

leave_nothing <- function(shares) sum(shares) > 1 - 1e-8

on_boundary <- function(shares) names(shares)[shares == 0 | leave_nothing(shares)]

# `spread` has each person's standard deviation, where groups differ in it.
share_fields <- function(fit, found, spread) {
  shares <- stats::coef(fit, "association")
  is_quantity <- fit$response == "quantity"
  note <- paste0(
    "Unshared: ", round(1 - sum(shares), 3), ". ",
    if (is_quantity) sprintf("Total variance: %.4g. ", found$total_variance), name_likelihood(fit),
    sprintf(": %.2f.", found$log_likelihood)
  )
  list(
    boundary = on_boundary(shares),
    total_variance = if (is_quantity) found$total_variance,
    log_likelihood = found$log_likelihood,
    criteria = likelihood_criteria(fit, found$log_likelihood),
    notes = c(fit$notes, note),
    inference = c(
      found[c("intervals", "statistics", "p_values", "correlations", "unconstrained_variance")],
      list(equalised = equalised_shares(fit, spread, held_level))
    )
  )
}
