# A register that opened late has no record of the earlier onsets. Relatives are born close
# together and so lack them together, which passes for familial risk.

# Words for raise_doubts() if the data show such an opening, and otherwise NULL. Each argument has a
# value for each row of the study's data, and `status` is NA in those not analysed. A binary trait
# has no `entry` and `exit`, and may have `strata`, numbered from 1, whose differences the model
# allows for. `birth` is as from find_birth(). It is for a population, not for probands' families.
doubt_late_register <- function(
  study,
  status,
  entry = NULL,
  exit = NULL,
  birth = find_birth(study$data),
  strata = NULL
) {
  # So many strata are a number's values, and leave nobody to compare.
  if (is.null(exit) && max(0, strata, na.rm = TRUE) > 1e4) {
    return(NULL)
  }
  input <- list(
    links = study$links,
    rows = study$row,
    status = as.integer(status),
    entry = if (!is.null(exit)) as.double(entry %||% numeric(length(exit))),
    exit = if (!is.null(exit)) as.double(exit),
    born = birth$years,
    strata = if (is.null(exit) && !is.null(strata)) as.integer(strata)
  )
  found <- call_rust(rs_late_opening, input)
  if (length(found) > 0) word_late_register(found, birth, timed = !is.null(exit))
}

word_late_register <- function(found, birth, timed) {
  is_dated <- !is.na(found$year)
  sign <- if (timed && is_dated) {
    paste0("The ten years before ", found$year, " have %s, where the next ten's rates give %s.")
  } else if (timed) {
    paste0(
      "Before age ", signif(found$age, 2), " the elder generations have %s, where a younger ",
      "one's rates give %s."
    )
  } else if (is_dated) {
    paste0("Those born before ", found$year, " have %s, where a later decade's risk gives %s.")
  } else {
    "The elder generations have %s, where a younger one's risk gives %s."
  }
  remedy <- if (timed && is_dated) {
    advise_entry(found$year, birth)
  } else {
    paste(
      "use Surv(entry, exit, status), with each person's age when it opened as `entry`, or 0 if",
      "they were born later."
    )
  }
  paste(
    sprintf(sign, counted(found$observed, "case"), big_number(round(found$expected))),
    if (timed && is_dated) "The" else "Unless the disease is newly common or lowers fertility, the",
    "register may have begun late, and onsets that it missed pass for familial risk. If so,",
    remedy
  )
}

advise_entry <- function(year, birth) {
  age <- if (birth$is_date) {
    sprintf("as.numeric(as.Date(\"%d-01-01\") - as.Date(%s)) / 365.25", floor(year), birth$column)
  } else {
    paste(year, "-", birth$column)
  }
  paste0(
    "use Surv(entry, exit, status) with entry = pmax(", age, ", 0), and leave out those whose ",
    "exit is before it."
  )
}

# The assumption, for a printout; NULL if there are ages at entry. `entry` is NULL for a binary
# trait.
describe_register_opening <- function(entry) {
  if (is.null(entry) || !any(entry > 0, na.rm = TRUE)) {
    paste(
      "Every onset since birth is taken to be recorded. For a register that began later, use",
      "Surv(entry, exit, status), with the age when it opened as `entry`."
    )
  }
}
