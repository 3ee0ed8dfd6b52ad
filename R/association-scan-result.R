# Shaping the run of a scan into its table, with its notes and warnings.

scan_result <- function(run, filters) {
  checks <- run$found$checks
  people <- sum(!is.na(run$setup$input$samples))
  units <- if (run$options$design == "family") max(length(checks$first_child), 1) else people
  table <- scan_table(run, units)
  kept <- passes_filters(table, filters)
  checkable <- if (run$options$design == "family") checkable_families(run, checks)
  about <- list(
    method = describe_association(run$options),
    traits = run$traits,
    counts = marker_usage(run, checks),
    design = run$options$design,
    draws = run$options$draws,
    filtered = sum(!kept),
    rare_transmissions = checks$sums$rare_transmissions,
    suspect_families = suspect_families(run$study, checks, nrow(table), checkable),
    checked_families = sum(checkable)
  )
  if (!all(kept)) {
    table <- take_rows(table, kept)
  }
  news <- c(describe_unmatched(run$setup$unmatched), run$plan$notes, describe_calls(checks))
  cautions <- c(
    run$setup$cautions,
    if (all(run$found$columns$df == 0)) trimws(no_information_hint(run$setup$input)),
    call_cautions(checks),
    chromosome_cautions(checks, run$plan),
    hit_caution(table, people, units, run$plan$genotypes$format == "memory"),
    inflation_caution(table, about)
  )
  for (note in news) {
    inform(note)
  }
  raise_doubts(cautions)
  quality <- c(
    describe_quality(about$suspect_families, about$rare_transmissions),
    describe_unchecked(checkable)
  )
  effects <- c(
    scan_effect_notes(run),
    describe_scanned_origins(table),
    describe_approximate_draws(run),
    describe_rare_alleles(run)
  )
  structure(
    table,
    scan = c(about, list(notes = c(effects, news, quality, run$setup$assumptions, cautions))),
    effects = about_effects(run),
    unmatched = run$setup$unmatched,
    skipped = run$plan$skipped,
    class = c("kin_scan", "data.frame")
  )
}

passes_filters <- function(table, filters) {
  kept <- TRUE
  if (filters$frequency > 0) {
    # 1 - 0.9 falls short of 0.1.
    rarer <- pmin(table$frequency, 1 - table$frequency + 1e-12)
    kept <- pmax(rarer, 0, na.rm = TRUE) >= filters$frequency
  }
  if (filters$families > 0 || filters$call_rate > 0 || filters$mendel_rate < 1) {
    kept <- kept &
      table$families >= filters$families &
      table$call_rate >= filters$call_rate &
      table$mendel_rate <= filters$mendel_rate
  }
  kept
}

# `units` is the number of those who could have a Mendel error.
scan_table <- function(run, units) {
  markers <- label_alleles(
    run$plan$described[c("marker", "chromosome", "position", "allele", "other_allele")],
    run$plan$tested,
    run$found$narrowed
  )
  row <- run$found$columns
  effects <- unlist(Map(list, run$found$beta, run$found$se), recursive = FALSE)
  list2DF(c(
    markers,
    row[c("frequency", "families", "mendel_errors", "statistic", "df")],
    list(p.value = row$p_value, neg_log10_p = row$neg_log10_p),
    stats::setNames(run$found$z, paste0("z_", run$traits)),
    if (run$options$test == "tdt") row[c("transmitted", "untransmitted")],
    list(
      reason = reason_text(row$reason),
      call_rate = row$call_rate,
      mendel_rate = row$mendel_errors / units
    ),
    stats::setNames(effects, outer(c("beta_", "se_"), run$traits, paste0))[lengths(effects) > 0],
    if (run$options$parent_of_origin) row[origin_columns]
  ))
}
