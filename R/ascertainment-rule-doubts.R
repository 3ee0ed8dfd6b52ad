# The signs that families were chosen by another rule than at_least_affected() was told.

doubt_rule <- function(model) {
  c(
    doubt_patients_limit(model) %||% doubt_too_few_patients(model),
    doubt_one_sibship(model),
    doubt_sought_together(model)
  )
}

# One protocol seldom seeks a pair in some families and one patient in others. A register finds so.
doubt_sought_together <- function(model) {
  several <- sum(model$probands > 1 & family_copies(model) == 1)
  if (several > 0 && any(model$probands == 1)) {
    paste0(
      "There are several probands in ", counted(several, "family", "families"), " and one in ",
      big_number(sum(model$probands == 1)), ". If each was found on their own, taking them as ",
      "sought together makes the likeness far too low: use probands = \"independently\"."
    )
  }
}

# The families' numbers of patients rise gradually from `n`, unless more were asked for.
doubt_too_few_patients <- function(model) {
  patients <- model$multiplex$patients
  n <- model$ascertainment$rule$n
  least <- sort(patients)[floor(length(patients) / 10) + 1]
  if (least > n && sum(patients == least) >= max(10, 5 * sum(patients < least))) {
    paste0(
      if (all(patients >= least)) "Every" else "Nearly every", " family has at least ", least,
      " patients, where the rule asks for ", n, ". If they were chosen for that, raise `n`: the ",
      "estimates are otherwise badly biased."
    )
  }
}

# As in affected sibling pairs, whose parents were examined only afterwards.
doubt_one_sibship <- function(model) {
  n <- model$ascertainment$rule$n
  found <- model$multiplex
  family <- rep(seq_along(model$sizes), model$sizes)
  keys <- sibship_keys(model$study$links)[model$study$person[model$rows]]
  sibship <- match(keys, keys)
  has_one_sibship <- function(chosen, needed) {
    sizes <- tabulate(sibship[chosen], length(sibship))[sibship]
    tabulate(family[chosen & sizes >= needed[family]], length(model$sizes)) > 0
  }
  eligible <- tabulate(family[found$eligible], length(model$sizes))
  is_open <- !has_one_sibship(found$eligible, eligible) & model$probands < n
  in_sibship <- has_one_sibship(found$eligible & found$is_patient, 0 * eligible + n)[is_open]
  # Where the others are hardly ever patients, as when they are too young, `among` hardly matters.
  has_others <- !has_one_sibship(found$eligible & found$is_patient, found$patients)[is_open]
  if (n > 1 && sum(has_others) >= 10 && mean(in_sibship) > 0.95 && mean(!has_others) > 0.5) {
    paste0(
      "Nearly every family has its ", n, " patients in one sibship, although other relatives ",
      "count by the rule. If they were chosen for affected siblings, name those with `among`."
    )
  }
}

# A family's `n`th highest value decides whether it comes in. Among the lowest patients, such
# deciders are as common as a little higher up, unless the true limit lies between.
doubt_patients_limit <- function(model) {
  found <- model$multiplex
  if (is.null(found$severity)) {
    return(NULL)
  }
  counted <- which(found$eligible & found$is_patient)
  family <- rep(seq_along(model$sizes), model$sizes)[counted]
  values <- found$severity[counted][order(family, -found$severity[counted])]
  decides <- sequence(found$patients) == model$ascertainment$rule$n
  lowest <- min(values[decides])
  is_next <- values >= lowest & values <= stats::quantile(values[decides], 0.25, type = 1)
  if (sum(values < lowest) * mean(decides[is_next]) > 12) {
    paste0(
      "Every family would meet the rule with a higher limit, although ",
      big_number(sum(values < lowest)), " patients lie between the two. If the families were ",
      "chosen by a higher one, raise `above`."
    )
  }
}
