# anova() of a heritability, and the tests of one model's terms and components.

#' @rdname anova.kin_fit
#' @export
anova.kin_heritability <- function(
  object,
  ...,
  contrast = NULL,
  null = 0,
  test = "Chisq",
  saturated = FALSE
) {
  check_wald_named(if (!identical(test, "LRT")) test)
  check_only_fits(...)
  fits <- lapply(
    unname(list(object, ...)),
    check_fit,
    "kin_heritability",
    "a kin_heritability() fit",
    "..."
  )
  if (any(vapply(fits, is_register, NA))) {
    abort("The heritability of a register can be compared only with others of that register.")
  }
  if (!is.null(contrast) || !identical(null, 0)) {
    if (check_flag(saturated)) {
      abort("Give `contrast` or `saturated`, not both.")
    }
    return(anova.kin_fit(object, ..., contrast = contrast, null = null, test = test))
  }
  if (check_flag(saturated) || length(fits) > 1) {
    return(model_table(fits, test, saturated))
  }
  heading <- c(
    "Wald tests of each term, given the others",
    "Likelihood-ratio tests of shares, allowing for their boundary"
  )
  if (is_multivariate(object)) {
    return(anova_table(multivariate_tests(object), heading))
  }
  shares <- boundary_tests(object, stats::setNames(nm = object$components))
  structure(rbind(anova.kin_fit(object), anova_table(shares, NULL)), heading = c(heading, ""))
}

# Of each term, of each component for all traits and groups at once, and of `by`.
multivariate_tests <- function(fit) {
  terms <- replace(fit$term, is_spline_coefficient(fit), "(spline)")[fit$part == "marginal"]
  tested <- unique(terms[!grepl("[(](Intercept|baseline)[)]$", terms)])
  without <- function(changes) {
    input <- replace(fit$input, names(changes), changes)
    found <- call_rust(rs_multivariate, c(input, list(points = 0, correlations = FALSE)), "Fitting")
    if (found$fit$failure != "") {
      abort("A smaller model could not be fitted, so there is no test. Fit it to see why.")
    }
    list(log_likelihood = found$log_likelihood, parameters = found$df)
  }
  of_components <- lapply(stats::setNames(nm = fit$components), function(dropped) {
    ratio_test(without(list(components = setdiff(fit$components, dropped))), fit, dropped)
  })
  of_by <- if (!is.null(fit$by$terms) && has_true_likelihood(fit)) {
    small <- without(list(by_groups = 1L, levels = 0 * fit$input$levels))
    test <- ratio_test(small, fit, bounds = count_between(fit))
    stats::setNames(list(test), paste("by", deparse1(fit$by$terms[[2]])))
  }
  of_terms <- lapply(stats::setNames(nm = tested), function(term) {
    wald_test(fit, coefficient_rows(fit, terms == term))
  })
  c(of_terms, of_components, of_by)
}
