# From a study to the people of a model of penetrance.
#
#   rows, sizes, families   those with a phenotype or a genotype, family by family
#   seen                    those of the `rows` that have a phenotype, which the `design` and the
#                           `status` go by
#   responses               the same as `status`, for each row of the data
#   typed                   for each row of the data, whether a carrier; NA outside `subset`

penetrance_model <- function(formula, data, subset, env, options) {
  study <- clustered_study(data)
  selected <- select_rows(subset, study$data, env)
  check_formula(formula, 2, "Surv(age, status) ~ 1")
  column <- check_column(study$data, options$carrier, "carrier")
  typed <- replace(read_carriers(study$data[[column]], column), !selected, NA)
  formula <- with_onset_responses(spell_out(formula, study$data))
  known <- read_prevalence(options$prevalence, study, NULL, timed = TRUE)
  modifiers <- modifier_formula(formula, column, known, study$data)
  frame <- full_model_frame(modifiers, study$data, "the formula")
  response <- penetrance_response(frame[[1]], names(frame)[1], options)
  status <- response$status
  group <- prevalence_groups(known, study$data)
  nobody <- logical(length(selected))
  check_onset_rows(study, status, selected, nobody, !nobody)
  is_seen <- selected &
    complete_rows(frame[-1]) &
    !is.na(group) &
    stats::complete.cases(status[, c("affected", "age", "entry")]) &
    status[, "age"] > 0
  if (!any(is_seen)) {
    abort("Nobody has a status, an age and all covariates.")
  }
  check_groups_given(known, study$data, group, which(is_seen))
  check_onsets_possible(study, status, is_seen, known, replace(group, !is_seen, 1L))
  used <- is_seen | !is.na(typed)
  model <- arrange_rows(study, used)
  seen <- model$rows[is_seen[model$rows]]
  design <- frame_design(frame, seen, "the formula")
  check_full_rank(design$x, "the formula")
  design$frame <- frame_rows(frame, model$rows)
  model <- c(
    model,
    list(
      study = study,
      formula = formula,
      selected = selected,
      typed = typed,
      proband = given_probands(study, typed, options$ascertainment),
      seen = seen,
      status = status[seen, , drop = FALSE],
      responses = status,
      design = design,
      known = known,
      events = response$events,
      life_table = read_mortality(options$mortality, study),
      groups = group[seen],
      counts = c(
        count_usage(study$cluster, selected, used),
        typed = sum(!is.na(typed)),
        carriers = sum(typed, na.rm = TRUE),
        untyped = sum(used & is.na(typed)),
        without_phenotype = sum(used & !is_seen)
      )
    )
  )
  check_penetrance_model(model, options)
  model
}

# Under "proband" a family counts once for each. Beside a carrier, someone else who was tested could
# not have brought it in.
given_probands <- function(study, typed, ascertainment) {
  proband <- (study$proband %||% logical(length(typed))) %in% TRUE
  is_carrier <- proband & typed %in% TRUE
  if (ascertainment != "proband") {
    return(proband)
  }
  is_carrier | proband & !study$cluster %in% study$cluster[is_carrier]
}

carrier_words <- c(carrier = "1", noncarrier = "0", untyped = NA, untested = NA, nottested = NA)

read_carriers <- function(x, name) {
  x <- unlabel(x)
  if (is.character(x) || is.factor(x)) {
    word <- match(gsub("[ _-]", "", as_words(x)), names(carrier_words))
    x <- ifelse(is.na(word), as.character(x), carrier_words[word])
  }
  if (is.numeric(x) && all(0:2 %in% x) && all(x %in% c(0:2, NA))) {
    abort(
      backticked(name), " is coded 0/1/2. If it counts alleles, recode it as `", name, " > 0`: ",
      "one copy and two have the same risk here. The untyped must be NA."
    )
  }
  as_binary(x, name)
}

# As read_onset_response(), with an `entry` of 0 where it plays no part. A patient's onset will do
# for an age.
penetrance_response <- function(response, name, options) {
  response <- read_onset_response(response, name, options$cause)
  status <- response$status
  status[, "age"] <- data.table::fcoalesce(status[, "age"], status[, "onset"])
  if (options$ascertainment == "retrospective") {
    status[, "entry"] <- 0
  } else if (is.null(options$mortality)) {
    status <- with_deaths_after_birth(status)
  }
  replace(response, "status", list(status))
}

check_penetrance_model <- function(model, options) {
  study <- model$study
  if (all(is.na(c(study$links$father, study$links$mother, study$links$twin_set)))) {
    abort(
      "Nobody has a parent in the data, so no genotype can be traced. Name the columns of fathers ",
      "and mothers in as_pedigree()."
    )
  }
  refuse_rows(
    study,
    seq_along(model$selected) %in% intersect(study$unplaced, model$rows),
    "Peeling needs everyone's place in the pedigree (give their parents, or use `subset`)"
  )
  if (model$counts[["carriers"]] == 0) {
    abort("Nobody analysed is a typed carrier: ", backticked(options$carrier), " is never 1.")
  }
  refuse_rows(
    study,
    seq_along(model$selected) %in% model$seen[model$status[, "entry"] < 0],
    "An age at entry cannot be negative"
  )
  check_penetrance_probands(model, options$ascertainment)
  check_bands(model$status, options$cuts)
}

check_penetrance_probands <- function(model, ascertainment) {
  if (ascertainment == "none") {
    return(invisible())
  }
  study <- model$study
  is_analysed <- study$cluster %in% study$cluster[model$rows]
  if (is.null(study$proband)) {
    abort(
      "The data have no `proband` column. In one, mark the first carrier found in each family and ",
      "anyone tested before them, whose genotypes are no evidence. If all were typed at once, ",
      "mark nobody. For a random sample of families, use ascertainment = \"none\"."
    )
  }
  refuse_rows(
    study,
    model$proband & is_analysed & !model$selected,
    paste(
      "The likelihood is given the probands, so `subset` must keep them with their families (to",
      "leave out someone's phenotype alone, make their status NA)"
    )
  )
  if (ascertainment == "proband") {
    lacking <- setdiff(study$cluster[model$rows], study$cluster[model$proband])
    if (length(lacking) > 0) {
      abort(
        "Under ascertainment = \"proband\" each family needs one, but there is none in ",
        name_families(study$famid[lacking]), "."
      )
    }
  }
}

# A patient without an onset may have fallen ill in any band up to their age.
check_bands <- function(status, cuts) {
  patients <- status[status[, "affected"] == 1, , drop = FALSE]
  if (nrow(patients) == 0) {
    abort("Nobody analysed is affected, so the model cannot be fitted.")
  }
  ages <- pmin(patients[, "onset"], patients[, "age"], na.rm = TRUE)
  band <- findInterval(ages, cuts, left.open = TRUE) + 1
  possible <- c(band, seq_len(max(0, band[is.na(patients[, "onset"])])))
  empty <- setdiff(seq_len(length(cuts) + 1), possible)
  if (length(empty) > 0) {
    abort(
      "No patient fell ill at ", listing(name_pieces(cuts)[empty], last = "or"), ", so the hazard ",
      "ratio there cannot be estimated. Move or drop a value of `cuts`."
    )
  }
}

penetrance_input <- function(model, options) {
  study <- model$study
  by_person <- function(values, rows = model$seen, absent = NA) {
    replace(rep(absent, length(study$row)), study$person[rows], values)
  }
  patterns <- hazard_patterns(model$design$x, model$groups, options$cuts)
  status <- model$status
  c(
    list(
      links = study$links,
      wanted = tabulate(study$cluster[model$rows], length(study$famid)) > 0,
      carrier = by_person(as.integer(model$typed), TRUE),
      proband = by_person(model$proband, TRUE, FALSE),
      pattern = by_person(patterns$pattern),
      entry = by_person(status[, "entry"]),
      age = by_person(pmin(status[, "onset"], status[, "age"], na.rm = TRUE)),
      affected = by_person(status[, "affected"] == 1),
      is_exact = by_person(!is.na(status[, "onset"])),
      prevalence = model$known$values
    ),
    patterns[c("groups", "design")],
    options[c("frequency", "cuts", "ascertainment", "control")]
  )
}
