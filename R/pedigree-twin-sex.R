# The sexes that a zygosity such as MZFF, DZM or DZOS gives.

# "mm", "ff", "mf" or "fm" for each value, "os" for opposite sexes in no order, and otherwise NA.
zygosity_sexes <- function(x) {
  by_distinct(x, function(values) {
    bare <- bare_zygosity(values)
    code <- gsub("males?", "m", gsub("females?", "f", sub(zygosity_stems, "", bare)))
    code <- sub("^(d?os?|(opposite|unlike)sex(ed)?)(mf|fm)?$", "os\\4", code)
    codes <- c(m = "mm", f = "ff", mm = "mm", ff = "ff", os = "os")
    codes[c("mf", "osmf", "fm", "osfm")] <- c("mf", "mf", "fm", "fm")
    replace(unname(codes[code]), !zygosity_words(values) %in% c("MZ", "DZ"), NA)
  })
}

# Each row's `code` of sexes, the `sex` where that is one for both twins, and their `cotwin`'s row.
# NULL if no zygosity has a sex. `implied` is the sex of parents.
coded_twin_sexes <- function(table, links, implied) {
  x <- if (!table$ignores_sex) role_column(table, "zygosity")
  code <- if (is.character(x) || is.factor(x)) zygosity_sexes(x)
  if (all(is.na(code))) {
    return(NULL)
  }
  sex <- match(code, c("mm", "ff"))
  # A zygosity that is repeated down a family's rows says nothing of parents or other siblings.
  rows <- which(!is.na(code) & (is.na(implied) | (sex == implied) %in% TRUE))
  keys <- c(links[c("family", "father", "mother")], list(birth_labels(table, links)))
  birth <- do.call(joint_key, lapply(unname(keys), `[`, rows))
  size <- tabulate(birth)[birth]
  others <- !seq_along(code) %in% rows[size <= 2]
  pairs <- matrix(rows[size == 2][order(birth[size == 2])], 2)
  list(
    code = replace(code, others, NA),
    sex = replace(sex, others, NA),
    cotwin = replace(rep(NA_integer_, length(code)), c(pairs), c(pairs[2:1, ]))
  )
}

# The `recorded` sexes with their gaps filled from the `coded` ones. Also returns the rows that were
# `filled`, those of them that went `by_number`, those in which the two are `contradicted`, and the
# twins of opposite sex who are still `open`.
complete_twin_sexes <- function(recorded, coded, table) {
  opposite <- coded$code %in% c("os", "mf", "fm")
  sex <- data.table::fcoalesce(
    recorded,
    coded$sex,
    replace(3L - recorded[coded$cotwin], !opposite, NA)
  )
  number <- twin_numbers(table$data)
  is_first <- replace(number == 1, (number == number[coded$cotwin]) %in% TRUE, NA)
  by_number <- which(is.na(sex) & coded$code %in% c("mf", "fm") & !is.na(is_first))
  sex[by_number] <- ifelse(is_first == (coded$code == "mf"), 1L, 2L)[by_number]
  list(
    sex = sex,
    filled = which(is.na(recorded) & !is.na(sex)),
    by_number = by_number,
    contradicted = which(recorded != coded$sex | opposite & recorded == recorded[coded$cotwin]),
    open = which(opposite & is.na(sex))
  )
}

# 1 or 2 for each twin, if a column says so; the order of the rows never does.
twin_numbers <- function(data) {
  # A stacked table's numbers are in twin.1 if it had a `twin` of its own.
  named <- data[c(
    which(names(data) == "twin.1"),
    which(simplified_name(names(data)) %in% twin_number_names)
  )]
  found <- Find(function(x) all(x %in% c(1:2, NA)), named)
  if (is.null(found)) rep(NA_integer_, nrow(data)) else match(found, 1:2)
}

announce_twin_sexes <- function(study) {
  found <- study$twin_sexes
  name <- backticked(study$columns["zygosity"])
  if (length(found$filled) > 0) {
    inform(
      "The sex of ", counted(length(found$filled), "twin"), " was taken from ", name,
      if (length(found$by_number) > 0) ", where MF and FM give that of twin 1 first", "."
    )
  }
  if (length(found$open) > 0) {
    warn(
      name, " does not say who is who in pairs of opposite sex, so `sex` is NA for ",
      counted(length(found$open), "twin"), ", whom a model with sex would leave out. Add a ",
      "column of sexes, or write DZFM if twin 1 is the woman and DZMF if the man, with the twins ",
      "numbered in a column `twin` or side by side. `sex = FALSE` takes no sexes."
    )
  }
}
