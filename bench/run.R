# Runs the benchmarks, each beside its peer in this one session, and prints the ratios against
# their targets. Usage, from the package's root: Rscript bench/run.R [concordance onset ...]
library(kinstat)
options(kinstat.threads = 2, kinstat.progress = FALSE)

# The median seconds of a call, after one to warm up unless it is slow.
seconds <- function(code, times = 7) {
  code <- substitute(code)
  env <- parent.frame()
  once <- function() {
    start <- Sys.time()
    suppressMessages(eval(code, env))
    as.double(Sys.time() - start, units = "secs")
  }
  invisible(gc())
  if (times > 1) once()
  median(replicate(times, once()))
}

# The ratio is peer over ours for a target `at_least`, and ours over peer for one `at_most`.
report <- function(what, ours, peer, at_least = NULL, at_most = NULL) {
  ratio <- if (is.null(at_most)) peer / ours else ours / peer
  met <- if (is.null(at_most)) ratio >= at_least else ratio <= at_most
  cat(sprintf("%-58s %9.4f %9.4f %8.2f  %s %-5g %s\n", what, ours, peer, ratio,
              if (is.null(at_most)) ">=" else "<=", c(at_least, at_most),
              if (met) "met" else "MISSED"))
}

topics <- commandArgs(trailingOnly = TRUE)
if (length(topics) == 0) topics <- c("pedigree", "concordance", "onset", "power", "scan", "regression")
cat(sprintf("%-58s %9s %9s %8s  %s\n", "All data are simulated", "ours (s)", "peer (s)", "ratio", "target"))
for (topic in topics) {
  set.seed(1)
  source(file.path("bench", paste0(topic, ".R")), local = new.env())
}
