# What a column's values mean. Every reader and every analysis decides it here.

yes_words <- c("1", "true", "t", "yes", "y", "affected", "present", "case", "positive")
no_words <- c(
  "0",
  "false",
  "f",
  "no",
  "n",
  "unaffected",
  "not affected",
  "absent",
  "control",
  "negative"
)
unknown_words <- c("", "na", "n/a", "#n/a", "nan", "null", ".", "-", "?", "unknown", "missing")
number_pattern <- "^[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)?$"

as_words <- function(x) by_distinct(x, function(v) tolower(trim_space(as.character(v))))

is_labelled <- function(x) inherits(x, c("haven_labelled", "labelled")) && !is.factor(x)

# The codes of a column of SPSS, Stata or SAS data, with NA for those that mean missing.
labelled_codes <- function(x) {
  labels <- attr(x, "labels", exact = TRUE)
  span <- attr(x, "na_range", exact = TRUE)
  codes <- as.vector(unclass(x))
  absent <- c(
    attr(x, "na_values", exact = TRUE),
    labels[as_words(names(labels)) %in% unknown_words]
  )
  codes[codes %in% absent] <- NA
  if (!is.null(span)) {
    codes[which(codes >= span[1] & codes <= span[2])] <- NA
  }
  codes
}

# Such a column as a factor if its labels cover its values, and else as its codes. Codes 0 and 1
# stay too, unless their labels are words that say more. Any other column is left alone.
unlabel <- function(x) {
  if (!is_labelled(x)) {
    return(x)
  }
  codes <- labelled_codes(x)
  labels <- attr(x, "labels", exact = TRUE)
  labels <- sort(labels[
    !is.na(labels) &
      !as_words(names(labels)) %in% unknown_words &
      !labels %in% attr(x, "na_values", exact = TRUE)
  ])
  telling <- all(as_words(names(labels)) %in% c(yes_words, no_words, male_words, female_words))
  if (
    !all(codes %in% labels | is.na(codes)) ||
      length(labels) == 0 ||
      (all(labels %in% 0:1) && !telling)
  ) {
    return(codes)
  }
  factor(codes, levels = labels, labels = names(labels))
}

# TRUE, FALSE or NA for each value; NULL if some value is neither a yes, a no nor unknown.
try_binary <- function(x) {
  x <- unlabel(x)
  if (is.logical(x)) {
    return(as.vector(x))
  }
  if (is.numeric(x)) {
    return(if (all(x == 0 | x == 1, na.rm = TRUE)) as.vector(x == 1))
  }
  words <- as_words(x)
  if (!all(is.na(words) | words %in% c(yes_words, no_words, unknown_words))) {
    return(NULL)
  }
  ifelse(words %in% yes_words, TRUE, ifelse(words %in% no_words, FALSE, NA))
}

# A 2 beside only 1, or beside only 0: two codes that do not say which is yes.
is_one_two <- function(x) {
  is.numeric(x) &&
    any(x == 2, na.rm = TRUE) &&
    (all(x == 1 | x == 2, na.rm = TRUE) || all(x == 0 | x == 2, na.rm = TRUE))
}

one_two_advice <- function(name, x = NULL) {
  codes <- if (is.null(x)) {
    "1/2 or 0/2"
  } else if (0 %in% x) {
    "0/2"
  } else {
    "1/2"
  }
  paste0(
    backticked(name), " is coded ", codes, ", which does not say which code is yes. ",
    "Recode it to 0/1, for example as `", name, " == 2`, with NA for unknown."
  )
}

is_status_name <- function(name) {
  words <- "aff|affect|affected|affection|disease|case|casecontrol|pheno|phenotype"
  grepl(paste0("^(", words, ")(status)?[0-9]?$|^status$"), simplified_name(name))
}

# The linkage codes, in which 0 is unknown, under the name of a status.
is_linkage_status <- function(x, name) {
  is.numeric(x) &&
    max(x, 0, na.rm = TRUE) == 2 &&
    is_status_name(name) &&
    all(x %in% c(0:2, -9, NA)) &&
    any(c(0, -9) %in% x)
}

linkage_status_advice <- function(name, x) {
  paste0(
    backticked(name), " is coded ", paste(sort(unique(x)), collapse = "/"), ", like a status in ",
    "which 2 is affected, 1 unaffected and the rest unknown."
  )
}

as_binary <- function(x, name) {
  x <- unlabel(x)
  binary <- try_binary(x)
  if (!is.null(binary)) {
    return(binary)
  }
  if (is_one_two(x)) {
    abort(one_two_advice(name, x))
  }
  odd <- which(!is.na(x) & !as_words(x) %in% c(yes_words, no_words, unknown_words))
  abort(
    backticked(name), " must be 0/1, TRUE/FALSE, yes/no or affected/unaffected, but it holds ",
    values_in_rows(x, odd), ". Recode it, with NA for unknown values."
  )
}

# Text as a factor with levels in a fixed order, without stray spaces or words for "unknown".
as_categories <- function(x) {
  x <- unlabel(x)
  if (!is.factor(x) && !is.character(x)) {
    return(factor(x))
  }
  text <- by_distinct(as.character(x), trim_space)
  levels <- if (is.factor(x)) {
    unique(trim_space(levels(x)))
  } else {
    sort(unique(text), method = "radix")
  }
  # An ordered factor's distances are in levels, so even unused ones stay.
  kept <- (is.ordered(x) | levels %in% text) &
    !as_words(levels) %in% setdiff(unknown_words, c("-", "null"))
  factor(text, levels = levels[kept], ordered = is.ordered(x))
}

# The rows that spoil a column of text that is otherwise numbers.
non_numbers <- function(x) {
  if (!is.character(x) && !(is.factor(x) && !is.ordered(x))) {
    return(integer())
  }
  if (!any(grepl("[0-9]", if (is.factor(x)) levels(x) else unique(x), useBytes = TRUE))) {
    return(integer())
  }
  words <- as_words(x)
  known <- !is.na(words) & !words %in% unknown_words
  number <- by_distinct(words, function(v) grepl(number_pattern, v))
  near <- by_distinct(words, function(v) grepl("^[-+]?[0-9]+([.,][0-9]+)*,[0-9]+$", v))
  if (sum(number | near) > sum(known) / 2) which(known & !number) else integer()
}

non_number_advice <- function(x, rows, name) {
  paste0(backticked(name), " is mostly numbers, but also holds ", values_in_rows(x, rows), ".")
}

# Values such as -9 and 999 that lie far outside the rest of a numeric column.
missing_codes <- function(x) {
  if (!is.numeric(x) || all(is.na(x))) {
    return(numeric())
  }
  extremes <- c(min(x, na.rm = TRUE), max(x, na.rm = TRUE))
  if (!any(extremes %in% c(-9, -99, -999, -9999, 999, 9999))) {
    return(numeric())
  }
  codes <- intersect(c(-9, -99, -999, -9999, 999, 9999), x)
  rest <- c(0, x[!is.na(x) & !x %in% codes])
  codes[ifelse(codes < 0, min(rest) > codes / 2, max(rest) < codes / 2)]
}

warn_missing_codes <- function(x, name, advice = "set it to NA", rows = seq_along(x)) {
  codes <- missing_codes(x)
  if (length(codes) == 0) {
    return(invisible())
  }
  warn(
    backticked(name), " holds ", listing(codes), " (", in_rows(sort(rows[x %in% codes])), "), far ",
    "from its other values. It is taken as a number; if it means missing, ", advice, "."
  )
}

as_number <- function(x, name) {
  if (is_labelled(x)) {
    x <- labelled_codes(x)
  }
  if (inherits(x, "integer64")) {
    x <- as.character(x)
  }
  if (is.character(x) || is.factor(x)) {
    words <- as_words(x)
    words[words %in% unknown_words] <- NA
    odd <- which(!is.na(words) & !grepl(number_pattern, words))
    if (length(odd) > 0) {
      abort(backticked(name), " must be numbers, but it holds ", values_in_rows(x, odd), ".")
    }
    x <- words
  } else if (!is.atomic(x)) {
    refuse_argument(x, name, "numbers")
  }
  x <- as.double(x)
  if (any(is.infinite(x))) {
    abort(backticked(name), " is infinite in ", in_rows(which(is.infinite(x))), ".")
  }
  if (is_linkage_status(x, name)) {
    abort(
      linkage_status_advice(name, x), " If so, recode it to 1, 0 and NA. If it is a grade or a ",
      "count, give the column another name."
    )
  }
  warn_missing_codes(x, name)
  x
}

check_plain_column <- function(x, name) {
  if (!is.atomic(x) || NCOL(x) != 1) {
    abort("Column ", backticked(name), " must have one plain value for each row.")
  }
  if (is.matrix(x)) x[, 1] else x
}

check_has_values <- function(x, name) {
  if (all(is.na(x))) abort(backticked(name), " has no values among the people analysed.")
}
