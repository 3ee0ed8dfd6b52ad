# What the code that fits share asks of each method. A method's answers are in its `*-methods.R`.

# Whether a baseline hazard takes the place of the intercept.
has_baseline <- function(fit) UseMethod("has_baseline")

#' @export
has_baseline.kin_fit <- function(fit) FALSE

has_sandwich <- function(fit) UseMethod("has_sandwich")

#' @export
has_sandwich.kin_fit <- function(fit) TRUE

# The formula's term for each marginal coefficient.
marginal_terms <- function(fit) UseMethod("marginal_terms")

#' @export
marginal_terms.kin_fit <- function(fit) fit$term[fit$part == "marginal"]

# The columns of coefficient_table() that replace Wald's for these `terms` of the association,
# where its measure has a boundary.
profile_inference <- function(fit, terms, level) UseMethod("profile_inference")

# The tables of summary() beyond the coefficients' `table`: `natural`, and any others.
summary_tables <- function(fit, table, plan) UseMethod("summary_tables")

#' @export
summary_tables.kin_fit <- function(fit, table, plan) list(natural = natural_association(fit, plan))

# As interval_table(), for the kinds of pair whose `contrast` is given.
association_table <- function(fit, contrast, plan) UseMethod("association_table")

#' @export
association_table.kin_fit <- function(fit, contrast, plan) interval_table(fit, contrast, plan)

# The core's intervals, for its `bootstrap` input.
resample_families <- function(fit, bootstrap) UseMethod("resample_families")

#' @export
resample_families.kin_fit <- function(fit, bootstrap) {
  abort("This fit has profile intervals for its variance or shares, and no bootstrap.")
}

# Why a rare disease voids Wald's intervals for the rows of `contrast`, or NULL.
doubt_rare_disease <- function(fit, contrast) UseMethod("doubt_rare_disease")

#' @export
doubt_rare_disease.kin_fit <- function(fit, contrast) NULL
