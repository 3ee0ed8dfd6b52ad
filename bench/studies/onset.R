onset_study_at <- function(tau) {
  design <- onset_design(tau)
  methods <- c("G-W", "G-WPI", "GI-WPI", "GII-WPI", "likelihood")
  fits <- repeated(function() {
    study <- simulate_onset(design, 200, relative_onsets = TRUE)
    sapply(methods, function(method) {
      model <- onset_status(affected, age, onset) ~ x
      fit <- if (method == "likelihood") {
        onset_likelihood(model, study)
      } else {
        onset_gee(model, study, method = method)
      }
      c(coef(fit, "all") - design$coefficients, sqrt(diag(vcov(fit, "all"))))
    })
  })
  do.call(
    rbind,
    lapply(methods, function(method) {
      error <- fits[1:4, method, ]
      se <- fits[5:8, method, ]
      mean_of <- function(x, format) sprintf(format, rowMeans(x, na.rm = TRUE))
      data.frame(
        method,
        parameter = c("log lambda", "log kappa", "beta", "gamma"),
        bias = mean_of(error, "%.3f"),
        ESE = sprintf("%.3f", apply(error, 1, sd, na.rm = TRUE)),
        ASE = mean_of(se, "%.3f"),
        coverage = mean_of(100 * (abs(error) <= qnorm(0.975) * se), "%.1f"),
        converged = mean_of(100 * !is.na(error), "%.1f")
      )
    })
  )
}
for (tau in c(0, 0.2, 0.4)) {
  print_table(paste("tau =", tau), onset_study_at(tau))
}
