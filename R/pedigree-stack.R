# From a row for each pair of twins, with any siblings and parents, to a row for each person.

# `pairs` comes from wide_pairs(). The people of a row stay together, the twins first.
stack_pairs <- function(data, pairs, given, male) {
  columns <- settle_members(data, pairs$columns, given)
  members <- unique(columns$member[columns$is_stacked])
  stacked <- take_rows(columns, columns$is_stacked)
  announce_stacking(data, stacked, pairs$strays)
  # Relatives' columns stay on the twins' rows too, where they may serve as covariates.
  is_gone <- stacked$member %in% 1:2 | simplified_name(stacked$name) == stacked$member
  shared <- pair_columns(data, stacked$name[is_gone], pairs$key, given)
  row <- rep(seq_len(nrow(data)), each = length(members))
  member <- rep(members, nrow(data))
  is_twin <- member %in% 1:2
  stems <- unique(stacked$stem)
  own <- lapply(stats::setNames(nm = stems), function(stem) {
    sources <- stacked$name[stacked$stem == stem][match(
      members,
      stacked$member[stacked$stem == stem]
    )]
    sources[is.na(sources) & members %in% 1:2 & stem %in% names(data)] <- stem
    stack_columns(data, sources)
  })
  shared <- shared[setdiff(names(shared), setdiff(stems, stacked$stem[stacked$member == "1"]))]
  taken <- names(shared) %in% c(stems, if (!all(is_twin)) "id")
  names(shared)[taken] <- paste0(names(shared)[taken], "_pair")
  is_family <- simplified_name(names(shared)) %in%
    c(column_synonyms$famid, "fid") |
    names(shared) %in% given$famid
  rows <- lapply(is_family, function(for_all) if (for_all) row else replace(row, !is_twin, NA))
  people <- c(Map(`[`, shared, rows), own, list(twin = match(member, 1:2)))
  people <- list2DF(stats::setNames(people, make.unique(names(people))))
  if (all(is_twin)) {
    return(people)
  }
  described <- lapply(own[!is_id_stem(stems, given)], function(x) !x %in% c(NA, missing_cells))
  is_present <- is_twin | Reduce(`|`, described)
  ids <- member_ids(data, columns, members, matrix(is_present, length(members)), given)
  roles <- ifelse(is_twin, if (pairs$are_twins) "twin" else "sibling", relative_role(member))
  take_rows(with_relatives(people, ids, roles, given, male), is_present)
}

is_id_stem <- function(stems, given) {
  if (is.character(given$id)) stems == given$id else simplified_name(stems) %in% column_synonyms$id
}

# Adds `is_stacked`, which leaves out a relative of whom only the id or age is known: the mother's
# age is the twins' covariate. Names the stem of Twin1, Twin2, Father and Mother.
settle_members <- function(data, columns, given) {
  is_bare <- tolower(columns$stem) %in% bare_twin_names
  if (any(relative_role(columns$member[is_bare]) %in% c("father", "mother"))) {
    values <- unlist(lapply(data[columns$name[is_bare & columns$member %in% 1:2]], as.character))
    values <- values[!values %in% c(NA, missing_cells)]
    are_ids <- !anyDuplicated(values) && !any(grepl("[0-9][.,][0-9]", values))
    columns$stem[is_bare] <- if (are_ids) "id" else "value"
  }
  tells <- !is_id_stem(columns$stem, given) &
    !grepl("^(age|yob|birthyear)$", simplified_name(columns$stem))
  columns$is_stacked <- columns$member %in% c("1", "2", columns$member[tells])
  columns
}

# The columns that a row's pair shares, with the row's id as that of a family.
pair_columns <- function(data, gone, key, given) {
  shared <- data[setdiff(names(data), gone)]
  if (is.na(key)) {
    shared$famid <- generated_ids(data, rep(1L, nrow(data)))
  } else if (simplified_name(key) %in% c(column_synonyms$id, twin_pair_names)) {
    families <- simplified_name(names(shared)) %in% c(column_synonyms$famid, "fid")
    if (is.null(given$famid) && !any(families)) names(shared)[names(shared) == key] <- "famid"
  }
  shared
}

announce_stacking <- function(data, stacked, strays) {
  sources <- split(stacked$name, factor(stacked$stem, unique(stacked$stem)))
  made <- paste(backticked(names(sources)), "from", vapply(lapply(sources, backticked), listing, ""))
  relatives <- take_rows(stacked, !stacked$member %in% 1:2 & !duplicated(stacked$member))
  if (nrow(relatives) == 0) {
    inform("Each row was taken for a pair, and made two people: ", listing(made, 3), ".")
  } else {
    whose <- paste0("a ", relative_role(relatives$member), " (", backticked(relatives$name), ")")
    inform(
      "Each row was taken for a pair with ", listing(whose, 8), ", and made a person of each who ",
      "has a value: ", paste(utils::head(made, 3), collapse = "; "), if (length(made) > 3) "; and more",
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

# The values of the columns `sources` row by row, with NA where a source is NA.
stack_columns <- function(data, sources) {
  n <- nrow(data)
  parts <- lapply(data[setdiff(sources, NA)], unlabel)
  is_empty <- vapply(parts, function(x) all(is.na(x)), NA)
  parts <- parts[!is_empty | all(is_empty)]
  levels <- joint_order(parts)
  if (!is.null(levels) || !all(vapply(parts, is.factor, NA))) {
    parts <- lapply(parts, function(x) if (is.factor(x)) as.character(x) else x)
  }
  values <- do.call(c, unname(parts))
  if (!is.null(levels)) {
    values <- factor(values, levels, ordered = TRUE)
  }
  starts <- n * (match(sources, names(parts)) - 1L)
  values[rep(starts, n) + rep(seq_len(n), each = length(sources))]
}

# The one order of levels that agrees with those of the ordered `columns`, or NULL. Each may lack
# some levels, as when it was made by itself from the values that it holds.
joint_order <- function(columns) {
  orders <- lapply(Filter(is.ordered, columns), levels)
  if (length(orders) == 0) {
    return(NULL)
  }
  open <- unique(c(unlist(orders), unlist(lapply(columns, function(x) as.character(x[!is.na(x)])))))
  levels <- character()
  while (length(open) > 0) {
    later <- unlist(lapply(orders, function(own) intersect(own, open)[-1]))
    lowest <- setdiff(open, later)
    if (length(lowest) > 1 && all(grepl(number_pattern, lowest))) {
      lowest <- lowest[which.min(as.double(lowest))]
    }
    if (length(lowest) != 1) {
      warn(
        "The levels of ", listing(backticked(names(columns))), " do not give one order, so the ",
        "stacked column has none. Give each of them all the levels."
      )
      return(NULL)
    }
    levels <- c(levels, lowest)
    open <- setdiff(open, lowest)
  }
  levels
}

# The `id`, `father` and `mother` of each member of each row. `is_present` is members by rows.
member_ids <- function(data, columns, members, is_present, given) {
  ids <- take_rows(columns, is_id_stem(columns$stem, given))
  id_of <- function(member, otherwise) {
    name <- ids$name[match(member, ids$member)]
    own <- if (is.na(name)) character(nrow(data)) else as.character(clean_ids(data[[name]], name))
    ifelse(is_unknown_id(own), otherwise, own)
  }
  id <- do.call(rbind, lapply(members, function(member) id_of(member, member)))
  roles <- relative_role(members)
  parent <- function(role) {
    member <- c(members[roles %in% role], ids$member[relative_role(ids$member) %in% role])[1]
    has_row <- is_present[match(member, members), ] %in% TRUE
    known <- id_of(member, ifelse(has_row, member, paste0("(", role, " of ", id[1, ], ")")))
    replace(rep(known, each = length(members)), roles %in% c("father", "mother"), NA)
  }
  list(id = c(id), father = parent("father"), mother = parent("mother"))
}

# The stacked `people` with their ids, the sexes that their `roles` imply, and those roles.
with_relatives <- function(people, ids, roles, given, male) {
  implied <- unname(c(father = 1L, brother = 1L, mother = 2L, sister = 2L)[roles])
  sex <- c(
    named_columns(given["sex"]),
    names(people)[simplified_name(names(people)) %in% column_synonyms$sex]
  )
  if (length(sex) > 0 && sex[1] %in% names(people)) {
    people[[sex[1]]] <- fill_sex(people[[sex[1]]], implied, male)
  } else if (is.null(given$sex) && !all(is.na(implied))) {
    people$sex <- c("male", "female")[implied]
  }
  people[c(named_columns(given["id"]) %||% "id", "father", "mother")] <- ids
  people[[unused_names("role", "", names(people))]] <- sub("brother|sister", "sibling", roles)
  people
}
