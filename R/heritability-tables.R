#' Variance shares and genetic correlations
#'
#' The tables of a fit of [kin_heritability()]. `variance_shares()` gives each component's share of
#' each trait's variance, in each group or along a moderator. `genetic_correlation()` gives the
#' genetic, environmental and phenotypic correlations of each two traits, and the genetic
#' correlation between groups.
#'
#' Intervals are those of the profile likelihood, so they stay within a share's or a correlation's
#' range. An estimate at an end of that range has no standard error. A component with no variance
#' has no correlation, and one whose share may be 0 has the interval from -1 to 1.
#'
#' A positive correlation means that a high value, a high grade, the disease and an early onset go
#' together. For two diseases it is an estimate of their co-aggregation, which
#' [coaggregation_test()] only tests.
#'
#' @param fit A result of [kin_heritability()].
#' @param newdata The variables of `by` at which shares are wanted. By default these are all the
#'   groups, or about the 10th, 50th and 90th percentiles of a moderator.
#' @param level The confidence level.
#' @return `variance_shares()` returns a data frame with `trait`, the variables of `by`, `component`
#'   (the last is `"residual"`), `estimate`, `std.error`, `conf.low`, `conf.high` and, for a
#'   quantitative trait, the component's `variance`.
#'
#'   `genetic_correlation()` returns one with `component` (also `"residual"` and `"phenotypic"`),
#'   `trait_1`, `trait_2`, `estimate`, `std.error`, `conf.low`, `conf.high`, `p.value`, `null` and
#'   `share`. `p.value` is the likelihood-ratio test that the correlation is `null`: 0 for two
#'   traits, and 1 for two groups, whose levels are then `trait_1` and `trait_2`. `share` is the
#'   part of the phenotypic correlation that the component carries, which lies outside 0 and 1 where
#'   components differ in sign. With several traits and `by`, the phenotypic correlation has a row
#'   for each group, and the variables of `by` come last.
#' @examples
#' fit <- kin_heritability(cbind(ileal, surgery) ~ 1, concordance_study, ascertainment = "none",
#'                         likelihood = "pairwise")
#' variance_shares(fit)
#' genetic_correlation(fit)
#' @export
variance_shares <- function(fit, newdata = NULL, level = 0.95) {
  check_fit(fit, "kin_heritability", "a kin_heritability() fit")
  check_probability(level)
  if (!is.null(newdata) && is.null(fit[["by"]]$terms)) {
    abort("`newdata` serves only a fit with `by`: this one has the same shares for everyone.")
  }
  if (is_register(fit)) {
    shares <- register_shares(fit, level)
    return(shares[!names(shares) %in% c("statistic", "p.value")])
  }
  if (!is_multivariate(fit)) {
    return(univariate_shares(fit, level))
  }
  points <- if (is.null(newdata)) fit$by$points else new_points(fit$by, newdata)
  is_moderated <- is.null(fit$by$count)
  rows <- if (is_moderated && !is.null(newdata)) {
    refit_multivariate(fit, points = points, level = level)
  } else {
    multivariate_inference(fit, level)
  }
  rows <- take_rows(rows, rows$kind == "share")
  if (!is_moderated && !is.null(newdata)) {
    groups <- match_groups(points, fit$by$points)
    chosen <- unlist(lapply(groups, function(group) which(rows$point == group)))
    rows <- take_rows(rows, chosen[order(rows$first[chosen])])
    points <- fit$by$points
  }
  is_quantity <- unname(fit$responses[rows$first] == "quantity")
  list2DF(c(
    list(trait = fit$traits[rows$first]),
    by_columns(points, rows$point),
    list(component = all_components(fit)[rows$component]),
    interval_columns(rows),
    list(variance = ifelse(is_quantity, rows$covariance * (rows$estimate > 0), NA_real_))
  ))
}

is_multivariate <- function(fit) inherits(fit, "kin_multivariate")

interval_columns <- function(rows) {
  stats::setNames(
    as.list(rows)[c("estimate", "error", "lower", "upper")],
    c("estimate", "std.error", "conf.low", "conf.high")
  )
}

# A variable of `by` may have the name of a column of the tables.
by_columns <- function(points, rows) {
  taken <- c("trait", "component", "estimate", "variance", "share", "null", "pairs", "correlation")
  names(points) <- paste0(ifelse(names(points) %in% taken, "by_", ""), names(points))
  lapply(points, `[`, rows)
}

univariate_shares <- function(fit, level) {
  shares <- unname(stats::coef(fit, "association"))
  count <- length(shares)
  held <- if (count < 2) held_inference(fit, level)
  limits <- (held %||% refit_shares(fit, level = level, residual = count > 1))$intervals
  if (count < 2) {
    limits <- c(limits, 1 - rev(if (count == 0) c(0, 0) else limits))
  }
  # The residual is 1 less the others.
  is_share <- fit$part == "association"
  contrast <- rbind(coefficient_rows(fit, is_share), -is_share)
  errors <- wald_table(fit, contrast, level)$std.error
  estimate <- c(shares, if (leave_nothing(shares)) 0 else 1 - sum(shares))
  list2DF(c(
    list(
      trait = rep(deparse1(fit$formula[[2]]), count + 1),
      component = c(fit$components, "residual"),
      estimate = estimate,
      std.error = if (length(fit$boundary) > 0 || count == 0) NA * errors else errors
    ),
    table_by_rows(limits, c("conf.low", "conf.high")),
    list(variance = estimate * (fit[["total_variance"]] %||% NA))
  ))
}

new_points <- function(by, newdata) {
  if (!by$takes_newdata) {
    abort(
      "`by` is computed from all the rows, as by a median, so it would mean something else in ",
      "`newdata`. Make it a column of the data, and refit."
    )
  }
  newdata <- plain_frame(check_data(newdata, "newdata"), unlabel)
  absent <- setdiff(all.vars(by$terms), names(newdata))
  if (length(absent) == length(all.vars(by$terms))) {
    abort("`newdata` must have the variables of `by`: ", listing(backticked(absent)), ".")
  }
  frame <- evaluating("`newdata`", stats::model.frame(by$terms, newdata, na.action = NULL))
  points <- by_values(frame)
  if (anyNA(points)) {
    lacking <- which(!stats::complete.cases(points))
    abort("`newdata` lacks a value of `by` in ", in_rows(lacking), ".")
  }
  if (is.null(by$count)) {
    points[[1]] <- check_each(as_number(points[[1]], names(points)), check_number, name = "newdata")
    if (any(points[[1]] < by$range[1] | points[[1]] > by$range[2])) {
      warn(
        backticked(names(points)), " runs from ", signif(by$range[1], 4), " to ",
        signif(by$range[2], 4), " in the data. Shares outside that are extrapolated."
      )
    }
  }
  points
}

match_groups <- function(points, groups) {
  found <- match(label_points(points, FALSE), label_points(groups, FALSE))
  if (anyNA(found)) {
    abort(
      "`newdata` has a group that the fit has not, in ", in_rows(which(is.na(found))), ". Its ",
      "groups are ", listing(quoted(label_points(groups, FALSE)), most_groups), "."
    )
  }
  found
}

#' @rdname variance_shares
#' @export
genetic_correlation <- function(fit, level = 0.95) {
  check_fit(fit, "kin_heritability", "a kin_heritability() fit")
  table <- if (is_register(fit)) {
    register_genetic_correlations(fit, level)
  } else if (is_multivariate(fit)) {
    correlation_table(fit, multivariate_inference(fit, level))
  }
  if (is.null(table)) {
    abort(
      "This fit has no genetic correlation. That needs several traits, or an `additive` component ",
      "and groups in `by` that relatives span, as twins of opposite sex do."
    )
  }
  table
}

correlation_table <- function(fit, rows) {
  rows <- take_rows(rows, rows$kind %in% c("correlation", "between"))
  if (nrow(rows) == 0) {
    return(NULL)
  }
  is_between <- rows$kind == "between"
  groups <- if (any(is_between)) label_points(fit$by$points, FALSE)
  label <- function(k) replace(fit$traits[k], is_between, groups[k[is_between]])
  varies <- !is.null(fit$by$terms)
  unseen <- paste(rows$first, rows$second)[is.na(rows$covariance)]
  list2DF(c(
    list(component = all_components(fit)[rows$component]),
    list(trait_1 = label(rows$first), trait_2 = label(rows$second)),
    interval_columns(rows),
    list(p.value = rows$p_value, null = as.double(is_between)),
    list(share = replace(rows$part, varies | paste(rows$first, rows$second) %in% unseen, NA)),
    if (varies && length(fit$traits) > 1) by_columns(fit$by$points, rows$point)
  ))
}

moderation_table <- function(fit) {
  rows <- take_rows(fit$inference, fit$inference$kind == "slope")
  # A disease's residual is the unit of its other paths.
  if (nrow(rows) > 0) {
    is_unit <- fit$responses[rows$first] %in%
      c("binary", "onset") &
      rows$component > length(fit$components)
    table <- list(
      trait = fit$traits[rows$first],
      component = all_components(fit)[rows$component],
      estimate = rows$estimate / fit$by$scale,
      std.error = rows$error / fit$by$scale,
      p.value = rows$p_value
    )
    take_rows(table, !is_unit)
  }
}
