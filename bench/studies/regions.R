# The level and the power of the region tests. The tests run the null scenarios at a smaller size.
for (helper in c("common", "marker-studies", "regions")) {
  source(paste0("tests/testthat/helper-", helper, ".R"), local = TRUE)
}
tests <- c(burden = "p_burden", dispersion = "p_dispersion", max = "p_max", combined = "p.value")

level_row <- function(study, studies) {
  runs <- repeated(
    function() {
      run <- run_marker_study(study, 1000, region_scan)
      p <- na.omit(as.matrix(run$scan[tests]))
      c(
        nrow(p),
        length(run$warnings) > 0,
        sapply(c(0.05, 1e-3, 1e-4), function(level) colSums(p <= level))
      )
    },
    studies
  )
  sums <- rowSums(runs)
  each <- function(x) paste(x, collapse = " / ")
  c(
    regions = format(sums[1], big.mark = ",", scientific = FALSE),
    "size at 5%" = each(sprintf("%.1f", 100 * sums[3:6] / sums[1])),
    "at most 1e-3" = each(sums[7:10]),
    "at most 1e-4" = each(sums[11:14]),
    warned = percent(runs[2, ])
  )
}
print_rows(
  "Null regions: burden / dispersion / max / combined",
  "scenario",
  Map(level_row, null_regions, c(200, 100, 100, 400, 200, 20))
)

# 1,000 trios and a gene of 12 markers, with these effects in standard deviations of the trait.
power_row <- function(effects) {
  p <- repeated(
    function() {
      study <- simulated_families(1000, 1, flat_chance(1000, 12, 0.002, 0.01))
      people <- transform(study$people, level = rnorm(3000) + c(study$copies %*% effects))
      bed <- copies_as_bed(people, study$copies)
      unlist(region_scan(people, "level", bed, 100, draws = 1e5)[tests])
    },
    500
  )
  setNames(apply(p <= 1e-3, 1, percent), names(tests))
}
effects <- list(
  "all 12 raise it by 0.5" = rep(0.5, 12),
  "6 raise it by 0.9" = rep(c(0.9, 0), 6),
  "6 raise and 6 lower it by 0.7" = rep(c(0.7, -0.7), 6),
  "1 raises it by 2" = c(2, rep(0, 11))
)
print_rows("Power of the region tests at 1e-3", "markers", lapply(effects, power_row))
