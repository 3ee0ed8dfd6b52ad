# Carriers' hazard ratio, and men's risk by 70 allowing for death. Unless stated, families of 22
# have three patients or more, the ratio is 8, and the allele's frequency 0.001. Everyone dies by
# Gompertz's law for their sex, and the dead are seldom typed.
source("tests/testthat/helper-penetrance.R", local = TRUE)
life_table <- gompertz_table()

true_risk <- function(hazards) {
  curve <- hazards$male[hazards$male[, "age"] <= 70, ]
  alive <- exp(-gompertz_level(TRUE) * expm1(0.09 * (curve[-1, "age"] - 0.01)))
  sum(-diff(exp(-curve[, "with"])) * alive)
}

# `ratio` is that of women at first; `...` goes to carrier_families().
study_row <- function(
  families,
  replicates,
  ...,
  ratio = function(age, is_male) 8,
  scale = 1,
  frequency = 0.001,
  right = ~1,
  cuts = NULL,
  ascertainment = "retrospective",
  mark = identity
) {
  population <- bowel_risks(scale)
  hazards <- carrier_hazards(population, ratio, frequency)
  truth <- c(log(ratio(1, FALSE)), true_risk(hazards))
  formula <- update(survival::Surv(age, ill) ~ 1, right)
  covers <- function(limits, truth) limits[[1]] <= truth & truth <= limits[[2]]
  found <- repeated(replicates = replicates, function() {
    people <- mark(carrier_families(
      families,
      hazards,
      family_shape(4, 4, 3),
      frequency = frequency,
      ...
    ))
    fit <- tryCatch(
      onset_penetrance(
        formula,
        people,
        "gene",
        population,
        frequency,
        ascertainment,
        cuts,
        mortality = life_table
      ),
      kinstat_error = function(error) NULL
    )
    if (!isTRUE(fit$converged)) {
      return(rep(NA, 5))
    }
    risk <- predict(fit, data.frame(sex = "male", gene = 1), ages = 70)
    plain <- coef(fit)[[1]] + qnorm(c(0.025, 0.975)) * sqrt(sum(fit$influence[, 1]^2))
    c(
      coef(fit)[[1]],
      covers(confint(fit, 1), truth[1]),
      covers(plain, truth[1]),
      risk$risk,
      covers(risk[c("conf.low", "conf.high")], truth[2])
    )
  })
  c(
    families = families,
    studies = replicates,
    failed = sum(is.na(found[1, ])),
    ratio = exp(truth[1]),
    median = sprintf("%.1f", exp(median(found[1, ], na.rm = TRUE))),
    coverage = percent(found[2, ]),
    `plain Wald` = percent(found[3, ]),
    `risk (%)` = percent(truth[2]),
    `its median` = percent(median(found[4, ], na.rm = TRUE)),
    `its coverage` = percent(found[5, ])
  )
}

like_lynch <- function(age, is_male) ifelse(age <= 50, 20, 10) * if (is_male) 1.5 else 1
last_tested <- function(people) transform(people, proband = people$proband & people$gene %in% 1)
print_rows(
  "Penetrance",
  "design",
  list(
    `three patients` = study_row(32, 1000),
    `three patients` = study_row(300, 400),
    `a ratio of 20` = study_row(32, 1000, ratio = function(age, is_male) 20),
    `a ratio of 20` = study_row(12, 1000, ratio = function(age, is_male) 20),
    `by sex and two bands` = study_row(32, 500, ratio = like_lynch, right = ~sex, cuts = 50),
    `by sex and two bands` = study_row(300, 400, ratio = like_lynch, right = ~sex, cuts = 50),
    `an allele of 10%, a ratio of 3` = study_row(
      100,
      400,
      ratio = function(age, is_male) 3,
      frequency = 0.1
    ),
    `patients tested in turn, all marked` = study_row(100, 400, in_turn = TRUE),
    `one patient, "proband"` = study_row(32, 1000, patients = 1, ascertainment = "proband"),
    `a random sample, an allele of 10%, "none"` = study_row(
      32,
      1000,
      patients = 0,
      frequency = 0.1,
      ascertainment = "none"
    )
  )
)
print_rows(
  "Penetrance under a wrong model",
  "design",
  list(
    `a polygenic share of 0.3` = study_row(32, 500, polygenic = 0.3),
    `a polygenic share of 0.3` = study_row(300, 200, polygenic = 0.3),
    `three patients, "proband"` = study_row(300, 40, ascertainment = "proband"),
    `the same, with twice the population's risk` = study_row(
      300,
      40,
      scale = 2,
      ascertainment = "proband"
    ),
    `tested in turn, only the carrier marked` = study_row(
      300,
      40,
      in_turn = TRUE,
      mark = last_tested
    ),
    `nobody marked` = study_row(300, 40, mark = function(people) {
      transform(people, proband = FALSE)
    })
  )
)
