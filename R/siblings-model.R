# From a formula to what the core needs for a sibling comparison.

# The `rows` that are used come in the pedigree's order, so that no sum depends on the table's.
comparison_model <- function(formula, study, selected, exposure, cause) {
  formula <- with_onset_responses(formula)
  name <- deparse1(formula[[2]])
  outcome <- comparison_outcome(formula, study$data, name, selected, cause)
  is_onset <- outcome$kind == "onset"
  frame <- full_model_frame(formula[-2], study$data, "the formula", takes_strata = is_onset)
  check_comparison_frame(frame, formula)
  exposed <- exposure_terms(attr(frame, "terms"), exposure)
  columns <- Filter(Negate(is.null), outcome[c("y", "entry", "exit")])
  used <- selected & complete_rows(frame) & complete_rows(list2DF(columns))
  rows <- study$row[which(used[study$row])]
  if (length(rows) == 0) {
    abort("No row has all the variables of the model.")
  }
  columns <- lapply(columns, `[`, rows)
  if (outcome$kind != "quantity") {
    check_has_cases(columns$y, name, needs_others = !is_onset)
  }
  design <- comparison_design(frame, rows)
  list(
    input = c(
      columns,
      design[c("x", "columns", "offset", "strata")],
      list(kind = outcome$kind, exposures = which(design$term %in% exposed))
    ),
    name = name,
    events = outcome$events,
    terms = attr(frame, "terms"),
    exposed = exposed,
    coefficient = colnames(design$x)[design$columns],
    term = design$term,
    recipe = design$recipe,
    rows = rows,
    used = used,
    counts = count_usage(family_of_rows(study, seq_along(used)), selected, used)
  )
}

check_comparison_frame <- function(frame, formula) {
  if (attr(attr(frame, "terms"), "intercept") == 0) {
    abort("Each set has its own intercept, so the formula must not remove the population's.")
  }
  if (deparse1(formula[[2]]) %in% names(frame)) {
    abort("The response ", backticked(deparse1(formula[[2]])), " is on both sides of the formula.")
  }
}

comparison_outcome <- function(formula, data, name, selected, cause) {
  response <- evaluating("the response", eval(formula[[2]], data, environment(formula)))
  is_onset <- inherits(response, "Surv")
  if (NROW(response) != nrow(data) || !is_onset && (NCOL(response) > 1 || is.list(response))) {
    abort(
      "The response must be one quantity, one binary trait or Surv(), with a value for each row ",
      "of `data`."
    )
  }
  if (is_onset) {
    times <- read_surv(response, name, selected, takes_events = TRUE, cause = cause)
    return(c(list(kind = "onset", y = times$status), times[setdiff(names(times), "died")]))
  }
  if (!is.null(cause)) {
    abort("`cause` serves only a response of Surv().")
  }
  response <- unlabel(response)
  if (is.factor(response) && is.null(try_binary(response)) && sum(table(response) > 0) > 2) {
    abort(
      backticked(name), " has more than two categories, which no model here takes. Merge them ",
      "into two or, for a score, use as.integer()."
    )
  }
  kind <- response_kind(response, name)
  read <- if (kind == "binary") as_binary else as_number
  list(kind = kind, y = as.double(read(response, name)))
}

# For each variable of the `terms`, whether it is a call of strata().
is_stratum_variable <- function(terms) {
  vapply(as.list(attr(terms, "variables"))[-1], called_name, "") == "strata"
}

# The labels of the terms that have coefficients, which those of strata alone do not.
estimated_terms <- function(terms) {
  if (length(labels(terms)) == 0) {
    return(character())
  }
  labels(terms)[colSums(attr(terms, "factors")[!is_stratum_variable(terms), , drop = FALSE]) > 0]
}

# The labels of the terms that `exposure` names, or that hold a variable which it names.
exposure_terms <- function(terms, exposure) {
  exposure <- evaluating("`exposure`, which must be in quotes", exposure)
  if (!is.character(exposure) || length(exposure) == 0 || anyNA(exposure)) {
    refuse_argument(exposure, "exposure", "the names of variables or terms, as strings")
  }
  candidates <- estimated_terms(terms)
  parts <- lapply(candidates, function(label) formula_variables(str2lang(label)))
  holding <- function(name) {
    written <- tryCatch(str2lang(name), error = function(condition) NULL)
    wanted <- if (called_name(written) == ":") formula_variables(written) else list(written)
    names <- c(name, if (is.name(written)) as.character(written))
    holds <- function(own) {
      variables <- unlist(lapply(own[vapply(own, called_name, "") != "strata"], all.vars))
      any(names %in% variables) || all(vapply(wanted, deparse1, "") %in% vapply(own, deparse1, ""))
    }
    found <- candidates[vapply(parts, holds, NA)]
    if (length(found) == 0) {
      abort(
        "`exposure` names ", backticked(name), ", which is in no term of the formula that has a ",
        "coefficient. Add it to the formula",
        if (length(candidates) > 0) {
          paste(", or name", listing(backticked(candidates), last = "or"))
        },
        "."
      )
    }
    found
  }
  intersect(candidates, unlist(lapply(exposure, holding)))
}

# As frame_design(), with the rows' `strata` and the `columns` of `x` that have coefficients, which
# are those that `term` describes.
comparison_design <- function(frame, rows) {
  terms <- attr(frame, "terms")
  estimated <- estimated_terms(terms)
  strata <- NULL
  if (any(is_stratum_variable(terms))) {
    strata <- as.integer(frame_strata(frame))[rows]
    # Hundreds of strata would each get a column, for millions of rows.
    interacts <- rowSums(attr(terms, "factors")[, estimated, drop = FALSE]) > 0
    for (k in which(is_stratum_variable(terms) & !interacts)) {
      frame[[k]] <- numeric(nrow(frame))
    }
  }
  design <- frame_design(frame, rows, "the formula")
  columns <- which(design$term %in% estimated)
  list(
    x = design$x,
    columns = columns,
    term = design$term[columns],
    offset = if (!is.null(design$offset)) as.double(design$offset),
    strata = strata,
    recipe = design$recipe
  )
}
