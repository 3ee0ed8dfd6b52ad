# One column from those that several members of a row have for one trait.

# The values of the columns `sources` row by row, with NA where a source is NA.
stack_columns <- function(data, sources) {
  n <- nrow(data)
  parts <- .subset(data, setdiff(sources, NA))
  is_empty <- vapply(parts, function(x) all(is.na(x)), NA)
  parts <- parts[!is_empty | all(is_empty)]
  starts <- n * (match(sources, names(parts)) - 1L)
  join_columns(parts)[rep(starts, n) + rep(seq_len(n), each = length(sources))]
}

# The `columns` end to end, in a class that holds them all.
join_columns <- function(columns) {
  if (all(vapply(columns, is_labelled, NA))) {
    # Together, since a column becomes a factor only if its labels cover its values.
    labels <- unlist(lapply(unname(columns), attr, "labels"))
    labels <- labels[!duplicated(paste(labels, names(labels)))]
    if (!anyDuplicated(labels)) {
      codes <- unlist(lapply(columns, labelled_codes), use.names = FALSE)
      return(unlabel(structure(codes, labels = labels, class = "labelled")))
    }
  }
  columns <- lapply(columns, unlabel)
  levels <- joint_order(columns)
  if (!is.null(levels)) {
    return(ordered(unlist(lapply(columns, as.character), use.names = FALSE), levels))
  }
  kind <- function(x) {
    if (is.factor(x)) {
      "factor"
    } else if (is.object(x)) {
      class(x)[1]
    } else {
      "plain"
    }
  }
  if (length(unique(vapply(columns, kind, ""))) > 1) {
    columns <- lapply(columns, function(x) if (is.object(x)) as.character(x) else x)
  }
  do.call(c, unname(columns))
}

# The one order of levels that agrees with those of the ordered `columns`, or NULL. Each may lack
# some levels, as when it was made by itself from the values that it holds.
joint_order <- function(columns) {
  orders <- lapply(Filter(is.ordered, columns), levels)
  if (length(orders) == 0) {
    return(NULL)
  }
  open <- unique(c(unlist(orders), unlist(lapply(columns, function(x) as.character(x[!is.na(x)])))))
  levels <- character()
  while (length(open) > 0) {
    later <- unlist(lapply(orders, function(own) intersect(own, open)[-1]))
    lowest <- setdiff(open, later)
    if (length(lowest) > 1 && all(grepl(number_pattern, lowest))) {
      lowest <- lowest[which.min(as.double(lowest))]
    }
    if (length(lowest) != 1) {
      warn(
        "The levels of ", listing(backticked(names(columns))), " do not give one order, so the ",
        "stacked column has none. Give each of them all the levels."
      )
      return(NULL)
    }
    levels <- c(levels, lowest)
    open <- setdiff(open, lowest)
  }
  levels
}
