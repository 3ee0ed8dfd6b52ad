#' The law of the number of concordant pairs
#'
#' The number of pairs of relatives who both carry a trait, when each person carries it
#' independently (Yan and Tamboli 2007, section 2.2). The probabilities are the coefficients of the
#' generating function, and keep their relative accuracy in both tails. People times pairs may be at
#' most 2e10, or 2e9 on the log scale.
#'
#' @param x,q Numbers of concordant pairs.
#' @param p Probabilities.
#' @param n The number of draws, or a vector whose length is that number.
#' @param sizes The size of each family.
#' @param prob The prevalence of the trait. It is recycled with the first argument.
#' @param log,log.p Whether probabilities are logarithms.
#' @param lower.tail Whether probabilities are P(X <= q), or else P(X > q).
#' @return The mass, distribution function, quantiles or random draws.
#' @inherit concordance_test references
#' @examples
#' sizes <- rep(3:4, c(20, 5))
#' dconcordant(0:3, sizes, 0.2)
#' pconcordant(10, sizes, 0.2, lower.tail = FALSE)
#' qconcordant(0.95, sizes, 0.2)
#' rconcordant(5, sizes, 0.2)
#' @export
dconcordant <- function(x, sizes, prob, log = FALSE) {
  with_law(x, "x", sizes, prob, check_flag(log), function(x, law) {
    whole <- abs(x - round(x)) < 1e-7 | is.infinite(x)
    if (!all(whole)) {
      warn("`x` has a non-integer value, whose probability is 0.")
    }
    mass <- law$masses[match(round(x) + 1, seq_along(law$masses))]
    ifelse(whole & !is.na(mass), mass, if (log) -Inf else 0)
  })
}

#' @rdname dconcordant
#' @export
pconcordant <- function(q, sizes, prob, lower.tail = TRUE, log.p = FALSE) {
  check_flag(lower.tail)
  with_law(q, "q", sizes, prob, check_flag(log.p), function(q, law) {
    below_zero <- if (lower.tail) 0 else 1
    tails <- c(if (log.p) log(below_zero) else below_zero, if (lower.tail) law$lower else law$upper)
    tails[pmin(pmax(floor(q + 1e-7), -1) + 2, length(tails))]
  })
}

#' @rdname dconcordant
#' @export
qconcordant <- function(p, sizes, prob, lower.tail = TRUE, log.p = FALSE) {
  check_flag(lower.tail)
  with_law(p, "p", sizes, prob, check_flag(log.p), function(p, law) {
    valid <- if (log.p) p <= 0 else p >= 0 & p <= 1
    if (!all(valid)) {
      warn("NaNs produced: `p` is not a probability.")
    }
    # The slack makes the quantile of a computed probability the count that it came from.
    slack <- 4 * .Machine$double.eps * ifelse(is.finite(p), abs(p), 0)
    counts <- if (lower.tail) {
      findInterval(p - slack, cummax(law$lower), left.open = TRUE)
    } else {
      findInterval(-p - slack, cummax(-law$upper), left.open = TRUE)
    }
    certain <- p == (if (log.p) log else identity)(as.double(lower.tail))
    counts[certain] <- if (law$prob > 0) length(law$masses) - 1 else 0
    ifelse(valid, counts, NaN)
  })
}

#' @rdname dconcordant
#' @export
rconcordant <- function(n, sizes, prob) {
  n <- if (length(n) == 1) check_count(n, lower = 0) else length(n)
  if (!is.atomic(prob)) {
    refuse_argument(prob, "prob", "numeric")
  }
  for_each_prevalence(numeric(n), prob[seq_len(min(n, length(prob)))], function(slots, prob) {
    call_rust(
      rs_concordant_sample,
      list(sizes = check_sizes(sizes), prob = prob, n = length(slots)),
      "Drawing",
      random = TRUE
    )$draws
  })
}

check_sizes <- function(sizes) {
  if (length(sizes) == 0 || !is_whole(sizes) || any(sizes < 1) || sum(sizes) > max_replicates) {
    refuse_argument(sizes, "sizes", "positive whole numbers, one for each family")
  }
  as.integer(sizes)
}

with_law <- function(x, name, sizes, prob, log, look_up) {
  if (!is.numeric(x) && !is.logical(x)) {
    refuse_argument(x, name, "numeric")
  }
  sizes <- check_sizes(sizes)
  result <- for_each_prevalence(x, prob, function(x, prob) {
    law <- call_rust(rs_concordant_law, list(sizes = sizes, prob = prob, log = log), "Convolving")
    look_up(x, c(law, prob = prob))
  })
  if (length(result) == length(x)) {
    attributes(result) <- attributes(x)
  }
  result
}

# Recycles `x` and `prob` as R's distribution functions do.
for_each_prevalence <- function(x, prob, compute) {
  if (!is.numeric(prob) && !is.logical(prob)) {
    refuse_argument(prob, "prob", "numeric")
  }
  n <- if (length(x) == 0 || length(prob) == 0) 0 else max(length(x), length(prob))
  x <- rep_len(as.double(x), n)
  prob <- rep_len(as.double(prob), n)
  result <- x + prob
  invalid <- which(prob < 0 | prob > 1)
  if (length(invalid) > 0) {
    warn("NaNs produced: `prob` is not between 0 and 1.")
  }
  result[invalid] <- NaN
  open <- which(!is.na(result))
  for (slots in split(open, match(prob[open], prob))) {
    result[slots] <- compute(x[slots], prob[slots[1]])
  }
  result
}
