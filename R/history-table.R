# The result of family_history_score(): its table, printout and plot.

new_history_table <- function(found, model, own) {
  study <- model$study
  trait <- model$trait
  # Whoever has no place in their family would pass for someone without relatives.
  found$columns <- lapply(found$columns, function(x) {
    if (length(study$unplaced) > 0) replace(x, study$unplaced, NA) else x
  })
  risks <- within_follow_up(found$columns[-(1:2)], model)
  risk <- if (length(risks) > 0) risks[[length(risks)]] else NA * found$columns[[1]]
  table <- c(
    list(
      id = study$id[study$person],
      score = found$columns[[1]],
      sd = found$columns[[2]],
      risk = risk
    ),
    if (length(risks) > 1) stats::setNames(risks, paste0("risk_", model$ages)),
    if ("famid" %in% names(study$columns) && !"famid" %in% study$made_up) {
      list(famid = study$famid[study$cluster])
    },
    if (trait$kind == "onset") list(ignores_death = rep(is.null(model$death), length(risk)))
  )
  doubts <- raise_doubts(history_doubts(model, found))
  structure(
    list2DF(table),
    title = paste("Family-history scores for", trait$name),
    notes = c(
      history_notes(
        model,
        own,
        sum(is.na(found$columns[[length(found$columns)]]) & !is.na(table$score)),
        found$exact_size
      ),
      doubts
    ),
    counts = model$counts,
    class = c("kin_history", "kin_table", "data.frame")
  )
}

# A stratum has no rates beyond its own follow-up.
within_follow_up <- function(risks, model) {
  if (is.null(model$trait$input[["strata"]])) {
    return(risks)
  }
  followed <- ages_by_stratum(model$trait$input)
  oldest <- followed$oldest[followed$stratum]
  Map(function(risk, age) replace(risk, which(age > oldest * 1.001), NA), risks, model$ages)
}

history_notes <- function(model, own, lacking, exact_size) {
  trait <- model$trait
  shares <- unlist(model$shares)
  shares <- shares[shares > 0 | names(shares) == "additive"]
  c(
    paste0(
      "The score is the expected additive genetic value, in its standard deviations, given the ",
      "relatives' outcomes ", if (own) "and" else "but not", " the person's own. The shares are ",
      "taken as exact: ", listing(paste(names(shares), signif(shares, 3))), "."
    ),
    if (trait$kind == "onset") c(describe_risk_period(model, own), describe_history_death(model)),
    if (length(model$ages) == 0) {
      "Only a disease has a risk."
    } else if (lacking > 0) {
      paste0(
        "There is no risk for ", counted(lacking, "person", "people"), " whose covariates are ",
        "missing, or unlike those of anyone with an outcome."
      )
    },
    if (any(trait$input[["entry"]] > 0, na.rm = TRUE)) {
      "A relative's years before their entry count for nothing, since onsets then were missed."
    },
    if (length(model$study$unplaced) > 0) {
      unplaced <- name_rows(model$study, model$study$unplaced)
      paste0("There is no score for those whose place is unknown: ", unplaced, ".")
    },
    describe_register_follow_up(trait),
    describe_known_risk(trait$known),
    if (max(tabulate(model$study$links$family)) > exact_size) {
      paste0(
        "The results", if (exact_size > 0) paste(" in families of over", exact_size),
        " are by message passing, which is approximate: see ?family_history_score."
      )
    }
  )
}

# Fitted rates say nothing of the ages before anyone was followed.
describe_risk_period <- function(model, own) {
  input <- model$trait$input
  first <- if (is.null(model$trait$known)) unique(signif(ages_by_stratum(input)$youngest, 3)) else 0
  start <- if (all(first == 0)) {
    "from birth"
  } else if (length(first) == 1) {
    paste("for someone alive and well at", first)
  } else {
    paste0(
      "for someone alive and well at their stratum's first age of follow-up, which is from ",
      min(first), " to ", max(first)
    )
  }
  lacking <- sum(is.na(input$status))
  paste0(
    "Risk is that of an onset by age ", max(model$ages), ", ",
    if (own) "given the person's follow-up so far" else start, ".",
    if (own && lacking > 0) {
      paste0(
        " For the ", counted(lacking, "person", "people"), " whose outcome is incomplete or left ",
        "out, even a patient, it is ", start, "."
      )
    }
  )
}

#' @rdname family_history_score
#' @export
print.kin_history <- function(x, n = 20, ...) {
  warn_of_dots(...)
  shown <- utils::head(plain_table(x), if (nrow(x) > check_count(n)) min(n, 10) else n)
  shown$ignores_death <- NULL
  for (name in names(shown)) {
    if (name %in% c("score", "sd")) {
      shown[[name]] <- sprintf("%.3f", shown[[name]])
    }
    if (startsWith(name, "risk")) shown[[name]] <- format_risk(shown[[name]])
  }
  say(attr(x, "title"))
  cat("\n")
  print(shown, row.names = FALSE)
  if (nrow(shown) < nrow(x)) {
    cat("... and ", counted(nrow(x) - nrow(shown), "more row"), ".\n", sep = "")
  }
  cat("\n")
  for (note in c(attr(x, "notes"), describe_usage(attr(x, "counts")))) {
    say(note)
  }
  invisible(x)
}

#' @rdname family_history_score
#' @export
plot.kin_history <- function(x, ...) {
  title <- "genetic liability (standard deviations)"
  if (nrow(x) <= 30) {
    reach <- stats::qnorm(0.975) * x$sd
    shown <- list2DF(list(
      estimate = x$score,
      conf.low = x$score - reach,
      conf.high = x$score + reach
    ))
    plot_forest(shown, as.character(x$id), paste0(title, ", with 95% interval"), FALSE, ...)
    return(invisible(x))
  }
  bars <- graphics::hist(x$score[!is.na(x$score)], 60, plot = FALSE)
  shares <- 100 * bars$counts / nrow(x)
  draw <- function() {
    defaults <- list(x = range(bars$breaks), y = c(0, max(shares)), type = "n", las = 1, bty = "l")
    plot_with(c(defaults, list(xlab = title, ylab = "people (%)")), ...)
    graphics::rect(
      utils::head(bars$breaks, -1),
      0,
      bars$breaks[-1],
      shares,
      col = series_colours[1],
      border = "white"
    )
  }
  draw_panels(list(draw), c(1, 1), c(4, 4, 1, 1))
  invisible(x)
}
