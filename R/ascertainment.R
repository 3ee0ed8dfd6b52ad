# How the families were found, for the fits that allow for it.

ascertainment_words <- c(
  prevalent = paste(
    "each family was found through a patient, who is taken to be drawn from everyone who had the",
    "disease, however long ago it began"
  ),
  proband = "each family was found through a patient, and all is given that proband's outcome",
  none = "the families are taken to be a sample of the population, whatever their trait"
)

describe_ascertainment <- function(ascertainment) {
  paste0("Ascertainment \"", ascertainment, "\": ", ascertainment_words[[ascertainment]], ".")
}

check_ascertainment <- function(ascertainment) {
  if (!is.null(ascertainment)) check_choice(ascertainment, names(ascertainment_words))
}

default_ascertainment <- function(probands) if (any(probands, na.rm = TRUE)) "proband" else "none"

# For each row, whether it is a proband whose outcome the model is given.
conditioned_rows <- function(study, ascertainment) {
  if (ascertainment != "none" && is.null(study$proband)) {
    abort("The data have no `proband` column. Name it with `proband` in as_pedigree().")
  }
  ascertainment != "none" & (study$proband %||% logical(nrow(study$data))) %in% TRUE
}

check_one_proband <- function(study, used, proband) {
  probands <- tabulate(study$cluster[used & proband], length(study$famid))
  lacking <- which(probands == 0 & tabulate(study$cluster[used], length(study$famid)) > 0)
  if (length(lacking) > 0) {
    abort(
      "Each family needs its proband among those analysed, but there is none in ",
      name_families(study$famid[lacking]), ". If the probands were not chosen for this trait, ",
      "use ascertainment = \"none\"."
    )
  }
  if (any(probands > 1)) {
    abort(
      "The model takes one proband in each family, but there are more in ",
      name_families(study$famid[probands > 1]), "."
    )
  }
}

# Given the proband's outcome, a family of one has no term.
lone_probands <- function(layout, ascertainment) {
  if (ascertainment == "proband" && any(layout$sizes == 1)) {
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
