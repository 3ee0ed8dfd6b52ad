# A study is what every analysis makes of its data frame. People are numbered in an order that
# does not depend on that of the rows: by family, then id, implied people among them.
#
#   data            the table as it was passed, as a base data frame
#   row, person     each person's row (NA if implied), and each row's person
#   famid, id, sex  for each family, and for each person
#   links           family, father, mother and twin_set, for the Rust core
#   described_by    "parents", "relation" or "family"
#   by_relation     for each row, whether its family is described by relation words
#   made_up         those of "famid" and "id" that the package supplied
#   proband         for each row, or NULL
#   unplaced        rows whose relation does not fix their place
#   unsexed         rows of parents who may be either the father or the mother

as_study <- function(data) {
  study <- inspect_study(check_data(data))
  raise_problems(study, warnings = !inherits(data, "kin_pedigree"))
  study
}

inspect_study <- function(data, given = list(), male = NULL) {
  columns <- find_columns(data, utils::modifyList(recorded_roles(data), Filter(length, given)))
  # Ids that as_pedigree() made up earlier must never be matched to another file's.
  recorded <- if (inherits(data, "kin_pedigree")) names(attr(data, "kin_columns", exact = TRUE))
  real <- intersect(names(columns), c(recorded %||% names(columns), names(Filter(length, given))))
  data <- plain_frame(data)
  column <- function(role) if (role %in% names(columns)) unlabel(data[[columns[[role]]]])
  ids <- clean_id_columns(
    lapply(columns[names(columns) %in% id_roles], function(name) data[[name]]),
    columns
  )
  found <- list()
  report <- function(rows, severity, problem) {
    if (length(rows) == 0) {
      return(invisible())
    }
    found[[length(found) + 1]] <<- list(
      row = rows,
      severity = rep_len(severity, length(rows)),
      problem = rep_len(problem, length(rows))
    )
  }
  study <- list(data = data, columns = columns, made_up = setdiff(c("famid", "id"), real))
  if (!is.null(column("proband"))) {
    study$proband <- as_binary(column("proband"), columns[["proband"]])
  }
  study <- c(study, identify_people(data, ids, report))
  study <- link_study(study, ids, column("relation"), report, function(implied) {
    if (is.null(column("sex"))) {
      return(list(sex = rep(NA_integer_, nrow(data))))
    }
    parse_sex(column("sex"), columns[["sex"]], implied, male)
  })
  study <- link_twins(study, column("mz_twin"), columns["mz_twin"], report)
  study <- check_descent(study, grouped = !is.null(ids$famid), report)
  study$problems <- found
  renumber_people(study)
}

# A pedigree's own columns have the standard names; those it was made without stay unused.
recorded_roles <- function(data) {
  used <- attr(data, "kin_columns", exact = TRUE)
  if (!inherits(data, "kin_pedigree") || is.null(used)) {
    return(list())
  }
  standard <- intersect(names(column_synonyms), names(data))
  roles <- stats::setNames(as.list(standard), standard)
  roles[attr(data, "kin_ignored", exact = TRUE)] <- FALSE
  roles
}

identify_people <- function(data, ids, report) {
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
  list(famid = labels, people = list(family = family, id = id))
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

link_study <- function(study, ids, relation, report, read_sex) {
  family <- study$people$family
  id <- study$people$id
  none <- rep(NA_integer_, length(id))
  study$people <- link_by_parents(family, id, ids$father %||% none, ids$mother %||% none, report)
  implied <- parental_sex(study$people)[seq_along(id)]
  child <- !is.na(study$people$father) | !is.na(study$people$mother)
  study[c("described_by", "by_relation")] <- description_of(
    study$people,
    child,
    ids,
    relation,
    family
  )
  words <- as_words(relation)
  if (any(study$by_relation)) {
    relation <- parse_relations(
      replace(as.character(relation), !study$by_relation, NA),
      if (!is.null(study$proband)) replace(study$proband, !study$by_relation, NA),
      report
    )
    implied[study$by_relation] <- relation$sex[study$by_relation]
  }
  recorded <- read_sex(implied)
  report_sex_conflicts(recorded$sex, implied, report)
  study$recorded_sex <- recorded$sex
  study$sex_doubt <- recorded$doubt
  study$sex <- ifelse(is.na(implied), recorded$sex, implied)
  if (any(study$by_relation)) {
    linked <- link_by_relation(study$people, study$by_relation, relation, study$sex, report)
    study[c("people", "unplaced", "unsexed")] <-
      list(linked$people, which(linked$unplaced), which(linked$unsexed))
  }
  if (study$described_by == "relation") {
    study$proband <- relation$role == "proband"
  } else if (is.null(study$proband) && "proband" %in% words) {
    study$proband <- words == "proband"
  }
  study
}

# How the study describes its families, and whose family is described in words.
description_of <- function(people, child, ids, relation, family) {
  if (!any(child)) {
    in_words <- !all(is.na(relation))
    if (in_words && is.null(ids$famid)) {
      abort("A `relation` column needs a family id: name it with `famid`.")
    }
    return(list(if (in_words) "relation" else "family", rep(in_words, length(family))))
  }
  if (is.null(ids$famid) || is.null(relation) || is.numeric(relation)) {
    return(list("parents", logical(length(family))))
  }
  # Parent ids win where a family has any. The other families may still be described in words.
  worded <- !parse_relations(relation, NULL, function(...) NULL)$role %in% c("distant", "proband")
  list("parents", family %in% setdiff(family[worded], people$family[child]))
}

fraternal_words <- c("dz", "os", "dzos", "dizygotic", "fraternal", "not mz", "none", "singleton")

link_twins <- function(study, labels, name, report) {
  if (is.null(labels)) {
    return(study)
  }
  people <- study$people
  labels <- clean_ids(if (is.logical(labels)) as.integer(labels) else labels, name)
  rows <- which(
    !is_unknown_id(labels) & !as_words(labels) %in% c(no_words, unknown_words, fraternal_words)
  )
  key <- paste(people$family[rows], labels[rows])
  first <- rows[match(key, key)]
  lone <- !key %in% key[duplicated(key)]
  report(rows[lone], "note", "has an identical-twin label that no relative shares")
  rows <- rows[!lone]
  first <- first[!lone]
  unlike <- function(x) !mapply(identical, x[rows], x[first])
  if (length(rows) > 0) {
    report(
      rows[unlike(people$father) | unlike(people$mother)],
      "error",
      "has an identical twin with other parents"
    )
    report(
      rows[which(study$sex[rows] != study$sex[first])],
      "error",
      "has an identical twin of the other sex"
    )
  }
  # Twins share both parents even where the table does not name them.
  for (role in c("father", "mother")) {
    orphaned <- is.na(people[[role]][first])
    sets <- unique(first[orphaned])
    if (length(sets) == 0) {
      next
    }
    people <- add_implied(
      people,
      people$family[sets],
      paste0("(", role, " of twins ", labels[sets], ")")
    )
    people[[role]][rows[orphaned]] <- people$added[match(first[orphaned], sets)]
  }
  people$twin_set <- replace(rep(NA_integer_, length(people$id)), rows, first)
  study$people <- people
  study
}

# Finds impossible descent and, where there are no family ids, the families.
check_descent <- function(study, grouped, report) {
  people <- study$people
  n <- nrow(study$data)
  both <- intersect(people$father, people$mother)
  both <- both[!is.na(both)]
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
  if (grouped && study$described_by != "parents") {
    return(study)
  }
  descent <- call_rust(
    rs_descent,
    list(father = people$father, mother = people$mother, groups = !grouped)
  )
  report(descent$in_cycles, "error", "is their own ancestor (a cycle)")
  if (!grouped) {
    # A family is named after its first id.
    ranked <- order(match(people$id[seq_len(n)], sorted_ids(people$id)))
    heads <- ranked[!duplicated(descent$group[ranked])]
    study$famid <- people$id[heads]
    study$people$family <- match(descent$group, descent$group[heads])
  }
  study
}

renumber_people <- function(study) {
  people <- study$people
  n <- nrow(study$data)
  ranked <- order(people$family, match(people$id, sorted_ids(people$id)), method = "radix")
  position <- integer(length(ranked))
  position[ranked] <- seq_along(ranked)
  twin_set <- people$twin_set %||% rep(NA_integer_, length(ranked))
  study$links <- list(
    family = people$family[ranked],
    father = position[people$father[ranked]],
    mother = position[people$mother[ranked]],
    twin_set = match(twin_set[ranked], twin_set[ranked], incomparables = NA)
  )
  study$row <- replace(ranked, ranked > n, NA)
  study$person <- position[seq_len(n)]
  study$id <- people$id[ranked]
  study$sex <- c(study$sex, parental_sex(people)[-seq_len(n)])[ranked]
  study$people <- NULL
  study
}

family_of_rows <- function(study, rows) study$links$family[study$person[rows]]

name_families <- function(labels) {
  paste(if (length(labels) == 1) "family" else "families", listing(labels))
}

name_rows <- function(study, rows) {
  listing(paste0(
    "person ", study$id[study$person[rows]], " of family ",
    study$famid[family_of_rows(study, rows)], " (row ", rows, ")"
  ))
}
