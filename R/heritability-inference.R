# Intervals and tests of the shares, and the check of the model against each kind of relative.

# A fit holds all that at this level, in `inference`.
held_level <- 0.95

# NULL at another level, and in a fit of format 2. The core is then called again.
held_inference <- function(fit, level = held_level) if (level == held_level) fit[["inference"]]

refit_shares <- function(fit, ...) {
  call_heritability(fit$input, shares = unname(stats::coef(fit, "association")), ...)
}

# A share on its boundary has no variance in the fit, but a prediction must allow for its error.
with_unconstrained_variance <- function(fit) {
  if (length(check_fit(fit)$boundary) > 0) {
    fit$variance[] <- (held_inference(fit) %||% refit_shares(fit))$unconstrained_variance
  }
  fit
}

relative_correlations <- function(fit, level) {
  found <- (held_inference(fit) %||% refit_shares(fit, correlations = TRUE))$correlations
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
equalised_shares <- function(fit, spread, level) {
  if (is.null(spread)) {
    return(NULL)
  }
  mean <- unname(fit$fitted.values)[rank(fit$rows)]
  input <- fit$input
  input$y <- (input$y - mean) / spread + input$offset
  found <- call_heritability(input, fit$components, level = level)
  if (found$fit$failure == "") {
    limits <- table_by_rows(found$intervals, c("conf.low", "conf.high"))
    shares <- list(
      component = fit$components,
      estimate = found$fit$estimate[-seq_len(ncol(input$x))]
    )
    list2DF(c(shares, limits, list(p.value = found$p_values)))
  }
}

# Of each of these `sets` of components against 0.
boundary_tests <- function(fit, sets) {
  found <- if (all(lengths(sets) == 1)) held_inference(fit)
  places <- if (is.null(found)) seq_along(sets) else match(unlist(sets), fit$components)
  found <- found %||% refit_shares(fit, tested = sets)
  Map(
    function(set, statistic, p) list(df = length(set), statistic = statistic, p_value = p),
    sets,
    found$statistics[places],
    found$p_values[places]
  )
}
