# Which models of heritability contain which, and their likelihood ratios.

# A fit's input in the form of several traits, whatever it has.
as_multivariate_input <- function(fit) {
  input <- check_fit_field(fit, "input")
  if (is_multivariate(fit)) {
    return(input)
  }
  people <- seq_along(input$people)
  trait <- c(input, list(members = people))
  c(input, list(traits = list(trait), by_groups = 1L, levels = 0 * people))
}

# Each trait's `outcomes`, with all else that makes its margin, and its design `x`. Two fits may
# have put a family's rows in different orders, so these are in the data's.
fitted_traits <- function(fit) {
  lapply(unname(as_multivariate_input(fit)$traits), function(own) {
    each <- own[["thresholds"]] %||% 1
    ranked <- order(rep(fit$rows[own$members], each = each))
    fields <- c("y", "offset", "affected", "age", "onset", "groups", "entry")
    by_person <- lapply(
      stats::setNames(own[fields], fields),
      `[`,
      ranked
    )
    is_fitted <- own$response == "onset" && is.null(own[["prevalence"]])
    strata <- if (is_fitted) factor(by_person$groups %||% rep(1L, length(ranked)))
    by_person["groups"] <- list(if (!is_fitted) by_person$groups)
    list(
      outcomes = unname(c(by_person, own[c("cuts", "prevalence", "above")])),
      x = unname(own$x[ranked, , drop = FALSE]),
      strata = strata,
      each_baseline = if (is.null(own[["cuts"]])) 2 else length(own$cuts) + 1,
      knots = own[["knots"]]
    )
  })
}

check_same_outcomes <- function(fits) {
  if (!any(vapply(fits, is_multivariate, NA))) {
    return(lapply(fits[-1], check_comparable, fits[[1]]))
  }
  outcomes <- lapply(fits, function(fit) lapply(fitted_traits(fit), `[[`, "outcomes"))
  if (!all(vapply(outcomes, function(own) isTRUE(all.equal(own, outcomes[[1]])), NA))) {
    abort(
      "The fits must be of the same traits, in the same order and the same people, and with the ",
      "same offsets, `prevalence` and `cuts`. Missing values may have dropped different rows."
    )
  }
  is_true <- vapply(fits, has_true_likelihood, NA)
  forms <- lapply(fits, function(fit) {
    list(fit$likelihood, fit$input[c("ascertainment", "probands")])
  })
  if (!all(is_true) && (any(is_true) || length(unique(forms)) > 1)) {
    abort("The fits' likelihoods differ. Give them the same `likelihood` and `ascertainment`.")
  }
  check_same_data(fits)
}

# How many more coefficients the `large` fit's margins have; NA unless they contain the other's.
added_coefficients <- function(small, large) {
  added <- Map(
    function(within, outer) {
      columns <- function(own) {
        cbind(own$x, if (!is.null(own$strata)) stratum_indicators(own$strata))
      }
      rest <- qr.resid(qr(columns(outer)), columns(within))
      is_within <- all(colSums(rest^2) <= 1e-16 * colSums(columns(within)^2))
      count <- function(own) ncol(own$x) + nlevels(own$strata) * own$each_baseline
      is_finer <- max(joint_key(within$strata, outer$strata), 0) == nlevels(outer$strata)
      added <- count(outer) - count(within) + added_splines(within$knots, outer$knots)
      if (is_within && is_finer) added else NA
    },
    fitted_traits(small),
    fitted_traits(large)
  )
  sum(unlist(added))
}

# "same", "finer" or NA: the `large` fit's `by` beside the other's.
compare_by <- function(small, large) {
  both <- lapply(list(small, large), function(fit) {
    input <- as_multivariate_input(fit)
    list(count = input[["by_groups"]], levels = input$levels[order(fit$rows)])
  })
  counts <- lapply(both, `[[`, "count")
  levels <- lapply(both, `[[`, "levels")
  if (is.null(counts[[1]])) {
    return(
      if (is.null(counts[[2]]) && abs(stats::cor(levels[[1]], levels[[2]])) > 1 - 1e-10) {
        "same"
      } else {
        NA
      }
    )
  }
  if (is.null(counts[[2]])) {
    return(if (counts[[1]] == 1) "finer" else NA)
  }
  if (max(joint_key(levels[[1]], levels[[2]])) > counts[[2]]) {
    return(NA)
  }
  if (counts[[1]] == counts[[2]]) "same" else "finer"
}

is_nested_in <- function(large, small) {
  is_kept <- function(name) {
    name %in%
      large$components &&
      identical(small$input[["nests"]][[name]], large$input[["nests"]][[name]])
  }
  has_components <- all(vapply(small$components, is_kept, NA))
  if (!has_components || count_parameters(small) >= count_parameters(large)) {
    return(FALSE)
  }
  added <- added_coefficients(small, large)
  if (is_multivariate(small) || is_multivariate(large)) {
    return(!is.na(added) && !is.na(compare_by(small, large)))
  }
  !is.na(added) && (added == 0 || setequal(small$components, large$components))
}

# The correlations between groups, each of which is at its bound where the groups are one.
count_between <- function(fit) if (is_multivariate(fit)) sum(fit$inference$kind == "between") else 0

count_baselines <- function(fit) {
  sum(vapply(fitted_traits(fit), function(own) nlevels(own$strata), 0))
}

# `by` brings terms or baselines of its own, which a user may not know that they are testing.
warn_if_margin_tested <- function(small, large) {
  if (count_baselines(large) > count_baselines(small) && compare_by(small, large) == "finer") {
    warn(
      "The larger model has more baselines, so this tests the curves too. anova() of that fit ",
      "alone tests `by` with the same ones."
    )
  }
  if (length(large[["added"]]) > length(small[["added"]])) {
    warn(
      "For `by`, the larger model's formula was given ", listing(backticked(large$added), 9), ", ",
      "so this tests the mean too. anova() of that fit alone tests `by` with the same mean."
    )
  }
}

# With the name of its `law`.
nested_test <- function(small, large, test) {
  dropped <- setdiff(large$components, small$components)
  if (!is_multivariate(small) && !is_multivariate(large)) {
    if (length(dropped) > 0) {
      law <- if (length(dropped) > 2) "bound" else "boundary"
      return(c(boundary_tests(large, list(dropped))[[1]], law = law))
    }
    if (compares_by_ratio(list(small, large), test)) {
      return(c(likelihood_ratio_test(small, large), law = "plain"))
    }
    check_wald_named(test)
    return(c(reported_test(large, nesting_contrast(small, large)), law = "wald"))
  }
  if (!test %in% c("Chisq", "LRT")) {
    abort("Fits of several traits, or with `by`, are compared by their likelihood ratio alone.")
  }
  added <- added_coefficients(small, large)
  if (added == 0 && compare_by(small, large) == "same") {
    return(ratio_test(small, large, dropped))
  }
  if (!has_true_likelihood(large)) {
    abort(
      "With several traits or `by`, a composite likelihood can test only components. Use ",
      "likelihood = \"full\", or anova() of one fit for its terms."
    )
  }
  if (added > 0) {
    warn_if_margin_tested(small, large)
  }
  bounds <- count_between(large) - count_between(small) + 2 * length(dropped)
  ratio_test(small, large, bounds = bounds)
}

# The `small` model lacks the `dropped` components and nothing else, or is at so many `bounds` of
# the `large` one. For one bound the law is exact, and for more it is conservative.
ratio_test <- function(
  small,
  large,
  dropped = NULL,
  bounds = 0,
  df = count_parameters(large) - count_parameters(small)
) {
  if (df < 1) {
    return(list(statistic = 0, df = 0, p_value = NA_real_, law = "plain"))
  }
  both <- c(small$log_likelihood, large$log_likelihood)
  input <- list(log_likelihoods = both, df = df, on_boundary = bounds > 0 || length(dropped) > 0)
  found <- call_rust(rs_likelihood_ratio_test, input)
  if (length(dropped) == 0) {
    return(c(found, law = c("plain", "boundary", "bound")[1 + min(bounds, 2)]))
  }
  # Where a correlation between groups may be at its own bound, the cone's law rejects too often.
  if (count_between(large) > 0 && !"additive" %in% dropped && has_true_likelihood(large)) {
    return(c(found, law = "bound"))
  }
  wanted <- list(paths = large$paths, dropped = match(dropped, large$components), df = df)
  found[c("statistic", "p_value")] <-
    call_rust(rs_test_components, c(large$input, wanted, found["statistic"]), "Testing")
  c(found, law = if (has_true_likelihood(large) || df == 1) "boundary" else "bound")
}
