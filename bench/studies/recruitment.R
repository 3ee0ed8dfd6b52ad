# The onset fits under each way of finding families. Unless stated, there are 300 families of five,
# the risk by 70 is 10% and tau is 0.2.
scenario <- function(
  draw,
  how,
  ...,
  tau = 0.2,
  replicates = 500,
  response = onset_status(affected, age, onset) ~ 1
) {
  found <- repeated(replicates = replicates, function() {
    run <- outcome_of(how(response, draw(), ...))
    fit <- run$value
    estimates <- if (isTRUE(fit$converged)) {
      c(predict(fit, ages = 70)$risk, unlist(kendall_tau(fit)[3:5]))
    } else {
      rep(NA, 4)
    }
    c(estimates, grepl("use ascertainment = \"proband\"", run$said), nzchar(run$said))
  })
  c(
    `risk by 70` = sprintf("%.1f", 100 * median(found[1, ], na.rm = TRUE)),
    tau = sprintf("%.2f", median(found[2, ], na.rm = TRUE)),
    coverage = percent(found[3, ] <= tau & tau <= found[4, ]),
    converged = percent(!is.na(found[1, ])),
    `told to use "proband"` = percent(found[5, ]),
    warned = percent(found[6, ])
  )
}

both <- function(name, draw, ...) {
  rows <- list(scenario(draw, onset_gee, ...), scenario(draw, onset_likelihood, ...))
  setNames(rows, paste0(name, c(": GEE", ": likelihood")))
}
found_at <- function(found) function() onset_families(300, found)
print_rows(
  "Ways of finding families",
  "study and setting",
  c(
    both(
      "the paper's (risk 69.2, tau 0.4), default",
      function() zhong_cook_families(200),
      tau = 0.4
    ),
    both("screening, default", found_at("screening")),
    both("within 5 years of diagnosis, default", found_at("diagnosis")),
    both(
      "the same, the paper's disease",
      function() zhong_cook_families(200, "diagnosis"),
      tau = 0.4
    ),
    both("within 5 years, \"proband\"", found_at("diagnosis"), ascertainment = "proband"),
    both(
      "within 5 years, \"proband\" with `prevalence`",
      found_at("diagnosis"),
      ascertainment = "proband",
      prevalence = registry_of(rare_onset)
    ),
    list(
      `within 5 years, Surv(), default: likelihood` = scenario(
        found_at("diagnosis"),
        onset_likelihood,
        response = Surv(time, affected) ~ 1
      )
    ),
    both("onset before 40, default", found_at("early")),
    both("1,000 population families, default", function() onset_families(1000, "never")),
    both("two or more patients, default", function() multiplex(onset_families(600))),
    both(
      "patients die and enter at death, 1,000 population families",
      function() with_deaths(onset_families(1000, "never")),
      replicates = 100
    )
  )
)
