#' Simulate a population register
#'
#' Simulates a population with a heritable disease. Each generation pairs off at random, and each
#' child is born to a random couple, so nearly everyone is in one connected pedigree.
#'
#' The disease follows from a normal liability, and so does its age at onset, which is Weibull with
#' shape 3. Generations are 25 years apart, and the register followed people from 1980 to 2020.
#'
#' @param n The number of people, which is rounded up to equal generations of an even size.
#' @param generations Their number.
#' @param prevalence The risk by age 80.
#' @param heritability Of the liability.
#' @param other_fathers The chance that a child's father is not the mother's usual partner.
#' @return A pedigree with `generation`, `affected` (by 80), and the follow-up: the ages `entry` and
#'   `exit`, and `event`. These three are `NA` for those who fell ill before the register opened.
#'   Last is `born`, the year of birth with its fraction.
#' @examples
#' set.seed(1)
#' simulate_population(10000)
#' @export
simulate_population <- function(
  n,
  generations = 4,
  prevalence = 0.05,
  heritability = 0.5,
  other_fathers = 0.15
) {
  generations <- check_count(generations, 2, 1000)
  size <- 2 * ceiling(check_count(n, 4) / generations / 2)
  plan <- list(
    size = size,
    generations = generations,
    heritability = check_number(heritability, 0, 1),
    other_fathers = check_number(other_fathers, 0, 1)
  )
  hazard <- -log1p(-check_probability(prevalence))
  drawn <- call_rust(rs_simulate_population, plan, "Simulating", random = TRUE)
  generation <- rep(seq_len(generations), each = size)
  onset <- 80 * (-stats::pnorm(drawn$liability, log.p = TRUE) / hazard)^(1 / 3)
  age <- pmin(25 * (generations - generation) + stats::runif(length(onset), 20, 45), 90)
  entry <- replace(pmax(age - 40, 0), onset <= age - 40, NA)
  people <- as_pedigree(list2DF(list(
    id = seq_along(onset),
    father = drawn$father,
    mother = drawn$mother,
    sex = rep_len(1:2, length(onset)),
    generation = generation,
    affected = onset <= 80,
    entry = entry,
    exit = replace(pmin(age, onset), is.na(entry), NA),
    event = replace(onset <= age, is.na(entry), NA)
  )))
  people$born <- 2020 - age
  people
}
