# Death in a family-history score. It censors the onset, and matters only to the risks.

# As new_death(), with the core's `input`. Families that need `prevalence` may have been chosen for
# patients who lived long enough, so only a population's deaths are fitted.
history_death <- function(trait, mortality, study) {
  life_table <- read_mortality(mortality, study)
  input <- trait$input
  used <- !is.na(input$status)
  if (!is.null(life_table)) {
    death <- new_death(life_table)
    pattern <- prevalence_groups(life_table, study$data)
    check_groups_given(life_table, study$data, pattern, which(used))
    strata <- seq_along(split_risk_tables(life_table))
    patterns <- list(pattern = pattern, x = matrix(0, length(strata), 0), strata = strata)
  } else if (is.null(trait$known) && any(trait$died[used] == 1)) {
    patterns <- c(
      input[c("pattern", "x")],
      list(strata = input[["strata"]] %||% rep(1L, nrow(input$x)))
    )
    death <- fitted_death(
      c(input[c("entry", "exit")], list(died = trait$died, copies = used)),
      patterns
    )
  } else {
    return(NULL)
  }
  c(death, list(input = c(patterns, list(rates = death$rates, exit = as.double(input$exit)))))
}

# The notes on the follow-up name the events.
describe_history_death <- function(model) {
  if (is.null(model$death) && !is.null(model$trait$known)) {
    return(paste(
      "Risks ignore death: they hold as if nobody died of another cause first. To allow for it,",
      "give a life table as `mortality`."
    ))
  }
  utils::tail(describe_death(model$death, model$trait$events), 1)
}
