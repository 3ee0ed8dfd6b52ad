# From text to a table of strings, and from a grid of cells to one with a header.

separators <- c("\t", ",", ";", "|", " ")
lines_searched_for_header <- 200

split_fields <- function(line, sep) {
  suppressWarnings(scan(text = line, what = "", sep = if (sep == " ") "" else sep, quote = "\"",
                        quiet = TRUE, strip.white = TRUE, na.strings = character(),
                        encoding = "UTF-8"))
}

# The header is the row that names most pedigree columns, and among those the first of the widest.
header_scores <- function(rows, wanted) {
  vapply(rows, function(cells) {
    cells <- cells[!is.na(cells) & nzchar(cells)]
    known <- unique(cells[is_known_name(cells) | cells %in% wanted])
    # A relation column holds such words too, but never in a row without numbers.
    length(known) * (if (any(grepl(number_pattern, cells))) 0.4 else 1) + 1e-7 * length(cells)
  }, 0)
}

find_header <- function(lines, sep, wanted) {
  top <- utils::head(lines, lines_searched_for_header)
  declared <- regmatches(top[1], regexec("^\"?sep=(.)\"?$", top[1]))[[1]][2]
  candidates <- sep %||% (if (!is.na(declared)) declared) %||% separators
  scored <- lapply(candidates, function(candidate) {
    rows <- lapply(if (candidate == " ") sub("^#+ ", "", top) else top, split_fields, candidate)
    widths <- lengths(rows)
    body <- utils::tail(widths[widths > 0], 5)
    # Words of a title split at spaces, but not into as many fields as the rows have.
    plausible <- widths > 0 & (candidate != " " | (widths %in% c(body, body - 1) & min(body) > 1))
    header_scores(rows, wanted) * plausible - (candidate == " ") * 0.5
  })
  best <- which.max(vapply(scored, max, 0))
  list(sep = candidates[best], line = which.max(scored[[best]]))
}

# The fields of each record, with and without the empty ones at its end.
count_fields <- function(text, sep) {
  literal <- paste0("\\Q", sep, "\\E")
  edge <- if (sep == " ") "[ \t]" else literal
  quoted_field <- paste0("(?m)(^|", edge, ") *\"(?:[^\"]++|\"\")*+\" *?(?=", edge, "|$)")
  records <- split_lines(gsub(quoted_field, "\\1q", text, perl = TRUE, useBytes = TRUE))
  if (sep == " ") records <- gsub("[ \t]+", " ", trimws(records), perl = TRUE)
  width <- function(x) {
    1L + nchar(x, "bytes") - nchar(gsub(sep, "", x, fixed = TRUE, useBytes = TRUE), "bytes")
  }
  trimmed <- sub(paste0("(?:", literal, "| )+$"), "", records, perl = TRUE)
  list(all = width(records), filled = width(trimmed) * nzchar(trimmed), records = records)
}

read_delimited <- function(file, sep, encoding, wanted) {
  lines <- split_lines(read_text(file, encoding))
  header <- find_header(lines, sep, wanted)
  sep <- header$sep
  announce_skipped(lines[seq_len(header$line - 1)], sep)
  lines <- lines[header$line:length(lines)]
  lines[1] <- sub("^#+ *", "", lines[1])
  if (sep == " ") lines <- gsub("\t", " ", lines, fixed = TRUE)
  text <- paste(lines, collapse = "\n")
  widths <- count_fields(text, sep)
  body <- widths$filled[-1][widths$filled[-1] > 0]
  if (sep == " " && length(body) > 0 && all(body == widths$all[1] + 1) && startsWith(text, "\"")) {
    # write.table() gives the row names no heading.
    text <- paste("row_name", text)
    widths <- count_fields(text, sep)
  }
  uneven <- which(widths$filled > 0 & (widths$all < widths$filled[1] | widths$filled > widths$all[1]))
  if (length(uneven) > 0) {
    abort("Line ", header$line + uneven[1] - 1, " of ", quoted(basename(file)), " has ",
          counted(widths$all[uneven[1]], "field"), ", but the header (line ", header$line, ") has ",
          widths$filled[1], ": ", quoted(strtrim(widths$records[uneven[1]], 60)), ". Mend the ",
          "line, or give `sep` if the separator is not ", encodeString(sep, quote = "\""), ".")
  }
  cells <- tryCatch(
    data.table::fread(text = paste0(text, "\n"), sep = sep, header = FALSE, skip = 0, fill = TRUE,
                      colClasses = "character", na.strings = NULL, blank.lines.skip = TRUE,
                      encoding = "UTF-8", data.table = FALSE, showProgress = FALSE, nThread = 1),
    warning = identity, error = identity
  )
  if (inherits(cells, "condition") || nrow(cells) < sum(widths$filled > 0)) {
    abort(quoted(basename(file)), " cannot be split into rows and columns; look for a stray quote. ",
          if (inherits(cells, "condition")) conditionMessage(cells))
  }
  if (grepl("\"\"", text, fixed = TRUE)) cells[] <- lapply(cells, gsub, pattern = "\"\"", replacement = "\"", fixed = TRUE)
  structure(take_header(cells, 1), sep = sep)
}

announce_skipped <- function(lines, sep) {
  filled <- sum(grepl("\\S", gsub(sep, "", lines, fixed = TRUE)))
  if (filled > 0) inform("Skipped ", counted(filled, "line"), " above the header.")
}

# Names the columns by one row, and drops the rows above it and all empty rows and columns.
take_header <- function(cells, row) {
  cells <- lapply(cells, function(x) {
    x <- by_distinct(x[row:length(x)], trim_space)
    replace(x, is.na(x), "")
  })
  cells <- cells[vapply(cells, function(x) any(nzchar(x)), NA)]
  names <- vapply(cells, `[`, "", 1, USE.NAMES = FALSE)
  names[!nzchar(names)] <- paste0("column_", which(!nzchar(names)))
  if (anyDuplicated(names)) {
    abort("The header names ", listing(backticked(unique(names[duplicated(names)]))), " twice. ",
          "Rename one, or add a header if the file has none.")
  }
  kept <- Reduce(`|`, lapply(cells, nzchar))
  kept[1] <- FALSE
  list2DF(stats::setNames(lapply(cells, `[`, kept), names))
}
