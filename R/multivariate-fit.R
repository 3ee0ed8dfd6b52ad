# From a model of several traits, or with `by`, to its fit.

multivariate_options <- function(model, method, asks_reml, control, likelihood) {
  are_quantities <- all(trait_responses(model) == "quantity")
  takes_reml <- are_quantities && !model$ascertainment$is_selective
  if (asks_reml && !takes_reml) {
    abort(
      "With several traits or `by`, method = \"REML\" serves only quantitative traits in a sample ",
      "of the population. Use method = \"ML\"."
    )
  }
  takes_pairs <- has_late_entries(model) && is.null(model$ascertainment$rule)
  likelihood <- likelihood %||% if (takes_pairs) "pairwise" else "full"
  list(
    method = if (takes_reml) {
      method
    } else if (are_quantities) {
      "ML"
    },
    control = as_control(control, takes_profile = TRUE),
    likelihood = check_likelihood(likelihood, model$ascertainment, are_quantities),
    is_normal = takes_reml
  )
}

is_composite_model <- function(model, options) {
  any(family_copies(model) > 1) ||
    options$likelihood == "pairwise" &&
      !pairs_are_families(model$sizes - model$ascertainment$has_proband, has_late_entries(model))
}

check_multivariate_size <- function(model, options) {
  family <- rep(seq_along(model$sizes), model$sizes)
  rows <- unlist(lapply(model$traits, `[[`, "rows"), use.names = FALSE)
  values <- tabulate(family[match(rows, model$rows)], length(model$sizes))
  is_pairwise <- options$likelihood == "pairwise"
  most <- if (options$is_normal) {
    8000
  } else if (is_pairwise) {
    2000
  } else {
    largest_full_family
  }
  check_family_sizes(
    list(sizes = values, families = model$families),
    most,
    paste0(
      "By this likelihood, a family is limited to ", big_number(most), " values of the traits. ",
      "Keep a part with `subset`", pairs_advice(model), ".",
      paste0(" ", describe_nests(model), recycle0 = TRUE)
    )
  )
  check_pair_count(rep(values, family_copies(model)))
}

fit_multivariate <- function(call, formula, model, options) {
  check_components_known(model, options$components)
  check_multivariate_size(model, options)
  by <- model$by[setdiff(names(model$by), c("values", "is_known", "levels", "in_mean"))]
  labels <- list(traits = names(model$traits), components = options$components, by = by)
  parameters <- bind_rows(trait_parameters(model$traits), share_parameters(labels))
  is_composite <- is_composite_model(model, options)
  if (is_composite) {
    check_family_count(informative_families(model), nrow(parameters))
    check_no_dominant_family(model)
  }
  input <- multivariate_input(model, options)
  found <- call_multivariate(input, labels, level = held_level, correlations = TRUE)
  core <- padded_fit(found$fit, nrow(parameters), length(model$sizes))
  fit <- c(
    fit_estimates(core, parameters, model$families, multivariate_advice(model, options)),
    labels,
    list(
      call = call,
      formula = if (is.list(formula)) formula else spell_out(formula, model$study$data),
      title = multivariate_title(model, options),
      measure = "share",
      response = "multivariate",
      responses = trait_responses(model),
      association_label = label_model(options$components, by),
      ascertainment = model$ascertainment$name,
      rule = model$ascertainment$rule,
      likelihood = options$likelihood,
      input = input,
      rows = model$rows,
      counts = model$counts,
      added = unique(unlist(lapply(model$traits, `[[`, "added"))),
      effective_families = rep(
        if (is_composite) effective_clusters(model$sizes) else Inf,
        nrow(parameters)
      ),
      criteria = list(logLik = NA, AIC = NA),
      notes = NULL
    )
  )
  class(fit) <- c("kin_multivariate", "kin_heritability", "kin_fit")
  if (fit$converged) {
    fit <- with_multivariate_results(fit, model, found)
  }
  fit$weibull_test <- weibull_test(fit)
  fit$caveats <- review_multivariate(fit, model, options, found)
  fit
}

# The core returns nothing of a fit that failed, and no influence where it has no families' scores.
padded_fit <- function(found, parameters, families) {
  unknown <- function(rows) matrix(NA_real_, rows, parameters)
  if (found$failure != "") {
    found$estimate <- rep(NA_real_, parameters)
    found[c("variance", "bread", "influence")] <- lapply(c(parameters, parameters, 0), unknown)
  } else if (nrow(found$influence) == 0) {
    found$influence <- unknown(families)
  }
  found
}

with_multivariate_results <- function(fit, model, found) {
  fit$log_likelihood <- found$log_likelihood
  fit$parameters <- found$df
  fit$held <- found$held
  fit$paths <- found$paths
  fit$is_profiled <- found$is_profiled
  fit$inference <- found$estimates
  fit$criteria <- likelihood_criteria(fit, fit$log_likelihood)
  fit$notes <- c(
    unlist(lapply(model$traits, function(own) {
      c(describe_pieces(own$options), describe_knots(own))
    })),
    sprintf("%s: %.2f, with %d parameters.", name_likelihood(fit), fit$log_likelihood, found$df)
  )
  shares <- stats::coef(fit, "association")
  fit$boundary <- names(shares)[shares %in% 0:1]
  outcomes <- Map(trait_outcomes, model$traits, found$predictors, found$deviations)
  ordered <- in_data_order(model$rows, model$study$data)
  for (field in c("y", "fitted.values")) {
    columns <- Map(
      function(own, trait) own[[field]][match(model$rows, trait$rows)],
      outcomes,
      model$traits
    )
    fit[[field]] <- ordered(if (length(columns) == 1) columns[[1]] else do.call(cbind, columns))
  }
  fit
}

# An ordered trait counts the thresholds that were passed, and an onset is its status.
trait_outcomes <- function(trait, predictors, deviations) {
  each <- rows_per_person(trait)
  total <- function(values) colSums(matrix(values, each))
  switch(
    trait$options$response,
    quantity = list(y = trait$y, fitted.values = predictors),
    binary = list(y = trait$y, fitted.values = stats::pnorm(predictors)),
    onset = list(y = unname(trait$status[, "affected"]), fitted.values = stats::pnorm(predictors)),
    ordered = list(
      y = total(trait$y),
      fitted.values = total(stats::pnorm(predictors / rep(deviations, each = each)))
    )
  )
}

# `labels` has the names of the `traits`, the `components` and `by`, as a fit does. `...` is what
# else is wanted.
call_multivariate <- function(input, labels, points = labels$by$points, correlations = FALSE, ...) {
  wanted <- list(points = by_levels(labels$by, points), correlations = correlations, ...)
  found <- call_rust(rs_multivariate, c(input, wanted), "Fitting")
  if (length(found$unidentified$kind) > 0) {
    refuse_unidentified(found$unidentified, labels)
  }
  found
}

# The same model again, at another level or other points.
refit_multivariate <- function(fit, ...) {
  found <- call_multivariate(fit$input, fit, paths = fit$paths, ...)
  if (found$fit$failure != "") {
    abort("kinstat met an internal fault; please report it. A fit's maximum was not found again.")
  }
  found$estimates
}

multivariate_inference <- function(fit, level) {
  held_inference(fit, check_probability(level)) %||%
    refit_multivariate(fit, level = level, correlations = TRUE)
}

# In the core's order.
share_parameters <- function(labels) {
  by <- labels$by
  grid <- expand.grid(
    component = labels$components,
    point = if (is.null(by$terms)) "" else paste0(":", label_points(by$points)),
    trait = if (length(labels$traits) == 1) "" else paste0(labels$traits, ":")
  )
  parameter_table("association", paste0(grid$trait, grid$component, grid$point))
}

# The components as the core counts them.
all_components <- function(labels) c(labels$components, "residual", "phenotypic")

label_model <- function(components, by) {
  variables <- if (!is.null(by$terms)) paste(" by", deparse1(by$terms[[2]]))
  paste0(label_components(components), variables)
}

refuse_unidentified <- function(rows, labels) {
  by <- labels$by
  component <- backticked(all_components(labels)[rows$component])
  traits <- lapply(rows[c("first", "second")], function(k) backticked(labels$traits[k]))
  groups <- quoted(if (!is.null(by$terms)) label_points(by$points))
  names <- ifelse(
    rows$kind == "between",
    paste("the genetic correlation between", groups[rows$first], "and", groups[rows$second]),
    paste0(
      "the ", component, " ", sub("slope", "share", rows$kind), " of ", traits$first,
      ifelse(rows$kind == "correlation", paste(" and", traits$second), ""),
      ifelse(isTRUE(by$count > 1) & !is.na(rows$point), paste(" in", groups[rows$point]), "")
    )
  )
  # The residual and the total are lost with the components, which say more.
  is_own <- rows$component <= length(labels$components)
  abort(
    "These relatives cannot identify ", listing(unique(names[is_own | !any(is_own)])), ". Drop a ",
    "component", if (isTRUE(by$count > 1)) ", merge groups", ", or add other kinds of relative",
    if (length(labels$traits) > 1) " who have these traits", "."
  )
}

multivariate_title <- function(model, options) {
  kinds <- c(
    quantity = "quantitative",
    binary = "binary",
    ordered = "ordered",
    onset = "age at onset"
  )
  traits <- paste0(names(model$traits), " (", kinds[trait_responses(model)], ")")
  paste0(
    "Heritability of ", listing(traits, most_traits),
    if (!is.null(model$by$terms)) {
      paste0(if (is.null(model$by$count)) " along " else " by ", listing(names(model$by$points)))
    },
    ", by ", options$method %||% paste(options$likelihood, "likelihood")
  )
}

multivariate_advice <- function(model, options) {
  is_onset <- trait_responses(model) == "onset"
  paste(c(
    unlist(lapply(model$traits[is_onset], describe_caseless)),
    if (length(model$traits) > 1) "A trait that follows from the others can end here.",
    if (length(options$components) > 1) "Try fewer `components`.",
    if (lacks_prevalence(model)) "It helps to fix the population's risk with `prevalence`.",
    "Try a simpler model."
  ), collapse = " ")
}

lacks_prevalence <- function(model) {
  is_lacking <- function(own) own$options$response %in% c("binary", "onset") && is.null(own$known)
  model$ascertainment$is_selective && any(vapply(model$traits, is_lacking, NA))
}
