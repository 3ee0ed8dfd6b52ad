test_that("stuttering has the correlations and concordances of mets::bptwin()", {
  twins <- subset(package_data("twinstut", "mets"), zyg != "os")
  found <- quietly(familial_correlation(stutter ~ 1, twins))
  expect_identical(found$pairs, c("mz_twin", "sibling"))
  expect_close(found[c("correlation", "casewise")], c(0.811, 0.158, 0.521, 0.102), 5e-4)
  twins$stutter <- twins$stutter == "yes"
  peer <- summary(mets::bptwin(stutter ~ 1, twins, "tvparnr", "zyg", "dz", type = "un"))
  expect_close(found[c("correlation", "conf.low", "conf.high")], peer$coef[, -2], 3e-3)
  casewise <- rbind(peer$probMZ["Casewise Concordance", ], peer$probDZ["Casewise Concordance", ])
  expect_close(found[c("casewise", "casewise.low", "casewise.high")], casewise, 4e-3)
  expect_match(printed(found), "Tetrachoric.*leave out identical twins.*Used 21,288 people")
})

test_that("the five groups of twins have Pearson's correlations", {
  twins <- australian_twins()
  found <- quietly(familial_correlation(bmi ~ 1, twins, by = ~sex))
  expect_identical(found$sex, c("female", "male", "female", "male", "female-male"))
  wide <- na.omit(pairs_in_rows(twins, "bmi"))
  groups <- split(wide, wide$group)[c("MZff", "MZmm", "DZff", "DZmm", "DZfm")]
  expect_identical(found$n_pairs, unname(vapply(groups, nrow, 0L)))
  both_ways <- function(own) with(own, cor(c(bmi_1, bmi_2), c(bmi_2, bmi_1)))
  opposite <- with(groups$DZfm, cor.test(bmi_1, bmi_2))
  expect_close(found$correlation, c(lapply(groups[1:4], both_ways), opposite$estimate), 1e-10)
  expect_close(found[5, c("conf.low", "conf.high")], opposite$conf.int, 0.01)
  expect_equal(quietly(familial_correlation(bmi ~ 1, seeded(shuffled(twins)), by = ~sex)), found)
  expect_plot(plot(found))
  expect_identical(class(tidy(found)), "data.frame")
})

test_that("parents and children keep their own variances, and traits have cross-correlations", {
  study <- seeded(two_trait_families(200, children = 1))
  study$size1[study$id < 3] <- 3 * study$size1[study$id < 3]
  people <- split(study, study$id)
  found <- quietly(familial_correlation(
    cbind(size1, size2) ~ 1,
    study,
    c("father_child", "parent_child")
  ))
  own <- found$correlation[found$trait_1 == "size1" & found$trait_2 == "size1"]
  parents <- c(people[[1]]$size1, people[[2]]$size1)
  expect_close(
    own,
    c(cor(people[[1]]$size1, people[[3]]$size1), cor(parents, rep(people[[3]]$size1, 2)))
  )
  cross <- found[found$trait_1 != found$trait_2, ]
  expect_identical(cross$pairs, c("father_child", "parent_child", "same_person"))
  both <- c(cor(people[[1]]$size1, people[[3]]$size2), cor(people[[1]]$size2, people[[3]]$size1))
  expect_close(cross$correlation[c(1, 3)], c(mean(both), cor(study$size1, study$size2)))
})

test_that("a polychoric correlation and its limits are those of the likelihood written out", {
  skip_if_not_installed("mvtnorm")
  twins <- seeded(sampled_twins(300, identical = 1))
  twins <- seeded(with_traits(twins, c(twin_scores(twins, 0.6, 0.4))))
  counts <- table(split(twins$grade, twins$id))
  at <- function(cuts, r) {
    ends <- c(-Inf, cuts, Inf)
    cell <- function(i, j) {
      mvtnorm::pmvnorm(ends[c(i, j)], ends[c(i, j) + 1], corr = correlated(c(1, 1), r))
    }
    sum(counts * log(outer(1:3, 1:3, Vectorize(cell))))
  }
  profile <- function(r) optim(0:1, at, r = r, control = list(fnscale = -1, reltol = 1e-12))$value
  found <- familial_correlation(grade ~ 1, twins, level = 0.9)
  heights <- vapply(unlist(found[c("correlation", "conf.low", "conf.high")]), profile, 0)
  expect_close(2 * (heights[1] - heights[-1]), rep(qchisq(0.9, 1), 2), 1e-3)
})

test_that("chosen families give the population's correlations and risks", {
  skip_if_not_installed("mvtnorm")
  chosen <- seeded(chosen_families(1500, any_two))
  probands <- transform(seeded(chosen_families(3000, function(ill) ill[, 3])), proband = id == 3)
  kinds <- c("sibling", "parent_child")
  tables <- list(
    familial_correlation(ill ~ 1, chosen, kinds, NULL, at_least_affected(2), prevalence = 0.05),
    familial_correlation(ill ~ 1, probands, kinds, prevalence = 0.05),
    familial_correlation(size ~ 1, probands, kinds)
  )
  for (found in tables) {
    expect_close(found$correlation, c(0.25, 0.25), 0.06)
  }
  both <- function(r) mvtnorm::pmvnorm(upper = rep(qnorm(0.05), 2), corr = correlated(c(1, 1), r))
  for (found in tables[1:2]) {
    expected <- vapply(unlist(found[c("correlation", "conf.low", "conf.high")]), both, 0) / 0.05
    expect_close(found[c("casewise", "casewise.low", "casewise.high")], expected, 1e-4)
  }
})

test_that("an onset's casewise concordance goes by age", {
  skip_if_not_installed("survival")
  skip_if_not_installed("mvtnorm")
  twins <- seeded(sampled_twins(1500))
  twins <- seeded(with_traits(twins, c(twin_scores(twins, 0.6, 0.4))), 2)
  registry <- data.frame(age = 1:100, risk = pweibull(1:100, 3, 110))
  found <- familial_correlation(
    Surv(time, affected) ~ 1,
    twins,
    prevalence = registry,
    ages = c(80, 50)
  )
  expect_identical(found$age, c(50, 80, 50, 80))
  expect_close(found$correlation, rep(c(0.6, 0.3), each = 2), 0.12)
  risk <- pweibull(found$age, 3, 110)
  both <- function(risk, r) {
    mvtnorm::pmvnorm(upper = rep(qnorm(risk), 2), corr = correlated(c(1, 1), r))
  }
  expect_close(found$casewise, mapply(both, risk, found$correlation) / risk, 1e-6)
  expect_caution(familial_correlation(Surv(time, affected) ~ 1, twins, ages = 120), "extrapolated")
})

test_that("rows with too little have no estimate, and say why", {
  twins <- transform(seeded(sampled_twins(400)), ill = id == 1 & famid %% 10 == 0 | famid <= 8)
  found <- familial_correlation(ill ~ 1, twins)
  expect_identical(found$n_concordant, c(8, 0))
  expect_identical(unlist(found[2, c(3, 4, 6, 7)], use.names = FALSE), c(NA, -1, 0, 0))
  # Of 200 fraternal pairs, 20 have one patient.
  height <- function(casewise) 180 * log(0.9 + 0.05 * casewise) + 20 * log(1 - casewise)
  alone <- familial_correlation(ill ~ 1, twins, prevalence = 0.05, subset = zygosity == "DZ")
  expect_close(2 * (height(0) - height(alone$casewise.high)), qchisq(0.95, 1), 1e-3)
  expect_match(printed(found), "without a pair of two cases")
  few <- familial_correlation(x + id ~ 1, twins, subset = famid > 195)
  expect_true(is.na(few$correlation[1]))
  expect_match(printed(few), "fewer than ten pairs")
})

test_that("what it cannot take is refused", {
  twins <- transform(seeded(sampled_twins(50)), y = x + id)
  expect_refusal(familial_correlation(y ~ 1, twins, "cousin"), "no \"cousin\" pairs")
  expect_refusal(familial_correlation(y ~ 1, twins, "dz_twin"), "Fraternal twins are siblings")
  expect_refusal(familial_correlation(y ~ 1, twins, by = ~x), "only groups")
  expect_refusal(familial_correlation(y ~ (1 | sex), twins), "not supported")
  expect_refusal(familial_correlation(y ~ 1, twins, ages = 50), "only an age at onset")
  expect_refusal(familial_correlation(y ~ 1, twins, prevalence = 0.1), "serves only")
  expect_refusal(familial_correlation(y ~ 1, twins[c("famid", "id", "y")]), "family ids alone")
  expect_refusal(familial_correlation(y ~ 1, twins, subset = id == 1), "no pairs of relatives")
})
