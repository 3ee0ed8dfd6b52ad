# What all tests share: they are htest objects that also say whom they used.

new_test <- function(class, ..., notes = NULL) {
  structure(
    c(Filter(Negate(is.null), list(...)), list(notes = notes)),
    class = c(class, "kin_test", "htest")
  )
}

#' Print, tidy and plot a test
#'
#' Every test of kinstat is an `htest` object that also has `counts`: the numbers of people,
#' families and pairs that it used and dropped. Unless a test has a plot of its own, `plot()` draws
#' its statistic against the normal or chi-squared law.
#'
#' @param x A test, or a table of tests.
#' @param ... For `print()`, `digits` and `prefix`. For `plot()`, passed to [plot()]. For `tidy()`,
#'   `conf.int`, `conf.level` and `exponentiate`, which serve the tests that estimate an effect; see
#'   [tau_test()] and [polygenic_tdt()].
#' @return `tidy()` returns a data frame with one row for each test. `print()` returns `x`.
#' @examples
#' test <- concordance_test(concordance_study, "arthritis", method = "exact")
#' test
#' tidy(test)
#' @name kin_test
#' @export
print.kin_test <- function(x, ...) {
  warn_of_dots(..., .accepted = c("digits", "prefix"))
  # The htest method looks fields up by partial name, so it is given only its own.
  known <- c(
    "statistic",
    "parameter",
    "p.value",
    "conf.int",
    "estimate",
    "null.value",
    "alternative",
    "method",
    "data.name"
  )
  plain <- structure(unclass(x)[intersect(known, names(x))], class = "htest")
  cat(utils::head(utils::capture.output(print(plain, ...)), -1), sep = "\n")
  for (note in x$notes) {
    say(note)
  }
  if (!is.null(x$counts)) {
    say(describe_usage(x$counts, x[["unit"]]))
  }
  cat("\n")
  invisible(x)
}

#' @rdname kin_test
#' @export
tidy.kin_test <- function(x, ...) tidy_without_estimates(test_row(x), ...)

test_row <- function(x) {
  fields <- list(
    estimate = x[["estimate"]],
    statistic = x$statistic,
    expected = x[["expected"]],
    parameter = x[["parameter"]],
    p.value = x$p.value,
    conf.low = x[["conf.int"]][1],
    conf.high = x[["conf.int"]][2],
    method = x$method
  )
  list2DF(lapply(fields[lengths(fields) == 1], unname))
}

#' @rdname kin_test
#' @export
plot.kin_test <- function(x, ...) {
  if (is.na(x$statistic)) {
    abort("This test has no result to plot.")
  }
  df <- x[["parameter"]]
  # An infinite density at 0 would flatten the rest.
  value <- if (is.null(df)) -100:100 / 25 else 3:200 / 200 * stats::qchisq(0.9999, df)
  density <- if (is.null(df)) stats::dnorm(value) else stats::dchisq(value, df)
  plot_null_law(x, list(value = value, probability = density), TRUE, ...)
  invisible(x)
}

format_p <- function(p) {
  ifelse(
    is.na(p),
    "NA",
    ifelse(p < 0.99e-4, formatC(p, format = "e", digits = 1), formatC(p, format = "f", digits = 4))
  )
}
