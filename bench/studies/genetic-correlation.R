# The genetic correlation of traits of mixed kinds, under each way of finding families.

genetic <- function(...) genetic_correlation(kin_heritability(...))[1, ]

mixed_twins <- function(pairs, prevalence) {
  twins <- sampled_twins(pairs)
  scores <- twin_scores(twins, correlated(c(0.5, 0.6), 0.5), correlated(c(0.5, 0.4), 0.2))
  transform(twins, size = scores[, 1], ill = scores[, 2] > qnorm(1 - prevalence))
}

by_proband <- function(families) {
  people <- two_trait_families(families, function(ill) ill[, 3], children = 2)
  transform(people, proband = people$id == 3)
}

by_register <- function(families) {
  people <- two_trait_families(families, function(ill) ill[, 3] | ill[, 4], children = 2)
  transform(people, proband = people$ill1 & people$id > 2)
}

print_rows(
  "A genetic correlation",
  "Traits and design",
  list(
    `a quantity and a 10% disease; 1,000 twin pairs` = recovery(
      function() genetic(cbind(size, ill) ~ 1, mixed_twins(1000, 0.1)),
      0.5
    ),
    `the same with a 2% disease` = recovery(
      function() genetic(cbind(size, ill) ~ 1, mixed_twins(1000, 0.02)),
      0.5,
      500
    ),
    `the same at 10%, by the quadratic approximation` = recovery(
      function() {
        genetic(
          cbind(size, ill) ~ 1,
          mixed_twins(1000, 0.1),
          control = kin_control(profile = FALSE)
        )
      },
      0.5
    ),
    `a quantity and a 10% disease; 300 families of four` = recovery(
      function() genetic(cbind(size1, ill2) ~ 1, two_trait_families(300, children = 2)),
      0.5,
      500
    ),
    `those, each with a proband` = recovery(
      function() genetic(cbind(ill1, size2) ~ 1, by_proband(300), prevalence = 0.1),
      0.5,
      500
    ),
    `those, with every ill child a proband` = recovery(
      function() genetic(cbind(ill1, size2) ~ 1, by_register(300), prevalence = 0.1),
      0.5,
      500
    ),
    `those, chosen for two patients` = recovery(
      function() {
        people <- two_trait_families(300, any_two, children = 2)
        genetic(
          cbind(ill1, size2) ~ 1,
          people,
          ascertainment = at_least_affected(2),
          prevalence = 0.1
        )
      },
      0.5,
      500
    ),
    `two diseases; 500 families with a proband; pairwise` = recovery(
      function() {
        known <- list(ill1 = 0.1)
        genetic(cbind(ill1, ill2) ~ 1, by_proband(500), prevalence = known, likelihood = "pairwise")
      },
      0.5,
      500
    ),
    `grades and an onset; 300 families of four` = recovery(
      function() {
        genetic(cbind(grade1, Surv(time2, affected2)) ~ 1, two_trait_families(300, children = 2))
      },
      0.5,
      500
    )
  )
)
