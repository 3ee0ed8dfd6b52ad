#' Delayed entry
#'
#' With `Surv(entry, exit, status)`, a person is at risk only from the age at `entry`, as in
#' `coxph()`, and would not be in the data had they fallen ill before it. Each person has one row.
#' [onset_likelihood()], [kin_heritability()], [familial_correlation()] and [familial_risk()] take
#' it. What happened to those with an earlier onset decides whether it is right:
#'
#' | Someone with an onset before entry | Use |
#' | --- | --- |
#' | is left out, and their relatives stay | `Surv(entry, exit, status)` |
#' | takes their whole family out | the same, with `likelihood = "full"` unless twins |
#' | stays, with that onset | `Surv(time, status)`: the entry truncates nothing |
#' | stays, and passes for healthy | neither: the risk is too low, so leave them out |
#'
#' Each term of the likelihood is divided by the chance that its members had no onset before their
#' entries. A proband's entry plays no part once their onset is given. [at_least_affected()] is
#' refused.
#'
#' Someone whose relative was left out for an early onset has a high risk, so a family's size tells
#' of its liability. The pairwise likelihood therefore gives every pair the same weight, whatever
#' the size of its family, and everyone a term of their own, weighted by the share of people who are
#' alone. For families of one size those are its usual weights. It is the default for several traits
#' too.
#'
#' Below the youngest entry, the baseline is extrapolated and deaths are not seen. Both the risk
#' from birth and the relatives' correlation rest on that, so give `prevalence` and `mortality`
#' where much of the risk comes before it. `predict(entry = )` gives the risk from a later age.
#' @examples
#' if (requireNamespace("survival", quietly = TRUE)) {
#'   # Relatives who were well at 15.
#'   people <- transform(onset_study, exit = ifelse(affected, recalled_onset, age))
#'   people$entry <- ifelse(people$proband, 0, ifelse(people$exit > 15, 15, NA))
#'   onset_likelihood(Surv(entry, exit, affected) ~ carrier, people)
#' }
#' @name delayed_entry
NULL

# The `status` with the entries that a fit takes. A proband who `is_given` needs none.
with_checked_entries <- function(status, study, selected, is_given, rule) {
  status[is_given, "entry"] <- 0
  refuse_rows(study, selected & status[, "entry"] < 0, "An age at entry cannot be negative")
  if (!is.null(rule) && any(selected & status[, "entry"] > 0, na.rm = TRUE)) {
    abort(
      "at_least_affected() cannot be combined with delayed entry. If relatives with an earlier ",
      "onset are in the data, the entry truncates nothing: use Surv(time, status)."
    )
  }
  status
}

# NULL unless someone entered late.
late_entries <- function(model) {
  entries <- if (!is.null(model[["status"]])) unname(model$status[, "entry"])
  if (any(entries > 0)) entries
}

# Whether any trait of a model has them.
has_late_entries <- function(model) {
  any(lengths(lapply(model[["traits"]] %||% list(model), late_entries)) > 0)
}

# Surv() makes the entry of someone who fell ill before it NA. `status` has those selected.
describe_earlier_onsets <- function(status) {
  lost <- sum(is.na(status[, "entry"]) & !is.na(status[, "onset"]))
  if (lost > 0) {
    paste0(
      "Left out for an onset before their entry, or for want of one: ", counted(lost, "patient"),
      ". If all such onsets are known, Surv(time, status) uses them and is more precise."
    )
  }
}

describe_entry <- function(model, likelihood) {
  if (is.null(late_entries(model))) {
    return(NULL)
  }
  unfollowed <- describe_unfollowed(ages_of_model(model), !is.null(model$known), model[["death"]])
  c(
    if (likelihood == "full") {
      paste(
        "Delayed entry: a family is taken to be here only because none of it had an onset before",
        "their entry. If such people were left out singly, the others' risk is too high; use",
        "likelihood = \"pairwise\"."
      )
    } else {
      "Delayed entry: anyone with an earlier onset is taken to have been left out singly."
    },
    model$earlier_onsets,
    if (!is.null(unfollowed)) paste(unfollowed, "Risks from birth, and concordances, rest on that.")
  )
}
