# The result of familial_risk(): its table, printout and plot.

new_risk_table <- function(found, kinds, model, level) {
  columns <- found$columns
  pairs <- rep(kinds, found$kinds$rows)
  groups <- risk_groups(model$by, found)
  uncertainty <- list2DF(c(list(pairs = risk_keys(pairs, groups)), found$uncertainty))
  limits <- risk_intervals(columns, uncertainty, level)
  interval <- ifelse(is.finite(uncertainty$df), "jackknife", "sandwich")
  interval[!is.na(uncertainty$dispersion)] <- "exact"
  interval[is.na(limits$p.value)] <- NA
  doubts <- raise_doubts(risk_doubts(model, found, label_risk_rows(pairs, groups)))
  structure(
    list2DF(c(
      list(pairs = pairs),
      append(columns, limits, 4),
      list(interval = interval),
      if (!is.null(model$death)) found["net_risk"],
      groups,
      if (!is.null(groups)) {
        c(found["n_exposed"], list(p.heterogeneity = rep(found$kinds$p_value, found$kinds$rows)))
      }
    )),
    uncertainty = uncertainty,
    title = risk_title(model),
    level = level,
    population_risk = found$population_risk,
    cuts = if (is.null(model$known)) model$input$cuts,
    by = names(groups),
    counts_people = model$by$counts_people,
    heterogeneity = if (!is.null(groups)) risk_heterogeneity(kinds, found$kinds),
    notes = c(risk_notes(model, kinds, found), doubts),
    counts = c(
      people = found$people,
      families = found$families,
      people_excluded = model$excluded,
      people_missing = nrow(model$study$data) - model$excluded - found$people,
      families_dropped = length(model$study$famid) - found$families,
      model$by$missing
    ),
    class = c("kin_risk", "kin_table", "data.frame")
  )
}

risk_intervals <- function(table, uncertainty, level) {
  columns <- c(list(table$observed, table$expected), uncertainty[-1])
  input <- list(table = do.call(cbind, columns), level = level)
  table_by_rows(call_rust(rs_risk_intervals, input)$values, c("conf.low", "conf.high", "p.value"))
}

# What a row rests on, as it is shown.
risk_sizes <- function(table) table[["n_exposed"]] %||% table$n_pairs

format_risk <- function(risk) {
  ifelse(is.na(risk), "", paste0(formatC(100 * risk, 3, format = "fg"), "%"))
}

#' @export
print.kin_risk <- function(x, ...) {
  if (nrow(x) == 0) {
    return(NextMethod())
  }
  warn_of_dots(...)
  fixed <- function(value, digits = 2) {
    ifelse(is.na(value), "", formatC(value, format = "f", digits = digits, big.mark = ","))
  }
  exact <- x$interval %in% "exact"
  jackknifed <- x$interval %in% "jackknife"
  limits <- paste0(" (", fixed(x$conf.low), "-", fixed(x$conf.high), ")")
  ratio <- paste0(fixed(x$ratio), limits, ifelse(exact, "+", ifelse(jackknifed, "*", " ")))
  groups <- unclass(x)[attr(x, "by", exact = TRUE)]
  columns <- list(
    Pairs = big_number(risk_sizes(x)),
    Obs = big_number(x$observed),
    Exp = fixed(x$expected, 1),
    ratio = replace(ratio, is.na(x$interval), ""),
    P = ifelse(is.na(x$interval), "", ifelse(x$p.value < 1e-300, "<1e-300", format_p(x$p.value))),
    Risk = format_risk(x$risk),
    r = fixed(x$liability_correlation)
  )
  names(columns)[4] <- paste0("Ratio (", 100 * attr(x, "level"), "% CI) ")
  if (length(groups) > 0) {
    names(columns)[1] <- if (isTRUE(attr(x, "counts_people"))) "People" else "Exposed"
  }
  correlated <- !all(is.na(x$liability_correlation))
  rows <- c(list(Relative = x$pairs), lapply(groups, format_level))
  say(attr(x, "title"))
  lines <- align_columns(c(rows, columns[seq_len(6 + correlated)]), left = length(rows))
  cat("", lines, "", sep = "\n")
  empty <- label_risk_rows(x$pairs, groups)[is.na(x$interval)]
  notes <- c(
    if (any(jackknifed)) "* Under 300 effective clusters: their jackknife, with Student's t.",
    if (any(exact)) {
      "+ Under ten affected pairs, or too few sibships for a variance: Poisson's exact interval."
    },
    if (length(empty) > 0) {
      paste(
        "No patient has a relative at risk among the",
        listing(empty),
        "pairs, so they have no ratio."
      )
    },
    describe_heterogeneity(attr(x, "heterogeneity", exact = TRUE), x$pairs),
    if (correlated) "r is the correlation of liabilities that the ratio implies.",
    attr(x, "notes"),
    if (!is.null(attr(x, "counts", exact = TRUE))) describe_usage(attr(x, "counts"))
  )
  for (note in notes) {
    say(note)
  }
  invisible(x)
}

# One table's notes would misdescribe the rows of another analysis.
#' @export
rbind.kin_risk <- function(...) {
  tables <- Filter(is.data.frame, list(...))
  same <- function(name) length(unique(lapply(tables, attr, name, exact = TRUE))) == 1
  if (!same("level")) {
    return(bind_plain_tables(...))
  }
  joined <- rbind.data.frame(...)
  if (!same("title") || !same("notes")) {
    attr(joined, "title") <- "Familial risks"
    attr(
      joined,
      "notes"
    ) <- "These rows are from several tables, whose printouts say what they are."
    attr(joined, "heterogeneity") <- NULL
    attr(joined, "counts") <- if (same("counts")) attr(joined, "counts")
  }
  joined
}

#' @rdname familial_risk
#' @param conf.int,conf.level Whether `tidy()` gives the intervals, and at which level. By default
#'   it gives the table's own.
#' @param exponentiate Has nothing to do, since a ratio is no logarithm.
#' @export
tidy.kin_risk <- function(x, ..., conf.int = NULL, conf.level = NULL, exponentiate = FALSE) {
  check_no_dots(...)
  if (check_flag(exponentiate)) {
    warn("`exponentiate` changes nothing here: these are ratios already, not their logarithms.")
  }
  table <- plain_table(x)
  level <- wanted_level(conf.int, conf.level, attr(x, "level", exact = TRUE))
  if (is.null(level)) {
    return(with_limits(table, NULL))
  }
  if (identical(level, attr(x, "level", exact = TRUE))) {
    return(table)
  }
  with_limits(table, risk_intervals(table, kept_uncertainty(x), level))
}

# That of each row. Tables of 0.2.0 have none, and joined tables only the first one's.
kept_uncertainty <- function(x) {
  kept <- attr(x, "uncertainty", exact = TRUE)
  keys <- risk_keys(x$pairs, unclass(x)[attr(x, "by", exact = TRUE)])
  kept <- if (!is.null(kept)) take_rows(kept, match(keys, kept$pairs))
  again <- if (!is.null(kept) && !anyNA(kept$pairs)) risk_intervals(x, kept, attr(x, "level"))
  if (!isTRUE(all.equal(again$conf.high, x$conf.high))) {
    abort("This table keeps too little for another `conf.level`. Use `level` in familial_risk().")
  }
  kept
}

#' @rdname familial_risk
#' @export
plot.kin_risk <- function(x, ...) {
  shown <- plain_table(x)[!is.na(x$interval), ]
  if (nrow(shown) == 0) {
    abort("The table has no ratio to plot.")
  }
  shown <- shown[order(-kind_kinship[shown$pairs]), ]
  # A logarithmic axis has no 0, so such a ratio is left out and its interval runs off the edge.
  floor <- min(1, shown$conf.high, shown$conf.low[shown$conf.low > 0]) / 2
  shown$estimate <- replace(shown$ratio, shown$ratio == 0, NA)
  shown$conf.low <- pmax(shown$conf.low, floor)
  labels <- label_risk_rows(label_pairs(shown$pairs), shown[attr(x, "by", exact = TRUE)])
  labels <- paste0(labels, " (", big_number(risk_sizes(shown)), ")")
  title <- paste0("ratio, with ", 100 * attr(x, "level"), "% interval")
  plot_forest(shown, labels, title, TRUE, ...)
  invisible(x)
}
