#' Check a model of age at onset against its data
#'
#' Compares the patients who were seen with those whom the fit expects, and tests the differences.
#'
#' | `part` | Its rows count the patients | It finds |
#' | --- | --- | --- |
#' | `"margin"` | in each band of age, and any stratum | a baseline of the wrong shape |
#' | `"dependence"` | among patients' relatives, by kind of pair | a missing term or component |
#' | `"dependence"` | among them, by the onset and the relative's age | the wrong copula |
#'
#' What is expected of a relative is given the family's probands. The relatives of other patients
#' have rows of their own, which are given that patient too; there a pair of two patients counts in
#' both directions. Under [at_least_affected()], a relative is given enough other patients to meet
#' the rule, and counts once for each such set.
#'
#' If the fit uses the relatives' onsets, the ages are those at risk, and what is expected is the
#' cumulative hazard. A patient without an onset is then spread over the bands in which it could
#' have come. Otherwise the ages are those at examination.
#'
#' The statistic is the quadratic form of the differences. Its variance is summed over families, and
#' allows for the estimated parameters, so the degrees of freedom are those that the fit leaves. A
#' Bartlett factor allows for the counts' skewness. Rows that expect fewer than ten are in no test.
#' With few families the test finds little, and a large p-value is no evidence that the model is
#' right.
#'
#' @param fit A result of [onset_gee()] or [onset_likelihood()], or of [kin_heritability()] for one
#'   age at onset without `by`.
#' @param x A result of `onset_adequacy()`.
#' @param level The confidence level of the plot.
#' @param ... For `print()`, `digits`. For `plot()`, passed to [plot()].
#' @return An `htest` of all rows together, with two data frames. `parts` has the `statistic`, `df`
#'   and `p.value` of the margin and of the dependence. `table` has `part`, `relatives_of`
#'   (`"proband"` or `"patient"`), `pairs`, the patient's `onset`, `stratum` and `age`, which are
#'   `NA` where a row is not about them, and then `observed`, `expected`, their `ratio`, and the
#'   `std.error` and `z` of their difference. `plot()` draws the ratios with their intervals.
#' @examples
#' fit <- onset_gee(onset_status(affected, age, onset) ~ carrier, onset_study)
#' found <- onset_adequacy(fit)
#' found
#' plot(found)
#' @export
onset_adequacy <- function(fit) {
  is_onset <- inherits(fit, "kin_fit") && has_baseline(fit) && !is_multivariate(fit)
  if (!is_onset) {
    abort(
      "`fit` must be a result of onset_gee() or onset_likelihood(), or of kin_heritability() for ",
      "one age at onset without `by`."
    )
  }
  found <- compare_patients(check_fit(fit), check_fit_field(fit, "influence"))
  tests <- found$tests
  if (tests$df[1] == 0) {
    abort("The fit expects too few patients for a test, or has a parameter for each comparison.")
  }
  new_test(
    "kin_adequacy",
    statistic = c(`chi-squared` = tests$statistic[1]),
    parameter = c(df = tests$df[1]),
    p.value = tests$p.value[1],
    method = "Test of adequacy of a model of age at onset",
    data.name = deparse1(fit$formula),
    parts = list2DF(c(list(part = c("margin", "dependence")), take_rows(tests, 2:3))),
    table = found$table,
    counts = fit$counts,
    notes = describe_adequacy(fit, found)
  )
}

# Without columns of `influence`, the parameters are taken as known.
compare_patients <- function(fit, influence) {
  input <- c(onset_input(fit), list(estimate = unname(fit$estimate), influence = influence))
  blame <- function(k) name_families(rownames(fit$influence)[k])
  found <- call_rust(rs_onset_adequacy, input, "Comparing", culprits = blame)
  ages <- table_by_rows(found$ages, c("onset_from", "onset_to", "from", "to"))
  counts <- table_by_rows(found$counts, c("observed", "expected", "std.error"))
  pairs <- replace(found$pairs, found$pairs == "", NA)
  given <- if (is.null(fit[["rule"]])) "proband" else "patient"
  table <- list(
    part = ifelse(found$source == "", "margin", "dependence"),
    relatives_of = unname(c(given = given, other = "patient")[found$source]),
    pairs = if (is.null(input[["links"]])) replace(pairs, !is.na(pairs), "all") else pairs,
    onset = name_age_ranges(ages$onset_from, ages$onset_to),
    stratum = name_strata(fit)[replace(found$stratum, found$stratum == 0, NA)],
    age = name_age_ranges(ages$from, ages$to),
    observed = counts$observed,
    expected = counts$expected,
    ratio = counts$observed / counts$expected,
    std.error = counts$std.error,
    z = (counts$observed - counts$expected) / counts$std.error
  )
  c(
    list(
      table = list2DF(table),
      tests = table_by_rows(found$tests, c("statistic", "df", "p.value"))
    ),
    found[c("effective_families", "has_onsets")]
  )
}

name_age_ranges <- function(from, to) {
  ends <- lapply(list(from, to), signif, 3)
  names <- ifelse(is.finite(to), paste(ends[[1]], "to", ends[[2]]), paste("over", ends[[1]]))
  replace(sub("^0 to", "up to", names), is.na(from), NA)
}

# Or the groups of a known risk.
name_strata <- function(fit) {
  keys <- known_risk_of(fit)$keys
  fit[["strata"]] %||% if (length(keys[1][[1]]) > 1) label_points(keys, TRUE) else NA_character_
}

describe_adequacy <- function(fit, found) {
  is_rejected <- found$tests$p.value[2:3] < 0.01
  c(
    if (!found$has_onsets) "The relatives' ages are those at examination.",
    if (anyNA(found$table$z)) "Rows that expect fewer than ten are in no test.",
    if (found$effective_families < 50) {
      paste0(
        "The families weigh like ", big_number(found$effective_families), " of one size, which is ",
        "too few to find any but a gross misfit."
      )
    },
    if (isTRUE(is_rejected[1])) paste("The margin fits badly.", baseline_advice(fit)),
    if (isTRUE(is_rejected[2])) {
      paste(
        "The dependence fits badly. If a kind of pair stands out, give it a term or a component.",
        "If the ages do, the copula is wrong, and so are risks given the proband's onset."
      )
    },
    if (isTRUE(all(is_rejected))) "Either misfit can cause the other, so try the margin first."
  )
}

baseline_advice <- function(fit) {
  if (!is.null(fit[["prevalence"]])) {
    return("Check that `prevalence` is that of these families, and the ascertainment.")
  }
  if (!is.null(fit[["cuts"]])) {
    "Try more `cuts`."
  } else if (is.null(fit$input[["knots"]])) {
    "Try spline_df = 3."
  } else {
    "Try a higher `spline_df`."
  }
}

# A risk that allows for death is one to be quoted, and a Weibull can miss it by far more than its
# interval. So such a fit checks its own margin.
doubt_baseline <- function(fit) {
  if (!fit$converged || is.null(fit[["death"]]) || !is.null(fit[["prevalence"]])) {
    return(NULL)
  }
  found <- compare_patients(fit, fit$influence[, 0, drop = FALSE])
  margin <- take_rows(found$table, found$table$part == "margin")
  worst <- take_rows(margin, which.max(abs(margin$z)))
  if (isTRUE(found$tests$p.value[2] < 0.001 && abs(worst$ratio - 1) > 0.1)) {
    paste0(
      "The baseline fits badly (p = ", format_p(found$tests$p.value[2]), "), so the risks by age ",
      "are wrong: at ages ", worst$age, in_stratum(stats::na.omit(worst$stratum)), " there are ",
      counted(round(worst$observed), "patient"), " where it expects ", big_number(worst$expected),
      ". ", baseline_advice(fit), " onset_adequacy() shows more."
    )
  }
}
