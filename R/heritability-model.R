# From a study and a response to the people of a model of heritability.

# "quantity", "binary", "ordered" or "onset".
response_kind <- function(response, name) {
  if (inherits(response, "Surv") || is_onset_status(response)) {
    return("onset")
  }
  if (NCOL(response) > 1) {
    abort(
      "A response must be one trait, Surv() or onset_status(). For several traits, write cbind() ",
      "in the formula, or give a list of formulas."
    )
  }
  if (!is.null(try_binary(response)) || is_one_two(response)) {
    return("binary")
  }
  if (is.numeric(response)) {
    return("quantity")
  }
  if (!is.factor(response) || nlevels(droplevels(response)) <= 2) {
    return("binary")
  }
  if (!is.ordered(response)) {
    abort(backticked(name), " has categories without an order. Use ordered(), or merge them.")
  }
  "ordered"
}

# `of_onset` has the arguments that only an age at onset takes.
heritability_options <- function(
  response,
  components,
  ascertainment,
  prevalence,
  method,
  of_onset,
  control,
  likelihood
) {
  if (response == "onset") {
    return(c(
      onset_options(
        cuts = of_onset$cuts,
        ascertainment = ascertainment,
        prevalence = prevalence,
        control = control,
        likelihood = likelihood,
        cause = of_onset$cause,
        mortality = of_onset$mortality,
        spline_df = of_onset$spline_df
      ),
      list(response = response, components = components)
    ))
  }
  ascertainment <- check_ascertainment(ascertainment)
  refused <- c(
    backticked(names(Filter(Negate(is.null), of_onset))),
    if (isTRUE(ascertainment$models_proband_onset)) "ascertainment = \"prevalent\""
  )
  if (length(refused) > 0) {
    abort(listing(refused), " can serve only an age at onset.")
  }
  if (!is.null(prevalence) && response != "binary") {
    abort("`prevalence` serves only a binary trait or an age at onset.")
  }
  list(
    response = response,
    components = components,
    ascertainment = ascertainment,
    prevalence = prevalence,
    method = if (response == "quantity") method,
    control = as_control(control),
    likelihood = check_likelihood(likelihood, ascertainment, response == "quantity")
  )
}

# Whether a quantity's mean and variance must be searched for with its shares.
has_free_margin <- function(model) !is.null(model$multiplex) || any(family_copies(model) > 1)

# As onset_people(), for the other responses.
trait_people <- function(formula, frame, study, selected, options) {
  check_terms(without_nests(formula), study$data, "the formula")
  ascertainment <- options$ascertainment %||% default_ascertainment(study$proband[selected])
  proband <- conditioned_rows(study, ascertainment)
  known <- read_prevalence(options$prevalence, study, all.vars(formula[[3]]), timed = FALSE)
  model <- regression_model(
    formula,
    frame,
    study = study,
    selected = selected,
    family = if (options$response == "quantity") stats::gaussian() else stats::binomial("probit"),
    ordinal = options$response == "ordered",
    given = list(risk = ifelse(has_known_risk(known, study$data), 0, NA)),
    first = proband
  )
  model$ascertainment <- ascertainment
  model$probands <- count_probands(model, proband)
  if (!is.null(ascertainment$rule)) {
    check_rule_arguments(ascertainment$rule, options$response)
    patients <- trait_patients(model, options$response, names(frame)[1])
    model$multiplex <- apply_rule(model, proband, patients)
    check_multiplex(model, options$response != "quantity" && is.null(known))
  }
  if (ascertainment$has_proband) {
    relatives <- rep(is_relative(model), each = rows_per_person(model))
    check_response_varies(model$y[relatives], paste(names(frame)[1], "apart from the probands"))
  }
  model$doubts <- if (!is.null(ascertainment$rule)) {
    doubt_rule(model)
  } else if (options$response == "binary") {
    doubt_sampling(
      study,
      binomial_response(unlabel(frame[[1]]), names(frame)[1]),
      model,
      ascertainment,
      model$design$x
    )
  } else {
    doubt_chosen_response(model, given = ascertainment$has_proband)
  }
  model$doubts <- c(
    model$doubts,
    doubt_several_probands(model, if (options$response == "binary") model$y)
  )
  if (!is.null(known)) {
    model[c("design", "known", "meaning")] <-
      with_known_risk(drop_intercept(model$design), known, study)
    model$offset <- model$offset + known_offset(model$known, study$data[model$rows, , drop = FALSE])
  }
  model$counts <- c(model$counts, lone_probands(model))
  model
}

known_offset <- function(known, data) {
  stats::qnorm(known_risks(known, data, fitted_groups(known, data)))
}

largest_pairwise_family <- 1000

check_heritability_model <- function(model, options) {
  check_components_known(model, options$components)
  most <- if (options$likelihood == "pairwise") {
    largest_pairwise_family
  } else if (options$response == "quantity" && !has_free_margin(model)) {
    8000
  } else {
    largest_full_family
  }
  check_family_sizes(
    model,
    most,
    paste0(
      "By this likelihood, this trait's heritability is limited to families of ",
      big_number(most), " people with a value. Keep a part with `subset`", pairs_advice(model), ".",
      paste0(" ", describe_nests(model), recycle0 = TRUE)
    )
  )
  check_pair_count(rep(model$sizes, family_copies(model)))
}

pairs_advice <- function(model) {
  if (!model$ascertainment$is_selective) ", or give the kinds of `pairs` as for a register"
}

# A composite likelihood gives a large family's pairs little weight, so with a dominant family both
# the shares and their errors would come from the few others.
check_no_dominant_family <- function(model) {
  if (effective_clusters(model$sizes) < dominated_below) {
    largest <- which.max(model$sizes)
    abort(
      "This trait's likelihood and its sandwich need many families of like size, but one is ",
      "dominant: ", name_families(model$families[largest]), " has ",
      big_number(model$sizes[largest]), " of the ", counted(sum(model$sizes), "person", "people"),
      ". A quantitative trait may come from one pedigree. For a disease, give the kinds of ",
      "`pairs` as for a register, or use familial_risk()",
      if (max(model$sizes) <= largest_full_family && all(family_copies(model) == 1)) {
        " or likelihood = \"full\""
      },
      ".",
      paste0(" ", describe_nests(model), recycle0 = TRUE)
    )
  }
}
