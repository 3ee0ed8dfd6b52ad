# Keeping the finished chunks of a scan.
#
# A checkpoint is a folder with manifest.rds (format_version, id, inputs, seed, chunk_size) and one
# chunk-<number>.rds for each finished chunk (format_version, id, markers, first, last, found).
# A chunk counts only if it has the manifest's id and the markers that are wanted of it, so no race
# between two scans can hand one the other's. Format 1 had no `id` or `markers`, and `found` had no
# call rates, checks or effects. Format 2 did not record who has any call. A scan of regions has
# them among its inputs, and its chunks are runs of regions.
checkpoint_format_version <- 3L

check_checkpoint <- function(checkpoint) {
  if (!is.null(checkpoint) && !nzchar(trimws(check_string(checkpoint)))) {
    refuse_argument(checkpoint, "checkpoint", "the name of a folder")
  }
  checkpoint
}

# The file is read back first, because saveRDS() does not report a disk that fills as it closes.
# Without `replace`, a file that is already there stays.
save_atomically <- function(object, file, replace = TRUE, write = saveRDS) {
  partial <- tempfile("partial-", dirname(file))
  on.exit(unlink(partial))
  place <- function() {
    # Of two links to one name only the first is made; but not every file system has links.
    kept <- !replace && (suppressWarnings(file.link(partial, file)) || file.exists(file))
    kept || file.rename(partial, file)
  }
  saved <- tryCatch(
    {
      write(object, partial)
      identical(read_saved(partial), object) && place()
    },
    warning = function(w) FALSE,
    error = function(e) FALSE
  )
  if (!saved) {
    abort("Could not write ", quoted(file), ". Is the folder writable, with room to spare?")
  }
}

read_saved <- function(file) {
  saved <- if (!is.null(file) && file.exists(file)) {
    tryCatch(readRDS(file), error = function(e) NULL, warning = function(w) NULL)
  }
  if (is.list(saved)) saved
}

save_chunk <- function(chunk, found) {
  save_atomically(
    c(
      list(format_version = checkpoint_format_version),
      chunk[c("id", "markers", "first", "last")],
      list(found = found)
    ),
    chunk$file
  )
}

# NULL if the chunk is absent, damaged or another scan's, so that it is done again.
read_chunk <- function(chunk, input) {
  saved <- read_saved(chunk$file)
  is_own <- identical(saved$id, chunk$id) && identical(saved$markers, chunk$markers)
  if (is_own && !(saved$format_version < 3 && is_corrected(saved$found, input))) saved$found
}

# Whether an earlier format's chunk has wrong relative risks, or wrong p-values of many alleles.
# Format 3 changed none with under five degrees of freedom for each trait.
is_corrected <- function(found, input) {
  has_many <- input$draws == 0 && any(found$columns$df >= 5 * ncol(input$traits))
  has_many || !is.null(input$for_effects) && !is.null(found$beta)
}

# The results of a chunk of format 1, if its markers were tested as they would be now. The
# population design's were not.
read_format_1_chunk <- function(chunk, manifest, input) {
  saved <- if (manifest$format_version == 1 && !is.null(input$links)) read_saved(chunk$file)
  usable <- isTRUE(
    saved$format_version == 1 && saved$first == chunk$first && saved$last == chunk$last
  ) &&
    !is_corrected(saved$found, input)
  if (
    usable && identical(take_rows(manifest$inputs$markers, chunk$first:chunk$last), chunk$markers)
  ) {
    saved$found
  }
}

open_checkpoint <- function(folder, input, plan, chunk_size, regions = NULL) {
  inputs <- list(
    genotypes = while_unchanged(plan$genotypes, genotype_contents(plan$genotypes)),
    markers = plan$tested,
    people = input[c("links", "samples", "sex")],
    traits = input[c("traits", "covariates")],
    options = input[c(
      "kernel",
      "offset",
      "model",
      "empirical",
      "draws",
      "tdt",
      "parent_of_origin"
    )],
    filters = call_filters(plan$genotypes$settings)
  )
  inputs$`regions or weights` <- regions
  file <- file.path(folder, "manifest.rds")
  # Chunks are listed first: another scan that is starting writes them only after its manifest.
  has_chunks <- length(list.files(folder, "^chunk-.*[.]rds$")) > 0
  manifest <- read_saved(file)
  if (is.null(manifest) && !has_chunks) {
    dir.create(folder, showWarnings = FALSE, recursive = TRUE)
    ours <- list(
      format_version = checkpoint_format_version,
      id = paste(basename(tempfile("")), sprintf("%.6f", as.double(Sys.time()))),
      inputs = inputs,
      seed = input$.seed,
      chunk_size = chunk_size
    )
    save_atomically(ours, file, replace = file.exists(file) && is.null(read_saved(file)))
    manifest <- read_saved(file)
  }
  if (is.null(manifest)) {
    abort("The checkpoint ", quoted(folder), " has lost its manifest. Use an empty folder.")
  }
  check_format_version(manifest$format_version, checkpoint_format_version, "checkpoint")
  theirs <- manifest$inputs
  if (manifest$format_version == 1) {
    # Some markers are placed differently now, so they are compared chunk by chunk.
    theirs[c("markers", "filters")] <- list(inputs$markers, call_filters(new_genotype_settings()))
    theirs$options$empirical <- theirs$options$empirical && !is.null(input$links)
    theirs$options$parent_of_origin <- FALSE
    manifest$id <- "format 1"
  }
  changed <- names(inputs)[!mapply(identical, inputs, theirs[names(inputs)])]
  changed <- c(changed, setdiff(names(theirs), names(inputs)))
  if (length(changed) > 0) {
    abort(
      "The checkpoint ", quoted(folder), " was made from other inputs: the ", listing(changed),
      " differ. Use an empty folder."
    )
  }
  manifest
}

call_filters <- function(settings) settings[c("min_depth", "min_quality", "pass_only")]

genotype_contents <- function(genotypes) {
  switch(
    genotypes$format,
    memory = genotypes$calls,
    several = list(lapply(genotypes$parts, genotype_contents), genotypes$orders),
    unname(tools::md5sum(genotypes$files))
  )
}
