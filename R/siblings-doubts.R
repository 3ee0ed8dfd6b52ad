# What stops a sibling comparison, and what it warns of. `found` has the core's answer for the
# population and for each kind of set, and `rows` has all their coefficients.

fewest_informative_sets <- 10

separation_causes <- "as when the terms separate the cases from the others, or have a wild value"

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
    constant = paste0("it varies in no set", sub("differ", "differs", informing_sets(model))),
    collinear = "it cannot be told from other terms there, or its reference level never varies",
    infinite = paste("the estimate is infinite,", separation_causes),
    exact = "the model fits the response exactly there, and leaves no variance",
    unsettled = paste("the fit did not converge,", separation_causes)
  )
}

# "`a` and `b` (sibling) and `a` (mz_twin)".
name_coefficients <- function(rows) {
  terms <- split(backticked(rows$term), factor(rows$comparison, unique(rows$comparison)))
  listing(paste0(vapply(terms, listing, ""), " (", names(terms), ")"), 8)
}

comparison_doubts <- function(found, rows, model, study, robust) {
  doubt <- function(before, chosen, ...) {
    if (any(chosen)) paste0(before, name_coefficients(rows[chosen, ]), ...)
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
  has_robust_error <- !is.na(rows$robust_error)
  is_narrow <- rows$needs_robust & !robust & has_robust_error
  c(
    unlist(obstacles),
    doubt_infinite_covariates(found, model),
    doubt(
      "Fewer than ten sets inform ",
      is_within & is_estimated & rows$sets < fewest_informative_sets,
      if (model$input$kind == "quantity") {
        ". The test of a difference is then rough."
      } else {
        ". Intervals and tests are then rough."
      }
    ),
    doubt(
      "One or two clusters hold most of the information on ",
      is_estimated & !has_robust_error,
      ", so what needs a sandwich is NA."
    ),
    doubt(
      "The difference has no test for ",
      is_within &
        has_robust_error &
        rep(has_robust_error[!is_within], length(found)) &
        is.na(rows$p_difference),
      ": the two estimators are the same here, or one or two clusters hold most of the population."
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

doubt_infinite_covariates <- function(found, model) {
  found <- Filter(function(own) !all(is.na(own$rows$estimate)), found)
  columns <- lapply(found, function(own) setdiff(own$infinite, model$input$exposures))
  if (length(unlist(columns)) > 0) {
    rows <- data.frame(
      comparison = rep(names(found), lengths(columns)),
      term = model$coefficient[unlist(columns)]
    )
    paste0(
      "The coefficient of ", name_coefficients(rows), " is infinite, ", separation_causes,
      ". Those whom it separates say nothing of the exposure."
    )
  }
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
