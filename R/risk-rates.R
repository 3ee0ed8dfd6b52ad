# A population's rates by age, calendar period and group, and what the data say against them.

# Like a known risk of read_prevalence(), with the starts of the bands as `ages` and of any periods
# as `years`. `grid` has the rates by age within period within group.
read_rates <- function(rates, study) {
  if (!is.data.frame(rates) || !all(c("age", "rate") %in% names(rates)) || nrow(rates) == 0) {
    refuse_argument(rates, "rates", "a data frame of `age` and `rate` per person-year")
  }
  table <- plain_frame(rates)
  columns <- rate_groups(names(table), study)
  known <- list(sexes = sex_spellings(study, columns), argument = "rates")
  keys <- Map(group_keys, table[names(columns)], columns, list(known))
  names(keys) <- columns
  own <- intersect(c("age", "year", "rate"), names(table))
  values <- Map(as_number, table[own], paste0("rates$", own))
  check_rate_values(values, keys)
  joined <- do.call(joint_key, c(list(integer(nrow(table))), unname(keys)))
  known$keys <- lapply(keys, `[`, !duplicated(joined))
  known$ages <- sort(unique(values$age))
  known$years <- sort(unique(values$year))
  known$grid <- rate_grid(known, values, match(joined, unique(joined)))
  known
}

# The data's column for each of the table's that tells the groups.
rate_groups <- function(names, study) {
  columns <- stats::setNames(nm = setdiff(names, c("age", "year", "rate")))
  is_sex <- simplified_name(columns) %in% column_synonyms$sex & !columns %in% names(study$data)
  columns[is_sex] <- c(sex_column(study), NA)[1]
  unknown <- names(columns)[!columns %in% names(study$data)]
  if (length(unknown) > 0) {
    abort(
      "`rates` has ", listing(backticked(unknown)), ", which the data do not. Beside `age`, ",
      "`rate` and `year`, the start of a period, keep only columns of the data."
    )
  }
  columns
}

check_rate_values <- function(values, keys) {
  faults <- list(
    "has a missing value" = Reduce(`|`, lapply(c(values, keys), is.na)),
    "has a negative age or rate" = values$age < 0 | values$rate < 0,
    "has a `year` that is no calendar year" = !is_birth_year(values$year)
  )
  for (fault in names(Filter(function(x) any(x, na.rm = TRUE), faults))) {
    abort("`rates` ", fault, " in ", in_rows(which(faults[[fault]])), ".")
  }
  if (max(values$rate) > 1) {
    abort(
      "`rates` must be per person-year, but reach ", signif(max(values$rate), 3), ". If they are ",
      "per 100,000, divide them by that."
    )
  }
  if (max(values$rate) == 0) {
    abort("`rates` has no rate above 0.")
  }
}

rate_grid <- function(known, values, group) {
  period <- if (is.null(known$years)) 1L else match(values$year, known$years)
  cells <- cbind(match(values$age, known$ages), period, group)
  describe_cell <- function(cell) {
    place <- list(age = known$ages[cell[1]], year = known$years[cell[2]])
    describe_values(c(Filter(length, place), lapply(known$keys, `[`, cell[3])))
  }
  again <- anyDuplicated(joint_key(cells[, 1], cells[, 2], cells[, 3]))
  if (again > 0) {
    abort(
      "`rates` has several rates for ", describe_cell(cells[again, ]), " (row ", again, "). Keep ",
      "one, or add the column that tells them apart."
    )
  }
  grid <- array(NA_real_, apply(cells, 2, max))
  grid[cells] <- values$rate
  if (anyNA(grid)) {
    abort(
      "`rates` has a gap: no rate for ", describe_cell(arrayInd(which.max(is.na(grid)), dim(grid))),
      ". Give every band of age in each period and group, with 0 where there is no case."
    )
  }
  as.vector(grid)
}

# The core's input. Someone `analysed` must be in a group that has rates.
rates_input <- function(known, data, analysed) {
  group <- prevalence_groups(known, data)
  lacking <- which(analysed & group == 0)
  if (length(lacking) > 0) {
    values <- lapply(data[lacking[1], names(known$keys), drop = FALSE], unlabel)
    abort(
      "`rates` has none for ", describe_values(values), " (", in_rows(lacking), "), but only for ",
      listing(describe_values(known$keys), 4), ". Code the groups as the data do, or use `subset`."
    )
  }
  list(
    rates = known$grid,
    age_cuts = known$ages[-1],
    year_cuts = as.double(known$years[-1]),
    pattern = replace(group, which(group == 0), NA)
  )
}

# How far a date may lie outside the periods: a whole year of birth is up to a year early.
date_slack <- function(calendar) 0.01 + calendar$is_whole

check_rates_cover <- function(known, outcome, status, calendar) {
  young <- which(!is.na(status) & outcome$entry < known$ages[1] - 1e-6)
  if (length(young) > 0) {
    abort(
      "`rates` starts at age ", known$ages[1], ", but follow-up starts earlier in ", in_rows(young),
      ". Add the younger ages, or start it there with Surv(entry, exit, status)."
    )
  }
  if (is.null(known$years)) {
    return(invisible())
  }
  starts <- calendar$years + outcome$entry
  early <- which(!is.na(status) & starts < known$years[1] - date_slack(calendar))
  if (length(early) > 0) {
    abort(
      "`rates` starts in ", known$years[1], ", but follow-up starts earlier in ", in_rows(early),
      ", as early as ", floor(min(starts[early])), ". If the register opened in ", known$years[1],
      ", ", advise_entry(known$years[1], calendar$birth), " Otherwise add the earlier periods."
    )
  }
}

doubt_rates <- function(model, cases) {
  known <- model$known
  used <- !is.na(model$input$status)
  exit <- model$input$exit[used]
  c(
    doubt_skipped_band(known$ages, "age"),
    doubt_skipped_band(known$years, "year"),
    if (mean(exit > max(known$ages) + max(15, 2 * last_width(known$ages))) > 0.05) {
      paste0(
        "The last band of `rates` starts at age ", max(known$ages), ", but the ages reach ",
        signif(max(exit), 3), ". Its rate is taken to go on unchanged."
      )
    },
    if (length(known$years) > 1) doubt_last_period(known$years, model$calendar, used, exit),
    if (!model$ascertainment$has_proband && !is.null(doubt_known_risk(cases[1], cases[2]))) {
      paste0(
        "There are ", counted(cases[1], "case"), " where `rates` expects ", big_number(cases[2]),
        ". The difference passes for familial risk. Check that the rates are per person-year, and ",
        "are those of these people and years."
      )
    }
  )
}

last_width <- function(starts) utils::tail(c(0, diff(starts)), 1)

# A band that was left out of every group looks like one wide band among equal ones.
doubt_skipped_band <- function(starts, column) {
  widths <- diff(starts)
  inner <- utils::head(seq_along(widths)[-1], -1)
  is_odd <- widths[inner] > 1.9 * widths[inner - 1] & widths[inner] > 1.9 * widths[inner + 1]
  if (any(is_odd)) {
    ends <- starts[inner[is_odd][1] + 0:1]
    paste0(
      "`rates` may have a gap: its ", backticked(column), " jumps from ", ends[1], " to ", ends[2],
      ". The rate at ", ends[1], " is taken for all between."
    )
  }
}

doubt_last_period <- function(years, calendar, used, exit) {
  end <- max(years) + last_width(years)
  latest <- max(calendar$years[used] + exit)
  if (latest > end + date_slack(calendar)) {
    paste0(
      "The last period of `rates` starts in ", max(years), ", but follow-up reaches ",
      floor(latest), ". Its rates are taken to go on unchanged."
    )
  }
}

describe_rates <- function(known) {
  by <- c("age", if (!is.null(known$years)) "calendar period", backticked(names(known$keys)))
  paste0(
    "`rates` are taken as exact, by ", listing(by, 10), ".",
    if (length(known$years) > 1) " Risks weigh the periods as the follow-up at each age does."
  )
}
