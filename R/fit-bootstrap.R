# The bootstrap of families, and when Wald's intervals call for it.

# Wald's intervals are doubted below these numbers of families, and of families of equal weight.
fewest_families <- list(association = c(80, 40), marginal = c(30, 15))

bootstrap_table <- function(fit, contrast, plan) {
  if (has_profile(fit)) {
    abort("This fit has profile intervals for its variance or shares, and no bootstrap.")
  }
  onset <- inherits(fit, "kin_onset")
  input <- if (onset) onset_input(fit) else check_fit_field(fit, "input")
  # In the core, an estimated scale comes between the two parts.
  marginal <- fit$part == "marginal"
  input$bootstrap <- list(
    level = plan$level,
    replicates = plan$replicates,
    contrasts = cbind(
      contrast[, marginal, drop = FALSE],
      matrix(0, nrow(contrast), length(fit$nuisance) / 2),
      contrast[, !marginal, drop = FALSE]
    )
  )
  input$std_err <- "san.se"
  input$control$geepack <- FALSE
  found <- call_rust(if (onset) rs_onset else rs_gee, input, "Resampling", random = TRUE)$intervals
  if (found$failed > plan$replicates * (1 - plan$level) / 2) {
    inform(
      "The fit failed in ", big_number(found$failed), " of ", counted(plan$replicates, "sample"),
      " of families. They count where the search stopped, so a limit may only mean that the ",
      "data set no bound on that side."
    )
  }
  list(conf.low = found$lower, conf.high = found$upper, p.value = found$p_values)
}

# What each family gives to each coefficient of a part: its pairs of that kind, or its people.
family_weights <- function(fit, part) {
  sizes <- fit[["input"]]$sizes
  if (is.null(sizes)) {
    return(matrix(1, fit$counts[["families"]]))
  }
  pairs <- choose(sizes, 2)
  if (part == "marginal" || NROW(fit$z) != sum(pairs)) {
    return(cbind(if (part == "marginal") sizes else pairs))
  }
  rowsum((fit$z != 0) + 0, rep(seq_along(sizes), pairs), reorder = FALSE)
}

# Why Wald's intervals for the rows of `contrast` are not to be trusted, or NULL.
doubt_wald <- function(fit, contrast) {
  part <- if (any(contrast[, fit$part == "association"] != 0)) "association" else "marginal"
  if (has_profile(fit) || part == "marginal" && !all(fit[["std.err"]] == "san.se")) {
    return(NULL)
  }
  weights <- family_weights(fit, part)
  families <- min(colSums(weights > 0))
  if (families < fewest_families[[part]][1]) {
    return(paste("an estimate rests on only", counted(families, "family", "families")))
  }
  equals <- min(colSums(weights)^2 / colSums(weights^2))
  if (equals < fewest_families[[part]][2]) {
    paste("a few large families dominate, so that all weigh like", big_number(equals))
  }
}

warn_if_few_families <- function(fit, contrast) {
  reason <- doubt_wald(fit, contrast)
  if (!is.null(reason)) {
    warn(
      "Wald's intervals and tests may mislead here: ", reason, ". Use method = \"bootstrap\" in ",
      "confint() or ", if (inherits(fit, "kin_onset")) "kendall_tau()" else "summary()", "."
    )
  }
}
