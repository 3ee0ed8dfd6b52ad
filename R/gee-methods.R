# What the regressions on relatives answer in their own way.

# The pairs of two cases behind each coefficient of association; NULL but for a binary regression.
concordant_pairs <- function(fit) {
  input <- fit[["input"]]
  if (!identical(input$variance, "binomial") || input$thresholds > 1 || !all(input$y %in% 0:1)) {
    return(NULL)
  }
  cases <- input$y == (mean(input$y) <= 0.5)
  if (nrow(fit$z) == 1) {
    return(count_all_pairs(rep(seq_along(input$sizes), input$sizes)[cases]))
  }
  pairs <- positions_of_pairs(input$sizes)
  colSums(fit$z[cases[pairs$first] & cases[pairs$second], , drop = FALSE] != 0)
}

# With fewer, the standard error shrinks with the estimate. A correlation is linear in their count,
# and so suffers most.
fewest_concordant <- c(correlation = 30, odds_ratio = 10)

# lintr knows a generic only in its own file.
# nolint start: object_name_linter.

#' @export
doubt_rare_disease.kin_gee <- function(fit, contrast) {
  tested <- colSums(contrast[, fit$part == "association", drop = FALSE] != 0) > 0
  pairs <- if (any(tested)) concordant_pairs(fit)[tested]
  if (length(pairs) > 0 && min(pairs) < fewest_concordant[[fit$measure]]) {
    paste0(
      "Wald's intervals and tests of the association may mislead here: an estimate rests on only ",
      counted(min(pairs), "pair"), " of two cases. Those of kin_heritability() and ",
      "familial_risk() hold for a rare disease."
    )
  }
}

#' @export
association_table.kin_gee <- function(fit, contrast, plan) {
  if (is.null(fit[["equalised"]])) {
    return(NextMethod())
  }
  if (plan$method == "bootstrap") {
    abort(
      "The bootstrap has one scale, and these groups differ in variance. Standardise the trait ",
      "within them, and fit again."
    )
  }
  c(fit$equalised["estimate"], correlation_inference(fit$equalised, plan$level))
}

#' @export
resample_families.kin_gee <- function(fit, bootstrap) {
  input <- c(check_fit_field(fit, "input"), list(bootstrap = bootstrap))
  input$std_err <- "san.se"
  input$control$geepack <- FALSE
  call_rust(rs_gee, input, "Resampling", random = TRUE)$intervals
}

#' @exportS3Method geepack::QIC
QIC.kin_gee <- function(object, ...) {
  check_only_fits(...)
  criteria <- function(fit) {
    parameters <- length(check_fit(fit, "kin_gee", "a kin_gee() fit")$estimate)
    small_sample <- 2 * parameters * (parameters + 1) / (fit$counts[["families"]] - parameters - 1)
    c(
      QIC = fit$criteria$QIC,
      QICu = fit$criteria$QICu,
      `Quasi Lik` = fit$criteria$quasi_likelihood,
      CIC = fit$criteria$CIC,
      params = sum(fit$part == "marginal"),
      QICC = fit$criteria$QIC + small_sample
    )
  }
  if (...length() == 0) {
    return(criteria(object))
  }
  names <- vapply(as.list(match.call())[-1], deparse1, "")
  data.frame(
    t(vapply(list(object, ...), criteria, numeric(6))),
    row.names = make.unique(names),
    check.names = FALSE
  )
}

#' @export
marginal_terms.kin_coaggregation <- function(fit) {
  term <- NextMethod()
  trait <- rep(colnames(fit$y), each = length(term) / 2)
  ifelse(term == "(Intercept)", term, substring(term, nchar(trait) + 2))
}

#' @export
has_sandwich.kin_glmm <- function(fit) FALSE

#' @export
profile_inference.kin_glmm <- function(fit, terms, level) {
  interval <- if (level == 0.95) {
    fit$interval
  } else {
    call_rust(rs_glmm, c(fit$input, level = level), "Profiling")$interval
  }
  c(
    list(statistic = sqrt(unname(fit$test$statistic)), p.value = fit$test$p.value),
    list(conf.low = interval[1], conf.high = interval[2]),
    if (fit$family_variance == 0) list(std.error = NA)
  )
}

#' @export
summary_tables.kin_glmm <- function(fit, table, plan) {
  if (fit$converged) {
    variance <- table[table$part == "association", c("estimate", "conf.low", "conf.high")]
    both <- lapply(variance, function(v) c(v, 1 / (1 + fit$residual_variance / v)))
    list(
      natural = list2DF(c(list(quantity = c("family variance", "intraclass correlation")), both))
    )
  }
}

#' @export
logLik.kin_glmm <- function(object, ...) {
  check_no_dots(...)
  check_fit(object)$log_likelihood
}

# nolint end
