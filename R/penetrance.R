#' Penetrance of a gene, from partly typed families
#'
#' Estimates the hazard ratio of the carriers of a dominant allele, and their cumulative risk by
#' age, by modified segregation analysis. Untyped relatives count too: their genotypes are summed
#' out exactly by peeling, in pedigrees with loops, half-siblings and identical twins.
#'
#' A carrier's hazard is a non-carrier's times \eqn{\exp(x'\beta)}{exp(x'beta)}. At each value of
#' the covariates, the non-carriers' hazard is solved so that the population, in which the allele is
#' autosomal and in Hardy-Weinberg equilibrium, has the risk `prevalence`. One copy and two have the
#' same risk.
#'
#' | Right side | Coefficients |
#' | --- | --- |
#' | `~ 1` | `carrier`, the log hazard ratio |
#' | `~ sex` | `carrier` for the first sex, and `carrier:sexmale` to add for men |
#' | `~ 0 + sex` | `carrier:sexfemale` and `carrier:sexmale` |
#' | `~ sex`, `cuts = 50` | `carrier:age0-50`, `carrier:age50+` and `carrier:sexmale` |
#' | `~ strata(sex)` | `carrier`; `prevalence` must go by sex, which is then enough |
#'
#' With the column of carriers on the right, terms mean what they do in `coxph()`: `~ gene * sex`
#' is `~ sex` above, and `~ gene + sex` is `~ strata(sex)`.
#'
#' Someone without a status, an age or a covariate still gives their genotype. So for a disease of
#' women, make the men's status `NA`. People outside `subset` only connect the others.
#'
#' @section How the families were found:
#' | `ascertainment` | Families were | Given, in the likelihood |
#' | --- | --- | --- |
#' | `"retrospective"` | chosen by any rule on phenotypes | all phenotypes; probands' genotypes |
#' | `"proband"` | found through one person alone | the proband's phenotype and genotype |
#' | `"none"` | sampled at random | nothing |
#'
#' The first learns only from typed relatives, and is the least precise. The others give far too
#' high a risk in families that were chosen for having several patients, and warn of the signs.
#'
#' The proband is the member who was tested first, affected or not. If patients were tested in turn
#' until a carrier was found, mark them all: otherwise the negative results count as evidence, and
#' the ratio is too low. Where no proband of a family is a typed carrier, the likelihood is also
#' given whether any typed member is. That is right if all were typed at once, but not if an
#' unmarked carrier was found first, so a warning names those families. Under `"proband"`, several
#' probands are taken to have been found independently, and the family counts once for each; where
#' some are carriers, only those count.
#'
#' @section Standard errors and intervals:
#' Standard errors are the sandwich on families, with Mancl and DeRouen's correction, and never less
#' than those of the information. Tests and intervals are by the likelihood ratio, scaled by that
#' sandwich; see [penetrance_inference]. If a hazard ratio runs off to 0 or infinity, the fit fails
#' and says which. If the likelihood has a maximum but sets no limit on one side, a warning says so.
#'
#' @section Assumptions:
#' Who was typed may depend on the phenotypes, but not on their own genotype beyond that. Death must
#' not depend on the genotype. Relatives share nothing but the locus: other genes and surroundings
#' bias the ratio, which a polygenic share of 0.3 lowered by a fifth. There is no new mutation and
#' no error of typing, so genotypes that break Mendel's laws stop the fit. The error names the
#' fewest people found to explain them, and its field `people` lists them all.
#'
#' @inheritParams onset_gee
#' @param formula `Surv(time, status)`, `Surv(entry, exit, status)` or [onset_status()] on the left,
#'   and on the right the terms that modify the carriers' log hazard ratio. An entry makes no
#'   difference under `"retrospective"`, where all phenotypes are given.
#' @param data A data frame or pedigree, with parents and a `proband` column.
#' @param carrier The name of a column: 1 for a carrier, 0 for a non-carrier and `NA` for the
#'   untyped, or the same in another binary code.
#' @param prevalence The population's net risk: a data frame of `age` and cumulative `risk`, for
#'   everyone or by group; see [prevalence].
#' @param frequency The allele's frequency in the population.
#' @param ascertainment See How the families were found.
#' @param cuts The ages at which the hazard ratio changes. An onset at a cut is in the band below.
#' @param cause,mortality For risks that allow for death: the disease among a factor's events, and a
#'   life table; see [competing_death]. Families chosen for their phenotypes cannot tell the rate of
#'   death, so `"retrospective"` needs `mortality`.
#' @return A fit with the methods of [kin_fit], [penetrance_inference] and
#' [predict.kin_penetrance()].
#'
#' Its field `carriers` is a data frame with a row for each row of `data`: `famid`, `id`, `typed`,
#' and the `probability` of being a carrier, given the whole family's genotypes and phenotypes at
#' the estimates. That is `NA` outside `subset`. `fitted()` has it for the people used.
#' @examplesIf requireNamespace("survival", quietly = TRUE)
#' fit <- onset_penetrance(Surv(age, event) ~ sex, lynch_study, "carrier", lynch_population$cancer,
#'                         cause = "cancer", mortality = lynch_population$death)
#' summary(fit)
#' predict(fit, ages = c(50, 70))
#' head(fit$carriers)
#' @export
onset_penetrance <- function(
  formula,
  data,
  carrier,
  prevalence,
  frequency = 0.001,
  ascertainment = c("retrospective", "proband", "none"),
  cuts = NULL,
  subset,
  control = kin_control(),
  cause = NULL,
  mortality = NULL
) {
  if (missing(carrier)) {
    abort("`carrier` must name the column that says who is a carrier, with NA for the untyped.")
  }
  if (missing(prevalence) || is.null(prevalence)) {
    abort("`prevalence` is needed: a data frame of `age` and the population's cumulative `risk`.")
  }
  if (inherits(ascertainment, "kin_ascertainment")) {
    abort("The default, ascertainment = \"retrospective\", holds under any rule on the phenotypes.")
  }
  options <- list(
    carrier = carrier,
    prevalence = prevalence,
    frequency = check_probability(frequency),
    ascertainment = check_choice(ascertainment),
    cuts = if (length(cuts) > 0) check_cuts(cuts),
    control = as_control(control),
    cause = cause,
    mortality = mortality
  )
  model <- penetrance_model(formula, data, substitute(subset), parent.frame(), options)
  fit_penetrance(match.call(), model, options)
}
