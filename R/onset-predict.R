relative_aliases <- c(
  parent = "parent_child",
  child = "parent_child",
  father = "father_child",
  mother = "mother_child"
)

check_relatives <- function(relative) {
  check_choice(relative, c("population", pair_kinds, names(relative_aliases)), several = TRUE)
}

relative_kind <- function(name) c(relative_aliases, stats::setNames(nm = name))[[name]]

#' Cumulative risk by age
#'
#' The chance of onset by each age, in the population or for a given kind of relative of a proband
#' with a given age at onset. Intervals are found on the scale of the log cumulative hazard or, for
#' a relative, of the normal score.
#'
#' Where the fit has a `cause` or a `mortality`, the risk is the cumulative incidence, which allows
#' for death; see [competing_death]. Otherwise it is the net risk, as if nobody died first, and the
#' column `ignores_death` and the plot's axis say so. Curves stop at the oldest age observed in
#' their stratum, and `predict()` warns of `ages` beyond it.
#'
#' @param object,x A result of [onset_gee()] or [onset_likelihood()].
#' @param newdata The covariates of the people whose risk is wanted, and any further variables of
#'   `association`. By default, a factor or flag is at its first level, and a number at its median.
#' @param ages The ages; by default, every ten years within those seen.
#' @param relative `"population"`, or kinds of pair (see [relative_pairs()]) that link the person to
#'   the proband. `"parent"`, `"child"`, `"father"` and `"mother"` will do too.
#' @param proband_onset The proband's age at onset; one or several.
#' @param proband One row of the proband's covariates; by default, the person's own.
#' @param level The confidence level.
#' @inheritParams predict.kin_gee
#' @param ... For `plot()`, passed to [plot()].
#' @param show `"tau"` draws and returns [kendall_tau()] instead of the curves.
#' @param entry An age at which the person is alive and well. The risk is then from that age on.
#' @param casewise Whether a relative's risk by each age is given only that the proband falls ill by
#'   that age too. That is the casewise concordance.
#' @return `predict()` returns a data frame with the columns of `newdata`, `relative`,
#'   `proband_onset`, `age`, `risk`, `conf.low` and `conf.high`, and then the covariates that a
#'   relative's row assumes of the proband, as `proband_<name>`. Last come any `entry`, the
#'   `net_risk` where `risk` allows for death, and `ignores_death`. `plot()`
#'   draws those curves, by default for the population and the close relatives of a proband with the
#'   median onset, and returns the same data frame invisibly.
#' @examples
#' fit <- onset_gee(onset_status(affected, age, onset) ~ carrier, onset_study,
#'                  association = ~ 0 + sibling + parent_child)
#' predict(fit, data.frame(carrier = 1), ages = c(40, 60), relative = "sibling", proband_onset = 25)
#' plot(fit)
#' plot(fit, show = "tau")
#' @export
predict.kin_onset <- function(
  object,
  newdata = NULL,
  ages = NULL,
  relative = "population",
  proband_onset = NULL,
  proband = NULL,
  level = 0.95,
  na.action = stats::na.pass,
  entry = NULL,
  casewise = FALSE,
  ...
) {
  check_fit(object)
  check_no_dots(...)
  if (missing(relative) && !is.null(proband_onset)) {
    abort("`proband_onset` needs a kind of `relative`.")
  }
  question <- risk_question(relative, proband_onset, entry, casewise)
  round_ages <- pretty(c(0, max(object$input$age)), 8)
  question$ages <- ages %||% round_ages[round_ages > entry %||% 0]
  people <- if (is.null(newdata)) object$typical else prediction_rows(object, newdata, na.action)
  found <- onset_risks(object, people, proband, question, level)
  if (is.null(ages)) {
    return(take_rows(found$table, found$is_observed))
  }
  if (!all(found$is_observed)) {
    oldest <- min(found$oldest[!found$is_observed])
    warn_if_extrapolated(oldest, oldest < max(object$input$age))
  }
  found$table
}

# Whose risks are wanted, and given what.
risk_question <- function(relative, proband_onset, entry, casewise) {
  relative <- check_relatives(relative)
  is_related <- any(relative != "population")
  if (check_flag(casewise) && (!is_related || length(c(proband_onset, entry)) > 0)) {
    abort("`casewise` needs a kind of `relative`, and takes neither `proband_onset` nor `entry`.")
  }
  if (is_related && is.null(proband_onset) && !casewise) {
    abort("A relative's risk needs `proband_onset`, the proband's age at onset, or `casewise`.")
  }
  list(
    relative = relative,
    onsets = if (!is.null(proband_onset)) {
      check_each(proband_onset, check_number, lower = 0, open = TRUE)
    },
    entry = if (!is.null(entry)) as.double(check_number(entry, lower = 0)),
    casewise = casewise
  )
}

# The `table` of predictions. For each of its rows: the `curve` that it is on, the `oldest` age seen
# in its stratum, and whether its own age `is_observed`.
onset_risks <- function(fit, people, proband, question, level) {
  ages <- check_each(question$ages, check_number, lower = question$entry %||% 0, name = "ages")
  probands <- assumed_probands(people, proband, question$relative)
  own <- onset_covariates(fit, people)
  theirs <- onset_covariates(fit, probands)
  followed <- ages_of_fit(fit)
  unfollowed <- describe_unfollowed(
    take_rows(followed, own$group),
    !is.null(fit[["prevalence"]]),
    fit[["death"]],
    question$entry %||% 0
  )
  if (!is.null(unfollowed)) {
    inform(unfollowed, " `entry` gives the risk from a later age.")
  }
  curves <- lapply(question$relative, function(name) {
    related <- name != "population"
    grid <- expand.grid(
      age = as.double(ages),
      onset = (if (related) question$onsets) %||% NA_real_,
      row = seq_len(nrow(people))
    )
    z <- if (related) kind_design(fit, relative_kind(name), people) else own$x[, 0, drop = FALSE]
    risks_with <- function(deaths) {
      predict_rows(
        fit,
        level,
        baseline = baseline_input(fit$input),
        ages = cbind(grid$age, grid$onset),
        entry = question$entry,
        casewise = related && question$casewise,
        x = own$x[grid$row, , drop = FALSE],
        z = z[grid$row, , drop = FALSE],
        proband_x = theirs$x[grid$row, , drop = FALSE],
        groups = cbind(own$group[grid$row], theirs$group[grid$row]),
        deaths = deaths
      )
    }
    rows <- list(row = grid$row, relative = rep(name, nrow(grid)), proband_onset = grid$onset)
    net <- risks_with(NULL)
    deaths <- joined_deaths(own$deaths, theirs$deaths, grid$row)
    c(
      rows,
      grid["age"],
      if (is.null(deaths)) net else risks_with(deaths),
      list(net_risk = net$risk)
    )
  })
  found <- do.call(bind_rows, curves)
  table <- prediction_table(fit, found[names(found) != "net_risk"], people, probands)
  oldest <- followed$oldest[own$group[found$row]]
  list(
    table = with_death_columns(table, question$entry, if (!is.null(fit[["death"]])) found$net_risk),
    curve = (seq_len(nrow(found)) - 1) %/% length(ages),
    oldest = oldest,
    is_observed = found$age <= oldest
  )
}

# The core takes the relatives' `rows` and then the probands'.
joined_deaths <- function(own, theirs, rows) {
  if (!is.null(own)) {
    list(
      rates = own$rates,
      x = rbind(own$x[rows, , drop = FALSE], theirs$x[rows, , drop = FALSE]),
      strata = c(own$strata[rows], theirs$strata[rows])
    )
  }
}

# A column says what was done about death, so that no copy of a risk is without it. `net_risk` is
# NULL where death is ignored.
with_death_columns <- function(table, entry, net_risk) {
  added <- Filter(
    length,
    list(entry = entry, net_risk = net_risk, ignores_death = is.null(net_risk))
  )
  table <- c(table, lapply(added, rep_len, nrow(table)))
  list2DF(stats::setNames(table, rev(make.unique(rev(names(table))))))
}

onset_covariates <- function(fit, data) {
  known <- known_risk_of(fit)
  group <- fitted_groups(known, data)
  if (anyNA(group)) {
    abort("`prevalence` goes by ", listing(backticked(names(known$keys))), ", which cannot be NA.")
  }
  x <- known_design(known, new_design(fit$recipe, data)$x[, -1, drop = FALSE])
  if (!is.null(fit[["strata"]])) {
    group <- fitted_strata(fit, data)
  }
  list(x = x, group = group, deaths = deaths_input(fit[["death"]], x, data, group))
}

fitted_strata <- function(fit, data) {
  labels <- as.character(frame_strata(stats::model.frame(fit$recipe$terms, data, na.action = NULL)))
  if (!all(labels %in% fit$strata)) {
    abort(
      "The fit has no baseline for the stratum ", backticked(setdiff(labels, fit$strata)[1]),
      ". Its strata are ", listing(backticked(fit$strata), 8), "."
    )
  }
  match(labels, fit$strata)
}
