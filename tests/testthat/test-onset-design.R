test_that("the sample sizes of section 4.2 are reproduced, and have their power", {
  set.seed(1)
  full <- onset_sample_size(onset_design(), method = "G-W")
  simple <- onset_sample_size(onset_design())
  expect_close(c(full$n - 420, simple$n - 422), c(0, 0), 3)
  expect_lt(simple$mc.error, 1)
  expect_close(onset_power(onset_design(), 422, families = 20000)$power, 0.8, 0.005)
  expect_close(onset_power(onset_design(beta = 0), 422, families = 2000)$power, 0.05, 1e-10)
})

test_that("a large simulated study is fitted at the limit and variance that are predicted", {
  skip_on_cran()
  set.seed(2)
  designs <- list(
    onset_design(0.3, copula = "clayton"),
    onset_design(
      c(sibling = 0.4, father_child = 0.3, mother_child = 0.1),
      children = 1:3,
      parents = c(2, 1, 0)
    )
  )
  for (design in designs) {
    study <- simulate_onset(design, 30000)
    association <- if (design$copula == "clayton") {
      ~1
    } else {
      ~ 0 + sibling + father_child + mother_child
    }
    for (method in c("GI-WPI", "G-W")) {
      fit <- onset_gee(onset_status(affected, age, onset) ~ x, study, association, method)
      limit <- large_sample(planning_input(design, 4000), method)
      expect_lt(max(abs(coef(fit, "all") - limit$estimate[, 1]) / standard_errors(fit)), 4)
      # The fit's bread assumes the copula, so its errors are the limit's only when that is right.
      if (design$copula == "gaussian") {
        expect_close(standard_errors(fit), sqrt(diag(limit$variance[[1]]) / 30000), 0.05, floor = 0)
      }
    }
  }
  pilot <- onset_sample_size(fit, contrast = c(father_child = 1, mother_child = -1))
  planned <- onset_sample_size(
    design,
    contrast = c(father_child = 1, mother_child = -1),
    families = 10000
  )
  expect_close(pilot$n * pilot$effect^2, planned$n * planned$effect^2, 0.05)
})

test_that("simulated onsets have the copula's tau", {
  for (copula in c("gaussian", "clayton")) {
    # So early a disease affects everyone, which leaves nothing selected or censored.
    design <- onset_design(0.4, beta = 0, median_onset = 1, copula = copula)
    onsets <- matrix(seeded(simulate_onset(design, 3000, relative_onsets = TRUE))$onset, 4)
    expect_close(
      c(cor(onsets[1, ], onsets[3, ], method = "kendall"), median(onsets)),
      c(0.4, 1),
      0.04
    )
  }
})

test_that("G-W is the most efficient, and only a wrong copula gives bias", {
  set.seed(3)
  efficiency <- onset_efficiency(onset_design(), tau = c(0, 0.4), families = 2000)
  expect_lt(max(efficiency$efficiency), 1 + 1e-9)
  expect_close(
    with(efficiency, efficiency[tau == 0.4 & method == "GI-WPI" & term == "x"]),
    420 / 422,
    0.005
  )
  expect_close(onset_bias(onset_design(), families = 200)$bias, numeric(16), 1e-10)
  bias <- onset_bias(onset_design(copula = "clayton"), tau = c(0, 0.2), families = 400)
  expect_gt(min(abs(bias$bias / bias$mc.error)[bias$tau == 0.2 & bias$term == "(Intercept)"]), 3)
  expect_plot(plot(efficiency))
  expect_plot(plot(bias))
})

test_that("impossible designs are refused", {
  expect_refusal(onset_design(-0.5), "not positive definite")
  expect_refusal(onset_design(c(cousin = 0.1)), "named by spouse")
  expect_refusal(onset_design(c(sibling = 0.1), copula = "clayton"), "one unnamed `tau`")
  expect_refusal(onset_sample_size(onset_design(beta = 0), families = 200), "effect to detect is 0")
  expect_refusal(
    onset_sample_size(onset_design(), contrast = "sibling"),
    "must name its coefficients"
  )
  expect_match(printed(onset_design()), "Gaussian copula, tau 0.4")
})

test_that("a sample size depends neither on a covariate's origin nor on the order of shapes", {
  size <- function(design) seeded(onset_sample_size(design, families = 4000))$n
  pilot <- quietly(onset_gee(onset_status(affected, age, onset) ~ carrier, onset_study))
  expect_close(size(quietly(update(pilot, . ~ I(carrier + 1950)))), size(pilot), 1e-5)
  expect_close(
    size(onset_design(children = rep(c(1, 3), each = 300))),
    size(onset_design(children = c(1, 3))),
    0.03
  )
})
