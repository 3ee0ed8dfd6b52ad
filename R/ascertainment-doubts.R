# The signs that families were chosen in a way that a model does not allow for.

# Whether nearly all families have two or more patients, and those that lack them are under this
# `share` of what independent people would give. Aggregation only adds to such families. The people
# come `family` by family, and each family has `given` more patients by design. `x` has covariates,
# which may make some members of each family all but certain to be patients.
lacks_single_patients <- function(is_patient, family, x, given = 0, share = 1 / 2) {
  patients <- sums_by_run(is_patient, family)
  lacking <- sum(patients + given < 2)
  is_too_few <- function(risks) {
    expected <- expected_below(2 - given, risks, family)
    lacking < share * expected && stats::ppois(lacking, expected) < 1e-4
  }
  lacking <= length(patients) / 4 &&
    is_too_few(mean(is_patient)) &&
    is_too_few(fitted_risks(is_patient, x))
}

# How many families of independent people would have under `fewest` patients, which is 1 or 2.
expected_below <- function(fewest, risks, family) {
  risks <- rep_len(pmin(risks, 1 - 1e-6), length(family))
  odds <- if (fewest == 2) sums_by_run(risks / (1 - risks), family) else 0
  sum(exp(sums_by_run(log1p(-risks), family)) * (1 + odds))
}

# Risks of 0 and 1 are welcome here, though glm.fit() warns of them.
fitted_risks <- function(is_patient, x) {
  suppressWarnings(stats::glm.fit(cbind(1, x), is_patient, family = binomial()))$fitted.values
}

describe_multiplex <- function(who, what = "two or more patients") {
  paste0(
    who, " family has ", what, ". If families were chosen for that, the model does not allow for ",
    "it, and its estimates are not population values."
  )
}

# Patients are counted in the whole table, from which the families were chosen. `x` has the
# covariates of the `layout`'s rows.
doubt_multiplex <- function(study, affected, layout, ascertainment, x) {
  families <- unique(study$cluster[layout$rows])
  by_family <- function(rows) tabulate(study$cluster[rows], length(study$famid))[families]
  patients <- by_family(affected %in% 1)
  if (all(patients >= 2)) {
    return(describe_multiplex("Every"))
  }
  if (mean(patients >= 2) < 0.75) {
    return(NULL)
  }
  # Pairs cannot show a lack of anything, but hardly any disease is so concordant.
  are_pairs <- length(families) >= 20 && mean(by_family(!is.na(affected))) < 3
  rows <- layout$rows
  is_given <- conditioned_rows(study, ascertainment)[rows] & affected[rows] == 1
  given <- as.integer(all(families %in% study$cluster[rows][is_given]))
  counted <- !(given & is_given & !duplicated(cbind(study$cluster[rows], is_given)))
  is_chosen <- are_pairs &&
    mean(patients >= 2) >= 0.9 ||
    lacks_single_patients(
      affected[rows][counted] == 1,
      study$cluster[rows][counted],
      x[counted, , drop = FALSE],
      given
    )
  if (is_chosen) describe_multiplex("Nearly every")
}

doubt_sampling <- function(study, affected, layout, ascertainment, x) {
  doubt_multiplex(study, affected, layout, ascertainment, x) %||%
    if (ascertainment == "none") doubt_random_sample(study, affected, layout, x)
}

# Nearly everyone's event is seen in lifespans, and in a list of patients alone. Nothing in the
# data tells the two apart, so the printout names the second, and nothing warns.
describe_uncensored <- function(status, ascertainment) {
  if (ascertainment == "none" && mean(status, na.rm = TRUE) >= 0.95) {
    paste(
      "Nearly everyone has the event, as with lifespans. If instead only patients were listed, the",
      "estimates are not population values."
    )
  }
}

doubt_random_sample <- function(study, affected, layout, x) {
  have_patients <- all(study$cluster[layout$rows] %in% study$cluster[affected %in% 1])
  # Even without aggregation, this many families would have no patient.
  spared <- function() {
    expected_below(1, fitted_risks(affected[layout$rows], x), study$cluster[layout$rows])
  }
  chosen <- which(study$proband[layout$rows] %in% TRUE)
  all_ill <- length(chosen) > 1 && all(affected[layout$rows][chosen] == 1)
  unmarked <- !any(study$proband, na.rm = TRUE) && have_patients && spared() > 5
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
doubt_extremes <- function(values, sizes, x, given) {
  family <- rep(seq_along(sizes), sizes)
  counted <- sequence(sizes) > given & sizes[family] > 1
  seconds <- (cumsum(sizes) - sizes + 2)[sizes > 1]
  is_selected <- function(own) {
    second <- own[order(family, -own, method = "radix")[seconds]]
    is_extreme <- own[counted] >= stats::quantile(second, 0.05, names = FALSE, type = 1)
    # A stricter share, since this value was searched for.
    lacks_single_patients(is_extreme, family[counted], x[counted, , drop = FALSE], given, 1 / 3)
  }
  directions <- list(values, -values, abs(values - stats::median(values)))
  if (length(seconds) >= 20 && !is.null(Find(is_selected, directions))) {
    describe_multiplex("Nearly every", "two or more extreme values")
  }
}

# The same for a regression's response. What its covariates explain is no sign of selection.
doubt_chosen_response <- function(model, given = 0) {
  x <- person_covariates(model)
  if (model$family$family == "gaussian") {
    residuals <- stats::.lm.fit(x, model$y - model$offset)$residuals
    return(doubt_extremes(residuals, model$sizes, x, given))
  }
  if (any(model$offset != 0)) {
    x <- cbind(x, matrix(model$offset, rows_per_person(model))[1, ])
  }
  levels <- colSums(matrix(model$y, rows_per_person(model)))
  if (model$family$family != "binomial" || !all(levels %in% 0:1)) {
    return(doubt_extremes(levels, model$sizes, x, given))
  }
  if (lacks_single_patients(levels == 1, rep(seq_along(model$sizes), model$sizes), x)) {
    describe_multiplex("Nearly every")
  }
}
