# From the traits and covariates to the raw material of the scores.

# The trait as numbers, with the attribute `binary`.
trait_numbers <- function(x, name, test, has_offset) {
  x <- unlabel(check_plain_column(x, name))
  binary <- if (test == "tdt") {
    as_binary(x, name)
  } else if (test == "fbat" || !is.ordered(x)) {
    try_binary(x)
  }
  if (!is.null(binary)) {
    return(structure(as.double(binary), binary = TRUE))
  }
  if (test == "fbat" && is_one_two(x) && !has_offset) {
    abort(one_two_advice(name))
  }
  if (holds_categories(x)) category_numbers(as_categories(x), name, test) else as_number(x, name)
}

holds_categories <- function(x) {
  (is.factor(x) || is.character(x)) &&
    length(non_numbers(x)) == 0 &&
    (is.factor(x) || !any(grepl(number_pattern, x)))
}

category_numbers <- function(x, name, test) {
  if (!is.ordered(x) && nlevels(x) > 2) {
    abort(
      backticked(name), " has ", nlevels(x), " unordered levels (", listing(levels(x)), "). If ",
      "they have an order, give it with factor(..., ordered = TRUE); if not, test an indicator ",
      "of each level."
    )
  }
  if (!is.ordered(x) && test == "fbat") {
    as_binary(x, name)
  }
  as.double(x)
}

# One value for each trait, from one for all, one each, or some by name.
per_trait <- function(x, traits, default, name) {
  if (is.null(names(x)) && length(x) %in% c(1, length(traits))) {
    return(rep_len(x, length(traits)))
  }
  if (is.null(names(x)) || !all(names(x) %in% traits)) {
    abort(backticked(name), " must have one value, one for each trait, or the names of traits.")
  }
  unname(replace(rep_len(default, length(traits)), match(names(x), traits), x))
}

covariate_matrix <- function(covariates, data, rows) {
  if (is.null(covariates)) {
    return(matrix(0, nrow(data), 0))
  }
  frame <- full_model_frame(covariates, data, "`covariates`")
  design <- frame_design(frame, rows[complete_rows(frame)[rows]], "`covariates`")
  x <- matrix(NA_real_, nrow(data), ncol(design$x))
  x[design$rows, ] <- design$x
  x
}

# The scores' raw material for each person, and the rows whose traits count.
score_input <- function(study, traits, options) {
  check_columns(study$data, traits)
  candidates <- study$candidates
  values <- Map(trait_numbers, study$data[traits], traits, options$test, !is.null(options$offset))
  covariates <- covariate_matrix(options$covariates, study$data, which(study$selected & candidates))
  counting <- study$selected & candidates & !is.na(rowSums(covariates))
  y <- matrix(unlist(values), ncol = length(traits))
  y[!counting, ] <- NA
  for (k in seq_along(traits)) {
    if (all(is.na(y[, k]))) {
      abort(
        backticked(traits[k]), " has no values among the ",
        if (options$design == "family") "offspring" else "people", " analysed."
      )
    }
  }
  offset <- ifelse(vapply(values, function(x) isTRUE(attr(x, "binary")), NA), 0, NA_real_)
  if (!is.null(options$offset)) {
    if (!is.numeric(options$offset) || !all(is.finite(options$offset))) {
      refuse_argument(options$offset, "offset", "finite numbers")
    }
    offset <- per_trait(options$offset, traits, offset, "offset")
  }
  kernel <- if (options$test == "tau") {
    per_trait(options$kernel, traits, "sign", "kernel")
  } else {
    ifelse(is.na(offset), "identity", "offset")
  }
  list(
    known = rowSums(!is.na(y)) > 0,
    input = list(
      traits = y[study$row, , drop = FALSE],
      covariates = covariates[study$row, , drop = FALSE],
      kernel = unname(kernel),
      offset = as.double(offset)
    )
  )
}

# Scores of 0 for everyone, for work that needs only the genotypes.
no_scores <- function(study) {
  people <- length(study$row)
  list(
    known = study$candidates,
    input = list(
      traits = matrix(0, people, 1),
      covariates = matrix(0, people, 0),
      kernel = "offset",
      offset = 0
    )
  )
}
