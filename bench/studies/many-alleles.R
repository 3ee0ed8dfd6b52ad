# The size of the joint test of 25 alleles, most of them rare, in null trios and unrelated people.
sizes <- function(study, ...) {
  scan <- quietly(association_scan(study$people, "y", study$calls, ...))
  plain <- pchisq(scan$statistic, scan$df, lower.tail = FALSE)
  c(
    `at 5%` = percent(scan$p.value < 0.05),
    `at 1%` = percent(scan$p.value < 0.01),
    `by chi-squared, at 5%` = percent(plain < 0.05)
  )
}
rows <- list()
for (trios in c(40, 100, 400)) {
  set.seed(trios)
  study <- microsatellite_trios(trios, 10000)
  for (variance in c("mendelian", "empirical")) {
    rows[[paste0(trios, " trios, ", variance)]] <- sizes(study, "fbat", variance = variance)
  }
}
for (people in c(100, 400)) {
  set.seed(people)
  study <- microsatellite_people(people, 10000)
  name <- paste(people, "unrelated people")
  rows[[name]] <- sizes(study, design = "population")
  rows[[paste0(name, ", a covariate")]] <- sizes(study, design = "population", covariates = ~age)
}
print_rows("Many rare alleles", "study and variance", rows)
