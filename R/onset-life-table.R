# Reading `mortality`, and what is said against it.

# A risk of 1 has no finite hazard.
surest_death <- 1 - 1e-12

# As a known risk of prevalence.R.
read_mortality <- function(mortality, study) {
  if (is.null(mortality)) {
    return(NULL)
  }
  if (!is.data.frame(mortality) || !all(c("age", "risk") %in% names(mortality))) {
    refuse_argument(mortality, "mortality", "a data frame of `age` and cumulative `risk` of death")
  }
  risk <- as_number(mortality$risk, "risk")
  mortality$risk <- ifelse(risk <= 1, pmin(risk, surest_death), risk)
  known <- prevalence_by_table(mortality, study, timed = TRUE, argument = "mortality")
  known$values <- do.call(bind_rows, unname(lapply(split_risk_tables(known), closed_life_table)))
  known
}

# A table that reaches a risk of 1 says nothing of the hazard in that last band. So the one before
# goes on through it, and whoever is left dies at its end.
closed_life_table <- function(table) {
  last <- match(surest_death, table$risk)
  if (is.na(last)) {
    return(table)
  }
  table <- take_rows(table, c(seq_len(last), last))
  ages <- c(0, 0, table$age)[last + 0:2]
  hazards <- -log1p(-c(0, 0, table$risk)[last + 0:1])
  rate <- if (last > 1) diff(hazards) / diff(ages[1:2]) else 0
  table$age[last] <- ages[3] - 1e-6 * diff(ages[2:3])
  table$risk[last] <- min(-expm1(-hazards[2] - rate * diff(ages[2:3])), 1 - 1e-9)
  table
}

# Of a table that stops short of the `ages`, is too coarse, or looks like something else.
doubt_life_table <- function(life_table, ages) {
  doubt <- function(table) {
    by <- stats::approx(c(0, table$age), c(0, table$risk), c(60, 90))$y
    c(
      doubt_risk_table(table, ages, "`mortality`"),
      if (isTRUE(by[1] < 0.03 && by[2] > 0.08 && by[2] < 0.3)) {
        paste(
          "By `mortality`, over 70% live to 90. If these are each year's chances of death, give",
          "1 - cumprod(1 - qx) as the `risk`."
        )
      }
    )
  }
  if (!is.null(life_table)) unique(unlist(lapply(split_risk_tables(life_table), doubt)))
}
