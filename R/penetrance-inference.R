# Tests and intervals of a fit of penetrance, which are by the scaled likelihood ratio.

# The core's input for anything that goes back to the likelihood.
region_input <- function(fit, ...) {
  c(
    fit$input,
    list(estimate = unname(fit$estimate), bread = fit$bread, variance = fit$variance, ...)
  )
}

penetrance_plan <- function(level, method, replicates = 999, shown = TRUE) {
  method <- check_choice(method, c("profile", "wald", "bootstrap"))
  plan <- interval_plan(level, if (method == "profile") "wald" else method, replicates, shown)
  replace(plan, "method", method)
}

# As interval_table(). The statistic of the profile is the signed root of the likelihood ratio.
ratio_table <- function(fit, contrast, plan) {
  if (plan$method != "profile") {
    return(interval_table(fit, contrast, plan))
  }
  table <- wald_table(fit, contrast, plan$level)
  if (!fit$converged || nrow(contrast) == 0) {
    return(table)
  }
  input <- region_input(fit, contrast = contrast, level = if (plan$shown) plan$level)
  found <- call_rust(rs_penetrance_contrasts, input, "Profiling")$rows
  found <- table_by_rows(found, c("statistic", "p.value", "conf.low", "conf.high"))
  found$statistic <- sign(table$estimate) * sqrt(found$statistic)
  utils::modifyList(table, as.list(found))
}

ratio_coefficients <- function(fit, plan, chosen = seq_along(fit$estimate)) {
  contrast <- diag(length(fit$estimate))[chosen, , drop = FALSE]
  list2DF(c(
    list(part = fit$part[chosen], term = names(fit$estimate)[chosen]),
    ratio_table(fit, contrast, plan)
  ))
}

#' Tests and intervals of penetrance
#'
#' The likelihood of a high hazard ratio is far from quadratic, so these are by the profile
#' likelihood. Its ratio is divided by that of the sandwich variance to the information's, which is
#' at least 1. A limit is infinite where the data set none.
#'
#' `anova()` of one fit tests each term given the others. Of several fits of the same people, it
#' tests each against the next larger; one with fewer `cuts` is nested in one with more. `drop1()`
#' and other packages' tests are Wald's, and can miss a strong effect.
#'
#' @inheritParams kin_fit
#' @inheritParams anova.kin_fit
#' @param object,x A result of [onset_penetrance()].
#' @param method `"profile"`, `"wald"`, or the studentised `"bootstrap"` of families.
#' @param part As in [kin_fit]; all coefficients are marginal.
#' @param exponentiate Whether to give hazard ratios, not their logarithms.
#' @param test `"Chisq"` or `"LRT"` for the scaled likelihood ratio, or `"Wald"`.
#' @param ... For `anova()`, further fits. Any other argument is refused.
#' @return As in [kin_fit] and [anova.kin_fit()]. `summary()` has `coefficients`, and
#'   `hazard_ratios` for each group and band of age. A number with over four values is taken at its
#'   median there.
#' @examplesIf requireNamespace("survival", quietly = TRUE)
#' fit <- onset_penetrance(Surv(age, event == "cancer") ~ 1, lynch_study, "carrier",
#'                         lynch_population$cancer, cuts = 50)
#' tidy(fit, conf.int = TRUE, exponentiate = TRUE)
#' anova(update(fit, cuts = NULL), fit)
#' @name penetrance_inference
#' @export
confint.kin_penetrance <- function(
  object,
  parm,
  level = 0.95,
  part = c("marginal", "all"),
  method = c("profile", "wald", "bootstrap"),
  replicates = 999,
  ...
) {
  check_no_dots(...)
  chosen <- fit_part(object, check_choice(part))
  if (!missing(parm)) {
    chosen <- choose_parm(chosen, parm)
  }
  table <- ratio_coefficients(
    object,
    penetrance_plan(level, check_choice(method), replicates),
    chosen
  )
  limits <- cbind(table$conf.low, table$conf.high)
  `dimnames<-`(limits, list(names(chosen), names(interval_tails(level))))
}

#' @rdname penetrance_inference
#' @export
tidy.kin_penetrance <- function(
  x,
  conf.int = FALSE,
  conf.level = 0.95,
  exponentiate = FALSE,
  part = c("all", "marginal"),
  method = c("profile", "wald", "bootstrap"),
  replicates = 999,
  ...
) {
  is_fixed <- identical(list(...)[["effects"]], "fixed")
  check_no_dots(..., .accepted = c("parametric", if (is_fixed) "effects"))
  conf.int <- check_flag(conf.int) || missing(conf.int) && !missing(conf.level)
  plan <- penetrance_plan(check_probability(conf.level), check_choice(method), replicates, conf.int)
  table <- ratio_coefficients(x, plan, fit_part(x, check_choice(part)))
  if (check_flag(exponentiate)) {
    logs <- c("estimate", "conf.low", "conf.high")
    table[logs] <- exp(table[logs])
  }
  if (conf.int) table else table[1:6]
}

#' @rdname penetrance_inference
#' @export
anova.kin_penetrance <- function(object, ..., contrast = NULL, null = 0, test = "Chisq") {
  check_only_fits(...)
  test <- check_choice(test, c("Chisq", "LRT", "Wald"))
  fits <- lapply(list(object, ...), check_fit, "kin_penetrance", "a fit of penetrance", "...")
  fits <- on_common_bands(fits)
  if (test == "Wald") {
    return(do.call(anova.kin_fit, c(fits, list(contrast = contrast, null = null, test = test))))
  }
  check_contrast_given(fits, contrast, null)
  if (length(fits) > 1) {
    fits <- fits[order(vapply(fits, function(fit) length(fit$estimate), 0))]
    compare <- function(small, large) scaled_ratio_test(large, nesting_contrast(small, large))
    tests <- Map(compare, fits[-length(fits)], fits[-1])
    return(nested_table(tests, fits, "Scaled likelihood-ratio tests of nested models"))
  }
  if (!is.null(contrast)) {
    contrast <- contrast_matrix(contrast, names(object$estimate))
    if (!is.numeric(null) || !all(is.finite(null)) || !length(null) %in% c(1, nrow(contrast))) {
      refuse_argument(null, "null", "one number, or one for each contrast")
    }
    tests <- list(contrast = scaled_ratio_test(object, contrast, null))
    return(anova_table(tests, "Scaled likelihood-ratio test"))
  }
  of_term <- function(term) scaled_ratio_test(object, coefficient_rows(object, object$term == term))
  tests <- lapply(stats::setNames(nm = unique(object$term)), of_term)
  anova_table(tests, "Scaled likelihood-ratio tests of each term, given the others")
}

scaled_ratio_test <- function(fit, contrast, null = 0) {
  input <- region_input(fit, contrast = contrast + 0, null = rep_len(null + 0, nrow(contrast)))
  call_rust(rs_penetrance_test, input, "Profiling")
}

# The fits with designs that nesting_contrast() can compare: an intercept, which it drops, and a row
# for each person in each of the bands that all their cuts make.
on_common_bands <- function(fits) {
  finer <- sort(unique(unlist(lapply(fits, `[[`, "cuts"))))
  lapply(fits, function(fit) {
    x <- banded_design(fit$x, fit$cuts, finer)
    x[rep(is.na(fit$x[, 1]), each = length(finer) + 1), ] <- 0
    fit$x <- cbind(1, x)
    fit$association_label <- if (!is.null(fit$cuts)) paste("cuts at", listing(fit$cuts, 20))
    fit
  })
}
