# Whether a table has several people in a row: a pair of twins, or a proband and their parents.

# `options` has read_pedigree()'s `sibships`, and may have its `male` and `na`.
one_row_each <- function(data, given, options, pairs = wide_pairs(data, given)) {
  if (inherits(data, "kin_pedigree")) {
    return(data)
  }
  if (!is.null(pairs) && (pairs$are_twins || identical(options$sibships, "family"))) {
    return(stack_pairs(plain_frame(data), pairs, given, options))
  }
  members <- if (is.null(given[["id"]])) member_columns(data)
  if (is.null(members)) data else stack_members(plain_frame(data), members, given)
}

# An analysis cannot stack the pairs itself, since its formula and subset name the user's columns.
refuse_wide_twins <- function(data) {
  pairs <- wide_pairs(data, list())
  if (isTRUE(pairs$are_twins)) {
    abort(
      "`data` has a row for each pair of twins (", name_paired(pairs), "). as_pedigree() gives ",
      "it a row for each person or, with `zygosity = FALSE`, leaves it as it is."
    )
  }
}

warn_if_wide <- function(pairs) {
  if (isFALSE(pairs$may_be_waves)) {
    warn(
      "Each row is taken for one person, with no relatives. If it is a pair (",
      name_paired(pairs), "), name the column of `zygosity` or give `sibships = \"family\"`; ",
      "if not, `zygosity = FALSE` says so."
    )
  }
}

name_paired <- function(pairs) {
  listing(backticked(pairs$columns$name[match(c("1", "2"), pairs$columns$member)]))
}

# The members' `columns` of a table that has one row in each family, as wide_columns() gives them
# with each one's `name`; otherwise NULL. `parent_ids` are the columns of those, by role.
wide_pairs <- function(data, given) {
  names <- simplified_name(names(data))
  known <- c(possible_famid_names, twin_pair_names, column_synonyms$id)
  keys <- c(intersect(unlist(given[c("famid", "id")]), names(data)), names(data)[names %in% known])
  repeats <- function(rows) {
    any(vapply(keys, function(name) anyDuplicated(data[[name]][rows]) > 0, NA))
  }
  # The first rows and the names settle most tables, without a search of a register's ids.
  is_long <- isFALSE(given$zygosity) ||
    is.character(given$relation) ||
    any(names %in% column_synonyms$relation) ||
    repeats(seq_len(min(nrow(data), 1000)))
  wide <- if (!is_long) wide_columns(names(data))
  columns <- wide$columns
  if (NROW(columns) == 0 || repeats(TRUE) || has_pair_ids(data, columns$column, given)) {
    return(NULL)
  }
  columns$name <- names(data)[columns$column]
  stems <- replace(names(data), columns$column, columns$stem)
  are_twins <- is.character(given$zygosity) ||
    length(zygosity_columns(data, names(data), stems)) > 0
  parent_ids <- parent_id_columns(data, columns, given)
  # T1, T2 and T3 may be waves, if every trait has them.
  may_be_waves <- all(columns$stem %in% columns$stem[columns$member == "t3"])
  if (has_row_per_person(data, given, parent_ids, are_twins, may_be_waves)) {
    return(NULL)
  }
  list(
    columns = columns,
    strays = names(data)[wide$strays],
    parent_ids = parent_ids,
    key = keys[1],
    are_twins = are_twins,
    may_be_waves = may_be_waves
  )
}

# A row with an id is one person if it also has parents, or a family and what may be waves. Parents
# of a pair must be ids, and no other row's, since each row becomes a family.
has_row_per_person <- function(data, given, parent_ids, are_twins, may_be_waves) {
  names <- simplified_name(names(data))
  has_id <- is.character(given$id) || any(names %in% possible_id_names)
  if (length(parent_ids) == 0) {
    has_family <- is.character(given$famid) || any(names %in% possible_famid_names)
    return(may_be_waves && has_id && has_family && !identical(given$famid, "id"))
  }
  is_own <- function(name) {
    ids <- id_like(data[[name]], seq_len(nrow(data)))
    !is.null(ids) && !anyDuplicated(ids, incomparables = NA)
  }
  has_id || !are_twins || !all(vapply(parent_ids, is_own, NA))
}

# Columns named as a parent's id is, unless they are the Father and Mother beside Twin1 and Twin2.
parent_id_columns <- function(data, columns, given) {
  names <- simplified_name(names(data))
  open <- !seq_along(names) %in% columns$column[tolower(columns$stem) == "twin"]
  roles <- setdiff(c("father", "mother"), names(Filter(isFALSE, given)))
  named <- function(role) {
    c(named_columns(given[role]), names(data)[open & names %in% column_synonyms[[role]]])[1]
  }
  found <- vapply(roles, named, "")
  found[!is.na(found)]
}

# Whether a column other than the `paired` ones has its values in twos, as a pair's id has in a
# table with a row for each person, or holds the co-twins' ids.
has_pair_ids <- function(data, paired, given) {
  in_twos <- function(x) {
    is.atomic(x) && length(x) > 8 && mean(tabulate(match(x, x))[match(x, x)] == 2) > 0.7
  }
  others <- utils::head(setdiff(seq_along(data), paired), 40)
  any(vapply(others, function(k) in_twos(data[[k]]), NA)) || !is.null(cotwin_families(data, given))
}
