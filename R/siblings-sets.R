# The kinds of set within which relatives are compared. The core's `siblings/sets.rs` forms them.

# The kind of pair that the table must be able to tell, for each kind of set.
set_kinds <- c(
  sibling = "sibling",
  maternal_half_sibling = "maternal_half_sibling",
  paternal_half_sibling = "paternal_half_sibling",
  mz_twin = "mz_twin",
  dz_twin = "mz_twin",
  maternal_cousin = "cousin",
  paternal_cousin = "cousin"
)

set_definitions <- c(
  sibling = "full siblings",
  maternal_half_sibling = "a mother's children by different fathers, one of each sibship",
  paternal_half_sibling = "a father's children by different mothers, one of each sibship",
  mz_twin = "identical twins",
  dz_twin = "twins not known to be identical",
  maternal_cousin = "children of full sisters, one of each",
  paternal_cousin = "children of full brothers, one of each"
)

check_set_kinds <- function(sets) {
  unsided <- intersect(if (is.character(sets)) sets, c("half_sibling", "cousin"))
  if (length(unsided) > 0) {
    abort(
      quoted(unsided[1]), " makes no separate sets, since a person has such relatives on two ",
      "sides. Ask for ", listing(quoted(paste0(c("maternal_", "paternal_"), unsided[1]))), "."
    )
  }
  unique(check_choice(sets, names(set_kinds), several = TRUE, name = "sets"))
}

# What the core needs to form these `sets` among the `rows`.
set_input <- function(study, sets, rows) {
  if ("dz_twin" %in% sets && !"zygosity" %in% names(study$columns)) {
    abort("\"dz_twin\" sets need a column that says who is a twin: see `zygosity` in ?as_pedigree.")
  }
  require_relationships(study, unique(set_kinds[sets]), rows)
  people <- study$person[rows]
  list(
    links = study$links,
    people = people,
    births = if ("dz_twin" %in% sets) study$twin_birth[people],
    has_both_parents = if (any(endsWith(sets, "half_sibling"))) has_both_parents(study, rows)
  )
}

# A parent who was only implied may be the one that the table names for another child.
has_both_parents <- function(study, rows) {
  unknown <- c(NA, study$implied$sibship, study$implied$twins)
  is_named <- function(parents) !parents[study$person[rows]] %in% unknown
  named <- is_named(study$links$father) & is_named(study$links$mother)
  if (any(study$by_relation)) named | study$by_relation[rows] else named
}

# `found` is the core's answer for one `kind`.
check_sets_found <- function(found, kind, study) {
  if (found$passed_over > 0 && "id" %in% study$made_up) {
    abort(
      quoted(kind), " sets take the first by id of closer relatives, but the data have no ids. ",
      "Add ids that do not depend on the outcome, or choose one of each with `subset`."
    )
  }
}

describe_sets <- function(found, kind, study, used) {
  left_out <- c(
    if (found$passed_over > 0) {
      paste(big_number(found$passed_over), "who come after a closer relative by id")
    },
    if (found$uncertain > 0) paste(big_number(found$uncertain), "whose other parent is unknown")
  )
  paste0(
    kind, ": ", counted(found$sets, "set"), " of ", set_definitions[[kind]], ", with ",
    counted(found$people, "person", "people"), ".",
    if (length(left_out) > 0) paste0(" Left out are ", listing(left_out), "."),
    paste0(" ", describe_identical_siblings(study, kind, used), recycle0 = TRUE)
  )
}
