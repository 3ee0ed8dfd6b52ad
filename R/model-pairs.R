# From an `association` formula to the design of the pairs.

# With more distinct rows than this, a design has a continuous term, and no kinds of pair.
max_pair_kinds <- 40

# Called before any pair is listed, since they grow with the square of a family's size.
check_family_sizes <- function(layout, most, limit) {
  if (any(layout$sizes > most)) {
    abort(limit, " This concerns ", name_families(layout$families[layout$sizes > most]), ".")
  }
}

check_pair_count <- function(sizes) {
  if (sum(choose(sizes, 2)) > 5e7) {
    abort(
      "There are more than 50 million pairs of relatives, which is the limit. Check the family ",
      "ids."
    )
  }
}

# Positions j < k within consecutive groups of these sizes, in lexicographic order.
positions_of_pairs <- function(sizes) {
  check_pair_count(sizes)
  later <- rep(sizes, sizes) - sequence(sizes)
  list(first = rep(seq_along(later), later), second = sequence(later, seq_along(later) + 1L))
}

# For each pair of positions in `rows`: the rows of its members, elder first, and what they are.
describe_row_pairs <- function(study, rows, sizes, variables) {
  positions <- positions_of_pairs(sizes)
  pairs <- lapply(positions, function(position) rows[position])
  wanted <- intersect(variables, relationship_variables)
  if (length(wanted) > 0) {
    require_relationships(study, wanted, rows)
  }
  if (is.null(study$links) || length(variables) == 0) {
    return(c(pairs, list(generation = integer(length(pairs$first)))))
  }
  known <- list_pairs(study, unique(rows), kinship = any(c("kinship", "relationship") %in% wanted))
  people <- lapply(pairs, function(row) study$person[row])
  if (!identical(people, known[c("first", "second")])) {
    key <- function(a, b) pmin(a, b) * (length(study$row) + 1) + pmax(a, b)
    found <- match(key(people$first, people$second), key(known$first, known$second))
    known <- lapply(Filter(length, known), `[`, found)
    known$generation <- known$generation * sign(people$second - people$first)
  }
  known[c("first", "second")] <- pairs
  known[c("first", "second")] <- elder_first(known)
  known
}

# The formula's variables for each pair, with the two members `swapped` where they have no order.
pair_frame <- function(formula, data, pairs, swapped = FALSE) {
  variables <- all.vars(formula)
  frame <- pair_variables(pairs, intersect(variables, relationship_variables))
  members <- pairs[c("first", "second")]
  if (swapped) {
    members <- elder_first(c(members, list(generation = pairs$generation == 0)))
  }
  for (name in setdiff(variables, relationship_variables)) {
    stem <- sub("_[12]$", "", name)
    if (name %in% names(data)) {
      frame[[name]] <- shared_value(unlabel(data[[name]]), members, name)
    } else if (stem != name && stem %in% names(data)) {
      frame[[name]] <- unlabel(data[[stem]])[members[[as.integer(substring(name, nchar(name)))]]]
    } else if (
      !is.atomic(get0(name, environment(formula))) || !exists(name, environment(formula))
    ) {
      abort(
        "`association` uses ", backticked(name), ", which is neither a column of the data nor ",
        "one of ", listing(relationship_variables, 20), "."
      )
    }
  }
  structure(frame, row.names = .set_row_names(length(pairs$first)), class = "data.frame")
}

shared_value <- function(x, members, name) {
  differing <- which(
    x[members$first] != x[members$second] |
      is.na(x[members$first]) != is.na(x[members$second])
  )
  if (length(differing) > 0) {
    abort(
      backticked(name), " in `association` differs within a pair (rows ",
      members$first[differing[1]], " and ", members$second[differing[1]], "). Use `", name,
      "_1` and `", name, "_2`, as in I(", name, "_1 == ", name, "_2)."
    )
  }
  x[members$first]
}

# `z` has a row for each pair within the consecutive families of `rows`, which have these `sizes`.
# `kinds` describes its distinct rows. `study` may lack links, if the formula needs none.
pair_design <- function(formula, study, rows, sizes) {
  check_formula(formula, 1, "~ sibling + parent_child", "association")
  check_terms(formula, NULL, "`association`", takes_offset = FALSE)
  if (all(sizes < 2)) {
    abort("No family has two members to analyse, so no association can be estimated.")
  }
  pairs <- describe_row_pairs(study, rows, sizes, all.vars(formula))
  variables <- pair_frame(formula, study$data, pairs)
  frame <- full_model_frame(formula, variables, "`association`")
  incomplete <- which(!complete_rows(frame))
  if (length(incomplete) > 0) {
    abort(
      "`association` is missing for the pair of rows ", pairs$first[incomplete[1]], " and ",
      pairs$second[incomplete[1]], ". Fill in its variables, or leave these people out with ",
      "`subset`."
    )
  }
  design <- frame_design(frame, seq_along(pairs$first), "`association`")
  if (any(grepl("_[12]$", setdiff(names(variables), names(study$data))))) {
    check_symmetry(design, pair_frame(formula, study$data, pairs, swapped = TRUE))
  }
  z <- design$x
  list(
    z = z,
    term = design$term,
    recipe = design$recipe,
    kinds = if (ncol(z) > 0) pair_kinds_of(z, variables, frame, pairs)
  )
}

check_symmetry <- function(design, swapped) {
  other <- tryCatch(new_design(design$recipe, swapped)$x, kinstat_error = function(e) Inf)
  changed <- colSums(abs(design$x - other) > 1e-9 * (1 + abs(design$x)), na.rm = TRUE) > 0
  changed <- setdiff(design$term[changed], "(Intercept)")
  if (length(changed) > 0) {
    abort(
      listing(backticked(changed)), " in `association` changes when two people of one ",
      "generation are swapped, and they have no order. Use a symmetric term, such as ",
      "abs(age_1 - age_2), or multiply it by a kind of pair such as parent_child."
    )
  }
}

# The distinct rows of `z` (or its means by relationship), with a `label` and a count `n` for each,
# and each pair's `group`.
pair_kinds_of <- function(z, variables, frame, pairs) {
  code <- drop(z %*% sqrt(seq_len(ncol(z)) + pi))
  group <- match(code, sort(unique(code)))
  first <- match(seq_len(max(group)), group)
  check_estimable(z[first, , drop = FALSE])
  closest <- rep("all", nrow(z))
  if (!is.null(pairs$kinds)) {
    closest <- by_distinct(pairs$kinds, function(kinds) {
      named <- pair_variables(list(kinds = kinds, kinship = 0), "relationship")$relationship
      sub("unrelated", "other", as.character(named))
    })
  }
  if (length(first) > max_pair_kinds) {
    sums <- rowsum(cbind(1, z), closest)
    label <- paste(rownames(sums), "(average)")
    return(list(
      label = if ("mz_twin" %in% rownames(sums)) without_identical_twins(label) else label,
      n = unname(sums[, 1]),
      z = sums[, -1, drop = FALSE] / sums[, 1],
      averaged = TRUE
    ))
  }
  constant <- function(columns) {
    lapply(columns, function(x) replace(x[first], group[x != x[first][group]], NA))
  }
  is_kind <- names(variables) %in% pair_kinds
  of_kinds <- vapply(
    as.list(attr(attr(frame, "terms"), "variables"))[-1],
    function(term) any(all.vars(term) %in% pair_kinds),
    NA
  )
  terms <- Filter(function(x) is.null(dim(x)), unclass(frame)[!of_kinds])
  relationships <- lapply(split(closest, group), unique)
  label <- unlist(Map(
    name_pair_kind,
    seq_along(first),
    list(constant(unclass(variables)[is_kind])),
    list(constant(terms)),
    relationships
  ))
  has_twins <- vapply(relationships, function(own) "mz_twin" %in% own, NA)
  apart <- any(has_twins) & !has_twins
  label[apart] <- without_identical_twins(label[apart])
  list(
    label = make.unique(label),
    note = if (any(has_twins & grepl("\\bsibling\\b", label) & !grepl("mz_twin", label))) {
      paste(identical_siblings, "To set them apart, add `mz_twin` to `association`.")
    },
    n = tabulate(group),
    z = z[first, , drop = FALSE],
    group = group
  )
}

# A name from what all the pairs of group `k` share; `kinds` and `terms` are NA where they differ.
name_pair_kind <- function(k, kinds, terms, relationships) {
  named <- names(Filter(function(x) x[k] %in% 1, kinds))
  if (length(kinds) > 0 && length(named) == 0) {
    named <- if (length(relationships) <= 2) listing(sort(relationships), last = "or") else "other"
  }
  shared <- vapply(
    Filter(function(x) !is.na(x[k]), terms),
    function(x) format(x[k], digits = 4),
    ""
  )
  parts <- c(
    named,
    ifelse(names(shared) == "relationship", shared, paste(names(shared), "=", shared))
  )
  if (length(parts) == 0) "all" else paste(parts, collapse = ", ")
}

check_estimable <- function(distinct) {
  absent <- colnames(distinct)[colSums(distinct != 0) == 0]
  if (length(absent) > 0) {
    abort(
      "No pair among those analysed is ", listing(backticked(absent), last = "or"),
      ". Drop it from `association`."
    )
  }
  check_full_rank(distinct, "`association`")
}
