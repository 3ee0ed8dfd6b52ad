# From the model of a register's heritability to its fit.
#
# The core's walks leave `cells`, which are the pairs of each relation and two traits as a table.
# The fit keeps those as its `input`, so that any level or test needs no second walk.

fit_register <- function(call, formula, model, components, control) {
  traits <- names(model$traits)
  found <- call_rust(
    rs_register_pairs,
    list(
      links = model$study$links,
      rows = model$study$row,
      traits = unname(lapply(model$traits, `[[`, "input")),
      pairs = model$pairs,
      components = components
    ),
    "Counting pairs",
    culprits = function(k) backticked(traits[k])
  )
  cells <- describe_cells(found)
  check_register_cells(cells, model)
  input <- c(
    found[c("cells", "design_effects", "design")],
    list(is_own = found$kinds == "self", traits = length(traits)),
    list(components = components, control = control)
  )
  inference <- call_register(input, held_level)
  labels <- list(traits = traits, components = components)
  parameters <- bind_rows(register_coefficients(model$traits), share_parameters(labels))
  kinds <- vapply(model$traits, `[[`, "", "kind")
  fit <- c(
    fit_estimates(
      joint_fit(found$margins, inference),
      parameters,
      NULL,
      register_advice(components)
    ),
    labels,
    list(
      call = call,
      formula = if (is.list(formula)) formula else spell_out(formula, model$study$data),
      title = register_title(kinds),
      measure = "share",
      response = if (length(traits) == 1) kinds[[1]] else "multivariate",
      responses = kinds,
      association_label = label_components(components),
      ascertainment = "none",
      likelihood = "pairwise",
      pairs = model$pairs,
      cells = cells,
      input = input,
      counts = c(model$counts, pairs = count_register_pairs(cells)),
      criteria = list(logLik = NA, AIC = NA),
      notes = NULL
    ),
    register_outcomes(model, found$margins),
    if (length(traits) == 1) prediction_fields(model$traits[[1]], model)
  )
  class(fit) <- c("kin_register", "kin_heritability", "kin_fit")
  fit$effective_families <- rep(Inf, nrow(parameters))
  if (fit$converged) {
    fit <- with_register_results(fit, inference, found$margins)
    fit$infinite_terms <- unique(fit$term[infinite_coefficients(fit, model$traits)])
  }
  fit$caveats <- review_register(fit, model, found$margins)
  fit
}

# `tested` are sets of components, each against 0 in each trait.
call_register <- function(input, level, tested = input$components) {
  tests <- lapply(unname(tested), function(set) list(components = match(set, input$components)))
  blame <- function(k) listing(backticked(input$components[k]))
  call_rust(
    rs_register_shares,
    c(input, list(level = level, tests = tests)),
    "Fitting",
    culprits = blame
  )
}

describe_cells <- function(found) {
  each <- function(name, k = 1) vapply(found$cells, function(cell) as.double(cell[[name]][k]), 0)
  pairs <- found$kinds
  is_twin <- found$is_through_twins
  pairs[is_twin] <- ifelse(
    pairs[is_twin] == "sibling",
    "mz_twin",
    paste0(pairs[is_twin], ", through mz_twin")
  )
  if ("mz_twin" %in% pairs) {
    pairs <- without_identical_twins(pairs)
  }
  list2DF(list(
    pairs = pairs,
    kind = found$kinds,
    first = each("traits"),
    second = each("traits", 2),
    n_pairs = each("pairs"),
    telling = each("telling"),
    clusters = each("clusters"),
    estimate = found$free,
    error = found$errors
  ))
}

check_register_cells <- function(cells, model) {
  lacking <- setdiff(seq_along(model$traits), cells$first[cells$first == cells$second])
  if (length(lacking) > 0) {
    abort(
      "There are no ", listing(describe_pairs(model$pairs), last = "or"), " among those who have ",
      backticked(names(model$traits)[lacking[1]]), ", so no share can be estimated."
    )
  }
}

# With several traits, those of the one that has the most.
count_register_pairs <- function(cells) {
  is_own <- cells$first == cells$second
  max(rowsum(cells$n_pairs[is_own], cells$first[is_own]))
}

register_coefficients <- function(traits) {
  tables <- lapply(names(traits), function(name) {
    own <- traits[[name]]
    names <- colnames(own$design$x)
    terms <- own$design$term
    if (own$kind == "onset") {
      names <- names[-1]
      terms <- terms[-1]
    } else if (own$kind == "ordered") {
      names <- c(paste0("Inter:", utils::head(own$levels, -1)), names[-1])
      terms <- c(rep("(Intercept)", length(own$levels) - 2), terms)
    }
    parameter_table(
      "marginal",
      of_named_trait(names, name, traits),
      of_named_trait(terms, name, traits)
    )
  })
  do.call(bind_rows, tables)
}

# As the core's fit of one model. The margins and the shares are taken to be uncorrelated.
joint_fit <- function(margins, inference) {
  fits <- lapply(inference$shares, `[[`, "fit")
  estimate <- as.double(unlist(lapply(c(margins, fits), `[[`, "estimate")))
  has_failed <- any(vapply(fits, `[[`, "", "failure") != "")
  variance <- matrix(0, length(estimate), length(estimate))
  last <- 0
  for (block in c(lapply(margins, `[[`, "variance"), if (!has_failed) list(inference$variance))) {
    places <- last + seq_len(nrow(block))
    variance[places, places] <- block
    last <- last + nrow(block)
  }
  list(
    estimate = estimate,
    variance = variance,
    bread = NA * variance,
    influence = variance[0, , drop = FALSE],
    iterations = max(vapply(fits, `[[`, 0L, "iterations")),
    failure = if (has_failed) "unsettled" else "",
    culprits = integer()
  )
}

register_advice <- function(components) {
  paste0(
    "Identical twins who always agree can end here, and so can too few patients.",
    if (length(components) > 1) " Try fewer `components`."
  )
}

register_title <- function(kinds) {
  words <- c(
    quantity = "quantitative",
    binary = "binary",
    ordered = "ordered",
    onset = "age at onset"
  )
  paste0(
    "Heritability of ", listing(paste0(names(kinds), " (", words[kinds], ")"), most_traits),
    " in a register, by pairwise likelihood"
  )
}

# An ordered trait counts the thresholds that were passed, and an onset is its status.
register_outcomes <- function(model, margins) {
  ordered <- in_data_order(model$rows, model$study$data)
  is_everyone <- length(model$rows) == nrow(model$study$data)
  shaped <- function(columns) {
    columns <- stats::setNames(
      if (is_everyone) columns else lapply(columns, `[`, model$rows),
      names(model$traits)
    )
    ordered(if (length(columns) == 1) columns[[1]] else do.call(cbind, columns))
  }
  observed <- function(own) own$input[["values"]] %||% own$input$status
  list(
    y = shaped(lapply(model$traits, function(own) {
      without_missing(observed(own), own$input$status)
    })),
    fitted.values = shaped(lapply(margins, `[[`, "expected"))
  )
}

prediction_fields <- function(trait, model) {
  recipe <- trait$design$recipe %||% empty_recipe()
  list(
    recipe = recipe,
    levels = trait$levels,
    known_risk = trait$known,
    typical = typical_person(c(
      model[c("study", "rows")],
      list(design = list(recipe = recipe), known = trait$known)
    ))
  )
}

empty_recipe <- function() {
  frame_design(full_model_frame(~1, list2DF(nrow = 1), "the formula"), 1, "the formula")$recipe
}

with_register_results <- function(fit, inference, margins) {
  is_share <- fit$part == "association"
  each <- function(name) lapply(inference$shares, `[[`, name)
  shares <- matrix(fit$estimate[is_share], ncol = length(fit$traits))
  is_full <- rep(apply(shares, 2, leave_nothing), each = nrow(shares))
  fit$inference <- inference
  fit$effective_families[is_share] <- unlist(each("clusters"))
  fit$boundary <- names(fit$estimate)[is_share][c(shares) == 0 | is_full]
  fit$total_variance <- ifelse(
    fit$responses == "quantity",
    vapply(margins, `[[`, 0, "deviation")^2,
    NA_real_
  )
  fit$log_likelihood <- sum(unlist(each("log_likelihood")))
  fit$criteria$logLik <- fit$log_likelihood
  fit$notes <- describe_register_margins(fit)
  fit
}
