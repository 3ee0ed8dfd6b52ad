#' Regression on relatives by estimating equations
#'
#' Fits a generalised linear model for each person's mean, and a regression for the association of
#' each pair of relatives (Yan and Fine 2004). A call to `geepack::geeglm()` fits the same model
#' once the function's name is changed; rows need not be sorted, and ids may be text.
#'
#' With `id` and no `association`, `corstr` decides, and its default is independence. With neither,
#' families are the clusters and the association is `~ 1`.
#'
#' @section Measures of association:
#' With `"correlation"`, a pair's correlation is linear in the terms of `association`. With
#' `"odds_ratio"` its log odds ratio is, as in `geepack::ordgee()`: the mean equation uses the full
#' covariance, and each pair's centred product of residuals is weighted by its own variance.
#'
#' An ordered response is modelled through the global odds ratio, with
#' \eqn{g(P(Y > k)) = \theta_k + x'\beta}{g(P(Y > k)) = theta_k + x'beta}. So a positive coefficient
#' means higher categories, and `Inter:k` is \eqn{\theta_k}{theta_k}.
#'
#' @section Standard errors:
#' | `std.err` | Variance |
#' | --- | --- |
#' | `"san.se"` | the sandwich |
#' | `"naive"` | model-based for the mean; the sandwich for the rest |
#' | `"jack"`, `"j1s"`, `"fij"` | geepack's approximate, one-step and fully iterated jackknives |
#' | `"md"`, `"kc"` | Mancl and DeRouen's, and Kauermann and Carroll's, for few families |
#'
#' @section Where geepack differs:
#' Coefficients, correlations, the scale and the coefficients' standard errors equal geepack's.
#' Its sandwich for the scale and the correlations, and its fits of over two ordered categories,
#' have errors that are not copied; `scale.fix` here uses `scale.value`, which it ignores; and
#' `ordgee()` leaves `weights` out of its pair equation and its sandwich. See
#' `vignette("regression")` and [kin_control()].
#'
#' @section Assumptions:
#' Families are independent, and the mean model is right. As in geepack, `weights` multiply each
#' observation's terms, and a pair has the product of its members'. Probands were chosen for their
#' disease: if that is the response, leave them out, and do not read the estimates as population
#' values. A working covariance that is not positive definite is a failed fit.
#'
#' One scale serves everyone, so a correlation is wrong where groups differ in variance. With an
#' `association`, the residuals are tested for that by sex, generation, zygosity and the formulas'
#' factors. If it matters there is a warning, and `summary()` gives each kind of pair the
#' correlation of its residuals with the variances made equal; the coefficients stay geepack's.
#' With `corstr` the correlation is a working one, so the printout only remarks on it.
#'
#' @param formula The response and the covariates of the mean. Here as in every formula, other
#'   packages' special terms, such as `cluster()`, `strata()` and `(1 | g)`, are refused.
#' @param family gaussian, binomial, poisson or Gamma, with the identity, logit, probit, cloglog,
#'   log, inverse or sqrt link.
#' @param data A data frame or pedigree. With `id`, it needs no pedigree columns. It may come second
#'   and `family` third, as in the other fits.
#' @param ... Of `geeglm()`'s other arguments, `contrasts` is used, and `start`, `etastart`,
#'   `mustart` and `method` are accepted but not needed.
#' @param association A one-sided formula in the kinds of pair and the other variables that
#'   [relative_pairs()] describes.
#' @param measure The scale of association. An ordered response always uses the odds ratio.
#' @param weights,offset,subset Evaluated in `data`, as in [glm()]. Relationships always come from
#'   the whole table.
#' @param na.action [na.omit()], [na.exclude()] or [na.fail()].
#' @param id,waves The cluster of each row and its time point, evaluated in `data`. As in geepack,
#'   the time points that remain are numbered 1, 2, ..., whatever their spacing. Without
#'   `waves`, ar1 and unstructured correlations go by the order of the rows.
#' @param corstr `"independence"`, `"exchangeable"`, `"ar1"`, `"unstructured"`, `"userdefined"` or
#'   `"fixed"`.
#' @param zcor The design of the pairs, or their fixed correlations: clusters in order of first
#'   appearance, and in each the pairs of rows (1, 2), (1, 3), ..., (2, 3), ....
#' @param scale.fix,scale.value Whether to fix the scale, and at what.
#' @param std.err See Standard errors.
#' @param control A [kin_control()] or `geepack::geese.control()`.
#' @return A fit with the methods of [kin_fit] and [predict.kin_gee()], and the field `scale` (its
#'   `estimate` and `std.error`). `glance()` gives Pan's `QIC`, `QICu` and `CIC`, as does
#'   `geepack::QIC()`. emmeans works on it.
#' @references Yan J, Fine J (2004). Estimating equations for association structures. *Statistics
#'   in Medicine* 23, 859--874.
#' @seealso [kin_glmm()], [coaggregation_gee()]
#' @examples
#' fit <- kin_gee(arthritis ~ sex + age, binomial, concordance_study,
#'                association = ~ sibling, measure = "odds_ratio")
#' summary(fit)
#' plot(fit)
#'
#' kin_gee(weight ~ Time + Diet, data = ChickWeight, id = Chick, corstr = "exchangeable")
#' @export
kin_gee <- function(
  formula,
  family = gaussian,
  data,
  ...,
  association = NULL,
  measure = c("correlation", "odds_ratio"),
  weights,
  subset,
  na.action,
  offset,
  id,
  corstr = NULL,
  waves,
  zcor = NULL,
  scale.fix = FALSE,
  scale.value = 1,
  std.err = "san.se",
  control = kin_control()
) {
  call <- match.call()
  check_formula(formula, 2, "y ~ x")
  extra <- match.call(expand.dots = FALSE)$...
  known <- c("contrasts", "start", "etastart", "mustart", "method")
  do.call(check_no_dots, as.list(extra)[!(names(extra) %||% character(length(extra))) %in% known])
  leading <- gee_family_and_data(
    call,
    formula,
    if (!missing(family)) family,
    if (!missing(data)) data
  )
  call <- leading$call
  data <- leading$data
  has_family <- !is.null(leading$family)
  env <- parent.frame()
  plain <- plain_frame(check_data(data))
  given <- list(
    id = if (!missing(id)) substitute(id),
    waves = if (!missing(waves)) substitute(waves),
    weights = if (!missing(weights)) substitute(weights),
    offset = if (!missing(offset)) substitute(offset)
  )
  given <- Map(row_argument, given, list(plain), list(env), names(given))
  corstr <- working_structure(association, corstr, given$id, zcor)
  association <- association %||% if (is.null(corstr)) ~1
  formula <- spell_out(formula, plain)
  frame <- full_model_frame(formula, plain, "the formula")
  ordinal <- is.ordered(frame[[1]]) && (nlevels(droplevels(frame[[1]])) > 2 || !has_family)
  options <- gee_options(
    measure = if (ordinal && missing(measure)) "odds_ratio" else check_choice(measure),
    scale = fixed_scale(scale.fix, scale.value),
    std.err = std.err,
    control = control
  )
  model <- regression_model(
    formula,
    frame,
    study = clustered_study(data, given$id, association),
    selected = select_rows(substitute(subset), plain, env),
    family = as_family(leading$family %||% if (ordinal) "binomial" else stats::gaussian, env),
    ordinal = ordinal,
    given = given,
    order = row_order(corstr, zcor),
    contrasts = eval(extra$contrasts, env),
    na.action = if (!missing(na.action)) na.action
  )
  warn_ascertained_response(model$study, model$rows, if (!ordinal) model$y, names(frame)[1])
  structure <- gee_structure(model, association, corstr, zcor, options$measure)
  review <- function(fit) review_gee(fit, model, structure, association)
  fit_gee("kin_gee", call, model, structure, options, review)
}

# geeglm() takes the family before the data, and this package's other fits after. Returns both, NULL
# for a family that was not given, and the `call` with their names.
gee_family_and_data <- function(call, formula, family, data) {
  if (is.data.frame(family) && !is.data.frame(data)) {
    places <- match(c("family", "data"), names(call))
    names(call)[places[!is.na(places)]] <- c("data", "family")[!is.na(places)]
    return(list(call = call, family = data, data = family))
  }
  if (is.null(data)) {
    data <- evaluating("the formula", stats::get_all_vars(formula))
  }
  list(call = call, family = family, data = data)
}

fixed_scale <- function(scale.fix, scale.value) {
  if (check_flag(scale.fix)) {
    return(check_number(scale.value, 0, open = TRUE))
  }
  if (!isTRUE(scale.value == 1)) {
    abort("`scale.value` serves only scale.fix = TRUE.")
  }
}

# The `corstr` that decides the association, or NULL where a formula does.
working_structure <- function(association, corstr, id, zcor) {
  if (!is.null(corstr)) {
    if (!is.null(association)) {
      abort("Give `association` or `corstr`, not both.")
    }
    return(check_choice(corstr, corstr_choices))
  }
  if (is.null(association) && !is.null(id)) {
    return("independence")
  }
  if (!is.null(zcor)) {
    abort("`zcor` goes with corstr = \"userdefined\".")
  }
  NULL
}
