# The saturated model, against which a model of heritability is tested as a whole.

# The parameters that a bound holds at a fit's estimate.
count_held <- function(fit) {
  if (is_multivariate(fit)) {
    return(fit$held)
  }
  shares <- stats::coef(fit, "association")
  sum(shares == 0) + leave_nothing(shares)
}

# The saturated model has no bounds. So those that hold the fit count as constraints;
# without that, a true ACE model with no C fails too often.
saturated_test <- function(fit, whole) {
  ratio_test(fit, whole, df = whole$parameters - count_parameters(fit) + count_held(fit))
}

# The one that contains all these `fits`, with a `note` on what it is.
saturated_model <- function(fits) {
  fit <- fits[[1]]
  input <- as_multivariate_input(fit)
  if (!has_true_likelihood(fit) || is.null(input[["by_groups"]])) {
    abort(
      "The saturated model needs a true likelihood (see `likelihood`), and groups in place of a ",
      "moderator."
    )
  }
  is_alike <- function(other) {
    isTRUE(added_coefficients(other, fit) == 0 && compare_by(other, fit) == "same")
  }
  if (!all(vapply(fits, is_alike, NA))) {
    abort("Fits that differ in their covariates or `by` have different saturated models.")
  }
  input$components <- unique(as.character(unlist(lapply(fits, `[[`, "components"))))
  input$nests <- do.call(c, lapply(fits, function(own) own$input[["nests"]]))
  input$likelihood <- "full"
  is_twin <- !is.na(input$links$twin_set[input$people])
  apart <- is_twin & abs(mean(is_twin) - 0.5) < 0.4
  if (any(apart) && !is_restricted(fit)) {
    input$traits <- lapply(input$traits, with_own_mean, apart)
  }
  found <- call_rust(rs_saturated, c(input, list(apart = apart)), "Fitting")
  if (is.null(found[["df"]])) {
    abort(
      "The saturated model could not be fitted: the kinds of pair, each with its own covariances, ",
      "make no valid matrix. That happens in a large pedigree, or with few cases. ",
      "familial_correlation() gives each kind's correlation."
    )
  }
  before <- as_multivariate_input(fit)$traits
  has_variance <- function(trait) trait$response %in% c("quantity", "ordered")
  own <- c(
    if (!identical(input$traits, before)) "means or thresholds",
    if (any(vapply(before, has_variance, NA))) "variances"
  )
  note <- paste0(
    "In the saturated model each kind of pair has its own covariances",
    if (input$by_groups > 1) " in each two groups",
    if (any(apart) && length(own) > 0) paste(", and identical twins their own", listing(own)),
    "."
  )
  list(log_likelihood = found$log_likelihood, parameters = found$df, note = note)
}

# A known risk fixes everyone's level, and its design has no intercept.
with_own_mean <- function(trait, apart) {
  x <- cbind(trait$x, rep(apart[trait$members], each = trait[["thresholds"]] %||% 1))
  level <- if (trait$response == "onset") {
    is.null(trait[["prevalence"]])
  } else {
    spans_constant(trait$x)
  }
  if (level && qr(cbind(1, x))$rank > qr(cbind(1, trait$x))$rank) {
    trait$x <- x
  }
  trait
}

spans_constant <- function(x) qr(cbind(1, x))$rank == ncol(x)
