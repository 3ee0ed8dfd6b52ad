# A study is what every analysis makes of its data frame. People are numbered in an order that
# does not depend on that of the rows: by family, then id, implied people among them.
#
#   data            the table as it was passed, as a base data frame
#   columns         the names of its columns, by role
#   made_up         those of "famid" and "id" that the package supplied
#   row, person     each person's row (NA if they have none), and each row's person
#   implied         the people whom the table does not name, by what implies them: `sibship`,
#                   `twins`, `relation`, and `couple` for a child who only ties a couple together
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
#   problems        the table that check_pedigree() returns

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
# notes are left out, unless `notes`.
inspect_study <- function(
  data,
  given = list(),
  male = NULL,
  sibships = "half",
  regroup = FALSE,
  notes = FALSE
) {
  table <- study_table(data, given, regroup)
  read <- code_columns(table, male)
  linked <- link_table(table, read$codes, sibships)
  found <- linked$problems
  joined <- sorted_ids(table$ids$famid[c(found$Joined$row, found$Joined$value)])
  refiled <- length(joined) > 0 || table$unfiled
  study <- c(
    table[c("data", "columns")],
    numbered_people(table, linked, any(read$fields$by_relation)),
    read$fields,
    list(
      made_up = union(if (refiled) "famid", table$made_up),
      filed_famid = table$data[["filed_famid"]] %||%
        if (refiled) table$ids$famid %||% integer(nrow(table$data)),
      joined = joined,
      described_by = described_by(table, linked$has_parents, read$fields$by_relation, sibships),
      unplaced = sort(c(found$Unplaced$row, found$NotTwin$row)),
      unsexed = linked$unsexed
    )
  )
  severities <- c("error", "warning", if (notes) "note")
  study$problems <- word_problems(c(table$problems, read$problems, found), severities, table, study)
  study
}

# The study's fields that go by person or by family.
numbered_people <- function(table, linked, has_words) {
  id <- table$id[linked$row]
  if (has_words || is.character(c(table$ids$father[0], table$ids$mother[0]))) {
    id <- as.character(id)
  }
  implied <- split(
    linked$implied,
    factor(linked$origin, 1:4, c("sibship", "twins", "relation", "couple"))
  )
  if (length(linked$unlisted) > 0) {
    id[linked$unlisted] <- c(table$ids$father, table$ids$mother)[linked$named_at]
    implied$sibship <- c(implied$sibship, linked$unlisted[id[linked$unlisted] %in% table$implied])
  }
  if (length(linked$implied) > 0) {
    id[linked$implied] <- linked$names
  }
  none <- rep(NA_integer_, length(id))
  twins <- lapply(linked[c("twin_set", "twin_birth")], function(x) if (length(x) > 0) x else none)
  c(
    linked[c("row", "person", "sex")],
    list(
      famid = table$ids$famid[linked$heads] %||% id[linked$person[linked$heads]],
      id = id,
      implied = implied,
      links = c(linked[c("family", "father", "mother")], twins["twin_set"]),
      twin_birth = twins$twin_birth
    )
  )
}

described_by <- function(table, has_parents, by_relation, sibships) {
  has_sibships <- sibships == "family" && !is.null(table$ids$famid)
  if (!has_parents && any(by_relation)) {
    return("relation")
  }
  if (has_parents || has_sibships || "zygosity" %in% names(table$columns)) "parents" else "family"
}

# The people who have an id in the table, but no row.
unlisted_parents <- function(study) setdiff(which(is.na(study$row)), unlist(study$implied))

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
