#' List the pairs of relatives
#'
#' One row for each pair of people in the same family, with what they are to each other.
#'
#' Kinship is the chance that an allele drawn from each of the two is identical by descent. It is
#' exact under inbreeding, and for identical twins and their descendants. In a large family it comes
#' from each pair's own ancestors, so one kind of pair can be listed in a pedigree of any size.
#'
#' @section Kinds of pair:
#' `sibling` (full, identical twins included), `half_sibling`, `parent_child`, `father_child`,
#' `mother_child`, `spouse` (they share a child), `grandparent`, `avuncular` (a full sibling of a
#' parent), `cousin` (first), `mz_twin`, `maternal_half_sibling` and `paternal_half_sibling`. A pair
#' can be of two kinds at once.
#'
#' These names are the values of every `pairs` argument and the variables of every `association`
#' formula. There `kinship` and `relationship` are available too, and a person's column `v` as `v_1`
#' and `v_2`, or as `v` if it is the same within every pair. Member 1 is of the elder generation.
#' Within a generation there is no order, so a term that changes when the two are swapped is
#' refused: write `abs(age_1 - age_2)`, not `age_1 - age_2`.
#'
#' @param data A data frame with one row for each person, or a pedigree; see [as_pedigree()].
#' @param pairs `"all"`, or one or more kinds of pair.
#' @return A data frame with `famid`, `id_1`, `id_2`, `relationship` (a factor: the closest kind,
#'   else `"other_relative"` or `"unrelated"`), `kinship`, and a 0/1 column for each kind. For
#'   families described by family id alone, all but the ids are `NA`.
#' @references Lange K (2002). *Mathematical and Statistical Methods for Genetic Analysis*,
#'   2nd edition, chapter 5. Springer.
#' @examples
#' pairs <- relative_pairs(concordance_study)
#' table(pairs$relationship)
#' @export
relative_pairs <- function(data, pairs = "all") {
  study <- as_study(data)
  kinds <- check_pairs(study, pairs, c("all", pair_kinds))
  rows <- study$row[!is.na(study$row)]
  if (!"all" %in% kinds) {
    require_relationships(study, kinds, rows)
  }
  found <- list_pairs(study, rows, if (length(kinds) == 1) kinds else "all", kinship = TRUE)
  if (length(kinds) > 1 && !"all" %in% kinds) {
    wanted <- bitwAnd(found$kinds, sum(kind_bit(kinds))) != 0
    found <- lapply(found, `[`, wanted)
  }
  members <- elder_first(found)
  variables <- pair_variables(found, c("relationship", "kinship", pair_kinds))
  touching <- function(rows) {
    found$first %in% study$person[rows] | found$second %in% study$person[rows]
  }
  unknown <- which(
    touching(study$unplaced) |
      (study$described_by == "family" & variables$mz_twin == 0)
  )
  if (length(unknown) > 0) {
    variables <- lapply(variables, replace, unknown, NA)
  }
  if (length(study$unsexed) > 0) {
    either <- which(variables$parent_child == 1 & members$first %in% study$person[study$unsexed])
    variables$father_child[either] <- variables$mother_child[either] <- NA
  }
  id <- as.character(study$id)
  list2DF(c(
    list(
      famid = as.character(study$famid)[study$links$family[found$first]],
      id_1 = id[members$first],
      id_2 = id[members$second]
    ),
    variables
  ))
}

included_people <- function(study, rows) {
  replace(logical(length(study$row)), study$person[rows], TRUE)
}

list_pairs <- function(study, rows, kind = "all", kinship = FALSE) {
  call_rust(
    rs_pairs,
    list(
      links = study$links,
      included = included_people(study, rows),
      kind = kind,
      kinship = kinship
    ),
    label = "Listing pairs",
    culprits = function(i) name_families(study$famid[i])
  )
}

elder_first <- function(pairs) {
  swap <- which(pairs$generation > 0)
  list(
    first = replace(pairs$first, swap, pairs$second[swap]),
    second = replace(pairs$second, swap, pairs$first[swap])
  )
}

pair_variables <- function(pairs, names) {
  has <- function(kind) bitwAnd(pairs$kinds, kind_bit(kind)) != 0
  lapply(stats::setNames(nm = names), function(name) {
    if (name == "kinship") {
      return(pairs$kinship)
    }
    if (name != "relationship") {
      return(as.double(has(name)))
    }
    code <- length(closest_first) + 1L + (pairs$kinship == 0)
    for (k in rev(seq_along(closest_first))) {
      code[has(closest_first[k])] <- k
    }
    structure(code, levels = c(closest_first, "other_relative", "unrelated"), class = "factor")
  })
}

# Stops unless the table says enough to know these kinds of pair among `rows`.
require_relationships <- function(study, kinds, rows) {
  kinds <- setdiff(kinds, c("all", "family"))
  if ("mz_twin" %in% kinds && !any(c("mz_twin", "zygosity") %in% names(study$columns))) {
    abort(
      "`mz_twin` pairs need a column that labels identical twins: see `zygosity` and `mz_twin` in ",
      "?as_pedigree."
    )
  }
  kinds <- setdiff(kinds, "mz_twin")
  if (length(kinds) == 0) {
    return(invisible())
  }
  if (study$described_by == "family") {
    abort(
      listing(backticked(kinds)), " cannot be known from family ids alone. Add parent ids or ",
      "a `relation` column, give `sibships` or `zygosity` in as_pedigree(), or use all pairs.",
      paste0(" ", unnamed_relation_hint(study), recycle0 = TRUE)
    )
  }
  unplaced <- intersect(study$unplaced, rows)
  if (length(unplaced) > 0 && !any(study$by_relation)) {
    abort(
      listing(backticked(kinds)), " cannot be known for those who are not twins: ",
      name_rows(study, unplaced), ". If they are siblings, give `sibships = \"family\"` in ",
      "as_pedigree(); if not, give parent ids, or leave them out with `subset`."
    )
  }
  if (length(unplaced) > 0) {
    abort(
      listing(backticked(kinds)), " cannot be known, because `relation` does not fix the place ",
      "of ", name_rows(study, unplaced), ". Give parent ids, or leave them out with `subset`."
    )
  }
  unsexed <- intersect(study$unsexed, rows)
  if (length(unsexed) > 0 && any(c("father_child", "mother_child") %in% kinds)) {
    abort("Fathers cannot be told from mothers without the sex of ", name_rows(study, unsexed), ".")
  }
}
