#' Carriers' risk by age
#'
#' The cumulative risk of carriers and non-carriers, with profile-likelihood intervals. `plot()`
#' draws the carriers' curves against the population's, up to the oldest age observed.
#'
#' The limits are pointwise: the least and greatest risks among the hazard ratios that the scaled
#' likelihood ratio does not reject; see [penetrance_inference]. They allow for a fitted rate of
#' death, and take `prevalence`, `frequency` and `mortality` as exact.
#'
#' @inheritParams predict.kin_onset
#' @param object,x A result of [onset_penetrance()].
#' @param newdata The people whose risk is wanted: their covariates, their groups of `prevalence`
#'   and `mortality`, and the column of carriers, under its own name or as `carrier`. Without that
#'   column, each is taken as a carrier and, but in `plot()`, as a non-carrier. Someone untyped has
#'   no risk. By default there is a row for each group seen, with a number of over four values at
#'   its median.
#' @param type `"carrier"` gives instead the `probability` of the fit's field `carriers`: for each
#'   row of its data, the chance of being a carrier.
#' @return `predict()` returns a data frame with the columns of `newdata`, `age`, `risk`,
#'   `conf.low`, `conf.high` and any `entry`. Then come `net_risk`, where `risk` allows for death,
#'   and `ignores_death`; see [competing_death]. `plot()` returns the same invisibly, after a column
#'   `curve` of labels.
#' @examplesIf requireNamespace("survival", quietly = TRUE)
#' fit <- onset_penetrance(Surv(age, event) ~ sex, lynch_study, "carrier", lynch_population$cancer,
#'                         cause = "cancer", mortality = lynch_population$death)
#' predict(fit, ages = c(50, 70))
#' predict(fit, data.frame(sex = "female", carrier = 1), ages = 70, entry = 45)
#' plot(fit)
#' @export
predict.kin_penetrance <- function(
  object,
  newdata = NULL,
  ages = NULL,
  level = 0.95,
  entry = NULL,
  type = c("risk", "carrier"),
  ...
) {
  check_fit(object)
  check_no_dots(...)
  if (check_choice(type) == "carrier") {
    refuse_given(c("newdata", "ages", "level", "entry"), "type = \"risk\"")
    return(object$carriers$probability)
  }
  entry <- if (!is.null(entry)) check_number(entry, lower = 0)
  round_ages <- pretty(c(0, object$oldest), 8)
  round_ages <- round_ages[round_ages > (entry %||% 0) & round_ages <= object$oldest]
  ages <- ages %||% if (length(round_ages) > 0) round_ages else max(entry, object$oldest)
  ages <- check_each(ages, check_number, lower = entry %||% 0)
  subjects <- penetrance_subjects(object, newdata, 1:0)
  risks <- penetrance_risks(object, subjects, ages, entry, level)
  if (any(ages > object$oldest)) {
    warn_if_extrapolated(object$oldest, is_of_group = FALSE)
  }
  risks
}

# The `people` of `newdata`, with their `status` and the name of its `column`. Those without one
# take each of the `statuses`.
penetrance_subjects <- function(fit, newdata, statuses) {
  people <- if (is.null(newdata)) fit$typical else plain_frame(check_data(newdata, "newdata"))
  columns <- intersect(setdiff(c(fit$carrier, "carrier"), names(fit$typical)), names(people))
  if (length(columns) == 0) {
    rows <- rep(seq_len(nrow(people)), each = length(statuses))
    people <- people[rows, , drop = FALSE]
    columns <- fit$carrier
    people[[columns]] <- rep_len(statuses, length(rows))
  }
  status <- unique(Map(read_carriers, people[columns], columns))
  if (length(status) > 1) {
    abort("`newdata` has both ", listing(backticked(columns)), ", and they differ. Keep one.")
  }
  list(people = people, status = status[[1]], column = columns[1])
}

# The table of predictions. Subjects who are `anyone` of the population need no status.
penetrance_risks <- function(fit, subjects, ages, entry, level, anyone = FALSE) {
  people <- subjects$people
  lacking <- setdiff(names(fit$typical), names(people))
  if (length(lacking) > 0) {
    abort("The risks go by ", listing(backticked(lacking)), ", which `newdata` must have too.")
  }
  x <- new_design(fit$recipe, people)$x
  group <- prevalence_groups(fit$known_risk, people)
  check_groups_given(fit$known_risk, people, group)
  rows <- which(is.finite(rowSums(x) + group) & (anyone | !is.na(subjects$status)))
  row <- rep(seq_len(nrow(people)), each = length(ages))
  risks <- matrix(NA_real_, 4, length(row))
  level <- check_probability(level)
  if (length(rows) > 0) {
    x <- x[rows, , drop = FALSE]
    described <- c(
      fit$input[c("frequency", "cuts", "prevalence")],
      hazard_patterns(x, group[rows], fit$cuts),
      list(
        carrier = as.integer(subjects$status[rows]),
        deaths = deaths_input(
          fit[["death"]],
          x[, fit$death_columns, drop = FALSE],
          people,
          group[rows],
          rows
        )
      )
    )
    input <- region_input(
      fit,
      subjects = described,
      ages = ages,
      from = entry %||% 0,
      level = level
    )
    risks[, row %in% rows] <- call_rust(rs_penetrance_risk, input, "Profiling")$rows
  }
  found <- table_by_rows(risks, c("risk", "conf.low", "conf.high", "net_risk"))
  own <- people[row, setdiff(names(people), c("age", names(found))), drop = FALSE]
  table <- list2DF(c(own, list(age = rep(ages, nrow(people))), found[1:3]))
  with_death_columns(table, entry, if (!is.null(fit[["death"]])) found$net_risk)
}
