# Shaping a scan of regions into its table, with its notes and warnings.

region_tests <- c("burden", "dispersion", "max")

# The core's three tables, which come a row at a time.
region_fields <- function(found, traits) {
  z <- paste0("z_", traits)
  counts <- c("families", "draws", "exact", "unresolved", "leading", "drivers")
  names <- list(
    regions = c(counts, paste0("p_", region_tests), "p.value", z),
    alleles = c("families", "share", z),
    drivers = c("first_child", "alleles", "share")
  )
  Map(table_by_rows, found[names(names)], names)
}

region_result <- function(run, filters) {
  found <- region_fields(run$found, run$traits)
  rows <- match(seq_along(run$plan$regions$names), unique(run$members$region))
  own <- take_rows(found$regions, rows)
  table <- region_rows(run, own)
  checks <- run$quality$checks
  news <- c(
    describe_unmatched(run$setup$unmatched),
    describe_absent(run),
    run$plan$notes,
    run$plan$regions$notes,
    describe_calls(checks)
  )
  cautions <- c(
    run$plan$regions$cautions,
    run$setup$cautions,
    call_cautions(checks),
    chromosome_cautions(checks, run$plan),
    region_hit_caution(run, table, found$alleles$share),
    transmission_caution(run)
  )
  for (note in news) {
    inform(note)
  }
  raise_doubts(cautions)
  kept <- table$families >= filters$families
  checkable <- checkable_families(run, checks)
  suspects <- suspect_families(run$study, checks, nrow(run$plan$tested), checkable)
  notes <- c(
    if (all(table$families == 0)) trimws(no_information_hint(run$setup$input)),
    describe_resolution(own$unresolved[kept], run$options$draws),
    if (!all(kept)) paste0("Filtered out: ", counted(sum(!kept), "region"), "."),
    describe_alleles(run$alleles, filters$frequency),
    describe_scattered(run$plan, table),
    news,
    describe_suspects(suspects, "mendel_errors() has them."),
    describe_unchecked(checkable),
    run$setup$assumptions,
    cautions
  )
  structure(
    take_rows(table, kept),
    scan = list(
      method = describe_region_tests(run$options),
      traits = run$traits,
      counts = marker_usage(run, checks),
      notes = notes
    ),
    parts = region_parts(run, found, own),
    unmatched = run$setup$unmatched,
    skipped = run$plan$skipped,
    class = c("kin_regions", "data.frame")
  )
}

# `own` has the core's row for each region, or NA.
region_rows <- function(run, own) {
  regions <- run$plan$regions
  members <- run$members
  marker <- run$alleles$table$row[members$allele]
  is_new <- c(TRUE, diff(members$region) != 0 | diff(marker) != 0)
  markers <- tabulate(members$region[is_new], length(regions$names))
  families <- as.integer(replace(own$families, markers == 0, 0))
  list2DF(c(
    list(region = regions$names, markers = markers, families = families),
    own[c(paste0("p_", region_tests), "p.value")],
    region_spans(regions, run$plan$genotypes$markers),
    own[paste0("z_", run$traits)],
    list(
      draws = as.integer(replace(own$draws, markers == 0, 0)),
      exact = ifelse(families > 0, own$exact == 1, NA),
      reason = c("no marker", no_result_reasons[["uninformative"]], NA)[
        1 + (markers > 0) + (families > 0)
      ]
    )
  ))
}

# NA for a region without markers, or with markers on several chromosomes.
region_spans <- function(regions, markers) {
  ends <- function(values) {
    sorted <- order(regions$region, values)
    lapply(c(FALSE, TRUE), function(last) {
      at <- sorted[!duplicated(regions$region[sorted], fromLast = last)]
      regions$number[at][match(seq_along(regions$names), regions$region[at])]
    })
  }
  chromosomes <- ends(match(markers$chromosome, markers$chromosome)[regions$number])
  scattered <- markers$chromosome[chromosomes[[1]]] != markers$chromosome[chromosomes[[2]]]
  at <- lapply(ends(markers$position[regions$number]), replace, which(scattered), NA)
  list(
    chromosome = markers$chromosome[at[[1]]],
    start = markers$position[at[[1]]],
    end = markers$position[at[[2]]]
  )
}

# What summary() shows: the `alleles` and the driving `families` of every region, and its `leading`
# test. `region` is a place among the `names`.
region_parts <- function(run, found, own) {
  alleles <- take_rows(run$alleles$table, run$members$allele)
  described <- take_rows(run$plan$described, alleles$row)
  list(
    names = run$plan$regions$names,
    leading = region_tests[own$leading],
    alleles = list2DF(c(
      list(region = run$members$region, marker = described$marker, position = described$position),
      list(allele = allele_names(described, alleles$allele)),
      alleles[c("frequency", "weight")],
      found$alleles[c("families", paste0("z_", run$traits), "share")],
      lapply(run$quality[c("call_rate", "mendel_rate")], `[`, alleles$row)
    )),
    families = list2DF(c(
      list(region = rep(unique(run$members$region), found$regions$drivers)),
      name_nuclear_families(run$study, found$drivers$first_child),
      found$drivers[c("alleles", "share")]
    ))
  )
}

allele_names <- function(markers, numbers) {
  names <- ifelse(numbers == 1, markers$allele, markers$other_allele)
  for (j in which(count_alleles(markers) > 2)) {
    names[j] <- marker_alleles(markers$allele[j], markers$other_allele[j])[numbers[j]]
  }
  names
}

describe_region_tests <- function(options) {
  paste0(
    "Region tests (", c(fbat = "FBAT", tau = "tau")[[options$test]], " scores",
    if (!is.null(options$covariates)) paste(", adjusted for", deparse1(options$covariates[[2]])),
    ")"
  )
}

describe_absent <- function(run) {
  absent <- setdiff(
    sample_labels(run$plan$genotypes$samples)[run$absent],
    sample_labels(run$setup$unmatched$samples)
  )
  if (length(absent) > 0) {
    paste0(
      "Taken as not sampled, with calls at under a tenth of the markers: ",
      counted(length(absent), "person", "people"), "."
    )
  }
}

describe_resolution <- function(unresolved, draws) {
  count <- sum(unresolved, na.rm = TRUE)
  if (count > 0) {
    paste0(
      "In ", counted(count, "region"), ", none of ", counted(draws, "draw"), " was as extreme as ",
      "a test's statistic, so that p-value may be far smaller; see `draws`."
    )
  }
}

# At a frequency of 0.1, the default weight is a twelfth of its largest, and at 0.2 a 200th.
describe_alleles <- function(alleles, highest) {
  c(
    paste0(
      "Tested: ", counted(nrow(alleles$table), "allele"), " with a frequency of at most ", highest,
      " among founders, with ", if (alleles$by_default) "Beta(1, 25)" else "your", " weights."
    ),
    if (alleles$by_default && any(alleles$table$frequency > 0.1)) {
      "Those weights all but ignore common alleles, except in `p_max`; `weights = 1` is even."
    },
    describe_dropped(alleles$dropped)
  )
}

describe_scattered <- function(plan, table) {
  scattered <- table$region[table$markers > 0 & is.na(table$chromosome)]
  if (length(scattered) > 0 && !all(is.na(plan$described$chromosome))) {
    paste0(
      "On several chromosomes: ", counted(length(scattered), "region"), " (",
      listing(scattered, 3), ")."
    )
  }
}

# Hits that have a quarter or more of their statistic from poor markers.
region_hit_caution <- function(run, table, shares) {
  hits <- which(table$p.value < 0.05 / sum(!is.na(table$p.value)))
  doubtful <- run$members$region %in%
    hits &
    run$quality$poor[run$alleles$table$row[run$members$allele]]
  sums <- rowsum(shares[doubtful], run$members$region[doubtful])
  poor <- as.integer(rownames(sums))[sums >= 0.25]
  if (length(poor) > 0) {
    paste0(
      big_number(length(poor)), " of ", counted(length(hits), "hit"), " at Bonferroni's 5% ",
      if (length(poor) == 1) "rests" else "rest", " on markers with a low call rate or many ",
      "Mendel errors: ", listing(table$region[poor[order(table$p.value[poor])]], 3), ". See ",
      "summary() of each, and `min_call_rate` and `max_mendel_rate`."
    )
  }
}

# A burden adds up a bias that no single marker would show. Centring the scores does not remove it
# where errors go with the trait, or with a family's size. But a few regions may truly have an
# excess.
transmission_caution <- function(run) {
  counts <- run$quality$checks$sums$rare_transmissions
  filter <- run$alleles$count_filter
  bias <- if (filter$is_suspected) "over" else transmission_bias(counts, share = 0.02, errors = 4)
  if (is.null(bias) || bias == "over" && !filter$is_suspected && nrow(run$plan$tested) < 200) {
    return(NULL)
  }
  ratio <- counts[1] / counts[2]
  paste0(
    sprintf("Rare alleles are %stransmitted throughout (ratio %.2f), ", bias, ratio),
    if (filter$is_undone) {
      paste0(
        "and none has under ", filter$least, " copies: the file was filtered on that count, which ",
        "keeps the transmitted. So only alleles with ", filter$least, " or more copies among ",
        "founders are tested."
      )
    } else if (filter$is_suspected) {
      paste0(
        "and none has under ", filter$least, " copies. If the file was filtered on that count, ",
        "which keeps the transmitted, these regions give false hits. Filter on the founders' ",
        "counts alone."
      )
    } else if (bias == "over") {
      paste0(
        "a sign of ", transmission_faults[[bias]], ". Unless these regions truly carry risk, that ",
        "gives false hits. Filter on the founders' counts alone."
      )
    } else {
      paste(
        "a sign of genotyping errors, or of a filter on the highest count among everyone. That",
        "gives false hits, with a negative burden in affected offspring. Filter calls by",
        "`min_depth` and `min_quality` in read_genotypes(), and alleles by `max_frequency`."
      )
    }
  )
}
