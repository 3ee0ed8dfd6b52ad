# How close the full likelihood's probabilities are to Genz's, and what it gains over the others.
errors <- lapply(c(`4 to 8` = 4, `9 to 15` = 9, `30 to 40` = 30), function(least) {
  vapply(
    c(`heritability 0.5` = 0.5, `0.8` = 0.8, `0.95` = 0.95),
    function(heritability) {
      found <- repeated(replicates = if (least < 30) 200 else 30, function() {
        size <- sample(least:c(8, 15, 40)[match(least, c(4, 9, 30))], 1)
        box <- random_liability_box(
          size,
          heritability,
          sample(c(0.01, 0.05, 0.2), 1),
          runif(1) < 0.5
        )
        family_probabilities(list(box))$log_probability - genz_log_probability(box, 5e-4, 1e6)
      })
      sprintf("%.4f (%.4f)", max(abs(found)), sqrt(mean(found^2)))
    },
    ""
  )
})
print_rows("The largest difference from Genz's log P, and its root mean square", "people", errors)

# Independent sibships of 8 are fitted one by one, which is nearly exact, and joined by the dozen.
joining_bias <- function(correlation, prevalence) {
  sibship <- function(rho) diag(1 - rho, 8) + rho
  ill <- matrix(rnorm(8 * 1200), ncol = 8) %*% chol(sibship(correlation)) < qnorm(prevalence)
  estimate <- function(joined) {
    ends <- apply(matrix(t(ill), 8 * joined), 2, patient_ends, qnorm(prevalence))
    log_likelihood <- function(rho) {
      boxes <- lapply(ends, c, list(covariance = diag(joined) %x% sibship(rho)))
      sum(family_probabilities(boxes)$log_probability)
    }
    optimize(log_likelihood, c(0, 0.9), maximum = TRUE, tol = 1e-3)$maximum
  }
  estimate(12) - estimate(1)
}
biases <- lapply(c(`1%` = 0.01, `3%` = 0.03, `10%` = 0.1), function(prevalence) {
  vapply(
    c(`correlation 0.25` = 0.25, `0.4` = 0.4, `0.6` = 0.6),
    function(rho) sprintf("%.3f", mean(repeated(function() joining_bias(rho, prevalence), 4))),
    ""
  )
})
print_rows("The approximation's bias in a correlation, in families of 96", "prevalence", biases)

# The variance of the first of the `estimates` over that of each, in percent.
efficiency <- function(estimates) {
  spreads <- apply(estimates[, colSums(is.na(estimates)) == 0], 1, var)
  sprintf("%.0f", 100 * spreads[1] / spreads)
}

some_children <- function(people) {
  kept <- sample(c(1, 2, 3, 10), max(people$famid), TRUE, c(3, 3, 3, 1))
  people[people$id <= 2 + kept[people$famid], ]
}
everyone <- function(ill) rep(TRUE, nrow(ill))
first_child <- function(ill) ill[, 3]
designs <- list(
  `1,000 families of 5` = function() chosen_families(1000, everyone, prevalence = 0.1),
  `1,000 of 3 to 12` = function() {
    some_children(chosen_families(1000, everyone, prevalence = 0.1, children = 10))
  },
  `300 of 5, with a proband` = function() {
    transform(chosen_families(300, first_child, prevalence = 0.1), proband = id == 3)
  },
  `300 of 3 to 12, with a proband` = function() {
    transform(
      some_children(chosen_families(300, first_child, prevalence = 0.1, children = 10)),
      proband = id == 3
    )
  }
)
rows <- lapply(designs, function(simulate) {
  found <- repeated(replicates = 500, function() {
    people <- simulate()
    prevalence <- if (!is.null(people$proband)) 0.1
    fits <- lapply(c("full", "pairwise"), function(likelihood) {
      list(
        kin_heritability(ill ~ 1, people, prevalence = prevalence, likelihood = likelihood),
        kin_heritability(grade ~ 1, people, likelihood = likelihood)
      )
    })
    fits <- unlist(fits, FALSE)
    limits <- if (fits[[1]]$converged) confint(fits[[1]], "additive") else c(NA, NA)
    c(vapply(fits, coef, 0, "association"), limits[1] <= 0.5 & 0.5 <= limits[2])
  })
  c(
    `binary, pairwise` = efficiency(found[c(1, 3), ])[2],
    `three grades, pairwise` = efficiency(found[c(2, 4), ])[2],
    `bias of the full, binary` = sprintf("%.3f", mean(found[1, ], na.rm = TRUE) - 0.5),
    `its coverage` = percent(found[5, ])
  )
})
print_rows("Efficiency for the heritability, against the full likelihood", "study", rows)

# The probands are prevalent cases. `recalled` has every onset, and `onset` only theirs.
estimators <- list(
  `full, statuses` = function(people) onset_likelihood(statuses, people, likelihood = "full"),
  `pairwise, statuses` = function(people) onset_likelihood(statuses, people),
  `G-W` = function(people) onset_gee(statuses, people, method = "G-W"),
  `GI-WPI` = function(people) onset_gee(statuses, people),
  `full, onsets` = function(people) onset_likelihood(onsets, people, likelihood = "full"),
  `pairwise, onsets` = function(people) onset_likelihood(onsets, people)
)
statuses <- onset_status(affected, age, onset) ~ x
onsets <- onset_status(affected, age, recalled) ~ x
designs <- list(
  `the paper's: 200 families of 4, tau 0.4` = function() zhong_cook_families(200),
  `10% by 70: 300 of 5, tau 0.2` = function() onset_families(300),
  `10% by 70: 100 of 10, tau 0.4` = function() onset_families(100, tau = 0.4, children = 8)
)
rows <- lapply(designs, function(simulate) {
  found <- repeated(replicates = 500, function() {
    people <- simulate()
    people[c("x", "recalled")] <- list(rbinom(nrow(people), 1, 0.5), people$onset)
    people$onset[!people$proband] <- NA
    vapply(estimators, function(fit) coef(fit(people), "all"), numeric(4))
  })
  parameters <- c(`log lambda` = 1, `log hazard ratio` = 3, association = 4)
  lapply(parameters, function(k) setNames(efficiency(found[k, , ]), names(estimators))[-1])
})
rows <- unlist(rows, FALSE)
names(rows) <- sub("[.](?=[la])", ": ", names(rows), perl = TRUE)
print_rows(
  "Efficiency for an age at onset, against the full likelihood of the statuses",
  "study and parameter",
  rows
)
