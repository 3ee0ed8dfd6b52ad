#' A simulated study of a syndrome like Lynch's
#'
#' Simulated three-generation families, each with three or more patients with colorectal cancer, of
#' whom the first to be tested carries a dominant allele. Most relatives are untyped, above all the
#' dead. No real person is in it, and no real registry: do not quote its risks.
#'
#' The allele's frequency is 0.001. The hazard ratio of men who carry it is 30 up to the age of 50
#' and 15 after, and that of women is two thirds of theirs. Death follows Gompertz's law.
#'
#' @format `lynch_study` is a pedigree of 160 families, with `sex`, `proband` and:
#' \describe{
#'   \item{age}{The age at cancer, death or last contact, whichever came first.}
#'   \item{event}{Which that was: `"censored"`, `"cancer"` or `"death"`.}
#'   \item{carrier}{1 or 0, and `NA` for the untyped.}
#' }
#'
#' `lynch_population` is a list of two data frames of `sex`, `age` and cumulative `risk`: the net
#' risk of `cancer`, and that of `death` from other causes.
#' @source Simulated by `data-raw/lynch-study.R` in the package's repository.
#' @seealso [onset_penetrance()]
#' @examples
#' with(lynch_study, table(event, carrier, useNA = "ifany"))
#' @name lynch_study
#' @aliases lynch_population
#' @docType data
#' @keywords datasets
#' @usage
#' lynch_study
#'
#' lynch_population
NULL
