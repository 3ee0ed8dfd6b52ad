# The one place that reads a Surv() object.

# A list of `entry` (NULL without delayed entry), `exit` and `status`, with near ties made exact.
# Only the times of the rows `among` need be sound.
read_surv <- function(x, name, among = TRUE, takes_entry = TRUE) {
  if (!attr(x, "type") %in% c("right", if (takes_entry) "counting")) {
    abort(
      backticked(name), " must be Surv(time, status)",
      if (takes_entry) " or Surv(entry, exit, status)", ", with two states. Intervals and ",
      "competing risks are not offered",
      if (!takes_entry) {
        paste(
          ", nor is delayed entry. For an onset known only to precede an examination, use",
          "onset_status()"
        )
      },
      "."
    )
  }
  columns <- unname(unclass(x))
  last <- ncol(columns)
  status <- as.double(columns[, last])
  exit <- columns[, last - 1]
  # Linkage files write -9 for an unknown age, which would pass for the earliest of all.
  odd <- which(among & !is.na(status) & (exit < 0 | is.infinite(exit)))
  if (length(odd) > 0) {
    abort(
      backticked(name), " has a negative or infinite time: ", values_in_rows(exit, odd),
      ". Make an unknown time NA."
    )
  }
  times <- tie_near_times(columns[, -last, drop = FALSE] + 0)
  entry <- if (last == 3) times[, 1]
  empty <- which(entry == times[, last - 1])
  if (length(empty) > 0) {
    warn(
      backticked(name), " ends where it starts, but for rounding, in ", in_rows(empty),
      ". As in Surv(), that counts as missing."
    )
    entry[empty] <- NA
  }
  list(entry = entry, exit = times[, last - 1], status = status)
}

# survival's rule: a time within this of the next lower one, absolutely or relative to the mean of
# the distinct times, takes its value. Ages from subtracted dates differ by such amounts.
tie_tolerance <- sqrt(.Machine$double.eps)

tie_near_times <- function(times) {
  ranked <- order(times, method = "radix", na.last = NA)
  ranked <- ranked[is.finite(times[ranked])]
  sorted <- times[ranked]
  gaps <- diff(sorted)
  size <- max(1, mean(abs(sorted[c(TRUE, gaps > 0)])), na.rm = TRUE)
  is_new <- c(TRUE, gaps > tie_tolerance * size)
  replace(times, ranked, sorted[is_new][cumsum(is_new)])
}
