# What a fit of age at onset answers in its own way.

# The core's input, with what a fit of format 1 left unsaid.
onset_input <- function(fit) {
  defaults <- list(
    ascertainment = ascertainment_of(fit)$name,
    method = fit$method,
    control = kin_control()
  )
  c(fit$input, defaults[setdiff(names(defaults), names(fit$input))])
}

# lintr knows a generic only in its own file.
# nolint start: object_name_linter.

#' @export
has_baseline.kin_onset <- function(fit) TRUE

#' @export
has_sandwich.kin_onset <- function(fit) !is_model_based(fit)

#' @export
resample_families.kin_onset <- function(fit, bootstrap) {
  input <- c(onset_input(fit), list(bootstrap = bootstrap))
  call_rust(rs_onset, input, "Resampling", random = TRUE)$intervals
}

#' @exportS3Method car::Anova
Anova.kin_onset <- Anova.kin_fit

# nolint end
