# The one place that reads a formula's terms. model.frame() would make a covariate of any call.

random_effect_advice <- paste(
  "Leave the random effect out: relatives' likeness comes from the pedigree. kin_glmm() gives each",
  "family an intercept, and kin_heritability() takes (1 | nest) for any grouping."
)

# Other packages' special terms, with what to write instead.
special_terms <- c(
  cluster = "Families are the clusters already; kin_gee() takes others as `id`.",
  strata = paste(
    "Only an age at onset has a baseline for each stratum. For a group's own level, make it a",
    "covariate."
  ),
  frailty = random_effect_advice,
  frailty.gamma = random_effect_advice,
  frailty.gaussian = random_effect_advice,
  frailty.t = random_effect_advice,
  Error = random_effect_advice,
  tt = "A covariate cannot change with age.",
  ridge = "No term is penalised.",
  pspline = "No term is penalised; splines::ns() gives a smooth curve.",
  Surv = "An age at onset can only be the response."
)

term_operators <- c("+", "-", "*", "/", ":", "^", "%in%", "(")

# The name of a call's function, without its package; "" for anything else.
called_name <- function(term) {
  if (!is.call(term)) {
    return("")
  }
  head <- term[[1]]
  if (is.call(head) && deparse1(head[[1]]) %in% c("::", ":::")) {
    head <- head[[3]]
  }
  if (is.name(head)) as.character(head) else ""
}

# The variables of a formula's right side, as expressions.
formula_variables <- function(side) {
  if (!called_name(side) %in% term_operators) {
    return(list(side))
  }
  unlist(lapply(as.list(side)[-1], formula_variables), recursive = FALSE)
}

# `a | b` is a logical covariate only if both sides are flags. `data` is NULL for pairs, whose
# flags are their kinds and comparisons.
is_random_effect <- function(term, data, env) {
  is_flag <- function(side) {
    if (is.null(data)) {
      return(deparse1(side) %in% pair_kinds || called_name(side) %in% c("|", "&", "!", "==", "!="))
    }
    value <- tryCatch(eval(side, data, env), error = function(e) NULL)
    length(value) == nrow(data) && (is.logical(value) || is.numeric(value) && all(value %in% 0:1))
  }
  name <- called_name(term)
  name == "||" || name == "|" && !(is_flag(term[[2]]) && is_flag(term[[3]]))
}

# Refuses by name any term that `what` would not honour.
check_terms <- function(formula, data, what, takes_offset = TRUE, takes_strata = FALSE) {
  for (term in formula_variables(formula[[length(formula)]])) {
    name <- called_name(term)
    advice <- if (is_random_effect(term, data, environment(formula))) {
      paste(random_effect_advice, "For a logical or, write I(a | b).")
    } else if (name == "offset" && !takes_offset) {
      "It cannot have an offset."
    } else if (name == "offset" && !is.name(term[[1]])) {
      "Write offset() without its package's name."
    } else if (name %in% setdiff(names(special_terms), if (takes_strata) "strata")) {
      special_terms[[name]]
    }
    if (!is.null(advice)) {
      abort("The term ", backticked(deparse1(term)), " is not supported in ", what, ". ", advice)
    }
  }
}

# With a dot written out, so that update() needs no data to change the formula.
spell_out <- function(formula, data) {
  if (!"." %in% all.names(formula)) {
    return(formula)
  }
  stats::formula(evaluating("the formula", stats::terms(formula, data = data, simplify = TRUE)))
}
