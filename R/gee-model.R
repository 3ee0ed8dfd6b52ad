# The rows of a regression on relatives, family by family, with their response and design.
#
#   rows, sizes, families  the rows used, how many each family has, and its label
#   waves                  each row's time point, where the correlation goes by them
#   y, weights, offset     one for each row, or for each row and threshold of an ordered response
#   design                 as from frame_design(), with a row for each of `y`
#   levels                 the categories of an ordered response
#
# The rows flagged as `first` lead their families.
regression_model <- function(
  formula,
  frame,
  study,
  selected,
  family,
  ordinal = FALSE,
  given = list(),
  order = "study",
  first = FALSE,
  contrasts = NULL,
  na.action = NULL
) {
  name <- names(frame)[1]
  response <- if (ordinal) {
    list(y = as.double(frame[[1]]))
  } else {
    numeric_response(frame[[1]], name, family$family)
  }
  weights <- prior_weights(given$weights, response$trials)
  complete <- complete_rows(structure(
    c(frame[-1], Filter(length, c(given, list(response$y, study$cluster)))),
    row.names = .set_row_names(length(response$y)),
    class = "data.frame"
  ))
  if (!is.null(weights)) {
    selected <- selected & !weights %in% 0
  }
  omitted <- apply_na_action(na.action, selected, complete, study$data)
  layout <- arrange_waves(study, selected & complete, given$waves, order, first)
  rows <- layout$rows
  offset <- if (!is.null(given$offset)) as_number(given$offset, "offset")[rows]
  design <- frame_design(frame, rows, "the formula", contrasts)
  if (ncol(design$x) == 0) {
    abort("The formula has no terms.")
  }
  design$frame[["(weights)"]] <- if (!is.null(given$weights)) given$weights[rows]
  design$frame[["(offset)"]] <- offset
  check_response_varies(response$y[rows], name)
  observations <- list(
    y = response$y[rows],
    weights = weights[rows],
    offset = (design$offset %||% 0) + (offset %||% 0),
    design = design
  )
  c(
    layout,
    if (ordinal) threshold_rows(observations, levels(frame[[1]])) else observations,
    list(
      formula = formula,
      study = study,
      family = family,
      has_trials = !is.null(response$trials),
      na.action = omitted,
      counts = fit_counts(study$cluster, selected, selected & complete)
    )
  )
}

prior_weights <- function(given, trials) {
  weights <- if (!is.null(given)) as_number(given, "weights")
  if (any(weights < 0, na.rm = TRUE)) {
    abort("`weights` is negative in ", in_rows(which(weights < 0)), ".")
  }
  if (is.null(trials)) weights else (weights %||% 1) * trials
}

# What orders the rows of a cluster: the study's own order, their waves, or their place as given.
row_order <- function(corstr, zcor) {
  if (!is.null(zcor)) {
    return("given")
  }
  if (isTRUE(corstr %in% c("ar1", "unstructured"))) "waves" else "study"
}

arrange_waves <- function(study, used, waves, order, first) {
  if (order == "study") {
    return(arrange_rows(study, used, within = if (any(first)) probands_first(study, first)))
  }
  waves <- if (!is.null(waves)) as.integer(factor(replace(waves, !used, NA)))
  within <- (if (order == "waves") waves) %||% seq_along(used)
  layout <- arrange_rows(study, used, within, as_given = order == "given")
  waves <- waves[layout$rows] %||% sequence(layout$sizes)
  tied <- which(diff(waves) == 0 & sequence(layout$sizes)[-1] > 1)
  if (length(tied) > 0 && order == "waves") {
    abort("`waves` repeats within a cluster, in ", in_rows(layout$rows[tied[1] + 0:1]), ".")
  }
  c(layout, list(waves = waves))
}

# The record of dropped rows that na.exclude() asks for.
apply_na_action <- function(na.action, selected, complete, data) {
  if (is.null(na.action) || all(complete[selected])) {
    return(NULL)
  }
  marker <- data.frame(
    value = ifelse(complete, 0, NA)[selected],
    row.names = rownames(data)[selected]
  )
  kept <- evaluating("`na.action`", match.fun(na.action)(marker))
  if (anyNA(kept)) {
    abort("`na.action` must drop or refuse missing values.")
  }
  stats::na.action(kept)
}

# Gives each person a row for each threshold of an ordered response.
threshold_rows <- function(observations, levels) {
  present <- sort(unique(observations$y))
  cuts <- length(present) - 1
  if (cuts > 14) {
    abort("An ordered response is limited to 15 categories.")
  }
  person <- rep(seq_along(observations$y), each = cuts)
  design <- drop_intercept(observations$design)
  thresholds <- diag(cuts)[rep_len(seq_len(cuts), length(person)), , drop = FALSE]
  colnames(thresholds) <- paste0("Inter:", levels[present[-cuts - 1]])
  design$x <- cbind(thresholds, design$x[person, , drop = FALSE])
  design$term <- c(rep("(Intercept)", cuts), design$term)
  list(
    y = as.double(observations$y[person] > present[-cuts - 1]),
    weights = observations$weights[person],
    offset = rep_len(observations$offset, length(observations$y))[person],
    design = design,
    levels = levels[present]
  )
}

rows_per_person <- function(model) max(1, length(model$levels) - 1)

# The design, with one row for each person.
person_covariates <- function(model) {
  model$design$x[seq(1, by = rows_per_person(model), along.with = model$rows), , drop = FALSE]
}

# The fields of a fit that go with the rows of the data. A person with several rows has a column for
# each. `form` is what else two fits must share to be nested.
regression_fields <- function(call, model, found, form) {
  columns <- if (!is.null(model$levels)) paste(">", utils::head(model$levels, -1)) else model$traits
  ordered <- in_data_order(model$rows, model$study$data)
  shaped <- function(values) {
    if (!is.null(columns)) {
      values <- matrix(values, ncol = length(columns), byrow = TRUE, dimnames = list(NULL, columns))
    }
    ordered(values)
  }
  converged <- found$fit$failure == ""
  variables <- c(all.vars(model$design$recipe$terms), all.vars(call$offset))
  offset <- shaped(rep_len(model$offset %||% 0, length(model$y)))
  list(
    call = call,
    family = model$family,
    levels = model$levels,
    y = shaped(model$y),
    linear.predictors = if (converged) shaped(found$predictors),
    fitted.values = if (converged) shaped(model$family$linkinv(found$predictors)),
    prior.weights = if (!is.null(model$weights)) shaped(model$weights),
    x = model$design$x,
    data = model$study$data[intersect(names(model$study$data), variables)],
    model_form = c(form, list(model$family$family, model$family$link, offset))
  )
}
