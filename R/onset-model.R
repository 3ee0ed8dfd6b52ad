# From a study to the people, outcomes and designs of a model of age at onset.

# `method` is NULL for the likelihood.
onset_options <- function(
  cuts,
  ascertainment,
  prevalence,
  control,
  method = NULL,
  likelihood = NULL,
  cause = NULL,
  mortality = NULL,
  spline_df = NULL
) {
  check_one_baseline(prevalence, cuts, spline_df)
  ascertainment <- check_ascertainment(
    ascertainment,
    refused_by = if (!is.null(method)) "onset_gee()"
  )
  list(
    method = method,
    cuts = check_cuts(cuts),
    spline_df = check_spline_df(spline_df),
    ascertainment = ascertainment,
    prevalence = prevalence,
    cause = cause,
    mortality = mortality,
    control = as_control(control),
    likelihood = if (is.null(method)) check_likelihood(likelihood, ascertainment)
  )
}

# The `rows` are family by family, their probands first. `doubts` are what the data say against the
# model's assumptions.
onset_model <- function(formula, association, data, subset, env, options) {
  study <- clustered_study(data)
  selected <- select_rows(subset, study$data, env)
  check_formula(formula, 2, "onset_status(affected, age, onset) ~ x")
  formula <- with_onset_responses(spell_out(formula, study$data))
  frame <- full_model_frame(formula, study$data, "the formula", takes_strata = TRUE)
  people <- onset_people(formula, frame, study, selected, options)
  check_onset_sizes(people, options)
  c(
    people,
    list(
      association_label = paste("association", deparse1(association)),
      pairs = pair_design(association, study, people$rows, people$sizes)
    )
  )
}

onset_people <- function(formula, frame, study, selected, options) {
  response <- read_onset_response(frame[[1]], names(frame)[1], options$cause)
  status <- response$status
  life_table <- read_mortality(options$mortality, study)
  known <- read_prevalence(options$prevalence, study, all.vars(formula[[3]]), timed = TRUE)
  check_strata_known(formula, known)
  complete <- complete_rows(frame[-1]) & has_known_risk(known, study$data)
  # A group without a curve is refused below, unless one group's serves everyone.
  group <- pmax(prevalence_groups(known, study$data), 1L)
  ascertainment <- onset_ascertainment(frame[[1]], study$proband[selected], study, options)
  proband <- conditioned_rows(study, ascertainment)
  relatives <- selected & complete & !proband
  rule <- ascertainment$rule
  if (!is.null(rule)) {
    is_surv <- !is_onset_status(frame[[1]])
    check_rule_arguments(rule, "onset", is_surv)
    status <- with_ages_seen(status, rule, study, selected & complete, proband, is_surv)
  }
  # Where the onset itself is modelled or given, the age at examination plays no part. But if the
  # unaffected lack ages too, and so are lost, keeping only the patients would raise the risk.
  by_onset <- is.null(options$method) &&
    mostly_patients(ageless_shares(status[relatives, , drop = FALSE]))
  # The equations use a proband's status at examination, as the other probands' relative.
  has_others <- tabulate(study$cluster[proband & selected], length(study$famid))[study$cluster] > 1
  is_given <- ascertainment$proband_is_given & (is.null(options$method) | !has_others)
  unknown <- is.na(status[, "age"]) & ifelse(proband, is_given, by_onset)
  status[unknown, "age"] <- status[unknown, "onset"]
  status <- with_checked_entries(status, study, selected, proband & !has_others, rule)
  check_onset_rows(study, status, selected, proband, complete)
  check_onsets_possible(study, status, selected, known, group)
  # Someone who has had no time at risk carries no information, except on the rate of death.
  tells_death <- is.null(life_table) && any(status[selected, "died"] > 0, na.rm = TRUE)
  if (tells_death) {
    status <- with_deaths_after_birth(status)
    known <- with_risk_from_birth(known)
  }
  at_risk <- (status[, "age"] > riskless_ages(known, group)) %in% TRUE & !is.na(status[, "entry"])
  used <- selected & complete & !is.na(status[, "affected"]) & at_risk
  if (!any(used)) {
    abort("Nobody has a status, an age and all covariates.")
  }
  layout <- arrange_rows(study, used, within = probands_first(study, proband))
  layout[c("study", "ascertainment")] <- list(study, ascertainment)
  layout$probands <- count_probands(layout, proband)
  if (!is.null(rule)) {
    layout$multiplex <- apply_rule(
      layout,
      proband,
      onset_patients(status[layout$rows, , drop = FALSE], rule)
    )
    check_multiplex(layout, is.null(known))
  }
  stratum <- frame_strata(frame)[layout$rows, drop = TRUE]
  design <- onset_design_matrix(frame, layout$rows, stratum)
  uncensored <- describe_uncensored(status[used, "affected"], ascertainment)
  model <- c(
    layout,
    if (is.null(known)) list(design = design) else with_known_risk(design, known, study),
    onset_outcomes(status[layout$rows, , drop = FALSE], layout, proband[layout$rows], options),
    list(
      formula = formula,
      events = response$events,
      life_table = life_table,
      stratum = if (is.null(known)) stratum,
      groups = if (!is.null(known)) {
        group[layout$rows]
      } else if (!is.null(stratum)) {
        as.integer(stratum)
      },
      uncensored = uncensored,
      earlier_onsets = describe_earlier_onsets(status[selected, , drop = FALSE]),
      doubts = c(
        if (!is.null(rule)) {
          doubt_rule(layout)
        } else if (is.null(uncensored)) {
          doubt_sampling(study, status[, "affected"], layout, ascertainment, design$x)
        },
        doubt_life_table(life_table, status[used, "age"]),
        doubt_ageless(status[relatives, , drop = FALSE], options$method),
        doubt_ages(status[used, , drop = FALSE], proband[used], ascertainment, options$method)
      ),
      counts = c(fit_counts(study$cluster, selected, used), lone_probands(layout))
    )
  )
  c(model, list(knots = baseline_knots(model, options)))
}

onset_design_matrix <- function(frame, rows, stratum) {
  design <- frame_design(frame, rows, "the formula")
  if (!is.null(design$offset)) {
    abort("An age-at-onset model cannot have an offset.")
  }
  design <- without_strata(design, stratum)
  check_full_rank(design$x, "the formula")
  drop_intercept(design)
}

onset_ascertainment <- function(response, selected_probands, study, options) {
  examined <- is_onset_status(response)
  if (!examined && !is.null(options$method)) {
    abort(
      "onset_gee() needs each age at examination, which Surv() does not have for patients. Use ",
      "onset_likelihood()."
    )
  }
  ascertainment <- options$ascertainment %||%
    if (examined && any(study$proband, na.rm = TRUE)) {
      ascertainments$prevalent
    } else {
      default_ascertainment(selected_probands)
    }
  if (ascertainment$models_proband_onset && !examined) {
    abort(
      "ascertainment = \"prevalent\" needs the proband's ages at onset and at examination: use ",
      "onset_status(), or ascertainment = \"proband\"."
    )
  }
  ascertainment
}

# Stops at ages and probands that the model cannot take.
check_onset_rows <- function(study, status, selected, proband, complete) {
  refuse <- function(faulty, problem) refuse_rows(study, selected & faulty, problem)
  affected <- status[, "affected"] == 1
  refuse(status[, "age"] < 0 | status[, "onset"] < 0, "An age cannot be negative")
  refuse(is.infinite(status[, "age"]), "An age cannot be infinite")
  refuse(
    affected & (status[, "age"] == 0 | status[, "onset"] == 0),
    "An affected person's ages must be above 0 (for onset in infancy, give a fraction)"
  )
  refuse(status[, "onset"] > status[, "age"], "Onset cannot come after the age at examination")
  refuse(proband & !affected, "A proband must be affected")
  refuse(
    proband & !(complete & !is.na(rowSums(status))),
    "A proband needs a status, both ages and all covariates (or leave the family out with `subset`)"
  )
}

refuse_rows <- function(study, faulty, problem) {
  if (any(faulty, na.rm = TRUE)) abort(problem, ": ", name_rows(study, which(faulty)), ".")
}

check_onsets_possible <- function(study, status, selected, known, group) {
  if (is.null(known)) {
    return(invisible())
  }
  impossible <- status[, "age"] <= riskless_ages(known, group)
  tables <- split_risk_tables(known)
  for (k in seq_along(tables)) {
    impossible <- impossible | group == k & has_no_hazard(tables[[k]], status[, "onset"])
  }
  refuse_rows(
    study,
    selected & status[, "affected"] == 1 & impossible,
    "`prevalence` gives no risk at an age at which someone fell ill (use wider bands of age)"
  )
}

# The outcomes that the estimator uses, with a `pointer` to any that it leaves.
onset_outcomes <- function(status, layout, proband, options) {
  relative <- is_relative(layout)
  affected <- status[, "affected"] == 1
  # Without censoring, the ages at onset still tell the curve and the dependence.
  has_onsets <- is.null(options$method) && !all(is.na(status[relative, "onset"]))
  if (!any(affected[relative]) || all(affected) && !has_onsets) {
    abort(
      if (all(affected)) "Every" else "No",
      " examined relative is affected, so the model cannot be fitted."
    )
  }
  pointer <- NULL
  if (!is.null(options$method)) {
    unused <- sum(!proband & status[, "onset"] < status[, "age"], na.rm = TRUE)
    status[!proband, "onset"] <- NA
    if (unused > 0) {
      pointer <- paste0(
        "The onset ages of ", counted(unused, "relative"), " are not used here; ",
        "onset_likelihood() uses them."
      )
      inform(pointer)
    }
  }
  list(status = status, pointer = pointer)
}

# G-W needs a four-dimensional probability for every four relatives.
check_onset_sizes <- function(people, options) {
  method <- options$method
  most <- if (is.null(method)) {
    if (options$likelihood == "full") largest_full_family else 1000
  } else if (method == "G-W") {
    15
  } else {
    200
  }
  check_pair_count(rep(people$sizes, family_copies(people)))
  check_family_sizes(
    people,
    most + people$ascertainment$has_proband,
    paste0(
      if (most == 15) "G-W" else "The model", " is limited to ", big_number(most),
      " examined relatives in a family. ",
      if (most == 15) "Use method = \"GI-WPI\"." else "Keep the closer ones with `subset`."
    )
  )
}
