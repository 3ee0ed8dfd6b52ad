# OpenMx's real twins. Each side starts from a row for each twin, and gives 95% profile intervals
# of the heritabilities and the correlations.
source("tests/testthat/helper-common.R", local = TRUE)
source("tests/testthat/helper-twins.R", local = TRUE)
source("tests/testthat/helper-openmx.R", local = TRUE)
twins <- australian_twins()
women <- twins[twins$women, ]

with_tables <- function(...) {
  fit <- suppressWarnings(kin_heritability(..., components = "AE", method = "ML"))
  list(variance_shares(fit), genetic_correlation(fit))
}

report(
  "twins: height and weight in twinData, against OpenMx",
  seconds(with_tables(cbind(height, weight) ~ 1, women), 15),
  seconds(mx_two_traits(women, c("height", "weight")), 3),
  at_least = 30
)
report(
  "twins: sex limitation of bmi, against OpenMx",
  seconds(with_tables(bmi ~ sex, twins, by = ~sex), 15),
  seconds(mx_by_sex(twins, "bmi"), 3),
  at_least = 30
)
