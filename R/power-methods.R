#' Tidy and plot a study's power
#'
#' `plot()` draws the power against the number of families.
#'
#' @param x The result of [onset_sample_size()], [onset_power()] or [association_power()].
#' @param ... For `plot()`, passed to [plot()].
#' @return `tidy()` returns a plain data frame with `n`, `sig.level`, `power` and the rest of `x`.
#'   `plot()` returns `x` invisibly.
#' @examples
#' set.seed(1)
#' plot(onset_sample_size(onset_design(), families = 2000))
#' plot(association_power(c(100, 200, 400), replicates = 200))
#' @name kin_power
#' @export
plot.kin_power <- function(x, ...) {
  n <- seq(0, 2 * max(x$n), length.out = 201)
  open_power_plot(n, ...)
  power <- power_at(attr(x, "test"), n, x$sig.level)[1, ]
  graphics::lines(n, power, col = series_colours[1], lwd = 2)
  graphics::points(x$n, x$power, pch = 19, col = accent_colour)
  invisible(x)
}

#' @rdname kin_power
#' @export
plot.kin_power_table <- function(x, ...) {
  curves <- split(plain_table(x), paste(x$test, "at", x$sig.level))
  colours <- rep_len(series_colours, length(curves))
  open_power_plot(x$n, ...)
  for (k in seq_along(curves)) {
    curve <- curves[[k]][order(curves[[k]]$n), ]
    graphics::lines(curve$n, curve$power, type = "o", pch = 19, col = colours[k], lwd = 2)
  }
  corner <- if (mean(x$power) > 0.5) "bottomright" else "topleft"
  graphics::legend(corner, names(curves), col = colours, lwd = 2, bty = "n")
  invisible(x)
}

open_power_plot <- function(n, ...) {
  plot_with(
    list(x = range(n), y = 0:1, type = "n", las = 1, xlab = "families", ylab = "power"),
    ...
  )
}

#' @rdname kin_power
#' @export
tidy.kin_power <- function(x, ...) {
  fields <- c("n", "sig.level", "power", "effect", "mc.error", "method")
  tidy_without_estimates(data.frame(unclass(x)[fields]), ...)
}

#' @rdname kin_power
#' @export
tidy.kin_power_table <- function(x, ...) tidy.kin_table(x, ...)
