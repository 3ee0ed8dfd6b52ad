#' Simulate a trait that clusters in families
#'
#' Each person has a normal liability, and carries the trait when it passes the threshold that gives
#' the prevalence. Families are nuclear, and the first child is the proband; nobody is selected for
#' the trait.
#'
#' @param sizes The number of people in each family. The default is the shape of Yan and Tamboli's
#'   study.
#' @param prevalence The chance that a person carries the trait.
#' @param correlation The correlation of any two relatives' liabilities; 0 is no aggregation.
#' @param parents `"examined"`: two of each family of three or more are the parents. `"unexamined"`:
#'   `sizes` counts siblings, and the parents have rows with a missing trait. `"absent"`: likewise,
#'   but without rows.
#' @return A pedigree with the 0/1 column `trait`.
#' @inherit concordance_test references
#' @examples
#' set.seed(1)
#' study <- simulate_concordance(rep(4, 200), prevalence = 0.2, correlation = 0.3)
#' concordance_test(study, "trait")
#' @export
simulate_concordance <- function(
  sizes = rep(3:7, c(197, 32, 5, 3, 1)),
  prevalence = 0.2,
  correlation = 0,
  parents = c("examined", "unexamined", "absent")
) {
  sizes <- check_sizes(sizes)
  parents <- check_choice(parents)
  carrier <- call_rust(
    rs_simulate_concordance,
    list(
      sizes = sizes,
      prevalence = check_probability(prevalence),
      correlation = check_number(correlation, 0, 1)
    ),
    random = TRUE
  )$carrier
  with_parents <- parents == "examined" & sizes >= 3
  people <- nuclear_families(sizes - 2L * with_parents)
  examined <- people$id > 2 | with_parents[people$famid]
  people$proband <- people$id == 3
  people$trait <- replace(rep(NA_integer_, nrow(people)), examined, as.integer(carrier))
  as_pedigree(if (parents == "unexamined") people else take_rows(people, examined))
}
