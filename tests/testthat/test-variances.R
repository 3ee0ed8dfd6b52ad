# Groups of people that differ in variance.

test_that("twin correlations by sex are Pearson's, with limits within 1", {
  twins <- seeded(twin_pairs(1200, 0.7, 0.4))
  twins$sex <- ifelse(twins$pair > 600, "M", "F")
  twins$y <- twins$score * ifelse(twins$sex == "M", 1.2, 1)
  fit_of <- function(formula) {
    kin_gee(formula, data = shuffled(twins), association = ~ 0 + sex:factor(mz_twin))
  }
  expect_caution(fit <- fit_of(y ~ sex), "variance differs by sex .*\"male\" is 1.2")
  groups <- split(twins$y, twins[c("sex", "zygosity")])
  peers <- lapply(groups, function(y) cor.test(matrix(y, ncol = 2)[, 1], matrix(y, ncol = 2)[, 2]))
  found <- summary(fit)$natural
  expect_close(found$estimate, lapply(peers, `[[`, "estimate"), 0.005)
  expect_close(t(found[c("conf.low", "conf.high")]), lapply(peers, `[[`, "conf.int"), 0.02)
  expect_gt(max(coef(fit, "association")), 0.9)
  expect_silent(fit_of(ave(y, sex, FUN = scale) ~ sex))
  expect_refusal(summary(fit, method = "bootstrap"), "one scale")
})

test_that("parents who vary more than their children make no shared environment", {
  people <- seeded(heritable_families(3000, 0.5))
  people$parent <- people$id < 3
  people$y <- (people$size - people$sex - 10) * ifelse(people$parent, 1.4, 1)
  expect_caution(fit <- kin_heritability(y ~ parent, shuffled(people), "ACE"), "by generation")
  found <- summary(fit)
  expect_lt(found$natural$p.value[2], 0.001)
  expect_gt(found$equalised$p.value[2], 0.01)
  expect_silent(mended <- kin_heritability(ave(y, parent, FUN = scale) ~ parent, people, "ACE"))
  expect_close(found$equalised[2:4], summary(mended)$natural[c(2, 4, 5)], 0.002)
  expect_match(printed(found), "variance made equal: component")
  expect_caution(kin_glmm(y ~ parent, people, gaussian), "by generation")
  expect_caution(
    gee <- kin_gee(y ~ parent, data = people, association = ~ 0 + sibling + parent_child),
    "by generation"
  )
  expect_close(summary(gee)$natural$estimate, c(0.25, 0.25), 0.03)
})

test_that("a working correlation has the equal-variance one beside it", {
  pairs <- data.frame(famid = rep(1:1000, each = 2), sex = c("F", "M"))
  pairs$y <- seeded(shared_normals(pairs$famid, 0.5)) * c(1, 3)
  expect_silent(fit <- kin_gee(y ~ sex, data = pairs, id = famid, corstr = "exchangeable"))
  pearson <- cor(t(matrix(pairs$y, 2)))[2]
  expect_match(printed(fit), sprintf("variances made equal: %.3f", pearson))
})

test_that("what probands do to their relatives' variance is no such difference", {
  twins <- seeded(twin_pairs(2e4, 0.9, 0.45))
  twins$proband <- seq_len(4e4) <= 2e4
  twins <- twins[twins$pair %in% which(twins$score[twins$proband] > 1.5), ]
  expect_silent(kin_heritability(score ~ 1, twins))
})
