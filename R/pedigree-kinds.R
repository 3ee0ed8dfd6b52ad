# The kinds of pair, and their names.

# In the order of the bits that the core returns.
pair_kinds <- c(
  "sibling",
  "half_sibling",
  "parent_child",
  "father_child",
  "mother_child",
  "spouse",
  "grandparent",
  "avuncular",
  "cousin",
  "mz_twin",
  "maternal_half_sibling",
  "paternal_half_sibling"
)
relationship_variables <- c(pair_kinds, "kinship", "relationship")
closest_first <- c(
  "mz_twin",
  "parent_child",
  "sibling",
  "half_sibling",
  "grandparent",
  "avuncular",
  "cousin",
  "spouse"
)

kind_bit <- function(kind) as.integer(2^(match(kind, pair_kinds) - 1))

# What else each kind of pair is, and its kinship without inbreeding.
kind_implies <- c(
  father_child = "parent_child",
  mother_child = "parent_child",
  mz_twin = "sibling",
  maternal_half_sibling = "half_sibling",
  paternal_half_sibling = "half_sibling"
)
kind_kinship <- c(
  sibling = 1 / 4,
  half_sibling = 1 / 8,
  parent_child = 1 / 4,
  father_child = 1 / 4,
  mother_child = 1 / 4,
  spouse = 0,
  grandparent = 1 / 8,
  avuncular = 1 / 8,
  cousin = 1 / 16,
  mz_twin = 1 / 2,
  maternal_half_sibling = 1 / 8,
  paternal_half_sibling = 1 / 8
)

# Identical twins are siblings, so a row that leaves them out says so in its name.
without_identical_twins <- function(labels) {
  sub("\\bsibling\\b", "sibling, not mz_twin", labels, perl = TRUE)
}

identical_siblings <- "The siblings include identical twins."

# For a result of these kinds of `pairs`, among the people of the `used` rows.
describe_identical_siblings <- function(study, pairs, used) {
  twins <- which(!is.na(study$links$twin_set))
  twins <- twins[used[study$row[twins]] %in% TRUE]
  if ("sibling" %in% pairs && anyDuplicated(study$links$twin_set[twins]) > 0) {
    paste0(
      identical_siblings, " For the others alone, leave those out with ",
      subset_by_zygosity(study, "MZ", "!"), "."
    )
  }
}

# The `subset` that has one `kind` of twin, in the study's own spellings, for a message.
subset_by_zygosity <- function(study, kind, negation = "") {
  x <- role_column(study, "zygosity")
  values <- unique(as.vector(x)[(study$zygosity %||% zygosity_words(x)) %in% kind])
  if (length(values) == 0) {
    return("`subset`")
  }
  test <- if (length(values) == 1 && negation == "") " == " else " %in% "
  name <- deparse(as.name(study$columns[["zygosity"]]), backtick = TRUE)
  paste0("`subset = ", negation, name, test, deparse1(sort(values, method = "radix")), "`")
}

describe_pairs <- function(pairs) {
  ifelse(pairs == "family", "whole families", paste(pairs, "pairs"))
}

check_pairs <- function(study, pairs, choices = pair_kinds, several = TRUE) {
  if (is.character(pairs) && any(tolower(pairs) %in% c("dz_twin", "dz"))) {
    abort(
      "Fraternal twins are siblings, and no kind of their own. Ask for \"sibling\" pairs with ",
      subset_by_zygosity(study, "DZ"), "."
    )
  }
  kinds <- check_choice(pairs, choices, several, "pairs")
  # A relative's name is no abbreviation of a pair that has another person at its other end.
  renamed <- which(grepl("_child$|al_half_", kinds) & !grepl("_", pairs))[1]
  if (!is.na(renamed)) {
    abort(
      quoted(pairs[renamed]), " is no kind of pair. ", quoted(kinds[renamed]), " is one, which ",
      "counts the pair from either end: write it in full if that is what you mean."
    )
  }
  unique(kinds)
}

# For a plot: "MZ twin (1,483)". Other labels than kinds of pair stay as they are.
label_pairs <- function(pairs, n = NULL) {
  words <- sub("^mz", "MZ", sub("_child$", "-child", sub("half_", "half-", pairs)))
  words <- ifelse(pairs %in% pair_kinds, gsub("_", " ", words), sub("not mz_twin", "not MZ", pairs))
  if (is.null(n)) words else paste0(words, " (", big_number(n), ")")
}
