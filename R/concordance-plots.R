#' Plot concordance results
#'
#' For a test: the null distribution of the count, with the observed count. For a table: observed
#' against expected counts, on square-root axes so that rare traits stay apart.
#'
#' @param x The result of [concordance_test()], [concordance_table()], [coaggregation_test()] or
#'   [coaggregation_table()].
#' @param ... Passed to [plot()].
#' @return `x`, invisibly.
#' @examples
#' plot(concordance_test(concordance_study, "arthritis", method = "exact"))
#' plot(concordance_table(concordance_study, c("arthritis", "ocular", "smoking")))
#' @export
plot.kin_concordance <- function(x, ...) {
  law <- x$null_distribution
  smooth <- is.null(law)
  if (smooth) {
    value <- x$expected + x$stderr * seq(-4, 4, length.out = 201)
    law <- list(value = value, probability = stats::dnorm(value, x$expected, x$stderr))
  } else if (length(law$value) > 300 && !is.null(x$permutations)) {
    breaks <- pretty(law$value, 60)
    binned <- rowsum(law$probability, findInterval(law$value, breaks, all.inside = TRUE))
    law <- list(
      value = breaks[as.integer(rownames(binned))] + diff(breaks[1:2]) / 2,
      probability = binned[, 1]
    )
  }
  plot_null_law(x, law, smooth, ...)
  invisible(x)
}

#' @rdname plot.kin_concordance
#' @export
plot.kin_table <- function(x, ...) {
  if (nrow(x) == 0) {
    abort("The table has no rows to plot.")
  }
  kinds <- factor(x$pairs, unique(x$pairs))
  colours <- rep_len(series_colours, nlevels(kinds))
  significant <- x$p.adjusted <= 0.05 & !is.na(x$p.adjusted)
  top <- max(x$observed, x$expected, 1)
  limits <- c(0, 1.05 * sqrt(top))
  plot_with(
    list(
      x = sqrt(x$expected),
      y = sqrt(x$observed),
      xlim = limits,
      ylim = limits,
      pch = ifelse(significant, 19, 1),
      col = colours[kinds],
      axes = FALSE,
      frame.plot = TRUE,
      xlab = "expected count",
      ylab = "observed count"
    ),
    ...
  )
  ticks <- unique(signif(seq(0, sqrt(top), length.out = 7)^2, 1))
  for (side in 1:2) {
    graphics::axis(side, sqrt(ticks), ticks)
  }
  graphics::abline(0, 1, col = "grey60")
  # Each trait is named once, at its largest significant count.
  named <- which(significant)[order(-x$observed[significant])]
  named <- named[!duplicated(x$trait[named])]
  if (length(named) > 0) {
    graphics::text(
      sqrt(x$expected[named]),
      sqrt(x$observed[named]),
      x$trait[named],
      cex = 0.75,
      pos = ifelse(x$expected[named] > top / 25, 2, 3)
    )
  }
  graphics::legend(
    "bottomright",
    c(describe_pairs(levels(kinds)), "adjusted p at most 0.05"),
    col = c(colours, "black"),
    pch = c(rep(1, nlevels(kinds)), 19),
    bty = "n"
  )
  invisible(x)
}
