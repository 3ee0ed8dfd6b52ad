# Groups, moderators and several quantities: coverage, and the size of the tests of models.

# Of one trait in 1,000 pairs, with these standard deviations for women and for men.
sexed_twins <- function(additive, sibship, residual = c(0.6, 0.6)) {
  twins <- sampled_twins(1000)
  k <- match(twins$sex, c("female", "male"))
  shared <- additive[k] * twin_factors(twins, 1, 0.5) + sibship[k] * twin_factors(twins, 1, 1)
  transform(twins, y = c(shared) + residual[k] * rnorm(2000))
}

several <- function(traits, sibship, pairs = 400) {
  twins <- sampled_twins(pairs)
  parts <- list(
    correlated(rep(0.6 - sibship, traits), 0.5),
    diag(0.4, traits),
    diag(sibship, traits)
  )
  twins[paste0("y", seq_len(traits))] <- do.call(twin_scores, c(list(twins), parts))
  twins
}

fit_several <- function(twins, ...) {
  traits <- grep("^y", names(twins), value = TRUE)
  kin_heritability(lapply(traits, reformulate, termlabels = "1"), twins, method = "ML", ...)
}

moderated <- function(slope) {
  twins <- sampled_twins(600)
  factors <- cbind(twin_factors(twins, 1, 0.5), twin_factors(twins, 1, 1), rnorm(1200))
  transform(twins, y = rowSums(cbind(0.6 + slope * twins$x, 0.4, 0.6) * factors))
}

first_share <- function(fit, ...) variance_shares(fit, ...)[1, ]

print_rows(
  "A heritability, by ACE",
  "Model and design",
  list(
    `women's, by sex; 1,000 pairs` = recovery(
      function() {
        twins <- sexed_twins(c(0.6, 1.2), c(sqrt(0.28), 0.4))
        first_share(kin_heritability(y ~ sex, twins, "ACE", by = ~sex))
      },
      0.36
    ),
    `at one standard deviation of a moderator; 600 pairs` = recovery(
      function() {
        first_share(kin_heritability(y ~ x, moderated(0.2), "ACE", by = ~x), data.frame(x = 1))
      },
      round(0.64 / 1.16, 3),
      300
    ),
    `of one of two traits; 400 pairs` = recovery(
      function() first_share(fit_several(several(2, 0.2), "ACE")),
      0.4
    ),
    `the same, where C is absent` = recovery(
      function() first_share(fit_several(several(2, 0), "ACE")),
      0.6
    ),
    `of one of six traits, where C is absent` = recovery(
      function() {
        first_share(fit_several(several(6, 0), "ACE", control = kin_control(profile = TRUE)))
      },
      0.6,
      100
    )
  )
)

with_proband <- function(families) {
  people <- two_trait_families(families, function(ill) ill[, 3], children = 2)
  transform(people, proband = people$id == 3)
}

print_rows(
  "The siblings' correlation",
  "Trait and design",
  list(
    `a quantity; 300 families of five` = recovery(
      function() familial_correlation(size1 ~ 1, two_trait_families(300), "sibling"),
      0.25
    ),
    `a 10% disease` = recovery(
      function() familial_correlation(ill1 ~ 1, two_trait_families(300), "sibling"),
      0.25
    ),
    `that, in 300 families of four with a proband` = recovery(
      function() familial_correlation(ill1 ~ 1, with_proband(300), "sibling", prevalence = 0.1),
      0.25
    )
  )
)

size <- function(p_value_of, replicates = 1000) {
  p <- repeated(p_value_of, replicates)
  c(studies = replicates, `p < 0.05` = percent(p < 0.05))
}

last_p <- function(table) utils::tail(table[["Pr(>Chisq)"]], 1)

alike <- function(sibship = 0.4) sexed_twins(c(0.7, 0.7), c(sibship, sibship))

print_rows(
  "Tests of a true hypothesis",
  "Hypothesis",
  list(
    `no C in two traits` = size(replicates = 500, function() {
      twins <- several(2, 0)
      last_p(anova(fit_several(twins, "AE"), fit_several(twins, "ACE")))
    }),
    `no C in four traits` = size(replicates = 200, function() {
      twins <- several(4, 0)
      last_p(anova(fit_several(twins, "AE"), fit_several(twins, "ACE")))
    }),
    `no C in either sex` = size(replicates = 500, function() {
      twins <- alike(0)
      fits <- lapply(c("AE", "ACE"), function(own) kin_heritability(y ~ sex, twins, own, by = ~sex))
      last_p(do.call(anova, fits))
    }),
    `no sex limitation, by AE` = size(function() {
      twins <- alike(0)
      fits <- lapply(list(NULL, ~sex), function(by) kin_heritability(y ~ sex, twins, by = by))
      last_p(do.call(anova, fits))
    }),
    `a genetic correlation of 1 between the sexes` = size(function() {
      twins <- sexed_twins(c(0.7, 1), c(0, 0))
      genetic_correlation(kin_heritability(y ~ sex, twins, by = ~sex))$p.value
    }),
    `no moderation, by ACE` = size(replicates = 300, function() {
      twins <- moderated(0)
      fits <- lapply(list(NULL, ~x), function(by) kin_heritability(y ~ x, twins, "ACE", by = by))
      last_p(do.call(anova, fits))
    }),
    `the same, with a moderator that shares the trait's E` = size(replicates = 200, function() {
      twins <- sampled_twins(600)
      parts <- list(diag(c(0.3, 0.2)), correlated(c(0.3, 0.6), 0.9), diag(0.4, 2))
      twins[c("m", "y")] <- do.call(twin_scores, c(list(twins), parts))
      last_p(anova(kin_heritability(y ~ m, twins, "ACE", by = ~m)))
    }),
    `ACE against the saturated model, where C is absent` = size(function() {
      last_p(anova(kin_heritability(y ~ 1, alike(0), "ACE", method = "ML"), saturated = TRUE))
    }),
    `the same by sex` = size(replicates = 500, function() {
      fit <- kin_heritability(y ~ sex, alike(0), "ACE", method = "ML", by = ~sex)
      last_p(anova(fit, saturated = TRUE))
    }),
    `the same of two traits` = size(replicates = 500, function() {
      last_p(anova(fit_several(several(2, 0), "ACE"), saturated = TRUE))
    }),
    `the same by sex, with C` = size(replicates = 500, function() {
      last_p(anova(
        kin_heritability(y ~ sex, alike(), "ACE", method = "ML", by = ~sex),
        saturated = TRUE
      ))
    })
  )
)
