# Siblings whose parents the table does not name: sibships, and twins.

# Gives a common parent to children whose father or mother is unknown, as `sibships` asks.
link_sibships <- function(linked, table, sibships) {
  if (sibships == "half") {
    return(linked)
  }
  people <- linked$people
  rows <- which(!linked$by_relation)
  for (role in c("father", "mother")) {
    other <- people[[setdiff(c("father", "mother"), role)]][rows]
    alone <- is.na(people[[role]][rows]) & !is.na(other)
    people <- share_parent(people, role, rows[alone], other[alone], "")
  }
  if (sibships == "family" && !is.null(table$ids$famid)) {
    child <- !is.na(people$father) | !is.na(people$mother)
    rows <- rows[!people$family[rows] %in% people$family[child]]
    for (role in c("father", "mother")) {
      people <- share_parent(people, role, rows, people$family[rows], "")
    }
    if (linked$described_by == "family") linked$described_by <- "parents"
  }
  linked$people <- people
  linked
}

# One implied father or mother for each `set` of two or more `rows`, named after its first id.
share_parent <- function(people, role, rows, set, title) {
  shared <- tabulate(set)[set] > 1L
  if (!any(shared)) {
    return(people)
  }
  rows <- rows[shared]
  ranked <- order_ids(people$id[rows])
  rows <- rows[ranked]
  set <- set[shared][ranked]
  first <- rows[!duplicated(set)]
  names <- by_distinct(people$id[first], function(id) paste0("(", role, " of ", title, id, ")"))
  people <- add_implied(people, people$family[first], names)
  people[[role]][rows] <- people$added[match(set, unique(set))]
  people
}

# Adds `twin_set` and `twin_birth`: for each row, the first row of its identical set and of its
# birth, or NA.
link_twins <- function(linked, table, report) {
  if (!any(c("mz_twin", "zygosity") %in% names(table$columns))) {
    return(linked)
  }
  people <- linked$people
  has_zygosity <- "zygosity" %in% names(table$columns)
  zygosity <- if (has_zygosity) read_zygosity(table, people$family, linked$sex)
  twin_set <- labelled_twins(people, linked$sex, zygosity$kind, table, report)
  birth <- twin_set
  if (has_zygosity) {
    birth <- twin_births(people, zygosity$kind, table, report)
    twin_set <- identical_twins(birth, zygosity$kind, twin_set, linked$sex, report)
    birth <- data.table::fcoalesce(birth, birth[twin_set], twin_set)
    linked$zygosity <- zygosity$decoded
    if (linked$described_by == "family") {
      family <- people$family[seq_along(birth)]
      linked$described_by <- "parents"
      linked$unplaced <- which(is.na(birth) & family %in% family[duplicated(family)])
      report(linked$unplaced, "note", "is not a twin, and has no place without `sibships`")
    }
  }
  # Twins share both parents even where the table does not name them.
  for (role in c("father", "mother")) {
    rows <- which(!is.na(birth) & is.na(people[[role]][birth]))
    people <- share_parent(people, role, rows, birth[rows], "twins ")
  }
  linked[c("people", "twin_set", "twin_birth")] <- list(people, twin_set, birth)
  linked
}

# For each of `n` rows, the first of the `rows` with its `key`; NA if no other has that key.
first_of_set <- function(n, rows, key) {
  first <- match(key, key)
  shared <- tabulate(first, length(key))[first] > 1L
  replace(rep(NA_integer_, n), rows[shared], rows[first[shared]])
}

fraternal_words <- c("dz", "os", "dzos", "dizygotic", "fraternal", "not mz", "none", "singleton")

# `kind` is each row's zygosity, or NULL.
labelled_twins <- function(people, sex, kind, table, report) {
  labels <- role_column(table, "mz_twin")
  if (is.null(labels)) {
    return(rep(NA_integer_, length(sex)))
  }
  name <- table$columns[["mz_twin"]]
  labels <- clean_ids(if (is.logical(labels)) as.integer(labels) else labels, name)
  rows <- which(
    !is_unknown_id(labels) & !as_words(labels) %in% c(no_words, unknown_words, fraternal_words)
  )
  named <- union(rows, which(people$id[seq_along(sex)] %in% labels[rows]))
  groups <- cotwin_groups(
    labels[replace(named, !named %in% rows, NA)],
    people$id[named],
    people$family[named]
  )
  first <- if (is.null(groups)) {
    first_of_set(length(sex), rows, joint_key(people$family[rows], labels[rows]))
  } else {
    first_of_set(length(sex), named, groups)
  }
  report(
    rows[is.na(first[rows])],
    if (all(is.na(first))) "warning" else "note",
    "has an identical-twin label that no relative shares"
  )
  fraternal <- which(
    !is.na(first) & first %in% first[kind %in% "DZ"] & !first %in% first[kind %in% "MZ"]
  )
  report(fraternal, "warning", paste("is DZ, so is not identical as", backticked(name), "has it"))
  first[fraternal] <- NA
  parents <- function(rows) paste(people$father[rows], people$mother[rows])
  rows <- which(!is.na(first))
  unlike <- rows[parents(rows) != parents(first[rows])]
  report(unlike, "error", "has an identical twin with other parents")
  report(which(sex != sex[first]), "error", "has an identical twin of the other sex")
  first
}

# The people of a family who have a zygosity and the same parents were born together.
birth_keys <- function(people, labels, rows) {
  joint_key(people$family[rows], people$father[rows], people$mother[rows], labels[rows])
}

twin_births <- function(people, kind, table, report) {
  n <- length(kind)
  founder <- (is.na(people$father) & is.na(people$mother))[seq_len(n)]
  valued <- !is.na(kind)
  # A zygosity that is repeated down a family's rows must not make twins of the parents.
  couples <- which(valued[people$father] & valued[people$mother])
  couples <- couples[founder[people$father[couples]] & founder[people$mother[couples]]]
  married <- valued & founder & people$family[seq_len(n)] %in% people$family[couples]
  report(which(married), "warning", "has a zygosity, as a partner has, and is not taken for a twin")
  rows <- which(valued & !married & !(founder & is.null(table$ids$famid)))
  labels <- birth_labels(people, table)
  first <- first_of_set(n, rows, birth_keys(people, labels, rows))
  lone <- which(valued & !married & is.na(first))
  family <- people$family[lone]
  parted <- !is.null(table$ids$famid) & family %in% family[duplicated(family)]
  report(lone[parted], "warning", "has a zygosity, but no twin with the same parents")
  if (all(is.na(first)) && !any(parted) && !"mz_twin" %in% names(table$columns)) {
    report(lone, "warning", "has a zygosity, but nobody has a twin (see Twins in ?as_pedigree)")
  }
  if (is.null(labels)) {
    size <- tabulate(first, n)
    many <- which(size > 2)
    report(many, "warning", paste("is taken to be one of", size[many], "born together"))
  }
  unsure <- which(kind == "unsure" & !is.na(first))
  report(unsure, "warning", "is a twin of unknown zygosity, and counts as fraternal")
  first
}

# Adds the identical sets that `kind` shows to those that were `labelled`.
identical_twins <- function(birth, kind, labelled, sex, report) {
  rows <- which(kind == "MZ" & !is.na(birth) & is.na(labelled))
  first <- first_of_set(length(birth), rows, birth[rows])
  unlike <- which(first %in% first[which(sex != sex[first])])
  report(
    rows[is.na(first[rows])],
    "warning",
    "is MZ, but their twin is not: both count as fraternal"
  )
  report(unlike, "warning", "is MZ, but has a twin of the other sex: both count as fraternal")
  data.table::fcoalesce(labelled, replace(first, unlike, NA))
}
