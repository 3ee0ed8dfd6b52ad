# Families that were chosen for their patients, simulated in plain R by drawing families from the
# population and keeping those that meet a rule.

# Twice the kinship of a couple and their children.
couple_relationship <- function(children) {
  related <- matrix(0.5, children + 2, children + 2) + diag(0.5, children + 2)
  replace(related, cbind(1:2, 2:1), 0)
}

liability_covariance <- function(related, heritability) {
  heritability * related + diag(1 - heritability, nrow(related))
}

# `n` couples with `children` children. `keep` takes a matrix that says who is a patient, with a row
# for each family, and says which families come in. A patient is `ill`, above `size_above()`, of the
# highest `grade` or, with `by_age`, `affected` by their `age`. The risk by 70 is the `prevalence`.
chosen_families <- function(
  n,
  keep,
  heritability = 0.5,
  prevalence = 0.05,
  children = 3,
  by_age = FALSE
) {
  root <- chol(liability_covariance(couple_relationship(children), heritability))
  law <- weibull_onset(prevalence, 70, 3)
  scores <- ages <- NULL
  while (NROW(scores) < n) {
    score <- matrix(rnorm(20000 * nrow(root)), 20000) %*% root
    age <- matrix(runif(length(score), 50, 90), 20000)
    risk <- if (by_age) pweibull(age, law$shape, law$scale) else prevalence
    kept <- keep(score < qnorm(risk))
    scores <- rbind(scores, score[kept, , drop = FALSE])
    ages <- rbind(ages, age[kept, , drop = FALSE])
  }
  score <- c(t(scores[seq_len(n), ]))
  people <- cbind(couples(rep(children, n)), age = c(t(ages[seq_len(n), ])))
  onset <- qweibull(pnorm(score), law$shape, law$scale)
  cbind(
    people,
    child = people$id > 2,
    ill = score < qnorm(prevalence),
    size = 10 - 2 * score,
    grade = cut(
      -score,
      c(-Inf, 0, qnorm(1 - prevalence), Inf),
      c("low", "mid", "high"),
      ordered = TRUE
    ),
    affected = onset <= people$age,
    onset = ifelse(onset <= people$age, onset, NA),
    time = pmin(onset, people$age)
  )
}

size_above <- function(prevalence = 0.05) 10 + 2 * qnorm(1 - prevalence)

onset_registry <- function(prevalence = 0.05) registry_of(weibull_onset(prevalence, 70, 3))

any_two <- function(ill) rowSums(ill) >= 2

two_children <- function(ill) rowSums(ill[, -(1:2)]) >= 2

first_child_and_another <- function(ill) ill[, 3] & rowSums(ill) >= 2

first_two_children <- function(ill) ill[, 3] & ill[, 4]

# A register finds each child who is a `patient` with this chance, and makes them a proband. About
# `n` families have an ill child, and those without a proband stay unknown.
register_families <- function(n, chance = 1, patient = "ill", ...) {
  an_ill_child <- function(ill) rowSums(ill[, -(1:2)]) >= 1
  people <- chosen_families(n, an_ill_child, by_age = patient == "affected", ...)
  people$proband <- people$child & people[[patient]] & runif(nrow(people)) < chance
  people[people$famid %in% people$famid[people$proband], ]
}

# Weinberg's method by hand: a family of its own for each proband, with the `original` family's id.
weinberg_copies <- function(people) {
  copies <- lapply(which(people$proband), function(row) {
    own <- people[people$famid == people$famid[row], ]
    transform(own, original = own$famid, famid = row, proband = own$id == people$id[row])
  })
  do.call(rbind, copies)
}

# The core's log probabilities of `families`, each a list of `lower`, `upper` and `covariance`.
family_probabilities <- function(families) {
  joined <- function(name) unlist(lapply(families, `[[`, name))
  input <- lapply(c(lower = "lower", upper = "upper", covariance = "covariance"), joined)
  input$sizes <- vapply(families, function(family) length(family$lower), 0L)
  kinstat:::call_rust(kinstat:::rs_family_probabilities, input)
}

# One family of a `random_pedigree()`, with a disease drawn from its own liabilities. With
# `has_patient`, it is drawn until someone is ill.
random_liability_box <- function(size, heritability, prevalence = 0.05, has_patient = FALSE) {
  related <- 2 * as.matrix(kinship_by_recursion(random_pedigree(1, size)))
  covariance <- liability_covariance(cov2cor(related), heritability)
  repeat {
    ill <- drop(rnorm(size) %*% chol(covariance)) < qnorm(prevalence)
    if (any(ill) || !has_patient) {
      return(c(patient_ends(ill, qnorm(prevalence)), list(covariance = covariance)))
    }
  }
}

patient_ends <- function(ill, limit) {
  list(lower = ifelse(ill, -Inf, limit), upper = ifelse(ill, limit, Inf))
}

# Of one family whose parents precede their children, and whose identical twins are adjacent.
kinship_by_recursion <- function(people) {
  n <- nrow(people)
  kinship <- matrix(0, n + 1, n + 1)
  parents <- cbind(parent_rows(people, "father"), parent_rows(people, "mother"))
  parents[is.na(parents)] <- n + 1
  for (k in seq_len(n)) {
    is_twin <- k > 1 && isTRUE(people$mz_twin[k] > 0 && people$mz_twin[k] == people$mz_twin[k - 1])
    kinship[k, ] <- kinship[, k] <- if (is_twin) {
      kinship[k - 1, ]
    } else {
      colMeans(kinship[parents[k, ], ])
    }
    kinship[k, k] <- (1 + kinship[parents[k, 1], parents[k, 2]]) / 2
  }
  kinship[seq_len(n), seq_len(n)]
}

# By Genz's quasi-Monte Carlo method, to about this relative `error`.
genz_log_probability <- function(box, error = 1e-3, points = 2e6) {
  algorithm <- mvtnorm::GenzBretz(maxpts = points, abseps = 0, releps = error)
  log(c(mvtnorm::pmvnorm(box$lower, box$upper, sigma = box$covariance, algorithm = algorithm)))
}

# Σ log P over the rows of `outcomes`, which say who is ill in a couple and their children.
log_chance_of <- function(outcomes, prevalence, heritability) {
  covariance <- liability_covariance(couple_relationship(ncol(outcomes) - 2), heritability)
  code <- drop(outcomes %*% 2^seq_len(ncol(outcomes)))
  distinct <- vapply(
    which(!duplicated(code)),
    function(row) {
      box <- c(patient_ends(outcomes[row, ], qnorm(prevalence)), list(covariance = covariance))
      seeded(genz_log_probability(box, 0, 10000))
    },
    0
  )
  sum(distinct[match(code, unique(code))])
}
