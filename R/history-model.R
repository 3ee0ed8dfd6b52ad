# From the arguments of family_history_score() to what the core needs.

# With fewer cases or people, the data cannot say what the population's risk or mean is.
fewest_for_a_margin <- 30

largest_exact_size <- 200

history_model <- function(formula, study, selected, given, heritability, ages) {
  response <- evaluate_response(formula, study$data)
  if (is.null(given$prevalence)) {
    check_no_probands(response, study, selected)
  }
  trait <- register_trait(formula, response, study, selected, given, patterns_for_everyone)
  used <- !is.na(trait$input$status)
  if (is.null(trait$known)) {
    check_enough_for_a_margin(trait, used)
  }
  require_relationships(study, "kinship", which(used))
  list(
    trait = trait,
    study = study,
    shares = history_shares(heritability, response$name),
    ages = history_ages(ages, trait),
    death = history_death(trait, given$mortality, study),
    counts = count_usage(study$cluster, selected, used)
  )
}

check_no_probands <- function(response, study, selected) {
  if (!is.null(study$proband) && any(study$proband & selected, na.rm = TRUE)) {
    abort(
      "These families were found through probands, so they cannot say what is expected of ",
      backticked(response$name), if (response$kind %in% c("binary", "onset")) {
        ": give the population's `prevalence`"
      }, ". If the probands were not chosen for this trait, drop their column."
    )
  }
}

check_enough_for_a_margin <- function(trait, used) {
  is_disease <- trait$kind %in% c("binary", "onset")
  count <- if (is_disease) sum(trait$input$status[used]) else sum(used)
  if (count < fewest_for_a_margin) {
    abort(
      "With only ", if (is_disease) counted(count, "case") else counted(count, "person", "people"),
      ", the data cannot say what is expected of ", backticked(trait$name),
      if (is_disease) ". Give the population's `prevalence`", "."
    )
  }
}

# As covariate_patterns(), but people without an outcome keep their pattern for their risk, where
# those who have one determine it.
patterns_for_everyone <- function(formula, data, status, timed) {
  found <- covariate_patterns(formula, data, status, timed)
  lacking <- which(is.na(found$pattern))
  if (length(lacking) == 0) {
    return(found)
  }
  # A term such as cut(born, 20) has its meaning from all the rows.
  recipe <- found$design$recipe
  frame <- full_model_frame(with_own_strata(formula)[-2], data, "the formula", FALSE, timed)
  frame <- frame_rows(frame, lacking)
  frame[names(recipe$xlevels)] <- Map(factor, frame[names(recipe$xlevels)], recipe$xlevels)
  strata <- match(frame_strata(frame), levels(frame_strata(found$design$frame)))
  is_known <- without_missing(complete_rows(frame), strata) %in% TRUE
  if (any(is_known)) {
    x <- stats::model.matrix(recipe$terms, frame, recipe$contrasts)[is_known, , drop = FALSE]
    found$pattern[lacking[is_known]] <- nrow(found$x) + seq_len(nrow(x))
    found$x <- rbind(found$x, x[, colnames(found$x), drop = FALSE])
    found$strata <- if (!is.null(found$strata)) c(found$strata, strata[is_known])
  }
  found
}

# The `additive`, `sibship` and `maternal` shares.
history_shares <- function(heritability, name) {
  shares <- c(additive = 0, sibship = 0, maternal = 0)
  if (!inherits(heritability, "kin_fit")) {
    if (
      !is.numeric(heritability) ||
        length(heritability) != 1 ||
        !isTRUE(heritability >= 0 && heritability <= 0.99)
    ) {
      refuse_argument(
        heritability,
        "heritability",
        "a number from 0 to 0.99, or a fit of kin_heritability()"
      )
    }
    return(as.list(replace(shares, 1, heritability)))
  }
  fitted <- fitted_shares(
    check_fit(heritability, "kin_heritability", "a kin_heritability() fit"),
    name
  )
  others <- setdiff(names(fitted)[fitted > 0], names(shares))
  if (length(others) > 0) {
    abort(
      "A score allows for `additive`, `sibship` and `maternal` shares, but the fit has ",
      listing(backticked(others)), ". Fit it without, or give the additive share as a number."
    )
  }
  if (sum(fitted) > 0.99) {
    abort("The fit's shares sum to over 0.99, which leaves nothing to chance. Give a number.")
  }
  as.list(replace(shares, names(shares), c(fitted, shares)[names(shares)]))
}

fitted_shares <- function(fit, name) {
  if (!is.null(fit[["by"]]$terms)) {
    abort("A fit with `by` has no one heritability. Give a number, or a fit without it.")
  }
  shares <- stats::coef(fit, "association")
  traits <- fit[["traits"]]
  if (length(traits) > 1) {
    formulas <- unlist(lapply(c(fit$formula), split_responses), recursive = FALSE)
    place <- match(
      name,
      traits,
      match(name, vapply(formulas, function(own) deparse1(own[[2]]), ""))
    )
    if (is.na(place)) {
      abort("The fit is of ", listing(backticked(traits)), ", and not of ", backticked(name), ".")
    }
    shares <- matrix(shares, ncol = length(traits))[, place]
  }
  stats::setNames(shares, fit$components)
}

# Those of the risks: a binary trait has any one, and a grade or a quantity none.
history_ages <- function(ages, trait) {
  if (trait$kind != "onset") {
    if (!is.null(ages)) {
      abort("`ages` serves only a response of Surv().")
    }
    return(if (trait$kind == "binary") 0 else numeric())
  }
  if (is.null(ages)) {
    return(as.double(
      trait$input[["ages"]][2] %||%
        min(vapply(split_risk_tables(trait$known), function(own) max(own$age), 0))
    ))
  }
  sort(unique(check_each(ages, check_number, lower = 0)))
}
