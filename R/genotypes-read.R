# Version 2 added `settings`, `genome`, `listed` and `seekable`, the formats pgen, bcf and several,
# labels for unnamed markers, and the files' times of change among `stamps`. Version 3 may
# have a `spool` of calls in memory, and a `sid` among its samples. Version 2 is read as it is.
genotypes_format_version <- 3L

#' Open files of genotypes
#'
#' Lists the people and markers of PLINK, VCF or BCF files for [association_scan()] and the
#' single-marker tests. The genotypes stay on disk and are streamed, so the object is small, and can
#' be saved or sent to another process that sees the same files. If they change, they are listed
#' again; if they change during a scan, it stops.
#'
#' @section Formats:
#' * **.bed**, with its .bim and .fam. The allele tested by default is A1, as in PLINK.
#' * **.pgen**, with its .pvar and .psam (or .bim and .fam), or with a .pvar.zst. ALT is tested.
#' * **.ped**, with or without a .map. It is read into memory, and the rarer allele is tested. A
#'   dash is a deletion allele, unless it is a third allele that is only ever seen as `- -`.
#' * **.vcf**, plain or compressed, and **.bcf**. ALT is tested. Calls may be phased, haploid
#'   (counted as homozygous) or multi-allelic. A partial call such as `./1` is missing. So are calls
#'   of three or more alleles, and records without GT or with over 255 alleles, which a result
#'   counts. QUAL and a call's own filter FT are not applied. Neither are reference blocks, of which
#'   a test warns.
#'
#' A VCF, a .ped and the lists of markers and samples may be compressed with gzip, xz or Zstandard,
#' but not bzip2. The calls of a VCF in xz are held in memory, at about the size of a .bed file.
#'
#' Where a file has dosages, its hard calls are used, and a result says so. PLINK's markers with a
#' negative position are dropped. A marker without a name is called `chromosome:position:REF:ALT`.
#' One with a list of names, as `rs1;rs2`, is found by any that no other marker has as its own. The
#' companions of a linked file are those beside the link.
#'
#' Several files, such as one for each chromosome, are read as one. Their samples may be in any
#' order, and a sample that a file lacks is missing at its markers.
#'
#' @section Call quality:
#' Some callers write `0/0` for a sample without reads, which makes the other allele seem
#' undertransmitted. A test warns when it uses such calls; `min_depth = 1` removes them, and 8 or 10
#' is usual. Depth is DP, or else the sum of AD or LAD. A call that lacks the field is kept, and
#' counted.
#'
#' @section Chromosomes:
#' Y and MT are not tested. In human data 23 to 26 mean X, Y, XY and MT. They are autosomes if the
#' file has both a 23 and an X, or has a chromosome 27 or above.
#'
#' The pseudo-autosomal ends of X are tested as autosomal, whether they are labelled X, XY, PAR1 or
#' PAR2. The build comes from the header's length of X, or its name for the reference. If it is
#' unknown, markers are placed as GRCh37 and GRCh38 agree, the few on which they differ are skipped,
#' and positions up to 10,000, which neither build has, are taken as made up and X-linked. Where X
#' is longer than a human's, or the autosomes are not 22, all of X is X-linked. For any other
#' genome, give `build`.
#'
#' A test warns when one sex is hardly ever heterozygous on an autosome, or when many of its calls
#' are haploid: it is probably X under another name, or a bird's Z.
#'
#' @section Matching people:
#' People are matched by family and id, never by position. A VCF sample, or a row of a matrix, is
#' matched by its name: the person's id where that is unique, else family and id joined by `_`, `:`,
#' `-`, `.` or a space, or the row name in `data`. A parent without a row can be matched too.
#' Where a .psam file has several samples of one person, a column `SID` in `data` chooses one.
#'
#' @param file One or more paths. For PLINK files, the stem without an extension will do.
#' @param min_depth,min_quality In VCF and BCF, calls with a lower depth or GQ are missing.
#' @param pass_only Whether to drop the markers whose FILTER is neither `PASS` nor missing.
#' @param autosomes The number of autosomes. As in PLINK, the next four numbers are X, Y, XY and MT.
#' @param build `"GRCh37"` (or `"hg19"`), `"GRCh38"` (or `"hg38"`), `"none"` if all of X is
#'   X-linked, or two positions: the last of the first pseudo-autosomal region and the first of the
#'   second.
#' @return An object of class `kin_genotypes`, with the data frames `samples` (`famid`, `id`) and
#'   `markers` (`marker`, `chromosome`, `position`, `allele`, `other_allele`).
#' @references Chang CC et al. (2015). Second-generation PLINK. *GigaScience* 4, 7.
#' @examples
#' file <- tempfile(fileext = ".ped")
#' people <- c("A 1 0 0 1 1 A G C C", "A 2 0 0 2 1 G G C T", "A 3 1 2 2 2 A G C T")
#' writeLines(c("rs1 rs2", people), file)
#' read_genotypes(file)
#' @export
read_genotypes <- function(
  file,
  min_depth = 0,
  min_quality = 0,
  pass_only = FALSE,
  autosomes = NULL,
  build = NULL
) {
  settings <- new_genotype_settings(
    min_depth = min_depth,
    min_quality = min_quality,
    pass_only = pass_only,
    autosomes = autosomes,
    build = build
  )
  open_genotypes(file, settings)
}

new_genotype_settings <- function(
  min_depth = 0,
  min_quality = 0,
  pass_only = FALSE,
  autosomes = NULL,
  build = NULL
) {
  list(
    min_depth = check_number(min_depth, 0),
    min_quality = check_number(min_quality, 0),
    pass_only = check_flag(pass_only),
    autosomes = if (!is.null(autosomes)) check_count(autosomes, upper = 1000),
    build = if (!is.null(build)) check_build(build)
  )
}

# With a `scratch` folder, the calls of VCF and BCF files are spooled there as they are listed.
open_genotypes <- function(file, settings = new_genotype_settings(), scratch = NULL) {
  if (!is.character(file) || length(file) == 0 || anyNA(file)) {
    refuse_argument(file, "file", "one or more paths")
  }
  parts <- lapply(unname(file), open_genotype_file, settings, scratch)
  genotypes <- if (length(parts) == 1) parts[[1]] else join_genotypes(parts, settings)
  if (nrow(genotypes$markers) == 0) {
    failed <- genotypes$listed[["failed"]] > 0
    abort("The genotypes have no markers", if (failed) " that pass FILTER", ".")
  }
  check_unchanged(genotypes)
  genotypes
}

open_genotype_file <- function(file, settings, scratch) {
  if (!file.exists(file) || dir.exists(file)) {
    stems <- paste0(file, c(".bed", ".pgen", ".ped"))
    file <- c(stems[file.exists(stems)], file)[1]
  }
  check_file(file)
  # Only the folder is resolved: a link's companions lie beside it, and not beside its target.
  file <- file.path(normalizePath(dirname(file), winslash = "/"), basename(file))
  switch(
    file_format(file),
    bed = ,
    bim = ,
    fam = read_bed(file, settings),
    pgen = ,
    pvar = ,
    psam = read_pgen(file, settings),
    vcf = ,
    bcf = read_variants(file, settings, scratch),
    ped = read_ped_genotypes(file, settings),
    abort(quoted(basename(file)), " is not a .bed, .pgen, .ped, .vcf, .vcf.gz or .bcf file.")
  )
}

# `index` has what the core needs to find each marker, and `genome` what the header says. `listed`
# counts the file's variants, those that failed FILTER or have a negative position, and an
# unfinished last line.
new_genotypes <- function(
  format,
  samples,
  markers,
  ...,
  files = NULL,
  stamps = NULL,
  settings = new_genotype_settings(),
  genome = list(),
  listed = c(variants = nrow(markers), failed = 0, negative = 0, unfinished = 0),
  seekable = TRUE
) {
  structure(
    list(
      format_version = genotypes_format_version,
      format = format,
      samples = list2DF(samples),
      markers = markers,
      files = files,
      stamps = stamps,
      ...,
      settings = settings,
      genome = genome,
      listed = listed,
      seekable = seekable
    ),
    class = "kin_genotypes"
  )
}

#' @export
print.kin_genotypes <- function(x, ...) {
  warn_of_dots(...)
  files <- basename(as.character(first_files(x)))
  say(
    "Genotypes of ",
    counted(nrow(x$samples), "person", "people"),
    " at ",
    counted(nrow(x$markers), "marker"),
    ", ",
    if (length(files) == 0) "in memory" else paste("on disk in", listing(files, 3))
  )
  print(format(utils::head(x$markers), scientific = FALSE))
  for (note in describe_listing(x)) {
    say(note)
  }
  invisible(x)
}

first_files <- function(genotypes) {
  if (genotypes$format == "several") {
    unlist(lapply(genotypes$parts, first_files))
  } else {
    genotypes$files[1]
  }
}

describe_unfinished <- function(what) {
  paste("The last line of", what, "has no line end. Check that the file was not cut short.")
}

describe_listing <- function(genotypes) {
  count <- function(name) sum(genotypes$listed[name])
  c(
    if (count("failed") > 0 && genotypes$settings$pass_only) {
      paste0("Dropped ", counted(count("failed"), "marker"), " that failed FILTER.")
    } else if (count("failed") > 0) {
      paste0(
        "The genotypes include ", counted(count("failed"), "marker"), " that failed FILTER; see ",
        "`pass_only` in read_genotypes()."
      )
    },
    if (count("unfinished") > 0) describe_unfinished("the genotypes"),
    if (count("negative") > 0) {
      paste0(
        "Dropped ", counted(count("negative"), "marker"), " with a negative position, as PLINK ",
        "does."
      )
    }
  )
}

refresh_genotypes <- function(genotypes) {
  check_format_version(genotypes$format_version, genotypes_format_version, "genotypes object")
  if (genotypes$format == "several") {
    parts <- lapply(genotypes$parts, refresh_genotypes)
    same <- identical(parts, genotypes$parts)
    return(if (same) genotypes else join_genotypes(parts, genotypes$settings))
  }
  stamps <- file_stamps(genotypes$files)
  if (identical(stamps[seq_along(genotypes$stamps)], genotypes$stamps)) {
    return(if (genotypes$format_version == 1) migrate_genotypes(genotypes, stamps) else genotypes)
  }
  fresh <- open_genotypes(genotypes$files[1], genotypes$settings %||% new_genotype_settings())
  inform(
    quoted(basename(genotypes$files[1])), " has changed since it was opened, and was listed ",
    "again."
  )
  fresh
}

# From version 1, without the pass over the whole file.
migrate_genotypes <- function(old, stamps) {
  markers <- old$markers
  unnamed <- which(markers$marker == "." & !is.na(markers$position))
  locus <- take_rows(markers[c("chromosome", "position", "other_allele", "allele")], unnamed)
  markers$marker[unnamed] <- do.call(sprintf, c("%s:%.0f:%s:%s", unname(locus)))
  if (old$format == "memory") {
    return(new_genotypes("memory", old$samples, markers, calls = old$calls))
  }
  found <- if (old$format == "vcf") {
    call_rust(rs_variant_header, list(path = old$files[1], samples = nrow(old$samples)))
  }
  genotypes_on_disk(
    old$format,
    old$samples,
    list(markers = markers, index = old$index, header = found$header),
    files = old$files,
    stamps = stamps,
    settings = new_genotype_settings(),
    seekable = found$seekable %||% TRUE
  )
}
