# Whether a table has several people in a row: a pair of twins, or a proband and their parents.

one_row_each <- function(data, given, sibships, male = NULL) {
  if (inherits(data, "kin_pedigree")) {
    return(data)
  }
  pairs <- wide_pairs(data, given)
  if (!is.null(pairs) && (pairs$are_twins || identical(sibships, "family"))) {
    return(stack_pairs(plain_frame(data), pairs, given, male))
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

warn_if_wide <- function(data, given) {
  pairs <- if (is.null(given$zygosity)) wide_pairs(data, given)
  if (!is.null(pairs)) {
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

# The members' `columns` of a table that has no parents' ids and one row in each family, as
# wide_columns() gives them with each one's `name`; otherwise NULL.
wide_pairs <- function(data, given) {
  links <- c("father", "mother", "relation")
  is_linked <- any(vapply(given[links], is.character, NA))
  wide <- if (!is_linked && !isFALSE(given$zygosity)) wide_columns(names(data))
  columns <- wide$columns
  names <- simplified_name(names(data))
  linking <- setdiff(which(names %in% unlist(column_synonyms[links])), columns$column)
  if (NROW(columns) == 0 || length(linking) > 0) {
    return(NULL)
  }
  known <- c(column_synonyms$famid, "fid", twin_pair_names, column_synonyms$id)
  keys <- c(intersect(unlist(given[c("famid", "id")]), names(data)), names(data)[names %in% known])
  if (repeats_families(data, keys, columns$column) || !is.null(cotwin_families(data, given))) {
    return(NULL)
  }
  columns$name <- names(data)[columns$column]
  stems <- replace(names(data), columns$column, columns$stem)
  list(
    columns = columns,
    strays = names(data)[wide$strays],
    key = keys[1],
    are_twins = is.character(given$zygosity) ||
      length(zygosity_columns(data, names(data), stems)) > 0
  )
}

# Whether an id repeats, or a column of another name has its values in twos, as a pair's id has.
repeats_families <- function(data, keys, paired) {
  in_twos <- function(x) {
    is.atomic(x) && length(x) > 8 && mean(tabulate(match(x, x))[match(x, x)] == 2) > 0.7
  }
  others <- utils::head(setdiff(seq_along(data), paired), 40)
  any(vapply(keys, function(name) anyDuplicated(data[[name]]) > 0, NA)) ||
    any(vapply(others, function(k) in_twos(data[[k]]), NA))
}
