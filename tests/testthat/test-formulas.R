# Every function reads a formula's terms, and Surv(), in one way.
people <- seeded(heritable_families(200, 0.5))
people$site <- rep(1:5, each = 200)
people$marker <- seeded(random_genotypes(people, 1))[, 1]

test_that("another package's special term is refused by name, wherever a formula is taken", {
  skip_if_not_installed("survival")
  uses <- alist(
    kin_gee(ill ~ sex + .(term), binomial, people),
    kin_gee(ill ~ sex, binomial, people, association = ~ sibling + .(term)),
    kin_glmm(ill ~ sex + .(term), people),
    coaggregation_gee(cbind(ill, affected) ~ .(term), people),
    kin_heritability(size ~ sex:.(term), people),
    onset_likelihood(Surv(time, affected) ~ .(term), people),
    onset_gee(onset_status(affected, time, NA) ~ .(term), people),
    familial_risk(Surv(time, affected) ~ .(term), people),
    fbat_test(people, "size", "marker", covariates = ~ .(term)),
    concordance_test(people, "ill", strata = ~ .(term))
  )
  terms <- alist(cluster(famid), survival::strata(site), frailty(famid), (1 | site), (sex || site))
  for (use in uses) {
    has_baseline <- any(c("Surv", "onset_status") %in% all.names(use))
    for (term in terms[if (has_baseline) -2 else TRUE]) {
      call <- do.call(bquote, list(use))
      named <- gsub("([()|])", "\\\\\\1", sub("^[(](.*)[)]$|^survival::", "\\1", deparse1(term)))
      expect_refusal(eval(call), paste0(named, "` is not supported"))
    }
  }
  expect_refusal(fbat_test(people, "size", "marker", covariates = ~ offset(sex)), "an offset")
  expect_refusal(kin_gee(size ~ stats::offset(sex), data = people), "without its package")
  expect_refusal(kin_glmm(survival::Surv(time, affected) ~ 1, people), "is an age at onset")
})

test_that("an or of two flags is still a covariate", {
  found <- kin_gee(size ~ (ill | affected), data = people, id = famid)
  expect_close(coef(found), coef(lm(size ~ I(ill | affected), people)))
})

test_that("near ties are those of survival::aeqSurv()", {
  skip_if_not_installed("survival")
  set.seed(1)
  born <- runif(1000, 0, 80)
  age <- sample(seq(40.1, 60.1, by = 5), 1000, TRUE)
  computed <- (born + age) - born
  expect_gt(length(unique(computed)), 5)
  for (x in list(
    survival::Surv(replace(computed, 1, NA), people$affected),
    survival::Surv((born + 20) - born, computed, people$affected)
  )) {
    expect_identical(unname(unlist(read_surv(x, "x"))), c(unclass(survival::aeqSurv(x))))
  }
  statistic <- function(time) {
    people$onset <- survival::Surv(time, people$ill)
    fbat_test(people, "onset", "marker")$statistic
  }
  expect_close(statistic(computed), statistic(age))
  expected <- function(time) familial_risk(Surv(time, ill) ~ 1, people)$expected
  expect_close(expected(computed), expected(age))
  tied <- read_onset_response(onset_status(people$ill, age, computed), "x", NULL)$status
  expect_identical(tied[people$ill, "onset"], tied[people$ill, "age"])
  expect_caution(read_surv(survival::Surv(0.3, 0.1 + 0.2, 1), "x"), "ends where it starts")
})

test_that("lifespans without censoring are fitted", {
  skip_if_not_installed("survival")
  set.seed(1)
  lives <- data.frame(famid = rep(1:500, each = 2), id = 1:2, father = 3, mother = 4, died = 1)
  lives$life <- qweibull(pnorm(shared_normals(lives$famid, 0.25)), 5, 75)
  independent <- quietly(onset_likelihood(Surv(life, died) ~ 1, lives, ~0))
  peer <- survival::survreg(survival::Surv(life, died) ~ 1, lives)
  expect_close(coef(independent), -c(coef(peer), log(peer$scale)), 1e-6)
  # In pairs, the share is about twice the correlation of the normal scores.
  scores <- matrix(qnorm(pweibull(lives$life, 1 / peer$scale, exp(coef(peer)))), 2)
  expect_silent(fit <- kin_heritability(Surv(life, died) ~ 1, lives))
  expect_match(printed(fit), "as with lifespans")
  expect_close(coef(fit, "association"), 2 * cor(scores[1, ], scores[2, ]), 0.01)
  expect_caution(risks <- familial_risk(Surv(life, died) ~ 1, lives, "sibling"), "do not show what")
  expect_close(risks$ratio, 1)
})
