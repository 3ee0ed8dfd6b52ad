# The seeded simulation studies of docs/simulation-studies.md, printed as its tables.
library(kinstat)
options(kinstat.threads = 1, kinstat.progress = FALSE)
replicates <- 1000

# One seed for each replicate, so that the result does not depend on the number of cores.
repeated <- function(one) {
  simplify2array(parallel::mclapply(
    seq_len(replicates),
    function(seed) {
      set.seed(seed)
      suppressMessages(suppressWarnings(one()))
    },
    mc.cores = if (.Platform$OS.type == "unix") 2 else 1
  ))
}

print_table <- function(title, table) {
  line <- function(cells) cat("|", paste(cells, collapse = " | "), "|\n")
  cat("\n###", title, "\n\n")
  line(names(table))
  line(rep("---", ncol(table)))
  for (row in seq_len(nrow(table))) {
    line(unlist(table[row, ]))
  }
}

concordance_sizes <- function(parents) {
  rejected <- repeated(function() {
    study <- simulate_concordance(prevalence = 0.3, parents = parents)
    study$other <- simulate_concordance(
      prevalence = 0.3,
      correlation = 0.4,
      parents = parents
    )$trait
    study$third <- simulate_concordance(
      prevalence = 0.4,
      correlation = 0.4,
      parents = parents
    )$trait
    test <- function(...) concordance_test(study, "trait", permutations = 999, ...)$p.value
    c(
      sapply(c("permutation", "exact", "jackknife", "pgf", "normal"), function(method) {
        test(method = method)
      }),
      `pgf, prevalence known` = test(method = "pgf", prevalence = 0.3),
      `normal, prevalence known` = test(method = "normal", prevalence = 0.3),
      `permutation, siblings` = test(pairs = "sibling"),
      `permutation, missing permuted` = test(missing = "permute"),
      `permutation, siblings, missing permuted` = test(pairs = "sibling", missing = "permute"),
      `co-aggregation` = coaggregation_test(study, c("other", "third"), permutations = 999)$p.value,
      `co-aggregation by GEE` = coaggregation_gee(cbind(other, third) ~ 1, study)$test$p.value
    ) <=
      0.05
  })
  setNames(sprintf("%.1f", 100 * rowMeans(rejected)), rownames(rejected))
}
sizes <- lapply(c(examined = "examined", unexamined = "unexamined"), concordance_sizes)
print_table(
  "Rejections of a true null, in percent",
  data.frame(
    method = names(sizes[[1]]),
    `parents examined` = sizes[[1]],
    `parents unexamined` = sizes[[2]],
    check.names = FALSE
  )
)

onset_study_at <- function(tau) {
  design <- onset_design(tau)
  methods <- c("G-W", "G-WPI", "GI-WPI", "GII-WPI", "likelihood")
  fits <- repeated(function() {
    study <- simulate_onset(design, 200, relative_onsets = TRUE)
    sapply(methods, function(method) {
      model <- onset_status(affected, age, onset) ~ x
      fit <- if (method == "likelihood") {
        onset_likelihood(model, study)
      } else {
        onset_gee(model, study, method = method)
      }
      c(coef(fit, "all") - design$coefficients, sqrt(diag(vcov(fit, "all"))))
    })
  })
  do.call(
    rbind,
    lapply(methods, function(method) {
      error <- fits[1:4, method, ]
      se <- fits[5:8, method, ]
      mean_of <- function(x, format) sprintf(format, rowMeans(x, na.rm = TRUE))
      data.frame(
        method,
        parameter = c("log lambda", "log kappa", "beta", "gamma"),
        bias = mean_of(error, "%.3f"),
        ESE = sprintf("%.3f", apply(error, 1, sd, na.rm = TRUE)),
        ASE = mean_of(se, "%.3f"),
        coverage = mean_of(100 * (abs(error) <= qnorm(0.975) * se), "%.1f"),
        converged = mean_of(100 * !is.na(error), "%.1f")
      )
    })
  )
}
for (tau in c(0, 0.2, 0.4)) {
  print_table(paste("tau =", tau), onset_study_at(tau))
}
