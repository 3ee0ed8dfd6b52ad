#' The response of an age-at-onset model
#'
#' @param affected Whether the person had the disease when examined: 0/1, logical, yes/no or
#'   affected/unaffected. `NA` for someone who was not examined.
#' @param age The age at examination, not at diagnosis.
#' @param onset The age at onset. Every proband needs one. It is ignored for the unaffected, since
#'   studies often fill it with the age at last contact.
#' @return A matrix of these three columns, for the left side of the formula of [onset_gee()] or
#'   [onset_likelihood()].
#' @examples
#' head(with(onset_study, onset_status(affected, age, onset)))
#' @export
onset_status <- function(affected, age, onset) {
  if (missing(affected) || missing(age) || missing(onset)) {
    abort("onset_status() needs `affected`, `age` and `onset`.")
  }
  columns <- list(
    affected = as.double(as_binary(affected, deparse1(substitute(affected)))),
    age = as_number(age, deparse1(substitute(age))),
    onset = onset
  )
  if (length(unique(lengths(columns))) > 1) {
    abort("`affected`, `age` and `onset` must be of one length.")
  }
  columns$onset <- as_number(
    replace(onset, !columns$affected %in% 1, NA),
    deparse1(substitute(onset))
  )
  do.call(cbind, columns)
}

# Stops at ages and probands that the model cannot take, and returns which rows it uses.
check_onset_rows <- function(study, status, selected, complete) {
  if (is.null(study$proband)) {
    abort("The data have no `proband` column. Name it with `proband` in as_pedigree().")
  }
  proband <- study$proband %in% TRUE
  refuse <- function(faulty, problem) {
    rows <- which(selected & faulty)
    if (length(rows) > 0) abort(problem, ": ", name_rows(study, rows), ".")
  }
  affected <- status[, "affected"] == 1
  refuse(status[, "age"] < 0 | status[, "onset"] < 0, "An age cannot be negative")
  refuse(
    affected & (status[, "age"] == 0 | status[, "onset"] == 0),
    "An affected person's ages must be above 0 (for onset in infancy, give a fraction)"
  )
  refuse(status[, "onset"] > status[, "age"], "Onset cannot come after the age at examination")
  refuse(proband & !affected, "A proband must be affected")
  refuse(
    proband & !(complete & !is.na(rowSums(status))),
    "A proband needs a status, both ages and all covariates (or leave the family out with `subset`)"
  )
  # Someone aged 0 has had no time at risk, and carries no information.
  used <- selected & complete & !is.na(affected) & (status[, "age"] > 0) %in% TRUE
  if (!any(used)) {
    abort("Nobody has a status, an age and all covariates.")
  }
  probands <- tabulate(study$cluster[used & proband], length(study$famid))
  lacking <- which(probands == 0 & tabulate(study$cluster[used], length(study$famid)) > 0)
  if (length(lacking) > 0) {
    abort(
      "Each family needs its proband among those analysed, but there is none in ",
      name_families(study$famid[lacking]), "."
    )
  }
  if (any(probands > 1)) {
    abort(
      "The model takes one proband in each family, but there are more in ",
      name_families(study$famid[probands > 1]), "."
    )
  }
  if (sum(probands) > 1 && all((status[, "onset"] == status[, "age"])[used & proband])) {
    warn(
      "Onset equals age for every proband, so these look like ages at diagnosis, not at ",
      "examination. The fit is then meaningless."
    )
  }
  used
}

check_cuts <- function(cuts) {
  if (is.null(cuts)) {
    return(NULL)
  }
  if (!is.numeric(cuts) || !all(is.finite(cuts)) || any(diff(c(0, cuts)) <= 0)) {
    refuse_argument(cuts, "cuts", "positive ages in increasing order")
  }
  as.double(cuts)
}

name_pieces <- function(cuts) paste("ages", c(0, cuts), c(sprintf("to %g", cuts), "and over"))

# `events` are the ages at which onsets, or affected people without one, were seen.
check_pieces <- function(cuts, events) {
  empty <- which(tabulate(findInterval(events, cuts, left.open = TRUE) + 1, length(cuts) + 1) == 0)
  if (length(empty) > 0) {
    abort(
      "No onset is seen in the hazard piece of ",
      listing(paste0(name_pieces(cuts)[empty], " (`log_hazard", empty, "`)")),
      ", so its hazard cannot be estimated. Move or drop a value of `cuts`."
    )
  }
}
