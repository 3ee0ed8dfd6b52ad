# Intervals and tests of the shares, and the check of the model against each kind of relative.
# Each costs more than the fit, so the core is called again, from the fit's own shares.

reconsider <- function(fit, ...) {
  call_heritability(fit$input, shares = unname(stats::coef(fit, "association")), ...)
}

# A share on its boundary has no variance in the fit, but a prediction must allow for its error.
without_bounds <- function(fit) {
  if (length(check_fit(fit)$boundary) > 0) {
    fit$variance[] <- reconsider(fit)$unconstrained_variance
  }
  fit
}

component_tests <- function(fit, sets) {
  lapply(unname(sets), function(set) list(components = match(set, fit$components)))
}

with_share_inference <- function(table, fit, level) {
  rows <- which(table$part == "association")
  shares <- table$term[rows]
  found <- reconsider(fit, level = level, tests = component_tests(fit, shares))
  limits <- matrix(found$intervals, 2)[, match(shares, fit$components), drop = FALSE]
  table[rows, c("statistic", "p.value", "conf.low", "conf.high")] <-
    list(sqrt(found$statistics), found$p_values, limits[1, ], limits[2, ])
  # On a boundary no standard error describes the interval, not even another share's.
  if (length(fit$boundary) > 0) {
    table$std.error[rows] <- NA
  }
  table
}

share_table <- function(fit, table) {
  if (fit$converged) {
    rows <- take_rows(table, table$part == "association")
    list2DF(c(
      list(component = rows$term),
      rows[c("estimate", "std.error", "conf.low", "conf.high", "p.value")]
    ))
  }
}

relative_correlations <- function(fit, level) {
  if (!fit$converged) {
    return(NULL)
  }
  found <- reconsider(fit, correlations = TRUE)$correlations
  if ("mz_twin" %in% found$pairs) {
    found$pairs <- without_identical_twins(found$pairs)
  }
  list2DF(c(
    found[c("pairs", "n_pairs", "implied")],
    list(estimate = found$free$estimate, std.error = found$free$error),
    correlation_inference(found$free, level)[c("conf.low", "conf.high")],
    found$free["df"]
  ))
}

# The shares of the trait with each group's variance made equal, where they are not.
equalised_shares <- function(fit, level) {
  if (is.null(fit[["spread"]])) {
    return(NULL)
  }
  mean <- unname(fit$fitted.values)[rank(fit$rows)]
  input <- fit$input
  input$y <- (input$y - mean) / fit$spread + input$offset
  tests <- component_tests(fit, fit$components)
  found <- call_heritability(input, level = level, tests = tests)
  if (found$fit$failure == "") {
    limits <- table_by_rows(found$intervals, c("conf.low", "conf.high"))
    shares <- list(
      component = fit$components,
      estimate = found$fit$estimate[-seq_len(ncol(input$x))]
    )
    list2DF(c(shares, limits, list(p.value = found$p_values)))
  }
}

print_correlations <- function(table, digits) {
  if (is.null(table)) {
    return(invisible())
  }
  cat("\nCorrelations, as the model implies them and as estimated freely:\n")
  print(table[!names(table) %in% c("std.error", "df")], digits = digits, row.names = FALSE)
  reach <- stats::qt(stats::pnorm(3), table[["df"]] %||% Inf) * table$std.error
  misfit <- which(abs(table$estimate - table$implied) > reach & table$n_pairs >= 50)
  if (length(misfit) > 0) {
    say(
      "The model fits the ",
      listing(sub(", (not mz_twin)", " (\\1)", table$pairs[misfit])),
      " pairs badly."
    )
  }
}

#' @rdname anova.kin_fit
#' @export
anova.kin_heritability <- function(object, ..., contrast = NULL, null = 0, test = "Chisq") {
  check_wald_named(if (!identical(test, "LRT")) test)
  check_only_fits(...)
  fits <- lapply(
    list(object, ...),
    check_fit,
    "kin_heritability",
    "a kin_heritability() fit",
    "..."
  )
  components <- lapply(fits, function(fit) sort(fit$components))
  is_wald <- !is.null(contrast) || !identical(null, 0)
  if (is_wald || length(fits) > 1 && length(unique(components)) == 1) {
    return(NextMethod())
  }
  heading <- "Likelihood-ratio tests of shares, allowing for their boundary"
  if (length(fits) == 1) {
    terms <- anova.kin_fit(object)
    shares <- boundary_tests(object, stats::setNames(nm = object$components))
    both <- rbind(terms, anova_table(shares, NULL))
    return(structure(both, heading = c("Wald tests of each term, given the others", heading, "")))
  }
  fits <- fits[order(lengths(components))]
  tests <- Map(
    function(small, large) boundary_tests(large, list(dropped_components(small, large)))[[1]],
    fits[-length(fits)],
    fits[-1]
  )
  nested_table(tests, fits, heading)
}

boundary_tests <- function(fit, sets) {
  found <- reconsider(fit, tests = component_tests(fit, sets))
  Map(
    function(set, statistic, p) list(df = length(set), statistic = statistic, p_value = p),
    sets,
    found$statistics,
    found$p_values
  )
}

dropped_components <- function(small, large) {
  check_comparable(small, large)
  same_margin <- isTRUE(all.equal(
    aligned_design(small, "x", large),
    aligned_design(large, "x", small)
  ))
  dropped <- setdiff(large$components, small$components)
  if (!same_margin || length(dropped) == 0 || !all(small$components %in% large$components)) {
    abort(
      "The fits are not nested: one must have all the components of the other and more, with the ",
      "same covariates; or the same components and more covariates."
    )
  }
  dropped
}
