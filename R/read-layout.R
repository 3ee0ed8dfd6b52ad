# How a text file is laid out, judged from its top lines. A layout has:
#
#   sep      the separator; " " is any white space
#   line     the first line to split into cells
#   headed   whether that line is the header
#   linkage  whether the linkage format's codes hold: the file has its extension, or no header
#   names    the headings, if the header cannot be split as the rows are
#   markers  the names on FBAT's first line
#   skipped  the lines above that hold none of these

separators <- c("\t", ",", ";", "|", " ")
linkage_formats <- c("ped", "fam", "tfam", "psam", "pre")

# A rough split, which is enough to find the header.
split_fields <- function(lines, sep) {
  quoted <- grep("\"", lines, fixed = TRUE)
  within_quotes <- paste0("\\Q", sep, "\\E(?=[^\"]*\"(?:[^\"]*\"[^\"]*\")*[^\"]*$)")
  lines[quoted] <- gsub(within_quotes, "_", lines[quoted], perl = TRUE)
  if (sep != " ") {
    return(strsplit(lines, sep, fixed = TRUE))
  }
  lapply(strsplit(chartr("\t", " ", lines), " ", fixed = TRUE), function(x) x[nzchar(x)])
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

# `wanted` are names that the user expects, and `declared` says that the extension is a linkage one.
find_layout <- function(text, sep, wanted, declared) {
  top <- text$top
  stated <- regmatches(top[1], regexec("^\"?sep=(.)\"?$", top[1]))[[1]][2]
  candidates <- sep %||% (if (!is.na(stated)) stated) %||% separators
  plain <- if (!declared) plain_header(top, setdiff(candidates, " "), wanted)
  if (!is.null(plain)) {
    return(list(sep = plain, line = 1, headed = TRUE, linkage = FALSE))
  }
  grids <- split_lines(top, candidates)
  body <- find_people(top, grids, wanted)
  if (!is.null(body)) {
    return(layout_around(text, body, wanted, declared))
  }
  header <- find_header(top, grids, wanted)
  if (declared && header$score < 2) {
    abort(
      quoted(text$name), " has no header that names its columns, and its lines do not start with ",
      "a family, a person, their father, their mother and their sex. Add a header."
    )
  }
  above <- seq_len(header$line - 1)
  list(sep = header$sep, line = header$line, headed = TRUE, linkage = declared, skipped = above)
}

# Most tables open with a header that nothing else could be. Returns its separator, or NULL.
plain_header <- function(top, candidates, wanted) {
  for (sep in candidates[vapply(candidates, grepl, NA, top[1], fixed = TRUE)]) {
    rows <- split_fields(utils::head(top, 2), sep)
    even <- length(rows) == 2 && length(rows[[1]]) == length(rows[[2]]) && !startsWith(top[1], "# ")
    if (even && header_scores(rows[1], wanted) >= 5) return(sep)
  }
  NULL
}

# The lines as split by each of the `candidates` that they hold, or else by the first.
split_lines <- function(top, candidates) {
  top <- sub("^#+ ", "", top)
  held <- vapply(candidates, function(sep) any(grepl(sep, top, fixed = TRUE)), NA)
  held <- held | (candidates == " " & any(held[candidates == "\t"]))
  lapply(stats::setNames(nm = candidates[if (any(held)) held else 1]), split_fields, lines = top)
}

find_header <- function(top, grids, wanted) {
  scored <- lapply(names(grids), function(sep) {
    widths <- lengths(grids[[sep]])
    body <- utils::tail(widths[widths > 0], 5)
    # Words of a title split at spaces, but not into as many fields as the rows have.
    fitting <- nchar(top) == longest_line_searched |
      widths %in% c(body, body - 1) & min(body, Inf) > 1
    plausible <- widths > 0 & (sep != " " | fitting)
    header_scores(grids[[sep]], wanted) * plausible
  })
  # Words that happen to be names are less telling between spaces.
  if (max(unlist(scored)) >= 0.4) {
    scored <- Map(`-`, scored, 0.5 * (names(grids) == " "))
  }
  best <- which.max(vapply(scored, max, 0))
  list(sep = names(grids)[best], line = which.max(scored[[best]]), score = max(scored[[best]]))
}

sex_code <- function(x) by_distinct(x, function(v) sub("([0-9])[.,]0+$", "\\1", as_words(v)))

is_sex_code <- function(x) {
  sex_code(x) %in% c(male_words, female_words, unknown_sex_words, unknown_words, "-1")
}

# Some fields of each row, as a matrix with NA where a row is shorter.
leading_fields <- function(rows, count) {
  cells <- vapply(rows, `[`, character(count), seq_len(count))
  t(matrix(gsub("\"", "", by_distinct(c(cells), trim_space), fixed = TRUE), count))
}

# Whether each row starts as the linkage format does: ids, then a code for sex.
are_people <- function(rows, wanted) {
  cells <- leading_fields(rows, 9)
  test <- function(f, columns) rowSums(matrix(f(c(cells[, columns])), nrow(cells)))
  number <- function(x) grepl(number_pattern, x)
  sexed <- function(k) !is.na(cells[, k]) & is_sex_code(cells[, k])
  filled <- test(function(x) !is.na(x) & nzchar(x), 1:6)
  # Ids such as "dad" and "mom" are also headings, but a heading does not come again as an id.
  values <- test(number, 1:6) > 0 |
    test(function(x) x %in% c(cells[, 2], unknown_id_codes), 3:4) > 0
  known <- test(function(x) by_distinct(x, is_known_name), 1:6)
  ids <- c(cells[, 1:4])
  heading <- (is_known_name(cells[, 1]) | cells[, 1] %in% wanted) &
    !cells[, 1] %in% ids[duplicated(ids)]
  makeped <- test(number, 5:9) == 5 & sexed(8)
  (sexed(5) | makeped | (lengths(rows) == 4 & sexed(4) & nzchar(cells[, 4]))) &
    filled >= 3 &
    nzchar(cells[, 1]) &
    !(heading & nrow(cells) > 1) &
    (known == 0 | (values & known < 5))
}

# The separator under which the lines are people in the linkage format, the first of those lines,
# and all the `rows` so split. NULL if there is none.
find_people <- function(top, grids, wanted) {
  open <- which(grepl("\\S", top) & !grepl("^\\s*#", top))
  for (sep in names(grids)) {
    rows <- grids[[sep]]
    person <- if (length(open) > 0 && max(lengths(rows[open])) >= 4) are_people(rows[open], wanted)
    if (!any(person) || mean(person[which(person)[1]:length(person)]) < 0.5) {
      next
    }
    cells <- leading_fields(rows[open], 6)
    if (sep == "\t" && length(grids) > 1 && any(grepl("[0-9] +\\S", cells[person, 5:6]))) {
      next
    }
    # A damaged first line is still a person's, and must not pass for a title.
    numbered <- rowSums(matrix(grepl("^-?[0-9]+$", cells[, 3:6]), ncol = 4)) > 1
    alike <- numbered & lengths(rows[open]) == lengths(rows[open])[person][1]
    alike <- alike & !is_known_name(cells[, 1]) & !cells[, 1] %in% wanted
    akin <- cells[, 1] %in% cells[person, 1] & grepl("^[0-9]+$", cells[, 3])
    return(list(sep = sep, line = open[person | alike | akin][1], rows = rows))
  }
  NULL
}

# The layout of a file whose lines from `body$line` on are people: what, if anything, heads them?
layout_around <- function(text, body, wanted, declared) {
  above <- which(grepl("[[:alnum:]]", text$top[seq_len(body$line - 1)]))
  layout <- function(line, headed, heading = NULL, names = NULL) {
    list(
      sep = body$sep,
      line = line,
      headed = headed,
      linkage = declared || !(headed || length(names) > 0),
      names = names,
      skipped = setdiff(above[above < line], heading)
    )
  }
  if (length(above) == 0) {
    return(layout(body$line, FALSE))
  }
  width <- length(line_fields(text, body$line, body$sep))
  filled <- vapply(body$rows[above], function(x) sum(nzchar(trimws(x))), 0)
  scores <- header_scores(body$rows[above], wanted) * (filled >= 4 | filled > width / 2)
  best <- above[which.max(scores)]
  remark <- grepl("^\\s*#+ ", text$top)
  names <- line_fields(text, best, body$sep)
  if (max(scores) >= 0.4 && heads_rows(names, width, body$sep, max(scores), remark[best])) {
    names <- regrouped_headings(names, width, body$sep, declared)
    return(if (is.null(names)) layout(best, TRUE) else layout(body$line, FALSE, best, names))
  }
  last <- max(above)
  words <- line_fields(text, last, body$sep)
  if (!remark[last] && names_every_field(words, width, body$sep)) {
    return(layout(last, TRUE))
  }
  other <- other_header(text, above[!remark[above]], body$line, width)
  if (!is.null(other)) {
    return(layout(body$line, FALSE, other$line, other$names))
  }
  if (!names_markers(text$top[last], words, width)) {
    return(layout(body$line, FALSE))
  }
  c(layout(body$line, FALSE, last), list(markers = words))
}

# FBAT's first line has a name for each marker.
names_markers <- function(line, words, width) {
  !startsWith(line, "#") && any(length(words) * 1:2 == width - 6)
}

# The last cells of a row may be blank, except between spaces.
names_every_field <- function(words, width, sep) {
  all(nzchar(words)) && (length(words) == width || (sep != " " && length(words) > width))
}

# A line that names pedigree columns is the header, unless it is a sentence of another length.
heads_rows <- function(names, width, sep, score, remark) {
  fits <- length(names) == width || length(glued_headings(names)) == width
  fits || (!remark && (sep != " " || score >= 3))
}

glued_headings <- function(names) {
  cumulative <- cumsum(!tolower(names) %in% c("id", "no", "number") | seq_along(names) == 1)
  unname(vapply(split(names, cumulative), paste, "", collapse = " "))
}

# Headings that do not stand one above each field: "Family ID" between spaces, or one name for both
# alleles of a marker. NULL for any other header.
regrouped_headings <- function(names, width, sep, declared) {
  if (sep == " " && length(names) > width && length(glued_headings(names)) == width) {
    return(glued_headings(names))
  }
  markers <- width - length(names)
  if (declared && markers > 0 && length(names) - markers >= 5 && !startsWith(names[1], "\"")) {
    kept <- length(names) - markers
    c(names[seq_len(kept)], rep(names[-seq_len(kept)], each = 2))
  }
}

# A header with another separator than its rows. To skip it would ignore the order of its columns.
other_header <- function(text, lines, first_person, width) {
  for (line in lines) {
    words <- strsplit(sub("^#+", "", trimws(text$top[line])), "[\t,;| ]+")[[1]]
    if (sum(is_known_name(words)) < max(3, length(words) / 2)) {
      next
    }
    if (length(words) != width) {
      abort(
        "Line ", line, " of ", quoted(text$name), " looks like a header, but it does not split ",
        "into the columns of line ", first_person, ". Separate its headings in the same way."
      )
    }
    return(list(line = line, names = words))
  }
  NULL
}

# All the fields of one line, however long, without the empty ones at its end.
line_fields <- function(text, line, sep) {
  whole <- sub("^#+ *", "", lines_of(text, line))
  fields <- split_fields(whole, sep)[[1]]
  if (sep == " ") {
    return(fields)
  }
  fields <- trimws(fields)
  fields[seq_len(max(0, which(nzchar(fields))))]
}
