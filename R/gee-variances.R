# A GEE's correlation is a covariance over one pooled scale. Where groups differ in variance, that
# is no correlation, and the summary has that of the standardised residuals instead.

# Any `caveat`, and the correlations that are `equalised`.
review_variances <- function(fit, model, structure, association) {
  kinds <- structure$kinds
  applies <- fit$converged && fit$measure == "correlation" && model$family$family != "binomial"
  if (!applies || is.null(kinds) || structure$structure == "ar1") {
    return(NULL)
  }
  residuals <- model_residuals(model, unname(fit$linear.predictors)[rank(model$rows)])
  unequal <- unequal_variances(residuals, model, sub("_[12]$", "", all.vars(association)))
  if (is.null(unequal)) {
    return(NULL)
  }
  doubt <- paste0(unequal$description, ", but the association's coefficients have one scale.")
  if (!is.null(kinds$averaged)) {
    return(list(caveat = raise_doubts(paste(doubt, "Standardise the trait within those groups."))))
  }
  input <- list(residuals = residuals / unequal$spread, sizes = model$sizes, kinds = kinds$group)
  found <- call_rust(rs_pair_correlations, input)
  shift <- found$estimate - drop(kinds$z %*% stats::coef(fit, "association"))
  if (all(abs(shift[rowSums(kinds$z != 0) > 0]) < 0.02)) {
    return(NULL)
  }
  if (is.null(association)) {
    equal <- listing(sprintf("%.3f", found$estimate))
    return(list(caveat = paste0(doubt, " With the variances made equal: ", equal, ".")))
  }
  doubt <- paste(
    doubt, "The correlations in summary() and plot() are therefore each kind's own, from",
    "residuals with the variances made equal."
  )
  list(caveat = raise_doubts(doubt), equalised = found)
}
