# Counts that a valid test exceeds once in a thousand times.
expect_valid <- function(p, label) {
  p <- na.omit(p)
  for (level in c(0.05, 1e-3, 1e-5)) {
    expect_lte(sum(p < level), qbinom(0.999, length(p), level), label = paste(label, level))
  }
}

test_that("null studies of unrelated people keep their level, or are warned", {
  skip_on_cran()
  confounded <- c("Ancestry left out", "Unlisted siblings, in threes")
  for (name in names(population_studies)) {
    run <- seeded(run_marker_study(
      population_studies[[name]],
      if (name %in% confounded) 1100 else 400
    ))
    if (name %in% confounded) {
      expect_match(run$warnings, "genomic inflation is .*principal components")
      expect_match(printed(run$scan), "principal components")
    } else {
      expect_valid(run$scan$p.value, name)
      expect_length(run$warnings, 0)
    }
  }
})

test_that("linkage is named in the printout, and the empirical variance allows for it", {
  scan <- function(name) seeded(run_marker_study(family_studies[[name]], 300))$scan
  linked <- scan("FBAT, linkage without association")
  expect_gt(mean(linked$p.value < 0.05), 0.1)
  expect_match(printed(linked), "linkage alone can give a small p-value")
  for (name in c(
    "The same, empirical variance",
    "Tau, ancestry left out, half the fathers untyped"
  )) {
    expect_valid(scan(name)$p.value, name)
  }
  expect_false(grepl("linkage", printed(scan("The same, empirical variance"))))
})

test_that("a marker as a covariate in families is warned of", {
  run <- seeded(run_marker_study(
    family_studies[["A linked marker as covariate, ancestry left out"]],
    9
  ))
  expect_match(run$warnings, "`lead` looks like a marker")
  trios <- seeded(transform(
    simulate_association(200),
    stage = sample(0:2, 600, TRUE),
    centre = as.integer(famid) %% 3
  ))
  expect_silent(test <- tau_test(trios, "trait1", "marker", covariates = ~ stage + centre + sex))
  expect_match(printed(test), "no covariate is a linked marker")
  expect_caution(tau_test(trios, "trait1", "marker", covariates = ~marker), "looks like a marker")
})

test_that("inflation is computed on common markers, and only on enough", {
  scan <- seeded(run_marker_study(family_studies[["TDT, frequency 0.2 to 50%"]], 1600))$scan
  expect_valid(scan$p.value, "TDT")
  common <- scan$statistic[scan$frequency >= 0.05 & scan$families >= 20]
  count <- format(length(common), big.mark = ",")
  expect_match(
    printed(scan),
    sprintf("inflation: %.3f, from %s", median(common) / qchisq(0.5, 1), count)
  )
  expect_false(grepl("linkage", printed(scan)))
  few <- seeded(run_marker_study(family_studies[["TDT, frequency 0.2 to 50%"]], 100))$scan
  expect_false(grepl("inflation", printed(few)))
})

test_that("tau on affected offspring warns, and names the test to use", {
  run <- seeded(run_marker_study(family_studies[["Tau, 98% of offspring affected"]], 5))
  expect_match(run$warnings, "of 800 offspring have `ill`.*fbat_test")
  trios <- seeded(simulate_association(300))
  trios$level <- replace(trios$trait1, 3, 500)
  expect_caution(fbat_test(trios, "level", "marker"), "Only 1 of 300 offspring.*sign kernel")
  expect_silent(tau_test(trios, "level", "marker"))

  t1d <- t1d_families()
  on_t1d <- function(test, ...) {
    test(t1d$pedData, "affected", "rs6699", genotypes = t1d$genotypes, ...)
  }
  expect_caution(test <- on_t1d(tau_test), "1,507 of 1,531 offspring.*fbat_test")
  expect_match(printed(test), "can miss a strong association")
  expect_caution(on_t1d(fbat_test, covariates = ~sex), "without covariates")
  expect_silent(suppressMessages(on_t1d(fbat_test)))
})
