# Sex is 1 for male and 2 for female inside the package.

male_words <- c("m", "male", "man", "boy", "1")
female_words <- c("f", "female", "woman", "girl", "w", "2")
other_sex_words <- c("other", "x")
unknown_sex_words <- c("0", "-9", "3", "9", "u", "unk", other_sex_words)

# Returns `sex`, and `doubt` when the codes cannot be settled. `implied` is the sex that each
# row's role in the family implies, and `male` the user's word on the code for males.
parse_sex <- function(x, name, implied, male = NULL) {
  unsettled <- function(...) {
    list(sex = rep(NA_integer_, length(x)), doubt = paste0("Column ", backticked(name), " ", ...))
  }
  # read.csv() reads a column of only F as logical.
  if (is.logical(x) && !any(x, na.rm = TRUE) && is.null(male)) {
    return(list(sex = 2L + x))
  }
  words <- sex_words(x)
  words[words %in% unknown_words] <- NA
  codes <- setdiff(unique(words), c(NA, "-9"))
  if (!is.null(male)) {
    sex <- sex_by_male_code(words, codes, male)
    if (is.null(sex)) {
      return(unsettled("holds ", listing(quoted(codes)), ", so `male` does not settle it."))
    }
    return(list(sex = sex))
  }
  advice <- function() paste0(" Give the code for males as `male = `", argument_home(), ".")
  if (all(codes %in% c("0", "1")) && "1" %in% codes) {
    sex <- sex_by_parents(words, implied)
    if (is.null(sex)) {
      return(unsettled(
        "is coded 0/1, and the fathers and mothers do not show which is male.",
        advice()
      ))
    }
    return(list(sex = sex))
  }
  odd <- which(!words %in% c(male_words, female_words, unknown_sex_words, NA))
  if (length(odd) > 0) {
    return(unsettled(
      "holds ",
      values_in_rows(x, odd),
      ", which is not a known code for sex.",
      advice()
    ))
  }
  list(sex = known_sex(words))
}

sex_words <- function(x) as_words(if (is.logical(x)) as.integer(x) else x)

# NULL unless at most one other code is left for females.
sex_by_male_code <- function(words, codes, male) {
  male <- sex_words(male)
  female <- setdiff(codes, c(male, if (!all(codes %in% c("0", "1"))) unknown_sex_words))
  if (length(male) == 1 && length(female) <= 1) match(words, c(male, c(female, "")[1]))
}

# A 0/1 code, read in the way that fathers and mothers bear out; NULL if they do not settle it.
sex_by_parents <- function(words, implied) {
  sex <- match(words, c("1", "0"))
  agreement <- mean(sex == implied, na.rm = TRUE)
  if (is.na(agreement)) {
    return(if (!"0" %in% words) sex)
  }
  if (abs(agreement - 0.5) < 0.3) {
    return(NULL)
  }
  if (agreement > 0.5) sex else 3L - sex
}

known_sex <- function(words) {
  rep(1:2, lengths(list(male_words, female_words)))[match(words, c(male_words, female_words))]
}

# The column `x` with `sex` in its gaps, in the column's own codes. Unchanged if those are in doubt.
fill_sex <- function(x, sex, male = NULL) {
  own <- parse_sex(x, "", NA, male)
  if (!is.null(own$doubt)) {
    return(x)
  }
  if (!is.numeric(x)) {
    x <- if (is.logical(x) && is.null(male)) ifelse(x, "T", "F") else as.character(x)
  }
  usual <- if (!is.null(male)) {
    c(male, NA)
  } else if (is.numeric(x)) {
    1:2
  } else {
    c("male", "female")
  }
  codes <- ifelse(1:2 %in% own$sex, x[match(1:2, own$sex)], usual)
  gaps <- which(is.na(own$sex) & !is.na(sex))
  replace(x, gaps, codes[sex[gaps]])
}

recorded_sex <- function(table, implied, male) {
  codes <- role_column(table, "sex")
  if (is.null(codes)) {
    return(list(sex = rep(NA_integer_, nrow(table$data))))
  }
  # Most columns can be read from their few distinct values, without the parents' help.
  distinct <- unique(codes)
  found <- parse_sex(distinct, table$columns[["sex"]], rep(NA_integer_, length(distinct)), male)
  if (is.null(found$doubt) && !all(sex_words(distinct) %in% c(0:1, -9, NA, unknown_words))) {
    return(list(sex = found$sex[match(codes, distinct)]))
  }
  parse_sex(codes, table$columns[["sex"]], implied, male)
}
