# From the traits and covariates to the raw material of the scores.

# The trait as numbers, with the attribute `binary` or `onset`.
# `counting` marks the rows whose traits count.
trait_numbers <- function(x, name, test, has_offset, counting) {
  if (inherits(x, "Surv")) {
    return(onset_numbers(x, name, test, counting))
  }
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

# Martingale residuals, among those whose traits count.
onset_numbers <- function(x, name, test, counting) {
  if (test == "tdt") {
    abort("The TDT needs a binary trait. For the age at onset ", backticked(name), ", use FBAT.")
  }
  times <- read_surv(x, name, among = counting)
  status <- replace(times$status, !counting, NA)
  entry <- times$entry %||% rep(-Inf, length(status))
  found <- call_rust(
    rs_martingale_residuals,
    list(entry = entry, exit = times$exit, status = status)
  )
  if (!all(is.na(found$residuals)) && !any(status[!is.na(found$residuals)] == 1)) {
    abort("Nobody analysed has an onset in ", backticked(name), ".")
  }
  structure(found$residuals, onset = TRUE)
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
  frame <- full_model_frame(covariates, data, "`covariates`", takes_offset = FALSE)
  design <- frame_design(frame, rows[complete_rows(frame)[rows]], "`covariates`")
  x <- matrix(NA_real_, nrow(data), ncol(design$x))
  x[design$rows, ] <- design$x
  x
}

# The scores' raw material for each person, and the rows whose traits count.
score_input <- function(study, traits, options) {
  check_columns(study$data, traits)
  candidates <- study$candidates
  covariates <- covariate_matrix(options$covariates, study$data, which(study$selected & candidates))
  counting <- study$selected & candidates & !is.na(rowSums(covariates))
  values <- lapply(traits, function(name) {
    trait_numbers(study$data[[name]], name, options$test, !is.null(options$offset), counting)
  })
  is_marked <- function(mark) vapply(values, function(x) isTRUE(attr(x, mark)), NA)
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
  onset <- is_marked("onset")
  offset <- trait_offsets(options$offset, traits, is_marked("binary"), onset)
  kernel <- if (options$test == "tau") {
    replace(per_trait(options$kernel, traits, "sign", "kernel"), onset, "identity")
  } else {
    ifelse(is.na(offset), "identity", "offset")
  }
  list(
    known = rowSums(!is.na(y)) > 0,
    input = list(
      traits = y[study$row, , drop = FALSE],
      covariates = covariates[study$row, , drop = FALSE],
      kernel = unname(kernel),
      offset = as.double(offset),
      # The option is for the benchmark of what effects cost.
      effect = if (getOption("kinstat.effects", TRUE)) {
        effect_kinds(kernel, offset, is_marked("binary"), onset, ncol(covariates) > 0)
      }
    )
  )
}

# NA stands for the offspring's mean.
trait_offsets <- function(given, traits, binary, onset) {
  offset <- ifelse(binary, 0, NA_real_)
  if (is.null(given)) {
    return(offset)
  }
  if (!is.numeric(given) || !all(is.finite(given))) {
    refuse_argument(given, "offset", "finite numbers")
  }
  offset <- per_trait(given, traits, offset, "offset")
  if (any(offset[onset] != 0, na.rm = TRUE)) {
    abort(
      "The age at onset ", backticked(traits[onset][1]), " takes no `offset`. Give the other ",
      "traits' by name."
    )
  }
  replace(offset, onset, NA)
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
