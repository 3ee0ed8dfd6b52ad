# The linkage format and its kin: .ped, .fam, .tfam and .psam, and any table without a header.

# For read_genotypes(): `people` has everyone's ids in file order, and `calls` index `alleles`.
parse_linkage <- function(file, encoding = NULL) {
  text <- text_lines(file, encoding)
  parsed <- read_linkage(text, find_layout(text, NULL, NULL, TRUE), file, list())
  if (file_format(file) == "ped" && nrow(parsed$map) == 0) {
    abort(
      quoted(text$name), " has no columns that a .map or .dat file, a header or their values show ",
      "to be genotypes."
    )
  }
  roles <- recognise_columns(parsed$cells, parsed$given)
  if (!"id" %in% names(roles)) {
    abort("No column of ", quoted(text$name), " was recognised as the person's id.")
  }
  id <- parsed$cells[[roles[["id"]]]]
  famid <- if ("famid" %in% names(roles)) parsed$cells[[roles[["famid"]]]] else rep("0", length(id))
  c(list(people = list(famid = famid, id = id)), parsed[c("alleles", "calls", "map")])
}

# Returns the table of `cells` that are not genotypes, the genotypes as `alleles`, `calls` and
# `map`, the names of the `statuses`, and the roles `given`, with those that positions show.
read_linkage <- function(text, layout, file, given) {
  loci <- if (opens_as_usual(text, layout)) read_loci(file)
  if (!is.null(loci) && layout$headed) {
    # A .dat file describes the columns after the usual five, whatever a header calls them.
    below <- seq_along(text$top) > layout$line & grepl("^\\s*[^#[:space:]]", text$top)
    layout[c("line", "headed")] <- list(c(which(below), layout$line)[1], FALSE)
  }
  if (isTRUE(loci$merlin)) {
    # Merlin's alleles may be joined by a slash or a space, whatever parts the other columns.
    layout$sep <- chartr("\t", " ", layout$sep)
    text$bytes[grepRaw("/", text$bytes, fixed = TRUE, all = TRUE)] <- charToRaw(layout$sep)
  }
  map <- if (file_format(file) == "ped") read_map(file, loci)
  parsed <- if (is.null(loci)) parse_plain_ped(text, layout, map)
  cells <- unname(parsed$people) %||% read_cells(text, layout)
  names <- if (layout$headed) vapply(cells, `[`, "", 1) else layout$names[seq_along(cells)]
  kept <- Reduce(`|`, lapply(cells, nzchar)) & !(layout$headed & seq_along(cells[[1]]) == 1)
  if (!any(kept)) {
    abort(quoted(text$name), " has a header but no people.")
  }
  if (!all(kept)) {
    cells <- lapply(cells, `[`, kept)
  }
  plan <- if (is.null(names)) {
    plan_by_position(cells, loci, layout$markers, if (is.null(parsed)) map, text$name)
  } else {
    plan_by_header(cells, names, given, if (is.null(parsed)) map)
  }
  if (is.null(parsed) && length(plan$markers) > 0) {
    parsed <- parse_markers_in(plan$cells, plan$markers, plan$marker_names, text$name)
  }
  marker_names <- plan$marker_names
  if (length(marker_names) < length(parsed$alleles)) {
    marker_names <- layout$markers %||% unique(layout$names[-(1:6)])
  }
  plain <- setdiff(which(!is.na(plan$names)), unlist(plan$markers))
  check_headings(plan$names[plain])
  c(
    list(
      cells = list2DF(stats::setNames(plan$cells[plain], plan$names[plain])),
      statuses = plan$statuses,
      given = c(given, plan$roles),
      headed = !is.null(names),
      guessed = plan$guessed
    ),
    map_genotypes(parsed, marker_names, map, text$name)
  )
}

opens_as_usual <- function(text, layout) {
  if (!layout$headed) {
    return(is.null(layout$names))
  }
  headings <- simplified_name(line_fields(text, layout$line, layout$sep)[1:5])
  headings[3] %in% c(column_synonyms$father, "fa") && headings[5] %in% column_synonyms$sex
}

# A file of six columns and genotypes goes straight to the core. NULL for any other.
parse_plain_ped <- function(text, layout, map) {
  rows <- plain_rows(text, layout)
  count <- if (!is.null(rows)) plain_marker_count(rows, layout, map)
  if (is.null(count)) {
    return(NULL)
  }
  # Blanked rather than cut, so that an error has the right line number.
  above <- seq_len(line_start(text, layout$line) - 1)
  bytes <- text$bytes
  if (length(above) > 0) {
    bytes[above[bytes[above] != 10]] <- charToRaw(" ")
  }
  input <- list(text = bytes, name = text$name, mapped = count)
  # The fault may be only a blank cell or a space in an id, which the slower way can read.
  parsed <- tryCatch(
    call_rust(rs_parse_ped, input, label = "Reading"),
    kinstat_error = function(condition) if (layout$sep == " " && count > 10) stop(condition)
  )
  # The core looks for a header too, and must not have found one.
  if (identical(parsed$people$id[1], rows[[1]][2])) parsed
}

# The fields of the first people, if white space parts them evenly; otherwise NULL.
plain_rows <- function(text, layout) {
  top <- text$top[layout$line:length(text$top)]
  marked <- grepl("\"", top, fixed = TRUE) | grepl("Ped:", top, fixed = TRUE)
  if (layout$headed || !layout$sep %in% c(" ", "\t") || any(marked)) {
    return(NULL)
  }
  lines <- layout$line - 1 + grep("^\\s*[^#[:space:]]", top, perl = TRUE)
  lines <- lines[seq_along(lines) <= 3 | text$ends[lines] < 1e5]
  rows <- split_fields(lines_of(text, lines), " ")
  even <- length(rows[[1]]) >= 6 && all(lengths(rows) == length(rows[[1]]))
  if (even && opens_plainly(rows, top, layout)) rows
}

# The number of markers, if all the fields after the sixth are genotypes; otherwise NULL.
plain_marker_count <- function(rows, layout, map) {
  trailing <- length(rows[[1]]) - 6
  wide <- trailing >= 20
  named <- c(0, nrow(map), if (wide) c(length(layout$markers), sum(duplicated(layout$names))))
  if (any(2 * named == trailing)) {
    return(trailing / 2)
  }
  # The two ends are where covariates would be.
  ends <- unique(c(seq_len(min(trailing, 20)), max(1, trailing - 19):trailing)) + 6
  cells <- lapply(c(1:6, ends), function(k) vapply(rows, `[`, "", k))
  parents <- parent_rows_in(stats::setNames(cells[1:5], leading_roles))
  sizes <- lengths(find_genotypes(cells, seq_along(ends) + 6, parents))
  alike <- sum(sizes) == length(ends) && all(sizes == sizes[1]) && trailing %% sizes[1] == 0
  # A few numbered markers are judged on more rows than these.
  sure <- wide || allele_kind(unlist(cells[-(1:6)])) %in% "base"
  if (alike && sure && is.null(layout$names)) trailing / sizes[1]
}

# Whether the rows open with the usual six columns, which white space alone tells apart.
opens_plainly <- function(rows, top, layout) {
  cells <- leading_fields(rows, 9)
  columns <- lapply(seq_len(ncol(cells)), function(k) cells[, k])
  tabbed <- leading_fields(split_fields(top[1], layout$sep), 6)
  identical(c(tabbed), cells[1, 1:6]) &&
    !lacks_family(columns) &&
    !is_makeped(columns) &&
    !allele_kind(columns[[6]]) %in% "base" &&
    !any(grepl("/", columns[[6]], fixed = TRUE))
}

read_map <- function(file, loci) {
  path <- sibling_file(file, "map")
  if (is.null(path)) {
    return(NULL)
  }
  map <- if (isTRUE(loci$merlin)) merlin_map(path, loci) else read_markers(path, alleles = FALSE)
  structure(map, file_name = basename(path))
}

map_genotypes <- function(parsed, names, map, file_name) {
  count <- length(parsed$alleles)
  genotypes <- list(alleles = parsed$alleles, calls = parsed$calls)
  if (is.null(map) || count == 0) {
    names <- if (length(names) > 0 && !anyNA(names)) names else sprintf("marker%d", seq_len(count))
    return(c(genotypes, list(map = unmapped_markers(names))))
  }
  map_name <- quoted(attr(map, "file_name"))
  if (nrow(map) != count) {
    abort(
      map_name, " lists ", counted(nrow(map), "marker"), ", but ", quoted(file_name), " has ",
      count, "."
    )
  }
  if (length(names) > 0 && !anyNA(names) && !identical(names, map$marker)) {
    abort(map_name, " and the first line of ", quoted(file_name), " name different markers.")
  }
  kept <- !(map$position < 0) %in% TRUE
  if (!all(kept)) {
    inform(
      "Dropped ", counted(sum(!kept), "marker"), " with a negative position in ", map_name,
      ", as PLINK does."
    )
    genotypes$calls <- parsed$calls[rep(kept, each = length(parsed$calls) / count)]
    genotypes$alleles <- parsed$alleles[kept]
  }
  c(genotypes, list(map = take_rows(map, kept)))
}

read_markers <- function(file, alleles) {
  marker_table(call_rust(
    rs_parse_markers,
    list(text = read_utf8(file), name = basename(file), alleles = alleles)
  ))
}

# The core sends repetitive columns as levels and codes.
marker_table <- function(markers) {
  columns <- lapply(markers, function(x) if (is.list(x)) x$levels[x$codes] else x)
  list2DF(columns[lengths(columns) == length(columns$marker)])
}

unmapped_markers <- function(names) {
  list2DF(list(
    marker = names,
    chromosome = rep(NA_character_, length(names)),
    position = rep(NA_real_, length(names))
  ))
}
