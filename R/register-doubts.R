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
    of_traits(function(k) doubt_absorbed_pairs(fit, model$traits[[k]], k)),
    doubt_register_clusters(fit),
    doubt_register_model(fit)
  )
  c(
    describe_register_pairs(fit, model),
    unique(of_traits(function(k) describe_register_boundary(trait_shares(fit, k)))),
    if (identical(fit$components, "additive")) additive_alone,
    of_traits(function(k) describe_register_follow_up(model$traits[[k]])),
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

describe_register_follow_up <- function(trait) {
  c(
    if (isTRUE(trait$input[["youngest"]] > 0)) {
      paste0(
        "Nobody was followed before age ", signif(trait$input$youngest, 3), ", so the liability ",
        "is that to an onset after it. If many are earlier, give `prevalence`."
      )
    },
    if (length(trait$events$competing) > 0) {
      paste0(
        "The disease is ", quoted(trait$events$cause), ". Other events censor, and are taken to ",
        "be independent of the liability."
      )
    }
  )
}

describe_known_risk <- function(known) if (!is.null(known)) describe_prevalence(known, NULL, NULL)

describe_undetermined_correlations <- function(fit) {
  rows <- fit$inference$correlations
  if (length(fit$traits) > 1 && all(is.na(rows$estimate[rows$component == 1]))) {
    "Too few patients have a relative with the other trait, or a share is 0, for a correlation."
  }
}

# `expected` is each row's, as the margin has it.
doubt_register_margin <- function(trait, expected, study) {
  input <- trait$input
  if (trait$kind == "quantity") {
    return(doubt_normality((input$values - expected)[!is.na(expected)]))
  }
  used <- !is.na(input$status)
  c(
    if (!is.null(trait$known)) doubt_known_risk(sum(input$status[used]), sum(expected[used])),
    if (!is.null(input$hazards)) {
      doubt_risk_tables(trait$known, input$exit[used], input$pattern[used])
    }
  )
}

# Each coefficient that relatives share takes 1/n from the correlation of their residuals, which is
# more on the scale of a rare disease's liability.
doubt_absorbed_pairs <- function(fit, trait, k) {
  status <- trait$input$status
  people <- sum(!is.na(status))
  share <- if (trait$kind == "quantity") 0.5 else mean(status > 0, na.rm = TRUE)
  on_liability <- if (trait$kind == "quantity") {
    1
  } else {
    share * (1 - share) / stats::dnorm(stats::qnorm(share))^2
  }
  coefficients <- NCOL(trait$input$x)
  lost <- 4 * on_liability * coefficients / people
  if (coefficients > 5 && isTRUE(lost > 0.05)) {
    paste0(
      "The covariates have ", counted(coefficients, "coefficient"), " for ",
      counted(people, "person", "people"),
      ". If relatives share them, as they do a herd or a place, a heritability is too low by ",
      "about ", signif(lost, 1), ", or more. Merge their levels."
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
