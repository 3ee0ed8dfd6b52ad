genotypes_format_version <- 1L

#' Open a file of genotypes
#'
#' Lists the people and markers of a PLINK or VCF file for [association_scan()] and the
#' single-marker tests. The genotypes of .bed and VCF files stay on disk and are streamed, so the
#' object is small, and can be saved or sent to another process that sees the same files. If they
#' change, they are listed again.
#'
#' @section Formats:
#' * **.bed**, with its .bim and .fam. The allele tested by default is A1, as in PLINK.
#' * **.ped**, with or without a .map. It is read into memory, and the rarer allele is tested.
#' * **.vcf**, **.vcf.gz**, plain, gzipped or bgzipped. ALT is tested. Calls may be phased, haploid
#'   (counted as homozygous) or multi-allelic; a partial call such as `./1` is missing. FILTER and
#'   QUAL are not applied. Only a plain or bgzipped file can be read by several threads or workers
#'   at once.
#'
#' @section Matching people:
#' People are matched by family and id, never by position. A VCF sample, or a row of a matrix, is
#' matched by its name: the person's id where that is unique, else family and id joined by `_`, `:`,
#' `-`, `.` or a space, or the row name in `data`. A parent without a row can be matched too.
#'
#' @param file The path of the file. For PLINK files, the stem without an extension will do.
#' @return An object of class `kin_genotypes`, with the data frames `samples` (`famid`, `id`) and
#'   `markers` (`marker`, `chromosome`, `position`, `allele`, `other_allele`).
#' @references Chang CC et al. (2015). Second-generation PLINK. *GigaScience* 4, 7.
#' @examples
#' file <- tempfile(fileext = ".ped")
#' people <- c("A 1 0 0 1 1 A G C C", "A 2 0 0 2 1 G G C T", "A 3 1 2 2 2 A G C T")
#' writeLines(c("rs1 rs2", people), file)
#' read_genotypes(file)
#' @export
read_genotypes <- function(file) {
  check_string(file)
  if (!file.exists(file) || dir.exists(file)) {
    stems <- paste0(file, c(".bed", ".ped"))
    file <- c(stems[file.exists(stems)], file)[1]
  }
  file <- check_file(file)
  switch(
    file_format(file),
    bed = ,
    bim = ,
    fam = read_bed(file),
    vcf = read_vcf(file),
    ped = {
      parsed <- parse_linkage(file)
      genotypes_in_memory(parsed$people[c("famid", "id")], parsed$map, parsed$alleles, parsed$calls)
    },
    abort(quoted(basename(file)), " is not a .bed, .ped, .vcf or .vcf.gz file.")
  )
}

new_genotypes <- function(format, samples, markers, ..., files = NULL) {
  if (nrow(markers) == 0) {
    abort("The genotypes have no markers.")
  }
  structure(
    list(
      format_version = genotypes_format_version,
      format = format,
      samples = list2DF(samples),
      markers = markers,
      files = files,
      stamps = file_stamps(files),
      ...
    ),
    class = "kin_genotypes"
  )
}

file_stamps <- function(files) {
  if (is.null(files)) NULL else c(file.size(files), floor(1000 * as.double(file.mtime(files))))
}

read_bed <- function(file) {
  files <- vapply(
    c("bed", "bim", "fam"),
    function(extension) {
      sibling_file(file, extension) %||%
        abort(
          quoted(basename(file)), " needs its .", extension, " file in the same folder, and ",
          "there is none."
        )
    },
    ""
  )
  genotypes <- new_genotypes(
    "bed",
    parse_linkage(files[["fam"]])$people[c("famid", "id")],
    read_markers(files[["bim"]], alleles = TRUE),
    files = unname(files)
  )
  call_rust(rs_check_source, genotype_source(genotypes, integer()))
  genotypes
}

read_vcf <- function(file) {
  index <- call_rust(rs_index_vcf, list(path = file), "Listing markers")
  markers <- marker_table(index$markers)
  markers$marker[is.na(markers$marker)] <- "."
  new_genotypes(
    "vcf",
    named_samples(index$samples),
    markers,
    index = index[c("offset", "skip", "line")],
    files = file
  )
}

named_samples <- function(names) list(famid = rep(NA_character_, length(names)), id = names)

# `calls` has two bytes for each person at each marker, which index that marker's `alleles`.
genotypes_in_memory <- function(samples, markers, alleles, calls) {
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
  new_genotypes("memory", samples, markers, calls = calls)
}

#' @export
print.kin_genotypes <- function(x, ...) {
  say(
    "Genotypes of ",
    counted(nrow(x$samples), "person", "people"),
    " at ",
    counted(nrow(x$markers), "marker"),
    ", ",
    if (x$format == "memory") "in memory" else paste("on disk in", basename(x$files[1]))
  )
  print(utils::head(x$markers))
  invisible(x)
}

# What the core needs to read the markers with these numbers, and their `index` in it.
genotype_source <- function(genotypes, numbers) {
  source <- list(
    format = genotypes$format,
    samples = nrow(genotypes$samples),
    path = genotypes$files[1],
    index = seq_along(numbers)
  )
  width <- 2 * source$samples
  whole <- length(numbers) == nrow(genotypes$markers)
  utils::modifyList(
    source,
    switch(
      genotypes$format,
      bed = list(markers = nrow(genotypes$markers), index = numbers),
      vcf = lapply(genotypes$index, `[`, numbers),
      memory = list(
        calls = if (whole) {
          genotypes$calls
        } else {
          genotypes$calls[sequence(rep(width, length(numbers)), width * (numbers - 1) + 1)]
        }
      )
    )
  )
}

refresh_genotypes <- function(genotypes) {
  check_format_version(genotypes$format_version, genotypes_format_version, "genotypes object")
  if (identical(file_stamps(genotypes$files), genotypes$stamps)) {
    return(genotypes)
  }
  fresh <- read_genotypes(genotypes$files[1])
  inform(
    quoted(basename(genotypes$files[1])), " has changed since it was opened, and was listed ",
    "again."
  )
  fresh
}
