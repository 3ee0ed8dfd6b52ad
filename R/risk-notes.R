# What a table of familial risks says of itself: its title, and what it counts and assumes.

# In these, one of the two is of the elder generation.
generational_kinds <- c("parent_child", "father_child", "mother_child", "grandparent", "avuncular")

check_direction <- function(direction, pairs) {
  if (direction != "both" && !any(pairs %in% generational_kinds)) {
    abort(
      "direction = ", quoted(direction), " needs pairs of two generations: ",
      listing(quoted(generational_kinds), last = "or"), ". In ", listing(quoted(pairs)),
      " pairs neither is the elder."
    )
  }
  direction
}

risk_title <- function(model) {
  timed <- !is.null(model$input$exit)
  adjusted <- c(if (length(model$input$cuts) > 0) "age", model$covariates)
  paste0(
    if (timed) "Familial standardised incidence ratio of " else "Familial risk ratio of ",
    model$name,
    if (!is.null(model$other)) paste(", in the relatives of those with", model$other),
    if (model$input$timing == "after") ", after the relative's diagnosis",
    if (!is.null(model$known)) {
      paste(", against", known_name(model$known))
    } else if (length(adjusted) > 0) {
      paste(", adjusted for", listing(adjusted, 10))
    }
  )
}

risk_notes <- function(model, pairs, found) {
  ages <- model$input$ages
  has_proband <- model$ascertainment$has_proband
  c(
    paste0(
      "Risk is that of ", if (is.null(model$by)) "a patient's relative" else "the row's people",
      if (!is.null(ages)) paste(" from age", ages[1], "to", ages[2]),
      "; the population's is ", format_risk(found$population_risk), ". ",
      describe_counting(model, pairs)
    ),
    describe_risk_by(model$by, pairs, found),
    if (!is.null(ages)) describe_timing(model$input$timing, model$undated),
    describe_calendar(model$calendar),
    if (!is.null(ages)) describe_death(model$death, model$events),
    describe_ascertainment(model),
    model$uncensored,
    if (!has_proband && !is.null(model$study$proband)) {
      paste(
        "These families were found through probands. If the trait goes with what they were chosen",
        "for, the ratios are not population values: keep the probands, and give `prevalence`."
      )
    },
    describe_identical_siblings(model$study, pairs, !is.na(model$input$status)),
    describe_expected(model),
    if (!has_proband) describe_register_opening(model$input$entry)
  )
}

describe_counting <- function(model, pairs) {
  direction <- model$input$direction
  level <- setdiff(pairs, generational_kinds)
  sentences <- c(
    if (model$ascertainment$has_proband) {
      "Only pairs with a proband count."
    } else if (isTRUE(model$by$counts_people)) {
      "Each person counts once, and those without such a relative have 0 affected."
    } else if (direction == "both") {
      "Each pair counts in both directions."
    },
    switch(
      direction,
      down = "The younger generation is at risk, and the elder is the affected relative.",
      up = "The elder generation is at risk, and the younger is the affected relative."
    ),
    if (direction != "both" && length(level) > 0) {
      paste("The", listing(level, 10), "pairs have no elder, and are the same in either direction.")
    }
  )
  paste(sentences, collapse = " ")
}

describe_expected <- function(model) {
  input <- model$input
  timed <- !is.null(input$ages)
  c(
    if (timed && is.null(model$known) && length(input$cuts) == 0) {
      "One rate serves all ages. If it depends on age, give `cuts`."
    },
    if (!is.null(input$rates)) {
      describe_rates(model$known)
    } else if (length(prevalence_columns(model$known)) > 0) {
      paste0("`prevalence` is taken as exact: ", describe_groups(model$known), ".")
    },
    if (length(input$risks) == 1) {
      "One prevalence serves all relatives, whatever their age and sex."
    } else if (is.null(input$risks)) {
      describe_cohorts(model, timed)
    }
  )
}
