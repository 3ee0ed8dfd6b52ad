# The 24,000 studies of Tables 3 and 4 of Zhang, Liu and Wang, against vectorised base R.
one_study <- function(n, penetrance, delta) {
  frequencies <- c(0.09 + delta, 0.21 - delta, 0.21 - delta, 0.49 + delta)
  haplotypes <- matrix(sample.int(4, 4 * n, TRUE, frequencies), n)
  marker <- haplotypes <= 2
  locus <- haplotypes %% 2 == 1
  copies <- trait_copies <- 0
  for (first in c(1, 3)) {
    strand <- runif(n) < 0.5
    crossed <- xor(strand, runif(n) < 0.01)
    copies <- copies + marker[cbind(seq_len(n), first + strand)]
    trait_copies <- trait_copies + locus[cbind(seq_len(n), first + crossed)]
  }
  residual <- copies - rowSums(marker) / 2
  variance <- ((marker[, 1] != marker[, 2]) + (marker[, 3] != marker[, 4])) / 4
  bounds <- t(penetrance)[trait_copies + 1, ]
  y <- cbind(rowSums(runif(n) > bounds), rowSums(runif(n) > bounds))
  test <- function(scores) {
    u <- crossprod(scores, residual)
    pchisq(sum(u * solve(crossprod(scores, scores * variance), u)), 2, lower.tail = FALSE)
  }
  c(test(cbind(rank(y[, 1]), rank(y[, 2])) - (n + 1) / 2), test(y - rep(colMeans(y), each = n)))
}

cells <- expand.grid(n = c(200, 400, 600), categories = 3:6, delta = c(0, 0.11))
ours <- seconds(
  for (k in seq_len(nrow(cells))) {
    with(cells[k, ], association_power(n, categories = categories, delta = delta))
  },
  3
)
peer <- seconds(
  for (k in seq_len(nrow(cells))) {
    penetrance <- kinstat:::published_penetrances[[as.character(cells$categories[k])]]
    replicate(1000, one_study(cells$n[k], penetrance, cells$delta[k]))
  },
  1
)
report("power: 24,000 studies, against vectorised R", ours, peer, at_least = 20)
