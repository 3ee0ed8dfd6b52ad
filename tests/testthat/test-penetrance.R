# onset_penetrance() as a user meets it.
skip_if_not_installed("survival")
lynch <- type.convert(as.data.frame(lynch_study), as.is = TRUE)
lynch[c("sex", "event")] <- as.data.frame(lynch_study)[c("sex", "event")]
lynch <- transform(
  lynch[lynch$famid <= 60, ],
  ill = event == "cancer",
  gene = carrier,
  carrier = NULL
)
cancer <- lynch_population$cancer
common <- onset_penetrance(Surv(age, ill) ~ 1, lynch, "gene", cancer)
by_sex <- update(common, . ~ sex)
banded <- update(by_sex, cuts = 50)
refit <- function(data, ...) onset_penetrance(Surv(age, ill) ~ 1, data, "gene", cancer, ...)

test_that("neither the order of rows, threads nor codes change a result", {
  rows <- seeded(sample(nrow(lynch)))
  again <- on_threads(1, update(banded, data = lynch[rows, ]))
  expect_identical(again[c("estimate", "variance")], banded[c("estimate", "variance")])
  expect_identical(again$carriers$probability, banded$carriers$probability[rows])
  expect_identical(
    on_threads(2, predict(banded, ages = 70)),
    on_threads(1, predict(again, ages = 70))
  )
  for (codes in list(
    c(FALSE, TRUE),
    c("negative", "positive"),
    factor(c("Non-carrier", "Carrier"))
  )) {
    expect_identical(coef(refit(transform(lynch, gene = codes[gene + 1]))), coef(common))
  }
  expect_identical(coef(update(common, Surv(age / 2, age, ill) ~ 1)), coef(common))
  expect_identical(coef(update(common, onset_status(ill, age + 5 * ill, age) ~ 1)), coef(common))
})

test_that("the formula means what it plainly says, or is refused", {
  expect_named(coef(banded), c("carrier:age0-50", "carrier:age50+", "carrier:sexfemale"))
  for (same in c(. ~ gene, . ~ gene + sex, . ~ strata(sex), . ~ gene + survival::strata(sex))) {
    expect_identical(coef(update(common, same)), coef(common))
  }
  expect_identical(coef(update(common, . ~ gene * sex)), coef(by_sex))
  expect_close(coef(update(common, . ~ 0 + sex)), cumsum(coef(by_sex)), 1e-6)
  expect_refusal(update(common, . ~ strata(famid)), "Give `prevalence` by `famid`")
  expect_refusal(update(common, . ~ gene + id), "write `~ id`")
  expect_refusal(update(common, . ~ factor(gene)), "Leave `gene` out")
  expect_refusal(update(common, . ~ offset(age)), "offset")
  expect_refusal(update(common, . ~ cluster(famid)), "clusters already")
  expect_refusal(update(banded, . ~ 0 + sex), "intercept")
})

test_that("everyone is counted, and has a chance of being a carrier", {
  people <- transform(lynch, ill = replace(ill, id == 1 & !ill, NA))
  fit <- refit(people, subset = famid > 2)
  used <- with(people, famid > 2 & !(is.na(ill) & is.na(gene)))
  expect_identical(nobs(fit), sum(used))
  expect_named(fit$carriers, c("famid", "id", "typed", "probability"))
  expect_identical(fit$carriers$id, people$id)
  expect_identical(is.na(fit$carriers$probability), people$famid <= 2)
  expect_identical(
    fit$carriers$probability[fit$carriers$typed],
    people$gene[used & !is.na(people$gene)] + 0
  )
  expect_identical(unname(fitted(fit)), predict(fit, type = "carrier")[used])
  expect_match(printed(fit), paste(big_number(sum(used & is.na(people$gene))), "untyped"))
  expect_match(printed(fit), "of the typed give only their genotype")
  expect_identical(coef(fit), coef(refit(people[people$famid > 2, ])))
  lone <- refit(transform(lynch, gene = replace(gene, famid <= 3 & !proband, NA)))
  silent <- sum(tapply(!is.na(lynch$gene) & lynch$famid > 3, lynch$famid, sum) < 2)
  expect_match(printed(lone), paste(silent, "families say nothing"))
  expect_caution(refit(transform(lynch, age = replace(age, which(ill)[1], NA))), "1 patient")
})

test_that("probands who are missing, untyped or left out are allowed for or refused", {
  expect_refusal(refit(lynch[names(lynch) != "proband"]), "no `proband` column")
  expect_refusal(refit(lynch, subset = !proband), "must keep them")
  unmarked <- transform(lynch, proband = proband & famid != 4)
  expect_caution(refit(unmarked), "carriers in family 4, but no proband")
  expect_refusal(refit(unmarked, ascertainment = "proband"), "none in family 4")
  expect_match(cautions(refit(lynch, ascertainment = "none")), "far too high")
  expect_refusal(refit(transform(lynch, gene = ifelse(proband, 1, NA))), "typed relative")
  expect_match(
    cautions(refit(transform(lynch, gene = replace(gene, gene == 0, NA)))),
    "they must be 0"
  )
})

test_that("a frequency that the spouses belie is doubted", {
  expect_caution(update(common, frequency = 0.3), "who married in, [0-9] are carriers")
  hazards <- carrier_hazards(cancer, function(age, is_male) 4, 0.2, 0.5)
  people <- seeded(carrier_families(60, hazards, patients = 2, frequency = 0.2))
  expect_caution(refit(people), "`frequency` = 0.001")
  expect_silent(refit(people, frequency = 0.2))
})

test_that("a covariate's origin changes nothing", {
  people <- transform(lynch, born = 1950 + famid %% 21)
  fits <- lapply(c(. ~ born, . ~ I(born - 1960)), function(right) {
    update(common, right, data = people)
  })
  expect_close(tidy(fits[[1]], TRUE)[2, -(1:2)], tidy(fits[[2]], TRUE)[2, -(1:2)], 1e-4)
  expect_close(predict(fits[[1]], ages = 60)[5:7], predict(fits[[2]], ages = 60)[5:7], 1e-4)
})

test_that("Mendel errors are named", {
  people <- lynch
  people$gene[people$famid %in% c(7, 9)] <- NA
  people$gene[people$famid == 7 & people$id <= 3] <- c(0, 0, 1)
  error <- tryCatch(refit(people), kinstat_error = identity)
  expect_match(
    conditionMessage(error),
    "Family 7, row [0-9]+: person 3 \\(carrier\\) conflicts with 1 .* and 2 .*de novo"
  )
  expect_identical(error$people$row, which(people$famid == 7 & people$id == 3))
  people[error$people$row, c("father", "mother")] <- NA
  expect_true(quietly(refit(people))$converged)
})

test_that("a ratio that runs off is said, and has no number", {
  expect_refusal(refit(lynch, cuts = c(5, 50)), "No patient fell ill at ages 0 to 5")
  spared <- transform(lynch, ill = ill & !(sex == "female" & !gene %in% 0))
  said <- cautions(fit <- update(by_sex, data = spared))
  expect_match(said, "runs off to 0 for `sex` = \"female\"")
  expect_false(fit$converged)
  expect_true(all(is.na(c(coef(fit), confint(fit), summary(fit)$hazard_ratios$conf.low))))
  expect_match(printed(fit), "THE FIT FAILED")
  expect_refusal(predict(fit), "failed")
  # Every typed carrier is a patient, and every typed patient a carrier.
  certain <- transform(lynch, gene = replace(gene, gene != ill, NA))
  expect_match(cautions(refit(certain, frequency = 0.1)), "infinity|no upper limit")
})

test_that("a family with too many loops is refused by name", {
  id <- 1:400
  earlier <- function(sex) {
    ifelse(id > 40, (id - 1) %/% 40 * 40 - 42 + sex + 2 * sample(20, 400, TRUE), NA)
  }
  tangle <- seeded(data.frame(
    famid = 99,
    id,
    father = earlier(1),
    mother = earlier(2),
    sex = c("male", "female")
  ))
  tangle <- cbind(
    tangle,
    proband = id == 400,
    age = 50,
    ill = FALSE,
    gene = ifelse(id == 400, 1, NA)
  )
  people <- rbind(lynch[names(tangle)], tangle)
  expect_refusal(refit(people), "many loops.*family 99")
  expect_identical(coef(refit(people, subset = famid != 99)), coef(common))
})

test_that("bad arguments are refused", {
  expect_refusal(onset_penetrance(Surv(age, ill) ~ 1, lynch, "gene"), "`prevalence` is needed")
  expect_refusal(onset_penetrance(Surv(age, ill) ~ 1, lynch, "genes", cancer), "no such column")
  expect_refusal(update(common, prevalence = 0.05), "data frame")
  expect_refusal(update(common, prevalence = cancer[cancer$sex == "male", ]), "no risk for `sex`")
  expect_refusal(update(common, frequency = 0), "`frequency`")
  expect_refusal(update(common, cuts = c(60, 40)), "`cuts`")
  expect_refusal(update(common, cause = "cancer"), "`cause`")
  expect_refusal(update(common, ill ~ 1), "The response must be")
  expect_refusal(update(common, ascertainment = at_least_affected(3)), "any rule")
  expect_refusal(refit(transform(lynch, gene = gene + 1)), "1/2")
  expect_refusal(refit(transform(lynch, gene = 0)), "never 1")
  expect_refusal(refit(transform(lynch, age = age - 20)), "negative")
})

test_that("the methods of a fit agree with each other", {
  ratios <- summary(by_sex)$hazard_ratios
  expect_close(ratios$hazard_ratio, exp(cumsum(coef(by_sex))))
  table <- tidy(by_sex, conf.int = TRUE, exponentiate = TRUE)
  expect_close(ratios[1, -1], table[1, c("estimate", "conf.low", "conf.high", "p.value")])
  expect_close(table[c("conf.low", "conf.high")], exp(confint(by_sex)))
  expect_close(anova(by_sex)$Chisq, table$statistic^2)
  expect_close(anova(common, by_sex)$Chisq, table$statistic[2]^2, 1e-4)
  gain <- 2 * (glance(banded)$logLik - glance(by_sex)$logLik)
  scale <- function(variance) sum(variance[1:2, 1:2] * c(1, -1, -1, 1))
  expect_close(anova(by_sex, banded)$Chisq, gain * scale(banded$bread) / scale(vcov(banded)), 1e-4)
  expect_identical(anova(common, banded)$Df, 2)
  expect_close(anova(common, contrast = 1, null = confint(common)[2])$`Pr(>Chisq)`, 0.05, 1e-4)
  expect_close(quietly(anova(common, test = "Wald"))$Chisq, coef(common)^2 / vcov(common))
  expect_refusal(anova(banded, update(common, cuts = 60)), "not nested")
  expect_refusal(anova(common, update(by_sex, frequency = 0.01)), "not nested")
  limits <- seeded(confint(common, method = "bootstrap", replicates = 39))
  expect_true(limits[1] < coef(common) && coef(common) < limits[2])
  expect_identical(dim(model.matrix(by_sex)), c(nobs(by_sex), 2L))
  expect_match(printed(summary(banded)), "female 50\\+ .* ignore death")
  expect_refusal(residuals(common), "no residuals")
  expect_refusal(AIC(common), "anova")
})

test_that("predictions say whose they are, and what they do about death", {
  found <- predict(banded, ages = c(50, 70))
  expect_named(found, c("sex", "gene", "age", "risk", "conf.low", "conf.high", "ignores_death"))
  expect_true(all(found$ignores_death))
  expect_true(all(found$conf.low < found$risk & found$risk < found$conf.high))
  share <- ifelse(found$gene == 1, 1 - 0.999^2, 0.999^2)
  mixed <- tapply(share * found$risk, found[c("age", "sex")], sum)[, c("female", "male")]
  expect_close(mixed, cancer$risk[cancer$age %in% c(50, 70)], floor = 0)
  asked <- predict(banded, data.frame(sex = c("male", "male", NA), carrier = c(1, NA, 1)), 70)
  expect_identical(asked$risk, c(found$risk[2], NA, NA))
  expect_lte(max(predict(common)$age), max(lynch$age))
  expect_caution(predict(common, ages = 110), "beyond")
  expect_refusal(predict(banded, data.frame(gene = 1)), "`sex`")
  expect_refusal(predict(banded, data.frame(sex = "male", gene = 1, carrier = 0)), "differ")
  expect_refusal(predict(banded, ages = 40, entry = 50), "`ages`")
  expect_refusal(predict(banded, ages = 40, type = "carrier"), "`ages` serves only")

  events <- Surv(age, event) ~ 1
  expect_caution(censored <- update(common, events, cause = "cancer"), "risks ignore death")
  expect_identical(predict(censored), predict(common))
  mortal <- update(common, events, cause = "cancer", mortality = lynch_population$death)
  found <- predict(mortal, ages = 80)
  expect_identical(tail(names(found), 2), c("net_risk", "ignores_death"))
  expect_close(found$net_risk, predict(common, ages = 80)$risk)
  expect_true(all(found$risk < 0.9 * found$net_risk & !found$ignores_death))
})

test_that("a rate of death fitted to the relatives is near the life table's", {
  hazards <- carrier_hazards(cancer, function(age, is_male) 10, 0.001, 0.5)
  people <- seeded(carrier_families(300, hazards, patients = 1))
  people$event <- factor(people$ill + 2 * people$dead, 0:2, c("well", "cancer", "death"))
  fitted <- quietly(onset_penetrance(
    Surv(age, event) ~ sex,
    people,
    "gene",
    cancer,
    ascertainment = "proband",
    cause = "cancer"
  ))
  tabled <- quietly(update(fitted, mortality = lynch_population$death))
  risks <- lapply(list(fitted, tabled), predict, ages = 80)
  expect_close(risks[[1]]$risk, risks[[2]]$risk, 0.06, floor = 0)
  widths <- lapply(risks, function(own) log(own$conf.high / own$conf.low)[own$gene == 0])
  expect_true(all(widths[[1]] > 2 * widths[[2]]))
  older <- transform(
    people,
    event = replace(event, age <= 30, NA),
    start = pmin(30, age / 2 + 15 * (age > 30))
  )
  expect_match(cautions(update(fitted, Surv(start, age, event) ~ 1, data = older)), "before age 30")
  late <- quietly(update(fitted, Surv(start, age, event) ~ 1, data = older))
  expect_match(printed(summary(late)), "left out singly, the hazard ratio is too low")
  tested <- transform(people, proband = proband | ill & gene %in% 0)
  expect_gt(sum(tested$proband), sum(people$proband))
  expect_identical(coef(quietly(update(fitted, data = tested))), coef(fitted))
  infants <- transform(people, age = replace(age, dead & !proband & id %% 4 == 0, 0))
  expect_identical(quietly(update(fitted, data = infants))$death$deaths, fitted$death$deaths)
  ageless <- transform(people, age = replace(age, !ill & id %% 2 == 0, NA))
  expect_match(cautions(update(fitted, data = ageless)), "of the unaffected are left out")
})

test_that("curves stop at the oldest age, and their axis says that death is ignored", {
  file <- withr::local_tempfile(fileext = ".pdf")
  drawn <- withr::with_pdf(file, plot(banded), compress = FALSE, useKerning = FALSE)
  expect_true(any(grepl("ignoring death", readLines(file, warn = FALSE), useBytes = TRUE)))
  expect_identical(max(drawn$age), max(lynch$age))
  expect_setequal(drawn$curve, outer(c("Carriers,", "Population,"), c("male", "female"), paste))
  expect_plot(plot(
    common,
    data.frame(sex = "male", gene = 0:1),
    ages = 4:15 * 10,
    entry = 40,
    main = "Men"
  ))
})

test_that("the Lynch families' untyped relatives are used", {
  people <- reference_data("lynch")
  fit <- quietly(onset_penetrance(Surv(time, status) ~ 1, people, "mgene", cancer))
  expect_identical(
    nobs(fit),
    with(people, sum(!is.na(mgene) | (time > 0 & !is.na(status)) %in% TRUE))
  )
  expect_false(anyNA(fit$carriers$probability))
  expect_gt(confint(fit)[1], 0)
  expect_match(
    printed(summary(fit)),
    "rests on family 30109631, without which `carrier` would be higher"
  )
})
