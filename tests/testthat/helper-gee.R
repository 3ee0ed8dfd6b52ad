# The sandwich from its definition: `scores(theta)` has a row for each family, and the bread is the
# numerical derivative of their sum.
numerical_sandwich <- function(scores, theta, bread = numerical_bread(scores, theta)) {
  inverse <- solve(bread)
  inverse %*% crossprod(scores(theta)) %*% t(inverse)
}

numerical_bread <- function(scores, theta) {
  sapply(seq_along(theta), function(k) {
    step <- replace(0 * theta, k, 1e-5 * max(abs(theta[k]), 0.1))
    colSums(scores(theta - step) - scores(theta + step)) / (2 * step[k])
  })
}

standard_errors <- function(fit, part = "all") sqrt(diag(vcov(fit, part)))

seizure_counts <- function() {
  seizure <- package_data("seizure", "geepack")
  long <- seizure[rep(1:59, each = 5), c("trt", "age")]
  cbind(
    long,
    id = rep(1:59, each = 5),
    y = c(t(seizure[c("base", paste0("y", 1:4))])),
    after = c(0, 1, 1, 1, 1),
    weeks = c(8, 2, 2, 2, 2)
  )
}

respdis_levels <- function() {
  respdis <- package_data("respdis", "geepack")
  data.frame(
    id = rep(1:111, each = 4),
    trt = rep(respdis$trt, each = 4),
    y = ordered(c(t(respdis[1:4])))
  )
}

# The global odds ratio equations for P(Y > k), exchangeable, with every covariance summed over the
# cells of the pair's table. `within` picks the threshold whose mean is E[Y_a Y_b] in one person.
ordinal_scores <- function(theta, data, within = pmax) {
  cuts <- nlevels(data$y) - 1
  psi <- exp(theta[cuts + 2])
  t(sapply(split(data, data$id), function(family) {
    n <- nrow(family)
    x <- cbind(diag(cuts)[rep(seq_len(cuts), n), ], rep(family$trt, each = cuts))
    mu <- plogis(drop(x %*% theta[seq_len(cuts + 1)]))
    residual <- (rep(as.integer(family$y), each = cuts) > seq_len(cuts)) - mu
    both <- function(psi) {
      outer(mu[seq_len(cuts)], mu[seq_len(cuts)], function(a, b) {
        s <- 1 + (a + b) * (psi - 1)
        (s - sqrt(s^2 - 4 * psi * (psi - 1) * a * b)) / (2 * (psi - 1))
      })
    }
    own <- mu[seq_len(cuts)]
    joint <- kronecker(1 - diag(n), both(psi)) +
      kronecker(diag(n), outer(seq_len(cuts), seq_len(cuts), function(a, b) own[within(a, b)]))
    above <- rbind(cbind(c(1, own), rbind(own, both(psi)), 0), 0)
    cells <- c(t(diff(t(diff(above)))))
    centred <- outer(seq_len(cuts + 1), seq_len(cuts), `>`) - rep(own, each = cuts + 1)
    sigma <- c(both(psi) - outer(own, own))
    products <- sweep(kronecker(centred, centred), 2, sigma)
    weight <- solve(
      crossprod(products, products * cells),
      c(both(psi * exp(1e-5)) - both(psi * exp(-1e-5))) / 2e-5
    )
    by_person <- matrix(residual, cuts)
    pair_terms <- apply(combn(n, 2), 2, function(ends) {
      sum(weight * (kronecker(by_person[, ends[1]], by_person[, ends[2]]) - sigma))
    })
    c(crossprod(x * mu * (1 - mu), solve(joint - outer(mu, mu), residual)), sum(pair_terms))
  }))
}
