# From a row for each pair of twins, with any siblings and parents, to a row for each person.

# `pairs` comes from wide_pairs(). The people of a row stay together, the twins first.
stack_pairs <- function(data, pairs, given, options) {
  columns <- settle_members(data, pairs$columns, given)
  members <- unique(columns$member[columns$is_stacked])
  stacked <- take_rows(columns, columns$is_stacked)
  announce_stacking(data[setdiff(names(data), pairs$parent_ids)], stacked, pairs$strays)
  member <- rep(members, nrow(data))
  is_twin <- member %in% 1:2
  has_links <- !all(is_twin) || length(pairs$parent_ids) > 0
  traits <- split(seq_along(stacked$stem), factor(stacked$stem, unique(stacked$stem)))
  own <- lapply(traits, function(k) {
    trait <- lapply(stacked, `[`, k)
    sources <- trait$name[match(members, trait$member)]
    sources[is.na(sources) & members %in% 1:2] <- names(data)[match(trait$stem[1], names(data))]
    stack_columns(data, sources)
  })
  # Relatives' columns stay on the twins' rows too, where they may serve as covariates.
  is_gone <- stacked$member %in% 1:2 | simplified_name(stacked$name) == stacked$member
  gone <- c(stacked$name[is_gone], setdiff(names(own), stacked$stem[stacked$member == "1"]))
  shared <- pair_columns(data, gone, pairs$key, given)
  links <- if (has_links) link_names(given)
  taken <- names(shared) %in% c(names(own), setdiff(links, pairs$parent_ids))
  names(shared)[taken] <- paste0(names(shared)[taken], "_pair")
  family <- c(simplified_name(given$famid), possible_famid_names, "idpair")
  row <- rep(seq_len(nrow(data)), each = length(members))
  rows <- ifelse(
    simplified_name(names(shared)) %in% family,
    list(row),
    list(replace(row, !is_twin, NA))
  )
  people <- c(Map(`[`, shared, rows), own, list(twin = match(member, 1:2)))
  if (identical(pairs$key, "id") && !any(c("id", "id_pair") %in% names(shared))) {
    # It became the family's id. By this column, merge() knows that the pedigree's `id` is another.
    people$id_pair <- data$id[row]
  }
  people <- list2DF(stats::setNames(people, make.unique(names(people))))
  if (!has_links) {
    return(people)
  }
  is_present <- is_twin | has_values(own[!is_id_stem(names(own), given)], options$na)
  sources <- c(
    stats::setNames(columns$name, columns$member)[is_id_stem(columns$stem, given)],
    pairs$parent_ids
  )
  ids <- member_ids(data, sources, members, matrix(is_present, length(members)))
  roles <- ifelse(is_twin, if (pairs$are_twins) "twin" else "sibling", relative_role(member))
  people <- with_role_sexes(people, roles, given, options$male)
  people[links] <- ids$columns
  people[[unused_names("role", "", names(people))]] <- sub("brother|sister", "sibling", roles)
  structure(take_rows(people, is_present), kin_implied = ids$implied)
}

# The names under which as_pedigree() will look for the ids of each person and their parents.
link_names <- function(given) {
  usual <- c(
    id = if (identical(given$famid, "id")) "iid" else "id",
    father = "father",
    mother = "mother"
  )
  named <- named_columns(given[names(usual)])
  unname(replace(usual, names(named), named))
}

# Whether each person has a value in the `columns`. Sex does not count, as its 0 may mean nobody.
has_values <- function(columns, na) {
  columns <- columns[!simplified_name(names(columns)) %in% column_synonyms$sex]
  Reduce(`|`, lapply(columns, function(x) !x %in% c(NA, missing_cells, na)), FALSE)
}

is_id_stem <- function(stems, given) {
  if (is.character(given$id)) stems == given$id else simplified_name(stems) %in% column_synonyms$id
}

# Adds `is_stacked`, which leaves out a relative of whom only the id, age or sex is known: the
# mother's age is the twins' covariate. Names the stem of Twin1, Twin2, Father and Mother.
settle_members <- function(data, columns, given) {
  is_bare <- tolower(columns$stem) == "twin"
  if (any(relative_role(columns$member[is_bare]) %in% c("father", "mother"))) {
    values <- unlist(lapply(data[columns$name[is_bare & columns$member %in% 1:2]], as.character))
    values <- values[!values %in% c(NA, missing_cells)]
    are_ids <- !anyDuplicated(values) && !any(grepl("[0-9][.,][0-9]", values))
    columns$stem[is_bare] <- if (are_ids) "id" else "value"
  }
  tells <- !is_id_stem(columns$stem, given) &
    !grepl("^(age|yob|birthyear|sex|gender)$", simplified_name(columns$stem))
  # Relatives are linked through their parents.
  may_link <- !any(vapply(given[c("father", "mother")], isFALSE, NA))
  columns$is_stacked <- columns$member %in% c("1", "2", if (may_link) columns$member[tells])
  columns
}

# The columns that a row's pair shares, with the row's id as that of a family.
pair_columns <- function(data, gone, key, given) {
  shared <- data[setdiff(names(data), gone)]
  if (is.na(key)) {
    shared$famid <- generated_ids(data, rep(1L, nrow(data)))
  } else if (simplified_name(key) %in% c(column_synonyms$id, twin_pair_names)) {
    families <- simplified_name(names(shared)) %in% possible_famid_names
    if (is.null(given$famid) && !any(families)) names(shared)[names(shared) == key] <- "famid"
  }
  shared
}

announce_stacking <- function(data, stacked, strays) {
  sources <- split(stacked$name, factor(stacked$stem, unique(stacked$stem)))
  sources <- vapply(lapply(sources, backticked), listing, "")
  made <- paste(backticked(names(sources)), "from", sources)
  relatives <- take_rows(stacked, !stacked$member %in% 1:2 & !duplicated(stacked$member))
  if (nrow(relatives) == 0) {
    inform("Each row was taken for a pair, and made two people: ", listing(made, 3), ".")
  } else {
    whose <- paste0("a ", relative_role(relatives$member), " (", backticked(relatives$name), ")")
    inform(
      "Each row was taken for a pair with ", listing(whose, 8), ", and made a person of each who ",
      "has a value: ", paste(utils::head(made, 3), collapse = "; "),
      if (length(made) > 3) "; and more",
      ". The other columns are the pair's, and are NA for the rest."
    )
  }
  others <- setdiff(names(data), c(stacked$name, strays))
  affixes <- c(sub("[._ ][^._ ]+$", "", others), sub("^[^._ ]+[._ ]", "", others))
  is_left <- matrix(affixes %in% stacked$stem & affixes != others, ncol = 2)
  left <- others[
    rowSums(is_left) > 0 |
      grepl("(^|[._ ])(sib|brother|sister|father|mother|spouse)", tolower(others))
  ]
  if (length(left) > 0) {
    inform("Left as columns of the pair, and not made people: ", listing(backticked(left), 8), ".")
  }
  if (length(strays) > 0) {
    warn(
      "Left as columns that both twins share: ", listing(backticked(strays), 8), ". If they are ",
      "each person's own, give each trait the endings _T1 and _T2, and _sib for a sibling."
    )
  }
}

# The `columns` id, father and mother for each member of each row, and the ids made for `implied`
# parents. `sources` are the columns of ids, named by member, and `is_present` is members by rows.
member_ids <- function(data, sources, members, is_present) {
  id_of <- function(name, otherwise) {
    own <- if (is.na(name)) character(nrow(data)) else as.character(clean_ids(data[[name]], name))
    ifelse(is_unknown_id(own), otherwise, own)
  }
  # Beside the user's ids, 1 and 2 could be someone else's.
  labels <- if (length(sources) > 0) sub("^([12])$", "twin\\1", members) else members
  roles <- relative_role(members)
  source_of <- function(role) unname(sources[match(role, relative_role(names(sources)))])
  is_parent <- roles %in% c("father", "mother")
  id <- do.call(rbind, Map(id_of, ifelse(is_parent, source_of(roles), sources[members]), labels))
  parent <- function(role) {
    member <- match(role, roles)
    known <- id_of(source_of(role), ifelse(is_present[member, ] %in% TRUE, labels[member], NA))
    implied <- paste0("(", role, " of ", id[1, ], ")")[is.na(known)]
    known[is.na(known)] <- implied
    list(id = replace(rep(known, each = length(members)), is_parent, NA), implied = implied)
  }
  parents <- lapply(c("father", "mother"), parent)
  list(
    columns = list(c(id), parents[[1]]$id, parents[[2]]$id),
    implied = c(parents[[1]]$implied, parents[[2]]$implied)
  )
}

# The stacked `people` with the sexes that their `roles` imply.
with_role_sexes <- function(people, roles, given, male) {
  implied <- unname(c(father = 1L, brother = 1L, mother = 2L, sister = 2L)[roles])
  sex <- c(
    named_columns(given["sex"]),
    names(people)[simplified_name(names(people)) %in% column_synonyms$sex]
  )
  if (length(sex) > 0 && sex[1] %in% names(people)) {
    people[[sex[1]]] <- fill_sex(unlabel(people[[sex[1]]]), implied, male)
  } else if (is.null(given$sex) && !all(is.na(implied))) {
    people$sex <- c("male", "female")[implied]
  }
  people
}
