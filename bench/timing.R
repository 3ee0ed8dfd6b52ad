# The median seconds of a call, after one to warm up unless it is slow. Each call gets new copies
# of the tables that it names, since R finishes some of a column's work when it is first read.
seconds <- function(code, times = 7) {
  code <- substitute(code)
  env <- parent.frame()
  named <- mget(all.vars(code), env, ifnotfound = list(NULL), inherits = TRUE)
  has_tables <- function(x) is.data.frame(x) || is.list(x) && all(vapply(x, is.data.frame, NA))
  copy <- function(call) unserialize(serialize(Filter(has_tables, named), NULL, xdr = FALSE))
  once <- function(tables) {
    start <- Sys.time()
    suppressMessages(eval(code, tables, env))
    as.double(Sys.time() - start, units = "secs")
  }
  copies <- lapply(seq_len(times + (times > 1)), copy)
  invisible(gc())
  median(utils::tail(vapply(copies, once, 0), times))
}

# The same for two functions that take turns, so that a small difference is not lost in drift.
seconds_in_turn <- function(first, second, times = 7) {
  apply(replicate(times, c(seconds(first(), 1), seconds(second(), 1))), 1, median)
}

# The ratio is peer over ours for a target `at_least`, and otherwise ours over peer.
report <- function(what, ours, peer, at_least = NULL, at_most = NULL) {
  ratio <- if (is.null(at_least)) ours / peer else peer / ours
  met <- c(ratio >= at_least, ratio <= at_most)
  target <- sprintf(
    "%s %-5g %s", if (is.null(at_least)) "<=" else ">=", c(at_least, at_most),
    ifelse(met, "met", "MISSED")
  )
  cat(sprintf("%-58s %9.4f %9.4f %8.2f ", what, ours, peer, ratio), target, "\n")
}
