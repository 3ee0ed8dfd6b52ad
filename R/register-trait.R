# From one trait's formula to its margin in a register, with one entry for each row of the table.

# The `value` of a formula's left side, with its `name` and its `kind` of response_kind().
evaluate_response <- function(formula, data) {
  name <- deparse1(formula[[2]])
  value <- evaluating(
    "the response",
    eval(formula[[2]], data, environment(with_onset_responses(formula)))
  )
  if (NROW(value) != nrow(data)) {
    abort("The response, ", backticked(name), ", must have one value for each row of `data`.")
  }
  list(value = value, name = name, kind = response_kind(value, name))
}

# `given` has the trait's `prevalence`, `cuts` and `cause`. The `status` of the core's `input` is
# the category from 0, and NA in the rows that are not used. `patterns` reads the covariates.
register_trait <- function(
  formula,
  response,
  study,
  selected,
  given,
  patterns = covariate_patterns
) {
  data <- study$data
  outcome <- register_outcome(formula, response, data, given$cause)
  timed <- response$kind == "onset"
  if (!is.null(given$prevalence) && !response$kind %in% c("binary", "onset")) {
    abort("`prevalence` serves only a binary trait or an age at onset.")
  }
  known <- risk_known(formula, study, c(given, timing = "ever"), timed)
  status <- if (all(selected)) outcome$status else replace(outcome$status, !selected, NA)
  status <- without_missing(status, outcome$entry, outcome$exit)
  rates <- known_rates(known, data, analysed = !is.na(status))
  status <- without_missing(status, rates$risks, rates$pattern)
  covariates <- if (is.null(known)) patterns(formula, data, status, timed)
  status <- covariates$status %||% status
  if (is.null(known) && response$kind %in% c("binary", "onset")) {
    check_has_cases(status, response$name, needs_others = !timed)
  }
  own <- switch(
    response$kind,
    onset = if (is.null(known)) {
      register_follow_up(outcome, status, given$cuts)
    } else {
      check_onsets_have_risk(outcome, status, known, rates$pattern, response$name)
    },
    ordered = present_categories(status, outcome$levels, response$name),
    quantity = outcome["values"],
    binary = list(categories = 2)
  )
  list(
    input = utils::modifyList(
      c(list(status = status), rates %||% covariates[c("pattern", "x", "strata")]),
      own[names(own) != "levels"]
    ),
    name = response$name,
    kind = response$kind,
    levels = own[["levels"]],
    design = covariates$design,
    known = known,
    events = outcome$events,
    died = outcome$died,
    variables = c(all.vars(formula[[3]]), names(known$keys))
  )
}

register_outcome <- function(formula, response, data, cause) {
  value <- response$value
  if (is_onset_status(value)) {
    abort(
      "In a register an onset must be Surv(age, status) or Surv(entry, exit, status), and not ",
      "onset_status(). A patient's age is that at onset."
    )
  }
  if (response$kind == "quantity") {
    values <- as_number(value, response$name)
    return(list(status = without_missing(integer(length(values)), values), values = values))
  }
  if (response$kind == "ordered") {
    grades <- as_categories(value)
    return(list(status = as.integer(grades) - 1L, levels = levels(grades)))
  }
  risk_outcome(`[[<-`(formula, 2, value), data, response$name, cause)
}

present_categories <- function(status, levels, name) {
  is_present <- tabulate(status + 1L, length(levels)) > 0
  if (!sum(is_present) %in% 2:15) {
    abort(backticked(name), " must have from 2 to 15 categories among those analysed.")
  }
  list(
    status = (cumsum(is_present) - 1L)[status + 1L],
    categories = sum(is_present),
    levels = levels[is_present]
  )
}
