# What stops a sibling comparison, and what it warns of. `found` has the core's answer for the
# population and for each kind of set, and `rows` has all their coefficients.

fewest_informative_sets <- 10

check_population_rank <- function(population, model) {
  lost <- model$coefficient[sort(c(population$constant, population$redundant))]
  if (length(lost) > 0) {
    abort(
      "The terms of the formula are collinear: ", listing(backticked(lost)), " is constant or ",
      "follows from the others among those ",
      if (model$input$kind == "onset") "at risk at an onset, in each stratum" else "analysed",
      ". Drop it."
    )
  }
}

check_any_informative <- function(found, rows, model) {
  kinds <- listing(quoted(names(found)[-1]), last = "or")
  if (all(vapply(found[-1], `[[`, 0, "sets") == 0)) {
    abort(
      "There are no ", kinds, " sets of two or more among those analysed.",
      if (any(grepl("sibling", names(found)))) {
        " Both parents must be known, or be implied by `sibships` in as_pedigree() for siblings."
      }
    )
  }
  if (all(rows$sets == 0)) {
    abort(
      listing(backticked(model$exposed)), " is constant within all ", kinds, " sets",
      informing_sets(model), ", so it has no effect to estimate there."
    )
  }
}

informing_sets <- function(model) {
  if (model$input$kind != "quantity") " that differ in the outcome"
}

describe_obstacle <- function(obstacle, model) {
  switch(
    obstacle,
    constant = paste0("it varies within no such set", sub("differ", "differs", informing_sets(model))),
    collinear = "it cannot be told from other terms there, or its reference level never varies",
    infinite = "the estimate is infinite, since the terms separate the cases from the others",
    exact = "the model fits the response exactly there, and leaves no variance",
    unsettled = "the fit did not converge"
  )
}

# "`a` and `b` (sibling) and `a` (mz_twin)", or NULL.
name_coefficients <- function(rows, chosen) {
  rows <- rows[which(chosen), ]
  terms <- split(backticked(rows$term), factor(rows$comparison, unique(rows$comparison)))
  if (nrow(rows) > 0) listing(paste0(vapply(terms, listing, ""), " (", names(terms), ")"), 8)
}

comparison_doubts <- function(rows, model, study, robust) {
  doubt <- function(before, chosen, ...) {
    if (any(chosen, na.rm = TRUE)) paste0(before, name_coefficients(rows, chosen), ...)
  }
  obstacles <- lapply(setdiff(rows$obstacle, ""), function(own) {
    doubt(
      "There is no estimate of ",
      rows$obstacle == own,
      ": ",
      describe_obstacle(own, model),
      "."
    )
  })
  is_within <- rows$comparison != "population"
  is_estimated <- !is.na(rows$estimate)
  is_narrow <- rows$needs_robust & !robust & !is.na(rows$robust_error)
  c(
    unlist(obstacles),
    doubt(
      "Fewer than ten sets inform ",
      is_within & is_estimated & rows$sets < fewest_informative_sets,
      ". That is too few to trust a sandwich, or for a ratio the normal law."
    ),
    doubt(
      "One or two clusters hold most of the information on ",
      is_estimated & is.na(rows$robust_error),
      ", so what needs a sandwich is NA."
    ),
    doubt(
      "The standard error of ",
      is_narrow & is_within,
      " is too small, as when the variance or the effect differs between sets. Use `robust = TRUE`."
    ),
    doubt(
      "The standard error of ",
      is_narrow & !is_within,
      " is too small, since relatives beyond full siblings are alike, and so may be that of a ",
      "difference. Use `robust = TRUE`."
    ),
    doubt_probands_compared(model, study)
  )
}

doubt_probands_compared <- function(model, study) {
  if (any(study$proband, na.rm = TRUE)) {
    paste(
      "These families were found through probands. If the response goes with what they were chosen",
      "for, the population's estimate and the tests of a difference are biased.",
      if (model$input$kind == "binary") {
        "Odds ratios within sets still hold if families were chosen for this disease alone."
      } else {
        "So are the estimates within sets."
      }
    )
  }
}
