#' Methods that all fits share
#'
#' These work on the results of [kin_gee()], [kin_glmm()], [coaggregation_gee()], [onset_gee()] and
#' [onset_likelihood()], as do [update()], [anova()][anova.kin_fit], `predict()` and `plot()`. A fit
#' has the field `converged`. If it is `FALSE`, `failure` says why and every estimate is `NA`.
#'
#' Intervals and tests are Wald's, except for the family variance of [kin_glmm()].
#'
#' @param object,x A fit.
#' @param part Which coefficients. With `"all"`, an association coefficient that has the name of a
#'   marginal one is prefixed by `association:`.
#' @param parm Names or numbers of coefficients.
#' @param level,conf.level The confidence level.
#' @param type `"response"` or `"pearson"` residuals.
#' @param conf.int Whether to add the interval.
#' @param exponentiate Whether to exponentiate the estimates and intervals that are logarithms or
#'   linear predictors.
#' @param ... Not used.
#' @return `tidy()` returns a data frame with `part`, `term`, `estimate`, `std.error`, `statistic`
#'   (z) and `p.value`, and `glance()` one row about the whole fit. `summary()` returns a list with
#'   the matrices `coefficients` and `association`, and `natural`: the association of each kind of
#'   pair on its natural scale. `fitted()` and `residuals()` follow the order of the data's rows.
#' @examples
#' fit <- kin_gee(arthritis ~ sex + age, binomial, concordance_study, measure = "odds_ratio")
#' coef(fit, "association")
#' confint(fit)
#' tidy(fit, conf.int = TRUE)
#' glance(fit)
#' @name kin_fit
#' @export
coef.kin_fit <- function(object, part = c("marginal", "association", "all"), ...) {
  chosen <- fit_part(object, check_choice(part))
  stats::setNames(object$estimate[chosen], names(chosen))
}

# The positions of a part's coefficients, with their names.
fit_part <- function(fit, part) {
  names <- names(fit$estimate)
  if (part == "all") {
    names[duplicated(names)] <- paste0("association:", names[duplicated(names)])
  }
  stats::setNames(seq_along(names), names)[part == "all" | fit$part == part]
}

#' @rdname kin_fit
#' @export
vcov.kin_fit <- function(object, part = c("marginal", "association", "all"), ...) {
  chosen <- fit_part(object, check_choice(part))
  matrix(
    object$variance[chosen, chosen],
    length(chosen),
    dimnames = list(names(chosen), names(chosen))
  )
}

#' @rdname kin_fit
#' @export
confint.kin_fit <- function(
  object,
  parm,
  level = 0.95,
  part = c("marginal", "association", "all"),
  ...
) {
  by_name <- missing(part) && !missing(parm) && is.character(parm)
  chosen <- fit_part(object, if (by_name) "all" else check_choice(part))
  if (!missing(parm)) {
    if (anyNA(chosen[parm])) {
      refuse_argument(parm, "parm", paste("among", listing(names(chosen), 12)))
    }
    chosen <- chosen[parm]
  }
  table <- coefficient_table(object, check_probability(level), chosen)
  matrix(
    c(table$conf.low, table$conf.high),
    ncol = 2,
    dimnames = list(names(chosen), paste(signif(50 + c(-50, 50) * level, 4), "%"))
  )
}

# Wald's inference on the rows of `contrast` times the coefficients.
wald_table <- function(fit, contrast, level) {
  estimate <- unname(drop(contrast %*% fit$estimate))
  error <- unname(sqrt(rowSums((contrast %*% fit$variance) * contrast)))
  reach <- stats::qnorm(0.5 + level / 2) * error
  list(
    estimate = estimate,
    std.error = error,
    statistic = estimate / error,
    p.value = 2 * stats::pnorm(-abs(estimate / error)),
    conf.low = estimate - reach,
    conf.high = estimate + reach
  )
}

coefficient_table <- function(fit, level, chosen = seq_along(fit$estimate)) {
  table <- list2DF(c(
    list(part = fit$part[chosen], term = names(fit$estimate)[chosen]),
    wald_table(fit, diag(length(fit$estimate))[chosen, , drop = FALSE], level)
  ))
  if (inherits(fit, "kin_glmm") && fit$converged) {
    table <- with_profile_inference(table, fit, level)
  }
  table
}

# The association of each kind of pair, or of the rows of `z`, on its natural scale.
natural_association <- function(
  fit,
  level,
  z = fit$kinds$z,
  label = fit$kinds$label,
  n = fit$kinds$n
) {
  if (is.null(z)) {
    return(NULL)
  }
  contrast <- cbind(matrix(0, nrow(z), sum(fit$part == "marginal")), z)
  table <- wald_table(fit, contrast, level)
  back <- switch(fit$measure, odds_ratio = exp, tau = function(x) tanh(x / 2), identity)
  # Pairs that the formula fixes at no association have nothing to report.
  take_rows(
    c(
      list(pairs = label, n_pairs = n),
      lapply(table[c("estimate", "conf.low", "conf.high")], back),
      table["p.value"]
    ),
    rowSums(z != 0) > 0
  )
}

#' @rdname kin_fit
#' @export
nobs.kin_fit <- function(object, ...) as.integer(object$counts[["people"]])

#' @rdname kin_fit
#' @export
fitted.kin_fit <- function(object, ...) {
  stats::naresid(object$na.action, check_fit(object)$fitted.values)
}

#' @rdname kin_fit
#' @export
residuals.kin_fit <- function(object, type = c("response", "pearson"), ...) {
  type <- check_choice(type)
  mean <- check_fit(object)$fitted.values
  residuals <- object$y - mean
  if (type == "pearson") {
    residuals <- residuals * sqrt((object$prior.weights %||% 1) / object$family$variance(mean))
  }
  stats::naresid(object$na.action, residuals)
}

#' @export
formula.kin_fit <- function(x, ...) x$formula

#' @rdname kin_fit
#' @export
tidy.kin_fit <- function(
  x,
  conf.int = FALSE,
  conf.level = 0.95,
  exponentiate = FALSE,
  part = c("all", "marginal", "association"),
  ...
) {
  table <- coefficient_table(x, check_probability(conf.level), fit_part(x, check_choice(part)))
  if (check_flag(exponentiate)) {
    logs <- table$part == "marginal" | x$measure == "odds_ratio"
    for (name in c("estimate", "conf.low", "conf.high")) {
      table[[name]][logs] <- exp(table[[name]][logs])
    }
  }
  if (check_flag(conf.int)) table else table[1:6]
}

#' @rdname kin_fit
#' @export
glance.kin_fit <- function(x, ...) {
  criteria <- if (x$converged) x$criteria else lapply(x$criteria, function(value) NA_real_)
  list2DF(c(
    list(
      nobs = stats::nobs(x),
      families = x$counts[["families"]],
      pairs = x$counts[["pairs"]],
      converged = x$converged,
      iterations = x$iterations
    ),
    criteria
  ))
}

#' @rdname kin_fit
#' @export
summary.kin_fit <- function(object, level = 0.95, ...) {
  table <- coefficient_table(object, check_probability(level))
  part <- function(name) {
    rows <- take_rows(table, table$part == name)
    matrix(
      c(rows$estimate, rows$std.error, rows$statistic^2, rows$p.value),
      ncol = 4,
      dimnames = list(rows$term, c("Estimate", "Std.err", "Wald", "Pr(>|W|)"))
    )
  }
  structure(
    c(
      object[c("title", "call", "converged", "failure", "counts", "measure", "notes")],
      list(
        coefficients = part("marginal"),
        association = part("association"),
        level = level,
        unit = object[["unit"]],
        natural = if (inherits(object, "kin_glmm")) {
          glmm_shares(object, table)
        } else {
          natural_association(object, level)
        }
      )
    ),
    class = "summary.kin_fit"
  )
}

measure_titles <- rbind(
  correlation = c("correlation", "Correlation"),
  odds_ratio = c("log odds ratio", "Odds ratio"),
  tau = c("log((1 + tau) / (1 - tau))", "Kendall's tau"),
  variance = c("variance", "Aggregation")
)

# Prints what every fit starts with, and returns whether there is more to print.
print_fit_heading <- function(x) {
  say(x$title)
  cat("\nCall:\n", paste(utils::head(deparse(x$call), 8), collapse = "\n"), "\n\n", sep = "")
  if (!x$converged) {
    say("THE FIT FAILED, and has no estimates. ", x$failure)
  }
  x$converged
}

#' @export
print.kin_fit <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  if (print_fit_heading(x)) {
    cat("Coefficients:\n")
    print(stats::coef(x), digits = digits)
    if (any(x$part == "association")) {
      cat("\nAssociation (", measure_titles[x$measure, 1], "):\n", sep = "")
      print(stats::coef(x, "association"), digits = digits)
    }
    cat("\n")
  }
  say(describe_usage(x$counts, x[["unit"]]))
  invisible(x)
}

#' @export
print.summary.kin_fit <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  show <- function(table) {
    stats::printCoefmat(table, digits = digits, signif.stars = FALSE, has.Pvalue = TRUE)
  }
  if (print_fit_heading(x)) {
    cat("Coefficients:\n")
    show(x$coefficients)
    if (nrow(x$association) > 0 && x$measure != "variance") {
      cat("\nAssociation (", measure_titles[x$measure, 1], "):\n", sep = "")
      show(x$association)
    }
    if (!is.null(x$natural)) {
      cat("\n", measure_titles[x$measure, 2], ", with ", 100 * x$level, "% intervals:\n", sep = "")
      natural <- x$natural
      if (!is.null(natural$p.value)) {
        natural$p.value <- format_p(natural$p.value)
      }
      print(natural, digits = digits - 1, row.names = FALSE)
    }
    cat("\n")
    for (note in x$notes) {
      say(note)
    }
  }
  say(describe_usage(x$counts, x[["unit"]]))
  invisible(x)
}
