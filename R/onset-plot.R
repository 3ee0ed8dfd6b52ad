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
  show = c("risk", "tau"),
  entry = NULL,
  casewise = FALSE
) {
  check_fit(x)
  if (check_choice(show) == "tau") {
    of_risks <- c("newdata", "ages", "relative", "proband_onset", "proband", "entry", "casewise")
    refuse_given(of_risks, "show = \"risk\"")
    taus <- kendall_tau(x, level)
    title <- paste0("Kendall's tau, with ", 100 * level, "% interval")
    plot_forest(taus, label_pairs(taus$pairs, taus$n_pairs), title, FALSE, ...)
    return(invisible(taus))
  }
  question <- risk_question(
    relative %||% c("population", plotted_kinds(x, newdata)),
    proband_onset %||% if (!check_flag(casewise)) median_onset(x),
    entry,
    casewise
  )
  question$ages <- ages %||% seq(entry %||% 0, max(x$input$age), length.out = 101)
  people <- if (is.null(newdata)) x$typical else prediction_rows(x, newdata, stats::na.pass)
  found <- onset_risks(x, people, proband, question, level)
  if (!any(found$is_observed)) {
    abort("Nobody was followed to these `ages`, and curves stop at the oldest age observed.")
  }
  risks <- take_rows(found$table, found$is_observed)
  curves <- split(risks, found$curve[found$is_observed])
  labels <- vapply(curves, name_curve, "", casewise)
  draw_risk_curves(curves, labels, risk_axis(!is.null(x[["death"]]), entry), ...)
  invisible(risks)
}

# Of the probands or, without any, of the patients.
median_onset <- function(fit) {
  input <- fit$input
  patients <- if (ascertainment_of(fit)$has_proband) is_fitted_proband(fit) else input$affected
  signif(stats::median(pmin(input$onset, input$age, na.rm = TRUE)[patients]), 2)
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

name_curve <- function(curve, casewise = FALSE) {
  given <- curve[1, -(match("relative", names(curve)) + 0:5), drop = FALSE]
  given <- Filter(Negate(is.na), given[!names(given) %in% c("entry", "net_risk", "ignores_death")])
  names(given) <- sub("^proband_", "proband's ", names(given))
  paste(
    c(
      label_pairs(curve$relative[1]),
      if (casewise && curve$relative[1] != "population") "proband ill by that age",
      if (!is.na(curve$proband_onset[1])) paste("proband's onset at", curve$proband_onset[1]),
      if (ncol(given) > 0) paste(names(given), "=", vapply(given, format, ""))
    ),
    collapse = ", "
  )
}

risk_axis <- function(allows_for_death, entry = NULL, what = "cumulative risk") {
  paste0(
    what, if (!is.null(entry)) paste(" from age", entry),
    if (allows_for_death) ", allowing for death" else ", ignoring death"
  )
}

# Each of the `curves` has `age`, `risk`, `conf.low` and `conf.high`.
draw_risk_curves <- function(curves, labels, axis_title, ..., colours = series_colours, types = 1) {
  all <- do.call(bind_rows, unname(curves))
  colours <- rep_len(colours, length(curves))
  types <- rep_len(types, length(curves))
  plot_with(
    list(
      x = range(all$age),
      y = c(0, min(1, 1.25 * max(all$risk, all$conf.high, 0, na.rm = TRUE))),
      type = "n",
      las = 1,
      xlab = "age",
      ylab = axis_title
    ),
    ...
  )
  for (k in seq_along(curves)) {
    curve <- curves[[k]]
    graphics::polygon(
      c(curve$age, rev(curve$age)),
      c(curve$conf.low, rev(curve$conf.high)),
      border = NA,
      col = grDevices::adjustcolor(colours[k], 0.13)
    )
    graphics::lines(curve$age, curve$risk, col = colours[k], lty = types[k], lwd = 2)
  }
  graphics::legend("topleft", labels, col = colours, lty = types, lwd = 2, bty = "n")
}
