# A quantity's models have one variance. These are the signs that groups of people differ in it.

# The groupings that are tried, each with a value for each of the model's rows. `columns` are
# further ones of the data.
variance_groupings <- function(model, columns = NULL) {
  study <- model$study
  person <- study$person[model$rows]
  further <- lapply(study$data[intersect(columns, names(study$data))], function(x) x[model$rows])
  groupings <- c(
    if (!is.null(person)) {
      list(
        sex = c("male", "female")[study$sex[person]],
        generation = name_generations(study$links, person),
        zygosity = c("identical twins", "others")[1 + is.na(study$links$twin_set[person])]
      )
    },
    Filter(is_grouping, model$design$frame[-1]),
    lapply(Filter(function(x) is.character(x) || is_grouping(x), further), unlabel)
  )
  Filter(function(x) length(unique(x)) %in% 2:50, groupings)
}

name_generations <- function(links, person) {
  is_analysed <- tabulate(person, length(links$father)) > 0
  parents <- cbind(links$father[person], links$mother[person])
  has_child <- tabulate(parents, length(is_analysed))[person] > 0
  has_parent <- rowSums(matrix(is_analysed[parents], ncol = 2), na.rm = TRUE) > 0
  c("youngest", "eldest", "middle")[1 + has_child * (1 + has_parent)]
}

# NULL, or the `description` of how the `residuals` differ in variance and each row's `spread`,
# whose mean square is 1. Groupings are taken in turn, so that one difference is named once.
unequal_variances <- function(residuals, model, columns = NULL) {
  units <- variance_units(model)
  groupings <- variance_groupings(model, columns)
  spread <- 1
  description <- NULL
  for (k in seq_along(groupings)) {
    levels <- unique(groupings[[k]][!is.na(groupings[[k]])])
    groups <- match(groupings[[k]], levels)
    input <- list(residuals = residuals / spread, groups = groups, units = units)
    found <- call_rust(rs_group_spreads, input)
    ends <- c(which.max(found$deviations), which.min(found$deviations))
    ratio <- found$deviations[ends[1]] / found$deviations[ends[2]]
    if (found$p_value < 0.005 && isTRUE(ratio > 1.1 && ratio < Inf)) {
      own <- found$deviations[groups]
      spread <- spread * replace(own, is.na(own), mean(own, na.rm = TRUE))
      spread <- spread / sqrt(mean(spread^2))
      description <- c(
        description,
        sprintf(
          "by %s (the standard deviation of %s is %.2f times that of %s)",
          names(groupings)[k], quoted(levels[ends[1]]), ratio, quoted(levels[ends[2]])
        )
      )
    }
  }
  if (!is.null(description)) {
    list(description = paste("The variance differs", listing(description)), spread = spread)
  }
}

# Squared residuals correlate little beyond full siblings.
variance_units <- function(model) {
  study <- model$study
  person <- study$person[model$rows]
  if (is.null(person) || study$described_by == "family") {
    return(rep(seq_along(model$sizes), model$sizes))
  }
  sibship_keys(study$links)[person]
}

# Pearson's, in the order of the model's rows.
model_residuals <- function(model, predictors) {
  mean <- model$family$linkinv(predictors)
  (model$y - mean) * sqrt((model$weights %||% 1) / model$family$variance(mean))
}

# `found` has each correlation's `estimate`, `error` and `df`.
correlation_inference <- function(found, level) {
  found <- call_rust(rs_correlation_inference, c(found, list(level = level)))
  list(conf.low = found$lower, conf.high = found$upper, p.value = found$p_values)
}
