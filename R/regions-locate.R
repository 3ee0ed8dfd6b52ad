# Which markers lie in which region.

# The regions' `names`, their members as pairs of a `region` and a marker's `number`, in that order,
# and what to say of them.
new_regions <- function(names, region, number, notes = NULL, cautions = NULL) {
  order <- order(region, number)
  members <- list(region = region[order], number = number[order])
  repeated <- c(FALSE, diff(members$region) == 0 & diff(members$number) == 0)
  c(take_rows(members, !repeated), list(names = names, notes = notes, cautions = cautions))
}

# `given` comes from check_regions().
locate_regions <- function(given, genotypes) {
  if (!is.data.frame(given)) {
    windows_of(given, genotypes)
  } else if ("marker" %in% names(given)) {
    regions_by_name(given, genotypes$markers$marker)
  } else {
    regions_by_position(given, genotypes)
  }
}

locus_label <- function(chromosome, start, end) sprintf("%s:%.0f-%.0f", chromosome, start, end)

# Rows with one id are one region. Different genes can share a name, and then get their ids too.
group_intervals <- function(given) {
  first <- which(!duplicated(given$id))
  names <- given$name[first]
  shared <- names %in% names[duplicated(names)]
  names[shared] <- paste0(names[shared], " (", given$id[first][shared], ")")
  list(region = match(given$id, given$id[first]), names = names)
}

regions_by_name <- function(given, markers) {
  groups <- group_intervals(given)
  found <- markers_named(markers, given$marker)
  absent <- setdiff(given$marker, c(given$marker[found$wanted], NA))
  if (length(found$number) == 0) {
    abort(
      "The genotypes have none of the markers in `regions`. Theirs are named like ",
      listing(quoted(utils::head(markers, 3))), "."
    )
  }
  new_regions(
    groups$names,
    groups$region[found$wanted],
    found$number,
    cautions = if (length(absent) > 0) {
      paste0(
        "The genotypes lack ", counted(length(absent), "marker"), " of `regions`: ",
        listing(quoted(absent), 3), "."
      )
    }
  )
}

# The numbers of the markers that have a place in the genome.
mapped_markers <- function(markers) {
  mapped <- which(!is.na(markers$chromosome) & markers$chromosome != "0" & markers$position > 0)
  if (length(mapped) == 0) {
    abort("The markers have no positions, so `regions` must be a named list of markers.")
  }
  mapped
}

describe_outside <- function(count) {
  if (count > 0) paste0("In no region: ", counted(count, "marker"), ".")
}

windows_of <- function(width, genotypes) {
  markers <- genotypes$markers
  mapped <- mapped_markers(markers)
  placed <- place_markers(genotypes)
  code <- match(placed$chromosomes, placed$chromosomes)[placed$codes[mapped]]
  before <- width * ((markers$position[mapped] - 1) %/% width)
  key <- code * (max(before) + 1) + before
  first <- match(sort(unique(key)), key)
  new_regions(
    locus_label(placed$spellings[code[first]], before[first] + 1, before[first] + width),
    match(key, key[first]),
    mapped,
    describe_outside(nrow(markers) - length(mapped))
  )
}

regions_by_position <- function(given, genotypes) {
  markers <- genotypes$markers
  mapped <- mapped_markers(markers)
  unnamed <- !nzchar(given$id)
  labels <- locus_label(given$chromosome[unnamed], given$start[unnamed], given$end[unnamed])
  given$id[unnamed] <- labels
  given$name <- ifelse(nzchar(given$name), given$name, given$id)
  groups <- group_intervals(given)
  codes <- shared_chromosomes(unique(given$chromosome), genotypes)
  code <- codes$regions[match(given$chromosome, unique(given$chromosome))]
  # Chromosomes are laid end to end, so that one search serves them all.
  span <- max(markers$position[mapped], given$end) + 2
  key <- codes$markers[mapped] * span + markers$position[mapped]
  order <- order(key)
  before <- findInterval(code * span + pmax(given$start, 0), key[order], left.open = TRUE)
  sizes <- pmax(findInterval(code * span + given$end, key[order]) - before, 0L)
  if (sum(as.double(sizes)) == 0) {
    abort(
      "No marker lies in any region. The regions are on ",
      listing(quoted(unique(given$chromosome)), 3), " and the markers on ",
      listing(quoted(unique(markers$chromosome)), 3), "."
    )
  }
  if (sum(as.double(sizes)) > 1e8) {
    abort("The regions hold over 100 million markers in all, which is the limit. Scan a part.")
  }
  number <- mapped[order][sequence(sizes, before + 1L)]
  new_regions(
    groups$names,
    rep(groups$region, sizes),
    number,
    c(attr(given, "note"), describe_outside(sum(tabulate(number, nrow(markers)) == 0))),
    c(attr(given, "cautions"), build_caution(attr(given, "comments"), codes$build))
  )
}

# One code for each chromosome however it is spelt, and 0 for a region's that has no markers.
# PLINK's XY is a part of X, and NCBI's files name the human autosomes by their accessions.
shared_chromosomes <- function(chromosomes, genotypes) {
  placed <- place_markers(genotypes, names = chromosomes)
  plain <- function(x) {
    sub("^XY$", "X", sub("^NC_0000(0([1-9])|([12][0-9]))$", "\\2\\3", x))
  }
  own <- plain(placed$chromosomes)
  list(
    markers = match(own, own)[placed$codes],
    regions = match(plain(placed$names), own, 0L),
    build = placed$build
  )
}

build_caution <- function(comments, ours) {
  header <- list(markers = list(chromosome = "1", position = 1), genome = list(assembly = comments))
  builds <- c(place_markers(header)$build, ours)
  if (setequal(builds, c("GRCh37", "GRCh38"))) {
    paste0(
      "The regions are of ", builds[1], " and the genotypes of ", builds[2], ", so markers fall ",
      "in the wrong genes. Use regions of the genotypes' build."
    )
  }
}
