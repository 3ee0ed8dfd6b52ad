# `by`: the groups, or the moderator, by which variances and correlations differ.
#
#   terms, values   what makes its variables, and those for each row of the data
#   is_known        for each row, whether it has them all
#   count           the number of groups, 1 without `by`; NULL for a moderator
#   points          its variables in each group, or at three of the moderator's values
#   levels          for each person analysed, their group from 0 or their standardised moderator
#   centre, scale, range   of a moderator among those analysed
#   takes_newdata   whether `terms` mean the same in other data
#   in_mean         columns, for each row of the data, that each trait's mean must have

most_groups <- 12
# The traits times the groups.
most_variances <- 18

read_by <- function(by, study) {
  if (is.null(by)) {
    return(list(is_known = TRUE))
  }
  frame <- full_model_frame(check_formula(by, 1, "~ sex"), study$data, "`by`", takes_offset = FALSE)
  values <- by_values(frame)
  list(terms = attr(frame, "terms"), values = values, is_known = stats::complete.cases(values))
}

by_values <- function(frame) {
  if (ncol(frame) == 0 || any(vapply(frame, NCOL, 0) > 1)) {
    abort("`by` must have one or more factors, or one number, as in ~ sex or ~ age.")
  }
  list2DF(lapply(frame, function(x) if (is.matrix(x)) c(x) else x))
}

# With the fields that go by the people of the `model`.
by_among <- function(by, model, traits) {
  rows <- model$rows
  if (is.null(by$values)) {
    return(list(count = 1L, levels = numeric(length(rows)), points = list2DF(nrow = 1)))
  }
  values <- take_rows(by$values, rows)
  distinct <- vapply(values, function(x) length(unique(x)), 0)
  if (any(distinct < 2)) {
    abort(
      backticked(names(values)[distinct < 2][1]), " in `by` has one value among those analysed. ",
      "Drop it."
    )
  }
  is_number <- !vapply(values, is.factor, NA) & distinct > 2
  if (any(is_number) && length(values) > 1) {
    abort(
      "`by` takes factors or one number, but has the number ",
      backticked(names(values)[is_number][1]), " beside another variable. Make groups of it with ",
      "cut(), or fit each group's moderator with `subset`."
    )
  }
  by <- c(by, if (any(is_number)) moderator_among(by, model) else groups_among(by, rows, traits))
  examples <- if (any(is_number)) c(1, length(rows)) else match(seq_len(by$count) - 1, by$levels)
  c(by, list(takes_newdata = goes_by_row(by, model$study$data, rows[examples])))
}

# Whether each of these `rows` has its value of `by` without the others, as it has not by a median.
goes_by_row <- function(by, data, rows) {
  is_same <- function(row) {
    alone <- tryCatch(
      by_values(stats::model.frame(by$terms, data[row, , drop = FALSE], na.action = NULL)),
      error = function(error) NULL
    )
    identical(label_points(alone, FALSE), label_points(take_rows(by$values, row), FALSE))
  }
  all(names(by$values) %in% names(data)) || all(vapply(rows, is_same, NA))
}

groups_among <- function(by, rows, traits) {
  group <- data.table::frankv(take_rows(by$values, rows), ties.method = "dense")
  count <- max(group)
  if (count > most_groups || count * traits > most_variances) {
    abort(
      "`by` makes ", counted(count, "group"), ", but with ", counted(traits, "trait"), " the ",
      "limit is ", min(most_groups, most_variances %/% traits), ". Merge some."
    )
  }
  points <- droplevels(take_rows(by$values, rows[match(seq_len(count), group)]))
  in_mean <- matrix(0, nrow(by$values), count)
  in_mean[cbind(rows, group)] <- 1
  colnames(in_mean) <- do.call(paste, c(unname(Map(paste0, names(points), points)), sep = ":"))
  list(count = count, levels = group - 1, points = points, in_mean = in_mean[, c(2:count, 1)])
}

moderator_among <- function(by, model) {
  name <- names(by$values)
  all <- as_number(by$values[[1]], name)
  if (any(is.infinite(all))) {
    abort(backticked(name), " in `by` is infinite in ", in_rows(which(is.infinite(all))), ".")
  }
  x <- all[model$rows]
  warn_missing_codes(x, name, rows = model$rows)
  deciles <- stats::quantile(x, c(0.1, 0.5, 0.9), names = FALSE, type = 1)
  digits <- 1 - floor(log10(stats::sd(x)))
  family <- rep(seq_along(model$sizes), model$sizes)
  within <- x - (rowsum(x, family, reorder = FALSE) / model$sizes)[family]
  in_mean <- `colnames<-`(cbind(all), name)
  # Twins' ages differ by the days between their visits, which is nothing.
  if (sum(within^2) > 0.02 * stats::var(x) * (length(x) - length(model$sizes))) {
    in_mean <- cbind(in_mean, relatives_moderators(all - mean(x), model$study, name))
  }
  list(
    levels = (x - mean(x)) / stats::sd(x),
    points = stats::setNames(list2DF(list(unique(round(deciles, digits)))), name),
    centre = mean(x),
    scale = stats::sd(x),
    range = range(x),
    in_mean = in_mean
  )
}

# A moderator that shares causes with the trait makes false moderation, unless the mean has the
# relatives' values too, with slopes by their kind (van der Sluis and others 2012). For each kind,
# these are the mean of the relatives' values, and one's own value where there is such a relative.
relatives_moderators <- function(centred, study, name) {
  x <- centred[study$row]
  links <- study$links
  known <- cbind(!is.na(x), replace(x, is.na(x), 0))
  totals <- function(key, at = key) {
    sums <- rowsum(known[!is.na(key), , drop = FALSE], key[!is.na(key)])
    found <- sums[match(at, as.integer(rownames(sums))), , drop = FALSE]
    replace(found, is.na(found), 0)
  }
  others <- function(key) (totals(key) - known) * !is.na(key)
  twins <- others(links$twin_set)
  parents <- lapply(links[c("father", "mother")], function(own) totals(seq_along(x), own))
  children <- lapply(links[c("father", "mother")], totals, seq_along(x))
  kinds <- if (study$described_by == "family") {
    list(family = others(links$family))
  } else {
    list(
      mz_twin = twins,
      sibling = others(sibship_keys(links)) - twins,
      parents = parents[[1]] + parents[[2]],
      children = children[[1]] + children[[2]]
    )
  }
  means <- vapply(kinds, function(own) own[, 2] / pmax(own[, 1], 1), x)
  slopes <- vapply(kinds, function(own) known[, 2] * (own[, 1] > 0), x)
  labels <- paste(name, rep(c("of", "with"), each = length(kinds)), names(kinds))
  `colnames<-`(cbind(means, slopes), labels)[study$person, , drop = FALSE]
}

# Gives a `trait` the columns of `in_mean` that its design lacks, and names them as `added`. Beside
# a known risk they would change what that means, so they are only named, as `lacking`.
with_by_in_mean <- function(trait, by) {
  if (is.null(by$in_mean)) {
    return(trait)
  }
  has_level <- trait$options$response == "onset" || !is.null(trait$known)
  strata <- if (!is.null(trait[["stratum"]])) stratum_indicators(trait$stratum)
  own <- cbind(person_covariates(trait), if (has_level) 1, strata)
  candidates <- by$in_mean[trait$rows, , drop = FALSE]
  decomposition <- qr(cbind(own, candidates))
  kept <- decomposition$pivot[seq_len(decomposition$rank)] - ncol(own)
  added <- candidates[, kept[kept > 0], drop = FALSE]
  if (!is.null(trait$known)) {
    is_given <- !is.null(trait$known$column) || all(all.vars(by$terms) %in% names(trait$known$keys))
    trait$lacking <- if (!is_given) colnames(added)
    return(trait)
  }
  if (trait$options$response == "onset" && !is.null(by$count)) {
    trait <- with_group_baselines(trait, by, ncol(added) > 0)
    added <- added[, rep(trait$shares_shape, ncol(added)), drop = FALSE]
  }
  rows <- rep(seq_along(trait$rows), each = rows_per_person(trait))
  trait$design$x <- cbind(trait$design$x, added[rows, , drop = FALSE])
  trait$design$term <- c(trait$design$term, colnames(added))
  trait$added <- colnames(added)
  trait
}

# Groups whose curves differ in shape would pass for groups whose shares differ. So each gets a
# baseline of its own, if the formula `lacks` them and has no covariate that those would absorb.
with_group_baselines <- function(trait, by, lacks) {
  member <- max.col(by$in_mean[trait$rows, , drop = FALSE], "first") %% by$count + 1
  group <- factor(member, seq_len(by$count), label_points(by$points, TRUE))
  is_within <- !is.null(trait[["stratum"]]) &&
    max(joint_key(trait$groups, member)) == nlevels(trait$stratum)
  stratum <- joint_strata(c(if (!is.null(trait[["stratum"]])) list(trait$stratum), list(group)))
  columns <- cbind(stratum_indicators(stratum), trait$design$x)
  trait$has_group_baselines <- lacks && qr(columns)$rank == ncol(columns)
  trait$shares_shape <- !is_within && !trait$has_group_baselines
  if (trait$has_group_baselines) {
    trait[c("stratum", "groups")] <- list(stratum, as.integer(stratum))
    trait$knots <- baseline_knots(trait, trait$options)
  }
  trait
}

# The core's levels at these `points`.
by_levels <- function(by, points = by$points) {
  if (!is.null(by$count)) seq_len(by$count) - 1 else (points[[1]] - by$centre) / by$scale
}

# A name for each of the `points`.
label_points <- function(points, with_names = !any(vapply(points, is.factor, NA))) {
  values <- lapply(points, as.character)
  do.call(
    paste,
    c(unname(if (with_names) Map(paste, names(values), values, sep = "=") else values), sep = ":")
  )
}
