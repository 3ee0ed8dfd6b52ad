# The yardstick is Cox's model of the same 30,000 rows, which drops the untyped, and again as if all
# were typed.
library(survival)
source("tests/testthat/helper-penetrance.R", local = TRUE)
population <- bowel_risks()
hazards <- carrier_hazards(population, function(age, is_male) 8, 0.001)
people <- carrier_families(1000, hazards, family_shape(4, 4, 5))
ours <- seconds(onset_penetrance(Surv(age, ill) ~ 1, people, "gene", population))
report(
  "penetrance: 1,000 families of 30, against coxph()",
  ours,
  seconds(coxph(Surv(age, ill) ~ gene, people), 21),
  at_most = 30
)
report(
  "penetrance: the same, against coxph() of everyone",
  ours,
  seconds(coxph(Surv(age, ill) ~ true_gene, people), 21),
  at_most = 30
)
report(
  "penetrance: by sex and two bands, against coxph()",
  seconds(onset_penetrance(Surv(age, ill) ~ sex, people, "gene", population, cuts = 50)),
  seconds(coxph(Surv(age, ill) ~ gene * sex, people), 21),
  at_most = 30
)
