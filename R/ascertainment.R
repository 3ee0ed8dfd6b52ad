# How the families were found, as what a fit is conditioned on. The core has the same in
# `liability/ascertainment.rs`, and a fit records only the `name`.
#
#   has_proband           each family's relatives are given its proband's outcome
#   proband_is_given      that outcome is only a condition, and adds no term of its own
#   models_proband_onset  the proband's onset adds a term, given that it came before examination
new_ascertainment <- function(name, description, given = c("nothing", "outcome", "affected")) {
  given <- match.arg(given)
  list(
    name = name,
    description = paste0("Ascertainment \"", name, "\": ", description, "."),
    has_proband = given != "nothing",
    proband_is_given = given == "outcome",
    models_proband_onset = given == "affected"
  )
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

check_ascertainment <- function(ascertainment, choices = names(ascertainments)) {
  if (!is.null(ascertainment)) ascertainments[[check_choice(ascertainment, choices)]]
}

default_ascertainment <- function(probands) {
  if (any(probands, na.rm = TRUE)) ascertainments$proband else ascertainments$none
}

# A fit of format 1 records none, since it knew only prevalent probands.
ascertainment_of <- function(fit) ascertainments[[fit[["ascertainment"]] %||% "prevalent"]]

# For each row, whether it is a proband whose outcome the model is given.
conditioned_rows <- function(study, ascertainment) {
  if (ascertainment$has_proband && is.null(study$proband)) {
    abort("The data have no `proband` column. Name it with `proband` in as_pedigree().")
  }
  ascertainment$has_proband & (study$proband %||% logical(nrow(study$data))) %in% TRUE
}

# How many probands each family of the `layout` has.
count_probands <- function(layout, proband, ascertainment) {
  family <- rep(seq_along(layout$sizes), layout$sizes)
  probands <- tabulate(family[proband[layout$rows]], length(layout$sizes))
  if (ascertainment$has_proband && any(probands == 0)) {
    abort(
      "Each family needs its proband among those analysed, but there is none in ",
      name_families(layout$families[probands == 0]), ". If the probands were not chosen for this ",
      "trait, use ascertainment = \"none\"."
    )
  }
  probands
}

# How often each family counts: by Weinberg's method, once for each proband.
family_copies <- function(model) pmax(model$probands, 1)

has_copies <- function(fit) any(fit[["input"]][["probands"]] > 1)

# For each of the model's rows, whether its outcome is data. A proband is a relative of the others.
is_relative <- function(model) {
  sequence(model$sizes) > rep(model$probands * (family_copies(model) == 1), model$sizes)
}

# What the core is told.
ascertainment_input <- function(model) {
  list(
    ascertainment = model$ascertainment$name,
    probands = if (any(model$probands > 1)) model$probands
  )
}

# `probands` has each family's number.
describe_ascertainment <- function(ascertainment, probands) {
  c(
    ascertainment$description,
    if (any(probands > 1)) {
      paste0(
        "There are several probands in ", counted(sum(probands > 1), "family", "families"),
        ". Each is taken to have been found independently of the others, as in a register of ",
        "patients, so a family counts once for each (Weinberg's method)."
      )
    }
  )
}

# Given the proband's outcome, a family of one has no term.
lone_probands <- function(layout, ascertainment) {
  if (ascertainment$proband_is_given && any(layout$sizes == 1)) {
    c(lone_probands = sum(layout$sizes == 1))
  }
}

# `limits` are those of the population's risk, which `what` describes.
doubt_population_risk <- function(limits, what) {
  hazards <- -log1p(-limits)
  if (isTRUE(hazards[2] > 10 * hazards[1])) {
    paste0(
      what, " may be anything from ", paste0(signif(100 * limits, 2), "%", collapse = " to "),
      ", and the relatives' likeness depends on it. Fix it from a registry with `prevalence`."
    )
  }
}

# A sample of the population must show about the cases that `prevalence` leads one to expect.
doubt_known_risk <- function(observed, expected) {
  ratio <- observed / expected
  if (isTRUE(abs(log(ratio)) > log(1.25) && abs(observed - expected) > 4 * sqrt(expected))) {
    paste0(
      "There are ", counted(observed, "case"), " where `prevalence` expects ", big_number(expected),
      ". If the families are a sample of the population, it does not fit them, and the difference ",
      "passes for familial risk."
    )
  }
}
