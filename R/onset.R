onset_methods <- c("GI-WPI", "G-W", "G-WPI", "GII-WPI")

#' Age at onset in families found through a patient
#'
#' Models each person's age at onset by proportional hazards, and the dependence between relatives
#' by a Gaussian copula, allowing for each family having been found through an affected proband.
#' `onset_gee()` solves the conditional estimating equations of Zhong and Cook (2017), which use
#' only whether each relative was affected when examined. `onset_likelihood()` maximises a pairwise
#' or the full likelihood, which also uses the relatives' ages at onset where they are known.
#'
#' The margin is \eqn{F(t | x) = 1 - \exp(-(\lambda t)^\kappa e^{x'\beta})}{F(t | x) = 1 -
#' exp(-(lambda t)^kappa exp(x'beta))}, unless it has another baseline. For a pair,
#' \eqn{\log((1 + \tau) / (1 - \tau))}{log((1 + tau) / (1 - tau))} is linear in the terms of
#' `association`, \eqn{\tau}{tau} being Kendall's. In three-generation families, an intercept lumps
#' grandparents and uncles with spouses.
#'
#' Relatives without a status, an age or a covariate only connect the others, and so do those aged
#' 0; in `onset_likelihood()`, a patient's onset will do for an age, provided that patients
#' lack an age over twice as often as the unaffected do, as when the dead have none. A warning says
#' when the two are left out at different rates. A lone proband informs the
#' margin only as a prevalent case.
#'
#' @section Baselines:
#' | Baseline | Give | Coefficients |
#' | --- | --- | --- |
#' | Weibull | | `log_lambda`, `log_kappa` |
#' | a spline | `spline_df` | those, and `spline1`, ... |
#' | piecewise constant | `cuts` | `log_hazard1`, ... |
#' | known | `prevalence` | none |
#'
#' The spline is Royston and Parmar's: the log cumulative hazard is a natural cubic spline in log
#' age, with knots at the first and last onset and at quantiles between them. Its coefficients are
#' its distances, at the inner knots, from the Weibull line through its ends. So the printout tests
#' the Weibull against it, as `anova()` of the two fits does; Wald's statistic is the smaller of
#' those by the sandwich and by the information. Three degrees of freedom are usually
#' enough. A spline that falls anywhere is a failed fit.
#'
#' `strata()` in the formula gives each stratum a baseline of its own, as in `coxph()`, with its own
#' knots. `x * strata(sex)` gives `x` an effect in each. [onset_adequacy()] checks any baseline.
#'
#' @section How the families were found:
#' | Recruitment | `ascertainment` | The proband gives |
#' | --- | --- | --- |
#' | patients found at or soon after diagnosis, or chosen for early onset | `"proband"` | nothing |
#' | patients found by screening, however long ago they fell ill | `"prevalent"` | their onset |
#' | twins or families of a register, whatever their disease | `"none"` | there is none |
#' | families with two or more patients | [at_least_affected()] | nothing, if there is one |
#'
#' Under the first two, the relatives are modelled given the proband's onset. `"prevalent"` adds
#' Zhong and Cook's term for that onset, which holds only if the age at examination is unrelated to
#' it; otherwise it ruins the fit. So the term is tested, with a warning if p < 0.005: under the
#' margin fitted without it, F(onset) / F(age) must be uniform among the probands.
#'
#' Without that term the relatives alone must tell the population's curve from the dependence,
#' which they do poorly. A warning says when the cumulative hazard is known to no better than a
#' factor of ten. `prevalence` then fixes the curve from a registry.
#'
#' Several probands in a family are taken to have been found independently. The family then counts
#' once for each (Weinberg's method), and has one term in the sandwich.
#'
#' Only `onset_likelihood()` takes [at_least_affected()]. Without it, families chosen for two or
#' more patients give far too high a risk. A warning says when nearly every family has two.
#'
#' @section Estimating functions:
#' | `method` | Derivative | Covariance | Use |
#' | --- | --- | --- | --- |
#' | `"GI-WPI"` | simplified | partial independence | the paper's choice; up to 200 relatives |
#' | `"G-W"` | full | full | most efficient; up to 15 relatives |
#' | `"G-WPI"` | full | partial independence | less efficient than either |
#' | `"GII-WPI"` | block diagonal | partial independence | often fails with several kinds of pair |
#'
#' Standard errors are the sandwich. For GI-WPI and GII-WPI the paper's formula (3) is wrong: its
#' right-hand derivative must be the full one, as it is here.
#'
#' @section Pairwise or full likelihood:
#' In the pairwise likelihood, each family adds, given its proband's onset, the log contributions of
#' all pairs of relatives, weighted by 1 / (relatives - 1). A relative gives a density where the
#' onset is known, and a probability otherwise. A prevalent proband adds
#' \eqn{\log f(T_0) / F(C_0)}{log f(T0) / F(C0)}.
#'
#' The full likelihood takes each whole family, of up to 500, as in [kin_heritability()]. Its
#' standard errors are from the information, and `anova()` compares nested fits by their likelihood
#' ratio. Choose it for AIC, for few families, and for precision in large ones. From the statuses
#' of simulated families of up to ten, G-W was nearly as precise, while GI-WPI and the pairwise
#' likelihood lost a quarter or more of the information on the association in the largest. In small
#' families, knowing the relatives' onsets matters more than the choice of likelihood.
#'
#' @section Assumptions:
#' The copula must be right for the estimates to be consistent; see [onset_bias()].
#'
#' `onset_gee()` assumes that everyone was examined alive, at an age unrelated to the disease. If
#' patients who died are left out, or enter with their age at death, it is badly biased.
#' `onset_likelihood()` is right in the second case, given their onsets, but for
#' [at_least_affected()]. It assumes that whether an onset was recorded does not depend on that
#' onset. Risks ignore death unless there is a `cause` or a `mortality`; see [competing_death].
#'
#' @inheritParams coaggregation_gee
#' @param formula [onset_status()] on the left, and the covariates on the right. Where each person
#'   has one age, at onset or at last contact, `onset_likelihood()` takes
#'   `survival::Surv(time, status)`, or `Surv(entry, exit, status)` for [delayed_entry].
#' @param data A data frame or pedigree, with a `proband` column if there are probands.
#' @param association A one-sided formula in the kinds of pair and the other variables that
#'   [relative_pairs()] describes.
#' @param method See Estimating functions.
#' @param cuts The ages at which a piecewise-constant baseline hazard changes; `NULL` is Weibull.
#' @param control A [kin_control()].
#' @param ascertainment See How the families were found. `NULL` means `"prevalent"` for
#'   `onset_status()` with probands; otherwise `"proband"` if probands are among those analysed, and
#'   `"none"` if not.
#' @param prevalence A data frame of `age` and cumulative `risk`, which fixes the baseline, for
#'   everyone or by group; see [prevalence].
#' @param likelihood `"pairwise"` or `"full"`. `NULL` means the first, except for
#'   [at_least_affected()], which has only the second.
#' @param cause Where the status in `Surv()` is a factor of several events, the level that is the
#'   disease. The first level is censoring, and the others are deaths; see [competing_death].
#' @param mortality A life table: a data frame of `age` and the cumulative `risk` of death, for
#'   everyone or by group; see [competing_death].
#' @param spline_df The degrees of freedom of a spline baseline, up to 10; 1 is Weibull's.
#' @return A fit with the methods of [kin_fit], [predict.kin_onset()], [kendall_tau()] and
#'   [parent_of_origin_test()]. Its marginal coefficients are `log_lambda` and `log_kappa` (or
#'   `log_hazard1`, ...) and the log hazard ratios. `fitted()` is each relative's chance of being
#'   affected given the onset of the family's first proband, if any, and `NA` for probands.
#'   `onset_likelihood()` adds `log_likelihood`, which serves AIC and likelihood ratios only if it
#'   is the full one. Under `"prevalent"`, `proband_test` is the test of the proband's term, and
#'   with a spline, `weibull_test` is Wald's test of the Weibull.
#' @references Zhong Y, Cook RJ (2017). Second-order estimating equations for clustered current
#'   status data from family studies using response-dependent sampling. *Statistics in Biosciences*.
#'   \doi{10.1007/s12561-017-9201-4}
#'
#'   Royston P, Parmar MKB (2002). Flexible parametric proportional-hazards and proportional-odds
#'   models for censored survival data. *Statistics in Medicine*.
#' @seealso [onset_design()] to plan a study.
#' @examples
#' fit <- onset_gee(onset_status(affected, age, onset) ~ carrier, onset_study,
#'                  association = ~ 0 + sibling + parent_child)
#' summary(fit)
#'
#' onset_likelihood(onset_status(affected, age, recalled_onset) ~ carrier, onset_study,
#'                  association = ~ 0 + sibling + parent_child)
#'
#' registry <- data.frame(age = c(20, 40, 60, 80), risk = c(0.04, 0.15, 0.3, 0.45))
#' onset_gee(onset_status(affected, age, onset) ~ 1, onset_study, ascertainment = "proband",
#'           prevalence = registry)
#' @export
onset_gee <- function(
  formula,
  data,
  association = ~1,
  method = c("GI-WPI", "G-W", "G-WPI", "GII-WPI"),
  cuts = NULL,
  subset,
  control = kin_control(),
  ascertainment = NULL,
  prevalence = NULL,
  mortality = NULL,
  spline_df = NULL
) {
  method <- check_choice(method)
  options <- onset_options(
    method = method,
    cuts = cuts,
    ascertainment = ascertainment,
    prevalence = prevalence,
    control = control,
    mortality = mortality,
    spline_df = spline_df
  )
  model <- onset_model(formula, association, data, substitute(subset), parent.frame(), options)
  fit_onset(match.call(), model, options)
}

#' @rdname onset_gee
#' @export
onset_likelihood <- function(
  formula,
  data,
  association = ~1,
  cuts = NULL,
  subset,
  control = kin_control(),
  ascertainment = NULL,
  prevalence = NULL,
  likelihood = NULL,
  cause = NULL,
  mortality = NULL,
  spline_df = NULL
) {
  options <- onset_options(
    cuts = cuts,
    ascertainment = ascertainment,
    prevalence = prevalence,
    control = control,
    likelihood = likelihood,
    cause = cause,
    mortality = mortality,
    spline_df = spline_df
  )
  model <- onset_model(formula, association, data, substitute(subset), parent.frame(), options)
  fit_onset(match.call(), model, options)
}
