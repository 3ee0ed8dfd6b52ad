#' Control a fit
#'
#' @param epsilon A fit has converged when a full step moves no linear predictor by more than about
#'   this, relative to the response's size where the link has units.
#' @param maxit The most iterations.
#' @param geepack For [kin_gee()]: `TRUE` reproduces geepack's standard errors of the scale and the
#'   correlations, which rest on two wrong derivatives. Use it only to check an older analysis.
#' @param profile For [kin_heritability()] with several traits or `by`, and
#'   [familial_correlation()]: `TRUE` profiles the likelihood for every interval, however long that
#'   takes, and `FALSE` profiles its quadratic approximation. `NULL` takes the first unless it would
#'   need over about ten seconds.
#' @return A list, for the `control` argument of a fit.
#' @examples
#' kin_gee(arthritis ~ sex, binomial, concordance_study, control = kin_control(epsilon = 1e-10))
#' @export
kin_control <- function(epsilon = 1e-8, maxit = 200, geepack = FALSE, profile = NULL) {
  control <- list(
    epsilon = check_number(epsilon, 0, 1, open = TRUE),
    maxit = check_count(maxit, upper = 1e5),
    geepack = check_flag(geepack)
  )
  c(control, if (!is.null(profile)) list(profile = check_flag(profile)))
}

# Takes a geese.control() too. Its defaults are for another stopping rule, so they give way to ours.
as_control <- function(control, takes_geepack = FALSE, takes_profile = FALSE) {
  geese <- c("trace", "jack", "j1s", "fij", "scale.fix")
  if (
    !is.list(control) ||
      length(control) > 0 && is.null(names(control)) ||
      !all(names(control) %in% c(names(formals(kin_control)), geese))
  ) {
    refuse_argument(control, "control", "a kin_control()")
  }
  if (isTRUE(control[["geepack"]]) && !takes_geepack) {
    abort("`geepack` in kin_control() serves only the correlations of kin_gee().")
  }
  if (!is.null(control[["profile"]]) && !takes_profile) {
    abort(
      "`profile` in kin_control() serves only kin_heritability() with several traits or `by`, and ",
      "familial_correlation()."
    )
  }
  if ("fij" %in% names(control)) {
    control$epsilon <- min(max(control$epsilon, 1e-12), 1e-8)
    if (isTRUE(control$maxit >= 25)) control$maxit <- max(control$maxit, 200)
  }
  do.call(kin_control, control[setdiff(names(control), geese)])
}
