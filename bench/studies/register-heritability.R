library(survival)
both <- c("additive", "maternal")

# The mean of each estimate, and how often its interval holds the `truth`.
recovery <- function(table_of, truth, replicates = 500) {
  found <- repeated(replicates = replicates, function() {
    table <- table_of()[seq_along(truth), ]
    c(table$estimate, table$conf.low <= truth & truth <= table$conf.high)
  })
  each <- function(of, rows) toString(apply(found[rows, , drop = FALSE], 1, of))
  c(
    truth = toString(truth),
    mean = each(function(x) sprintf("%.3f", mean(x, na.rm = TRUE)), seq_along(truth)),
    `coverage (%)` = each(percent, -seq_along(truth))
  )
}
shares_in <- function(people, formula = ill ~ sex, components = both, ...) {
  variance_shares(kin_heritability(formula, people, components, ...))
}
in_register <- function(shares, prevalence, n = 24000) {
  with_liability(bare_register(n), shares[1], shares[2], prevalence)
}
of_disease <- function(shares, prevalence, n = 24000) {
  recovery(function() shares_in(in_register(shares, prevalence, n)), shares)
}
of_herd <- function(sires, daughters) {
  recovery(truth = 0.3, function() {
    herd <- with_liability(bare_herd(sires, daughters), 0.3, prevalence = 0.2)
    herd$ill[herd$generation == 1] <- NA
    shares_in(herd, ill ~ 1, "additive")
  })
}
two_diseases <- function() {
  people <- in_register(c(0.5, 0.1), 0.05)
  value <- 0.5 * people$value + sqrt(0.75) * inherited_values(people)
  people$second <- with_liability(people, 0.4, 0, 0.1, value)$ill
  genetic_correlation(kin_heritability(cbind(ill, second) ~ sex, people, both))
}
# Whoever had one onset before their entry lacks that trait, and keeps the other.
two_onsets <- function() {
  people <- with_register_follow_up(in_register(c(0.5, 0), 0.05))
  value <- 0.5 * people$value + sqrt(0.75) * inherited_values(people)
  second <- with_register_follow_up(with_liability(people, 0.4, value = value))
  people$second <- Surv(second$entry, second$exit, second$event)
  genetic_correlation(kin_heritability(list(Surv(entry, exit, event) ~ sex, second ~ sex), people))
}
truth <- c(0.5, 0.1)
print_rows(
  "Heritability in a register",
  "Study",
  list(
    `5% disease` = of_disease(truth, 0.05),
    `5% disease, lower heritability` = of_disease(c(0.2, 0.15), 0.05),
    `5% disease, no maternal share` = of_disease(c(0.5, 0), 0.05),
    `0.5% disease` = of_disease(truth, 0.005),
    `0.2% disease in 8,000` = of_disease(truth, 0.002, 8000),
    `four grades` = recovery(truth = truth, function() {
      people <- in_register(truth, 0.05)
      shares_in(people, ordered(findInterval(liability + 0.3 * sex, c(1, 1.5, 2.2))) ~ sex)
    }),
    `onset, delayed entry` = recovery(truth = truth, replicates = 300, function() {
      shares_in(with_register_follow_up(in_register(truth, 0.05)), Surv(entry, exit, event) ~ sex)
    }),
    `genetic correlation of 5% and 10% diseases` = recovery(two_diseases, 0.5),
    `genetic, residual correlation of two onsets` = recovery(two_onsets, c(0.5, 0), 300),
    `herd: 100 sires of 100` = of_herd(100, 100),
    `herd: 40 sires of 100` = of_herd(40, 100),
    `herd: 10 sires of 200` = of_herd(10, 200)
  )
)
