#' The dependence between relatives' ages at onset
#'
#' `kendall_tau()` gives Kendall's tau for each kind of pair that the fit tells apart, with an
#' interval found on the link scale. `parent_of_origin_test()` is the Wald test that father-child
#' and mother-child pairs have the same tau.
#'
#' @param fit A result of [onset_gee()] or [onset_likelihood()].
#' @param level The confidence level.
#' @param newdata Values of the variables of the fit's `association`. Without it, a formula with a
#'   continuous term is taken at its average in each kind of pair.
#' @param method `"wald"`, or the studentised `"bootstrap"` of families, which few families need;
#'   see [kin_fit].
#' @param replicates The number of bootstrap samples.
#' @return `kendall_tau()` returns a data frame with `pairs`, `n_pairs`, `estimate`, `conf.low`,
#'   `conf.high` and `p.value`. `parent_of_origin_test()` returns an `htest` whose `estimate` holds
#'   the two values of tau.
#' @inherit onset_gee references
#' @examples
#' fit <- onset_gee(onset_status(affected, age, onset) ~ 1, onset_study,
#'                  association = ~ 0 + sibling + father_child + mother_child)
#' kendall_tau(fit)
#' parent_of_origin_test(fit)
#' @export
kendall_tau <- function(
  fit,
  level = 0.95,
  newdata = NULL,
  method = c("wald", "bootstrap"),
  replicates = 999
) {
  check_onset_fit(fit)
  plan <- interval_plan(level, method, replicates)
  if (is.null(fit$kinds)) {
    abort("The fit has no association to report.")
  }
  if (is.null(newdata)) {
    return(natural_association(fit, plan))
  }
  z <- new_design(fit$pair_recipe, check_data(newdata, "newdata"))$x
  natural_association(fit, plan, z, rownames(newdata), rep(NA_integer_, nrow(z)))
}

#' @rdname kendall_tau
#' @export
parent_of_origin_test <- function(fit) {
  check_onset_fit(fit)
  kinds <- c("father_child", "mother_child")
  z <- rbind(kind_design(fit, kinds[1]), kind_design(fit, kinds[2]))
  if (all(z[1, ] == z[2, ])) {
    abort(
      "The fit does not tell fathers from mothers. Put father_child and mother_child in ",
      "`association`."
    )
  }
  contrast <- cbind(matrix(0, 2, sum(fit$part == "marginal")), z)
  test <- wald_table(fit, t(contrast[1, ] - contrast[2, ]), 0.95)
  tau <- tanh(wald_table(fit, contrast, 0.95)$estimate / 2)
  new_test(
    "kin_wald",
    statistic = c(z = test$statistic),
    p.value = test$p.value,
    estimate = stats::setNames(tau, paste("tau", kinds)),
    alternative = "two.sided",
    method = "Wald test of a parent-of-origin effect",
    data.name = deparse1(fit$formula),
    counts = fit$counts,
    notes = warn_if_few_families(fit, contrast)
  )
}

check_onset_fit <- function(fit, name = "fit") {
  check_fit(fit, "kin_onset", "a result of onset_gee() or onset_likelihood()", name)
}

# The association's design for one kind of pair, at each row of `newdata`.
kind_design <- function(fit, kind, newdata = list2DF(nrow = 1)) {
  if (fit$measure == "share") {
    return(component_design(fit$components, kind, nrow(newdata)))
  }
  variables <- all.vars(fit$pair_recipe$terms)
  if (kind == "parent_child" && any(c("father_child", "mother_child") %in% variables)) {
    abort("This fit tells fathers from mothers: ask for \"father_child\" or \"mother_child\".")
  }
  if (kind == "half_sibling" && any(endsWith(variables, "_half_sibling"))) {
    abort("This fit tells maternal from paternal half-siblings: ask for one of them.")
  }
  pair <- list(
    kinds = sum(kind_bit(c(kind, kind_implies[names(kind_implies) == kind]))),
    kinship = kind_kinship[[kind]]
  )
  known <- pair_variables(pair, intersect(variables, relationship_variables))
  newdata[names(known)] <- lapply(known, function(x) if (is.factor(x)) as.character(x) else x)
  lacking <- setdiff(variables, names(newdata))
  if (length(lacking) > 0) {
    abort(
      "The fit's association also depends on ", listing(backticked(lacking)), ". Give it in ",
      "`newdata`, or test a contrast with anova()."
    )
  }
  new_design(fit$pair_recipe, newdata)$x
}
