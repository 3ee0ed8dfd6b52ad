# Runs the R tests on the installed package, and ends with one line of totals.
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  package = "kinstat",
  reporter = "summary",
  load_package = "installed",
  stop_on_failure = FALSE
))
failed <- results$failed > 0 | results$error | results$warning > 0
cat(
  sum(!failed & !results$skipped), " passed, ", sum(failed), " failed, ", sum(results$skipped),
  " skipped\n", sep = ""
)
quit(status = any(failed))
