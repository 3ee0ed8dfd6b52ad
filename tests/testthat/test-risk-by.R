# Familial risks by direction and by group, against a list of the pairs.

sums <- c("observed", "expected", "se_log")

# A logistic fit's expectations, with what dyadic_table() needs of it.
logistic_parts <- function(formula, people) {
  fit <- glm(formula, binomial, people, na.action = na.exclude, epsilon = 1e-14)
  x <- model.matrix(formula[-2], people)
  e <- unname(fitted(fit))
  residual <- people[[all.vars(formula)[1]]] - e
  list(e = e, slope = x * e * (1 - e), moves = (x * replace(residual, is.na(e), 0)) %*% vcov(fit))
}

binary_terms <- function(pairs, y, parts, row) {
  terms <- data.frame(pairs, y = y[pairs$i], e = parts$e[pairs$i], row)
  terms$slope <- parts$slope[pairs$i, , drop = FALSE]
  terms <- terms[!is.na(terms$e) & !is.na(terms$row), ]
  transform(terms, row = droplevels(factor(row)))
}

tangled <- seeded({
  people <- random_pedigree(3, 250)
  n <- nrow(people)
  people$age <- round(runif(n, 20, 80))
  people$ill <- replace(rbinom(n, 1, plogis(people$age / 30 - 2)), sample(n, n / 10), NA)
  people$other <- replace(rbinom(n, 1, 0.4), sample(n, n / 10), NA)
  people$town <- sample(c("north", "south", NA), n, TRUE, c(4, 4, 1))
  people
})

test_that("each direction and group has the literal sums and sandwich, in every kind of pair", {
  people <- tangled
  parts <- logistic_parts(ill ~ age, people)
  for (direction in c("both", "down", "up")) {
    relative <- if (direction == "up") "other"
    ask <- function(...) {
      quietly(familial_risk(ill ~ age, people, pair_kinds, relative, direction = direction, ...))
    }
    whole <- ask()
    found <- ask(by = ~ I(age > 50) + town_relative)
    for (kind in pair_kinds) {
      pairs <- ordered_pairs(people, kind, direction)
      pairs <- pairs[people[[relative %||% "ill"]][pairs$j] %in% 1, ]
      literal <- dyadic_table(
        binary_terms(pairs, people$ill, parts, 1),
        sibship_of(people),
        parts$moves
      )
      expect_close(whole[whole$pairs == kind, sums], literal$table, 1e-7)
      row <- interaction(people$age[pairs$i] > 50, people$town[pairs$j], lex.order = TRUE)
      terms <- binary_terms(pairs, people$ill, parts, row)
      literal <- suppressWarnings(dyadic_table(terms, sibship_of(people), parts$moves))$table
      rows <- tidy(found)[found$pairs == kind & found$n_exposed > 0, ]
      expect_close(rows[c(sums[1:2], "n_exposed")], c(literal[1:2], table(terms$row)), 1e-7)
      expect_close(rows$risk, tapply(terms$y, terms$row, mean))
      if (kind != "mz_twin") expect_close(rows$se_log, literal$se_log, 1e-6)
    }
  }
  expect_identical(found$`I(age > 50)`[1:4], c(FALSE, FALSE, TRUE, TRUE))
  expect_identical(as.character(found$town_relative[1:4]), rep(c("north", "south"), 2))
})

test_that("each person counts once by their number of affected relatives", {
  people <- tangled
  parts <- logistic_parts(ill ~ age, people)
  kinds <- c("sibling", "parent_child", "avuncular", "cousin", "spouse")
  by <- ~ pmin(affected_relatives, 2) + sex
  found <- quietly(familial_risk(ill ~ age, people, kinds, by = by, direction = "up"))
  for (kind in kinds) {
    pairs <- ordered_pairs(people, kind, "up")
    pairs <- pairs[people$ill[pairs$j] %in% 1, ]
    n <- tabulate(pairs$i, nrow(people))
    # Everyone starts in the row of none, and each of their n relatives moves 1 / n of them.
    everyone <- data.frame(i = seq_along(n), j = seq_along(n))
    all <- rbind(everyone, pairs, pairs)
    sizes <- c(length(n), nrow(pairs), nrow(pairs))
    level <- pmin(n[all$i], 2) * rep(c(0, 0, 1), sizes)
    all$weight <- c(rep(1, length(n)), -1 / n[pairs$i], 1 / n[pairs$i])
    terms <- binary_terms(all, people$ill, parts, 3 * people$sex[all$i] + level)
    terms[c("y", "e", "slope")] <- lapply(terms[c("y", "e", "slope")], `*`, terms$weight)
    literal <- dyadic_table(terms, sibship_of(people), parts$moves)$table
    rows <- tidy(found)[found$pairs == kind & found$n_exposed > 0, ]
    expect_close(rows[sums], literal, 1e-6)
    used <- !is.na(people$ill)
    group <- (3 * people$sex + pmin(n, 2))[used]
    expect_close(rows$observed, tapply(people$ill[used], group, sum))
    expect_close(rows[c("n_exposed", "n_pairs")], c(table(group), tapply(n[used], group, sum)))
  }
  expect_true(all(is.na(found$liability_correlation)))
  some <- quietly(familial_risk(
    ill ~ age,
    people,
    "spouse",
    by = ~ cut(affected_relatives, 0:9),
    direction = "both"
  ))
  expect_match(printed(some), paste(sum(used & n == 0), "people by their spouse count"))
})

test_that("the test of heterogeneity is Wald's on the joint sandwich, of sibships or families", {
  connected <- seeded(dated_register(2000, 0.5, 0.4))
  apart <- seeded(transform(couples(rep(3, 2000)), event = runif(1e4) < 0.3, sex = pmin(id, 2)))
  apart$sex[apart$id > 2] <- seeded(sample(2, 6000, TRUE))
  for (people in list(connected, apart)) {
    parts <- logistic_parts(event ~ sex, people)
    found <- quietly(familial_risk(event ~ sex, people, "parent_child", by = ~ sex * sex_relative))
    pairs <- ordered_pairs(people, "parent_child")
    pairs <- pairs[people$event[pairs$j], ]
    terms <- binary_terms(pairs, people$event, parts, 2 * people$sex[pairs$i] + people$sex[pairs$j])
    literal <- dyadic_table(terms, people$famid %||% sibship_of(people), parts$moves)
    statistic <- wald_of_equal_ratios(literal)
    expect_identical(found$interval, rep("sandwich", 4))
    expect_close(attr(found, "heterogeneity")[c("statistic", "df")], c(statistic, 3), 1e-6)
    expect_close(found$p.heterogeneity, rep(pchisq(statistic, 3, lower.tail = FALSE), 4), 1e-6)
  }
})

test_that("a row that is tested only for its excess has the variance of the fewest cases", {
  people <- transform(couples(rep(1, 3000)), early = famid <= 400, sex = pmin(id, 2))
  people$ill <- with(people, id == 1 | id == 3 & (famid <= 16 | famid > 2960))
  ask <- function(...) familial_risk(ill ~ 1, people, "father_child", prevalence = 0.01, ...)
  found <- quietly(ask(by = ~early, direction = "down"))
  variances <- 1 / c(40, 16) - 1 / c(2600, 400)
  raised <- c(1, 10 / (56 * 400 / 3000))
  statistic <- log(16 / 400 / (40 / 2600))^2 / sum(variances * raised)
  expect_close(attr(found, "heterogeneity")$statistic, statistic)
})

test_that("a table by group prints, plots and tidies, and counts those in no row", {
  people <- tangled
  ask <- function(data, ...) {
    quietly(familial_risk(
      ill ~ age,
      data,
      c("sibling", "cousin"),
      by = ~ town + town_relative,
      ...
    ))
  }
  found <- ask(people)
  expect_identical(
    names(found),
    c(
      names(quietly(familial_risk(ill ~ 1, people))),
      "town",
      "town_relative",
      "n_exposed",
      "p.heterogeneity"
    )
  )
  expect_identical(
    tidy(found[c(7, 2), ], conf.level = 0.5),
    tidy(ask(people, level = 0.5)[c(7, 2), ])
  )
  expect_identical(on_threads(1, ask(seeded(shuffled(people)))), found)
  lost <- with(people, c(sum(is.na(town) & !is.na(ill)), sum(is.na(town) & ill %in% 1)))
  expect_match(printed(found), paste(lost[1], "people at risk and", lost[2], "patients"))
  expect_match(printed(found), "town town_relative Exposed.*sibling north south.*Heterogeneity")
  expect_plot(plot(found))
  kept <- quietly(familial_risk(ill ~ age, people, "sibling", by = ~ is.na(town)))
  expect_close(sum(kept$expected), quietly(familial_risk(ill ~ age, people, "sibling"))$expected)
  down <- quietly(familial_risk(ill ~ age, people, direction = "down"))
  expect_match(printed(down), "younger generation is at risk.*sibling pairs have no elder")
  expect_identical(tidy(down)[1, ], tidy(quietly(familial_risk(ill ~ age, people)))[1, ])
})

test_that("probands' relatives are divided by the proband's value", {
  people <- tangled
  people$proband <- people$ill %in% 1 & people$id %% 3 == 0
  people$chance <- people$age / 200
  found <- quietly(familial_risk(
    ill ~ 1,
    people,
    "parent_child",
    prevalence = "chance",
    by = ~sex_relative,
    direction = "down"
  ))
  pairs <- ordered_pairs(people, "parent_child", "down")
  pairs <- pairs[people$proband[pairs$j], ]
  parts <- list(e = people$chance + 0 * people$ill, slope = matrix(0, nrow(people)))
  terms <- binary_terms(pairs, people$ill, parts, people$sex[pairs$j])
  expect_close(found[sums], dyadic_table(terms, sibship_of(people))$table)
  expect_refusal(
    familial_risk(ill ~ 1, people, prevalence = 0.3, by = ~affected_relatives),
    "`affected_relatives` cannot be combined with probands"
  )
})

test_that("a group's liability correlation allows for its relatives' other threshold", {
  set.seed(1)
  people <- sibships_of(rep(2, 5e4))
  people$male <- rep(0:1, 5e4)
  people$ill <- shared_normals(people$famid, 0.4) > ifelse(people$male == 1, 0.5, 1.8)
  found <- familial_risk(ill ~ male, people, "sibling", by = ~male)
  expect_close(found$liability_correlation, c(0.4, 0.4), 0.03)
  expect_close(found$liability_correlation[1], found$liability_correlation[2], 1e-6)
  expect_caution(familial_risk(ill ~ 1, people, "sibling", by = ~male), "differs by `male`")
  by_patient <- familial_risk(ill ~ male, people, "sibling", by = ~male_relative)
  expect_identical(by_patient$liability_correlation, c(NA_real_, NA))
})

test_that("a `by` or a `direction` that cannot be honoured is refused", {
  people <- transform(tangled, risk = sex, size = 1, size_relative = 2, noise = seq_along(id))
  refused <- function(by, pattern) {
    expect_refusal(quietly(familial_risk(ill ~ 1, people, by = by)), pattern)
  }
  refused("sex", "one-sided formula")
  refused(~1, "formula of variables")
  refused(~ I(sex == sex_relative), "mixes `sex` and `sex_relative`")
  refused(~ affected_relatives + sex_relative, "cannot be combined with `sex_relative`")
  refused(~ cut(affected_relatives, 3), "depends on how the numbers")
  refused(~ cut(affected_relatives, c(90, 99)), "missing for every number")
  refused(~size_relative, "column of that name too")
  refused(~nothing_relative, "the relative's `nothing`, but `data` has no such column")
  refused(~nothing, "Could not evaluate `by`")
  refused(~ill, "part of the outcome")
  refused(~risk, "column `risk` of its own")
  refused(~ poly(age, 2), "must be one column")
  refused(~noise, "makes 675 rows")
  expect_refusal(
    quietly(familial_risk(ill ~ 1, people, "cousin", direction = "up")),
    "two generations"
  )
})

test_that("a patient who lacks a covariate is still an affected relative", {
  people <- seeded(as.data.frame(simulate_population(6000, prevalence = 0.2)))
  people$x <- replace(seeded(rnorm(6000)), seq(1, 6000, 3), NA)
  found <- familial_risk(
    affected ~ x,
    people,
    "parent_child",
    direction = "down",
    by = ~affected_relatives
  )
  ill <- function(parent) people$affected[match(parent, people$id)] %in% TRUE
  expect_equal(
    found$n_exposed,
    tabulate(1 + (ill(people$father) + ill(people$mother))[!is.na(people$x)])
  )

  people$onset <- ifelse(people$event, people$exit, NA)
  people$follow_up <- survival::Surv(people$entry, people$exit, people$event)
  expect_refusal(familial_risk(follow_up ~ 1, people, by = ~ exit > 50), "part of the outcome")
  expect_refusal(familial_risk(event ~ 1, people, by = ~ onset > 50), "only patients have")
  expect_refusal(familial_risk(event ~ 1, people, by = ~z_relative), "no such column")

  going <- function(direction, ...) {
    familial_risk(affected ~ 1, people, "parent_child", direction = direction, ...)
  }
  expect_match(printed(rbind(going("down"), going("up"))), "from several tables")
  expect_s3_class(rbind(going("down"), going("up", level = 0.9)), "data.frame", exact = TRUE)
})
