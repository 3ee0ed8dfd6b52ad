# The association of a GEE fit, from a formula or from geepack's `corstr`.
#
# Either way the result has the core's `structure`, the pair design `z` (one row if it is the same
# for all pairs), the coefficients' `name` and `term`, `kinds` and a `label`.

corstr_choices <- c("independence", "exchangeable", "ar1", "unstructured", "userdefined", "fixed")

gee_structure <- function(model, association, corstr, zcor, measure) {
  if (!is.null(model$levels) && measure != "odds_ratio") {
    abort(
      "An ordered response needs measure = \"odds_ratio\". To model its codes, use as.integer()."
    )
  }
  exchangeable <- if (is.null(corstr)) {
    identical(check_formula(association, 1, "~ sibling + parent_child")[[2]], 1)
  } else {
    corstr %in% c("independence", "exchangeable") && is.null(zcor)
  }
  if (!exchangeable || measure == "odds_ratio") {
    check_working_matrix(model, rows_per_person(model))
  }
  if (is.null(corstr)) {
    formula_structure(association, model$study, model)
  } else {
    corstr_structure(corstr, zcor, model$waves, model$sizes)
  }
}

check_working_matrix <- function(layout, rows_each) {
  check_family_sizes(
    layout,
    2000 / rows_each,
    paste(
      "This association is limited to families of 2,000 observations; an exchangeable",
      "correlation is not. For a whole population, use familial_risk()."
    )
  )
}

exchangeable_structure <- function(name, sizes) {
  if (all(sizes < 2)) {
    abort("No family has two members to analyse, so no association can be estimated.")
  }
  z <- matrix(1, dimnames = list(NULL, name))
  list(
    structure = "exchangeable",
    z = z,
    name = name,
    term = name,
    kinds = list(label = "all", n = sum(choose(sizes, 2)), z = z)
  )
}

formula_structure <- function(association, study, layout) {
  label <- paste("association", deparse1(association))
  if (identical(association[[2]], 1)) {
    return(c(exchangeable_structure("(Intercept)", layout$sizes), label = label))
  }
  design <- pair_design(association, study, layout$rows, layout$sizes)
  c(
    design,
    list(
      structure = if (ncol(design$z) > 0) "linear" else "independence",
      name = colnames(design$z),
      label = label
    )
  )
}

corstr_structure <- function(corstr, zcor, waves, sizes) {
  if (corstr %in% c("userdefined", "fixed") && is.null(zcor)) {
    abort("corstr = \"", corstr, "\" needs `zcor`.")
  }
  if (corstr %in% c("independence", "ar1") && !is.null(zcor)) {
    abort("corstr = \"", corstr, "\" takes no `zcor`.")
  }
  structure <- if (corstr == "independence") {
    list(structure = corstr, z = matrix(0, 1, 0))
  } else if (corstr == "exchangeable" && is.null(zcor)) {
    exchangeable_structure("alpha", sizes)
  } else if (corstr == "ar1") {
    ar1 <- exchangeable_structure("alpha", sizes)
    ar1$kinds <- list(
      label = "adjacent waves",
      z = ar1$z,
      n = sum(diff(waves) == 1 & sequence(sizes)[-1] > 1)
    )
    utils::modifyList(ar1, list(structure = "ar1", waves = waves))
  } else {
    zcor_structure(corstr, zcor %||% unstructured_design(waves, sizes), sizes)
  }
  c(structure, label = paste("corstr", corstr))
}

unstructured_design <- function(waves, sizes) {
  pairs <- positions_of_pairs(sizes)
  code <- waves[pairs$first] * (max(waves) + 1) + waves[pairs$second]
  codes <- sort(unique(code))
  if (length(codes) > 500) {
    abort(
      "corstr = \"unstructured\" would have ", big_number(length(codes)), " parameters; the ",
      "limit is 500. Use `association`."
    )
  }
  z <- outer(code, codes, `==`) + 0
  colnames(z) <- paste0("alpha.", codes %/% (max(waves) + 1), ":", codes %% (max(waves) + 1))
  z
}

zcor_structure <- function(corstr, zcor, sizes) {
  z <- as.matrix(zcor)
  by_cluster <- corstr == "exchangeable"
  needed <- if (by_cluster) length(sizes) else sum(choose(sizes, 2))
  if (!all(is.finite(z)) || nrow(z) != needed || needed == 0) {
    abort(
      "`zcor` must be finite, with a row for each of the ", big_number(needed),
      if (by_cluster) " clusters" else " pairs", " that remain after `subset` and missing ",
      "values, but it has ", counted(nrow(z), "row"), "."
    )
  }
  names <- colnames(z) %||% paste0("alpha:", seq_len(ncol(z)))
  z <- matrix(as.double(z), nrow(z), dimnames = list(NULL, names))
  if (corstr == "fixed" && ncol(z) > 1) {
    abort("Fixed correlations must be one column of `zcor`.")
  }
  if (corstr == "fixed") {
    return(list(structure = "fixed", z = z))
  }
  if (by_cluster) {
    z <- z[rep(seq_along(sizes), choose(sizes, 2)), , drop = FALSE]
  }
  kinds <- pair_kinds_of(z, list(), list(), list())
  if (is.null(kinds$averaged)) {
    kinds$label <- apply(kinds$z, 1, function(row) {
      paste(
        paste0(ifelse(row == 1, "", paste(signif(row, 4), "")), names)[row != 0], collapse = " + "
      )
    })
  }
  list(structure = "linear", z = z, name = names, term = names, kinds = kinds)
}

# An odds ratio needs, among the pairs of each kind, both concordant cells and a discordant one.
# It is enough to look at a kind whose odds ratio the formula leaves free of all the others'.
check_concordant_pairs <- function(y, sizes, kinds) {
  if (is.null(kinds) || !is.null(kinds$averaged)) {
    return(invisible())
  }
  pairs <- positions_of_pairs(sizes)
  affected <- y[pairs$first] + y[pairs$second]
  cells <- matrix(tabulate(3 * ((kinds$group %||% 1) - 1) + affected + 1, 3 * length(kinds$n)), 3)
  free <- rowSums(qr.Q(qr(kinds$z))^2) > 1 - 1e-8
  indicator <- colSums(kinds$z != 0 & kinds$z != 1) == 0
  cells <- cbind(cells[, free, drop = FALSE], cells %*% kinds$z[, indicator, drop = FALSE])
  labels <- c(kinds$label[free], colnames(kinds$z)[indicator])
  empty <- which(cells == 0, arr.ind = TRUE)
  if (nrow(empty) > 0) {
    cell <- c(
      "neither member is affected",
      "just one member is affected",
      "both members are affected"
    )[max(empty[empty[, 2] == empty[1, 2], 1])]
    abort(
      "Among the ", backticked(labels[empty[1, 2]]), " pairs there is none in which ", cell,
      ", so their odds ratio is 0 or infinite. Merge this kind with another in `association`, ",
      "or use concordance_test()."
    )
  }
}
