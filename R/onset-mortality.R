#' Risks that allow for death
#'
#' Someone who dies of another cause can no longer fall ill. A risk that ignores this is the *net*
#' risk, which for a disease of old age is far above the share of people who ever get it.
#' [onset_likelihood()], [kin_heritability()], [familial_correlation()], [familial_risk()] and
#' [family_history_score()] give the cumulative incidence instead, if they are told of death in
#' either way:
#'
#' | Death is known from | Give | Its rate |
#' | --- | --- | --- |
#' | the data | `Surv(time, status)` with a factor, and `cause` | fitted |
#' | a life table | `mortality` | taken as exact |
#'
#' As in survival, the factor's first level is censoring. `cause` names the disease, and every other
#' level is a death, or anything else that rules the disease out. Given both, `mortality` has the
#' rate. [onset_gee()] takes only `mortality`, and so does a score that is given `prevalence`.
#'
#' `mortality` is a data frame of `age` and the cumulative `risk` of death by that age. Its other
#' columns tell any groups, as in [prevalence]. It should leave out deaths from the disease itself,
#' which matters only for a common one. The hazard is constant between its ages, so give every
#' year or five; a last risk of 1 closes the table.
#'
#' @section Method:
#' Death censors the onset, so coefficients, correlations and heritabilities are the same with and
#' without it. The risk by age t is the integral of the chance of being alive over the net curve, up
#' to t. The risk of two relatives integrates their joint density likewise.
#'
#' The fitted rate of death is constant in each of 40 bands of age, in each stratum or group of
#' `prevalence`, and is proportional in the formula's covariates. So if death depends on sex, and
#' the disease does too, put sex in the formula; `strata(sex)` frees both from proportionality.
#' [familial_risk()] takes the crude rates by age, as it does for the disease. Probands do not
#' count, since they had to live until their onset. Families chosen by [at_least_affected()] need
#' `mortality`. Intervals allow for the fitted rates.
#'
#' @section Assumptions:
#' Given the covariates, death is independent of the liability to the disease, which no data can
#' show, and between relatives. Twins' lifespans are somewhat alike, so that their casewise
#' concordance in old age comes out a little low.
#' @examples
#' life_table <- data.frame(age = 1:110, risk = 1 - exp(-4e-4 * expm1(0.09 * 1:110)))
#' fit <- onset_likelihood(onset_status(affected, age, recalled_onset) ~ carrier, onset_study,
#'                         mortality = life_table)
#' predict(fit, data.frame(carrier = 1), ages = c(60, 80))
#' @name competing_death
NULL

# Death from other causes: its rate, from the data's own deaths or from a life table, and what is
# said of it. A fit's `death` is NULL where its risks ignore death, and otherwise has
#
#   rates       for the core: a life `table`, or the fitted rates
#   life_table  any `mortality`, as a known risk of prevalence.R
#   strata      for fitted rates, those that anyone was followed in

# `lives` has each person's `entry`, `exit`, whether they `died`, their covariates `x`, their
# stratum in `strata`, and how many `copies` of them count.
new_death <- function(life_table, lives) {
  if (!is.null(life_table)) {
    return(list(rates = list(table = life_table$values), life_table = life_table))
  }
  if (sum(lives$died[lives$copies > 0]) == 0) {
    return(NULL)
  }
  pattern <- number_patterns(list(lives$strata, lives$x)[c(TRUE, ncol(lives$x) > 0)], nrow(lives$x))
  first <- match(seq_len(max(pattern)), pattern)
  fitted_death(
    lives,
    list(pattern = pattern, x = lives$x[first, , drop = FALSE], strata = lives$strata[first])
  )
}

# `patterns` has each person's `pattern`, which is a row of `x` and has one of the `strata`.
fitted_death <- function(lives, patterns) {
  input <- c(
    lapply(lives[c("entry", "exit")], as.double),
    lapply(lives[c("died", "copies")], as.integer),
    patterns
  )
  counts <- lives$copies > 0
  list(
    rates = call_rust(rs_fit_mortality, input),
    strata = sort(unique(patterns$strata[patterns$pattern[counts]])),
    deaths = sum(lives$died[counts])
  )
}

# A death at age 0 comes a few days later, so that the person has a place in the model.
with_deaths_after_birth <- function(status) {
  at_birth <- which(status[, "age"] == 0 & status[, "died"] == 1)
  status[at_birth, "age"] <- 1e-4 * max(status[, "age"], na.rm = TRUE)
  status
}

# Likewise for those who die before a `known` curve has any risk: it gets one too small to matter.
with_risk_from_birth <- function(known) {
  if (!is.null(known)) {
    known$values$risk[known$values$risk == 0] <- 1e-14
  }
  known
}

# Of a model of onset. A proband had to live until their onset, so they count only as the relative
# of another.
fit_death <- function(model) {
  status <- model$status
  if (
    is.null(model$life_table) && !is.null(model$ascertainment$rule) && any(status[, "died"] > 0)
  ) {
    abort(
      "Families chosen for their patients cannot tell the rate of death, since a patient had to ",
      "live long enough. Give a life table as `mortality`, or a status of 0 and 1."
    )
  }
  is_proband <- sequence(model$sizes) <= rep(model$probands, model$sizes)
  lives <- list(
    entry = status[, "entry"],
    exit = status[, "age"],
    died = status[, "died"],
    x = model$design$x,
    strata = model$groups %||% rep(1L, nrow(status)),
    copies = rep(family_copies(model), model$sizes) - is_proband
  )
  new_death(model$life_table, lives)
}

# The stratum of death for these `rows` of `data`, whose `groups` are those of their baselines.
death_strata <- function(death, data, groups, rows = seq_len(nrow(data))) {
  known <- death$life_table
  if (is.null(known)) {
    if (!all(groups %in% death$strata)) {
      abort("Nobody of that group was followed, so its rate of death is unknown. Give `mortality`.")
    }
    return(groups)
  }
  strata <- prevalence_groups(known, data)
  check_groups_given(known, data, strata, rows)
  if (anyNA(strata[rows])) {
    abort(
      "`mortality` goes by ", listing(backticked(names(known$keys))), ", which is missing in ",
      in_rows(sort(rows[is.na(strata[rows])])), ". Fill it in, or leave those rows out."
    )
  }
  strata[rows]
}

# What the core needs of some people: those with covariates `x` and the other arguments above.
deaths_input <- function(death, x, ...) {
  if (!is.null(death)) {
    x <- if (is.null(death$life_table)) x else x[, 0, drop = FALSE]
    list(rates = death$rates, x = x, strata = death_strata(death, ...))
  }
}

# `events` are those of read_events(), and `what` begins the sentence.
describe_death <- function(death, events, what = "Risks") {
  of_events <- if (!is.null(events)) {
    paste0("The disease is ", quoted(events$cause), ", and ", quoted(events$censored), " censors.")
  }
  if (is.null(death)) {
    ignored <- paste(
      what, "ignore death: they hold as if nobody died of another cause first. To allow for it,",
      "give a status of several events with `cause`, or a life table as `mortality`."
    )
    return(c(of_events, ignored))
  }
  source <- if (is.null(death$life_table)) {
    called <- listing(quoted(events$competing), last = "or")
    paste("at the rates by age of the", counted(death$deaths, "event"), "called", called)
  } else {
    paste(c("as in `mortality`", describe_groups(death$life_table)), collapse = ": ")
  }
  allowed <- paste0(
    what, " allow for death, ", source, ". Death is taken to be independent of the liability, ",
    "and between relatives."
  )
  c(of_events, allowed)
}
