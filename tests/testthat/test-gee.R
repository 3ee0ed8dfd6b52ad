study <- as.data.frame(concordance_study)
fit <- kin_gee(
  arthritis ~ sex + age,
  binomial,
  study,
  association = ~ sibling + parent_child,
  measure = "odds_ratio"
)

test_that("the pair design is that of relative_pairs(), with the elder first", {
  pairs <- relative_pairs(study)
  row_of <- function(id) match(paste(pairs$famid, id), paste(study$famid, study$id))
  ends <- cbind(row_of(pairs$id_1), row_of(pairs$id_2))
  zcor <- cbind(1, pairs$kinship, pairs$parent_child * study$age[ends[, 1]] / 50)
  zcor <- zcor[order(pmin(ends[, 1], ends[, 2]), pmax(ends[, 1], ends[, 2])), ]
  by_hand <- kin_gee(duration ~ age, data = study, id = famid, corstr = "userdefined", zcor = zcor)
  by_formula <- kin_gee(
    duration ~ age,
    data = study,
    association = ~ kinship + parent_child:I(age_1 / 50)
  )
  expect_close(coef(by_formula, "all"), coef(by_hand, "all"))
  expect_refusal(update(by_formula, association = ~age_1), "`age_1` .* swapped")
  expect_refusal(update(by_formula, association = ~age), "differs within a pair")
  expect_refusal(update(by_formula, association = ~siblings), "`siblings`, which is neither")
})

test_that("shuffled rows, text ids, singletons and unused levels change nothing", {
  set.seed(1)
  other <- transform(
    shuffled(study),
    famid = paste0("f", famid),
    sex = factor(sex, c("male", "female", "other"))
  )
  changed <- update(fit, data = other)
  expect_close(
    list(coef(changed, "all"), vcov(changed, "all")),
    list(coef(fit, "all"), vcov(fit, "all"))
  )
  expect_close(fitted(changed)[names(fitted(fit))], fitted(fit))
  chicks <- ChickWeight[ChickWeight$Time <= 8, ]
  serial <- function(data) {
    coef(
      kin_gee(weight ~ Time, data = data, id = as.character(Chick), waves = Time, corstr = "ar1"),
      "all"
    )
  }
  expect_close(serial(shuffled(chicks)), serial(chicks))
  alone <- transform(study, famid = seq_along(famid))
  expect_close(
    coef(kin_gee(arthritis ~ age, binomial, alone, id = famid)),
    coef(glm(arthritis ~ age, binomial, study)),
    1e-7
  )
})

test_that("units and origins of the variables change nothing", {
  base <- kin_gee(duration ~ age, data = study)
  scaled <- kin_gee(I(duration * 1e12 + 1e13) ~ I(age / 1e6 + 2), data = study)
  expect_close(
    c(coef(scaled)[2] / 1e18, coef(scaled, "association")),
    c(coef(base)[2], coef(base, "association")),
    1e-6
  )
  expect_close(coef(update(fit, . ~ sex + I(age + 1950)), "all")[-1], coef(fit, "all")[-1], 1e-7)
})

test_that("the corrections for few families are those of their definitions", {
  few <- study[study$famid %in% 1:20, ]
  plain <- kin_gee(duration ~ age, data = few)
  alpha <- coef(plain, "association")
  x <- split.data.frame(cbind(1, few$age), few$famid)
  precision <- lapply(x, function(d) solve(diag(1 - alpha, nrow(d)) + alpha))
  bread <- solve(Reduce(`+`, Map(function(d, w) t(d) %*% w %*% d, x, precision)))
  for (power in c(md = -1, kc = -0.5)) {
    scores <- mapply(
      function(d, w, r) {
        rest <- eigen(diag(nrow(d)) - d %*% bread %*% t(d) %*% w)
        t(d) %*% w %*% Re(rest$vectors %*% (rest$values^power * solve(rest$vectors, r)))
      },
      x,
      precision,
      split(residuals(plain), few$famid)
    )
    expect_close(
      vcov(update(plain, std.err = if (power == -1) "md" else "kc")),
      bread %*% tcrossprod(scores) %*% bread,
      1e-7,
      floor = 1e-4
    )
  }
  expect_caution(summary(plain), "only 20 families.*bootstrap")
})

test_that("the fit methods are consistent with each other", {
  table <- tidy(fit, conf.int = TRUE)
  expect_close(table[c("estimate", "std.error")], c(coef(fit, "all"), standard_errors(fit)))
  expect_close(
    confint(fit, "sibling", 0.9),
    coef(fit, "all")[["sibling"]] + qnorm(c(0.05, 0.95)) * table$std.error[5]
  )
  expect_identical(rownames(vcov(fit, "all"))[c(1, 4)], c("(Intercept)", "association:(Intercept)"))
  natural <- summary(fit)$natural
  expect_close(natural$estimate[natural$pairs == "sibling"], exp(sum(table$estimate[4:5])))
  expect_identical(
    natural$n_pairs[natural$pairs == "sibling"],
    as.integer(concordance_test(study, "arthritis", pairs = "sibling")$parameter)
  )
  expect_identical(c(nobs(fit), glance(fit)$nobs), rep(sum(!is.na(study$arthritis)), 2))
  expect_close(tidy(fit, exponentiate = TRUE)$estimate, exp(table$estimate))
  predicted <- predict(fit, study[names(fitted(fit)), ], "response", se.fit = TRUE)
  expect_close(predicted, predict(fit, type = "response", se.fit = TRUE))
  expect_identical(
    is.na(unname(residuals(update(fit, na.action = na.exclude)))),
    is.na(study$arthritis)
  )
  expect_refusal(update(fit, na.action = na.fail), "missing values")
  expect_match(printed(fit), "Association \\(log odds ratio\\)")
  expect_match(printed(summary(fit)), "Odds ratio, with 95% intervals: pairs n_pairs")
  expect_plot(plot(fit))
})

test_that("nested models are tested by the constraints that separate them", {
  larger <- update(fit, . ~ . + smoking, subset = !is.na(smoking))
  smaller <- update(larger, . ~ sex + age, association = ~ I(sibling + parent_child))
  contrast <- rbind(c(1, 0, 0, 0), c(0, 1, 0, 0), c(0, 0, 1, -1))
  colnames(contrast) <- c("smokingformer", "smokingcurrent", "sibling", "parent_child")
  difference <- contrast %*% coef(larger, "all")[colnames(contrast)]
  variance <- contrast %*%
    vcov(larger, "all")[colnames(contrast), colnames(contrast)] %*%
    t(contrast)
  expected <- c(3, crossprod(difference, solve(variance, difference)))
  expect_close(anova(larger, smaller)[1:2], expected)
  expect_close(anova(larger, contrast = contrast)[1:2], expected)
  expect_refusal(anova(fit, larger), "same people")
  expect_refusal(anova(fit, update(fit, . ~ duration)), "not nested")
  expect_refusal(
    anova(
      update(fit, . ~ I(1e9 * age) + sex),
      update(fit, . ~ I(1e9 * age) + duration * diagnosis)
    ),
    "not nested"
  )
})

test_that("emmeans gives the model's predictions", {
  skip_if_not_installed("emmeans")
  means <- summary(emmeans::emmeans(fit, "sex", at = list(age = 40), type = "response"))
  expect_close(
    means[c("prob", "SE")],
    predict(fit, data.frame(sex = c("male", "female"), age = 40), "response", TRUE)
  )
  rates <- list(surgeries ~ sex, poisson, study, offset = quote(log(age)))
  means <- lapply(
    list(do.call(glm, rates), do.call(kin_gee, c(rates, id = quote(famid)))),
    emmeans::emmeans,
    "sex"
  )
  expect_close(predict(means[[2]]), predict(means[[1]]), 1e-6)
})

test_that("what has no finite or valid estimate is named, and never printed as one", {
  expect_refusal(
    kin_gee(arthritis ~ age + I(arthritis * (age > 60)), binomial, study),
    "`I\\(arthritis \\* \\(age > 60\\)\\)`: this is separation"
  )
  expect_refusal(
    kin_gee(ocular ~ 1, binomial, study, association = ~sibling, measure = "odds_ratio"),
    "none in which both members are affected"
  )
  expect_refusal(update(fit, . ~ . + I(2 * age)), "collinear: `I\\(2 \\* age\\)`")
  expect_refusal(update(fit, association = ~cousin), "No pair .* `cousin`")
  expect_refusal(
    update(fit, association = ~ parent_child + father_child + mother_child),
    "collinear"
  )
  expect_refusal(update(fit, corstr = "ar1"), "not both")
  expect_refusal(update(fit, duration ~ ., family = gaussian), "needs a binary or ordered")
  expect_refusal(update(fit, weihgts = age), "Unknown argument: `weihgts`")
  expect_caution(kin_gee(I(arthritis | proband) ~ 1, binomial, study, id = famid), "Every proband")
  opposed <- data.frame(
    famid = c(rep(1:30, each = 2), rep(31, 6)),
    y = c(rep(c(-1, 1), 30) * 2 + sin(1:60), 1:6 / 10)
  )
  expect_caution(failed <- kin_gee(y ~ 1, data = opposed), "not positive definite in family 31")
  expect_false(failed$converged)
  expect_true(all(is.na(tidy(failed)$estimate)))
  expect_match(printed(summary(failed)), "THE FIT FAILED")
  expect_false(grepl("Coefficients", printed(failed)))
  expect_refusal(predict(failed), "This fit failed")
  expect_caution(update(fit, control = kin_control(maxit = 1)), "did not converge in 1 iteration")
})

test_that("co-aggregation by kind of pair has each set of coefficients", {
  both <- coaggregation_gee(cbind(ileal, surgery) ~ sex, study, association = ~sibling)
  swapped <- coaggregation_gee(cbind(surgery, ileal) ~ sex, shuffled(study), association = ~sibling)
  expect_close(coef(swapped, "all")[names(coef(both, "all"))], coef(both, "all"), 1e-7)
  expect_identical(unname(both$test$parameter), 2L)
  expect_close(predict(both, study[rownames(fitted(both)), ], "response"), fitted(both))
  expect_match(printed(summary(both)), "cross_trait: sibling.*No co-aggregation")
  expect_plot(plot(both))
  expect_refusal(coaggregation_gee(ileal ~ sex, study), "cbind\\(trait1, trait2\\)")
})

test_that("the twins and the Minnesota women give the reference odds ratios", {
  answers <- reference_answers("odds_ratio_gee")
  twins <- kin_gee(
    stutter ~ sex + age,
    binomial,
    package_data("twinstut", "mets"),
    id = tvparnr,
    association = ~ 0 + zyg,
    measure = "odds_ratio"
  )
  women <- kin_gee(
    cancer ~ decade,
    binomial,
    transform(reference_data("minnbreast"), decade = (yob - 1920) / 10),
    subset = sex == "F" & proband == 0,
    association = ~ sibling + parent_child,
    measure = "odds_ratio"
  )
  found <- rbind(tidy(twins), tidy(women))
  expect_identical(found[c("part", "term")], answers[c("part", "term")])
  expect_close(found$estimate, answers$estimate, 1e-6, floor = 0)
})

test_that("a kind of pair is named by what all its pairs share", {
  label <- function(association) {
    summary(kin_gee(duration ~ 1, data = study, association = association))$natural$pairs
  }
  expect_identical(label(~ I(sex_1 == sex_2)), paste("I(sex_1 == sex_2) =", c(FALSE, TRUE)))
  expect_identical(label(~ I(sibling + parent_child)), c("other", "parent_child or sibling"))
})

test_that("under independence every link gives glm()'s estimates", {
  set.seed(5)
  people <- data.frame(famid = rep(1:100, each = 3), x = runif(300))
  people$count <- rpois(300, 4 + 3 * people$x)
  people$ill <- rbinom(300, 1, 0.2 + 0.2 * people$x)
  for (family in list(poisson("sqrt"), poisson("identity"), binomial("log"), gaussian("log"))) {
    people$y <- if (family$family == "binomial") people$ill else people$count + 1
    peer <- glm(y ~ x, family, people, control = list(epsilon = 1e-14))
    expect_close(coef(kin_gee(y ~ x, family, people, id = famid)), coef(peer), 1e-6)
  }
})

test_that("leaving probands out does not end the caveat", {
  for (data in list(study, study[!study$proband, ])) {
    fits <- list(
      kin_gee(arthritis ~ 1, binomial, data, subset = !proband),
      kin_glmm(arthritis ~ 1, data, subset = !proband),
      coaggregation_gee(cbind(ileal, surgery) ~ 1, data, subset = !proband)
    )
    for (one in fits) {
      expect_match(printed(one), "Probands are left out.*not population values")
      expect_match(printed(quietly(summary(one))), "not population values")
    }
  }
})

test_that("traits that never meet in one person get advice that fits", {
  expect_refusal(
    coaggregation_gee(cbind(ileal, I(surgery & !ileal)) ~ 1, study),
    "Nobody has both `ileal` and .*rule_match"
  )
  expect_refusal(
    coaggregation_gee(cbind(ileal, I(surgery & ileal)) ~ 1, study),
    "Nobody has `I.surgery & ileal.` without `ileal`"
  )
})
