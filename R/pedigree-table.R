# A table as the linker needs it: which column is which, and its ids.

# The table with its columns' roles found, and its ids cleaned and coded.
study_table <- function(data, given, regroup) {
  given <- Filter(length, given)
  roles <- utils::modifyList(recorded_roles(data), given)
  columns <- find_columns(data, roles)
  # Ids that as_pedigree() made up earlier must never be matched to another file's.
  recorded <- if (inherits(data, "kin_pedigree")) names(attr(data, "kin_columns", exact = TRUE))
  real <- intersect(names(columns), c(recorded %||% names(columns), names(given)))
  c(
    table_ids(plain_frame(data), columns, regroup),
    list(
      columns = columns,
      ignores_sex = isFALSE(roles[["sex"]]),
      made_up = setdiff(c("famid", "id"), real),
      implied = implied_parents(data)
    )
  )
}

# The columns of `ids`, everyone's `id` (made up if need be), the `codes` of both for the core, and
# the `problems` of their spelling.
table_ids <- function(data, columns, regroup) {
  coded <- function(roles) {
    ids <- lapply(columns[names(columns) %in% roles], function(name) data[[name]])
    if (length(ids) > 0) code_ids(ids, columns)
  }
  families <- coded("famid")
  people <- coded(c("id", "father", "mother"))
  # PLINK writes 0 for the family of people who have none. Relation words do need a family.
  unfiled <- regroup &&
    identical(families$labels, "0") &&
    (!"relation" %in% names(columns) ||
      !all(is_unknown_id(c(people$ids$father, people$ids$mother))))
  if (unfiled) {
    families <- NULL
  }
  family <- families$codes$famid
  if (anyNA(families$ids$famid)) {
    family[is.na(families$ids$famid)] <- max(family) + 1L
  }
  id <- people$ids$id %||% generated_ids(data, family %||% rep(1L, nrow(data)))
  codes <- people$codes %||% list(id = id)
  for (role in setdiff(c("father", "mother"), names(codes))) {
    codes[[role]] <- integer(length(id))
  }
  blank <- rows_labelled(people, c("", "NA", "#N/A"))
  if (length(blank) > 0) {
    id[blank] <- codes$id[blank] <- NA
  }
  labels <- as.character(people$labels)
  list(
    data = data,
    ids = c(families$ids, people$ids),
    id = id,
    codes = c(
      codes,
      list(famid = family, labels = labels, is_unknown = is_unknown_id(labels), join = regroup)
    ),
    unfiled = unfiled,
    problems = list(
      NoFamily = list(row = rows_labelled(families, blank_id_codes)),
      NoId = list(row = blank),
      SimilarFamily = similar_families(families$labels, family)
    )
  )
}

# The rows in which the first of the `coded` columns is missing, or one of these `labels`.
rows_labelled <- function(coded, labels) {
  found <- which(coded$labels %in% c(NA, labels))
  if (length(found) > 0) which(coded$codes[[1]] %in% found)
}

# The first row of each family whose id differs from an earlier one only by case or leading zeros.
similar_families <- function(labels, family) {
  loose <- if (any(grepl("^0|[^0-9]", labels, perl = TRUE))) loose_id(labels)
  similar <- which(duplicated(loose))
  if (length(similar) > 0) {
    list(row = match(similar, family), value = labels[match(loose[similar], loose)])
  }
}

# The ids in the columns of parents that stand for people whom the package implied. Format 1 marked
# them by their spelling alone.
implied_parents <- function(data) {
  if (!identical(attr(data, "kin_format", exact = TRUE), 1L)) {
    return(attr(data, "kin_implied", exact = TRUE))
  }
  parents <- c(as.character(data[["father"]]), as.character(data[["mother"]]))
  grep("^[(](father|mother) of .*[)]$", parents[which(startsWith(parents, "("))], value = TRUE)
}

role_column <- function(table, role) {
  if (role %in% names(table$columns)) unlabel(table$data[[table$columns[[role]]]])
}

# A pedigree's own columns have the standard names; those it was made without stay unused.
recorded_roles <- function(data) {
  used <- attr(data, "kin_columns", exact = TRUE)
  if (!inherits(data, "kin_pedigree") || is.null(used)) {
    return(list())
  }
  check_format_version(attr(data, "kin_format") %||% 1L, pedigree_format_version, "pedigree")
  standard <- intersect(names(column_synonyms), names(data))
  standard <- setdiff(standard, setdiff("zygosity", names(used)))
  roles <- stats::setNames(as.list(standard), standard)
  roles[attr(data, "kin_ignored", exact = TRUE)] <- FALSE
  roles
}
