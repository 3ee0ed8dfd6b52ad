# Lints all R code. Tests see the package's namespace, testthat and their helpers, as when they run.
library(kinstat)
library(testthat)
helpers <- attach(NULL, name = "helpers")
for (file in Sys.glob("tests/testthat/helper-*.R")) {
  sys.source(file, helpers)
}
sys.source("bench/timing.R", helpers)
sys.source("bench/simulating.R", helpers)
sys.source("bench/study-files.R", helpers)
lints <- c(
  lintr::lint_package(),
  unlist(lapply(c("bench", "tools"), lintr::lint_dir), recursive = FALSE)
)
for (lint in lints) {
  print(lint)
}
quit(status = length(lints) > 0)
