# What the data say against a model of penetrance.

doubt_penetrance <- function(model, options) {
  ages <- model$status[, "age"]
  c(
    if (options$ascertainment != "retrospective") {
      relatives <- model$responses[model$selected & !model$proband, , drop = FALSE]
      c(doubt_chosen_families(model, options), doubt_ageless(relatives, NULL))
    },
    if (options$ascertainment != "none") doubt_first_carriers(model),
    doubt_lost_patients(model),
    doubt_negative_results(model, options),
    doubt_frequency(model, options),
    doubt_risk_tables(model$known, ages, model$groups),
    doubt_life_table(model$life_table, ages),
    doubt_deaths(model, options)
  )
}

doubt_chosen_families <- function(model, options) {
  study <- model$study
  ascertainment <- ascertainments[[options$ascertainment]]
  x <- model$design$x[, model$design$term != "(Intercept)", drop = FALSE]
  is_multiplex <- !is.null(doubt_multiplex(
    study,
    model$responses[, "affected"],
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
      "proband is known to be one. The fit allows for a family's having come in because some ",
      "typed member is a carrier. If one was found first and led to the typing of the others, ",
      "mark them as a proband too, or the hazard ratio will be too high."
    )
  }
}

# The phenotypes that chose a family must all be in its likelihood.
doubt_lost_patients <- function(model) {
  family <- model$study$cluster
  lost <- setdiff(
    which(model$responses[, "affected"] == 1 & family %in% family[model$rows]),
    model$seen
  )
  if (length(lost) > 0) {
    is_incomplete <- any(model$selected[lost])
    causes <- c(
      if (is_incomplete) "for want of an age or a covariate",
      if (!all(model$selected[lost])) "being outside `subset`"
    )
    paste0(
      "The disease of ", counted(length(lost), "patient"), " in these families is not used, ",
      listing(causes, last = "or"), " (", in_rows(lost), "). If it helped to choose their family, ",
      "the hazard ratio may be biased.",
      if (is_incomplete) " onset_status() takes any age by which a patient was ill."
    )
  }
}

# Registers of carriers often record no negative result.
doubt_negative_results <- function(model, options) {
  relatives <- model$typed[!model$proband]
  if (sum(relatives, na.rm = TRUE) >= 10 && all(relatives, na.rm = TRUE)) {
    paste0(
      "Every typed relative is a carrier. If negative results are recorded as NA in ",
      backticked(options$carrier), ", the fit is wrong: they must be 0."
    )
  }
}

# Founders who are no proband's ancestors are nearly a sample of the population. The choice of
# families for their patients favours carriers among them, so only a gross excess counts.
doubt_frequency <- function(model, options) {
  study <- model$study
  links <- study$links
  is_sampled <- is.na(links$father) & is.na(links$mother)
  if (options$ascertainment != "none") {
    line <- study$person[which(model$proband & model$typed)]
    is_sampled <- is_sampled & links$family %in% links$family[line]
    while (length(line) > 0) {
      is_sampled[line] <- FALSE
      line <- setdiff(c(links$father[line], links$mother[line]), NA)
    }
  }
  typed <- stats::na.omit(model$typed[is_sampled[study$person]])
  expected <- length(typed) * options$frequency * (2 - options$frequency)
  if (sum(typed) > 4 + 10 * expected || sum(typed) < expected / 3 - 4) {
    paste0(
      "Of ", big_number(length(typed)), " typed founders",
      if (options$ascertainment != "none") " who married in",
      ", ", big_number(sum(typed)), " are carriers, where `frequency` = ", options$frequency,
      " would give about ", signif(expected, 2), ". Check it, since the hazard ratio depends on it."
    )
  }
}

# One typed non-carrier patient can carry most of the evidence against a high ratio.
describe_influence <- function(fit) {
  shares <- sweep(fit$influence^2, 2, diag(fit$variance), `/`)
  if (fit$converged && max(shares) > 0.5) {
    place <- arrayInd(which.max(shares), dim(shares))
    paste0(
      "Much rests on family ", rownames(shares)[place[1]], ", without which ",
      backticked(colnames(shares)[place[2]]), " would be ",
      if (fit$influence[place] < 0) "higher" else "lower",
      ". Check its genotypes and diagnoses."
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
      "At 95%, the likelihood sets ", paste(sides, collapse = ", and "), ". Quote the other ",
      "limit, not the estimate or its standard error, or use fewer terms or `cuts`."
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
      paste0("The hazard ratio runs off to 0", where(-1), ", as when no carrier is affected. ")
    },
    if (any(runaway > 0)) {
      paste0(
        "The hazard ratio runs off to infinity", where(1), ", as when no typed non-carrier is ",
        "affected and no typed carrier is long unaffected. "
      )
    },
    if (ncol(input$design) > 1) "Use fewer terms or `cuts`" else "More relatives must be typed",
    if (all(runaway == 0)) ", unless `maxit` in kin_control() is just too low",
    "."
  )
}
