# From a prepared model to a fit, for kin_gee() and coaggregation_gee().

standard_error_titles <- c(
  san.se = "sandwich",
  naive = "model-based for the mean",
  jack = "approximate jackknife",
  j1s = "one-step jackknife",
  fij = "fully iterated jackknife",
  md = "Mancl-DeRouen",
  kc = "Kauermann-Carroll"
)

# `scale` is NULL where it is estimated.
gee_options <- function(measure, std.err, control, scale = NULL) {
  if (measure == "odds_ratio" && !all(scale == 1)) {
    abort("`scale.value` serves only correlations: with odds ratios, the scale is 1.")
  }
  list(
    measure = measure,
    scale = scale,
    std.err = check_choice(std.err, names(standard_error_titles)),
    control = as_control(control, takes_geepack = measure == "correlation")
  )
}

gee_input <- function(model, structure, options) {
  if (options$std.err == "naive" && isTRUE(model$has_trials)) {
    abort("std.err = \"naive\" is not valid for a response of counts out of trials.")
  }
  input <- c(
    mean_input(model),
    structure[intersect(c("structure", "z", "waves"), names(structure))],
    list(scale = options$scale, std_err = options$std.err, control = options$control)
  )
  if (options$measure == "odds_ratio") as_odds_ratio_input(input, model, structure) else input
}

fit_gee <- function(class, call, model, structure, options) {
  input <- gee_input(model, structure, options)
  thresholds <- input$thresholds
  std.err <- options$std.err
  free_scale <- is.null(options$scale) && options$measure == "correlation"
  parameters <- bind_rows(
    parameter_table("marginal", colnames(model$design$x), model$design$term),
    parameter_table("scale", "scale"[free_scale]),
    parameter_table("association", structure$name, structure$term)
  )
  if (std.err != "naive") {
    check_family_count(length(model$sizes), ncol(model$design$x))
  }
  found <- call_rust(rs_gee, input, "Fitting", culprits = function(i) {
    name_families(model$families[i])
  })
  quasi <- found$quasi_likelihood
  fit <- new_fit(
    class,
    found$fit,
    parameters,
    model$families,
    advice = "Try a simpler association, with fewer kinds of pair.",
    call = call,
    formula = model$formula,
    family = model$family,
    measure = options$measure,
    title = paste0(
      "Estimating equations: ", if (thresholds > 1) "ordered" else model$family$family,
      " response, ", model$family$link, " link, ", structure$label
    ),
    association_label = structure$label,
    kinds = structure$kinds[c("label", "n", "z")],
    z = if (structure$structure != "fixed") structure$z,
    recipe = model$design$recipe,
    levels = model$levels,
    na.action = model$na.action,
    std.err = std.err,
    input = input,
    counts = model$counts,
    caveats = c(proband_caveat(model$study, model$rows), structure$kinds[["note"]]),
    criteria = list(
      QIC = 2 * (found$cic - quasi),
      QICu = 2 * (ncol(model$design$x) - quasi),
      quasi_likelihood = quasi,
      CIC = found$cic
    )
  )
  fit$scale <- if (free_scale) fit$nuisance else c(estimate = options$scale %||% 1, std.error = NA)
  fit$notes <- c(
    if (free_scale) sprintf("Scale: %.4g (standard error %.3g).", fit$scale[1], fit$scale[2]),
    if (thresholds > 1) "Coefficients are for the chance of a category above each threshold.",
    paste0("Standard errors: ", standard_error_titles[[std.err]], ".")
  )
  fit <- with_observations(
    fit,
    model,
    found$predictors,
    list(
      options$measure,
      structure$structure == "ar1",
      if (structure$structure == "fixed") structure$z
    )
  )
  with_effective_families(fit)
}

# Adds what the data say against a fit. Without an `association`, the clusters need not be families.
review_gee <- function(fit, model, structure, association) {
  if (!is.null(association)) {
    absorbed <- doubt_absorption(person_covariates(model), model$sizes)
    fit <- with_caveats(fit, raise_doubts(c(doubt_chosen_response(model), absorbed)))
  }
  with_equalised_correlations(fit, model, structure, association)
}

as_odds_ratio_input <- function(input, model, structure) {
  if (
    model$family$family != "binomial" ||
      !all(model$y == 0 | model$y == 1) ||
      isTRUE(model$has_trials)
  ) {
    abort("measure = \"odds_ratio\" needs a binary or ordered response, with family = binomial.")
  }
  if (structure$structure %in% c("ar1", "fixed")) {
    abort("corstr = \"", structure$structure, "\" describes correlations, not odds ratios.")
  }
  if (input$thresholds == 1) {
    check_concordant_pairs(model$y, model$sizes, structure$kinds)
  }
  if (nrow(input$z) == 1) {
    input$z <- input$z[rep(1, sum(choose(model$sizes, 2))), , drop = FALSE]
  }
  input$structure <- "odds_ratio"
  input
}

# Adds what goes with the rows of the data. A person with several rows has a column for each.
with_observations <- function(fit, model, predictors, form) {
  columns <- if (!is.null(model$levels)) paste(">", utils::head(model$levels, -1)) else model$traits
  ordered <- in_data_order(model$rows, model$study$data)
  shaped <- function(values) {
    if (!is.null(columns)) {
      values <- matrix(values, ncol = length(columns), byrow = TRUE, dimnames = list(NULL, columns))
    }
    ordered(values)
  }
  fit$y <- shaped(model$y)
  fit$linear.predictors <- if (fit$converged) shaped(predictors)
  fit$fitted.values <- if (fit$converged) shaped(model$family$linkinv(predictors))
  fit$prior.weights <- if (!is.null(model$weights)) shaped(model$weights)
  fit$x <- model$design$x
  fit$data <- model$study$data[intersect(
    names(model$study$data),
    c(all.vars(model$design$recipe$terms), all.vars(fit$call$offset))
  )]
  fit$model_form <- c(
    form,
    list(
      model$family$family,
      model$family$link,
      shaped(rep_len(model$offset %||% 0, length(model$y)))
    )
  )
  with_model_fields(fit, model$design$frame, model$rows, model$study$data)
}
