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
