test_that("power reproduces Table 4 of Zhang, Liu and Wang", {
  # For 3 to 6 categories and 200, 400 and 600 families: tau and FBAT at each level.
  # fmt: skip
  published <- c(
    783, 778, 553, 541, 261, 249, 980, 982, 922, 916, 757, 752, 999, 999, 989, 991, 958, 954,
    732, 702, 492, 456, 213, 184, 961, 946, 882, 857, 664, 627, 996, 988, 978, 970, 920, 885,
    760, 672, 541, 429, 277, 193, 978, 949, 914, 839, 757, 604, 999, 990, 987, 957, 935, 837,
    504, 403, 266, 184, 76, 42, 792, 664, 584, 437, 328, 203, 947, 859, 826, 658, 582, 379
  ) / 1000
  found <- seeded(lapply(3:6, function(k) {
    association_power(
      c(200, 400, 600),
      categories = k,
      sig.level = c(0.05, 0.01, 0.001),
      replicates = 4000
    )$power
  }))
  expect_close(found, published, 0.06)
})

test_that("both tests keep their level, with untyped parents and under admixture", {
  set.seed(2)
  scenarios <- list(
    list(),
    list(untyped = 0.5, offspring = 3, recombination = 0.5),
    list(admixture = 0.5),
    list(admixture = 0.5, untyped = 0.5, offspring = 2, recombination = 0.5)
  )
  for (scenario in scenarios) {
    size <- do.call(
      association_power,
      c(list(600, delta = 0, sig.level = c(0.05, 0.01), replicates = 5000), scenario)
    )
    expect_lt(
      max(abs(size$power - size$sig.level) / sqrt(size$sig.level * (1 - size$sig.level) / 5000)),
      3.3
    )
  }
  admixed <- simulate_association(1000, delta = 0, admixture = 0.5)
  expect_lt(tau_test(admixed, "trait1", "marker", design = "population")$p.value, 1e-6)
})

test_that("a replicate of the power simulation is tested as a simulated study would be", {
  scenario <- list(200, delta = 0.03, offspring = 1:3, untyped = 0.4, traits = 3, categories = 4)
  study <- seeded(do.call(simulate_association, scenario))
  p <- sapply(list(tau_test, fbat_test), function(test) {
    test(study, paste0("trait", 1:3), "marker")$p.value
  })
  for (k in 1:2) {
    power <- seeded(do.call(
      association_power,
      c(scenario, list(sig.level = p[k] * (1 + c(-1e-9, 1e-9)), replicates = 1))
    ))
    expect_identical(power$power[c(k, k + 2)], c(0, 1))
  }
})

test_that("simulated studies have the frequencies of Table 2", {
  study <- seeded(simulate_association(20000, untyped = 0.25))
  expect_close(prop.table(table(study$trait1)), c(0.478, 0.26, 0.262), 0.01)
  expect_close(
    c(mean(study$marker == "A/A", na.rm = TRUE), mean(is.na(study$marker))),
    c(0.09, 1 / 6),
    0.006
  )
  expect_identical(nrow(mendel_errors(study)), 0L)
  expect_refusal(simulate_association(10, delta = 0.24), "negative")
  expect_refusal(association_power(10, detla = 0), "Unknown argument: `detla`")
})
