# Families described by each person's relation to the proband.

relation_words <- function(role, neutral, male = NULL, female = NULL) {
  data.frame(
    word = c(neutral, male, female),
    role = role,
    sex = rep(c(NA, 1L, 2L), lengths(list(neutral, male, female)))
  )
}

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

# The role, side and sex that each word implies.
parse_relations <- function(x, proband, report) {
  found <- look_up_relations(x)
  entry <- found$entry
  odd <- which(is_odd_relation(x, entry))
  report(
    odd,
    "error",
    paste0(
      "has the relation ", quoted(x[odd]), ", which is not a known word (see ?as_pedigree; ",
      "`relation = FALSE` ignores the column)"
    )
  )
  role <- relation_vocabulary$role[entry]
  if (!is.null(proband)) {
    report(
      which(proband != (role == "proband")),
      "error",
      "has a relation that contradicts the proband column"
    )
    role[is.na(role) & proband %in% TRUE] <- "proband"
  }
  role[is.na(role)] <- "distant"
  list(role = role, side = found$side, sex = relation_vocabulary$sex[entry])
}

# Gives a sex, for the sake of the links alone, to those who must be a father or a mother.
assign_parental_roles <- function(family, relation, sex) {
  role <- relation$role
  couple <- ifelse(
    role == "parent",
    1L,
    ifelse(
      role %in% c("proband", "spouse"),
      2L,
      ifelse(role == "grandparent", 2L + relation$side, NA)
    )
  )
  key <- family * 5 + couple
  for (pass in 1:2) {
    known <- !is.na(key) & !is.na(sex)
    open <- which(!is.na(key) & is.na(sex))
    sex[open] <- 3L - sex[known][match(key[open], key[known])]
    if (pass == 1) {
      guessed <- !is.na(key) & is.na(sex)
      sex[guessed & !duplicated(key)] <- 1L
    }
  }
  list(sex = sex, guessed = guessed)
}

# Whom the words leave without one place in the pedigree: two cousins may or may not be siblings.
unplaced_relatives <- function(family, relation, sex) {
  role <- relation$role
  crowded <- function(among, key) among & key %in% key[among][duplicated(key[among])]
  parent <- role == "parent"
  sides_unknown <- family %in% setdiff(family[parent], family[parent & !is.na(sex)])
  sided <- !is.na(relation$side)
  role == "distant" |
    role %in% c("half", "grandparent", "uncle") != sided |
    (sided & sides_unknown) |
    crowded(role == "half", family * 3 + relation$side) |
    crowded(role == "spouse", family)
}

# Links the rows that are `active`, and leaves the other `people` as they are.
link_by_relation <- function(people, active, relation, sex, report) {
  rows <- seq_along(active)
  family <- people$family[rows]
  unplaced <- active & unplaced_relatives(family, relation, sex)
  report(which(unplaced), "note", "has a relation that does not fix a place in the pedigree")
  role <- ifelse(unplaced, "distant", relation$role)
  relation$role <- role
  parental <- assign_parental_roles(family, relation, sex)
  people$id <- as.character(people$id)

  # For each family in `needed`, the one person in a place: their row, or else an implied person.
  place <- function(name, holders, needed) {
    holders <- which(holders)
    report(holders[duplicated(family[holders])], "error", paste("is the family's second", name))
    index <- rep(NA_integer_, max(family))
    index[family[holders]] <- holders
    lacking <- unique(needed[is.na(index[needed])])
    people <<- add_implied(people, lacking, paste0("(", name, ")"))
    replace(index, lacking, people$added)
  }
  descend <- function(children, father, mother) {
    people$father[children] <<- father[people$family[children]]
    people$mother[children] <<- mother[people$family[children]]
  }

  partnered <- family[role %in% c("child", "spouse")]
  elders <- family[!role %in% c("child", "spouse", "proband", "distant")]
  proband <- place("proband", role == "proband", c(partnered, elders))
  parents <- lapply(1:2, function(side) {
    place(c("father", "mother")[side], role == "parent" & parental$sex == side, elders)
  })
  descend(c(proband[unique(elders)], which(role == "sibling")), parents[[1]], parents[[2]])
  for (side in 1:2) {
    on_side <- function(kind) role == kind & relation$side %in% side
    line <- family[on_side("grandparent") | on_side("uncle")]
    titles <- paste(c("paternal", "maternal")[side], c("grandfather", "grandmother"))
    grandfather <- place(titles[1], on_side("grandparent") & parental$sex == 1, line)
    grandmother <- place(titles[2], on_side("grandparent") & parental$sex == 2, line)
    descend(c(parents[[side]][unique(line)], which(on_side("uncle"))), grandfather, grandmother)
    half <- which(on_side("half"))
    people[[c("father", "mother")[side]]][half] <- parents[[side]][family[half]]
  }
  spouse <- place("spouse", role == "spouse", partnered)
  # Spouses are known by a child in common, so a childless couple is given an implied one.
  child <- place("child", FALSE, setdiff(partnered, family[role == "child"]))
  mothers <- parental$sex[proband] %in%
    2L |
    (is.na(parental$sex[proband]) &
      parental$sex[spouse] %in% 1L)
  descend(
    c(which(role == "child"), child[!is.na(child)]),
    ifelse(mothers, spouse, proband),
    ifelse(mothers, proband, spouse)
  )
  has_listed_child <- rows %in% c(people$father[rows], people$mother[rows])
  list(people = people, unplaced = unplaced, unsexed = parental$guessed & has_listed_child)
}
