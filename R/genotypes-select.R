# Which markers are meant by names, chromosomes or regions.

# Pairs of a place in `wanted` and the `number` of a marker so named; several may share a name.
# VCF's ID may be a list, as in "rs1;rs2", whose members serve where no marker has just that name.
markers_named <- function(names, wanted) {
  names <- as_utf8(names)
  wanted <- as_utf8(wanted)
  lists <- if (!all(wanted %in% names)) grep(";", names, fixed = TRUE)
  members <- lapply(strsplit(names[lists], ";", fixed = TRUE), unique)
  aliases <- as.character(unlist(members))
  is_free <- !aliases %in% names
  numbers <- c(seq_along(names), rep(lists, lengths(members))[is_free])
  key <- match(c(names, aliases[is_free]), wanted, incomparables = NA)
  own <- match(wanted, wanted)
  sizes <- tabulate(key, length(wanted))
  places <- sequence(sizes[own], cumsum(sizes)[own] - sizes[own] + 1L)
  list(
    wanted = rep(seq_along(wanted), sizes[own]),
    number = numbers[order(key, na.last = NA)][places]
  )
}

find_markers <- function(markers, wanted) {
  if (!is.character(wanted) || length(wanted) == 0) {
    refuse_argument(wanted, "markers", "names")
  }
  found <- markers_named(markers$marker, wanted)
  absent <- unique(wanted[!seq_along(wanted) %in% found$wanted])
  if (length(absent) > 0) {
    abort("The genotypes have no marker ", listing(quoted(absent), last = "or"), ".")
  }
  sort(unique(found$number))
}

select_markers <- function(genotypes, names, chromosome, region) {
  markers <- genotypes$markers
  named <- if (is.null(names)) seq_len(nrow(markers)) else find_markers(markers, names)
  if (is.null(chromosome) && is.null(region)) {
    return(named)
  }
  regions <- parse_regions(region)
  placed <- place_markers(genotypes, names = c(regions$chromosome, as.character(chromosome)))
  own <- placed$chromosomes[placed$codes]
  kept <- seq_len(nrow(markers)) %in% named
  if (!is.null(chromosome)) {
    kept <- kept & own %in% utils::tail(placed$names, length(chromosome))
  }
  if (!is.null(region)) {
    inside <- function(k) {
      own == placed$names[k] &
        markers$position >= regions$from[k] &
        markers$position <= regions$to[k]
    }
    kept <- kept & Reduce(`|`, lapply(seq_along(region), inside))
  }
  if (!any(kept, na.rm = TRUE)) {
    abort(
      "No marker is in that `chromosome` or `region`. The chromosomes are ",
      listing(quoted(unique(markers$chromosome)), 25), "."
    )
  }
  which(kept)
}

parse_regions <- function(region) {
  if (is.null(region)) {
    return(NULL)
  }
  text <- gsub("[, ]", "", region)
  parts <- regmatches(text, regexec("^(.+):([0-9]+)-([0-9]+)$", text))
  if (length(parts) == 0 || any(lengths(parts) == 0)) {
    refuse_argument(region, "region", "of the form \"7:150000-900000\"")
  }
  part <- function(k) vapply(parts, `[`, "", k)
  list(chromosome = part(2), from = as.double(part(3)), to = as.double(part(4)))
}
