# OpenMx's Australian twins, a row for each, with height in centimetres. The woman is twin 1 of a
# pair of opposite sex.
australian_twins <- function() {
  wide <- package_data("twinData", "OpenMx")
  twin <- function(k) {
    is_male <- wide$zygosity %in% c("MZMM", "DZMM") | wide$zygosity == "DZOS" & k == 2
    data.frame(
      famid = wide$fam,
      id = k,
      zygosity = substr(wide$zygosity, 1, 2),
      sex = ifelse(is_male, "male", "female"),
      women = wide$zygosity %in% c("MZFF", "DZFF"),
      age = wide$age,
      height = 100 * wide[[paste0("ht", k)]],
      weight = wide[[paste0("wt", k)]],
      bmi = wide[[paste0("bmi", k)]]
    )
  }
  rbind(twin(1), twin(2))
}

# Twin pairs, the first `identical` share of them so, with a sex and a standard normal `x` for each
# pair. A third of the others are of opposite sex.
sampled_twins <- function(pairs, identical = 0.5) {
  is_identical <- seq_len(pairs) <= identical * pairs
  first <- sample(2, pairs, TRUE)
  second <- ifelse(!is_identical & runif(pairs) < 1 / 3, 3 - first, first)
  data.frame(
    famid = rep(seq_len(pairs), each = 2),
    id = 1:2,
    zygosity = rep(ifelse(is_identical, "MZ", "DZ"), each = 2),
    sex = c("male", "female")[c(rbind(first, second))],
    x = rep(rnorm(pairs), each = 2)
  )
}

# Factors of `twins` with this covariance of their columns, which correlate by `fraternal` in
# fraternal pairs and by `identical` in the others.
twin_factors <- function(twins, covariance, fraternal, identical = 1) {
  covariance <- as.matrix(covariance)
  shared <- ifelse(twins$zygosity == "MZ", identical, fraternal)
  draw <- function(n) matrix(rnorm(n * nrow(covariance)), n)
  standard <- sqrt(shared) *
    draw(nrow(twins) / 2)[twins$famid, , drop = FALSE] +
    sqrt(1 - shared) * draw(nrow(twins))
  spectrum <- eigen(covariance, symmetric = TRUE)
  standard %*% (t(spectrum$vectors) * sqrt(pmax(spectrum$values, 0)))
}

# The covariance of components with these variances and one correlation.
correlated <- function(variances, correlation) {
  tcrossprod(sqrt(variances)) * (correlation + (1 - correlation) * diag(length(variances)))
}

twin_scores <- function(twins, additive, residual, sibship = 0 * additive) {
  twin_factors(twins, additive, 0.5) +
    twin_factors(twins, sibship, 1) +
    twin_factors(twins, residual, 0, 0)
}

# Two parents and their `children` in each family, with standard normal scores of several traits as
# the matrix `scores`.
nuclear_scores <- function(families, additive, residual, children = 3) {
  size <- 2 + children
  related <- matrix(0.5, size, size) + diag(0.5, size)
  related[1, 2] <- related[2, 1] <- 0
  root <- chol(kronecker(additive, related) + kronecker(residual, diag(size)))
  draws <- matrix(rnorm(families * nrow(root)), families) %*% root
  people <- data.frame(
    famid = rep(seq_len(families), each = size),
    id = seq_len(size),
    father = rep(0:1, c(2, children)),
    mother = rep(c(0, 2), c(2, children)),
    sex = c(rbind(1, 2, matrix(sample(2, families * children, TRUE), children)))
  )
  people$scores <- matrix(
    aperm(array(draws, c(families, size, nrow(additive))), c(2, 1, 3)),
    nrow(people)
  )
  people
}

# Each kind of trait from a score, as columns that end in `suffix`. A tenth have the disease, and
# high scores fall ill early.
with_traits <- function(people, score, suffix = "") {
  onset <- qweibull(pnorm(-score), 3, 110)
  age <- runif(nrow(people), 40, 90)
  traits <- list(
    size = 10 + 2 * score,
    ill = score > qnorm(0.9),
    grade = cut(score, c(-Inf, 0, 1, Inf), c("low", "middle", "high"), ordered_result = TRUE),
    age = age,
    time = pmin(onset, age),
    affected = onset <= age
  )
  people[paste0(names(traits), suffix)] <- traits
  people
}

# Families of `nuclear_scores()` with two traits of each kind, whose genetic correlation is 0.5, and
# which `keep` chooses by who is ill with the first. It takes a row for each family.
two_trait_families <- function(families, keep = NULL, children = 3) {
  drawn <- families * if (is.null(keep)) 1 else 25
  people <- nuclear_scores(
    drawn,
    correlated(c(0.5, 0.6), 0.5),
    correlated(c(0.5, 0.4), 0.2),
    children
  )
  if (!is.null(keep)) {
    kept <- which(keep(matrix(people$scores[, 1] > qnorm(0.9), drawn, byrow = TRUE)))
    people <- people[people$famid %in% head(kept, families), ]
  }
  traits <- with_traits(with_traits(people, people$scores[, 1], 1), people$scores[, 2], 2)
  traits[names(traits) != "scores"]
}
