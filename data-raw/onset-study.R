# Simulates data/onset_study.rda. Run from the package's root, with kinstat installed.
library(kinstat)
set.seed(2017)

# As in the paper, 54 of the 169 families have one examined relative, and there are 538 people.
examined <- sample(rep(2:7, c(54, 59, 35, 14, 6, 1)))
parents <- pmin(examined - 1, sample(0:2, 169, TRUE, c(0.2, 0.55, 0.25)))
design <- onset_design(
  tau = c(sibling = 0.34, father_child = 0.23, mother_child = 0.13),
  beta = log(1.5),
  kappa = 1.6,
  median_onset = 110,
  exposure = 0.3,
  children = examined - parents,
  parents = parents,
  proband_age = c(50, 100),
  parent_age = c(66, 60),
  child_age = c(41, 80)
)
people <- simulate_onset(design, 169, relative_onsets = TRUE)
stopifnot(sum(!is.na(people$age)) == 538)

tenths <- function(age) ceiling(10 * age) / 10
onset_study <- as_pedigree(with(
  people,
  data.frame(
    famid,
    id,
    father,
    mother,
    sex,
    proband,
    age = tenths(age),
    affected,
    onset = ifelse(proband, tenths(onset), NA),
    recalled_onset = tenths(onset),
    carrier = x
  )
))
save(onset_study, file = "data/onset_study.rda", compress = "xz")
