# The printout, the tidy table and the plot of a sibling comparison.

is_ratio_table <- function(x) attr(x, "scale", exact = TRUE) != "difference"

# The estimates and their limits as ratios. As in a fit, a standard error stays the logarithm's.
as_ratios <- function(table) {
  columns <- intersect(c("estimate", "conf.low", "conf.high"), names(table))
  table[columns] <- lapply(table[columns], exp)
  table
}

# The rows as they are shown: term by term, and as ratios if they are logarithms.
shown_comparisons <- function(x) {
  table <- plain_table(x)[order(match(x$term, x$term)), ]
  if (is_ratio_table(x)) as_ratios(table) else table
}

# With as many decimals as give the smallest standard error two digits.
format_estimates <- function(values, errors) {
  decimals <- max(0, 1 - floor(log10(min(errors, 1e3, na.rm = TRUE))))
  is_long <- decimals > 7 | abs(values) >= 1e7
  text <- ifelse(is_long, sprintf("%.3e", values), sprintf("%.*f", min(decimals, 7), values))
  replace(text, is.na(values), "")
}

#' @export
print.kin_siblings <- function(x, ...) {
  if (nrow(x) == 0) {
    return(NextMethod())
  }
  warn_of_dots(...)
  blocks <- split(shown_comparisons(x), ~ factor(term, unique(term)))
  say(attr(x, "title"))
  for (block in blocks) {
    cat("", comparison_lines(block, attr(x, "scale"), attr(x, "level")), sep = "\n")
  }
  cat("\n")
  legend <- paste0(
    "Sets counts those that inform, by differing in the term",
    if (is_ratio_table(x)) " and in the outcome", ". P diff tests against the population."
  )
  for (note in c(legend, attr(x, "notes"), describe_usage(attr(x, "counts")))) {
    say(note)
  }
  invisible(x)
}

# The table of one term.
comparison_lines <- function(rows, scale, level) {
  # A ratio's error is about its logarithm's times the ratio.
  errors <- rows$std.error * if (scale == "difference") 1 else pmax(rows$estimate, 0.01)
  number <- function(values) format_estimates(values, errors)
  p_value <- function(p) ifelse(is.na(p), "", ifelse(p < 1e-300, "<1e-300", format_p(p)))
  limits <- paste0("(", number(rows$conf.low), ", ", number(rows$conf.high), ")")
  columns <- list(
    paste0(" ", rows$comparison),
    ifelse(is.na(rows$sets), "", big_number(rows$sets)),
    ifelse(is.na(rows$estimate), "NA", number(rows$estimate)),
    replace(limits, is.na(rows$conf.low), ""),
    p_value(rows$p.value),
    p_value(rows$p.difference)
  )
  heading <- sub("^(.)", "\\U\\1", scale, perl = TRUE)
  names(columns) <- c(rows$term[1], "Sets", heading, paste0(100 * level, "% CI"), "P", "P diff")
  align_columns(columns, left = 1)
}

# Joined tables may differ in scale and level, which the first one's description would hide.
#' @export
rbind.kin_siblings <- function(...) bind_plain_tables(...)

#' @rdname sibling_comparison
#' @param conf.int,conf.level Whether `tidy()` gives the intervals, and at which level. By default
#'   it gives the table's own.
#' @param exponentiate Whether `tidy()` gives odds or hazard ratios. The standard errors stay those
#'   of their logarithms.
#' @export
tidy.kin_siblings <- function(x, ..., conf.int = NULL, conf.level = NULL, exponentiate = FALSE) {
  check_no_dots(...)
  refuse_exponentiate(check_flag(exponentiate) && !is_ratio_table(x))
  own <- attr(x, "level", exact = TRUE)
  level <- wanted_level(conf.int, conf.level, own)
  table <- plain_table(x)
  if (!identical(level, own)) {
    critical <- function(level) stats::qt((1 + level) / 2, x$df)
    reach <- if (!is.null(level)) (x$conf.high - x$estimate) * critical(level) / critical(own)
    table <- with_limits(table, if (!is.null(level)) x$estimate + cbind(-reach, reach))
  }
  if (exponentiate) as_ratios(table) else table
}

#' @rdname sibling_comparison
#' @export
plot.kin_siblings <- function(x, ...) {
  shown <- shown_comparisons(x)
  shown <- shown[!is.na(shown$estimate), ]
  if (nrow(shown) == 0) {
    abort("The table has no estimate to plot.")
  }
  is_within <- shown$comparison != "population"
  labels <- sub("^dz", "DZ", gsub("_", " ", label_pairs(shown$comparison)))
  labels <- paste0(labels, ifelse(is_within, paste0(" (", counted(shown$sets, "set"), ")"), ""))
  terms <- unique(shown$term)
  title <- paste0(
    attr(x, "scale"), if (length(terms) == 1) paste(" for", terms), ", with ",
    100 * attr(x, "level"), "% interval"
  )
  if (length(terms) > 1) {
    labels <- paste0(shown$term, ": ", labels)
  }
  plot_forest(shown, labels, title, is_ratio_table(x), ..., colours = series_colours[2 - is_within])
  invisible(x)
}
