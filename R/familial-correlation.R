#' Correlations of relatives, by kind of pair and by group
#'
#' The first table of a twin or family paper: the correlation of each kind of pair, on the normal
#' scale, with the casewise concordance of a disease. With `by = ~ sex`, twins fall into the five
#' zygosity groups. No genetic model is assumed.
#'
#' | Response | Correlation |
#' | --- | --- |
#' | a number | Pearson's, of the residuals |
#' | 0/1, logical, yes/no | tetrachoric |
#' | an ordered factor | polychoric |
#' | `Surv()` or [onset_status()] | that of the normal scores of the ages at onset |
#'
#' Pearson's correlation takes each row's own means and variances. Where its two sides are alike, as
#' twins of one sex are, it is the intraclass correlation, so no one's order matters. Its interval
#' is by a sandwich on families, on Fisher's scale.
#'
#' The others, and Pearson's in families found through patients, are fitted together by the pairwise
#' likelihood, or under [at_least_affected()] by the full one. For one trait of twins both are
#' maximum likelihood. In a sample of the population, each two values count once.
#' All rows share the margins of `formula`, to which the groups of `by` are added. Intervals are by
#' the profile likelihood, scaled for a family's several pairs.
#'
#' A row of fewer than ten pairs has no estimate. Nor has a disease without a pair of two cases,
#' whose likelihood is highest at -1; its upper limits are still given, unless the families were
#' chosen.
#'
#' Casewise concordance is the risk of a patient's relative: twice the chance that both have the
#' disease over the sum of their risks, each summed over the row's pairs at their own covariates. It
#' comes from the fit, so it holds for the population even in chosen families. For an onset it is
#' the risk by `age` of the relative of someone ill by that age. It allows for death where there is
#' a `cause` or a `mortality`; see [competing_death].
#'
#' @inheritParams kin_heritability
#' @param formula The response and its covariates. Several traits, as in [kin_heritability()], give
#'   the cross-trait correlations too.
#' @param pairs Kinds of pair; see [relative_pairs()]. By default, all of identical twins, siblings,
#'   parent and child, half-siblings, grandparents, avuncular pairs, cousins and spouses that the
#'   data have. Here `"sibling"` leaves out identical twins, and a pair of two kinds is of the
#'   closer.
#' @param by A one-sided formula of one or more factors. A pair that spans two groups has both their
#'   levels, as in `"female-male"`.
#' @param ages For an age at onset, those by which the casewise concordance is wanted. By default,
#'   about the upper quartile of the ages.
#' @param level The confidence level.
#' @return A data frame with `pairs`, the variables of `by`, `n_pairs`, `correlation`, `conf.low`
#'   and `conf.high`. A disease adds `casewise`, `casewise.low`, `casewise.high` and `n_concordant`,
#'   the pairs of two cases, and an onset adds `age` and, last, `ignores_death`. Several traits add
#'   `trait_1` and `trait_2`, and rows of the `pairs` `"same_person"`; a pair of relatives counts
#'   once for each way round. It has `print()`, `plot()` and `tidy()`.
#' @examples
#' found <- familial_correlation(arthritis ~ sex, concordance_study, ascertainment = "none")
#' found
#' plot(found)
#' @export
familial_correlation <- function(
  formula,
  data,
  pairs = NULL,
  by = NULL,
  ascertainment = NULL,
  prevalence = NULL,
  cause = NULL,
  ages = NULL,
  subset,
  cuts = NULL,
  level = 0.95,
  control = kin_control(),
  mortality = NULL,
  spline_df = NULL
) {
  study <- clustered_study(data)
  selected <- select_rows(substitute(subset), study$data, parent.frame())
  formulas <- trait_formulas(formula, study$data)
  for (own in formulas) {
    check_terms(own, study$data, "the formula", takes_strata = TRUE)
  }
  kinds <- if (is.null(pairs)) correlated_kinds else check_pairs(study, pairs)
  of_onset <- list(cuts = cuts, cause = cause, mortality = mortality, spline_df = spline_df)
  given <- list(ascertainment = ascertainment, prevalence = prevalence, of_onset = of_onset)
  model <- multivariate_model(formulas, read_by(by, study), study, selected, given)
  if (is.null(model$by$count)) {
    abort("Here `by` takes only groups. Make them with cut() or factor().")
  }
  require_relationships(study, if (is.null(pairs)) "sibling" else kinds, model$rows)
  model$traits <- lapply(model$traits, function(own) {
    c(own, list(death = if (own$options$response == "onset") fit_death(own)))
  })
  options <- correlation_options(model, ages, level, control)
  rows <- do.call(bind_rows, lapply(disjoint_kinds(kinds), correlation_rows, model, options))
  absent <- setdiff(kinds, rows$pairs)
  if (length(absent) > 0 && (!is.null(pairs) || length(absent) == length(kinds))) {
    named <- paste(listing(quoted(absent), last = "or"), "pairs")
    abort("Those analysed have no ", if (is.null(pairs)) "pairs of relatives" else named, ".")
  }
  new_correlations(rows, kinds, model, options)
}

correlated_kinds <- c(
  "mz_twin",
  "sibling",
  "parent_child",
  "half_sibling",
  "grandparent",
  "avuncular",
  "cousin",
  "spouse"
)

correlation_options <- function(model, ages, level, control) {
  responses <- trait_responses(model)
  onsets <- model$traits[responses == "onset"]
  if (length(onsets) == 0 && !is.null(ages)) {
    abort("`ages` serves only an age at onset.")
  }
  seen <- unlist(lapply(onsets, function(own) own$status[, "age"]), use.names = FALSE)
  oldest <- min(Inf, unlist(lapply(onsets, function(own) ages_of_model(own)$oldest)))
  if (!is.null(ages)) {
    ages <- sort(unique(check_each(ages, check_number, 0, Inf, open = TRUE)))
    if (any(ages > oldest)) {
      warn_if_extrapolated(oldest, oldest < max(seen))
    }
  } else if (length(seen) > 0) {
    ages <- min(signif(stats::quantile(seen, 0.75), 2), oldest)
  }
  options <- list(
    components = character(),
    control = as_control(control, takes_profile = TRUE),
    likelihood = if (is.null(model$ascertainment$rule)) "pairwise" else "full",
    is_normal = all(responses == "quantity") && !model$ascertainment$is_selective,
    ages = as.double(ages),
    oldest = oldest,
    level = check_probability(level)
  )
  check_multivariate_size(model, options)
  options
}

# A pair has one kind in a fit, so a kind and its parts need two.
disjoint_kinds <- function(kinds) {
  kinds <- kinds[order(match(kinds, closest_first))]
  wholes <- c(
    father_child = "parent_child",
    mother_child = "parent_child",
    maternal_half_sibling = "half_sibling",
    paternal_half_sibling = "half_sibling"
  )
  unname(split(kinds, wholes[kinds] %in% kinds))
}

correlation_rows <- function(kinds, model, options) {
  input <- c(multivariate_input(model, options), options[c("ages", "level")], list(kinds = kinds))
  for (k in seq_along(model$traits)) {
    own <- model$traits[[k]]
    groups <- own[["groups"]] %||% rep(1L, length(own$rows))
    input$traits[[k]]$deaths <- deaths_input(
      own$death,
      own$design$x,
      own$study$data,
      groups,
      own$rows
    )
  }
  found <- call_rust(rs_familial_correlations, input, "Fitting")
  if (!is.null(found[["fit"]])) {
    advice <- "Try fewer groups or traits, or keep the closer relatives with `subset`."
    names <- trait_parameters(model$traits)$name
    failure <- describe_failure(found$fit, names, model$families, advice)
    abort("The correlations could not be estimated. ", failure)
  }
  is_onset <- unname(trait_responses(model) == "onset")
  by_age <- is_onset[found$trait_1] & found$trait_1 == found$trait_2
  copies <- ifelse(by_age, length(options$ages), 1)
  row <- rep(seq_along(copies), copies)
  casewise <- table_by_rows(found$casewise, c("casewise", "casewise.low", "casewise.high"))
  has_casewise <- found$ages[row] > 0
  c(
    list(pairs = c("same_person", kinds)[found$kind[row] + 1], n_pairs = found$pairs[row]),
    take_rows(table_by_rows(found$correlations, c("correlation", "conf.low", "conf.high")), row),
    take_rows(casewise, ifelse(has_casewise, cumsum(has_casewise), NA_integer_)),
    list(n_concordant = found$concordant[row]),
    list(age = options$ages[ifelse(by_age[row], sequence(copies), NA_integer_)]),
    take_rows(found[c("trait_1", "trait_2", "group_1", "group_2")], row),
    list(is_profiled = rep(found$is_profiled, length(row)))
  )
}

new_correlations <- function(rows, kinds, model, options) {
  rows <- take_rows(
    rows,
    !duplicated(rows[c("pairs", "age", "trait_1", "trait_2", "group_1", "group_2")])
  )
  by_sides <- function(first, second) joint_key(as.integer(first != second), first, second)
  traits <- by_sides(rows$trait_1, rows$trait_2)
  ranked <- order(traits, match(rows$pairs, kinds), by_sides(rows$group_1, rows$group_2))
  rows <- take_rows(rows, ranked)
  groups <- Map(
    function(first, second) ifelse(first == second, first, paste0(first, "-", second)),
    lapply(by_columns(model$by$points, rows$group_1), as.character),
    lapply(by_columns(model$by$points, rows$group_2), as.character)
  )
  responses <- trait_responses(model)
  columns <- c(
    "n_pairs",
    "correlation",
    "conf.low",
    "conf.high",
    if (any(responses %in% c("binary", "onset"))) {
      c("casewise", "casewise.low", "casewise.high", "n_concordant")
    },
    if (any(responses == "onset")) "age"
  )
  if ("age" %in% columns) {
    names(groups)[names(groups) == "age"] <- "by_age"
  }
  traits <- lapply(rows[c("trait_1", "trait_2")], function(k) names(responses)[k])
  is_net <- vapply(model$traits, function(own) is.null(own$death), NA, USE.NAMES = FALSE)
  death <- list(ignores_death = replace(is_net[rows$trait_1], is.na(rows$age), NA))
  last <- c(if (length(responses) > 1) traits, if ("age" %in% columns) death)
  structure(
    list2DF(c(rows["pairs"], groups, rows[columns], last)),
    oldest = options$oldest,
    title = correlations_title(responses),
    level = options$level,
    caveats = c(
      describe_correlations(rows),
      about_each(model, function(own, place) {
        if (own$options$response == "onset") {
          describe_death(own$death, own$events, "The casewise concordances")
        }
      }),
      describe_traits(model, options$likelihood),
      raise_doubts(trait_doubts(model))
    ),
    counts = model$counts[!startsWith(names(model$counts), "pairs")],
    class = c("kin_correlations", "data.frame")
  )
}
