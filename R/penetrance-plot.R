#' @rdname predict.kin_penetrance
#' @export
plot.kin_penetrance <- function(x, newdata = NULL, ages = NULL, level = 0.95, entry = NULL, ...) {
  check_fit(x)
  entry <- if (!is.null(entry)) check_number(entry, lower = 0)
  from <- entry %||% 0
  ages <- ages %||% c(seq(from, max(from, x$oldest), length.out = 61), x$cuts[x$cuts > from])
  ages <- sort(unique(check_each(ages, check_number, lower = from)))
  ages <- ages[ages <= x$oldest]
  if (length(ages) < 2) {
    abort("A curve needs two `ages` or more, up to the oldest seen: ", signif(x$oldest, 3), ".")
  }
  subjects <- penetrance_subjects(x, newdata, 1L)
  if (
    anyNA(subjects$status) ||
      anyNA(subjects$people[intersect(names(x$typical), names(subjects$people))])
  ) {
    abort("Each row of `newdata` is a curve, so it cannot have a missing value.")
  }
  population <- population_subjects(x, subjects)
  risks <- rbind(
    penetrance_risks(x, subjects, ages, entry, level),
    penetrance_risks(x, population, ages, entry, level, anyone = TRUE)
  )
  labels <- c(
    name_carrier_curves(
      ifelse(subjects$status, "Carriers", "Non-carriers"),
      subjects$people[names(x$typical)]
    ),
    name_carrier_curves("Population", population$people[population$variables])
  )
  curve <- rep(seq_along(labels), each = length(ages))
  colours <- rep_len(series_colours, length(subjects$status))
  is_paired <- length(population$rows) == length(colours) && length(colours) > 1
  draw <- function(..., yaxt = NULL) {
    draw_risk_curves(
      split(risks, curve),
      labels,
      risk_axis(!is.null(x[["death"]]), entry),
      ...,
      yaxt = yaxt %||% "n",
      colours = c(
        colours,
        if (is_paired) colours else grDevices::gray.colors(length(population$rows), 0.25, 0.6)
      ),
      types = rep(1:2, c(length(colours), length(population$rows)))
    )
    if (is.null(yaxt) && !isFALSE(list(...)[["axes"]])) {
      ticks <- graphics::axTicks(2)
      graphics::axis(2, ticks, paste0(100 * ticks, "%"), las = 1, mgp = c(3, 0.6, 0))
    }
  }
  draw(...)
  invisible(list2DF(c(list(curve = labels[curve]), risks)))
}

# Of the `subjects`, the first `rows` with each value of the `variables` that the population's risk
# goes by.
population_subjects <- function(fit, subjects) {
  variables <- c(prevalence_columns(fit$known_risk), prevalence_columns(fit[["death"]]$life_table))
  if (length(fit$death_columns) > 0) {
    variables <- names(fit$typical)
  }
  people <- subjects$people
  variables <- intersect(variables, names(people))
  rows <- if (length(variables) > 0) which(!duplicated(people[variables])) else 1L
  people <- people[rows, , drop = FALSE]
  is.na(people[[subjects$column]]) <- TRUE
  list(people = people, status = rep(NA, length(rows)), rows = rows, variables = variables)
}

# Words stand for themselves, and other values after their variable's name.
name_carrier_curves <- function(who, variables) {
  shown <- function(x, name) {
    x <- unlabel(x)
    is_word <- (is.factor(x) || is.character(x)) && all(grepl("^[[:alpha:]]{4}", x))
    if (is_word) as.character(x) else paste(name, "=", format(x, trim = TRUE, justify = "none"))
  }
  do.call(paste, c(list(who), unname(Map(shown, variables, names(variables))), sep = ", "))
}
