# Ids are kept as integers while they all are integers, which is faster, and as text otherwise.

blank_id_codes <- c(
  "",
  "NA",
  "N/A",
  "n/a",
  "#N/A",
  "NaN",
  "NULL",
  ".",
  "?",
  "unknown",
  "Unknown",
  "UNKNOWN"
)
unknown_id_codes <- c(blank_id_codes, "0", "-", "-9", "na", "none", "None", "missing", "Missing")

# What other programs put between a family's id and a person's, to make one name.
id_joiners <- c("_", ":", "-", ".", " ")

is_unknown_id <- function(x) {
  if (is.integer(x)) is.na(x) | x == 0L | x == -9L else is.na(x) | x %in% unknown_id_codes
}

clean_ids <- function(x, name) {
  if (is_labelled(x)) {
    x <- labelled_codes(x)
  }
  if (is.logical(x) && all(is.na(x))) {
    return(as.integer(x))
  }
  if (inherits(x, "integer64")) {
    require_package("bit64", "Reading 64-bit ids")
    x <- as.character(x)
  }
  if (inherits(x, c("Date", "POSIXt")) || !is.atomic(x) || !is.null(dim(x))) {
    abort("Column ", backticked(name), " must hold ids, but it is of class ", class(x)[1], ".")
  }
  if (is.numeric(x)) {
    return(clean_number_ids(as.vector(x), name))
  }
  by_distinct(as.character(x), function(text) clean_text_ids(text, name))
}

clean_number_ids <- function(x, name) {
  if (is.integer(x)) {
    return(x)
  }
  if (all(x == round(x) & abs(x) <= .Machine$integer.max, na.rm = TRUE)) {
    return(as.integer(x))
  }
  rounded <- which(abs(x) >= 2^53)
  if (length(rounded) > 0) {
    abort(
      "Column ", backticked(name), " holds numbers too long to be stored exactly (",
      in_rows(rounded), "), so digits of the ids are lost. Read the column as text, as ",
      "read_pedigree() does."
    )
  }
  ifelse(is.na(x), NA_character_, sprintf(c("%.15g", "%.0f")[1 + (x == round(x)) %in% TRUE], x))
}

clean_text_ids <- function(text, name) {
  if (!any(grepl("[^!-*,-~]", text, perl = TRUE, useBytes = TRUE))) {
    return(text)
  }
  text <- trim_space(text)
  # R writes 100000 as 1e+05, and a spreadsheet cuts long numbers to 1.23457E+16.
  scientific <- grep("^[0-9]([.,][0-9]+)?[eE][+][0-9]+$", text)
  cut_short <- scientific[grepl("[.,][0-9]+E[+][1-9][0-9]", text[scientific])]
  if (length(cut_short) > 0) {
    abort(
      "Column ", backticked(name), " holds ", listing(quoted(text[cut_short])), ": a ",
      "spreadsheet has cut digits from these ids. Export the column again as text."
    )
  }
  text[scientific] <- sprintf("%.0f", as.double(sub(",", ".", text[scientific], fixed = TRUE)))
  text
}

# `columns` are named by role, and `titles` are what the user calls them.
clean_id_columns <- function(columns, titles = stats::setNames(nm = names(columns))) {
  ids <- Map(clean_ids, columns, titles[names(columns)])
  for (roles in list("famid", c("id", "father", "mother"))) {
    roles <- intersect(roles, names(Filter(is.character, ids)))
    ids[roles] <- without_decimal_zeros(ids[roles])
  }
  ids
}

# Tools that have no missing integer write a column with gaps as 7.0. Where some id is 7.1, the
# decimals are part of the ids.
without_decimal_zeros <- function(columns) {
  if (!any(vapply(columns, function(x) any(grepl(".", x, fixed = TRUE, useBytes = TRUE)), NA))) {
    return(columns)
  }
  distinct <- lapply(columns, unique)
  decimal <- setdiff(grep(".", unlist(distinct), fixed = TRUE, value = TRUE), ".")
  plain <- function(x) sub("[.]0+$", "", x)
  if (
    length(decimal) == 0 ||
      !all(grepl("^-?[0-9]+[.]0+$", decimal)) ||
      anyDuplicated(plain(distinct$id %||% distinct$famid))
  ) {
    return(columns)
  }
  lapply(columns, by_distinct, plain)
}

# The columns as clean `ids`, and as `codes` from 1 in the ids' own order. Plain numbers are their
# own codes, with none for a parent who is unknown; any other code has its text in `labels`.
code_ids <- function(ids, titles) {
  is_bare <- function(x) (is.integer(x) || is.character(x)) && is.null(attributes(x))
  coded <- if (all(vapply(ids, is_bare, NA))) number_ids(ids)
  # Cleaning is slow, and only these characters can call for it.
  texts <- coded$labels[!is_unknown_id(coded$labels)]
  if (is.null(coded) || any(grepl("[^!-*,/-~-]", texts, perl = TRUE, useBytes = TRUE))) {
    ids <- clean_id_columns(ids, titles)
    coded <- number_ids(ids)
  }
  list(ids = ids, codes = stats::setNames(coded$codes, names(ids)), labels = coded$labels)
}

number_ids <- function(ids) {
  is_parent <- function(x) min(x, 0L, na.rm = TRUE) == 0L || all(x == -9L | x >= 0L, na.rm = TRUE)
  is_plain <- all(vapply(ids, is.integer, NA)) && isTRUE(min(ids[[1]], 1L) > 0L)
  if (is_plain && all(vapply(ids[-1], is_parent, NA))) {
    return(list(codes = ids, labels = character()))
  }
  ids <- lapply(ids, as.character)
  found <- call_rust(rs_index_ids, c(ids, list(columns = names(ids), unknown = unknown_id_codes)))
  labels <- if (length(found$places) > 0) unlist(ids, use.names = FALSE)[found$places]
  list(codes = found$codes, labels = as.character(labels))
}

# Distinct ids in an order that is the same for integers and their text, in any locale.
sorted_ids <- function(x) {
  x <- unique(x)
  x <- x[!is.na(x)]
  if (is.integer(x) && all(x >= 0L)) {
    return(sort.int(x, method = "radix"))
  }
  text <- as.character(x)
  x[order(nchar(text, "bytes"), text, method = "radix")]
}

# The permutation that puts ids in that order.
order_ids <- function(id) order(match(id, sorted_ids(id)))

# What remains of an id after the changes that spreadsheets and typists make.
loose_id <- function(x) sub("^0+(?=[0-9]+$)", "", tolower(x), perl = TRUE)

# Numbers people within families by their values, so that row order changes nothing.
generated_ids <- function(data, family) {
  sortable <- Filter(
    function(x) {
      is.null(dim(x)) && (is.numeric(x) || is.logical(x) || is.character(x) || is.factor(x))
    },
    data
  )
  keys <- lapply(unname(sortable), function(x) if (is.character(x)) as_utf8(x) else unlabel(x))
  ranked <- do.call(order, c(list(family), keys, method = "radix"))
  ids <- integer(length(family))
  ids[ranked] <- data.table::rowid(family[ranked])
  ids
}
