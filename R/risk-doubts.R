# What the data say against a table of familial risks.

risk_doubts <- function(model, found, labels) {
  input <- model$input
  sampling <- if (is.null(model$uncensored)) doubt_risk_sampling(model, found$families)
  c(
    sampling,
    # Families found through patients have more of them in the probands' generation.
    if (is.null(sampling) && !any(model$study$proband)) doubt_risk_opening(model),
    doubt_calendar(model$calendar),
    doubt_cohorts(found$trend, model$cohort_column),
    if (!model$ascertainment$has_proband) doubt_risk_groups(found$group_trend, model$by),
    if (!is.null(input$hazards)) {
      used <- !is.na(input$status)
      doubt_risk_tables(model$known, input$exit[used], input$pattern[used])
    },
    if (!is.null(input$rates)) {
      doubt_rates(model, found$cases)
    } else if (is.null(input$x) && !model$ascertainment$has_proband) {
      doubt_known_risk(found$cases[1], found$cases[2])
    },
    doubt_life_table(model$death$life_table, input$ages[2]),
    doubt_risk_clusters(found, labels),
    if (!is.null(input$x)) doubt_risk_covariates(ncol(input$x), found),
    if (!is.null(model$uncensored) && is.null(model$other)) {
      paste(
        "Nearly everyone is a relative of someone with the event, so the ratios do not show what",
        "runs in families. kin_heritability() models the ages themselves."
      )
    }
  )
}

doubt_risk_opening <- function(model) {
  input <- model$input
  strata <- if (length(input$risks) > 1) {
    number_patterns(list(input$risks), length(input$risks))
  } else {
    input$pattern
  }
  birth <- model$calendar$birth
  doubt_late_register(model$study, input$status, input$entry, input$exit, birth, strata)
}

# A patient raises the fitted risk of those who share their covariates. If relatives share them all,
# each coefficient adds (1 - risk) / cases to what is expected.
doubt_risk_covariates <- function(coefficients, found) {
  cases <- found$cases[1]
  excess <- coefficients * (1 - cases / found$people) / cases
  if (any(excess > found$columns$se_log / 2 & excess > 0.02, na.rm = TRUE)) {
    paste0(
      "The covariates have ", counted(coefficients, "coefficient"), " for only ",
      counted(cases, "case"), ". If relatives share them, as they do a place, the ratios are too ",
      "low by up to ", round(100 * excess / (1 + excess)), "%. Merge their levels, or give ",
      "`prevalence`."
    )
  }
}

# A register's few large families all have patients, and its many small ones mostly have none.
doubt_risk_sampling <- function(model, families) {
  trait <- model$input$relative
  with_patients <- family_of_rows(model$study, which(trait == 1))
  if (length(unique(with_patients)) < families || length(with_patients) > 10 * families) {
    return(NULL)
  }
  study <- c(model$study, list(cluster = family_of_rows(model$study, seq_along(trait))))
  layout <- arrange_rows(study, !is.na(trait))
  x <- if (is.null(model$input$x)) {
    matrix(0, length(layout$rows), 0)
  } else {
    # Someone who is only a relative may lack the covariates, and takes the first pattern's.
    model$input$x[pmax(model$input$pattern[layout$rows], 1L, na.rm = TRUE), , drop = FALSE]
  }
  doubt_sampling(study, trait, layout, model$ascertainment, x)
}

# A few patients make few clusters too, but then the table says that the interval is Poisson's.
doubt_risk_clusters <- function(found, labels) {
  few <- which(found$has_few_clusters & found$columns$observed >= 20)
  if (length(few) > 0) {
    paste0(
      "A few large families or sibships hold most of the ", listing(labels[few]), " pairs, so ",
      "that all weigh like ", signif(min(found$clusters[few]), 2), " of one size. The ratio is ",
      "mostly theirs, and its interval is rough."
    )
  }
}
