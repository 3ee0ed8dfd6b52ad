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
    newdata <- plain_frame(check_data(newdata, "newdata"))
    design <- new_design(object$recipe, newdata)
    offset <- design$offset +
      (row_argument(object$call$offset, newdata, environment(object$formula), "offset") %||% 0)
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

#' @rdname predict.kin_gee
#' @export
plot.kin_gee <- function(x, level = 0.95, ...) {
  table <- coefficient_table(check_fit(x), check_probability(level))
  shown <- x$part == "marginal" &
    (x$term != "(Intercept)" | all(x$term[x$part == "marginal"] == "(Intercept)"))
  natural <- summary(x, level = level)$natural
  old <- graphics::par(mfrow = c(1 + !is.null(natural), 1), mar = c(4, 1, 1, 1))
  on.exit(graphics::par(old))
  labels <- list(
    table$term[shown],
    if (is.null(natural$pairs)) {
      natural$quantity
    } else {
      paste0(natural$pairs, " (", big_number(natural$n_pairs), ")")
    }
  )
  margin <- max(graphics::strwidth(unlist(labels), "inches")) + 0.3
  graphics::par(mai = replace(graphics::par("mai"), 2, min(margin, graphics::par("din")[1] / 2)))
  forest(table[shown, ], labels[[1]], paste0("coefficient (", x$family$link, " link)"), FALSE, ...)
  if (!is.null(natural)) {
    forest(natural, labels[[2]], measure_titles[x$measure, 2], x$measure == "odds_ratio", ...)
  }
  invisible(x)
}

#' @export
plot.kin_glmm <- plot.kin_gee

forest <- function(table, labels, title, ratio, ...) {
  at <- rev(seq_along(labels))
  limits <- range(table$conf.low, table$conf.high, table$estimate, as.double(ratio), finite = TRUE)
  plot_with(
    list(
      x = table$estimate,
      y = at,
      xlim = limits,
      ylim = c(0.5, length(at) + 0.5),
      log = if (ratio) "x" else "",
      pch = 15,
      col = series_colours[1],
      yaxt = "n",
      xlab = title,
      ylab = ""
    ),
    ...
  )
  graphics::abline(v = as.double(ratio), lty = 2, col = "grey50")
  graphics::segments(
    table$conf.low,
    at,
    pmin(table$conf.high, limits[2]),
    at,
    col = series_colours[1],
    lwd = 2
  )
  graphics::axis(2, at, labels, las = 1, tick = FALSE)
}

# Methods for the generics of suggested packages, which R registers when those are loaded.

# The generics fix the names of the methods below.
# nolint start: object_name_linter.

#' @exportS3Method geepack::QIC
QIC.kin_gee <- function(object, ...) {
  criteria <- function(fit) {
    parameters <- length(check_fit(fit, "kin_gee", "a kin_gee() fit")$estimate)
    small_sample <- 2 * parameters * (parameters + 1) / (fit$counts[["families"]] - parameters - 1)
    c(
      QIC = fit$criteria$QIC,
      QICu = fit$criteria$QICu,
      `Quasi Lik` = fit$criteria$quasi_likelihood,
      CIC = fit$criteria$CIC,
      params = sum(fit$part == "marginal"),
      QICC = fit$criteria$QIC + small_sample
    )
  }
  if (...length() == 0) {
    return(criteria(object))
  }
  names <- vapply(as.list(match.call())[-1], deparse1, "")
  data.frame(
    t(vapply(list(object, ...), criteria, numeric(6))),
    row.names = make.unique(names),
    check.names = FALSE
  )
}

#' @exportS3Method emmeans::recover_data
recover_data.kin_fit <- function(object, data = NULL, ...) {
  if (is.null(object$recipe) || is.matrix(object$y) || inherits(object, "kin_onset")) {
    return("emmeans supports kin_gee() and kin_glmm() fits of one unordered response.")
  }
  data <- data %||% plain_frame(object$data, unlabel)[sort(object$rows), , drop = FALSE]
  data[["(offset)"]] <- row_argument(
    object$call$offset,
    data,
    environment(object$formula),
    "offset"
  )
  emmeans::recover_data(
    call("fit", object$formula),
    object$recipe$terms,
    NULL,
    data = data,
    frame = data,
    ...
  )
}

#' @exportS3Method emmeans::emm_basis
emm_basis.kin_fit <- function(object, trms, xlev, grid, ...) {
  list(
    X = new_design(object$recipe, grid)$x,
    bhat = unname(stats::coef(check_fit(object))),
    nbasis = matrix(NA),
    V = stats::vcov(object),
    dffun = function(k, dfargs) Inf,
    dfargs = list(),
    misc = emmeans::.std.link.labels(object$family, list())
  )
}

# nolint end
