# strata() terms, which give each stratum a baseline hazard of its own, as in coxph().

# Takes the place of survival's, whose labels depend on which other values are present.
strata_factor <- function(..., na.group = FALSE, shortlabel = FALSE, sep = ", ") {
  names <- vapply(as.list(substitute(list(...)))[-1], deparse1, "")
  names <- ifelse(nzchar(names(names) %||% character(length(names))), names(names), names)
  if (length(names) == 0) {
    abort("strata() needs a variable.")
  }
  labelled <- function(x, name) {
    x <- unlabel(x)
    x <- factor(if (is.character(x)) trim_space(x) else x, exclude = blank_levels)
    x <- if (na.group) addNA(x, ifany = TRUE) else x
    `levels<-`(x, paste0(if (!shortlabel) paste0(name, "="), levels(x)))
  }
  joint_strata(Map(labelled, list(...), names), sep)
}

joint_strata <- function(factors, sep = ", ") {
  interaction(unname(factors), drop = TRUE, sep = sep, lex.order = TRUE)
}

# The formula, in which strata() is ours, with or without survival's name before it.
with_own_strata <- function(formula) {
  if (!"strata" %in% all.names(formula[[3]])) {
    return(formula)
  }
  unqualified <- function(term) {
    if (called_name(term) == "strata") {
      term[[1]] <- quote(strata)
    } else if (called_name(term) %in% term_operators) {
      term[-1] <- lapply(as.list(term)[-1], unqualified)
    }
    term
  }
  formula[[3]] <- unqualified(formula[[3]])
  if (length(strata_calls(formula)) > 0) {
    environment(formula) <- list2env(list(strata = strata_factor), parent = environment(formula))
  }
  formula
}

strata_calls <- function(formula) {
  is_strata <- function(term) called_name(term) == "strata"
  unique(Filter(is_strata, formula_variables(formula[[length(formula)]])))
}

# The stratum of each row of a model frame, as a factor; NULL without strata.
frame_strata <- function(frame) {
  variables <- as.list(attr(attr(frame, "terms"), "variables"))[-1]
  columns <- which(vapply(variables, called_name, "") == "strata")
  if (length(columns) > 0) joint_strata(unclass(frame)[columns])
}

# The `design` without the strata's own terms, which the baselines absorb. A covariate's interaction
# with them stays. `stratum` is that of each of its rows.
without_strata <- function(design, stratum) {
  if (is.null(stratum)) {
    return(design)
  }
  is_own <- function(term) {
    all(vapply(formula_variables(str2lang(term)), called_name, "") == "strata")
  }
  kept <- which(!vapply(design$term, is_own, NA, USE.NAMES = FALSE))
  design$x <- design$x[, kept, drop = FALSE]
  design$term <- design$term[kept]
  design$recipe$columns <- kept
  if (ncol(design$x) > 1) {
    check_full_rank(cbind(stratum_indicators(stratum), design$x[, -1, drop = FALSE]), "the formula")
  }
  design
}

stratum_indicators <- function(stratum) {
  `colnames<-`(diag(nlevels(stratum))[stratum, , drop = FALSE], levels(stratum))
}

# A known risk is a baseline already, for each of its groups.
check_strata_known <- function(formula, known) {
  lacking <- setdiff(unlist(lapply(strata_calls(formula), all.vars)), names(known$keys))
  if (!is.null(known) && length(lacking) > 0) {
    abort(
      "`prevalence` fixes the baseline, so with strata() it must be given for each stratum. It ",
      "does not go by ", listing(backticked(lacking)), "."
    )
  }
}
