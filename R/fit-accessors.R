#' Fits in other packages' hands
#'
#' A fit answers what scripts and packages ask of a [glm()]: `terms()`, `model.frame()`,
#' `model.matrix()`, `family()`, `weights()`, `df.residual()`, `drop1()`, and the fields
#' `coefficients` and `residuals` (working residuals, as in a `glm()`; for an age at onset,
#' observed minus fitted). All are about the marginal coefficients, with rows in the data's order.
#' So multcomp's `glht()`, car's `Anova()` and `linearHypothesis()`, and lmtest's `coeftest()` and
#' `waldtest()` work, with z and chi-squared tests. `Anova()` takes `type` and `vcov.`.
#'
#' The units of sandwich's `estfun()` are families, not people, so `sandwich::sandwich()` gives
#' the variance that allows for relatives. Its scores allow for the other parameters' estimation.
#'
#' emmeans serves [kin_gee()] and [kin_glmm()] with one unordered response, and treats offsets,
#' prior weights and `vcov.` as it does for a `glm()`.
#'
#' @param x,object,formula A fit.
#' @param scope The terms to test, as labels or a formula; by default, those in no interaction.
#' @param test Only Wald's chi-squared test is offered.
#' @param ... Any other argument is refused.
#' @return As for a `glm()`. An ordered response or two traits give `model.matrix()` several rows
#'   for each person. `drop1()` returns an `anova` table of Wald tests.
#' @examples
#' fit <- kin_gee(arthritis ~ sex + age, binomial, concordance_study)
#' head(model.matrix(fit))
#' drop1(fit)
#' @name kin_accessors
#' @export
terms.kin_fit <- function(x, ...) {
  check_no_dots(..., .accepted = "data")
  x[["terms"]] %||% stats::terms(x$formula, data = x[["data"]])
}

#' @rdname kin_accessors
#' @export
model.frame.kin_fit <- function(formula, ...) {
  check_no_dots(...)
  check_fit_field(formula, "model")
}

#' @rdname kin_accessors
#' @export
model.matrix.kin_fit <- function(object, ...) {
  check_no_dots(...)
  each <- NCOL(object$y)
  x <- object$x[order(rep(check_fit_field(object, "rows"), each = each)), , drop = FALSE]
  rownames(x) <- rep(rownames(cbind(object$y)), each = each)
  term <- marginal_terms(object)
  if (has_baseline(object)) {
    term <- c("(Intercept)", term[term != "(baseline)"])
    colnames(x) <- c("(Intercept)", colnames(x)[-1])
  }
  structure(
    x,
    assign = match(term, labels(object$recipe$terms), 0L),
    contrasts = object$recipe$contrasts
  )
}

#' @rdname kin_accessors
#' @export
family.kin_fit <- function(object, ...) {
  check_no_dots(...)
  if (has_baseline(object)) {
    abort("A model of age at onset has no family or link, and so no working residuals.")
  }
  object$family
}

#' @rdname kin_accessors
#' @export
weights.kin_fit <- function(object, ...) {
  check_no_dots(...)
  stats::naresid(object$na.action, object[["prior.weights"]] %||% (0 * object$y + 1))
}

#' @rdname kin_accessors
#' @export
df.residual.kin_fit <- function(object, ...) {
  check_no_dots(...)
  length(object$y) - sum(object$part == "marginal")
}

#' @rdname kin_accessors
#' @export
drop1.kin_fit <- function(object, scope, test = "Chisq", ...) {
  check_no_dots(...)
  check_wald_named(test)
  terms <- stats::terms(check_fit(object))
  if (missing(scope)) {
    scope <- stats::drop.scope(terms)
  } else if (!is.character(scope)) {
    scope <- labels(stats::terms(stats::update.formula(stats::formula(terms), scope)))
  }
  if (!all(scope %in% labels(terms))) {
    refuse_argument(setdiff(scope, labels(terms))[1], "scope", "among the formula's terms")
  }
  # A term that `prevalence` fixes has no coefficient.
  label <- marginal_terms(object)
  term_tests(object, label, intersect(scope, label), "Wald tests of single term deletions")
}
