# Columns that hold parent ids or relations under names that are not recognised. They are pointed
# out, never taken: to pass them over would make everyone unrelated.

# A sentence, or NULL. A stray word or two must not hide such a column.
unnamed_relation_hint <- function(study) {
  has_relations <- function(x) {
    roles <- if (is.character(x) || is.factor(x)) {
      relation_vocabulary$role[look_up_relations(utils::head(x, 1000))$entry]
    }
    length(unique(stats::na.omit(roles))) > 1 && mean(is.na(roles)) < 0.5
  }
  open <- setdiff(names(study$data), c(study$columns, "relation"))
  found <- Find(function(name) has_relations(unlabel(study$data[[name]])), utils::head(open, 200))
  if (!is.null(found)) {
    paste0(
      backticked(found), " seems to say who is related how. To use it, give `relation = ",
      quoted(found), "`", argument_home(), "."
    )
  }
}

refuse_unnamed_parents <- function(data, columns) {
  found <- unnamed_parents(data, columns)
  if (is.null(found)) {
    return(invisible())
  }
  parents <- found[names(found) != "id"]
  lacking <- setdiff(c("father", "mother"), names(found))
  arguments <- c(paste(names(found), "=", quoted(found)), sprintf("%s = FALSE", lacking))
  abort(
    "The values of ", listing(backticked(parents)), " look like the ids of parents, but no column ",
    "has a name that is known for a parent. Give `", paste(arguments, collapse = ", "), "`",
    argument_home(), " if that is what they are, and otherwise `father = FALSE, mother = FALSE`."
  )
}

# The likely columns by role, or NULL. Some families and the first columns are enough to tell.
unnamed_parents <- function(data, columns) {
  family <- if ("famid" %in% names(columns)) data[[columns[["famid"]]]] else integer(nrow(data))
  family <- match(family, unique(family))
  rows <- which(family <= 200)
  if (!anyDuplicated(family[rows])) {
    return(NULL)
  }
  family <- family[rows]
  values <- function(names) {
    Filter(length, lapply(stats::setNames(nm = names), function(name) id_like(data[[name]], rows)))
  }
  free <- values(utils::head(setdiff(names(data), columns), 40))
  sex <- if ("sex" %in% names(columns)) known_sex(as_words(data[[columns[["sex"]]]][rows]))
  has_id <- "id" %in% names(columns)
  ids <- if (has_id) values(columns[["id"]]) else free
  with_founders <- Filter(function(x) anyNA(x) && !all(is.na(x)), free)
  for (name in names(ids)) {
    targets <- lapply(with_founders, rows_named, ids[[name]], family)
    found <- likely_parents(Filter(length, targets), with_founders, sex)
    if (!is.null(found)) return(c(if (!has_id) c(id = name), found))
  }
  NULL
}

# Some rows of a column as ids, with NA for unknown; NULL if it cannot hold ids.
id_like <- function(x, rows) {
  if (!is.null(dim(x)) || !(is.character(x) || is.factor(x) || is.numeric(x))) {
    return(NULL)
  }
  x <- x[rows]
  if (is.double(x) && any(unclass(x) != round(unclass(x)), na.rm = TRUE)) {
    return(NULL)
  }
  x <- tryCatch(clean_ids(x, ""), kinstat_error = function(condition) NULL)
  replace(x, which(is_unknown_id(x)), NA)
}

# The row that each value names; NULL unless most name someone else, who does not name them back.
rows_named <- function(x, id, family) {
  key <- function(labels) family * (length(id) + 1) + match(labels, id, incomparables = NA)
  target <- match(key(x), key(id), incomparables = NA)
  found <- which(!is.na(target))
  plausible <- !anyDuplicated(key(id), incomparables = NA) &&
    length(found) >= sum(!is.na(x)) / 2 &&
    sum(target[target[found]] == found, na.rm = TRUE) <= 0.01 * length(found)
  if (plausible) target
}

# Two columns that name different people for the same children, or one that names many of one sex.
likely_parents <- function(targets, values, sex) {
  maleness <- vapply(targets, function(rows) mean(sex[rows] == 1, na.rm = TRUE), 0)
  names <- names(targets)[!(abs(maleness - 0.5) < 0.4) %in% TRUE]
  names <- names[order(-maleness[names])]
  for (pair in if (length(names) > 1) utils::combn(names, 2, simplify = FALSE)) {
    known <- rowSums(!is.na(list2DF(values[pair])))
    shared <- mean(stats::na.omit(targets[[pair[1]]]) %in% targets[[pair[2]]])
    if (sum(known == 2) >= sum(known == 1) && shared <= 0.02) {
      return(c(father = pair[1], mother = pair[2]))
    }
  }
  varied <- names[!is.na(maleness[names]) & lengths(lapply(values[names], unique)) > 5]
  if (length(varied) > 0) {
    stats::setNames(varied[1], if (maleness[[varied[1]]] > 0.5) "father" else "mother")
  }
}
