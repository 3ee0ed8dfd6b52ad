# The methods of a test of one marker.

#' @rdname tau_test
#' @param object A test.
#' @param ... For `plot()`, passed to [plot()].
#' @export
summary.kin_association <- function(object, ...) {
  structure(object$by_trait, test = object, class = c("summary.kin_association", "data.frame"))
}

#' @export
tidy.kin_association <- function(x, ...) {
  table <- NextMethod()
  for (name in intersect(c("beta", "se", origin_columns), names(x)[lengths(x) == 1])) {
    table[[name]] <- x[[name]]
  }
  table
}

#' @export
print.summary.kin_association <- function(x, ...) {
  if (!is.null(attr(x, "test"))) {
    print(attr(x, "test"))
  }
  say("Each trait alone", if (isTRUE(attr(x, "test")$draws > 0)) " (without draws)", ":")
  print(take_rows(x, TRUE), row.names = FALSE, digits = 4)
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
