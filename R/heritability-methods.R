# What a fit of heritability answers in its own way.

# lintr knows a generic only in its own file.
# nolint start: object_name_linter.

#' @export
has_baseline.kin_heritability <- function(fit) fit$response == "onset"

#' @export
has_sandwich.kin_heritability <- function(fit) !is_model_based(fit)

#' @export
profile_inference.kin_heritability <- function(fit, terms, level) {
  found <- held_inference(fit, level) %||% refit_shares(fit, fit$components, level = level)
  k <- match(terms, fit$components)
  c(
    list(statistic = sqrt(found$statistics[k]), p.value = found$p_values[k]),
    list(conf.low = found$intervals[2 * k - 1], conf.high = found$intervals[2 * k]),
    # On a boundary no standard error describes the interval, not even another share's.
    if (length(fit$boundary) > 0) list(std.error = NA)
  )
}

#' @export
summary_tables.kin_heritability <- function(fit, table, plan) {
  if (!fit$converged) {
    return(NULL)
  }
  rows <- take_rows(table, table$part == "association")
  columns <- rows[c("estimate", "std.error", "conf.low", "conf.high", "p.value")]
  list(
    natural = if (nrow(rows) > 0) list2DF(c(list(component = rows$term), columns)),
    correlations = relative_correlations(fit, plan$level),
    equalised = held_inference(fit, plan$level)$equalised %||%
      equalised_shares(fit, fit[["spread"]], plan$level)
  )
}

#' @rdname kin_fit
#' @export
confint.kin_heritability <- function(
  object,
  parm,
  level = 0.95,
  part = c("all", "marginal", "association"),
  method = c("wald", "bootstrap"),
  replicates = 999,
  ...
) {
  confint.kin_fit(object, parm, level, check_choice(part), method, replicates, ...)
}

#' @rawNamespace S3method(sandwich::estfun,kin_heritability)
estfun.kin_heritability <- function(x, ...) {
  if (x$response == "quantity" && ascertainment_of(x)$has_proband && !has_copies(x)) {
    abort("Given probands, these scores leave out the shares' error. Use vcov() of the fit.")
  }
  estfun.kin_fit(x, ...)
}

#' @exportS3Method car::Anova
Anova.kin_heritability <- Anova.kin_fit

# nolint end
