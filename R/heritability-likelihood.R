# The log-likelihood of a fit of heritability, and which fits it can compare.

# The pairwise likelihood is the full one where no family has over two relatives to pair.
is_full_likelihood <- function(fit) {
  !has_copies(fit) &&
    (fit$response == "quantity" || all(fit$input$sizes <= 2 + ascertainment_of(fit)$has_proband))
}

likelihood_df <- function(fit) {
  if (is_full_likelihood(fit)) length(fit$estimate) + (fit$response == "quantity") else NA
}

#' @export
logLik.kin_heritability <- function(object, ...) {
  check_no_dots(...)
  df <- likelihood_df(check_fit(object))
  structure(object$log_likelihood, df = df, nobs = stats::nobs(object), class = "logLik")
}

name_likelihood <- function(fit) {
  if (is_restricted(fit)) {
    return("Restricted log-likelihood")
  }
  if (is_full_likelihood(fit)) "Log-likelihood" else "Pairwise log-likelihood"
}

is_restricted <- function(fit) identical(fit[["input"]][["method"]], "REML")

# A restricted likelihood is that of the residuals, and so of other data under another design.
check_same_restriction <- function(fits) {
  margins <- lapply(fits, function(fit) {
    if (inherits(fit, "kin_heritability") && is_restricted(fit)) {
      unname(fit$x[order(fit$rows), , drop = FALSE])
    }
  })
  if (!all(vapply(margins, function(x) isTRUE(all.equal(x, margins[[1]])), NA))) {
    abort("REML compares only fits with the same covariates. Refit them with method = \"ML\".")
  }
}

# The generics fix the names of the methods below.
# nolint start: object_name_linter.

#' @export
AIC.kin_heritability <- function(object, ..., k = 2) {
  check_only_fits(...)
  check_same_restriction(list(object, ...))
  NextMethod()
}

#' @export
BIC.kin_heritability <- function(object, ...) {
  check_only_fits(...)
  check_same_restriction(list(object, ...))
  NextMethod()
}

#' @exportS3Method lmtest::lrtest
lrtest.kin_heritability <- function(object, ..., name = NULL) {
  check_only_fits(...)
  if (!is_full_likelihood(check_fit(object))) {
    abort("A pairwise likelihood's ratio is not chi-squared. Use anova().")
  }
  # Without a second fit, lrtest() drops covariates to make one.
  check_same_restriction(if (...length() == 0) list(object, NULL) else list(object, ...))
  NextMethod()
}

# nolint end
