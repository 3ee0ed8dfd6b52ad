# What all plots share.

# One colour to set a thing apart, and a palette that is safe for colour-blind readers.
accent_colour <- "#D55E00"
series_colours <- c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")

# Opens a plot whose arguments the user's `...` may override.
plot_with <- function(defaults, ...) do.call(graphics::plot, utils::modifyList(defaults, list(...)))

# The lines of margin that these labels need beside an axis.
label_lines <- function(labels) {
  max(graphics::strwidth(labels, "inches")) / graphics::par("csi") + 1.5
}

# Calls each of `panels` to draw in its cell of a `grid` of rows and columns, all within the next
# figure. Only margins move, since setting `mfrow` would undo the user's layout. `margins` and the
# `heading` above the grid are in lines.
draw_panels <- function(panels, grid, margins, heading = 0) {
  old <- graphics::par(mar = c(0, 0, 0, 0))
  on.exit(graphics::par(old))
  graphics::plot.new()
  line <- graphics::par("csi") * graphics::par("mex")
  cell <- (graphics::par("fin") - c(0, heading * line)) / rev(grid)
  room <- pmin(1, 0.7 * rev(cell) / (line * (margins[1:2] + margins[3:4])))
  for (k in seq_along(panels)) {
    before <- c((k - 1) %/% grid[2], (k - 1) %% grid[2])
    after <- grid - 1 - before
    around <- c(after[1], before[2], before[1], after[2]) * rev(cell) + c(0, 0, heading * line, 0)
    graphics::par(mai = around + margins * line * room, new = TRUE)
    panels[[k]]()
  }
}

# Estimates and their intervals, one to a line. The axis also takes in the values `shown`.
forest <- function(
  table,
  labels,
  title,
  ratio,
  shown = NULL,
  ...,
  colours = series_colours[1],
  null = as.double(ratio)
) {
  at <- rev(seq_along(labels))
  limits <- range(table$conf.low, table$conf.high, table$estimate, null, shown, finite = TRUE)
  plot_with(
    list(
      x = table$estimate,
      y = at,
      xlim = limits,
      ylim = c(0.5, length(at) + 0.5),
      log = if (ratio) "x" else "",
      pch = 15,
      col = colours,
      yaxt = "n",
      xlab = title,
      ylab = ""
    ),
    ...
  )
  graphics::abline(v = null, lty = 2, col = "grey50")
  graphics::segments(
    table$conf.low,
    at,
    pmin(table$conf.high, limits[2]),
    at,
    col = colours,
    lwd = 2
  )
  graphics::axis(2, at, labels, las = 1, tick = FALSE)
}

# A forest that fills its figure.
plot_forest <- function(table, labels, title, ratio, ...) {
  draw <- function() forest(table, labels, title, ratio, NULL, ...)
  draw_panels(list(draw), c(1, 1), c(4, label_lines(labels), 1, 1))
}

# A test's null law, as `value` and `probability`, with its statistic. It is `smooth` if a density.
plot_null_law <- function(test, law, smooth, ...) {
  visible <- law$probability > 1e-4 * max(law$probability)
  limits <- range(law$value[visible], test$statistic)
  plot_with(
    list(
      x = law$value[visible],
      y = law$probability[visible],
      type = if (smooth) "l" else "h",
      lwd = 2,
      lend = 1,
      col = "grey45",
      xlim = limits,
      ylim = c(0, 1.18 * max(law$probability)),
      xlab = names(test$statistic),
      ylab = if (smooth) "null density" else "null probability",
      main = test$data.name,
      font.main = 1,
      cex.main = 1
    ),
    ...
  )
  graphics::abline(v = test$statistic, col = accent_colour, lwd = 2)
  graphics::legend(
    if (test$statistic > mean(limits)) "topleft" else "topright",
    bty = "n",
    lwd = 2,
    col = accent_colour,
    legend = paste0("observed ", signif(test$statistic, 5), ", p = ", format_p(test$p.value))
  )
}
