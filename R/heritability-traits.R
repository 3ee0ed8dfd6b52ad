# From `formula` to the traits of a model, and from the traits to the people whom they share.

most_traits <- 6

# One formula for each trait, named by it.
trait_formulas <- function(formula, data) {
  formulas <- if (is.list(formula) && !is.data.frame(formula)) formula else list(formula)
  if (length(formulas) == 0) {
    refuse_argument(formula, "formula", "a formula, or a list of them")
  }
  formulas <- lapply(formulas, function(own) {
    split_responses(spell_out(check_formula(own, 2, "y ~ x", "formula"), data))
  })
  labels <- unlist(Map(
    function(own, given) if (nzchar(given) && length(own) == 1) given else names(own),
    formulas,
    names(formulas) %||% ""
  ))
  formulas <- stats::setNames(lapply(unlist(formulas, FALSE), with_onset_responses), labels)
  if (length(formulas) > most_traits) {
    abort("A model is limited to ", most_traits, " traits, but `formula` has ", length(labels), ".")
  }
  responses <- vapply(formulas, function(own) deparse1(own[[2]]), "")
  repeated <- labels[duplicated(labels) | duplicated(responses)]
  if (length(repeated) > 0) {
    abort("`formula` has the trait ", backticked(repeated[1]), " twice.")
  }
  formulas
}

# A trait that is in another's mean takes the place of their covariance, and the likelihood is flat.
check_no_trait_as_covariate <- function(formulas, by) {
  covariates <- c(unlist(lapply(formulas, function(own) all.vars(own[[3]]))), all.vars(by$terms))
  responses <- Filter(
    function(own) length(own) == 1,
    lapply(formulas, function(own) all.vars(own[[2]]))
  )
  both <- intersect(unlist(responses), covariates)
  if (length(both) > 0) {
    abort(
      backticked(both[1]), " is a trait, so it cannot be a covariate or in `by` too: its slope ",
      "could not be told from the traits' correlation. Keep it as one or the other."
    )
  }
}

# A quantity that follows from the others has an infinite likelihood.
check_traits_vary <- function(traits, rows) {
  traits <- Filter(function(own) own$options$response == "quantity", traits)
  places <- lapply(traits, function(own) match(rows, own$rows))
  has_all <- stats::complete.cases(list2DF(places))
  columns <- function(of) {
    do.call(cbind, Map(function(own, k) of(own)[k[has_all], , drop = FALSE], traits, places))
  }
  x <- if (length(traits) > 1 && any(has_all)) cbind(1, columns(function(own) own$design$x))
  if (is.null(x) || nrow(x) <= ncol(x) + length(traits)) {
    return(invisible())
  }
  residuals <- qr.resid(qr(x), columns(function(own) cbind(own$y)))
  decomposition <- qr(residuals, tol = 1e-5)
  if (decomposition$rank < length(traits)) {
    name <- names(traits)[decomposition$pivot[decomposition$rank + 1]]
    abort(backticked(name), " follows exactly from the other traits and the covariates. Drop it.")
  }
}

# cbind() itself is never called, since it would turn factors into numbers.
split_responses <- function(formula) {
  response <- formula[[2]]
  responses <- if (called_name(response) == "cbind") as.list(response)[-1] else list(response)
  labels <- names(responses) %||% character(length(responses))
  labels[!nzchar(labels)] <- vapply(responses[!nzchar(labels)], deparse1, "")
  stats::setNames(lapply(responses, function(own) `[[<-`(formula, 2, own)), labels)
}

# The model frame of one trait, in which only those who are `complete` have a response.
trait_frame <- function(formula, study, complete) {
  frame <- full_model_frame(without_nests(formula), study$data, "the formula", takes_strata = TRUE)
  if (!all(complete)) {
    frame[[1]] <- without_rows(frame[[1]], !complete)
  }
  frame
}

without_rows <- function(response, lacking) {
  if (is.matrix(response)) {
    return(`attributes<-`(replace(unclass(response), lacking, NA), attributes(response)))
  }
  replace(response, lacking, NA)
}

is_named_by <- function(value, traits) {
  given <- if (!is.data.frame(value)) names(value)
  length(given) > 0 && all(given %in% traits) && !anyDuplicated(given)
}

# An argument's value for each trait, of which only those that it `serves` can have one.
for_each_trait <- function(value, serves, name) {
  each <- stats::setNames(vector("list", length(serves)), names(serves))
  is_list <- is.list(value) && !is.data.frame(value)
  if (is_named_by(value, names(serves))) {
    each[names(value)] <- as.list(value)
  } else if (is_list && is.null(names(value)) && length(value) == length(serves)) {
    each[] <- value
  } else if (!is_list && (is.null(value) || sum(serves) <= 1)) {
    each[which.max(serves)] <- list(value)
  } else {
    abort(
      "With these traits, ", backticked(name), " must be a list that names those it is for, among ",
      listing(backticked(names(serves)), most_traits), "."
    )
  }
  each
}

# The `traits`, each a model of its own, and the layout of everyone who has any of them. `given` has
# the user's `ascertainment`, `prevalence` and the arguments `of_onset`. Families were chosen by the
# first trait.
multivariate_model <- function(formulas, by, study, selected, given) {
  check_no_trait_as_covariate(formulas, by)
  frames <- lapply(formulas, trait_frame, study, has_nests(study) & by$is_known)
  responses <- vapply(frames, function(frame) response_kind(frame[[1]], names(frame)[1]), "")
  is_disease <- stats::setNames(responses %in% c("binary", "onset"), names(responses))
  prevalence <- for_each_trait(given$prevalence, is_disease, "prevalence")
  of_onset <- Map(for_each_trait, given$of_onset, list(responses == "onset"), names(given$of_onset))
  traits <- lapply(stats::setNames(seq_along(frames), names(frames)), function(k) {
    of_trait(names(frames)[k], k, length(frames), {
      options <- heritability_options(
        response = responses[[k]],
        components = NULL,
        ascertainment = if (k == 1) given$ascertainment else "none",
        prevalence = prevalence[[k]],
        method = NULL,
        of_onset = lapply(of_onset, `[[`, k),
        control = list(),
        likelihood = "full"
      )
      people <- if (responses[[k]] == "onset") onset_people else trait_people
      c(people(formulas[[k]], frames[[k]], study, selected, options), list(options = options))
    })
  })
  model <- shared_layout(traits, study, selected)
  check_traits_vary(traits, model$rows)
  model$by <- by_among(by, model, length(traits))
  model$traits <- lapply(traits, with_by_in_mean, model$by)
  model
}

# Says in any error of `code` which trait it is about.
of_trait <- function(name, place, traits, code) {
  if (traits == 1) {
    return(code)
  }
  tryCatch(code, kinstat_error = function(error) {
    message <- conditionMessage(error)
    is_about_choice <- place == 1 && grepl("proband|at_least_affected|rule", message)
    abort(
      "For ", backticked(name), ": ", message,
      if (is_about_choice) " The trait by which the families were chosen must come first."
    )
  })
}

shared_layout <- function(traits, study, selected) {
  first <- traits[[1]]
  proband <- conditioned_rows(study, first$ascertainment)
  used <- tabulate(unlist(lapply(traits, `[[`, "rows"), use.names = FALSE), length(selected)) > 0
  if (first$ascertainment$is_selective) {
    is_lost <- replace(proband, first$rows, FALSE) | !study$cluster %in% study$cluster[first$rows]
    refuse_rows(
      study,
      used & is_lost,
      paste0(
        "The families are taken to have been chosen by the first trait, ",
        backticked(names(traits)[1]), ", so each family and each proband must have it (or leave ",
        "them out with `subset`)"
      )
    )
  }
  model <- arrange_rows(study, used, within = probands_first(study, proband))
  model[c("study", "ascertainment")] <- list(study, first$ascertainment)
  model$probands <- count_probands(model, proband)
  if (!is.null(first$multiplex)) {
    eligible <- model$rows %in% first$rows[first$multiplex$eligible]
    model$multiplex <- list(eligible = eligible, above = first$multiplex$above)
  }
  model$counts <- c(fit_counts(study$cluster, selected, used), lone_probands(model))
  model
}

trait_responses <- function(model) vapply(model$traits, function(own) own$options$response, "")

of_named_trait <- function(labels, name, traits) {
  if (length(traits) > 1) paste0(name, ":", labels, recycle0 = TRUE) else labels
}

trait_parameters <- function(traits) {
  tables <- lapply(names(traits), function(name) {
    own <- traits[[name]]
    table <- marginal_parameters(own, own$options)
    table[c("name", "term")] <- lapply(table[c("name", "term")], of_named_trait, name, traits)
    table
  })
  do.call(bind_rows, tables)
}

# What the core is told of the people, the traits and `by`.
multivariate_input <- function(model, options) {
  traits <- lapply(model$traits, function(own) {
    members <- match(own$rows, model$rows)
    c(margin_input(own, own$options), list(members = members))
  })
  c(
    list(
      traits = traits,
      sizes = model$sizes,
      levels = model$by$levels,
      by_groups = model$by$count
    ),
    ascertainment_input(model),
    options[c("components", "method", "control", "likelihood")],
    relatives_input(model)
  )
}
