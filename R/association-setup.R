# From the user's arguments to what the core's score test takes.

# The options of all the marker tests, checked.
association_options <- function(
  test,
  model = "additive",
  kernel = "sign",
  variance = "mendelian",
  design = "family",
  offset = NULL,
  covariates = NULL,
  draws = 0,
  allele = NULL,
  genotype = NULL,
  x_linked = NULL
) {
  if (!is.null(allele) && !is.null(genotype)) {
    abort("Give `allele` or `genotype`, not both.")
  }
  if (!is.null(genotype) && model != "additive") {
    abort("`genotype` is a coding of its own: drop `model`.")
  }
  if (!is.null(covariates)) {
    check_formula(covariates, 1, "~ age + sex")
  }
  list(
    test = test,
    model = check_choice(model, c("additive", "dominant", "recessive")),
    kernel = stats::setNames(
      check_choice(kernel, c("sign", "identity"), several = TRUE),
      names(kernel)
    ),
    empirical = check_choice(variance, c("mendelian", "empirical")) == "empirical",
    design = check_choice(design, c("family", "population")),
    offset = offset,
    covariates = covariates,
    draws = check_count(draws, lower = 0),
    allele = allele,
    genotype = genotype,
    x_linked = x_linked
  )
}

association_study <- function(data, design) {
  check_data(data)
  names <- simplified_name(names(data))
  related <- any(names %in% c(unlist(column_synonyms[c("famid", "father", "mother")]), "fid"))
  if (design == "family" || related) {
    study <- as_study(data)
  } else {
    # Everyone is a family of their own.
    frame <- plain_frame(data)
    frame$.family <- generated_ids(frame, rep(1L, nrow(frame)))
    study <- inspect_study(frame, list(famid = ".family", relation = FALSE, proband = FALSE))
    raise_problems(study)
    study$made_up <- union(study$made_up, "famid")
  }
  if (design == "family" && study$described_by == "family") {
    abort(
      "A family test needs parent ids or a `relation` column. For unrelated people, use ",
      "tau_test(design = \"population\")."
    )
  }
  study$marker_map <- attr(data, "kin_markers", exact = TRUE)
  study
}

# The trait as numbers, with the attribute `binary`.
trait_numbers <- function(x, name, test, has_offset) {
  x <- unlabel(check_plain_column(x, name))
  binary <- if (test == "tdt") {
    as_binary(x, name)
  } else if (test == "fbat" || !is.ordered(x)) {
    try_binary(x)
  }
  if (!is.null(binary)) {
    return(structure(as.double(binary), binary = TRUE))
  }
  if (test == "fbat" && is_one_two(x) && !has_offset) {
    abort(one_two_advice(name))
  }
  if (holds_categories(x)) category_numbers(as_categories(x), name, test) else as_number(x, name)
}

holds_categories <- function(x) {
  (is.factor(x) || is.character(x)) &&
    length(non_numbers(x)) == 0 &&
    (is.factor(x) || !any(grepl(number_pattern, x)))
}

category_numbers <- function(x, name, test) {
  if (!is.ordered(x) && nlevels(x) > 2) {
    abort(
      backticked(name), " has ", nlevels(x), " unordered levels (", listing(levels(x)), "). If ",
      "they have an order, give it with factor(..., ordered = TRUE); if not, test an indicator ",
      "of each level."
    )
  }
  if (!is.ordered(x) && test == "fbat") {
    as_binary(x, name)
  }
  as.double(x)
}

# One value for each trait, from one for all, one each, or some by name.
per_trait <- function(x, traits, default, name) {
  if (is.null(names(x)) && length(x) %in% c(1, length(traits))) {
    return(rep_len(x, length(traits)))
  }
  if (is.null(names(x)) || !all(names(x) %in% traits)) {
    abort(backticked(name), " must have one value, one for each trait, or the names of traits.")
  }
  unname(replace(rep_len(default, length(traits)), match(names(x), traits), x))
}

covariate_matrix <- function(covariates, data, rows) {
  if (is.null(covariates)) {
    return(matrix(0, nrow(data), 0))
  }
  frame <- full_model_frame(covariates, data, "`covariates`")
  design <- frame_design(frame, rows[complete_rows(frame)[rows]], "`covariates`")
  x <- matrix(NA_real_, nrow(data), ncol(design$x))
  x[design$rows, ] <- design$x
  x
}

# The scores' raw material for each person, and the rows whose traits count.
score_input <- function(study, traits, selected, options) {
  check_columns(study$data, traits)
  offspring <- !is.na(study$links$father) | !is.na(study$links$mother)
  candidates <- options$design == "population" | offspring[study$person]
  values <- Map(trait_numbers, study$data[traits], traits, options$test, !is.null(options$offset))
  covariates <- covariate_matrix(options$covariates, study$data, which(selected & candidates))
  counting <- selected & candidates & !is.na(rowSums(covariates))
  y <- matrix(unlist(values), ncol = length(traits))
  y[!counting, ] <- NA
  for (k in seq_along(traits)) {
    if (all(is.na(y[, k]))) {
      abort(
        backticked(traits[k]), " has no values among the ",
        if (options$design == "family") "offspring" else "people", " analysed."
      )
    }
  }
  offset <- ifelse(vapply(values, function(x) isTRUE(attr(x, "binary")), NA), 0, NA_real_)
  if (!is.null(options$offset)) {
    if (!is.numeric(options$offset) || !all(is.finite(options$offset))) {
      refuse_argument(options$offset, "offset", "finite numbers")
    }
    offset <- per_trait(options$offset, traits, offset, "offset")
  }
  kernel <- if (options$test == "tau") {
    per_trait(options$kernel, traits, "sign", "kernel")
  } else {
    ifelse(is.na(offset), "identity", "offset")
  }
  list(
    candidates = candidates,
    known = rowSums(!is.na(y)) > 0,
    input = list(
      traits = y[study$row, , drop = FALSE],
      covariates = covariates[study$row, , drop = FALSE],
      kernel = unname(kernel),
      offset = as.double(offset)
    )
  )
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

# For each marker: the number of alleles, and the one or two that are tested (0: all jointly).
tested_alleles <- function(markers, options, jointly) {
  count <- by_distinct(markers$allele, function(x) 1L + lengths(strsplit(x, ",", fixed = TRUE)))
  allele <- as.integer(count == (if (jointly) 0L else 2L))
  partner <- integer(length(allele))
  wanted <- options$genotype %||% options$allele
  if (is.null(wanted)) {
    return(list(alleles = count, allele = allele, partner = partner))
  }
  if (!is.atomic(wanted) || anyNA(wanted) || !length(wanted) %in% c(1, length(allele))) {
    refuse_argument(
      wanted,
      if (is.null(options$genotype)) "allele" else "genotype",
      "one value, or one for each marker"
    )
  }
  wanted <- rep_len(toupper(wanted), length(allele))
  for (j in seq_along(allele)) {
    names <- if (is.null(options$genotype)) wanted[j] else genotype_alleles(wanted[j])
    found <- find_alleles(names, markers, j)
    allele[j] <- found[1]
    partner[j] <- c(found, 0L)[2]
  }
  list(alleles = count, allele = allele, partner = partner)
}

# The places of named alleles among marker j's. A marker without calls has only a first allele.
find_alleles <- function(names, markers, j) {
  have <- marker_alleles(markers$allele[j], markers$other_allele[j])
  if (length(have) == 0) {
    return(1L)
  }
  found <- match(names, toupper(have))
  if (anyNA(found)) {
    abort(
      "Marker ", backticked(markers$marker[j]), " has no allele ", quoted(names[is.na(found)][1]),
      ". Its alleles are ", listing(quoted(have), 12), "."
    )
  }
  found
}

genotype_alleles <- function(genotype) {
  alleles <- strsplit(genotype, if (grepl("[/|]", genotype)) "[/|]" else "")[[1]]
  if (length(alleles) != 2) {
    refuse_argument(genotype, "genotype", "of the form \"114/118\"")
  }
  alleles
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

# Everything but the markers. `in_data` says that the samples are the rows of the data.
design_input <- function(study, traits, selected, options, genotypes, in_data, any_x) {
  samples <- if (in_data) study$row else match_people(study, genotypes$samples)
  unmatched <- if (!in_data) list_unmatched(study, genotypes$samples, samples)
  scores <- score_input(study, traits, selected, options)
  typed <- !is.na(samples[study$person])
  if (genotypes$format == "memory" && nrow(genotypes$markers) == 1) {
    typed <- typed & genotypes$calls[2L * samples[study$person]] != 0
  }
  used <- scores$known & typed
  if (options$design == "population") {
    refuse_relatives(study, which(used))
    samples[!included_people(study, which(used))] <- NA
    unsexed <- which(used & is.na(study$sex[study$person]))
    if (any_x && genotypes$format == "memory" && length(unsexed) > 0) {
      abort(
        "X-linked markers need everyone's sex, which is unknown in ", in_rows(unsexed), ". ",
        study$sex_doubt
      )
    }
  } else if (any_x) {
    check_x_linked(study, samples)
  }
  rows <- which(scores$candidates)
  list(
    unmatched = unmatched,
    on_x = any_x,
    counts = count_usage(family_of_rows(study, rows), selected[rows], used[rows]),
    input = c(
      scores$input,
      options[c("model", "empirical", "draws")],
      list(
        links = if (options$design == "family") study$links,
        samples = samples,
        sex = study$sex,
        tdt = options$test == "tdt",
        details = FALSE,
        portable = isTRUE(getOption("kinstat.portable"))
      )
    )
  )
}

# The core's input for some of the `markers`, which have `number`, `x_linked` and their alleles.
marker_input <- function(genotypes, markers) {
  source <- genotype_source(genotypes, markers$number)
  list(genotypes = source, markers = c(markers, source["index"]))
}

no_result_reasons <- c("no genotypes", "one allele", "no informative family", "too few pedigrees")

association_titles <- c(
  tau = "Generalized Kendall's tau test",
  fbat = "Family-based association test",
  tdt = "Transmission disequilibrium test"
)

describe_association <- function(options, on_x = FALSE) {
  details <- c(
    if (on_x) "X-linked",
    if (options$design == "population") "population design",
    if (!is.null(options$genotype)) "one genotype" else options$model,
    if (options$empirical) "empirical variance",
    if (!is.null(options$covariates)) paste("adjusted for", deparse1(options$covariates[[2]]))
  )
  paste0(association_titles[[options$test]], " (", paste(details, collapse = ", "), ")")
}
