skip_if_not_installed("survival")
Surv <- survival::Surv # nolint: object_name_linter.
strata <- survival::strata
coxph <- survival::coxph
tight <- survival::coxph.control(eps = 1e-11, iter.max = 50)

people <- seeded({
  people <- compared_sibships(sample(5, 300, TRUE))
  n <- nrow(people)
  # Pairs of sibships share a mother.
  people$mother <- people$mother + people$mother %% 2
  people$x <- people$home + rnorm(n)
  people$z <- rnorm(n)
  people$dose <- factor(sample(c("none", "low", "high"), n, TRUE), c("none", "low", "high"))
  people$site <- sample(c("a", "b"), n, TRUE)
  people$shift <- runif(n)
  people <- with_three_responses(people, 0.3 * people$x + 0.4 * people$home, 0.5)
  people$exit <- ceiling(8 * people$exit)
  people$entry <- floor(runif(n) * people$exit)
  people
})
values <- c("estimate", "std.error")
peer_values <- function(fit, terms) c(coef(fit)[terms], sqrt(diag(vcov(fit)))[terms])
within_values <- function(found) found[found$comparison != "population", values]
# Each person's influence on the coefficients of lm() or glm().
person_influence <- function(fit) {
  (model.matrix(fit) * residuals(fit, "response")) %*% summary(fit)$cov.unscaled
}
summed_error <- function(influence, cluster) sqrt(colSums(rowsum(as.matrix(influence), cluster)^2))
exact_logistic <- function(right, data) {
  formula <- update(Surv(rep(1, length(ill)), ill) ~ strata(father), right)
  coxph(formula, data, method = "exact", control = tight)
}

test_that("a quantity has the estimates of lm(), without and with fixed effects", {
  formula <- size ~ x + dose + z + home + offset(shift)
  found <- sibling_comparison(formula, people, c("dose", "x"))
  terms <- c("x", "doselow", "dosehigh")
  expect_named(
    found[1:9],
    c("comparison", "term", values, "conf.low", "conf.high", "p.value", "sets", "p.difference")
  )
  expect_identical(found$term, rep(terms, 2))
  all <- lm(formula, people)
  fixed <- lm(size ~ factor(father) + x + dose + z + offset(shift), people)
  influence <- lapply(list(all, fixed), function(fit) person_influence(fit)[, terms])
  errors <- lapply(influence, summed_error, people$father)
  expect_close(found[1:3, values], c(coef(all)[terms], errors[[1]]))
  expect_close(found[4:6, c(values, "p.value")], coef(summary(fixed))[terms, -3], floor = 0)
  expect_close(found[4:6, c("conf.low", "conf.high")], confint(fixed, terms))
  expect_close(tidy(found, conf.level = 0.8)[4:6, 5:6], confint(fixed, terms, 0.8))
  expect_close(found$robust.se[4:6], errors[[2]])
  error <- summed_error(influence[[1]] - influence[[2]], people$father)
  gap <- coef(all)[terms] - coef(fixed)[terms]
  expect_close(found$p.difference[4:6], 2 * pnorm(-abs(gap / error)), floor = 0)
  varies <- function(x) sum(tapply(x, people$father, function(own) length(unique(own)) > 1))
  expect_identical(found$sets[4:5], c(varies(people$x), varies(people$dose == "low")))
  expect_match(printed(found), "constant within the sets: `home`.*reference of `dose` is \"none\"")
  expect_refusal(tidy(found, exponentiate = TRUE), "only logarithms")
  expect_plot(plot(found))
})

test_that("a disease has the estimates of glm() and of the exact conditional likelihood", {
  found <- sibling_comparison(ill ~ x + z + offset(shift), people, "x")
  all <- glm(ill ~ x + z + offset(shift), binomial, people, epsilon = 1e-14)
  exact <- exact_logistic(~ . + x + z + offset(shift), people)
  influence <- rowsum(person_influence(all)[, "x"], people$father)
  expect_close(found[1, values], c(coef(all)["x"], sqrt(sum(influence^2))), 1e-7)
  expect_close(found[2, values], peer_values(exact, "x"))
  scores <- sapply(split(people, people$father), function(set) {
    if (all(set$ill == set$ill[1])) {
      return(c(0, 0))
    }
    x <- cbind(set$x, set$z, set$shift)
    sums <- combn(nrow(set), sum(set$ill), function(k) colSums(x[k, , drop = FALSE]))
    weight <- exp(colSums(sums * c(coef(exact), 1)))
    (colSums(x * set$ill) - sums %*% weight / sum(weight))[1:2]
  })
  expect_close(
    found$difference.se[2],
    sqrt(sum((influence - c(vcov(exact)[1, ] %*% scores))^2)),
    1e-7
  )
  expect_identical(found$sets[2], sum(scores[1, ] != 0))
  expect_close(tidy(found, exponentiate = TRUE)[2, 5:6], exp(confint(exact)[1, ]))
  expect_identical(rbind(found, found[1, ]), rbind(tidy(found), tidy(found)[1, ]))
  expect_match(printed(found), "Odds ratio.*not collapsible")
  expect_plot(plot(found))
})

test_that("an onset has the estimates of coxph(), with ties, entries, strata and an offset", {
  for (formula in list(
    Surv(exit, event) ~ x + z,
    Surv(entry, exit, event) ~ x + z + offset(shift),
    Surv(entry, exit, event) ~ x + z:strata(site) + strata(site)
  )) {
    found <- sibling_comparison(formula, people, "x")
    all <- coxph(formula, people, cluster = father, control = tight, model = TRUE)
    within <- coxph(update(formula, ~ . + strata(father)), people, control = tight, model = TRUE)
    expect_close(found[1, values], peer_values(all, "x"))
    expect_close(found[2, values], peer_values(within, "x"))
    influence <- lapply(list(all, within), function(fit) residuals(fit, "dfbeta")[, 1])
    expect_close(found$robust.se[2], summed_error(influence[[2]], people$father))
    expect_close(
      found$difference.se[2],
      summed_error(influence[[1]] - influence[[2]], people$father)
    )
  }
  informs <- function(set) {
    any(vapply(set$exit[set$event], function(t) sum(set$entry < t & t <= set$exit) > 1, NA))
  }
  found <- sibling_comparison(Surv(entry, exit, event) ~ x, people, "x")
  expect_identical(found$sets[2], sum(vapply(split(people, people$father), informs, NA)))
  people$end <- factor(ifelse(people$event, 1, 2 * (people$z > 0)), 0:2, c("alive", "ill", "dead"))
  competing <- sibling_comparison(Surv(entry, exit, end) ~ x, people, "x", cause = "ill")
  expect_identical(tidy(competing), tidy(found))
  expect_match(printed(competing), "cause-specific")
})

test_that("large sets are exact and do not overflow, and give no sandwich if they are few", {
  large <- seeded({
    large <- compared_sibships(c(1500, 1500))
    large$x <- rbinom(3000, 1, 0.4)
    with_three_responses(large, 0.5 * large$x + 0.2 * large$home, 0.5)
  })
  expect_match(cautions(found <- sibling_comparison(ill ~ x, large, "x")), "One or two clusters")
  # Each set's exposed cases follow Fisher's noncentral hypergeometric law.
  moments <- sapply(split(large, large$father), function(set) {
    k <- 0:sum(set$ill)
    weight <- dhyper(k, sum(set$x), sum(1 - set$x), sum(set$ill), TRUE) + found$estimate[2] * k
    weight <- proportions(exp(weight - max(weight)))
    c(sum(set$x * set$ill) - sum(weight * k), sum(weight * k^2) - sum(weight * k)^2)
  })
  expect_close(rowSums(moments), c(0, found$std.error[2]^-2), 1e-6)
  expect_true(all(is.na(c(found$p.difference, found$std.error[1]))))
  huge <- transform(seeded(compared_sibships(10100)), x = id %% 3, ill = id %% 2)
  expect_refusal(sibling_comparison(ill ~ x, huge, "x"), "10100 people has too many cases.*row 1")
})

test_that("half-siblings are one of each sibship, after `subset`, in clusters of mothers", {
  people$father[1:20] <- NA
  found <- sibling_comparison(size ~ x, people, "x", "maternal_half_sibling", z > -1)
  kept <- people[people$z > -1, ]
  chosen <- !is.na(kept$father) & !duplicated(kept$father)
  chosen <- chosen & ave(chosen, kept$mother, FUN = function(own) sum(own) > 1)
  fixed <- lm(size ~ x + factor(mother), kept[chosen, ])
  expect_close(within_values(found), peer_values(fixed, "x"))
  influence <- person_influence(lm(size ~ x, kept))[, "x"]
  influence[chosen] <- influence[chosen] - person_influence(fixed)[, "x"]
  sibship <- ifelse(is.na(kept$father), kept$id, kept$father)
  cluster <- ifelse(sibship %in% sibship[chosen], kept$mother, sibship)
  expect_close(found$difference.se[2], summed_error(influence, cluster))
  expect_match(printed(found), paste(sum(is.na(kept$father)), "whose other parent is unknown"))
  swapped <- transform(people, father = mother, mother = father)
  paternal <- sibling_comparison(size ~ x, swapped, "x", "paternal_half_sibling", z > -1)
  expect_close(paternal$estimate, found$estimate)
  expect_refusal(sibling_comparison(size ~ x, people[-1], "x", "maternal_half_sibling"), "id")
})

test_that("cousins are one child of each sister, though the sisters are not analysed", {
  mothers <- unique(people$mother)
  home <- 5000 + seq_along(mothers) %/% 3
  elders <- data.frame(id = mothers, father = home, mother = home + 1000, x = NA, size = NA)
  found <- sibling_comparison(
    size ~ x,
    rbind(people[names(elders)], elders),
    "x",
    "maternal_cousin"
  )
  first <- people[!duplicated(people$mother), ]
  expect_close(
    within_values(found),
    peer_values(lm(size ~ x + factor(home), cbind(first[c("size", "x")], home)), "x")
  )
})

test_that("twins are sets of their own, and siblings too", {
  twins <- seeded({
    twins <- compared_sibships(rep(3, 200))
    twins$zygosity <- c("MZ", "MZ", NA, "DZ", "DZ", NA)
    twins$x <- twins$home + rnorm(600)
    twins$score <- rnorm(600)[twins$id - (twins$id %% 6 == 2)]
    with_three_responses(twins, twins$home)
  })
  kinds <- c("sibling", "dz_twin", "mz_twin")
  found <- sibling_comparison(size ~ x, twins, "x", kinds)
  for (k in 1:3) {
    own <- twins[twins$zygosity %in% list(c("MZ", "DZ", NA), "DZ", "MZ")[[k]], ]
    expect_close(found[k + 1, values], peer_values(lm(size ~ x + factor(father), own), "x"))
  }
  expect_match(printed(found), "siblings include identical twins")
  expect_caution(
    found <- sibling_comparison(size ~ score, twins, "score", kinds),
    "`score` \\(mz_twin\\)"
  )
  expect_identical(is.na(found$estimate), c(FALSE, FALSE, FALSE, TRUE))
  expect_plot(plot(found))
  expect_refusal(sibling_comparison(size ~ score, twins, "score", "mz_twin"), "constant within all")
})

test_that("an exposure stands for each of its terms", {
  terms <- function(formula, exposure) unique(sibling_comparison(formula, people, exposure)$term)
  expect_identical(terms(size ~ x * site + I(x^2), "x"), c("x", "I(x^2)", "x:siteb"))
  expect_identical(terms(size ~ x * site, "site:x"), "x:siteb")
  expect_identical(terms(size ~ x + I(x^2), "I(x ^ 2)"), "I(x^2)")
  found <- sibling_comparison(size ~ x * home + poly(home, 3)[, 3], people, "x")
  fixed <- lm(size ~ factor(father) + x + x:home, people)
  expect_close(within_values(found), peer_values(fixed, c("x", "x:home")))
  people$dose <- as.ordered(people$dose)
  found <- sibling_comparison(size ~ dose, people, "dose")
  fixed <- lm(size ~ dose + factor(father), people)
  expect_close(within_values(found), peer_values(fixed, c("dose.L", "dose.Q")))
  expect_match(printed(found), "polynomial contrasts")
})

test_that("a coefficient that sets cannot identify is NA, and takes no other's meaning", {
  people$age <- people$z + people$home
  expect_caution(found <- sibling_comparison(size ~ z + age + x, people, c("z", "x")), "told from")
  fixed <- lm(size ~ z + x + factor(father), people)
  expect_identical(found$estimate[3], NA_real_)
  expect_close(found[4, values], peer_values(fixed, "x"))
  people$dose <- factor(ifelse(people$home > 0, "a", ifelse(people$z > 0, "b", "c")))
  expect_caution(found <- sibling_comparison(size ~ dose, people, "dose"), "reference level")
  expect_true(all(is.na(found$estimate[3:4])))
  people$centred <- people$x - ave(people$x, people$father)
  expect_caution(sibling_comparison(size ~ centred, people, "centred"), "estimators are the same")
  expect_match(cautions(sibling_comparison(home ~ x, people, "x")), "fits the response exactly")
})

test_that("separation gives no estimate, unless only a covariate separates", {
  people$rare <- people$id %% 25 == 0 & !people$ill & !people$event
  people$common <- !people$rare
  people$marker <- people$ill + people$home
  for (formula in list(ill ~ x + rare, Surv(entry, exit, event) ~ x + common)) {
    said <- cautions(found <- sibling_comparison(formula, people, all.vars(formula[[3]])))
    expect_match(said, "\\(population\\) and `.*` \\(sibling\\): the estimate is infinite")
    without <- sibling_comparison(update(formula, ~x), people, "x", subset = common)
    expect_close(found[c(1, 3), values], without[values], 1e-6)
    expect_true(all(is.na(found$estimate[c(2, 4)])))
  }
  expect_caution(
    found <- sibling_comparison(ill ~ x + rare, people, "x"),
    "of `rareTRUE`.*infinite"
  )
  expect_false(anyNA(found$estimate))
  expect_caution(found <- sibling_comparison(ill ~ marker + z, people, "marker"), "infinite")
  expect_identical(is.na(found$estimate), c(FALSE, TRUE))
})

test_that("errors that are too small are warned of, and `robust` mends them", {
  varied <- seeded({
    varied <- transform(compared_sibships(rep(2, 1000)), x = rnorm(2000))
    with_three_responses(varied, varied$x * varied$home)
  })
  expect_caution(plain <- sibling_comparison(size ~ x, varied, "x"), "too small.*robust = TRUE")
  robust <- sibling_comparison(size ~ x, varied, "x", robust = TRUE)
  expect_close(robust$conf.high, plain$estimate + qnorm(0.975) * plain$robust.se)

  nuclear <- seeded({
    famid <- rep(1:400, each = 4)
    shared <- function() rnorm(400)[famid] + rnorm(1600, sd = 0.5)
    data.frame(
      famid,
      id = 1:4,
      father = c(0, 0, 1, 1),
      mother = c(0, 0, 2, 2),
      x = shared(),
      y = shared()
    )
  })
  expect_caution(found <- sibling_comparison(y ~ x, nuclear, "x"), "beyond full siblings")
  influence <- person_influence(lm(y ~ x, nuclear))[, "x"]
  expect_close(found$robust.se[1], summed_error(influence, nuclear$famid))
  robust <- sibling_comparison(y ~ x, nuclear, "x", robust = TRUE)
  expect_close(
    diff(c(found$difference.se[2], robust$difference.se[2])^2),
    found$robust.se[1]^2 - found$std.error[1]^2
  )
})

test_that("the population's robust error lets the sibships of close relatives covary", {
  # Two grandparents, their two children with a spouse each, and a grandchild of each couple.
  famid <- rep(1:200, each = 8)
  shared <- function() rnorm(200)[famid] + rnorm(1600)
  parents <- list(father = c(0, 0, 1, 1, 0, 0, 3, 6), mother = c(0, 0, 2, 2, 0, 0, 5, 4))
  kin <- seeded(data.frame(famid, id = 1:8, parents, x = shared(), y = shared()))
  covaries <- matrix(1, 8, 8)
  covaries[5, c(1, 2, 6, 8)] <- covaries[6, c(1, 2, 5, 7)] <- 0
  influence <- matrix(person_influence(lm(y ~ x, kin))[, "x"], 8)
  expect_close(
    sibling_comparison(y ~ x, kin, "x", robust = TRUE)$std.error[1],
    sqrt(sum(influence * (covaries * t(covaries)) %*% influence))
  )
})

test_that("neither the rows' order, the threads nor the units change a result", {
  many <- seeded({
    many <- transform(compared_sibships(rep(3, 4000)), x = rnorm(12000))
    with_three_responses(many, many$home)
  })
  for (formula in list(size ~ x, ill ~ x, Surv(exit, event) ~ x)) {
    found <- on_threads(1, sibling_comparison(formula, many, "x"))
    expect_identical(on_threads(2, sibling_comparison(formula, seeded(shuffled(many)), "x")), found)
    scaled <- sibling_comparison(formula, transform(many, x = 1e-9 * (x + 1e4)), "x")
    expect_close(1e-9 * scaled[values], found[values])
  }
})

test_that("what cannot be honoured is refused by name, and who was dropped is counted", {
  refused <- function(pattern, formula = size ~ x, exposure = "x", ...) {
    expect_refusal(sibling_comparison(formula, people, exposure, ...), pattern)
  }
  refused("`z`, which is in no term", exposure = "z")
  refused("`x`, which is in no term", size ~ offset(x))
  refused("`site`, which is in no term", Surv(exit, event) ~ x + strata(site), "site")
  refused("`exposure` must be", exposure = 1)
  refused("in quotes", exposure = unquoted)
  refused("maternal_half_sibling", sets = "half_sibling")
  refused("`sets` must be", sets = "spouse")
  refused("zygosity", sets = "dz_twin")
  refused("zygosity", sets = "mz_twin")
  refused("no \"paternal_half_sibling\" sets", sets = "paternal_half_sibling")
  refused("`cause` serves only", cause = "ill")
  refused("strata\\(site\\)", size ~ x + strata(site))
  refused("cluster\\(site\\)", size ~ x + cluster(site))
  refused("intercept", size ~ x - 1)
  refused("both sides", size ~ x + size)
  refused("collinear: `I\\(2 \\* x\\)`", size ~ x + I(2 * x))
  refused("collinear: `siteb`", Surv(exit, event) ~ x + site + strata(site))
  refused("more than two categories", ordered(dose) ~ x)
  refused("one quantity", cbind(size, z) ~ x)
  refused("Nobody", I(size > 100) ~ x)
  expect_refusal(sibling_comparison(size ~ x, people), "`exposure` must name")

  people$x[1:3] <- NA
  found <- sibling_comparison(size ~ x, people, "x", subset = id <= 800)
  expect_match(printed(found), "Used 797 people.*left out, 3 people with missing values")
  people$proband <- !duplicated(people$mother)
  expect_caution(sibling_comparison(ill ~ x, people, "x"), "through probands")
})
