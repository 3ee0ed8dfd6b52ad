# The ages at which people were followed, and what is said of risks beyond them.

# Until this share of people have entered, too few are at risk to tell a rate.
fewest_entered <- 0.02
# A gap before that matters if it is this share of the oldest age.
longest_gap <- 0.05

# The `youngest` and `oldest` age in each of a margin's groups, from its `input` for the core.
# Groups share their ages where nothing is fitted within them.
followed_ages <- function(input, death, is_proband) {
  count <- max(1, input[["groups"]], input[["prevalence"]][["group"]])
  is_apart <- !is.null(input[["strata"]]) || !is.null(death$deaths)
  of_group <- function(group) {
    own <- if (is_apart && group %in% input[["groups"]]) input$groups == group else TRUE
    entries <- input[["entry"]][own & !is_proband]
    youngest <- if (length(entries) > 0) stats::quantile(entries, fewest_entered, type = 1) else 0
    c(youngest, max(input$age[own]))
  }
  table_by_rows(vapply(seq_len(count), of_group, numeric(2)), c("youngest", "oldest"))
}

ages_of_fit <- function(fit) followed_ages(fit$input, fit[["death"]], is_fitted_proband(fit))

ages_of_model <- function(model) {
  input <- list(
    age = model$status[, "age"],
    entry = late_entries(model),
    groups = model[["groups"]],
    strata = model[["stratum"]]
  )
  followed_ages(input, model[["death"]], !is_relative(model))
}

warn_if_extrapolated <- function(oldest, is_of_group) {
  warn(
    "Nobody", if (is_of_group) " of one group", " was followed beyond ", signif(oldest, 3),
    ", so later `ages` are extrapolated."
  )
}

# For risks from the age `entry` on, in groups that were `followed` so. NULL unless they rest on
# ages that hardly anyone was seen at.
describe_unfollowed <- function(followed, is_curve_known, death, entry = 0) {
  youngest <- max(followed$youngest)
  unseen <- c(
    if (!is_curve_known) "the risk is extrapolated",
    if (!is.null(death$deaths)) "nobody is taken to die"
  )
  if (youngest - entry > longest_gap * max(followed$oldest) && length(unseen) > 0) {
    paste0(
      "Hardly anyone", if (min(followed$youngest) < youngest) " of one group", " was followed ",
      "before age ", signif(youngest, 3), ", so up to then ", listing(unseen), "."
    )
  }
}
