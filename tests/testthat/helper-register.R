# Simulated registers and herds whose additive values are known.

# Standard normal, for people whose ids are their rows and whose parents are of the generation
# before. Inbreeding is left out, as it is slight.
inherited_values <- function(people) {
  values <- rnorm(nrow(people))
  for (rows in split(seq_along(values), people$generation)[-1]) {
    midparent <- (values[people$father[rows]] + values[people$mother[rows]]) / 2
    values[rows] <- midparent + values[rows] / sqrt(2)
  }
  values
}

# Adds the additive `value`, a standard normal `liability`, and `ill`.
with_liability <- function(
  people,
  additive,
  maternal = 0,
  prevalence = 0.05,
  value = inherited_values(people)
) {
  n <- nrow(people)
  people$value <- value
  of_mother <- ifelse(people$mother > 0, rnorm(n)[pmax(people$mother, 1)], rnorm(n))
  people$liability <- sqrt(additive) *
    people$value +
    sqrt(maternal) * of_mother +
    sqrt(1 - additive - maternal) * rnorm(n)
  people$ill <- as.integer(people$liability > qnorm(1 - prevalence))
  people
}

bare_register <- function(n, ...) {
  people <- as.list(simulate_population(n, ...))[c("id", "father", "mother", "sex", "generation")]
  list2DF(lapply(people, function(x) replace(as.integer(x), is.na(x), 0L)))
}

# Adds `entry`, `exit` and `event`, of a register that has followed people for `years`. The onset is
# Weibull, with a risk by 80 of `prevalence` for men and about half of it for women.
with_register_follow_up <- function(people, prevalence = 0.2, years = 40) {
  hazard <- -log1p(-prevalence) / people$sex
  people$onset <- 80 * (-pnorm(people$liability, log.p = TRUE) / hazard)^(1 / 3)
  age <- pmin(25 * (max(people$generation) - people$generation) + runif(nrow(people), 20, 45), 90)
  people$entry <- replace(pmax(age - years, 0), people$onset <= age - years, NA)
  people$exit <- pmin(age, people$onset)
  people$event <- as.integer(people$onset <= age)
  people
}

# Two generations of cows from unrelated sires, each by a dam of the generation before.
bare_herd <- function(sires, daughters) {
  cows <- sires * daughters / 2
  bulls <- seq_len(sires)
  sire <- function(half) sample(split(bulls, bulls %% 2)[[half]], cows, replace = TRUE)
  data.frame(
    id = seq_len(sires + 3 * cows),
    father = c(rep(0, sires + cows), sire(1), sire(2)),
    mother = c(rep(0, sires + cows), sires + sample(cows), sires + cows + sample(cows)),
    generation = rep(1:3, c(sires + cows, cows, cows))
  )
}
