# How many families a sandwich really rests on, and what is said when they are few. The core's
# `estimation/clusters.rs` counts them.

# Wald's intervals are doubted below these numbers of families, and of effective families.
fewest_families <- list(association = c(80, 40), marginal = c(30, 15))

# Below this effective number, one or two families hold most of the information.
dominated_below <- 3

# One for each column of `x`, whose rows run through clusters of these `sizes`.
effective_clusters <- function(sizes, x = matrix(1)) {
  call_rust(rs_effective_clusters, list(x = x, sizes = as.double(sizes)))$effective
}

has_sandwich <- function(fit) {
  fit$measure != "variance" && !identical(fit[["response"]], "quantity")
}

# For each coefficient: Inf without a sandwich, and the plain count where a stored fit cannot say.
effective_families <- function(fit) {
  fit[["effective_families"]] %||% count_effective_families(fit)
}

count_effective_families <- function(fit, of_association = NULL) {
  found <- rep(if (has_sandwich(fit)) fit$counts[["families"]] else Inf, length(fit$estimate))
  sizes <- fit[["input"]]$sizes
  if (is.null(sizes) || !has_sandwich(fit)) {
    return(found)
  }
  marginal <- effective_clusters(sizes * nrow(fit$x) / sum(sizes), fit$x)
  if (is_onset_fit(fit)) {
    # A baseline's parameters stand where the intercept would.
    marginal <- c(rep(effective_clusters(sizes), sum(fit$term == "(baseline)")), marginal[-1])
  }
  found[fit$part == "marginal"] <- if (identical(fit[["std.err"]], "naive")) Inf else marginal
  if (is.null(of_association) && length(fit[["z"]]) > 0) {
    of_association <- effective_clusters(choose(sizes, 2), fit$z)
  }
  if (length(of_association) > 0) {
    found[fit$part == "association"] <- of_association
  }
  found
}

# Adds the effective numbers to a new fit, and warns at once where they void its errors.
with_effective_families <- function(fit, of_association = NULL) {
  fit$effective_families <- count_effective_families(fit, of_association)
  few <- fit$converged & fit$effective_families < dominated_below
  if (any(few, na.rm = TRUE)) {
    names <- names(fit_part(fit, "all"))[which(few)]
    fit <- with_caveats(
      fit,
      raise_doubts(paste0(
        "One or two dominant families hold most of the information on ", listing(backticked(names)),
        ". A sandwich needs many families of like weight, so ",
        if (length(names) == 1) "its standard error" else "their standard errors",
        ", intervals and p-values are not to be trusted."
      ))
    )
  }
  fit
}

# The fewest effective families among the coefficients in each row of `contrast`.
families_behind <- function(fit, contrast) {
  effective <- effective_families(fit)
  vapply(seq_len(nrow(contrast)), function(k) min(effective[contrast[k, ] != 0], Inf), 0)
}

# The `factor` of the variance and the `df` for each row of `contrast`. Fits that have a bootstrap
# keep the normal law, as their peers do, and warn instead.
wald_correction <- function(fit, contrast) {
  effective <- if (has_profile(fit)) families_behind(fit, contrast) else rep(Inf, nrow(contrast))
  call_rust(rs_small_sample_correction, list(effective = effective))
}

# The families that have a pair of each association's kind, or all of them.
contributing_families <- function(fit, part) {
  pairs <- choose(fit[["input"]]$sizes %||% rep(2, fit$counts[["families"]]), 2)
  if (part == "marginal") {
    return(length(pairs))
  }
  if (is.null(fit[["input"]]$sizes) || NROW(fit$z) != sum(pairs)) {
    return(sum(pairs > 0))
  }
  min(colSums(rowsum((fit$z != 0) + 0, rep(seq_along(pairs), pairs), reorder = FALSE) > 0))
}

# Why Wald's intervals for the rows of `contrast` are not to be trusted, or NULL.
doubt_wald <- function(fit, contrast) {
  part <- if (any(contrast[, fit$part == "association"] != 0)) "association" else "marginal"
  if (has_profile(fit) || part == "marginal" && !all(fit[["std.err"]] == "san.se")) {
    return(NULL)
  }
  families <- contributing_families(fit, part)
  if (families < fewest_families[[part]][1]) {
    return(paste("an estimate rests on only", counted(families, "family", "families")))
  }
  effective <- min(families_behind(fit, contrast * (fit$part == part)[col(contrast)]), Inf)
  if (isTRUE(effective < fewest_families[[part]][2])) {
    paste("a few large families dominate, so that all weigh like", big_number(effective))
  }
}

# The pairs of two cases behind each coefficient of association; NULL but for a binary regression.
concordant_pairs <- function(fit) {
  input <- fit[["input"]]
  if (!identical(input$variance, "binomial") || input$thresholds > 1 || !all(input$y %in% 0:1)) {
    return(NULL)
  }
  cases <- input$y == (mean(input$y) <= 0.5)
  if (nrow(fit$z) == 1) {
    return(count_all_pairs(rep(seq_along(input$sizes), input$sizes)[cases]))
  }
  pairs <- positions_of_pairs(input$sizes)
  colSums(fit$z[cases[pairs$first] & cases[pairs$second], , drop = FALSE] != 0)
}

# With fewer, the standard error shrinks with the estimate. A correlation is linear in their count,
# and so suffers most.
fewest_concordant <- c(correlation = 30, odds_ratio = 10)

doubt_concordant <- function(fit, contrast) {
  tested <- colSums(contrast[, fit$part == "association", drop = FALSE] != 0) > 0
  pairs <- if (any(tested) && !has_profile(fit)) concordant_pairs(fit)[tested]
  if (length(pairs) > 0 && min(pairs) < fewest_concordant[[fit$measure]]) {
    paste0(
      "Wald's intervals and tests of the association may mislead here: an estimate rests on only ",
      counted(min(pairs), "pair"), " of two cases. Those of kin_heritability() and ",
      "familial_risk() hold for a rare disease."
    )
  }
}

describe_wald_doubt <- function(fit, contrast) {
  reason <- doubt_wald(fit, contrast)
  if (is.null(reason)) {
    return(doubt_concordant(fit, contrast))
  }
  paste0(
    "Wald's intervals and tests may mislead here: ", reason, ". Use method = \"bootstrap\" in ",
    "confint() or ", if (inherits(fit, "kin_onset")) "kendall_tau()" else "summary()", "."
  )
}

warn_if_few_families <- function(fit, contrast) raise_doubts(describe_wald_doubt(fit, contrast))

# A pairwise likelihood gives a large family's pairs little weight, so with a dominant family both
# the shares and their errors would come from the few others.
check_no_dominant_family <- function(model) {
  if (effective_clusters(model$sizes) < dominated_below) {
    largest <- which.max(model$sizes)
    abort(
      "This trait's likelihood and its sandwich need many families of like size, but one is ",
      "dominant: ", name_families(model$families[largest]), " has ",
      big_number(model$sizes[largest]), " of the ", counted(sum(model$sizes), "person", "people"),
      ". A quantitative trait may come from one pedigree; for a disease, use familial_risk()."
    )
  }
}
