# Familial risks in calendar time: national rates, time-dependent history, and a late register.
skip_if_not_installed("survival")

dated <- seeded(opened_in(dated_register(1200, 0.6, 0.4), 1960))
followed <- Surv(entry, exit, event) ~ 1
sums <- c("observed", "expected", "se_log")
national <- expand.grid(age = c(0, 1, 15, 40, 55, 70, 85), year = seq(1960, 2010, 10), sex = 1:2)
national$rate <- with(national, (age + 8) * (3 + sex + (year - 1960) / 20) / 4e4)

# What `national` expects of the `rows` from these ages on, by survival's own Lexis diagram.
expected_by_pyears <- function(people, rows, from, group = rep(1, length(rows))) {
  lives <- data.frame(people[rows, ], from, group = factor(group))
  lives$ages <- survival::tcut(lives$from, c(unique(national$age), 200))
  lives$years <- survival::tcut(lives$born + lives$from, c(1900, unique(national$year)[-1], 2100))
  table <- survival::pyears(I(exit - from) ~ ages + years + sex + group, lives, scale = 1)
  colSums(matrix(table$pyears, nrow(national)) * national$rate)
}

# The pairs with a patient, and the age `from` which the other is followed.
exposed_pairs <- function(people, kind, direction = "both", timing = "after") {
  pairs <- ordered_pairs(people, kind, direction)
  pairs <- pairs[!is.na(people$entry[pairs$i] + people$entry[pairs$j]) & people$event[pairs$j], ]
  diagnosis <- (people$born + people$exit)[pairs$j] - people$born[pairs$i]
  pairs$from <- pmax(people$entry[pairs$i], if (timing == "after") diagnosis else 0)
  pairs[pairs$from < people$exit[pairs$i], ]
}

test_that("national rates expect what pyears() does, ever and after the diagnosis", {
  kinds <- c("sibling", "parent_child", "avuncular", "cousin", "spouse")
  for (timing in c("ever", "after")) {
    found <- familial_risk(
      followed,
      dated,
      kinds,
      by = ~ I(exit_relative > 55),
      direction = "down",
      rates = seeded(shuffled(national)),
      timing = timing
    )
    for (kind in kinds) {
      pairs <- exposed_pairs(dated, kind, "down", timing)
      late <- dated$exit[pairs$j] > 55
      rows <- found[found$pairs == kind, ]
      expect_close(rows$expected, expected_by_pyears(dated, pairs$i, pairs$from, late))
      expect_close(rows$observed, tapply(dated$event[pairs$i], late, sum))
      expect_close(rows$n_exposed, table(late))
    }
  }
  expect_match(printed(found), "after the relative's diagnosis, against `rates`.*calendar period")
})

test_that("fitted rates after the diagnosis have the sandwich of a glm() on split time", {
  cuts <- c(35, 55, 70)
  split <- function(lives) {
    pieces <- survival::survSplit(
      lives,
      cut = cuts,
      start = "entry",
      end = "exit",
      event = "event",
      episode = "band"
    )
    transform(pieces, band = factor(band), sex = factor(sex), odd = id %% 2, years = exit - entry)
  }
  whole <- split(dated[!is.na(dated$entry), ])
  fit <- glm(event ~ 0 + band:sex + odd, poisson, whole, offset = log(years), epsilon = 1e-14)
  moves <- matrix(0, nrow(dated), length(coef(fit)))
  scores <- model.matrix(fit) * (whole$event - fitted(fit))
  moves[unique(whole$id), ] <- rowsum(scores, whole$id) %*% vcov(fit)
  literal <- function(lives) {
    pieces <- split(lives)
    x <- model.matrix(~ 0 + band:sex + odd, pieces)
    e <- drop(exp(x %*% coef(fit))) * pieces$years * pieces$weight
    terms <- with(pieces, data.frame(i = id, j, y = event * weight, e, row = factor(row)))
    terms$slope <- x * e
    dyadic_table(terms, sibship_of(dated), moves)$table
  }
  ask <- function(kind, by) {
    formula <- Surv(entry, exit, event) ~ strata(sex) + I(id %% 2)
    familial_risk(formula, dated, kind, cuts = cuts, by = by, timing = "after")
  }
  for (kind in c("sibling", "parent_child", "cousin")) {
    pairs <- exposed_pairs(dated, kind)
    lives <- transform(dated[pairs$i, ], entry = pairs$from, j = pairs$j, weight = 1)
    expect_close(
      ask(kind, ~sex_relative)[sums],
      literal(cbind(lives, row = dated$sex[pairs$j])),
      1e-6
    )

    # From their first relative's diagnosis on, a person moves from the first row to the second.
    ever <- exposed_pairs(dated, kind, timing = "ever")
    first <- tapply(pairs$from, factor(pairs$i, dated$id), min)[ever$i]
    share <- 1 / tabulate(ever$i)[ever$i]
    moved <- transform(dated[ever$i, ], entry = c(first), j = ever$j, weight = share, row = 2)
    lives <- rbind(
      transform(dated, j = id, weight = 1, row = 1),
      transform(moved, weight = -weight, row = 1),
      moved
    )
    expect_close(
      ask(kind, ~ I(affected_relatives > 0))[sums],
      literal(lives[!is.na(lives$entry), ]),
      1e-6
    )
  }
})

test_that("ties, and diagnoses before a birth or an entry, count as the help page says", {
  people <- data.frame(id = 1:5, father = 6, mother = 7)
  people$dob <- as.Date(c("1940-03-07", "1943-11-19", "1975-01-01", "1950-06-02", "1952-02-29"))
  age_on <- function(dates) as.numeric(as.Date(dates) - people$dob) / 365.25
  people$entry <- pmax(age_on(rep(c("1960-01-01", "1980-01-01", "1960-01-01"), c(3, 1, 1))), 0)
  people$exit <- age_on(c("1970-05-13", "1970-05-13", "2000-01-01", "1990-01-01", "1965-01-01"))
  people$event <- c(TRUE, TRUE, FALSE, TRUE, FALSE)
  ask <- function(...) {
    rates <- data.frame(age = 0, rate = 0.01)
    quietly(familial_risk(followed, people, "sibling", rates = rates, timing = "after", ...))
  }
  years <- function(from, to) as.numeric(as.Date(to) - as.Date(from)) / 365.25
  third <- years(c("1975-01-01", "1990-01-01"), c("1990-01-01", "2000-01-01"))
  fourth <- years("1980-01-01", "1990-01-01")
  expect_close(ask()[sums[1:2]], c(2, 0.01 * (sum(2:3 * third) + 2 * fourth)))
  counted <- ask(by = ~affected_relatives)
  none <- sum((people$exit - people$entry)[c(1, 2, 5)])
  expect_identical(counted$affected_relatives, 0:3)
  expect_close(counted[sums[1:2]], c(2, 0, 1, 0, 0.01 * c(none, 0, third[1] + fourth, third[2])))
})

test_that("a group's risk is its own, with death too", {
  people <- transform(dated, fate = factor(ifelse(event, 1, 2 * (born + exit < 2019.9))))
  steady <- data.frame(
    age = 0:1 * 80,
    sex = rep(c("male", "F"), each = 2),
    rate = rep(c(4, 7), each = 2) / 1e3
  )
  life <- data.frame(age = 1:100, risk = 1 - exp(-0.01 * 1:100))
  found <- quietly(familial_risk(
    followed,
    people,
    "sibling",
    by = ~sex,
    rates = steady,
    mortality = life
  ))
  oldest <- signif(quantile(people$exit[!is.na(people$entry)], 0.9), 2)
  hazard <- found$ratio * c(4, 7) / 1e3
  expect_close(found$net_risk, 1 - exp(-hazard * oldest))
  expect_close(found$risk, hazard / (hazard + 0.01) * (1 - exp(-(hazard + 0.01) * oldest)), 1e-3)

  formula <- Surv(entry, exit, fate) ~ strata(sex)
  fitted <- familial_risk(
    formula,
    people,
    "sibling",
    cuts = 50,
    by = ~sex,
    timing = "after",
    cause = "1"
  )
  pieces <- survival::survSplit(
    people[!is.na(people$entry), ],
    cut = 50,
    start = "entry",
    end = "exit",
    event = "event",
    episode = "band"
  )
  rate <- xtabs(event ~ sex + band, pieces) / xtabs(exit - entry ~ sex + band, pieces)
  expect_close(fitted$net_risk, 1 - exp(-fitted$ratio * rate %*% c(50, oldest - 50)), 1e-6)
  expect_true(all(fitted$risk < fitted$net_risk))
  cohorts <- quietly(familial_risk(followed, people, "sibling", by = ~ I(born > 1970)))
  expect_true(is.na(cohorts$risk[2]) && !is.na(cohorts$ratio[2]))
  expect_match(printed(cohorts), "not followed through all those ages")
})

test_that("probands and a subset are followed after the proband's diagnosis", {
  people <- transform(dated, proband = event & id %% 2 == 0 & !is.na(entry))
  people$born[which(people$proband)[1:3]] <- NA
  found <- quietly(familial_risk(
    followed,
    people,
    "sibling",
    subset = id %% 5 > 0,
    rates = national,
    timing = "after"
  ))
  pairs <- exposed_pairs(dated, "sibling")
  is_kept <- people$id %% 5 > 0 & !is.na(people$born)
  pairs <- pairs[people$proband[pairs$j] & is_kept[pairs$i] & is_kept[pairs$j], ]
  expect_close(found$expected, expected_by_pyears(people, pairs$i, pairs$from))
  expect_match(
    printed(found),
    paste("want of a date:", sum(is.na(people$born) & people$id %% 5 > 0))
  )
})

test_that("the time of birth is found, named or asked for", {
  after <- function(data, ...) familial_risk(followed, data, "sibling", timing = "after", ...)
  expected <- after(dated)$expected
  plain <- dated[names(dated) != "born"]
  date <- as.Date("1970-01-01") + (dated$born - 1970) * 365.25
  expect_close(after(cbind(plain, yob = floor(dated$born), birth_date = date))$expected, expected)
  expect_close(
    after(cbind(plain, cohort = 1:2, start = dated$born), born = "start")$expected,
    expected
  )
  expect_match(printed(after(cbind(plain, yob = floor(dated$born)))), "stand for 1 January")
  expect_match(cautions(after(cbind(plain, cohort = round(dated$born, -1)))), "group the births")
  expect_refusal(after(plain), "needs each person's time of birth")
  expect_refusal(after(cbind(plain, dob = format(date))), "not what `dob` holds")
  expect_refusal(after(cbind(dated, yob = dated$born + 5)), "differ by over a year")
  expect_refusal(after(transform(dated, born = replace(born, 7, 9999))), "9999.*row 7")
  expect_refusal(after(transform(dated, entry = entry * 365, exit = exit * 365)), "ages in years")
  expect_refusal(after(dated, relative = "event"), "cannot be combined with `relative`")
  expect_refusal(familial_risk(event ~ 1, dated, timing = "after"), "only a response of Surv")
  expect_refusal(after(dated, by = ~ I(exit > 50)), "part of the outcome")
})

test_that("a faulty table of rates is refused or remarked", {
  ask <- function(rates, formula = followed, ...) {
    familial_risk(formula, dated, "sibling", rates = rates, ...)
  }
  expect_refusal(ask(national[-9, ]), "no rate for `age` = 1, `year` = 1970, `sex` = \"male\"")
  expect_refusal(ask(national[c(1:84, 9), ]), "several rates")
  expect_refusal(ask(transform(national, rate = rate - 0.001)), "negative age or rate in rows 1")
  expect_refusal(ask(transform(national, rate = replace(rate, 3, NA))), "missing value in row 3")
  expect_refusal(ask(transform(national, rate = 1e5 * rate)), "per 100,000")
  expect_refusal(ask(transform(national, sex = sex - 1)), "none for `sex` = 2")
  expect_refusal(ask(transform(national, period = year)), "`period`, which the data do not")
  expect_refusal(ask(national[national$age > 10, ]), "starts at age 15")
  expect_refusal(ask(national, Surv(exit, event) ~ 1), "entry = pmax.1960 - born, 0")
  expect_refusal(ask(national, Surv(entry, exit, event) ~ born), "Drop `born`")
  expect_refusal(ask(national, cuts = 50), "Drop `cuts`")
  expect_refusal(ask(national, prevalence = 0.1), "Give one of them")
  expect_refusal(ask(national, event ~ 1), "`rates` serves only")
  expect_match(cautions(ask(national[national$year < 2000, ])), "last period.*1990")
  expect_match(cautions(ask(national[national$year != 1980, ])), "jumps from 1970 to 1990")
  expect_match(
    cautions(ask(national[national$age < 15, ])),
    "last band of `rates` starts at age 1,"
  )
  expect_caution(ask(transform(national, rate = 10 * rate)), "where `rates` expects")
  expect_silent(ask(national, Surv(entry, exit, event) ~ strata(sex)))
})

test_that("a register that began late is remarked, and the advice mends it", {
  whole <- seeded(dated_register(1e4, shape = 1))
  late <- opened_in(whole, 1990)
  undated <- function(people) people[names(people) != "born"]
  ask <- function(formula, people) familial_risk(formula, people, "sibling")
  said <- cautions(found <- ask(Surv(exit, event) ~ 1, late))
  expect_match(said, "before 1990 have 0 cases.*entry = pmax.1990 - born, 0")
  expect_gt(found$conf.low, 1)
  expect_match(printed(found), "Every onset since birth is taken to be recorded")
  expect_silent(mended <- ask(followed, late))
  expect_lt(abs(log(mended$ratio)), 3 * mended$se_log)
  expect_match(cautions(ask(Surv(exit, event) ~ 1, undated(late))), "elder generations.*begun late")
  expect_match(cautions(ask(event ~ 1, late)), "Those born before.*begun late")
  expect_match(cautions(ask(event ~ 1, undated(late))), "elder generations.*begun late")
  expect_silent(ask(event ~ cut(born, 30), late))
  strays <- whole$event & whole$id %% 20 == 0
  late[strays, names(whole)] <- whole[strays, ]
  expect_match(cautions(ask(Surv(exit, event) ~ 1, late)), "before 1990 have [1-9]")

  rising <- seeded(dated_register(1e4, trend = 0.02))
  for (people in list(whole, undated(whole), rising, undated(rising))) {
    said <- c(cautions(ask(Surv(exit, event) ~ 1, people)), cautions(ask(event ~ 1, people)))
    expect_false(any(grepl("begun late", said)))
  }
})
