#' Family-history scores and personal risks
#'
#' Gives each person's genetic liability to a disease, given the outcomes of their whole pedigree,
#' and their risk. The score is the posterior mean of the additive genetic value in the
#' liability-threshold model, so it weighs each relative by their kinship, age, sex and birth year,
#' and no degree of kinship is left out. It serves one family in a clinic, or a register of
#' millions.
#'
#' Each person's threshold comes from `prevalence`, or else from a probit regression on the
#' covariates or, for `Surv()`, from the rates by age of [familial_risk()]. People without an
#' outcome connect the others, and get a score too. Since all is given the outcomes, it does not
#' matter which of them brought a family in; but families found through patients need `prevalence`.
#'
#' A risk by age allows for death where there is a life table as `mortality` or, without
#' `prevalence`, a status of several events with `cause`; see [competing_death]. The scores are the
#' same either way.
#'
#' @section Accuracy:
#' In a family of up to `exact_size`, a risk is the ratio of the family's probability with the
#' person as a patient to that without them. It is within 2% of the exact one, for identical twins
#' and the inbred too.
#'
#' In a larger pedigree, normal messages pass between the sibships until they settle (expectation
#' propagation), in a time that is linear in its size. Those alone would let a person's own outcome
#' leak into their score, and would misjudge a rare disease's risk, so both are corrected by the
#' relatives' higher cumulants. At a heritability of 0.5, risks are then within about 1%. At 0.8
#' they are off by about 1% on average and by up to 10%, and a patient's own outcome still adds up
#' to 0.02 to their score on average. A maternal share puts up to 5% on the risk of a patient's
#' maternal half-sibling. Inbreeding is not allowed for, and there is a warning when over 2% of
#' the children have parents who are cousins or closer.
#'
#' @section Assumptions:
#' The liability is normal and polygenic, with no major gene, and mating is at random. The
#' heritability and the thresholds are taken as exact, so `sd` leaves out their error. A relative's
#' outcome counts whenever it came, so for a score at some date, end the follow-up then. With
#' delayed entry, onsets before it are taken to be missed, so a relative tells only of the years
#' since. That is allowed for approximately, and the 2% does not hold there.
#'
#' @inheritParams familial_risk
#' @param formula On the left, a binary trait, `Surv(time, status)` or `Surv(entry, exit, status)`,
#'   in ages. An ordered or a quantitative trait gives scores, and no risks. On the right, the
#'   covariates.
#' @param heritability A number from 0 to below 1, or a fit of [kin_heritability()]. A fit's
#'   `sibship` and `maternal` shares count too: they enter the risk, but not the score.
#' @param own Whether a person's own outcome counts. By default it does not, so that the score can
#'   predict that outcome. If it does, the risk of someone who is still well is that of an onset
#'   from then on, and an outcome that is settled gives 0 or 1. Only `cause` tells the dead from
#'   those who are still well.
#' @param ages For `Surv()`, the ages by which the risk is wanted. By default it is the last age of
#'   `prevalence`, or else the 90th percentile of the ages at exit.
#' @param subset Whose outcomes count, evaluated in `data`. Everyone gets a score.
#' @param exact_size The largest family that has its whole probability, up to 200. By default it is
#'   100, or as much less as keeps the work to some seconds, and 0 in a register.
#' @param x A result of `family_history_score()`.
#' @param n The most rows to print.
#' @return A data frame with a row for each row of `data`:
#'   * `id`;
#'   * `score` and `sd`, the posterior mean and standard deviation of the additive value, in its own
#'     standard deviations. Without any known relative they are 0 and 1;
#'   * `risk`, which is `NA` for someone who lacks a covariate. For `Surv()` it is by the last of
#'     the `ages`, and with several each also has a column such as `risk_70`;
#'   * `famid`, if the data have one, and for `Surv()` `ignores_death`: whether the risks hold as
#'     if nobody died of another cause first.
#'
#'   `tidy()` returns it as a plain data frame, and `plot()` draws the distribution of the scores,
#'   or for up to 30 people each one's score with its 95% interval.
#' @seealso [kin_heritability()], [sibling_comparison()]
#' @examples
#' family <- data.frame(
#'   id = c("father", "mother", "sister", "brother", "client"),
#'   father = c(NA, NA, "father", "father", "father"),
#'   mother = c(NA, NA, "mother", "mother", "mother"),
#'   affected = c(0, 1, 1, 0, NA)
#' )
#' family_history_score(affected ~ 1, family, heritability = 0.6, prevalence = 0.02)
#'
#' set.seed(1)
#' register <- simulate_population(20000)
#' fit <- kin_heritability(affected ~ sex, register)
#' scores <- family_history_score(affected ~ sex, register, heritability = fit)
#' plot(scores)
#' @export
family_history_score <- function(
  formula,
  data,
  heritability,
  prevalence = NULL,
  own = FALSE,
  ages = NULL,
  subset,
  cuts = NULL,
  cause = NULL,
  mortality = NULL,
  exact_size = NULL
) {
  study <- clustered_study(data)
  formula <- spell_out(check_formula(formula, 2, "affected ~ sex"), study$data)
  if (missing(heritability)) {
    abort("`heritability` must be given: a number, or a fit of kin_heritability().")
  }
  selected <- select_rows(substitute(subset), study$data, parent.frame())
  given <- list(
    prevalence = prevalence,
    cuts = check_cuts(cuts),
    cause = cause,
    mortality = mortality
  )
  model <- history_model(formula, study, selected, given, heritability, ages)
  input <- list(
    links = study$links,
    rows = study$row,
    trait = model$trait$input,
    own = check_flag(own),
    ages = model$ages,
    died = as.integer(model$trait$died),
    deaths = model$death$input,
    exact_size = if (!is.null(exact_size)) check_count(exact_size, 0, largest_exact_size)
  )
  # Reading millions of ages leaves gigabytes, which R would not collect while the core works.
  if (nrow(study$data) > 5e6) {
    gc()
  }
  blame <- function(k) name_families(study$famid[k])
  found <- call_rust(rs_family_history, c(input, model$shares), "Scoring", culprits = blame)
  new_history_table(found, model, own)
}
