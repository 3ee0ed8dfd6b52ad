# Messages are pasted, never interpolated, so the user's text stays text.
new_condition <- function(type, ...) {
  structure(
    list(message = paste0(...), call = NULL),
    class = c(paste0("kinstat_", type), type, "condition")
  )
}

abort <- function(...) stop(new_condition("error", ...))

warn <- function(...) warning(new_condition("warning", ...))

inform <- function(...) message(new_condition("message", ..., "\n"))

# Gives each doubt as a warning, and returns them for the printout.
raise_doubts <- function(doubts) {
  for (doubt in doubts) {
    warn(doubt)
  }
  doubts
}

quoted <- function(x) ifelse(is.na(x), "NA", paste0("\"", x, "\""))

backticked <- function(x) paste0("`", x, "`", recycle0 = TRUE)

# "a, b and c", or "a, b, c, d, e and 7 more".
listing <- function(x, most = 5, last = "and") {
  if (length(x) > most) {
    x <- c(x[seq_len(most)], paste(big_number(length(x) - most), "more"))
  }
  if (length(x) < 2) {
    return(paste(x, collapse = ""))
  }
  paste(paste(x[-length(x)], collapse = ", "), last, x[length(x)])
}

big_number <- function(x) formatC(x, format = "f", digits = 0, big.mark = ",")

counted <- function(n, one, many = paste0(one, "s")) {
  paste(big_number(n), ifelse(n == 1, one, many))
}

in_rows <- function(rows) paste(if (length(rows) == 1) "row" else "rows", listing(rows))

# The distinct values at `rows`, each with the first row that holds it.
values_in_rows <- function(x, rows) {
  rows <- rows[!duplicated(x[rows])]
  listing(paste0(quoted(x[rows]), " (row ", rows, ")"))
}

describe_value <- function(x) {
  if (is.null(x)) {
    return("NULL")
  }
  if (!is.atomic(x)) {
    return(paste("an object of class", class(x)[1]))
  }
  if (length(x) != 1) {
    return(counted(length(x), "value"))
  }
  if (is.character(x)) quoted(x) else format(x)
}

# Wraps a paragraph of printed output.
say <- function(...) cat(strwrap(paste0(...), width = min(getOption("width"), 100)), sep = "\n")
