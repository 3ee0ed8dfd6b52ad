#' The polygenic transmission disequilibrium test
#'
#' Tests whether affected children inherit a higher polygenic score than the mean of their parents'
#' (Weiner et al. 2017). Like the TDT, it cannot be biased by ancestry.
#'
#' A child's deviation is their score less their midparent's, in units of the standard deviation of
#' the affected children's midparent scores. Its mean has a t test. Every affected child with both
#' parents scored counts, since siblings' deviations are independent. Identical twins count once.
#'
#' Unaffected siblings are the control, in the same unit. Their mean should be 0, or slightly on the
#' other side of it. If it lies with the patients', children and parents were probably typed or
#' scored differently, and only the difference between the two groups is to be trusted. There is a
#' warning then, and also when children's scores do not follow their midparent's with a slope near
#' 1, as when samples are mixed up.
#'
#' Score everyone on the same autosomal markers and on one scale, with weights that were not
#' estimated in these families.
#'
#' @inheritParams tau_test
#' @param trait The name of a binary column.
#' @param score The name of the column of scores, for parents and children.
#' @param subset Whose traits count, evaluated in `data`. Every parent's score still informs.
#' @param conf.level The level of the intervals.
#' @return An `htest` with `estimate` (the affected children's mean deviation), `conf.int`,
#'   `statistic` (t), `parameter` (df), `p.value`, `stderr`, `counts`, `midparent_sd`, and two data
#'   frames. `groups`, which `summary()` returns, has the tests of the affected, of their unaffected
#'   siblings, and Welch's of the difference. `deviations` has each child's.
#'
#'   `plot()` draws the two groups' means and intervals.
#' @references Weiner DJ et al. (2017). Polygenic transmission disequilibrium confirms that common
#'   and rare variation act additively to create risk for autism spectrum disorders. *Nature
#'   Genetics* 49, 978--985.
#' @examples
#' # Simulated families of two children, in whom the score raises the risk.
#' set.seed(1)
#' people <- data.frame(famid = rep(1:1000, each = 4), id = 1:4, father = c(0, 0, 1, 1))
#' people$mother <- 2 * people$father
#' people$score <- rnorm(4000)
#' child <- people$id > 2
#' midparent <- rep(tapply(people$score[!child], people$famid[!child], mean), each = 2)
#' people$score[child] <- midparent + rnorm(2000, sd = sqrt(1 / 2))
#' people$ill <- runif(4000) < plogis(-2 + 0.5 * people$score)
#'
#' test <- polygenic_tdt(people, "ill", "score")
#' test
#' plot(test)
#' @export
polygenic_tdt <- function(data, trait, score, subset, conf.level = 0.95) {
  level <- check_probability(conf.level)
  study <- new_marker_study(data, "family", substitute(subset), parent.frame())
  column <- function(name) unlabel(check_plain_column(study$data[[name]], name))
  status <- as_binary(column(check_column(study$data, trait)), trait)
  scores <- as_number(column(check_column(study$data, score)), score)
  found <- call_rust(
    rs_polygenic_tdt,
    list(
      links = study$links,
      status = as.double(replace(status, !study$selected, NA))[study$row],
      scores = as.double(scores)[study$row],
      level = level
    )
  )
  check_polygenic_support(found, trait, score, scores)
  tests <- as.data.frame(matrix(found$tests, 4, byrow = TRUE))
  names(tests) <- c("estimate", "std.error", "df", "p.value", "conf.low", "conf.high")
  sizes <- c(found$affected, length(found$people) - found$affected)
  groups <- cbind(
    group = c("affected", "unaffected siblings", "difference"),
    n = c(sizes, sum(sizes)),
    tests[1:3, ]
  )
  rows <- which(study$candidates)
  selected <- study$selected[rows]
  used <- rows %in% study$row[found$people]
  # Those who could be used, had they a patient for a sibling or no twin, are not "missing".
  complete <- !is.na(status[rows] + scores[rows] + midparent_scores(study, scores)[rows])
  new_test(
    "kin_polygenic",
    statistic = c(t = groups$estimate[1] / groups$std.error[1]),
    parameter = c(df = groups$df[1]),
    p.value = groups$p.value[1],
    conf.int = structure(c(groups$conf.low[1], groups$conf.high[1]), conf.level = level),
    estimate = c(`mean deviation` = groups$estimate[1]),
    null.value = c(`mean deviation` = 0),
    stderr = groups$std.error[1],
    alternative = "two.sided",
    method = "Polygenic transmission disequilibrium test",
    data.name = paste(score, "in", counted(sizes[1], "child", "children"), "with", trait),
    midparent_sd = found$unit,
    groups = groups,
    deviations = list2DF(list(
      famid = as.character(study$famid[study$links$family[found$people]]),
      id = as.character(study$id[found$people]),
      affected = rep(c(TRUE, FALSE), sizes),
      deviation = found$deviations
    )),
    counts = count_usage(family_of_rows(study, rows), selected & (used | !complete), used),
    unit = usage_unit("family"),
    notes = c(
      sprintf("The unit is the midparent scores' standard deviation, %.4g.", found$unit),
      describe_control(groups),
      raise_doubts(polygenic_cautions(groups, tests[4, ], score))
    )
  )
}

midparent_scores <- function(study, scores) {
  own <- scores[study$row]
  ((own[study$links$father] + own[study$links$mother]) / 2)[study$person]
}

check_polygenic_support <- function(found, trait, score, scores) {
  if (found$affected < 2) {
    abort(
      "The test needs at least two children with ", backticked(trait), " who have ",
      backticked(score), ", as both their parents do. Found ", found$affected, "."
    )
  }
  if (found$unit <= 1e-10 * max(abs(scores), na.rm = TRUE)) {
    abort("Every midparent has the same ", backticked(score), ", so there is no unit.")
  }
  if (found$tests[2] <= 1e-10) {
    abort("Every affected child has the same deviation. Check ", backticked(score), ".")
  }
}

describe_control <- function(groups) {
  if (is.na(groups$p.value[2])) {
    return(paste(
      "There are too few unaffected siblings for a control, so a difference in how children and",
      "parents were typed would pass for an effect."
    ))
  }
  line <- function(k) {
    sprintf(
      "%.3g (%.3g to %.3g), p = %s", groups$estimate[k], groups$conf.low[k], groups$conf.high[k],
      format_p(groups$p.value[k])
    )
  }
  paste0(
    "Control, ", counted(groups$n[2], "unaffected sibling"), ": ", line(2), ". Difference: ",
    line(3), "."
  )
}

# Choosing the affected flattens the slope a little, so it must be far from 1 as well as surely so.
polygenic_cautions <- function(groups, slope, score) {
  c(
    if (isTRUE(groups$p.value[2] < 0.01 && prod(groups$estimate[1:2]) > 0)) {
      paste(
        "Unaffected siblings deviate from their parents in the same direction as the affected.",
        "Children and parents may have been typed or scored differently: trust only the difference."
      )
    },
    if (isTRUE(abs(slope$estimate - 1) > max(0.15, 3.5 * slope$std.error))) {
      paste0(
        "Children's ", backticked(score), " follows their midparent's with a slope of ",
        sprintf("%.2f", slope$estimate), ", where inheritance gives 1. Check for mixed-up ",
        "samples, and that everyone has the same markers and scale: the test can be biased."
      )
    }
  )
}

#' @rdname polygenic_tdt
#' @param object,x A test.
#' @param ... For `plot()`, passed to [plot()].
#' @export
summary.kin_polygenic <- function(object, ...) {
  check_no_dots(...)
  object$groups
}

#' @rdname polygenic_tdt
#' @param parm The one parameter, the mean deviation.
#' @param level The level of the interval.
#' @export
confint.kin_polygenic <- function(object, parm, level = 0.95, ...) {
  check_no_dots(...)
  if (!missing(parm)) {
    choose_parm(c(`mean deviation` = 1), parm)
  }
  limits <- object$estimate + object$stderr * stats::qt(interval_tails(level), object$parameter)
  matrix(limits, 1, dimnames = list(names(object$estimate), names(interval_tails(level))))
}

#' @rdname polygenic_tdt
#' @param conf.int Whether `tidy()` gives the interval, as it does by default.
#' @param exponentiate Must be `FALSE`, since a deviation is no logarithm.
#' @export
tidy.kin_polygenic <- function(x, ..., conf.int = NULL, conf.level = NULL, exponentiate = FALSE) {
  check_no_dots(...)
  refuse_exponentiate(exponentiate)
  level <- wanted_level(conf.int, conf.level, attr(x$conf.int, "conf.level"))
  with_limits(test_row(x), if (!is.null(level)) stats::confint(x, level = level))
}

#' @rdname polygenic_tdt
#' @export
plot.kin_polygenic <- function(x, ...) {
  groups <- take_rows(x$groups, which(!is.na(x$groups$p.value[1:2])))
  labels <- paste0(groups$group, " (", big_number(groups$n), ")")
  plot_forest(
    groups,
    labels,
    "deviation from the midparent, in its standard deviations",
    FALSE,
    ...
  )
  invisible(x)
}
