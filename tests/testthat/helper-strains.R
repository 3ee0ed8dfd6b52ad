# Ordinary studies that strain a method: rare diseases, dominant families and trends. All are
# simulated in plain R. The tests run a few of each, and `make studies` many.

# Sibships of these sizes, without their parents.
sibships_of <- function(sizes) {
  data.frame(famid = rep(seq_along(sizes), sizes), id = 2 + sequence(sizes), father = 1, mother = 2)
}

# The same, with a disease whose liabilities correlate by `rho`.
ill_sibships <- function(sizes, rho, prevalence) {
  people <- sibships_of(sizes)
  transform(people, ill = shared_normals(people$famid, rho) < qnorm(prevalence))
}

# The risk ratio of relatives whose liabilities correlate by `rho`.
liability_ratio <- function(rho, prevalence) {
  cut <- qnorm(prevalence)
  given <- function(x) dnorm(x) * pnorm((cut - rho * x) / sqrt(1 - rho^2))
  integrate(given, -Inf, cut, rel.tol = 1e-10)$value / prevalence^2
}

# Couples with three children, followed from 2000 to 2020. Nothing runs in families. The hazard
# rises with the ninth power of age.
late_onset_register <- function(families) {
  people <- couples(rep(3, families))
  n <- nrow(people)
  born <- runif(families, 1932, 2010)[people$famid] - 28 * (people$id < 3) + rnorm(n, sd = 3)
  born <- pmin(born, 2019)
  end <- pmin(2020 - born, 95 * rweibull(n, 9))
  onset <- 80 * (rexp(n) / 0.1)^(1 / 10)
  people <- cbind(people, born, entry = pmax(2000 - born, 0), exit = pmin(onset, end))
  transform(people, event = onset <= end)[people$exit > people$entry, ]
}
