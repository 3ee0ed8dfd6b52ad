#' Predict from and plot a model of heritability
#'
#' `predict()` gives what the model expects in the population, or of a given kind of relative of a
#' proband: the risk of a binary trait that the proband has; the chance of passing each threshold of
#' an ordered trait that the proband has passed; the risk by age, given the proband's age at onset;
#' or the mean of a quantitative trait, given the proband's value. Intervals are by the delta
#' method, and do not use the bounds of the shares.
#'
#' `plot()` draws the shares, and the correlation of each kind of relative as estimated freely
#' (with its interval) and as the model implies it (a cross). For several traits or groups it stacks
#' the shares, and for a moderator it draws them along it, with their bands.
#'
#' @inheritParams predict.kin_onset
#' @param object,x A result of [kin_heritability()].
#' @param newdata The covariates of the people in question. By default, a factor or flag is at its
#'   first level, and a number at its median.
#' @param relative `"population"`, or kinds of pair (see [relative_pairs()]) that link the person to
#'   the proband, without inbreeding. `"parent"`, `"child"`, `"father"` and `"mother"` will do too.
#' @param ages,proband_onset,entry,casewise For an age at onset, as in [predict.kin_onset()].
#' @param proband_value For a quantitative trait, the proband's value; one or several.
#' @param show `"risk"` draws an age at onset's curves instead, and passes `...` to
#'   [plot.kin_onset()]. `"stacked"` stacks the shares of any fit, and `"correlations"` draws the
#'   rows of [genetic_correlation()].
#' @return `predict()` returns a data frame with the columns of `newdata`, `relative`, then `risk`
#'   or `mean`, `conf.low` and `conf.high`. An ordered trait adds `above`, a quantitative one
#'   `proband_value`, and an age at onset `proband_onset` and `age`. Last come the covariates that
#'   a relative's row assumes of the proband, as `proband_<name>`, and for an onset what
#'   [predict.kin_onset()] says of death. `plot()` returns `x` invisibly.
#' @examples
#' fit <- kin_heritability(arthritis ~ sex, concordance_study, ascertainment = "none")
#' predict(fit, relative = c("population", "sibling", "cousin"))
#' plot(fit)
#' @export
predict.kin_heritability <- function(
  object,
  newdata = NULL,
  relative = "population",
  ages = NULL,
  proband_onset = NULL,
  proband_value = NULL,
  proband = NULL,
  level = 0.95,
  na.action = stats::na.pass,
  entry = NULL,
  casewise = FALSE,
  ...
) {
  check_no_dots(...)
  check_prediction_arguments(
    check_fit(object)$response,
    check_relatives(relative),
    c(ages, proband_onset, entry, if (check_flag(casewise)) TRUE),
    proband_value
  )
  object <- with_unconstrained_variance(object)
  if (object$response == "onset") {
    return(predict.kin_onset(
      object,
      newdata,
      ages,
      relative,
      proband_onset,
      proband,
      level,
      na.action,
      entry,
      casewise
    ))
  }
  people <- if (is.null(newdata)) object$typical else prediction_rows(object, newdata, na.action)
  probands <- assumed_probands(people, proband, check_relatives(relative))
  values <- if (!is.null(proband_value)) check_each(proband_value, check_number)
  table <- do.call(
    bind_rows,
    lapply(check_relatives(relative), function(name) {
      trait_prediction(object, people, probands, name, values, level)
    })
  )
  prediction_table(object, table, people, probands)
}

check_prediction_arguments <- function(response, relative, ages, proband_value) {
  if (response != "onset" && !is.null(ages)) {
    abort("`ages`, `proband_onset`, `entry` and `casewise` serve only an age at onset.")
  }
  needs_value <- response == "quantity" && any(relative != "population")
  if (needs_value != !is.null(proband_value)) {
    abort("`proband_value` goes with a quantitative trait and a kind of `relative`, which need it.")
  }
}

# The rows of a prediction for one kind of relative, with the `row` of `people` that each is for.
trait_prediction <- function(fit, people, probands, relative, values, level) {
  quantity <- fit$response == "quantity"
  related <- relative != "population"
  grid <- expand.grid(
    cut = seq_len(NCOL(fit$y)),
    value = if (quantity && related) values else 0,
    row = seq_len(nrow(people))
  )
  own <- prediction_design(fit, people, grid)
  theirs <- prediction_design(fit, probands, grid)
  found <- predict_rows(
    fit,
    level,
    x = own$x,
    proband_x = theirs$x,
    offsets = cbind(own$offset, theirs$offset),
    z = component_design(fit$components, relative_kind(relative), nrow(grid)),
    values = if (quantity) grid$value
  )
  c(
    list(row = grid$row, relative = rep(relative, nrow(grid))),
    if (quantity) list(proband_value = if (related) grid$value else NA * grid$value),
    if (!is.null(fit$levels)) list(above = fit$levels[grid$cut]),
    stats::setNames(found, c(if (quantity) "mean" else "risk", "conf.low", "conf.high"))
  )
}

prediction_design <- function(fit, people, grid) {
  design <- new_design(fit$recipe, people)
  x <- do.call(rbind, prediction_blocks(fit, design$x))
  x <- x[(grid$cut - 1) * nrow(people) + grid$row, , drop = FALSE]
  offset <- rep_len(design$offset, nrow(people))[grid$row]
  known <- known_risk_of(fit)
  if (is.null(known)) {
    return(list(x = x, offset = offset))
  }
  list(
    x = known_design(known, x[, -1, drop = FALSE]),
    offset = offset + known_offset(known, people)[grid$row]
  )
}

#' @rdname predict.kin_heritability
#' @export
plot.kin_heritability <- function(x, level = 0.95, show = c("shares", "risk", "stacked"), ...) {
  show <- check_choice(show)
  if (show == "stacked") {
    plot_stacked_shares(variance_shares(x, level = level), level, ...)
    return(invisible(x))
  }
  if (show == "risk") {
    if (check_fit(x)$response != "onset") {
      abort("show = \"risk\" serves only an age at onset.")
    }
    plot.kin_onset(with_unconstrained_variance(x), level = level, ...)
    return(invisible(x))
  }
  found <- summary(check_fit(x), level = level)
  kinds <- found$correlations
  labels <- label_pairs(kinds$pairs, kinds$n_pairs)
  shares <- function() {
    forest(found$natural, found$natural$component, "share of the variance", FALSE, 1, ...)
  }
  correlations <- function() {
    forest(kinds, labels, "correlation: free, and implied (cross)", FALSE, kinds$implied, ...)
    graphics::points(kinds$implied, rev(seq_along(labels)), pch = 4, lwd = 2, col = accent_colour)
  }
  panels <- c(if (length(x$components) > 0) list(shares), list(correlations))
  draw_panels(panels, c(length(panels), 1), c(4, label_lines(c(labels, x$components)), 1, 1))
  invisible(x)
}
