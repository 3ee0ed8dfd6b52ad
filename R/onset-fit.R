# From a prepared model of age at onset to its fit.

fit_onset <- function(call, model, options) {
  model$death <- fit_death(model)
  parameters <- bind_rows(
    onset_parameters(model, options),
    parameter_table("association", colnames(model$pairs$z), model$pairs$term)
  )
  if (nrow(parameters) == 0) {
    abort("With `prevalence`, no covariate and no association, there is nothing to estimate.")
  }
  is_full <- identical(options$likelihood, "full")
  if (!is_full || any(family_copies(model) > 1)) {
    check_family_count(informative_families(model), nrow(parameters))
  }
  input <- onset_core_input(model, options, model$pairs$z)
  # Without dependence, a family's size tells nothing.
  input$has_fixed_weights <- has_late_entries(model) && ncol(input$z) > 0
  found <- call_rust(rs_onset, input, "Fitting")
  # For the kinds of pair in onset_adequacy().
  input[c("links", "people")] <- relatives_input(model)[c("links", "people")]
  reviewed <- review_onset(found$diagnostics, model, options)
  fields <- list(
    title = onset_title(model, options),
    method = options$method,
    measure = "tau",
    association_label = model$association_label,
    pair_recipe = model$pairs$recipe,
    kinds = model$pairs$kinds[c("label", "n", "z")],
    z = input$z,
    notes = c(describe_pieces(options), describe_knots(model), model$pointer),
    log_likelihood = if (is.null(options$method)) found$log_likelihood,
    criteria = if (is_full) list(logLik = NA, AIC = NA) else list(),
    ascertainment = model$ascertainment$name,
    input = input,
    likelihood = options$likelihood,
    rule = model$ascertainment$rule
  )
  new_fit(
    "kin_onset",
    found$fit,
    parameters,
    model,
    advice = describe_caseless(model) %||% onset_advice(options, model$ascertainment),
    fields = c(fields, onset_fields(call, model, options, found)),
    review = function(fit) {
      absorbed <- if (!model$ascertainment$is_selective && ncol(model$pairs$z) > 0) {
        raise_doubts(doubt_absorption(model$design$x, model$sizes))
      }
      caveats <- c(
        reviewed$caveats,
        model$pairs$kinds[["note"]],
        absorbed,
        raise_doubts(doubt_baseline(fit))
      )
      noted <- replace(reviewed, "caveats", list(caveats))
      if (is_full && fit$converged) with_full_likelihood(noted, fit) else noted
    },
    effective = found$association_families
  )
}

# Adds to the `reviewed` fields of a fit those that the full likelihood gives.
with_full_likelihood <- function(reviewed, fit) {
  taus <- natural_association(fit, interval_plan(0.95, shown = FALSE))
  correlations <- sin(pi / 2 * taus$estimate[!startsWith(taus$pairs %||% "", "mz_twin")])
  reviewed$caveats <- c(reviewed$caveats, describe_approximation(fit, correlations))
  note <- sprintf("%s: %.2f.", name_likelihood(fit), fit$log_likelihood)
  c(
    reviewed,
    list(criteria = likelihood_criteria(fit, fit$log_likelihood), notes = c(fit$notes, note))
  )
}

informative_families <- function(model) {
  sum(model$sizes > model$ascertainment$proband_is_given * given_members(model))
}

onset_parameters <- function(model, options) {
  bind_rows(
    parameter_table("marginal", baseline_names(options, levels(model$stratum)), "(baseline)"),
    parameter_table("marginal", colnames(model$design$x), model$design$term)
  )
}

onset_core_input <- function(model, options, z) {
  c(
    list(
      x = model$design$x,
      z = z,
      sizes = model$sizes,
      affected = unname(model$status[, "affected"] == 1),
      age = unname(model$status[, "age"]),
      onset = unname(model$status[, "onset"])
    ),
    list(entry = late_entries(model)),
    ascertainment_input(model),
    list(prevalence = model$known$values, groups = model$groups),
    list(knots = model$knots, strata = if (!is.null(model$stratum)) nlevels(model$stratum)),
    options[c("cuts", "method", "control", "likelihood")]
  )
}

# The fields that go with the rows of the data, and those that predictions need.
onset_fields <- function(call, model, options, found) {
  ordered <- in_data_order(model$rows, model$study$data)
  list(
    call = call,
    cuts = options$cuts,
    prevalence = model$known$values,
    known_risk = model$known,
    strata = levels(model$stratum),
    death = model[["death"]],
    family = stats::binomial(),
    typical = typical_person(model),
    x = cbind(1, model$design$x),
    model_form = c(
      list(options$cuts, is.null(options$method)),
      list(age = unname(model$status[, "age"]), onset = unname(model$status[, "onset"])),
      if (has_late_entries(model)) list(late_entries(model)),
      model$known$values,
      if (any(model$groups > 1)) list(model$groups),
      setdiff(model$ascertainment$name, "prevalent"),
      likelihood_form(model, options)
    ),
    y = ordered(model$status[, "affected"]),
    fitted.values = ordered(found$diagnostics$fitted)
  )
}

onset_title <- function(model, options) {
  paste0(
    "Age at onset by ",
    if (is.null(options$method)) {
      if (options$likelihood == "full") "full likelihood" else "composite likelihood"
    } else {
      paste(options$method, "estimating equations")
    },
    ": ", describe_baseline(model, options), ", Gaussian copula"
  )
}

onset_advice <- function(options, ascertainment) {
  paste0(
    "Try a simpler `association`", if (!is.null(options$cuts)) ", or fewer `cuts`",
    if (!is.null(options$spline_df)) ", or a lower `spline_df`",
    if (!all(options$method == "GI-WPI")) ", or method = \"GI-WPI\"",
    if (ascertainment$is_selective && is.null(options$prevalence)) {
      ", or fix the population's curve with `prevalence`"
    },
    ".",
    if (!is.null(options$cuts)) paste0(" ", describe_pieces(options))
  )
}

# Whom a prediction is for by default: at the first level of a factor or flag, else at the median.
typical_person <- function(model) {
  data <- model$study$data
  used <- predictor_names(model$design$recipe, model$known, model[["life_table"]])
  list2DF(
    nrow = 1,
    lapply(
      data[intersect(used, names(data))],
      function(x) {
        x <- unlabel(x)[model$rows]
        # A register's millions of words would take long to collate.
        x <- sort(if (is.character(x)) unique(x) else x)
        x[if (is.numeric(x) && length(unique(x)) > 2) ceiling(length(x) / 2) else 1]
      }
    )
  )
}
