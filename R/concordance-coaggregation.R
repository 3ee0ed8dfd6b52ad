#' Test whether two traits cluster together
#'
#' Counts the pairs of relatives who are concordant in both traits, and compares the count with a
#' two-stage permutation (Yan and Tamboli 2007, section 3.2): the first trait's values are exchanged
#' among families of equal size, and then within families. Each trait keeps its own count of
#' concordant pairs. `coaggregation_table()` tests every two of several traits: the paper's Table 4.
#'
#' People missing either trait are dropped first, unlike in the paper, because otherwise unexamined
#' relatives give false positives. A trait with [rule_distance()] weights each pair by its squared
#' difference, and the test is lower-tailed if just one of the two has that rule.
#'
#' @section Assumptions:
#' The null hypothesis includes that the two traits are independent **within a person**. Traits that
#' go together in individuals are declared to co-aggregate even without any familial effect. A
#' warning is given when a test of that association (Pearson's, Kruskal and Wallis's or Spearman's)
#' has a p-value below 0.01. [coaggregation_gee()] separates the two questions.
#'
#' @inheritParams concordance_table
#' @param traits The names of two columns, or of two or more for the table.
#' @param adjust A method of [p.adjust()].
#' @return `coaggregation_test()` returns an `htest` like that of [concordance_test()], with
#'   `concordant` (each trait's own count) and `p.within_person`. `coaggregation_table()` returns a
#'   data frame like that of [concordance_table()], with `trait_1`, `trait_2`, their own counts
#'   `observed_1` and `observed_2`, and `p.within_person`.
#' @inherit concordance_test references
#' @examples
#' set.seed(1)
#' coaggregation_test(concordance_study, c("arthritis", "smoking"))
#' coaggregation_table(concordance_study, c("arthritis", "smoking", "ileal"), permutations = 2000)
#' @export
coaggregation_test <- function(data, traits, rules = list(), subset, permutations = 10000) {
  study <- as_study(data)
  selected <- select_rows(substitute(subset), study$data, parent.frame())
  if (length(traits) != 2) {
    abort(
      "`traits` must name two columns, not ", length(traits), ". For more, use ",
      "coaggregation_table()."
    )
  }
  plan <- permutation_plan(permutations, keep = kept_null_scores)
  found <- coaggregation_cells(study, traits, rules, list(all = selected), plan)
  cell <- found$cells
  if (cell$n_pairs == 0) {
    abort("No two relatives have both ", listing(backticked(traits)), ".")
  }
  family <- family_of_rows(study, seq_along(selected))
  fields <- permutation_fields(cell)
  fields$notes <- c(
    coaggregation_null,
    paste0("Expected then: ", signif(cell$expected, 5), "."),
    fields$notes
  )
  do.call(
    new_test,
    c(
      list(
        "kin_concordance",
        statistic = c(`jointly concordant` = cell$observed),
        parameter = c(pairs = cell$n_pairs),
        p.value = cell$p_value,
        expected = cell$expected,
        alternative = "pairs that agree in one trait agree in the other",
        method = "Co-aggregation test (two-stage permutation)",
        data.name = listing(traits),
        concordant = stats::setNames(c(found$observed_1, found$observed_2), traits),
        p.within_person = found$within_person,
        counts = count_usage(
          family,
          selected,
          found$used[[1]],
          count_all_pairs(family),
          cell$n_pairs
        )
      ),
      fields
    )
  )
}

#' @rdname coaggregation_test
#' @export
coaggregation_table <- function(
  data,
  traits,
  rules = list(),
  by = NULL,
  subset,
  adjust = "bonferroni",
  permutations = 10000
) {
  if (identical(adjust, "westfall_young")) {
    abort(
      "\"westfall_young\" needs shared permutations, which pairs of traits do not have. ",
      "Use adjust = \"holm\"."
    )
  }
  adjust <- check_choice(adjust, stats::p.adjust.methods)
  study <- as_study(data)
  selected <- select_rows(substitute(subset), study$data, parent.frame())
  if (length(traits) < 2) {
    abort("`traits` must name at least two columns.")
  }
  domains <- find_domains(by, study$data, selected)
  plan <- permutation_plan(permutations)
  found <- coaggregation_cells(study, traits, rules, domains, plan)
  new_concordance_table(
    "kin_coaggregation_table",
    adjust,
    plan,
    c(
      list(domain = names(domains)[found$domain], trait = paste(found$trait_1, "&", found$trait_2)),
      found[c("trait_1", "trait_2")],
      list(pairs = rep("all", length(found$domain))),
      found$cells["n_pairs"],
      found[c("observed_1", "observed_2")],
      found$cells[c("observed", "expected")],
      finish_p_values(found$cells, adjust),
      list(p.within_person = found$within_person),
      usage_columns(study, found$used, domains[found$domain]),
      list(pairs_dropped = count_comparisons(study, "all") - found$cells$n_pairs)
    )
  )
}

coaggregation_null <- paste(
  "Null hypothesis: the traits aggregate independently, and are also",
  "independent within a person."
)

coaggregation_cells <- function(study, traits, rules, domains, plan) {
  setup <- concordance_cells(study, encode_traits(study, traits, rules), domains)
  couples <- utils::combn(length(traits), 2)
  domain <- rep(seq_along(domains), each = ncol(couples))
  first <- couples[1, ] + (domain - 1L) * length(traits)
  second <- couples[2, ] + (domain - 1L) * length(traits)
  found <- call_rust(
    rs_coaggregation,
    c(setup$input, plan, list(first = first, second = second)),
    "Permuting",
    random = TRUE
  )
  found <- c(
    found,
    list(
      domain = domain,
      trait_1 = traits[setup$grid$trait[first]],
      trait_2 = traits[setup$grid$trait[second]],
      used = Map(`&`, setup$used[first], setup$used[second])
    )
  )
  linked <- which(found$within_person < 0.01)
  if (length(linked) > 0) {
    warn(
      "These traits are associated within persons: ",
      listing(unique(paste(backticked(found$trait_1), "with", backticked(found$trait_2))[linked])),
      ". That alone makes this test reject, without any familial effect. ",
      "coaggregation_gee() adjusts for it."
    )
  }
  found
}

#' @export
print.kin_coaggregation_table <- function(x, ...) {
  if (nrow(x) == 0) {
    return(NextMethod())
  }
  warn_of_dots(...)
  linked <- x$p.within_person < 0.01 & !is.na(x$p.within_person)
  cat("Co-aggregation: pairs concordant in each trait and in both\n\n")
  cat(
    align_columns(
      left = 3,
      list(
        Domain = ifelse(duplicated(x$domain), "", x$domain),
        `Trait 1` = x$trait_1,
        `Trait 2` = x$trait_2,
        `Obs 1` = format_score(x$observed_1),
        `Obs 2` = format_score(x$observed_2),
        Both = format_score(x$observed),
        Exp = format_score(x$expected, 1, x$observed %% 1 == 0),
        `P  ` = paste0(format_p_cell(x), ifelse(linked, "!", " "))
      )
    ),
    "",
    sep = "\n"
  )
  say(coaggregation_null, if (any(linked)) " ! marks traits that are associated within persons.")
  describe_table(x)
  invisible(x)
}
