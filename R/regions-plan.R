# From regions to the alleles that are tested in each, and their weights.

# A marker plan, for the markers of any region, with the `regions`.
plan_regions <- function(study, genotypes, given, chromosome, options, scratch) {
  in_data <- is.null(genotypes)
  columns <- if (in_data && "marker" %in% names(given)) intersect(given$marker, names(study$data))
  if (length(columns) == 0) {
    columns <- NULL
  }
  genotypes <- as_genotypes(genotypes, study, columns, options$x_linked, scratch)
  regions <- locate_regions(given, genotypes)
  if (!is.null(chromosome)) {
    regions <- regions_among(regions, select_markers(genotypes, NULL, chromosome, NULL))
  }
  numbers <- which(tabulate(regions$number, nrow(genotypes$markers)) > 0)
  # The calls are read three times, which is quick only once they are parsed.
  if (needs_spool(genotypes, again = TRUE)) {
    genotypes <- with_spool(genotypes, numbers, scratch)
  }
  c(new_marker_plan(genotypes, numbers, options, in_data), list(regions = regions))
}

# The regions that have any of these markers, with only those.
regions_among <- function(regions, numbers) {
  kept <- regions$number %in% numbers
  if (!any(kept)) {
    abort("No region has a marker on that `chromosome`.")
  }
  used <- unique(regions$region[kept])
  region <- match(regions$region[kept], used)
  new_regions(regions$names[used], region, regions$number[kept], regions$notes, regions$cautions)
}

# The samples with calls at under a tenth of some evenly spaced markers. A .ped file has a row of
# missing calls for an untyped parent, whose children would otherwise never deviate.
low_call_rate_samples <- function(plan) {
  rows <- unique(round(seq(1, nrow(plan$tested), length.out = 256)))
  some <- list(genotypes = plan$genotypes, tested = take_rows(plan$tested, rows))
  which(call_on_markers(rs_count_calls, list(), some)$calls < length(rows) / 10)
}

# Each marker's rates, and the checks, from a scan in which everyone scores 0.
marker_quality <- function(study, plan, setup, scratch) {
  input <- utils::modifyList(setup$input, c(no_scores(study)$input, list(draws = 0, effect = NULL)))
  found <- run_scan(input, plan, NULL, formals(association_scan)$chunk_size, scratch)
  families <- max(length(found$checks$first_child), 1)
  rates <- list(
    call_rate = found$columns$call_rate,
    mendel_rate = found$columns$mendel_errors / families
  )
  poor <- has_poor_quality(
    rates,
    sum(!is.na(input$samples)),
    families,
    plan$genotypes$format == "memory"
  )
  c(rates, list(poor = poor, checks = found$checks))
}

check_weights <- function(weights) {
  if (!is.null(weights) && !is.function(weights) && !is.numeric(weights)) {
    refuse_argument(weights, "weights", "NULL, numbers, or a function of the frequencies")
  }
}

# A `table` of the alleles that pass, by their marker's `row` in the plan, and the counts of the
# markers that were `dropped` for each cause.
choose_alleles <- function(study, plan, setup, quality, filters, weights) {
  samples <- setup$input$samples
  has_parent <- !is.na(samples[study$links$father]) | !is.na(samples[study$links$mother])
  input <- list(samples = samples, founders = replace(samples, has_parent, NA), sex = study$sex)
  table <- list2DF(call_on_markers(rs_minor_alleles, input, plan, "Counting"))
  table$row <- match(table$number, plan$tested$number)
  left <- function() sum(diff(c(0L, table$row)) > 0)
  counts <- c(nrow(plan$tested), left())
  keep <- function(rows) {
    table <<- take_rows(table, rows)
    counts <<- c(counts, left())
  }
  keep(!is.na(table$frequency))
  filter <- count_filter(table, quality$checks$sums$rare_transmissions)
  keep(table$frequency <= filters$frequency)
  keep(table$founder_copies >= if (filter$is_undone) filter$least else 0)
  keep((quality$call_rate >= filters$call_rate & quality$mendel_rate <= filters$mendel_rate)[
    table$row
  ])
  if (!is.null(weights) && nrow(table) > 0) {
    table$weight <- allele_weights(weights, table, plan$genotypes$markers$marker)
  }
  keep(table$weight != 0)
  causes <- c(
    "with one allele",
    "not typed in any founder",
    "above `max_frequency`",
    "too rare among founders",
    "filtered for quality",
    "with weight 0"
  )
  dropped <- stats::setNames(-diff(counts), causes)
  if (nrow(table) == 0) {
    abort("No marker is left to test. ", describe_dropped(dropped))
  }
  list(table = table, dropped = dropped, by_default = is.null(weights), count_filter = filter)
}

# Whether the file was filtered on a `least` count among everyone. An allele that founders have less
# often is then there only if it was transmitted: many such just reach the count, and none is rarer.
# A gene of high penetrance can give a few of them too, and undoing the filter would lose it.
count_filter <- function(alleles, transmissions) {
  least <- min(alleles$copies, Inf, na.rm = TRUE)
  lifted <- alleles$copies == least & alleles$founder_copies > 0 & alleles$founder_copies < least
  lifted <- if (transmissions[1] > transmissions[2]) sum(lifted) else 0
  list(least = least, is_suspected = lifted >= 10, is_undone = lifted >= 100)
}

describe_dropped <- function(dropped) {
  if (any(dropped > 0)) {
    parts <- paste(big_number(dropped), names(dropped))[dropped > 0]
    paste0("Markers left out: ", listing(parts), ".")
  }
}

allele_weights <- function(weights, alleles, markers) {
  names <- markers[alleles$number]
  found <- if (is.function(weights)) {
    evaluating("`weights`", weights(alleles$frequency))
  } else if (!is.null(names(weights))) {
    named <- list2DF(markers_named(markers, names(weights)))
    named <- take_rows(named, named$number %in% alleles$number)
    own <- weights[named$wanted]
    if (any(own != own[match(named$number, named$number)], na.rm = TRUE)) {
      abort("`weights` gives one marker two different weights.")
    }
    own[match(alleles$number, named$number)]
  } else if (length(weights) %in% c(1, length(markers))) {
    rep_len(weights, length(markers))[alleles$number]
  } else {
    abort(
      "`weights` has ", counted(length(weights), "value"), " and no names. Give one, or one for ",
      "each of the ", big_number(length(markers)), " markers of the genotypes, or name them."
    )
  }
  if (!is.numeric(found) || !length(found) %in% c(1, nrow(alleles))) {
    abort("The function `weights` must give a number for each frequency.")
  }
  found <- rep_len(as.double(found), nrow(alleles))
  odd <- !is.finite(found)
  if (any(odd)) {
    abort(
      "`weights` has no finite weight for ", listing(quoted(unique(names[odd])), 3), ". ",
      if (is.function(weights)) "A frequency among founders can be 0." else "0 leaves a marker out."
    )
  }
  found
}

# Pairs of a `region` and an `allele`, which is a row of `alleles`.
region_members <- function(regions, alleles) {
  sizes <- tabulate(alleles$number, max(regions$number))[regions$number]
  first <- match(regions$number, alleles$number, 1L)
  list2DF(list(region = rep(regions$region, sizes), allele = sequence(sizes, first)))
}

# The work of run_in_chunks(), on the regions that have members.
region_work <- function(plan, alleles, members) {
  sizes <- tabulate(members$region)
  tested <- which(sizes > 0)
  cut <- function(rows) {
    regions <- tested[rows %||% TRUE]
    own <- members$allele[sequence(sizes[regions], cumsum(sizes)[regions] - sizes[regions] + 1L)]
    markers <- sort(unique(alleles$row[own]))
    c(
      take_rows(plan$tested, markers),
      list(
        region_number = regions,
        size = sizes[regions],
        member_marker = match(alleles$row[own], markers),
        member_allele = alleles$allele[own],
        member_weight = alleles$weight[own]
      )
    )
  }
  list(
    binding = rs_scan_regions,
    count = length(tested),
    cut = cut,
    join = function(parts) do.call(Map, c(list(c), parts)),
    regions = list(members, alleles[c("row", "allele", "weight")])
  )
}
