# Which likelihood a fit of heritability or of age at onset has, and which fits it can compare.

# Its cost grows with the cube of a family's size.
largest_full_family <- 500

check_likelihood <- function(likelihood, ascertainment, is_quantity = FALSE) {
  needs_full <- is_quantity || !is.null(ascertainment$rule)
  if (is.null(likelihood)) {
    return(if (needs_full) "full" else "pairwise")
  }
  likelihood <- check_choice(likelihood, c("full", "pairwise"))
  if (needs_full && likelihood == "pairwise") {
    abort(
      if (is_quantity) "A quantitative trait" else "at_least_affected()",
      " has no pairwise likelihood. Use likelihood = \"full\"."
    )
  }
  likelihood
}

# A large family's branches without a patient are where its probability is least accurate.
# `correlations` are those of the kinds of pair, identical twins aside.
describe_approximation <- function(fit, correlations) {
  sizes <- fit$input$sizes
  is_approximate <- identical(fit[["likelihood"]], "full") &&
    !identical(fit[["response"]], "quantity")
  if (is_approximate && any(correlations > 0.45) && sum(sizes[sizes > 30]) > sum(sizes) / 2) {
    paste(
      "The likelihood of families this large is approximate. With relatives this alike and a rare",
      "disease, it overstated their correlation by about 0.02 in simulations."
    )
  }
}

# What nested fits must share beyond the name of their ascertainment; nothing for the defaults, so
# that stored fits compare with new ones.
likelihood_form <- function(model, options) {
  c(
    if (identical(options$likelihood, "full") && !identical(options$response, "quantity")) {
      list("full")
    },
    Filter(length, ascertainment_input(model)[-1])
  )
}

# Whether its variance is the inverse information. Older fits do not record their likelihood.
is_model_based <- function(fit) {
  (identical(fit[["likelihood"]], "full") || identical(fit[["response"]], "quantity")) &&
    !has_copies(fit) &&
    !is_register(fit)
}

# A pairwise heritability has a true likelihood too, where no family has over two relatives to pair.
has_true_likelihood <- function(fit) {
  is_model_based(fit) ||
    inherits(fit, "kin_heritability") &&
      !has_copies(fit) &&
      !is_register(fit) &&
      pairs_are_families(
        fit$input$sizes - ascertainment_of(fit)$has_proband,
        isTRUE(fit$input[["has_fixed_weights"]])
      )
}

# Of families with so many `relatives`. Under delayed entry, a pair beside lone people also has its
# members' own terms.
pairs_are_families <- function(relatives, has_entries) {
  all(relatives <= 2) && !(has_entries && all(1:2 %in% relatives))
}

count_parameters <- function(fit) {
  fit[["parameters"]] %||% (length(fit$estimate) + identical(fit[["response"]], "quantity"))
}

likelihood_df <- function(fit) if (has_true_likelihood(fit)) count_parameters(fit) else NA

likelihood_criteria <- function(fit, log_likelihood) {
  list(logLik = log_likelihood, AIC = 2 * (likelihood_df(fit) - log_likelihood))
}

#' @export
logLik.kin_heritability <- function(object, ...) {
  check_no_dots(...)
  df <- likelihood_df(check_fit(object))
  structure(object$log_likelihood, df = df, nobs = stats::nobs(object), class = "logLik")
}

#' @export
logLik.kin_onset <- function(object, ...) {
  check_no_dots(...)
  if (is.null(check_fit(object)[["log_likelihood"]])) {
    abort("Estimating equations have no likelihood. Use onset_likelihood(likelihood = \"full\").")
  }
  logLik.kin_heritability(object)
}

name_likelihood <- function(fit) {
  if (is_restricted(fit)) {
    return("Restricted log-likelihood")
  }
  if (has_true_likelihood(fit)) {
    return("Log-likelihood")
  }
  if (identical(fit[["likelihood"]], "full")) {
    "Composite log-likelihood"
  } else {
    "Pairwise log-likelihood"
  }
}

# Whether anova() compares nested `fits` by their likelihood ratio. A quantity's fits were released
# with Wald's test.
compares_by_ratio <- function(fits, test) {
  if (!identical(test, "LRT")) {
    is_default <- function(fit) {
      is_model_based(fit) && (!identical(fit[["response"]], "quantity") || !is.null(fit[["rule"]]))
    }
    return(identical(test, "Chisq") && all(vapply(fits, is_default, NA)))
  }
  if (!all(vapply(fits, has_true_likelihood, NA))) {
    abort(
      "test = \"LRT\" needs a true likelihood: that of kin_heritability() or onset_likelihood() ",
      "with likelihood = \"full\", and without several independent probands. The other tests are ",
      "Wald's."
    )
  }
  check_same_restriction(fits)
  TRUE
}

likelihood_ratio_test <- function(small, large) {
  input <- list(
    log_likelihoods = c(small$log_likelihood, large$log_likelihood),
    df = nrow(nesting_contrast(small, large))
  )
  call_rust(rs_likelihood_ratio_test, input)
}

is_restricted <- function(fit) identical(fit[["input"]][["method"]], "REML")

# A restricted likelihood is that of the residuals, and so of other data under another design.
have_same_restriction <- function(fits) {
  margins <- lapply(fits, function(fit) {
    if (inherits(fit, "kin_heritability") && is_restricted(fit)) {
      lapply(fitted_traits(fit), `[[`, "x")
    }
  })
  all(vapply(margins, function(x) isTRUE(all.equal(x, margins[[1]])), NA))
}

check_same_restriction <- function(fits) {
  if (!have_same_restriction(fits)) {
    abort("REML compares only fits with the same covariates. Refit them with method = \"ML\".")
  }
}

# Under another ascertainment, the likelihood is that of other data.
check_same_data <- function(fits) {
  check_same_restriction(fits)
  is_ours <- function(fit) {
    inherits(fit, c("kin_heritability", "kin_onset")) && has_true_likelihood(fit)
  }
  conditions <- lapply(Filter(is_ours, fits), function(fit) {
    lapply(c("ascertainment", "probands", "multiplex", "above"), function(name) fit$input[[name]])
  })
  if (length(unique(conditions)) > 1) {
    abort(
      "Likelihoods under different rules of ascertainment, or of different people, cannot be ",
      "compared: a stricter rule always looks better. Take the rule from the study's protocol."
    )
  }
}

# The generics fix the names of the methods below.
# nolint start: object_name_linter.

#' @export
AIC.kin_heritability <- function(object, ..., k = 2) {
  check_only_fits(...)
  check_same_data(list(object, ...))
  NextMethod()
}

#' @export
BIC.kin_heritability <- function(object, ...) {
  check_only_fits(...)
  check_same_data(list(object, ...))
  NextMethod()
}

#' @exportS3Method lmtest::lrtest
lrtest.kin_heritability <- function(object, ..., name = NULL) {
  check_only_fits(...)
  if (!has_true_likelihood(check_fit(object))) {
    abort("The ratio of pairwise or other composite likelihoods is not chi-squared. Use anova().")
  }
  # Without a second fit, lrtest() drops covariates to make one.
  check_same_data(if (...length() == 0) list(object, NULL) else list(object, ...))
  NextMethod()
}

#' @export
AIC.kin_onset <- AIC.kin_heritability

#' @export
BIC.kin_onset <- BIC.kin_heritability

#' @exportS3Method lmtest::lrtest
lrtest.kin_onset <- lrtest.kin_heritability

# nolint end
