# From a formula to what the core needs for familial risks, with one entry for each row. A register
# has millions of rows, so each step avoids a pass over them where it can.

# `selected` is NULL for everyone, and `asked` has familial_risk()'s other arguments. `input$status`
# is NA in the rows that are not used.
risk_model <- function(formula, study, selected, asked) {
  data <- study$data
  name <- deparse1(formula[[2]])
  outcome <- risk_outcome(formula, data, name, asked$cause)
  timed <- !is.null(outcome$exit)
  known <- risk_known(formula, study, asked, timed)
  ascertainment <- asked$ascertainment %||%
    default_ascertainment(study$proband & (selected %||% TRUE))
  probands <- risk_probands(study, ascertainment, known)
  if (!is.null(probands)) {
    selected <- with_a_proband(study, (selected %||% TRUE) & probands == 1) & (selected %||% TRUE)
  }
  calendar <- risk_calendar(data, asked$born, asked$timing, known, outcome)
  among_selected <- function(x) if (is.null(selected)) x else replace(x, !selected, NA)
  status <- among_selected(outcome$status)
  status <- without_missing(status, outcome$entry, outcome$exit, calendar$years)
  expected <- risk_expectation(formula, data, known, status, timed)
  status <- expected$status
  check_has_cases(status, name, needs_others = is.null(known) && !timed)
  if (!is.null(asked$rates)) {
    check_rates_cover(known, outcome, status, calendar)
  }
  relatives <- risk_relatives(data, outcome, status, probands, calendar, asked, among_selected)
  cohorts <- risk_cohorts(data, status, timed, calendar, asked$born, probands)
  by <- read_risk_by(asked$by, formula, data, status, relatives$status, probands)
  check_by_not_outcome(by, status)
  life_table <- read_mortality(asked$mortality, study)
  groups <- if (!is.null(known)) expected$input$pattern
  death <- risk_death(outcome, status, groups, probands, life_table, study)
  list(
    input = c(
      list(
        status = status,
        relative = relatives$status,
        is_same_trait = is.null(asked$relative),
        probands = probands,
        cohorts = cohorts$cohort,
        deaths = death$input,
        born = calendar$years,
        by = by$input
      ),
      asked[c("direction", "timing")],
      if (timed) follow_up(outcome, status, asked$cuts),
      expected$input
    ),
    name = name,
    other = asked$relative,
    covariates = labels(stats::terms(formula)),
    variables = c(all.vars(formula[[3]]), names(known$keys)),
    known = known,
    by = by,
    calendar = calendar,
    undated = relatives$undated,
    death = death,
    events = outcome$events,
    uncensored = if (timed) describe_uncensored(status, ascertainment),
    cohort_column = cohorts$column,
    ascertainment = ascertainment,
    probands = if (!is.null(probands)) tabulate(family_of_rows(study, which(probands & selected))),
    study = study,
    excluded = sum(!(selected %||% TRUE))
  )
}

# What `prevalence` or `rates` say is expected; NULL if it is to be fitted.
risk_known <- function(formula, study, asked, timed) {
  given <- names(Filter(Negate(is.null), asked[c("cuts", "cause", "mortality", "rates")]))
  needs_ages <- c(backticked(given)[seq_along(given)], "timing = \"after\""[asked$timing != "ever"])
  if (length(needs_ages) > 0 && !timed) {
    abort(needs_ages[1], " serves only a response of Surv().")
  }
  if (!is.null(asked$rates) && !is.null(asked$prevalence)) {
    abort("`rates` and `prevalence` both say what is expected. Give one of them.")
  }
  known <- if (is.null(asked$rates)) {
    read_prevalence(asked$prevalence, study, all.vars(formula[[3]]), timed)
  } else {
    read_rates(asked$rates, study)
  }
  if (!is.null(known)) {
    check_known_covariates(formula, known, asked$cuts)
  }
  known
}

check_known_covariates <- function(formula, known, cuts) {
  others <- setdiff(all.vars(formula[[3]]), names(known$keys))
  is_displaced <- length(others) > 0 || !is.null(cuts)
  if (is_displaced && !is.null(known$grid)) {
    abort(
      "`rates` takes the place of covariates, strata() and `cuts`. Drop ",
      listing(backticked(c(others, if (!is.null(cuts)) "cuts"))), ", or give the rates by it."
    )
  }
  check_strata_known(formula, known)
  if (is_displaced) {
    abort(
      "`prevalence` takes the place of covariates and `cuts`. For a risk that depends on age or ",
      "sex, give it by group, or as the name of a column with each person's."
    )
  }
}

# The core's `input` for what is expected, and the `status` without those who lack what it needs.
risk_expectation <- function(formula, data, known, status, timed) {
  if (is.null(known)) {
    covariates <- covariate_patterns(formula, data, status, timed)
    return(list(status = covariates$status, input = covariates[c("pattern", "x", "strata")]))
  }
  read <- if (is.null(known$grid)) known_rates else rates_input
  input <- read(known, data, analysed = !is.na(status))
  list(status = without_missing(status, input$risks, input$pattern), input = input)
}

# Each row's `status` as a relative, who needs only the trait that makes them a patient unless pairs
# count both ways. `undated` counts the probands who lack the date that they would need too.
risk_relatives <- function(data, outcome, status, probands, calendar, asked, among_selected) {
  relative <- asked$relative
  is_after <- asked$timing == "after"
  if (!is.null(relative)) {
    if (is_after) {
      abort(
        "timing = \"after\" cannot be combined with `relative`: ", backticked(relative), " has no ",
        "age at diagnosis from which follow-up could count."
      )
    }
    status <- among_selected(as_status(data[[check_column(data, relative)]], relative))
    check_has_cases(status, relative, needs_others = FALSE)
  } else if (!is.null(probands) || "affected_relatives" %in% all.vars(asked$by)) {
    status <- among_selected(outcome$status)
  }
  undated <- if (is_after) {
    which((probands %||% 1) == 1 & status == 1 & is.na(calendar$years + outcome$exit))
  }
  list(
    status = if (length(undated) > 0) replace(status, undated, NA) else status,
    undated = length(undated)
  )
}

# As birth_cohorts(), from the column that `born` names if it does. Probands' families are no sample
# of the cohorts.
risk_cohorts <- function(data, status, timed, calendar, born, probands) {
  if (!is.null(probands)) {
    if (!is.null(born) && !calendar$is_dated) {
      abort("With probands, `born` serves only timing = \"after\" and the `year` of `rates`.")
    }
    return(NULL)
  }
  if (is.null(born)) {
    return(birth_cohorts(data, status, timed))
  }
  list(
    column = born,
    cohort = birth_cohorts(list(born = calendar$birth$years), status, TRUE)$cohort
  )
}

# As new_death(), with the core's `input`. Fitted rates go by age and any `groups` of a known risk,
# as the disease's do in an absolute risk. A proband had to live until their onset, and so counts
# only as the relative of another.
risk_death <- function(outcome, status, groups, probands, life_table, study) {
  if (is.null(life_table) && is.null(outcome$died)) {
    return(NULL)
  }
  rows <- which(!is.na(status))
  groups <- groups[rows] %||% rep(1L, length(rows))
  copies <- rep(1, length(rows))
  if (!is.null(probands)) {
    family <- family_of_rows(study, rows)
    copies <- tabulate(family[probands[rows] == 1], max(family))[family]
    copies <- pmax(copies, 1) - probands[rows]
  }
  lives <- c(
    lapply(outcome[c("entry", "exit", "died")], `[`, rows),
    list(x = matrix(0, length(rows), 0), strata = groups, copies = copies)
  )
  death <- new_death(life_table, lives)
  if (!is.null(death)) {
    strata <- replace(rep(1L, length(status)), rows, death_strata(death, study$data, groups, rows))
    c(death, list(input = list(rates = death$rates, strata = strata)))
  }
}

without_missing <- function(status, ...) {
  for (column in list(...)) {
    if (anyNA(column)) status[is.na(column)] <- NA
  }
  status
}

# For each row, whether its family has one of the `probands`.
with_a_proband <- function(study, probands) {
  family <- family_of_rows(study, seq_along(probands))
  lacking <- setdiff(family, family[probands])
  if (length(lacking) > 0) {
    inform("Left out for want of a proband: ", name_families(study$famid[lacking]), ".")
  }
  !family %in% lacking
}

as_status <- function(x, name) {
  is_ready <- is.integer(x) && is.null(attributes(x)) && !anyNA(x) && min(x) >= 0 && max(x) <= 1
  if (is_ready) x else as.integer(as_binary(x, name))
}

risk_outcome <- function(formula, data, name, cause) {
  response <- evaluating(
    "the response",
    eval(formula[[2]], data, environment(with_onset_responses(formula)))
  )
  if (NROW(response) != nrow(data) || NCOL(response) > 1 && !inherits(response, "Surv")) {
    abort("The response must be a binary trait or Surv(), with one value for each row of `data`.")
  }
  if (!inherits(response, "Surv")) {
    return(list(status = as_status(response, name)))
  }
  times <- read_surv(response, name, takes_events = TRUE, cause = cause)
  entry <- times$entry %||% numeric(length(times$exit))
  if (any(entry < 0, na.rm = TRUE)) {
    abort("An age at entry is negative in ", in_rows(which(entry < 0)), ".")
  }
  list(
    status = as.integer(times$status),
    entry = entry,
    exit = times$exit,
    died = times$died,
    events = times$events
  )
}

# The core's input for a `known` risk. Someone `analysed` must be in a group that has one.
known_rates <- function(known, data, analysed) {
  if (is.null(known)) {
    return(NULL)
  }
  if (is.numeric(known$values) && length(known$keys) == 0) {
    return(list(risks = known$values))
  }
  group <- prevalence_groups(known, data)
  check_groups_given(known, data, group, which(analysed))
  if (!is.data.frame(known$values)) {
    return(list(risks = known_risks(known, data, group)))
  }
  list(hazards = known$values, pattern = replace(group, group %in% 0, NA))
}

check_has_cases <- function(status, name, needs_others) {
  counts <- c(used = sum(!is.na(status)), cases = sum(status, na.rm = TRUE))
  if (counts[["used"]] == 0) {
    abort("No row has all the variables of the model.")
  }
  if (counts[["cases"]] == 0 || needs_others && counts[["cases"]] == counts[["used"]]) {
    who <- if (counts[["cases"]] == 0) "Nobody" else "Everyone"
    abort(who, " analysed has ", backticked(name), ".")
  }
}

risk_probands <- function(study, ascertainment, known) {
  if (!ascertainment$has_proband) {
    return(NULL)
  }
  probands <- conditioned_rows(study, ascertainment)
  if (is.null(known)) {
    abort(
      "These families were found through probands, so they cannot say what is expected: give the ",
      "population's `prevalence` or `rates`. If the probands were not chosen for this trait, use ",
      "ascertainment = \"none\"."
    )
  }
  as.integer(probands)
}

# Adds the bands, and the `ages` between which an absolute risk is given.
follow_up <- function(outcome, status, cuts) {
  onsets <- outcome$exit[which(status == 1)]
  # Within a band the rate is taken as constant, and what it rises there passes for familial risk.
  bands <- max(min(10, length(onsets) %/% 3), min(100, length(onsets) %/% 25))
  equal <- stats::quantile(onsets, seq_len(max(bands - 1, 0)) / bands, names = FALSE, type = 1)
  used <- !is.na(status)
  youngest <- min(outcome$entry[used])
  oldest <- stats::quantile(outcome$exit[used], 0.9, names = FALSE)
  c(
    outcome[c("entry", "exit")],
    list(cuts = cuts %||% unique(equal[equal > youngest]), ages = signif(c(youngest, oldest), 2))
  )
}

# People with the same covariates share a `pattern`, which is a row of `x` and has one of any
# `strata`.
covariate_patterns <- function(formula, data, status, timed) {
  formula <- with_own_strata(formula)
  columns <- full_model_frame(formula[-2], data, "the formula", takes_offset = FALSE, timed)
  pattern <- number_patterns(columns, nrow(data))
  first <- integer(max(pattern))
  first[pattern] <- seq_along(pattern)
  frame <- frame_rows(columns, first)
  complete <- complete_rows(frame)
  if (!all(complete)) {
    status[!complete[pattern]] <- NA
  }
  kept <- which(
    tabulate(if (anyNA(status)) pattern[!is.na(status)] else pattern, length(first)) > 0
  )
  if (length(kept) == 0) {
    abort("No row has all the variables of the model.")
  }
  design <- frame_design(frame, kept, "the formula", row_numbers = first[kept])
  stratum <- frame_strata(design$frame)
  design <- without_strata(design, stratum)
  check_full_rank(design$x, "the formula")
  if (length(kept) < length(first)) {
    pattern <- match(seq_along(first), kept)[pattern]
  }
  list(
    status = status,
    pattern = pattern,
    x = drop_intercept(design)$x,
    design = design,
    strata = if (!is.null(stratum)) as.integer(stratum)
  )
}

# Numbers the distinct rows in their sorted order.
number_patterns <- function(columns, n) {
  columns <- unlist(
    lapply(columns, function(x) if (is.matrix(x)) asplit(x, 2) else list(unclass(x))),
    FALSE
  )
  if (length(columns) == 0) {
    return(rep(1L, n))
  }
  only <- columns[[1]]
  if (length(columns) == 1 && is.integer(only) && !anyNA(only) && min(only) > 0 && max(only) <= n) {
    return(cumsum(tabulate(only, max(only)) > 0)[only])
  }
  data.table::frankv(lapply(unname(columns), as.vector), ties.method = "dense")
}
