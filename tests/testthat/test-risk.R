# The ratio and its standard error, pair by pair from their definitions. `scores` has a row for each
# person: their score in the regression; and `slopes` the derivative of their expectation.
literal_risk <- function(
  people,
  kind,
  y,
  e,
  scores = NULL,
  slopes = NULL,
  information = NULL,
  r = y,
  source = TRUE
) {
  pairs <- quietly(relative_pairs(people, kind))
  key <- if (is.null(people$famid)) function(famid, id) id else paste
  ends <- sapply(pairs[c("id_1", "id_2")], function(id) {
    match(key(pairs$famid, id), key(people$famid, people$id))
  })
  used <- !is.na(e)
  source <- source & !is.na(r) & (used | !identical(r, y) | !all(source))
  zeroed <- function(x, kept) replace(x + 0, !kept, 0)
  y <- zeroed(y, used)
  e <- zeroed(e, used)
  r <- zeroed(r, source)
  both <- function(own, other) own[ends[, 1]] * other[ends[, 2]] + own[ends[, 2]] * other[ends[, 1]]
  ordered <- both(used, source)
  observed <- sum(both(y, r))
  ratio <- observed / sum(both(e, r))
  w <- both(y, r) - ratio * both(e, r)
  g <- numeric(nrow(people))
  if (!is.null(scores)) {
    slopes <- zeroed(slopes, used)
    slope <- colSums(slopes[ends[, 1], ] * r[ends[, 2]] + slopes[ends[, 2], ] * r[ends[, 1]])
    g <- replace(-ratio * drop(scores %*% solve(information, slope)), !used, 0)
  }
  family <- people$famid %||% rep(1, nrow(people))
  unit <- ifelse(
    people$father > 0 & people$mother > 0,
    paste(family, people$father, people$mother),
    seq_along(g)
  )
  if (max(rowsum(ordered, family[ends[, 1]])) <= 0.05 * sum(ordered)) {
    unit <- family
  }
  a <- unit[ends[, 1]]
  b <- unit[ends[, 2]]
  touching <- rowsum(c(w, w[a != b], g), c(a, b[a != b], unit))
  between <- rowsum(w[a != b], paste(pmin(a, b), pmax(a, b))[a != b])
  c(
    n_pairs = sum(ordered) / (1 + all(source == used)),
    observed,
    expected = observed / ratio,
    se_log = sqrt(sum(touching^2) - sum(between^2)) / observed,
    risk = observed / sum(both(used, r))
  )
}

literal_logistic <- function(people, kind, formula, ...) {
  fit <- glm(formula, binomial, people, na.action = na.exclude, epsilon = 1e-14)
  x <- model.matrix(formula[-2], model.frame(formula[-2], people, na.action = NULL))
  e <- fitted(fit)
  y <- people[[all.vars(formula)[1]]]
  literal_risk(people, kind, y, e, x * (y - e), x * e * (1 - e), solve(vcov(fit)), ...)
}

compared <- c("n_pairs", "observed", "expected", "se_log", "risk")

with_traits_drawn <- function(people) {
  n <- nrow(people)
  people$age <- round(runif(n, 20, 80))
  people$ill <- replace(rbinom(n, 1, plogis(people$age / 30 - 2)), sample(n, n / 10), NA)
  people$other <- replace(rbinom(n, 1, 0.4), sample(n, n / 10), NA)
  people
}

test_that("every kind of pair gives the literal sums and sandwich, with loops, twins and gaps", {
  set.seed(1)
  for (people in list(random_pedigree(3, 250), random_pedigree(250, 14))) {
    people <- with_traits_drawn(people)
    within <- quietly(familial_risk(ill ~ age + factor(sex), people, pair_kinds))
    across <- quietly(familial_risk(ill ~ poly(age, 2), people, pair_kinds, "other"))
    for (k in seq_along(pair_kinds)) {
      literal <- literal_logistic(people, pair_kinds[k], ill ~ age + factor(sex))
      expect_close(tidy(within)[k, compared], literal, 1e-7)
      literal <- literal_logistic(people, pair_kinds[k], ill ~ poly(age, 2), r = people$other)
      expect_close(tidy(across)[k, compared], literal, 1e-7)
    }
    expect_identical(
      quietly(on_threads(1, familial_risk(ill ~ age + factor(sex), shuffled(people), pair_kinds))),
      within
    )
  }
})

test_that("given probands, only their pairs count, against the prevalence", {
  people <- seeded(with_traits_drawn(random_pedigree(120, 14)))
  people$proband <- people$id == 8 | people$id == 9 & people$famid < 20
  people$risk <- people$age / 200
  kinds <- c("sibling", "parent_child", "half_sibling", "avuncular", "spouse")
  found <- quietly(familial_risk(ill ~ 1, people, kinds, prevalence = "risk"))
  for (k in seq_along(kinds)) {
    e <- people$risk + 0 * people$ill
    literal <- literal_risk(people, kinds[k], people$ill, e, source = people$proband)
    expect_close(tidy(found)[k, compared], literal)
  }
  expect_match(printed(found), "Only pairs with a proband count")
  expect_refusal(familial_risk(ill ~ 1, people), "give the population's `prevalence`")
  relatives <- quietly(familial_risk(ill ~ 1, people, subset = !proband))
  expect_match(printed(relatives), "not population values")
})

test_that("follow-up gives the ratio of a glm() on split time", {
  skip_if_not_installed("survival")
  people <- seeded(register(1000, 0.6, 0.2))
  cuts <- c(40, 55, 70)
  split <- survival::survSplit(
    people,
    cut = cuts,
    start = "entry",
    end = "exit",
    event = "event",
    episode = "band"
  )
  fit <- glm(
    event ~ factor(band) + factor(sex) + offset(log(exit - entry)),
    poisson,
    split,
    epsilon = 1e-14
  )
  x <- model.matrix(fit)
  by_person <- function(values) rowsum(values, split$id)
  kinds <- c("sibling", "parent_child", "cousin")
  found <- familial_risk(Surv(entry, exit, event) ~ factor(sex), people, kinds, cuts = cuts)
  for (k in 1:3) {
    literal <- literal_risk(
      people,
      kinds[k],
      people$event,
      c(by_person(fitted(fit))),
      by_person(x * (split$event - fitted(fit))),
      by_person(x * fitted(fit)),
      solve(vcov(fit))
    )
    expect_close(tidy(found)[k, compared[1:4]], literal[1:4], 1e-7)
  }
  table <- data.frame(age = 100, risk = 1 - exp(-0.5))
  known <- quietly(
    familial_risk(Surv(entry, exit, event) ~ 1, people, "sibling", prevalence = table)
  )
  literal <- literal_risk(people, "sibling", people$event, (people$exit - people$entry) / 200)
  expect_close(tidy(known)[compared[1:4]], literal[1:4])
  oldest <- signif(quantile(people$exit, 0.9), 2) - signif(min(people$entry), 2)
  expect_close(known$risk, 1 - exp(-known$ratio * oldest / 200))
  expect_match(printed(found), "standardised incidence ratio.*adjusted for age and factor.sex.")
})

test_that("the reference population is reproduced", {
  answers <- reference_answers("familial_risk")
  found <- familial_risk(affected ~ factor(sex), reference_data("population"), answers$pairs)
  expect_close(tidy(found)[names(answers)[-1]], answers[-1], 1e-6, floor = 0)
})

test_that("the liability correlation is the one that was simulated", {
  people <- seeded(simulate_population(1e5, prevalence = 0.1, heritability = 0.6))
  found <- familial_risk(affected ~ 1, people, c("sibling", "grandparent", "cousin", "spouse"))
  expect_close(found$liability_correlation, c(0.3, 0.15, 0.075, 0), 0.035)
  expect_close(attr(found, "population_risk"), 0.1, 0.005)
  both <- exp(liability_log_odds(0.1, found$liability_correlation[1]))
  shared <- found$ratio[1] * 0.01
  expect_close(shared * (0.8 + shared) / (0.1 - shared)^2, both, 0.02)
  expect_plot(plot(found))
  expect_identical(class(found[2:3, ]), class(found))
})

test_that("few affected pairs get Poisson's interval, and none at risk no ratio", {
  people <- transform(couples(rep(2, 100)), ill = id == 3 & famid <= 30)
  none <- familial_risk(ill ~ 1, people, c("sibling", "spouse", "cousin"), prevalence = 0.1)
  expect_close(tidy(none)[1, c("ratio", "conf.low", "conf.high")], c(0, 0, -log(0.025) / 1.5))
  expect_identical(none$interval, c("exact", NA, NA))
  expect_match(printed(none), "Poisson's exact.*spouse and cousin pairs, so they have no ratio")
  expect_plot(plot(none))
  people$ill[people$id == 4 & people$famid <= 4] <- TRUE
  few <- familial_risk(ill ~ 1, people, "sibling", prevalence = 0.1)
  expect_close(tidy(few)[c("conf.low", "conf.high")], poisson.test(4, few$expected / 2)$conf.int)
})

test_that("a group without cases is fitted, and bad input is refused", {
  people <- seeded(register(600, 0.5, 0.2))
  people$ill <- people$ill & people$sex == 2
  everyone <- familial_risk(ill ~ factor(sex), people, "sibling")
  expect_close(
    everyone$ratio,
    familial_risk(ill ~ 1, people, "sibling", subset = sex == 2)$ratio,
    1e-6
  )
  expect_refusal(familial_risk(sex ~ 1, people), "coded 1/2")
  expect_refusal(familial_risk(ill ~ 1, people, subset = sex == 1), "Nobody analysed has `ill`")
  expect_refusal(familial_risk(ill ~ sex, people, prevalence = 0.1), "place of covariates")
  expect_refusal(familial_risk(ill ~ 1, people, cuts = 50), "only a response of Surv")
  expect_refusal(familial_risk(ill ~ 1, people, prevalence = "exit"), "risks from 0 to 1")
  expect_refusal(familial_risk(ill ~ sex + I(2 * sex), people), "collinear")
  expect_refusal(familial_risk(ill ~ 1, people, "cousin", subset = id <= 1200), "no cousin pairs")
  expect_refusal(
    kin_gee(
      ill ~ 1,
      binomial,
      people[people$id <= 1800, ],
      association = ~sibling,
      id = rep(1, 1800)
    ),
    "familial_risk"
  )
})

test_that("a sample or a `prevalence` that does not fit is noticed, here and in heritability", {
  skip_if_not_installed("survival")
  set.seed(1)
  found <- heritable_families(300, 0.5, selected = TRUE)
  expect_caution(
    familial_risk(ill ~ 1, found[names(found) != "proband"]),
    "Every family has a patient"
  )
  found$proband[found$famid > 200] <- FALSE
  some <- suppressMessages(familial_risk(ill ~ 1, found, prevalence = 0.1))
  expect_match(printed(some), "Used 1,000 people in 200 families")
  sample <- heritable_families(800, 0.5)
  timed <- Surv(time, affected) ~ 1
  registry <- registry_of(rare_onset)
  for (how in c(familial_risk, kin_heritability)) {
    expect_caution(how(ill ~ 1, sample, prevalence = 0.03), "where `prevalence` expects 120")
    expect_silent(how(timed, sample, prevalence = registry))
    expect_match(
      cautions(how(timed, sample, prevalence = registry[1:40, ])),
      "ends at age 40.*expects"
    )
    expect_match(cautions(how(timed, sample, prevalence = registry[90, ])), "one wide band")
    expect_refusal(how(Surv(time, affected + (id == 1)) ~ 1, sample), "more than two values")
  }
  expect_refusal(kin_heritability(ill ~ ordered(sex), sample, prevalence = 0.1), "first level")
  fits <- lapply(c(size ~ sex, size ~ 1), kin_heritability, sample)
  expect_refusal(AIC(fits[[1]], fits[[2]]), "same covariates")
  twins <- transform(sample, mz_twin = (id > 3 & famid < 99) + 0, sex = pmin(id, 2))
  expect_match(printed(familial_risk(ill ~ 1, twins)), "include identical twins")
})

sibling_pairs <- function(n) {
  data.frame(famid = rep(seq_len(n), each = 2), id = 1:2, father = 3L, mother = 4L)
}

test_that("the liability correlation holds where risks differ widely", {
  set.seed(1)
  people <- sibling_pairs(1e5)
  liability <- sqrt(0.3) * rep(rnorm(1e5), each = 2) + sqrt(0.7) * rnorm(2e5)
  people$male <- rbinom(2e5, 1, 0.5)
  people$age <- rep(sample(20:90, 1e5, TRUE), each = 2)
  implied <- function(formula) familial_risk(formula, people, "sibling")$liability_correlation
  expect_close(implied(liability > 1 & male == 1 ~ male), 0.3, 0.04)
  expect_close(implied(liability > 5 - age / 20 ~ factor(age)), 0.3, 0.04)
})

test_that("a rare disease is adjusted for age, and onsets at birth make no empty band", {
  skip_if_not_installed("survival")
  set.seed(1)
  people <- sibling_pairs(1e5)
  age <- rep(runif(1e5, 1, 90), each = 2)
  onset <- rweibull(2e5, 7, 245)
  people$other <- rweibull(2e5, 7, 100) < age
  rare <- function(...) {
    familial_risk(Surv(pmin(onset, age), onset < age) ~ 1, people, "sibling", "other", ...)
  }
  expect_lt(sum(onset < age), 40)
  expect_close(rare()$expected, rare(cuts = seq(40, 85, 5))$expected, 0.1)

  children <- sibling_pairs(500)
  children$ill <- rbinom(1000, 1, 0.2)
  children$age <- ifelse(children$ill == 1, sample(0:3, 1000, TRUE), 10)
  expect_true(all(attr(familial_risk(Surv(age, ill) ~ 1, children, "sibling"), "cuts") > 0))
})
