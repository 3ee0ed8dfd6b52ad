#' Test many traits for clustering at once
#'
#' The permutation test of [concordance_test()] for every trait, kind of pair and domain: Table 3
#' of Yan and Tamboli (2007). All cells share their permutations. Each trait and domain uses the
#' order that a shared permutation induces on its own observed people within strata.
#'
#' `adjust = "westfall_young"` is the step-down adjustment by the smallest p-value. It gains power
#' over Bonferroni's because it sees how the cells depend on each other. It stores cells times
#' permutations (at most 200 million), and is exact under the complete null hypothesis only when the
#' traits are observed on the same people.
#'
#' @inheritParams concordance_test
#' @inheritSection concordance_test Assumptions
#' @param traits Names of columns.
#' @param rules A list of [rules], named after the traits that do not take the default.
#' @param pairs One or more of `"all"`, the kinds of pair, and `"family"`.
#' @param by A column name or one-sided formula. Each of its levels is a domain, and so is the whole
#'   study, which is named `"all"`.
#' @param adjust A method of [p.adjust()], or `"westfall_young"`. It applies across the whole table.
#' @return A data frame with `domain`, `trait`, `pairs`, `n_pairs`, `observed`, `expected`,
#'   `p.value`, `p.adjusted`, and the numbers of `people` and `families` used, of `people_missing` a
#'   value, and of `pairs_dropped` from the whole table. A cell without pairs has no p-value.
#' @references Yan J, Tamboli CP (2007). Testing concordance of clinical characteristics in familial
#'   studies with application to inflammatory bowel diseases. Manuscript, University of Iowa.
#'
#'   Westfall PH, Young SS (1993). *Resampling-Based Multiple Testing*. Wiley.
#' @examples
#' set.seed(1)
#' table <- concordance_table(concordance_study, c("arthritis", "ocular", "surgeries"),
#'                            rules = list(surgeries = rule_within(1, ignore = 0)),
#'                            strata = ~ sex, by = "diagnosis", adjust = "westfall_young")
#' table
#' plot(table)
#' @export
concordance_table <- function(
  data,
  traits,
  rules = list(),
  pairs = c("all", "parent_child", "sibling"),
  strata = NULL,
  by = NULL,
  subset,
  adjust = "bonferroni",
  permutations = 10000,
  missing = c("drop", "permute"),
  shuffle = c("generation", "everyone")
) {
  shuffle <- check_choice(shuffle)
  missing <- check_choice(missing)
  adjust <- check_choice(adjust, c(stats::p.adjust.methods, "westfall_young"))
  study <- as_study(data)
  selected <- select_rows(substitute(subset), study$data, parent.frame())
  pairs <- check_pair_sets(study, pairs, selected, several = TRUE)
  traits <- encode_traits(study, traits, rules)
  domains <- find_domains(by, study$data, selected)
  setup <- concordance_cells(
    study,
    traits,
    domains = domains,
    pairs = pairs,
    strata = strata,
    missing = missing,
    shuffle = shuffle
  )
  plan <- permutation_plan(permutations, adjust = adjust)
  cells <- call_rust(rs_concordance_table, c(setup$input, plan), "Permuting", random = TRUE)
  column <- rep(seq_along(setup$used), each = length(pairs))
  usage <- usage_columns(study, setup$used, domains[setup$grid$domain])
  in_table <- vapply(pairs, count_comparisons, 0, study = study, USE.NAMES = FALSE)
  new_concordance_table(
    "kin_concordance_table",
    adjust,
    plan,
    c(
      list(
        domain = names(domains)[setup$grid$domain[column]],
        trait = names(traits)[setup$grid$trait[column]],
        pairs = rep_len(pairs, length(column))
      ),
      cells[c("n_pairs", "observed", "expected")],
      finish_p_values(cells, adjust),
      cells[c("people", "families")],
      take_rows(usage["people_missing"], column),
      list(pairs_dropped = in_table - cells$n_pairs)
    ),
    strata = if (!is.null(strata)) deparse1(strata),
    null = c(
      describe_null(pairs, shuffle, !is.null(strata), missing),
      describe_identical_siblings(study, pairs, Reduce(`|`, setup$used)),
      raise_doubts(generations_caution(cells$explained, names(traits)[setup$grid$trait[column]]))
    )
  )
}

usage_columns <- function(study, used, domains) {
  family <- family_of_rows(study, seq_along(study$person))
  counts <- mapply(count_usage, list(family), domains, used)
  lapply(stats::setNames(nm = c("people", "families", "people_missing")), function(name) {
    unname(counts[name, ])
  })
}

new_concordance_table <- function(class, adjust, plan, columns, ...) {
  structure(
    list2DF(columns),
    adjust = adjust,
    permutations = plan$permutations,
    tests = sum(!is.na(columns$p.value)),
    ...,
    class = c(class, "kin_table", "data.frame")
  )
}

#' @rdname kin_test
#' @export
tidy.kin_table <- function(x, ...) tidy_without_estimates(plain_table(x), ...)

# Taking rows keeps the table's description; taking columns leaves a plain data frame.
#' @export
`[.kin_table` <- function(x, ...) {
  result <- NextMethod()
  if (!is.data.frame(result)) {
    return(result)
  }
  if (!identical(names(result), names(x))) {
    return(plain_table(result))
  }
  described <- setdiff(names(attributes(x)), c("names", "row.names"))
  attributes(result)[described] <- attributes(x)[described]
  result
}

format_p_cell <- function(table) {
  paste0(
    format_p(table$p.value), ifelse(table$p.adjusted <= 0.05 & !is.na(table$p.adjusted), "*", " ")
  )
}

format_score <- function(x, digits = 0, counts = x == round(x)) {
  # Squared distances can be of any size, unlike counts.
  ifelse(
    counts & abs(x) < 1e7,
    formatC(x, format = "f", digits = digits),
    formatC(x, format = "g", digits = 4, width = 1)
  )
}

# Joins columns of text, each with its heading, into lines.
align_columns <- function(columns, left = 0) {
  padded <- Map(
    function(cells, heading, index) {
      format(c(heading, cells), justify = if (index <= left) "left" else "right")
    },
    columns,
    names(columns),
    seq_along(columns)
  )
  do.call(paste, unname(padded))
}

describe_table <- function(x) {
  spread <- function(n) paste(unique(big_number(range(n))), collapse = " to ")
  say(
    "* Adjusted p-value at most 0.05 (",
    attr(x, "adjust"),
    ", ",
    counted(attr(x, "tests"), "test"),
    "; ",
    counted(attr(x, "permutations"), "permutation"),
    if (!is.null(attr(x, "strata"))) paste(" within", attr(x, "strata")),
    ")."
  )
  say(
    "Each test used ",
    spread(x$people),
    " people in ",
    spread(x$families),
    " families, with ",
    spread(x$n_pairs),
    " pairs, and dropped ",
    spread(x$people_missing),
    " people with missing values; tidy() has the details."
  )
}

#' @export
print.kin_concordance_table <- function(x, ...) {
  if (nrow(x) == 0) {
    return(NextMethod())
  }
  warn_of_dots(...)
  key <- paste(x$domain, x$trait, sep = "\r")
  first <- !duplicated(key)
  stub <- list(
    Domain = ifelse(duplicated(x$domain[first]), "", x$domain[first]),
    Trait = x$trait[first]
  )
  if (all(x$domain == "all")) {
    stub$Domain <- NULL
  }
  blocks <- lapply(unique(x$pairs), function(pairs) {
    cells <- which(x$pairs == pairs)[match(key[first], key[x$pairs == pairs])]
    lines <- align_columns(list(
      Obs = format_score(x$observed[cells]),
      Exp = format_score(x$expected[cells], 1, x$observed[cells] %% 1 == 0),
      `P ` = format_p_cell(take_rows(x, cells))
    ))
    format(c(paste0(describe_pairs(pairs), " "), lines), justify = "right")
  })
  stub <- format(c("", align_columns(stub, left = 2)))
  cat("Familial concordance: observed and expected counts\n\n")
  # Kinds of pair that do not fit the console go to further panels.
  fitting <- max(1, (getOption("width") - nchar(stub[1])) %/% (max(nchar(unlist(blocks))) + 1))
  for (panel in split(blocks, (seq_along(blocks) - 1) %/% fitting)) {
    cat(do.call(paste, c(list(stub), panel)), "", sep = "\n")
  }
  for (null in attr(x, "null", exact = TRUE)) {
    say(null)
  }
  describe_table(x)
  invisible(x)
}
