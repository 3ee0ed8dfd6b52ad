# The heritability of a register, against its definitions on a list of the pairs.
skip_if_not_installed("survival")
people <- seeded(with_register_follow_up(with_liability(bare_register(3000), 0.5, 0.15, 0.2), 0.5))
both <- c("additive", "maternal")
coefficients <- rbind(
  sibling = c(0.5, 1),
  parent_child = c(0.5, 0),
  maternal_half_sibling = c(0.25, 1),
  paternal_half_sibling = c(0.25, 0),
  cousin = c(0.125, 0),
  avuncular = c(0.25, 0),
  grandparent = c(0.25, 0)
)
listed <- function(kind, people) {
  pairs <- relative_pairs(people[c("id", "father", "mother")], kind)
  cbind(match(pairs$id_1, people$id), match(pairs$id_2, people$id))
}
sibship <- with(people, ifelse(father > 0, paste(father, mother), id))

# P(X < a, Y < b), by Simpson's rule on Plackett's identity.
both_below <- function(a, b, rho) {
  a <- pmin(pmax(a, -20), 20)
  b <- pmin(pmax(b, -20), 20)
  weights <- c(1, rep_len(c(4, 2), 15), 1) / 48
  density <- function(r) exp((2 * r * a * b - a^2 - b^2) / (2 - 2 * r^2)) / (2 * pi * sqrt(1 - r^2))
  pnorm(a) * pnorm(b) + rho * drop(vapply(rho * 0:16 / 16, density, a) %*% weights)
}
slope_of <- function(f, x, step = 1e-4) {
  moved <- function(k, by) f(replace(x, k, x[k] + by))
  sapply(seq_along(x), function(k) (moved(k, step) - moved(k, -step)) / (2 * step))
}
maximum_of <- function(f, start) {
  for (step in 1:6) {
    start <- start - solve(slope_of(function(x) slope_of(f, x), start, 1e-3), slope_of(f, start))
  }
  c(start)
}

# `terms(rho, beta)` has each pair's log-likelihood, and `influence` each person's on beta.
dyadic_error <- function(terms, rho, beta, influence, pairs, cluster) {
  scores <- function(rho, beta) c(slope_of(function(r) terms(r, beta), rho))
  u <- scores(rho, beta)
  moved <- drop(influence %*% slope_of(function(b) sum(scores(rho, b)), beta, 1e-3))
  ends <- matrix(cluster[pairs], ncol = 2)
  apart <- ends[, 1] != ends[, 2]
  totals <- rowsum(c(u, u[apart], moved), c(ends[, 1], ends[apart, 2], cluster))
  between <- apply(matrix(sibship[pairs], ncol = 2), 1, function(own) toString(sort(own)))
  variance <- sum(totals^2) - sum(rowsum(u[apart], between[apart])^2)
  sqrt(variance) / -slope_of(function(r) sum(scores(r, beta)), rho, 1e-3)
}

binary_terms <- function(pairs, y = cbind(people$ill, people$ill)) {
  function(rho, beta) {
    beta <- matrix(beta, 2, 2)
    sign <- lapply(1:2, function(k) 2 * y[pairs[, k], k] - 1)
    limit <- lapply(1:2, function(k) sign[[k]] * (beta[1, k] + beta[2, k] * people$sex[pairs[, k]]))
    same <- sign[[1]] == sign[[2]]
    log(ifelse(
      same,
      both_below(limit[[1]], limit[[2]], rho),
      both_below(limit[[1]], limit[[2]], -rho)
    ))
  }
}
probit <- glm(ill ~ sex, binomial("probit"), people, epsilon = 1e-12)
probit_scores <- model.matrix(probit) * probit$residuals * probit$weights
fit <- kin_heritability(ill ~ sex, people, both, pairs = rownames(coefficients))

test_that("a disease's shares maximise the likelihood of the listed pairs", {
  terms <- lapply(rownames(coefficients), function(kind) binary_terms(listed(kind, people)))
  total <- function(shares) {
    sum(unlist(Map(function(own, rho) own(rho, coef(probit)), terms, coefficients %*% shares)))
  }
  shares <- unname(coef(fit, "association"))
  expect_close(coef(fit), coef(probit), 1e-6)
  expect_close(fit$log_likelihood, total(shares))
  expect_lt(max(abs(slope_of(total, shares))), 1e-3)
  expect_close(fitted(fit), fitted(probit), 1e-6)
  expect_equal(
    glance(fit)$pairs,
    sum(vapply(rownames(coefficients), function(kind) nrow(listed(kind, people)), 0))
  )
})

test_that("the variance is the dyadic sandwich with the margin's influence", {
  for (kind in c("sibling", "parent_child", "avuncular")) {
    pairs <- listed(kind, people)
    own <- kin_heritability(ill ~ sex, people, pairs = kind)
    rho <- coef(own, "association") * coefficients[kind, 1]
    error <- dyadic_error(
      binary_terms(pairs),
      rho,
      coef(probit),
      probit_scores %*% vcov(probit),
      pairs,
      sibship
    )
    expect_close(sqrt(vcov(own, "association")) * coefficients[kind, 1], error, 1e-4, 0)
    row <- subset(summary(fit)$correlations, pairs == kind)
    expect_close(row[c("estimate", "std.error")], c(rho, error), 1e-4, 0)

    shared <- crossprod(probit_scores[pairs[, 1], ], probit_scores[pairs[, 2], ])
    bread <- solve(crossprod(probit_scores))
    effects <- 1 + pmax(diag(bread %*% (2 * shared) %*% bread) / diag(bread), 0)
    expect_close(diag(vcov(own)), diag(vcov(probit)) * effects, 1e-5, 0)
  }
})

test_that("an onset with strata and delayed entry agrees, but for merging near ages", {
  cuts <- c(30, 45, 60, 75)
  onset <- kin_heritability(
    Surv(entry, exit, event) ~ strata(sex),
    people,
    pairs = "parent_child",
    cuts = cuts
  )
  years <- function(age) {
    sapply(1:5, function(k) pmax(pmin(age, c(cuts, Inf)[k]) - c(0, cuts)[k], 0))
  }
  by_sex <- function(x) cbind(x * (people$sex == 1), x * (people$sex == 2))
  is_used <- !is.na(people$entry)
  ages <- lapply(people[c("entry", "exit")], function(age) by_sex(years(ifelse(is_used, age, 0))))
  cases <- by_sex(outer(findInterval(people$exit, cuts), 0:4, `==`) * people$event * is_used)
  rates <- colSums(cases) / colSums(ages$exit - ages$entry)
  pairs <- listed("parent_child", people)
  pairs <- pairs[is_used[pairs[, 1]] & is_used[pairs[, 2]], ]
  terms <- function(rho, logs) {
    q <- lapply(ages, function(own) matrix(qnorm(-expm1(-own %*% exp(logs)))[c(pairs)], ncol = 2))
    ill <- matrix(people$event[pairs] == 1, ncol = 2)
    given <- function(k) (q$exit[, 3 - k] - rho * q$exit[, k]) / sqrt(1 - rho^2)
    joint <- ifelse(
      ill[, 1],
      pnorm(-given(1)),
      ifelse(ill[, 2], pnorm(-given(2)), both_below(-q$exit[, 1], -q$exit[, 2], rho))
    )
    joint <- ifelse(
      ill[, 1] & ill[, 2],
      dnorm(given(1)) / dnorm(q$exit[, 2]) / sqrt(1 - rho^2),
      joint
    )
    log(joint / both_below(-q$entry[, 1], -q$entry[, 2], rho))
  }
  rho <- maximum_of(function(rho) sum(terms(rho, log(rates))), 0.2)
  influence <- t((t(cases) - t(ages$exit - ages$entry) * rates) / colSums(cases))
  expect_close(coef(onset, "association"), 2 * rho, 1e-3)
  error <- dyadic_error(terms, rho, log(rates), influence, pairs, sibship)
  expect_close(sqrt(vcov(onset, "association")), 2 * error, 0.01, 0)

  rate_ratio <- kin_heritability(Surv(entry, exit, event) ~ sex, people, cuts = cuts)
  split <- survival::survSplit(
    people[is_used, ],
    cut = cuts,
    start = "entry",
    end = "exit",
    event = "event",
    episode = "band"
  )
  poisson <- glm(event ~ factor(band) + sex, poisson, split, offset = log(exit - entry))
  expect_close(coef(rate_ratio), coef(poisson)["sex"], 1e-6)
})

test_that("onsets at a few ages are as grades would be, however the ages are coded", {
  age <- findInterval(-people$liability, c(-1.2, -0.7, -0.5))
  graded <- kin_heritability(ordered(-age) ~ 1, people)
  for (coded in list(age, age + 0.5, 10 * age + 10)) {
    tied <- kin_heritability(Surv(pmin(coded, sort(unique(coded))[3]), age < 3) ~ 1, people)
    expect_close(confint(tied, "additive"), confint(graded, "additive"), 1e-3)
  }
  expect_match(printed(tied), "count as intervals")
})

test_that("against a known curve, whole years are said to be exact, and coarse ones warned of", {
  curve <- data.frame(age = 1:30, risk = 0.4 * pgamma(1:30, 2, scale = 2))
  onset <- qgamma(pmin(pnorm(-people$liability) / 0.4, 1), 2, scale = 2)
  fit <- function(age) {
    kin_heritability(Surv(pmin(age, 30), age < 30) ~ 1, people, prevalence = curve)
  }
  expect_warning(rounded <- fit(ceiling(onset)), "at age [23], which is taken as exact")
  expect_match(printed(rounded), "If they are completed years, add 0.5")
  expect_close(coef(fit(floor(onset) + 0.5), "association"), coef(fit(onset), "association"), 0.02)
})

test_that("covariates that hide a share, and groups without cases, are warned of", {
  herd <- seeded(with_liability(bare_herd(80, 40), 0.4, prevalence = 0.3))
  by_sire <- function(farm) {
    herd$farm <- factor(farm)
    kin_heritability(liability ~ farm, herd, pairs = "half_sibling", subset = generation > 1)
  }
  expect_caution(by_sire(herd$father %/% 2), "take up some of their likeness")
  expect_silent(by_sire(seeded(sample(40, nrow(herd), replace = TRUE))))
  people$is_spared <- people$ill == 0 & people$id %% 50 == 0
  expect_caution(
    spared <- kin_heritability(ill ~ is_spared + sex, people),
    "`is_spared` has no cases"
  )
  expect_equal(rownames(anova(spared)), c("sex", "additive"))
})

test_that("a late opening, a trend by cohort and chosen families are warned of", {
  dated <- seeded(simulate_population(30000, prevalence = 0.3, heritability = 0))
  dated$ever <- dated$event %in% TRUE
  dated$age <- ifelse(is.na(dated$exit), pmin(2020 - dated$born, 90), dated$exit)
  warned <- function(code) paste(cautions(code), collapse = " ")
  expect_match(warned(kin_heritability(Surv(age, ever) ~ 1, dated)), "may have begun late")
  expect_match(warned(family_history_score(Surv(age, ever) ~ 1, dated, 0.5)), "may have begun late")
  expect_match(warned(kin_heritability(ever ~ 1, dated)), "has a trend by")
  expect_silent(kin_heritability(Surv(entry, exit, event) ~ 1, dated))
  families <- seeded(heritable_families(1000, 0.5))
  chosen <- families[families$famid %in% families$famid[families$ill == 1], ]
  expect_match(warned(kin_heritability(ill ~ 1, chosen, pairs = "sibling")), "[Ee]very family")
})

test_that("a diagnosis that implies another still has its genetic correlation", {
  nested <- kin_heritability(cbind(ill, severe = liability > 1.3) ~ 1, people)
  table <- genetic_correlation(nested)
  expect_equal(table$component, "additive")
  expect_gt(table$conf.low, 0.8)
  expect_match(printed(nested), "one excludes or implies")
})

test_that("grades and quantities have their own likelihoods", {
  pairs <- listed("sibling", people)
  grade <- findInterval(people$liability + 0.3 * people$sex, c(0.3, 1, 2))
  ends <- function(beta) {
    limits <- c(Inf, beta[1:3], -Inf)
    cbind(limits[grade + 2], limits[grade + 1]) + beta[4] * people$sex
  }
  alone <- function(beta) log(pnorm(ends(beta)[, 2]) - pnorm(ends(beta)[, 1]))
  beta <- maximum_of(function(beta) sum(alone(beta)), c(-0.3, -1, -2, 0.3))
  terms <- function(rho, beta) {
    corner <- function(j, k) both_below(ends(beta)[pairs[, 1], j], ends(beta)[pairs[, 2], k], rho)
    log(corner(2, 2) - corner(1, 2) - corner(2, 1) + corner(1, 1))
  }
  rho <- maximum_of(function(rho) sum(terms(rho, beta)), 0.3)
  graded <- kin_heritability(ordered(grade) ~ sex, people, pairs = "sibling")
  expect_close(coef(graded, "all"), c(beta, 2 * rho), 1e-5)
  expect_named(coef(graded), c("Inter:0", "Inter:1", "Inter:2", "sex"))
  scores <- slope_of(alone, beta)
  error <- dyadic_error(terms, rho, beta, scores %*% solve(crossprod(scores)), pairs, sibship)
  expect_close(sqrt(vcov(graded, "association")), 2 * error, 0.01, 0)

  linear <- lm(liability ~ sex, people)
  terms <- function(rho, beta) {
    z <- matrix((people$liability - beta[1] - beta[2] * people$sex)[pairs], ncol = 2) / exp(beta[3])
    dnorm(z[, 2], rho * z[, 1], sqrt(1 - rho^2), log = TRUE)
  }
  beta <- c(coef(linear), log(sigma(linear)))
  rho <- maximum_of(function(rho) sum(terms(rho, beta)), 0.3)
  measured <- kin_heritability(liability ~ sex, people, pairs = "sibling")
  expect_close(coef(measured, "all"), c(beta[1:2], 2 * rho), 1e-3)
  of_sigma <- ((resid(linear) / sigma(linear))^2 - 1) / (2 * nrow(people))
  influence <- cbind(
    resid(linear) * model.matrix(linear) %*% summary(linear)$cov.unscaled,
    of_sigma
  )
  error <- dyadic_error(terms, rho, beta, influence, pairs, sibship)
  expect_close(sqrt(vcov(measured, "association")), 2 * error, 0.01, 0)
})

test_that("two diseases have the correlations of their cross-trait pairs", {
  people$other <- seeded(
    with_liability(people, 0.6, 0, 0.3, 0.6 * people$value + 0.8 * inherited_values(people))$ill,
    2
  )
  two <- kin_heritability(cbind(ill, other) ~ sex, people, pairs = "parent_child")
  beta <- c(coef(probit), coef(glm(other ~ sex, binomial("probit"), people, epsilon = 1e-12)))
  tetrachoric <- function(pairs) {
    terms <- binary_terms(pairs, cbind(people$ill, people$other))
    maximum_of(function(rho) sum(terms(rho, beta)), 0.1)
  }
  pairs <- listed("parent_child", people)
  genetic <- 2 * tetrachoric(rbind(pairs, pairs[, 2:1]))
  phenotypic <- tetrachoric(cbind(people$id, people$id))
  shares <- unname(coef(two, "association"))
  table <- genetic_correlation(two)
  expected <- c(
    genetic / sqrt(prod(shares)),
    (phenotypic - genetic) / sqrt(prod(1 - shares)),
    phenotypic
  )
  expect_close(table$estimate, expected, 1e-5)
  expect_close(table$share[1], genetic / phenotypic, 1e-5)
  expect_close(
    shares[1],
    coef(kin_heritability(ill ~ sex, people, pairs = "parent_child"), "association")
  )
  expect_true(all(table$conf.low < table$estimate & table$estimate < table$conf.high))
  expect_plot(plot(two, show = "correlations"))
  expect_match(printed(summary(two)), "ill, other parent_child")

  # A high value goes with the disease, and a trait for each sex has no phenotypic correlation.
  mixed <- kin_heritability(
    cbind(ill, value) ~ 1,
    transform(people, value = value + seeded(rnorm(3000), 3))
  )
  expect_gt(genetic_correlation(mixed)$conf.low[1], 0.5)
  sexes <- kin_heritability(
    cbind(men = ifelse(sex == 1, ill, NA), women = ifelse(sex == 2, ill, NA)) ~ 1,
    people
  )
  expect_equal(genetic_correlation(sexes)$component, "additive")
})

test_that("whoever lacks one of several traits, of any kind, counts for the others alone", {
  people <- seeded({
    people <- with_register_follow_up(with_liability(bare_register(12000), 0.5), 0.5)
    people$other <- with_liability(people, 0.4, 0, 0.3, people$value)$liability
    people[runif(12000) < 0.2, c("exit", "ill")] <- NA
    people$other[runif(12000) < 0.2] <- NA
    people
  })
  formulas <- list(
    Surv(entry, exit, event) ~ sex,
    Surv(exit, event) ~ 1,
    ill ~ sex,
    other ~ sex,
    ordered(findInterval(other, 0:1)) ~ sex
  )
  fit <- function(formula, data = people) {
    suppressWarnings(kin_heritability(formula, data, pairs = c("sibling", "parent_child")))
  }
  alone <- vapply(formulas, function(own) coef(fit(own), "association"), 0)
  for (two in list(c(1, 4), c(2, 5), c(3, 4))) {
    expect_close(coef(fit(formulas[two]), "association"), alone[two], 1e-6)
  }
  # The two residuals are independent, and the additive values the same.
  found <- genetic_correlation(fit(formulas[c(1, 4)]))
  expect_lt(max(abs(found$estimate[2:3] - c(0, sqrt(0.2))) / found$std.error[2:3]), 3)
  # Rows without any trait are as good as deleted.
  people[is.na(people$other), "exit"] <- NA
  expect_close(
    genetic_correlation(fit(formulas[c(1, 4)]))$estimate[3],
    genetic_correlation(fit(formulas[c(1, 4)], people[!is.na(people$other), ]))$estimate[3],
    0.01
  )
})

test_that("twins with a known prevalence have the fit of the ordinary likelihood", {
  twins <- seeded(with_disease(twin_pairs(2000, 0.7, 0.45), 0.15))
  ordinary <- kin_heritability(ill ~ 1, twins, "ACE", prevalence = 0.15)
  register <- kin_heritability(ill ~ 1, twins, "ACE", prevalence = 0.15, pairs = "sibling")
  expect_close(coef(register, "all"), coef(ordinary, "all"), 1e-6)
  expect_close(confint(register), confint(ordinary), 2e-3)
  expect_close(variance_shares(register)$conf.low, variance_shares(ordinary)$conf.low, 2e-3)
  expect_setequal(summary(register)$correlations$pairs, c("mz_twin", "sibling, not mz_twin"))
  risks <- function(fit) predict(fit, relative = c("population", "mz_twin"))$risk
  expect_close(risks(register), risks(ordinary), 1e-6)
})

test_that("ties through identical twins have twice the kinship", {
  later <- which(duplicated(sibship))
  first <- match(sibship[later], sibship)
  is_twin <- people$sex[later] == people$sex[first] & !duplicated(first)
  people$mz_twin <- replace(rep(NA, 3000), c(first[is_twin], later[is_twin]), first[is_twin])
  kinds <- c("sibling", "avuncular", "cousin")
  cells <- summary(quietly(kin_heritability(ill ~ 1, people, pairs = kinds)))$correlations
  of_twins <- function(a, b) (people$mz_twin[a] == people$mz_twin[b] & a != b) %in% TRUE
  parents <- function(rows) {
    lapply(people[c("father", "mother")], function(x) replace(x, x == 0, NA)[rows])
  }
  has_twin_parent <- function(a, b) Reduce(`|`, lapply(parents(a), of_twins, b))
  pairs <- lapply(setNames(nm = kinds), listed, people)
  expected <- c(
    sum(of_twins(pairs$sibling[, 1], pairs$sibling[, 2])),
    sum(has_twin_parent(apply(pairs$avuncular, 1, max), apply(pairs$avuncular, 1, min))),
    sum(Reduce(`|`, lapply(parents(pairs$cousin[, 2]), has_twin_parent, a = pairs$cousin[, 1])))
  )
  expect_equal(cells$n_pairs[c(2, 4, 6)], expected)
  expect_close(cells$implied[c(2, 4, 6)], 2 * cells$implied[c(1, 3, 5)])
})

test_that("a sire's daughters are one cluster", {
  herd <- seeded(with_liability(bare_herd(20, 100), 0.4, prevalence = 0.3))
  herd$ill[herd$generation == 1] <- NA
  expect_caution(
    by_sires <- kin_heritability(ill ~ 1, herd, pairs = "half_sibling"),
    "A few parents' children"
  )
  expect_equal(
    min(by_sires$effective_families),
    with(list(n = choose(table(herd$father[herd$father > 0]), 2)), sum(n)^2 / sum(n^2)),
    tolerance = 1e-5
  )
  # The error of a variance between 20 sires, which pairs that share no cow would hide.
  share <- coef(by_sires, "association")
  expect_close(sqrt(vcov(by_sires, "association")), (share + 0.07) * sqrt(2 / 19), 0.5, 0)
  expect_gt(diff(abs(confint(by_sires, "additive")[1, ] - share)), 0.1)
})

test_that("one large pedigree is a register by itself, whatever the rows' order or the threads", {
  found <- on_threads(1, kin_heritability(Surv(entry, exit, event) ~ sex, people, both))
  again <- on_threads(
    2,
    kin_heritability(Surv(entry, exit, event) ~ sex, seeded(shuffled(people)), both)
  )
  expect_s3_class(found, "kin_register")
  expect_close(tidy(again, conf.int = TRUE)[-(1:2)], tidy(found, conf.int = TRUE)[-(1:2)], 1e-10)
  expect_match(printed(found), "From the sibling, parent_child, .* and cousin pairs")
  expect_caution(kin_glmm(ill ~ sex, people), "cannot see aggregation.*kin_heritability")
})

test_that("the tests and intervals of the shares agree with each other", {
  smaller <- update(fit, components = "additive")
  p_value <- summary(fit)$natural$p.value[2]
  expect_close(anova(smaller, fit)$`Pr(>Chisq)`, p_value)
  expect_close(anova(fit)["maternal", "Pr(>Chisq)"], p_value)
  expect_close(confint(fit, "maternal", level = 1 - 2.1 * p_value)[1], 0, 0.002)
  expect_gt(confint(fit, "maternal", level = 1 - 2.1 * p_value)[1], 0)
  expect_close(sum(variance_shares(fit)$estimate), 1)
  expect_equal(variance_shares(update(fit, components = "E"))$estimate, 1)
  expect_plot(plot(fit))
  expect_refusal(anova(update(smaller, . ~ 1), fit), "compared by their `components`")
})

test_that("what a register cannot take is refused by name", {
  refused <- function(pattern, formula = ill ~ 1, ..., data = people) {
    expect_refusal(kin_heritability(formula, data, ..., pairs = "sibling"), pattern)
  }
  refused("takes no `by`", by = ~sex)
  refused("no term \\(1 \\| nest\\)", ill ~ (1 | generation))
  refused("no `family` component", components = "family")
  refused("likelihood = \"full\"", likelihood = "full")
  refused("not REML", liability ~ 1, method = "REML")
  refused("`spline_df`", Surv(exit, event) ~ 1, spline_df = 2)
  refused("`mortality`", Surv(exit, event) ~ 1, mortality = life_table)
  refused("`cuts` serves only", cuts = 50)
  refused("not onset_status", onset_status(event, exit, exit) ~ 1)
  late <- data.frame(age = c(40, 90), risk = c(0, 0.5))
  refused("gives no risk", Surv(exit, event) ~ 1, prevalence = late)
  refused("takes the place of covariates", ill ~ generation, prevalence = 0.2)
  refused("cannot tell some components apart", components = both)
  refused("found through patients", ascertainment = at_least_affected(2))
  refused("There are no sibling pairs", data = people[!duplicated(sibship), ])
  expect_caution(kin_heritability(ill ~ 1, people, prevalence = 0.12), "`prevalence` expects")
})
