# The methods of a test of one marker.

#' @rdname tau_test
#' @param object A test.
#' @param ... For `plot()`, passed to [plot()].
#' @export
summary.kin_association <- function(object, ...) {
  check_no_dots(...)
  structure(object$by_trait, test = object, class = c("summary.kin_association", "data.frame"))
}

#' @rdname tau_test
#' @param conf.int Whether `tidy()` gives intervals: the TDT's exact one for `estimate`, and
#'   otherwise Wald's for each `beta`. By default only the TDT has one.
#' @param exponentiate Whether `tidy()` turns a log relative risk, and its limits, into the relative
#'   risk.
#' @export
tidy.kin_association <- function(x, ..., conf.int = NULL, conf.level = NULL, exponentiate = FALSE) {
  check_no_dots(...)
  table <- test_row(x)
  for (name in intersect(c("beta", "se", origin_columns), names(x)[lengths(x) == 1])) {
    table[[name]] <- x[[name]]
  }
  level <- wanted_level(conf.int, conf.level, attr(x[["conf.int"]], "conf.level"))
  if (length(x$allele) > 1 || is.null(x[["beta"]])) {
    return(tidy_without_estimates(table, conf.level = level, exponentiate = exponentiate))
  }
  if (!is.null(x[["conf.int"]])) {
    limits <- if (!is.null(level)) rbind(transmission_fields(x, x$allele, level)$conf.int)
    return(tidy_effects(with_limits(table, limits), "", "risk", NULL, exponentiate))
  }
  suffixes <- if (length(x$beta) > 1) paste0("_", x$by_trait$trait) else ""
  if (!is.null(level) || !isFALSE(exponentiate)) {
    table[c(outer(c("beta", "se"), suffixes, paste0))] <- as.list(rbind(x$beta, x[["se"]]))
  }
  tidy_effects(table, suffixes, x[["effect_kinds"]], level, exponentiate)
}

#' @export
print.summary.kin_association <- function(x, ..., digits = 4) {
  warn_of_dots(...)
  if (!is.null(attr(x, "test"))) {
    print(attr(x, "test"))
  }
  say("Each trait alone", if (isTRUE(attr(x, "test")$draws > 0)) " (without draws)", ":")
  print(take_rows(x, TRUE), row.names = FALSE, digits = digits)
  invisible(x)
}

#' @rdname tau_test
#' @param parm The names or numbers of traits; by default, all.
#' @param level The level of the interval.
#' @export
confint.kin_association <- function(object, parm, level = 0.95, ...) {
  check_no_dots(...)
  table <- object$by_trait
  if (is.null(table$beta)) {
    abort("This test was saved without effect sizes. Run it again.")
  }
  if (length(object$allele) > 1) {
    abort("A joint test of several alleles has no effect size. Name an `allele`.")
  }
  rows <- stats::setNames(seq_len(nrow(table)), table$trait)
  if (!missing(parm)) {
    rows <- choose_parm(rows, parm)
  }
  if (any(is.infinite(table$beta[rows]))) {
    warn(
      "Every transmission went the same way, so beta is infinite and has no Wald interval. ",
      "`conf.int` of tdt_test() is an exact one, for the relative risk itself."
    )
  }
  `rownames<-`(effect_intervals(table$beta[rows], table$se[rows], level), names(rows))
}

#' @rdname tau_test
#' @param x A test.
#' @export
plot.kin_association <- function(x, level = 0.95, ...) {
  table <- x$by_trait
  if (!any(is.finite(table$beta))) {
    return(plot.kin_test(x, ...))
  }
  limits <- effect_intervals(table$beta, table$se, level)
  estimates <- list(estimate = table$beta, conf.low = limits[, 1], conf.high = limits[, 2])
  title <- paste0("effect of ", x$allele, " (beta), with ", 100 * level, "% interval")
  plot_forest(estimates, table$trait, title, FALSE, ...)
  invisible(x)
}
