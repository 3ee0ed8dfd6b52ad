# Methods for the generics of suggested packages, which R registers when those are loaded.

# The generics fix the names of the methods below.
# nolint start: object_name_linter.

#' @exportS3Method emmeans::recover_data
recover_data.kin_fit <- function(object, data = NULL, ...) {
  if (is.matrix(object$y) || has_baseline(object) || !is.null(object[["prevalence"]])) {
    return("emmeans supports fits of one unordered response with an estimated intercept.")
  }
  weights <- if (is.null(data)) unname(object[["prior.weights"]])
  offset <- if (is.null(data)) object[["model"]][["(offset)"]]
  data <- data %||% plain_frame(object$data, unlabel)[sort(object$rows), , drop = FALSE]
  # Older versions of emmeans take the offset from the frame, and newer ones from the data, if the
  # call has one.
  frame <- stats::model.frame(object$recipe$terms, data, na.action = NULL)
  data[["(offset)"]] <- frame[["(offset)"]] <- offset %||% offset_argument(object, data)
  call <- call("fit", formula = object$formula)
  call$offset <- object$call$offset
  data <- emmeans::recover_data(call, object$recipe$terms, NULL, data = data, frame = frame, ...)
  if (is.data.frame(data) && length(weights) == nrow(data)) {
    data[["(weights)"]] <- weights
  }
  data
}

#' @exportS3Method emmeans::emm_basis
emm_basis.kin_fit <- function(object, trms, xlev, grid, ...) {
  given <- list(...)[["vcov."]] %||% stats::vcov(object)
  list(
    X = new_design(object$recipe, grid)$x,
    bhat = unname(stats::coef(check_fit(object))),
    nbasis = matrix(NA),
    V = emmeans::.my.vcov(object, vcov. = if (is.function(given)) given(object) else given),
    dffun = function(k, dfargs) Inf,
    dfargs = list(),
    misc = emmeans::.std.link.labels(object$family, list())
  )
}

# sandwich multiplies by the bread on both sides without transposing it, so it must be symmetric.
#' @exportS3Method sandwich::bread
bread.kin_fit <- function(x, ...) {
  check_no_dots(...)
  marginal <- x$part == "marginal"
  bread <- check_fit_field(check_fit(x), "bread")[marginal, marginal, drop = FALSE]
  dimnames(bread) <- dimnames(stats::vcov(x))
  nrow(x$influence) * (bread + t(bread)) / 2
}

#' @rawNamespace S3method(sandwich::estfun,kin_fit)
estfun.kin_fit <- function(x, ...) {
  check_no_dots(...)
  information <- solve(bread.kin_fit(x), tol = 0) * nrow(x$influence)
  x$influence[, x$part == "marginal", drop = FALSE] %*% information
}

# The residual degrees of freedom count people, so they must not turn z into t.
#' @exportS3Method lmtest::coeftest
coeftest.kin_fit <- function(x, vcov. = NULL, df = Inf, ...) {
  lmtest::coeftest.default(x, vcov., df, ...)
}

#' @exportS3Method lmtest::coefci
coefci.kin_fit <- function(x, parm = NULL, level = 0.95, vcov. = NULL, df = Inf, ...) {
  lmtest::coefci.default(x, parm, level, vcov., df, ...)
}

# car's default matches coefficients to the columns of a model matrix with one "(Intercept)", which
# thresholds, baselines and two traits do not have.
#' @exportS3Method car::Anova
Anova.kin_fit <- function(mod, type = "II", test.statistic = "Chisq", vcov. = NULL, ...) {
  check_no_dots(...)
  check_wald_named(test.statistic, "test.statistic")
  check_fit(mod)
  type <- check_choice(as.character(type), c("II", "III", "2", "3"), name = "type")
  if (!is.null(vcov.)) {
    given <- if (is.function(vcov.)) vcov.(mod) else vcov.
    if (!identical(dim(given), dim(stats::vcov(mod)))) {
      refuse_argument(given, "vcov.", "a matrix like vcov() of the fit")
    }
    mod$variance[mod$part == "marginal", mod$part == "marginal"] <- given
  }
  if (type %in% c("II", "2")) type_two_tests(mod) else type_three_tests(mod)
}

# nolint end
