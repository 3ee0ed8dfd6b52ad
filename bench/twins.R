# OpenMx's real twins. Each side starts from a row for each twin, and gives 95% profile intervals
# of the heritabilities and the correlations.
source("tests/testthat/helper-common.R", local = TRUE)
source("tests/testthat/helper-twins.R", local = TRUE)
source("tests/testthat/helper-openmx.R", local = TRUE)
twins <- australian_twins()
women <- twins[twins$women, ]

fit_by_ml <- function(...) suppressWarnings(kin_heritability(..., method = "ML"))

with_tables <- function(...) {
  fit <- fit_by_ml(..., components = "AE")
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

# OpenMx has no sufficient statistics for these. Its moderation has the intervals at one age of our
# three.
twins$grade <- cut(twins$bmi, c(0, 21, 22.5, Inf), ordered_result = TRUE)
report(
  "twins: sex limitation of three grades, against OpenMx",
  seconds(with_tables(grade ~ sex, twins, by = ~sex), 15),
  seconds(mx_by_sex(twins, "grade"), 1),
  at_least = 30
)
aged <- transform(women[!is.na(women$age), ], y = bmi - 21, x = (age - 35) / 15)
report(
  "twins: ACE along age, against OpenMx",
  seconds(fit_by_ml(y ~ x, aged, "ACE", by = ~x), 15),
  seconds(mx_moderated(aged, 0), 1),
  at_least = 30
)
