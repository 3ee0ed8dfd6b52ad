# The signs that families were chosen in a way that a model does not allow for.

# Whether nearly all families have two or more patients, beyond what chance and the covariates `x`
# would give. The people come `family` by family, and each has `given` more patients by design.
lacks_single_patients <- function(is_patient, family, x, given = 0) {
  input <- c(patients_input(is_patient, family, x), list(has_proband = given == 1))
  call_rust(rs_lack_single_patients, input)$found
}

# Even without aggregation, this many families would have no patient.
expected_without_patients <- function(is_patient, family, x) {
  call_rust(rs_expected_without_patients, patients_input(is_patient, family, x))$families
}

patients_input <- function(is_patient, family, x) {
  list(is_patient = is_patient == 1, sizes = rle(family)$lengths, x = x + 0)
}

describe_multiplex <- function(who, what = "two or more patients") {
  paste0(
    who, " family has ", what, ". If families were chosen for that, the model does not allow for ",
    "it, and its estimates are not population values. kin_heritability() and onset_likelihood() ",
    "do, with ascertainment = at_least_affected(2)."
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

# Probands who were each found as a patient cannot be well, nor be everyone. `is_patient` goes by
# the model's rows, and is NULL for a quantity or a grade.
doubt_several_probands <- function(model, is_patient) {
  is_marked <- sequence(model$sizes) <=
    rep(model$probands * (family_copies(model) > 1), model$sizes)
  well <- sum(is_patient[is_marked] == 0)
  found <- if (well > 0) {
    paste("Families with several probands have", counted(well, "proband"), "without the trait.")
  } else if (any(is_marked) && all(model$probands == model$sizes)) {
    "Everyone is a proband."
  }
  if (!is.null(found)) paste(found, "Mark only those through whom a family was found.")
}

doubt_sampling <- function(study, affected, layout, ascertainment, x) {
  doubt_multiplex(study, affected, layout, ascertainment, x) %||%
    if (!ascertainment$has_proband) doubt_random_sample(study, affected, layout, x)
}

# Nearly everyone's event is seen in lifespans, and in a list of patients alone. Nothing in the
# data tells the two apart, so the printout names the second, and nothing warns.
describe_uncensored <- function(status, ascertainment) {
  if (!ascertainment$is_selective && mean(status, na.rm = TRUE) >= 0.95) {
    paste(
      "Nearly everyone has the event, as with lifespans. If instead only patients were listed, the",
      "estimates are not population values."
    )
  }
}

doubt_random_sample <- function(study, affected, layout, x) {
  have_patients <- all(study$cluster[layout$rows] %in% study$cluster[affected %in% 1])
  spared <- function() {
    expected_without_patients(affected[layout$rows], study$cluster[layout$rows], x)
  }
  chosen <- which(study$proband[layout$rows] %in% TRUE)
  all_ill <- length(chosen) > 1 && all(affected[layout$rows][chosen] == 1)
  unmarked <- !any(study$proband, na.rm = TRUE) && have_patients && spared() > 5
  if (all_ill || unmarked) {
    paste(
      if (all_ill) "Every proband is affected," else "Every family has a patient,",
      "but the families are taken as a sample of the population. If they were found through a",
      "patient, mark the probands and use ascertainment = \"proband\". If every family with a",
      "patient came in, see at_least_affected()."
    )
  }
}

# For a quantity or a grade. `values` go by the model's rows, and each family's lead with the
# proband's if `given` is 1.
doubt_extremes <- function(values, sizes, x, given) {
  input <- list(values = as.double(values), sizes = sizes, x = x + 0, has_proband = given == 1)
  if (call_rust(rs_have_two_extremes, input)$found) {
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
