# From a formula to a design matrix.

blank_levels <- c(NA, "", ".", "#N/A", "N/A")

# The frame of `formula` on all of `data`, so that its variables mean what they do in lm().
full_model_frame <- function(formula, data, what, takes_offset = TRUE, takes_strata = FALSE) {
  check_terms(formula, data, what, takes_offset, takes_strata)
  frame <- evaluating(what, stats::model.frame(formula, data, na.action = NULL))
  if (ncol(frame) == 0) {
    return(structure(frame, row.names = .set_row_names(nrow(data))))
  }
  if (nrow(frame) != nrow(data)) {
    abort(what, " must have one value for each row of `data`.")
  }
  response <- attr(attr(frame, "terms"), "response")
  for (name in names(frame)[seq_along(frame) != response]) {
    if (is_labelled(frame[[name]])) {
      frame[[name]] <- unlabel(frame[[name]])
    }
    x <- frame[[name]]
    if (inherits(x, "integer64")) {
      frame[[name]] <- as_number(x, name)
    }
    if (!is.character(x) && !is.factor(x)) {
      next
    }
    odd <- if (name %in% names(data)) non_numbers(x)
    if (length(odd) > 0) {
      abort(non_number_advice(x, odd, name), " Mend them, or write factor(", name, ").")
    }
    if (is.character(x)) {
      frame[[name]] <- factor(by_distinct(x, trim_space), exclude = blank_levels)
    }
    if (is.factor(x) && any(blank_levels %in% levels(x))) {
      frame[[name]] <- factor(x, exclude = blank_levels)
    }
  }
  frame
}

complete_rows <- function(frame) {
  if (anyNA(frame, recursive = TRUE)) stats::complete.cases(frame) else rep(TRUE, nrow(frame))
}

frame_rows <- function(frame, rows) {
  whole <- length(rows) == nrow(frame) && !is.unsorted(rows, strictly = TRUE)
  columns <- lapply(frame, function(x) {
    if (is.matrix(x)) {
      return(x[rows, , drop = FALSE])
    }
    if (!whole || !is.null(attributes(x))) {
      x <- x[rows]
    }
    if (is.factor(x) && any(tabulate(x, nlevels(x)) == 0)) droplevels(x) else x
  })
  structure(
    columns,
    row.names = .set_row_names(length(rows)),
    class = "data.frame",
    terms = attr(frame, "terms")
  )
}

# The design on exactly these rows: `x`, each column's `term`, `offset`, and the `recipe` that
# makes the same columns from new data. `lost_levels` are the factors' first levels that none of
# the rows has. Messages call the rows by their `row_numbers`.
frame_design <- function(frame, rows, what, contrasts = NULL, row_numbers = rows) {
  first_levels <- lapply(frame, function(x) levels(x)[1])
  frame <- frame_rows(frame, rows)
  rows <- row_numbers
  terms <- stats::delete.response(attr(frame, "terms"))
  covariates <- names(frame)[seq_along(frame) != attr(attr(frame, "terms"), "response")]
  for (name in covariates) {
    x <- frame[[name]]
    if (is.factor(x) && nlevels(x) < 2) {
      abort(
        backticked(name), " in ", what, " has the one level ", quoted(levels(x)), " among ",
        "those analysed. Drop it."
      )
    }
    if (is.numeric(x) && !all(is.finite(x))) {
      abort(
        backticked(name), " is infinite in ", in_rows(rows[rowSums(!is.finite(cbind(x))) > 0]), "."
      )
    }
    if (is.null(dim(x))) warn_missing_codes(x, name, rows = rows)
  }
  x <- evaluating(what, stats::model.matrix(terms, frame, contrasts.arg = contrasts))
  factors <- Filter(is.factor, unclass(frame)[covariates])
  list(
    x = matrix(x, nrow(x), ncol(x), dimnames = list(NULL, colnames(x))),
    rows = rows,
    frame = frame,
    term = c("(Intercept)", attr(terms, "term.labels"))[attr(x, "assign") + 1],
    offset = stats::model.offset(frame),
    lost_levels = unlist(Map(setdiff, first_levels[names(factors)], lapply(factors, levels))),
    recipe = list(
      terms = terms,
      xlevels = lapply(factors, levels),
      contrasts = attr(x, "contrasts")
    )
  )
}

new_design <- function(recipe, data, what = "`newdata`") {
  evaluating(what, {
    factors <- intersect(names(recipe$xlevels), names(data))
    data[factors] <- lapply(data[factors], function(x) as.character(unlabel(x)))
    frame <- stats::model.frame(recipe$terms, data, na.action = NULL, xlev = recipe$xlevels)
    stats::.checkMFClasses(attr(recipe$terms, "dataClasses"), frame)
    x <- stats::model.matrix(recipe$terms, frame, contrasts.arg = recipe$contrasts)
  })
  if (!is.null(recipe[["columns"]])) {
    x <- x[, recipe$columns, drop = FALSE]
  }
  list(x = x, offset = stats::model.offset(frame) %||% 0)
}

# The rows of `newdata` that `na.action` keeps.
prediction_rows <- function(fit, newdata, na.action) {
  newdata <- plain_frame(check_data(newdata, "newdata"))
  needed <- intersect(c(all.vars(fit$recipe$terms), all.vars(fit$call$offset)), names(newdata))
  kept <- evaluating("`na.action`", match.fun(na.action %||% identity)(newdata[needed]))
  check_data(newdata[rownames(newdata) %in% rownames(kept), , drop = FALSE], "newdata")
}

drop_intercept <- function(design) {
  if (!"(Intercept)" %in% design$term) {
    abort("The baseline takes the place of the intercept, so the formula must not remove it.")
  }
  design$x <- design$x[, -1, drop = FALSE]
  design$term <- design$term[-1]
  design
}

check_full_rank <- function(x, what) {
  # The cross-products settle the plain cases, at a tenth of the cost.
  products <- crossprod(x)
  scaled <- products / sqrt(tcrossprod(diag(products)))
  if (isTRUE(det(scaled) > 1e-4)) {
    return(invisible())
  }
  decomposition <- qr(x)
  if (decomposition$rank < ncol(x)) {
    redundant <- colnames(x)[decomposition$pivot[seq_len(ncol(x)) > decomposition$rank]]
    abort(
      "The terms of ", what, " are collinear: ", listing(backticked(redundant)),
      " follows from the others among those analysed. Drop it."
    )
  }
}

# Whether a variable of a model frame puts people into a few groups.
is_grouping <- function(x) is.null(dim(x)) && (is.factor(x) || length(unique(x)) == 2)
