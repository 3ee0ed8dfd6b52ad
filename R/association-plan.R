# Which markers of which genotypes a test or a scan covers.

# The markers with these `numbers` that can be tested: as `described` by the genotypes, and as
# `tested` by the core. `in_data` says that the samples are the rows of the data, and `jointly` that
# even two alleles are tested together.
new_marker_plan <- function(genotypes, numbers, options, in_data, jointly = FALSE) {
  placed <- place_markers(genotypes, options$x_linked)
  whole <- length(numbers) == nrow(genotypes$markers)
  described <- if (whole) genotypes$markers else take_rows(genotypes$markers, numbers)
  inheritance <- if (whole) placed$inheritance else placed$inheritance[numbers]
  counts <- stats::setNames(tabulate(inheritance, length(inheritances)), names(inheritances))
  notes <- describe_placement(placed, counts, if (whole) placed$codes else placed$codes[numbers])
  tested <- list2DF(c(
    tested_alleles(described, options, jointly),
    list(number = numbers, x_linked = inheritance == inheritances$x_linked)
  ))
  any_skipped <- counts[["untested"]] + counts[["in_doubt"]] > 0
  skipped <- if (any_skipped) which(inheritance %in% inheritances[c("untested", "in_doubt")])
  if (length(skipped) == length(numbers)) {
    abort("No marker is left to test. ", paste(notes, collapse = " "))
  }
  list(
    genotypes = genotypes,
    in_data = in_data,
    jointly = jointly,
    described = if (any_skipped) take_rows(described, -skipped) else described,
    tested = if (any_skipped) take_rows(tested, -skipped) else tested,
    inheritance = if (any_skipped) inheritance[-skipped] else inheritance,
    chromosomes = placed$chromosomes,
    skipped = length(skipped),
    notes = c(describe_listing(genotypes), notes)
  )
}

plan_scan <- function(study, genotypes, selection, options, scratch) {
  in_data <- is.null(genotypes)
  markers <- selection$markers
  # Spooling every call would be wasted on a few markers.
  everything <- length(unlist(selection)) == 0
  genotypes <- as_genotypes(genotypes, study, markers, options$x_linked, if (everything) scratch)
  numbers <- select_markers(genotypes, markers, selection$chromosome, selection$region)
  # One value for each marker follows the order in which the user named the markers.
  in_file_order <- function(wanted) {
    one_each <- length(wanted) > 1 && length(wanted) == length(markers)
    if (!one_each) {
      return(wanted)
    }
    found <- markers_named(genotypes$markers$marker, markers)
    wanted[found$wanted[match(numbers, found$number)]]
  }
  choice <- c(lapply(options[c("allele", "genotype")], in_file_order), options["x_linked"])
  new_marker_plan(genotypes, numbers, choice, in_data = in_data)
}

plan_marker <- function(study, marker, genotypes, options) {
  if (!is.null(options$x_linked)) {
    check_flag(options$x_linked, "x_linked")
  }
  in_data <- is.null(genotypes)
  if (in_data && is.character(marker) && length(marker) == 2) {
    genotypes <- allele_column_genotypes(study, marker, options$x_linked)
    marker <- genotypes$markers$marker
  } else {
    check_string(marker)
    genotypes <- as_genotypes(genotypes, study, marker, options$x_linked)
  }
  number <- find_markers(genotypes$markers, marker)
  if (length(number) > 1) {
    abort(
      length(number), " markers are named ", quoted(marker), ". association_scan() with ",
      "`markers = ", quoted(marker), "` tests each."
    )
  }
  new_marker_plan(
    genotypes,
    number,
    options,
    in_data = in_data,
    jointly = options$model != "additive"
  )
}
