# From the people of a study to what the core's score test takes.

# The study as the marker tests read it, which nothing changes later. Beside the pedigree's fields:
# `selected` and `candidates` mark the rows that `subset` keeps and that can have a score, and
# `marker_map` places the columns that were read from a .ped file.
new_marker_study <- function(data, design, subset = NULL, env = NULL) {
  check_data(data)
  names <- simplified_name(names(data))
  related <- any(names %in% c(unlist(column_synonyms[c("famid", "father", "mother")]), "fid"))
  study <- if (design == "family" || related) as_study(data) else study_of_singletons(data)
  if (design == "family" && study$described_by == "family") {
    abort(
      "A family test needs parent ids or a `relation` column. For unrelated people, use ",
      "tau_test(design = \"population\")."
    )
  }
  offspring <- !is.na(study$links$father) | !is.na(study$links$mother)
  c(
    study,
    list(
      selected = select_rows(subset, study$data, env),
      candidates = design == "population" | offspring[study$person],
      marker_map = attr(data, "kin_markers", exact = TRUE)
    )
  )
}

study_of_singletons <- function(data) {
  frame <- plain_frame(data)
  frame$.family <- generated_ids(frame, rep(1L, nrow(frame)))
  study <- inspect_study(frame, list(famid = ".family", relation = FALSE, proband = FALSE))
  raise_problems(study)
  replace(study, "made_up", list(union(study$made_up, "famid")))
}

refuse_relatives <- function(study, rows) {
  family <- family_of_rows(study, rows)
  sharing <- rows[family %in% family[duplicated(family)] & study$famid[family] != "0"]
  if (length(sharing) > 0 && study$described_by != "family" && !any(sharing %in% study$unplaced)) {
    pairs <- list_pairs(study, sharing, kinship = TRUE)
    sharing <- study$row[unique(c(pairs$first[pairs$kinship > 0], pairs$second[pairs$kinship > 0]))]
  }
  if (length(sharing) > 0) {
    abort(
      "design = \"population\" is for unrelated people, but these are relatives: ",
      name_rows(study, sharing), ". Use the family design, or `subset` to one of each family."
    )
  }
}

# In memory, a male's count of 1 cannot even be read without his sex. A file's X is only one of its
# chromosomes, and should not stop the others.
check_everyone_sexed <- function(study, rows, strict) {
  unsexed <- rows[is.na(study$sex[study$person[rows]])]
  if (length(unsexed) > 0) {
    complain <- if (strict) abort else warn
    complain(
      paste0("X-linked markers need everyone's sex, which is unknown in ", in_rows(unsexed), "."),
      if (!strict) " Those people are not used on X.",
      paste0(" ", study$sex_doubt, recycle0 = TRUE)
    )
  }
}

check_x_linked <- function(study, samples) {
  if (!is.null(study$sex_doubt)) {
    abort("X-linked markers need each child's sex. ", study$sex_doubt)
  }
  if (length(study$unsexed) > 0) {
    require_relationships(study, "father_child", study$unsexed)
  }
  children <- !is.na(samples) & !(is.na(study$links$father) & is.na(study$links$mother))
  unknown <- sum(children & is.na(study$sex))
  if (unknown > 0) {
    complain <- if (unknown == sum(children)) abort else warn
    complain(
      "X-linked markers need each child's sex, which is unknown for ",
      counted(unknown, "child", "children"),
      ", who cannot be used there."
    )
  }
}

# Everything that the core needs but the markers, as `input`, and the account of who takes part.
# Without `traits`, everyone scores 0. The `absent` samples are taken as not there.
new_marker_setup <- function(study, plan, traits, options, details = FALSE, absent = NULL) {
  genotypes <- plan$genotypes
  any_x <- any(plan$tested$x_linked)
  samples <- if (plan$in_data) study$row else match_people(study, genotypes$samples)
  unmatched <- if (!plan$in_data) list_unmatched(study, genotypes$samples, samples)
  samples[samples %in% absent] <- NA
  scores <- if (missing(traits)) no_scores(study) else score_input(study, traits, options)
  typed <- !is.na(samples[study$person])
  if (genotypes$format == "memory" && nrow(genotypes$markers) == 1) {
    typed <- typed & genotypes$calls[2L * samples[study$person]] != 0
  }
  used <- scores$known & typed
  if (options$design == "population") {
    refuse_relatives(study, which(used))
    samples[!included_people(study, which(used))] <- NA
    if (any_x) {
      check_everyone_sexed(study, which(used), strict = genotypes$format == "memory")
    }
  } else if (any_x) {
    check_x_linked(study, samples)
  }
  if (options$parent_of_origin && length(study$unsexed) > 0) {
    require_relationships(study, "father_child", study$unsexed)
  }
  list(
    unmatched = unmatched,
    known = scores$known,
    on_x = any_x,
    cautions = c(
      if (!missing(traits)) score_cautions(scores$input, traits, options),
      covariate_cautions(study, options),
      if (options$empirical && options$draws == 0) empirical_caution(study, used, length(traits))
    ),
    assumptions = describe_assumptions(study, scores$input, samples, options, any_x),
    input = c(
      scores$input,
      options[c("model", "empirical", "draws", "parent_of_origin")],
      list(
        links = if (options$design == "family") study$links,
        for_effects = traits_for_effects(scores$input, study$links, !is.na(samples), options),
        samples = samples,
        sex = study$sex,
        tdt = options$test == "tdt",
        details = details,
        narrow = !plan$jointly,
        examine_every = examination_stride(nrow(plan$tested), nrow(genotypes$samples)),
        portable = isTRUE(getOption("kinstat.portable"))
      )
    )
  )
}

# The core's input for some of the `markers`, which have `number`, `x_linked` and their alleles.
marker_input <- function(genotypes, markers, remote = FALSE) {
  source <- genotype_source(genotypes, markers$number, remote)
  list(genotypes = source, markers = c(markers, source["index"]))
}

call_on_markers <- function(binding, input, plan, ...) {
  input <- c(input, marker_input(plan$genotypes, plan$tested))
  while_unchanged(plan$genotypes, call_rust(binding, input, ...))
}
