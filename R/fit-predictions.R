# What the predictions for a proband's relatives share.

# The proband's covariates for each of the `people`: by default their own.
assumed_probands <- function(people, proband, relative) {
  if (is.null(proband)) {
    return(people)
  }
  if (nrow(check_data(proband, "proband")) > 1) {
    abort("`proband` must have one row.")
  }
  if (all(relative == "population")) {
    abort("`proband` needs a kind of `relative`.")
  }
  plain_frame(proband)[rep(1, nrow(people)), , drop = FALSE]
}

# `...` describes the rows to the core's `rs_predict`.
predict_rows <- function(fit, level, ...) {
  model <- list(estimate = unname(fit$estimate), variance = fit$variance)
  input <- c(model, list(components = fit[["components"]], level = check_probability(level), ...))
  table_by_rows(call_rust(rs_predict, input)$rows, c("risk", "conf.low", "conf.high"))
}

# The columns that a prediction depends on.
predictor_names <- function(recipe, known, life_table) {
  unique(c(all.vars(recipe$terms), prevalence_columns(known), prevalence_columns(life_table)))
}

# `found` has the `row` of `people` that each of its rows is for, and then the predictions.
prediction_table <- function(fit, found, people, probands) {
  used <- predictor_names(fit$recipe, known_risk_of(fit), fit[["death"]]$life_table)
  assumed <- probands[intersect(used, names(probands))]
  assumed <- take_rows(assumed, replace(found$row, found$relative == "population", NA))
  names(assumed) <- paste0("proband_", names(assumed), recycle0 = TRUE)
  own <- take_rows(people[setdiff(names(people), names(found)[-1])], found$row)
  table <- c(own, found[-1], if (any(found$relative != "population")) assumed)
  list2DF(stats::setNames(table, make.unique(names(table))))
}
