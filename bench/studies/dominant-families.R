# Coverage of 95% intervals where one herd, of 31 animals for each sire, stands beside families of
# four. The trait is whether a score of heritability 0.4 is above 0.
herd_rows <- function(sires, families, replicates = 300) {
  limits <- function(fit_one, term) {
    function() confint(fit_one(herd_and_families(sires, families)), term)
  }
  liability <- function(people) kin_heritability(score > 0 ~ noise, people)
  full <- function(people) kin_heritability(score > 0 ~ noise, people, likelihood = "full")
  regression <- function(people) kin_gee(score > 0 ~ noise, binomial, people)
  rows <- list(
    heritability = coverage_row(limits(liability, "additive"), 0.4, replicates),
    `noise, in that fit` = coverage_row(limits(liability, "noise"), 0, replicates),
    `noise, in kin_gee()` = coverage_row(limits(regression, "noise"), 0, replicates),
    `heritability, full likelihood` = if (sires == 6) {
      coverage_row(limits(full, "additive"), 0.4, replicates)
    }
  )
  rows <- Filter(length, rows)
  setNames(rows, sprintf("%d beside %d families: %s", 31 * sires, families, names(rows)))
}
print_rows(
  "Dominant families",
  "herd and estimate",
  c(herd_rows(6, 12), herd_rows(4, 40), herd_rows(4, 100))
)
