# The `by` of familial_risk(): rows by the person at risk, by the affected relative, or by the
# number of those.

most_affected_relatives <- 10000L

# The core's `input`, the `levels` of the `own` terms and of the `other` ones, and how many people
# and patients are `missing` from the rows.
read_risk_by <- function(by, formula, data, status, relative, probands) {
  if (is.null(by)) {
    return(NULL)
  }
  terms <- risk_by_terms(check_formula(by, 1, "~ sex + sex_relative"))
  side <- vapply(terms, risk_by_side, "", names(data))
  check_risk_by(terms, side, formula, data, probands)
  evaluate <- function(own, data) risk_by_values(terms[side == own], data, environment(by))
  own <- if ("own" %in% side) number_levels(evaluate("own", data), !is.na(status))
  other <- if ("relative" %in% side) {
    patients <- which(relative == 1 & (probands %||% 1) == 1)
    columns <- columns_of_relatives(
      unlist(lapply(terms[side == "relative"], all.vars)),
      names(data)
    )
    values <- stats::setNames(lapply(as.list(data)[columns], `[`, patients), names(columns))
    found <- number_levels(evaluate("relative", list2DF(values)), TRUE)
    found$codes <- replace(rep(NA_integer_, nrow(data)), patients, found$codes)
    found
  } else if ("count" %in% side) {
    levels_of_counts(function(counts) evaluate("count", list2DF(list(affected_relatives = counts))))
  }
  input <- list(own = own$codes)
  input[[if ("count" %in% side) "count" else "relative"]] <- other$codes
  list(
    input = input,
    names = names(terms),
    levels = list(own = own$levels, other = other$levels),
    counts_people = "count" %in% side,
    missing = c(
      people_without_by = own$missing %||% 0,
      patients_without_by = if ("relative" %in% side) other$missing else 0
    )
  )
}

# Its variables, by their columns' names. The rows are all their combinations, so `:` and `*` say no
# more than `+`.
risk_by_terms <- function(by) {
  parsed <- evaluating("`by`", stats::terms(by))
  if (length(labels(parsed)) == 0 || !is.null(attr(parsed, "offset"))) {
    abort("`by` must be a formula of variables without an offset, as in ~ sex + sex_relative.")
  }
  terms <- as.list(attr(parsed, "variables"))[-1][rowSums(attr(parsed, "factors")) > 0]
  stats::setNames(terms, vapply(terms, deparse1, ""))
}

# The column that each of these `variables` takes from the affected relative, if it takes one.
columns_of_relatives <- function(variables, columns) {
  stems <- stats::setNames(sub("_relative$", "", unique(variables)), unique(variables))
  stems[stems != names(stems) & stems %in% columns]
}

# Whom a term describes: "own", "relative" or "count".
risk_by_side <- function(term, columns) {
  variables <- all.vars(term)
  sides <- list(
    own = intersect(variables, columns),
    relative = names(columns_of_relatives(variables, columns)),
    count = intersect(variables, "affected_relatives")
  )
  twofold <- intersect(sides$own, c(sides$relative, sides$count))
  if (length(twofold) > 0) {
    abort(
      "In `by`, ", backticked(twofold[1]), " describes the affected relatives, but the data have ",
      "a column of that name too. Rename the column."
    )
  }
  stray <- setdiff(grep("_relative$", variables, value = TRUE), unlist(sides))
  if (length(stray) > 0) {
    abort(
      "In `by`, ", backticked(stray[1]), " would be the relative's ",
      backticked(sub("_relative$", "", stray[1])), ", but `data` has no such column."
    )
  }
  sides <- Filter(length, sides)
  if (length(sides) > 1) {
    abort(
      "The term ", backticked(deparse1(term)), " of `by` mixes ",
      listing(backticked(vapply(sides, `[`, "", 1))), ". Give the person at risk and the affected ",
      "relatives a term each, as in ~ sex + sex_relative."
    )
  }
  c(names(sides), "own")[1]
}

check_risk_by <- function(terms, side, formula, data, probands) {
  if (all(c("count", "relative") %in% side)) {
    abort(
      "`affected_relatives` cannot be combined with ",
      backticked(names(which(side == "relative"))[1]), " in `by`: a person counts once, and their ",
      "affected relatives may differ in it."
    )
  }
  if ("count" %in% side && !is.null(probands)) {
    abort(
      "`affected_relatives` cannot be combined with probands: only a proband counts as an ",
      "affected relative, so the number would be that of the probands."
    )
  }
  own <- unlist(lapply(terms[side == "own"], all.vars))
  columns <- intersect(outcome_variables(formula[[2]]), names(data))
  exits <- lapply(Filter(function(x) inherits(x, "Surv"), as.list(data)[columns]), surv_exits)
  is_exit <- function(x) {
    any(vapply(exits, function(exit) is.numeric(x) && isTRUE(all(x == exit, na.rm = TRUE)), NA))
  }
  outcome <- c(
    intersect(own, columns),
    names(Filter(is_exit, as.list(data)[intersect(own, names(data))]))
  )
  if (length(outcome) > 0) {
    abort(
      "In `by`, ", backticked(outcome[1]), " is part of the outcome of the person at risk, so its ",
      "groups would be chosen for their cases. The affected relative's is ",
      backticked(paste0(outcome[1], "_relative")), "."
    )
  }
  taken <- intersect(names(terms), risk_column_names)
  if (length(taken) > 0) {
    abort("The table has a column ", backticked(taken[1]), " of its own. In `by`, put it in I().")
  }
}

# A group of only cases was chosen by its outcome, as by a person's own age at diagnosis.
check_by_not_outcome <- function(by, status) {
  grouped <- status[!is.na(by$input$own) & !is.na(status)]
  if (length(grouped) > 0 && all(grouped == 1) && any(status == 0, na.rm = TRUE)) {
    abort(
      "In `by`, only patients have a value of ", listing(backticked(names(by$levels$own))), ", so ",
      "the groups would be chosen for their cases. For the affected relative's, add `_relative` ",
      "to the column's name."
    )
  }
}

risk_column_names <- c(
  c("pairs", "n_pairs", "observed", "expected", "ratio", "conf.low", "conf.high", "p.value"),
  c("se_log", "risk", "liability_correlation", "interval", "net_risk"),
  c("n_exposed", "p.heterogeneity")
)

surv_exits <- function(x) unclass(x)[, ncol(x) - 1]

# Those of a response that are not known at entry.
outcome_variables <- function(response) {
  variables <- all.vars(response)
  entry <- if (is.call(response) && called_name(response) == "Surv") {
    given <- match.call(function(time, time2, event, type, origin) NULL, response)
    if (!is.null(given$time2) && !is.null(given$event)) all.vars(given$time)
  }
  setdiff(variables[!is_birth_name(variables)], entry)
}

risk_by_values <- function(terms, data, env) {
  lapply(terms, function(term) {
    values <- full_model_frame(eval(call("~", term), env), data, "`by`", FALSE)[[1]]
    if (!is.atomic(values) || NCOL(values) > 1) {
      abort("The term ", backticked(deparse1(term)), " of `by` must be one column.")
    }
    oldClass(values) <- setdiff(oldClass(values), "AsIs")
    values
  })
}

# The combinations of `values` that occur `among` the rows are numbered in their order.
number_levels <- function(values, among) {
  is_known <- !Reduce(`|`, lapply(values, is.na))
  rows <- which(is_known & among)
  if (length(rows) == 0) {
    abort("In `by`, ", listing(backticked(names(values))), " is missing for all that it describes.")
  }
  codes <- number_patterns(lapply(values, `[`, rows), length(rows))
  example <- integer(max(codes))
  example[codes] <- rows
  list(
    codes = replace(rep(NA_integer_, length(is_known)), rows, codes),
    levels = lapply(values, function(x) unname(x[example])),
    missing = sum(!is_known & among)
  )
}

# Only the core knows who has which number, so the terms are evaluated on every number beforehand.
levels_of_counts <- function(evaluate) {
  values <- evaluate(0:most_affected_relatives)
  fewer <- evaluate(0:100)
  for (name in names(values)) {
    if (!identical(as.character(values[[name]][1:101]), as.character(fewer[[name]]))) {
      abort(
        "The term ", backticked(name), " of `by` depends on how the numbers are distributed. Give ",
        "its limits yourself, as in cut(affected_relatives, c(-1, 0, 1, Inf))."
      )
    }
  }
  number_levels(values, TRUE)
}

# The table's column for each term.
risk_groups <- function(by, found) {
  if (!is.null(by)) {
    own <- lapply(by$levels$own, `[`, found$own_level)
    c(own, lapply(by$levels$other, `[`, found$other_level))[by$names]
  }
}

format_level <- function(x) paste(if (is.double(x) && !is.object(x)) signif(x, 10) else x)

# What tells a table's rows apart.
risk_keys <- function(pairs, groups) {
  do.call(paste, c(list(pairs), unname(lapply(groups, as.character)), sep = "\r"))
}

label_risk_rows <- function(pairs, groups) {
  if (length(groups) == 0) {
    return(pairs)
  }
  paste0(pairs, " [", do.call(paste, c(unname(lapply(groups, format_level)), sep = ", ")), "]")
}

risk_heterogeneity <- function(pairs, kinds) {
  list2DF(list(
    pairs = pairs,
    rows = kinds$tested,
    statistic = kinds$statistic,
    df = pmax(kinds$tested - 1, 0),
    p.value = kinds$p_value
  ))
}

describe_heterogeneity <- function(tests, pairs) {
  if (is.null(tests)) {
    return(NULL)
  }
  tests <- take_rows(tests, which(tests$pairs %in% pairs))
  p <- ifelse(tests$p.value < 1e-300, "< 1e-300", paste("=", format_p(tests$p.value)))
  each <- ifelse(is.na(tests$p.value), "no test", paste0("P ", p, " (", tests$df, " df)"))
  paste0(
    "Heterogeneity of the ratios, by Wald's test on the rows that have a sandwich or a jackknife: ",
    paste(tests$pairs, each, sep = ", ", collapse = "; "), "."
  )
}

describe_risk_by <- function(by, pairs, found) {
  if (is.null(by)) {
    return(NULL)
  }
  left_out <- found$kinds$left_out
  missing <- c(
    if (by$missing[[1]] > 0) paste(counted(by$missing[[1]], "person", "people"), "at risk"),
    if (by$missing[[2]] > 0) paste(counted(by$missing[[2]], "patient"), "as affected relatives"),
    paste0(counted(left_out, "person", "people"), " by their ", pairs, " count")[left_out > 0]
  )
  c(
    if (!by$counts_people) "Exposed counts the pairs of a person at risk and an affected relative.",
    if (length(missing) > 0) {
      paste0(
        "In no row, for a missing value of `by`: ", listing(missing, 14), ". They count in all ",
        "else."
      )
    },
    if (any(is.na(found$columns$risk) & !is.na(found$columns$ratio))) {
      "A group that was not followed through all those ages has no risk."
    }
  )
}

# The ratio is against what the model expects, so it takes up any effect of the groups themselves.
doubt_risk_groups <- function(trend, by) {
  if (isTRUE(trend$p_value < 1e-4 && trend$excess > 0.002)) {
    terms <- listing(backticked(names(by$levels$own)))
    paste0(
      "The risk differs by ", terms, " whatever the family history, and the model leaves that ",
      "out. So the ratios differ by it too. Put it among the covariates, or give what is expected ",
      "by it."
    )
  }
}
