# Genotypes that are already in R: columns of the data, matrices and SnpMatrix objects.

# In counts of alleles, the one counted is named 2 and the other 1.
counted_alleles <- c("2", "1")

# `wanted` limits the conversion to these markers, and `x_linked` is as the user gave it.
# `scratch` is as in open_genotypes().
as_genotypes <- function(genotypes, study, wanted, x_linked, scratch = NULL) {
  if (is.null(genotypes)) {
    return(column_genotypes(study, wanted, x_linked))
  }
  if (is.matrix(genotypes)) {
    return(matrix_genotypes(genotypes, study, wanted, x_linked))
  }
  if (!is.character(genotypes) && !inherits(genotypes, "kin_genotypes")) {
    refuse_argument(genotypes, "genotypes", "a path, a read_genotypes() object or a matrix")
  }
  genotypes <- if (is.character(genotypes)) {
    open_genotypes(genotypes, scratch = scratch)
  } else {
    refresh_genotypes(genotypes)
  }
  if (is.character(x_linked)) {
    find_markers(genotypes$markers, x_linked)
  }
  genotypes
}

matrix_genotypes <- function(genotypes, study, wanted, x_linked) {
  if (is.null(rownames(genotypes))) {
    abort(
      "`genotypes` needs row names that identify the people, who are never matched by position."
    )
  }
  markers <- unmapped_markers(
    colnames(genotypes) %||% sprintf("marker%d", seq_len(ncol(genotypes)))
  )
  if (inherits(genotypes, "XSnpMatrix")) {
    markers$chromosome <- "X"
  }
  if (is.character(x_linked)) {
    find_markers(markers, x_linked)
  }
  kept <- if (is.null(wanted)) seq_len(nrow(markers)) else find_markers(markers, wanted)
  samples <- named_samples(as_utf8(rownames(genotypes)))
  values <- if (isS4(genotypes)) genotypes@.Data else genotypes
  column <- function(j) {
    if (!is.raw(values)) {
      return(values[, j])
    }
    # A SnpMatrix has 0 for missing, then 1 to 3; higher codes are uncertain calls.
    c(NA, 0, 1, 2, rep(0.5, 252))[as.integer(values[, j]) + 1]
  }
  males <- logical(nrow(values))
  if (!is.null(x_linked)) {
    males[stats::na.omit(match_people(study, list2DF(samples))[study$sex %in% 1])] <- TRUE
  }
  encode_markers(samples, take_rows(markers, kept), function(j) column(kept[j]), x_linked, males)
}

column_genotypes <- function(study, wanted, x_linked) {
  map <- study$marker_map
  columns <- wanted %||% intersect(map$marker, names(study$data))
  if (length(columns) == 0) {
    columns <- names(Filter(
      looks_like_genotypes,
      study$data[setdiff(names(study$data), study$columns)]
    ))
    if (length(columns) > 0) {
      inform("Columns taken for markers: ", listing(backticked(columns), 8), ".")
    }
  }
  if (is.character(x_linked)) {
    check_columns(study$data, x_linked)
  }
  if (length(columns) == 0) {
    abort(
      "`data` has no column of genotypes such as \"A/G\". Give `genotypes`, or name columns of ",
      "counts in `markers`."
    )
  }
  columns <- intersect(names(study$data), check_columns(study$data, columns, "marker"))
  markers <- unmapped_markers(columns)
  if (!is.null(map)) {
    markers[-1] <- take_rows(map, match(columns, map$marker))[names(markers)[-1]]
  }
  encode_markers(
    named_samples(character(nrow(study$data))),
    markers,
    function(j) study$data[[columns[j]]],
    x_linked,
    study$sex[study$person] %in% 1,
    genome = if (!is.null(map)) genome_of_map(map)
  )
}

looks_like_genotypes <- function(x) {
  if (!is.character(x) && !is.factor(x)) {
    return(FALSE)
  }
  values <- setdiff(as_words(unique(x)), c(NA, unknown_words, "--", "-/-"))
  shaped <- grepl("^([[:alnum:].]+|-) ?[/|] ?([[:alnum:].]+|-)$|^[abcdgit0-] ?[abcdgit0-]$", values)
  # Both halves of genotypes name the same alleles, unlike those of a date such as 03/2020.
  halves <- strsplit(sub("^(.)(.)$", "\\1/\\2", gsub(" ", "", values[shaped])), "[/|]")
  length(values) > 0 &&
    mean(shaped) > 0.5 &&
    (length(halves) == 1 || any(vapply(halves, `[`, "", 1) %in% vapply(halves, `[`, "", 2)))
}

encode_markers <- function(samples, markers, column, x_linked, males, genome = NULL) {
  placed <- place_markers(list(markers = markers, genome = genome), x_linked)
  on_x <- placed$inheritance == inheritances$x_linked
  coded <- lapply(seq_len(nrow(markers)), function(j) {
    encode_marker(column(j), markers$marker[j], on_x[j], males)
  })
  genotypes_in_memory(
    samples,
    markers,
    lapply(coded, `[[`, "alleles"),
    unlist(lapply(coded, `[[`, "calls")),
    genome = as.list(genome)
  )
}

encode_marker <- function(x, name, on_x, males) {
  x <- unlabel(check_plain_column(x, name))
  blame <- function(rows) paste("marker", backticked(name), "in", in_rows(rows))
  if (!is.numeric(x)) {
    x <- by_distinct(as.character(x), trim_space)
    x[as_words(x) %in% unknown_words] <- NA
    if (all(is.na(x) | x %in% 0:2)) x <- as.double(x)
  }
  if (is.character(x)) {
    return(call_rust(
      rs_calls_from_text,
      list(genotypes = replace(x, is.na(x), ""), haploid = on_x),
      culprits = blame
    ))
  }
  # On X, males are counted 0/2 by some programs and 0/1 by others.
  if (on_x && all(x[males] %in% c(0, 1, NA))) {
    x[males] <- 2 * x[males]
  }
  c(
    call_rust(rs_calls_from_counts, list(counts = as.double(x)), culprits = blame),
    list(alleles = counted_alleles)
  )
}

# One marker, from two columns of alleles.
allele_column_genotypes <- function(study, columns, x_linked) {
  joined <- join_alleles(study$data, columns)
  encode_markers(
    named_samples(character(nrow(study$data))),
    unmapped_markers(paste(columns, collapse = "/")),
    function(j) joined,
    x_linked,
    study$sex[study$person] %in% 1
  )
}

join_alleles <- function(data, columns) {
  alleles <- lapply(data[check_columns(data, columns, "marker")], function(x) {
    # read.csv() reads a column of only T as logical.
    if (is.logical(x)) {
      x <- ifelse(x, "T", "F")
    }
    replace(as.character(x), is.na(x), "0")
  })
  paste(alleles[[1]], alleles[[2]], sep = "/")
}
