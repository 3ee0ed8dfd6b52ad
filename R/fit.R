# Format 2 added the model frame, each family's influence and the core's input. A fit of format 1
# opens unchanged, and check_fit_field() asks for a refit where one of those is needed. Format 3
# added `known_risk`, `effective_families`, `spread`, `equalised`, `inference`, `likelihood`,
# `rule`, `strata`, `death` and `weibull_test`, which earlier fits do without, and the classes
# `kin_multivariate`, `kin_penetrance` and `kin_register`.
fit_format_version <- 3L

# Every fit of one design is made here, and is not changed afterwards.
#
#   found       the core's fit
#   parameters  their `name`, `part` and `term`, in the core's order; a part other than marginal or
#               association is returned as `nuisance`
#   model       the formula, design and counts of its `rows`, which go family by family
#   advice      for a failure
#   fields      the method's own
#   review      takes the fit so far, and returns the fields that follow from it, with its `caveats`
#   effective   the effective families of each coefficient of association, if the core counts them
new_fit <- function(class, found, parameters, model, advice, fields, review, effective = NULL) {
  fit <- structure(
    c(
      fit_estimates(found, parameters, model$families, advice),
      model[c("formula", "counts")],
      list(recipe = model$design$recipe),
      fields
    ),
    class = c(class, "kin_fit")
  )
  fit <- with_model_fields(fit, model$design$frame, model$rows, model$study$data)
  fit$effective_families <- count_effective_families(fit, effective)
  reviewed <- review(fit)
  fit[names(reviewed)] <- reviewed
  fit$weibull_test <- weibull_test(fit)
  reviewed$caveats <- c(describe_weibull_test(fit[["weibull_test"]]), reviewed$caveats)
  fit["caveats"] <- list(c(reviewed$caveats, raise_doubts(doubt_dominant_families(fit))))
  validate_fit(fit)
}

fit_estimates <- function(found, parameters, families, advice) {
  failure <- describe_failure(found, parameters$name, families, advice)
  if (found$failure == "separation") {
    abort(failure)
  }
  estimate <- stats::setNames(found$estimate, parameters$name)
  variance <- found$variance
  last_iterate <- NULL
  if (!is.null(failure)) {
    warn("The fit failed, and has no estimates. ", failure)
    last_iterate <- estimate
    estimate[] <- variance[] <- NA_real_
  }
  kept <- parameters$part %in% c("marginal", "association")
  influence <- found$influence[, kept, drop = FALSE]
  dimnames(influence) <- list(if (is.null(failure)) families, parameters$name[kept])
  list(
    format_version = fit_format_version,
    converged = is.null(failure),
    failure = failure,
    iterations = found$iterations,
    last_iterate = last_iterate,
    estimate = estimate[kept],
    variance = variance[kept, kept, drop = FALSE],
    part = parameters$part[kept],
    term = parameters$term[kept],
    nuisance = c(
      estimate = unname(estimate[!kept]),
      std.error = sqrt(pmax(diag(variance), 0))[!kept]
    ),
    coefficients = estimate[parameters$part == "marginal"],
    bread = found$bread[kept, kept, drop = FALSE],
    influence = influence
  )
}

# What the methods of every fit read.
required_fields <- c("call", "title", "measure", "notes", "input", "family", "x", "y", "model_form")

validate_fit <- function(fit) {
  holds <- c(
    "lacks a field" = all(required_fields %in% names(fit)),
    "has a field twice" = !anyDuplicated(names(fit)),
    "has an unknown measure" = isTRUE(fit$measure %in% rownames(measures)),
    "has responses and covariates of different people" = length(fit$y) == nrow(fit$x),
    "counts other people than it has" = fit$counts[["people"]] == length(fit$rows),
    "converged without finite estimates" = !fit$converged || all(is.finite(fit$estimate))
  )
  if (!all(holds)) {
    abort("kinstat met an internal fault; please report it. A fit ", names(which(!holds))[1], ".")
  }
  fit
}

parameter_table <- function(part, name, term = name) {
  list2DF(list(
    name = as.character(name),
    part = rep(part, length(name)),
    term = rep_len(as.character(term), length(name))
  ))
}

describe_failure <- function(found, names, families, advice) {
  terms <- listing(backticked(names[found$culprits]))
  family <- name_families(families[found$culprits])
  switch(
    found$failure,
    separation = paste0(
      "No finite estimate exists for ", terms, ": this is separation, in which ",
      "the covariates predict some responses perfectly. Drop the term, or merge ",
      "its sparse levels."
    ),
    association = paste0(
      "It hit the boundary: the association that the data ask for is not ", "positive definite in ",
      family, ". ", advice
    ),
    mean = paste0(
      "It hit the boundary: a fitted mean or probability left its range in ", family,
      ". Try another link or fewer covariates."
    ),
    decreasing = paste0(
      "The best spline (", terms, ") has a cumulative hazard that falls at some ages, as where ",
      "there is a long gap between the onsets. Lower `spline_df`, or use `cuts`."
    ),
    unsettled = paste0(
      "It did not converge",
      if (found$iterations > 0) paste(" in", counted(found$iterations, "iteration")),
      if (nzchar(terms)) {
        paste0(": ", terms, " had not settled, and may be running off to infinity")
      },
      ". ",
      advice
    ),
    singular = paste0(
      "The data do not determine ", if (nzchar(terms)) terms else "all the parameters",
      ", whose information matrix became singular. ", advice
    )
  )
}

check_fit <- function(
  fit,
  class = "kin_fit",
  expected = "a fit of kinstat",
  name = deparse(substitute(fit))
) {
  if (!inherits(fit, class)) {
    refuse_argument(fit, name, expected)
  }
  check_format_version(fit$format_version, fit_format_version, "fit")
  if (!fit$converged) {
    abort("This fit failed, so it has no results. ", fit$failure)
  }
  fit
}

check_fit_field <- function(fit, field) {
  if (is.null(fit[[field]])) {
    abort("kinstat 0.1.0 saved this fit, and kept too little for this. Run update() on it.")
  }
  fit[[field]]
}

# The sandwich has at most one degree of freedom fewer than there are families.
check_family_count <- function(families, parameters) {
  if (families <= parameters) {
    abort(
      "Robust standard errors need more families than parameters, but there are ",
      counted(families, "family", "families"), " and ", counted(parameters, "parameter"), ".",
      if (families == 1) {
        " For one connected population, use familial_risk(), or kin_heritability() with `pairs`."
      }
    )
  }
}

# A function that puts values for the used `rows`, or a matrix of them, in the data's order and
# under its row names.
in_data_order <- function(rows, data) {
  ranked <- if (is.unsorted(rows)) order(rows)
  names <- used_row_names(data, rows)
  function(values) {
    if (is.matrix(values)) {
      return(`rownames<-`(values[ranked %||% TRUE, , drop = FALSE], names))
    }
    `names<-`(if (is.null(ranked)) values else values[ranked], names)
  }
}

used_row_names <- function(data, rows) {
  names <- attr(data, "row.names")
  if (length(rows) == length(names)) names else names[sort.int(rows, method = "radix")]
}

# Adds the fields that scripts read from a glm(). `frame` has the `rows` used, family by family.
with_model_fields <- function(fit, frame, rows, data) {
  fit$rows <- rows
  fit$terms <- attr(frame, "terms")
  if (is.unsorted(rows)) {
    frame <- frame_rows(frame, order(rows))
  }
  fit$model <- `attr<-`(frame, "row.names", used_row_names(data, rows))
  fit$df.residual <- length(fit$y) - length(fit$coefficients)
  fit$residuals <- if (fit$converged) {
    raw_residuals(fit, if (has_baseline(fit)) "response" else "working")
  }
  fit
}
