# Sibships of these `sizes`, whose parents have no rows. `home` is what each one's members share.
compared_sibships <- function(sizes) {
  sibship <- rep(seq_along(sizes), sizes)
  data.frame(
    id = seq_along(sibship),
    father = length(sibship) + sibship,
    mother = length(sibship) + length(sizes) + sibship,
    home = rnorm(length(sizes))[sibship]
  )
}

# Adds a `size`, a disease `ill` and an onset, each of which follows the linear predictor `eta`.
with_three_responses <- function(people, eta, risk = 0.3, sd = 1) {
  n <- nrow(people)
  onset <- rexp(n, risk * exp(eta))
  end <- runif(n, 0.5, 1.5)
  people$size <- eta + rnorm(n, sd = sd)
  people$ill <- runif(n) < plogis(qlogis(risk) + eta)
  people$exit <- pmin(onset, end)
  people$event <- onset <= end
  people
}
