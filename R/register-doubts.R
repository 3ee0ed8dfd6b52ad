# What a register's heritability assumes, and what the data say against it.

review_register <- function(fit, model, margins) {
  named <- function(sentences, k) {
    if (length(fit$traits) > 1) {
      paste0("For ", backticked(fit$traits[k]), ": ", sentences, recycle0 = TRUE)
    } else {
      sentences
    }
  }
  of_traits <- function(review) {
    unlist(lapply(seq_along(fit$traits), function(k) named(review(k), k)))
  }
  doubts <- of_traits(function(k) {
    doubt_register_margin(model$traits[[k]], margins[[k]]$expected, model$study)
  })
  if (!fit$converged) {
    return(raise_doubts(doubts))
  }
  doubts <- c(
    doubts,
    of_traits(function(k) doubt_absorbed_pairs(fit, model$traits[[k]], margins[[k]]$leverages, k)),
    doubt_infinite_terms(fit$infinite_terms),
    doubt_register_clusters(fit),
    doubt_register_model(fit)
  )
  c(
    describe_register_pairs(fit, model),
    unique(of_traits(function(k) describe_register_boundary(trait_shares(fit, k)))),
    if (identical(fit$components, "additive")) additive_alone,
    of_traits(function(k) describe_register_follow_up(model$traits[[k]])),
    unique(unlist(lapply(model$traits, describe_recording), use.names = FALSE)),
    of_traits(function(k) describe_known_risk(model$traits[[k]]$known)),
    describe_undetermined_correlations(fit),
    raise_doubts(doubts)
  )
}

describe_register_pairs <- function(fit, model) {
  absent <- setdiff(model$pairs, fit$cells$kind)
  paste0(
    "From the ", listing(setdiff(model$pairs, absent), 12), " pairs, each taken to have no other ",
    "tie",
    if (model$has_chosen_pairs && length(absent) > 0) {
      paste0("; there are no ", listing(absent, 12, "or"), " pairs")
    },
    ". Mating is taken to be at random. Whatever the covariates leave out of age, birth year and ",
    "place passes for what relatives share."
  )
}

describe_register_margins <- function(fit) {
  scales <- c(binary = "probits", ordered = "probits", onset = "log rate ratios")
  scales <- c(scales, quantity = "those of least squares")
  if (any(fit$part == "marginal")) {
    paste0(
      "The coefficients are ", listing(unique(scales[fit$responses])), ". Their standard errors ",
      "allow for these pairs, but not for more distant relatives."
    )
  }
}

describe_register_boundary <- function(shares) {
  c(
    describe_zero_shares(shares),
    if (leave_nothing(shares)) {
      "The shares sum to 1, on the boundary: the relatives are more alike than this model allows."
    }
  )
}

describe_recording <- function(trait) {
  if (trait$kind %in% c("binary", "onset")) describe_register_opening(trait$input[["entry"]])
}

describe_known_risk <- function(known) if (!is.null(known)) describe_prevalence(known, NULL, NULL)

describe_undetermined_correlations <- function(fit) {
  rows <- fit$inference$correlations
  with_self <- fit$cells$kind == "self"
  c(
    if (anyNA(rows$estimate)) {
      "A correlation is NA where a share is 0, or too few relatives have one trait each."
    },
    if (anyNA(fit$cells$estimate[with_self])) {
      paste(
        "Two traits have no residual or phenotypic correlation where one excludes or implies the",
        "other. The others rest on the relatives alone."
      )
    }
  )
}

# `expected` is each row's, as the margin has it.
doubt_register_margin <- function(trait, expected, study) {
  input <- trait$input
  if (trait$kind == "quantity") {
    return(doubt_normality((input$values - expected)[!is.na(expected)]))
  }
  used <- !is.na(input$status)
  c(
    if (trait$kind != "ordered") doubt_register_records(trait, expected, study),
    # A risk that is 5% too high adds about 0.015 to a heritability.
    if (!is.null(trait$known)) {
      doubt_known_risk(sum(input$status[used]), sum(expected[used]), beyond = 1.05, errors = 6)
    },
    if (!is.null(input$hazards)) {
      c(
        doubt_risk_tables(trait$known, input$exit[used], input$pattern[used]),
        doubt_tied_onsets(input)
      )
    }
  )
}

# Whether the cases are those of a population, recorded alike at all times.
doubt_register_records <- function(trait, expected, study) {
  input <- trait$input
  model <- list(study = study, input = c(input, list(relative = input$status)))
  families <- sum(tabulate(study$cluster[!is.na(input$status)]) > 0)
  sampling <- doubt_risk_sampling(c(model, list(ascertainment = ascertainments$none)), families)
  if (!is.null(sampling)) {
    return(sampling)
  }
  cohorts <- birth_cohorts(study$data, input$status, timed = trait$kind == "onset")
  trend <- if (!is.null(cohorts)) {
    call_rust(
      rs_cohort_trend,
      list(cohorts = cohorts$cohort, status = input$status, expected = expected)
    )
  }
  c(
    doubt_risk_opening(c(model, list(calendar = list(birth = find_birth(study$data))))),
    doubt_cohorts(trend, cohorts$column, takes_rates = FALSE)
  )
}

# A fit takes from each pair's residuals its share of the `leverages`, times the variance of a mean
# that relatives share. That is more on the scale of a rare disease's liability.
doubt_absorbed_pairs <- function(fit, trait, leverages, k) {
  cells <- which(fit$cells$first == k & fit$cells$second == k)
  z <- fit$input$design[cells, seq_along(fit$components) == 1]
  if (length(leverages) == 0 || length(z) == 0 || NCOL(trait$input$x) < 3) {
    return(NULL)
  }
  kind <- match(fit$cells$kind[cells], fit$pairs)
  pairs <- fit$cells$n_pairs[cells]
  leverages <- leverages[kind] * pairs / stats::ave(pairs, kind, FUN = sum)
  risk <- mean(trait$input$status > 0, na.rm = TRUE)
  own <- if (trait$kind == "quantity") 1 else risk * (1 - risk) / stats::dnorm(stats::qnorm(risk))^2
  shared <- sum(leverages * z) * trait_shares(fit, k)[[1]] / (1 + ncol(trait$input$x))
  lost <- sum(z * leverages) / (2 * sum(pairs * z^2)) * (own + shared)
  if (isTRUE(lost > 0.02)) {
    paste0(
      "Relatives share their covariates, as they would a herd or a place, so these take up some ",
      "of their likeness. ", backticked(fit$components[1]), " is too low by ", signif(lost, 1),
      " or more, which its interval leaves out. Merge their levels."
    )
  }
}

# A group without cases has a rate of 0, which its coefficient only approaches.
infinite_coefficients <- function(fit, traits) {
  spans <- lapply(traits, function(own) {
    spans <- if (own$kind != "quantity" && !is.null(own$input$x)) {
      apply(own$input$x, 2, function(x) diff(range(x)))
    }
    c(numeric(nrow(register_coefficients(list(own = own))) - length(spans)), spans)
  })
  marginal <- which(fit$part == "marginal")
  marginal[sqrt(diag(fit$variance)[marginal]) * unlist(spans) > 100]
}

doubt_infinite_terms <- function(terms) {
  if (length(terms) > 0) {
    paste0(
      "Some group of ", listing(backticked(terms)), " has no cases, or only cases, so its ",
      "coefficients are infinite and have no test. The shares are not affected."
    )
  }
}

doubt_register_clusters <- function(fit) {
  effective <- min(fit$effective_families)
  if (effective < 30) {
    paste0(
      "A few parents' children make most of the pairs, so that all weigh like ",
      signif(effective, 2),
      " families of one size. The shares are mostly theirs, and the intervals and tests are ",
      if (effective < dominated_below) "not to be trusted" else "rough",
      ". Other kinds of `pairs` may rest on more."
    )
  }
}

# A register shows any misfit, so only one that would move a share by 0.05 or more is named.
doubt_register_model <- function(fit) {
  table <- register_correlations(fit, held_level)
  reach <- stats::qt(stats::pnorm(4), table$df) * table$std.error
  misfit <- which(abs(table$estimate - table$implied) > pmax(reach, 0.025) & table$n_pairs >= 50)
  if (length(misfit) > 0 && length(fit$components) > 0) {
    paste0(
      "The model fits the ", listing(unique(table$pairs[misfit])), " pairs badly, so the shares ",
      "depend on the choice of `pairs`: see summary(). A component may be lacking, or a covariate ",
      "such as the year of birth."
    )
  }
}
