# PLINK 2's tables of samples: .psam, and its phenotype files, which have the same header.

# The number of the line that starts with #FID or #IID, or NA. A .psam may have lost the mark.
psam_header <- function(text) {
  mark <- if (file_format(text$name) == "psam") "#?" else "#"
  grep(paste0("^", mark, "(FID|IID)([ \t]|$)"), text$top)[1]
}

# The text with one tab between fields, which any run of spaces and tabs may part. A file whose tabs
# part blank cells, or values or headings with spaces, is left alone.
tabbed_psam <- function(text) {
  header <- psam_header(text)
  if (is.na(header)) {
    return(text)
  }
  width <- length(line_fields(text, header, " "))
  body <- text$bytes[line_start(text, header):length(text$bytes)]
  records <- call_rust(rs_table_records, list(text = body, separator = charToRaw("\t")))
  fits <- records$filled <= width & records$fields >= width
  if (all(fits) && records$filled[1] == width) {
    return(text)
  }
  lines <- strsplit(as_text(text$bytes), "\n", fixed = TRUE)[[1]]
  fields <- strsplit(trimws(lines), "[ \t]+")
  counts <- lengths(fields)[header + records$line]
  is_even <- !any(are_uneven(records))
  if (any(counts != width & fits) || is_even && records$filled[1] > 1 && any(counts < width)) {
    return(text)
  }
  long <- which(lengths(fields) > width & seq_along(lines) > header)
  if (length(long) > 0) {
    warn(
      quoted(text$name), " has more fields than headings in ", counted(length(long), "line"), " (",
      listing(long), "). The last are left out, as in PLINK."
    )
    fields[long] <- lapply(fields[long], utils::head, width)
  }
  table <- seq_along(lines) >= header
  lines[table] <- vapply(fields[table], paste, "", collapse = "\t")
  new_text(text$name, charToRaw(paste(lines, collapse = "\n")))
}

# The cells of phenotypes, with those that PLINK 2 takes for missing blanked.
blank_psam_codes <- function(x) {
  by_distinct(x, function(values) {
    absent <- values == "NONE" |
      tolower(values) %in% c("na", "nan") |
      linkage_number(values) %in% -9
    replace(values, absent, "")
  })
}

is_case_control <- function(x) {
  values <- setdiff(x, missing_cells)
  "2" %in% values && all(values %in% c(0:2, -9))
}

# To PLINK 2, a column of 0, 1 and 2 is a status in which 0 is missing, whatever its name.
settle_psam_statuses <- function(cells, names, options) {
  for (name in Filter(function(name) is_case_control(cells[[name]]), names)) {
    x <- cells[[name]]
    if (identical(options$status, "1/2")) {
      cells[[name]] <- c("0", "1", "")[match(x, 1:2, 3)]
    } else if (any(x == "0")) {
      cells[[name]] <- replace(x, x == "0", "")
      warn(
        backticked(name), " holds only 0, 1 and 2, which PLINK 2 reads as missing, control and ",
        "case, so 0 is now NA. `status = \"1/2\"` recodes the others to 0 and 1. If it is a ",
        "count, put it in a table with another header."
      )
    }
  }
  cells
}

# The rows to keep of a table in which SID tells a person's samples apart: the `preferred` sample of
# each `person`, or else the first.
one_sample_each <- function(person, sid, file_name, preferred = NULL) {
  if (is.null(sid) || !anyDuplicated(person) || anyDuplicated(joint_key(person, sid))) {
    return(seq_along(person))
  }
  chosen <- if (is.null(preferred)) logical(length(sid)) else (sid == preferred) %in% TRUE
  open <- !person %in% person[chosen]
  again <- open & duplicated(person)
  if (any(again)) {
    warn(
      quoted(file_name), " has several samples (SID) of ", listing(quoted(unique(person[again]))),
      ". The first of each is kept, and ", counted(sum(again), "other row"), " left out."
    )
  }
  which(chosen | open & !again)
}

# `text` comes from tabbed_psam(). No column of a .psam is a genotype.
read_psam_people <- function(text, given, options) {
  layout <- list(sep = "\t", line = psam_header(text), headed = TRUE, linkage = TRUE)
  cells <- take_header(read_cells(text, layout), 1)
  if (nrow(cells) == 0) {
    abort(quoted(text$name), " has a header but no people.")
  }
  roles <- recognise_columns(cells, given)
  after_roles <- setequal(names(cells)[1:5], roles[leading_roles])
  status <- headed_status(cells, names(cells), which(!names(cells) %in% roles), after_roles)
  if (!"FID" %in% names(cells)) {
    cells$FID <- "0"
  }
  traits <- setdiff(names(cells), c(roles[names(roles) %in% c(id_roles, "sex")], "FID", "SID"))
  cells[traits] <- lapply(cells[traits], blank_psam_codes)
  others <- setdiff(traits, c(status, roles))
  if (identical(options$status, "1/2") && any(vapply(cells[others], is_case_control, NA))) {
    # Then the argument has a use, even if the first phenotype is a quantity.
    options$status_is_used <- TRUE
  }
  parsed <- list(
    cells = structure(settle_psam_statuses(cells, others, options), sep = "\t"),
    given = given,
    statuses = status,
    headed = TRUE,
    map = unmapped_markers(character())
  )
  people <- linkage_people(parsed, options, text$name, any_sex_code = TRUE)
  take_rows(people, one_sample_each(paste(cells$FID, cells$IID), cells[["SID"]], text$name))
}
