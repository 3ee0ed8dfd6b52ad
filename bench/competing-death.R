# mets' prostate twins. Each side gives the casewise concordance of identical and of fraternal twins
# under competing death, with intervals, at every second year from 70 to 100.
library(survival)
suppressMessages(library(mets))
data(prt, package = "mets", envir = environment())
twins <- with(prt, data.frame(famid = id, id = ave(id, id, FUN = seq_along), zygosity = zyg, time))
twins$status <- factor(prt$status, 0:2, c("alive", "dead", "cancer"))
ages <- seq(70, 100, 2)
events <- Surv(time, status) ~ 1

by_mets <- function(prt, type) {
  censoring <- Surv(time, status == 0) ~ zyg
  bptwin.time(
    cancer ~ 1,
    prt,
    id = "id",
    zyg = "zyg",
    DZ = "DZ",
    type = type,
    cens.formula = censoring,
    breaks = ages
  )
}
by_components <- function(twins) {
  fit <- kin_heritability(events, twins, "ACE", cause = "cancer", spline_df = 3)
  predict(fit, ages = ages, relative = c("population", "mz_twin", "sibling"), casewise = TRUE)
}
free <- function(twins) {
  familial_correlation(events, twins, cause = "cancer", ages = ages, spline_df = 3)
}
ours <- seconds(free(twins))
report(
  "death: concordance by age in prt, against bptwin.time()",
  ours,
  seconds(by_mets(prt, "u"), 1),
  at_least = 20
)
report(
  "death: the same by an ACE model",
  seconds(by_components(twins)),
  seconds(suppressWarnings(by_mets(prt, "ace")), 1),
  at_least = 20
)

# Without a model, and so without a correlation or a heritability.
by_counting <- function(prt) {
  pairs <- bicomprisk(
    Event(time, status) ~ strata(zyg) + id(id),
    prt,
    cause = c(2, 2),
    prodlim = TRUE,
    messages = 0
  )
  lapply(pairs$model, casewise, prodlim::prodlim(prodlim::Hist(time, status) ~ 1, prt), 2)
}
report(
  "death: free concordance, against bicomprisk() and casewise()",
  ours,
  seconds(by_counting(prt), 3),
  at_least = 20
)
