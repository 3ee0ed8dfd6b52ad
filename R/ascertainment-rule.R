#' Families chosen for several patients
#'
#' A value of `ascertainment` in [kin_heritability()] and [onset_likelihood()], for multiplex
#' families: those that came into a study because they had `n` patients or more. Each family's
#' likelihood is divided by the chance of that, which needs `likelihood = "full"`.
#'
#' | Families were taken if they had | Probands marked | `ascertainment` |
#' | --- | --- | --- |
#' | any two patients | none | `at_least_affected(2)` |
#' | two affected siblings | none | `at_least_affected(2, among = "is_sibling")` |
#' | a patient found at a clinic, and one more | that patient | `at_least_affected(2)` |
#' | two patients, sought as a pair | both | `at_least_affected(2)` |
#' | any patient, however many | none | `at_least_affected(1)` |
#' | patients found one by one, as in a register | each one found | `"proband"` |
#'
#' **A wrong rule gives a plausible number,** and the data seldom show it. Take the rule from the
#' study's protocol, and check the sentence that the printout makes of it. A family with too few
#' patients, or whose proband is none, is an error. There is a warning when hardly a family has just
#' `n`, or when nearly all have them in one sibship although other relatives count.
#'
#' Without probands, all families that meet the rule are taken to be equally likely to come in. If a
#' family comes in through one of its patients, so that more patients make that likelier, mark that
#' patient as the proband. All is then given the probands' own outcomes: their grades, values or
#' ages at onset too. Families with and without probands may be mixed.
#'
#' Patients are counted among those analysed. If `subset` or a missing value takes one away, and
#' leaves a family too few, leave that family out too; the fit of the others is still right.
#'
#' An age at onset counts up to the age at which the person was, or would have been, seen at
#' recruitment. For a patient who died before then, give that age, not the age at death, which makes
#' the relatives' likeness far too low. There is a warning when the ages look like that.
#'
#' Such families hardly determine the population's risk, so give `prevalence` where it is known.
#' If no family has more than `n` patients, it is needed.
#' Time grows with the number of people `among` whom the patients are counted, to the power `n` + 2:
#' 5 people take microseconds, and 50 with `n = 3` about a second for each step of the fit. A family
#' that would take much longer is refused.
#'
#' @param n The fewest patients that a family had to have, its probands included.
#' @param among The name of a binary column, true for those who could have brought the family in.
#'   `NULL` is everyone analysed.
#' @param age For `Surv()`: the name of the column of ages up to which people were seen. A patient's
#'   is the age by which an onset would have counted, not the age at onset. The unaffected count up
#'   to their own time. [onset_status()] has this age already.
#' @param above Who is a patient. For a quantity, those at or above this value of the response; for
#'   low values, negate the response. Rounded values are cut halfway to the next lower one. For an
#'   ordered trait, those above this level, by default the lowest.
#' @param probands How a family's marked probands were found: `"together"`, or each
#'   `"independently"` of the others, so that the family counts once for each (Weinberg's method).
#'   Those sought together cannot be more than `n`. With `"ignored"`, the marks played no part in
#'   the choice of families.
#' @return An object of class `kin_ascertainment`, which prints as its rule.
#' @seealso `vignette("multiplex")`
#' @examples
#' families <- read_pedigree(system.file("extdata", "multiplex.csv", package = "kinstat"))
#' kin_heritability(affected ~ 1, families, ascertainment = at_least_affected(2), prevalence = 0.05)
#' @export
at_least_affected <- function(
  n,
  among = NULL,
  age = NULL,
  above = NULL,
  probands = c("together", "independently", "ignored")
) {
  if (missing(n)) {
    abort("at_least_affected() needs `n`, the fewest patients that a family had to have.")
  }
  if (!is.null(above) && !(is.atomic(above) && length(above) == 1 && !is.na(above))) {
    refuse_argument(above, "above", "one number, or one level of an ordered trait")
  }
  structure(
    list(
      n = check_count(n, upper = largest_full_family),
      among = if (!is.null(among)) check_string(among),
      age = if (!is.null(age)) check_string(age),
      above = if (is.factor(above)) as.character(above) else above,
      probands = check_choice(probands)
    ),
    class = "kin_ascertainment"
  )
}

#' @export
print.kin_ascertainment <- function(x, ...) {
  warn_of_dots(...)
  say(
    "Each ",
    describe_rule(x),
    ". ",
    if (!is.null(x$above)) paste0("Patients are above ", format(x$above), ". "),
    if (!is.null(x$age)) paste0("Onsets count up to the ages in ", backticked(x$age), ". "),
    switch(
      x$probands,
      together = "Any probands are among them, and were sought together.",
      independently = "Any probands are among them, and were each found independently.",
      ignored = "Marks of probands play no part."
    )
  )
  invisible(x)
}

describe_rule <- function(rule) {
  paste0(
    "family was chosen for having at least ", counted(rule$n, "patient"), " among ",
    if (is.null(rule$among)) "any of its members" else paste("those with", backticked(rule$among))
  )
}

check_rule_arguments <- function(rule, response, is_surv = FALSE) {
  if (!is.null(rule$age) && !is_surv) {
    abort(
      "`age` in at_least_affected() serves only Surv().",
      if (response == "onset") " onset_status() has the ages at examination already."
    )
  }
  if (!is.null(rule$above) && !response %in% c("quantity", "ordered")) {
    abort("`above` in at_least_affected() serves only a quantitative or an ordered trait.")
  }
  if (response == "quantity" && !(is.numeric(rule$above) && is.finite(rule$above))) {
    abort("For a quantity, at_least_affected() needs `above`: the value that makes a patient.")
  }
}
