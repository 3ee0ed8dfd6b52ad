#' Test a marker against one or several traits
#'
#' `tau_test()` is the generalized Kendall's tau test of Zhang, Liu and Wang (2010), for any mix of
#' ordinal, binary and quantitative traits. `fbat_test()` is the family-based association test, and
#' FBAT-GEE when there are several traits. `tdt_test()` is the transmission disequilibrium test.
#'
#' All three are one score test: \eqn{U = \sum_i s_i \otimes (C_i - E_0 C_i)}{U = sum s_i (C_i -
#' E0 C_i)} and \eqn{W = U' V^- U}, which is chi-squared on the rank of \eqn{V}. \eqn{C} codes the
#' genotype, and \eqn{s} is a score for each trait. For tau it is the mean kernel value against all
#' offspring (people with a parent named) whose trait is known, typed or not; the sign kernel gives
#' a centred mid-rank. For FBAT it is the trait minus an offset. A missing trait scores 0 on that
#' trait alone. An age at onset, given as a `survival::Surv()` column, scores its martingale
#' residual under either test: the status less the offspring's Nelson-Aalen hazard up to that age.
#'
#' @section Effect sizes:
#' For one allele, `beta` and `se` give each trait's effect, and the printout gives their unit.
#'
#' * For a binary trait in `tdt_test()`, or in `fbat_test()` with offset 0 and no covariates, `beta`
#'   is the log relative risk. It maximises the likelihood of the affected children's genotypes
#'   under the test's null law, tilted by that risk. In complete trios it is log(T/U). It is
#'   infinite if every transmission went one way, and `NA` if a sibship of over 60 has an untyped
#'   parent. The empirical variance widens its error by the factor by which it widens the score's.
#'   Where a parent is untyped, unaffected siblings stand in for them, which moves `beta` toward the
#'   log odds ratio. That matters only for a common disease; `tdt_test()` uses typed parents alone.
#'   Where over 5% of the patients have an affected descendant, families may have been chosen
#'   for both, which biases it. `beta` and the TDT's odds ratio then leave out the patients who have
#'   a descendant with the trait recorded, and the printout says so; the test keeps them.
#' * Otherwise it is \eqn{U/I} with standard error \eqn{\sqrt{V}/I}{sqrt(V)/I}, where \eqn{I} sums
#'   the null variance of \eqn{C} over those whose trait is known. For a quantity that is the direct
#'   effect on its own scale, free of ancestry and of the parents' own effects. For the sign kernel
#'   it is the change in the chance of exceeding another offspring less that of falling below. For
#'   an age at onset, dividing it by the share who have an onset gives about the log hazard ratio.
#'   These hold only if the offspring were not chosen for the trait.
#'
#' @section Parent of origin:
#' `parent_of_origin = TRUE` divides the TDT's counts between fathers and mothers, as PLINK does:
#' where both are heterozygous, they share the child's count equally. Those couples cannot show a
#' difference, so its test uses only couples with one heterozygous parent. It is a Mantel-Haenszel
#' test within the other parent's genotypes, which no effect of the child's or the mother's own
#' genotype can bias. PLINK's `Z_POO` keeps the shared counts, and is conservative.
#'
#' @section Families:
#' Pedigrees are cut into nuclear families. The null law of the children's genotypes is Mendel's,
#' given the parents' genotypes or, where a parent is untyped, the minimal sufficient statistic for
#' them (Rabinowitz and Laird 2000). So population structure cannot bias the test. The TDT uses only
#' affected children whose parents are both typed.
#'
#' `variance = "mendelian"` assumes no linkage. In a region known to be linked, with several
#' children in a family, use `"empirical"`, which is the cross-product of whole pedigrees' scores
#' and so needs many more pedigrees than degrees of freedom. There is a warning when the effective
#' pedigrees are under ten, or under ten for each of several traits.
#'
#' In a joint test of six or more alleles, rare ones make \eqn{W} vary less than chi-squared does.
#' Its p-value is then from the shifted, scaled chi-squared law with its own first three moments.
#'
#' A Mendel error removes that nuclear family at that marker, as in FBAT, and is counted; see
#' [mendel_errors()]. (PLINK removes only the children concerned.) Identical twins count once, with
#' their scores summed, and as one transmission in the TDT; if their genotypes differ, that is a
#' Mendel error. On X, sons inherit from the mother alone and carry 0 or 1 copies, and a
#' heterozygous male is a Mendel error. A father's pseudo-autosomal alleles can go with his child's
#' sex, so there a trait that differs by sex needs `covariates = ~sex`.
#'
#' @section Unrelated people:
#' `design = "population"` needs no pedigree columns and refuses known relatives. It is not
#' protected against ancestry, batches or unknown relatives: give principal components and batch as
#' `covariates`. A scan warns when its genomic inflation points to these.
#'
#' Without covariates, \eqn{V} is the permutation variance. With them, both scores and codes are
#' replaced by residuals, and \eqn{V} comes from the law of each person's genotype: binomial for the
#' additive model and Bernoulli for the others, with the frequency that the covariates predict, and
#' scaled to the residuals' sum of squares. Where that scale is below 0.8, as when a linked marker
#' is a covariate, the genotypes' own frequencies among people of like covariates are used; where
#' it is above 1.5, as in inbred lines, whole genotypes replace alleles. `variance` has no effect.
#'
#' A rare allele and a skewed trait, such as a disease with few cases, give \eqn{W} a far heavier
#' tail than the chi-squared one. So a p-value below 0.02 is computed from the saddlepoint statistic
#' of Robinson, Ronchetti and Young (2003) under that law. `statistic` and `z` stay as they are, and
#' there overstate the evidence: report and combine p-values. With covariates, `draws` do not keep
#' the number of carriers, so the larger of their p-value and this one is given.
#'
#' Many alleles in few people give \eqn{W} a lighter tail instead. Without covariates, its p-value
#' is then from a law with its permutation variance. With them it is conservative.
#'
#' Where only some people have one of the traits, its own `z` and `se` go by the carriers among
#' them, as if it were tested alone.
#'
#' On X, males count as homozygous, sex is always a covariate, and a heterozygous male is left out
#' and counted in `mendel_errors`.
#'
#' @section Affected offspring:
#' Tau compares offspring with each other, as does any test with `covariates`. Where nearly all are
#' affected, the few others carry the whole score and most of the power is lost: use `fbat_test()`
#' or `tdt_test()`. There is a warning when 85% of the offspring are affected, and when at most 50,
#' who are no more than 5% of them, hold 90% of a trait's squared scores.
#'
#' @inheritParams relative_pairs
#' @param traits,trait Names of columns: numbers, binary traits, ordered factors, which are taken in
#'   their order, or `Surv()` ages at onset, with or without delayed entry.
#' @param marker A column of `data` (`"114/118"`, `"A/G"`, `"AG"`, or counts 0, 1, 2), two columns
#'   of alleles, or a name in `genotypes`. In counts, the allele counted is named `"2"`.
#' @param allele The allele to test. `NULL` tests all alleles jointly.
#' @param model How copies of the allele are coded.
#' @param kernel `"sign"` or `"identity"`: one for all traits, one each, or some by name.
#' @param variance See Families.
#' @param design `"family"`, or `"population"` for unrelated people.
#' @param covariates A one-sided formula. Scores are replaced by their residuals, and people with a
#'   missing covariate have no score. In families, a covariate must not be a linked marker or a
#'   trait that one affects: its coefficient is open to confounding, and then so is the test.
#' @param genotypes Paths, a [read_genotypes()] object, a people-by-markers matrix with row names,
#'   or a `SnpMatrix`.
#' @param subset Whose traits count, evaluated in `data`. Everyone's genotypes still inform.
#' @param draws If positive, the p-value is a Monte Carlo one from this many redraws of the
#'   genotypes from their null law. Use it for rare alleles and few families; but see Unrelated
#'   people.
#' @param offset What FBAT subtracts from each trait. The default is 0 for a binary trait and the
#'   offspring mean otherwise.
#' @param genotype Instead of `allele`: one genotype, such as `"114/118"`, whose indicator is
#'   tested.
#' @param x_linked Whether the marker is on X. `NULL` goes by its chromosome, where that is known.
#' @param conf.level The level of the TDT's exact interval for the odds ratio, or of `tidy()`'s.
#' @param parent_of_origin Whether to compare paternal and maternal transmissions.
#' @return An `htest` with `statistic` (chi-squared), `parameter` (df), `p.value`, `allele`, `score`
#'   (\eqn{U}), `variance` (\eqn{V}), `families` (the nuclear families that add to the variance, or
#'   in the population design the people outside the commonest genotype), `mendel_errors`,
#'   `contributions` (each such family's score and Mendelian variance), `unmatched`, `counts`,
#'   `call_rate`, `beta` and `se`. The TDT adds `transmitted`, `untransmitted` and, for one allele,
#'   the odds ratio as `estimate` with `conf.int`, from the two counts `estimated_from`.
#'   `parent_of_origin` adds `paternal_transmitted`,
#'   `paternal_untransmitted`, the same for `maternal`, `origin_z` (positive if fathers transmit
#'   more) and `p_origin`. A marker that cannot be tested gives `NA` and a `reason`.
#'
#'   `summary()` gives a data frame of each trait's own test, with a signed `z` and the effect for
#'   one allele. `confint()` gives Wald's interval for each `beta`, and `plot()` draws those
#'   or, where there is none, the statistic against its null law.
#' @references Zhang H, Liu CT, Wang X (2010). An association test for multiple traits based on the
#'   generalized Kendall's tau. *Journal of the American Statistical Association* 105, 473--481.
#'
#'   Rabinowitz D, Laird N (2000). A unified approach to adjusting association tests for population
#'   admixture with arbitrary pedigree structure and arbitrary missing marker information. *Human
#'   Heredity* 50, 211--223.
#'
#'   Robinson J, Ronchetti E, Young GA (2003). Saddlepoint approximations and tests based on
#'   multivariate M-estimates. *Annals of Statistics* 31, 1154--1169.
#' @seealso [association_scan()] for many markers, [association_power()] for planning.
#' @examples
#' set.seed(1)
#' study <- simulate_association(300, offspring = 2, untyped = 0.3)
#' test <- tau_test(study, c("trait1", "trait2"), "marker")
#' test
#' summary(test)
#'
#' study$affected <- study$trait1 == 3
#' fbat_test(study, "affected", "marker", allele = "A", model = "dominant")
#' confint(test)
#' tdt_test(study, "affected", "marker", allele = "A", parent_of_origin = TRUE)
#' @export
tau_test <- function(
  data,
  traits,
  marker,
  allele = NULL,
  model = c("additive", "dominant", "recessive"),
  kernel = "sign",
  variance = c("mendelian", "empirical"),
  design = c("family", "population"),
  covariates = NULL,
  genotypes = NULL,
  subset,
  draws = 0,
  genotype = NULL,
  x_linked = NULL
) {
  model <- check_choice(model)
  variance <- check_choice(variance)
  design <- check_choice(design)
  options <- new_marker_options(
    "tau",
    model = model,
    kernel = kernel,
    variance = variance,
    design = design,
    covariates = covariates,
    draws = draws,
    allele = allele,
    genotype = genotype,
    x_linked = x_linked
  )
  study <- new_marker_study(data, options$design, substitute(subset), parent.frame())
  marker_test_result(run_marker_test(study, traits, marker, genotypes, options))
}

#' @rdname tau_test
#' @export
fbat_test <- function(
  data,
  traits,
  marker,
  allele = NULL,
  model = c("additive", "dominant", "recessive"),
  offset = NULL,
  variance = c("mendelian", "empirical"),
  covariates = NULL,
  genotypes = NULL,
  subset,
  draws = 0,
  genotype = NULL,
  x_linked = NULL
) {
  model <- check_choice(model)
  variance <- check_choice(variance)
  options <- new_marker_options(
    "fbat",
    model = model,
    offset = offset,
    variance = variance,
    covariates = covariates,
    draws = draws,
    allele = allele,
    genotype = genotype,
    x_linked = x_linked
  )
  study <- new_marker_study(data, options$design, substitute(subset), parent.frame())
  marker_test_result(run_marker_test(study, traits, marker, genotypes, options))
}

#' @rdname tau_test
#' @export
tdt_test <- function(
  data,
  trait,
  marker,
  allele = NULL,
  genotypes = NULL,
  subset,
  draws = 0,
  x_linked = NULL,
  conf.level = 0.95,
  parent_of_origin = FALSE
) {
  options <- new_marker_options(
    "tdt",
    draws = draws,
    allele = allele,
    x_linked = x_linked,
    conf.level = conf.level,
    parent_of_origin = parent_of_origin
  )
  study <- new_marker_study(data, options$design, substitute(subset), parent.frame())
  marker_test_result(run_marker_test(study, check_string(trait), marker, genotypes, options))
}

# A scan of one marker, with its details: what was asked, and what the core `found`.
run_marker_test <- function(study, traits, marker, genotypes, options) {
  plan <- plan_marker(study, marker, genotypes, options)
  setup <- new_marker_setup(study, plan, traits, options, details = TRUE)
  found <- call_on_markers(rs_scan, setup$input, plan, "Testing", random = options$draws > 0)
  list(study = study, traits = traits, options = options, plan = plan, setup = setup, found = found)
}
