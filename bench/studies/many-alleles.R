# The size of the joint test of 25 alleles, most of them rare, in null trios.
rows <- list()
for (trios in c(40, 100, 400)) {
  set.seed(trios)
  study <- microsatellite_trios(trios, 10000)
  for (variance in c("mendelian", "empirical")) {
    scan <- quietly(association_scan(study$people, "y", study$calls, "fbat", variance = variance))
    plain <- pchisq(scan$statistic, scan$df, lower.tail = FALSE)
    rows[[paste0(trios, " trios, ", variance)]] <- c(
      `at 5%` = percent(scan$p.value < 0.05),
      `at 1%` = percent(scan$p.value < 0.01),
      `by chi-squared, at 5%` = percent(plain < 0.05)
    )
  }
}
print_rows("Many rare alleles", "study and variance", rows)
