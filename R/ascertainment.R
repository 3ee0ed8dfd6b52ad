# How the families were found, as what a fit is conditioned on. The core has the same in
# `liability/ascertainment.rs`, and a fit records only the `name` and any `rule`.
#
#   is_selective          the families are no sample of the population
#   has_proband           each family must have a proband, whose outcome its relatives are given
#   proband_is_given      a proband's outcome is only a condition, and adds no term of its own
#   models_proband_onset  the proband's onset adds a term, given that it came before examination
#   rule                  any at_least_affected()
new_ascertainment <- function(name, description, given = c("nothing", "outcome", "affected")) {
  given <- match.arg(given)
  list(
    name = name,
    description = paste0("Ascertainment \"", name, "\": ", description, "."),
    is_selective = given != "nothing",
    has_proband = given != "nothing",
    proband_is_given = given == "outcome",
    models_proband_onset = given == "affected"
  )
}

ascertainment_by_rule <- function(rule) {
  found <- new_ascertainment("at_least_affected", paste("each", describe_rule(rule)), "outcome")
  c(replace(found, "has_proband", FALSE), list(rule = rule))
}

ascertainments <- list(
  prevalent = new_ascertainment(
    "prevalent",
    paste(
      "each family was found through a patient, who is taken to be drawn from everyone who had the",
      "disease, however long ago it began"
    ),
    given = "affected"
  ),
  proband = new_ascertainment(
    "proband",
    "each family was found through a patient, and all is given that proband's outcome",
    given = "outcome"
  ),
  none = new_ascertainment(
    "none",
    "the families are taken to be a sample of the population, whatever their trait"
  )
)

# A function that cannot allow for a rule gives its own name as `refused_by`.
check_ascertainment <- function(ascertainment, choices = names(ascertainments), refused_by = NULL) {
  if (identical(ascertainment, "at_least_affected") || is.function(ascertainment)) {
    abort("`ascertainment` needs the rule itself, as in at_least_affected(2).")
  }
  if (!inherits(ascertainment, "kin_ascertainment")) {
    return(if (!is.null(ascertainment)) ascertainments[[check_choice(ascertainment, choices)]])
  }
  if (!is.null(refused_by)) {
    abort(
      refused_by, " cannot allow for at_least_affected(). Use kin_heritability() or, for an ",
      "age at onset, onset_likelihood(); predict() of either gives a relative's risk."
    )
  }
  ascertainment_by_rule(ascertainment)
}

default_ascertainment <- function(probands) {
  if (any(probands, na.rm = TRUE)) ascertainments$proband else ascertainments$none
}

# A fit of format 1 records none, since it knew only prevalent probands.
ascertainment_of <- function(fit) {
  if (!is.null(fit[["rule"]])) {
    return(ascertainment_by_rule(fit$rule))
  }
  ascertainments[[fit[["ascertainment"]] %||% "prevalent"]]
}

# For each row, whether it is a proband whose outcome the model is given.
conditioned_rows <- function(study, ascertainment) {
  if (ascertainment$has_proband && is.null(study$proband)) {
    abort("The data have no `proband` column. Name it with `proband` in as_pedigree().")
  }
  is_used <- ascertainment$is_selective && !identical(ascertainment$rule$probands, "ignored")
  is_used & (study$proband %||% logical(nrow(study$data))) %in% TRUE
}

# How many probands each family of the `layout` has.
count_probands <- function(layout, proband) {
  family <- rep(seq_along(layout$sizes), layout$sizes)
  probands <- tabulate(family[proband[layout$rows]], length(layout$sizes))
  if (layout$ascertainment$has_proband && any(probands == 0)) {
    abort(
      "Each family needs its proband among those analysed, but there is none in ",
      name_families(layout$families[probands == 0]), ". If the probands were not chosen for this ",
      "trait, use ascertainment = \"none\"."
    )
  }
  probands
}

# How often each family counts: by Weinberg's method, once for each proband.
family_copies <- function(model) {
  pmax(model$probands * !identical(model$ascertainment$rule$probands, "together"), 1)
}

has_copies <- function(fit) {
  any(fit[["input"]][["probands"]] > 1) && !identical(fit[["rule"]]$probands, "together")
}

# For each person of a fit's input.
is_fitted_proband <- function(fit) {
  sizes <- fit$input$sizes
  probands <- fit$input[["probands"]] %||% ascertainment_of(fit)$has_proband
  sequence(sizes) <= rep(rep_len(probands, length(sizes)), sizes)
}

# How many of each family's first members are only a condition. A proband who was found
# independently is a relative of the others.
given_members <- function(model) model$probands * (family_copies(model) == 1)

# For each of the model's rows, whether it is beyond those.
is_relative <- function(model) sequence(model$sizes) > rep(given_members(model), model$sizes)

# What the core is told.
ascertainment_input <- function(model) {
  rule <- model$ascertainment$rule
  list(
    ascertainment = model$ascertainment$name,
    probands = if (!is.null(rule) || any(model$probands > 1)) model$probands,
    multiplex = if (!is.null(rule)) {
      list(
        patients = rule$n,
        eligible = model$multiplex$eligible,
        are_independent = rule$probands == "independently"
      )
    },
    above = model$multiplex$above
  )
}

describe_ascertainment <- function(model) {
  several <- sum(family_copies(model) > 1)
  c(
    if (is.null(model$ascertainment$rule)) {
      model$ascertainment$description
    } else {
      describe_multiplex_model(model)
    },
    if (several > 0) {
      paste0(
        "There are several probands in ", counted(several, "family", "families"), ". Each is ",
        "taken to have been found independently of the others, as in a register of patients, so ",
        "a family counts once for each (Weinberg's method)."
      )
    }
  )
}

# Given the probands' outcomes, a family without anyone else has no term.
lone_probands <- function(model) {
  lone <- sum(model$sizes[model$sizes == given_members(model)])
  if (model$ascertainment$proband_is_given && lone > 0) c(lone_probands = lone)
}

# `limits` are those of the population's risk, which `what` describes. Under a rule, they hold only
# as far as the rule and the model do, so they are always given.
doubt_population_risk <- function(limits, what, ascertainment, advice = NULL) {
  hazards <- -log1p(-limits)
  has_rule <- !is.null(ascertainment$rule)
  if (isTRUE(hazards[2] > 10 * hazards[1]) || has_rule && is.null(advice) && !anyNA(limits)) {
    paste0(
      what, " may be anything from ", paste0(signif(100 * limits, 2), "%", collapse = " to "),
      if (has_rule) ", even if the rule and the model are exact", ", and the relatives' likeness ",
      "depends on it. ", advice %||% "Fix it from a registry with `prevalence`."
    )
  }
}

# A sample of the population must show about the cases that `prevalence` leads one to expect.
doubt_known_risk <- function(observed, expected, beyond = 1.25, errors = 4) {
  ratio <- observed / expected
  if (isTRUE(abs(log(ratio)) > log(beyond) && abs(observed - expected) > errors * sqrt(expected))) {
    paste0(
      "There are ", counted(observed, "case"), " where `prevalence` expects ", big_number(expected),
      ". If the families are a sample of the population, it does not fit them, and the difference ",
      "passes for familial risk."
    )
  }
}
