library(survival)
examined <- onset_status(affected, age, onset) ~ x
followed <- Surv(time, ill) ~ male

of_design <- function(families, fit = onset_gee, onsets = 0, ...) {
  function() {
    study <- simulate_onset(onset_design(...), families, relative_onsets = TRUE)
    study$onset[!study$proband & runif(nrow(study)) > onsets] <- NA
    fit(examined, study)
  }
}

with_two_patients <- function(people) {
  people$seen <- runif(nrow(people), 30, 80)
  people$ill <- people$onset <= people$seen
  people$time <- pmin(people$onset, people$seen)
  people[ave(people$ill + 0, people$famid, FUN = sum) >= 2, ]
}

rare <- function(p, people) 2 * weibull_by_sex(p, people)
log_logistic <- function(p, people) exp(qlogis(p, log(80), 0.2))

true_models <- list(
  `onset_gee(), 50 families` = of_design(50),
  `onset_gee(), 200` = of_design(200),
  `onset_gee(), 1,000` = of_design(1000),
  `onset_likelihood(), 200, half of the onsets known` = of_design(200, onset_likelihood, 0.5),
  `onset_likelihood(), 200, all known` = of_design(200, onset_likelihood, 1),
  `1,000 twin pairs, with deaths` = function() {
    kin_heritability(followed, followed_up(latent_onsets(1000)))
  },
  `2,000 twin pairs, a 5% disease` = function() {
    kin_heritability(followed, followed_up(latent_onsets(2000, quantile = rare)))
  },
  `60 sibships of 12, strata` = function() {
    onset_likelihood(Surv(time, ill) ~ strata(sex), followed_up(latent_onsets(60, 12)))
  },
  `400 sibships of 4, delayed entry` = function() {
    onset_likelihood(Surv(entry, time, ill) ~ male, entering_late(latent_onsets(400, 4)))
  },
  `about 200 sibships with two patients, risk known` = function() {
    known <- expand.grid(age = 1:80, male = 0:1)
    known$risk <- pweibull(known$age, 3, 100 / 1.5^(known$male / 3))
    rule <- at_least_affected(2, age = "seen")
    people <- with_two_patients(latent_onsets(900, 4))
    kin_heritability(Surv(time, ill) ~ 1, people, ascertainment = rule, prevalence = known)
  }
)

clayton <- function(families, tau, ...) of_design(families, ..., tau = tau, copula = "clayton")
wrong_models <- list(
  `Clayton, tau 0.2, onset_gee(), 200 families` = clayton(200, 0.2),
  `Clayton, tau 0.4, onset_gee(), 200` = clayton(200, 0.4),
  `Clayton, tau 0.4, onset_gee(), 1,000` = clayton(1000, 0.4),
  `Clayton, tau 0.2, onsets known, 200` = clayton(200, 0.2, onset_likelihood, 1),
  `Clayton, tau 0.4, onsets known, 200` = clayton(200, 0.4, onset_likelihood, 1),
  `Clayton, tau 0.2, onsets known, 1,000` = clayton(1000, 0.2, onset_likelihood, 1),
  `a log-logistic margin, 1,000 twin pairs` = function() {
    kin_heritability(followed, followed_up(latent_onsets(1000, quantile = log_logistic)))
  },
  `one tau for both kinds of twin, 1,000 pairs` = function() {
    onset_likelihood(followed, followed_up(latent_onsets(1000)))
  }
)

rejections <- function(model, replicates) {
  p <- repeated(replicates = replicates, function() {
    found <- tryCatch(onset_adequacy(model()), kinstat_error = function(error) NULL)
    c(found$p.value, found$parts$p.value, rep(NA, 3))[1:3]
  })
  c(
    studies = sum(!is.na(p[1, ])),
    `p < 0.05` = percent(p[1, ] < 0.05),
    `p < 0.01` = percent(p[1, ] < 0.01),
    margin = percent(p[2, ] < 0.05),
    dependence = percent(p[3, ] < 0.05)
  )
}
print_rows("Size of the test of adequacy", "true model", lapply(true_models, rejections, 500))
print_rows("Power of the test of adequacy", "misfit", lapply(wrong_models, rejections, 200))
