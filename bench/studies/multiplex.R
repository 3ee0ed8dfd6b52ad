# The additive share in families chosen by a rule, under that rule and under wrong ones. Unless
# stated, there are 300 couples with three children, the share is 0.5, and 5% are affected.
additive_share <- function(fit) {
  outcome <- outcome_of(fit)
  if (!isTRUE(outcome$value$converged)) {
    return(c(NA, NA, NA, TRUE))
  }
  limits <- confint(outcome$value, "additive")
  c(coef(outcome$value, "association")[[1]], limits, nzchar(outcome$said))
}

# Each of the `fits` takes the same simulated studies.
rows_of <- function(design, simulate, fits, replicates, truth = 0.5) {
  found <- repeated(replicates = replicates, function() {
    people <- simulate()
    vapply(fits, function(fit) additive_share(fit(people)), numeric(4))
  })
  rows <- lapply(seq_along(fits), function(k) {
    own <- found[, k, ]
    c(
      `fitted as` = names(fits)[k],
      studies = replicates,
      mean = sprintf("%.3f", mean(own[1, ], na.rm = TRUE)),
      SD = sprintf("%.3f", sd(own[1, ], na.rm = TRUE)),
      coverage = percent(own[2, ] <= truth & truth <= own[3, ]),
      converged = percent(!is.na(own[1, ])),
      warned = percent(own[4, ])
    )
  })
  setNames(rows, c(design, rep("", length(fits) - 1)))
}

by_rule <- function(ascertainment, formula = ill ~ 1, prevalence = 0.05, mark = identity, ...) {
  function(people) {
    kin_heritability(
      formula,
      mark(people),
      ascertainment = ascertainment,
      prevalence = prevalence,
      ...
    )
  }
}
marked <- function(ids) function(people) transform(people, proband = people$id %in% ids)
# Marks `n` of a family's probands at random, or of its patients if it has none.
some_patients <- function(n) {
  function(people) {
    is_found <- if (is.null(people$proband)) people$ill else people$proband
    place <- ave(runif(nrow(people)) - is_found, people$famid, FUN = rank)
    transform(people, proband = place <= n)
  }
}
with_deaths_of_all <- function(people) with_deaths(transform(people, proband = FALSE))
chosen <- function(keep, n = 300, ...) function() chosen_families(n, keep, ...)
two <- at_least_affected(2)
any_three <- function(ill) rowSums(ill) >= 3
seen <- at_least_affected(2, age = "age")
onset <- Surv(time, affected) ~ 1

print_rows(
  "Rules of ascertainment",
  "families had",
  c(
    rows_of(
      "any two patients",
      chosen(any_two),
      list(
        `that` = by_rule(two),
        `two probands` = by_rule(two, mark = some_patients(2)),
        `a proband and one more` = by_rule(two, mark = some_patients(1)),
        `any patient` = by_rule(at_least_affected(1))
      ),
      1000
    ),
    rows_of(
      "a proband and one more",
      chosen(first_child_and_another),
      list(
        `that` = by_rule(two, mark = marked(3)),
        `one proband` = by_rule("proband", mark = marked(3)),
        `any two` = by_rule(two)
      ),
      1000
    ),
    rows_of(
      "two probands, sought as a pair",
      chosen(first_two_children),
      list(
        `that` = by_rule(two, mark = marked(3:4)),
        `found independently` = by_rule("proband", mark = marked(3:4)),
        `any two` = by_rule(two)
      ),
      1000
    ),
    rows_of(
      "any two of four siblings, by age at onset",
      function() subset(chosen_families(300, two_children, children = 4, by_age = TRUE), child),
      list(
        `that` = by_rule(seen, onset, onset_registry()),
        `seen only until onset` = by_rule(
          at_least_affected(2, age = "time"),
          onset,
          onset_registry()
        ),
        `patients' ages at death` = by_rule(seen, onset, onset_registry(), with_deaths_of_all),
        `a random sample` = by_rule("none", onset, onset_registry())
      ),
      1000
    ),
    rows_of(
      "two affected children",
      chosen(two_children),
      list(`that` = by_rule(at_least_affected(2, "child")), `any two` = by_rule(two)),
      500
    ),
    rows_of(
      "any three patients",
      chosen(any_three),
      list(`that` = by_rule(at_least_affected(3)), `any two` = by_rule(two)),
      500
    ),
    rows_of(
      "every ill child a proband",
      function() register_families(300),
      list(
        `that, pairwise` = by_rule("proband"),
        `that, full` = by_rule("proband", likelihood = "full"),
        `any affected child` = by_rule(at_least_affected(1, "child", probands = "ignored")),
        `only one a proband` = by_rule("proband", mark = some_patients(1))
      ),
      1000
    ),
    rows_of(
      "half of the ill children probands",
      function() register_families(600, 0.5),
      list(
        `that, pairwise` = by_rule("proband"),
        `that, a quantity` = by_rule("proband", size ~ 1, NULL),
        `any affected child` = by_rule(at_least_affected(1, "child", probands = "ignored"))
      ),
      500
    )
  )
)

print_rows(
  "Any two patients, under strain",
  "study",
  c(
    rows_of(
      "other traits",
      chosen(any_two),
      list(
        `binary, no prevalence` = by_rule(two, prevalence = NULL),
        `binary, prevalence halved` = by_rule(two, prevalence = 0.025),
        `three grades` = by_rule(at_least_affected(2, above = "mid"), grade ~ 1, NULL),
        `a quantity` = by_rule(at_least_affected(2, above = size_above()), size ~ 1, NULL),
        `a skewed quantity` = by_rule(
          at_least_affected(2, above = exp(size_above() / 10)),
          exp(size / 10) ~ 1,
          NULL
        )
      ),
      500
    ),
    rows_of(
      "onsets",
      chosen(any_two, by_age = TRUE),
      list(
        `with prevalence` = by_rule(seen, onset, onset_registry()),
        `Weibull` = by_rule(seen, onset, NULL)
      ),
      200
    ),
    rows_of("30 families", chosen(any_two, 30), list(that = by_rule(two)), 500),
    rows_of(
      "1% affected",
      chosen(any_two, prevalence = 0.01),
      list(that = by_rule(two, prevalence = 0.01)),
      500
    ),
    rows_of("a share of 0", chosen(any_two, heritability = 0), list(that = by_rule(two)), 500, 0),
    rows_of(
      "a share of 0.9",
      chosen(any_two, heritability = 0.9),
      list(that = by_rule(two)),
      500,
      0.9
    ),
    rows_of(
      "100 families of 14",
      chosen(any_two, 100, children = 12),
      list(that = by_rule(two)),
      200
    )
  )
)

ratios <- repeated(replicates = 1000, function() {
  people <- register_families(300)
  unlist(familial_risk(ill ~ 1, people, "sibling", prevalence = 0.05)[c(
    "ratio",
    "conf.low",
    "conf.high"
  )])
})
truth <- liability_ratio(0.25, 0.05)
print_table(
  "The sibling risk ratio, with every ill child a proband",
  data.frame(
    truth = sprintf("%.2f", truth),
    mean = sprintf("%.2f", mean(ratios[1, ])),
    coverage = percent(ratios[2, ] <= truth & truth <= ratios[3, ])
  )
)

# The Lynch syndrome families are real. The population's curve of 2% by 70 is only an example.
if (nzchar(Sys.getenv("KINSTAT_REFERENCE"))) {
  lynch <- reference_data("lynch")
  lynch$is_seen <- (lynch$currentage > 0 & !is.na(lynch$status)) %in% TRUE
  lynch$patients <- ave(lynch$is_seen & lynch$status %in% 1, lynch$famID, FUN = sum)
  settings <- list(
    `one proband` = list("proband", 0),
    `a proband and one more` = list(two, 0),
    `a proband and two more, in the 28 families that have them` = list(at_least_affected(3), 3)
  )
  rows <- lapply(settings, function(setting) {
    fits <- lapply(list(NULL, registry_of(weibull_onset(0.02, 70, 5))), function(prevalence) {
      quietly(kin_heritability(
        onset_status(status, currentage, time) ~ 1,
        lynch,
        ascertainment = setting[[1]],
        prevalence = prevalence,
        subset = is_seen & patients >= setting[[2]],
        likelihood = "full"
      ))
    })
    shares <- vapply(
      fits,
      function(fit) {
        do.call(sprintf, as.list(c("%s (%s to %s)", sprintf("%.2f", additive_share(fit)[1:3]))))
      },
      ""
    )
    risk <- 100 * unlist(predict(fits[[1]], ages = 70)[c("risk", "conf.low", "conf.high")])
    c(
      heritability = shares[1],
      `population's risk by 70` = sprintf("%.0f (%.0f to %.0f)", risk[1], risk[2], risk[3]),
      `heritability, given 2% by 70` = shares[2]
    )
  })
  print_rows("The Lynch syndrome families", "rule", rows)
}
