# Quick ways with vectors and plain tables, whatever they hold.

# Applies a vectorised function to the distinct values only.
by_distinct <- function(x, f) {
  # match() would turn a factor into text.
  if (is.factor(x)) {
    codes <- as.integer(x)
    first <- which(!duplicated(codes))
    return(f(x[first])[match(codes, codes[first])])
  }
  distinct <- unique(x)
  if (length(distinct) == length(x)) {
    return(f(distinct))
  }
  f(distinct)[match(x, distinct)]
}

# A number for each place, shared where all the vectors agree. Pasting them is many times slower.
joint_key <- function(...) {
  vectors <- lapply(Filter(length, list(...)), function(x) if (is.integer(x)) x else match(x, x))
  if (length(vectors) == 0) {
    return(integer())
  }
  data.table::frankv(vectors, ties.method = "dense")
}

# A base data frame with the same columns, whose list shares nothing that could be changed in place.
plain_frame <- function(data, each = identity) {
  structure(lapply(data, each), row.names = .row_names_info(data, 0L), class = "data.frame")
}

# Rows of a table of plain vectors, without the cost of row names.
take_rows <- function(table, rows) list2DF(lapply(table, `[`, rows))

bind_rows <- function(...) list2DF(do.call(Map, c(list(c), Filter(length, list(...)))))

# A table from `values` that run row by row.
table_by_rows <- function(values, names) {
  values <- matrix(values, length(names))
  list2DF(stats::setNames(lapply(seq_along(names), function(k) values[k, ]), names))
}

# A result's columns, without its class and description.
plain_table <- function(x) list2DF(lapply(x, identity))

# For each of `n` things, a number that it shares with all to which the pairs `first` and `second`
# lead.
connected_groups <- function(n, first, second) {
  edges <- list(n = n, first = as.integer(first), second = as.integer(second))
  call_rust(rs_connected_groups, edges)$group
}
