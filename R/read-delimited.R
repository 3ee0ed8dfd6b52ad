# From text to a grid of strings, and from a grid to a table with a header.

# The fields from the layout's first line down, as a list of columns, once the rows prove even.
read_cells <- function(text, layout) {
  sep <- layout$sep
  first <- text$top[layout$line]
  marks <- if (layout$headed) attr(regexpr("^(#+ *)?", first), "match.length") else 0
  from <- line_start(text, layout$line) + marks
  bytes <- c(if (from == 1) text$bytes else text$bytes[from:length(text$bytes)], as.raw(10))
  if (layout$linkage) {
    bytes <- without_remarks(bytes)
  }
  if (sep == " ") {
    bytes[grepRaw(as.raw(9), bytes, fixed = TRUE, all = TRUE)] <- charToRaw(" ")
  }
  records <- call_rust(rs_table_records, list(text = bytes, separator = charToRaw(sep)))
  if (layout$headed && sep == " " && has_row_names(bytes, records)) {
    bytes <- c(charToRaw("row_name "), bytes)
    records$fields[1] <- records$filled[1] <- records$fields[2]
  }
  check_even(records, text, layout)
  cells <- split_cells(as_text(bytes), sep, text$name)
  if (length(cells[[1]]) < length(records$line)) {
    refuse_cells(text$name)
  }
  # Without a space, a quote or a letter beyond ASCII, there is nothing to trim.
  if (records$is_bare && !anyNA(cells, recursive = TRUE)) {
    unname(as.list(cells))
  } else {
    trim_cells(cells)
  }
}

# write.table() gives the row names no heading.
has_row_names <- function(bytes, records) {
  bytes[1] == charToRaw("\"") &&
    length(records$line) > 1 &&
    all(records$fields[-1] == records$fields[1] + 1)
}

# Blanks the lines that the linkage formats pass over: comments, and Merlin's closing "end".
without_remarks <- function(bytes) {
  remarked <- length(grepRaw("#", bytes, fixed = TRUE)) > 0 ||
    length(grepRaw("\nend\\s*$", utils::tail(bytes, 100), ignore.case = TRUE)) > 0
  if (!remarked) {
    return(bytes)
  }
  charToRaw(gsub("(?mi)(?<=\n)\\h*#.*$|(?<=\n)end(?=\\s*\\z)", "", as_text(bytes), perl = TRUE))
}

# Which records have too few fields or too many, allowing for blank ones at the end.
are_uneven <- function(records) {
  records$fields < records$filled[1] | records$filled > records$fields[1]
}

check_even <- function(records, text, layout) {
  uneven <- which(are_uneven(records))[1]
  if (is.na(uneven)) {
    return(invisible())
  }
  number <- layout$line + records$line[uneven]
  model <- paste("line", layout$line)
  abort(
    "Line ", number, " of ", quoted(text$name), " has ", counted(records$fields[uneven], "field"),
    ", but ", if (layout$headed) paste0("the header (", model, ")") else model, " has ",
    records$filled[1], ": ", quoted(substr(lines_of(text, number), 1, 60)), ". Mend the line, or ",
    "give `sep` if the separator is not ", encodeString(layout$sep, quote = "\""), "."
  )
}

split_cells <- function(text, sep, name) {
  trouble <- NULL
  # fread() must be left to finish after a warning, or its next call complains.
  cells <- withCallingHandlers(
    reading(
      name,
      data.table::fread(
        text = text,
        sep = sep,
        header = FALSE,
        skip = 0,
        fill = TRUE,
        colClasses = "character",
        na.strings = NULL,
        blank.lines.skip = TRUE,
        encoding = "UTF-8",
        data.table = FALSE,
        showProgress = FALSE,
        nThread = 1
      )
    ),
    warning = function(w) {
      trouble <<- conditionMessage(w)
      invokeRestart("muffleWarning")
    }
  )
  if (!is.null(trouble)) {
    refuse_cells(name, trouble)
  }
  if (!grepl("\"\"", text, fixed = TRUE)) {
    return(cells)
  }
  lapply(cells, gsub, pattern = "\"\"", replacement = "\"", fixed = TRUE)
}

refuse_cells <- function(name, cause = NULL) {
  abort(quoted(name), " cannot be split into rows and columns; look for a stray quote. ", cause)
}

announce_skipped <- function(lines, sep) {
  filled <- sum(grepl("\\S", gsub(sep, "", lines, fixed = TRUE)))
  if (filled > 0) inform("Skipped ", counted(filled, "line"), " above the table.")
}

trim_cells <- function(cells) {
  lapply(unname(as.list(cells)), function(x) {
    padded <- grep("^[^!-~]|[^!-~]\\z", x, perl = TRUE, useBytes = TRUE)
    if (length(padded) > 0) {
      x[padded] <- by_distinct(x[padded], trim_space)
    }
    if (anyNA(x)) replace(x, is.na(x), "") else x
  })
}

# Names the columns by one row, and drops the rows above it and all empty rows and columns.
take_header <- function(cells, row) {
  if (row > 1) {
    cells <- lapply(cells, function(x) x[row:length(x)])
  }
  cells <- cells[vapply(cells, function(x) nzchar(x[1]) || any(nzchar(x)), NA)]
  names <- vapply(cells, `[`, "", 1, USE.NAMES = FALSE)
  names[!nzchar(names)] <- paste0("column_", which(!nzchar(names)))
  check_headings(names)
  empty <- which(!nzchar(cells[[1]]))
  for (column in cells[-1]) {
    empty <- empty[!nzchar(column[empty])]
  }
  kept <- seq_along(cells[[1]])[-c(1L, empty)]
  list2DF(stats::setNames(lapply(cells, `[`, kept), names))
}

check_headings <- function(names) {
  if (anyDuplicated(names)) {
    abort(
      "The header names ", listing(backticked(unique(names[duplicated(names)]))), " twice. ",
      "Rename one, or add a header if the file has none."
    )
  }
}
