# What the data say against a model of penetrance.

doubt_penetrance <- function(model, options) {
  ages <- model$status[, "age"]
  c(
    if (options$ascertainment != "retrospective") doubt_chosen_families(model, options),
    if (options$ascertainment != "none") doubt_first_carriers(model),
    doubt_lost_patients(model),
    doubt_typed_patients(model, options),
    doubt_risk_tables(model$known, ages, model$groups),
    doubt_life_table(model$life_table, ages),
    doubt_unused_deaths(model, options)
  )
}

doubt_chosen_families <- function(model, options) {
  study <- model$study
  ascertainment <- ascertainments[[options$ascertainment]]
  x <- model$design$x[, model$design$term != "(Intercept)", drop = FALSE]
  is_multiplex <- !is.null(doubt_multiplex(
    study,
    model$affected,
    list(rows = model$seen),
    ascertainment,
    x
  ))
  families <- function(rows) length(unique(study$cluster[rows]))
  typed <- which(!is.na(model$typed))
  sign <- if (is_multiplex) {
    "All or nearly all families have two or more patients. If they were chosen for that,"
  } else if (options$ascertainment == "proband") {
    NULL
  } else if (any(model$proband[model$rows])) {
    "The data mark probands. If the families were found through them,"
  } else if (families(which(model$typed)) == families(typed) && options$frequency < 0.05) {
    "Every typed family has a carrier. If they were chosen for that,"
  }
  if (!is.null(sign)) {
    paste0(
      sign, " ascertainment = \"", options$ascertainment, "\" gives far too high a hazard ratio ",
      "and risk. Use ascertainment = \"retrospective\"."
    )
  }
}

doubt_first_carriers <- function(model) {
  family <- model$study$cluster
  lacking <- setdiff(family[which(model$typed)], family[which(model$typed & model$proband)])
  if (length(lacking) > 0) {
    paste0(
      "There are carriers in ", name_families(model$study$famid[sort(lacking)]), ", but no ",
      "proband is known to be one. The fit allows for a family's having come in because some typed ",
      "member is a carrier. If one was found first and led to the typing of the others, mark them ",
      "as a proband too, or the hazard ratio will be too high."
    )
  }
}

# The phenotypes that chose a family must all be in its likelihood.
doubt_lost_patients <- function(model) {
  family <- model$study$cluster
  lost <- setdiff(which(model$affected == 1 & family %in% family[model$rows]), model$seen)
  if (length(lost) > 0) {
    paste0(
      "The disease of ", counted(length(lost), "patient"), " in these families is not used, for ",
      if (any(model$selected[lost])) "want of an age or a covariate" else "they are outside `subset`",
      " (", in_rows(lost), "). If it helped to choose their family, the hazard ratio ",
      "may be biased.",
      if (any(model$selected[lost])) " onset_status() takes any age by which a patient was ill."
    )
  }
}

# Registers of carriers often record no negative result.
doubt_typed_patients <- function(model, options) {
  relatives <- model$typed[!model$proband]
  if (sum(relatives, na.rm = TRUE) >= 10 && all(relatives, na.rm = TRUE)) {
    paste0(
      "Every typed relative is a carrier. If negative results are recorded as NA in ",
      backticked(options$carrier), ", the fit is wrong: they must be 0."
    )
  }
}

# A maximum on a likelihood that levels off says little.
doubt_open_limits <- function(found, names) {
  side <- function(open, word) {
    if (length(open) > 0) paste("no", word, "limit for", listing(backticked(names[open])))
  }
  sides <- c(side(found$no_lower, "lower"), side(found$no_upper, "upper"))
  if (length(sides) > 0) {
    paste0(
      "At 95%, the likelihood sets ", paste(sides, collapse = ", and "), ". Quote the other limit, ",
      "not the estimate or its standard error, or use fewer terms or `cuts`."
    )
  }
}

# Which hazard ratios run off, as advice to follow a failure.
describe_runaway <- function(runaway, model, input) {
  bands <- length(input$cuts) + 1
  runaway <- matrix(runaway, bands)
  variables <- curve_variables(all.vars(model$design$recipe$terms), model)
  pattern <- input$pattern[model$study$person[model$seen]]
  where <- function(side) {
    cells <- runaway == side
    whole <- rowSums(cells) == ncol(cells)
    partial <- which(colSums(cells[!whole, , drop = FALSE]) > 0)
    groups <- if (length(partial) > 0 && ncol(variables) > 0) {
      unique(describe_values(take_rows(variables, match(partial, pattern))))
    }
    places <- c(if (!all(whole)) name_pieces(input$cuts)[whole], groups)
    if (length(places) > 0) paste(" for", listing(places, 3))
  }
  paste0(
    if (any(runaway < 0)) {
      paste0("The hazard ratio runs off to 0", where(-1), ", as when no patient need be a carrier. ")
    },
    if (any(runaway > 0)) {
      paste0(
        "The hazard ratio runs off to infinity", where(1), ", as when no typed non-carrier is ",
        "affected and no typed carrier is long unaffected. "
      )
    },
    if (ncol(input$design) > 1) "Use fewer terms or `cuts`." else "More relatives must be typed."
  )
}
