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
#' @param formula The response and the covariates of the mean.
#' @param family gaussian, binomial, poisson or Gamma, with the identity, logit, probit, cloglog,
#'   log, inverse or sqrt link.
#' @param data A data frame or pedigree. With `id`, it needs no pedigree columns.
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
  if (missing(data)) {
    data <- evaluating("the formula", stats::get_all_vars(formula))
  }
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
  model <- list(
    formula = formula,
    frame = full_model_frame(formula, plain, "the formula"),
    study = clustered_study(data, given$id, association),
    selected = select_rows(substitute(subset), plain, env),
    contrasts = eval(extra$contrasts, env)
  )
  response <- model$frame[[1]]
  ordinal <- is.ordered(response) && (nlevels(droplevels(response)) > 2 || missing(family))
  model$family <- as_family(if (ordinal && missing(family)) "binomial" else family, env)
  model$measure <- if (ordinal && missing(measure)) "odds_ratio" else check_choice(measure)
  model <- gee_rows(model, given, ordinal, corstr, zcor, if (!missing(na.action)) na.action)
  structure <- if (is.null(corstr)) {
    formula_structure(association, model$study, model)
  } else {
    corstr_structure(corstr, zcor, model$waves, model$sizes)
  }
  scale <- if (check_flag(scale.fix)) check_number(scale.value, 0, open = TRUE)
  fit_gee(model, structure, scale, std.err, control, call, "kin_gee")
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

# Adds to `model` the rows that are used, family by family, and their response and design.
gee_rows <- function(model, given, ordinal, corstr, zcor, na.action) {
  name <- names(model$frame)[1]
  response <- if (ordinal) {
    list(y = as.double(model$frame[[1]]))
  } else {
    numeric_response(model$frame[[1]], name, model$family$family)
  }
  weights <- if (!is.null(given$weights)) as_number(given$weights, "weights")
  if (any(weights < 0, na.rm = TRUE)) {
    abort("`weights` is negative in ", in_rows(which(weights < 0)), ".")
  }
  if (!is.null(response$trials)) {
    weights <- (weights %||% 1) * response$trials
  }
  columns <- c(model$frame[-1], Filter(length, c(given, list(response$y, model$study$cluster))))
  complete <- complete_rows(structure(
    columns,
    row.names = .set_row_names(length(response$y)),
    class = "data.frame"
  ))
  if (!is.null(weights)) {
    model$selected <- model$selected & !weights %in% 0
  }
  model$na.action <- apply_na_action(na.action, model$selected, complete, model$study$data)
  model$used <- model$selected & complete
  by_order <- !is.null(zcor) || isTRUE(corstr %in% c("ar1", "unstructured"))
  waves <- if (by_order && !is.null(given$waves)) {
    as.integer(factor(replace(given$waves, !model$used, NA)))
  }
  within <- if (by_order) (if (is.null(zcor)) waves) %||% seq_along(complete)
  model <- c(model, arrange_rows(model$study, model$used, within, as_given = !is.null(zcor)))
  rows <- model$rows
  model$waves <- if (by_order) waves[rows] %||% sequence(model$sizes)
  tied <- which(diff(model$waves) == 0 & sequence(model$sizes)[-1] > 1)
  if (length(tied) > 0 && is.null(zcor)) {
    abort("`waves` repeats within a cluster, in ", in_rows(rows[tied[1] + 0:1]), ".")
  }
  model$design <- frame_design(model$frame, rows, "the formula", model$contrasts)
  model$y <- response$y[rows]
  check_response_varies(model$y, name)
  warn_ascertained_response(model$study, rows, model$y, name)
  model$weights <- weights[rows]
  model$has_trials <- !is.null(response$trials)
  model$offset <- (model$design$offset %||% 0) +
    (if (is.null(given$offset)) 0 else as_number(given$offset, "offset")[rows])
  if (ordinal) with_thresholds(model, levels(model$frame[[1]])) else model
}

# The record of dropped rows that na.exclude() asks for.
apply_na_action <- function(na.action, selected, complete, data) {
  if (is.null(na.action) || all(complete[selected])) {
    return(NULL)
  }
  marker <- data.frame(
    value = ifelse(complete, 0, NA)[selected],
    row.names = rownames(data)[selected]
  )
  kept <- evaluating("`na.action`", match.fun(na.action)(marker))
  if (anyNA(kept)) {
    abort("`na.action` must drop or refuse missing values.")
  }
  stats::na.action(kept)
}

# Gives each person a row for each threshold of an ordered response.
with_thresholds <- function(model, levels) {
  if (model$measure != "odds_ratio") {
    abort(
      "An ordered response needs measure = \"odds_ratio\". To model its codes, use as.integer()."
    )
  }
  present <- sort(unique(model$y))
  cuts <- length(present) - 1
  if (cuts > 14) {
    abort("An ordered response is limited to 15 categories.")
  }
  person <- rep(seq_along(model$y), each = cuts)
  design <- drop_intercept(model$design)
  thresholds <- diag(cuts)[rep_len(seq_len(cuts), length(person)), , drop = FALSE]
  colnames(thresholds) <- paste0("Inter:", levels[present[-cuts - 1]])
  model$design$x <- cbind(thresholds, design$x[person, , drop = FALSE])
  model$design$term <- c(rep("(Intercept)", cuts), design$term)
  model$y <- as.double(model$y[person] > present[-cuts - 1])
  model$weights <- model$weights[person]
  model$offset <- rep_len(model$offset, length(model$rows))[person]
  model$levels <- levels[present]
  model
}
