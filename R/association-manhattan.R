# The Manhattan and QQ plots, of markers or of regions.

# `points` has a name, `chromosome`, `position` and `neg_log10_p` for each `unit`.
plot_p_values <- function(points, unit, kind, threshold, inflation, ...) {
  points <- take_rows(points, which(!is.na(points$neg_log10_p)))
  if (nrow(points) == 0) {
    abort("No ", unit, " has a p-value to plot.")
  }
  threshold <- check_probability(threshold %||% (0.05 / nrow(points)), "threshold")
  if (kind == "qq") {
    plot_qq(points$neg_log10_p, inflation, ...)
  } else {
    plot_manhattan(points, unit, threshold, ...)
  }
}

# One point in each cell of a grid finer than a plotting symbol.
distinct_points <- function(x, y) {
  cell <- function(v, cells) round((v - min(v)) / max(diff(range(v)), 1e-300) * cells)
  which(!duplicated(cell(x, 500) * 1000 + cell(y, 300)))
}

plot_manhattan <- function(scan, unit, threshold, ...) {
  mapped <- !anyNA(scan$position) && any(scan$position > 0)
  chromosome <- factor(scan$chromosome, unique(scan$chromosome), exclude = NULL)
  at <- seq_len(nrow(scan))
  if (mapped) {
    spans <- vapply(split(scan$position, chromosome), range, numeric(2))
    widths <- spans[2, ] - spans[1, ]
    starts <- cumsum(c(0, widths + max(0.004 * sum(widths), 1)))[seq_along(widths)]
    shift <- if (nlevels(chromosome) > 1) starts - spans[1, ] else 0
    at <- scan$position + shift[as.integer(chromosome)]
  }
  by_chromosome <- mapped && nlevels(chromosome) > 1
  height <- scan$neg_log10_p
  shown <- distinct_points(at, height)
  hit <- height[shown] >= -log10(threshold)
  plot_with(
    list(
      x = at[shown],
      y = height[shown],
      pch = 16,
      cex = if (length(shown) > 1000) 0.5 else 0.9,
      col = ifelse(
        hit,
        accent_colour,
        c("grey60", series_colours[1])[1 + as.integer(chromosome[shown]) %% 2]
      ),
      ylim = c(0, 1.1 * max(height, -log10(threshold))),
      xaxt = if (by_chromosome) "n" else "s",
      xlab = if (by_chromosome) {
        "chromosome"
      } else if (mapped) {
        "position"
      } else {
        unit
      },
      ylab = expression(-log[10](p)),
      las = 1
    ),
    ...
  )
  if (by_chromosome) {
    graphics::axis(
      1,
      starts + widths / 2,
      sub("^chr", "", levels(chromosome)),
      cex.axis = 0.75,
      gap.axis = 0.3
    )
  }
  graphics::abline(h = -log10(threshold), lty = 2, col = accent_colour)
  top <- which.max(height)
  if (any(hit)) {
    # The label leans away from the nearer edge, so that a long one stays in its panel.
    across <- graphics::grconvertX(at[top], "user", "npc")
    graphics::text(at[top], height[top], scan[[unit]][top], adj = c(across, -0.8), cex = 0.8)
  }
}

plot_qq <- function(height, inflation, ...) {
  n <- length(height)
  height <- sort(height, decreasing = TRUE)
  expected <- -log10(seq_len(n) / (n + 1))
  shown <- distinct_points(expected, height)
  plot_with(
    list(
      x = expected[shown],
      y = height[shown],
      type = "n",
      las = 1,
      xlim = c(0, expected[1]),
      ylim = c(0, max(height, expected)),
      xlab = expression(expected ~ -log[10](p)),
      ylab = expression(observed ~ -log[10](p))
    ),
    ...
  )
  ranks <- unique(round(exp(seq(0, log(n), length.out = 100))))
  band <- function(level) -log10(stats::qbeta(level, ranks, n + 1 - ranks))
  graphics::polygon(
    expected[c(ranks, rev(ranks))],
    c(band(0.025), rev(band(0.975))),
    col = "grey90",
    border = NA
  )
  graphics::abline(0, 1, col = "grey50")
  graphics::points(expected[shown], height[shown], pch = 16, cex = 0.7, col = series_colours[1])
  if (!is.null(inflation)) {
    graphics::legend("topleft", sprintf("inflation %.3f", inflation$value), bty = "n")
  }
}
