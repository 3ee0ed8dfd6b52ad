#' Test many markers
#'
#' Runs [tau_test()], [fbat_test()] or [tdt_test()] at every marker, with the same numbers.
#' `mendel_errors()` lists which nuclear families are inconsistent at which markers, and says how
#' many could show no error for want of a typed parent.
#'
#' A marker with two alleles is tested for the one named in `allele` of the result, and a marker
#' with more for all of them jointly. Alleles that nobody in the study carries, such as `<NON_REF>`,
#' do not count. X follows its own inheritance, but for its pseudo-autosomal ends; Y and MT are
#' skipped and counted. See [read_genotypes()] for formats, chromosomes and the quality of calls.
#'
#' Given the path of a VCF or BCF file, a scan of all its markers reads it once, and keeps the calls
#' in a temporary file, of about the size of a .bed file, until it ends. A [read_genotypes()] object
#' is read from the file itself.
#'
#' With `draws`, a marker's draws start at 1,024 and double until 100 are as extreme as the data, or
#' until there are `draws`. That gives a p-value a standard error of at most a tenth of itself.
#'
#' @section Marker quality:
#' Genotyping errors give false hits in family tests, above all errors that lose heterozygotes.
#' There is a warning when a hit at Bonferroni's 5% has a call rate over 2 points below the scan's
#' median, or a Mendel rate over half a point above it, by more than chance. Common filters are
#' `min_call_rate = 0.98` and `max_mendel_rate = 0.01`. Look at [summary()][summary.kin_scan] too.
#'
#' @section More than one machine:
#' If you have set a `future::plan()`, chunks of markers run on its workers, which must see the same
#' files and have kinstat installed. The result is identical to a local run.
#'
#' With `checkpoint`, each finished chunk is written atomically to that folder, and a rerun does
#' only the rest, with the first run's chunks and random seed. A checkpoint made from other
#' genotypes, traits or options is refused, also when two scans start on one folder at once.
#'
#' @inheritParams tau_test
#' @param traits Names of columns; see [tau_test()].
#' @param genotypes Paths, a [read_genotypes()] object, a people-by-markers matrix with row names,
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
#' @param min_call_rate,max_mendel_rate Drop markers with a lower `call_rate` or a higher
#'   `mendel_rate`.
#' @return `association_scan()` returns a data frame in file order with `marker`, `chromosome`,
#'   `position`, `allele`, `other_allele`, `frequency` (of `allele` among everyone typed; of the
#'   commonest in a joint test, and of a `genotype`'s first), `families` (as in [tau_test()]),
#'   `mendel_errors`, `statistic`, `df`, `p.value` (no smaller than 2e-308), `neg_log10_p` (which
#'   does not underflow), a signed `z_<trait>` for each trait, and the `reason` for any `NA`. The
#'   TDT adds `transmitted` and `untransmitted`. Then come `call_rate`, the share typed of the
#'   study's people who have a sample, and `mendel_rate`, the share of nuclear families with an
#'   error (among unrelated people, of people who are heterozygous males on X). Last are the
#'   effect sizes `beta_<trait>` and `se_<trait>`, and the six columns of `parent_of_origin`; see
#'   [tau_test()] for both. The attribute `"unmatched"` lists the people and samples that had no
#'   match.
#'
#'   `mendel_errors()` returns a data frame with `marker`, `famid`, `father` and `mother`.
#' @inherit tau_test references
#' @seealso [plot.kin_scan()], [summary.kin_scan()], [write_scan()]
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
  chunk_size = 50000,
  min_call_rate = 0,
  max_mendel_rate = 1,
  parent_of_origin = FALSE
) {
  test <- check_choice(test)
  options <- scan_options(
    test,
    traits,
    c(list(...), if (!is.null(genotype)) list(genotype = genotype)),
    x_linked,
    parent_of_origin
  )
  filters <- marker_filters(
    check_number(min_frequency, 0, 0.5),
    min_families,
    min_call_rate,
    max_mendel_rate
  )
  checkpoint <- check_checkpoint(checkpoint)
  chunk_size <- check_count(chunk_size)
  scratch <- tempfile("kinstat-")
  on.exit(unlink(scratch, recursive = TRUE))
  study <- new_marker_study(data, options$design, substitute(subset), parent.frame())
  selection <- list(markers = markers, chromosome = chromosome, region = region)
  plan <- plan_scan(study, genotypes, selection, options, scratch)
  setup <- new_marker_setup(study, plan, traits, options)
  found <- run_scan(setup$input, plan, checkpoint, chunk_size, scratch)
  run <- list(
    study = study,
    traits = traits,
    options = options,
    plan = plan,
    setup = setup,
    found = found
  )
  scan_result(run, filters)
}

#' @rdname association_scan
#' @export
mendel_errors <- function(data, genotypes = NULL, markers = NULL, x_linked = NULL) {
  options <- new_marker_options("tdt", x_linked = x_linked)
  study <- new_marker_study(data, "family")
  scratch <- tempfile("kinstat-")
  on.exit(unlink(scratch, recursive = TRUE))
  plan <- plan_scan(study, genotypes, list(markers = markers), options, scratch)
  setup <- new_marker_setup(study, plan, options = options)
  found <- call_on_markers(rs_mendel_errors, setup$input, plan, "Checking")
  checkable <- checkable_families(list(study = study, plan = plan, setup = setup), found)
  for (note in c(describe_unmatched(setup$unmatched), plan$notes, describe_unchecked(checkable))) {
    inform(note)
  }
  list2DF(c(
    list(marker = plan$genotypes$markers$marker[found$marker]),
    name_nuclear_families(study, found$first_child)
  ))
}
