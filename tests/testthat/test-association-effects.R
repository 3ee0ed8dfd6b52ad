copies_of <- function(calls, allele = "A") {
  array(nchar(calls) - nchar(gsub(allele, "", calls)), dim(as.array(calls)))
}

coded <- function(copies, model) {
  switch(model, additive = copies, dominant = 1 * (copies > 0), recessive = 1 * (copies == 2))
}

test_that("in trios, beta is log(T/U), in a test and in a scan", {
  study <- seeded(null_trios(200, 70))
  scan <- tdt_scan(study, copies_as_bed(study$people, study$copies))
  expect_close(scan$beta_ill, log(scan$transmitted / scan$untransmitted), 1e-12)
  expect_close(scan$se_ill, sqrt(1 / scan$transmitted + 1 / scan$untransmitted), 1e-12)
  people <- cbind(study$people, marker = study$copies[, 1])
  for (test in list(tdt_test(people, "ill", "marker"), fbat_test(people, "ill", "marker"))) {
    expect_close(test[c("beta", "se")], c(scan$beta_ill[1], scan$se_ill[1]), 1e-12)
    expect_close(confint(test, level = 0.9), test$beta + c(-1, 1) * qnorm(0.95) * test$se)
    expect_identical(dimnames(confint(test)), list("ill", c("2.5 %", "97.5 %")))
    expect_match(printed(test), "for each copy of 2: ill: beta = .*, the log relative risk")
    expect_identical(tidy(test)$beta, test$beta)
  }
  expect_match(printed(scan), "beta se p.value.*is the log relative risk")
})

test_that("in larger families, beta is that of clogit() on pseudo-controls", {
  skip_if_not_installed("survival")
  study <- seeded(simulated_families(150, 3, flat_chance(150, 1, 0.4)))
  people <- cbind(study$people, marker = study$copies[, 1])
  people$ill <- people$id > 2 & seeded(runif(750)) < 0.3 + 0.2 * people$marker
  cases <- which(people$ill)
  alleles <- function(id) {
    copies <- people$marker[people$id == id][people$famid[cases]]
    cbind(copies > 0, copies > 1)
  }
  offspring <- alleles(1)[, c(1, 1, 2, 2)] + alleles(2)[, c(1, 2, 1, 2)]
  is_case <- col(offspring) == max.col(offspring == people$marker[cases], "first")
  bed <- copies_as_bed(people, study$copies)
  strata <- survival::strata
  for (model in c("additive", "dominant", "recessive")) {
    code <- coded(c(offspring), model)
    peer <- survival::coxph(
      survival::Surv(rep(1, length(code)), c(is_case)) ~ code + strata(c(row(offspring))),
      method = "exact",
      eps = 1e-11
    )
    expected <- c(coef(peer), sqrt(vcov(peer)))
    test <- fbat_test(people, "ill", "marker", allele = 2, model = model)
    expect_close(test[c("beta", "se")], expected, 1e-7)
    scan <- association_scan(people, "ill", bed, "fbat", model = model)
    expect_close(scan[c("beta_ill", "se_ill")], expected, 1e-7)
  }
})

test_that("with untyped parents, effects follow from the enumerated law, on X too", {
  for (x_linked in c(FALSE, TRUE)) {
    people <- seeded(simulated_families(30, 3, matrix(0.5, 30))$people)
    people <- people[order(people$famid, people$id), ]
    calls <- seeded(random_genotypes(people, 1, x_linked = x_linked, missing = 0.1), 2)[, 1]
    people$marker <- replace(sub("G/A", "A/G", calls), people$id == 1 + people$famid %% 3, NA)
    people$marker[people$id < 3 & people$famid < 8] <- NA
    people$ill <- seeded(runif(150), 3) < 0.6
    people$level <- seeded(replace(rnorm(150), runif(150) < 0.2, NA))
    laws <- lapply(split(people, people$famid), function(family) {
      children <- family[family$id > 2 & !is.na(family$marker), ]
      sons <- if (x_linked) children$sex == 1
      law <- enumerated_law(family$marker[1], family$marker[2], children$marker, sons)
      halved <- 1 + x_linked * (children$sex == 1)
      codes <- t(t(copies_of(law$assignments)) / halved)
      list(
        chance = law$chance,
        totals = c(codes %*% children$ill),
        observed = sum(copies_of(children$marker)[children$ill] / halved[children$ill]),
        variance = (law$chance %*% codes^2 - (law$chance %*% codes)^2)[!is.na(children$level)]
      )
    })
    moment <- function(law, beta, k) {
      weighted.mean(law$totals^k, law$chance * exp(beta * law$totals))
    }
    total <- function(each) sum(vapply(laws, each, 0))
    slope <- function(beta) total(function(law) law$observed - moment(law, beta, 1))
    beta <- uniroot(slope, c(-3, 3), tol = 1e-12)$root
    curvature <- total(function(law) moment(law, beta, 2) - moment(law, beta, 1)^2)
    test <- fbat_test(people, c("ill", "level"), "marker", "A", x_linked = x_linked)
    information <- total(function(law) sum(law$variance))
    expect_close(test$beta, c(beta, test$score[2] / information))
    expect_close(test$se, c(1 / sqrt(curvature), sqrt(test$variance[2, 2]) / information))
  }
})

test_that("a scan's effects are the single tests', in every kind of family", {
  people <- seeded(random_pedigree(40))
  people$ill <- seeded(runif(480)) < 0.6
  people$grade <- seeded(sample(c(1:3, NA), 480, TRUE))
  people$level <- seeded(rnorm(480))
  traits <- c("ill", "grade", "level")
  settings <- list(
    list(model = "additive"),
    list(model = "dominant", variance = "empirical"),
    list(model = "recessive"),
    list(x_linked = TRUE)
  )
  for (setting in settings) {
    calls <- seeded(random_genotypes(
      people,
      12,
      missing = 0.2,
      x_linked = !is.null(setting$x_linked)
    ))
    calls[people$id == 1 & people$famid %% 2 == 0, ] <- NA
    run <- function(how, ...) quietly(do.call(how, c(list(people, traits, ...), setting)))
    scan <- run(association_scan, calls, "fbat", allele = "A")
    for (j in c(1, 12)) {
      test <- run(fbat_test, colnames(calls)[j], "A", genotypes = calls)
      expect_close(scan[j, paste0("beta_", traits)], test$beta)
      expect_close(scan[j, paste0("se_", traits)], test$se)
    }
    expect_close(scan$beta_grade / scan$se_grade, scan$z_grade)
    part <- run(association_scan, calls[, 3:4], "fbat", allele = "A")
    expect_identical(part[-(1:3)], scan[3:4, -(1:3)], ignore_attr = TRUE)
  }
})

test_that("identical twins who are both affected multiply their risks", {
  family <- one_sibship("A/G", "G/G", c("A/G", "A/G"), c(TRUE, TRUE))
  people <- do.call(rbind, lapply(1:12, function(k) transform(family, famid = k)))
  people$mz_twin <- 1 * (people$id > 2)
  people$marker[people$famid > 9 & people$id > 2] <- "G/G"
  expect_close(fbat_test(people, "trait", "marker", "A")$beta, log(3) / 2)
  expect_close(association_scan(people, "trait", NULL, "fbat", allele = "A")$beta_trait, log(3) / 2)
  expect_close(tdt_test(people, "trait", "marker", "A")$beta, log(3))
})

test_that("among unrelated people, beta is the coefficient of lm()", {
  people <- seeded(transform(unrelated_people(300), marker = rbinom(300, 2, 0.3)))
  test <- tau_test(
    people,
    "level",
    "marker",
    kernel = "identity",
    design = "population",
    covariates = ~ age + origin
  )
  expect_close(test$beta, coef(lm(level ~ marker + age + origin, people))[2])
  people$case[1:100] <- NA
  test <- tau_test(people, "case", "marker", design = "population")
  expect_close(test$beta, coef(lm(case ~ marker, people))[2])
  expect_match(printed(test), "the share affected")
  people$level[people$marker == 0 & people$origin == 0] <- NA
  both <- tau_test(
    people,
    c("level", "grade"),
    "marker",
    kernel = "identity",
    design = "population"
  )
  expect_close(both$beta[1], coef(lm(level ~ marker, people))[2])
  expect_match(printed(both), "only some of the traits")
  people$level[people$marker != 1] <- NA
  expect_identical(
    tau_test(people, c("level", "grade"), "marker", design = "pop")$beta[[1]],
    NA_real_
  )
})

test_that("an effect that does not exist is not given a number", {
  study <- seeded(simulate_association(60))
  study$three <- replace(study$marker, study$famid == 1, "C/C")
  joint <- tau_test(study, "trait1", "three")
  expect_identical(joint$beta, NA_real_)
  expect_match(printed(joint), "name an `allele`")
  expect_refusal(confint(joint), "Name an `allele`")
  expect_refusal(confint(tau_test(study, "trait1", "marker"), "other"), "`parm` must be among")
  always <- quietly(tdt_test(
    one_sibship("A/G", "G/G", rep("A/G", 4), rep(1, 4)),
    "trait",
    "marker",
    "A"
  ))
  expect_identical(c(always$beta, always$se), c(Inf, Inf))
  expect_caution(limits <- confint(always), "beta is infinite")
  expect_true(all(is.na(limits)))
  litter <- one_sibship(NA, NA, rep(c("A/G", "G/G"), 35), rep(0:1, each = 35))
  expect_match(printed(quietly(fbat_test(litter, "trait", "marker"))), "sibship of over 60")
})

test_that("an age at onset scores the martingale residual of coxph()", {
  skip_if_not_installed("survival")
  people <- seeded(simulate_association(150, offspring = 2, untyped = 0.2))
  n <- nrow(people)
  exit <- seeded(replace(ceiling(rexp(n, 1 / 20)), 1:8, NA))
  status <- seeded(runif(n), 2) < 0.6
  people$onset <- survival::Surv(exit, status)
  people$late <- survival::Surv(floor(exit / 3), exit, status)
  people$kept <- people$famid != 20
  counted <- which(!is.na(people$father) & !is.na(exit) & people$kept)
  for (name in c("onset", "late")) {
    fit <- survival::coxph(people[[name]][counted] ~ 1, ties = "breslow")
    people$residual <- replace(rep(NA, n), counted, residuals(fit))
    expected <- fbat_test(people, "residual", "marker")
    for (test in list(tau_test, fbat_test)) {
      found <- test(people, name, "marker", subset = kept)
      expect_close(found[c("score", "variance", "beta")], expected[c("score", "variance", "beta")])
    }
    both <- association_scan(people, c("trait1", name), subset = kept)
    expect_close(both[[paste0("z_", name)]], expected$by_trait$z)
  }
  expect_match(printed(both), "observed minus expected onsets \\(late\\)")
  expect_refusal(tdt_test(people, "onset", "marker"), "needs a binary trait")
  expect_refusal(fbat_test(people, "onset", "marker", offset = 0.1), "takes no `offset`")
  people$onset <- survival::Surv(replace(exit, counted[1], -9), status)
  expect_refusal(fbat_test(people, "onset", "marker"), "negative or infinite time")
  people$onset <- survival::Surv(exit, 0 * status)
  expect_refusal(fbat_test(people, "onset", "marker"), "Nobody analysed has an onset")
  people$onset <- survival::Surv(exit, exit + 1, type = "interval2")
  expect_refusal(fbat_test(people, "onset", "marker"), "Intervals and competing risks")
})

test_that("admixture, parental effects and untyped parents do not bias an effect", {
  people <- seeded(families_with_effects(20000, untyped = 0.5, risk = 0.03))
  test <- fbat_test(people, c("level", "ill"), "marker")
  expect_lt(max(abs(test$beta - c(0.3, log(1.5))) / test$se), 3)
  expect_match(printed(test), "nears the odds ratio")
  expect_gt(coef(lm(level ~ marker, people))[2] - 0.3, 10 * test$se[1])
})
