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

# `review` is that of new_fit(), for what this one has not said.
fit_gee <- function(class, call, model, structure, options, review) {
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
  form <- list(
    options$measure,
    structure$structure == "ar1",
    if (structure$structure == "fixed") structure$z
  )
  fields <- list(
    measure = options$measure,
    title = paste0(
      "Estimating equations: ", if (thresholds > 1) "ordered" else model$family$family,
      " response, ", model$family$link, " link, ", structure$label
    ),
    association_label = structure$label,
    kinds = structure$kinds[c("label", "n", "z")],
    z = if (structure$structure != "fixed") structure$z,
    na.action = model$na.action,
    std.err = std.err,
    input = input,
    criteria = list(
      QIC = 2 * (found$cic - quasi),
      QICu = 2 * (ncol(model$design$x) - quasi),
      quasi_likelihood = quasi,
      CIC = found$cic
    )
  )
  review_scale <- function(fit) {
    scale <- if (free_scale) fit$nuisance else c(estimate = options$scale %||% 1, std.error = NA)
    reviewed <- review(fit)
    reviewed$notes <- c(
      reviewed$notes,
      if (free_scale) sprintf("Scale: %.4g (standard error %.3g).", scale[1], scale[2]),
      if (thresholds > 1) "Coefficients are for the chance of a category above each threshold.",
      paste0("Standard errors: ", standard_error_titles[[std.err]], ".")
    )
    reviewed$caveats <-
      c(proband_caveat(model$study, model$rows), structure$kinds[["note"]], reviewed$caveats)
    c(reviewed, list(scale = scale))
  }
  new_fit(
    class,
    found$fit,
    parameters,
    model,
    advice = "Try a simpler association, with fewer kinds of pair.",
    fields = c(fields, regression_fields(call, model, found, form)),
    review = review_scale
  )
}

# What the data say against a fit. Without an `association`, the clusters need not be families.
review_gee <- function(fit, model, structure, association) {
  doubts <- if (!is.null(association)) {
    absorbed <- doubt_absorption(person_covariates(model), model$sizes)
    raise_doubts(c(doubt_chosen_response(model), absorbed))
  }
  unequal <- review_variances(fit, model, structure, association)
  list(caveats = c(doubts, unequal$caveat), equalised = unequal$equalised)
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
