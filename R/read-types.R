# From columns of strings to numbers, logicals and text.

missing_cells <- c("", "NA", "N/A", "n/a", "#N/A", "NaN", "NULL", ".")
comma_number_pattern <- "^[-+]?[0-9]*,[0-9]+([eE][-+]?[0-9]+)?$"
# 1,234 may be a thousand or little more than one.
grouped_pattern <- "^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
thousands_mark <- "[,' \u00a0\u202f]"

# Columns named in `verbatim` stay as they are.
convert_cells <- function(cells, verbatim, dec, na) {
  sep <- attr(cells, "sep", exact = TRUE)
  open <- setdiff(names(cells), verbatim)
  cells[open] <- lapply(cells[open], function(x) replace(x, x %in% c(missing_cells, na), NA))
  distinct <- lapply(cells[open], function(x) unique(x[!is.na(x)]))
  dec <- dec %||% find_decimal_mark(distinct, sep)
  cells[open] <- Map(convert_column, cells[open], distinct, open, dec)
  attr(cells, "sep") <- NULL
  cells
}

find_decimal_mark <- function(distinct, sep) {
  if (is.null(sep) || sep == ",") {
    return(".")
  }
  numeric <- Filter(
    function(x) all(grepl(number_pattern, x) | grepl(comma_number_pattern, x)),
    distinct
  )
  values <- unlist(numeric, use.names = FALSE)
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

convert_column <- function(x, distinct, name, dec) {
  if (length(distinct) == 0) {
    return(rep(NA, length(x)))
  }
  if (all(toupper(distinct) %in% c("TRUE", "FALSE"))) {
    return(toupper(x) == "TRUE")
  }
  numbers <- sub("^\u2212", "-", if (dec == ",") chartr(",.", ".,", distinct) else distinct)
  valid <- grepl(number_pattern, numbers)
  if (!all(valid) && in_thousands(numbers[!valid])) {
    numbers <- gsub(thousands_mark, "", numbers)
    valid[] <- TRUE
  }
  if (!all(valid)) {
    warn_stray_text(x, distinct, valid, name, dec)
    return(x)
  }
  # As numbers, codes such as 007 and very long ids would change.
  if (any(grepl("^0[0-9]+$|^[0-9]{16,}$", numbers))) {
    return(x)
  }
  values <- as.double(numbers)
  if (!any(grepl("[.eE]", numbers)) && all(abs(values) <= .Machine$integer.max)) {
    values <- as.integer(values)
  }
  x <- values[match(x, distinct)]
  warn_missing_codes(x, name, "give it in `na`")
  if (is_one_two(x) && simplified_name(name) %in% status_names) {
    warn(one_two_advice(name))
  }
  x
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
  if (length(odd) > 0) {
    warn(
      non_number_advice(x, odd, name), " It is kept as text. Mend the values, or give `na` ",
      "for codes that mean missing, or `dec` for the decimal mark."
    )
  }
}

status_names <- c("affected", "affection", "aff", "status", "disease", "phenotype", "pheno", "case")
