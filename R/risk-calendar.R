# Calendar time, which is the time of birth plus the age.

birth_year_range <- c(1500, 2200)

# In years, or NULL if `x` is no time. A date has years of 365.25 days, as ages from dates do, so
# that two diagnoses on one day stay together.
as_birth_years <- function(x) {
  if (inherits(x, "POSIXt")) {
    x <- as.Date(as.POSIXlt(x))
  }
  if (inherits(x, "Date")) {
    1970 + as.double(x) / 365.25
  } else if (is.numeric(x)) {
    as.double(if (is_labelled(x)) labelled_codes(x) else x)
  }
}

is_birth_year <- function(years) years >= birth_year_range[1] & years <= birth_year_range[2]

# The years of birth in each column that is named for them and mostly holds them, the finest first.
birth_columns <- function(data) {
  columns <- lapply(as.list(data)[is_birth_name(names(data))], as_birth_years)
  columns <- Filter(function(x) isTRUE(mean(is_birth_year(x), na.rm = TRUE) > 0.5), columns)
  if (length(columns) > 1) columns[order(-vapply(columns, data.table::uniqueN, 0))] else columns
}

# The `column` with the time of birth, its `years` and whether it `is_date`; or NULL. `born` may
# name it. If it is `needed_by` an argument, it must be there and be beyond doubt.
find_birth <- function(data, born = NULL, needed_by = NULL) {
  columns <- if (is.null(born)) {
    birth_columns(data)
  } else {
    lapply(as.list(data)[check_column(data, born)], as_birth_years)
  }
  if (!is.null(born) || !is.null(needed_by)) {
    check_births(columns, data, needed_by)
  }
  if (length(columns) > 0) {
    column <- names(columns)[1]
    list(column = column, years = columns[[1]], is_date = !is.numeric(data[[column]]))
  }
}

check_births <- function(columns, data, needed_by) {
  forms <- "years, such as 1950 or 1950.4, or a Date"
  if (length(columns) == 0) {
    named <- backticked(names(data)[is_birth_name(names(data))])
    abort(
      needed_by, " needs each person's time of birth, in ", forms, ". ",
      if (length(named) > 0) paste0("That is not what ", listing(named), " holds. "),
      "Name its column with `born`."
    )
  }
  name <- names(columns)[1]
  odd <- which(!is_birth_year(columns[[1]]))
  if (is.null(columns[[1]]) || length(odd) > 0) {
    abort(
      backticked(name), " must be the time of birth, in ", forms,
      if (length(odd) > 0) paste(", but has", values_in_rows(as.character(data[[name]]), odd)),
      ". Convert text with as.Date(), and make an unknown time NA."
    )
  }
  for (other in names(columns)[-1]) {
    apart <- which(abs(columns[[other]] - columns[[1]]) > 1.01)
    if (length(apart) > 0) {
      abort(
        backticked(name), " and ", backticked(other), " both look like the time of birth, but ",
        "differ by over a year in ", in_rows(apart), ". Name the right one with `born`."
      )
    }
  }
}

# The time of `birth`, and whether the table `is_dated` by it. Otherwise it serves only the checks.
risk_calendar <- function(data, born, timing, known, outcome) {
  needed_by <- c(
    if (timing == "after") "timing = \"after\"",
    if (!is.null(known$years)) "The `year` of `rates`"
  )[1]
  birth <- find_birth(data, born, needed_by)
  is_dated <- !is.null(needed_by)
  if (is_dated && isTRUE(stats::quantile(outcome$exit, 0.9, na.rm = TRUE) > 150)) {
    abort(
      needed_by, " needs ages in years, but those in Surv() reach ",
      signif(max(outcome$exit, na.rm = TRUE), 4), "."
    )
  }
  list(
    birth = birth,
    is_dated = is_dated,
    years = if (is_dated) birth$years,
    is_whole = is_dated && all(birth$years %% 1 == 0, na.rm = TRUE)
  )
}

# A column such as `cohort` may hold decades.
doubt_calendar <- function(calendar) {
  if (!calendar$is_whole || length(calendar$years) < 100) {
    return(NULL)
  }
  step <- min(diff(sort(unique(calendar$years))), Inf)
  if (step >= 5) {
    paste0(
      backticked(calendar$birth$column), " has no two years within four of each other, so it may ",
      "group the births, and the dates are then rough. Name a finer column with `born`."
    )
  }
}

describe_calendar <- function(calendar) {
  if (calendar$is_dated) {
    paste0(
      "A date is ", backticked(calendar$birth$column), " plus the age.",
      if (calendar$is_whole) " Its whole years stand for 1 January: add 0.5 for midyear."
    )
  }
}

describe_timing <- function(timing, undated) {
  if (timing == "ever") {
    return(paste(
      "Family history is time-fixed: a relative counts as affected even before their diagnosis.",
      "For a time-dependent history, use timing = \"after\"."
    ))
  }
  paste0(
    "Family history is time-dependent: follow-up counts only after the relative's diagnosis, so ",
    "neither of two diagnoses on one date follows the other, unless rounding of the ages parts ",
    "them. Risk is for a relative diagnosed before its first age.",
    if (undated > 0) paste0(" Left out for want of a date: ", counted(undated, "patient"), ".")
  )
}
