library(survival)
# Onsets come so many times later than by weibull_by_sex().
delay <- 1
scale_of <- function(male) delay * 100 / 1.5^(male / 3)
onset_density <- function(age, male) dweibull(age, 3, scale_of(male))
onset_score <- function(age, male) qnorm(pweibull(age, 3, scale_of(male)))

# The true risks by age 85, for a man or a woman whose relative is of the same sex.
while_alive <- function(of_age, male) {
  integrate(function(age) exp(-death_hazard(age, male)) * of_age(age), 0, 85, rel.tol = 1e-7)$value
}
own_risk <- function(male) while_alive(function(age) onset_density(age, male), male)
relatives_risk <- function(onset, rho, male) {
  given <- function(age) {
    score <- onset_score(age, male)
    ratio <- dnorm(score, rho * onset_score(onset, male), sqrt(1 - rho^2)) / dnorm(score)
    onset_density(age, male) * ratio
  }
  while_alive(given, male)
}
joint_risk <- function(rho, male) {
  both <- function(onset) onset_density(onset, male) * relatives_risk(onset, rho, male)
  while_alive(Vectorize(both), male)
}
true_risks <- function() {
  c(
    `a woman` = own_risk(0),
    `a man` = own_risk(1),
    `brother of a man ill at 50` = relatives_risk(50, 0.3, 1),
    `casewise, identical men` = joint_risk(0.6, 1) / own_risk(1)
  )
}

man <- data.frame(male = 1, sex = "male")
risks_of <- function(fit) {
  rows <- list(
    predict(fit, data.frame(male = 0:1, sex = c("female", "male")), ages = 85),
    predict(fit, man, ages = 85, relative = "sibling", proband_onset = 50),
    predict(fit, man, ages = 85, relative = "mz_twin", casewise = TRUE)
  )
  as.matrix(do.call(rbind, lapply(rows, `[`, c("risk", "conf.low", "conf.high"))))
}

# Each cell is the mean, with the coverage in brackets.
summarise <- function(limits_of, truths, replicates = 500) {
  found <- repeated(replicates = replicates, function() {
    tryCatch(unname(limits_of()), kinstat_error = function(error) matrix(NA, length(truths), 3))
  })
  cell <- function(k) {
    covers <- found[k, 2, ] <= truths[k] & truths[k] <= found[k, 3, ]
    sprintf("%.3f (%s)", mean(found[k, 1, ], na.rm = TRUE), percent(covers))
  }
  c(studies = sum(!is.na(found[1, 1, ])), setNames(sapply(seq_along(truths), cell), names(truths)))
}
truth_row <- function(truths) c(studies = "", setNames(sprintf("%.3f", truths), names(truths)))

twins <- function(pairs) followed_up(latent_onsets(pairs))
events <- Surv(time, status) ~ male
heritability <- function(..., formula = events) kin_heritability(formula, ..., cause = "cancer")
known <- expand.grid(age = 1:110, male = 0:1)
known$risk <- pweibull(known$age, 3, scale_of(known$male))

fits <- list(
  `250 twin pairs` = function() heritability(twins(250)),
  `1,000 twin pairs` = function() heritability(twins(1000)),
  `the same, life table` = function() heritability(twins(1000), mortality = life_table()),
  `the same, spline in each sex` = function() {
    heritability(twins(1000), spline_df = 3, formula = Surv(time, status) ~ strata(sex))
  },
  `about 400 sibships of probands, curve known` = function() {
    heritability(through_probands(followed_up(latent_onsets(1300, 4))), prevalence = known)
  }
)
rows <- lapply(fits, function(fit) summarise(function() risks_of(fit()), true_risks()))
rows <- c(list(truth = truth_row(true_risks())), rows)
delay <- 2.8
rare <- function() {
  later <- function(p, people) delay * weibull_by_sex(p, people)
  risks_of(heritability(followed_up(latent_onsets(2000, quantile = later))))
}
rows$`truth, a rare disease` <- truth_row(true_risks())
rows$`2,000 twin pairs` <- summarise(rare, true_risks(), 300)
delay <- 1
print_rows("Risks by 85 under death", "data", rows)

# Of the pairs of two women and of two men.
of_table <- c(
  `identical women` = joint_risk(0.6, 0) / own_risk(0),
  `identical men` = joint_risk(0.6, 1) / own_risk(1),
  `fraternal women` = joint_risk(0.3, 0) / own_risk(0),
  `fraternal men` = joint_risk(0.3, 1) / own_risk(1)
)
casewise_of <- function(people) {
  table <- familial_correlation(events, people, by = ~sex, cause = "cancer", ages = 85)
  as.matrix(table[table$sex != "female-male", c("casewise", "casewise.low", "casewise.high")])
}
print_rows(
  "Casewise concordance by 85, from familial_correlation()",
  "data",
  list(
    truth = truth_row(of_table),
    `2,000 twin pairs` = summarise(function() casewise_of(twins(2000)), of_table)
  )
)

# Identical twins' ages at death correlate by 0.3 on the normal scale, and nothing else censors.
set.seed(1)
complete <- latent_onsets(1e6)
deaths <- latent_onsets(1e6, heritability = 0.3, quantile = function(p, ...) qexp(p))$onset
is_ill <- complete$onset < pmin(85, log1p(deaths / (1.6^complete$male * 4e-4)) / 0.09)
pairs <- matrix(is_ill[!is.na(complete$mz_twin) & complete$male == 1], 2)
cat(sprintf(
  "\nWith alike deaths, identical men's concordance is %.3f; with independent ones, %.3f.\n",
  2 * sum(pairs[1, ] & pairs[2, ]) / sum(pairs),
  of_table[["identical men"]]
))

late <- c(`log lambda` = log(1 / 100), `log kappa` = log(3), heritability = 0.8)
entered <- function(size, whole_families, likelihood) {
  summarise(truths = late, replicates = 300, function() {
    people <- entering_late(latent_onsets(4000 / size, size, 0.8), whole_families)
    fit <- kin_heritability(Surv(entry, time, ill) ~ male, people, likelihood = likelihood)
    cbind(coef(fit, "all"), confint(fit, part = "all"))[-3, ]
  })
}
print_rows(
  "Delayed entry",
  "data, left out, likelihood",
  list(
    truth = truth_row(late),
    `twins, singly, pairwise` = entered(2, FALSE, "pairwise"),
    `twins, singly, full` = entered(2, FALSE, "full"),
    `twins, by pair, either` = entered(2, TRUE, "pairwise"),
    `sibships of 4, singly, pairwise` = entered(4, FALSE, "pairwise"),
    `sibships of 4, by family, pairwise` = entered(4, TRUE, "pairwise")
  )
)

rejects_weibull <- function(pairs) {
  p <- repeated(replicates = 500, function() {
    fit <- onset_likelihood(Surv(time, ill) ~ male, twins(pairs), spline_df = 3)
    c(fit$weibull_test$p.value, NA)[1]
  })
  c(studies = sum(!is.na(p)), `p < 0.05` = percent(p < 0.05))
}
print_rows(
  "A true Weibull against a spline",
  "twin pairs",
  lapply(c(`150` = 150, `600` = 600), rejects_weibull)
)
