# An estimator's limit and variance in a planned study, which the planning functions share.

monte_carlo_batches <- 20

# From a value and then its values without each batch in turn.
jackknife_error <- function(values) {
  deleted <- values[-1]
  sqrt((length(deleted) - 1) * mean((deleted - mean(deleted))^2))
}

# The core's input for a design or a pilot fit, with the true parameters as `psi`.
planning_input <- function(design, families) {
  input <- if (inherits(design, "kin_onset")) {
    centred_pilot(check_onset_fit(design, "design"))
  } else {
    utils::modifyList(onset_design_input(check_design(design)), list(psi = design$coefficients))
  }
  families <- families %||% if (is.null(input$clayton)) 60000 else 10000
  # Each batch holds every shape of family equally often.
  shapes <- length(input$pilot$sizes %||% input$design$templates)
  rounds <- ceiling(check_count(families, 200, 1e7) / monte_carlo_batches / shapes)
  c(input, list(batches = monte_carlo_batches, .seed = draw_seed(), batch_size = rounds * shapes))
}

# The estimator's limit and variance, each with a column for all batches and for all but each one.
large_sample <- function(input, method) {
  limits <- call_rust(rs_onset_limits, c(input, method = method), "Averaging over families")
  list(
    estimate = vapply(limits, `[[`, input$psi, "estimate"),
    variance = lapply(limits, `[[`, "variance")
  )
}

# A pilot fit with its covariates centred. A null hypothesis then keeps the hazard at their means,
# instead of depending on where each has its 0.
centred_pilot <- function(fit) {
  pilot <- onset_input(fit)
  if (
    !ascertainment_of(fit)$models_proband_onset || !is.null(pilot$prevalence) || has_copies(fit)
  ) {
    abort(
      "Planning serves studies of one prevalent proband in each family, with an estimated ",
      "baseline, and this pilot fit is of another kind."
    )
  }
  psi <- stats::coef(fit, "all")
  # A column for each stratum.
  own <- matrix(which(fit$term == "(baseline)"), ncol = pilot[["strata"]] %||% 1)
  has_power <- is.null(pilot$cuts)
  rates <- if (has_power) own[1, ] else c(own)
  means <- colMeans(pilot$x)
  shift <- sum(means * psi[length(own) + seq_along(means)])
  psi[rates] <- psi[rates] + shift / if (has_power) exp(psi[own[2, ]]) else 1
  pilot$x <- sweep(pilot$x, 2, means)
  list(pilot = pilot, psi = psi)
}
