# Marker tests in studies that strain them.

test_that("a marker with many rare alleles keeps its size, under either variance", {
  skip_on_cran()
  study <- seeded(microsatellite_trios(100, 2000))
  for (variance in c("mendelian", "empirical")) {
    scan <- quietly(association_scan(study$people, "y", study$calls, "fbat", variance = variance))
    expect_close(mean(scan$p.value < 0.05), 0.05, 0.015)
    expect_close(mean(scan$p.value < 0.01), 0.01, 0.006)
    expect_match(printed(scan), "many rare alleles")
  }
})

test_that("its p-value is near that of the redraws", {
  study <- seeded(microsatellite_trios(60, 12))
  for (variance in c("mendelian", "empirical")) {
    p_values <- function(draws) {
      association_scan(study$people, "y", study$calls, "fbat", variance = variance, draws = draws)$p.value
    }
    expect_close(quietly(p_values(0)), seeded(quietly(p_values(1e4))), 0.05)
  }
})

test_that("an empirical variance on a dominant pedigree has a warning", {
  people <- seeded(herd_and_families(6, 12))
  people$marker <- seeded(random_genotypes(people, 1))[, 1]
  expect_match(
    cautions(fbat_test(people, "score", "marker", variance = "empirical")),
    "rests on 1 effective pedigree"
  )
})
