# What the core needs to read some markers, and the guard against files that change under it.

# Sizes, times of modification, and times of change, which show a file that was put in the place of
# another with the first two kept.
file_stamps <- function(files) {
  if (!is.null(files)) {
    info <- file.info(files, extra_cols = FALSE)
    c(info$size, floor(1000 * as.double(info$mtime)), floor(1000 * as.double(info$ctime)))
  }
}

check_unchanged <- function(genotypes) {
  now <- file_stamps(genotypes$files)
  changed <- rep(genotypes$files, 3)[is.na(now) | now != genotypes$stamps]
  if (length(changed) > 0) {
    abort(
      quoted(basename(changed[1])), " was changed or removed while it was being read, so the ",
      "result could mix two versions. Run the call again."
    )
  }
}

# A file that changes can also make the core fail, with a message that would mislead.
while_unchanged <- function(genotypes, code) {
  value <- withCallingHandlers(code, kinstat_error = function(e) check_unchanged(genotypes))
  check_unchanged(genotypes)
  value
}

spool_path <- function(scratch) {
  dir.create(scratch, showWarnings = FALSE)
  tempfile("calls-", scratch)
}

# A temporary file of parsed calls. NULL if it could not be written, and the files are read again.
new_spool <- function(path, bounds) {
  if (length(bounds) == 0) {
    unlink(path)
    return(NULL)
  }
  list(path = path, places = list(offset = bounds[-length(bounds)], size = diff(bounds)))
}

spool_in_memory <- function(spool, file) {
  if (is.null(spool)) {
    abort("There is no room in tempdir() for the calls of ", quoted(basename(file)), ".")
  }
  bytes <- within_memory(file, readBin(spool$path, "raw", file.size(spool$path)))
  list(bytes = bytes, places = spool$places)
}

# Any VCF or BCF file needs one if its calls are to be read `again`.
needs_spool <- function(genotypes, again = FALSE) {
  if (genotypes$format == "several") {
    own <- vapply(genotypes$parts, needs_spool, NA, again)
  } else {
    own <- !genotypes$seekable || again && genotypes$format %in% c("vcf", "bcf")
  }
  any(own) && is.null(genotypes$spool)
}

# Plain gzip and Zstandard are read only from the start, which each chunk of a scan would repeat.
with_spool <- function(genotypes, numbers, scratch) {
  path <- spool_path(scratch)
  input <- c(genotype_source(genotypes, numbers), list(spool = path))
  spool <- new_spool(path, while_unchanged(genotypes, call_rust(rs_spool, input, "Reading"))$bounds)
  if (!is.null(spool)) {
    spool$places <- lapply(spool$places, `[`, match(seq_len(nrow(genotypes$markers)), numbers))
  }
  replace(genotypes, "spool", list(spool))
}

# The source of the markers with these numbers, and their `index` in it. A worker cannot see this
# session's temporary files, so for a `remote` one the spooled calls are sent along.
genotype_source <- function(genotypes, numbers, remote = FALSE) {
  source <- list(
    format = genotypes$format,
    samples = nrow(genotypes$samples),
    path = genotypes$files[1],
    variants = genotypes$listed[["variants"]],
    index = seq_along(numbers)
  )
  in_file <- function() genotypes$index$variant[numbers] %||% numbers
  own <- switch(
    if (is.null(genotypes$spool)) genotypes$format else "spool",
    spool = spool_source(genotypes$spool, numbers, remote),
    bed = list(index = in_file()),
    pgen = list(variant = in_file(), alternates = genotypes$index$alternates[numbers]),
    vcf = ,
    bcf = c(
      lapply(genotypes$index, `[`, numbers),
      genotypes$settings[c("min_depth", "min_quality")]
    ),
    several = joined_source(genotypes, numbers, remote),
    memory = list(calls = calls_of_markers(genotypes, numbers))
  )
  replace(source, names(own), own)
}

calls_of_markers <- function(genotypes, numbers) {
  if (length(numbers) == nrow(genotypes$markers)) {
    return(genotypes$calls)
  }
  width <- 2 * nrow(genotypes$samples)
  genotypes$calls[sequence(rep(width, length(numbers)), width * (numbers - 1) + 1)]
}

spool_source <- function(spool, numbers, remote) {
  places <- lapply(spool$places, `[`, numbers)
  if (!remote) {
    return(c(list(format = "spool", path = spool$path, bytes = spool$bytes), places))
  }
  connection <- if (is.null(spool$bytes)) {
    file(spool$path, "rb", raw = TRUE)
  } else {
    rawConnection(spool$bytes)
  }
  on.exit(close(connection))
  start <- places$offset[1]
  seek(connection, start)
  bytes <- readBin(connection, "raw", max(places$offset + places$size) - start)
  list(format = "spool", bytes = bytes, offset = places$offset - start, size = places$size)
}

joined_source <- function(genotypes, numbers, remote) {
  before <- cumsum(c(0L, vapply(genotypes$parts, function(part) nrow(part$markers), 0L)))
  part <- findInterval(numbers - 1L, before)
  used <- unique(part)
  sources <- lapply(used, function(k) {
    source <- genotype_source(genotypes$parts[[k]], numbers[part == k] - before[k], remote)
    c(source, list(order = genotypes$orders[[k]]))
  })
  list(parts = sources, part = match(part, used), within = unlist(lapply(sources, `[[`, "index")))
}
