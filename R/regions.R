#' Test genes or windows of markers
#'
#' Tests the rare alleles of each region together, against one trait or several. A single rare
#' allele has no power, but a gene's may have.
#'
#' For each minor allele \eqn{j}, \eqn{U_j} sums the children's scores, those of [fbat_test()] or
#' [tau_test()], times their deviations from the genotype that their family leads one to expect.
#' Several traits' scores are whitened first. With weights \eqn{w_j} there are three tests:
#'
#' * **burden**, \eqn{|\sum_j w_j U_j|^2}{|sum w U|^2}, is strongest when the alleles act one way;
#' * **dispersion**, \eqn{\sum_j w_j^2 |U_j|^2}{sum w^2 |U|^2}, when they act both ways;
#' * **max**, the largest single allele's chi-squared, without weights, when one acts alone.
#'
#' `p.value` combines the three by Cauchy's rule (Liu and Xie 2020), each capped at 0.99. Choose it,
#' or one of the three, before you look.
#'
#' @section Redraws:
#' A child with both parents sampled deviates from their midparent, and a redraw reverses all the
#' child's deviations or none. In other sibships children deviate from the sibship's mean, and a
#' redraw permutes them; on X, among brothers and among sisters. So redraws keep linkage
#' disequilibrium, need no phase, and are safe from ancestry. An only child with an unsampled parent
#' adds nothing. Someone with calls at under a tenth of the markers counts as not sampled.
#'
#' A missing call has no deviation, and neither has a nuclear family with a Mendel error. So new
#' mutations are not counted. Relatives are redrawn independently: with several children in a
#' family, the hypothesis is that the region is not even linked to the trait.
#'
#' Draws start at 1,024 and double until 100 are as extreme as the data, which gives a p-value a
#' standard error of at most a tenth of itself, or until there are `draws`. No p-value is below
#' 1 / (`draws` + 1). Where there are few arrangements, all are counted and the p-values are exact.
#' `set.seed()` fixes the rest, whatever the threads, workers and chunks.
#'
#' @section Regions:
#' * **A BED file**, with fields parted by tabs or spaces. Starts count from 0, and lines with one
#'   name make one region, such as a gene's exons.
#' * **A GTF or GFF3 file.** Each gene is taken from its start to its end or, if it has no line of
#'   its own, each of its transcripts is. Genes are the Sequence Ontology's genes, pseudogenes and
#'   gene segments, by name or accession, and are told apart by `ID` or `gene_id`, never by name.
#'   The result lists the other types of feature, which are the regions only in a file without
#'   genes. Sequences at the end are skipped.
#' * **A data frame** with `chromosome`, `start` and `end`, both included and counted from 1, and
#'   perhaps `region`; or one with `region` and `marker`. Usual other names, such as `chr` and
#'   `gene`, will do, and `chromStart` counts from 0. Rows with one name, or one `gene_id`, make one
#'   region.
#' * **A named list** of markers' names.
#' * **A width** in base pairs, for windows that do not overlap.
#'
#' A file may be compressed with gzip, xz or Zstandard. There is a warning if it stops in the middle
#' of a line. Regions may overlap, and `chr7` is `7`. They must be of the genotypes' build; there is
#' a warning if both files name theirs and differ.
#'
#' @section Alleles and weights:
#' Frequencies are those among founders: the typed people without a sampled parent, which includes
#' siblings without any. No redraw changes them. Every allele but the commonest is a minor one, so a
#' marker with three alleles can give two.
#'
#' Calls of rare alleles are often wrong, in ways that make them seem untransmitted. Among affected
#' offspring that adds up to a false, protective burden. There is a warning when rare alleles are
#' undertransmitted overall, and when a hit rests on poor markers. Filter with `min_depth` and
#' `min_quality` in [read_genotypes()], and here with `min_call_rate` and `max_mendel_rate`.
#'
#' A filter on an allele's count among everyone, such as one that removes singletons, does the
#' opposite: it keeps the transmitted. Overtransmission among 200 or more markers has a warning too.
#' If many alleles just reach some count and none is rarer, only those that founders have so often
#' are tested, which removes the bias. In a few genes that may be true risk, so it only has a
#' warning.
#'
#' @inheritParams association_scan
#' @inheritParams tau_test
#' @param regions See Regions.
#' @param test Whose scores to use.
#' @param max_frequency The highest frequency of an allele that is tested. For common markers give
#'   0.5, and `weights = 1`, since the default weights all but ignore them.
#' @param weights `NULL` for the Beta(1, 25) density at each allele's frequency; a function of the
#'   frequencies; or numbers: one for all, one for each marker of the genotypes, or named by marker.
#'   A weight of 0 leaves a marker out of all three tests.
#' @param draws The most redraws for one region.
#' @param chromosome Test only the markers of these chromosomes.
#' @param min_families Drop regions that have fewer informative families.
#' @param min_call_rate,max_mendel_rate Leave out markers with a lower call rate or a higher Mendel
#'   rate; see [association_scan()].
#' @param chunk_size Regions in a chunk, on workers or with a checkpoint.
#' @inheritSection association_scan More than one machine
#' @return A data frame with a row for each region: `region`, `markers` (those with an allele that
#'   was tested), `families` (the informative nuclear families), `p_burden`, `p_dispersion`,
#'   `p_max`, `p.value`, the `chromosome`, `start` and `end` of all its markers, the burden's signed
#'   `z_<trait>`, the `draws` made, whether the p-values are `exact`, and the `reason` for any `NA`.
#' @references Liu Y, Xie J (2020). Cauchy combination test. *Journal of the American Statistical
#'   Association* 115, 393--402.
#' @seealso [summary.kin_regions()] for the markers and families behind a result, and for plots.
#' @examples
#' # Simulated trios, with five rare markers in each of two genes. Those of the first raise a trait.
#' set.seed(1)
#' trios <- data.frame(famid = 1:500, id = rep(1:3, each = 500), father = rep(0:1, c(1000, 500)))
#' trios$mother <- 2 * trios$father
#' parent <- function() matrix(rbinom(5000, 2, 0.01), 500)
#' parents <- list(parent(), parent())
#' children <- matrix(rbinom(5000, 1, parents[[1]] / 2) + rbinom(5000, 1, parents[[2]] / 2), 500)
#' copies <- rbind(parents[[1]], parents[[2]], children)
#' dimnames(copies) <- list(paste(trios$famid, trios$id, sep = "_"), paste0("m", 1:10))
#' trios$level <- rnorm(1500) + rowSums(copies[, 1:5])
#'
#' genes <- list(first = paste0("m", 1:5), second = paste0("m", 6:10))
#' scan <- region_scan(trios, "level", copies, genes, draws = 1e5)
#' scan
#' summary(scan, "first")
#' @export
region_scan <- function(
  data,
  traits,
  genotypes,
  regions,
  test = c("fbat", "tau"),
  max_frequency = 0.05,
  weights = NULL,
  covariates = NULL,
  subset,
  draws = 1e7,
  offset = NULL,
  kernel = "sign",
  chromosome = NULL,
  x_linked = NULL,
  min_families = 0,
  min_call_rate = 0,
  max_mendel_rate = 1,
  checkpoint = NULL,
  chunk_size = 2000
) {
  test <- check_choice(test)
  if (test == "tau" && !is.null(offset) || test == "fbat" && !missing(kernel)) {
    abort("`offset` is for `test = \"fbat\"`, and `kernel` for `test = \"tau\"`.")
  }
  options <- new_marker_options(
    test,
    kernel = kernel,
    offset = offset,
    covariates = covariates,
    draws = check_count(draws),
    x_linked = x_linked,
    by_region = TRUE
  )
  filters <- marker_filters(
    check_number(max_frequency, 0, 0.5),
    min_families,
    min_call_rate,
    max_mendel_rate
  )
  check_weights(weights)
  checkpoint <- check_checkpoint(checkpoint)
  chunk_size <- check_count(chunk_size)
  given <- check_regions(regions)
  scratch <- tempfile("kinstat-")
  on.exit(unlink(scratch, recursive = TRUE))
  study <- new_marker_study(data, "family", substitute(subset), parent.frame())
  plan <- plan_regions(
    study,
    if (!missing(genotypes)) genotypes,
    given,
    chromosome,
    options,
    scratch
  )
  absent <- low_call_rate_samples(plan)
  setup <- new_marker_setup(study, plan, traits, options, absent = absent)
  quality <- marker_quality(study, plan, setup, scratch)
  alleles <- choose_alleles(study, plan, setup, quality, filters, weights)
  members <- region_members(plan$regions, alleles$table)
  work <- region_work(plan, alleles$table, members)
  run <- list(
    study = study,
    traits = traits,
    options = options,
    plan = plan,
    setup = setup,
    absent = absent,
    quality = quality,
    alleles = alleles,
    members = members,
    found = run_in_chunks(work, setup$input, plan, checkpoint, chunk_size, scratch)
  )
  region_result(run, filters)
}
