# The variance components: those that the pedigree gives, and the nests of terms (1 | nest).

pedigree_components <- c("additive", "dominance", "sibship", "family", "maternal")

check_components <- function(components) {
  if (identical(components, "E")) {
    return(character())
  }
  letters <- c(A = "additive", C = "sibship", D = "dominance")
  if (is.character(components) && grepl("^A?[CD]{0,2}E?$", paste(components, collapse = ""))) {
    components <- unname(letters[setdiff(unlist(strsplit(components, "")), "E")])
  }
  unique(check_choice(components, pedigree_components, several = TRUE))
}

label_components <- function(components) {
  if (length(components) == 0) "residual alone" else paste(components, collapse = " + ")
}

check_components_known <- function(model, components) {
  kinds <- setdiff(intersect(components, pedigree_components), "family")
  if (length(kinds) > 0 && model$study$described_by == "family") {
    abort(
      listing(backticked(kinds)), " cannot be known from family ids alone. Add parent ids or a ",
      "`relation` column, or see `zygosity` and `sibships` in ?as_pedigree."
    )
  }
  require_relationships(model$study, kinds, model$rows)
  if (all(model$sizes < 2)) {
    abort("No family has two members to analyse, so no share can be estimated.")
  }
  if ("family" %in% components && length(unique(family_of_rows(model$study, model$rows))) < 2) {
    abort("The `family` component needs several families.")
  }
  if (!is.null(model$study$joining_nests) && model$ascertainment$is_selective) {
    abort(
      "Families that were found through patients must be independent, but they share groups of ",
      listing(backticked(model$study$joining_nests)), ". If its labels are meant within ",
      "families, write as in (1 | famid:", model$study$joining_nests[1], "); if not, make it a ",
      "covariate."
    )
  }
}

# The coefficients of one kind of pair, without inbreeding, in `rows` rows.
component_design <- function(components, kind, rows) {
  coefficients <- if (kind == "population") {
    stats::setNames(numeric(length(components)), components)
  } else {
    c(
      additive = 2 * kind_kinship[[kind]],
      dominance = switch(kind, mz_twin = 1, sibling = 1 / 4, 0),
      sibship = kind %in% c("mz_twin", "sibling"),
      family = 1,
      maternal = switch(
        kind,
        mz_twin = ,
        sibling = ,
        maternal_half_sibling = 1,
        half_sibling = NA,
        0
      )
    )
  }
  unknown <- components[is.na(coefficients[components])]
  if (length(unknown) > 0) {
    abort(
      "That two people are a ", quoted(kind), " pair does not say whether they share ",
      listing(backticked(unknown)), ", so nothing can be predicted of one from the other.",
      if ("maternal" %in% unknown) " Ask for maternal or paternal half-siblings."
    )
  }
  matrix(coefficients[components], rows, length(components), byrow = TRUE)
}

# The terms of a formula's right side that are added to the rest, and not within an interaction.
summands <- function(side) {
  name <- called_name(side)
  if (name == "+" || name == "(" && !called_name(side[[2]]) %in% c("|", "||")) {
    return(unlist(lapply(as.list(side)[-1], summands), recursive = FALSE))
  }
  if (name == "-" && length(side) == 3) summands(side[[2]]) else list(side)
}

is_nest <- function(term) {
  called_name(term) == "(" && called_name(term[[2]]) == "|" && identical(term[[2]][[2]], 1)
}

without_nests <- function(formula) {
  strip <- function(side) {
    if (is_nest(side)) {
      return(NULL)
    }
    if (called_name(side) == "-" && length(side) == 3) {
      return(call("-", strip(side[[2]]) %||% 1, side[[3]]))
    }
    if (!called_name(side) %in% c("+", "(") || !any(vapply(summands(side), is_nest, NA))) {
      return(side)
    }
    Reduce(function(a, b) call("+", a, b), Filter(Negate(is.null), lapply(side[-1], strip)))
  }
  formula[[3]] <- strip(formula[[3]]) %||% 1
  formula
}

# Each nest's label for each row of `data`. As in lme4, a:b is each combination, and a/b is a and
# a:b.
nest_terms <- function(formula, data) {
  groupings <- lapply(Filter(is_nest, summands(formula[[3]])), function(term) term[[2]][[3]])
  nests <- list()
  for (grouping in groupings) {
    what <- paste0("the term `(1 | ", deparse1(grouping), ")`")
    terms <- stats::terms(stats::as.formula(call("~", grouping), environment(formula)))
    frame <- evaluating(what, stats::model.frame(terms, data, na.action = NULL))
    if (ncol(frame) == 0 || nrow(frame) != nrow(data) || any(lengths(lapply(frame, dim)) > 0)) {
      abort("The grouping of ", what, " must have one value for each row of `data`.")
    }
    for (name in labels(terms)) {
      keys <- lapply(frame[attr(terms, "factors")[, name] > 0], group_keys, name, NULL)
      is_known <- stats::complete.cases(list2DF(keys))
      # A grouping may have the name of another component.
      own <- if (name %in% c(pedigree_components, "residual", "phenotypic")) paste("1 |", name)
      nests[[own %||% name]] <- replace(do.call(joint_key, unname(keys)), !is_known, NA)
    }
  }
  nests
}

shared_nests <- function(formulas, data) {
  nests <- lapply(formulas, nest_terms, data)
  if (!all(vapply(nests, function(own) setequal(names(own), names(nests[[1]])), NA))) {
    abort("A term (1 | nest) is a component of all the traits, so each formula must have it.")
  }
  nests[[1]]
}

# Families that share a nest are not independent, so they become one `cluster`, which the first of
# them names. `joining_nests` are those that did it.
with_nests <- function(study, nests, selected) {
  study$nests <- nests
  rows <- which(selected & has_nests(study))
  family <- study$cluster[rows]
  leaders <- lapply(nests, function(nest) family[match(nest[rows], nest[rows])])
  joined <- names(Filter(function(leader) any(leader != family), leaders))
  if (length(joined) > 0) {
    group <- connected_groups(length(study$famid), rep(family, length(nests)), unlist(leaders))
    study$cluster <- match(group, group)[study$cluster]
    study$joining_nests <- joined
  }
  study
}

has_nests <- function(study) Reduce(`&`, lapply(study$nests, Negate(is.na)), TRUE)

# For the core, by the people of the pedigree.
nest_labels <- function(study) {
  if (length(study$nests) > 0) lapply(study$nests, function(nest) nest[study$row])
}

describe_nests <- function(model) {
  nests <- model$study$joining_nests
  if (!is.null(nests)) {
    paste0(
      "Families that share a group of ", listing(backticked(nests), last = "or"),
      " count as one. That makes ", big_number(length(model$sizes)), " of ",
      big_number(length(unique(family_of_rows(model$study, model$rows)))), "."
    )
  }
}
