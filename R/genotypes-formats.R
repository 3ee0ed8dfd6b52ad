# Listing the samples and markers of each format. Stamps are taken first, so that a file that
# changes while it is listed is noticed.

companion_file <- function(file, extension) {
  found <- sibling_file(file, extension)
  if (is.null(found)) {
    abort(
      quoted(basename(file)), " needs its .", extension, " file in the same folder, and there is ",
      "none."
    )
  }
  found
}

has_companion <- function(file, extensions) {
  length(unlist(lapply(extensions, sibling_file, file = file))) > 0
}

refuse_filters <- function(file, settings, filters) {
  given <- filters[unlist(settings[filters]) > 0]
  if (length(given) > 0) {
    abort(
      quoted(basename(file)), " does not record what ", listing(backticked(given)), " would need. ",
      "Filter the VCF or BCF file that it was made from."
    )
  }
}

read_bed <- function(file, settings) {
  refuse_filters(file, settings, c("min_depth", "min_quality", "pass_only"))
  files <- vapply(c("bed", "bim", "fam"), companion_file, "", file = file, USE.NAMES = FALSE)
  stamps <- file_stamps(files)
  genotypes <- genotypes_on_disk(
    "bed",
    parse_linkage(files[3])$people[c("famid", "id")],
    list(markers = read_variant_list(files[2], function(path) read_markers(path, alleles = TRUE))),
    files = files,
    stamps = stamps,
    settings = settings
  )
  call_rust(rs_check_source, genotype_source(genotypes, integer()))
  genotypes
}

read_pgen <- function(file, settings) {
  refuse_filters(file, settings, c("min_depth", "min_quality"))
  older <- !has_companion(file, c("pvar", "psam")) && has_companion(file, "bim")
  extensions <- c("pgen", if (older) c("bim", "fam") else c("pvar", "psam"))
  files <- vapply(extensions, companion_file, "", file = file, USE.NAMES = FALSE)
  files <- c(files, sibling_file(file, "pgen.pgi"))
  stamps <- file_stamps(files)
  samples <- read_psam(files[3])
  found <- read_variant_list(files[2], function(path) {
    read_by_core(rs_read_pvar, path, label = "Listing markers")
  })
  markers <- marker_table(found$markers)
  if (!older) {
    refuse_rival_lists(file, samples, markers)
  }
  genotypes <- genotypes_on_disk(
    "pgen",
    samples,
    list(
      markers = markers,
      passed = found$passed,
      header = found$header,
      index = list(alternates = count_alleles(markers) - 1L)
    ),
    files = files,
    stamps = stamps,
    settings = settings
  )
  call_rust(rs_check_source, genotype_source(genotypes, integer()))
  genotypes
}

# PLINK 2 leaves an older plain list in place when it writes a compressed one, and the reverse.
read_variant_list <- function(file, read) {
  found <- read(file)
  rival <- paste0(file, ".zst")
  listed <- function(x) x[names(x) != "header"]
  if (file.exists(rival) && !identical(listed(read(rival)), listed(found))) {
    abort(
      quoted(basename(file)), " and ", quoted(basename(rival)), " list different markers. Remove ",
      "the one that was not written with the genotypes."
    )
  }
  found
}

# The samples have a `sid` only if it is needed to tell them apart.
read_psam <- function(file) {
  found <- call_rust(rs_parse_psam, list(text = read_utf8(file), name = basename(file)))
  samples <- if (length(found$famid) == 0) named_samples(found$id) else found[c("famid", "id")]
  if (length(found$sid) > 0 && anyDuplicated(joint_key(samples$famid, samples$id))) {
    samples$sid <- found$sid
  }
  samples
}

# A .bim and .fam without a .bed were written with a .pgen, which may be this one.
refuse_rival_lists <- function(file, samples, markers) {
  if (!has_companion(file, "bim") || !has_companion(file, "fam") || has_companion(file, "bed")) {
    return(invisible())
  }
  rivals <- read_markers(sibling_file(file, "bim"), alleles = TRUE)
  columns <- c("position", "allele", "other_allele")
  same <- identical(read_psam(sibling_file(file, "fam"))$id, samples$id) &&
    identical(rivals[columns], markers[columns])
  if (!same) {
    abort(
      "Beside ", quoted(basename(file)), " lie a .pvar and .psam, and also a .bim and .fam that ",
      "differ from them. Remove the pair that was not written with it."
    )
  }
}

read_variants <- function(file, settings, scratch) {
  stamps <- file_stamps(file)
  # The core cannot come back to an xz file, so its calls are kept in the object.
  kept <- identical(compression_of(file), "xz")
  path <- if (kept) {
    tempfile("calls-")
  } else if (!is.null(scratch)) {
    spool_path(scratch)
  }
  on.exit(if (kept) unlink(path))
  found <- read_by_core(rs_list_variants, file, c(settings, list(spool = path)), "Reading")
  spool <- new_spool(path, found$bounds)
  genotypes_on_disk(
    if (found$binary) "bcf" else "vcf",
    named_samples(found$samples),
    list(
      markers = marker_table(found$markers),
      passed = found$passed,
      header = found$header,
      index = found[c("offset", "skip", "line")],
      spool = if (kept) spool_in_memory(spool, file) else spool,
      unfinished = found$unfinished
    ),
    files = file,
    stamps = stamps,
    settings = settings,
    seekable = found$seekable
  )
}

# `found` has the file's `markers`, and may have `passed`, `index`, `spool`, `header` and
# `unfinished`.
genotypes_on_disk <- function(format, samples, found, ..., settings) {
  markers <- found$markers
  index <- found$index
  spool <- found$spool
  failed <- which(found$passed %in% FALSE)
  negative <- if (min(markers$position, 0) < 0) which(markers$position < 0)
  dropped <- c(negative, if (settings$pass_only) failed)
  if (length(dropped) > 0) {
    markers <- take_rows(markers, -dropped)
    index <- lapply(c(index, list(variant = seq_len(nrow(found$markers)))), `[`, -dropped)
    if (!is.null(spool)) spool$places <- lapply(spool$places, `[`, -dropped)
  }
  new_genotypes(
    format,
    samples,
    markers,
    index = index,
    spool = spool,
    ...,
    settings = settings,
    genome = as.list(found$header),
    listed = c(
      variants = nrow(found$markers),
      failed = length(failed),
      negative = length(negative),
      unfinished = sum(found$unfinished)
    )
  )
}

read_ped_genotypes <- function(file, settings) {
  refuse_filters(file, settings, c("min_depth", "min_quality", "pass_only"))
  parsed <- parse_linkage(file)
  genotypes_in_memory(
    parsed$people[c("famid", "id")],
    parsed$map,
    parsed$alleles,
    parsed$calls,
    settings = settings
  )
}

named_samples <- function(names) list(famid = rep(NA_character_, length(names)), id = names)

# `calls` has two bytes for each person at each marker, which index that marker's `alleles`.
genotypes_in_memory <- function(samples, markers, alleles, calls, ...) {
  if (nrow(markers) == 0) {
    abort("The genotypes have no markers.")
  }
  several <- lengths(alleles) > 1
  markers$allele <- vapply(alleles, `[`, "", 1)
  markers$allele[several] <- vapply(
    alleles[several],
    function(x) {
      paste(x[-length(x)], collapse = ",")
    },
    ""
  )
  markers$other_allele <- ifelse(several, vapply(alleles, function(x) rev(x)[1], ""), NA_character_)
  new_genotypes("memory", samples, markers, calls = calls, ...)
}

# Several files as one. `orders` has, for each, the place of every sample in it, or NULL where that
# is the same.
join_genotypes <- function(parts, settings) {
  gather <- function(...) unlist(lapply(parts, `[[`, c(...)), use.names = FALSE)
  names <- vapply(parts, function(part) basename(c(part$files, "a .ped file")[1]), "")
  paths <- normalizePath(as.character(unlist(lapply(parts, first_files))))
  if (anyDuplicated(paths)) {
    abort(quoted(basename(paths[duplicated(paths)][1])), " is given twice.")
  }
  keys <- lapply(parts, function(part) sample_labels(part$samples))
  for (k in seq_along(parts)) {
    if (anyDuplicated(keys[[k]])) {
      repeated <- keys[[k]][anyDuplicated(keys[[k]])]
      abort(quoted(names[k]), " has the sample ", quoted(repeated), " twice.")
    }
    if (!any(keys[[k]] %in% keys[[1]])) {
      abort(
        quoted(names[k]), " and ", quoted(names[1]), " have no sample in common. They have ",
        listing(quoted(keys[[k]]), 2), ", and ", listing(quoted(keys[[1]]), 2), ". Files that are ",
        "read together must hold other markers of the same people, named alike."
      )
    }
  }
  everyone <- unique(unlist(keys))
  lacking <- lengths(keys) < length(everyone)
  if (any(lacking)) {
    inform(
      "Of ", counted(length(everyone), "sample"), ", ",
      listing(paste(quoted(names), "lacks", big_number(length(everyone) - lengths(keys)))[lacking]),
      ". They are missing at those markers."
    )
  }
  samples <- data.table::rbindlist(lapply(parts, `[[`, "samples"), fill = TRUE)
  new_genotypes(
    "several",
    take_rows(samples, !duplicated(unlist(keys))),
    do.call(bind_rows, lapply(parts, `[[`, "markers")),
    parts = parts,
    orders = lapply(keys, function(own) if (!identical(own, everyone)) match(everyone, own)),
    files = gather("files"),
    stamps = c(do.call(
      rbind,
      lapply(parts, function(part) matrix(as.double(part$stamps), ncol = 3))
    )),
    settings = settings,
    genome = sapply(genome_fields, function(field) gather("genome", field), simplify = FALSE),
    listed = Reduce(`+`, lapply(parts, `[[`, "listed")),
    seekable = all(gather("seekable"))
  )
}
