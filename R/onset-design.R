design_format_version <- 1L
design_kinds <- c("spouse", "sibling", "parent_child", "father_child", "mother_child")

#' Describe and simulate a study of age at onset
#'
#' `onset_design()` describes two-generation families found through a patient, for
#' `simulate_onset()`, [onset_sample_size()] and [onset_efficiency()]. The defaults are section 3.1
#' of Zhong and Cook (2017).
#'
#' Onset is Weibull, with a binary covariate `x` that is independent between people. People are
#' screened at a random age, and those already affected become probands. The proband is equally
#' likely to be any examined member, and keeps the age at screening. Ages are normal, truncated to
#' lie above 0 and at most at `max_age`.
#'
#' @param tau Kendall's tau: one number for all pairs, or values named after kinds of pair
#'   (`spouse`, `sibling`, and `parent_child` or `father_child` and `mother_child`). A kind that is
#'   not named has a tau of 0, and is not in the model that is fitted.
#' @param beta The log hazard ratio of `x`.
#' @param kappa The Weibull shape.
#' @param median_onset The median age at onset when `x` is 0.
#' @param copula The true copula. Clayton's needs a single `tau` of 0 or more. The model that is
#'   fitted is always Gaussian.
#' @param children,parents The numbers of children and of examined parents in a family. Several
#'   numbers are used in turn. A single examined parent is as often the father as the mother.
#' @param exposure The chance that `x` is 1.
#' @param proband_age,parent_age,child_age The mean and the variance of each age at examination.
#' @param max_age The oldest age at examination.
#' @param design A result of `onset_design()`.
#' @param n The number of families.
#' @param relative_onsets Whether the onset ages of affected relatives are recorded too.
#' @return `onset_design()` returns a design, whose `coefficients` are the true parameters.
#'   `simulate_onset()` returns a pedigree with `proband`, `age`, `affected`, `onset` and `x`.
#'   Unexamined parents have rows with missing values.
#' @inherit onset_gee references
#' @examples
#' design <- onset_design(tau = c(spouse = 0.1, parent_child = 0.2, sibling = 0.4))
#' design
#' set.seed(1)
#' simulate_onset(design, 200)
#' @export
onset_design <- function(
  tau = 0.4,
  beta = log(1.2),
  kappa = 1.2,
  median_onset = 45,
  copula = c("gaussian", "clayton"),
  children = 2,
  parents = 2,
  exposure = 0.5,
  proband_age = c(50, 20),
  parent_age = c(60, 10),
  child_age = c(30, 10),
  max_age = 90
) {
  copula <- check_choice(copula)
  check_tau(tau, copula)
  check_number(kappa, 0, open = TRUE)
  check_number(max_age, 0, open = TRUE)
  log_lambda <- log(log(2)) / kappa - log(check_number(median_onset, 0, open = TRUE))
  gamma <- stats::setNames(2 * atanh(tau), names(tau) %||% "(Intercept)")
  ages <- Map(
    check_age_law,
    list(proband = proband_age, parent = parent_age, child = child_age),
    c("proband_age", "parent_age", "child_age"),
    max_age
  )
  shapes <- cbind(
    children = check_each(children, check_count, upper = 50),
    parents = check_each(parents, check_count, 0, 2)
  )
  design <- structure(
    list(
      format_version = design_format_version,
      tau = tau,
      copula = copula,
      median_onset = median_onset,
      coefficients = c(
        log_lambda = log_lambda,
        log_kappa = log(kappa),
        x = check_number(beta),
        gamma
      ),
      shapes = shapes,
      exposure = check_probability(exposure),
      ages = ages,
      max_age = max_age
    ),
    class = "kin_onset_design"
  )
  # Draws that are thrown away show at once whether the values of tau can hold together.
  call_rust(
    rs_simulate_onset,
    c(onset_design_input(design), list(n = 2 * nrow(shapes), .seed = c(0, 0)))
  )
  design
}

check_tau <- function(tau, copula) {
  if (!is.numeric(tau) || length(tau) == 0 || !isTRUE(all(abs(tau) < 1))) {
    refuse_argument(tau, "tau", "between -1 and 1")
  }
  kinds <- names(tau)
  valid <- if (is.null(kinds)) {
    length(tau) == 1
  } else {
    all(kinds %in% design_kinds) &&
      !anyDuplicated(kinds) &&
      !("parent_child" %in% kinds && any(design_kinds[4:5] %in% kinds))
  }
  if (!valid) {
    abort(
      "`tau` must be one number, or be named by spouse, sibling, and either parent_child or ",
      "father_child and mother_child."
    )
  }
  if (copula == "clayton" && (!is.null(kinds) || tau < 0)) {
    abort("Clayton's copula needs one unnamed `tau` of 0 or more.")
  }
}

check_age_law <- function(law, name, max_age) {
  if (
    !is.numeric(law) ||
      length(law) != 2 ||
      !isTRUE(law[1] > 0 && law[1] <= max_age && law[2] >= 0 && law[2] <= max_age^2)
  ) {
    refuse_argument(law, name, "a mean above 0 and at most `max_age`, and a variance")
  }
  unname(c(law[1], sqrt(law[2])))
}

check_design <- function(design) {
  if (!inherits(design, "kin_onset_design")) {
    refuse_argument(design, "design", "an onset_design()")
  }
  check_format_version(design$format_version, design_format_version, "design")
  design
}

# The ids of the examined members of each shape of family: 1 is the father and 2 the mother.
# The shapes come twice, so that a single parent is once of each sex.
examined_members <- function(design) {
  shapes <- design$shapes
  turn <- cumsum(shapes[, "parents"] == 1)
  Map(
    function(children, parents, lone) {
      c(list(NULL, lone, 1:2)[[parents + 1]], 2L + seq_len(children))
    },
    rep(shapes[, "children"], 2),
    rep(shapes[, "parents"], 2),
    1L + c(turn, turn + 1L) %% 2L
  )
}

onset_design_input <- function(design) {
  template <- function(ids) {
    elder <- pmin(rep(ids, each = length(ids)), ids)
    to_child <- pmax(rep(ids, each = length(ids)), ids) > 2
    z <- rbind(
      `(Intercept)` = 1,
      spouse = !to_child,
      sibling = elder > 2,
      parent_child = elder <= 2 & to_child,
      father_child = elder == 1 & to_child,
      mother_child = elder == 2 & to_child
    )
    list(
      ages = unlist(design$ages[ifelse(ids <= 2, "parent", "child")], use.names = FALSE),
      z = c(z[names(design$coefficients)[-(1:3)], ])
    )
  }
  clayton <- design$copula == "clayton" && design$tau > 0
  list(
    psi = unname(design$coefficients),
    clayton = if (clayton) 2 * design$tau / (1 - design$tau),
    design = list(
      templates = unname(lapply(examined_members(design), template)),
      proband_age = design$ages$proband,
      max_age = design$max_age,
      exposure = design$exposure,
      terms = length(design$tau)
    )
  )
}

#' @export
print.kin_onset_design <- function(x, ...) {
  warn_of_dots(...)
  spread <- function(values) paste(unique(range(values)), collapse = " to ")
  say(
    "Families of ",
    spread(x$shapes[, "parents"]),
    " examined parents and ",
    spread(x$shapes[, "children"]),
    " children, each found through a patient"
  )
  say(
    "Onset: Weibull with shape ",
    signif(exp(x$coefficients[["log_kappa"]]), 4),
    " and median ",
    x$median_onset,
    "; hazard ratio ",
    signif(exp(x$coefficients[["x"]]), 4),
    " for x, which ",
    100 * x$exposure,
    "% have"
  )
  say(
    "Dependence: ",
    c(gaussian = "Gaussian", clayton = "Clayton")[[x$copula]],
    " copula, tau ",
    paste0(x$tau, if (!is.null(names(x$tau))) paste0(" (", names(x$tau), ")"), collapse = ", ")
  )
  say("Mean ages: ", paste(names(x$ages), vapply(x$ages, `[`, 0, 1), collapse = ", "))
  invisible(x)
}

#' @rdname onset_design
#' @export
simulate_onset <- function(design, n, relative_onsets = FALSE) {
  n <- check_count(n, upper = 1e7)
  drawn <- call_rust(
    rs_simulate_onset,
    c(onset_design_input(check_design(design)), n = n),
    "Simulating",
    random = TRUE
  )
  members <- rep_len(examined_members(design), n)
  people <- nuclear_families(rep_len(design$shapes[, "children"], n))
  sizes <- lengths(members)
  # The core puts each proband first, and the others in order.
  place <- sequence(sizes)
  chosen <- rep(drawn$proband, sizes)
  member <- ifelse(place == 1, chosen, place - (place <= chosen))
  id <- unlist(members)[seq_along(place) - place + member]
  rows <- rep(which(people$id == 1), sizes) + id - 1
  spread <- function(values) replace(rep(values[NA_integer_], nrow(people)), rows, values)
  people$proband <- spread(place == 1) %in% TRUE
  people$age <- spread(drawn$age)
  people$affected <- spread(as.integer(!is.na(drawn$onset)))
  people$onset <- spread(replace(drawn$onset, place > 1 & !check_flag(relative_onsets), NA))
  people$x <- spread(as.integer(drawn$x))
  as_pedigree(people)
}
