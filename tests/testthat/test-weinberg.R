# Several probands in a family, each found independently.
registered <- seeded(register_families(250, 0.8, "affected", prevalence = 0.2))
copies <- weinberg_copies(registered)
status <- onset_status(affected, age, onset) ~ sex
kinds <- ~ 0 + sibling + parent_child

# The fit to the copies, whose influences are summed within the original families.
expect_fit_of_copies <- function(fit) {
  apart <- quietly(update(fit, data = copies))
  expect_close(coef(fit, "all"), coef(apart, "all"), 1e-6)
  original <- copies$original[match(rownames(apart$influence), copies$famid)]
  expect_close(vcov(fit, "all"), crossprod(rowsum(apart$influence, original)), 1e-4, 1e-3)
  expect_match(printed(fit), "several probands in \\d+ families.*Weinberg")
  expect_identical(nobs(fit), nrow(registered))
}

test_that("a family counts once for each proband, and its copies are one cluster", {
  expect_gt(nrow(copies), 1.2 * nrow(registered))
  for (fit in quietly(list(
    kin_heritability(affected ~ sex, registered),
    kin_heritability(status, registered),
    onset_likelihood(status, registered, kinds, ascertainment = "proband"),
    onset_likelihood(status, registered, kinds),
    onset_gee(status, registered, kinds),
    onset_gee(status, registered, kinds, "G-W", ascertainment = "proband")
  ))) {
    expect_fit_of_copies(fit)
  }
})

test_that("a register that makes every ill child a proband gives the true heritability", {
  people <- seeded(register_families(4000))
  fit <- expect_silent(kin_heritability(ill ~ 1, people, prevalence = 0.05))
  expect_lt(abs(coef(fit, "association") - 0.5), 3 * sqrt(vcov(fit, "association")))
  expect_true(is.na(AIC(fit)))
  # Without the parents, all who are not probands are well.
  sibships <- expect_silent(kin_heritability(ill ~ 1, people, prevalence = 0.05, subset = child))
  expect_lt(abs(coef(sibships, "association") - 0.5), 3 * sqrt(vcov(sibships, "association")))
  expect_equal(coef(update(fit, data = shuffled(people)), "all"), coef(fit, "all"))
})

test_that("familial_risk() counts each proband's relatives, and clusters them by family", {
  people <- seeded(register_families(4000))
  found <- expect_silent(familial_risk(ill ~ 1, people, "sibling", prevalence = 0.05))
  patients <- tapply(people$proband, people$famid, sum)
  observed <- patients * (patients - 1)
  expected <- patients * 2 * 0.05
  ratio <- sum(observed) / sum(expected)
  error <- sqrt(sum((observed - ratio * expected)^2)) / sum(observed)
  expect_close(found[c("ratio", "se_log")], c(ratio, error))
  expect_lt(abs(log(ratio / liability_ratio(0.25, 0.05))), 3 * error)
  expect_match(printed(found), "Weinberg")
})

test_that("the equations need each such proband's age, and planning refuses them", {
  second <- which(registered$proband)[anyDuplicated(registered$famid[registered$proband])]
  ageless <- `[<-`(registered, second, "age", NA)
  expect_refusal(onset_gee(status, ageless, ascertainment = "proband"), "both ages")
  expect_refusal(
    onset_power(quietly(onset_gee(status, registered)), 100),
    "one prevalent proband"
  )
})
