#' Familial risk by kind of relative
#'
#' For each kind of pair, counts the cases among the relatives of patients, and divides by the
#' number expected from the whole population. For a binary trait this is the familial risk ratio,
#' and for follow-up the familial standardised incidence ratio. It serves a national register in one
#' connected pedigree as well as twins or a few hundred families, and never lists the pairs.
#'
#' Each pair counts in both directions, so a pair of two patients adds 2 to `observed`. The expected
#' number comes from a logistic regression on the covariates or, for `Surv()`, from a Poisson
#' regression on bands of age and the covariates. A relative counts as a patient over the whole
#' follow-up, before their diagnosis too. People who lack a value of the formula's
#' variables only connect the others, unless they are patients as probands or by `relative`. With
#' `relative`, someone who has only one of the two traits counts in the one direction, and `n_pairs`
#' then counts each direction apart.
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
#' direction, and `prevalence` must say what is expected. Several probands in a family are taken to
#' have been found independently, and each one's pairs count (Weinberg's method). For families
#' chosen for two or more patients, use [kin_heritability()] with [at_least_affected()].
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
#' @param x A result of `familial_risk()`.
#' @param ... For `plot()`, passed to [plot()].
#' @return A data frame with `pairs`, `n_pairs`, `observed`, `expected`, `ratio`, `conf.low`,
#'   `conf.high` and `p.value`, and then:
#'   * `se_log`, the sandwich standard error of the log ratio;
#'   * `risk`, the absolute risk among the relatives of patients. For `Surv()`, it is the ratio
#'     applied to the population's cumulative hazard, between the ages that the printout gives. It
#'     allows for death where there is a `cause` or a `mortality` (see [competing_death]), and a
#'     last column `net_risk` then does not;
#'   * `liability_correlation`, for a binary trait: the correlation of normal liabilities that gives
#'     this ratio at these prevalences. Where people's risks differ it is approximate: it takes
#'     their geometric mean, weighted as in `expected`, and one prevalence for `relative`;
#'   * `interval`: `"sandwich"`, `"jackknife"` or `"exact"`, or `NA` where no patient has such a
#'     relative.
#'
#'   `tidy()` returns it as a plain data frame, and `plot()` draws the ratios, by kinship.
#' @seealso [simulate_population()], [kin_heritability()]
#' @examples
#' set.seed(1)
#' register <- simulate_population(40000)
#' risks <- familial_risk(affected ~ sex, register, c("sibling", "half_sibling", "cousin"))
#' risks
#' plot(risks)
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
  cause = NULL,
  mortality = NULL
) {
  study <- as_study(data)
  formula <- spell_out(check_formula(formula, 2, "affected ~ sex"), study$data)
  pairs <- check_pairs(study, pairs)
  selected <- if (!missing(subset)) select_rows(substitute(subset), study$data, parent.frame())
  model <- risk_model(
    formula,
    study,
    selected,
    relative = relative,
    prevalence = prevalence,
    cuts = check_cuts(cuts),
    cause = cause,
    mortality = mortality,
    ascertainment = check_ascertainment(ascertainment, c("proband", "none"), "familial_risk()")
  )
  require_relationships(study, pairs, which(!is.na(model$input$status)))
  level <- check_probability(level)
  asked <- list(links = study$links, rows = study$row, pairs = pairs)
  found <- call_rust(rs_familial_risk, c(model$input, asked), "Counting pairs")
  if (all(found$columns$n_pairs == 0)) {
    abort("There are no ", listing(describe_pairs(pairs), last = "or"), " among those analysed.")
  }
  new_risk_table(found, pairs, model, level)
}
