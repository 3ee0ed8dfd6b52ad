# A registry's curve of risk by age, and what the data say against it.

# A registry's table, in order of age and without age 0.
check_risk_table <- function(prevalence, argument) {
  age <- as_number(prevalence$age, "age")
  risk <- as_number(prevalence$risk, "risk")[order(age)]
  age <- sort(age, na.last = TRUE)
  faults <- c(
    "has missing or infinite values" = !all(is.finite(c(age, risk))),
    "must have each age once, and none below 0" = anyDuplicated(age) > 0 || any(age < 0),
    "must have risks from 0 to below 1, not percentages" = any(risk < 0 | risk >= 1),
    "must have cumulative risks, which never fall with age" = any(diff(risk) < 0),
    "must have no risk at age 0, and some risk later" = any(risk[age == 0] > 0) ||
      all(age == 0) ||
      all(risk == 0) && argument == "prevalence"
  )
  if (any(faults)) {
    abort(backticked(argument), " ", names(which(faults))[1], ".")
  }
  list2DF(list(age = age[age > 0], risk = risk[age > 0]))
}

# For people of these groups, the age up to which the baseline gives no risk.
riskless_ages <- function(known, group) {
  last <- function(table) max(0, table$age[table$risk == 0])
  if (is.null(known)) 0 else unname(vapply(split_risk_tables(known), last, 0))[group]
}

# Whether the baseline has no hazard at each of these ages.
has_no_hazard <- function(prevalence, ages) {
  piece <- findInterval(ages, utils::head(prevalence$age, -1), left.open = TRUE) + 1
  diff(c(0, prevalence$risk))[piece] == 0
}

describe_risk_table <- function(model) {
  if (is.null(model$known)) {
    return(NULL)
  }
  last <- min(vapply(split_risk_tables(model$known), function(table) max(table$age), 0))
  is_beyond <- max(model$status[, "age"]) > last
  paste0(model$meaning, if (is_beyond) paste0(" Its last hazard goes on after age ", last, "."))
}

# Tables that are too short or too coarse for the `ages` of their `groups`.
doubt_risk_tables <- function(known, ages, groups) {
  tables <- split_risk_tables(known)
  doubt <- function(k) doubt_risk_table(tables[[k]], ages[groups == k])
  unique(unlist(lapply(unique(groups), doubt)))
}

doubt_risk_table <- function(prevalence, ages, name = "`prevalence`") {
  last <- max(prevalence$age)
  widths <- diff(c(0, prevalence$age))
  if (mean(ages > 1.1 * last) > 0.05) {
    paste0(
      name, " ends at age ", last, ", but the ages reach ", signif(max(ages), 3),
      ". Its last hazard is taken to go on unchanged."
    )
  } else if (any(widths > 0.7 * last & diff(c(0, prevalence$risk)) > max(prevalence$risk) / 2)) {
    paste(
      name, "has most of its risk in one wide band of age, within which the hazard is taken",
      "to be constant. Give it for more ages."
    )
  }
}
