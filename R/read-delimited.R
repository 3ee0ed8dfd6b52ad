# From text to a table of strings, and from a grid of cells to one with a header.

separators <- c("\t", ",", ";", "|", " ")
lines_searched_for_header <- 100

# A rough split, which is enough to find the header.
split_fields <- function(lines, sep) {
  lines <- gsub(
    paste0("\\Q", sep, "\\E(?=[^\"]*\"(?:[^\"]*\"[^\"]*\")*[^\"]*$)"),
    "_",
    lines,
    perl = TRUE
  )
  if (sep == " ") strsplit(trimws(lines), "[ \t]+") else strsplit(lines, sep, fixed = TRUE)
}

# The header is the row that names most pedigree columns, and among those the first of the widest.
header_scores <- function(rows, wanted) {
  cells <- by_distinct(as.character(unlist(rows)), function(x) gsub("\"", "", trim_space(x)))
  row <- rep(seq_along(rows), lengths(rows))
  count <- function(kept) tabulate(row[kept], length(rows))
  known <- by_distinct(cells, is_known_name) | cells %in% wanted
  # A relation column holds such words too, but seldom in a row without numbers.
  count(known) *
    ifelse(count(grepl(number_pattern, cells)) > 0, 0.4, 1) +
    1e-7 * count(!is.na(cells) & nzchar(cells))
}

find_header <- function(lines, sep, wanted) {
  top <- substr(utils::head(lines, lines_searched_for_header), 1, 2000)
  declared <- regmatches(top[1], regexec("^\"?sep=(.)\"?$", top[1]))[[1]][2]
  candidates <- sep %||% (if (!is.na(declared)) declared) %||% separators
  scored <- lapply(candidates, function(candidate) {
    rows <- split_fields(sub("^#+ ", "", top), candidate)
    widths <- lengths(rows)
    body <- utils::tail(widths[widths > 0], 5)
    # Words of a title split at spaces, but not into as many fields as the rows have.
    plausible <- widths > 0 &
      (candidate != " " | (nchar(top) == 2000 | widths %in% c(body, body - 1) & min(body) > 1))
    header_scores(rows, wanted) * plausible - (candidate == " ") * 0.5
  })
  best <- which.max(vapply(scored, max, 0))
  list(sep = candidates[best], line = which.max(scored[[best]]))
}

read_delimited <- function(file, sep, encoding, wanted) {
  whole <- read_utf8(file, encoding)
  breaks <- c(0, which(whole == as.raw(10)), length(whole) + 1)
  line <- function(k) as_text(whole[seq_len(breaks[k + 1] - breaks[k] - 1) + breaks[k]])
  top <- vapply(seq_len(min(length(breaks) - 1, lines_searched_for_header)), line, "")
  if (!any(grepl("\\S", top))) {
    abort(quoted(basename(file)), " is empty.")
  }
  header <- find_header(top, sep, wanted)
  sep <- header$sep
  announce_skipped(top[seq_len(header$line - 1)], sep)
  marks <- attr(regexpr("^#* *", top[header$line]), "match.length") *
    startsWith(top[header$line], "#")
  bytes <- c(whole[(breaks[header$line] + marks + 1):length(whole)], as.raw(10))
  if (sep == " ") {
    bytes[bytes == as.raw(9)] <- charToRaw(" ")
  }
  records <- call_rust(rs_table_records, list(text = bytes, separator = charToRaw(sep)))
  if (
    sep == " " &&
      bytes[1] == charToRaw("\"") &&
      length(records$line) > 1 &&
      all(records$fields[-1] == records$fields[1] + 1)
  ) {
    # write.table() gives the row names no heading.
    bytes <- c(charToRaw("row_name "), bytes)
    records$fields[1] <- records$filled[1] <- records$fields[2]
  }
  uneven <- which(records$fields < records$filled[1] | records$filled > records$fields[1])[1]
  if (!is.na(uneven)) {
    number <- header$line + records$line[uneven]
    abort(
      "Line ", number, " of ", quoted(basename(file)), " has ",
      counted(records$fields[uneven], "field"), ", but the header (line ", header$line, ") has ",
      records$filled[1], ": ", quoted(substr(line(number), 1, 60)), ". Mend the line, or give ",
      "`sep` if the separator is not ", encodeString(sep, quote = "\""), "."
    )
  }
  table <- take_header(split_cells(as_text(bytes), sep, basename(file)), 1)
  if (nrow(table) < length(records$line) - 1) {
    refuse_cells(basename(file))
  }
  structure(table, sep = sep)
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
  if (filled > 0) inform("Skipped ", counted(filled, "line"), " above the header.")
}

# Names the columns by one row, and drops the rows above it and all empty rows and columns.
take_header <- function(cells, row) {
  cells <- lapply(cells, function(x) {
    x <- x[row:length(x)]
    padded <- grep("^[^!-~]|[^!-~]\\z", x, perl = TRUE, useBytes = TRUE)
    x[padded] <- by_distinct(x[padded], trim_space)
    replace(x, is.na(x), "")
  })
  cells <- cells[vapply(cells, function(x) any(nzchar(x)), NA)]
  names <- vapply(cells, `[`, "", 1, USE.NAMES = FALSE)
  names[!nzchar(names)] <- paste0("column_", which(!nzchar(names)))
  if (anyDuplicated(names)) {
    abort(
      "The header names ", listing(backticked(unique(names[duplicated(names)]))), " twice. ",
      "Rename one, or add a header if the file has none."
    )
  }
  kept <- Reduce(`|`, lapply(cells, nzchar))
  kept[1] <- FALSE
  list2DF(stats::setNames(lapply(cells, `[`, kept), names))
}
