# What tidy()'s `conf.int`, `conf.level` and `exponentiate` mean for every result but a fit.

# The level of the interval that is asked for, or NULL for none. A `conf.level` alone asks for one,
# and `default` is the level of the interval that the result has already.
wanted_level <- function(conf.int, conf.level, default = NULL) {
  level <- if (!is.null(conf.level)) check_probability(conf.level)
  if (is.null(conf.int)) {
    return(level %||% default)
  }
  if (check_flag(conf.int)) level %||% default %||% 0.95
}

# The table of a result that has no estimate with an interval. Scripts ask for one of every result
# alike, so that is not an error.
tidy_without_estimates <- function(
  table,
  ...,
  conf.int = NULL,
  conf.level = NULL,
  exponentiate = FALSE
) {
  check_no_dots(...)
  if (!is.null(wanted_level(conf.int, conf.level))) {
    warn("This result has no estimate with an interval, so `conf.int` and `conf.level` add none.")
  }
  refuse_exponentiate(exponentiate)
  table
}

refuse_exponentiate <- function(exponentiate) {
  if (check_flag(exponentiate)) {
    abort("`exponentiate` serves only logarithms, and this result has no estimate that is one.")
  }
}

# `limits` is NULL for no interval.
with_limits <- function(table, limits, suffix = "") {
  names <- paste0(c("conf.low", "conf.high"), suffix)
  table[names] <- if (!is.null(limits)) list(unname(limits[, 1]), unname(limits[, 2]))
  table
}

# Adds Wald's limits to the columns `beta<suffix>` and `se<suffix>`, and exponentiates those whose
# `kinds` are log relative risks. As in a fit, a standard error stays that of the logarithm.
tidy_effects <- function(table, suffixes, kinds, level, exponentiate) {
  if (check_flag(exponentiate) && is.null(kinds)) {
    abort("`exponentiate` needs the effects' units, which this result has lost. Run it again.")
  }
  is_log <- exponentiate & (kinds %||% character(length(suffixes))) == "risk"
  refuse_exponentiate(exponentiate && !any(is_log))
  for (k in seq_along(suffixes)) {
    back <- if (is_log[k]) exp else identity
    name <- paste0(c("beta", "se"), suffixes[k])
    if (!is.null(level)) {
      limits <- effect_intervals(table[[name[1]]], table[[name[2]]], level)
      table <- with_limits(table, back(limits), suffixes[k])
    }
    table[[name[1]]] <- back(table[[name[1]]])
  }
  table
}

bind_plain_tables <- function(...) {
  do.call(rbind, lapply(list(...), function(x) if (inherits(x, "kin_table")) plain_table(x) else x))
}
