# The signs that families were chosen in a way that a model does not allow for.

# Whether nearly all families have two or more `patients`, and those that lack them are under this
# `share` of what independent people would give. Aggregation only adds to such families. `patients`
# and `sizes` go by family, and leave out the `given` patients that each has by design.
lacks_single_patients <- function(patients, sizes, given = 0, share = 1 / 2) {
  lacking <- sum(patients + given < 2)
  expected <- sum(stats::pbinom(1 - given, sizes, sum(patients) / sum(sizes)))
  is_sure <- stats::ppois(lacking, expected) < 1e-4
  isTRUE(is_sure && lacking <= length(sizes) / 4 && lacking < share * expected)
}

describe_multiplex <- function(who, what = "two or more patients") {
  paste0(
    who, " family has ", what, ". If families were chosen for that, the model does not allow for ",
    "it, and its estimates are not population values."
  )
}

# Patients are counted in the whole table, from which the families were chosen.
doubt_multiplex <- function(study, affected, layout, ascertainment) {
  families <- unique(study$cluster[layout$rows])
  by_family <- function(rows) tabulate(study$cluster[rows], length(study$famid))[families]
  patients <- by_family(affected %in% 1)
  if (all(patients >= 2)) {
    return(describe_multiplex("Every"))
  }
  given <- as.integer(ascertainment != "none" && all(patients >= 1))
  sizes <- by_family(!is.na(affected))
  # Pairs cannot show a lack of anything, but hardly any disease is so concordant.
  are_pairs <- length(families) >= 20 && mean(sizes) < 3 && mean(patients >= 2) >= 0.9
  if (are_pairs || lacks_single_patients(patients - given, sizes - given, given)) {
    describe_multiplex("Nearly every")
  }
}

doubt_sampling <- function(study, affected, layout, ascertainment) {
  doubt_multiplex(study, affected, layout, ascertainment) %||%
    if (ascertainment == "none") doubt_random_sample(study, affected, layout)
}

doubt_random_sample <- function(study, affected, layout) {
  have_patients <- all(study$cluster[layout$rows] %in% study$cluster[affected %in% 1])
  # Even without aggregation, this many families would have no patient.
  spared <- sum((1 - mean(affected[layout$rows]))^layout$sizes)
  chosen <- which(study$proband[layout$rows] %in% TRUE)
  all_ill <- length(chosen) > 1 && all(affected[layout$rows][chosen] == 1)
  unmarked <- !any(study$proband, na.rm = TRUE) && have_patients && spared > 5
  if (all_ill || unmarked) {
    paste(
      if (all_ill) "Every proband is affected," else "Every family has a patient,",
      "but the families are taken as a sample of the population. If they were found through a",
      "patient, mark the probands and use ascertainment = \"proband\"."
    )
  }
}

# For a quantity or a grade, a patient is someone beyond the value that 95% of families have two
# people beyond: above it, below it, or either. `values` go by the model's rows, and lead with the
# proband if `given` is 1.
doubt_extremes <- function(values, sizes, given = 0) {
  family <- rep(seq_along(sizes), sizes)
  counted <- sequence(sizes) > given
  seconds <- (cumsum(sizes) - sizes + 2)[sizes > 1]
  is_selected <- function(x) {
    second <- x[order(family, -x, method = "radix")[seconds]]
    is_extreme <- x >= stats::quantile(second, 0.05, names = FALSE, type = 1)
    patients <- tabulate(family[counted & is_extreme], length(sizes))
    # A stricter share, since this value was searched for.
    lacks_single_patients(patients[sizes > 1], sizes[sizes > 1] - given, given, share = 1 / 3)
  }
  directions <- list(values, -values, abs(values - stats::median(values)))
  if (length(seconds) >= 20 && !is.null(Find(is_selected, directions))) {
    describe_multiplex("Nearly every", "two or more extreme values")
  }
}

# The same for a regression's response. What its covariates explain is no sign of selection.
doubt_chosen_response <- function(model, given = 0) {
  if (model$family$family == "gaussian") {
    residuals <- stats::.lm.fit(model$design$x, model$y - model$offset)$residuals
    return(doubt_extremes(residuals, model$sizes, given))
  }
  levels <- colSums(matrix(model$y, rows_per_person(model)))
  if (model$family$family == "binomial" && all(levels %in% 0:1)) {
    patients <- tabulate(rep(seq_along(model$sizes), model$sizes)[levels == 1], length(model$sizes))
    return(if (lacks_single_patients(patients, model$sizes)) describe_multiplex("Nearly every"))
  }
  doubt_extremes(levels, model$sizes, given)
}
