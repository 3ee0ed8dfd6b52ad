#' Compare an exposure's effect in the population and within sibships
#'
#' Estimates the effect of an exposure, or of a polygenic score, among everyone and then within
#' sibships, twin pairs or other sets of relatives (the sibling and co-twin control designs), and
#' tests the differences. Whatever a set's members share cannot confound an estimate within sets.
#' It serves a national register in one connected pedigree as well as a few hundred twins.
#'
#' | Response | Population | Within sets | `estimate` |
#' | --- | --- | --- | --- |
#' | a quantity | `lm()` | `lm()` with a fixed effect for each set | difference in means |
#' | a disease | `glm(binomial)` | `clogit()`, exact | log odds ratio |
#' | `Surv()` | `coxph()` | `coxph()` stratified by set | log hazard ratio |
#'
#' Ties are by Efron's rule. With `cause`, other events censor, and the hazard ratio is
#' cause-specific. Only sets whose members differ in the exposure inform, and for a disease or an
#' onset they must differ in the outcome too. Covariates that are constant within sets drop out
#' there. A coefficient that is infinite, or cannot be told from another within sets, is `NA`, with
#' a warning.
#'
#' @section Sets:
#' Any two members of a set are relatives of its kind, and nobody is in two sets of one kind.
#'
#' * `"sibling"`: the children of one father and one mother, twins of both kinds included.
#' * `"mz_twin"` and `"dz_twin"`: identical twins, and others born together. As in [as_pedigree()],
#'   twins of unknown zygosity count as fraternal.
#' * `"maternal_half_sibling"`: one mother's children by different fathers, **one child of each
#'   sibship**, so that no full siblings are compared. A child whose father is unknown may be a full
#'   sibling, and is left out. `"paternal_half_sibling"` is the same for a father.
#' * `"maternal_cousin"`: the children of full sisters, one child of each. `"paternal_cousin"` is
#'   the same for brothers.
#'
#' The one child, or the one of two identical triplets, is the first by id among those analysed. So
#' ids must not have been given by outcome; `subset` can choose others. Half-siblings or cousins of
#' both sides together do not fall into separate sets, and are refused.
#'
#' @section Standard errors:
#' The population's are from a sandwich on full sibships. Those within sets are the model's, as the
#' functions above give them. Each can be too small: the first if other relatives are alike in both
#' exposure and outcome, and the second if the variance or the effect differs between sets. So
#' `robust.se` is, within sets, a sandwich on the sets. For the population it lets a sibship covary
#' with those of its parents, grandparents, half-siblings, cousins and spouses, and is never below
#' the plain one. There is a warning where it is clearly over 10% larger, and `robust = TRUE` then
#' uses it throughout.
#'
#' `p.difference` compares an estimate with the population's. Its variance is always a sandwich: of
#' the difference of the two estimators' influences, summed over clusters that hold whole sibships
#' and whole sets. Any sandwich on under 30 effective clusters is widened, in intervals and tests,
#' and referred to Student's t. On under three, as with one or two sires, it gives `NA`. For a
#' disease or an onset with about 20 informative sets or fewer, the tests are conservative.
#'
#' @section What a difference means:
#' A smaller estimate within sets suggests familial confounding, but does not prove it.
#'
#' * **Odds and hazard ratios are not collapsible.** If the disease runs in families, the ratio
#'   within sets is further from 1 than the population's even without any confounding. In a large
#'   study `p.difference` then rejects, and confounding can hide behind equal ratios. The test is of
#'   confounding alone for a quantity, or where the exposure has no effect. In simulations of 1,000
#'   sibships with a strongly familial disease and no confounding, a log odds ratio of 0.50 within
#'   sets was 0.37 in the population, and the test rejected in 31% of studies (43% for an onset).
#' * **Error in measuring the exposure** weakens an estimate more within sets, the more alike
#'   relatives are in the exposure.
#' * **Confounders that relatives do not share**, such as birth order, remain, and can bias an
#'   estimate within sets more than the population's. Make them covariates.
#' * **Carry-over**, where one member's exposure or outcome affects another's, biases it too.
#' * The informative sets may differ from the population in the effect itself.
#'
#' Families found through probands are no sample of the population, and give a warning. If they
#' were chosen for the disease that is the response, the odds ratios within sets still hold.
#'
#' @inheritParams familial_risk
#' @param formula On the left, a quantity, a binary trait, `Surv(time, status)` or
#'   `Surv(entry, exit, status)`. On the right, the exposure, the covariates and any `offset()`.
#'   With `Surv()`, `strata()` gives each stratum its own baseline, in the population and in each
#'   set.
#' @param exposure One or more variables or terms of the formula, as strings. A variable stands for
#'   every term that it is in: `"dose"` for `log(dose)` and `dose:sex` too. Each of their
#'   coefficients has a row, named and coded as in `lm()`.
#' @param sets One or more kinds of set; see below.
#' @param cause With a status that is a factor, whose first level is censoring, the level that is
#'   the disease.
#' @param robust Whether `std.error`, the intervals and the tests use `robust.se`.
#' @param x A result of `sibling_comparison()`.
#' @return A data frame with a row for each `comparison` (`"population"`, then each of `sets`) and
#'   `term`. It has `estimate`, `std.error`, `conf.low`, `conf.high` and `p.value`, and then:
#'   * `sets`, the number of informative sets;
#'   * `p.difference`, the test against the population's estimate;
#'   * `people`, the number in the population or in the informative sets;
#'   * `robust.se`, and `difference.se`, the standard error of the difference;
#'   * `df`, the degrees of freedom of the interval and of `p.value`.
#'
#'   `tidy()` and `rbind()` return plain data frames, and `plot()` draws a forest plot.
#' @seealso [familial_risk()], [kin_gee()]
#' @examples
#' # Smoking has no effect here, but goes with something that a mother's children share.
#' set.seed(1)
#' people <- simulate_population(20000)
#' home <- rnorm(20000)[match(people$mother, people$id)]
#' people$smoker <- home + rnorm(20000) > 0.5
#' people$pressure <- 120 + 4 * home + rnorm(20000, sd = 10)
#' effects <- sibling_comparison(
#'   pressure ~ smoker + sex,
#'   people,
#'   exposure = "smoker",
#'   sets = c("sibling", "paternal_half_sibling")
#' )
#' effects
#' plot(effects)
#' @order 1
#' @export
sibling_comparison <- function(
  formula,
  data,
  exposure,
  sets = "sibling",
  subset,
  level = 0.95,
  cause = NULL,
  robust = FALSE
) {
  study <- as_study(data)
  formula <- spell_out(check_formula(formula, 2, "weight ~ smoker + sex"), study$data)
  if (missing(exposure)) {
    abort("`exposure` must name the variable or term of the formula whose effect is compared.")
  }
  asked <- list(
    sets = check_set_kinds(sets),
    level = check_probability(level),
    robust = check_flag(robust)
  )
  selected <- select_rows(substitute(subset), study$data, parent.frame())
  model <- comparison_model(formula, study, selected, exposure, cause)
  found <- call_rust(
    rs_sibling_comparison,
    c(model$input, asked, set_input(study, asked$sets, model$rows)),
    "Comparing relatives",
    culprits = function(k) paste("the set of", name_rows(study, model$rows[k]))
  )
  new_comparison_table(found$comparisons, model, study, asked)
}
