# merge() goes by every column that two tables share. A pedigree's standard columns are empty, made
# up or respelt, so as keys they would silently match nobody.

#' @export
merge.kin_pedigree <- function(x, y, ...) {
  implied <- c(implied_parents(x), implied_parents(y))
  y <- as.data.frame(y)
  keys <- (function(by = NULL, by.x = by, by.y = by, ...) eval(given_keys))(...)
  check_same_ids(x, y, keys$x, keys$y, c("x", "y"))
  y <- with_ids_as_in(y, x, keys$y, keys$x)
  people <- plain_frame(x)
  if (is.null(keys)) {
    clashing <- clashing_columns(x, y)
    people[Filter(function(name) gives_way(x, y, name), clashing)] <- NULL
    y <- set_aside(y, intersect(clashing, names(people)), "_original", names(x))
  }
  restore_pedigree(merge.data.frame(people, y, ...), structure(x, kin_implied = implied))
}

# merge(table, pedigree) dispatches on the table, and this call is the pedigree's only say in it.
#' @export
as.data.frame.kin_pedigree <- function(x, ...) {
  people <- NextMethod()
  caller <- parent.frame()
  if (!identical(sys.function(sys.parent()), merge.data.frame) || !is.data.frame(caller$x)) {
    return(people)
  }
  keys <- eval(given_keys, caller)
  check_same_ids(x, caller$x, keys$y, keys$x, c("y", "x"))
  people <- with_ids_as_in(people, caller$x, keys$y, keys$x)
  if (!is.null(keys)) {
    return(people)
  }
  clashing <- clashing_columns(x, caller$x)
  people[Filter(function(name) all(is.na(x[[name]])), clashing)] <- NULL
  set_aside(people, intersect(clashing, names(people)), "_pedigree", names(caller$x))
}

# In a frame with merge()'s arguments: the keys of each table, or NULL if they are the default.
given_keys <- quote(
  if (!missing(by) || !missing(by.x) || !missing(by.y)) list(x = by.x, y = by.y)
)

# The columns that hold a `role` in a pedigree: the standard one, and the one it was made from.
columns_with_role <- function(pedigree, role) {
  columns <- attr(pedigree, "kin_columns", exact = TRUE)
  intersect(c(role, columns[names(columns) == role]), names(pedigree))
}

# A table's `id` may be that of a twin pair, which the pedigree has as its family, or may otherwise
# have given way. `ours` and `theirs` are the keys, if given, and `sides` the tables' letters.
check_same_ids <- function(pedigree, other, ours, theirs, sides) {
  shared <- intersect(names(pedigree), names(other))
  is_pair <- "id" %in% attr(pedigree, "kin_columns", exact = TRUE)["famid"]
  former <- intersect(c("id_original", "id_pair", if (is_pair) "famid"), names(pedigree))[1]
  if (is.na(former) || !"id" %in% intersect(ours %||% shared, theirs %||% shared)) {
    return(invisible())
  }
  found <- vapply(
    as.list(pedigree)[c(former, "id")],
    function(x) sum(as.character(other$id) %in% x),
    0
  )
  has_family <- any(columns_with_role(pedigree, "famid") %in% setdiff(ours %||% shared, "id"))
  is_ambiguous <- !has_family && anyDuplicated(pedigree$id) > 0 && found[2] > 0
  if (found[1] + is_ambiguous > found[2]) {
    abort(
      "The pedigree's `id` is new, and the other table's is like its ", backticked(former), ". ",
      "Give `by.", sides[1], " = ", quoted(former), ", by.", sides[2], " = \"id\"`."
    )
  }
}

# merge() compares text, in which the number 100000 is "1e+05" and marks of encoding may matter.
# `keys` and `model_keys` are NULL for the default.
with_ids_as_in <- function(table, model, keys, model_keys) {
  shared <- intersect(names(table), names(model))
  keys <- keys %||% shared
  model_keys <- model_keys %||% shared
  are_columns <- keys %in% names(table) & model_keys %in% names(model)
  is_id <- are_columns & (keys %in% c("famid", "id") | model_keys %in% c("famid", "id"))
  text <- function(x, name) as.character(clean_ids(x[[name]], name))
  for (k in which(is_id)) {
    own <- as.character(table[[keys[k]]])
    theirs <- as.character(model[[model_keys[k]]])
    found <- theirs[match(text(table, keys[k]), text(model, model_keys[k]))]
    differ <- which(own != found)
    if (length(differ) > 0) {
      table[[keys[k]]] <- replace(own, differ, found[differ])
    }
  }
  table
}

# The standard columns in which the `other` table differs from the pedigree for the same person or,
# if it names only families, has no value in common with it.
clashing_columns <- function(pedigree, other) {
  shared <- function(role) intersect(columns_with_role(pedigree, role), names(other))
  is_filed <- "famid" %in% names(attr(pedigree, "kin_columns", exact = TRUE))
  family <- if (is_filed || anyDuplicated(pedigree$id)) shared("famid")
  keys <- c(id = shared("id")[1], famid = family[1])
  keys <- keys[!is.na(keys)]
  standard <- c(intersect(names(column_synonyms), names(pedigree)), shared("sex"))
  candidates <- setdiff(intersect(standard, names(other)), keys)
  if (length(keys) == 0 || length(candidates) == 0) {
    return(character())
  }
  key <- function(table) {
    do.call(paste, unname(clean_id_columns(lapply(keys, function(name) table[[name]]), keys)))
  }
  rows <- match(key(other), key(pedigree))
  differs <- function(name) {
    ours <- as.character(pedigree[[name]])
    theirs <- as.character(other[[name]])
    if (!"id" %in% names(keys)) {
      return(!any(theirs %in% ours))
    }
    !identical(ours[rows[!is.na(rows)]], theirs[!is.na(rows)])
  }
  Filter(differs, candidates)
}

# Whether the other table's column takes the place of the pedigree's, which is empty. A `father` may
# be a height, so parents must be people of the pedigree, and be given person by person.
gives_way <- function(pedigree, other, name) {
  is_empty <- all(is.na(pedigree[[name]]))
  if (!is_empty || !name %in% c("father", "mother")) {
    return(is_empty)
  }
  named <- stats::na.omit(id_like(other[[name]], seq_len(nrow(other))))
  are_parents <- any(columns_with_role(pedigree, "id") %in% names(other)) &&
    isTRUE(mean(named %in% pedigree$id) > 0.5)
  if (are_parents) {
    inform("The other table's ", backticked(name), " is now the pedigree's, which had none.")
  }
  are_parents
}

set_aside <- function(table, columns, suffix, taken) {
  if (length(columns) == 0) {
    return(table)
  }
  renamed <- unused_names(columns, suffix, c(names(table), taken))
  inform(
    "The tables have different ", listing(backticked(columns)), " for the same people, so they ",
    "are not merged by that. The second's is kept as ", listing(backticked(renamed)), "."
  )
  names(table)[match(columns, names(table))] <- renamed
  table
}
