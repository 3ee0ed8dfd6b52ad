#' @rdname kin_fit
#' @export
summary.kin_fit <- function(
  object,
  level = 0.95,
  method = c("wald", "bootstrap"),
  replicates = 999,
  ...
) {
  check_no_dots(...)
  plan <- interval_plan(level, method, replicates)
  # The warning about few families comes once, from the table that has the intervals.
  alone <- is.null(object$kinds)
  table <- coefficient_table(object, if (alone) plan else interval_plan(level, shown = FALSE))
  tables <- summary_tables(object, table, plan)
  part <- function(name) {
    rows <- take_rows(table, table$part == name)
    matrix(
      c(rows$estimate, rows$std.error, rows$statistic^2, rows$p.value),
      ncol = 4,
      dimnames = list(rows$term, c("Estimate", "Std.err", "Wald", "Pr(>|W|)"))
    )
  }
  structure(
    c(
      object[c("title", "call", "converged", "failure", "counts", "measure", "notes")],
      list(
        coefficients = part("marginal"),
        association = part("association"),
        level = level,
        unit = object[["unit"]],
        natural = tables[["natural"]],
        correlations = tables[["correlations"]],
        method = plan$method,
        caveats = object[["caveats"]],
        corr = as.data.frame(part("association")[, 1:2, drop = FALSE]),
        cov.scaled = stats::vcov(object),
        equalised = tables[["equalised"]],
        component_correlations = tables[["component_correlations"]],
        moderation = tables[["moderation"]]
      )
    ),
    class = "summary.kin_fit"
  )
}

# The measures of association: the coefficients' scale, the natural one, and what reports that.
measures <- rbind(
  correlation = c(scale = "correlation", title = "Correlation", reporter = "summary()"),
  odds_ratio = c("log odds ratio", "Odds ratio", "summary()"),
  tau = c("log((1 + tau) / (1 - tau))", "Kendall's tau", "kendall_tau()"),
  hazard_ratio = c("log hazard ratio", "Hazard ratio", "summary()"),
  variance = c("variance", "Aggregation", "summary()"),
  share = c("share of the variance", "Shares of the variance", "summary()")
)

further_tables <- c(
  equalised = "The same with each group's variance made equal",
  component_correlations = "Correlations of the components",
  moderation = "Slopes of the components' standard deviations in the moderator"
)

# Prints what every fit starts with, and returns whether there is more to print.
print_fit_heading <- function(x) {
  say(x$title)
  cat("\nCall:\n", paste(utils::head(deparse(x$call), 8), collapse = "\n"), "\n\n", sep = "")
  if (!x$converged) {
    say("THE FIT FAILED, and has no estimates. ", x$failure)
  }
  x$converged
}

# Caveats say what the numbers assume or are not, so every printout has them.
print_fit_ending <- function(x) {
  for (caveat in x[["caveats"]]) {
    say(caveat)
  }
  say(describe_usage(x$counts, x[["unit"]]))
  invisible(x)
}

print_estimates <- function(table, digits) {
  if (!is.null(table$p.value)) {
    table$p.value <- format_p(table$p.value)
  }
  print(table, digits = digits, row.names = FALSE)
}

print_correlations <- function(table, digits) {
  if (is.null(table)) {
    return(invisible())
  }
  cat("\nCorrelations, as the model implies them and as estimated freely:\n")
  print(table[!names(table) %in% c("std.error", "df")], digits = digits, row.names = FALSE)
  reach <- stats::qt(stats::pnorm(3), table[["df"]] %||% Inf) * table$std.error
  misfit <- which(abs(table$estimate - table$implied) > reach & table$n_pairs >= 50)
  if (length(misfit) > 0) {
    say(
      "The model fits the ",
      listing(sub(", (not mz_twin)", " (\\1)", unique(table$pairs[misfit]))),
      " pairs badly."
    )
  }
}

#' @export
print.kin_fit <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  warn_of_dots(...)
  if (print_fit_heading(x)) {
    cat("Coefficients:", if (!any(x$part == "marginal")) " none", "\n", sep = "")
    if (any(x$part == "marginal")) {
      print(stats::coef(x), digits = digits)
    }
    if (any(x$part == "association")) {
      cat("\nAssociation (", measures[x$measure, "scale"], "):\n", sep = "")
      print(stats::coef(x, "association"), digits = digits)
    }
    cat("\n")
  }
  print_fit_ending(x)
}

#' @export
print.summary.kin_fit <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  warn_of_dots(...)
  show <- function(table) {
    stats::printCoefmat(table, digits = digits, signif.stars = FALSE, has.Pvalue = TRUE)
  }
  if (print_fit_heading(x)) {
    cat("Coefficients:", if (nrow(x$coefficients) == 0) " none", "\n", sep = "")
    if (nrow(x$coefficients) > 0) {
      show(x$coefficients)
    }
    if (nrow(x$association) > 0 && !has_profile(x)) {
      cat("\nAssociation (", measures[x$measure, "scale"], "):\n", sep = "")
      show(x$association)
    }
    if (!is.null(x$natural)) {
      cat(
        "\n", measures[x$measure, "title"], ", with ", 100 * x$level, "% ",
        if (identical(x[["method"]], "bootstrap")) "bootstrap ", "intervals:\n", sep = ""
      )
      print_estimates(x$natural, digits - 1)
      if (identical(x[["method"]], "bootstrap")) say("Only this table is by the bootstrap.")
    }
    for (name in names(further_tables)[lengths(x[names(further_tables)]) > 0]) {
      cat("\n", further_tables[[name]], ":\n", sep = "")
      print_estimates(x[[name]], digits - 1)
    }
    print_correlations(x[["correlations"]], digits - 1)
    cat("\n")
    for (note in x$notes) {
      say(note)
    }
  }
  print_fit_ending(x)
}
