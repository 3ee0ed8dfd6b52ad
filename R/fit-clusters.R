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
  if (has_baseline(fit)) {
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

doubt_dominant_families <- function(fit) {
  names <- names(fit_part(fit, "all"))[which(fit$effective_families < dominated_below)]
  if (fit$converged && length(names) > 0) {
    paste0(
      "One or two dominant families hold most of the information on ", listing(backticked(names)),
      ". A sandwich needs many families of like weight, so ",
      if (length(names) == 1) "its standard error" else "their standard errors",
      ", intervals and p-values are not to be trusted."
    )
  }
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

describe_wald_doubt <- function(fit, contrast) {
  reason <- doubt_wald(fit, contrast)
  if (is.null(reason)) {
    return(doubt_rare_disease(fit, contrast))
  }
  better <- if (fit$measure == "hazard_ratio") "profile" else "bootstrap"
  paste0(
    "Wald's intervals and tests may mislead here: ", reason, ". Use method = ", quoted(better),
    " in confint() or ", measures[fit$measure, "reporter"], "."
  )
}

warn_if_few_families <- function(fit, contrast) raise_doubts(describe_wald_doubt(fit, contrast))
