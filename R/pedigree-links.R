# Links each family by its parent ids or, failing those, by its relation words.

# Returns `people`, and the study's fields that depend on how they were linked.
link_people <- function(members, table, male, report) {
  rows <- seq_along(members$id)
  none <- rep(NA_integer_, length(rows))
  ids <- table$ids
  flagged <- role_column(table, "proband")
  if (!is.null(flagged)) {
    flagged <- as_binary(flagged, table$columns[["proband"]])
  }
  words <- role_column(table, "relation")
  people <- link_by_parents(
    members$family,
    members$id,
    ids$father %||% none,
    ids$mother %||% none,
    report
  )
  description <- description_of(people, table, words, flagged, report)
  worded <- description$by_relation
  implied <- parental_sex(people)[rows]
  relation <- NULL
  if (any(worded)) {
    relation <- relations_among(worded, words, flagged, description$report)
    implied[worded] <- relation$sex[worded]
  }
  coded <- coded_twin_sexes(table, people, implied)
  recorded <- recorded_sex(table, data.table::fcoalesce(implied, coded$sex %||% NA_integer_), male)
  report_sex_conflicts(recorded$sex, implied, report)
  twin_sexes <- if (!is.null(coded) && is.null(recorded$doubt)) {
    complete_twin_sexes(recorded$sex, coded, table, report)
  }
  recorded$sex <- twin_sexes$sex %||% recorded$sex
  sex <- data.table::fcoalesce(implied, recorded$sex)
  placed <- if (any(worded)) link_by_relation(people, worded, relation, sex, report)
  list(
    people = placed$people %||% people,
    described_by = description$described_by,
    by_relation = worded,
    sex = sex,
    recorded_sex = recorded$sex,
    sex_doubt = recorded$doubt,
    twin_sexes = twin_sexes,
    proband = find_probands(flagged, words, if (description$described_by == "relation") relation),
    unplaced = if (any(worded)) which(placed$unplaced),
    unsexed = if (any(worded)) which(placed$unsexed)
  )
}

recorded_sex <- function(table, implied, male) {
  codes <- role_column(table, "sex")
  if (is.null(codes)) {
    return(list(sex = rep(NA_integer_, length(implied))))
  }
  # Most columns can be read from their few distinct values, without the parents' help.
  distinct <- unique(codes)
  found <- parse_sex(distinct, table$columns[["sex"]], rep(NA_integer_, length(distinct)), male)
  if (is.null(found$doubt) && !all(sex_words(distinct) %in% c(0:1, -9, NA, unknown_words))) {
    return(list(sex = found$sex[match(codes, distinct)]))
  }
  parse_sex(codes, table$columns[["sex"]], implied, male)
}

# `relation` is the parsed words, if they describe every family.
find_probands <- function(flagged, words, relation) {
  if (!is.null(relation)) {
    return(relation$role == "proband")
  }
  words <- as_words(words)
  flagged %||% if ("proband" %in% words) words == "proband"
}

relations_among <- function(rows, words, flagged, report) {
  parse_relations(
    replace(as.character(words), !rows, NA),
    if (!is.null(flagged)) replace(flagged, !rows, NA),
    report
  )
}

# How the study describes its families, whose family is described in words, and how to report a
# word that is not understood.
description_of <- function(people, table, words, flagged, report) {
  n <- nrow(table$data)
  described <- function(by, rows, complain = report) {
    list(described_by = by, by_relation = rep_len(rows, n), report = complain)
  }
  child <- !is.na(people$father) | !is.na(people$mother)
  otherwise <- if (any(child)) "parents" else "family"
  if (all(is.na(words))) {
    return(described(otherwise, FALSE))
  }
  has_parent_ids <- any(child) || (!is.null(table$ids$father) && any(is_odd_relation(words)))
  if (!has_parent_ids) {
    if (is.null(table$ids$famid)) {
      abort("A `relation` column needs a family id: name it with `famid`.")
    }
    return(described("relation", TRUE))
  }
  if (is.null(table$ids$famid) || is.numeric(words)) {
    return(described(otherwise, FALSE))
  }
  # Beside parent ids the column may be free text, which must not refuse the table.
  gently <- function(rows, severity, problem) report(rows, "warning", problem)
  unlinked <- !people$family[seq_len(n)] %in% people$family[child]
  worded <- usable_words(people, unlinked, words, flagged, table, gently)
  described(if (any(worded) && !any(child)) "relation" else otherwise, worded, gently)
}

# The `unlinked` rows whose family's words make a pedigree around a proband.
usable_words <- function(people, unlinked, words, flagged, table, report) {
  family <- people$family[seq_along(unlinked)]
  quiet <- function(...) NULL
  role <- parse_relations(words, NULL, quiet)$role
  worded <- unlinked & family %in% family[!role %in% c("distant", "proband")]
  # In a study without probands, "mother" and "child" are relative to each other.
  if (!any(worded) || !any(role == "proband", flagged, na.rm = TRUE)) {
    return(logical(length(family)))
  }
  trial <- problem_log()
  relation <- relations_among(worded, words, flagged, quiet)
  recorded <- recorded_sex(table, relation$sex, NULL)$sex
  sex <- ifelse(is.na(relation$sex), recorded, relation$sex)
  link_by_relation(people, worded, relation, sex, trial$report)
  faults <- unlist(lapply(trial$problems(), function(found) found$row[found$severity == "error"]))
  report(
    faults,
    "warning",
    "has a relation that someone else has too, so the family's members count as unrelated"
  )
  worded & !family %in% family[faults]
}
