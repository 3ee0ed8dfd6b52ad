# What the regressions on relatives share: families of distributions, and responses.

gee_links <- c("identity", "logit", "probit", "cloglog", "log", "inverse", "sqrt")

as_family <- function(family, env) {
  if (is.character(family)) {
    family <- evaluating("`family`", get(family[1], env, mode = "function"))
  }
  if (is.function(family)) {
    family <- evaluating("`family`", family())
  }
  if (!inherits(family, "family")) {
    refuse_argument(family, "family", "a family such as binomial")
  }
  family$family <- sub("^quasi(.)", "\\1", family$family)
  if (
    !family$family %in% c("gaussian", "binomial", "poisson", "Gamma") || !family$link %in% gee_links
  ) {
    abort(
      "`family` must be gaussian, binomial, poisson or Gamma with the link ",
      listing(gee_links, 7, "or"), ", not ", family$family, "(", family$link, ")."
    )
  }
  family
}

# The response as numbers `y`, with the number of `trials` if it is a matrix of counts.
numeric_response <- function(response, name, family) {
  if (inherits(response, "Surv") || is_onset_status(response)) {
    abort(
      backticked(name), " is an age at onset, which this regression does not take. Use ",
      "onset_likelihood(), kin_heritability() or familial_risk()."
    )
  }
  if (family == "binomial") {
    response <- unlabel(response)
  }
  if (is.matrix(response) && ncol(response) == 1) {
    response <- response[, 1]
  }
  if (is.matrix(response)) {
    if (family != "binomial" || ncol(response) != 2 || any(response < 0, na.rm = TRUE)) {
      abort("A matrix response must be cbind(successes, failures), with family = binomial.")
    }
    return(list(y = response[, 1] / rowSums(response), trials = rowSums(response)))
  }
  if (family == "binomial") {
    return(list(y = binomial_response(response, name)))
  }
  y <- as_number(if (is.numeric(response)) response else try_binary(response) %||% response, name)
  invalid <- which(switch(family, poisson = y < 0, Gamma = y <= 0, FALSE))
  if (length(invalid) > 0) {
    abort(
      backticked(name), " holds ", values_in_rows(y, invalid), ", which a ", family,
      " response cannot."
    )
  }
  list(y = y)
}

binomial_response <- function(response, name) {
  if (is.numeric(response) && all(response >= 0 & response <= 1, na.rm = TRUE)) {
    return(as.double(response))
  }
  if (is.factor(response) && is.null(try_binary(response)) && nlevels(droplevels(response)) == 2) {
    return(as.double(droplevels(response)) - 1)
  }
  as.double(as_binary(response, name))
}

# An argument that is evaluated in the data, as `weights` is; a string names a column.
row_argument <- function(expression, data, env, name) {
  if (is.null(expression)) {
    return(NULL)
  }
  value <- evaluating(backticked(name), eval(expression, data, env))
  if (is.character(value) && length(value) == 1) {
    value <- data[[check_column(data, value, name)]]
  }
  if (!is.null(value) && (!is.atomic(value) || length(value) != nrow(data))) {
    refuse_argument(value, name, "one value for each row of `data`")
  }
  value
}

check_response_varies <- function(y, name) {
  if (all(y == y[1])) {
    abort(backticked(name), " is ", y[1], " for everyone analysed, so there is nothing to model.")
  }
}

warn_ascertained_response <- function(study, rows, y, name) {
  if (!is.null(study$proband) && !is.null(y) && all(y == 0 | y == 1)) {
    warn_if_ascertained(study, rows, y == 1, name)
  }
}

# What the core needs of the mean model.
mean_input <- function(model) {
  check_full_rank(model$design$x, "the formula")
  each <- function(values, default) rep_len(as.double(values %||% default), length(model$y))
  list(
    y = as.double(model$y),
    x = model$design$x,
    weights = each(model$weights, 1),
    offset = each(model$offset, 0),
    sizes = model$sizes,
    thresholds = rows_per_person(model),
    link = model$family$link,
    variance = model$family$family
  )
}
