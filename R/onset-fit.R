onset_methods <- c("GI-WPI", "G-W", "G-WPI", "GII-WPI")

#' Age at onset in families found through a patient
#'
#' Models each person's age at onset by proportional hazards, and the dependence between relatives
#' by a Gaussian copula, allowing for each family having been found through an affected proband.
#' `onset_gee()` solves the conditional estimating equations of Zhong and Cook (2017), which use
#' only whether each relative was affected when examined. `onset_likelihood()` maximises a pairwise
#' composite likelihood, which also uses the relatives' ages at onset where they are known.
#'
#' The margin is \eqn{F(t | x) = 1 - \exp(-(\lambda t)^\kappa e^{x'\beta})}{F(t | x) = 1 -
#' exp(-(lambda t)^kappa exp(x'beta))}, or has a constant hazard between the `cuts`. For a pair,
#' \eqn{\log((1 + \tau) / (1 - \tau))}{log((1 + tau) / (1 - tau))} is linear in the terms of
#' `association`, \eqn{\tau}{tau} being Kendall's. In three-generation families, an intercept lumps
#' grandparents and uncles with spouses.
#'
#' Relatives without a status, an age or a covariate only connect the others, and so do those aged
#' 0. A lone proband still informs the margin.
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
#' @section Composite likelihood:
#' Each family adds \eqn{\log f(T_0) / F(C_0)}{log f(T0) / F(C0)} for its proband and, given that
#' onset, the log contributions of all pairs of relatives, weighted by 1 / (relatives - 1). A
#' relative gives a density where the onset is known, and a probability otherwise.
#'
#' @section Assumptions:
#' Probands are a random sample of the affected, one in each family. Examination does not depend on
#' the disease, and death is no competing risk. The copula must be right for the estimates to be
#' consistent; see [onset_bias()]. `onset_likelihood()` also assumes that whether an onset was
#' recorded does not depend on that onset.
#'
#' @inheritParams coaggregation_gee
#' @param formula [onset_status()] on the left, and the covariates on the right.
#' @param data A data frame or pedigree with a `proband` column.
#' @param association A one-sided formula in the kinds of pair and the other variables that
#'   [relative_pairs()] describes.
#' @param method See Estimating functions.
#' @param cuts The ages at which a piecewise-constant baseline hazard changes; `NULL` is Weibull.
#' @param control A [kin_control()].
#' @return A fit with the methods of [kin_fit], [predict.kin_onset()], [kendall_tau()] and
#'   [parent_of_origin_test()]. Its marginal coefficients are `log_lambda` and `log_kappa` (or
#'   `log_hazard1`, ...) and the log hazard ratios. `fitted()` is each relative's chance of being
#'   affected given the proband's onset, and `NA` for probands. `onset_likelihood()` adds
#'   `log_likelihood`, which being composite does not serve AIC or likelihood-ratio tests.
#' @references Zhong Y, Cook RJ (2017). Second-order estimating equations for clustered current
#'   status data from family studies using response-dependent sampling. *Statistics in Biosciences*.
#'   \doi{10.1007/s12561-017-9201-4}
#' @seealso [onset_design()] to plan a study.
#' @examples
#' fit <- onset_gee(onset_status(affected, age, onset) ~ carrier, onset_study,
#'                  association = ~ 0 + sibling + parent_child)
#' summary(fit)
#'
#' onset_likelihood(onset_status(affected, age, recalled_onset) ~ carrier, onset_study,
#'                  association = ~ 0 + sibling + parent_child)
#' @export
onset_gee <- function(
  formula,
  data,
  association = ~1,
  method = c("GI-WPI", "G-W", "G-WPI", "GII-WPI"),
  cuts = NULL,
  subset,
  control = kin_control()
) {
  method <- check_choice(method)
  fit_onset(
    formula,
    data,
    association,
    method,
    cuts,
    substitute(subset),
    parent.frame(),
    control,
    match.call()
  )
}

#' @rdname onset_gee
#' @export
onset_likelihood <- function(
  formula,
  data,
  association = ~1,
  cuts = NULL,
  subset,
  control = kin_control()
) {
  fit_onset(
    formula,
    data,
    association,
    NULL,
    cuts,
    substitute(subset),
    parent.frame(),
    control,
    match.call()
  )
}

# Whom a prediction is for by default: at the first level of a factor or flag, else at the median.
typical_person <- function(data, rows, variables) {
  list2DF(
    nrow = 1,
    lapply(data[intersect(variables, names(data))], function(x) {
      x <- sort(unlabel(x)[rows])
      x[if (is.numeric(x) && length(unique(x)) > 2) ceiling(length(x) / 2) else 1]
    })
  )
}

onset_advice <- function(method, cuts) {
  paste0(
    "Try a simpler `association`", if (!is.null(cuts)) ", or fewer `cuts`",
    if (!is.null(method) && method != "GI-WPI") ", or method = \"GI-WPI\"", "."
  )
}

onset_model <- function(formula, data, association, subset, env) {
  check_formula(formula, 2, "onset_status(affected, age, onset) ~ x")
  study <- clustered_study(data, NULL, NULL)
  # The response works even where kinstat is not attached.
  environment(formula) <- list2env(list(onset_status = onset_status), parent = environment(formula))
  frame <- full_model_frame(formula, study$data, "the formula")
  status <- frame[[1]]
  if (!identical(colnames(status), c("affected", "age", "onset"))) {
    abort("The response must be onset_status(affected, age, onset).")
  }
  selected <- select_rows(subset, study$data, env)
  frame[[1]] <- numeric(nrow(frame))
  used <- check_onset_rows(study, status, selected, complete_rows(frame))
  model <- arrange_rows(study, used, within = study$person * !study$proband %in% TRUE)
  design <- frame_design(frame, model$rows, "the formula")
  if (!is.null(design$offset)) {
    abort("An age-at-onset model cannot have an offset.")
  }
  check_full_rank(design$x, "the formula")
  c(
    model,
    list(
      study = study,
      status = status[model$rows, , drop = FALSE],
      design = drop_intercept(design),
      pairs = pair_design(association, study, model$rows, model$sizes),
      counts = fit_counts(study$cluster, selected, used)
    )
  )
}

fit_onset <- function(formula, data, association, method, cuts, subset, env, control, call) {
  cuts <- check_cuts(cuts)
  model <- onset_model(formula, data, association, subset, env)
  status <- model$status
  relative <- sequence(model$sizes) > 1
  unused <- if (!is.null(method)) sum(relative & status[, "onset"] < status[, "age"], na.rm = TRUE)
  if (!is.null(method)) {
    status[relative, "onset"] <- NA
  }
  affected <- status[, "affected"] == 1
  if (!any(affected[relative]) || all(affected)) {
    abort(
      if (all(affected)) "Every" else "No",
      " examined relative is affected, so the model cannot be fitted."
    )
  }
  if (!is.null(cuts)) {
    check_pieces(cuts, pmin(status[, "onset"], status[, "age"], na.rm = TRUE)[affected])
  }
  baseline <- if (is.null(cuts)) {
    c("log_lambda", "log_kappa")
  } else {
    paste0("log_hazard", seq_len(length(cuts) + 1))
  }
  parameters <- bind_rows(
    parameter_table("marginal", baseline, "(baseline)"),
    parameter_table("marginal", colnames(model$design$x), model$design$term),
    parameter_table("association", colnames(model$pairs$z), model$pairs$term)
  )
  check_family_count(length(model$sizes), nrow(parameters))
  input <- list(
    x = model$design$x,
    z = model$pairs$z,
    sizes = model$sizes,
    cuts = cuts,
    affected = unname(affected),
    age = unname(status[, "age"]),
    onset = unname(status[, "onset"])
  )
  found <- call_rust(
    rs_onset,
    c(input, list(method = method, control = as_control(control))),
    "Fitting",
    culprits = function(i) name_families(model$families[i])
  )
  pointer <- if (isTRUE(unused > 0)) {
    paste0(
      "The onset ages of ", counted(unused, "relative"), " are not used here; ",
      "onset_likelihood() uses them."
    )
  }
  if (!is.null(pointer)) {
    inform(pointer)
  }
  pieces <- if (!is.null(cuts)) {
    paste0("Pieces: ", paste0(baseline, ", ", name_pieces(cuts), collapse = "; "), ".")
  }
  ordered <- function(values) in_data_order(values, model$rows, model$study$data)
  new_fit(
    "kin_onset",
    found$fit,
    parameters,
    model$families,
    call = call,
    formula = formula,
    advice = paste(c(onset_advice(method, cuts), pieces), collapse = " "),
    title = paste0(
      "Age at onset by ",
      if (is.null(method)) {
        "composite likelihood"
      } else {
        paste(method, "estimating equations")
      },
      ": ",
      if (is.null(cuts)) "Weibull" else "piecewise-constant",
      " baseline, Gaussian copula"
    ),
    method = method,
    cuts = cuts,
    measure = "tau",
    family = stats::binomial(),
    input = input,
    association_label = paste("association", deparse1(association)),
    typical = typical_person(model$study$data, model$rows, all.vars(model$design$recipe$terms)),
    recipe = model$design$recipe,
    pair_recipe = model$pairs$recipe,
    kinds = model$pairs$kinds[c("label", "n", "z")],
    x = cbind(1, input$x),
    z = input$z,
    model_form = c(list(cuts, is.null(method)), input[c("age", "onset")]),
    y = ordered(status[, "affected"]),
    fitted.values = ordered(found$fitted),
    counts = model$counts,
    notes = c(pieces, pointer),
    log_likelihood = if (is.null(method)) found$log_likelihood,
    criteria = list()
  )
}
