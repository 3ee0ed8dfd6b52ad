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
#' @param conf.int,conf.level Whether `tidy()` adds Wald's interval for each `beta`, as
#'   `conf.low_<trait>` and `conf.high_<trait>`, and at which level. An infinite `beta` has none.
#' @param exponentiate Whether `tidy()` turns each log relative risk, and its limits, into the
#'   relative risk.
#' @return `x`, invisibly; `tidy()` returns it as a plain data frame.
#' @examples
#' set.seed(1)
#' study <- simulate_association(400)
#' for (name in paste0("null", 1:30)) study[[name]] <- simulate_association(400)$marker
#' scan <- association_scan(study, c("trait1", "trait2"))
#' plot(scan)
#' plot(scan, "qq")
#' tidy(scan, conf.int = TRUE)[1, ]
#' @export
plot.kin_scan <- function(x, type = c("manhattan", "qq"), threshold = NULL, ...) {
  type <- check_choice(type)
  points <- x[c("marker", "chromosome", "position", "neg_log10_p")]
  plot_p_values(points, "marker", type, threshold, genomic_inflation(x), ...)
  invisible(x)
}

#' @rdname plot.kin_scan
#' @export
print.kin_scan <- function(x, n = 10, ...) {
  about <- attr(x, "scan", exact = TRUE)
  if (is.null(about)) {
    return(NextMethod())
  }
  warn_of_dots(...)
  tested <- !is.na(x$p.value)
  say(scan_title(x, about))
  cat("\n", if (nrow(x) > n) if (any(tested)) "Top hits:\n" else "First markers:\n", sep = "")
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
tidy.kin_scan <- function(x, ..., conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE) {
  check_no_dots(...)
  table <- plain_table(x)
  level <- wanted_level(if (!missing(conf.int)) conf.int, if (!missing(conf.level)) conf.level)
  suffixes <- sub("^beta", "", grep("^beta_", names(table), value = TRUE))
  if (length(suffixes) == 0 && !is.null(level)) {
    abort("This scan was saved without effect sizes. Run it again.")
  }
  tidy_effects(table, suffixes, attr(x, "effects", exact = TRUE)$kinds, level, exponentiate)
}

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
