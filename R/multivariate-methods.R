# What a fit of several traits, or with `by`, answers in its own way.

# lintr knows a generic only in its own file.
# nolint start: object_name_linter, object_length_linter.

#' @export
has_sandwich.kin_multivariate <- function(fit) !has_true_likelihood(fit)

#' @export
profile_inference.kin_multivariate <- function(fit, terms, level) {
  rows <- multivariate_inference(fit, level)
  shares <- which(rows$kind == "share" & rows$component <= length(fit$components))
  rows <- take_rows(rows, shares[match(terms, names(fit$estimate)[fit$part == "association"])])
  c(interval_columns(rows), list(statistic = NA, p.value = NA))
}

#' @export
summary_tables.kin_multivariate <- function(fit, table, plan) {
  if (!fit$converged) {
    return(NULL)
  }
  fit$inference <- multivariate_inference(fit, plan$level)
  without_empty <- function(table) if (!is.null(table)) Filter(function(x) !all(is.na(x)), table)
  list(
    natural = without_empty(variance_shares(fit)),
    component_correlations = without_empty(correlation_table(fit, fit$inference)),
    moderation = moderation_table(fit)
  )
}

#' @export
residuals.kin_multivariate <- function(object, type = "response", ...) {
  check_no_dots(...)
  check_choice(type, "response")
  check_fit(object)$y - object$fitted.values
}

#' @export
df.residual.kin_multivariate <- function(object, ...) {
  check_no_dots(...)
  sum(!is.na(check_fit(object)$y)) - sum(object$part == "marginal")
}

refuse_multivariate <- function(what) {
  abort(
    what, " serves only a fit of one trait without `by`. This one has variance_shares(), ",
    "genetic_correlation(), coef(), fitted() and anova()."
  )
}

#' @export
predict.kin_multivariate <- function(object, ...) refuse_multivariate("predict()")

#' @export
terms.kin_multivariate <- function(x, ...) refuse_multivariate("A method that needs terms()")

#' @export
model.frame.kin_multivariate <- function(formula, ...) refuse_multivariate("model.frame()")

#' @export
model.matrix.kin_multivariate <- function(object, ...) refuse_multivariate("model.matrix()")

#' @export
family.kin_multivariate <- function(object, ...) refuse_multivariate("family()")

#' @rawNamespace S3method(sandwich::estfun,kin_multivariate)
estfun.kin_multivariate <- function(x, ...) refuse_multivariate("estfun()")

#' @rdname predict.kin_heritability
#' @export
plot.kin_multivariate <- function(
  x,
  level = 0.95,
  show = c("shares", "stacked", "correlations"),
  ...
) {
  show <- check_choice(show)
  if (show == "correlations") {
    plot_component_correlations(genetic_correlation(x, level), ...)
  } else if (is.null(check_fit(x)$by$count) && show == "shares") {
    plot_moderation(x, level, ...)
  } else {
    plot_stacked_shares(variance_shares(x, level = level), level, ...)
  }
  invisible(x)
}

# nolint end
