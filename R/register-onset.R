# The follow-up of an onset in a register. Its scores need the cumulative hazard from birth, at
# every age, which a ratio of counts does not.

# Before the first entry no hazard can be fitted, and a band of its own makes it 0.
register_follow_up <- function(outcome, status, cuts) {
  found <- follow_up(outcome, status, cuts)
  youngest <- min(outcome$entry[!is.na(status)])
  found$cuts <- c(youngest[youngest > 0], found$cuts[found$cuts > youngest])
  with_tied_onsets(found, status)
}

# An age that has 1% of the onsets or more, as in whole years, stands for an unknown range. Its
# patients exit in the middle of a narrow band that ends there, so the hazard jumps as Kaplan and
# Meier's does. An onset at birth is such a jump too.
with_tied_onsets <- function(found, status) {
  patients <- which(status == 1)
  runs <- rle(sort(found$exit[patients], method = "radix"))
  ages <- runs$values[runs$lengths >= max(3, length(patients) / 100) | runs$values == 0]
  if (length(ages) == 0) {
    return(found)
  }
  width <- 2^(floor(log2(max(found$exit[!is.na(status)], 1e-100))) - 16)
  tied <- patients[found$exit[patients] %in% ages]
  found$exit <- pmax(found$exit, width)
  found$exit[tied] <- found$exit[tied] - width / 2
  found$entry[tied] <- pmin(found$entry[tied], found$exit[tied] - width / 2)
  ages <- pmax(ages, width)
  cuts <- sort(unique(c(found$cuts, ages - width, ages)))
  found$cuts <- cuts[
    cuts > 0 & findInterval(cuts, ages - width, left.open = TRUE) <= findInterval(cuts, ages)
  ]
  c(found, list(tied = replace(integer(length(status)), tied, 1L), half_width = width / 2))
}

# An onset that has no chance would make its patient's liability infinite.
check_onsets_have_risk <- function(outcome, status, known, group, name) {
  riskless <- vapply(split_risk_tables(known), function(own) max(0, own$age[own$risk == 0]), 0)
  impossible <- which(status == 1 & outcome$exit <= riskless[group])
  if (length(impossible) > 0) {
    abort(
      backticked(name), " has onsets at ages by which `prevalence` gives no risk: ",
      values_in_rows(signif(outcome$exit, 4), impossible), ". Leave out the table's rows of risk ",
      "0, or give it more digits; for an onset at 0, give the age more exactly."
    )
  }
  outcome[c("entry", "exit")]
}

# The youngest entry and the oldest exit of each stratum, and each row's stratum.
ages_by_stratum <- function(input) {
  used <- which(!is.na(input$status))
  if (is.null(input[["strata"]])) {
    return(list(youngest = min(input$entry[used]), oldest = max(input$exit[used])))
  }
  stratum <- input$strata[input$pattern]
  each <- function(ages, of) c(tapply(ages[used], stratum[used], of))
  list(youngest = each(input$entry, min), oldest = each(input$exit, max), stratum = stratum)
}

has_whole_onsets <- function(input) {
  onsets <- input$exit[which(input$status == 1)]
  length(onsets) > 0 && all(onsets %% 1 == 0)
}

describe_register_follow_up <- function(trait) {
  input <- trait$input
  youngest <- if (trait$kind == "onset" && is.null(trait$known)) ages_by_stratum(input)$youngest
  c(
    if (any(youngest > 0.05 * input[["ages"]][2])) {
      paste0(
        if (length(youngest) > 1) "In some strata nobody" else "Nobody",
        " was followed before age ", signif(max(youngest), 3), ", so the liability is that to an ",
        "onset after it. If many are earlier, give `prevalence`."
      )
    },
    if (!is.null(input[["tied"]])) {
      "Ages that many onsets share have rates of their own, and count as intervals."
    },
    if (!is.null(input[["hazards"]]) && has_whole_onsets(input)) {
      "Ages are taken as exact, against `prevalence`. If they are completed years, add 0.5."
    },
    if (length(trait$events$competing) > 0) {
      paste0(
        "The disease is ", quoted(trait$events$cause), ". Other events censor, and are taken to ",
        "be independent of the liability."
      )
    }
  )
}

# Against a known curve, an age cannot stand for an interval without knowing how it was rounded.
doubt_tied_onsets <- function(input) {
  runs <- rle(sort(input$exit[which(input$status == 1)], method = "radix"))
  share <- runs$lengths / sum(runs$lengths)
  is_coarse <- runs$lengths >= 30 & share >= ifelse(runs$values %% 1 == 0, 0.05, 0.2)
  if (any(is_coarse)) {
    commonest <- which.max(share * is_coarse)
    paste0(
      round(100 * share[commonest]), "% of the onsets are at age ", runs$values[commonest],
      ", which is taken as exact, and rounding that coarse biases the results. Give finer ages or ",
      "each year's middle. Without `prevalence`, tied ages would count as intervals."
    )
  }
}
