library(survival)

# The true value's slope on the score, their squared correlation, and the mean squared error over
# the mean of sd squared.
calibration <- function(people, formula, heritability, ...) {
  found <- family_history_score(formula, people, heritability, ...)
  c(
    coef(lm(people$value ~ found$score))[[2]],
    cor(people$value, found$score)^2,
    mean((people$value - found$score)^2) / mean(found$sd^2)
  )
}
in_registers <- function(shares, prevalence, formula = ill ~ sex, fitted = FALSE, ...) {
  found <- repeated(replicates = 20, function() {
    people <- with_liability(bare_register(2e5), shares[1], shares[2], prevalence)
    people <- with_register_follow_up(people, prevalence)
    heritability <- shares[1]
    if (fitted) {
      heritability <- kin_heritability(formula, people, c("additive", "maternal"))
    }
    calibration(people, formula, heritability, ...)
  })
  c(
    slope = sprintf("%.3f (%.3f)", mean(found[1, ]), sd(found[1, ]) / sqrt(ncol(found))),
    `squared correlation` = sprintf("%.3f", mean(found[2, ])),
    `error over sd` = sprintf("%.3f", mean(found[3, ]))
  )
}
print_rows(
  "Scores in a register",
  "Study",
  list(
    `heritability 0.5, 5% disease` = in_registers(c(0.5, 0), 0.05),
    `the same, with the own outcome` = in_registers(c(0.5, 0), 0.05, own = TRUE),
    `a maternal share of 0.1, both fitted` = in_registers(c(0.5, 0.1), 0.05, fitted = TRUE),
    `a maternal share of 0.1, ignored` = in_registers(c(0.5, 0.1), 0.05),
    `onset, 5% of men, delayed entry` = in_registers(
      c(0.5, 0),
      0.05,
      Surv(entry, exit, event) ~ sex
    ),
    `heritability 0.8, 1% disease` = in_registers(c(0.8, 0), 0.01),
    `onset, 20% of men, delayed entry` = in_registers(
      c(0.5, 0),
      0.2,
      Surv(entry, exit, event) ~ sex
    )
  )
)

# 300 families of three generations with a patient, each with a pair of identical twins.
shape <- data.frame(
  id = 1:14,
  father = c(0, 0, 1, 1, 1, 0, 0, 3, 3, 3, 7, 7, 0, 13),
  mother = c(0, 0, 2, 2, 2, 0, 0, 6, 6, 6, 4, 4, 0, 6),
  mz_twin = replace(numeric(14), 8:9, 1)
)
in_clinics <- function(heritability, prevalence) {
  set.seed(1)
  covariance <- `diag<-`(2 * heritability * kinship_by_recursion(shape), 1)
  ill <- crossprod(chol(covariance), matrix(rnorm(14 * 3e4), 14)) > qnorm(1 - prevalence)
  ill <- ill[, which(colSums(ill) > 0)[1:300]]
  people <- cbind(famid = rep(1:300, each = 14), shape, ill = c(ill))
  scores <- function(size) {
    family_history_score(ill ~ 1, people, heritability, prevalence, exact_size = size)
  }
  exact <- scores(14)
  messages <- scores(0)
  chance <- function(ill, known = TRUE) {
    sign <- (2 * ill - 1)[known]
    corr <- covariance[known, known] * tcrossprod(sign)
    mvtnorm::pmvnorm(upper = sign * qnorm(prevalence), corr = corr, abseps = 0, maxpts = 1e5)
  }
  person <- rep_len(1:14, 56)
  by_genz <- vapply(
    1:56,
    function(k) chance(replace(ill[, k], person[k], TRUE)) / chance(ill[, k], -person[k]),
    0
  )
  largest <- max(abs(exact$risk[14 * 0:55 + person] / by_genz - 1))
  errors <- 100 * abs(messages$risk / exact$risk - 1)
  c(
    `whole family: largest (%)` = sprintf("%.2f", 100 * largest),
    `messages: mean, largest (%)` = sprintf("%.1f, %.1f", mean(errors), max(errors)),
    `added to a patient's score` = sprintf("%.3f", mean((messages$score - exact$score)[people$ill]))
  )
}
print_rows(
  "Errors of a risk",
  "Heritability, prevalence",
  list(
    `0.5, 1%` = in_clinics(0.5, 0.01),
    `0.5, 10%` = in_clinics(0.5, 0.1),
    `0.8, 0.2%` = in_clinics(0.8, 0.002),
    `0.8, 1%` = in_clinics(0.8, 0.01),
    `0.8, 10%` = in_clinics(0.8, 0.1)
  )
)
