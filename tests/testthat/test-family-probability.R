# The probability of a whole family, against mvtnorm.
skip_if_not_installed("mvtnorm")

test_that("log P is within 0.02 of Genz's in pedigrees with twins and loops", {
  set.seed(1)
  cases <- expand.grid(
    size = c(4, 8, 15),
    heritability = c(0.5, 0.8),
    risk = c(0.01, 0.05, 0.3),
    ill = 0:1
  )
  boxes <- Map(random_liability_box, cases$size, cases$heritability, cases$risk, cases$ill == 1)
  expected <- vapply(boxes, genz_log_probability, 0)
  expect_lt(max(abs(family_probabilities(boxes)$log_probability - expected)), 0.02)
})

# Two traits of a couple and their identical twins: a grade, and a quantity that two of them lack
# and that is censored in another.
related <- replace(couple_relationship(2), cbind(3:4, 4:3), 1)
genetic <- matrix(c(0.7, 0.3, 0.3, 0.5), 2)
covariance <- kronecker(genetic, related) + kronecker(matrix(c(0.3, -0.1, -0.1, 0.8), 2), diag(4))
mixed <- list(
  lower = c(-Inf, -0.5, 0.8, 1.5, 0.4, -1.1, 1),
  upper = c(-0.5, 0.8, 1.5, Inf, 0.4, -1.1, Inf),
  covariance = covariance[-6, -6]
)

# The density of the exact values over their own, times the box given them. With one seed, Genz's
# estimate is smooth enough for differences.
by_mvtnorm <- function(box) {
  exact <- box$lower == box$upper
  values <- box$lower[exact]
  slopes <- box$covariance[!exact, exact] %*% solve(box$covariance[exact, exact])
  given <- box$covariance[!exact, !exact] - slopes %*% box$covariance[exact, !exact]
  chance <- seeded(mvtnorm::pmvnorm(
    box$lower[!exact],
    box$upper[!exact],
    mean = drop(slopes %*% values),
    sigma = (given + t(given)) / 2,
    algorithm = mvtnorm::GenzBretz(maxpts = 50000, abseps = 0)
  ))
  density <- mvtnorm::dmvnorm(values, sigma = box$covariance[exact, exact], log = TRUE)
  log(c(chance)) + density - sum(dnorm(values, log = TRUE))
}

test_that("values and intervals of two traits have mvtnorm's probability and its derivatives", {
  found <- family_probabilities(list(mixed))
  expect_close(found$log_probability, by_mvtnorm(mixed), 1e-4)
  slope <- function(move) (by_mvtnorm(move(1e-3)) - by_mvtnorm(move(-1e-3))) / 2e-3
  by_ends <- matrix(found$by_ends, 2)
  for (k in 1:7) {
    ends <- if (k %in% 5:6) list(1:2) else which(is.finite(c(mixed$lower[k], mixed$upper[k])))
    for (end in ends) {
      expected <- slope(function(step) {
        replace(mixed, end, lapply(mixed[end], function(x) x + step * (1:7 == k)))
      })
      expect_close(by_ends[end[1], k], expected, 2e-3)
    }
  }
  for (cell in which(lower.tri(diag(7), diag = TRUE))) {
    change <- replace(matrix(0, 7, 7), cell, 1)
    change <- change + t(change)
    expected <- slope(function(step) replace(mixed, 3, list(mixed$covariance + step * change)))
    expect_close(sum(found$by_covariance * change), expected, 5e-3)
  }
})

test_that("the chances of all a family's outcomes sum to 1, and each one's to the prevalence", {
  outcomes <- as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), 6)))
  covariance <- liability_covariance(couple_relationship(4), 0.8)
  for (risk in c(0.001, 0.05, 0.4)) {
    boxes <- apply(outcomes, 1, function(ill) {
      c(patient_ends(ill, qnorm(risk)), list(covariance = covariance))
    })
    chances <- exp(family_probabilities(boxes)$log_probability)
    expect_close(c(sum(chances), colSums(chances * outcomes) / risk), rep(1, 7), 5e-4)
  }
})

test_that("an impossible family has no probability", {
  box <- c(patient_ends(c(TRUE, FALSE, FALSE, TRUE), -1), list(covariance = 1.4 * diag(4) - 0.4))
  crossed <- list(lower = c(0, 0, 1, 0), upper = c(1, 1, 0.5, 1), covariance = diag(4))
  expect_true(all(is.nan(family_probabilities(list(box, crossed))$log_probability)))
})
