# Covariates that relatives share take up some of their likeness, unless the fit is by REML.

# In standard errors, as the core reckons it. The true bias is then about half of one.
most_absorbed <- 0.75

# `x` has a row for each person, and they run through families of these `sizes`.
doubt_absorption <- function(x, sizes, remedy = "Merge their levels, or drop them.") {
  # An ordered response's later thresholds have no part in a person's first row.
  x <- x[, colSums(x != 0) > 0, drop = FALSE]
  bias <- if (ncol(x) > 1) call_rust(rs_absorbed_likeness, list(x = x, sizes = sizes))$bias
  if (isTRUE(bias > most_absorbed)) {
    paste0(
      "Relatives share covariates that have many coefficients for only ",
      counted(length(sizes), "family", "families"), ". These take up some of the relatives' ",
      "likeness, so its estimate may be too low by up to ", sprintf("%.1f", bias),
      " standard errors. ",
      remedy
    )
  }
}
