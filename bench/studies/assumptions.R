# The commonest way in which a real study breaks each other method. `said` is the share of studies
# whose warnings or printout name the cause.
broken <- function(run, cause, format = "%.1f") {
  found <- repeated(replicates = 400, function() {
    outcome <- outcome_of(run())
    text <- gsub(
      "\\s+",
      " ",
      paste(c(outcome$said, capture.output(outcome$value[[1]])), collapse = " ")
    )
    c(outcome$value[[2]], grepl(cause, text))
  })
  c(found = sprintf(format, mean(found[1, ])), said = percent(found[2, ]))
}
rejecting <- function(result, p = result$p.value) list(result, 100 * (p <= 0.05))

# Nobody's disease depends on a relative's, but siblings are alike in age, and risk rises with it.
aged_sibships <- function() {
  people <- couples(rep(3, 200))
  people$age <- runif(200, 20, 80)[people$famid] + rnorm(1000, 0, 3)
  risk <- ifelse(people$id > 2, plogis((people$age - 70) / 12), NA)
  cbind(people, ill = runif(1000) < risk, other = runif(1000) < risk)
}
by_siblings <- function(...) {
  concordance_test(aged_sibships(), "ill", pairs = "sibling", permutations = 199, ...)
}
with_share <- function(fit) list(fit, coef(fit, "association")[1])

print_rows(
  "Other broken assumptions",
  "method, study and figure",
  list(
    `concordance, risk rises with age, no strata: size` = broken(
      function() rejecting(by_siblings()),
      "depends on age"
    ),
    `the same with six strata of age: size` = broken(
      function() rejecting(by_siblings(strata = ~ cut(age, 6))),
      "within a stratum"
    ),
    `the same with twenty: size` = broken(
      function() rejecting(by_siblings(strata = ~ cut(age, 20))),
      "within a stratum"
    ),
    `familial_risk(), the same, no covariate: size` = broken(
      function() rejecting(familial_risk(ill ~ 1, aged_sibships(), "sibling")),
      "depends on age"
    ),
    `the same with age: size` = broken(
      function() rejecting(familial_risk(ill ~ age, aged_sibships(), "sibling")),
      "depends on age"
    ),
    `coaggregation_test(), two traits that rise with age: size` = broken(
      function() {
        rejecting(coaggregation_test(aged_sibships(), c("ill", "other"), permutations = 199))
      },
      "associated within persons"
    ),
    `coaggregation_gee(), the same with age: size` = broken(
      function() {
        fit <- coaggregation_gee(cbind(ill, other) ~ age, aged_sibships())
        rejecting(fit, fit$test$p.value)
      },
      "associated within persons"
    ),
    `kin_gee(), probands left out: log odds ratio, truth 1.41` = broken(
      function() {
        study <- heritable_families(300, 0.8, selected = TRUE)
        with_share(kin_gee(ill ~ 1, binomial, study, measure = "odds_ratio", subset = id > 3))
      },
      "not population values",
      "%.2f"
    ),
    `kin_glmm(), overdispersed independent counts: size` = broken(
      function() {
        fit <- kin_glmm(y ~ 1, cbind(couples(rep(2, 100)), y = rnbinom(400, 2, mu = 3)), poisson)
        rejecting(fit, fit$test$p.value)
      },
      "overdispersion"
    ),
    `kin_heritability(), 20% shared environment: additive, truth 0` = broken(
      function() {
        people <- couples(rep(3, 200))
        with_share(kin_heritability(y ~ 1, cbind(people, y = shared_normals(people$famid, 0.2))))
      },
      "counts as heritability",
      "%.2f"
    ),
    `the same, a binary trait adjusted for 40 centres in 300 families: truth 0.5` = broken(
      function() {
        people <- heritable_families(300, 0.5)
        with_share(kin_heritability(size - sex > 10.5 ~ factor(famid %% 40), people))
      },
      "too low",
      "%.2f"
    ),
    `familial_risk(), 600 cases adjusted for 100 places: ratio, truth 1` = broken(
      function() {
        people <- ill_sibships(rep(4, 5000), 0, 0.03)
        found <- familial_risk(ill ~ factor(famid %% 100), people, "sibling")
        list(found, found$ratio)
      },
      "too low",
      "%.2f"
    )
  )
)
