# PLINK's and FBAT's text formats: .fam, .ped, .map and .phe.

# The six leading columns as text, and the genotypes as `calls`, which index `alleles`.
parse_linkage <- function(file, encoding = NULL) {
  map_file <- if (file_format(file) == "ped") sibling_file(file, "map")
  map <- if (!is.null(map_file)) read_markers(map_file, alleles = FALSE)
  parsed <- call_rust(
    rs_parse_ped,
    list(text = read_utf8(file, encoding), name = basename(file), mapped = nrow(map)),
    label = "Reading"
  )
  markers <- length(parsed$alleles)
  if (is.null(map) || markers == 0) {
    parsed$map <- unmapped_markers(
      if (length(parsed$names) > 0) parsed$names else sprintf("marker%d", seq_len(markers))
    )
    return(parsed)
  }
  if (length(map$marker) != markers) {
    abort(
      quoted(basename(map_file)), " lists ", counted(length(map$marker), "marker"), ", but ",
      quoted(basename(file)), " has ", markers, "."
    )
  }
  if (length(parsed$names) > 0 && !identical(parsed$names, map$marker)) {
    abort(
      quoted(basename(map_file)), " and the first line of ", quoted(basename(file)),
      " name different markers."
    )
  }
  kept <- map$position >= 0
  if (!all(kept)) {
    inform(
      "Dropped ", counted(sum(!kept), "marker"), " with a negative position in ",
      quoted(basename(map_file)), ", as PLINK does."
    )
    parsed$calls <- parsed$calls[rep(kept, each = 2 * length(parsed$people$id))]
    parsed$alleles <- parsed$alleles[kept]
  }
  parsed$map <- take_rows(map, kept)
  parsed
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

read_linkage <- function(file, encoding, status, na) {
  parsed <- parse_linkage(file, encoding)
  people <- list2DF(parsed$people)
  # In this format any other code is unknown, so 0 never stands for a sex.
  people$sex <- c("male", "female")[known_sex(as_words(people$sex))]
  phenotype <- linkage_phenotype(
    replace(people$phenotype, people$phenotype %in% na, NA),
    status,
    basename(file)
  )
  people$phenotype <- NULL
  n <- nrow(people)
  genotypes <- lapply(seq_along(parsed$alleles), function(j) {
    calls <- matrix(as.integer(parsed$calls[2 * n * (j - 1) + seq_len(2 * n)]), 2)
    alleles <- parsed$alleles[[j]]
    labels <- c(outer(alleles, alleles, paste, sep = "/"))
    labels[ifelse(calls[1, ] == 0, NA_integer_, calls[1, ] + length(alleles) * (calls[2, ] - 1L))]
  })
  leading <- c(people, phenotype)
  names(genotypes) <- make.unique(c(names(leading), parsed$map$marker))[-seq_along(leading)]
  map <- parsed$map
  map$marker <- as.character(names(genotypes))
  structure(list2DF(c(leading, genotypes)), kin_markers = if (nrow(map) > 0) map)
}

linkage_phenotype <- function(text, status, file_name) {
  values <- as_number(replace(text, text == "-9" | text == "-9.0", NA), "the sixth column")
  if (identical(status, "0/1")) {
    return(list(affected = as.integer(as_binary(values, "status"))))
  }
  if (!all(values %in% c(0, 1, 2, NA))) {
    if (!is.null(status)) {
      abort("The sixth column of ", quoted(file_name), " is not coded 1/2.")
    }
    return(list(phenotype = values))
  }
  if (is.null(status) && all(0:1 %in% values) && !2 %in% values) {
    abort(
      "The status in ", quoted(file_name), " is only 0 and 1. Give `status = \"0/1\"` if 1 is ",
      "affected, or `status = \"1/2\"` if 1 is unaffected and 0 is missing."
    )
  }
  list(affected = match(values, 1:2) - 1L)
}

# FBAT's header names the traits only, and a hyphen is its one code for missing.
join_phenotypes <- function(people, file, encoding, columns) {
  lines <- strsplit(as_text(read_utf8(file, encoding)), "\n", fixed = TRUE)[[1]]
  filled <- grep("\\S", lines)
  if (length(filled) == 0) {
    abort(quoted(basename(file)), " is empty.")
  }
  fields <- strsplit(trim_space(lines[filled]), "\\s+")
  traits <- fields[[1]]
  if (length(traits) > 2 && all(is_known_name(traits[1:2]))) {
    traits <- traits[-(1:2)]
  }
  uneven <- which(lengths(fields[-1]) != length(traits) + 2) + 1
  if (length(uneven) > 0 || length(fields) < 2) {
    abort(
      "Line ", c(filled[uneven], 2)[1], " of ", quoted(basename(file)), " must have a family ",
      "id, a person's id and ", counted(length(traits), "trait"), "."
    )
  }
  taken <- unique(c(intersect(traits, names(people)), traits[duplicated(traits)]))
  if (length(taken) > 0) {
    abort(quoted(basename(file)), " repeats the name ", listing(backticked(taken)), ".")
  }
  cells <- matrix(unlist(fields[-1]), ncol = length(traits) + 2, byrow = TRUE)
  if (!all(c("famid", "id") %in% names(columns))) {
    abort("`phenotypes` needs family and person ids.")
  }
  key <- function(famid, id) do.call(paste, clean_id_columns(list(famid = famid, id = id)))
  theirs <- key(cells[, 1], cells[, 2])
  if (anyDuplicated(theirs)) {
    abort(quoted(basename(file)), " lists ", listing(quoted(theirs[duplicated(theirs)])), " twice.")
  }
  ours <- key(people[[columns[["famid"]]]], people[[columns[["id"]]]])
  strangers <- setdiff(theirs, ours)
  if (length(strangers) > 0) {
    complain <- if (length(strangers) == length(theirs)) abort else warn
    complain(
      quoted(basename(file)),
      " has ",
      counted(length(strangers), "person", "people"),
      " who are not in the pedigree: ",
      listing(quoted(strangers)),
      "."
    )
  }
  for (j in seq_along(traits)) {
    values <- replace(cells[, j + 2], cells[, j + 2] %in% c("-", "NA"), NA)
    if (all(is.na(values) | grepl(number_pattern, values))) {
      values <- as.double(values)
    }
    people[[traits[j]]] <- values[match(ours, theirs)]
  }
  people
}
