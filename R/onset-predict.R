relative_aliases <- c(
  parent = "parent_child",
  child = "parent_child",
  father = "father_child",
  mother = "mother_child"
)

check_relatives <- function(relative) {
  check_choice(relative, c("population", pair_kinds, names(relative_aliases)), several = TRUE)
}

relative_kind <- function(name) c(relative_aliases, stats::setNames(nm = name))[[name]]

#' Cumulative risk by age
#'
#' The chance of onset by each age, in the population or for a given kind of relative of a proband
#' with a given age at onset. Intervals are found on the scale of the log cumulative hazard or, for
#' a relative, of the normal score. The model has no competing risk of death.
#'
#' @param object,x A result of [onset_gee()] or [onset_likelihood()].
#' @param newdata The covariates of the people whose risk is wanted, and any further variables of
#'   `association`. By default, a factor or flag is at its first level, and a number at its median.
#' @param ages The ages; by default, every ten years within those seen.
#' @param relative `"population"`, or kinds of pair (see [relative_pairs()]) that link the person to
#'   the proband. `"parent"`, `"child"`, `"father"` and `"mother"` will do too.
#' @param proband_onset The proband's age at onset; one or several.
#' @param proband One row of the proband's covariates; by default, the person's own.
#' @param level The confidence level.
#' @inheritParams predict.kin_gee
#' @param ... For `plot()`, passed to [plot()].
#' @param show `"tau"` draws and returns [kendall_tau()] instead of the curves.
#' @return `predict()` returns a data frame with the columns of `newdata`, `relative`,
#'   `proband_onset`, `age`, `risk`, `conf.low` and `conf.high`, and then the covariates that a
#'   relative's row assumes of the proband, as `proband_<name>`. `plot()` draws those curves, by
#'   default for the population and the close relatives of a proband with the median onset, and
#'   returns the same data frame invisibly.
#' @examples
#' fit <- onset_gee(onset_status(affected, age, onset) ~ carrier, onset_study,
#'                  association = ~ 0 + sibling + parent_child)
#' predict(fit, data.frame(carrier = 1), ages = c(40, 60), relative = "sibling", proband_onset = 25)
#' plot(fit)
#' plot(fit, show = "tau")
#' @export
predict.kin_onset <- function(
  object,
  newdata = NULL,
  ages = NULL,
  relative = "population",
  proband_onset = NULL,
  proband = NULL,
  level = 0.95,
  na.action = stats::na.pass,
  ...
) {
  check_fit(object)
  check_no_dots(...)
  if (missing(relative) && !is.null(proband_onset)) {
    abort("`proband_onset` needs a kind of `relative`.")
  }
  relative <- check_relatives(relative)
  if (any(relative != "population") && is.null(proband_onset)) {
    abort("A relative's risk needs `proband_onset`, the proband's age at onset.")
  }
  oldest <- max(object$input$age)
  ages <- check_each(
    ages %||% Filter(function(age) age > 0 && age <= oldest, pretty(c(0, oldest), 8)),
    check_number,
    lower = 0,
    name = "ages"
  )
  onsets <- if (!is.null(proband_onset)) {
    check_each(proband_onset, check_number, lower = 0, open = TRUE)
  }
  people <- if (is.null(newdata)) object$typical else prediction_rows(object, newdata, na.action)
  probands <- assumed_probands(people, proband, relative)
  own <- onset_covariates(object, people)
  theirs <- onset_covariates(object, probands)
  x <- own$x
  curves <- lapply(relative, function(name) {
    related <- name != "population"
    grid <- expand.grid(
      age = ages,
      onset = if (related) onsets else NA_real_,
      row = seq_len(nrow(x))
    )
    z <- if (related) kind_design(object, relative_kind(name), people) else x[, 0, drop = FALSE]
    risks <- predict_rows(
      object,
      level,
      baseline = baseline_input(object$input),
      ages = cbind(grid$age, grid$onset),
      x = x[grid$row, , drop = FALSE],
      z = z[grid$row, , drop = FALSE],
      proband_x = theirs$x[grid$row, , drop = FALSE],
      groups = cbind(own$group[grid$row], theirs$group[grid$row])
    )
    rows <- list(row = grid$row, relative = rep(name, nrow(grid)), proband_onset = grid$onset)
    c(rows, grid["age"], risks)
  })
  prediction_table(object, do.call(bind_rows, curves), people, probands)
}

onset_covariates <- function(fit, data) {
  known <- known_risk_of(fit)
  group <- fitted_groups(known, data)
  if (anyNA(group)) {
    abort("`prevalence` goes by ", listing(backticked(names(known$keys))), ", which cannot be NA.")
  }
  x <- known_design(known, new_design(fit$recipe, data)$x[, -1, drop = FALSE])
  list(x = x, group = if (is.null(fit[["strata"]])) group else fitted_strata(fit, data))
}

fitted_strata <- function(fit, data) {
  labels <- as.character(frame_strata(stats::model.frame(fit$recipe$terms, data, na.action = NULL)))
  if (!all(labels %in% fit$strata)) {
    abort(
      "The fit has no baseline for the stratum ", backticked(setdiff(labels, fit$strata)[1]),
      ". Its strata are ", listing(backticked(fit$strata), 8), "."
    )
  }
  match(labels, fit$strata)
}

#' @rdname predict.kin_onset
#' @export
plot.kin_onset <- function(
  x,
  newdata = NULL,
  ages = NULL,
  relative = NULL,
  proband_onset = NULL,
  proband = NULL,
  level = 0.95,
  ...,
  show = c("risk", "tau")
) {
  check_fit(x)
  if (check_choice(show) == "tau") {
    refuse_given(c("newdata", "ages", "relative", "proband_onset", "proband"), "show = \"risk\"")
    taus <- kendall_tau(x, level)
    title <- paste0("Kendall's tau, with ", 100 * level, "% interval")
    plot_forest(taus, label_pairs(taus$pairs, taus$n_pairs), title, FALSE, ...)
    return(invisible(taus))
  }
  ages <- ages %||% seq(0, max(x$input$age), length.out = 101)
  patients <- if (!ascertainment_of(x)$has_proband) {
    x$input$affected
  } else {
    sizes <- x$input$sizes
    sequence(sizes) <= rep(rep_len(x$input[["probands"]] %||% 1, length(sizes)), sizes)
  }
  onsets <- pmin(x$input$onset, x$input$age, na.rm = TRUE)[patients]
  risks <- predict.kin_onset(
    x,
    newdata,
    ages,
    relative %||% c("population", plotted_kinds(x, newdata)),
    proband_onset %||% signif(stats::median(onsets), 2),
    proband,
    level
  )
  curves <- split(risks, (seq_len(nrow(risks)) - 1) %/% length(ages))
  colours <- rep_len(series_colours, length(curves))
  plot_with(
    list(
      x = range(ages),
      y = c(0, min(1, 1.25 * max(risks$conf.high, na.rm = TRUE))),
      type = "n",
      las = 1,
      xlab = "age",
      ylab = "cumulative risk"
    ),
    ...
  )
  for (k in seq_along(curves)) {
    curve <- curves[[k]]
    graphics::polygon(
      c(ages, rev(ages)),
      c(curve$conf.low, rev(curve$conf.high)),
      border = NA,
      col = grDevices::adjustcolor(colours[k], 0.13)
    )
    graphics::lines(ages, curve$risk, col = colours[k], lwd = 2)
  }
  graphics::legend("topleft", vapply(curves, name_curve, ""), col = colours, lwd = 2, bty = "n")
  invisible(risks)
}

plotted_kinds <- function(fit, newdata) {
  variables <- all.vars(fit$pair_recipe$terms)
  if (!all(variables %in% c(relationship_variables, names(newdata)))) {
    return(NULL)
  }
  kinds <- intersect(pair_kinds, variables)
  if (any(c("father_child", "mother_child") %in% kinds)) {
    kinds <- union(setdiff(kinds, "parent_child"), c("father_child", "mother_child"))
  }
  if (length(kinds) > 0) kinds else "sibling"
}

name_curve <- function(curve) {
  given <- curve[1, -(match("relative", names(curve)) + 0:5), drop = FALSE]
  given <- Filter(Negate(is.na), given)
  names(given) <- sub("^proband_", "proband's ", names(given))
  paste(
    c(
      label_pairs(curve$relative[1]),
      if (!is.na(curve$proband_onset[1])) paste("proband's onset at", curve$proband_onset[1]),
      if (ncol(given) > 0) paste(names(given), "=", vapply(given, format, ""))
    ),
    collapse = ", "
  )
}
