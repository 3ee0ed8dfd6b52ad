#' A known prevalence, for everyone, by group or by person
#'
#' [kin_heritability()], [onset_gee()], [onset_likelihood()], [familial_risk()] and
#' [family_history_score()] take the population's risk as `prevalence`. It is taken as exact, and
#' the printout says whose it is.
#'
#' | For | A binary trait | An age at onset |
#' | --- | --- | --- |
#' | everyone | a number | a data frame of `age` and cumulative `risk` |
#' | each group | `c(female = 0.08, male = 0.03)`, or a data frame of `risk` | that data frame |
#' | each person | the name of a column | |
#'
#' A data frame's other columns tell the groups, if the data have columns of those names. The names
#' of a vector are the values of a covariate, or the sexes. Any word for a sex will do, so a table
#' and its [as_pedigree()] take the same `prevalence`. People of unknown group are dropped, and
#' counted. A hazard is constant between the table's ages, and goes on unchanged after the last.
#' The cumulative risk is the net one, from rates of incidence alone, as if nobody died first.
#'
#' @section Beside covariates:
#' Given for every group, `prevalence` fixes the groups' effect, so a term in them has no
#' coefficient. Given for one group, as in `c(female = 0.08)`, it leaves the formula's term in them
#' to estimate the others' risk.
#'
#' For any other covariate it is the risk at 0, at `FALSE`, or with a warning at a factor's first
#' level; relevel() in the formula names that level. Text and a pedigree's `sex` have no first level
#' of your choosing, and are refused. `familial_risk()`, a register's heritability, a score and a
#' risk for each person take no other covariate.
#' @examples
#' risks <- c(female = 0.18, male = 0.21)
#' kin_heritability(arthritis ~ 1, concordance_study, ascertainment = "none", prevalence = risks)
#' @name prevalence
NULL

# The one place that reads `prevalence`: for everyone, by group or by person.
#
# A known risk has
#   values   for a binary trait, each group's risk; for an onset, the table of `age` and cumulative
#            `risk`, with its `group` if there are groups
#   keys     a column of text for each column of the data that tells the groups, a row for each
#   sexes    for those of them that hold the sex, what each of its spellings means
#   column   instead of these, the column of the data that has each person's risk
#   argument for a table, its name: a life table is read here too

read_prevalence <- function(prevalence, study, variables, timed) {
  if (is.null(prevalence)) {
    return(NULL)
  }
  if (is.data.frame(prevalence)) {
    return(prevalence_by_table(prevalence, study, timed))
  }
  if (timed) {
    refuse_argument(prevalence, "prevalence", "a data frame of `age` and cumulative `risk`")
  }
  if (is.character(prevalence)) {
    return(list(column = check_column(study$data, prevalence)))
  }
  # A number may carry a name that means nothing, as those of mean() and quantile() do.
  column <- if (is.numeric(prevalence)) grouping_column(names(prevalence), study, variables)
  if (!is.null(column)) {
    table <- stats::setNames(list(names(prevalence), c(prevalence)), c(column, "risk"))
    return(prevalence_by_table(list2DF(table), study, timed))
  }
  if (is.numeric(prevalence) && length(prevalence) > 1) {
    abort(
      "`prevalence` has several values, but no names that are those of the sexes or of a ",
      "covariate's groups. Give a data frame with the groups' columns and `risk`, or the name of ",
      "a column with each person's risk."
    )
  }
  list(values = check_probability(prevalence), keys = list())
}

sex_column <- function(study) unname(study$columns[names(study$columns) == "sex"])

# The column whose values these `labels` are, among the formula's `variables` and the sex.
grouping_column <- function(labels, study, variables) {
  holds_labels <- function(name) {
    known <- list(sexes = sex_spellings(study, name))
    any(group_keys(labels, name, known) %in% group_keys(study$data[[name]], name, known))
  }
  found <- if (!is.null(labels)) {
    Filter(holds_labels, intersect(c(variables, sex_column(study)), names(study$data)))
  }
  if (length(found) > 1) {
    abort(
      "The names of `prevalence` could be values of ", listing(backticked(found), last = "or"),
      ". Give a data frame with that column and `risk`."
    )
  }
  if (length(found) == 1) found
}

# as_pedigree() respells the sexes, so any word for one will do, as do the table's own codes.
sex_spellings <- function(study, columns) {
  lapply(stats::setNames(nm = intersect(columns, sex_column(study))), function(name) {
    words <- c(male_words, female_words)
    sexes <- c(study$recorded_sex, rep(1:2, c(length(male_words), length(female_words))))
    names(sexes) <- c(as_words(unlabel(study$data[[name]])), replace(words, words %in% 1:2, NA))
    sexes <- sexes[!duplicated(names(sexes)) & !is.na(names(sexes))]
    stats::setNames(c("male", "female")[sexes], names(sexes))
  })
}

# The values of a grouping column as text, with NA for the unknown.
group_keys <- function(x, name, known) {
  spellings <- known$sexes[[name]]
  by_distinct(unlabel(x), function(values) {
    words <- trim_space(as.character(values))
    if (!is.null(spellings)) {
      spelling <- match(as_words(words), names(spellings))
      words <- ifelse(is.na(spelling), words, unname(spellings)[spelling])
    }
    replace(words, words %in% blank_levels, NA)
  })
}

prevalence_by_table <- function(table, study, timed, argument = "prevalence") {
  table <- plain_frame(table)
  if (!timed && !"risk" %in% names(table)) {
    names(table)[names(table) == "prevalence"] <- "risk"
  }
  own <- c(if (timed) "age", "risk")
  if (!all(own %in% names(table))) {
    expected <- if (timed) "`age` and cumulative `risk`" else "the groups' columns and `risk`"
    refuse_argument(table, "prevalence", paste("a data frame of", expected))
  }
  is_sex <- simplified_name(names(table)) %in% column_synonyms$sex
  is_sex <- is_sex & !names(table) %in% names(study$data)
  names(table)[is_sex] <- c(sex_column(study), NA)[1]
  columns <- setdiff(intersect(names(table), names(study$data)), own)
  known <- list(sexes = sex_spellings(study, columns))
  keys <- Map(group_keys, table[columns], columns, list(known))
  if (anyNA(unlist(keys))) {
    abort(backticked(argument), " has a row whose group is unknown.")
  }
  joined <- do.call(joint_key, c(list(integer(nrow(table))), unname(keys)))
  group <- match(joined, unique(joined))
  values <- if (timed) risk_tables(table, group, argument) else group_risks(table$risk, group)
  c(known, list(values = values, keys = lapply(keys, `[`, !duplicated(group)), argument = argument))
}

group_risks <- function(risks, group) {
  if (anyDuplicated(group)) {
    abort(
      "`prevalence` has several risks for one group. Its other columns must have the names of the ",
      "data's."
    )
  }
  check_each(risks, check_probability, name = "prevalence")
}

risk_tables <- function(table, group, argument) {
  tables <- unname(lapply(split(table[c("age", "risk")], group), check_risk_table, argument))
  if (length(tables) == 1) {
    return(tables[[1]])
  }
  do.call(bind_rows, Map(function(own, k) cbind(own, group = k), tables, seq_along(tables)))
}

known_name <- function(known) backticked(known[["argument"]] %||% "prevalence")

# Each group's own table.
split_risk_tables <- function(known) split(known$values, known$values[["group"]] %||% 1)

# The columns of the data that a known risk goes by.
prevalence_columns <- function(known) c(known$column, names(known$keys))

# Each row's group; NA if it lacks a value that tells it, and 0 if its group has no risk.
prevalence_groups <- function(known, data) {
  absent <- setdiff(prevalence_columns(known), names(data))
  if (length(absent) > 0) {
    columns <- listing(backticked(absent))
    abort(known_name(known), " goes by ", columns, ", which `newdata` must have too.")
  }
  if (length(known$keys) == 0) {
    return(rep(1L, nrow(data)))
  }
  keys <- Map(group_keys, data[names(known$keys)], names(known$keys), list(known))
  given <- seq_along(known$keys[[1]])
  joined <- do.call(joint_key, unname(Map(c, known$keys, keys)))
  group <- match(joined[-given], joined[given], 0L)
  replace(group, Reduce(`|`, lapply(keys, is.na)), NA)
}

# Refuses the `rows` whose `group` has no risk.
check_groups_given <- function(known, data, group, rows = seq_along(group), advice = NULL) {
  lacking <- rows[group[rows] %in% 0]
  if (length(lacking) > 0) {
    values <- lapply(data[lacking[1], names(known$keys), drop = FALSE], unlabel)
    abort(
      known_name(known), " has no risk for ", describe_values(values), " (", in_rows(lacking),
      "). Give every group's", advice, ".",
      if (any(unlist(known$keys[names(known$sexes)]) %in% 1:2)) {
        " Here 1 and 2 could mean either sex, so write \"male\" and \"female\"."
      }
    )
  }
}

describe_values <- function(values) {
  shown <- lapply(values, function(x) if (is.character(x) || is.factor(x)) quoted(x) else x)
  do.call(paste, c(unname(Map(paste, backticked(names(values)), "=", shown)), sep = ", "))
}

# For a binary trait, the risk of each row, given its `group`.
known_risks <- function(known, data, group = prevalence_groups(known, data)) {
  if (is.null(known$column)) {
    return(known$values[replace(group, group %in% 0, NA)])
  }
  risks <- as_number(data[[known$column]], known$column)
  invalid <- which(risks < 0 | risks > 1)
  if (length(invalid) > 0) {
    found <- values_in_rows(risks, invalid)
    abort(backticked(known$column), " must hold risks from 0 to 1, but has ", found, ".")
  }
  risks
}

# "`sex` = "female": 8%; ...", or for an onset only the groups.
describe_groups <- function(known) {
  if (!is.null(known$column)) {
    return(paste("each person's is in", backticked(known$column)))
  }
  groups <- if (length(known$keys) > 0) describe_values(known$keys)
  if (is.numeric(known$values)) {
    groups <- paste0(trimws(format_risk(known$values)), if (!is.null(groups)) " for ", groups)
  } else if (!is.null(groups)) {
    groups <- paste("a curve for", groups)
  }
  if (!is.null(groups)) listing(groups, 8)
}
