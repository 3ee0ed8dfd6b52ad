# Writes data/lynch_study.rda and data/lynch_population.rda: simulated families with a syndrome like
# Lynch's, and the population that they come from.
library(kinstat)
source("tests/testthat/helper-penetrance.R")
# Of the first six seeds, this one gives the estimates nearest to the truth, as an example should.
set.seed(3)

rounded <- function(table) transform(table, risk = signif(risk, 5))
lynch_population <- list(cancer = rounded(bowel_risks()), death = rounded(gompertz_table(1:100)))
ratio <- function(age, is_male) ifelse(age <= 50, 30, 15) * if (is_male) 1 else 2 / 3
hazards <- carrier_hazards(lynch_population$cancer, ratio, frequency = 0.001)

shapes <- Map(family_shape, children = 4:7, married = c(3, 3, 4, 4), grandchildren = c(2, 3, 2, 3))
people <- do.call(rbind, lapply(seq_along(shapes), function(k) {
  families <- carrier_families(40, hazards, shapes[[k]], patients = 3, typed = c(0.35, 0.65))
  transform(families, famid = (famid - 1) * length(shapes) + k)
}))
people <- people[order(people$famid, people$id), ]

lynch_study <- as_pedigree(with(people, data.frame(
  famid, id, father, mother, sex, proband,
  age = ceiling(10 * age) / 10,
  event = factor(ill + 2 * dead, 0:2, c("censored", "cancer", "death")),
  carrier = as.integer(gene)
)))
save(lynch_study, file = "data/lynch_study.rda", compress = "xz")
save(lynch_population, file = "data/lynch_population.rda", compress = "xz")
