# Who is a patient under at_least_affected(), for each kind of trait, as apply_rule() takes it.

# By a binary trait, a grade or a quantity.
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
      "The rule needs the age up to which each patient would have been seen, which Surv() does ",
      "not have. Name its column with `age` in at_least_affected(), or use onset_status()."
    )
  }
  if (!is.null(rule$age)) {
    seen <- as_number(study$data[[check_column(study$data, rule$age, "age")]], rule$age)
    refuse_rows(
      study,
      counts & seen < status[, "age"] * (1 - tie_tolerance),
      paste(
        backticked(rule$age), "cannot come before the time in Surv() (if only onsets before some",
        "age counted, censor everyone there)"
      )
    )
    patients <- patients & !is.na(status[, "age"])
    status[patients, "age"] <- pmax(seen, status[, "age"])[patients]
  }
  refuse_rows(
    study,
    patients & is.na(status[, "age"]),
    "A patient who counts needs the age up to which they were seen, not only an onset"
  )
  status
}
