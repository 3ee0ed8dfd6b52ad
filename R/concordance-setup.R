# From a study to the columns, strata and domains that the core takes.

kept_null_scores <- 100000

# For each row, the number of its combination of values; NA if any is missing.
group_rows <- function(formula, data, name) {
  if (is.character(formula)) {
    variables <- data[check_columns(data, formula, name)]
  } else {
    check_formula(formula, 1, "~ sex", name)
    check_terms(formula, data, backticked(name), takes_offset = FALSE)
    variables <- evaluating(backticked(name), stats::model.frame(formula, data, na.action = NULL))
  }
  if (
    nrow(variables) != nrow(data) && ncol(variables) > 0 || any(lengths(variables) != nrow(data))
  ) {
    abort(backticked(name), " must give one value for each row.")
  }
  factors <- lapply(variables, as_categories)
  code <- rep(1, nrow(data))
  for (x in factors) {
    code <- (code - 1) * nlevels(x) + as.integer(x)
    code <- match(code, sort(unique(code)))
  }
  list(code = as.integer(code), factors = factors)
}

find_strata <- function(strata, data) {
  if (is.null(strata)) rep(1L, nrow(data)) else group_rows(strata, data, "strata")$code
}

# The whole study and then each level of `by`, as a named list of flags for the rows.
find_domains <- function(by, data, selected) {
  if (is.null(by)) {
    return(list(all = selected))
  }
  groups <- group_rows(by, data, "by")
  codes <- sort(unique(groups$code[selected]))
  first <- match(codes, groups$code)
  labels <- do.call(paste, c(lapply(unname(groups$factors), `[`, first), sep = ", "))
  stats::setNames(
    c(list(selected), lapply(codes, function(k) selected & groups$code %in% k)),
    make.unique(c("all", labels))
  )
}

# Row-wise values in the study's order of people; implied people get `absent`.
for_people <- function(study, x, absent) replace(x[study$row], is.na(study$row), absent)

core_column <- function(study, trait, used) {
  list(
    rule = trait$rule$type,
    distance = trait$rule$distance,
    labels = for_people(study, trait$labels, NaN),
    included = for_people(study, used, FALSE)
  )
}

check_traits <- function(study, traits, eligible) {
  rows <- which(eligible)
  for (name in names(traits)) {
    known <- traits[[name]]$known[rows]
    check_has_values(ifelse(known, TRUE, NA), name)
    if (traits[[name]]$rule$type == "both") {
      warn_if_ascertained(study, rows, ifelse(known, !is.na(traits[[name]]$labels[rows]), NA), name)
    }
  }
}

check_strata <- function(stratum, selected) {
  sizes <- tabulate(stratum[selected])
  if (sum(sizes) == 0) {
    abort("`strata` is missing for everyone.")
  }
  if (max(sizes) == 1 && sum(sizes) > 1) {
    abort(
      "`strata` puts everyone in a stratum of their own, so nothing can be permuted. ",
      "Group a continuous variable with cut()."
    )
  }
}

check_pair_sets <- function(study, pairs, used, several) {
  pairs <- check_pairs(study, pairs, c("all", pair_kinds, "family"), several)
  require_relationships(study, pairs, which(used))
  pairs
}

check_rule_serves <- function(traits, pairs, missing) {
  by_distance <- vapply(traits, function(trait) trait$rule$type == "distance", NA)
  if (any(by_distance) && "family" %in% pairs) {
    abort("rule_distance() does not say when a whole family agrees. Use rule_within().")
  }
  if (any(by_distance) && missing == "permute") {
    abort("rule_distance() has no distance for a missing value. Use missing = \"drop\".")
  }
}

# One column for each trait in each domain, and the rows that it uses.
concordance_cells <- function(
  study,
  traits,
  domains,
  pairs = "all",
  strata = NULL,
  missing = "drop",
  shuffle = "everyone"
) {
  check_rule_serves(traits, pairs, missing)
  stratum <- find_strata(strata, study$data)
  check_strata(stratum, domains[[1]])
  check_traits(study, traits, domains[[1]] & !is.na(stratum))
  grid <- expand.grid(trait = seq_along(traits), domain = seq_along(domains))
  used <- Map(
    function(trait, domain) domain & !is.na(stratum) & (trait$known | missing == "permute"),
    traits[grid$trait],
    domains[grid$domain]
  )
  stratum[is.na(stratum)] <- 1L
  list(
    grid = grid,
    used = used,
    input = list(
      links = study$links,
      strata = for_people(study, stratum, 1L),
      pairs = pairs,
      shuffle = shuffle,
      columns = unname(Map(core_column, list(study), traits[grid$trait], used))
    )
  )
}

# `explained` is the share of each trait's excess that the generations account for.
generations_caution <- function(explained, traits) {
  doubted <- unique(traits[which(explained > 0.5)])
  if (length(doubted) > 0) {
    paste0(
      "Families differ in which generations they have, and that alone explains most of the excess ",
      "among all pairs in ", listing(backticked(doubted)), ". Give age as `strata`, or test one ",
      "kind of pair."
    )
  }
}

describe_null <- function(pairs, shuffle, stratified, missing) {
  of_kind <- pairs %in% pair_kinds
  by_generation <- shuffle == "generation" & of_kind
  paste0(
    "Null hypothesis: no aggregation of any kind, so that ",
    if (all(by_generation)) "people of one generation" else "all people",
    if (stratified) " in a stratum",
    " are exchangeable",
    if (any(by_generation) && !all(by_generation)) " (by generation, for one kind of pair)",
    ". ",
    if (any(of_kind & !by_generation)) {
      "That fails if prevalence differs by generation. "
    },
    if (missing == "permute") "It also fails if missing values follow the family's structure. ",
    if (stratified) "Risk that varies within a stratum passes for aggregation: keep them narrow.",
    if (!stratified) "If the trait depends on age or sex, give them as `strata`."
  )
}

# How many comparisons of each set the whole table holds.
count_comparisons <- function(study, pairs) {
  rows <- seq_along(study$person)
  family <- family_of_rows(study, rows)
  switch(
    pairs,
    all = count_all_pairs(family),
    family = sum(tabulate(family) > 1),
    sibling = {
      couple <- (study$links$father * (length(study$row) + 1) + study$links$mother)[study$person]
      count_all_pairs(match(couple, couple, incomparables = NA))
    },
    length(list_pairs(study, rows, pairs)$first)
  )
}

permutation_plan <- function(permutations, stop_after = NULL, keep = 0, adjust = "none") {
  list(
    permutations = check_count(permutations),
    stop_after = if (!is.null(stop_after)) check_count(stop_after),
    keep = keep,
    westfall_young = adjust == "westfall_young"
  )
}

# Cells without a pair have no test, and do not count towards the adjustment.
finish_p_values <- function(cells, adjust) {
  empty <- cells$n_pairs == 0
  p <- replace(cells$p_value, empty, NA)
  adjusted <- if (adjust == "westfall_young") cells$adjusted else stats::p.adjust(p, adjust)
  list(p.value = p, p.adjusted = replace(adjusted, empty, NA))
}

# The fields of a test by permutation.
permutation_fields <- function(cell) {
  values <- sort(unique(cell$null_scores))
  frequency <- tabulate(match(cell$null_scores, values)) / length(cell$null_scores)
  list(
    permutations = cell$permutations,
    p.value.interval = structure(cell$interval, conf.level = 0.95),
    null_distribution = list2DF(list(value = values, probability = frequency)),
    notes = paste0(
      counted(cell$permutations, "permutation"), "; 95% Monte Carlo interval of ", "the p-value: ",
      paste(signif(cell$interval, 2), collapse = " to "), "."
    )
  )
}
