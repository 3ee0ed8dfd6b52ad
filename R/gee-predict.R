#' Predict from and plot a regression on relatives
#'
#' `predict()` gives the linear predictor or the mean. An ordered response has a column for the
#' chance of passing each threshold, and [coaggregation_gee()] one for each trait. For [kin_glmm()],
#' new data get a family intercept of 0, and the fitted data their families' conditional modes.
#'
#' `plot()` draws the coefficients, and the association of each kind of pair, with their intervals.
#'
#' @param object,x A result of [kin_gee()], [kin_glmm()] or [coaggregation_gee()].
#' @param newdata A data frame of covariates; by default, the people who were analysed.
#' @param type The scale of the prediction.
#' @param se.fit Whether to return a list of `fit` and `se.fit`.
#' @param na.action What becomes of the rows of `newdata` with a missing covariate. By default
#'   their prediction is `NA`.
#' @param level The confidence level.
#' @param ... For `plot()`, passed to [plot()].
#' @return `predict()` returns a vector or matrix, and `plot()` returns `x` invisibly.
#' @examples
#' fit <- kin_gee(arthritis ~ sex + age, binomial, concordance_study, association = ~ sibling)
#' predict(fit, data.frame(sex = "female", age = c(30, 60)), type = "response", se.fit = TRUE)
#' plot(fit)
#' @export
predict.kin_gee <- function(
  object,
  newdata = NULL,
  type = c("link", "response"),
  se.fit = FALSE,
  na.action = stats::na.pass,
  ...
) {
  type <- check_choice(type)
  check_no_dots(...)
  check_fit(object)
  columns <- colnames(object$y)
  error <- function(x) sqrt(rowSums((x %*% stats::vcov(object)) * x))
  if (is.null(newdata)) {
    eta <- object$linear.predictors
    se <- eta
    se[] <- matrix(error(object$x), ncol = NCOL(eta), byrow = TRUE)[order(object$rows), ]
    eta <- stats::naresid(object$na.action, eta)
    se <- stats::naresid(object$na.action, se)
  } else {
    newdata <- prediction_rows(object, newdata, na.action)
    design <- new_design(object$recipe, newdata)
    offset <- design$offset + (offset_argument(object, newdata) %||% 0)
    blocks <- prediction_blocks(object, design$x)
    across <- function(f) {
      if (is.null(columns)) {
        return(f(blocks[[1]]))
      }
      matrix(unlist(lapply(blocks, f)), nrow(newdata), dimnames = list(rownames(newdata), columns))
    }
    eta <- across(function(x) (x %*% stats::coef(object))[, 1] + offset)
    se <- across(error)
  }
  if (type == "response") {
    se <- se * abs(object$family$mu.eta(c(eta)))
    eta[] <- object$family$linkinv(c(eta))
  }
  if (check_flag(se.fit)) list(fit = eta, se.fit = se) else eta
}

# The value in `data` of the `offset` argument that made the fit.
offset_argument <- function(fit, data) {
  row_argument(fit$call$offset, data, environment(fit$formula), "offset")
}

# The design for each column of a prediction.
prediction_blocks <- function(fit, x) {
  indicators <- diag(NCOL(fit$y))
  lapply(seq_len(NCOL(fit$y)), function(k) {
    if (is.null(fit$levels)) {
      return(`rownames<-`(kronecker(t(indicators[k, ]), x), rownames(x)))
    }
    cbind(indicators[rep(k, nrow(x)), , drop = FALSE], x[, -1, drop = FALSE])
  })
}

#' @export
predict.kin_glmm <- predict.kin_gee
