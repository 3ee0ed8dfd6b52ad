# Whom a marker test used, and in which families it could have seen a Mendel error.

# For each person, whether they have any call. Chunks of checkpoint format 2 did not record it.
typed_people <- function(run, checks) (checks$typed %||% 1) > 0 & !is.na(run$setup$input$samples)

# For each person: their nuclear `family`, and its numbers of typed `parents` and `children`, in
# which identical twins count once.
describe_sibships <- function(links, typed) {
  family <- sibship_keys(links)
  twin <- !is.na(links$twin_set) & typed
  repeated <- replace(twin, twin, duplicated(links$twin_set[twin]))
  count <- function(people) tabulate(family[people], max(family))[family]
  list(
    family = family,
    parents = typed[links$father] %in% TRUE + typed[links$mother] %in% TRUE,
    children = count(typed & !repeated),
    has_twins = count(repeated) > 0
  )
}

has_several_alleles <- function(run) any(run$plan$tested$alleles > 2)

# Whether each person's genotype has a null law that is not certain.
can_transmit <- function(run, sibships) {
  if (run$options$test == "tdt") {
    return(sibships$parents == 2)
  }
  one_will_do <- !run$options$by_region && (run$setup$on_x || has_several_alleles(run))
  sibships$parents + one_will_do >= 2 | sibships$children >= 2
}

# Someone who scores 0 matters only to the law of a sibling who does not, where a parent is untyped.
is_uninformative <- function(input, sibships, typed) {
  offsets <- if (ncol(input$covariates) == 0) replace(input$offset, input$kernel != "offset", NA)
  is_zero <- input$traits == rep(offsets %||% NA, each = nrow(input$traits))
  has_score <- rowSums(!is.na(input$traits) & !is_zero %in% TRUE) > 0
  informs_law <- !input$tdt &
    sibships$parents < 2 &
    sibships$family %in% sibships$family[has_score & typed]
  !has_score & !informs_law
}

# The counts of count_usage(), with the offspring who add nothing under their own heads. In a
# `single` test, those include the families with a Mendel error.
marker_usage <- function(run, checks, single = FALSE) {
  study <- run$study
  rows <- which(study$candidates)
  person <- study$person[rows]
  typed <- typed_people(run, checks)
  used <- run$setup$known[rows] & typed[person]
  idle <- list()
  if (run$options$design == "family") {
    sibships <- describe_sibships(study$links, typed)
    faulty <- if (single) sibships$family[checks$first_child[checks$sums$family_errors > 0]]
    idle <- list(
      people_unaffected = is_uninformative(run$setup$input, sibships, typed)[person],
      people_without_parents = !can_transmit(run, sibships)[person],
      people_inconsistent = sibships$family[person] %in% faulty
    )
  }
  for (cause in names(idle)) {
    dropped <- used & idle[[cause]]
    used <- used & !dropped
    idle[[cause]] <- sum(dropped)
  }
  counts <- count_usage(family_of_rows(study, rows), study$selected[rows], used)
  counts[["people_missing"]] <- counts[["people_missing"]] - sum(unlist(idle))
  c(counts, unlist(idle))
}

# Without a typed parent, any genotypes of two alleles are possible, as are any two siblings'.
# One flag for each nuclear family with a typed child, named by its first child.
checkable_families <- function(run, checks) {
  links <- run$study$links
  typed <- typed_people(run, checks)
  sibships <- describe_sibships(links, typed)
  is_child <- !is.na(links$father) | !is.na(links$mother)
  first <- which(is_child & sibships$children > 0 & !duplicated(sibships$family))
  checkable <- sibships$parents > 0 |
    sibships$has_twins |
    has_several_alleles(run) & sibships$children > 2
  stats::setNames(checkable[first], first)
}

describe_unchecked <- function(checkable) {
  if (!all(checkable)) {
    paste0(
      "No Mendel error could be seen between relatives in ",
      if (any(checkable)) paste(big_number(sum(!checkable)), "of the ") else "any of the ",
      counted(length(checkable), "nuclear family", "nuclear families"),
      ", for want of a typed parent. A swapped sample there passes unnoticed."
    )
  }
}
