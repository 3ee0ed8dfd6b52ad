# The probability of whole families, and fits to simulated families with two or more patients.
for (helper in c("common", "scenarios", "multiplex")) {
  source(paste0("tests/testthat/helper-", helper, ".R"), local = TRUE)
}

# mvtnorm is given the loosest of these tolerances at which its root mean square error in log P is
# as small as ours, both against its own far tighter answer. It computes no derivatives.
against_genz <- function(what, has_patient) {
  boxes <- lapply(sample(5:15, 400, TRUE), random_liability_box, 0.5, 0.05, has_patient)
  by_genz <- function(error, chosen = boxes) vapply(chosen, genz_log_probability, 0, error)
  reference <- by_genz(1e-5, boxes[1:40])
  distance <- function(found) sqrt(mean((found - reference)^2))
  ours <- distance(family_probabilities(boxes[1:40])$log_probability)
  tolerance <- Find(
    function(error) distance(by_genz(error, boxes[1:40])) <= ours,
    10^-seq(1, 5, 0.5)
  )
  report(
    sprintf("multiplex: %s, error %.0e / pmvnorm()", what, ours),
    seconds(family_probabilities(boxes), 15),
    seconds(by_genz(tolerance), 1),
    at_least = 100
  )
}
against_genz("400 with a patient", TRUE)
against_genz("400 of a population", FALSE)

# The fits hold their intervals.
against_glm <- function(what, fit, people) {
  yardstick <- seconds(glm(affected ~ sex, binomial, people), 31)
  report(
    paste0("multiplex: 1,000 families, ", what, ", against glm()"),
    fit,
    yardstick,
    at_most = 100
  )
}
rule <- at_least_affected(2)
binary <- transform(chosen_families(1000, any_two), affected = ill)
by_formula <- function(formula) {
  seconds(suppressWarnings(kin_heritability(formula, binary, ascertainment = rule)))
}
against_glm("binary, by sex", by_formula(affected ~ sex), binary)
# With a continuous covariate or with ages, no two families are alike.
binary$exposure <- rnorm(nrow(binary))
against_glm("by a quantity", by_formula(affected ~ exposure), binary)
rule_by_age <- at_least_affected(2, age = "age")
onsets <- lapply(c(1000, 10000), chosen_families, any_two, by_age = TRUE)
by_age <- vapply(
  onsets,
  function(people) {
    seconds(
      kin_heritability(
        Surv(time, affected) ~ 1,
        people,
        ascertainment = rule_by_age,
        prevalence = onset_registry()
      ),
      3
    )
  },
  0
)
against_glm("onsets", by_age[1], onsets[[1]])
report("multiplex: 10,000 families' onsets, against 1,000", by_age[2], by_age[1], at_most = 12)
