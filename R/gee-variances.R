# A GEE's correlation is a covariance over one pooled scale. Where groups differ in variance, that
# is no correlation, and the summary has that of the standardised residuals instead.

with_equalised_correlations <- function(fit, model, structure, association) {
  kinds <- structure$kinds
  applies <- fit$converged && fit$measure == "correlation" && model$family$family != "binomial"
  if (!applies || is.null(kinds) || structure$structure == "ar1") {
    return(fit)
  }
  residuals <- model_residuals(model, unname(fit$linear.predictors)[rank(model$rows)])
  unequal <- unequal_variances(residuals, model, sub("_[12]$", "", all.vars(association)))
  if (is.null(unequal)) {
    return(fit)
  }
  doubt <- paste0(unequal$description, ", but the association's coefficients have one scale.")
  if (is.null(kinds$averaged)) {
    input <- list(residuals = residuals / unequal$spread, sizes = model$sizes, kinds = kinds$group)
    found <- call_rust(rs_pair_correlations, input)
    shift <- found$estimate - drop(kinds$z %*% stats::coef(fit, "association"))
    if (all(abs(shift[rowSums(kinds$z != 0) > 0]) < 0.02)) {
      return(fit)
    }
    if (is.null(association)) {
      equal <- listing(sprintf("%.3f", found$estimate))
      return(with_caveats(fit, paste0(doubt, " With the variances made equal: ", equal, ".")))
    }
    fit$equalised <- found
    doubt <- paste(
      doubt, "The correlations in summary() and plot() are therefore each kind's own, from",
      "residuals with the variances made equal."
    )
  } else {
    doubt <- paste(doubt, "Standardise the trait within those groups.")
  }
  with_caveats(fit, raise_doubts(doubt))
}

# The columns of natural_association() for such a fit.
equalised_correlations <- function(fit, plan) {
  if (plan$method == "bootstrap") {
    abort(
      "The bootstrap has one scale, and these groups differ in variance. Standardise the trait ",
      "within them, and fit again."
    )
  }
  c(fit$equalised["estimate"], correlation_inference(fit$equalised, plan$level))
}
