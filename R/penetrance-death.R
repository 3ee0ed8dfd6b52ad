# Death in a model of penetrance. It censors the onset, and matters only to the risks.

# The columns of the design that a fitted rate of death is proportional in. The groups of
# `prevalence` are its strata, and absorb their own terms.
death_columns <- function(model, options) {
  if (
    !is.null(model$life_table) || is.null(model$events) || options$ascertainment == "retrospective"
  ) {
    return(integer())
  }
  strata <- outer(model$groups, unique(model$groups), `==`)
  decomposition <- qr(cbind(strata, model$design$x))
  kept <- decomposition$pivot[seq_len(decomposition$rank)] - ncol(strata)
  kept[kept > 0]
}

# A patient had to live until their onset. So families chosen for their patients cannot tell the
# rate of death, and a proband counts only as the relative of another.
penetrance_death <- function(model, options, columns) {
  if (is.null(model$life_table) && options$ascertainment == "retrospective") {
    return(NULL)
  }
  family <- model$study$cluster
  is_given <- model$proband & options$ascertainment == "proband"
  probands <- tabulate(family[is_given], length(model$study$famid))
  lives <- list(
    entry = model$status[, "entry"],
    exit = model$status[, "age"],
    died = model$status[, "died"],
    x = model$design$x[, columns, drop = FALSE],
    strata = model$groups,
    copies = pmax(probands, 1)[family[model$seen]] - is_given[model$seen]
  )
  new_death(model$life_table, lives)
}

doubt_deaths <- function(model, options) {
  if (!is.null(model$life_table) || all(model$status[, "died"] == 0)) {
    return(NULL)
  }
  if (options$ascertainment == "retrospective") {
    return(paste(
      "Families chosen for their phenotypes cannot tell the rate of death, so their deaths only",
      "censor, and the risks ignore death. To allow for it, give a life table as `mortality`."
    ))
  }
  fitted <- list(deaths = sum(model$status[, "died"]))
  input <- list(age = model$status[, "age"], entry = late_entries(model), groups = model$groups)
  followed <- followed_ages(input, fitted, model$proband[model$seen])
  unseen <- c(
    describe_unfollowed(followed, is_curve_known = TRUE, fitted),
    if (min(followed$oldest) < 0.75 * max(followed$oldest)) {
      paste0(
        "Nobody of one group was followed beyond ", signif(min(followed$oldest), 3), ", so its ",
        "later rate of death is extrapolated."
      )
    }
  )
  if (length(unseen) > 0) paste(c(unseen, "`mortality` mends that."), collapse = " ")
}

describe_penetrance_death <- function(death, events) {
  if (is.null(death)) {
    return("Risks from this fit ignore death. To allow for it, give a life table as `mortality`.")
  }
  sub("the liability, and between relatives", "the genotype", describe_death(death, events))
}
