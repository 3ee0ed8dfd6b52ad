# What a column of zygosities says.

sex_of_pair <- "((m|f|(fe)?males?){1,2}|ss|os(mf|fm)?|s|o|a|t|(same|opposite|unlike)sex(ed)?)?"
zygosity_stems <- "mz|dz|(mono|di)zygo(tic|us|te)|(no[nt])?identical|fraternal"
zygosity_patterns <- c(
  MZ = paste0("^", sex_of_pair, "(mz|monozygo(tic|us|te)|identical)", sex_of_pair, "$"),
  DZ = paste0(
    "^", sex_of_pair, "(dz|dizygo(tic|us|te)|fraternal|no[nt]identical)", sex_of_pair,
    "$|^(d?os(mf|fm)?|oppositesex)$"
  ),
  unsure = "^(|uz|xz|unk|unknown|uncertain|undetermined|unclassified|indeterminate|ambiguous)$",
  none = "^(0|9|na|nan|null|missing|n|no|non|not|nota|none|single(ton)?|(non)?(full)?sib(ling)?s?)$"
)

bare_zygosity <- function(x) gsub("[^a-z0-9]|twins?|pairs?", "", as_words(x))

# "MZ", "DZ", "unsure" or "none" for each value, and NA for any other word.
zygosity_words <- function(x) {
  by_distinct(unlabel(x), function(values) {
    words <- as_words(values)
    bare <- bare_zygosity(words)
    kind <- rep(NA_character_, length(words))
    for (name in names(zygosity_patterns)) {
      kind[grepl(zygosity_patterns[[name]], bare)] <- name
    }
    replace(kind, words %in% c(NA, "", ".", "-"), "none")
  })
}

says_zygosity <- function(x) {
  kind <- if (is.atomic(x)) zygosity_words(unique(x))
  sum(kind %in% c("MZ", "DZ")) > sum(is.na(kind))
}

# Those of the columns `names` that are named as a zygosity and hold one, which a table of variants
# does not. Failing the usual names, of such as zyg_2grp and zyg_6grp, if they agree, the one with
# the sexes. `stems` are the names without any twin's number.
zygosity_columns <- function(data, names, stems = names) {
  simplified <- simplified_name(stems)
  named <- which(startsWith(simplified, "zyg") | simplified %in% column_synonyms$zygosity)
  named <- named[vapply(names[named], function(name) says_zygosity(data[[name]]), NA)]
  usual <- named[simplified[named] %in% column_synonyms$zygosity]
  if (length(usual) > 0 || length(named) < 2) {
    return(names[if (length(usual) > 0) usual else named])
  }
  columns <- as.list(data)[names[named]]
  if (length(unique(lapply(columns, zygosity_words))) == 1) {
    columns <- columns[which.min(vapply(
      lapply(columns, zygosity_sexes),
      function(x) sum(is.na(x)),
      0
    ))]
  }
  names(columns)
}

# Returns `kind`, which is NA for those who are not twins, and `decoded` if the column is in codes.
read_zygosity <- function(table, family, sex) {
  x <- role_column(table, "zygosity")
  name <- backticked(table$columns[["zygosity"]])
  if ((is.numeric(x) || is.logical(x)) && !all(is.na(x))) {
    kind <- decode_zygosity(as.double(x), family[seq_along(x)], sex) %||%
      abort(
        name, " is coded ", listing(sort(unique(x))), ", which does not say who is identical. ",
        "Recode it to \"MZ\" and \"DZ\"."
      )
    return(list(kind = kind, decoded = kind))
  }
  kind <- zygosity_words(x)
  if (anyNA(kind)) {
    abort(
      name, " must say MZ or DZ, but it holds ", values_in_rows(x, which(is.na(kind))), ". Mend ",
      "it, or give `zygosity = FALSE`", argument_home(), " to ignore it."
    )
  }
  list(kind = replace(kind, kind == "none", NA))
}

# Of two codes, the one with pairs of opposite sex is DZ. NULL unless the pairs leave no doubt.
decode_zygosity <- function(x, family, sex) {
  if (all(1:2 %in% x)) {
    x[x %in% c(0, -9, 9)] <- NA
  }
  codes <- sort(unique(x))
  rows <- which(!is.na(x) & !is.na(sex))
  first <- rows[match(family[rows], family[rows])]
  code <- factor(x[rows], codes)[rows != first]
  opposite <- tapply((sex[rows] != sex[first])[rows != first], code, mean)
  clear <- length(codes) == 2 &&
    all(table(code) >= 5) &&
    min(opposite) < 0.02 &&
    max(opposite) > 0.2
  if (clear) as.vector(ifelse(opposite > 0.2, "DZ", "MZ"))[match(x, codes)]
}
