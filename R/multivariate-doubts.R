# What a model of several traits, or with `by`, assumes, and what the data say against it.

review_multivariate <- function(fit, model, options, found) {
  doubts <- c(
    trait_doubts(model),
    if (fit$converged) doubt_redundant_traits(fit),
    if (fit$converged) {
      unlist(
        Map(
          function(trait, name, ...) {
            about(name, model, doubt_trait_fit(trait, model, options, ...))
          },
          model$traits,
          names(model$traits),
          found$predictors,
          found$deviations
        ),
        use.names = FALSE
      )
    }
  )
  c(
    describe_weibull_test(fit[["weibull_test"]]),
    if (fit$converged) c(describe_structure(fit), describe_boundaries(fit), describe_accuracy(fit)),
    describe_traits(model, options$likelihood),
    describe_nests(model),
    raise_doubts(doubts)
  )
}

# Sentences on one trait, which say so if there are several.
about <- function(name, model, sentences) {
  prefix <- if (length(model$traits) > 1) paste0("For ", backticked(name), ": ") else ""
  paste0(prefix, sentences, recycle0 = TRUE)
}

# `describe` takes a trait and its place.
about_each <- function(model, describe) {
  names <- names(model$traits)
  unlist(lapply(seq_along(names), function(k) {
    about(names[k], model, describe(model$traits[[k]], k))
  }))
}

# The later traits were read as if in a sample of the population, and their doubts go by that.
trait_doubts <- function(model) {
  about_each(model, function(trait, place) {
    c(
      if (place == 1 || !model$ascertainment$is_selective) trait$doubts,
      if (length(trait[["lacking"]]) > 0) {
        paste0(
          "The risk is taken not to depend on ", listing(backticked(trait$lacking)), ". If it ",
          "does, that passes for a difference in the shares: give `prevalence` by group, or add ",
          "covariates."
        )
      }
    )
  })
}

# How the people were found, and what each trait's margin is.
describe_traits <- function(model, likelihood) {
  first <- model$traits[[1]]
  added <- unique(unlist(lapply(model$traits, `[[`, "added")))
  c(
    describe_ascertainment(first),
    if (!model$ascertainment$is_selective) {
      proband_caveat(model$study, model$rows)
    } else if (length(model$traits) > 1) {
      paste0(
        "The families are taken to have been chosen by the first trait, ",
        backticked(names(model$traits)[1]), ".",
        if (model$ascertainment$proband_is_given && any(model$probands > 0)) {
          " All of a proband's traits are given."
        }
      )
    },
    if (model$ascertainment$models_proband_onset) {
      "That is not tested here; if probands were found soon after diagnosis, the fit is wrong."
    },
    if (lacks_prevalence(model)) {
      paste(
        "The population's risk is inferred from chosen families, which determine it poorly, and",
        "the relatives' likeness depends on it. Fix it from a registry with `prevalence`."
      )
    },
    about_each(model, function(trait, place) {
      if (trait$options$response != "onset") {
        return(trait$meaning)
      }
      c(
        describe_risk_table(trait),
        if (isTRUE(trait[["has_group_baselines"]])) "Each group of `by` has a baseline of its own.",
        if (isTRUE(trait[["shares_shape"]])) {
          paste(
            "The groups of `by` are taken to have proportional hazards. If they do not, that",
            "passes for a difference in the relatives' likeness: put them in strata()."
          )
        },
        trait$uncensored,
        describe_entry(trait, likelihood),
        "Relatives who died must be included."
      )
    }),
    if (length(added) > 0) {
      paste0("For `by`, the formula was given ", listing(backticked(added), 9), ".")
    },
    if (length(model$traits) > 1) describe_values_used(model)
  )
}

describe_values_used <- function(model) {
  people <- vapply(model$traits, function(own) length(own$rows), 0)
  paste0(
    "People with each trait: ",
    listing(paste(big_number(people), "with", backticked(names(people))), most_traits), ".",
    if (any(people < length(model$rows))) " The others are taken to be missing at random."
  )
}

doubt_trait_fit <- function(trait, model, options, predictors, deviations) {
  response <- trait$options$response
  if (model$ascertainment$is_selective) {
    return(if (response == "quantity") doubt_skewed_scale(trait$y - predictors, model))
  }
  residuals <- if (response == "quantity") (trait$y - predictors) / deviations
  unequal <- if (response == "quantity") unequal_variances(residuals, trait)
  c(
    if (response == "quantity") c(doubt_skewed_scale(residuals, model), doubt_normality(residuals)),
    if (!is.null(unequal)) {
      paste0(
        unequal$description, ", which the model does not allow for. That can pass for a shared ",
        "environment or for dominance. `by` gives groups their own variances."
      )
    },
    if (response == "binary" && !is.null(trait$known)) {
      doubt_known_risk(sum(trait$y), sum(stats::pnorm(predictors)))
    },
    if (!identical(options$method, "REML")) doubt_absorption(person_covariates(trait), trait$sizes)
  )
}

# Of a correlation near 1, or of a disease that only those with another have.
doubt_redundant_traits <- function(fit) {
  rows <- fit$inference
  is_total <- rows$kind == "correlation" & rows$component == length(fit$components) + 2
  is_nested <- function(k) {
    traits <- c(rows$first[k], rows$second[k])
    cells <- if (all(fit$responses[traits] == "binary")) tabulate(1 + fit$y[, traits] %*% 1:2, 4)
    !is.null(cells) && min(cells) == 0 && sort(cells)[2] >= 10
  }
  k <- Filter(is_nested, which(is_total & abs(rows$estimate) > 0.9))
  k <- c(k, which(is_total & abs(rows$estimate) > 0.995))[1]
  if (!is.na(k)) {
    paste0(
      listing(backticked(fit$traits[c(rows$first[k], rows$second[k])])), " are all but one ",
      "trait, so the standard errors are not to be trusted. If one disease includes the other, ",
      "make them the grades of an ordered trait."
    )
  }
}

doubt_skewed_scale <- function(residuals, model) {
  skewness <- mean(((residuals - mean(residuals)) / stats::sd(residuals))^3)
  if (is.null(model$by$count) && abs(skewness) > max(0.3, 4 * sqrt(6 / length(residuals)))) {
    paste0(
      "The residuals are skewed (skewness ", signif(skewness, 2), "). On such a scale the ",
      "variance moves with the mean, which alone looks like moderation. See whether it holds ",
      "after a transformation."
    )
  }
}

describe_structure <- function(fit) {
  rows <- fit$inference
  has_groups <- isTRUE(fit$by$count > 1)
  is_fixed <- fit$responses %in% c("binary", "onset")
  c(
    if (identical(fit$components, "additive")) {
      "With `additive` alone, any environment that relatives share counts as heritability."
    },
    if (any(rows$kind == "between")) {
      paste(
        "The genetic correlation between groups is tested against 1. The other components are",
        "taken to be the same factors in all groups, so if they differ, that correlation falls."
      )
    },
    if (!is.null(fit$by$terms) && length(fit$traits) > 1) {
      paste0(
        "Each component's correlation between traits is taken to be the same for everyone",
        if (any(rows$kind == "between")) ", and that between groups the same for all traits", "."
      )
    },
    if (!is.null(fit$by$terms) && !has_groups) {
      "Each component's standard deviation is taken to be linear in the moderator."
    },
    if (!is.null(fit$by$terms) && any(is_fixed)) {
      "A disease's liability has a variance of 1 for everyone, so only its shares can differ."
    },
    if (any(rows$kind == "correlation" & is.na(rows$covariance))) {
      "Two traits that nobody has together have no residual or phenotypic correlation."
    }
  )
}

describe_boundaries <- function(fit) {
  rows <- fit$inference
  is_residual <- rows$component == length(fit$components) + 1
  shares <- stats::coef(fit, "association")
  doubtful <- fit$components[seq_along(fit$components) %in% rows$component[rows$lower %in% 0]]
  c(
    if (any(shares == 0)) {
      paste0(
        "The share of ", listing(backticked(names(shares)[shares == 0])), " is 0, on the ",
        "boundary. That trait's shares then have intervals but no standard errors",
        if (anyNA(rows$estimate[rows$kind != "share"])) {
          ", and the component no correlation or slope"
        },
        "."
      )
    },
    if (length(fit$traits) > 1 && length(fit$components) > 1 && length(doubtful) > 0) {
      paste0(
        "A share of ", listing(backticked(doubtful)), " may be 0. With several traits, a ",
        "component that is absent is overestimated at the others' expense, and their 95% ",
        "intervals covered in about 90% of simulations. anova() tests whether it is needed."
      )
    },
    if (any(rows$kind == "share" & is_residual & rows$estimate == 0)) {
      paste(
        "A residual share is 0, on the boundary: the relatives are more alike than this model",
        "allows. The families may have been chosen for several patients, a major gene or a shared",
        "environment may be at work, or the population's risk may be misjudged."
      )
    },
    if (any(rows$kind %in% c("correlation", "between") & abs(rows$estimate) %in% 1)) {
      "A correlation of 1 or -1 is on the boundary, where it has an interval but no standard error."
    }
  )
}

describe_accuracy <- function(fit) {
  rows <- fit$inference
  is_liability <- fit$responses != "quantity"
  among <- is_liability[rows$first] & is_liability[rows$second]
  total <- length(fit$components) + 2
  is_close <- rows$kind == "correlation" &
    rows$component == total &
    abs(rows$estimate) > 0.95 |
    rows$kind == "share" & rows$component == total - 1 & rows$estimate < 0.05
  additive <- rows$kind == "share" & rows$component %in% match("additive", fit$components)
  c(
    if (!fit$is_profiled) {
      paste(
        "The intervals, and the tests of correlations, come from a quadratic approximation to the",
        "likelihood. That is quick, but rough for a component of few groups or a rare disease.",
        "kin_control(profile = TRUE) profiles the likelihood itself."
      )
    },
    if (any(rows$kind != "slope" & !is.na(rows$estimate) & is.na(rows$lower + rows$upper))) {
      "A limit that is missing was not found, since the profile likelihood is irregular there."
    },
    if (sum(is_liability) > 1 && any(is_close & among, na.rm = TRUE)) {
      paste(
        "Some liabilities correlate above 0.95, where the likelihood of more than three of them is",
        "approximate, to about 0.04 for a family."
      )
    },
    if (any(is_liability)) describe_approximation(fit, rows$estimate[additive & among] / 2),
    describe_few_families(fit)
  )
}
