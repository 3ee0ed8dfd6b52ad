# A study is what every analysis makes of its data frame. People are numbered in an order that
# does not depend on that of the rows: by family, then id, implied people among them.
#
#   data            the table as it was passed, as a base data frame
#   columns         the names of its columns, by role
#   made_up         those of "famid" and "id" that the package supplied
#   row, person     each person's row (NA if implied), and each row's person
#   famid           for each family
#   filed_famid     for each row, the family id in the table, if `famid` is another; else NULL
#   joined          the family ids that were joined because a parent is filed under another
#   id, sex         for each person; a parent's sex is that of their role
#   recorded_sex    for each row, as the table has it
#   sex_doubt       why the column of sexes cannot be read, or NULL
#   twin_sexes      which sexes came from a zygosity such as MZFF, or NULL
#   links           family, father, mother and twin_set, for the Rust core
#   twin_birth      for each person, a number that twins share, identical or not
#   zygosity        for each row, "MZ", "DZ" or NA, if the table has it in codes; else NULL
#   described_by    "parents", "relation" or "family"
#   by_relation     for each row, whether its family is described by relation words
#   proband         for each row, or NULL
#   unplaced        rows whose relation or zygosity does not fix their place
#   unsexed         rows of parents who may be either the father or the mother
#   is_pedigree     whether as_study() was given a pedigree, whose standard columns are respelt
#   problems        what a problem_log() collected

as_study <- function(data) {
  is_pedigree <- inherits(check_data(data), "kin_pedigree")
  if (!is_pedigree) {
    refuse_wide_twins(data)
  }
  study <- inspect_study(data, regroup = TRUE)
  raise_problems(study, warnings = !is_pedigree)
  announce_joins(study)
  c(study, list(is_pedigree = is_pedigree))
}

# The study of any table, with its problems listed but not raised. Unless `regroup`, the families
# are exactly those of the family id, as the clusters of a model must be. Problems that are mere
# notes may be left out, unless `notes`.
inspect_study <- function(
  data,
  given = list(),
  male = NULL,
  sibships = "half",
  regroup = FALSE,
  notes = FALSE
) {
  table <- study_table(data, given, regroup)
  study <- if (sibships == "half" && !notes) quick_study(table, male)
  if (!is.null(study)) {
    return(study)
  }
  log <- problem_log()
  members <- identify_people(table, regroup, log$report)
  linked <- link_people(members, table, male, log$report)
  linked <- link_twins(link_sibships(linked, table, sibships), table, log$report)
  families <- check_descent(linked$people, members$famid, table, linked$described_by, log$report)
  new_study(
    table,
    number_people(linked, families, nrow(data)),
    linked,
    log$problems(),
    members$joined
  )
}

# `linked$people` holds the table's `n` rows and then those it implies; see pedigree-parents.R.
number_people <- function(linked, families, n) {
  people <- linked$people
  ranked <- order(families$family, match(people$id, sorted_ids(people$id)), method = "radix")
  position <- integer(length(ranked))
  position[ranked] <- seq_along(ranked)
  renumbered <- function(sets) {
    sets <- sets[ranked]
    if (is.null(sets)) rep(NA_integer_, length(ranked)) else match(sets, sets, incomparables = NA)
  }
  list(
    row = replace(ranked, ranked > n, NA),
    person = position[seq_len(n)],
    famid = families$famid,
    id = people$id[ranked],
    sex = c(linked$sex, parental_sex(people)[-seq_len(n)])[ranked],
    links = list(
      family = families$family[ranked],
      father = position[people$father[ranked]],
      mother = position[people$mother[ranked]],
      twin_set = renumbered(linked$twin_set)
    ),
    twin_birth = renumbered(linked$twin_birth)
  )
}

# `numbered` has the fields that go by person or family, and `described` those that go by row.
new_study <- function(table, numbered, described, problems, joined = NULL) {
  refiled <- length(joined) > 0 || table$unfiled
  c(
    numbered,
    list(
      data = table$data,
      columns = table$columns,
      made_up = union(if (refiled) "famid", table$made_up),
      filed_famid = table$data[["filed_famid"]] %||%
        if (refiled) table$ids$famid %||% integer(nrow(table$data)),
      joined = joined,
      recorded_sex = described$recorded_sex,
      sex_doubt = described$sex_doubt,
      twin_sexes = described$twin_sexes,
      zygosity = described$zygosity,
      described_by = described$described_by,
      by_relation = described$by_relation,
      proband = described$proband,
      unplaced = described$unplaced,
      unsexed = described$unsexed,
      problems = problems
    )
  )
}

# The table with its columns' roles found and its ids cleaned.
study_table <- function(data, given, regroup) {
  given <- Filter(length, given)
  roles <- utils::modifyList(recorded_roles(data), given)
  columns <- find_columns(data, roles)
  # Ids that as_pedigree() made up earlier must never be matched to another file's.
  recorded <- if (inherits(data, "kin_pedigree")) names(attr(data, "kin_columns", exact = TRUE))
  real <- intersect(names(columns), c(recorded %||% names(columns), names(given)))
  data <- plain_frame(data)
  ids <- lapply(columns[names(columns) %in% id_roles], function(name) data[[name]])
  # Ids that the core can number are clean, which spares a large table the search for faults.
  numbers <- number_ids(ids)
  if (is.null(numbers)) {
    ids <- clean_id_columns(ids, columns)
    numbers <- number_ids(ids)
  }
  # PLINK writes 0 for the family of people who have none. Relation words do need a family.
  unfiled <- regroup &&
    identical(as.character(ids$famid[1]), "0") &&
    all(ids$famid %in% 0) &&
    (!"relation" %in% names(columns) || !all(is_unknown_id(c(ids$father, ids$mother))))
  list(
    data = data,
    columns = columns,
    ids = ids[!(unfiled & names(ids) == "famid")],
    numbers = numbers[!(unfiled & names(numbers) == "famid")],
    unfiled = unfiled,
    ignores_sex = isFALSE(roles[["sex"]]),
    made_up = setdiff(c("famid", "id"), real)
  )
}

role_column <- function(table, role) {
  if (role %in% names(table$columns)) unlabel(table$data[[table$columns[[role]]]])
}

# A pedigree's own columns have the standard names; those it was made without stay unused.
recorded_roles <- function(data) {
  used <- attr(data, "kin_columns", exact = TRUE)
  if (!inherits(data, "kin_pedigree") || is.null(used)) {
    return(list())
  }
  check_format_version(attr(data, "kin_format") %||% 1L, pedigree_format_version, "pedigree")
  standard <- intersect(names(column_synonyms), names(data))
  standard <- setdiff(standard, setdiff("zygosity", names(used)))
  roles <- stats::setNames(as.list(standard), standard)
  roles[attr(data, "kin_ignored", exact = TRUE)] <- FALSE
  roles
}

family_of_rows <- function(study, rows) study$links$family[study$person[rows]]

# A number for each person, which full siblings share.
sibship_keys <- function(links) {
  alone <- is.na(links$father) | is.na(links$mother)
  joint_key(links$father, replace(links$mother, alone, -which(alone)))
}

name_families <- function(labels) {
  paste(if (length(labels) == 1) "family" else "families", listing(labels))
}

name_rows <- function(study, rows) {
  listing(paste0(
    "person ", study$id[study$person[rows]], " of family ",
    study$famid[family_of_rows(study, rows)], " (row ", rows, ")"
  ))
}
