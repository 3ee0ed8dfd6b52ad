# The table of models of heritability, and the tests of one model's terms and components.

#' @rdname anova.kin_fit
#' @export
anova.kin_heritability <- function(
  object,
  ...,
  contrast = NULL,
  null = 0,
  test = "Chisq",
  saturated = FALSE
) {
  check_wald_named(if (!identical(test, "LRT")) test)
  check_only_fits(...)
  fits <- lapply(
    unname(list(object, ...)),
    check_fit,
    "kin_heritability",
    "a kin_heritability() fit",
    "..."
  )
  if (!is.null(contrast) || !identical(null, 0)) {
    if (check_flag(saturated)) {
      abort("Give `contrast` or `saturated`, not both.")
    }
    return(anova.kin_fit(object, ..., contrast = contrast, null = null, test = test))
  }
  if (check_flag(saturated) || length(fits) > 1) {
    return(model_table(fits, test, saturated))
  }
  heading <- c(
    "Wald tests of each term, given the others",
    "Likelihood-ratio tests of shares, allowing for their boundary"
  )
  if (is_multivariate(object)) {
    return(anova_table(multivariate_tests(object), heading))
  }
  shares <- boundary_tests(object, stats::setNames(nm = object$components))
  structure(rbind(anova.kin_fit(object), anova_table(shares, NULL)), heading = c(heading, ""))
}

# Of each term, of each component for all traits and groups at once, and of `by`.
multivariate_tests <- function(fit) {
  terms <- fit$term[fit$part == "marginal"]
  tested <- unique(terms[!grepl("[(](Intercept|baseline)[)]$", terms)])
  without <- function(changes) {
    input <- replace(fit$input, names(changes), changes)
    found <- call_rust(rs_multivariate, c(input, list(points = 0, correlations = FALSE)), "Fitting")
    if (found$fit$failure != "") {
      abort("A smaller model could not be fitted, so there is no test. Fit it to see why.")
    }
    list(log_likelihood = found$log_likelihood, parameters = found$df)
  }
  of_components <- lapply(stats::setNames(nm = fit$components), function(dropped) {
    ratio_test(without(list(components = setdiff(fit$components, dropped))), fit, dropped)
  })
  of_by <- if (!is.null(fit$by$terms) && has_true_likelihood(fit)) {
    small <- without(list(by_groups = 1L, levels = 0 * fit$input$levels))
    test <- ratio_test(small, fit, bounds = count_between(fit))
    stats::setNames(list(test), paste("by", deparse1(fit$by$terms[[2]])))
  }
  of_terms <- lapply(stats::setNames(nm = tested), function(term) {
    wald_test(fit, coefficient_rows(fit, terms == term))
  })
  c(of_terms, of_components, of_by)
}

# Each model is tested against the smallest of the others that contains it.
model_table <- function(fits, test, saturated) {
  fits <- fits[order(vapply(fits, count_parameters, 0))]
  check_same_outcomes(fits)
  parents <- vapply(
    seq_along(fits),
    function(k) {
      later <- seq_along(fits)[-seq_len(k)]
      c(later[vapply(fits[later], is_nested_in, NA, small = fits[[k]])], NA)[1]
    },
    0
  )
  if (all(is.na(parents)) && !saturated) {
    abort(
      "The fits are not nested: one must have all the components of the other and more, with the ",
      "same covariates; or the same components and more covariates; or `by` besides. AIC() ",
      "compares any."
    )
  }
  tested <- which(!is.na(parents))
  tests <- vector("list", length(fits))
  tests[tested] <- Map(nested_test, fits[tested], fits[parents[tested]], test)
  models <- list(
    model = vapply(fits, describe_model, ""),
    deviance = -2 * vapply(fits, `[[`, 0, "log_likelihood"),
    df = vapply(fits, likelihood_df, 0)
  )
  notes <- NULL
  if (saturated) {
    largest <- which(is.na(parents))
    whole <- saturated_model(fits[largest])
    tests[largest] <- lapply(fits[largest], saturated_test, whole)
    parents[largest] <- length(fits) + 1
    models <- Map(c, models, list("saturated", -2 * whole$log_likelihood, whole$parameters))
    is_held <- any(vapply(fits[largest], count_held, 0) > 0)
    notes <- c(whole$note, if (is_held) "Its test has a df more for each parameter on a boundary.")
  }
  is_true <- vapply(fits, has_true_likelihood, NA)
  # A nest that joins families changes the pairs' weights.
  if (length(unique(lapply(fits, function(fit) sort(fit$input$sizes)))) > 1) {
    models$deviance[which(!is_true)] <- NA
  }
  new_model_table(models, tests, parents, c(notes, describe_criterion(fits[[which.min(is_true)]])))
}

describe_model <- function(fit) {
  formulas <- if (is.list(fit$formula)) fit$formula else list(fit$formula)
  paste0(toString(vapply(formulas, deparse1, "")), "; ", fit$association_label)
}

describe_criterion <- function(fit) {
  if (is_restricted(fit)) {
    "The likelihoods are restricted (REML)."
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
# `models` has a row for each model, which is what is printed.
new_model_table <- function(models, tests, parents, notes) {
  tested <- which(!is.na(parents))
  tests <- stats::setNames(tests[tested], paste("Model", tested, "against", parents[tested]))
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
  table <- anova_table(tests, heading)
  criteria <- list2DF(list(
    `-2logL` = models$deviance,
    df = models$df,
    AIC = models$deviance + 2 * models$df
  ))
  own <- match(seq_along(models$model), tested)
  each <- c(models["model"], criteria, list(against = parents[tested][own]), take_rows(table, own))
  table[names(criteria)] <- take_rows(criteria, tested)
  table[paste0(names(criteria), ".larger")] <- take_rows(criteria, parents[tested])
  by_law <- split(paste(tested, "against", parents[tested]), factor(law, names(laws)), drop = TRUE)
  structure(
    table,
    models = list2DF(each),
    notes = c(
      paste0("By ", laws[names(by_law)], ": ", vapply(by_law, listing, "", 20), "."),
      notes
    ),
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
  print(`row.names<-`(list2DF(shown), paste("Model", seq_along(p))))
  cat("\n")
  for (note in attr(x, "notes")) {
    say(note)
  }
  invisible(x)
}

#' @export
tidy.kin_anova <- function(x, ...) {
  check_no_dots(...)
  columns <- c("model", "deviance", "npar", "AIC", "against", "df", "statistic", "p.value")
  stats::setNames(attr(x, "models"), columns)
}

# A part of the table is no longer that of the models.
#' @export
`[.kin_anova` <- function(x, ...) {
  structure(x, models = NULL, notes = NULL, class = class(x)[-1])[...]
}
