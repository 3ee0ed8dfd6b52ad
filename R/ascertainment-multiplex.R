# A rule of at_least_affected() applied to a model's people. The model's `multiplex` has
#
#   eligible     for each of its rows, whether that person counts towards the rule
#   patients     for each family, how many of those who count are patients
#   is_patient   for each of its rows
#   is_binary    TRUE if nothing more is known of a patient
#   severity     for each of its rows, any grade or value
#   above        for the core: a quantity's limit, or the index of a grade's threshold from 0
#   meaning      the sentence on who is a patient, if that needs one

# For each row of the data; NA where the column is.
eligible_rows <- function(rule, study) {
  if (is.null(rule$among)) {
    return(rep(TRUE, nrow(study$data)))
  }
  as_binary(study$data[[check_column(study$data, rule$among, "among")]], rule$among) == 1
}

# `found` has `is_patient`, and any of the last four above. `proband` goes by the rows of the data.
apply_rule <- function(model, proband, found) {
  study <- model$study
  rule <- model$ascertainment$rule
  rows <- model$rows
  eligible <- eligible_rows(rule, study)[rows]
  refuse <- function(faulty, problem) {
    refuse_rows(study, seq_along(proband) %in% rows[faulty], problem)
  }
  refuse(is.na(eligible), paste(backticked(rule$among), "must say of everyone whether they count"))
  ignoring <- "; if the marks played no part, use probands = \"ignored\""
  refuse_rows(
    study,
    replace(proband, rows, FALSE) & study$cluster %in% study$cluster[rows],
    paste0("A family's probands must be among those analysed (or leave it out", ignoring, ")")
  )
  refuse(
    proband[rows] & !found$is_patient,
    paste0("A proband must be a patient (see the rule", ignoring, ")")
  )
  refuse(
    proband[rows] & !eligible,
    paste("Probands count among the `n`, so", backticked(rule$among), "must be true for them")
  )
  family <- rep(seq_along(model$sizes), model$sizes)
  patients <- tabulate(family[eligible & found$is_patient], length(model$sizes))
  crowded <- model$probands > rule$n & rule$probands == "together"
  if (any(crowded)) {
    abort(
      "Probands who were sought together are among the rule's ", counted(rule$n, "patient"),
      ", but there are more probands in ", name_families(model$families[crowded]), ". If each ",
      "was found on their own, use probands = \"independently\"", ignoring, "."
    )
  }
  if (any(patients < rule$n)) {
    abort(
      "By the rule, each ", describe_rule(rule), ", but there are fewer in ",
      name_families(model$families[patients < rule$n]), ". ", found$meaning,
      if (!is.null(found$meaning)) " ",
      "Only those analysed count. Correct the rule, or leave such families out with `subset`."
    )
  }
  c(found, list(eligible = eligible, patients = patients))
}

# Families whose data are all in the rule, and so add nothing.
adds_nothing <- function(model) {
  is_bare <- isTRUE(model$multiplex$is_binary) & model$sizes == model$ascertainment$rule$n
  model$sizes == given_members(model) | is_bare
}

# `estimates_risk` is whether the population's risk must come from who is a patient.
check_multiplex <- function(model, estimates_risk) {
  if (all(adds_nothing(model))) {
    abort(
      "The families hold only the patients whom they were chosen for, which says nothing of their ",
      "likeness. The rule needs their other relatives too, affected or not."
    )
  }
  n <- model$ascertainment$rule$n
  # The likelihood then rises as the risk falls to 0, and a search would stop by rounding.
  if (estimates_risk && sum(model$multiplex$is_patient) == n * length(model$sizes)) {
    abort(
      "No family has more than the ", counted(n, "patient"), " that it was chosen for, so the ",
      "population's risk cannot be estimated. Give it as `prevalence`",
      if (!is.null(model$multiplex$severity)) ", for a binary trait of who is a patient",
      "."
    )
  }
  blame <- function(k) name_families(model$families[k])
  input <- c(ascertainment_input(model), model["sizes"])
  call_rust(rs_check_condition_work, input, culprits = blame)
}

describe_multiplex_model <- function(model) {
  idle <- sum(adds_nothing(model) & model$sizes > model$probands)
  c(
    paste0(
      c(model$ascertainment$description, model$multiplex$meaning, describe_rule_probands(model)),
      collapse = " "
    ),
    if (idle > 0) {
      paste0(
        "In ", counted(idle, "family", "families"), ", only those patients were analysed, which ",
        "adds nothing."
      )
    }
  )
}

describe_rule_probands <- function(model) {
  probands <- model$probands
  equally <- "are taken to have come in equally readily, however many more patients they have."
  if (all(probands == 0)) {
    has_marks <- any(model$study$proband, na.rm = TRUE)
    return(paste0(if (has_marks) "The probands' marks are ignored. ", "The families ", equally))
  }
  are_together <- any(probands > 1 & family_copies(model) == 1)
  without <- sum(probands == 0)
  paste0(
    "The probands are among those patients, and their own outcomes are given",
    if (are_together) "; those of one family are taken to have been sought together",
    ".",
    if (without > 0) paste0(" Families without a proband (", big_number(without), ") ", equally)
  )
}
