# Coverage of 95% intervals for the association, by Wald's method and by the bootstrap.
coverage <- function(fit_one, truth, replicates = 1000) {
  found <- repeated(replicates = replicates, function() {
    fit <- outcome_of(fit_one())$value
    if (!isTRUE(fit$converged)) {
      return(rep(NA, 3))
    }
    last <- length(coef(fit, "association"))
    wald <- outcome_of(confint(fit, last, part = "association"))
    bootstrap <- outcome_of(
      confint(fit, last, part = "association", method = "bootstrap", replicates = 199)
    )
    covers <- function(limits) if (is.null(limits)) NA else limits[1] <= truth && truth <= limits[2]
    c(covers(wald$value), nzchar(wald$said), covers(bootstrap$value))
  })
  c(
    studies = sum(!is.na(found[3, ])),
    Wald = percent(found[1, ]),
    warned = percent(found[2, ]),
    bootstrap = percent(found[3, ])
  )
}

small <- function(n) clustered_traits(rep_len(3:5, n))
odds_ratio <- function(draw, ...) {
  fit <- function() kin_gee(ill ~ 1, binomial, draw(), measure = "odds_ratio")
  coverage(fit, liability_log_odds(0.3, 0.3), ...)
}
onset <- function(how) {
  fit <- function() how(onset_status(affected, age, onset) ~ 1, zhong_cook_families(30))
  coverage(fit, 2 * atanh(0.4), 500)
}
counts <- c(15, 30, 60, 100)
print_rows(
  "Few families",
  "study",
  c(
    setNames(
      lapply(counts, function(n) odds_ratio(function() small(n))),
      paste("odds ratio,", counts, "families of 3 to 5")
    ),
    list(
      `odds ratio, 30 families of 3 to 60` = odds_ratio(
        function() clustered_traits(round(exp(seq(log(3), log(60), length.out = 30)))),
        300
      ),
      `correlation, 30 families` = coverage(function() kin_gee(size ~ 1, data = small(30)), 0.3),
      `co-aggregation, 30 families` = coverage(
        function() coaggregation_gee(cbind(ill, other) ~ 1, small(30)),
        liability_log_odds(0.3, 0.3 * sqrt(0.5)),
        500
      ),
      `onset by GEE, 30 families` = onset(onset_gee),
      `onset by likelihood, 30 families` = onset(onset_likelihood)
    )
  )
)
