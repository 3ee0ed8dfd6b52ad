# Printing and plotting a test of adequacy.

# A few words for each row of its `table`.
label_comparisons <- function(table) {
  ages <- paste("ages", table$age)
  kinds <- label_pairs(sub("parent_child", "parent or child", table$pairs))
  ifelse(
    table$part == "margin",
    ifelse(is.na(table$stratum), ages, paste0(table$stratum, ", ", ages)),
    ifelse(
      is.na(table$pairs),
      paste0(table$relatives_of, "'s onset ", table$onset, ", ", ages),
      paste0(table$relatives_of, "'s ", sub("^(other|all)$", "\\1 relatives", kinds))
    )
  )
}

#' @rdname onset_adequacy
#' @export
print.kin_adequacy <- function(x, ...) {
  print.kin_test(x[setdiff(names(x), c("notes", "counts"))], ...)
  fixed <- function(value, digits) {
    ifelse(
      is.na(value),
      "",
      formatC(round(value, digits) + 0, digits, format = "f", big.mark = ",")
    )
  }
  for (k in which(x$parts$part %in% x$table$part)) {
    test <- take_rows(x$parts, k)
    rows <- take_rows(x$table, x$table$part == test$part)
    result <- sprintf("chi-squared = %.2f, df = %d", test$statistic, test$df)
    result <- paste0(result, ", p = ", format_p(test$p.value))
    say("The ", test$part, ": ", if (test$df > 0) result else "no test")
    columns <- list(
      ` ` = label_comparisons(rows),
      Observed = fixed(rows$observed, any(rows$observed %% 1 > 1e-8) + 0),
      Expected = fixed(rows$expected, 1),
      Ratio = fixed(rows$ratio, 2),
      z = fixed(rows$z, 1)
    )
    cat(align_columns(columns, left = 1), "", sep = "\n")
  }
  for (note in c(x$notes, describe_usage(x$counts))) {
    say(note)
  }
  invisible(x)
}

#' @rdname onset_adequacy
#' @export
plot.kin_adequacy <- function(x, level = 0.95, ...) {
  table <- take_rows(x$table, !is.na(x$table$std.error))
  reach <- stats::qnorm(0.5 + check_probability(level) / 2) * table$std.error / table$expected
  # The interval is found on the scale of the root, on which a count's variance is stable.
  root <- sqrt(table$ratio)
  table$estimate <- table$ratio
  table$conf.low <- pmax(root - reach / 2, 0)^2
  table$conf.high <- (root + reach / 2)^2
  # Each part has a line for its heading.
  parts <- take_rows(x$parts, x$parts$part %in% table$part)
  lines <- unlist(lapply(parts$part, function(part) c(NA, which(table$part == part))))
  labels <- replace(label_comparisons(table)[lines], is.na(lines), "")
  headings <- paste0(parts$part, " (p = ", format_p(parts$p.value), ")")
  # An axis leaves out the labels that would touch, so they shrink to fit.
  size <- min(1, 0.85 * (graphics::par("fin")[2] / graphics::par("csi") - 5) / length(lines))
  old <- graphics::par(cex.axis = max(size, 0.1))
  on.exit(graphics::par(old))
  draw <- function() {
    title <- paste0("observed / expected (", 100 * level, "% interval)")
    colours <- series_colours[cumsum(is.na(lines))]
    forest(take_rows(table, lines), labels, title, FALSE, NULL, ..., colours = colours, null = 1)
    at <- length(lines) + 1 - which(is.na(lines))
    graphics::axis(2, at, headings, las = 1, tick = FALSE, font = 2)
  }
  draw_panels(list(draw), c(1, 1), c(4, size * label_lines(c(labels, headings)) + 1, 1, 1))
  invisible(x)
}
