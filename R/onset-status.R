#' The response of an age-at-onset model
#'
#' @param affected Whether the person had the disease when examined: 0/1, logical, yes/no or
#'   affected/unaffected. `NA` for someone who was not examined.
#' @param age The age at examination, not at diagnosis. In [onset_likelihood()], a relative whose
#'   onset is known can do without.
#' @param onset The age at onset. Every proband needs one. It is ignored for the unaffected, since
#'   studies often fill it with the age at last contact. Write `NA` if no onset is known.
#' @return A matrix of these three columns, for the left side of the formula of [onset_gee()] or
#'   [onset_likelihood()].
#' @examples
#' head(with(onset_study, onset_status(affected, age, onset)))
#' @export
onset_status <- function(affected, age, onset) {
  if (missing(affected) || missing(age) || missing(onset)) {
    abort("onset_status() needs `affected`, `age` and `onset`, which may be NA if none is known.")
  }
  columns <- list(
    affected = as.double(as_binary(affected, deparse1(substitute(affected)))),
    age = as_number(age, deparse1(substitute(age))),
    onset = if (identical(onset, NA)) rep(NA, length(age)) else onset
  )
  if (length(unique(lengths(columns))) > 1) {
    abort("`affected`, `age` and `onset` must be of one length.")
  }
  columns$onset <- as_number(
    replace(columns$onset, !columns$affected %in% 1, NA),
    deparse1(substitute(onset))
  )
  do.call(cbind, columns)
}

# The formula, in which either response and strata() work even where survival is not attached.
with_onset_responses <- function(formula) {
  responses <- list(onset_status = onset_status)
  if ("Surv" %in% all.names(formula[[2]]) && !exists("Surv", environment(formula))) {
    require_package("survival", "Surv()")
    responses$Surv <- survival::Surv
  }
  with_own_strata(`environment<-`(formula, list2env(responses, parent = environment(formula))))
}

is_onset_status <- function(response) identical(colnames(response), c("affected", "age", "onset"))

# Either response as a `status` with the columns of onset_status(), `died` and `entry`, and any
# `events` of read_events(). Its ages are checked with the people's rows.
read_onset_response <- function(response, name, cause) {
  if (is_onset_status(response)) {
    read_events(response, name, cause)
    response[, -1] <- tie_near_times(response[, -1])
    return(list(status = cbind(response, died = 0, entry = 0)))
  }
  if (!inherits(response, "Surv")) {
    abort("The response must be onset_status(affected, age, onset), or Surv(time, status).")
  }
  times <- read_surv(response, name, among = FALSE, takes_events = TRUE, cause = cause)
  onset <- ifelse(times$status == 1, times$exit, NA)
  status <- cbind(affected = times$status, age = times$exit, onset, died = times$died %||% 0)
  status <- cbind(status, entry = times$entry %||% 0)
  list(status = status, events = times$events)
}
