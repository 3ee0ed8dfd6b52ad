set.seed(1)
people <- unrelated_people(600)[c("sex", "age", "origin", "level", "grade")]
people$snp <- rbinom(600, 2, plogis(-3 + people$origin + people$age))
people$level <- people$level + 12 * people$snp * (runif(600) < 0.4)

in_population <- function(data, traits, ..., marker = "snp") {
  tau_test(data, traits, marker, ..., kernel = "identity", design = "population")
}

# The statistic and the p-value from their definitions. The code is `weight` times a binomial count.
by_definition <- function(y, code, x, size, weight = 1) {
  s <- as.matrix(lm.fit(x, as.matrix(y))$residuals)
  r <- lm.fit(x, code)$residuals
  overall <- mean(code / (size * weight))
  f <- pmin(pmax((code - r) / (size * weight), overall / 10), 1 - (1 - overall) / 10)
  own <- weight^2 * size * f * (1 - f)
  dispersion <- sum(r^2) / sum(own)
  u <- crossprod(s, r)
  v <- dispersion * crossprod(s, s * own)
  height <- function(t) {
    eta <- weight * c(s %*% t)
    sum(t * u) / sqrt(dispersion) - sum(size * (log(1 - f + f * exp(eta)) - f * eta))
  }
  control <- list(fnscale = -1, reltol = 1e-15, parscale = 1 / sqrt(diag(v)))
  best <- optim(numeric(ncol(s)), height, method = "BFGS", control = control)
  c(crossprod(u, solve(v, u)), pchisq(2 * best$value, ncol(s), lower.tail = FALSE))
}

test_that("the variance and the tail are those of their definitions", {
  people$snp[1:9] <- NA
  typed <- people[-(1:9), ]
  x <- cbind(1, typed$age, typed$origin)
  for (traits in list("level", c("level", "grade"))) {
    for (model in c("additive", "dominant")) {
      test <- in_population(people, traits, "2", model, covariates = ~ age + origin)
      size <- if (model == "additive") 2 else 1
      expected <- by_definition(typed[traits], pmin(typed$snp, size), x, size)
      expect_close(test[c("statistic", "p.value")], expected, 1e-6, floor = 0)
      expect_gt(test$p.value, 2 * pchisq(test$statistic, length(traits), lower.tail = FALSE))
    }
  }
  alone <- by_definition(typed$level, pmin(typed$snp, 1), x, 1)
  expect_close(summary(test)$p.value[1], alone[2], 1e-6, floor = 0)
  plain <- in_population(people, "level")
  expect_close(plain$statistic, 590 * cor(typed$level, typed$snp)^2)
  expected <- by_definition(typed$level, typed$snp, x[, 1, drop = FALSE], 2)
  expect_close(plain$p.value, expected[2], 1e-6, floor = 0)
  expect_identical(in_population(people, "level", variance = "empirical"), plain)
  expect_match(printed(plain), "Assumes unrelated people.*saddlepoint")
})

test_that("on X, sex is a covariate and a male has one allele", {
  set.seed(2)
  people$snp <- rbinom(600, people$sex, 0.15) * (3 - people$sex)
  people$level <- people$level + 3 * people$snp + 4 * people$sex
  x <- cbind(1, people$sex)
  on_x <- function(data, ...) in_population(data, "level", "2", ..., x_linked = TRUE)
  expect_close(
    on_x(people)[c("statistic", "p.value")],
    by_definition(people$level, people$snp, x, people$sex, 3 - people$sex),
    1e-6,
    floor = 0
  )
  expect_close(
    on_x(people, "recessive")$statistic,
    by_definition(people$level, 1 * (people$snp == 2), x, 1)[1]
  )
  male <- which(people$sex == 1)[1]
  odd <- on_x(replace(people, "snp", list(replace(people$snp, male, 1))))
  expect_close(odd$statistic, on_x(people[-male, ])$statistic)
  expect_match(printed(odd), "1 heterozygous male left out")
})

test_that("a joint test has the tail of the multinomial law", {
  set.seed(3)
  alleles <- matrix(sample(c("A", "C", "G"), 1200, TRUE, c(0.9, 0.08, 0.02)), 600)
  people$snp <- paste(alleles[, 1], alleles[, 2], sep = "/")
  copies <- sapply(c("A", "C", "G"), function(allele) rowSums(alleles == allele))
  people$level <- people$level + 8 * copies[, "G"]
  s <- people$level - mean(people$level)
  f <- colMeans(copies) / 2
  dispersion <- sum(scale(copies, scale = FALSE)^2) / (1200 * sum(f * (1 - f)))
  height <- function(t) {
    eta <- outer(s, c(0, t))
    sum(eta * copies) / sqrt(dispersion) - 2 * sum(log(exp(eta) %*% f))
  }
  control <- list(fnscale = -1, reltol = 1e-15, parscale = c(0.01, 0.01))
  best <- optim(c(0, 0), height, method = "BFGS", control = control)$value
  test <- in_population(people, "level")
  expect_close(test[c("parameter", "p.value")], c(2, exp(-best)), 1e-6, floor = 0)
})

test_that("draws under covariates follow the genotypes' own law", {
  # Given the group, the score is a difference of binomial counts, whose law can be written out.
  small <- data.frame(group = rep(0:1, each = 20), y = c(rep(1:0, c(4, 16)), rep(0, 20)))
  small$snp <- c(1, 1, 1, 0, 1, 1, rep(0, 14), rep(1:0, c(15, 5)))
  test <- in_population(small, "y", "2", "dominant", covariates = ~group, draws = 20000)
  chances <- outer(dbinom(0:4, 4, 0.25), dbinom(0:16, 16, 0.25))
  exact <- sum(chances[abs(outer(0.8 * 0:4, 0.2 * 0:16, `-`)) >= 2 - 1e-9])
  expect_close(test$p.value, exact, 4 * sqrt(exact / 20000))
})

test_that("a marker that a covariate repeats has no result", {
  people$lead <- people$snp
  expect_identical(in_population(people, "level", covariates = ~lead)$p.value, NA_real_)
})

test_that("a scan of unrelated people gives the single tests' numbers, however it is cut", {
  people <- seeded(unrelated_people(400))
  people$sex[1:5] <- NA
  people$grade[seeded(runif(400)) < 0.3] <- NA
  people$batch <- seq_len(400) <= 12
  chance <- matrix(rep(c(0, 0.002, 0.01, 0.012, 0.1, 0.3, 0.5, 0.99), each = 400), 400)
  copies <- seeded(draw_copies(chance))
  copies[people$case, 4:5] <- seeded(rbinom(2 * sum(people$case), 2, 0.3))
  copies[seeded(runif(3200), 2) < 0.05] <- NA
  copies[people$batch, 6] <- NA
  copies <- cbind(copies, inbred = 2 * (copies[, 6] > 0), lost = NA)
  settings <- list(
    list(traits = "case"),
    list(traits = c("level", "grade"), covariates = ~ age + batch, kernel = "identity"),
    list(traits = "case", covariates = ~origin, model = "dominant"),
    list(traits = c("case", "grade"), model = "recessive", allele = "G")
  )
  columns <- c("statistic", "neg_log10_p", "families", "mendel_errors")
  for (chromosome in c("1", "X")) {
    bed <- copies_as_bed(people, copies, chromosome)
    for (setting in settings) {
      setting <- modifyList(list(allele = "A", genotypes = bed, design = "population"), setting)
      run <- function(how, ...) quietly(do.call(how, c(list(people, ...), setting)))
      scan <- run(association_scan)
      expect_gt(sum(scan$p.value < 0.02, na.rm = TRUE) + (setting$traits[1] == "level"), 0)
      for (j in 1:10) {
        test <- run(tau_test, marker = paste0("m", j))
        effects <- c(paste0("beta_", setting$traits), paste0("se_", setting$traits))
        expect_equal(
          unlist(scan[j, c(columns, effects)], use.names = FALSE),
          unlist(test[c(columns, "beta", "se")], use.names = FALSE),
          tolerance = 1e-8
        )
      }
      part <- withr::with_options(
        list(kinstat.portable = TRUE),
        run(association_scan, markers = c("m3", "m5"))
      )
      expect_identical(tidy(part), tidy(scan[c(3, 5), ]))
    }
  }
})

test_that("a trait that few have gets the z and the error that it has alone", {
  set.seed(1)
  some <- data.frame(id = 1:2000, all = rnorm(2000), few = c(rnorm(200), rep(NA, 1800)), g = 0:1)
  counts <- cbind(single = c(1, rep(0, 1999)), rare = rbinom(2000, 2, 0.003), common = 0:1)
  counts[c(7, 900), ] <- NA
  rownames(counts) <- some$id
  scan <- function(traits, ...) {
    quietly(association_scan(some, traits, counts, design = "population", kernel = "identity", ...))
  }
  columns <- c("z_few", "beta_few", "se_few")
  # A missing call recentres the scores on other people, so the two are not identical.
  expect_close(scan(c("all", "few"))[columns], scan("few")[columns], 1e-3)
  by_lm <- coef(summary(lm(some$few ~ counts[, "single"])))[2, 1:2]
  expect_close(scan(c("all", "few"))[1, columns[2:3]], by_lm, 0.01)
  adjusted <- scan(c("all", "few"), covariates = ~g)[1:2, columns]
  expect_close(adjusted, scan("few", covariates = ~g)[1:2, columns], 0.03)
  for (row in 1:2) {
    some$snp <- counts[, row]
    own <- summary(quietly(in_population(some, c("all", "few"), "2", covariates = ~g)))
    expect_close(own[2, c("z", "beta", "se")], adjusted[row, ])
    expect_close(own$statistic, own$z^2)
  }
})

test_that("draws with a covariate do not overstate one carrier", {
  few <- data.frame(id = 1:1000, ill = rep(1:0, c(100, 900)), g = 0:1, snp = c(1, rep(0, 999)))
  test <- function(...) quietly(in_population(few, "ill", covariates = ~g, ...))
  # One person in ten is a case, so the exact p-value is 0.1.
  expect_gt(seeded(test(draws = 5000))$p.value, 0.05)
  expect_match(printed(seeded(test(draws = 200))), "never below the one without them")
  expect_no_match(cautions(in_population(few, "ill", covariates = ~g)), "draws")
})

test_that("`min_frequency` treats the two alleles alike", {
  counts <- cbind(low = rep(1:0, c(2, 8)), high = rep(1:2, c(2, 8)))
  rownames(counts) <- 1:10
  few <- data.frame(id = 1:10, level = 1:10)
  scan <- association_scan(few, "level", counts, design = "population", min_frequency = 0.1)
  expect_identical(scan$marker, c("low", "high"))
})
