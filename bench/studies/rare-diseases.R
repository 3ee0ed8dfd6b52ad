# Coverage of 95% intervals where few relatives are both ill.
families <- function(prevalence, heritability = 0.5) {
  families_with_disease(300, heritability, prevalence)
}
twins <- function(prevalence, mz, dz) with_disease(twin_pairs(750, mz, dz), prevalence)
timed <- Surv(time, affected) ~ 1

share <- function(formula, draw, truth = 0.5, replicates = 500) {
  coverage_row(function() confint(kin_heritability(formula, draw()), "additive"), truth, replicates)
}
# The last coefficient of association.
association <- function(fit_one, truth) {
  coverage_row(function() tail(confint(fit_one(), part = "association"), 1), truth, 500)
}
tau_link <- function(rho) 2 * atanh(2 * asin(rho) / pi)
ratio <- function(sizes, rho, prevalence) {
  limits <- function() {
    found <- familial_risk(ill ~ 1, ill_sibships(sizes(), rho, prevalence), "sibling")
    c(found$conf.low, found$conf.high)
  }
  coverage_row(limits, liability_ratio(rho, prevalence), 2000)
}
related <- ~ 0 + I(4 * kinship)

print_rows(
  "Rare diseases",
  "estimate and study",
  list(
    `heritability 0.5, 1% disease` = share(ill ~ 1, function() families(0.01)),
    `heritability 0.8, 1% disease` = share(ill ~ 1, function() families(0.01, 0.8), 0.8),
    `heritability 0.5, 3% disease` = share(ill ~ 1, function() families(0.03)),
    `heritability 0.5, 1% disease, twins` = share(ill ~ 1, function() twins(0.01, 0.5, 0.25)),
    `heritability 0.5 of onset, 1% by 70` = share(timed, function() families(0.01), 0.5, 300),
    `tau by likelihood, 1% by 70` = association(
      function() onset_likelihood(timed, families(0.01), related),
      tau_link(0.25)
    ),
    `tau by likelihood, 5% by 70` = association(
      function() onset_likelihood(timed, families(0.05), related),
      tau_link(0.25)
    ),
    `tau by GEE, 5% by 70` = association(
      function() onset_gee(onset_status(affected, age, NA) ~ 1, families(0.05), related),
      tau_link(0.25)
    ),
    `tau by likelihood, 2% by 70, twins` = association(
      function() onset_likelihood(timed, twins(0.02, 0.4, 0.4)),
      tau_link(0.4)
    ),
    `correlation by kin_gee(), 1% disease` = association(
      function() kin_gee(ill ~ 1, binomial, families(0.01), association = related),
      (liability_ratio(0.25, 0.01) - 1) / 99
    ),
    `sibling ratio, 3% disease, 500 sibships of mean 4` = ratio(
      function() 1 + rgeom(500, 0.25),
      0.35,
      0.03
    ),
    `the same, 200 sibships of mean 6.7` = ratio(function() 1 + rgeom(200, 0.15), 0.35, 0.03),
    `the same, 3,000 sibships of mean 4` = ratio(function() 1 + rgeom(3000, 0.25), 0.35, 0.03),
    `the same, 300 sibships of 8` = ratio(function() rep(8, 300), 0.35, 0.03),
    `sibling ratio, 1% disease, 1,000 twin pairs` = ratio(function() rep(2, 1000), 0.7, 0.01)
  )
)
