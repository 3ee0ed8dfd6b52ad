# Runs the benchmarks, each beside its peer in this one session, and prints the ratios against
# their targets. Usage, from the package's root: Rscript bench/run.R [concordance onset ...]
library(kinstat)
options(kinstat.threads = 2, kinstat.progress = FALSE)
source("bench/timing.R")

topics <- commandArgs(trailingOnly = TRUE)
if (length(topics) == 0) {
  topics <- c(
    "pedigree",
    "concordance",
    "onset",
    "penetrance",
    "power",
    "scan",
    "scan-paths",
    "regions",
    "regression",
    "heritability",
    "twins",
    "competing-death",
    "multiplex",
    "risk",
    "siblings"
  )
}
cat(sprintf(
  "%-58s %9s %9s %8s  %s\n", "Simulated unless named", "ours (s)", "peer (s)", "ratio", "target"
))
for (topic in topics) {
  set.seed(1)
  source(file.path("bench", paste0(topic, ".R")), local = new.env())
}
