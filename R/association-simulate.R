# Table 2 of Zhang, Liu and Wang: P(Y <= k), in columns for 0, 1 and 2 copies of the trait allele.
published_penetrances <- list(
  `3` = cbind(c(0.70, 0.90), c(0.30, 0.60), c(0.10, 0.50)),
  `4` = cbind(c(0.70, 0.80, 0.90), c(0.30, 0.50, 0.70), c(0.10, 0.35, 0.60)),
  `5` = cbind(c(0.70, 0.77, 0.85, 0.92), c(0.20, 0.45, 0.65, 0.80), c(0.05, 0.35, 0.55, 0.75)),
  `6` = cbind(
    c(0.60, 0.68, 0.72, 0.76, 0.80),
    c(0.20, 0.32, 0.52, 0.68, 0.80),
    c(0.05, 0.35, 0.48, 0.60, 0.72)
  )
)

#' Simulate a marker and ordinal traits, and find the power to detect it
#'
#' `simulate_association()` draws one study as in section 3 of Zhang, Liu and Wang (2010): nuclear
#' families with a marker near a trait locus, and ordinal traits that are independent given that
#' locus. `association_power()` draws many, and applies [tau_test()] with the sign kernel and
#' [fbat_test()] on centred traits to each.
#'
#' The paper does not state its family size or number of traits. Trios with two traits, the
#' defaults, reproduce its Table 4.
#'
#' @param n The number of families. `association_power()` takes several.
#' @param categories The number of levels of each trait, 3 to 6, with the penetrances of the paper's
#'   Table 2.
#' @param delta The linkage disequilibrium P(AD) - P(A)P(D) between marker allele A and trait allele
#'   D. The null hypothesis is 0.
#' @param marker_frequency,trait_frequency The frequencies of A and D.
#' @param recombination The recombination fraction between the two loci.
#' @param traits The number of traits.
#' @param offspring The number of children, at most 30; several numbers are recycled over families.
#' @param untyped The chance that a parent is untyped.
#' @param admixture Families come from two populations of equal size, in which the frequencies of
#'   both A and D differ by this much.
#' @param penetrance Instead of `categories`: a matrix of P(Y <= k), with a row for each level but
#'   the last and columns for 0, 1 and 2 copies of D.
#' @param ... Arguments of `simulate_association()`.
#' @param sig.level One or more significance levels.
#' @param replicates The number of simulated studies for each `n`.
#' @return `simulate_association()` returns a pedigree with `marker` (alleles A and B) and the
#'   children's `trait1`, `trait2`, .... `association_power()` returns a data frame with `n`,
#'   `sig.level`, `test` (`"tau"` or `"fbat"`), `power` and its Monte Carlo `std.error`; see
#'   [kin_power] for its plot.
#' @inherit tau_test references
#' @examples
#' set.seed(1)
#' simulate_association(200)
#' association_power(c(200, 400), categories = 5, sig.level = 0.001)
#' @export
simulate_association <- function(
  n,
  categories = 3,
  delta = 0.11,
  marker_frequency = 0.3,
  trait_frequency = 0.3,
  recombination = 0.01,
  traits = 2,
  offspring = 1,
  untyped = 0,
  admixture = 0,
  penetrance = NULL
) {
  scenario <- check_scenario(mget(names(formals())[-1]))
  n <- check_count(n, upper = 1e7)
  drawn <- call_rust(rs_simulate_association, c(scenario, n = n), random = TRUE)
  people <- nuclear_families(rep_len(scenario$offspring, n))
  child <- people$id > 2
  codes <- replace(replace(people$id, child, drawn$children), !child, drawn$parents)
  people$marker <- c("A/A", NA, "A/B", "B/B")[codes]
  levels <- matrix(drawn$levels, scenario$traits)
  for (k in seq_len(scenario$traits)) {
    people[[paste0("trait", k)]] <- replace(rep(NA_integer_, length(child)), child, levels[k, ])
  }
  as_pedigree(people)
}

#' @rdname simulate_association
#' @export
association_power <- function(n, ..., sig.level = 0.05, replicates = 1000) {
  given <- list(...)
  defaults <- as.list(formals(simulate_association))[-1]
  do.call(check_no_dots, given[!(names(given) %||% rep("", length(given))) %in% names(defaults)])
  scenario <- check_scenario(utils::modifyList(defaults, given))
  levels <- check_each(sig.level, check_probability)
  replicates <- check_count(replicates)
  n <- check_each(n, check_count, upper = 1e7, name = "n")
  power <- unlist(lapply(n, function(families) {
    call_rust(
      rs_association_power,
      c(scenario, list(n = families, levels = levels, replicates = replicates)),
      "Simulating",
      random = TRUE
    )$rejections /
      replicates
  }))
  grid <- expand.grid(test = c("tau", "fbat"), sig.level = levels, n = n, stringsAsFactors = FALSE)
  structure(
    list2DF(c(rev(grid), list(power = power, std.error = sqrt(power * (1 - power) / replicates)))),
    class = c("kin_power_table", "data.frame")
  )
}

check_scenario <- function(given) {
  within <- function(name, lower, upper) check_number(given[[name]], lower, upper, name = name)
  penetrance <- given$penetrance %||%
    published_penetrances[[as.character(check_count(given$categories, 3, 6, "categories"))]]
  valid <- is.matrix(penetrance) &&
    is.numeric(penetrance) &&
    ncol(penetrance) == 3 &&
    nrow(penetrance) > 0 &&
    isTRUE(all(diff(rbind(0, penetrance, 1)) >= 0))
  if (!valid) {
    abort("`penetrance` must be a matrix with three columns of cumulative probabilities.")
  }
  list(
    penetrance = penetrance + 0,
    delta = within("delta", -0.25, 0.25),
    marker_frequency = within("marker_frequency", 0, 1),
    trait_frequency = within("trait_frequency", 0, 1),
    recombination = within("recombination", 0, 0.5),
    untyped = within("untyped", 0, 1),
    admixture = within("admixture", 0, 1),
    traits = check_count(given$traits, 1, 100, "traits"),
    offspring = check_each(given$offspring, check_count, upper = 30, name = "offspring")
  )
}
