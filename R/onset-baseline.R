# The baseline hazard: Weibull, a spline, constant between `cuts`, or known from a registry. One
# that is fitted is so for each stratum.

most_spline_df <- 10
# Their parameters are searched for together.
most_strata <- 50

check_cuts <- function(cuts) {
  if (is.null(cuts)) {
    return(NULL)
  }
  if (!is.numeric(cuts) || !all(is.finite(cuts)) || any(diff(c(0, cuts)) <= 0)) {
    refuse_argument(cuts, "cuts", "positive ages in increasing order")
  }
  as.double(cuts)
}

# NULL for Weibull's, which is the spline of one degree of freedom.
check_spline_df <- function(spline_df) {
  if (!is.null(spline_df) && check_count(spline_df, 1, most_spline_df) > 1) as.integer(spline_df)
}

check_one_baseline <- function(prevalence, cuts, spline_df) {
  given <- Filter(Negate(is.null), list(cuts = cuts, spline_df = spline_df))
  if (!is.null(prevalence) && length(given) > 0) {
    abort("`prevalence` fixes the baseline, so it cannot have ", backticked(names(given)[1]), ".")
  }
  if (length(given) > 1) {
    abort("The baseline is constant between `cuts`, or a spline of `spline_df`. Give only one.")
  }
}

# `strata` are their labels, if there are any.
baseline_names <- function(options, strata = NULL) {
  if (!is.null(options$prevalence)) {
    return(character())
  }
  own <- if (is.null(options$cuts)) {
    c("log_lambda", "log_kappa", sprintf("spline%d", seq_len((options$spline_df %||% 1) - 1)))
  } else {
    paste0("log_hazard", seq_len(length(options$cuts) + 1))
  }
  if (is.null(strata)) own else paste0(own, ":", rep(strata, each = length(own)))
}

describe_baseline <- function(model, options) {
  if (!is.null(options$prevalence)) {
    return("baseline fixed by `prevalence`")
  }
  shape <- if (!is.null(options$spline_df)) {
    paste0("spline baseline (", options$spline_df, " df)")
  } else if (is.null(options$cuts)) {
    "Weibull baseline"
  } else {
    "piecewise-constant baseline"
  }
  paste0(shape, if (!is.null(model$stratum)) paste(" in each of", nlevels(model$stratum), "strata"))
}

name_pieces <- function(cuts) paste("ages", c(0, cuts), c(sprintf("to %g", cuts), "and over"))

describe_pieces <- function(options) {
  if (!is.null(options$cuts)) {
    pieces <- paste0(baseline_names(options), ", ", name_pieces(options$cuts), collapse = "; ")
    paste0("Pieces: ", pieces, ".")
  }
}

describe_knots <- function(model) {
  if (!is.null(model$knots)) {
    ages <- apply(signif(model$knots, 3), 2, paste, collapse = ", ")
    each <- paste0(ages, in_stratum(levels(model$stratum)), collapse = "; ")
    paste0("The spline's knots are at ages ", each, ".")
  }
}

in_stratum <- function(label) if (length(label) > 0) paste0(" in the stratum ", backticked(label))

# Checks that the `model`'s patients can determine its baseline. Returns any spline's knots, with a
# column of ages for each stratum. A patient without an onset counts at their examination.
baseline_knots <- function(model, options) {
  if (!is.null(options$prevalence)) {
    return(NULL)
  }
  if (nlevels(model$stratum) > most_strata) {
    abort("There are ", nlevels(model$stratum), " strata, and the limit is ", most_strata, ".")
  }
  status <- model$status
  patients <- status[, "affected"] == 1
  informs <- !model$ascertainment$proband_is_given | is_relative(model)
  ages <- pmin(status[, "onset"], status[, "age"], na.rm = TRUE)
  of_stratum <- function(rows, label) {
    if (!any((patients & informs)[rows])) {
      abort("No onset is seen", in_stratum(label), ". Merge it with another, or use `subset`.")
    }
    if (!is.null(options$cuts)) {
      check_pieces(options$cuts, ages[rows[patients[rows]]], label)
    } else if (!is.null(options$spline_df)) {
      spline_knots(ages[rows[(patients & informs)[rows]]], options$spline_df, label)
    }
  }
  rows <- split(seq_along(ages), model$stratum %||% 1L)
  do.call(cbind, unname(Map(of_stratum, rows, levels(model$stratum) %||% list(NULL))))
}

check_pieces <- function(cuts, events, stratum) {
  empty <- which(tabulate(findInterval(events, cuts, left.open = TRUE) + 1, length(cuts) + 1) == 0)
  if (length(empty) > 0) {
    abort(
      "No onset is seen in the hazard piece of ",
      listing(paste0(name_pieces(cuts)[empty], " (`log_hazard", empty, "`)")), in_stratum(stratum),
      ", so its hazard cannot be estimated. Move or drop a value of `cuts`."
    )
  }
}

# At the first and last onset, and at quantiles between them (Royston and Parmar 2002).
spline_knots <- function(onsets, df, stratum) {
  logs <- stats::quantile(log(onsets), 0:df / df, names = FALSE)
  if (length(unique(onsets)) <= 2 * df || any(diff(logs) < 1e-6)) {
    abort(
      "There are too few distinct ages at onset", in_stratum(stratum), " for a spline of ", df,
      " degrees of freedom. Lower `spline_df`, or use `cuts`."
    )
  }
  exp(logs)
}

# The part of the core's `input` that makes the baseline.
baseline_input <- function(input) {
  fields <- c("prevalence", "cuts", "knots", "strata")
  stats::setNames(lapply(fields, function(name) input[[name]]), fields)
}

# Which of a fit's coefficients are the splines'. Where all are 0, the baseline is Weibull's.
is_spline_coefficient <- function(fit) {
  endsWith(fit$term, "(baseline)") & grepl("(^|:)spline[0-9](:|$)", names(fit$estimate))
}

# How many more coefficients a baseline with the `outer` knots has; NA unless it contains the other.
added_splines <- function(within, outer) {
  if (is.null(within)) {
    return(if (is.null(outer)) 0 else (nrow(outer) - 2) * ncol(outer))
  }
  if (isTRUE(all.equal(within, outer))) 0 else NA
}

weibull_test <- function(fit) {
  tested <- is_spline_coefficient(fit)
  if (!fit$converged || !any(tested)) {
    return(NULL)
  }
  found <- wald_test(fit, coefficient_rows(fit, tested))
  new_test(
    "kin_wald",
    statistic = c(`chi-squared` = found$statistic),
    parameter = c(df = found$df),
    p.value = found$p_value,
    method = "Wald test of the Weibull baseline against the spline",
    data.name = deparse1(fit$formula),
    counts = fit$counts
  )
}

describe_weibull_test <- function(test) {
  if (!is.null(test)) {
    sprintf(
      "%s: chi-squared = %.2f on %d df, p = %s.",
      test$method,
      test$statistic,
      test$parameter,
      format_p(test$p.value)
    )
  }
}
