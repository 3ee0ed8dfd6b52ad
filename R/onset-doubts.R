# What a model of age at onset assumes, and what the data say against it. Each doubt is a sentence
# or NULL; it is given as a warning, and stays in the printout.

onset_assumptions <- function(model, options, proband_test) {
  c(
    describe_ascertainment(model),
    if (model$ascertainment$models_proband_onset && is.null(proband_test)) {
      "That could not be tested; if probands were found soon after diagnosis, the fit is wrong."
    },
    if (!model$ascertainment$is_selective) proband_caveat(model$study, model$rows),
    describe_risk_table(model),
    model$uncensored,
    describe_entry(model, options$likelihood),
    describe_death(model[["death"]], model$events),
    if (!is.null(model$ascertainment$rule)) {
      paste(
        "Relatives who died must be included. A patient who died needs their onset, and the age",
        "that they would have reached at recruitment, not their age at death."
      )
    } else if (is.null(options$method)) {
      "Relatives who died must be included, with their onsets."
    } else {
      "Everyone is taken to have been examined alive; if patients die sooner, the fit is biased."
    }
  )
}

# The shares of the affected and of the unaffected who have no age, and their difference's error.
ageless_shares <- function(relatives) {
  ageless <- is.na(relatives[, "age"])
  groups <- lapply(1:0, function(status) ageless[relatives[, "affected"] %in% status])
  sizes <- pmax(lengths(groups), 1)
  counts <- vapply(groups, sum, 0)
  pooled <- sum(counts) / sum(sizes)
  list(
    patients = counts[1] / sizes[1],
    others = counts[2] / sizes[2],
    error = sqrt(pooled * (1 - pooled) * sum(1 / sizes))
  )
}

mostly_patients <- function(ageless) ageless$patients > 2 * ageless$others

# Patients who died often have no age at examination.
doubt_ageless <- function(relatives, method) {
  lost <- ageless_shares(relatives)
  if (abs(lost$patients - lost$others) > max(0.05, 3 * lost$error)) {
    paste0(
      round(100 * lost$patients), "% of the affected relatives and ", round(100 * lost$others),
      "% of the unaffected are left out for want of an age. That difference biases the fit.",
      if (!is.null(method) && mostly_patients(lost)) {
        " onset_likelihood() needs only the patients' onsets."
      }
    )
  }
}

doubt_ages <- function(status, proband, ascertainment, method) {
  at_diagnosis <- status[, "onset"] == status[, "age"]
  if (ascertainment$models_proband_onset && sum(proband) > 1 && all(at_diagnosis[proband])) {
    return(paste(
      "Onset equals age for every proband, so these look like ages at diagnosis, not at",
      "examination. Use onset_likelihood() with ascertainment = \"proband\"."
    ))
  }
  known <- stats::na.omit(at_diagnosis[!proband])
  if (!is.null(method) && length(known) >= 5 && mean(known) > 0.5) {
    paste(
      "Onset equals age for most affected relatives, so these look like ages at diagnosis, not at",
      "examination. Use onset_likelihood()."
    )
  }
}

proband_term_test <- function(found, model) {
  if (is.na(found$proband_p)) {
    return(NULL)
  }
  new_test(
    "kin_wald",
    statistic = c(z = found$proband_z),
    p.value = found$proband_p,
    alternative = "two.sided",
    method = "Test that the probands are prevalent cases",
    data.name = deparse1(model$formula),
    counts = model$counts
  )
}

doubt_proband_term <- function(test) {
  if (isTRUE(test$p.value < 0.005)) {
    paste0(
      "The probands' onsets are ", if (test$statistic < 0) "closer to" else "further from",
      " their examination than ascertainment = \"prevalent\" allows (p = ",
      format_p(test$p.value), "), as when patients are ",
      if (test$statistic < 0) "recruited soon after diagnosis" else "chosen for early onset",
      ". This fit is then wrong: use ascertainment = \"proband\"."
    )
  }
}

# From the core's `diagnostics`: the test of the proband's term, and the caveats. Doubts also warn.
review_onset <- function(diagnostics, model, options) {
  test <- proband_term_test(diagnostics, model)
  age <- round(diagnostics$curve_age)
  curve <- paste("The population curve is hardly determined: the net risk by age", age)
  doubts <- raise_doubts(c(
    model$doubts,
    doubt_proband_term(test),
    if (diagnostics$is_follow_up_short) {
      paste(
        "The patients' ages are too close to their onsets, as ages at onset or at death would be.",
        "The rule needs the age by which an onset would have counted, as at recruitment; with",
        "another, the relatives' likeness comes out too low."
      )
    },
    if (is.null(options$prevalence)) {
      doubt_population_risk(diagnostics$curve_risk[2:3], curve, model$ascertainment)
    } else {
      doubt_registry(model, diagnostics$fitted)
    }
  ))
  list(proband_test = test, caveats = c(onset_assumptions(model, options, test), doubts))
}

# Where a patient's age is that at onset, it is cumulative hazards that sum to the expected cases.
doubt_registry <- function(model, fitted) {
  expected <- if (is_onset_status(model$design$frame[[1]])) fitted else -log1p(-fitted)
  c(
    doubt_risk_tables(model$known, model$status[, "age"], model$groups),
    if (!model$ascertainment$is_selective) {
      doubt_known_risk(sum(model$status[, "affected"]), sum(expected))
    }
  )
}

# A covariate's group without an onset has a hazard ratio of 0, which no fit can reach.
describe_caseless <- function(model) {
  informs <- !model$ascertainment$proband_is_given | is_relative(model)
  patients <- informs & model$status[, "affected"] == 1
  for (name in intersect(names(model$design$frame), model$design$term)) {
    x <- model$design$frame[[name]]
    caseless <- if (is_grouping(x)) setdiff(x, x[patients])
    if (length(caseless) > 0) {
      return(paste0(
        "Nobody with ", backticked(name), " = ", quoted(caseless[1]), " has an onset. Merge that ",
        "group with another, or leave it out with `subset`."
      ))
    }
  }
}
