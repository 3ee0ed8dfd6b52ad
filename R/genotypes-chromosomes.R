# Asking the core how each marker is inherited, and saying what it decided.

# In the order of the core's `Inheritance`.
inheritances <- list(
  autosomal = 1L,
  x_linked = 2L,
  pseudoautosomal = 3L,
  in_doubt = 4L,
  untested = 5L
)

# What a header can say of the genome.
genome_fields <- c("contigs", "lengths", "assembly", "autosomes")

check_build <- function(build) {
  if (is.numeric(build) && length(build) == 2 && isTRUE(build[1] >= 0 && build[1] < build[2])) {
    return(as.double(build))
  }
  builds <- c(grch37 = "GRCh37", hg19 = "GRCh37", grch38 = "GRCh38", hg38 = "GRCh38", none = "none")
  if (!is.character(build) || length(build) != 1 || !tolower(build) %in% names(builds)) {
    refuse_argument(build, "build", "\"GRCh37\", \"GRCh38\", \"none\" or two rising positions")
  }
  builds[[tolower(build)]]
}

# Each marker's `inheritance`, and its place (`codes`) among the `chromosomes`, which like `names`
# come back spelt one way; `spellings` are the file's. `genotypes` needs only `markers`, `genome`
# and `settings`. `x_linked` is as the user gave it, and wins.
place_markers <- function(genotypes, x_linked = NULL, names = NULL) {
  markers <- genotypes$markers
  genome <- genotypes$genome
  distinct <- unique(markers$chromosome)
  codes <- match(markers$chromosome, distinct)
  placed <- call_rust(
    rs_place_markers,
    list(
      chromosomes = replace(as.character(distinct), is.na(distinct), ""),
      codes = codes,
      positions = as.double(markers$position),
      contigs = as.character(genome$contigs),
      lengths = as.double(genome$lengths),
      assembly = as.character(genome$assembly),
      autosomes = genotypes$settings$autosomes %||%
        if (length(genome$autosomes) > 0) genome$autosomes[1],
      build = genotypes$settings$build,
      names = replace(as.character(names), is.na(names), "")
    )
  )
  if (is.character(x_linked)) {
    placed$inheritance[markers_named(markers$marker, x_linked)$number] <- inheritances$x_linked
  } else if (!is.null(x_linked)) {
    given <- if (check_flag(x_linked)) inheritances$x_linked else inheritances$autosomal
    placed$inheritance[placed$inheritance != inheritances$untested] <- given
  }
  c(placed, list(codes = codes, spellings = distinct))
}

# The evidence of a whole map, for when only some of its markers are at hand.
genome_of_map <- function(map) {
  last <- vapply(split(map$position, map$chromosome), max, 0)
  list(contigs = names(last), lengths = unname(last))
}

# What the user should know of how some markers were placed, given the `counts` of each inheritance
# among them and their `codes`.
describe_placement <- function(placed, counts, codes) {
  present <- placed$chromosomes[tabulate(codes, length(placed$chromosomes)) > 0]
  renumbered <- if (!placed$numbered) intersect(23:26, present)
  c(
    if (counts[["pseudoautosomal"]] > 0) {
      paste0(
        "Tested as autosomal: ", counted(counts[["pseudoautosomal"]], "pseudo-autosomal marker"),
        " on X",
        switch(
          placed$build,
          unknown = ", if the build is GRCh37 or GRCh38; if not, give `build` in read_genotypes()",
          given = "",
          paste0(" (", placed$build, ")")
        ),
        "."
      )
    },
    if (counts[["in_doubt"]] > 0) {
      paste0(
        "Skipped ", counted(counts[["in_doubt"]], "marker"), " on X that only one of GRCh37 and ",
        "GRCh38 makes pseudo-autosomal. Give `build` in read_genotypes()."
      )
    },
    if (counts[["untested"]] > 0) {
      paste0("Skipped ", counted(counts[["untested"]], "marker"), " on Y or MT.")
    },
    if (counts[["x_linked"]] > 0 && placed$build == "none" && "X" %in% present) {
      "No part of X is taken as pseudo-autosomal; see `build` in read_genotypes()."
    },
    if (length(renumbered) > 0) {
      paste0(
        "Every numbered chromosome, ", listing(renumbered), " included, is taken as an autosome; ",
        "see `autosomes` in read_genotypes()."
      )
    }
  )
}
