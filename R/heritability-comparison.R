# The table of models of heritability.

model_table <- function(fits, test, saturated) {
  fits <- fits[order(vapply(fits, count_parameters, 0))]
  check_same_outcomes(fits)
  steps <- nesting_steps(fits)
  if (nrow(steps) == 0 && !saturated) {
    abort(
      "The fits are not nested: one must have all the components of the other and more, with the ",
      "same covariates; or the same components and more covariates; or `by` besides. AIC() ",
      "compares any."
    )
  }
  tests <- Map(nested_test, fits[steps$small], fits[steps$large], rep(test, nrow(steps)))
  models <- list(
    model = vapply(fits, describe_model, ""),
    deviance = comparable_deviances(fits),
    df = vapply(fits, likelihood_df, 0)
  )
  notes <- unique(unlist(lapply(fits, describe_criterion)))
  if (saturated) {
    largest <- setdiff(seq_along(fits), steps$small)
    whole <- saturated_model(fits[largest])
    tests <- c(tests, lapply(fits[largest], saturated_test, whole))
    steps <- bind_rows(steps, list(small = largest, large = 0L * largest + length(fits) + 1L))
    models <- Map(c, models, list("saturated", -2 * whole$log_likelihood, whole$parameters))
    is_held <- any(vapply(fits[largest], count_held, 0) > 0)
    held <- if (is_held) "Its test has a df more for each parameter on a boundary."
    notes <- c(whole$note, held, notes)
  }
  ranked <- order(steps$small, steps$large)
  new_model_table(models, tests[ranked], take_rows(steps, ranked), notes)
}

# Each `small` fit with each `large` one that contains it, unless a third lies between them.
nesting_steps <- function(fits) {
  contains <- function(small) vapply(fits, is_nested_in, NA, small = small)
  is_within <- t(matrix(vapply(fits, contains, logical(length(fits))), length(fits)))
  steps <- which(is_within & is_within %*% is_within == 0, arr.ind = TRUE)
  list2DF(list(small = unname(steps[, 1]), large = unname(steps[, 2])))
}

# NA where they are likelihoods of different things: of other residuals under REML, or of pairs that
# a nest has given other weights.
comparable_deviances <- function(fits) {
  deviances <- -2 * vapply(fits, `[[`, 0, "log_likelihood")
  sizes <- unique(lapply(fits, function(fit) sort(fit$input$sizes)))
  is_composite <- !vapply(fits, has_true_likelihood, NA)
  replace(deviances, !have_same_restriction(fits) | is_composite & length(sizes) > 1, NA)
}

describe_model <- function(fit) {
  formulas <- if (is.list(fit$formula)) fit$formula else list(fit$formula)
  paste0(toString(vapply(formulas, deparse1, "")), "; ", fit$association_label)
}

describe_criterion <- function(fit) {
  if (is_restricted(fit)) {
    "A restricted likelihood (REML) compares only with others of the same covariates."
  } else if (!has_true_likelihood(fit)) {
    "A composite likelihood has no df or AIC, and its ratios are scaled."
  }
}

laws <- c(
  wald = "Wald's test",
  plain = "the likelihood ratio",
  boundary = "the likelihood ratio, allowing for the boundary",
  bound = "the likelihood ratio at the boundary, for which the p-value is an upper bound"
)

# A row for each test, with the smaller model's criteria and then the larger's. The attribute
# `models`, which is what is printed, also has the models that are tested against none.
new_model_table <- function(models, tests, steps, notes) {
  labels <- paste(steps$small, "against", steps$large)
  law <- vapply(tests, `[[`, "", "law")
  heading <- c(
    if (all(law == "wald")) {
      "Wald tests of nested models"
    } else if (all(law %in% c("boundary", "bound"))) {
      "Likelihood-ratio tests of shares, allowing for their boundary"
    } else {
      "Likelihood-ratio tests of nested models"
    },
    paste0("Model ", seq_along(models$model), ": ", models$model)
  )
  table <- anova_table(stats::setNames(tests, paste("Model", labels)), heading)
  criteria <- list(
    `-2logL` = models$deviance,
    df = models$df,
    AIC = models$deviance + 2 * models$df
  )
  number <- c(steps$small, setdiff(seq_along(models$model), steps$small))
  test <- match(order(number), seq_along(tests))
  each <- c(
    list(number = sort(number)),
    take_rows(c(models["model"], criteria), sort(number)),
    take_rows(c(list(against = steps$large), table), test)
  )
  # Wald's tests are the same table for every kind of fit.
  if (!all(law == "wald")) {
    table[names(criteria)] <- take_rows(criteria, steps$small)
    table[paste0(names(criteria), ".larger")] <- take_rows(criteria, steps$large)
  }
  by_law <- vapply(split(labels, factor(law, names(laws)), drop = TRUE), listing, "", 20)
  structure(
    table,
    models = list2DF(each),
    notes = c(paste0("By ", laws[names(by_law)], ": ", by_law, "."), notes),
    class = c("kin_anova", class(table))
  )
}

#' @export
print.kin_anova <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  warn_of_dots(...)
  cat(attr(x, "heading"), sep = "\n")
  models <- attr(x, "models")
  blank <- function(shown, value) replace(shown, is.na(value), "")
  fixed <- function(value) blank(sprintf("%.2f", value), value)
  p <- models[["Pr(>Chisq)"]]
  shown <- list(
    `-2logL` = fixed(models[["-2logL"]]),
    df = blank(models$df, models$df),
    AIC = fixed(models$AIC),
    against = blank(paste("Model", models$against), models$against),
    Df = blank(models$Df, models$Df),
    Chisq = fixed(models$Chisq),
    `Pr(>Chisq)` = blank(vapply(p, format.pval, "", digits = digits, eps = 1e-300), p)
  )
  # A model's further tests go on lines of their own.
  is_first <- !duplicated(models$number)
  shown <- do.call(cbind, shown)
  shown[!is_first, 1:3] <- ""
  rownames(shown) <- ifelse(is_first, paste("Model", models$number), "")
  print(shown, quote = FALSE, right = TRUE)
  cat("\n")
  for (note in attr(x, "notes")) {
    say(note)
  }
  invisible(x)
}

#' @export
tidy.kin_anova <- function(x, ...) {
  check_no_dots(...)
  columns <- c(
    "number",
    "model",
    "deviance",
    "npar",
    "AIC",
    "against",
    "df",
    "statistic",
    "p.value"
  )
  stats::setNames(attr(x, "models"), columns)
}

# A part of the table is no longer that of the models.
#' @export
`[.kin_anova` <- function(x, ...) {
  structure(x, models = NULL, notes = NULL, class = class(x)[-1])[...]
}
