#' Test a marker against one or several traits
#'
#' `tau_test()` is the generalized Kendall's tau test of Zhang, Liu and Wang (2010), for any mix of
#' ordinal, binary and quantitative traits. `fbat_test()` is the family-based association test, and
#' FBAT-GEE when there are several traits. `tdt_test()` is the transmission disequilibrium test.
#'
#' All three are one score test: \eqn{U = \sum_i s_i \otimes (C_i - E_0 C_i)}{U = sum s_i (C_i -
#' E0 C_i)} and \eqn{W = U' V^- U}, which is chi-squared on the rank of \eqn{V}. \eqn{C} codes the
#' genotype, and \eqn{s} is a score for each trait. For tau it is the mean kernel value against all
#' offspring (people with a parent named) whose trait is known, typed or not; the sign kernel gives
#' a centred mid-rank. For FBAT it is the trait minus an offset. A missing trait scores 0 on that
#' trait alone.
#'
#' @section Families:
#' Pedigrees are cut into nuclear families. The null law of the children's genotypes is Mendel's,
#' given the parents' genotypes or, where a parent is untyped, the minimal sufficient statistic for
#' them (Rabinowitz and Laird 2000). So population structure cannot bias the test. The TDT uses only
#' affected children whose parents are both typed.
#'
#' `variance = "mendelian"` assumes no linkage. In a region known to be linked, with several
#' children in a family, use `"empirical"`, which is the cross-product of whole pedigrees' scores
#' and so needs many more pedigrees than degrees of freedom.
#'
#' A Mendel error removes that nuclear family at that marker, as in FBAT, and is counted; see
#' [mendel_errors()]. (PLINK removes only the children concerned.) Identical twins count once, with
#' their scores summed, and as one transmission in the TDT; if their genotypes differ, that is a
#' Mendel error. On X, sons inherit from the mother alone and carry 0 or 1 copies, and a
#' heterozygous male is a Mendel error.
#'
#' @section Unrelated people:
#' `design = "population"` needs no pedigree columns, refuses known relatives, and is not protected
#' against population structure. It uses the permutation variance. With `covariates` that variance
#' is wrong, so both scores and codes are replaced by residuals, and the variance is the sum of each
#' person's squared term, as it also is under `variance = "empirical"`. Males count as homozygous
#' on X.
#'
#' @inheritParams relative_pairs
#' @param traits,trait Names of columns: numbers, binary traits, or ordered factors, which are taken
#'   in their order.
#' @param marker A column of `data` (`"114/118"`, `"A/G"`, `"AG"`, or counts 0, 1, 2), two columns
#'   of alleles, or a name in `genotypes`. In counts, the allele counted is named `"2"`.
#' @param allele The allele to test. `NULL` tests all alleles jointly.
#' @param model How copies of the allele are coded.
#' @param kernel `"sign"` or `"identity"`: one for all traits, one each, or some by name.
#' @param variance See Families.
#' @param design `"family"`, or `"population"` for unrelated people.
#' @param covariates A one-sided formula. Scores are replaced by their residuals, and people with a
#'   missing covariate have no score.
#' @param genotypes A path, a [read_genotypes()] object, a people-by-markers matrix with row names,
#'   or a `SnpMatrix`.
#' @param subset Whose traits count, evaluated in `data`. Everyone's genotypes still inform.
#' @param draws If positive, the p-value is a Monte Carlo one from this many redraws of the
#'   genotypes from their null law. Use it for rare alleles and few families.
#' @param offset What FBAT subtracts from each trait. The default is 0 for a binary trait and the
#'   offspring mean otherwise.
#' @param genotype Instead of `allele`: one genotype, such as `"114/118"`, whose indicator is
#'   tested.
#' @param x_linked Whether the marker is on X. `NULL` goes by its chromosome, where that is known.
#' @param conf.level The level of the exact interval for the odds ratio.
#' @return An `htest` with `statistic` (chi-squared), `parameter` (df), `p.value`, `allele`, `score`
#'   (\eqn{U}), `variance` (\eqn{V}), `families` (the nuclear families that add to the variance, or
#'   in the population design the people outside the commonest genotype), `mendel_errors`,
#'   `contributions` (each such family's score and Mendelian variance), `unmatched` and `counts`.
#'   The TDT adds `transmitted`, `untransmitted` and, for one allele, the odds ratio as `estimate`
#'   with `conf.int`. A marker that cannot be tested gives `NA` and a `reason`.
#'
#'   `summary()` gives a data frame of each trait's own test, with a signed `z` for one allele.
#' @references Zhang H, Liu CT, Wang X (2010). An association test for multiple traits based on the
#'   generalized Kendall's tau. *Journal of the American Statistical Association* 105, 473--481.
#'
#'   Rabinowitz D, Laird N (2000). A unified approach to adjusting association tests for population
#'   admixture with arbitrary pedigree structure and arbitrary missing marker information. *Human
#'   Heredity* 50, 211--223.
#' @seealso [association_scan()] for many markers, [association_power()] for planning.
#' @examples
#' set.seed(1)
#' study <- simulate_association(300, offspring = 2, untyped = 0.3)
#' test <- tau_test(study, c("trait1", "trait2"), "marker")
#' test
#' summary(test)
#'
#' study$affected <- study$trait1 == 3
#' fbat_test(study, "affected", "marker", allele = "A", model = "dominant")
#' tdt_test(study, "affected", "marker", allele = "A")
#' @export
tau_test <- function(
  data,
  traits,
  marker,
  allele = NULL,
  model = c("additive", "dominant", "recessive"),
  kernel = "sign",
  variance = c("mendelian", "empirical"),
  design = c("family", "population"),
  covariates = NULL,
  genotypes = NULL,
  subset,
  draws = 0,
  genotype = NULL,
  x_linked = NULL
) {
  model <- check_choice(model)
  variance <- check_choice(variance)
  design <- check_choice(design)
  options <- association_options(
    "tau",
    model,
    kernel,
    variance,
    design,
    NULL,
    covariates,
    draws,
    allele,
    genotype,
    x_linked
  )
  test_marker(data, traits, marker, genotypes, substitute(subset), parent.frame(), options)
}

#' @rdname tau_test
#' @export
fbat_test <- function(
  data,
  traits,
  marker,
  allele = NULL,
  model = c("additive", "dominant", "recessive"),
  offset = NULL,
  variance = c("mendelian", "empirical"),
  covariates = NULL,
  genotypes = NULL,
  subset,
  draws = 0,
  genotype = NULL,
  x_linked = NULL
) {
  model <- check_choice(model)
  variance <- check_choice(variance)
  options <- association_options(
    "fbat",
    model,
    "sign",
    variance,
    "family",
    offset,
    covariates,
    draws,
    allele,
    genotype,
    x_linked
  )
  test_marker(data, traits, marker, genotypes, substitute(subset), parent.frame(), options)
}

#' @rdname tau_test
#' @export
tdt_test <- function(
  data,
  trait,
  marker,
  allele = NULL,
  genotypes = NULL,
  subset,
  draws = 0,
  x_linked = NULL,
  conf.level = 0.95
) {
  options <- association_options("tdt", draws = draws, allele = allele, x_linked = x_linked)
  options$level <- check_probability(conf.level)
  test_marker(
    data,
    check_string(trait),
    marker,
    genotypes,
    substitute(subset),
    parent.frame(),
    options
  )
}

test_marker <- function(data, traits, marker, genotypes, subset, env, options) {
  study <- association_study(data, options$design)
  selected <- select_rows(subset, study$data, env)
  in_data <- is.null(genotypes)
  if (!is.null(options$x_linked)) {
    check_flag(options$x_linked, "x_linked")
  }
  if (in_data && is.character(marker) && length(marker) == 2) {
    study$data[[paste(marker, collapse = "/")]] <- join_alleles(study$data, marker)
    marker <- paste(marker, collapse = "/")
  }
  genotypes <- as_genotypes(genotypes, study, check_string(marker), options$x_linked)
  number <- find_markers(genotypes$markers, marker)
  if (length(number) > 1) {
    abort(length(number), " markers are named ", quoted(marker), ". Use association_scan().")
  }
  on_x <- is_x_linked(genotypes$markers, options$x_linked)[number]
  if (is.na(on_x)) {
    abort("Marker ", backticked(marker), " is on Y or MT, which are not tested.")
  }
  described <- take_rows(genotypes$markers, number)
  tested <- tested_alleles(described, options, jointly = options$model != "additive")
  setup <- design_input(study, traits, selected, options, genotypes, in_data, on_x)
  setup$input$details <- TRUE
  markers <- c(tested, list(number = number, x_linked = on_x))
  found <- call_rust(
    rs_scan,
    c(setup$input, marker_input(genotypes, markers)),
    "Testing",
    random = options$draws > 0
  )
  alleles <- marker_alleles(described$allele, described$other_allele)
  coded <- if (tested$allele == 0) {
    alleles[seq_len(tested$alleles)]
  } else {
    paste(alleles[c(tested$allele, tested$partner)], collapse = "/")
  }
  association_result(found, setup, study, traits, marker, coded, options)
}

association_result <- function(found, setup, study, traits, marker, coded, options) {
  row <- found$columns
  details <- found$details
  labels <- if (length(coded) == 1) {
    traits
  } else if (length(traits) == 1) {
    coded
  } else {
    c(outer(traits, coded, paste, sep = ":"))
  }
  single <- length(labels) == 1
  reason <- no_result_reasons[row$reason]
  contributions <- family_contributions(study, details, labels)
  warn_of_marker(row, length(unique(contributions$famid)), setup$counts[["families"]], options)
  tdt <- if (options$test == "tdt") transmission_fields(details, coded, options$level)
  do.call(
    new_test,
    c(
      list(
        "kin_association",
        statistic = c(`chi-squared` = row$statistic),
        parameter = c(df = row$df),
        p.value = row$p_value,
        method = describe_association(options, setup$on_x),
        data.name = paste0(
          listing(traits, 8),
          " against ",
          marker,
          ", ",
          if (!is.null(options$genotype)) {
            "genotype "
          } else if (length(coded) > 1) {
            "alleles "
          } else {
            "allele "
          },
          listing(coded, 8)
        ),
        allele = coded,
        score = if (single) details$score else stats::setNames(details$score, labels),
        variance = if (single) {
          details$variance
        } else {
          matrix(details$variance, length(labels), dimnames = list(labels, labels))
        },
        families = row$families,
        mendel_errors = row$mendel_errors,
        neg_log10_p = row$neg_log10_p,
        reason = c(reason, NA_character_)[1],
        draws = options$draws,
        design = options$design,
        by_trait = list2DF(list(
          trait = traits,
          z = unlist(found$z),
          statistic = details$statistic,
          df = details$df,
          p.value = details$p_value
        )),
        contributions = contributions,
        unmatched = setup$unmatched,
        counts = setup$counts,
        unit = usage_unit(options$design),
        notes = c(
          if (length(reason) > 0) {
            paste0(
              "No result: ", reason, ".", if (row$reason == 3) no_information_hint(setup$input)
            )
          },
          if (!is.null(tdt)) {
            paste0(
              "Transmitted: ", paste(tdt$transmitted, collapse = ", "), "; untransmitted: ",
              paste(tdt$untransmitted, collapse = ", "), "."
            )
          },
          if (options$draws > 0) {
            paste0("Monte Carlo p-value from ", counted(options$draws, "draw"), ".")
          },
          if (options$design == "family") {
            paste0(
              counted(row$families, "informative family", "informative families"), "; ",
              big_number(row$mendel_errors), " removed for a Mendel error."
            )
          },
          describe_unmatched(setup$unmatched)
        )
      ),
      tdt
    )
  )
}

warn_of_marker <- function(row, pedigrees, families, options) {
  support <- if (options$design == "population") {
    list(
      row$families,
      "person outside the commonest genotype",
      "people outside the commonest genotype"
    )
  } else if (options$empirical) {
    list(pedigrees, "informative pedigree")
  } else {
    list(row$families, "informative family", "informative families")
  }
  if (row$df > 0 && support[[1]] < 10 && options$draws == 0) {
    warn(
      "With only ", do.call(counted, support), ", the chi-squared p-value is unreliable. Use ",
      "`draws = 10000`."
    )
  }
  if (row$mendel_errors > max(10, families / 10)) {
    warn(
      big_number(row$mendel_errors), " families have a Mendel error at this marker. If it is on ",
      "X, give `x_linked = TRUE`; otherwise check its genotypes."
    )
  }
}

usage_unit <- function(design) {
  if (design == "family") c("offspring", "offspring") else c("person", "people")
}

no_information_hint <- function(input) {
  constant <- apply(input$traits, 2, function(y) length(unique(y[!is.na(y)])) == 1)
  if (all(constant & input$kernel != "offset")) {
    " The traits do not vary; if all offspring are affected, use fbat_test() or tdt_test()."
  }
}

transmission_fields <- function(details, coded, level) {
  counts <- details[c("transmitted", "untransmitted")]
  if (length(coded) > 1) {
    return(lapply(counts, stats::setNames, coded))
  }
  if (sum(unlist(counts)) == 0) {
    return(counts)
  }
  ratio <- call_rust(rs_transmission_ratio, c(counts, level = level))
  c(
    counts,
    list(
      estimate = c(`odds ratio` = ratio$estimate),
      conf.int = structure(ratio$interval, conf.level = level)
    )
  )
}

name_nuclear_families <- function(study, child) {
  list(
    famid = as.character(study$famid[study$links$family[child]]),
    father = as.character(study$id[study$links$father[child]]),
    mother = as.character(study$id[study$links$mother[child]])
  )
}

family_contributions <- function(study, details, labels) {
  columns <- function(values, prefix) {
    values <- matrix(values, length(labels))
    stats::setNames(
      lapply(seq_along(labels), function(k) values[k, ]),
      if (length(labels) == 1) prefix else paste0(prefix, "_", labels)
    )
  }
  list2DF(c(
    name_nuclear_families(study, details$first_child),
    columns(details$family_score, "score"),
    columns(details$family_variance, "variance")
  ))
}

#' @rdname tau_test
#' @param object A test.
#' @param ... Not used.
#' @export
summary.kin_association <- function(object, ...) {
  structure(object$by_trait, test = object, class = c("summary.kin_association", "data.frame"))
}

#' @export
print.summary.kin_association <- function(x, ...) {
  if (!is.null(attr(x, "test"))) {
    print(attr(x, "test"))
  }
  cat("Each trait alone (chi-squared p-values):\n")
  print(take_rows(x, TRUE), row.names = FALSE, digits = 4)
  invisible(x)
}
