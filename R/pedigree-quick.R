# The study of a table that has parent ids and nothing amiss, linked by the core in one pass. Any
# other table gives NULL, and goes through the steps that name and mend its problems.

quick_study <- function(table, male) {
  plain <- all(c("id", "father", "mother") %in% names(table$numbers)) &&
    all(names(table$columns) %in% c(id_roles, "sex", "proband"))
  linked <- if (plain) call_rust(rs_link_table, table$numbers)
  if (length(linked) == 0 || all(is.na(linked$role))) {
    return(NULL)
  }
  labels <- link_labels(table$ids, linked)
  if (is.null(labels)) {
    return(NULL)
  }
  log <- problem_log()
  implied <- linked$role[linked$person]
  recorded <- recorded_sex(table, implied, male)
  report_sex_conflicts(recorded$sex, implied, log$report)
  none <- rep(NA_integer_, length(linked$row))
  flagged <- role_column(table, "proband")
  numbered <- list(
    row = linked$row,
    person = linked$person,
    famid = labels$famid,
    id = labels$id,
    sex = data.table::fcoalesce(linked$role, recorded$sex[linked$row]),
    links = c(linked[c("family", "father", "mother")], list(twin_set = none)),
    twin_birth = none
  )
  described <- list(
    recorded_sex = recorded$sex,
    sex_doubt = recorded$doubt,
    described_by = "parents",
    by_relation = logical(length(implied)),
    proband = if (!is.null(flagged)) as_binary(flagged, table$columns[["proband"]])
  )
  new_study(table, numbered, described, log$problems())
}

# Each person's `id` and each family's `famid`. NULL if two differ only by case or leading zeros,
# and so may be meant as one.
link_labels <- function(ids, linked) {
  people <- ids[c("id", "father", "mother")]
  unlisted <- length(linked$row) > length(linked$person)
  named <- if (unlisted) unlist(people, use.names = FALSE) else ids$id
  if (!all(vapply(people, is.integer, NA))) {
    named <- as.character(named)
  }
  labels <- list(id = named[linked$named_at], famid = (ids$famid %||% named)[linked$heads])
  alike <- function(x) {
    is.character(x) &&
      any(grepl("^0|[A-Za-z]", x, perl = TRUE)) &&
      anyDuplicated(loose_id(unique(x))) > 0
  }
  if (!(unlisted && alike(labels$id)) && !(!is.null(ids$famid) && alike(labels$famid))) labels
}

# The columns of ids as whole numbers in the ids' own order, or NULL if any may need cleaning.
number_ids <- function(ids) {
  bare <- function(x) (is.integer(x) || is.character(x)) && is.null(attributes(x))
  if (!all(vapply(ids, bare, NA))) {
    return(NULL)
  }
  for (roles in list("famid", c("id", "father", "mother"))) {
    roles <- intersect(roles, names(ids))
    if (!all(vapply(ids[roles], is.integer, NA))) {
      input <- c(
        lapply(ids[roles], as.character),
        list(columns = roles, unknown = unknown_id_codes)
      )
      numbers <- call_rust(rs_index_ids, input)$numbers
      if (is.null(numbers)) {
        return(NULL)
      }
      ids[roles] <- numbers
    }
  }
  ids
}
