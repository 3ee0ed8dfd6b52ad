#' @export
predict.kin_penetrance <- function(object, newdata = NULL, ages = NULL, level = 0.95, ...) {
  people <- newdata
  x <- new_design(object$recipe, people)$x
  patterns <- hazard_patterns(x, prevalence_groups(object$known_risk, people), object$cuts)
  subjects <- c(
    object$input[c("frequency", "cuts", "prevalence")],
    patterns,
    list(carrier = as.integer(people$carrier), entry = numeric(nrow(people)))
  )
  table_by_rows(
    call_rust(
      rs_penetrance_risk,
      region_input(object, subjects = subjects, ages = ages, level = level)
    )$rows,
    c("risk", "conf.low", "conf.high")
  )
}
