# Standard errors and intervals where the families were selected, inbred, or at a boundary.
sibships <- function(n, size, correlation) {
  people <- data.frame(
    famid = rep(seq_len(n), each = size),
    id = 1:size,
    father = 101,
    mother = 102
  )
  shared <- rep(rnorm(n), each = size)
  people$score <- sqrt(correlation) * shared + sqrt(1 - correlation) * rnorm(n * size)
  people
}

test_that("given selected probands, the variance is the inverse of the whole Hessian", {
  set.seed(1)
  people <- sibships(3000, 3, 0.25)
  people$proband <- people$id == 1
  people <- people[rep(people$score[people$proband] > 1.28, each = 3), ]
  people$x <- rnorm(nrow(people))
  fit <- kin_heritability(score ~ x, people, method = "ML")
  height <- function(theta) {
    residuals <- matrix(people$score - theta[1] - theta[2] * people$x, ncol = 3, byrow = TRUE)
    variance <- theta[4] * (diag(1 - theta[3] / 2, 3) + theta[3] / 2)
    sum(mvtnorm::dmvnorm(residuals, sigma = variance, log = TRUE)) -
      sum(dnorm(residuals[, 1], sd = sqrt(theta[4]), log = TRUE))
  }
  skip_if_not_installed("mvtnorm")
  hessian <- optimHess(c(coef(fit, "all"), fit$total_variance), height)
  expect_close(vcov(fit, "all"), solve(-hessian)[1:3, 1:3], 1e-3, floor = 1e-4)
  skip_if_not_installed("sandwich")
  expect_refusal(sandwich::sandwich(fit), "leave out the shares' error")
})

test_that("a prediction's interval allows for a share that is on its boundary", {
  set.seed(4)
  people <- sibships(150, 3, 0)
  people$ill <- people$id == 1 | people$score > qnorm(0.93)
  people$proband <- people$id == 1
  fit <- quietly(kin_heritability(ill ~ 1, people, prevalence = 0.1))
  expect_identical(fit$boundary, "additive")
  sibling <- predict(fit, relative = "sibling")
  expect_close(sibling$risk, 0.1)
  # The 300 siblings are a binomial sample of that risk.
  expect_close(sibling$conf.high - sibling$conf.low, 2 * 1.96 * sqrt(0.1 * 0.9 / 300), 0.25, 0)
})

test_that("inbred relatives' correlations allow for their larger variance", {
  set.seed(1)
  n <- 1500
  people <- data.frame(
    famid = rep(seq_len(n), each = 4),
    id = 3:6,
    father = c(1, 1, 3, 3),
    mother = c(2, 2, 4, 4)
  )
  # The children of siblings have an inbreeding of 1/4, and a kinship of 3/8.
  variance <- 0.6 * matrix(c(1.25, 0.75, 0.75, 1.25), 2) + diag(0.4, 2)
  people$score <- c(rbind(NA, NA, crossprod(chol(variance), matrix(rnorm(2 * n), 2))))
  fit <- kin_heritability(score ~ 1, people)
  share <- coef(fit, "association")
  found <- summary(fit)$correlations
  expect_close(found$implied, 0.75 * share / (1 + 0.25 * share))
  expect_close(
    found$estimate,
    cor(people$score[people$id == 5], people$score[people$id == 6]),
    2e-3
  )
})

test_that("`prevalence` is refused where nobody has the level that it describes", {
  set.seed(1)
  people <- sibships(200, 3, 0.25)
  people$ill <- people$score > 1
  people$group <- factor(sample(c("a", "b", "c"), 600, TRUE))
  expect_refusal(
    kin_heritability(ill ~ group, people, prevalence = 0.16, subset = group != "a"),
    "nobody analysed has `group` = \"a\""
  )
})

test_that("a twin model's letters name its components", {
  fit <- function(components) {
    names(coef(kin_heritability(bmi ~ 1, twins, components), "association"))
  }
  twins <- quietly(as_pedigree(package_data("twinbmi", "mets")[1:1000, ]))
  expect_identical(fit("ACE"), c("additive", "sibship"))
  expect_identical(fit(c("A", "D")), c("additive", "dominance"))
  expect_identical(fit("CE"), "sibship")
  expect_length(fit("E"), 0)
  expect_refusal(fit("EE"), "`components` must be")
  expect_refusal(familial_risk(bmi > 30 ~ 1, twins, "dz_twin"), "zygosity == \"DZ\"")
  expect_identical(c(summary(twins)$zygosity), c(table(as.character(twins$zyg))))
})
