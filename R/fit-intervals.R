# Intervals for a fit's coefficients, and for the association on its natural scale.

# `shown` is FALSE where Wald's limits are computed but not reported, and so need no warning.
interval_plan <- function(level, method = c("wald", "bootstrap"), replicates = 999, shown = TRUE) {
  method <- check_choice(method)
  if (method == "wald" && !identical(replicates, 999)) {
    abort("`replicates` serves only method = \"bootstrap\".")
  }
  list(
    level = check_probability(level),
    method = method,
    replicates = check_count(replicates, 19, 1e6),
    shown = shown
  )
}

#' @rdname kin_fit
#' @export
confint.kin_fit <- function(
  object,
  parm,
  level = 0.95,
  part = c("marginal", "association", "all"),
  method = c("wald", "bootstrap"),
  replicates = 999,
  ...
) {
  check_no_dots(...)
  by_name <- missing(part) && !missing(parm) && is.character(parm)
  chosen <- fit_part(object, if (by_name) "all" else check_choice(part))
  if (!missing(parm)) {
    chosen <- choose_parm(chosen, parm)
  }
  table <- coefficient_table(object, interval_plan(level, method, replicates), chosen)
  matrix(
    c(table$conf.low, table$conf.high),
    ncol = 2,
    dimnames = list(names(chosen), names(interval_tails(level)))
  )
}

# Wald's inference on the rows of `contrast` times the coefficients.
wald_table <- function(fit, contrast, level) {
  estimate <- unname(drop(contrast %*% fit$estimate))
  few <- wald_correction(fit, contrast)
  error <- unname(sqrt(few$factor * rowSums((contrast %*% fit$variance) * contrast)))
  reach <- stats::qt(0.5 + level / 2, few$df) * error
  list(
    estimate = estimate,
    std.error = error,
    statistic = estimate / error,
    p.value = 2 * stats::pt(-abs(estimate / error), few$df),
    conf.low = estimate - reach,
    conf.high = estimate + reach
  )
}

# Wald's table, with the limits and p-values that `plan` asks for.
interval_table <- function(fit, contrast, plan) {
  table <- wald_table(fit, contrast, plan$level)
  if (!fit$converged || nrow(contrast) == 0) {
    return(table)
  }
  if (plan$method == "bootstrap") {
    return(utils::modifyList(table, bootstrap_table(fit, contrast, plan)))
  }
  if (plan$shown) {
    warn_if_few_families(fit, contrast)
  }
  table
}

coefficient_table <- function(fit, plan, chosen = seq_along(fit$estimate)) {
  table <- c(
    list(part = fit$part[chosen], term = names(fit$estimate)[chosen]),
    interval_table(fit, diag(length(fit$estimate))[chosen, , drop = FALSE], plan)
  )
  rows <- table$part == "association"
  if (has_profile(fit) && fit$converged && any(rows)) {
    found <- profile_inference(fit, table$term[rows], plan$level)
    for (name in names(found)) {
      table[[name]][rows] <- found[[name]]
    }
  }
  list2DF(table)
}

# Variances and shares have a boundary, so their inference is by the profile likelihood.
has_profile <- function(fit) fit$measure %in% c("variance", "share")

# The association of each kind of pair, or of the rows of `z`, on its natural scale.
natural_association <- function(
  fit,
  plan,
  z = fit$kinds$z,
  label = fit$kinds$label,
  n = fit$kinds$n
) {
  if (is.null(z)) {
    return(NULL)
  }
  contrast <- cbind(matrix(0, nrow(z), sum(fit$part == "marginal")), z)
  table <- association_table(fit, contrast, plan)
  back <- switch(
    fit$measure,
    odds_ratio = exp,
    tau = function(x) tanh(x / 2),
    function(x) pmax(-1, pmin(1, x))
  )
  # Pairs that the formula fixes at no association have nothing to report.
  take_rows(
    c(
      list(pairs = label, n_pairs = n),
      lapply(table[c("estimate", "conf.low", "conf.high")], back),
      table["p.value"]
    ),
    rowSums(z != 0) > 0
  )
}

# Named as confint() heads its columns.
interval_tails <- function(level) {
  tails <- (1 + c(-1, 1) * check_probability(level)) / 2
  stats::setNames(tails, paste(signif(100 * tails, 4), "%"))
}

# The named `places` that confint()'s `parm` asks for.
choose_parm <- function(places, parm) {
  if (anyNA(places[parm])) {
    refuse_argument(parm, "parm", paste("among", listing(names(places), 12)))
  }
  places[parm]
}
