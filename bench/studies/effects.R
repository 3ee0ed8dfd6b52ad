# Effect sizes, parents of origin and the polygenic TDT.
source("tests/testthat/helper-marker-studies.R", local = TRUE)

effect_row <- function(truth, estimate) {
  found <- repeated(function() unlist(estimate()))
  c(
    truth = sprintf("%.3f", truth),
    bias = sprintf("%.3f", mean(found[1, ]) - truth),
    SD = sprintf("%.3f", sd(found[1, ])),
    coverage = percent(abs(found[1, ] - truth) < qnorm(0.975) * found[2, ])
  )
}
effect_of <- function(people, trait, ...) fbat_test(people, trait, "marker", ...)[c("beta", "se")]
of_quantity <- function(untyped, ...) {
  effect_row(0.3, function() effect_of(families_with_effects(600, untyped), "level", ...))
}
of_disease <- function(untyped, risk, ...) {
  effect_row(log(1.5), function() {
    people <- families_with_effects(round(250 / risk), untyped, risk)
    effect_of(people[people$famid %in% people$famid[people$ill], ], "ill", ...)
  })
}
of_onset <- effect_row(log(1.5), function() {
  people <- families_with_effects(600, 0.5)
  people$onset <- survival::Surv(pmin(people$onset, 0.4), people$onset < 0.4)
  unlist(effect_of(people, "onset")) / mean(people$onset[people$id > 2, 2])
})
chosen <- effect_row(0.3, function() {
  people <- families_with_effects(2000)
  effect_of(transform(people, level = replace(level, level < 1.5, NA)), "level")
})
print_rows(
  "Effect sizes",
  "trait and parents",
  list(
    "quantity, typed" = of_quantity(0),
    "quantity, half untyped" = of_quantity(0.5),
    "quantity, none typed" = of_quantity(1),
    "quantity, half untyped, empirical variance" = of_quantity(0.5, variance = "empirical"),
    "disease of 2%, typed" = of_disease(0, 0.02),
    "disease of 2%, half untyped" = of_disease(0.5, 0.02),
    "disease of 2%, none typed" = of_disease(1, 0.02),
    "disease of 20%, typed" = of_disease(0, 0.2),
    "disease of 20%, half untyped" = of_disease(0.5, 0.2),
    "disease of 20%, none typed" = of_disease(1, 0.2),
    "onset over the share with one, half untyped" = of_onset,
    "quantity in offspring chosen for it, typed" = chosen
  )
)

# About 600 affected trios. `risk` takes the copies from the father and the mother, and her own.
origin_row <- function(risk) {
  p <- repeated(function() {
    genes <- matrix(runif(4 * 6000) < 0.3, ncol = 4)
    relative <- risk(genes[, 1], genes[, 3], genes[, 3] + genes[, 4])
    genes <- genes[runif(6000) < 0.1 * relative / mean(relative), ]
    people <- simulated_families(nrow(genes), 1, matrix(0, nrow(genes)))$people
    people$marker <- c(genes[, 1] + genes[, 2], genes[, 3] + genes[, 4], genes[, 1] + genes[, 3])
    test <- tdt_test(people, "ill", "marker", parent_of_origin = TRUE)
    counts <- unlist(test[grep("^[pm]aternal", names(test))])
    c(test$p_origin, 2 * pnorm(-abs(sum(c(1, -1, -1, 1) * log(counts))) / sqrt(sum(1 / counts))))
  })
  c(p_origin = percent(p[1, ] < 0.05), "PLINK's formula" = percent(p[2, ] < 0.05))
}
risks <- list(
  "no effect" = function(father, mother, own) 1 + 0 * own,
  "a recessive allele triples the risk" = function(father, mother, own) 3^(father & mother),
  "the mother's own copies double it" = function(father, mother, own) 2^own,
  "the father's copy raises it by half" = function(father, mother, own) 1.5^father
)
print_rows("Parent of origin: rejected at 5%", "truth", lapply(risks, origin_row))

# 500 couples with two children, in whom the score has no effect.
polygenic_row <- function(ancestry = 0, shift = 0) {
  found <- repeated(function() {
    people <- simulated_families(500, 2, matrix(0, 500))$people
    origin <- runif(500) < 0.4
    parents <- matrix(rnorm(1000, ancestry * origin), 500)
    people$score <- c(parents, rnorm(1000, rowMeans(parents) + shift, sqrt(1 / 2)))
    people$ill <- people$id == 3 | runif(2000) < 0.1 + 0.4 * origin
    test <- polygenic_tdt(people, "ill", "score")
    c(test$groups$p.value[c(1, 3)] < 0.05, any(grepl("same direction|slope of", test$notes)))
  })
  setNames(apply(found, 1, percent), c("test", "difference", "warned"))
}
print_rows(
  "Polygenic TDT: rejected at 5%",
  "null study",
  list(
    "one population" = polygenic_row(),
    "two, whose scores are 2 SD apart" = polygenic_row(ancestry = 2),
    "children scored 0.15 SD too high" = polygenic_row(shift = 0.15)
  )
)
