#' Tests of terms, nested models and contrasts
#'
#' With one fit, gives Wald's test of each term given the others. (geepack's `anova()` adds terms in
#' sequence; the two agree on the last.) With several nested fits of the same people, tests each
#' against the next, using the larger fit's estimates. Models are nested when the smaller's columns
#' are combinations of the larger's, so `~ parent_child` is nested in
#' `~ father_child + mother_child`.
#'
#' The shares of [kin_heritability()] are tested by the likelihood ratio instead, with its boundary
#' law. So are nested fits of a disease, a grade or an onset with `likelihood = "full"`, and all
#' with [at_least_affected()].
#'
#' @section The table of models of heritability:
#' For several fits of [kin_heritability()], the printout has each one's -2 log-likelihood, number
#' of parameters and AIC, and tests it against each of the smallest that contain it. For one
#' fit of several traits or with `by`, there is a test of each component, and of `by`.
#'
#' | What the smaller model lacks | Law of the likelihood ratio |
#' | --- | --- |
#' | one or two shares of one trait | a mixture of chi-squared laws; for more, an upper bound |
#' | components of several traits or groups | that of their cone of covariance matrices |
#' | `by`, with a correlation between two groups | half chi-squared on each of df - 1 and df |
#' | `by` without one, or covariates | chi-squared |
#' | saturation | chi-squared, with a df more for each parameter on a boundary |
#'
#' The cone's law is a mean over 4,000 fixed directions, good to a few percent of a p-value near
#' 0.05. That mixture of df - 1 and df is an upper bound on the p-value, and the printout says where
#' it serves as one: for several bounds at once, for a component beside a correlation between
#' groups, and for a composite likelihood, whose ratio is scaled first.
#'
#' In the saturated model, each kind of pair has its own covariance for each two traits and groups,
#' if 20 pairs or more have it. The covariates stay. Where a tenth to nine tenths of the people are
#' identical twins, they have their own variances, and by ML their own means or thresholds. Twins
#' have no order, so none of these differ between twin 1 and twin 2.
#'
#' @param object A fit.
#' @param ... Further fits of the same kind.
#' @param contrast A named vector of weights for the coefficients of `coef(object, "all")`, or a
#'   matrix with a row for each hypothesis.
#' @param null The value of each contrast under the null hypothesis.
#' @param test `"Chisq"` is as above. For nested fits, `"Wald"` asks for that test, and `"LRT"` for
#'   the ratio of true likelihoods.
#' @param saturated Whether to test the largest fits against the saturated model too.
#' @return An `anova` table with `Df`, `Chisq` and `Pr(>Chisq)`, and a row for each test. That of
#'   likelihood ratios of heritability adds the smaller model's `-2logL`, `df` and `AIC`, and then
#'   the larger's; `tidy()` of it has the printed rows.
#' @examples
#' fit <- onset_gee(onset_status(affected, age, onset) ~ carrier, onset_study,
#'                  association = ~ 0 + sibling + father_child + mother_child)
#' anova(fit)
#' anova(update(fit, association = ~ 0 + sibling + parent_child), fit)
#' anova(fit, contrast = c(sibling = 1, mother_child = -1))
#' @export
anova.kin_fit <- function(object, ..., contrast = NULL, null = 0, test = "Chisq") {
  check_only_fits(...)
  fits <- lapply(list(object, ...), check_fit, name = "...")
  by_ratio <- length(fits) > 1 && compares_by_ratio(fits, test)
  if (!by_ratio) {
    check_wald_named(test)
  }
  check_contrast_given(fits, contrast, null)
  if (length(fits) > 1) {
    fits <- fits[order(vapply(fits, function(fit) length(fit$estimate), 0))]
    by_wald <- function(small, large) reported_test(large, nesting_contrast(small, large))
    tests <- Map(if (by_ratio) likelihood_ratio_test else by_wald, fits[-length(fits)], fits[-1])
    return(nested_table(
      tests,
      fits,
      paste(if (by_ratio) "Likelihood-ratio" else "Wald", "tests of nested models")
    ))
  }
  if (!is.null(contrast)) {
    contrast <- contrast_matrix(contrast, names(fit_part(object, "all")))
    if (!is.numeric(null) || !length(null) %in% c(1, nrow(contrast))) {
      refuse_argument(null, "null", "one number, or one for each contrast")
    }
    return(anova_table(list(contrast = reported_test(object, contrast, null)), "Wald test"))
  }
  label <- ifelse(object$part == "association", paste("association:", object$term), object$term)
  tested <- setdiff(
    label[object$part == "marginal" | !has_profile(object)],
    c("(Intercept)", "(baseline)")
  )
  label[is_spline_coefficient(object)] <- "(spline)"
  tested <- c(intersect("(spline)", label), tested)
  term_tests(object, label, tested, "Wald tests of each term, given the others")
}

check_contrast_given <- function(fits, contrast, null) {
  if (is.null(contrast) && !identical(null, 0)) {
    abort("`null` serves only a `contrast`.")
  }
  if (length(fits) > 1 && !is.null(contrast)) {
    abort("Give `contrast` with one fit, not several.")
  }
}

# Where `...` takes further fits, anything else that has a name is an unknown argument.
check_only_fits <- function(...) {
  others <- Filter(Negate(is.list), list(...))
  do.call(check_no_dots, others[nzchar(names(others) %||% character(length(others)))])
}

# `tests` are those of each of the `fits` against the next.
nested_table <- function(tests, fits, heading) {
  names(tests) <- paste("Model", seq_along(tests), "against", seq_along(tests) + 1)
  describe <- function(fit) paste(c(deparse1(fit$formula), fit$association_label), collapse = "; ")
  anova_table(
    tests,
    c(heading, paste0("Model ", seq_along(fits), ": ", vapply(fits, describe, "")))
  )
}

# `label` is the term of each of the fit's first coefficients.
term_tests <- function(fit, label, tested, heading) {
  warn_if_few_families(fit, coefficient_rows(fit, label %in% tested))
  test <- function(term) wald_test(fit, coefficient_rows(fit, label == term))
  anova_table(lapply(stats::setNames(nm = tested), test), heading)
}

# Each term given all others but those that contain it. Its statistic is what it adds to theirs.
type_two_tests <- function(fit) {
  factors <- attr(stats::terms(fit), "factors") > 0
  label <- marginal_terms(fit)
  warn_if_few_families(fit, coefficient_rows(fit, label %in% colnames(factors)))
  tests <- lapply(stats::setNames(nm = intersect(colnames(factors), label)), function(term) {
    containing <- colnames(factors)[colSums(factors[, term] & !factors) == 0]
    chosen <- label %in% containing
    wald_test(fit, coefficient_rows(fit, chosen), assumed = which(label[chosen] != term))
  })
  anova_table(tests, "Wald tests of type II")
}

type_three_tests <- function(fit) {
  label <- marginal_terms(fit)
  term_tests(fit, label, setdiff(label, "(baseline)"), "Wald tests of type III")
}

# The contrast that picks the `chosen` ones of the fit's first coefficients.
coefficient_rows <- function(fit, chosen) diag(length(fit$estimate))[which(chosen), , drop = FALSE]

reported_test <- function(fit, contrast, null = 0) {
  test <- wald_test(fit, contrast, null)
  warn_if_few_families(fit, contrast)
  test
}

check_wald_named <- function(test, name = "test") {
  if (!is.null(test) && !isTRUE(tolower(test) %in% c("chisq", "chi", "wald", "none"))) {
    refuse_argument(test, name, "\"Chisq\", since these tests are Wald's")
  }
}

# The `assumed` rows of `contrast` are taken to hold, and the others are tested.
wald_test <- function(fit, contrast, null = 0, assumed = integer()) {
  if (has_profile(fit) && any(contrast[, fit$part == "association"] != 0)) {
    abort(
      "A Wald test of the family variance, or of a share, is not valid. summary() has the test ",
      "that allows for the boundary."
    )
  }
  few <- wald_correction(fit, contrast)
  input <- list(
    estimate = unname(fit$estimate),
    df = min(few$df),
    contrast = contrast + 0,
    null = rep_len(null + 0, nrow(contrast)),
    assumed = assumed
  )
  by <- function(variance) call_rust(rs_wald_test, c(input, list(variance = variance)))
  test <- by(fit$variance * max(few$factor))
  # A spline's scores come mostly from the few earliest onsets, so its sandwich is often too small.
  is_spline <- is_spline_coefficient(fit)
  if (any(is_spline) && all(contrast[, !is_spline] == 0)) {
    by_information <- by((fit$bread + t(fit$bread)) / 2)
    test <- if (by_information$statistic < test$statistic) by_information else test
  }
  test
}

anova_table <- function(tests, heading) {
  field <- function(name) vapply(tests, `[[`, 0, name)
  structure(
    data.frame(
      Df = field("df"),
      Chisq = field("statistic"),
      `Pr(>Chisq)` = field("p_value"),
      row.names = names(tests),
      check.names = FALSE
    ),
    heading = c(heading, ""),
    class = c("anova", "data.frame")
  )
}

contrast_matrix <- function(contrast, names) {
  if (!is.numeric(contrast) || !all(is.finite(contrast)) || all(contrast == 0)) {
    refuse_argument(contrast, "contrast", "weights that are not all 0")
  }
  if (!is.matrix(contrast)) {
    contrast <- t(contrast)
  }
  if (is.null(colnames(contrast)) && ncol(contrast) == length(names)) {
    colnames(contrast) <- names
  }
  if (
    is.null(colnames(contrast)) ||
      !all(colnames(contrast) %in% names) ||
      anyDuplicated(colnames(contrast))
  ) {
    abort("`contrast` must name its coefficients, which are ", listing(backticked(names), 12), ".")
  }
  full <- matrix(0, nrow(contrast), length(names), dimnames = list(NULL, names))
  full[, colnames(contrast)] <- contrast
  full
}

# Two fits may have put the rows of a family in different orders.
aligned_design <- function(fit, field, other) {
  # A baseline from `prevalence` has no parameter for the intercept's column to stand for.
  if (has_baseline(fit) && !any(fit$term == "(baseline)")) {
    fit$x <- fit$x[, -1, drop = FALSE]
  }
  if (field == "z" || is.null(fit$rows) || is.null(other$rows)) {
    return(fit[[field]])
  }
  fit$x[order(rep(fit$rows, each = nrow(fit$x) / length(fit$rows))), , drop = FALSE]
}

check_comparable <- function(small, large) {
  same <- function(field) isTRUE(all.equal(small[[field]], large[[field]]))
  if (!identical(class(small), class(large)) || !same("y") || !same("prior.weights")) {
    abort(
      "The fits must be of one kind, and of the same response in the same people. Missing ",
      "covariates may have dropped different rows."
    )
  }
  if (!same("model_form")) {
    abort(
      "The fits are not nested: their links, baselines, ages, offsets, ascertainment, likelihoods ",
      "or forms of association differ."
    )
  }
}

# The combinations of the larger fit's coefficients that the smaller fit holds at 0.
nesting_contrast <- function(small, large) {
  check_comparable(small, large)
  parts <- lapply(c(marginal = "x", association = "z"), design_constraints, small, large)
  splines <- added_splines(small[["input"]][["knots"]], large[["input"]][["knots"]])
  if (is.na(splines)) {
    abort("A spline is nested only in itself, and the Weibull baseline in any. Compare their AIC.")
  }
  if (any(vapply(parts, is.null, NA)) || sum(vapply(parts, nrow, 0), splines) == 0) {
    abort("The fits are not nested: one must have all the terms of the other, and more.")
  }
  of_parts <- lapply(names(parts), function(part) {
    # A baseline's parameters come first.
    columns <- utils::tail(which(large$part == part), ncol(parts[[part]]))
    contrast <- matrix(0, nrow(parts[[part]]), length(large$estimate))
    contrast[, columns] <- parts[[part]]
    contrast
  })
  of_splines <- coefficient_rows(large, splines > 0 & is_spline_coefficient(large))
  do.call(rbind, c(of_parts, list(of_splines)))
}

# The constraints that make the large fit's design the small one's; NULL if none do.
design_constraints <- function(field, small, large) {
  within <- aligned_design(small, field, large)
  outer <- aligned_design(large, field, small)
  if (is.null(outer) || ncol(outer) == 0) {
    return(if (length(within) == 0) matrix(0, 0, 0))
  }
  if (length(within) == 0) {
    return(diag(ncol(outer)))
  }
  if (nrow(within) == 1) {
    within <- within[rep(1, nrow(outer)), , drop = FALSE]
  }
  if (nrow(outer) == 1) {
    outer <- outer[rep(1, nrow(within)), , drop = FALSE]
  }
  decomposition <- qr(outer)
  if (any(colSums(qr.resid(decomposition, within)^2) > 1e-16 * colSums(within^2))) {
    return(NULL)
  }
  basis <- qr.Q(qr(qr.coef(decomposition, within)), complete = TRUE)
  t(basis[, -seq_len(ncol(within)), drop = FALSE])
}
