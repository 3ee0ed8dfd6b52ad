# A rule of at_least_affected() applied to a model's people. The model's `multiplex` has
#
#   eligible     for each of its rows, whether that person counts towards the rule
#   patients     for each family, how many of those who count are patients
#   is_patient   for each of its rows
#   is_binary    TRUE if nothing more is known of a patient
#   severity     for each of its rows, any grade or value
#   above        for the core: a quantity's limit, or how many thresholds lie below a patient's first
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
    paste("Probands count among the `n` patients, so", backticked(rule$among), "must be true for them")
  )
  family <- rep(seq_along(model$sizes), model$sizes)
  patients <- tabulate(family[eligible & found$is_patient], length(model$sizes))
  crowded <- model$probands > rule$n & rule$probands == "together"
  if (any(crowded)) {
    abort(
      "Probands who were sought together are among the rule's ", counted(rule$n, "patient"), ", but ",
      "there are more probands in ", name_families(model$families[crowded]), ". If each was found ",
      "on their own, use probands = \"independently\"", ignoring, "."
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

# Who is a patient by a binary trait, a grade or a quantity.
trait_patients <- function(model, response, name) {
  above <- model$ascertainment$rule$above
  if (response == "binary") {
    return(list(is_patient = model$y == 1, is_binary = TRUE))
  }
  if (response == "quantity") {
    return(quantity_patients(model$y, above, name))
  }
  lower <- utils::head(model$levels, -1)
  cut <- match(as.character(above %||% lower[1]), lower)
  if (is.na(cut)) {
    refuse_argument(above, "above", paste("one of the levels", listing(quoted(lower), 14, "or")))
  }
  list(
    is_patient = matrix(model$y, length(lower))[cut, ] == 1,
    severity = colSums(matrix(model$y, length(lower))),
    above = cut - 1,
    meaning = paste0("A patient has ", backticked(name), " above ", quoted(lower[cut]), ".")
  )
}

# Rounded values stand for those around them, so their limit lies between two of them.
quantity_patients <- function(y, above, name) {
  neighbours <- c(max(y[y < above], -Inf), min(y[y >= above], Inf))
  is_rounded <- all(vapply(neighbours, function(value) sum(y == value) >= 3, NA))
  limit <- if (is_rounded) mean(neighbours) else as.double(above)
  list(
    is_patient = y >= above,
    severity = y,
    above = limit,
    meaning = paste0(
      "A patient has ", backticked(name), " of ", signif(above, 5), " or more",
      if (limit != above) paste0(", which before rounding is taken to be ", signif(limit, 5)),
      "."
    )
  )
}

onset_patients <- function(status, rule) {
  list(
    is_patient = status[, "affected"] == 1,
    is_binary = all(is.na(status[, "onset"])),
    meaning = paste0(
      "A patient had an onset by ",
      if (is.null(rule$age)) "their examination" else paste("their age in", backticked(rule$age)),
      "."
    )
  )
}

# The `status` of an onset, in which each patient who counts has the age up to which they were seen.
# `rows` are those that would be analysed.
with_ages_seen <- function(status, rule, study, rows, proband, is_surv) {
  probands <- tabulate(study$cluster[rows & proband], length(study$famid))[study$cluster]
  given <- if (rule$probands == "independently") pmin(probands, 1) else probands
  counts <- rows &
    eligible_rows(rule, study) %in% TRUE &
    rule$n > given &
    !(proband & given == probands)
  patients <- counts & status[, "affected"] %in% 1
  if (is_surv && is.null(rule$age) && any(patients)) {
    abort(
      "The rule needs the age up to which each patient would have been seen, which Surv() does not ",
      "have. Name its column with `age` in at_least_affected(), or use onset_status()."
    )
  }
  if (!is.null(rule$age)) {
    seen <- as_number(study$data[[check_column(study$data, rule$age, "age")]], rule$age)
    refuse_rows(
      study,
      counts & seen < status[, "age"] * (1 - tie_tolerance),
      paste(backticked(rule$age), "cannot come before the time in Surv() (if only onsets before some age counted, censor everyone there)")
    )
    patients <- patients & !is.na(status[, "age"])
    status[patients, "age"] <- pmax(seen, status[, "age"])[patients]
  }
  refuse_rows(
    study,
    patients & is.na(status[, "age"]),
    "A patient who counts towards the rule needs the age up to which they were seen, not only an onset"
  )
  status
}

# Families whose data are all in the rule, and so add nothing.
adds_nothing <- function(model) {
  is_bare <- isTRUE(model$multiplex$is_binary) & model$sizes == model$ascertainment$rule$n
  model$sizes == given_members(model) | is_bare
}

check_multiplex <- function(model) {
  if (all(adds_nothing(model))) {
    abort(
      "The families hold only the patients whom they were chosen for, which says nothing of their ",
      "likeness. The rule needs their other relatives too, affected or not."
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
      paste0("In ", counted(idle, "family", "families"), ", only those patients were analysed, which adds nothing.")
    }
  )
}

describe_rule_probands <- function(model) {
  probands <- model$probands
  equally <- "are taken to have come in equally readily, however many more patients they have."
  if (all(probands == 0)) {
    return(paste(
      if (any(model$study$proband, na.rm = TRUE)) "The probands' marks are ignored, and the families" else "The families",
      equally
    ))
  }
  paste0(
    "The probands are among those patients, and their own outcomes are given",
    if (any(probands > 1 & family_copies(model) == 1)) "; those of one family are taken to have been sought together",
    ".",
    if (any(probands == 0)) paste(" The", big_number(sum(probands == 0)), "without a proband", equally)
  )
}
