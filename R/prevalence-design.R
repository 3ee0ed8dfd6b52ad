# What a known risk means beside a fit's covariates. It takes the place of the intercept, and of the
# terms in its own groups. Given for one group alone, it leaves those terms to be estimated.
#
# To the known risk of prevalence.R, this adds `kept`, the design's columns that remain, `centre`,
# what is subtracted from them, and `is_reference`, whether one group's risk serves everyone.

# Whether each row has all that its risk goes by.
has_known_risk <- function(known, data) {
  !is.na(if (is.null(known$column)) prevalence_groups(known, data) else known_risks(known, data))
}

# `design` has no intercept. Returns it with the `known` risk and the sentence on its `meaning`.
with_known_risk <- function(design, known, study) {
  data <- study$data
  known <- as_groups(known, design, data)
  group <- prevalence_groups(known, data)
  variables <- term_variables(design)
  is_own <- vapply(variables, function(used) all(used %in% names(known$keys)), NA)
  is_given <- group[design$rows] > 0
  known$is_reference <- !all(is_given) && any(is_own) && length(known$keys[[1]]) == 1
  if (!known$is_reference || !any(is_given)) {
    advice <- ", or one group's, with the groups as a covariate"
    check_groups_given(known, data, group, design$rows, advice)
  }
  known$kept <- known$is_reference | !is_own
  known$centre <- (design$x[which.max(is_given), ] * is_own)[known$kept]
  fixed <- unique(design$term[!known$kept])
  covariates <- as.list(attr(design$recipe$terms, "variables"))[-1]
  is_other <- vapply(covariates, function(term) !all(all.vars(term) %in% names(known$keys)), NA)
  others <- names(design$frame)[1 + which(is_other)]
  if (!is.null(known$column) && length(others) > 0) {
    abort(
      "A `prevalence` for each person takes the place of covariates. Drop ",
      listing(backticked(others)), ", or give `prevalence` by group."
    )
  }
  reference <- reference_values(design, others, study)
  warn_if_distant(design$x[, !is_own, drop = FALSE])
  design$x <- known_design(known, design$x)
  design$term <- design$term[known$kept]
  list(design = design, known = known, meaning = describe_prevalence(known, reference, fixed))
}

term_variables <- function(design) lapply(design$term, function(term) all.vars(str2lang(term)))

# Risks by person that follow one of the covariates' groups are risks by group.
as_groups <- function(known, design, data) {
  risks <- if (!is.null(known$column)) known_risks(known, data)[design$rows]
  if (any(risks %in% 0:1)) {
    abort(backticked(known$column), " must hold risks above 0 and below 1 for those analysed.")
  }
  for (name in intersect(unlist(term_variables(design)), if (!is.null(risks)) names(data))) {
    keys <- group_keys(data[[name]][design$rows], name, known)
    if (
      is_grouping(design$frame[[name]] %||% factor(keys)) && all(risks == risks[match(keys, keys)])
    ) {
      first <- !duplicated(keys)
      return(list(values = risks[first], keys = stats::setNames(list(keys[first]), name)))
    }
  }
  known
}

known_design <- function(known, x) {
  if (is.null(known$kept)) x else sweep(x[, known$kept, drop = FALSE], 2, known$centre)
}

# Each row's group in a fit, which has a risk for it.
fitted_groups <- function(known, data) {
  group <- prevalence_groups(known, data)
  if (isTRUE(known$is_reference)) {
    return(pmax(group, 1L))
  }
  check_groups_given(known, data, group)
  group
}

# Fits before format 3 have only one `prevalence`, for everyone.
known_risk_of <- function(fit) {
  fit[["known_risk"]] %||% if (!is.null(fit[["prevalence"]])) list(values = fit$prevalence)
}

# The value of each of the `others` covariates that the risk is for: 0, or a factor's first level.
reference_values <- function(design, others, study) {
  factors <- intersect(others, names(design$recipe$xlevels))
  contrasts <- design$recipe$contrasts[intersect(others, names(design$recipe$contrasts))]
  coded <- names(Filter(function(x) !identical(x, "contr.treatment"), contrasts))
  if (length(coded) > 0) {
    abort(
      "`prevalence` is the risk at each factor's first level, which the contrasts of ",
      listing(backticked(coded)), " do not single out. Use factor(ordered = FALSE), with ",
      "treatment contrasts."
    )
  }
  lost <- design$lost_levels[intersect(factors, names(design$lost_levels))]
  if (length(lost) > 0) {
    abort(
      "`prevalence` is the risk at each factor's first level, but nobody analysed has ",
      describe_values(as.list(lost)), ". Make the level that it describes the first, with ",
      "relevel()."
    )
  }
  for (name in factors) {
    check_first_level(name, design$recipe$xlevels[[name]], study)
  }
  lapply(design$frame[others], function(x) if (is.factor(x)) levels(x)[1] else vector(mode(x), 1))
}

# The order of text is the alphabet's, and that of a pedigree's sexes is as_pedigree()'s.
check_first_level <- function(name, levels, study) {
  term <- if (name %in% names(study$data)) as.name(name) else str2lang(name)
  if (any(c("relevel", "levels") %in% c(all.names(term), names(term)))) {
    return(invisible())
  }
  column <- c(intersect(all.vars(term), names(study$data)), name)[1]
  is_unchosen <- is.character(study$data[[column]]) &&
    !is.call(term) ||
    study$is_pedigree && column %in% sex_column(study)
  (if (is_unchosen) abort else warn)(
    "`prevalence` does not say which ",
    backticked(column),
    " it is for",
    if (!is_unchosen) paste(", and is taken for the first level,", quoted(levels[1])),
    ". Give it for each group, or for one: as a data frame with a column ",
    backticked(column),
    " or, for a binary trait, as in c(",
    quoted(levels[1]),
    " = 0.1)."
  )
}

warn_if_distant <- function(x) {
  is_distant <- function(x) all(x > 0) || !all(x %in% 0:1) && abs(mean(x)) > 1.5 * stats::sd(x)
  distant <- colnames(x)[vapply(asplit(x, 2), is_distant, NA)]
  if (length(distant) > 0) {
    warn(
      "`prevalence` is the risk where all covariates are 0, but ", listing(backticked(distant)),
      " is far from that. Centre it on the registry's population."
    )
  }
}

describe_prevalence <- function(known, reference, fixed) {
  groups <- describe_groups(known)
  paste0(
    "`prevalence` is taken as exact", if (!is.null(groups)) ": ", groups,
    if (length(reference) > 0) {
      paste(", for someone whose covariates are", describe_values(reference))
    },
    ".",
    if (length(fixed) > 0) {
      paste0(" It fixes the effect of ", listing(backticked(fixed)), ", which has no coefficient.")
    }
  )
}
