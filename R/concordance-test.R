#' Test whether a trait clusters in families
#'
#' Counts the pairs of relatives who are concordant in a trait, and compares the count with its law
#' when the trait is assorted at random across families (Yan and Tamboli 2007).
#'
#' @section Methods:
#' | `method` | Null law | Serves |
#' | --- | --- | --- |
#' | `"permutation"` | values shuffled within strata | everything |
#' | `"exact"` | the same law, computed exactly | `rule_both()`; all, sibling or family; no strata |
#' | `"pgf"` | independent carriers, exactly | as `"exact"` |
#' | `"normal"` | independent carriers, approximately | as `"exact"` |
#' | `"jackknife"` | normal, deleting one family at a time | all but `pairs = "family"` |
#'
#' A permutation p-value is (1 + permutations at least as extreme) / (1 + permutations). Tests are
#' upper-tailed, except with [rule_distance()]. `expected` is the exact null mean, not a simulated
#' one. `"exact"` keeps its relative accuracy down to 1e-290, and refuses a study in which people
#' times carriers times the largest possible count passes 5e10.
#'
#' `"pgf"` and `"normal"` are very conservative when the prevalence is estimated. `"normal"` warns
#' when the paper's guideline (2.4), \eqn{n_k p^2 > 4 / \binom{k}{2}}{n p^2 > 4 / choose(k, 2)},
#' fails for any family size \eqn{k}; for families of three the bound is 4/3, not the 5 of the
#' paper's discussion. `"jackknife"` applies to observed minus expected, with expected recomputed at
#' each deletion.
#'
#' @section Assumptions:
#' The null hypothesis is no aggregation of any kind: people are exchangeable within strata. So a
#' small p-value for one kind of pair does not show that this kind is special. Relatives are also
#' alike in age, and identical twins in sex; if the trait depends on those, put them in `strata`.
#' Probands were chosen for their disease, so where the trait is that disease they must be left out;
#' a warning says so when every proband carries the trait.
#'
#' The paper shuffles everyone (`shuffle = "everyone"`). For one kind of pair that is invalid
#' whenever prevalence differs between generations. The default leaves out those in no tested pair,
#' and exchanges values only within a generation. People of different families are of one
#' generation if they have as many generations above them, and as many below. `"pgf"` and
#' `"normal"` then estimate a prevalence for each generation, unless one is given for all.
#' `pairs = "all"` and `"family"` always shuffle everyone; where families differ in which
#' generations were examined, they need age in `strata`. A warning says when that explains over half
#' of a significant excess.
#'
#' The paper shuffles missing values like any other (`missing = "permute"`). That is invalid when
#' missingness follows the family structure, as it does with unexamined parents in the table, so the
#' default permutes among the observed only.
#'
#' @inheritParams relative_pairs
#' @param trait The name of a column.
#' @param rule What makes a pair concordant; see [rules].
#' @param pairs `"all"`, a kind of pair (see [relative_pairs()]), or `"family"` to count the
#'   families of two or more in which all members agree.
#' @param method See Methods.
#' @param strata A one-sided formula, such as `~ sex + cut(age, 4)`. Values are exchanged only
#'   within its combinations, and people with a missing stratum are dropped.
#' @param subset Who is analysed, evaluated in `data` as in [lm()]. Relationships always come from
#'   the whole table.
#' @param missing `"drop"` people whose trait is missing, or `"permute"` missing values too.
#' @param permutations The number of random permutations.
#' @param prevalence For `"pgf"` and `"normal"`; estimated if not given.
#' @param correct For `"normal"`, whether to correct for continuity.
#' @param stop_after Stop once this many permutations are as extreme as the data, and report their
#'   share as the p-value (Besag and Clifford 1991). This saves time on large p-values.
#' @param shuffle For one kind of pair, whose values are exchanged; see Assumptions.
#' @return An `htest` with `statistic` (the observed count), `parameter` (the number of pairs),
#'   `p.value`, `expected`, `counts` (see [kin_test]) and `null_distribution` (from at most the
#'   first 100,000 permutations). Permutation adds `permutations` and `p.value.interval`, the exact
#'   95% Monte Carlo interval; other methods add `prevalence` or `stderr`.
#' @references Yan J, Tamboli CP (2007). Testing concordance of clinical characteristics in familial
#'   studies with application to inflammatory bowel diseases. Manuscript, University of Iowa.
#'
#'   Besag J, Clifford P (1991). Sequential Monte Carlo p-values. *Biometrika* 78, 301--304.
#' @seealso [concordance_table()] for many traits, [kin_gee()] to adjust for covariates.
#' @examples
#' set.seed(1)
#' test <- concordance_test(concordance_study, "arthritis", pairs = "sibling", strata = ~ sex)
#' test
#' plot(test)
#'
#' concordance_test(concordance_study, "arthritis", method = "exact")
#' @export
concordance_test <- function(
  data,
  trait,
  rule = NULL,
  pairs = "all",
  method = c("permutation", "exact", "pgf", "normal", "jackknife"),
  strata = NULL,
  subset,
  missing = c("drop", "permute"),
  permutations = 10000,
  prevalence = NULL,
  correct = TRUE,
  stop_after = NULL,
  shuffle = c("generation", "everyone")
) {
  shuffle <- check_choice(shuffle)
  method <- check_choice(method)
  missing <- check_choice(missing)
  if (method != "permutation") {
    refuse_given("permutations", "method = \"permutation\"")
  }
  study <- as_study(data)
  check_column(study$data, trait)
  selected <- select_rows(substitute(subset), study$data, parent.frame())
  pairs <- check_pair_sets(study, pairs, selected, several = FALSE)
  traits <- encode_traits(study, trait, stats::setNames(list(rule), trait))
  rule <- traits[[1]]$rule
  check_method_serves(method, rule, pairs, strata, prevalence, stop_after)
  setup <- concordance_cells(
    study,
    traits,
    domains = list(selected),
    pairs = pairs,
    strata = strata,
    missing = missing,
    shuffle = shuffle
  )
  if (method == "permutation") {
    plan <- permutation_plan(permutations, stop_after, kept_null_scores)
    cell <- call_rust(rs_concordance_table, c(setup$input, plan), "Permuting", random = TRUE)
  } else {
    options <- list(
      method = method,
      correct = check_flag(correct),
      prevalence = if (!is.null(prevalence)) check_probability(prevalence)
    )
    cell <- call_rust(rs_concordance_formula, c(setup$input, options), "Computing")
  }
  if (cell$n_pairs == 0) {
    abort("There are no ", describe_pairs(pairs), " among the people with ", backticked(trait), ".")
  }
  extra <- if (method == "permutation") {
    permutation_fields(cell)
  } else {
    formula_fields(cell, method, estimated = is.null(prevalence))
  }
  unit <- if (pairs == "family") "families" else "pairs"
  counts <- count_usage(
    family_of_rows(study, seq_along(selected)),
    selected,
    setup$used[[1]],
    count_comparisons(study, pairs),
    cell$n_pairs
  )
  extra$notes <- c(
    paste0("Expected without aggregation: ", signif(cell$expected, 5), "."),
    extra$notes,
    describe_identical_siblings(study, pairs, setup$used[[1]]),
    raise_doubts(c(
      generations_caution(cell$explained, trait),
      if (method == "jackknife") jackknife_caution(study, setup$used[[1]])
    )),
    describe_null(
      pairs,
      if (is.null(prevalence)) shuffle else "everyone",
      !is.null(strata),
      missing
    )
  )
  counts <- without_unpaired(counts, cell)
  do.call(
    new_test,
    c(
      list(
        "kin_concordance",
        statistic = stats::setNames(
          cell$observed,
          if (rule$type == "distance") {
            "squared distance"
          } else {
            paste("concordant", unit)
          }
        ),
        parameter = stats::setNames(cell$n_pairs, unit),
        p.value = cell$p_value,
        expected = cell$expected,
        alternative = "relatives are more alike than chance",
        method = paste0("Familial concordance test (", concordance_methods[[method]], ")"),
        data.name = paste0(
          trait, " (", format(rule), ") in ", describe_pairs(pairs),
          if (!is.null(strata)) paste(", within", deparse1(strata))
        ),
        rule = rule,
        counts = if (pairs == "family") counts[!grepl("pairs", names(counts))] else counts
      ),
      extra
    )
  )
}

concordance_methods <- c(
  permutation = "permutation",
  exact = "exact conditional",
  pgf = "generating function",
  normal = "normal approximation",
  jackknife = "jackknife"
)

without_unpaired <- function(counts, cell) {
  unpaired <- counts[["people"]] - cell$people
  counts[["families_dropped"]] <- counts[["families_dropped"]] +
    counts[["families"]] -
    cell$families
  counts[c("people", "families")] <- c(cell$people, cell$families)
  c(counts, people_unpaired = unpaired)
}

check_method_serves <- function(method, rule, pairs, strata, prevalence, stop_after) {
  refuse <- function(...) {
    abort("method = \"", method, "\" cannot serve ", ..., ". Use method = \"permutation\".")
  }
  if (method %in% c("exact", "pgf", "normal")) {
    if (rule$type != "both") {
      refuse("rule_", rule$type, "(), only rule_both()")
    }
    if (!pairs %in% c("all", "sibling", "family")) {
      refuse(pairs, " pairs, only all or sibling")
    }
    if (!is.null(strata)) refuse("`strata`")
  }
  if (method == "jackknife" && pairs == "family") {
    refuse("pairs = \"family\"")
  }
  if (method != "permutation" && !is.null(stop_after)) {
    refuse("`stop_after`")
  }
  if (!method %in% c("pgf", "normal") && !is.null(prevalence)) {
    abort("`prevalence` serves only method = \"pgf\" and \"normal\".")
  }
}

jackknife_caution <- function(study, used) {
  effective <- effective_clusters(choose(tabulate(family_of_rows(study, which(used))), 2))
  if (effective < fewest_families$marginal[2]) {
    paste0(
      "The jackknife needs many families of like size, but these weigh like ",
      big_number(effective), ". Use method = \"permutation\"."
    )
  }
}

formula_fields <- function(cell, method, estimated) {
  if (length(cell$doubtful_sizes) > 0) {
    warn(
      "The normal approximation may be poor: Yan and Tamboli's guideline (2.4) fails for ",
      "families of ", listing(cell$doubtful_sizes), ". Use method = \"exact\" or \"permutation\"."
    )
  }
  unconditional <- length(cell$prevalence) > 0
  Filter(
    length,
    list(
      prevalence = cell$prevalence,
      stderr = cell$standard_error,
      null_distribution = if (length(cell$masses) > 0) {
        list2DF(list(value = seq_along(cell$masses) - 1, probability = cell$masses))
      },
      notes = c(
        if (unconditional) {
          paste0(
            "Prevalence: ",
            signif(cell$prevalence, 3),
            if (estimated) {
              ", estimated, which makes this test very conservative; method = \"exact\" is not"
            },
            "."
          )
        },
        if (cell$p_value < 1e-290) "The p-value is below 1e-290, and its digits are not reliable."
      )
    )
  )
}
