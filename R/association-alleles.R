# Which alleles of each marker are tested, and their names.

# Alleles are numbered from 1, which leaves 0 for these two.
all_alleles <- 0L
no_partner <- 0L

# The core numbers no more; a marker with more has no calls.
max_alleles <- 255L

count_alleles <- function(markers) {
  by_distinct(markers$allele, function(x) 1L + lengths(strsplit(x, ",", fixed = TRUE)))
}

# For each marker: the number of `alleles`, the `allele` tested, and its `partner` in a genotype.
tested_alleles <- function(markers, options, jointly) {
  count <- count_alleles(markers)
  allele <- rep(if (jointly) all_alleles else 1L, length(count))
  allele[count != 2L] <- all_alleles
  partner <- rep(no_partner, length(count))
  wanted <- options$genotype %||% options$allele
  if (is.null(wanted)) {
    return(list(alleles = count, allele = allele, partner = partner))
  }
  if (!is.atomic(wanted) || anyNA(wanted) || !length(wanted) %in% c(1, length(allele))) {
    refuse_argument(
      wanted,
      if (is.null(options$genotype)) "allele" else "genotype",
      "one value, or one for each marker"
    )
  }
  wanted <- rep_len(toupper(wanted), length(allele))
  for (j in seq_along(allele)) {
    names <- if (is.null(options$genotype)) wanted[j] else genotype_alleles(wanted[j])
    found <- find_alleles(names, markers, j)
    allele[j] <- found[1]
    partner[j] <- c(found, no_partner)[2]
  }
  list(alleles = count, allele = allele, partner = partner)
}

# The places of named alleles among marker j's. A marker without calls has only a first allele.
find_alleles <- function(names, markers, j) {
  have <- marker_alleles(markers$allele[j], markers$other_allele[j])
  if (length(have) == 0) {
    return(1L)
  }
  found <- match(names, toupper(have))
  if (anyNA(found)) {
    abort(
      "Marker ", backticked(markers$marker[j]), " has no allele ", quoted(names[is.na(found)][1]),
      ". Its alleles are ", listing(quoted(have), 12), "."
    )
  }
  pmin(found, max_alleles)
}

genotype_alleles <- function(genotype) {
  alleles <- strsplit(genotype, if (grepl("[/|]", genotype)) "[/|]" else "")[[1]]
  if (length(alleles) != 2) {
    refuse_argument(genotype, "genotype", "of the form \"114/118\"")
  }
  alleles
}

marker_alleles <- function(allele, other_allele) {
  alleles <- c(strsplit(allele, ",", fixed = TRUE)[[1]], other_allele)
  alleles[!is.na(alleles)]
}

# The scan's `allele` and `other_allele`, which are the file's where the first of two is tested.
# `narrowed` has the markers at which the core found only two alleles to test.
label_alleles <- function(markers, tested, narrowed) {
  rows <- match(narrowed$number, tested$number)
  if (length(rows) > 0) {
    listed <- strsplit(
      paste(markers$allele[rows], markers$other_allele[rows], sep = ","),
      ",",
      fixed = TRUE
    )
    before <- cumsum(c(0, lengths(listed)))[seq_along(rows)]
    other <- ifelse(lengths(listed) > max_alleles, lengths(listed), narrowed$other)
    markers$allele[rows] <- unlist(listed)[before + narrowed$allele]
    markers$other_allele[rows] <- unlist(listed)[before + other]
  }
  others <- function(x, usual) if (any(range(x) != usual)) which(x != usual)
  unusual <- setdiff(
    c(others(tested$allele, 1L), others(tested$alleles, 2L), others(tested$partner, no_partner)),
    rows
  )
  labels <- vapply(
    unusual,
    function(j) {
      alleles <- marker_alleles(markers$allele[j], markers$other_allele[j])
      if (tested$allele[j] == all_alleles) {
        return(c(paste(alleles, collapse = ","), NA))
      }
      chosen <- c(tested$allele[j], tested$partner[j])
      c(paste(alleles[chosen], collapse = "/"), paste(alleles[-chosen], collapse = ","))
    },
    character(2)
  )
  if (length(unusual) > 0) {
    markers[unusual, c("allele", "other_allele")] <- t(labels)
  }
  markers
}
