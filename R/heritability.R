#' Heritability in any pedigree
#'
#' Fits a variance-components model (ACE, ADE, ...) to twins or pedigrees, and estimates
#' heritability: of one trait or several, and by group or along a moderator. Two relatives correlate
#' by the sum of each component's share of the variance times its coefficient:
#'
#' | Component | Coefficient | Also called |
#' | --- | --- | --- |
#' | `"additive"` | twice the kinship | A; its share is the heritability |
#' | `"dominance"` | the chance of sharing both alleles | D |
#' | `"sibship"` | 1 for full siblings and twins | C |
#' | `"family"` | 1 for any two of a family | |
#' | `"maternal"` | 1 for children of one mother | |
#' | `(1 \| nest)` in the formula | 1 for any two with the same `nest` | a random intercept |
#'
#' Shares are at least 0 and sum to at most 1. An estimate on that boundary is a result, and the
#' printout says so. Components that the relatives at hand cannot tell apart, or that the covariates
#' take up, are refused. Relatives who were not examined connect the others.
#'
#' A nest's labels hold across families, as in lme4; `(1 | famid:litter)` keeps them within, and
#' `(1 | a/b)` is two nests. Families that share a nest count as one, for the limits of size too.
#' Someone without a label is dropped.
#'
#' @section Responses:
#' | Response | Margin | Likelihood |
#' | --- | --- | --- |
#' | a number | linear | normal, by REML or ML |
#' | 0/1, logical, yes/no | probit | pairwise or full |
#' | an ordered factor | probit of passing each threshold, as in [kin_gee()] | pairwise or full |
#' | `Surv()` or [onset_status()] | as in [onset_likelihood()] | pairwise or full |
#'
#' A quantitative trait may come from one large pedigree, of up to 8,000 measured people. Inbreeding
#' adds to its additive variance; a liability keeps a variance of 1, so close inbreeding lowers its
#' share somewhat. The dominance coefficient comes from the parents' kinships, which is exact
#' without inbreeding.
#'
#' @section Several traits:
#' `cbind()` on the left of the formula, or a list of formulas, fits up to six traits of any kinds.
#' Each component then has a covariance matrix, as in a Cholesky or correlated-factors model, and
#' [genetic_correlation()] reads it. Each trait has its own coefficients, and whoever has any trait
#' counts. A family may have 8,000 values if all are quantities in a sample of the population, and
#' otherwise 500, or 2,000 by the pairwise likelihood.
#'
#' Families found through patients are taken to have been chosen by the first trait, and all of a
#' proband's traits are given. `prevalence`, `cuts`, `cause` and `spline_df` are lists named by
#' trait, unless only one trait can have them. No trait may be another's covariate.
#'
#' @section Groups and moderators:
#' With factors in `by`, or a variable of two values, each group has its own variances. Relatives in
#' two groups have an additive correlation of their own, where any pairs span them. For sex, one
#' below 1 is qualitative sex limitation. The other components are the same factors in all groups.
#'
#' With a number in `by`, each component's standard deviation is linear in it (Purcell 2002).
#' `summary()` has those slopes, and [variance_shares()] the shares at any value. Their likelihood
#' can have several branches, so the limits are sought from several starts; about one in a hundred
#' may still be a little too near.
#'
#' The groups or the moderator are added to the formula if it lacks them; for an onset, groups are
#' added as strata. A moderator that differs
#' within families brings the relatives' values too, since it would otherwise make false moderation
#' (van der Sluis and others 2012). Beside `prevalence` nothing is added, and there is a warning.
#'
#' The liability of a binary trait or an onset has a variance of 1 for everyone. That of an ordered
#' trait is 1 in the first group, or at the moderator's mean, and its thresholds are the same for
#' all but for the formula. With several traits, a component's correlations between them are the
#' same for everyone, and that between two groups is the same for all traits. Traits times groups
#' are limited to 18, and groups to 12.
#'
#' A fit of several traits, or with `by`, is by ML unless all are quantities in a sample of the
#' population. It has no `predict()`, and none of [kin_accessors].
#'
#' @section Pairwise or full likelihood:
#' The pairwise likelihood weights a family's pairs by 1 / (members - 1), and takes families of up
#' to 1,000. It has sandwich standard errors, so it needs many families, and refuses a study in
#' which one or two hold most of the people. For twins it is the full likelihood.
#'
#' The full likelihood is the probability of each whole family, of up to 500. It is exact for three
#' people, and by expectation propagation beyond. Its standard errors are from the information, so
#' they need no number of families, but do need the model to be right.
#'
#' Choose `"full"` for AIC and likelihood ratios of covariates, and for few families. It is also a
#' little more precise: in simulated families of up to 12, it cut the variance of a heritability by
#' under a tenth for a disease, and by up to a fifth for grades. Keep `"pairwise"` where the model
#' is in doubt, and for speed in families of over 50, since the full likelihood's time grows with
#' the cube of that size or faster.
#'
#' @section A register or a herd:
#' In one connected pedigree of thousands or millions, the likelihood is pairwise over some kinds of
#' `pairs`, unweighted, and the variance is the dyadic sandwich on sibships of [familial_risk()].
#' That happens by itself for a disease, a grade or an onset in a family of over 1,000, or in a
#' dominant one of over 500. Giving `pairs` asks for it anywhere, and for a quantity too. The
#' children of a parent who has over 15, as a sire does, are one cluster, and with few such parents
#' the upper limits reach further. The sandwich leaves out how two pairs of four sibships covary,
#' which made the error of a highly heritable grade (0.8) about a tenth too small.
#'
#' The margins are fitted first, as if everyone were independent. An onset must be `Surv()`, and has
#' the bands of age, `strata()` and delayed entry of [familial_risk()]; `prevalence` takes the place
#' of all covariates, as it does there. Where people's risks or values take over about a hundred
#' forms, near ones are merged, which moves a share by 0.001 or so. An age that many onsets share
#' counts as an interval, except against `prevalence`: there, give the middle of a whole year.
#'
#' A pair has the coefficients of its kind: a second tie or inbreeding is not seen, but a tie
#' through identical twins is. With several traits, each has the shares that it would have alone,
#' and [genetic_correlation()] has Fieller's intervals and Wald's tests. `by`, nests, the `family`
#' component and families found through patients are refused. `predict()` serves one trait that is
#' no onset, and [family_history_score()] takes the fit.
#'
#' @section Families found through patients:
#' With `ascertainment = "proband"`, everything is given the proband's own outcome. Close relatives
#' can then hardly tell a common disease from a heritable one, so give its `prevalence` if it is
#' known. See [onset_gee()] for `"prevalent"`.
#'
#' Several probands in a family are taken to have been found independently, as in a register of
#' patients; mark all who were. The family then counts once for each (Weinberg's method), and has
#' one term in the sandwich. That is no true likelihood, and has no AIC.
#'
#' For families chosen for two or more patients, or extreme values, use [at_least_affected()].
#' Without it there is a warning when nearly every family has two, but pairs alone cannot show that
#' of a quantity. With it, or with several probands, a quantity is fitted by ML, in families of up
#' to 500.
#'
#' @section Intervals and tests:
#' A share's interval is that of the profile likelihood, so it lies within 0 and 1; if a family has
#' over 1,000 people, it is Wald's, cut at those ends. The test that a share is 0 refers the
#' likelihood ratio to half a point mass at 0 and half chi-squared on 1 df. A composite likelihood's
#' ratio is first divided by the sandwich variance over the model-based one.
#' [anova()][anova.kin_fit] gives the table of models. The fit holds each share's test and 95%
#' interval; another level, or several shares at once, needs the profile again.
#'
#' That divisor is at least the pairs' mean weight where there are under 50 related pairs of two
#' cases, or under 30 effective families (see [kin_fit]). With so few families, intervals and tests
#' also use Student's t. When a share is on its boundary, no share has a standard error, and
#' `vcov()` holds that share fixed.
#'
#' `summary()` also gives the correlation that the model implies for each kind of relative, beside
#' the one that those pairs show with the margins as fitted, and names any kind of 50 pairs or
#' more at which they differ by over three standard errors. A kind with fewer than three pairs of
#' two cases has no such estimate, and one in fewer than ten effective families no interval.
#' With [at_least_affected()], all kinds that have ten such pairs are fitted at once, with the
#' margins. Beside identical twins, the other siblings' row is `sibling, not mz_twin`.
#'
#' @section Assumptions:
#' Whatever makes relatives alike and is not among the `components` passes for one that is: above
#' all, a shared environment passes for heritability. Mating is at random, and identical twins share
#' their environment no more than other siblings do. A quantitative trait is normal given its
#' covariates; the printout says when the residuals are far from that. Without `by` it has one
#' variance: there is a warning when that differs by sex, generation, zygosity or a factor of the
#' formula, and `summary()` then adds the shares with each group's variance made equal, as
#' `equalised`.
#'
#' Covariates that relatives share, as a factor of many centres, take up some of their likeness.
#' REML allows for that. The other likelihoods do not, and warn when it matters.
#'
#' @inheritParams onset_gee
#' @param formula The response and its covariates, or a list of such formulas; see Responses and
#'   Several traits.
#' @param components One or more of the components above, or a twin model's letters: `"AE"`,
#'   `"ACE"`, `"ADE"`, `"CE"`, `"ACDE"`, or `"E"` for none.
#' @param ascertainment `"proband"`, `"none"`, an [at_least_affected()] or, for [onset_status()],
#'   `"prevalent"`. `NULL` means `"prevalent"` for `onset_status()` with probands; otherwise
#'   `"proband"` if probands are among those analysed, and `"none"` if not.
#' @param prevalence The population's risk of a binary trait or an age at onset; see [prevalence].
#' @param method For a quantitative trait.
#' @param cuts,cause,mortality,spline_df For an age at onset, as in [onset_likelihood()].
#' @param by A one-sided formula of factors, or of one number; see Groups and moderators.
#' @param likelihood `"pairwise"` or `"full"`. `NULL` means the first for one disease, grade or
#'   onset without `by`, and under [delayed_entry]. Quantitative traits and [at_least_affected()]
#'   have only the second.
#' @param pairs Kinds of pair (see [relative_pairs()]), for a register or a herd. There, `NULL`
#'   means siblings, parents and children, half-siblings and cousins.
#' @return A fit with the methods of [kin_fit] and [predict.kin_heritability()], in which
#'   `coef(fit, "association")` has the shares. Its fields include `log_likelihood`, `boundary` (the
#'   shares that a bound holds) and, for a quantitative trait, `total_variance`. `summary()` has the
#'   shares as `natural`, and `correlations`. `logLik()` has no degrees of freedom, and so gives no
#'   AIC, where the likelihood is composite. [variance_shares()] and [genetic_correlation()] give
#'   its tables.
#' @references Lange K (2002). *Mathematical and Statistical Methods for Genetic Analysis*,
#'   2nd edition. Springer.
#'
#'   Cunningham JP, Hennig P, Lacoste-Julien S (2011). Gaussian probabilities and expectation
#'   propagation. arXiv:1111.6832.
#' @examples
#' registry <- data.frame(age = 1:90, risk = 1 - 0.5^((1:90 / 110)^1.6))
#' fit <- kin_heritability(onset_status(affected, age, recalled_onset) ~ carrier, onset_study,
#'                         ascertainment = "proband", prevalence = registry)
#' summary(fit)
#' plot(fit)
#' @export
kin_heritability <- function(
  formula,
  data,
  components = "additive",
  ascertainment = NULL,
  prevalence = NULL,
  method = c("REML", "ML"),
  cuts = NULL,
  subset,
  control = kin_control(),
  by = NULL,
  likelihood = NULL,
  pairs = NULL,
  cause = NULL,
  mortality = NULL,
  spline_df = NULL
) {
  of_onset <- list(cuts = cuts, cause = cause, mortality = mortality, spline_df = spline_df)
  asks_reml <- !missing(method) && check_choice(method) == "REML"
  method <- check_choice(method)
  components <- check_components(components)
  study <- clustered_study(data)
  selected <- select_rows(substitute(subset), study$data, parent.frame())
  formulas <- trait_formulas(formula, study$data)
  given <- list(ascertainment = ascertainment, prevalence = prevalence, of_onset = of_onset)
  asked <- list(components = components, by = by, likelihood = likelihood, pairs = pairs)
  responses <- register_responses(formulas, study, selected, c(given, asked))
  if (!is.null(responses)) {
    model <- register_model(
      formulas,
      responses,
      study,
      selected,
      c(given, asked, asks_reml = asks_reml)
    )
    return(fit_register(match.call(), formula, model, components, as_control(control)))
  }
  study <- with_nests(study, shared_nests(formulas, study$data), selected)
  components <- c(components, names(study$nests))
  if (length(formulas) > 1 || !is.null(by)) {
    if (!is.null(mortality)) {
      abort(
        "A fit of several traits, or with `by`, gives no risks, so it has no use for `mortality`. ",
        "familial_correlation() takes it, and so does a fit of one trait."
      )
    }
    model <- multivariate_model(formulas, read_by(by, study), study, selected, given)
    options <- multivariate_options(model, method, asks_reml, control, likelihood)
    return(fit_multivariate(
      match.call(),
      formula,
      model,
      c(options, list(components = components))
    ))
  }
  formula <- formulas[[1]]
  frame <- trait_frame(formula, study, has_nests(study))
  options <- heritability_options(
    response = response_kind(frame[[1]], names(frame)[1]),
    components = components,
    ascertainment = ascertainment,
    prevalence = prevalence,
    method = method,
    of_onset = of_onset,
    control = control,
    likelihood = likelihood
  )
  if (asks_reml && options$response != "quantity") {
    abort("method = \"REML\" serves only a quantitative trait.")
  }
  people <- if (options$response == "onset") onset_people else trait_people
  model <- people(formula, frame, study, selected, options)
  if (options$response == "quantity" && has_free_margin(model)) {
    if (asks_reml) {
      abort("REML cannot allow for at_least_affected() or several probands. Use method = \"ML\".")
    }
    options$method <- "ML"
  }
  check_heritability_model(model, options)
  fit_heritability(match.call(), model, options)
}
