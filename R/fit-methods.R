#' Methods that all fits share
#'
#' These work on the results of [kin_gee()], [kin_glmm()], [coaggregation_gee()], [onset_gee()],
#' [onset_likelihood()] and [kin_heritability()], as do [update()], [anova()][anova.kin_fit],
#' `predict()` and `plot()`. A fit has the field `converged`. If it is `FALSE`, `failure` says why
#' and every estimate is `NA`.
#'
#' Intervals and tests are Wald's by default, except for the family variance of [kin_glmm()] and the
#' shares of [kin_heritability()]. [kin_accessors] lists what other packages can ask of a fit.
#'
#' @section Few families:
#' The standard error of an association shrinks with its estimate, so with few families Wald's
#' interval is often too low. `method = "bootstrap"` draws whole families with replacement, refits,
#' and takes its limits and p-values from the studentised estimates. A sample in which an estimate
#' runs off counts in that tail, so a limit can be very far out. The bootstrap studentises by the
#' sandwich, or for a true likelihood by the information; use [set.seed()] to repeat it.
#'
#' A sandwich needs many *effective* families: 1 / (the sum of their squared shares of a
#' coefficient's information), were all people or pairs independent. The field `effective_families`
#' has that number for each coefficient. Below 3, the fit itself warns. Wald's intervals and tests
#' of the association warn when a term rests on fewer than 80 families or 40 effective ones, and
#' those of the other coefficients below 30 and 15. [kin_heritability()] uses Student's t below 30
#' instead.
#'
#' @section Rare diseases:
#' With few pairs of two cases, the sandwich of an association is far too small. Below 50, the onset
#' fits and [kin_heritability()] keep it at least at what independent pairs would give. The
#' regressions keep the plain sandwich, and warn below 10, or 30 for a correlation.
#'
#' @param object,x A fit.
#' @param part Which coefficients; `confint()` of a heritability gives all by default. With `"all"`,
#'   an association coefficient that has the name of a marginal one is prefixed by `association:`.
#' @param parm Names or numbers of coefficients.
#' @param level,conf.level The confidence level.
#' @param method `"wald"`, or the studentised `"bootstrap"` of families.
#' @param replicates The number of bootstrap samples.
#' @param type `"response"`, `"pearson"` or `"working"` residuals.
#' @param conf.int Whether to add the interval, as a `conf.level` alone also does.
#' @param exponentiate Whether to exponentiate the estimates and intervals that are logarithms or
#'   linear predictors.
#' @param ... Any other argument is refused.
#' @return `tidy()` returns a data frame with `part`, `term`, `estimate`, `std.error`, `statistic`
#'   (z) and `p.value`, and `glance()` one row about the whole fit. `summary()` returns a list with
#'   the matrices `coefficients` and `association`, and `natural`: the association of each kind of
#'   pair on its natural scale. As in geepack, it also has `corr` (the association's estimates and
#'   standard errors) and `cov.scaled`. `fitted()` and `residuals()` follow the order of the data's
#'   rows.
#' @examples
#' fit <- kin_gee(arthritis ~ sex + age, binomial, concordance_study, measure = "odds_ratio")
#' coef(fit, "association")
#' confint(fit)
#' set.seed(1)
#' confint(fit, part = "association", method = "bootstrap", replicates = 199)
#' tidy(fit, conf.int = TRUE)
#' glance(fit)
#' @name kin_fit
#' @export
coef.kin_fit <- function(object, part = c("marginal", "association", "all"), ...) {
  check_no_dots(..., .accepted = "complete")
  chosen <- fit_part(object, check_choice(part))
  stats::setNames(object$estimate[chosen], names(chosen))
}

# The positions of a part's coefficients, with their names.
fit_part <- function(fit, part) {
  names <- names(fit$estimate)
  if (part == "all") {
    names[duplicated(names)] <- paste0("association:", names[duplicated(names)])
  }
  stats::setNames(seq_along(names), names)[part == "all" | fit$part == part]
}

#' @rdname kin_fit
#' @export
vcov.kin_fit <- function(object, part = c("marginal", "association", "all"), ...) {
  check_no_dots(..., .accepted = "complete")
  chosen <- fit_part(object, check_choice(part))
  matrix(
    object$variance[chosen, chosen],
    length(chosen),
    dimnames = list(names(chosen), names(chosen))
  )
}

#' @rdname kin_fit
#' @export
nobs.kin_fit <- function(object, ...) {
  check_no_dots(..., .accepted = "use.fallback")
  as.integer(object$counts[["people"]])
}

#' @rdname kin_fit
#' @export
fitted.kin_fit <- function(object, ...) {
  check_no_dots(...)
  stats::naresid(object$na.action, check_fit(object)$fitted.values)
}

#' @rdname kin_fit
#' @export
residuals.kin_fit <- function(object, type = c("response", "pearson", "working"), ...) {
  check_no_dots(...)
  type <- check_choice(type)
  stats::naresid(object$na.action, raw_residuals(check_fit(object), type))
}

raw_residuals <- function(fit, type) {
  residuals <- fit$y - fit$fitted.values
  switch(
    type,
    response = residuals,
    pearson = residuals * sqrt((fit$prior.weights %||% 1) / fit$family$variance(fit$fitted.values)),
    # Copying the row names would spell them out, which takes as long as the fit.
    working = residuals / stats::family(fit)$mu.eta(c(fit$linear.predictors, use.names = FALSE))
  )
}

#' @export
formula.kin_fit <- function(x, ...) {
  check_no_dots(..., .accepted = "env")
  x$formula
}

#' @rdname kin_fit
#' @export
tidy.kin_fit <- function(
  x,
  conf.int = FALSE,
  conf.level = 0.95,
  exponentiate = FALSE,
  part = c("all", "marginal", "association"),
  method = c("wald", "bootstrap"),
  replicates = 999,
  ...
) {
  # mice asks every model for its fixed, parametric terms, which all of these are.
  is_fixed <- identical(list(...)[["effects"]], "fixed")
  check_no_dots(..., .accepted = c("parametric", if (is_fixed) "effects"))
  conf.int <- check_flag(conf.int) || missing(conf.int) && !missing(conf.level)
  plan <- interval_plan(check_probability(conf.level), method, replicates, conf.int)
  table <- coefficient_table(x, plan, fit_part(x, check_choice(part)))
  if (!conf.int && x$converged && any(table$part == "association")) {
    raise_doubts(doubt_rare_disease(x, diag(length(x$estimate))))
  }
  if (check_flag(exponentiate)) {
    logs <- table$part == "marginal" | x$measure == "odds_ratio"
    for (name in c("estimate", "conf.low", "conf.high")) {
      table[[name]][logs] <- exp(table[[name]][logs])
    }
  }
  if (conf.int) table else table[1:6]
}

#' @rdname kin_fit
#' @export
glance.kin_fit <- function(x, ...) {
  check_no_dots(...)
  criteria <- if (x$converged) x$criteria else lapply(x$criteria, function(value) NA_real_)
  list2DF(c(
    list(
      nobs = stats::nobs(x),
      families = x$counts[["families"]],
      pairs = x$counts[["pairs"]],
      converged = x$converged,
      iterations = x$iterations
    ),
    criteria
  ))
}
