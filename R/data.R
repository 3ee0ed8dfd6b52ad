#' A simulated study of concordance
#'
#' Simulated data in the shape of the study of Yan and Tamboli (2007): 769 patients with
#' inflammatory bowel disease, in 197, 32, 5, 3 and 1 families of 3 to 7. No real person is in it.
#'
#' @format A pedigree, described by `relation` to the proband, with `sex`, `age`, `duration` (years
#'   since diagnosis) and these traits, each missing for a few people:
#' \describe{
#'   \item{diagnosis}{Crohn's disease (CD) or ulcerative colitis (UC); familial.}
#'   \item{arthritis}{0/1; familial, most of all among siblings.}
#'   \item{ileal}{0/1, disease of the ileum; familial, and commoner in CD.}
#'   \item{surgery}{0/1; shares a familial cause with `ileal`.}
#'   \item{ocular, cutaneous}{0/1; rare and not familial.}
#'   \item{smoking}{never, former or current; familial.}
#'   \item{surgeries}{The number of operations.}
#'   \item{age_at_diagnosis}{In years; alike within a generation.}
#' }
#' @source Simulated by `data-raw/concordance-study.R` in the package's repository.
#' @examples
#' summary(concordance_study)
#' @name concordance_study
#' @docType data
#' @keywords datasets
#' @usage concordance_study
NULL

#' A simulated study of age at onset
#'
#' Simulated data in the shape of the psoriatic arthritis study of Zhong and Cook (2017): 169
#' two-generation families of 2 to 7 examined members, each found through a patient. No real person
#' is in it. Onset is Weibull with shape 1.6 and median 110 years, the hazard ratio of `carrier` is
#' 1.5, and tau is 0.34 for siblings, 0.23 for father and child, and 0.13 for mother and child.
#'
#' @format A pedigree with `proband` and:
#' \describe{
#'   \item{age, affected}{The age at examination and the status then; `NA` for unexamined parents.}
#'   \item{onset}{The age at onset, for probands only, as in the paper's study.}
#'   \item{recalled_onset}{The age at onset of everyone affected.}
#'   \item{carrier}{0/1, a genetic marker.}
#' }
#' @source Simulated by `data-raw/onset-study.R` in the package's repository.
#' @examples
#' summary(onset_study)
#' @name onset_study
#' @docType data
#' @keywords datasets
#' @usage onset_study
NULL
