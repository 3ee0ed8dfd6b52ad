#' Say what makes a pair concordant
#'
#' * `rule_both()`: both have the trait. Two people without it are not concordant. This is the
#'   default for logical, 0/1 and yes/no traits.
#' * `rule_match()`: both are in the same category. This is the default for other factors and text.
#' * `rule_within()`: the values differ by at most `distance`. An ordered factor is measured in
#'   levels.
#' * `rule_distance()`: the statistic is the sum of squared differences, and small values show
#'   aggregation, so the test is lower-tailed.
#'
#' @param present The value or values that mean having the trait, if it is not coded 0/1, yes/no
#'   or the like.
#' @param ignore Values that never make a pair concordant, such as "none" or 0. People who have
#'   them still take part in the permutations.
#' @param distance The largest difference that counts as concordant.
#' @return A rule, for [concordance_test()] and its kin.
#' @inherit concordance_test references
#' @examples
#' concordance_test(concordance_study, "smoking", rule_match(ignore = "never"))
#' concordance_test(concordance_study, "age_at_diagnosis", rule_within(2))
#' @name rules
#' @export
rule_both <- function(present = NULL) new_rule("both", present = check_codes(present))

#' @rdname rules
#' @export
rule_match <- function(ignore = NULL) new_rule("match", ignore = check_codes(ignore))

#' @rdname rules
#' @export
rule_within <- function(distance, ignore = NULL) {
  if (missing(distance)) {
    abort("rule_within() needs a `distance`.")
  }
  new_rule("within", distance = check_number(distance, 0), ignore = check_codes(ignore))
}

#' @rdname rules
#' @export
rule_distance <- function() new_rule("distance")

new_rule <- function(type, ...) structure(list(type = type, ...), class = "kin_rule")

check_codes <- function(x, name = deparse(substitute(x))) {
  if (!is.null(x) && (!is.atomic(x) || length(x) == 0 || anyNA(x))) {
    refuse_argument(x, name, "values of the trait, without NA")
  }
  if (is.factor(x)) as.character(x) else x
}

#' @export
format.kin_rule <- function(x, ...) {
  paste0(
    switch(
      x$type,
      both = paste(
        "both",
        if (is.null(x$present)) {
          "have the trait"
        } else {
          paste("have", listing(x$present, last = "or"))
        }
      ),
      match = "the same category",
      within = paste("within", x$distance),
      distance = "squared difference"
    ),
    if (!is.null(x$ignore)) paste0(", ignoring ", listing(x$ignore))
  )
}

#' @export
print.kin_rule <- function(x, ...) {
  warn_of_dots(...)
  say("Concordance rule: ", format(x))
  invisible(x)
}

default_rule <- function(x, name) {
  if (!is.null(try_binary(x))) {
    return(rule_both())
  }
  if (is_one_two(x)) {
    abort(one_two_advice(name), " Or give rule_both(present = 2).")
  }
  odd <- non_numbers(x)
  if (length(odd) > 0) {
    abort(non_number_advice(x, odd, name), " Mend them, or give a rule.")
  }
  if (is.factor(x) || is.character(x)) {
    return(rule_match())
  }
  codes <- missing_codes(x)
  abort(
    backticked(name), " is a number other than 0/1, so it needs a rule: rule_within(), ",
    "rule_distance(), rule_match() or rule_both(present = ).",
    if (length(codes) > 0) paste0(" If ", listing(codes), " means missing, set it to NA.")
  )
}

# The trait as the core takes it: `labels`, with NaN for what agrees with nothing, and `known`.
encode_trait <- function(x, rule, name) {
  x <- check_plain_column(x, name)
  rule <- rule %||% default_rule(unlabel(x), name)
  if (!inherits(rule, "kin_rule")) {
    refuse_argument(rule, "rule", "a rule such as rule_match()")
  }
  if (is_labelled(x) && is.character(c(rule$present, rule$ignore))) {
    x <- unlabel(x)
  }
  if (rule$type == "both" && is.null(rule$present)) {
    x <- as_binary(x, name)
  } else if (rule$type %in% c("both", "match") && !is.numeric(x) || is.ordered(x)) {
    x <- as_categories(x)
  } else {
    x <- as_number(x, name)
  }
  labels <- switch(
    rule$type,
    both = ifelse(if (is.null(rule$present)) x else has_code(x, rule$present, name, abort), 1, NaN),
    match = as.double(match(x, sort(unique(x)))),
    as.double(x)
  )
  if (!is.null(rule$ignore)) {
    labels[has_code(x, rule$ignore, name, warn)] <- NaN
  }
  list(rule = rule, labels = labels, known = !is.na(x))
}

has_code <- function(x, codes, name, complain) {
  absent <- codes[!codes %in% x]
  if (length(absent) > 0) {
    complain(
      "The rule names ",
      listing(quoted(absent)),
      ", which ",
      backticked(name),
      " does not hold. Its values are ",
      listing(quoted(sort(unique(x)))),
      "."
    )
  }
  x %in% codes
}

encode_traits <- function(study, traits, rules) {
  check_columns(study$data, traits)
  if (inherits(rules, "kin_rule")) {
    rules <- stats::setNames(rep(list(rules), length(traits)), traits)
  }
  if (!is.list(rules) && !is.null(rules)) {
    refuse_argument(rules, "rules", "a list of rules")
  }
  if (is.null(names(rules)) && length(rules) == length(traits)) {
    names(rules) <- traits
  }
  if (length(rules) > 0 && (is.null(names(rules)) || !all(names(rules) %in% traits))) {
    abort(
      "Each of `rules` must be named after one of `traits`",
      if (!is.null(names(rules))) {
        paste0(", which ", listing(backticked(setdiff(names(rules), traits))), " is not")
      },
      "."
    )
  }
  lapply(stats::setNames(nm = traits), function(name) {
    encode_trait(study$data[[name]], rules[[name]], name)
  })
}
