# Families described by parent ids.
#
# Linking yields `people`: the vectors family, id, father and mother, which hold the table's rows
# and then the people whom it only implies. Parents are indices into these vectors.

link_by_parents <- function(family, id, father, mother, report) {
  if (all(is.na(father)) && all(is.na(mother))) {
    none <- rep(NA_integer_, length(id))
    id <- if (is.integer(father) && is.integer(mother)) id else as.character(id)
    return(list(family = family, id = id, father = none, mother = none))
  }
  if (!all(is.integer(id), is.integer(father), is.integer(mother))) {
    id <- as.character(id)
    father <- as.character(father)
    mother <- as.character(mother)
  }
  labels <- unique(c(id, father, mother))
  person_key <- key_maker(family, length(labels))
  key <- function(x, within = family) person_key(within, match(x, labels))
  own_key <- key(id)
  own_key[is.na(id)] <- NA
  parents <- drop_unknown_parents(list(father = father, mother = mother), id, own_key, key, report)
  named <- c(parents$father, parents$mother)
  named_family <- c(family, family)
  named_key <- key(named, named_family)
  named_key[is.na(named)] <- NA
  index <- match(named_key, own_key, incomparables = NA)
  index <- restore_lost_zeros(index, named, named_family, id, family, report)
  unlisted <- which(!is.na(named) & is.na(index))
  implied <- unlisted[!duplicated(named_key[unlisted])]
  index[unlisted] <- length(id) + match(named_key[unlisted], named_key[implied])
  rows <- seq_along(id)
  none <- rep(NA_integer_, length(implied))
  people <- list(
    family = c(family, named_family[implied]),
    id = c(id, named[implied]),
    father = c(index[rows], none),
    mother = c(index[-rows], none)
  )
  report_unlisted_parents(people, length(id), report)
  people
}

# A code such as 0 means "unknown" unless someone in the family has it as their id.
drop_unknown_parents <- function(parents, id, own_key, key, report) {
  coded <- lapply(parents, is_unknown_id)
  if (any(is_unknown_id(id) & !is.na(id))) {
    both <- coded$father & coded$mother & (parents$father == parents$mother) %in% TRUE
    for (role in names(parents)) {
      parent_key <- key(parents[[role]])
      real <- coded[[role]] &
        !both &
        !is.na(parents[[role]]) &
        parent_key %in% own_key &
        parent_key != own_key
      report(
        which(real & parent_key %in% parent_key[both]),
        "error",
        paste0(
          "has a ", role, " whose id is also the family's code for an unknown parent; ",
          "write unknown parents as NA"
        )
      )
      coded[[role]] <- coded[[role]] & !real
    }
  }
  Map(function(parent, unknown) replace(parent, which(unknown), NA), parents, coded)
}

# Parent 7 has no row but person 007 has: one of the columns passed through a spreadsheet.
# `index` holds the row of each named parent, and is returned with those rows filled in.
restore_lost_zeros <- function(index, named, named_family, id, family, report) {
  unlisted <- which(!is.na(named) & is.na(index))
  if (is.integer(id) || length(unlisted) == 0) {
    return(index)
  }
  own <- paste(family, loose_id(id))
  wanted <- paste(named_family[unlisted], loose_id(named[unlisted]))
  near <- match(wanted, own)
  sure <- !is.na(near) & grepl("^[0-9]+$", named[unlisted]) & !wanted %in% own[duplicated(own)]
  rows <- (unlisted - 1) %% length(id) + 1
  text <- paste0("names parent ", quoted(named[unlisted]), ", who ")
  report(rows[sure], "warning", paste0(text, "is taken to be ", quoted(id[near]))[sure])
  unsure <- !is.na(near) & !sure
  report(
    rows[unsure],
    "error",
    paste0(text, "has no row, though ", quoted(id[near]), " has; spell the id alike in both")[
      unsure
    ]
  )
  replace(index, unlisted[sure], near[sure])
}

report_unlisted_parents <- function(people, n, report) {
  rows <- seq_len(n)
  unique_ids <- length(people$id) > n && !anyDuplicated(people$id[rows])
  for (role in c("father", "mother")) {
    parent <- people[[role]][rows]
    unlisted <- which(parent > n)
    if (length(unlisted) == 0) {
      next
    }
    label <- people$id[parent[unlisted]]
    elsewhere <- unique_ids & label %in% people$id[rows]
    report(
      unlisted,
      ifelse(elsewhere, "warning", "note"),
      paste0(
        "has a ",
        role,
        ", ",
        label,
        ", ",
        ifelse(
          elsewhere,
          "whose row is in another family and who is taken to be someone else",
          "without a row"
        )
      )
    )
  }
  report(
    which(is.na(people$father) != is.na(people$mother)),
    "note",
    "has one known parent, so counts as a half-sibling of that parent's other children"
  )
}

# Appends people without rows, and returns them in `added`.
add_implied <- function(people, family, id) {
  none <- rep(NA_integer_, length(family))
  list(
    family = c(people$family, family),
    id = c(people$id, rep_len(id, length(family))),
    father = c(people$father, none),
    mother = c(people$mother, none),
    added = length(people$family) + seq_along(family)
  )
}

# Makes one number of a family and a label. R hashes integers much faster than doubles.
key_maker <- function(family, labels) {
  width <- labels + 1L
  if ((max(family, 0) + 1) * width >= .Machine$integer.max) {
    width <- as.double(width)
  }
  function(family, label) family * width + label
}
