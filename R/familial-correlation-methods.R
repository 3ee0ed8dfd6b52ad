# Printing and plotting the correlations of relatives.

correlations_title <- function(responses) {
  kinds <- c(
    quantity = "Pearson",
    binary = "Tetrachoric",
    ordered = "Polychoric",
    onset = "Normal-score"
  )
  kind <- if (length(unique(responses)) == 1) kinds[[responses[1]]] else "Normal-scale"
  paste(kind, "correlations of", listing(names(responses), most_traits))
}

describe_correlations <- function(rows) {
  c(
    if (all(c("mz_twin", "sibling") %in% rows$pairs)) "The siblings leave out identical twins.",
    if (any(rows$n_pairs < 10)) "A row of fewer than ten pairs has no estimate.",
    if (any(rows$n_concordant %in% 0 & rows$n_pairs >= 10)) {
      "A row without a pair of two cases has no estimate of its correlation."
    },
    if (any(!is.na(rows$correlation) & is.na(rows$conf.low + rows$conf.high))) {
      "A row has no interval if its pairs are in too few families, or no limit could be found."
    },
    if (!all(rows$is_profiled)) {
      paste(
        "The intervals come from a quadratic approximation to the likelihood. That is quick, but",
        "rough for a row with few pairs of two cases. kin_control(profile = TRUE) profiles the",
        "likelihood itself."
      )
    }
  )
}

#' @rdname familial_correlation
#' @param x A result of `familial_correlation()`.
#' @param digits The digits to print.
#' @param ... For `plot()`, graphical parameters.
#' @export
print.kin_correlations <- function(x, digits = 3, ...) {
  warn_of_dots(...)
  if (!is.null(attr(x, "title"))) {
    say(attr(x, "title"), ", with ", 100 * attr(x, "level"), "% intervals")
    cat("\n")
  }
  shown <- plain_table(x)
  is_estimate <- grepl("^(correlation|conf[.]|casewise)", names(shown))
  shown[is_estimate] <- lapply(shown[is_estimate], round, digits)
  # The caveats say it, where the table still has them.
  shown$ignores_death <- if (is.null(attr(x, "counts"))) shown$ignores_death
  shown <- shown[order(!startsWith(names(shown), "trait_"))]
  print(shown, row.names = FALSE)
  if (!is.null(attr(x, "counts"))) {
    cat("\n")
    print_fit_ending(attributes(x))
  }
  invisible(x)
}

#' @rdname familial_correlation
#' @export
tidy.kin_correlations <- function(x, ...) {
  check_no_dots(...)
  plain_table(x)
}

#' @rdname familial_correlation
#' @param show `"casewise"` draws an onset's casewise concordance against the `ages`.
#' @export
plot.kin_correlations <- function(x, ..., show = c("correlation", "casewise")) {
  table <- plain_table(x)
  if (!all(c("pairs", "n_pairs", "correlation", "conf.low", "conf.high") %in% names(table))) {
    abort("This table has lost columns that its plot needs.")
  }
  groups <- table[seq_len(match("n_pairs", names(table)) - 1)][-1]
  labels <- sub("same_person", "same person", label_pairs(table$pairs))
  if ("mz_twin" %in% table$pairs) {
    labels[table$pairs == "sibling"] <- "DZ twin or sibling"
  }
  if (length(groups) > 0) {
    labels <- paste0(labels, ", ", do.call(paste, c(unname(groups), sep = ", ")))
  }
  if (!is.null(table[["trait_1"]])) {
    second <- ifelse(table$trait_1 == table$trait_2, "", paste(" and", table$trait_2))
    labels <- paste0(table$trait_1, second, ": ", labels)
  }
  labels <- paste0(labels, " (", big_number(table$n_pairs), ")")
  if (check_choice(show) == "casewise") {
    plot_casewise(table, labels, attr(x, "oldest") %||% Inf, ...)
    return(invisible(x))
  }
  # An onset has the same correlation at each age.
  table <- take_rows(c(table, list(label = labels)), !duplicated(labels))
  table$estimate <- table$correlation
  kind <- match(table$pairs, unique(table$pairs))
  colours <- rep_len(series_colours, max(kind))[kind]
  draw <- function() forest(table, table$label, "correlation", FALSE, 1, ..., colours = colours)
  draw_panels(list(draw), c(1, 1), c(4, label_lines(table$label), 1, 1))
  invisible(x)
}

plot_casewise <- function(table, labels, oldest, ...) {
  shown <- which(table[["age"]] <= oldest & !is.na(table[["casewise"]]))
  if (length(unique(table[["age"]][shown])) < 2) {
    abort("show = \"casewise\" needs an age at onset, and several `ages` within those observed.")
  }
  curves <- table[shown, c("age", "casewise", "casewise.low", "casewise.high")]
  names(curves) <- c("age", "risk", "conf.low", "conf.high")
  is_ignored <- table$ignores_death[shown]
  labels <- paste0(labels[shown], ifelse(is_ignored & !all(is_ignored), ", ignoring death", ""))
  axis_title <- risk_axis(!all(is_ignored), what = "casewise concordance")
  draw_risk_curves(split(curves, factor(labels, unique(labels))), unique(labels), axis_title, ...)
}
