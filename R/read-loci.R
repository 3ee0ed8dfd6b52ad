# Merlin and LINKAGE, whose .dat file says what the columns after sex are.

# For each locus its `kind` (Merlin's letter) and `name`. NULL without a .dat file of either form.
read_loci <- function(file) {
  path <- if (file_format(file) %in% c("ped", "pre")) sibling_file(file, "dat")
  if (is.null(path)) {
    return(NULL)
  }
  text <- tryCatch(as_text(read_utf8(path)), kinstat_error = function(condition) "")
  lines <- trim_space(strsplit(text, "\n", fixed = TRUE)[[1]])
  lines <- lines[nzchar(lines) & !startsWith(lines, "#")]
  loci <- if (grepl("^[0-9]+\\s", c(lines, "")[1])) {
    linkage_loci(lines)
  } else {
    merlin_loci(lines, path)
  }
  if (!is.null(loci)) c(loci, list(file_name = basename(path)))
}

merlin_loci <- function(lines, path) {
  lines <- lines[cumsum(grepl("^[Ee]([Nn][Dd])?(\\s|$)", lines)) == 0]
  valid <- grepl("^([ATCMZ]\\s+\\S|S[0-9]*(\\s|$)|Z$)", lines, ignore.case = TRUE)
  if (length(lines) == 0 || mean(valid) < 0.5) {
    return(NULL)
  }
  if (!all(valid)) {
    abort(
      quoted(basename(path)), " has the line ", quoted(lines[!valid][1]), ", but each must be ",
      "A, T, C, M, Z or S, and a name."
    )
  }
  kind <- toupper(substr(lines, 1, 1))
  skipped <- suppressWarnings(as.integer(sub("^.([0-9]*).*", "\\1", lines)))
  times <- ifelse(kind == "S" & !is.na(skipped), skipped, 1L)
  list(kind = rep(kind, times), name = rep(sub("^\\S+\\s*", "", lines), times), merlin = TRUE)
}

# After three lines of settings, each locus opens with its type and its number of alleles. A status
# with several liability classes takes a second column.
linkage_loci <- function(lines) {
  count <- as.integer(sub("\\s.*", "", lines[1]))
  opening <- grep("^[013]\\s+[1-9][0-9]*\\s*($|[^0-9. \t])", lines)
  opening <- utils::head(opening[opening > 3], count)
  if (length(opening) != count) {
    return(NULL)
  }
  kind <- c(`0` = "T", `1` = "A", `3` = "M")[substr(lines[opening], 1, 1)]
  name <- ifelse(
    grepl("#\\s*\\S", lines[opening]),
    sub("^[^#]*#\\s*([^ \t#]+).*", "\\1", lines[opening]),
    paste0(c(T = "trait", A = "status", M = "marker")[kind], data.table::rowid(kind))
  )
  name[name == "status1"] <- "affected"
  classes <- kind == "A" & !grepl("^1(\\s|$)", lines[opening + 2])
  locus <- rep(seq_along(kind), 1 + classes)
  extra <- duplicated(locus)
  list(
    kind = unname(replace(kind[locus], extra, "C")),
    name = replace(name[locus], extra, "liability_class")
  )
}

# A plan as in read-columns.R, or NULL if there are no `loci`.
plan_by_loci <- function(cells, names, rest, loci, file_name) {
  if (is.null(loci)) {
    return(NULL)
  }
  locus <- rep(seq_along(loci$kind), 1 + (loci$kind == "M"))
  if (length(locus) != length(rest)) {
    abort(
      quoted(loci$file_name), " describes ", counted(length(locus), "column"), " after sex, but ",
      quoted(file_name), " has ", length(rest), "."
    )
  }
  kind <- loci$kind[locus]
  given <- replace(loci$name[locus], kind == "Z", "zygosity")
  given <- ifelse(nzchar(given), given, names[rest])
  plain <- kind != "M"
  names[rest[plain]] <- make.unique(c(names[-rest], given[plain]))[-seq_along(names[-rest])]
  for (k in rest[kind %in% c("T", "C")]) {
    # LINKAGE has 0 for a missing trait, and Merlin has x.
    absent <- if (isTRUE(loci$merlin)) "^[xX]$" else "^0([.]0*)?$"
    cells[[k]][grepl(absent, cells[[k]])] <- ""
  }
  for (k in utils::head(rest[kind == "Z"], 1)) {
    cells[c(k, length(cells) + 1)] <- merlin_twins(cells[[k]])
    names <- c(names, "twin_birth")
  }
  list(
    cells = cells,
    names = names,
    markers = unname(split(rest[!plain], locus[!plain])),
    marker_names = loci$name[loci$kind == "M"],
    statuses = names[rest[kind == "A"]]
  )
}

# Twins share a number, which is odd if they are identical. Returns zygosities, and labels.
merlin_twins <- function(x) {
  x[x %in% c("0", "x", "X")] <- ""
  number <- suppressWarnings(as.integer(x))
  list(ifelse(is.na(number), x, c("DZ", "MZ")[number %% 2 + 1]), x)
}

# Merlin's map goes by name, and its centimorgans are not positions in base pairs.
merlin_map <- function(path, loci) {
  rows <- strsplit(trim_space(strsplit(as_text(read_utf8(path)), "\n", fixed = TRUE)[[1]]), "\\s+")
  field <- function(k) vapply(rows, `[`, "", k)
  markers <- loci$name[loci$kind == "M"]
  found <- match(markers, field(2))
  base_pairs <- ifelse(lengths(rows) == 4, suppressWarnings(as.double(field(4))), NA_real_)
  list2DF(list(marker = markers, chromosome = field(1)[found], position = base_pairs[found]))
}

# makeped puts three links after the parents (first child, next paternal and next maternal
# sibling), then sex and a number for the person at whom its programs start.
is_makeped <- function(cells) {
  whole <- function(x) all(grepl("^[0-9]+$", unique(x)))
  if (length(cells) < 9 || !whole(cells[[5]]) || !all(vapply(cells[6:9], whole, NA))) {
    return(FALSE)
  }
  key <- function(id) paste(cells[[1]], id)
  first_child <- match(key(cells[[5]]), key(cells[[2]]))
  linked <- cells[[3]][first_child] == cells[[2]] | cells[[4]][first_child] == cells[[2]]
  parent <- cells[[5]] != "0"
  all(cells[[8]] %in% 0:2) &&
    (any(parent) &&
      mean(linked[parent] %in% TRUE) > 0.8 ||
      identical(cells[[length(cells) - 1]][1], "Per:"))
}

# The columns as they were before makeped, under the original ids if the lines end in them.
undo_makeped <- function(cells, file_name) {
  last <- length(cells)
  key <- function(id) paste(cells[[1]], id)
  row <- seq_along(cells[[1]])
  # A loop is broken by a second row for one person. Both have one number above 1, unless the first
  # is the starting person.
  loop <- as.integer(cells[[9]])
  same <- match(key(loop), key(loop))
  lone <- loop > 1 & !key(loop) %in% key(loop)[duplicated(key(loop))]
  same <- ifelse(lone, match(key(1L), key(loop)), ifelse(loop > 1, same, row))
  ids <- cells[1:2]
  if (all(cells[[last - 1]] == "Per:")) {
    ids <- cells[last - c(2, 0)]
    last <- last - 4
  }
  if (anyNA(same)) {
    abort(quoted(file_name), " breaks a loop at ", in_rows(which(is.na(same))), " with no double.")
  }
  ranked <- order(cells[[3]] == "0")
  kept <- !duplicated(same[ranked])[order(ranked)]
  id <- ids[[2]][kept][match(same, same[kept])]
  parent <- function(named) {
    found <- match(key(named), key(cells[[2]]))
    ifelse(is.na(found), named, id[found])
  }
  before <- c(
    list(ids[[1]], id, parent(cells[[3]]), parent(cells[[4]])),
    cells[c(8, seq_len(last)[-(1:9)])]
  )
  lapply(before, `[`, kept)
}
