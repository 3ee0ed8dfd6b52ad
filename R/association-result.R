# Shaping the run of one marker into an htest, with its notes and warnings.

# In the order of the core's `Reason`.
no_result_reasons <- c(
  no_genotypes = "no genotypes",
  one_allele = "one allele",
  uninformative = "no informative family",
  few_pedigrees = "too few pedigrees"
)

# The core sends 0 for a marker that has a result.
reason_text <- function(code) c(NA, unname(no_result_reasons))[code + 1L]

marker_test_result <- function(run) {
  row <- run$found$columns
  details <- run$found$details
  options <- run$options
  coded <- coded_alleles(run)
  labels <- score_labels(run$traits, coded)
  single <- length(labels) == 1
  if (options$parent_of_origin && length(coded) > 1) {
    abort("`parent_of_origin` is for one allele. Name one of ", listing(quoted(coded)), ".")
  }
  effects <- lapply(run$found[c("beta", "se")], unlist)
  contributions <- family_contributions(run$study, details, labels)
  counts <- marker_usage(run, run$found$checks, single = TRUE)
  warn_of_support(run, length(unique(contributions$famid)))
  cautions <- c(
    run$setup$cautions,
    call_cautions(run$found$checks),
    mendel_caution(run, counts) %||% chromosome_cautions(run$found$checks, run$plan)
  )
  raise_doubts(cautions)
  tdt <- if (options$test == "tdt") transmission_fields(details, coded, options$level)
  fields <- list(
    statistic = c(`chi-squared` = row$statistic),
    parameter = c(df = row$df),
    p.value = row$p_value,
    method = describe_association(options, run$setup$on_x),
    data.name = describe_marker_data(run, coded),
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
    reason = reason_text(row$reason),
    draws = options$draws,
    design = options$design,
    by_trait = list2DF(list(
      trait = run$traits,
      z = unlist(run$found$z),
      statistic = details$statistic,
      df = details$df,
      p.value = details$p_value,
      beta = effects$beta,
      se = effects$se
    )),
    contributions = contributions,
    unmatched = run$setup$unmatched,
    counts = counts,
    unit = usage_unit(options$design),
    call_rate = row$call_rate,
    effect_kinds = run$setup$input$effect,
    notes = c(marker_test_notes(run, tdt, coded), cautions)
  )
  if (length(run$traits) > 1) {
    effects <- lapply(effects, stats::setNames, run$traits)
  }
  origins <- if (options$parent_of_origin) row[origin_columns]
  do.call(new_test, c(list("kin_association"), fields, tdt, effects, origins))
}

# A name for each column of the coding.
coded_alleles <- function(run) {
  tested <- run$plan$tested
  alleles <- marker_alleles(run$plan$described$allele, run$plan$described$other_allele)
  if (length(run$found$narrowed$allele) > 0) {
    alleles[run$found$narrowed$allele]
  } else if (tested$allele == all_alleles) {
    alleles[seq_len(min(tested$alleles, max_alleles))]
  } else {
    paste(alleles[c(tested$allele, tested$partner)], collapse = "/")
  }
}

score_labels <- function(traits, coded) {
  if (length(coded) == 1) {
    traits
  } else if (length(traits) == 1) {
    coded
  } else {
    c(outer(traits, coded, paste, sep = ":"))
  }
}

describe_marker_data <- function(run, coded) {
  kind <- if (!is.null(run$options$genotype)) {
    "genotype"
  } else if (length(coded) > 1) {
    "alleles"
  } else {
    "allele"
  }
  paste0(
    listing(run$traits, 8), " against ", run$plan$described$marker, ", ", kind, " ",
    listing(coded, 8)
  )
}

marker_test_notes <- function(run, tdt, coded) {
  row <- run$found$columns
  reason <- reason_text(row$reason)
  c(
    if (!is.na(reason)) {
      uninformative <- reason == no_result_reasons[["uninformative"]]
      paste0("No result: ", reason, ".", if (uninformative) no_information_hint(run$setup$input))
    },
    if (!is.null(tdt)) {
      paste0(
        "Transmitted: ", paste(tdt$transmitted, collapse = ", "), "; untransmitted: ",
        paste(tdt$untransmitted, collapse = ", "), "."
      )
    },
    if (run$options$parent_of_origin) describe_origins(row, run$setup$on_x),
    marker_effect_notes(run, coded),
    if (run$options$draws > 0) {
      paste0("Monte Carlo p-value from ", counted(run$options$draws, "draw"), ".")
    },
    describe_approximate_draws(run),
    describe_rare_alleles(run),
    if (run$options$design == "family") {
      paste0(
        counted(row$families, "informative family", "informative families"), "; ",
        big_number(row$mendel_errors), " removed for a Mendel error."
      )
    },
    if (run$options$design == "family") {
      describe_unchecked(checkable_families(run, run$found$checks))
    },
    if (run$options$design == "population" && row$mendel_errors > 0) {
      paste0(counted(row$mendel_errors, "heterozygous male"), " left out.")
    },
    run$plan$notes,
    describe_calls(run$found$checks),
    describe_unmatched(run$setup$unmatched),
    run$setup$assumptions
  )
}

# Among unrelated people, draws are permutations only where nothing is adjusted for.
draws_are_approximate <- function(run) {
  run$options$design == "population" && (ncol(run$setup$input$covariates) > 0 || run$setup$on_x)
}

describe_approximate_draws <- function(run) {
  if (run$options$draws > 0 && draws_are_approximate(run)) {
    paste(
      "With covariates or on X, draws overstate a rare allele's evidence, so a p-value is never",
      "below the one without them."
    )
  }
}

describe_rare_alleles <- function(run) {
  if (isTRUE(run$found$checks$has_many_rare_alleles)) {
    paste(
      "With many rare alleles the chi-squared law is too conservative, so the p-value is from a",
      "law with the statistic's own variance and skewness."
    )
  } else if (is_adjusted_joint_test(run)) {
    "With covariates, a joint test of many rare alleles in few unrelated people is conservative."
  }
}

is_adjusted_joint_test <- function(run) {
  run$options$design == "population" &&
    !is.null(run$options$covariates) &&
    any(run$found$columns$df > ncol(run$setup$input$traits))
}

warn_of_support <- function(run, pedigrees) {
  row <- run$found$columns
  options <- run$options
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
  if (row$df > 0 && support[[1]] < 10 && (options$draws == 0 || draws_are_approximate(run))) {
    warn(
      "With only ", do.call(counted, support), ", the chi-squared p-value is unreliable.",
      if (!draws_are_approximate(run)) " Use `draws = 10000`."
    )
  }
}

mendel_caution <- function(run, counts) {
  errors <- run$found$columns$mendel_errors
  families <- counts[["families"]] + errors
  if (run$options$design == "family" && errors > max(10, families / 10)) {
    paste0(
      big_number(errors), " families have a Mendel error at this marker. ",
      if (run$setup$on_x) {
        "If it is pseudo-autosomal, give `x_linked = FALSE`"
      } else {
        "If it is on X, give `x_linked = TRUE`"
      },
      "; otherwise check its genotypes."
    )
  }
}

usage_unit <- function(design) {
  if (design == "family") c("offspring", "offspring") else c("person", "people")
}

no_information_hint <- function(input) {
  constant <- apply(input$traits, 2, function(y) length(unique(y[!is.na(y)])) == 1)
  if (all(constant & (input$kernel != "offset" | ncol(input$covariates) > 0))) {
    paste(
      " The traits do not vary; if all offspring are affected, use fbat_test() without",
      "covariates, or tdt_test(); in a scan, `test = \"fbat\"` or `\"tdt\"`."
    )
  }
}

transmission_fields <- function(details, coded, level) {
  counts <- details[c("transmitted", "untransmitted")]
  if (length(coded) > 1) {
    return(lapply(counts, stats::setNames, coded))
  }
  from <- details[["estimated_from"]] %||% unname(unlist(counts))
  input <- list(transmitted = from[1], untransmitted = from[2], level = level)
  ratio <- if (sum(from) > 0) call_rust(rs_transmission_ratio, input)
  c(
    counts,
    if (sum(from) > 0) {
      list(
        estimate = c(`odds ratio` = ratio$estimate),
        conf.int = structure(ratio$interval, conf.level = level),
        estimated_from = from
      )
    }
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
    table_by_rows(values, if (length(labels) == 1) prefix else paste0(prefix, "_", labels))
  }
  list2DF(c(
    name_nuclear_families(study, details$first_child),
    columns(details$family_score, "score"),
    columns(details$family_variance, "variance")
  ))
}
