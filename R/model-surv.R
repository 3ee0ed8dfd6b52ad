# The one place that reads a Surv() object.

# A list of `entry` (NULL without delayed entry), `exit` and `status`, with near ties made exact.
# Only the times of the rows `among` need be sound. Where the caller `takes_events`, a status of
# several adds who `died`, and the `events` of read_events().
read_surv <- function(x, name, among = TRUE, takes_events = FALSE, cause = NULL) {
  if (!attr(x, "type") %in% c("right", "counting", if (takes_events) c("mright", "mcounting"))) {
    abort(
      backticked(name), " must be Surv(time, status) or Surv(entry, exit, status)",
      if (takes_events) {
        ". For an onset known only to precede an examination, use onset_status()."
      } else {
        ", with two states. Intervals and competing risks are not offered here."
      }
    )
  }
  events <- read_events(x, name, cause)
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
  found <- list(entry = entry, exit = times[, last - 1], status = status)
  if (!is.null(events)) {
    found$status <- as.double(status == match(events$cause, attr(x, "states")))
    found[c("died", "events")] <- list((status > 0) - found$status, events)
  }
  found
}

# Of a status that is a factor: the level that is `censored`, the `cause`, and those `competing`.
read_events <- function(x, name, cause) {
  states <- attr(x, "states")
  if (is.null(states)) {
    if (!is.null(cause)) {
      abort(
        "`cause` needs a status that is a factor, whose first level is censoring, as in ",
        "Surv(time, factor(status)). That of ", backticked(name), " is none."
      )
    }
    return(NULL)
  }
  censored <- attr(x, "inputAttributes")$event$levels[1] %||% "the first level"
  # Levels in the alphabet's order would make patients of the "unaffected".
  is_plain <- length(states) == 1 &&
    (means_well(censored) || identical(try_binary(c(censored, states)), c(FALSE, TRUE)))
  cause <- cause %||% if (is_plain) states
  if (!is.atomic(cause) || length(cause) != 1 || !as.character(cause) %in% states) {
    abort(
      "`cause` must name the disease among the events of ", backticked(name), ": ",
      listing(quoted(states), last = "or"), ". The status's first level, ", quoted(censored),
      ", is censoring; relevel() changes that."
    )
  }
  events <- list(censored = censored, cause = as.character(cause))
  events$competing <- setdiff(states, events$cause)
  if (any(means_well(states)) || grepl("^(dead|died|death|deceased)", tolower(censored))) {
    warn(
      "In ", backticked(name), ", only the status's first level, ", quoted(censored), ", is ",
      "censoring, and every other is an event: ", listing(quoted(states)), ". If that is not ",
      "meant, reorder or merge its levels."
    )
  }
  events
}

means_well <- function(labels) {
  grepl("^(alive|living|cens|healthy|well$|unaff|none$|no[ _.]|lost|control)", tolower(labels))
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
