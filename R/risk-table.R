# The result of familial_risk(): its table, printout and plot.

new_risk_table <- function(found, pairs, model, level) {
  columns <- found$columns
  uncertainty <- list2DF(c(list(pairs = pairs), found$uncertainty))
  limits <- risk_intervals(columns, uncertainty, level)
  interval <- ifelse(is.finite(uncertainty$df), "jackknife", "sandwich")
  interval[!is.na(uncertainty$dispersion)] <- "exact"
  interval[is.na(limits$p.value)] <- NA
  doubts <- raise_doubts(risk_doubts(model, found, pairs))
  structure(
    list2DF(c(
      list(pairs = pairs),
      append(columns, limits, 4),
      list(interval = interval),
      if (!is.null(model$death)) found["net_risk"]
    )),
    uncertainty = uncertainty,
    title = risk_title(model),
    level = level,
    population_risk = found$population_risk,
    cuts = if (is.null(model$input$hazards)) model$input$cuts,
    notes = c(risk_notes(model, pairs, found$population_risk), doubts),
    counts = c(
      people = found$people,
      families = found$families,
      people_excluded = model$excluded,
      people_missing = nrow(model$study$data) - model$excluded - found$people,
      families_dropped = length(model$study$famid) - found$families
    ),
    class = c("kin_risk", "kin_table", "data.frame")
  )
}

risk_intervals <- function(table, uncertainty, level) {
  columns <- c(list(table$observed, table$expected), uncertainty[-1])
  input <- list(table = do.call(cbind, columns), level = level)
  table_by_rows(call_rust(rs_risk_intervals, input)$values, c("conf.low", "conf.high", "p.value"))
}

risk_title <- function(model) {
  timed <- !is.null(model$input$exit)
  adjusted <- c(if (length(model$input$cuts) > 0) "age", model$covariates)
  paste0(
    if (timed) "Familial standardised incidence ratio of " else "Familial risk ratio of ",
    model$name,
    if (!is.null(model$other)) paste(", in the relatives of those with", model$other),
    if (is.null(model$input$x)) {
      ", against `prevalence`"
    } else if (length(adjusted) > 0) {
      paste(", adjusted for", listing(adjusted, 10))
    }
  )
}

risk_notes <- function(model, pairs, population_risk) {
  ages <- model$input$ages
  c(
    paste0(
      "Risk is that of a patient's relative",
      if (!is.null(ages)) paste(" from age", ages[1], "to", ages[2]),
      "; the population's is ", format_risk(population_risk), ". ",
      if (!model$ascertainment$has_proband) {
        "Each pair counts in both directions."
      } else {
        "Only pairs with a proband count."
      }
    ),
    if (!is.null(ages)) describe_death(model$death, model$events),
    describe_ascertainment(model),
    model$uncensored,
    if (!model$ascertainment$has_proband && !is.null(model$study$proband)) {
      paste(
        "These families were found through probands. If the trait goes with what they were chosen",
        "for, the ratios are not population values: keep the probands, and give `prevalence`."
      )
    },
    describe_identical_siblings(model$study, pairs, !is.na(model$input$status)),
    if (!is.null(ages) && !is.null(model$input$x) && length(model$input$cuts) == 0) {
      "One rate serves all ages. If it depends on age, give `cuts`."
    },
    if (length(prevalence_columns(model$known)) > 0) {
      paste0("`prevalence` is taken as exact: ", describe_groups(model$known), ".")
    },
    if (length(model$input$risks) == 1) {
      "One prevalence serves all relatives, whatever their age and sex."
    } else if (is.null(model$input$risks)) {
      describe_cohorts(model, timed = !is.null(ages))
    }
  )
}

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
  columns <- list(
    Relative = x$pairs,
    Pairs = big_number(x$n_pairs),
    Obs = big_number(x$observed),
    Exp = fixed(x$expected, 1),
    ratio = replace(ratio, is.na(x$interval), ""),
    P = ifelse(is.na(x$interval), "", ifelse(x$p.value < 1e-300, "<1e-300", format_p(x$p.value))),
    Risk = format_risk(x$risk),
    r = fixed(x$liability_correlation)
  )
  names(columns)[5] <- paste0("Ratio (", 100 * attr(x, "level"), "% CI) ")
  correlated <- !all(is.na(x$liability_correlation))
  say(attr(x, "title"))
  cat("", align_columns(columns[seq_len(7 + correlated)], left = 1), "", sep = "\n")
  notes <- c(
    if (any(jackknifed)) "* Under 300 effective clusters: their jackknife, with Student's t.",
    if (any(exact)) {
      "+ Under ten affected pairs, or too few sibships for a variance: Poisson's exact interval."
    },
    if (anyNA(x$interval)) {
      paste0(
        "No patient has a relative at risk among the ", listing(x$pairs[is.na(x$interval)]),
        " pairs, so they have no ratio."
      )
    },
    if (correlated) "r is the correlation of liabilities that the ratio implies.",
    attr(x, "notes"),
    describe_usage(attr(x, "counts"))
  )
  for (note in notes) {
    say(note)
  }
  invisible(x)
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
  kept <- if (!is.null(kept)) take_rows(kept, match(x$pairs, kept$pairs))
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
  labels <- label_pairs(shown$pairs, shown$n_pairs)
  title <- paste0("ratio, with ", 100 * attr(x, "level"), "% interval")
  plot_forest(shown, labels, title, TRUE, ...)
  invisible(x)
}
