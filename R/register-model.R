# When a heritability is that of a register, and what the core then needs.

register_kinds <- c(
  "sibling",
  "parent_child",
  "maternal_half_sibling",
  "paternal_half_sibling",
  "cousin"
)

# The evaluated responses if the model is a register's, and otherwise NULL. Without `pairs`, it is
# one only where the likelihoods of separate families would refuse a family for its size.
register_responses <- function(formulas, study, selected, given) {
  evaluated <- function() lapply(formulas, evaluate_response, study$data)
  if (!is.null(given$pairs)) {
    return(evaluated())
  }
  if (
    max(tabulate(study$cluster)) <= largest_full_family || asks_for_families(study, selected, given)
  ) {
    return(NULL)
  }
  responses <- evaluated()
  has_trait <- function(formula, response) {
    columns <- study$data[intersect(all.vars(formula[[3]]), names(study$data))]
    columns <- Filter(anyNA, c(list(unclass(response$value)), columns))
    if (length(columns) == 0) TRUE else do.call(stats::complete.cases, unname(columns))
  }
  sizes <- tabulate(study$cluster[selected & Reduce(`|`, Map(has_trait, formulas, responses))])
  is_large <- max(sizes) > largest_pairwise_family ||
    max(sizes) > largest_full_family && effective_clusters(sizes[sizes > 0]) < dominated_below
  if (is_large && !all(vapply(responses, `[[`, "", "kind") == "quantity")) responses
}

asks_for_families <- function(study, selected, given) {
  !is.null(given$likelihood) &&
    check_choice(given$likelihood, c("full", "pairwise"), name = "likelihood") == "full" ||
    register_ascertainment(study, selected, given)$is_selective
}

register_ascertainment <- function(study, selected, given) {
  check_ascertainment(given$ascertainment) %||% default_ascertainment(study$proband[selected])
}

check_register_arguments <- function(formulas, study, selected, given) {
  where <- "The heritability of a register, over kinds of `pairs`, "
  if (register_ascertainment(study, selected, given)$is_selective) {
    abort(
      where, "takes a sample of the population, and not families found through patients. If the ",
      "probands were not chosen for this trait, use ascertainment = \"none\"."
    )
  }
  nests <- unlist(lapply(formulas, function(own) Filter(is_nest, summands(own[[3]]))))
  refused <- c(
    if (asks_for_families(study, selected, given)) "has no likelihood = \"full\".",
    if (given$asks_reml) "is by pairwise likelihood, and not REML.",
    if (!is.null(given$by)) {
      paste(
        "takes no `by`. Use `subset`, or make a trait for each group that is NA in the others:",
        "genetic_correlation() of those is the one between the groups."
      )
    },
    if (length(nests) > 0) "takes no term (1 | nest). Make the nest, such as a herd, a covariate.",
    if ("family" %in% given$components) "has no `family` component. Use `sibship` or `maternal`.",
    if (!is.null(given$of_onset$spline_df)) "has free rates in bands of age, and no `spline_df`.",
    if (!is.null(given$of_onset$mortality)) {
      "gives no risks by age, so it has no use for `mortality`. familial_risk() takes it."
    }
  )
  if (length(refused) > 0) {
    abort(where, refused[1])
  }
}

# No pair is then of two kinds, and each kind has one coefficient for each component.
kinds_to_walk <- function(pairs) {
  halves <- c("maternal_half_sibling", "paternal_half_sibling")
  pairs <- unique(unlist(lapply(pairs, function(own) if (own == "half_sibling") halves else own)))
  pairs[!kind_implies[pairs] %in% pairs]
}

register_model <- function(formulas, responses, study, selected, given) {
  check_register_arguments(formulas, study, selected, given)
  check_no_trait_as_covariate(formulas, NULL)
  kinds <- vapply(responses, `[[`, "", "kind")
  of_traits <- c(
    list(
      prevalence = for_each_trait(
        given$prevalence,
        kinds == "binary" | kinds == "onset",
        "prevalence"
      )
    ),
    Map(
      for_each_trait,
      given$of_onset[c("cuts", "cause")],
      list(kinds == "onset"),
      c("cuts", "cause")
    )
  )
  traits <- lapply(stats::setNames(seq_along(formulas), names(formulas)), function(k) {
    own <- lapply(of_traits, `[[`, k)
    own["cuts"] <- list(check_cuts(own$cuts))
    of_trait(
      names(formulas)[k],
      0,
      length(formulas),
      register_trait(formulas[[k]], responses[[k]], study, selected, own)
    )
  })
  used <- Reduce(`|`, lapply(traits, function(own) !is.na(own$input$status)))
  pairs <- check_pairs(study, given$pairs %||% register_kinds)
  require_relationships(study, pairs, which(used))
  list(
    traits = traits,
    study = study,
    rows = which(used),
    pairs = kinds_to_walk(pairs),
    has_chosen_pairs = !is.null(given$pairs),
    counts = count_usage(study$cluster, selected, used)
  )
}
