# What the heritability of a register answers in its own way.

is_register <- function(fit) inherits(fit, "kin_register")

register_inference <- function(fit, level) {
  held_inference(fit, check_probability(level)) %||% call_register(fit$input, level)
}

trait_shares <- function(fit, k) {
  stats::setNames(fit$inference$shares[[k]]$fit$estimate, fit$components)
}

# As variance_shares(), with each share's `statistic` and `p.value`.
register_shares <- function(fit, level) {
  inference <- register_inference(fit, level)
  count <- length(fit$components)
  tables <- lapply(seq_along(fit$traits), function(k) {
    own <- inference$shares[[k]]
    shares <- trait_shares(fit, k)
    is_own <- seq_along(fit$estimate) %in%
      (sum(fit$part == "marginal") + (k - 1) * count + seq_len(count))
    errors <- wald_table(fit, rbind(coefficient_rows(fit, is_own), -is_own), level)$std.error
    estimate <- unname(c(shares, if (leave_nothing(shares)) 0 else 1 - sum(shares)))
    c(
      list(
        trait = rep(fit$traits[k], count + 1),
        component = c(fit$components, "residual"),
        estimate = estimate,
        std.error = if (any(estimate %in% 0:1)) NA * errors else errors
      ),
      table_by_rows(own$intervals, c("conf.low", "conf.high")),
      list(
        variance = estimate * fit$total_variance[k],
        statistic = c(own$statistics, NA),
        p.value = c(own$p_values, NA)
      )
    )
  })
  do.call(bind_rows, lapply(tables, list2DF))
}

register_genetic_correlations <- function(fit, level) {
  rows <- register_inference(fit, level)$correlations
  if (length(rows$first) > 0) {
    list2DF(c(
      list(component = all_components(fit)[rows$component]),
      list(trait_1 = fit$traits[rows$first], trait_2 = fit$traits[rows$second]),
      interval_columns(rows),
      list(p.value = rows$p_value, null = 0 * rows$first, share = rows$part)
    ))
  }
}

# Each relation's own correlation, beside the one that the model implies.
register_correlations <- function(fit, level) {
  cells <- fit$cells
  implied <- function(k) {
    sum(fit$input$design[k, ] * component_covariances(fit, cells$first[k], cells$second[k]))
  }
  few <- call_rust(rs_small_sample_correction, list(effective = cells$clusters))
  free <- list(estimate = cells$estimate, error = cells$error * sqrt(few$factor), df = few$df)
  traits <- lapply(cells[c("first", "second")], function(k) fit$traits[k])
  is_across <- cells$first != cells$second
  table <- list2DF(c(
    if (length(fit$traits) > 1) {
      list(traits = paste0(traits$first, ifelse(is_across, paste(",", traits$second), "")))
    },
    cells[c("pairs", "n_pairs")],
    list(implied = vapply(seq_len(nrow(cells)), implied, 0)),
    list(estimate = free$estimate, std.error = free$error),
    correlation_inference(free, level)[c("conf.low", "conf.high")],
    free["df"]
  ))
  ranked <- order(is_across, cells$first, cells$second)
  take_rows(table, ranked[cells$kind[ranked] != "self"])
}

component_covariances <- function(fit, first, second) {
  rows <- fit$inference$correlations
  correlations <- rows$estimate[rows$first == first & rows$second == second][seq_along(
    fit$components
  )]
  largest <- sqrt(trait_shares(fit, first) * trait_shares(fit, second))
  ifelse(largest == 0 | first == second, largest, largest * correlations)
}

# lintr knows a generic only in its own file.
# nolint start: object_name_linter.

#' @export
has_sandwich.kin_register <- function(fit) TRUE

#' @export
profile_inference.kin_register <- function(fit, terms, level) {
  rows <- register_shares(fit, level)
  rows <- take_rows(
    rows,
    which(rows$component != "residual")[match(
      terms,
      names(fit$estimate)[fit$part == "association"]
    )]
  )
  c(
    rows[c("std.error", "conf.low", "conf.high", "p.value")],
    list(statistic = sqrt(rows$statistic))
  )
}

#' @export
summary_tables.kin_register <- function(fit, table, plan) {
  if (!fit$converged) {
    return(NULL)
  }
  shares <- register_shares(fit, plan$level)
  columns <- c(
    if (length(fit$traits) > 1) "trait",
    "component",
    "estimate",
    "std.error",
    "conf.low",
    "conf.high",
    "p.value"
  )
  correlations <- register_genetic_correlations(fit, plan$level)
  list(
    natural = if (length(fit$components) > 0) {
      take_rows(shares[columns], shares$component != "residual")
    },
    correlations = register_correlations(fit, plan$level),
    component_correlations = correlations[names(correlations) != "null"]
  )
}

#' @export
anova.kin_register <- function(
  object,
  ...,
  contrast = NULL,
  null = 0,
  test = "Chisq",
  saturated = FALSE
) {
  check_wald_named(test)
  check_only_fits(...)
  if (check_flag(saturated)) {
    abort("A register has no `saturated` test: summary() has each kind of pair's own correlation.")
  }
  if (!is.null(contrast) || !identical(null, 0)) {
    return(anova.kin_fit(object, ..., contrast = contrast, null = null))
  }
  fits <- lapply(
    unname(list(object, ...)),
    check_fit,
    "kin_register",
    "the heritability of a register",
    "..."
  )
  if (length(fits) > 1) {
    return(compare_registers(fits))
  }
  terms <- object$term[object$part == "marginal"]
  of_terms <- lapply(
    stats::setNames(nm = setdiff(terms[!endsWith(terms, "(Intercept)")], object$infinite_terms)),
    function(term) {
      wald_test(object, coefficient_rows(object, terms == term))
    }
  )
  heading <- c(
    "Wald tests of each term, given the others",
    "Scaled likelihood-ratio tests of shares, allowing for their boundary"
  )
  anova_table(
    c(of_terms, register_tests(object, object$inference, as.list(object$components))),
    heading
  )
}

#' @export
predict.kin_register <- function(object, ...) {
  if (!check_fit(object)$response %in% c("binary", "ordered", "quantity")) {
    abort(
      "predict() of a register serves one trait that is no onset. For each person's risk use ",
      "family_history_score(), and for that of a kind of relative familial_risk()."
    )
  }
  # The variance is already free of the bounds, and a column of `y` stands for each threshold.
  object$boundary <- NULL
  object$y <- matrix(0, 0, max(1, length(object$levels) - 1))
  predict.kin_heritability(object, ...)
}

#' @export
plot.kin_register <- function(x, level = 0.95, show = c("shares", "stacked", "correlations"), ...) {
  show <- check_choice(show)
  if (show == "correlations") {
    plot_component_correlations(genetic_correlation(x, level), ...)
  } else {
    plot.kin_heritability(x, level, if (length(check_fit(x)$traits) > 1) "stacked" else show, ...)
  }
  invisible(x)
}

#' @export
residuals.kin_register <- function(object, type = "response", ...) {
  residuals.kin_multivariate(object, type, ...)
}

#' @export
df.residual.kin_register <- function(object, ...) df.residual.kin_multivariate(object, ...)

refuse_register <- function(what) {
  abort("The heritability of a register keeps no design for each person, which ", what, " needs.")
}

#' @export
model.frame.kin_register <- function(formula, ...) refuse_register("model.frame()")

#' @export
model.matrix.kin_register <- function(object, ...) refuse_register("model.matrix()")

#' @export
terms.kin_register <- function(x, ...) refuse_register("a method that calls terms()")

#' @export
family.kin_register <- function(object, ...) refuse_register("family()")

#' @rawNamespace S3method(sandwich::estfun,kin_register)
estfun.kin_register <- function(x, ...) refuse_register("estfun()")

#' @rawNamespace S3method(sandwich::bread,kin_register)
bread.kin_register <- function(x, ...) refuse_register("bread()")

# nolint end

# A test for each trait and each of the `sets` of components, as the core's `inference` has them.
register_tests <- function(fit, inference, sets) {
  of_trait <- function(own, name) {
    labels <- of_named_trait(vapply(sets, paste, "", collapse = " + "), name, fit$traits)
    test <- function(set, statistic, p) list(df = length(set), statistic = statistic, p_value = p)
    stats::setNames(Map(test, sets, own$statistics, own$p_values), labels)
  }
  unlist(unname(Map(of_trait, inference$shares, fit$traits)), recursive = FALSE)
}

# Each fit against the next, which has more components.
compare_registers <- function(fits) {
  fits <- fits[order(vapply(fits, function(fit) length(fit$components), 0))]
  step <- function(small, large) {
    added <- setdiff(large$components, small$components)
    is_nested <- length(added) > 0 && all(small$components %in% large$components)
    if (!is_nested || !isTRUE(all.equal(small$input$cells, large$input$cells))) {
      abort(
        "Fits of a register are compared by their `components` alone: one must have all of the ",
        "other's and more, with the same people, covariates and `pairs`. anova() of one fit tests ",
        "its covariates."
      )
    }
    register_tests(large, call_register(large$input, held_level, list(added)), list(added))
  }
  heading <- c(
    "Scaled likelihood-ratio tests of shares, allowing for their boundary",
    paste0("Model ", seq_along(fits), ": ", vapply(fits, describe_model, ""))
  )
  anova_table(unlist(Map(step, fits[-length(fits)], fits[-1]), recursive = FALSE), heading)
}
