# The bootstrap of families.

bootstrap_table <- function(fit, contrast, plan) {
  # In the core, an estimated scale comes between the two parts.
  marginal <- fit$part == "marginal"
  contrasts <- cbind(
    contrast[, marginal, drop = FALSE],
    matrix(0, nrow(contrast), length(fit$nuisance) / 2),
    contrast[, !marginal, drop = FALSE]
  )
  found <- resample_families(fit, c(plan[c("level", "replicates")], list(contrasts = contrasts)))
  if (found$failed > plan$replicates * (1 - plan$level) / 2) {
    inform(
      "The fit failed in ", big_number(found$failed), " of ", counted(plan$replicates, "sample"),
      " of families. They count where the search stopped, so a limit may only mean that the ",
      "data set no bound on that side."
    )
  }
  list(conf.low = found$lower, conf.high = found$upper, p.value = found$p_values)
}
