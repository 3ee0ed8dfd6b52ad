#' Test many markers
#'
#' Runs [tau_test()], [fbat_test()] or [tdt_test()] at every marker, with the same numbers.
#' `mendel_errors()` lists which nuclear families are inconsistent at which markers.
#'
#' A marker with two alleles is tested for the one named in `allele` of the result (see
#' [read_genotypes()]), and a marker with more for all of them jointly. X follows its own
#' inheritance, and its pseudo-autosomal part must be labelled XY or 25. Y and MT are skipped and
#' counted. Chromosomes 23 to 26 mean X, Y, XY and MT unless there are higher numbers too.
#'
#' @section More than one machine:
#' If you have set a `future::plan()`, chunks of markers run on its workers, which must see the same
#' files and have kinstat installed. The result is identical to a local run.
#'
#' With `checkpoint`, each finished chunk is written atomically to that folder, and a rerun does
#' only the rest, with the first run's chunks and random seed. A checkpoint made from other
#' genotypes, traits or options is refused.
#'
#' @inheritParams tau_test
#' @param traits Names of columns; see [tau_test()].
#' @param genotypes A path, a [read_genotypes()] object, a people-by-markers matrix with row names,
#'   or a `SnpMatrix`. `NULL` means the columns of genotypes in `data`.
#' @param test Which test.
#' @param ... Options of that test, by name: `model`, `kernel`, `variance`, `design`, `offset`,
#'   `covariates`, `draws`, and `allele` (one, or one for each selected marker).
#' @param markers,chromosome,region Select markers by name, by chromosome, or by regions such as
#'   `"7:150000-900000"`.
#' @param x_linked `TRUE`, `FALSE` or the names of the markers that are on X. `NULL` goes by their
#'   chromosomes.
#' @param min_frequency,min_families Drop markers whose rarer alleles have a lower frequency, or
#'   that have fewer informative families.
#' @param checkpoint A folder in which to keep finished chunks.
#' @param chunk_size Markers in a chunk, on workers or with a checkpoint.
#' @return `association_scan()` returns a data frame in file order with `marker`, `chromosome`,
#'   `position`, `allele`, `other_allele`, `frequency` (of `allele` among everyone typed; of the
#'   commonest in a joint test, and of a `genotype`'s first), `families` (as in [tau_test()]),
#'   `mendel_errors`, `statistic`, `df`, `p.value` (no smaller than 2e-308), `neg_log10_p` (which
#'   does not underflow), a signed `z_<trait>` for each trait, and the `reason` for any `NA`. The
#'   TDT adds `transmitted` and `untransmitted`. The attribute `"unmatched"` lists the people and
#'   samples that had no match.
#'
#'   `mendel_errors()` returns a data frame with `marker`, `famid`, `father` and `mother`.
#' @inherit tau_test references
#' @seealso [plot.kin_scan()]
#' @examples
#' set.seed(1)
#' study <- simulate_association(300)
#' study$unlinked <- simulate_association(300)$marker
#' association_scan(study, c("trait1", "trait2"))
#'
#' study$marker[1:3] <- c("A/A", "A/A", "B/B")
#' mendel_errors(study)
#' @export
association_scan <- function(
  data,
  traits,
  genotypes = NULL,
  test = c("tau", "fbat", "tdt"),
  ...,
  subset,
  markers = NULL,
  chromosome = NULL,
  region = NULL,
  genotype = NULL,
  x_linked = NULL,
  min_frequency = 0,
  min_families = 0,
  checkpoint = NULL,
  chunk_size = 50000
) {
  test <- check_choice(test)
  options <- scan_options(
    test,
    traits,
    c(list(...), if (!is.null(genotype)) list(genotype = genotype)),
    x_linked
  )
  check_number(min_frequency, 0, 0.5)
  check_count(min_families, lower = 0)
  study <- association_study(data, options$design)
  selected <- select_rows(substitute(subset), study$data, parent.frame())
  plan <- plan_scan(study, genotypes, markers, chromosome, region, options)
  setup <- design_input(
    study,
    traits,
    selected,
    options,
    plan$genotypes,
    is.null(genotypes),
    any(plan$tested$x_linked)
  )
  found <- run_scan(setup$input, plan$genotypes, plan$tested, checkpoint, check_count(chunk_size))
  table <- scan_table(plan, found, traits, options)
  kept <- if (min_frequency + min_families == 0) {
    TRUE
  } else {
    table$families >= min_families &
      pmax(pmin(table$frequency, 1 - table$frequency), 0, na.rm = TRUE) >= min_frequency
  }
  for (note in c(describe_unmatched(setup$unmatched), describe_skipped(plan$skipped))) {
    inform(note)
  }
  structure(
    if (all(kept)) table else take_rows(table, kept),
    scan = list(
      method = describe_association(options),
      traits = traits,
      counts = setup$counts,
      design = options$design,
      draws = options$draws,
      filtered = sum(!kept)
    ),
    unmatched = setup$unmatched,
    skipped = plan$skipped,
    class = c("kin_scan", "data.frame")
  )
}

scan_options <- function(test, traits, given, x_linked) {
  shared <- c("model", "variance", "covariates", "genotype")
  allowed <- c(
    "allele",
    "draws",
    switch(test, tau = c(shared, "kernel", "design"), fbat = c(shared, "offset"))
  )
  unknown <- setdiff(names(given) %||% rep("", length(given)), allowed)
  if (length(unknown) > 0) {
    abort(
      "test = \"", test, "\" has no option ", listing(backticked(unknown)), ". It takes ",
      listing(backticked(allowed), 10), ", by name."
    )
  }
  if (anyDuplicated(names(given))) {
    abort(backticked(names(given)[duplicated(names(given))][1]), " is given twice.")
  }
  if (test == "tdt") {
    check_string(traits)
  }
  do.call(association_options, c(list(test, x_linked = x_linked), given))
}

describe_skipped <- function(skipped) {
  if (skipped > 0) paste0("Skipped ", counted(skipped, "marker"), " on Y or MT.")
}

plan_scan <- function(study, genotypes, markers, chromosome, region, options) {
  genotypes <- as_genotypes(genotypes, study, markers, options$x_linked)
  numbers <- select_markers(genotypes$markers, markers, chromosome, region)
  whole <- length(numbers) == nrow(genotypes$markers)
  described <- if (whole) genotypes$markers else take_rows(genotypes$markers, numbers)
  on_x <- is_x_linked(genotypes$markers, options$x_linked)
  if (!whole) {
    on_x <- on_x[numbers]
  }
  for (name in c("allele", "genotype")) {
    # One value for each marker follows the order in which the user named the markers.
    if (length(options[[name]]) > 1 && length(options[[name]]) == length(markers)) {
      options[[name]] <- options[[name]][match(described$marker, markers)]
    }
  }
  tested <- list2DF(c(
    tested_alleles(described, options, jointly = FALSE),
    list(number = numbers, x_linked = on_x)
  ))
  kept <- if (anyNA(on_x)) !is.na(on_x) else TRUE
  if (!any(kept)) {
    abort("All the markers are on Y or MT, which are not tested.")
  }
  list(
    genotypes = genotypes,
    described = if (all(kept)) described else take_rows(described, kept),
    tested = if (all(kept)) tested else take_rows(tested, kept),
    skipped = sum(!kept)
  )
}

scan_table <- function(plan, found, traits, options) {
  markers <- plan$described[c("marker", "chromosome", "position", "allele", "other_allele")]
  tested <- plan$tested
  unusual <- which(tested$allele + tested$alleles + tested$partner != 3L | tested$allele == 0L)
  labels <- vapply(
    unusual,
    function(j) {
      alleles <- marker_alleles(markers$allele[j], markers$other_allele[j])
      chosen <- c(tested$allele[j], tested$partner[j])
      if (chosen[1] == 0) {
        return(c(paste(alleles, collapse = ","), NA))
      }
      c(paste(alleles[chosen], collapse = "/"), paste(alleles[-chosen], collapse = ","))
    },
    character(2)
  )
  if (length(unusual) > 0) {
    markers[unusual, c("allele", "other_allele")] <- t(labels)
  }
  row <- found$columns
  list2DF(c(
    markers,
    row[c("frequency", "families", "mendel_errors", "statistic", "df")],
    list(p.value = row$p_value, neg_log10_p = row$neg_log10_p),
    stats::setNames(found$z, paste0("z_", traits)),
    if (options$test == "tdt") row[c("transmitted", "untransmitted")],
    list(reason = c(NA, no_result_reasons)[row$reason + 1L])
  ))
}

#' @rdname association_scan
#' @export
mendel_errors <- function(data, genotypes = NULL, markers = NULL, x_linked = NULL) {
  options <- association_options("tdt", x_linked = x_linked)
  study <- association_study(data, "family")
  plan <- plan_scan(study, genotypes, markers, NULL, NULL, options)
  study$data$.nobody <- FALSE
  setup <- design_input(
    study,
    ".nobody",
    rep(TRUE, nrow(study$data)),
    options,
    plan$genotypes,
    is.null(genotypes),
    any(plan$tested$x_linked)
  )
  found <- call_rust(
    rs_mendel_errors,
    c(setup$input, marker_input(plan$genotypes, plan$tested)),
    "Checking"
  )
  for (note in c(describe_unmatched(setup$unmatched), describe_skipped(plan$skipped))) {
    inform(note)
  }
  list2DF(c(
    list(marker = plan$genotypes$markers$marker[found$marker]),
    name_nuclear_families(study, found$first_child)
  ))
}
