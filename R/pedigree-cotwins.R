# Columns in which each twin has the other's id, in place of a label that both share.

cotwin_names <- c("cotwin", "cotwinid", "cotwinno", "cotwinnr", "idcotwin", "twinid")

# For each row, a number that it shares with its co-twins; NULL unless `labels` are their ids. The
# sign of that is a twin with a label of their own, who names another and is named in turn.
cotwin_groups <- function(labels, id, family = NULL) {
  n <- length(labels)
  keys <- joint_key(c(family, family), c(as.character(labels), as.character(id)))
  own <- replace(keys[seq_len(n)], is_unknown_id(labels), NA)
  named <- match(own, keys[-seq_len(n)], incomparables = NA)
  is_shared <- !is.na(own) & own %in% own[duplicated(own)]
  telling <- !is_shared & named != seq_len(n) & !is.na(named[named]) & seq_len(n) %in% named
  if (sum(telling, na.rm = TRUE) >= max(sum(is_shared) / 2, 1)) {
    connected_groups(n, which(!is.na(named)), named[!is.na(named)])
  }
}

# The `groups` and their `column` in a table that has co-twins' ids, but no parents or families.
cotwin_families <- function(data, given) {
  names <- simplified_name(names(data))
  found <- names(data)[names %in% c(cotwin_names, column_synonyms$mz_twin)]
  found <- intersect(c(named_columns(given["mz_twin"]), found), names(data))
  columns <- if (length(found) > 0) recognise_columns(data, given)
  is_linked <- any(c("famid", "father", "mother") %in% names(columns)) || isFALSE(given[["famid"]])
  if (is_linked || !"id" %in% names(columns)) {
    return(NULL)
  }
  ids <- clean_id_columns(list(id = data[[columns[["id"]]]], father = data[[found[1]]]))
  groups <- cotwin_groups(ids$father, ids$id)
  if (!is.null(groups)) list(groups = groups, column = found[1], id = ids$id)
}

# The table with a family for each set of co-twins, named after its first id.
with_cotwin_families <- function(data, given) {
  found <- cotwin_families(data, given)
  if (is.null(found)) {
    return(data)
  }
  inform("Twins were paired by the ids in ", backticked(found$column), ".")
  ranked <- order_ids(found$id)
  data <- plain_frame(data)
  data$famid <- found$id[ranked][match(found$groups, found$groups[ranked])]
  data
}

# For each row, what tells apart the sets of twins in one sibship: a column `twin_birth`, or else
# the co-twins' ids, with 0 for whoever has none. Empty if there is neither.
birth_labels <- function(table, links) {
  data <- table$data
  name <- names(data)[simplified_name(names(data)) %in% cotwin_names][1]
  if (!is.null(data[["twin_birth"]]) || is.na(name)) {
    return(match(data[["twin_birth"]], data[["twin_birth"]]))
  }
  labels <- id_like(data[[name]], seq_len(nrow(data)))
  groups <- if (!is.null(labels)) cotwin_groups(labels, table$id, links$family)
  if (!is.null(groups)) replace(groups, !groups %in% groups[duplicated(groups)], 0L)
}

fraternal_words <- c("dz", "os", "dzos", "dizygotic", "fraternal", "not mz", "none", "singleton")

# The codes of `mz_twin`, which holds a label that identical siblings share, or a co-twin's id.
identical_twin_labels <- function(table, links) {
  labels <- role_column(table, "mz_twin")
  if (is.null(labels)) {
    return(NULL)
  }
  name <- table$columns[["mz_twin"]]
  labels <- clean_ids(if (is.logical(labels)) as.integer(labels) else labels, name)
  labels[
    is_unknown_id(labels) | as_words(labels) %in% c(no_words, unknown_words, fraternal_words)
  ] <- NA
  rows <- which(!is.na(labels))
  named <- union(rows, which(table$id %in% labels[rows]))
  groups <- cotwin_groups(labels[named], table$id[named], links$family[named])
  if (is.null(groups)) {
    return(list(twin_label = match(labels, labels), twin_rows = rows))
  }
  list(
    twin_label = replace(integer(length(labels)), named, groups),
    twin_rows = named[groups %in% groups[seq_along(rows)]]
  )
}
