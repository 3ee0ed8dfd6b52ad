# Families described by each person's relation to the proband.

relation_words <- function(role, neutral, male = NULL, female = NULL) {
  data.frame(
    word = c(neutral, male, female),
    role = role,
    sex = rep(c(NA, 1L, 2L), lengths(list(neutral, male, female)))
  )
}

# The roles are in the order of the core's codes for them.
relation_vocabulary <- rbind(
  relation_words(
    "proband",
    c(
      "proband",
      paste0("index", c("", "case", "patient", "person")),
      "self",
      "patient",
      "propositus"
    )
  ),
  relation_words("parent", c("parent", "parents"), c("father", "dad"), c("mother", "mom", "mum")),
  relation_words(
    "sibling",
    c("sibling", "siblings", "sib", "sibs", "fullsibling", "twin"),
    c("brother", "fullbrother", "twinbrother"),
    c("sister", "fullsister", "twinsister")
  ),
  relation_words("child", c("child", "children", "offspring"), "son", "daughter"),
  relation_words("spouse", c("spouse", "partner"), "husband", "wife"),
  relation_words("half", c("halfsibling", "halfsib"), "halfbrother", "halfsister"),
  relation_words("grandparent", "grandparent", "grandfather", "grandmother"),
  relation_words("uncle", NULL, "uncle", "aunt"),
  relation_words(
    "distant",
    c("cousin", "firstcousin", "grandchild", "other", "relative"),
    c("nephew", "grandson"),
    c("niece", "granddaughter")
  )
)

# Each word's side (1 paternal, 2 maternal) and its `entry` in the vocabulary.
look_up_relations <- function(x) {
  words <- by_distinct(as_words(x), function(v) gsub("[^a-z0-9]", "", v))
  side <- match(substr(words, 1, 8), c("paternal", "maternal"))
  entry <- match(ifelse(is.na(side), words, substring(words, 9)), relation_vocabulary$word)
  list(side = side, entry = entry)
}

is_odd_relation <- function(x, entry = look_up_relations(x)$entry) {
  is.na(entry) & !is.na(x) & !as_words(x) %in% unknown_words
}

# The `codes` of what the words imply in the rows that are `worded`, the rows in which they are
# `odd`, and those in which they contradict who is `flagged` as a proband.
parse_relations <- function(words, flagged, worded = TRUE) {
  words <- replace(as.character(words), !worded, NA)
  found <- look_up_relations(words)
  role <- relation_vocabulary$role[found$entry]
  contradicted <- which(flagged != (role == "proband"))
  role[which(is.na(role) & flagged & worded)] <- "proband"
  role[is.na(role)] <- "distant"
  list(
    role = role,
    odd = which(is_odd_relation(words, found$entry)),
    contradicted = contradicted,
    codes = list(
      role = replace(match(role, unique(relation_vocabulary$role)), !worded, NA),
      side = found$side,
      role_sex = relation_vocabulary$sex[found$entry]
    )
  )
}

# A family's parent ids win over its words. NULL if the words are of no use.
read_relations <- function(table, links, words, flagged) {
  child <- !is.na(links$father) | !is.na(links$mother)
  has_parent_ids <- any(child) || (!is.null(table$ids$father) && any(is_odd_relation(words)))
  if (is.null(table$ids$famid) && !has_parent_ids) {
    abort("A `relation` column needs a family id: name it with `famid`.")
  }
  if (has_parent_ids && (is.null(table$ids$famid) || is.numeric(words))) {
    return(NULL)
  }
  usable <- if (has_parent_ids) usable_words(table, links$family, child, words, flagged)
  worded <- usable$worded %||% rep(TRUE, length(words))
  found <- parse_relations(words, flagged, worded)
  # Beside parent ids the column may be free text, which must not refuse the table.
  problems <- list(list(row = found$odd), list(row = found$contradicted))
  names(problems) <- paste0(c("OddRelation", "NotProband"), if (has_parent_ids) "BesideIds")
  is_proband <- found$role == "proband"
  if (!all(worded)) {
    is_proband[!worded] <- (flagged %||% (parse_relations(words, NULL)$role == "proband"))[!worded]
  }
  list(
    worded = worded,
    codes = found$codes,
    problems = c(problems, list(SharedRelation = list(row = usable$shared))),
    proband = if (any(worded) && !any(child)) is_proband
  )
}

# The rows of the families without a `child` whose words make a pedigree around a proband, and the
# rows that spoil one with a relation that is `shared`.
usable_words <- function(table, family, child, words, flagged) {
  role <- parse_relations(words, NULL)$role
  worded <- !family %in% family[child] & family %in% family[!role %in% c("distant", "proband")]
  # In a study without probands, "mother" and "child" are relative to each other.
  if (!any(worded) || !any(role == "proband", flagged, na.rm = TRUE)) {
    return(list(worded = logical(length(family))))
  }
  codes <- parse_relations(words, flagged, worded)$codes
  codes$sex <- recorded_sex(table, codes$role_sex, NULL)$sex
  shared <- link_table(table, codes)$problems$SecondHolder$row
  list(worded = worded & !family %in% family[shared], shared = shared)
}
