# The marker tests on simulated null studies. Source it from the package's root, after
# library(kinstat). The scenarios are plain R, and the tests run them at a smaller size.
local({
  source("tests/testthat/helper-marker-studies.R", local = TRUE)
  markers <- 4000

  one_row <- function(name, study, studies) {
    # One seed for each study, so that the result does not depend on the number of cores.
    runs <- parallel::mclapply(
      seq_len(studies),
      function(seed) {
        set.seed(seed)
        run <- run_marker_study(study, markers)
        text <- paste(utils::capture.output(print(run$scan)), collapse = " ")
        shown <- regmatches(text, regexec("Genomic inflation: ([0-9.]+[0-9])", text))[[1]][2]
        list(p = run$scan$p.value, warned = length(run$warnings) > 0, inflation = as.double(shown))
      },
      mc.cores = if (.Platform$OS.type == "unix") 2 else 1
    )
    field <- function(name) unlist(lapply(runs, `[[`, name))
    p <- stats::na.omit(field("p"))
    inflation <- mean(field("inflation"), na.rm = TRUE)
    c(
      name,
      format(length(p), big.mark = ",", scientific = FALSE),
      sprintf("%.1f%%", 100 * mean(p < 0.05)),
      vapply(c(1e-3, 1e-4, 1e-5), function(level) sum(p < level), 0),
      if (is.na(inflation)) "not shown" else sprintf("%.2f", inflation),
      sprintf("%.0f%%", 100 * mean(field("warned")))
    )
  }

  print_studies <- function(title, scenarios, studies) {
    line <- function(cells) cat("|", paste(cells, collapse = " | "), "|\n")
    cat("\n###", title, "\n\n")
    line(c("Scenario", "Tests", "Size at 5%", "< 1e-3", "< 1e-4", "< 1e-5", "Inflation", "Warned"))
    line(rep("---", 8))
    for (name in names(scenarios)) {
      line(one_row(name, scenarios[[name]], studies))
    }
  }

  print_studies("Null markers in unrelated people, 1,500 unless stated", population_studies, 25)
  print_studies("Null markers in families", family_studies, 10)
})
