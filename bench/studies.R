# The seeded simulation studies of docs/simulation-studies.md, printed as its tables.
# Usage, from the package's root: Rscript bench/studies.R [concordance recruitment ...]
library(kinstat)
options(kinstat.threads = 1, kinstat.progress = FALSE)
source("bench/simulating.R")
helpers <- c(
  "common",
  "follow-up",
  "multiplex",
  "regions",
  "register",
  "risk",
  "scenarios",
  "strains",
  "twins"
)
for (helper in helpers) {
  source(file.path("tests/testthat", paste0("helper-", helper, ".R")))
}

topics <- commandArgs(trailingOnly = TRUE)
if (length(topics) == 0) {
  topics <- sub("[.]R$", "", list.files("bench/studies"))
}
for (topic in topics) {
  source(file.path("bench/studies", paste0(topic, ".R")), local = new.env())
}
