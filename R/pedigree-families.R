# Who is who, and which people make a family.

identify_people <- function(table, regroup, report) {
  data <- table$data
  ids <- table$ids
  absent <- function(x, codes) is.na(x) | (if (is.integer(x)) FALSE else x %in% codes)
  famid <- ids$famid %||% rep(1L, nrow(data))
  report(which(absent(famid, blank_id_codes)), "error", "has no family id")
  labels <- sorted_ids(famid)
  if (anyNA(famid)) {
    labels <- c(labels, NA)
  }
  family <- match(famid, labels)
  report_similar_families(labels, family, report)
  id <- ids$id %||% generated_ids(data, family)
  id[absent(id, c("", "NA", "#N/A"))] <- NA
  report(which(is.na(id)), "error", "has no id")
  distinct <- unique(id)
  key <- key_maker(family, length(distinct))(family, match(id, distinct))
  repeated <- which(duplicated(key) & !is.na(id))
  report(
    repeated,
    "error",
    paste0(
      "is a duplicate of row ", match(key[repeated], key),
      if (is.null(ids$famid)) " (name `famid` if there is a family id)"
    )
  )
  members <- list(famid = labels, family = family, id = id)
  unique_ids <- length(distinct) == length(id) && !is.null(ids$id)
  if (regroup && unique_ids) join_families(members, ids, report) else members
}

# Where no id repeats, a parent filed under another family is that person. Families so linked
# become one, under the first of their ids.
join_families <- function(members, ids, report) {
  named <- c(ids$father, ids$mother)
  parent <- match(named, members$id)
  child <- rep_len(seq_along(members$id), length(named))
  across <- which(members$family[parent] != members$family[child])
  across <- across[!is_unknown_id(named[across])]
  if (length(across) == 0) {
    return(members)
  }
  ends <- lapply(list(parent, child), function(rows) members$family[rows[across]])
  report(
    child[across],
    "note",
    paste0(
      "has a parent, ", named[across], ", filed under family ", members$famid[ends[[1]]],
      ", so the families are joined"
    )
  )
  group <- connected_groups(length(members$famid), ends[[1]], ends[[2]])
  kept <- unique(group)
  list(
    famid = members$famid[kept],
    family = match(group, kept)[members$family],
    id = members$id,
    joined = members$famid[sort(unique(unlist(ends)))]
  )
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

report_similar_families <- function(labels, family, report) {
  if (is.integer(labels)) {
    return(invisible())
  }
  loose <- loose_id(labels)
  similar <- which(duplicated(loose))
  report(
    match(similar, family),
    "warning",
    paste0(
      "is in a family that is kept apart from family ", quoted(labels[match(loose[similar], loose)])
    )
  )
}

# Finds impossible descent and, where there are no family ids, the families. Returns the
# families' labels as `famid`, and everyone's `family`.
check_descent <- function(people, famid, table, described_by, report) {
  n <- nrow(table$data)
  grouped <- !is.null(table$ids$famid)
  has_role <- function(role) tabulate(people[[role]], length(people$id)) > 0
  both <- which(has_role("father") & has_role("mother"))
  report(both[both <= n], "error", "is both a father and a mother")
  child <- match(both[both > n], people$mother)
  report(
    child,
    "error",
    paste0(
      "has a mother, ", people$id[both[both > n]], ", who is also a ",
      "father (unknown parents are written 0 or NA)"
    )
  )
  if (!grouped || described_by == "parents") {
    descent <- call_rust(
      rs_descent,
      list(father = people$father, mother = people$mother, groups = !grouped)
    )
    report(descent$in_cycles, "error", "is their own ancestor (a cycle)")
  }
  if (grouped) {
    return(list(famid = famid, family = people$family))
  }
  # A family is named after its first id.
  ranked <- order(match(people$id[seq_len(n)], sorted_ids(people$id)))
  heads <- ranked[!duplicated(descent$group[ranked])]
  list(famid = people$id[heads], family = match(descent$group, descent$group[heads]))
}
