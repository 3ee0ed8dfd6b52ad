# The peers fit only the model within sibships, and are handed the sibships. Ours also links the
# pedigree, fits the population's model and tests the difference.
library(survival)

exposed_register <- function(n) {
  people <- list2DF(as.list(simulate_population(n, prevalence = 0.1)))
  people <- people[c("id", "father", "mother", "sex", "affected", "entry", "exit", "event")]
  people[c("x", "z", "size")] <- replicate(3, rnorm(nrow(people)), simplify = FALSE)
  people
}

demeaned_lm <- function(children) {
  columns <- cbind(children$size, children$x, children$z, as.integer(children$sex))
  means <- rowsum(columns, children$sibship) / tabulate(children$sibship)
  columns <- columns - means[children$sibship, ]
  lm(columns[, 1] ~ 0 + columns[, -1])
}

formulas <- list(
  quantity = size ~ x + z + sex,
  disease = affected ~ x + z + sex,
  onset = Surv(entry, exit, event) ~ x + z + sex
)
by_set <- function(kind) update(formulas[[kind]], ~ . + strata(sibship))
peers <- list(
  `a demeaned lm()` = demeaned_lm,
  `clogit()` = function(children) clogit(affected ~ x + z + sex + strata(sibship), children),
  `stratified coxph()` = function(children) coxph(by_set("onset"), children)
)
compare <- function(kind, data) sibling_comparison(formulas[[kind]], data, "x")

people <- exposed_register(5e5)
children <- people[!is.na(people$father), ]
children$sibship <- data.table::frankv(children[c("father", "mother")], ties.method = "dense")
for (k in 1:3) {
  ours <- seconds(compare(k, people), 1)
  stopifnot(abs(compare(k, people)$estimate[2] - coef(peers[[k]](children))[[1]]) < 1e-6)
  report(
    paste0("siblings: 500,000, ", names(formulas)[k], ", against ", names(peers)[k]),
    ours,
    seconds(peers[[k]](children), 1),
    at_least = c(0.5, 3, 3)[k]
  )
}

gigabytes_held <- function(field) {
  status <- readLines("/proc/self/status")
  as.double(gsub("\\D", "", status[startsWith(status, field)])) / 2^20
}
people <- exposed_register(2e6)
small <- vapply(1:3, function(k) seconds(compare(k, people), 1), 0)
people <- exposed_register(1e7)
for (k in 1:3) {
  what <- paste0("siblings: 10,000,000, ", names(formulas)[k])
  invisible(gc())
  has_peak <- file.exists("/proc/self/clear_refs")
  if (has_peak) {
    writeLines("5", "/proc/self/clear_refs")
    before <- gigabytes_held("VmRSS")
  }
  large <- system.time(compare(k, people))[["elapsed"]]
  report(paste0(what, ", against 2,000,000"), large, small[k], at_most = 7)
  if (has_peak) {
    report(paste0(what, ", GB beyond the data"), gigabytes_held("VmHWM") - before, 1, at_most = 4)
  }
}
