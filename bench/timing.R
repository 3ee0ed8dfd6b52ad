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
  if (times > 1) {
    once()
  }
  median(replicate(times, once()))
}

# The same for two functions that take turns, so that a small difference is not lost in drift.
seconds_in_turn <- function(first, second, times = 7) {
  apply(replicate(times, c(seconds(first(), 1), seconds(second(), 1))), 1, median)
}

# The ratio is peer over ours for a target `at_least`, and ours over peer for one `at_most`.
report <- function(what, ours, peer, at_least = NULL, at_most = NULL) {
  ratio <- if (is.null(at_most)) peer / ours else ours / peer
  met <- if (is.null(at_most)) ratio >= at_least else ratio <= at_most
  cat(sprintf(
    "%-58s %9.4f %9.4f %8.2f  %s %-5g %s\n", what, ours, peer, ratio,
    if (is.null(at_most)) ">=" else "<=", c(at_least, at_most), if (met) "met" else "MISSED"
  ))
}
