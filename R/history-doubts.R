# What the data say against family-history scores.

history_doubts <- function(model, found) {
  trait <- model$trait
  c(
    # A clinic's families have more patients than `prevalence` expects, and that is no fault.
    if (is.null(trait$known)) doubt_register_margin(trait, found$expected, model$study),
    if (trait$kind == "onset") doubt_history_ages(trait, max(model$ages)),
    doubt_life_table(model$death$life_table, max(model$ages)),
    if (found$inbred_share > 0.02) {
      paste0(
        "The parents of ", signif(100 * found$inbred_share, 2), "% of the children are cousins or ",
        "closer, which message passing does not allow for. Their `sd` and `risk` are rough",
        if (found$exact_size < largest_exact_size) {
          paste0("; `exact_size` avoids that in families of up to ", largest_exact_size)
        }, "."
      )
    }
  )
}

doubt_history_ages <- function(trait, age) {
  input <- trait$input
  used <- !is.na(input$status)
  if (!is.null(trait$known)) {
    groups <- unique(input$pattern[!is.na(input$pattern)])
    ages <- c(input$exit[used], rep(age, length(groups)))
    return(c(
      doubt_risk_tables(trait$known, ages, c(input$pattern[used], groups)),
      doubt_tied_onsets(input)
    ))
  }
  oldest <- ages_by_stratum(input)$oldest
  if (length(oldest) > 1 && any(age > oldest * 1.001)) {
    paste0(
      "In some strata nobody was followed beyond age ", signif(min(oldest), 3), ", so they have ",
      "no risk by ", age, ". For a birth cohort, use a covariate in place of strata()."
    )
  } else if (length(oldest) == 1 && age > oldest * 1.001) {
    paste0(
      "Nobody was followed beyond age ", signif(oldest, 3), ", so the risk by ", age, " carries ",
      "the last rate on."
    )
  }
}
