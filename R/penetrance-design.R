# From the right side of a formula to the design of the carriers' log hazard ratio.

# The formula of the terms that modify the ratio. strata(), and main effects beside the `carrier`
# column, describe the population's curve, and so must be among the groups of the `known` risk.
modifier_formula <- function(formula, carrier, known, data) {
  for (term in formula_variables(formula[[3]])) {
    if (called_name(term) != "strata") {
      check_terms(
        stats::as.formula(call("~", term), environment(formula)),
        data,
        "the formula",
        FALSE
      )
    }
    if (carrier %in% all.vars(term) && !is.name(term)) {
      abort(
        "The formula cannot have ", backticked(deparse1(term)), ". Leave ", backticked(carrier),
        " out: `~ 1` gives the carriers' hazard ratio, and `~ sex` one for each sex."
      )
    }
  }
  terms <- evaluating("the formula", stats::terms(formula))
  parts <- lapply(labels(terms), function(label) formula_variables(str2lang(label)))
  is_carrier <- function(part) identical(part, as.name(carrier))
  has <- function(test) vapply(parts, function(own) any(vapply(own, test, NA)), NA)
  has_strata <- has(function(part) called_name(part) == "strata")
  if (any(has_strata & lengths(parts) > 1)) {
    abort("strata() cannot be in an interaction here. For a ratio in each group, write `~ sex`.")
  }
  is_baseline <- has_strata | any(has(is_carrier)) & !has(is_carrier)
  check_baseline_terms(labels(terms)[is_baseline], known)
  modifiers <- Filter(length, lapply(parts[!is_baseline], Filter, f = Negate(is_carrier)))
  modifiers <- lapply(modifiers, Reduce, f = function(a, b) call(":", a, b))
  has_intercept <- attr(terms, "intercept") == 1 || any(has(is_carrier) & lengths(parts) == 1)
  if (!has_intercept && length(modifiers) == 0) {
    abort("The formula has no term. `~ 1` gives the carriers' hazard ratio.")
  }
  formula[[3]] <- Reduce(function(a, b) call("+", a, b), modifiers, as.double(has_intercept))
  stats::as.formula(call("~", formula[[2]], formula[[3]]), environment(formula))
}

check_baseline_terms <- function(labels, known) {
  for (label in labels) {
    lacking <- setdiff(all.vars(str2lang(label)), names(known$keys))
    if (length(lacking) > 0) {
      abort(
        "The term ", backticked(label), " would change the non-carriers' hazard, which ",
        "`prevalence` fixes. Give `prevalence` by ", listing(backticked(lacking)), ". To let only ",
        "the carriers' ratio differ, write `~ ", paste(lacking, collapse = " + "), "`."
      )
    }
  }
}

name_bands <- function(cuts) paste0(c(0, cuts), c(sprintf("-%s", cuts), "+"))

# With `cuts`, the bands take the place of the intercept.
penetrance_parameters <- function(design, cuts) {
  is_intercept <- design$term == "(Intercept)"
  if (!is.null(cuts) && !any(is_intercept)) {
    abort("The bands of `cuts` take the place of the intercept, so the formula must not remove it.")
  }
  own <- if (is.null(cuts)) {
    "carrier"[any(is_intercept)]
  } else {
    paste0("carrier:age", name_bands(cuts))
  }
  prefixed <- function(x) paste0("carrier:", x[!is_intercept], recycle0 = TRUE)
  parameter_table(
    "marginal",
    c(own, prefixed(colnames(design$x))),
    c(rep("carrier", length(own)), prefixed(design$term))
  )
}

# A row for each band of each row of `x` in turn. The bands may be those of `finer` cuts.
banded_design <- function(x, cuts, finer = cuts) {
  bands <- findInterval(c(0, finer), cuts) + 1
  x <- unname(x[rep(seq_len(nrow(x)), each = length(bands)), , drop = FALSE])
  if (is.null(cuts)) {
    return(x)
  }
  cbind(diag(length(cuts) + 1)[rep_len(bands, nrow(x)), , drop = FALSE], x[, -1, drop = FALSE])
}

# People who share their covariates `x` and their `group` share their curves.
hazard_patterns <- function(x, group, cuts) {
  pattern <- do.call(joint_key, c(list(group), lapply(seq_len(ncol(x)), function(k) x[, k])))
  first <- match(seq_len(max(pattern)), pattern)
  list(
    pattern = pattern,
    groups = group[first],
    design = banded_design(x[first, , drop = FALSE], cuts)
  )
}

# The values of those of these `names` that are variables, for the people with a phenotype.
curve_variables <- function(names, model) {
  data <- model$study$data
  value <- function(name) unlabel(eval(as.name(name), data, environment(model$formula)))
  values <- Filter(function(x) length(x) == nrow(data), lapply(stats::setNames(nm = names), value))
  list2DF(lapply(values, `[`, model$seen), length(model$seen))
}

# Whom results are for by default: each group seen, with a number of many values at its median.
typical_groups <- function(variables, keys) {
  if (ncol(variables) == 0) {
    return(list2DF(nrow = 1))
  }
  for (name in setdiff(names(variables), keys)) {
    x <- variables[[name]]
    if (is.numeric(x) && length(unique(x)) > 4) {
      variables[[name]] <- rep(sort(x)[ceiling(length(x) / 2)], length(x))
    }
  }
  is_first <- !duplicated(do.call(joint_key, unname(as.list(variables))))
  groups <- take_rows(variables, is_first & stats::complete.cases(variables))
  take_rows(groups, do.call(order, c(unname(as.list(groups)), method = "radix")))
}
