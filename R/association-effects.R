# Effect sizes, as the marker tests present them.

# The core estimates the first by its likelihood, and the others as U / I.
effect_units <- c(
  risk = "the log relative risk",
  share = "the change in the share affected, among those analysed",
  scale = "the change on the trait's own scale",
  rank = "the change in P(higher than another) - P(lower)",
  events = "the change in observed minus expected onsets"
)

# One name of `effect_units` for each trait.
effect_kinds <- function(kernel, offset, binary, onset, adjusted) {
  kinds <- ifelse(onset, "events", ifelse(kernel == "sign", "rank", "scale"))
  kinds[binary] <- ifelse(offset[binary] %in% 0 & kernel[binary] == "offset", "risk", "share")
  unname(replace(kinds, adjusted & kinds == "risk", "share"))
}

# A patient's genotype also gave their descendants' risk. So it is tilted if they were chosen for an
# affected descendant, and tilted back if only those without one are kept. Where 5% of the
# typed patients have one, a relative risk leaves out all whose descendants have the trait recorded.
# Returns the traits without them, or NULL.
traits_for_effects <- function(input, links, is_typed, options) {
  traits <- input$traits
  for (k in which(input$effect == "risk" & options$design == "family" & !options$by_region)) {
    patients <- traits[, k] %in% 1
    if (sum(patients & is_typed & is_ancestor(patients, links)) > sum(patients & is_typed) / 20) {
      traits[patients & is_ancestor(!is.na(traits[, k]), links), k] <- NA
    }
  }
  if (!identical(traits, input$traits)) traits
}

is_ancestor <- function(of, links) {
  found <- logical(length(of))
  latest <- which(of)
  while (length(latest) > 0) {
    parents <- c(links$father[latest], links$mother[latest])
    latest <- unique(parents[!is.na(parents) & !found[parents]])
    found[latest] <- TRUE
  }
  found
}

describe_affected_ancestors <- function(input) {
  if (!is.null(input$for_effects)) {
    left <- sum(
      rowSums(is.na(input$for_effects) & !is.na(input$traits)) > 0 & !is.na(input$samples)
    )
    paste0(
      "Patients here have affected descendants, which biases a relative risk if families were ",
      "chosen for both. So it leaves out ", counted(left, "patient"), " with descendants in the ",
      "analysis; the test keeps them."
    )
  }
}

describe_contrast <- function(run, allele) {
  options <- run$options
  if (!is.null(options$genotype)) {
    return("for having the genotype")
  }
  male <- paste0(" (on X a male has 0 or ", if (options$design == "family") 1 else 2, ")")
  switch(
    options$model,
    additive = paste0("for each copy of ", allele, if (run$setup$on_x) male),
    dominant = paste("for carrying", allele),
    recessive = paste("for two copies of", allele, "against fewer")
  )
}

# A parent whose row has no calls shows only in the call rate.
effect_limits <- function(run) {
  input <- run$setup$input
  risks <- input$effect == "risk" & run$options$test != "tdt"
  unaffected <- which(rowSums(input$traits[, risks, drop = FALSE] == 0, na.rm = TRUE) > 0)
  untyped <- length(unaffected) > 0 &&
    (anyNA(input$samples[c(input$links$father[unaffected], input$links$mother[unaffected])]) ||
      mean(run$found$columns$call_rate) < 0.98)
  c(
    if (untyped) {
      paste(
        "Where a parent is untyped, a relative risk nears the odds ratio, which is larger for a",
        "common disease."
      )
    },
    if (any(input$effect != "risk")) {
      "Any beta but a relative risk is distorted if people were chosen for its trait."
    },
    describe_affected_ancestors(input),
    describe_lost_effects(run$found$beta[risks], run$found$z[risks])
  )
}

scan_effect_notes <- function(run) {
  kinds <- run$setup$input$effect
  units <- effect_units[unique(kinds)]
  if (length(units) > 1) {
    named <- vapply(names(units), function(kind) listing(run$traits[kinds == kind], 3), "")
    units <- paste0(units, " (", named, ")")
  }
  contrast <- describe_contrast(run, "the allele")
  c(paste0("beta is ", paste(units, collapse = "; "), ", ", contrast, "."), effect_limits(run))
}

marker_effect_notes <- function(run, coded) {
  if (run$found$columns$df == 0) {
    return(NULL)
  }
  if (length(coded) > 1) {
    return("For an effect size, name an `allele`.")
  }
  shown <- function(x) trimws(formatC(unlist(x), digits = 4, format = "g"))
  each <- paste0(
    run$traits, ": beta = ", shown(run$found$beta), " (se ", shown(run$found$se), "), ",
    effect_units[run$setup$input$effect], "."
  )
  c(paste0("Effect ", describe_contrast(run, coded), ":"), each, effect_limits(run))
}

describe_lost_effects <- function(betas, zs) {
  if (any(unlist(Map(function(beta, z) anyNA(beta) && anyNA(beta[!is.na(z)]), betas, zs)))) {
    "A relative risk is NA where a sibship of over 60 with an untyped parent informs it."
  }
}

# Wald's limits, in two columns. An infinite beta has none.
effect_intervals <- function(beta, se, level) {
  limits <- beta + outer(se, stats::qnorm(interval_tails(level)))
  limits[is.infinite(beta), ] <- NA
  limits
}
