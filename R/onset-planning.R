#' Sample size and power for a study of age at onset
#'
#' The number of families that a two-sided Wald test needs (formula 9 of Zhong and Cook 2017), and
#' its power with a given number (formula 12), also when the true copula is not the Gaussian one
#' that is fitted.
#'
#' The estimator's variance is an expectation, which is exact over the relatives' statuses and a
#' mean over simulated families for the rest. The null hypothesis moves the tested coefficients by
#' the least that makes the contrast 0: father-child and mother-child, for instance, meet halfway on
#' the link scale. For a pilot fit, the hazard at the mean covariates stays as it is. Families are
#' limited to 15 examined relatives.
#'
#' @param design An [onset_design()], or a pilot fit from [onset_gee()] or [onset_likelihood()],
#'   whose estimates are taken as true and whose families as typical.
#' @param power The power wanted.
#' @param n The number of families; one or several.
#' @param sig.level The two-sided significance level.
#' @param method The estimating function, as in [onset_gee()].
#' @param contrast What is tested: the name of a coefficient, or named weights such as
#'   `c(father_child = 1, mother_child = -1)`. By default, the only covariate.
#' @param families The number of simulated families under each hypothesis. The default is 60,000,
#'   or 10,000 under Clayton's copula.
#' @return A `power.htest` with `n` (families, not rounded), `power`, `effect`, `sig.level` and
#'   `mc.error`, the Monte Carlo standard error of the quantity that was computed. `tidy()` and
#'   `plot()` are in [kin_power].
#' @inherit onset_gee references
#' @examples
#' set.seed(1)
#' onset_sample_size(onset_design())
#' onset_power(onset_design(copula = "clayton"), n = 422, families = 2000)
#' onset_sample_size(onset_design(tau = c(sibling = 0.3, father_child = 0.25, mother_child = 0.1)),
#'                   contrast = c(father_child = 1, mother_child = -1), families = 10000)
#' @export
onset_sample_size <- function(
  design,
  power = 0.8,
  sig.level = 0.05,
  method = "GI-WPI",
  contrast = NULL,
  families = NULL
) {
  if (check_probability(power) <= check_probability(sig.level)) {
    abort("`power` must be above `sig.level`.")
  }
  test <- planned_test(design, method, contrast, families)
  if (abs(test$effect) < 1e-12) {
    abort("The effect to detect is 0, so no sample is large enough.")
  }
  n <- ((stats::qnorm(1 - sig.level / 2) * test$null_sd + stats::qnorm(power) * test$sd) /
    test$limit)^2
  power_result(test, n[1], power, sig.level, jackknife_error(n), "n")
}

#' @rdname onset_sample_size
#' @export
onset_power <- function(
  design,
  n,
  sig.level = 0.05,
  method = "GI-WPI",
  contrast = NULL,
  families = NULL
) {
  n <- check_each(n, check_number, lower = 0, open = TRUE, name = "n")
  sig.level <- check_probability(sig.level)
  test <- planned_test(design, method, contrast, families)
  power <- power_at(test, n, sig.level)
  power_result(test, n, power[1, ], sig.level, apply(power, 2, jackknife_error), "power")
}

# A row for all batches and for all but each one, and a column for each `n`.
power_at <- function(test, n, sig.level) {
  bound <- -stats::qnorm(1 - sig.level / 2) * test$null_sd
  shift <- outer(test$limit, sqrt(n))
  stats::pnorm((bound - shift) / test$sd) + stats::pnorm((bound + shift) / test$sd)
}

power_result <- function(test, n, power, sig.level, error, computed) {
  structure(
    list(
      n = n,
      effect = test$effect,
      sig.level = sig.level,
      power = power,
      mc.error = error,
      note = paste0("n is the number of families; mc.error is the Monte Carlo error of ", computed),
      method = paste0("Wald test of ", test$label, " by ", test$method)
    ),
    test = lapply(test[c("limit", "sd", "null_sd")], `[`, 1),
    class = c("kin_power", "power.htest")
  )
}

planned_test <- function(design, method, contrast, families) {
  method <- check_choice(method, onset_methods)
  input <- planning_input(design, families)
  names <- names(input$psi)
  covariates <- if (is.null(input$pilot)) "x" else colnames(input$pilot$x)
  if (is.null(contrast) && length(covariates) != 1) {
    abort(
      "Say what is tested with `contrast`: the fit has ", counted(length(covariates), "covariate"),
      "."
    )
  }
  contrast <- contrast %||% covariates
  if (is.character(contrast)) {
    contrast <- stats::setNames(1, check_string(contrast))
  }
  weights <- contrast_matrix(contrast, names)
  if (nrow(weights) > 1) {
    abort("`contrast` must be a single contrast.")
  }
  weights <- weights[1, ]
  if (any(weights[grepl("^log_(lambda|kappa|hazard[0-9]+)$", names)] != 0)) {
    abort("`contrast` must be of covariates or of the association, not of the baseline.")
  }
  effect <- sum(weights * input$psi)
  null <- input
  null$psi <- input$psi - weights * effect / sum(weights^2)
  # Clayton's copula with no dependence is the Gaussian one.
  if (weights[length(weights)] != 0) {
    null$clayton <- NULL
  }
  deviation <- function(limits) {
    vapply(limits$variance, function(v) sqrt(sum(weights * v %*% weights)), 0)
  }
  alternative <- large_sample(input, method)
  tested <- weights != 0
  list(
    effect = effect,
    limit = drop(weights %*% alternative$estimate),
    sd = deviation(alternative),
    null_sd = deviation(large_sample(null, method)),
    method = method,
    label = listing(names[tested], last = "against")
  )
}
