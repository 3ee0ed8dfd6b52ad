#' Familial risk by kind of relative
#'
#' For each kind of pair, counts the cases among the relatives of patients, and divides by the
#' number expected from the whole population. For a binary trait this is the familial risk ratio,
#' and for follow-up the familial standardised incidence ratio. It serves a national register in one
#' connected pedigree as well as twins or a few hundred families, and never lists the pairs.
#'
#' By default each pair counts in both directions, so a pair of two patients adds 2 to `observed`.
#' The expected number comes from a logistic regression on the covariates or, for `Surv()`, from a
#' Poisson regression on bands of age and the covariates; or else from `prevalence` or `rates`.
#' People who lack a value of the formula's variables only connect the others, unless they are
#' patients as probands, by `relative` or for `affected_relatives`. With `relative`, someone who has
#' only one of the two traits counts in the one direction, and `n_pairs` then counts each direction
#' apart, as it does with `by` or a `direction`.
#'
#' @section Rows by sex, age at onset or number of affected relatives:
#' `by` gives each kind of pair a row for each combination of its terms. In it,
#' * `v` is a column of the person at risk, as in `~ sex`. It cannot be part of their outcome.
#' * `v_relative` is the affected relative's `v`, as in `~ sex + sex_relative` or, for their age at
#'   onset, `~ cut(exit_relative, c(0, 50, 70, Inf))`. Such a term is evaluated among the patients.
#' * `affected_relatives` is the number of patients among a person's relatives of that kind, as in
#'   `~ pmin(affected_relatives, 2)`. Each person then counts once, and not once for each pair. The
#'   row of 0 includes those without such a relative. It cannot be combined with `v_relative` or
#'   with probands.
#'
#' A term is of one of these three sorts, and a kind can have up to 100 rows. Someone whose value is
#' missing is in no row, and the printout counts them; they still serve the fit and the other side
#' of a pair. Every ratio is against the same expected rates, so put a term of the person at risk
#' among the covariates too. There is a warning if the risk differs by one that is not.
#'
#' `p.heterogeneity` is from Wald's test that a kind's log ratios are equal, on their joint
#' sandwich. It leaves out the rows with an exact interval, which have too few cases, and raises the
#' variance of one that would have had too few at the common ratio. To compare one affected relative
#' with more, leave out the row of 0: `~ cut(affected_relatives, c(0, 1, Inf))`.
#'
#' @section National rates:
#' `rates` has a row for each band of `age`, which is the band's start, with the `rate` per
#' person-year. A column `year` has the starts of calendar periods, and a life is then followed
#' along its diagonal of the Lexis diagram. Every other column must be one of the data, such as
#' `sex`. Each group needs every band in every period. Follow-up before the first band or period is
#' an error. The last ones have no end, with a warning if follow-up goes far beyond them. The rates
#' are taken as exact.
#'
#' @section Time-dependent family history:
#' By default family history is time-fixed: a relative counts as affected even before their
#' diagnosis. With `timing = "after"`, a person's cases and time at risk count only after the date
#' of that diagnosis, or from their own birth or entry if that is later. Of two relatives diagnosed
#' on the same date, neither follows the other. `affected_relatives` then rises at each diagnosis,
#' so a person may pass through several rows. The trait of `relative` has no date, and is refused.
#'
#' A date is the time of birth plus the age, in years. The time of birth is in the column that
#' `born` names, or else in one called `born`, `yob`, `birth_date` or the like. A whole year stands
#' for 1 January, and a `Date` has years of 365.25 days. Where dates are needed, people without one
#' are dropped, and counted.
#'
#' @section A register that began late:
#' Onsets before a register opened are unrecorded. Relatives are born close together and lack them
#' together, which passes for familial risk. The remedy is `Surv(entry, exit, status)`, with the age
#' at the opening as `entry`. With a time of birth, there is a warning if the ten years before some
#' year have under a quarter of the next ten's rates, at the same ages. Without one, there is a
#' warning if the pedigree's elder generations lack the early onsets. A binary trait shows only
#' whether the elders have fewer cases than the young, so it can hide a late opening. Even with
#' `entry`, only the relatives diagnosed during their own follow-up count as affected.
#'
#' @section Intervals:
#' In a register nothing is independent, so the variance is a dyadic sandwich on full sibships,
#' which also allows for the fitted rates. Where no family holds over 5% of the pairs, it is the
#' usual sandwich on families.
#'
#' A few large sibships often hold many of the affected pairs. Where that variance rests on fewer
#' than 300 effective clusters, the interval is from their jackknife, with t on that number. With
#' fewer than ten affected pairs, or so few sibships that the variance is not positive, it is
#' Poisson's exact one for their count, widened if they cluster. The table marks both. Where a few
#' clusters make most of the variance, the upper limit also allows for how the affected pairs would
#' cluster at that ratio. There is a warning when a few clusters hold most of what is expected.
#'
#' @section Families found through a patient:
#' Such families are no sample of the population. So only the pairs with a proband count, in the one
#' direction, and `prevalence` or `rates` must say what is expected. Several probands in a family
#' are taken to have been found independently, and each one's pairs count (Weinberg's method). For
#' families chosen for two or more patients, use [kin_heritability()] with [at_least_affected()].
#'
#' @section Assumptions:
#' Relatives are alike in age, birth cohort and place. Whatever of that the covariates leave out
#' passes for familial risk. If the data have a column such as `born`, `yob` or `birth_date` (or,
#' for a binary trait, `age`), there is a warning when the model leaves a trend by it. A child with
#' an unknown parent counts as a half-sibling of the other parent's children. A patient's relatives
#' are diagnosed no more readily than others.
#'
#' A patient raises the fitted risk of relatives with the same covariates, so a factor of many
#' places lowers the ratio. There is a warning when there are too few cases for the coefficients.
#'
#' @inheritParams relative_pairs
#' @inheritParams onset_gee
#' @param formula On the left, a binary trait, `Surv(time, status)` or, with delayed entry,
#'   `Surv(entry, exit, status)`, in ages. On the right, the covariates; with `Surv()`, `strata()`
#'   gives each stratum its own rates by age.
#' @param pairs One or more kinds of pair; see [relative_pairs()].
#' @param relative The name of a binary column, for the risk among the relatives of those who have
#'   that other trait.
#' @param prevalence What is expected, in place of a regression: for everyone, by group or by
#'   person; see [prevalence].
#' @param cuts The ages between the bands. By default the bands have equal numbers of cases: there
#'   are up to ten, or with over 250 cases one for every 25, up to a hundred.
#' @param subset Who is analysed, evaluated in `data`. Relationships come from the whole table.
#' @param ascertainment `"proband"` or `"none"`. `NULL` means the first if probands are among those
#'   analysed.
#' @param level The confidence level.
#' @param by A one-sided formula of what divides each kind of pair into rows; see below.
#' @param direction For parents and children, grandparents and avuncular pairs: `"down"` is the risk
#'   of the younger generation given the elder, as in the children of patients, and `"up"` the
#'   reverse. Other kinds are the same either way.
#' @param rates For `Surv()`, the population's incidence rates in place of a regression: a data
#'   frame of `age`, `rate`, and any of `year` and the data's columns.
#' @param timing Whether a relative counts as affected `"ever"`, or only `"after"` their diagnosis.
#' @param born The name of the column with the time of birth: a year, a fractional year or a `Date`.
#'   By default it is found by its name.
#' @param x A result of `familial_risk()`.
#' @param ... For `plot()`, passed to [plot()].
#' @return A data frame with `pairs`, `n_pairs`, `observed`, `expected`, `ratio`, `conf.low`,
#'   `conf.high` and `p.value`, and then:
#'   * `se_log`, the sandwich standard error of the log ratio;
#'   * `risk`, the absolute risk among the relatives of patients. For `Surv()`, it is the ratio
#'     applied to the population's cumulative hazard, between the ages that the printout gives. It
#'     allows for death where there is a `cause` or a `mortality` (see [competing_death]), and a
#'     further column `net_risk` then does not. A group of people at risk has its own hazard, or
#'     `NA` if that is fitted and they were not followed through all those ages;
#'   * `liability_correlation`, for a binary trait: the correlation of normal liabilities that gives
#'     this ratio at these prevalences. Where people's risks differ it is approximate: it takes
#'     their geometric mean, weighted as in `expected`, and one prevalence for `relative`. It is
#'     `NA` by the relatives' values or number, and for `relative` with `by` or a `direction`;
#'   * `interval`: `"sandwich"`, `"jackknife"` or `"exact"`, or `NA` where no patient has such a
#'     relative;
#'   * with `by`, a column for each of its terms; `n_exposed`, the pairs of a person at risk and an
#'     affected relative, or with `affected_relatives` the people; and `p.heterogeneity`, whose
#'     statistics are in the attribute `heterogeneity`. In a row by the relatives' values or number,
#'     `n_pairs` counts only the pairs with an affected relative.
#'
#'   `tidy()` returns it as a plain data frame, and `plot()` draws the ratios, by kinship.
#' @seealso [simulate_population()], [kin_heritability()]
#' @examples
#' set.seed(1)
#' register <- simulate_population(40000)
#' risks <- familial_risk(affected ~ sex, register, c("sibling", "half_sibling", "cousin"))
#' risks
#' plot(risks)
#'
#' # The children of patients, by their own sex and the patient's
#' familial_risk(
#'   affected ~ sex, register, "parent_child", by = ~ sex + sex_relative, direction = "down"
#' )
#' familial_risk(affected ~ sex, register, by = ~ pmin(affected_relatives, 2))
#' @export
familial_risk <- function(
  formula,
  data,
  pairs = c("sibling", "parent_child"),
  relative = NULL,
  prevalence = NULL,
  cuts = NULL,
  subset,
  ascertainment = NULL,
  level = 0.95,
  by = NULL,
  direction = c("both", "down", "up"),
  rates = NULL,
  timing = c("ever", "after"),
  cause = NULL,
  mortality = NULL,
  born = NULL
) {
  study <- as_study(data)
  formula <- spell_out(check_formula(formula, 2, "affected ~ sex"), study$data)
  pairs <- check_pairs(study, pairs)
  selected <- if (!missing(subset)) select_rows(substitute(subset), study$data, parent.frame())
  direction <- check_choice(direction)
  timing <- check_choice(timing)
  asked <- list(
    relative = relative,
    prevalence = prevalence,
    cuts = check_cuts(cuts),
    ascertainment = check_ascertainment(ascertainment, c("proband", "none"), "familial_risk()"),
    by = by,
    direction = check_direction(direction, pairs),
    rates = rates,
    timing = timing,
    cause = cause,
    mortality = mortality,
    born = born
  )
  model <- risk_model(formula, study, selected, asked)
  require_relationships(study, pairs, which(!is.na(model$input$status)))
  level <- check_probability(level)
  walked <- list(links = study$links, rows = study$row, pairs = pairs)
  found <- call_rust(rs_familial_risk, c(model$input, walked), "Counting pairs")
  if (all(found$kinds$pairs == 0)) {
    abort("There are no ", listing(describe_pairs(pairs), last = "or"), " among those analysed.")
  }
  if (all(found$kinds$rows == 0)) {
    abort("`by` is missing for every number of affected relatives that anyone has.")
  }
  new_risk_table(found, pairs, model, level)
}
