# merge() goes by every column that two tables share. A pedigree's standard columns are empty, made
# up or respelt, so as keys they would silently match nobody.

#' @export
merge.kin_pedigree <- function(x, y, ...) {
  given <- ...names() %||% character(...length())
  y <- as.data.frame(y)
  has_keys <- any(given %in% c("", "by", "by.x", "by.y"))
  check_same_ids(x, y, if (has_keys) c(list(...)[["by"]], list(...)[["by.x"]], ""), "x")
  y <- with_ids_as_in(y, x)
  people <- plain_frame(x)
  if (!has_keys) {
    clashing <- clashing_columns(x, y)
    people[Filter(function(name) gives_way(x, y, name), clashing)] <- NULL
    y <- set_aside(y, intersect(clashing, names(people)), "_original", names(x))
  }
  restore_pedigree(merge.data.frame(people, y, ...), x)
}

# merge(table, pedigree) dispatches on the table, and this call is the pedigree's only say in it.
#' @export
as.data.frame.kin_pedigree <- function(x, ...) {
  people <- NextMethod()
  caller <- parent.frame()
  if (!identical(sys.function(sys.parent()), merge.data.frame) || !is.data.frame(caller$x)) {
    return(people)
  }
  check_same_ids(x, caller$x, eval(quote(if (!missing(by) || !missing(by.y)) by.y), caller), "y")
  people <- with_ids_as_in(people, caller$x)
  if (!eval(quote(missing(by) && missing(by.x) && missing(by.y)), caller)) {
    return(people)
  }
  clashing <- clashing_columns(x, caller$x)
  people[Filter(function(name) all(is.na(x[[name]])), clashing)] <- NULL
  set_aside(people, intersect(clashing, names(people)), "_pedigree", names(caller$x))
}

# A table's `id` may be that of a twin pair, which the pedigree has as its family, or may otherwise
# have given way. `keys` are the pedigree's, or NULL for the default, and `side` is "x" or "y".
check_same_ids <- function(pedigree, other, keys, side) {
  columns <- attr(pedigree, "kin_columns", exact = TRUE)
  former <- intersect(
    c("id_original", names(columns)[columns == "id"]),
    setdiff(names(pedigree), "id")
  )[1]
  if (is.na(former) || !"id" %in% names(other) || !"id" %in% c(keys, if (is.null(keys)) "id")) {
    return(invisible())
  }
  found <- function(name) sum(as.character(other$id) %in% pedigree[[name]])
  if (found(former) > found("id")) {
    abort(
      "The pedigree's `id` is new, and the other table's is like its ", backticked(former), ". Give ",
      "`by.", side, " = ", quoted(former), ", by.", setdiff(c("x", "y"), side), " = \"id\"`."
    )
  }
}

# merge() compares text, in which the number 100000 is "1e+05" and marks of encoding may matter.
with_ids_as_in <- function(table, model) {
  text <- function(x, name) as.character(clean_ids(x, name))
  for (name in intersect(c("famid", "id"), intersect(names(table), names(model)))) {
    own <- as.character(table[[name]])
    theirs <- as.character(model[[name]])
    found <- theirs[match(text(table[[name]], name), text(model[[name]], name))]
    differ <- which(own != found)
    if (length(differ) > 0) {
      table[[name]] <- replace(own, differ, found[differ])
    }
  }
  table
}

# The standard columns in which the `other` table differs from the pedigree for the same person.
clashing_columns <- function(pedigree, other) {
  shared <- intersect(names(column_synonyms), intersect(names(pedigree), names(other)))
  if (!"id" %in% shared) {
    return(character())
  }
  is_filed <- "famid" %in% names(attr(pedigree, "kin_columns", exact = TRUE))
  keys <- intersect(c("id", if (is_filed || anyDuplicated(pedigree$id)) "famid"), shared)
  key <- function(table) do.call(paste, unname(clean_id_columns(as.list(table)[keys])))
  rows <- match(key(other), key(pedigree))
  differs <- function(name) {
    ours <- pedigree[[name]][rows[!is.na(rows)]]
    !identical(as.character(ours), as.character(other[[name]][!is.na(rows)]))
  }
  Filter(differs, setdiff(shared, keys))
}

# Whether the other table's column takes the place of the pedigree's, which is empty.
gives_way <- function(pedigree, other, name) {
  may_serve <- !name %in% id_roles || !is.null(id_like(other[[name]], seq_len(nrow(other))))
  may_serve && all(is.na(pedigree[[name]]))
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
