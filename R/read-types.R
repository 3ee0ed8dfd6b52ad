# From columns of strings to numbers, logicals and text.

missing_cells <- c("", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", ".")
comma_number_pattern <- "^[-+]?[0-9]*,[0-9]+([eE][-+]?[0-9]+)?$"
# 1,234 may be a thousand or little more than one.
grouped_pattern <- "^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
thousands_mark <- "[,' \u00a0\u202f]"

# Columns named in `verbatim` stay as they are. `options` has read_pedigree()'s `dec`, `na` and
# `status`.
convert_cells <- function(cells, verbatim, options, doubt_codes = TRUE) {
  sep <- attr(cells, "sep", exact = TRUE)
  open <- setdiff(names(cells), verbatim)
  absent <- c(missing_cells, as.character(options$na))
  distinct <- lapply(cells[open], function(x) setdiff(unique(x), c(absent, NA)))
  marks <- rep_len(options$dec %||% find_decimal_marks(distinct, sep), length(open))
  for (k in seq_along(open)) {
    name <- open[k]
    x <- convert_column(cells[[name]], distinct[[name]], name, marks[k])
    cells[[name]] <- settle_codes(x, name, options, doubt_codes)
  }
  attr(cells, "sep") <- NULL
  cells
}

# Applies `na` and `status` to a column, and points out the codes that they leave in doubt.
settle_codes <- function(x, name, options, doubt_codes = TRUE) {
  if (!is.null(options$na)) {
    x[x %in% options$na] <- NA
  }
  if (!is.numeric(x)) {
    return(x)
  }
  coded <- is_status_name(name) && all(x %in% c(0:2, -9, NA))
  if (coded && identical(options$status, "1/2") && 2 %in% x) {
    return(match(x, 1:2) - 1L)
  }
  recode <- " Give `status = \"1/2\"` to read 2 as affected, 1 as unaffected, and the rest as NA."
  if (coded && is_linkage_status(x, name)) {
    warn(linkage_status_advice(name, x), " It is left as it is.", recode)
  } else if (coded && is_one_two(x)) {
    warn(backticked(name), " is coded 1/2, which does not say which code is yes.", recode)
  } else if (doubt_codes) {
    warn_missing_codes(x, name, "give it in `na`")
  }
  x
}

# One mark for all the columns or, between commas, one for each.
find_decimal_marks <- function(distinct, sep) {
  with_commas <- vapply(distinct, function(x) any(grepl(",", x, fixed = TRUE, useBytes = TRUE)), NA)
  if (is.null(sep) || !any(with_commas)) {
    return(".")
  }
  is_numeric <- function(x) all(grepl(number_pattern, x) | grepl(comma_number_pattern, x))
  numeric <- vapply(distinct, is_numeric, NA)
  if (sep == ",") {
    return(quoted_decimal_marks(distinct, numeric, with_commas))
  }
  values <- unlist(distinct[numeric], use.names = FALSE)
  clear <- !grepl(grouped_pattern, values)
  commas <- grepl(",", values, fixed = TRUE)
  points <- grepl(".", values, fixed = TRUE)
  if (!any(commas) || any(points & clear)) {
    return(".")
  }
  if (any(commas & clear) || sep == ";") {
    return(",")
  }
  abort(
    "The comma in ", quoted(values[commas][1]), " may mark decimals or thousands. ",
    "Give `dec = \",\"` if it marks decimals, and otherwise remove it."
  )
}

# A spreadsheet that writes decimal commas between commas quotes those numbers. A column of only
# such as "1,234" follows the others, unless one of them has a point.
quoted_decimal_marks <- function(distinct, numeric, with_commas) {
  holds <- function(test) numeric & vapply(distinct, function(x) any(test(x)), NA)
  points <- holds(function(x) grepl(".", x, fixed = TRUE))
  clear <- !points & holds(function(x) grepl(",", x, fixed = TRUE) & !grepl(grouped_pattern, x))
  decimal <- clear | numeric & with_commas & any(clear) & !any(points)
  if (any(decimal)) {
    inform(
      "The commas in ", listing(backticked(names(distinct)[decimal])), " were taken for decimal ",
      "marks. `dec = \".\"` keeps them as text."
    )
  }
  ifelse(decimal, ",", ".")
}

# Cells that are not among the `distinct` values are missing.
convert_column <- function(x, distinct, name, dec) {
  index <- match(x, distinct)
  if (length(distinct) == 0) {
    return(rep(NA, length(x)))
  }
  # Those two words have 48 spellings.
  if (length(distinct) <= 48 && all(toupper(distinct) %in% c("TRUE", "FALSE"))) {
    return((toupper(distinct) == "TRUE")[index])
  }
  numbers <- if (dec == ",") chartr(",.", ".,", distinct) else distinct
  signed <- startsWith(numbers, "\u2212")
  numbers[signed] <- sub("\u2212", "-", numbers[signed], fixed = TRUE)
  # PCRE on bytes is several times as fast as the default, and these patterns are ASCII.
  matches <- function(pattern, text) grepl(pattern, text, perl = TRUE, useBytes = TRUE)
  valid <- matches(number_pattern, numbers)
  if (!all(valid) && in_thousands(numbers[!valid])) {
    numbers <- gsub(thousands_mark, "", numbers)
    valid[] <- TRUE
  }
  if (!all(valid)) {
    warn_stray_text(distinct[index], distinct, valid, name, dec)
    return(distinct[index])
  }
  # As numbers, codes such as 007 and very long ids would change.
  without_point <- numbers[!grepl(".", numbers, fixed = TRUE, useBytes = TRUE)]
  if (any(matches("^0[0-9]+$|^[0-9]{16,}$", without_point))) {
    return(distinct[index])
  }
  values <- as.double(numbers)
  whole <- length(without_point) == length(numbers) && !any(matches("[eE]", numbers))
  if (whole && all(abs(values) <= .Machine$integer.max)) {
    values <- as.integer(values)
  }
  values[index]
}

# Whether text is numbers like 1,234.5. Without decimals, "114,118" and "114 118" may be genotypes.
in_thousands <- function(text) {
  pattern <- paste0("^[-+]?[1-9][0-9]{0,2}(", thousands_mark, "[0-9]{3})+([.][0-9]+)?$")
  all(grepl(pattern, text)) && any(grepl("[.\u00a0\u202f]", text))
}

# `valid` says which of the `distinct` values are numbers with the decimal mark `dec`.
warn_stray_text <- function(x, distinct, valid, name, dec) {
  odd <- if (dec == ".") {
    non_numbers(x)
  } else if (mean(valid) > 0.5 || all(valid | grepl(number_pattern, distinct))) {
    which(x %in% distinct[!valid])
  }
  # Words, with 0 for "none".
  if (all(distinct[valid] == "0") && all(grepl("^[[:alpha:]]", distinct[!valid]))) {
    return(invisible())
  }
  if (length(odd) > 0) {
    warn(
      non_number_advice(x, odd, name), " It is kept as text. Mend the values, or give `na` ",
      "for codes that mean missing, or `dec` for the decimal mark."
    )
  }
}
