# What is wrong with a table, in words.

# By severity and by kind, the words that follow a person's name. A row's problems come in this
# order. Most kinds are the core's `Fault`s; see word_problems() for the variables.
# fmt: skip
problem_wordings <- list(
  error = alist(
    NoFamily = "has no family id",
    NoId = "has no id",
    Duplicate = paste0("is a duplicate of row ", value,
                       if (is.null(table$ids$famid)) " (name `famid` if there is a family id)"),
    AmbiguousParent = paste0("has a ", role, " whose id is also the family's code for an unknown ",
                             "parent; write unknown parents as NA"),
    Misspelt = paste0("names parent ", quoted(parent), ", who has no row, though ",
                      quoted(table$id[value]), " has; spell the id alike in both"),
    OddRelation = describe_odd_relation(table, row),
    NotProband = "has a relation that contradicts the proband column",
    SexesReversed = paste0(describe_sex_conflict(study, row), "; if `father` and `mother` are not ",
                           "swapped, give the code for males as `male`"),
    SecondHolder = paste("is the family's second", relation_places[value]),
    TwinOfOtherParents = "has an identical twin with other parents",
    TwinOfOtherSex = "has an identical twin of the other sex",
    FatherAndMother = "is both a father and a mother",
    MotherIsFather = paste0("has a mother, ", table$ids$mother[row], ", who is also a father ",
                            "(unknown parents are written 0 or NA)"),
    Cycle = "is their own ancestor (a cycle)"
  ),
  warning = alist(
    SimilarFamily = paste("is in a family that is kept apart from family", quoted(value)),
    LostZeros = paste0("names parent ", quoted(parent), ", who is taken to be ",
                       quoted(table$id[value])),
    ParentElsewhere = paste0("has a ", role, ", ", parent, ", whose row is in another family and ",
                             "who is taken to be someone else"),
    SharedRelation = paste("has a relation that someone else has too, so the family's members",
                           "count as unrelated"),
    OddRelationBesideIds = describe_odd_relation(table, row),
    NotProbandBesideIds = "has a relation that contradicts the proband column",
    SexConflict = describe_sex_conflict(study, row),
    SexAgainstZygosity = "has a sex that their zygosity contradicts; the column of sexes is used",
    OnlyLoneLabels = "has an identical-twin label that no relative shares",
    LabelledFraternal = paste("is DZ, so is not identical as",
                              backticked(table$columns[["mz_twin"]]), "has it"),
    MarriedTwin = "has a zygosity, as a partner has, and is not taken for a twin",
    PartedTwin = "has a zygosity, but no twin with the same parents",
    NoTwins = "has a zygosity, but nobody has a twin (see Twins in ?as_pedigree)",
    MultipleBirth = paste("is taken to be one of", value, "born together"),
    UnsureZygosity = "is a twin of unknown zygosity, and counts as fraternal",
    LoneIdentical = "is MZ, but their twin is not: both count as fraternal",
    IdenticalOfOtherSex = "is MZ, but has a twin of the other sex: both count as fraternal"
  ),
  note = alist(
    Joined = paste0("has a parent, ", parent, ", filed under family ", table$ids$famid[value],
                    ", so the families are joined"),
    Unlisted = paste0("has a ", role, ", ", parent, ", without a row"),
    OneParent = "has one known parent, so counts as a half-sibling of that parent's other children",
    Unplaced = "has a relation that does not fix a place in the pedigree",
    LoneLabel = "has an identical-twin label that no relative shares",
    NotTwin = "is not a twin, and has no place without `sibships`"
  )
)

relation_places <- c(
  "proband",
  "father",
  "mother",
  paste(rep(c("paternal", "maternal"), each = 2), c("grandfather", "grandmother")),
  "spouse"
)

describe_odd_relation <- function(table, row) {
  paste0(
    "has the relation ", quoted(as.character(role_column(table, "relation"))[row]), ", which is ",
    "not a known word (see ?as_pedigree; `relation = FALSE` ignores the column)"
  )
}

describe_sex_conflict <- function(study, row) {
  sex <- c("male", "female")[study$recorded_sex[row]]
  paste0("is recorded as ", sex, ", against their place in the family")
}

# The table of the `problems` of these `severities`. They come by kind, each with its `row`, and
# some with a `value` or the `side` of a parent.
word_problems <- function(problems, severities, table, study) {
  word <- function(severity, kind) {
    found <- problems[[kind]]
    parents <- lapply(c("father", "mother"), function(role) table$ids[[role]][found$row])
    found$role <- c("father", "mother")[found$side]
    found$parent <- ifelse(found$side == 1, as.character(parents[[1]]), as.character(parents[[2]]))
    words <- eval(problem_wordings[[severity]][[kind]], found, environment())
    lapply(list(row = found$row, severity = severity, problem = words), rep_len, length(found$row))
  }
  present <- names(Filter(function(found) length(found$row) > 0, problems))
  kinds <- lapply(lapply(problem_wordings[severities], names), intersect, present)
  all <- Map(word, rep(severities, lengths(kinds)), unlist(kinds))
  none <- list(row = integer(), severity = character(), problem = character())
  all <- do.call(bind_rows, c(list(none), unname(all)))
  all <- take_rows(all, order(match(all$severity, severities), all$row))
  famid <- as.character(study$famid[family_of_rows(study, all$row)])
  list2DF(c(all[1], list(famid = famid, id = as.character(table$id[all$row])), all[-1]))
}

raise_problems <- function(study, warnings = TRUE) {
  describe <- function(problems, noun) {
    # In a long list, one problem must not crowd out the others.
    alike <- if (nrow(problems) > 8) problems$problem else seq_len(nrow(problems))
    first <- utils::head(which(!duplicated(alike)), 8)
    shown <- take_rows(problems, first)
    others <- tabulate(match(alike, alike))[first] - 1
    more <- ifelse(others > 0, paste0(" The same goes for ", counted(others, "other row"), "."), "")
    who <- paste0(": person ", shown$id, " of family ", shown$famid)
    who[is.na(shown$id) | shown$famid %in% c(NA, "")] <- ""
    paste0(
      "The pedigree has ", counted(nrow(problems), noun), ":\n",
      paste0("* Row ", shown$row, who, " ", shown$problem, ".", more, "\n", collapse = ""),
      "check_pedigree() lists them all."
    )
  }
  of_severity <- function(name) take_rows(study$problems, study$problems$severity == name)
  if ("error" %in% study$problems$severity) {
    abort(describe(of_severity("error"), "error"))
  }
  if (warnings && "warning" %in% study$problems$severity) {
    warn(describe(of_severity("warning"), "warning"))
  }
}

announce_joins <- function(study) {
  if (length(study$joined) > 0) {
    inform(
      "Joined ", counted(length(study$joined), "family", "families"), " (", listing(study$joined),
      ") into ", big_number(sum(study$joined %in% study$famid)), ", because people's parents are ",
      "filed under another family and no id repeats."
    )
  }
}
