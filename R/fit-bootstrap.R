# The bootstrap of families.

bootstrap_table <- function(fit, contrast, plan) {
  if (has_profile(fit)) {
    abort("This fit has profile intervals for its variance or shares, and no bootstrap.")
  }
  onset <- inherits(fit, "kin_onset")
  input <- if (onset) onset_input(fit) else check_fit_field(fit, "input")
  # In the core, an estimated scale comes between the two parts.
  marginal <- fit$part == "marginal"
  input$bootstrap <- list(
    level = plan$level,
    replicates = plan$replicates,
    contrasts = cbind(
      contrast[, marginal, drop = FALSE],
      matrix(0, nrow(contrast), length(fit$nuisance) / 2),
      contrast[, !marginal, drop = FALSE]
    )
  )
  input$std_err <- "san.se"
  input$control$geepack <- FALSE
  found <- call_rust(if (onset) rs_onset else rs_gee, input, "Resampling", random = TRUE)$intervals
  if (found$failed > plan$replicates * (1 - plan$level) / 2) {
    inform(
      "The fit failed in ", big_number(found$failed), " of ", counted(plan$replicates, "sample"),
      " of families. They count where the search stopped, so a limit may only mean that the ",
      "data set no bound on that side."
    )
  }
  list(conf.low = found$lower, conf.high = found$upper, p.value = found$p_values)
}
