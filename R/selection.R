# Who takes part in an analysis, and the report of who did not.

# Evaluates `subset` as lm() does, into one TRUE or FALSE for each row. `expression` comes from
# substitute(), and is the empty symbol if the argument is missing.
select_rows <- function(expression, data, env) {
  n <- nrow(data)
  if (identical(expression, substitute())) {
    return(rep(TRUE, n))
  }
  by_proband <- is.language(expression) &&
    deparse1(expression) %in% c("!proband", "proband == 0", "proband")
  if (by_proband && !"proband" %in% names(data) && !exists("proband", env)) {
    abort(
      "`subset` uses `proband`, but the data have no such column. as_pedigree() adds it, given ",
      "the column of probands as `proband`, or that of relations as `relation`."
    )
  }
  chosen <- evaluating("`subset`", eval(expression, data, env))
  if (is.null(chosen)) {
    return(rep(TRUE, n))
  }
  if (is_row_numbers(chosen, n)) {
    chosen <- seq_len(n) %in% seq_len(n)[chosen]
  }
  if (!is.logical(chosen) || !length(chosen) %in% c(1, n)) {
    abort(
      "`subset` must give TRUE or FALSE for each of the ", counted(n, "row"), ", or distinct ",
      "row numbers, not ", describe_value(chosen), "."
    )
  }
  chosen <- rep_len(chosen & !is.na(chosen), n)
  if (!any(chosen)) {
    abort("`subset` leaves nobody: ", deparse1(expression), " is never TRUE.")
  }
  chosen
}

is_row_numbers <- function(x, n) {
  is_whole(x) && !anyDuplicated(x) && all(abs(x) <= n) && (all(x > 0) || all(x < 0))
}

# How many people, families and pairs were used and dropped. `used_pairs` of `pairs`, if known.
count_usage <- function(family, selected, used, pairs = NULL, used_pairs = NULL) {
  present <- sum(tabulate(family) > 0)
  families <- if (all(used)) present else sum(tabulate(family[used]) > 0)
  c(
    people = sum(used),
    families = families,
    pairs = used_pairs,
    people_excluded = sum(!selected),
    people_missing = sum(selected & !used),
    families_dropped = present - families,
    pairs_dropped = pairs - used_pairs
  )
}

count_all_pairs <- function(family) {
  sizes <- as.double(tabulate(family))
  sum(sizes * (sizes - 1)) / 2
}

drop_causes <- c(
  people_excluded = "left out",
  people_missing = "with missing values",
  people_unpaired = "in no such pair",
  people_unaffected = "unaffected",
  people_without_parents = "for want of typed parents",
  people_inconsistent = "for a Mendel error"
)

describe_usage <- function(counts, unit = NULL) {
  unit <- unit %||% c("person", "people")
  count <- function(name) if (name %in% names(counts)) counts[[name]] else 0
  dropped <- c(
    unlist(Map(
      function(name, why) if (count(name) > 0) paste(counted(count(name), unit[1], unit[2]), why),
      names(drop_causes),
      drop_causes
    )),
    if (count("families_dropped") > 0) counted(count("families_dropped"), "family", "families"),
    if (count("pairs_dropped") > 0) counted(count("pairs_dropped"), "pair")
  )
  paste0(
    "Used ", counted(count("people"), unit[1], unit[2]), " in ",
    counted(count("families"), "family", "families"),
    if ("pairs" %in% names(counts)) paste0(", with ", counted(count("pairs"), "pair")),
    ". Dropped: ", if (length(dropped) > 0) listing(dropped, 8) else "none", ".",
    if (count("lone_probands") > 0) {
      paste0(
        " Of those used, ", counted(count("lone_probands"), "proband"), " had no relative to ",
        "analyse, and added nothing."
      )
    }
  )
}

# What a regression that ignores how families were found must keep saying. `used` are rows.
proband_caveat <- function(study, used) {
  if (is.null(study$proband)) {
    return(NULL)
  }
  paste(
    if (any(study$proband[used], na.rm = TRUE)) {
      "Probands are among those analysed. If the response goes with what they were chosen for,"
    } else {
      paste(
        "Probands are left out, but their relatives are still not a random sample. If the response",
        "goes with what the probands were chosen for,"
      )
    },
    "the estimates are not population values. familial_risk() and kin_heritability() allow for it."
  )
}

# `carrier` is TRUE, FALSE or NA for each of `rows`.
warn_if_ascertained <- function(study, rows, carrier, name) {
  probands <- which(study$proband[rows] & !is.na(carrier))
  if (length(probands) > 1 && all(carrier[probands]) && !all(carrier, na.rm = TRUE)) {
    warn(
      "Every proband has ", backticked(name), ". If they were chosen for it, the result is ",
      "biased: leave them out with `subset`. Tests of no aggregation are then valid, but ",
      "estimates are still not population values; familial_risk() with `prevalence` gives those."
    )
  }
}
