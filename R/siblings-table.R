# The result of sibling_comparison(): its table and its notes.

comparison_scales <- c(quantity = "difference", binary = "odds ratio", onset = "hazard ratio")

new_comparison_table <- function(found, model, study, asked) {
  check_population_rank(found[[1]], model)
  names(found) <- c("population", asked$sets)
  for (kind in asked$sets) {
    check_sets_found(found[[kind]], kind, study)
  }
  terms <- model$coefficient[model$input$exposures]
  rows <- data.frame(
    comparison = rep(names(found), each = length(terms)),
    term = terms,
    do.call(rbind, unname(lapply(found, function(own) list2DF(own$rows))))
  )
  check_any_informative(found, rows, model)
  doubts <- raise_doubts(comparison_doubts(found, rows, model, study, asked$robust))
  structure(
    list2DF(list(
      comparison = rows$comparison,
      term = rows$term,
      estimate = rows$estimate,
      std.error = rows$error,
      conf.low = rows$low,
      conf.high = rows$high,
      p.value = rows$p_value,
      sets = replace(as.integer(rows$sets), rows$comparison == "population", NA),
      p.difference = rows$p_difference,
      people = as.integer(rows$people),
      robust.se = rows$robust_error,
      difference.se = rows$difference_error,
      df = rows$df
    )),
    title = comparison_title(model),
    scale = comparison_scales[[model$input$kind]],
    level = asked$level,
    notes = c(comparison_notes(found, rows, model, study, asked$robust), doubts),
    counts = model$counts,
    class = c("kin_siblings", "kin_table", "data.frame")
  )
}

comparison_title <- function(model) {
  variables <- as.list(attr(model$terms, "variables"))[-1]
  offsets <- vapply(variables[attr(model$terms, "offset")], deparse1, "")
  adjusted <- c(setdiff(labels(model$terms), model$exposed), offsets)
  paste0(
    "Effect of ", listing(model$exposed, 10), " on ", model$name, ", in the population and within ",
    "sets of relatives", if (length(adjusted) > 0) paste(", adjusted for", listing(adjusted, 10))
  )
}

comparison_notes <- function(found, rows, model, study, robust) {
  describe_kind <- function(kind) {
    own <- found[[kind]]
    paste(
      c(describe_sets(own, kind, study, model$used), describe_dropped_terms(own, model)),
      collapse = " "
    )
  }
  is_sandwich <- robust | rows$comparison == "population"
  c(
    vapply(names(found)[-1], describe_kind, "", USE.NAMES = FALSE),
    describe_exposure_coding(model),
    if (length(model$events$competing) > 0) {
      paste0(
        "The hazard ratios are cause-specific, for ", quoted(model$events$cause), ": follow-up is ",
        "censored at ", listing(quoted(model$events$competing), last = "or"), "."
      )
    },
    if (robust) {
      "Intervals are from sandwiches: on related sibships for the population, and else on the sets."
    } else {
      "Intervals are from a sandwich on sibships for the population, and else from the model."
    },
    if (any(is_sandwich & is.finite(rows$df))) {
      "A sandwich on under 30 effective clusters is widened, and referred to Student's t."
    },
    if (model$input$kind != "quantity") {
      paste(
        "Ratios are not collapsible: if the disease runs in families, one within sets is further",
        "from 1 than the population's without any confounding, and P diff can be small for that",
        "alone."
      )
    },
    paste(
      "Within sets, confounders that relatives do not share remain, error in the exposure weakens",
      "an estimate more, and nobody's exposure or outcome may affect a relative's."
    )
  )
}

# Of the covariates. A term that loses all its columns goes by its own name.
describe_dropped_terms <- function(found, model) {
  describe <- function(columns, why) {
    columns <- setdiff(columns, model$input$exposures)
    is_whole <- !model$term[columns] %in% model$term[-columns]
    names <- unique(ifelse(is_whole, model$term[columns], model$coefficient[columns]))
    if (length(columns) > 0) paste0("Dropped as ", why, ": ", listing(backticked(names), 10), ".")
  }
  if (any(!is.na(found$rows$estimate))) {
    c(
      describe(found$constant, paste0("constant within the sets", informing_sets(model))),
      describe(found$redundant, "following from other terms within the sets")
    )
  }
}

describe_exposure_coding <- function(model) {
  factors <- attr(model$terms, "factors")[, model$exposed, drop = FALSE] > 0
  coded <- intersect(
    gsub("`", "", rownames(factors)[rowSums(factors) > 0]),
    names(model$recipe$xlevels)
  )
  describe <- function(name) {
    reference <- quoted(model$recipe$xlevels[[name]][1])
    contrast <- model$recipe$contrasts[[name]]
    if (identical(contrast, "contr.treatment")) {
      paste0("The reference of ", backticked(name), " is ", reference, ".")
    } else if (identical(contrast, "contr.poly")) {
      paste0(
        backticked(name), " has polynomial contrasts, as in lm(): .L is its linear trend. For a ",
        "row for each level, write factor(", name, ", ordered = FALSE)."
      )
    } else {
      paste(backticked(name), "has its own contrasts, as in lm().")
    }
  }
  c(
    vapply(coded, describe, "", USE.NAMES = FALSE),
    if (any(colSums(factors) > 1) && any(colSums(factors) == 1)) {
      "A term that is also in an interaction has its effect where the rest is 0, or the reference."
    }
  )
}
