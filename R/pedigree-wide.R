# Tables with several people in a row: a pair of twins, or a proband and their parents.

one_row_each <- function(data, given, sibships) {
  if (inherits(data, "kin_pedigree")) {
    return(data)
  }
  pairs <- wide_pairs(data, given)
  if (!is.null(pairs) && (pairs$are_twins || identical(sibships, "family"))) {
    return(stack_pairs(plain_frame(data), pairs, given))
  }
  members <- if (is.null(given[["id"]])) member_columns(data)
  if (is.null(members)) data else stack_members(plain_frame(data), members, given)
}

# An analysis cannot stack the pairs itself, since its formula and subset name the user's columns.
refuse_wide_twins <- function(data) {
  pairs <- wide_pairs(data, list())
  if (isTRUE(pairs$are_twins)) {
    abort(
      "`data` has a row for each pair of twins (", name_paired(pairs), "). as_pedigree() gives ",
      "it a row for each person or, with `zygosity = FALSE`, leaves it as it is."
    )
  }
}

warn_if_wide <- function(data, given) {
  pairs <- if (is.null(given$zygosity)) wide_pairs(data, given)
  if (!is.null(pairs)) {
    warn(
      "Each row is taken for one person, with no relatives. If it is a pair (",
      name_paired(pairs), "), name the column of `zygosity` or give `sibships = \"family\"`; ",
      "if not, `zygosity = FALSE` says so."
    )
  }
}

name_paired <- function(pairs) listing(backticked(c(pairs$first[1], pairs$second[1])))

# Columns such as bmi1 and bmi2, bmi_T1, bmi.a or twin1_bmi, with their common `stem`.
paired_columns <- function(names) {
  names <- trim_space(names)
  word <- "(?i:twin|tw|t)[._ ]?"
  ordered <- sub(paste0("^", word, "([0-9])[._ ](.+)$"), "\\2_\\1", names, perl = TRUE)
  ordered <- sub("[._ ][bB]$", "_2", sub("[._ ][aA]$", "_1", ordered))
  ordered <- sub("[._ ][cC]$", "_3", ordered)
  pattern <- paste0("^(.+?)(?:[._ ]", word, "|(?<=[a-z])T|[._ ])?([0-9])$")
  found <- grep(pattern, ordered, perl = TRUE)
  stem <- sub(pattern, "\\1", ordered[found], perl = TRUE)
  number <- sub(pattern, "\\2", ordered[found], perl = TRUE)
  # item1, item2 and item3 are not twins.
  stems <- setdiff(intersect(stem[number == "1"], stem[number == "2"]), stem[!number %in% 1:2])
  member <- function(k) found[number == k][match(stems, stem[number == k])]
  list(stem = stems, first = member("1"), second = member("2"))
}

# The paired columns of a table that has no parents and one row in each family; otherwise NULL.
wide_pairs <- function(data, given) {
  names <- simplified_name(names(data))
  links <- c("father", "mother", "relation")
  if (any(names %in% unlist(column_synonyms[links]), vapply(given[links], is.character, NA))) {
    return(NULL)
  }
  pairs <- paired_columns(names(data))
  if (length(pairs$stem) == 0 || isFALSE(given$zygosity)) {
    return(NULL)
  }
  known <- c(column_synonyms$famid, "fid", twin_pair_names, column_synonyms$id)
  keys <- c(intersect(unlist(given[c("famid", "id")]), names(data)), names(data)[names %in% known])
  is_long <- repeats_families(data, keys, c(pairs$first, pairs$second))
  if (is_long || !is.null(cotwin_families(data, given))) {
    return(NULL)
  }
  zygosities <- zygosity_columns(data, names(data), replace(names(data), pairs$first, pairs$stem))
  list(
    stem = pairs$stem,
    first = names(data)[pairs$first],
    second = names(data)[pairs$second],
    key = keys[1],
    are_twins = is.character(given$zygosity) || length(zygosities) > 0
  )
}

# Whether an id repeats, or a column of another name has its values in twos, as a pair's id has.
repeats_families <- function(data, keys, paired) {
  in_twos <- function(x) {
    is.atomic(x) && length(x) > 8 && mean(tabulate(match(x, x))[match(x, x)] == 2) > 0.7
  }
  others <- utils::head(setdiff(seq_along(data), paired), 40)
  any(vapply(keys, function(name) anyDuplicated(data[[name]]) > 0, NA)) ||
    any(vapply(others, function(k) in_twos(data[[k]]), NA))
}

stack_pairs <- function(data, pairs, given) {
  n <- nrow(data)
  inform(
    "Each row was taken for a pair, and made two people: ",
    listing(paste0("`", pairs$stem, "` from `", pairs$first, "` and `", pairs$second, "`"), 3),
    "."
  )
  shared <- data[setdiff(names(data), c(pairs$first, pairs$second))]
  if (is.na(pairs$key)) {
    shared$famid <- generated_ids(data, rep(1L, n))
  } else if (simplified_name(pairs$key) %in% c(column_synonyms$id, twin_pair_names)) {
    # The id of a row is that of a pair.
    families <- simplified_name(names(shared)) %in% c(column_synonyms$famid, "fid")
    if (is.null(given$famid) && !any(families)) names(shared)[names(shared) == pairs$key] <- "famid"
  }
  taken <- names(shared) %in% pairs$stem
  names(shared)[taken] <- paste0(names(shared)[taken], "_pair")
  stack <- function(first, second) {
    both <- lapply(data[c(first, second)], unlabel)
    if (!all(vapply(both, is.factor, NA))) {
      both <- lapply(both, function(x) if (is.factor(x)) as.character(x) else x)
    }
    c(both[[1]], both[[2]])[c(rbind(seq_len(n), n + seq_len(n)))]
  }
  people <- c(
    take_rows(shared, rep(seq_len(n), each = 2)),
    stats::setNames(Map(stack, pairs$first, pairs$second), pairs$stem),
    list(twin = rep(1:2, n))
  )
  list2DF(stats::setNames(people, make.unique(names(people))))
}
