# What a fit of penetrance answers in its own way.

# The hazard ratio in each of the fit's typical groups and each band of age.
hazard_ratio_table <- function(fit, plan) {
  groups <- fit$typical[intersect(names(fit$typical), all.vars(fit$recipe$terms))]
  groups <- if (ncol(groups) > 0) unique(groups) else list2DF(nrow = 1)
  contrast <- banded_design(new_design(fit$recipe, groups)$x, fit$cuts)
  table <- ratio_table(fit, contrast, plan)
  list2DF(c(
    take_rows(groups, rep(seq_len(nrow(groups)), each = length(fit$cuts) + 1)),
    if (!is.null(fit$cuts)) list(ages = rep(name_bands(fit$cuts), nrow(groups))),
    list(hazard_ratio = exp(table$estimate)),
    lapply(table[c("conf.low", "conf.high")], exp),
    table["p.value"]
  ))
}

#' @rdname penetrance_inference
#' @export
summary.kin_penetrance <- function(
  object,
  level = 0.95,
  method = c("profile", "wald", "bootstrap"),
  replicates = 999,
  ...
) {
  check_no_dots(...)
  plan <- penetrance_plan(level, check_choice(method), replicates)
  tests <- if (plan$method == "profile") "profile" else "wald"
  table <- ratio_coefficients(object, penetrance_plan(level, tests, shown = FALSE))
  coefficients <- cbind(table$estimate, table$std.error, table$statistic^2, table$p.value)
  tests <- if (tests == "profile") c("Chisq", "Pr(>Chisq)") else c("Wald", "Pr(>|W|)")
  dimnames(coefficients) <- list(table$term, c("Estimate", "Std.err", tests))
  structure(
    c(
      object[c("title", "call", "converged", "failure", "counts", "notes", "caveats")],
      list(
        coefficients = coefficients,
        hazard_ratios = hazard_ratio_table(object, plan),
        level = level,
        method = plan$method,
        cov.scaled = stats::vcov(object)
      )
    ),
    class = "summary.kin_penetrance"
  )
}

#' @export
print.kin_penetrance <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  warn_of_dots(...)
  if (print_fit_heading(x)) {
    cat("Coefficients (log hazard ratio):\n")
    print(stats::coef(x), digits = digits)
    cat("\nHazard ratio of carriers to non-carriers:\n")
    ratios <- hazard_ratio_table(x, interval_plan(0.95, shown = FALSE))
    print_estimates(ratios[seq_len(ncol(ratios) - 3)], digits - 1)
    cat("\n")
  }
  print_penetrance_ending(x)
}

#' @export
print.summary.kin_penetrance <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  warn_of_dots(...)
  if (print_fit_heading(x)) {
    cat("Coefficients (log hazard ratio):\n")
    stats::printCoefmat(x$coefficients, digits = digits, signif.stars = FALSE, has.Pvalue = TRUE)
    cat(
      "\nHazard ratio of carriers to non-carriers, with ", 100 * x$level, "% ",
      c(profile = "profile", wald = "Wald", bootstrap = "bootstrap")[[x$method]], " intervals:\n",
      sep = ""
    )
    print_estimates(x$hazard_ratios, digits - 1)
    cat("\n")
    if (x$method == "profile") {
      say("Tests and intervals are by the likelihood ratio, scaled by the sandwich on families.")
    }
    lapply(x$notes, say)
  }
  print_penetrance_ending(x)
}

print_penetrance_ending <- function(x) {
  print_fit_ending(x)
  count <- as.list(x$counts)
  say(
    "Of those used, ",
    big_number(count$typed),
    " are typed (",
    counted(count$carriers, "carrier"),
    ") and ",
    big_number(count$untyped),
    " untyped",
    if (count$without_phenotype > 0) {
      paste0("; ", big_number(count$without_phenotype), " of the typed give only their genotype")
    },
    ".",
    if (count$people_missing + count$people_excluded > 0) {
      " Those dropped still connect the others."
    },
    if (count$uninformative > 0) {
      paste0(
        " ", counted(count$uninformative, "family says", "families say"), " nothing of the hazard ",
        "ratio, for want of a carrier, a typed relative or a phenotype."
      )
    }
  )
  invisible(x)
}

#' @export
glance.kin_penetrance <- function(x, ...) {
  check_no_dots(...)
  list2DF(c(
    list(nobs = stats::nobs(x)),
    as.list(x$counts[c("families", "uninformative", "typed", "untyped")]),
    x[c("converged", "iterations")],
    list(logLik = if (x$converged) x$log_likelihood else NA_real_)
  ))
}

#' @export
fitted.kin_penetrance <- function(object, ...) {
  check_no_dots(...)
  stats::setNames(check_fit(object)$carriers$probability[sort(object$rows)], names(object$y))
}

#' @export
residuals.kin_penetrance <- function(object, ...) {
  check_no_dots(..., .accepted = "type")
  abort("A fit of penetrance has no residuals. fitted() gives the chances of being a carrier.")
}

#' @export
model.matrix.kin_penetrance <- function(object, ...) {
  check_no_dots(...)
  `rownames<-`(object$x[order(object$rows), , drop = FALSE], names(object$y))
}

#' @export
logLik.kin_penetrance <- function(object, ...) {
  check_no_dots(...)
  abort(
    "A fit of penetrance rests on a sandwich, and its likelihood is of other data under each ",
    "`ascertainment`. Compare fits with anova(); glance() has the log-likelihood."
  )
}

# lintr knows a generic only in its own file.
# nolint start: object_name_linter.

#' @export
has_baseline.kin_penetrance <- function(fit) TRUE

#' @export
marginal_terms.kin_penetrance <- function(fit) sub("^carrier:", "", fit$term)

#' @export
resample_families.kin_penetrance <- function(fit, bootstrap) {
  input <- c(fit$input, list(bootstrap = bootstrap))
  call_rust(rs_penetrance, input, "Resampling", random = TRUE)$intervals
}

# nolint end
