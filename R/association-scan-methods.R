#' Print and plot a scan
#'
#' `print()` shows the top hits and the genomic inflation: the median chi-squared on one degree of
#' freedom that the p-values imply, over its null value. It is computed from the markers with a
#' frequency of 5 to 95% and at least 20 informative families (among unrelated people, 9% outside
#' the commonest genotype too), and only if there are 1,000 of them: otherwise it is far from 1 even
#' when every test is valid. A narrow console gets fewer of the table's columns.
#'
#' `plot()` draws a Manhattan or a QQ plot.
#' Points that would be drawn on top of each other are drawn once, so a million markers are quick.
#'
#' @param x The result of [association_scan()].
#' @param n The number of top hits.
#' @param type Which plot.
#' @param threshold The p-value at which to draw a line; by default, Bonferroni's 5%.
#' @param ... For `plot()`, passed to [plot()].
#' @return `x`, invisibly; `tidy()` returns it as a plain data frame.
#' @examples
#' set.seed(1)
#' study <- simulate_association(400)
#' for (name in paste0("null", 1:30)) study[[name]] <- simulate_association(400)$marker
#' scan <- association_scan(study, c("trait1", "trait2"))
#' plot(scan)
#' plot(scan, "qq")
#' @export
plot.kin_scan <- function(x, type = c("manhattan", "qq"), threshold = NULL, ...) {
  type <- check_choice(type)
  points <- x[c("marker", "chromosome", "position", "neg_log10_p")]
  plot_p_values(points, "marker", type, threshold, genomic_inflation(x), ...)
  invisible(x)
}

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

#' @rdname plot.kin_scan
#' @export
print.kin_scan <- function(x, n = 10, ...) {
  about <- attr(x, "scan", exact = TRUE)
  if (is.null(about)) {
    return(NextMethod())
  }
  tested <- !is.na(x$p.value)
  say(scan_title(x, about))
  cat("\n", if (nrow(x) > n) "Top hits:\n", sep = "")
  print_to_fit(top_hits(x, about, n), list(c("statistic", "df"), "position", "chr", "frequency"))
  cat("\n")
  few <- sum(tested & x$families < 10)
  notes <- c(
    describe_inflation(genomic_inflation(x)),
    describe_reasons(x$reason),
    if (few > 0 && about$draws == 0) {
      paste0(
        "Unreliable p-values, from fewer than 10 ",
        if (about$design == "family") "informative families: " else "carriers: ", big_number(few),
        " (see `draws` and `min_families`)."
      )
    },
    if (about$filtered > 0) paste0("Filtered out: ", counted(about$filtered, "marker"), "."),
    if (sum(x$mendel_errors) > 0) paste0("Mendel errors: ", big_number(sum(x$mendel_errors)), "."),
    about$notes,
    describe_usage(about$counts, usage_unit(about$design))
  )
  for (note in notes) {
    say(note)
  }
  invisible(x)
}

describe_reasons <- function(reasons) {
  counts <- table(reasons)
  if (length(counts) > 0) {
    paste0("No result: ", listing(paste0(big_number(c(counts)), " (", names(counts), ")")), ".")
  }
}

top_hits <- function(scan, about, n) {
  columns <- c(
    "marker",
    if (!all(is.na(scan$chromosome))) c("chromosome", "position"),
    c("allele", "frequency", "families", "statistic", "df"),
    if (length(about$traits) == 1) paste0(c("beta_", "se_"), about$traits),
    c("p.value", "call_rate", if (about$design == "family") "mendel_rate")
  )
  top <- take_rows(scan[intersect(columns, names(scan))], utils::head(order(-scan$neg_log10_p), n))
  names(top) <- sub("^(beta|se)_.*|^(chr)omosome$", "\\1\\2", names(top))
  if (!is.null(top$position)) {
    top$position <- big_number(top$position)
  }
  top
}

# Leaves out each set of `optional` columns in turn, until the rest fit on one line.
print_to_fit <- function(table, optional) {
  cells <- rbind(names(table), as.matrix(format(table, digits = 3)))
  widths <- apply(nchar(cells, "width", keepNA = FALSE), 2, max) + 1
  for (columns in optional) {
    if (sum(widths) > getOption("width")) {
      widths <- widths[!names(widths) %in% columns]
    }
  }
  print(table[names(widths)], digits = 3, row.names = FALSE)
}

scan_title <- function(scan, about) {
  paste0(about$method, " of ", listing(about$traits, 8), " at ", counted(nrow(scan), "marker"))
}

#' @rdname plot.kin_scan
#' @export
tidy.kin_scan <- function(x, ...) tidy.kin_table(x)

# A part of a scan prints as the plain rows that were asked for; it can still be plotted.
#' @export
`[.kin_scan` <- function(x, ...) part_of_scan(NextMethod(), x)

part_of_scan <- function(result, x) {
  if (!is.data.frame(result)) {
    return(result)
  }
  whole_rows <- all(names(x) %in% names(result))
  kept <- if (whole_rows) attributes(x)[intersect(c("effects", "parts"), names(attributes(x)))]
  attributes(result)[c("scan", "effects", "parts")] <- NULL
  attributes(result)[names(kept)] <- kept
  structure(result, class = if (whole_rows) class(result) else "data.frame")
}

# The first scan's notes and counts are not those of the whole.
#' @export
rbind.kin_scan <- function(...) {
  joined <- rbind.data.frame(...)
  units <- unique(lapply(Filter(is.data.frame, list(...)), attr, "effects", exact = TRUE))
  structure(joined, scan = NULL, parts = NULL, effects = if (length(units) == 1) units[[1]])
}
