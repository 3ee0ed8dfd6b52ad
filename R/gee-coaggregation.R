#' Co-aggregation of two binary traits, with covariates
#'
#' Each trait has its own logistic model. Four sets of log odds ratios describe the association: of
#' the two traits within a person, of each trait between relatives, and across the traits between
#' relatives. The last is the test of co-aggregation. Unlike [coaggregation_test()], it adjusts for
#' covariates, and does not mistake association within a person for a familial one.
#'
#' The equations are those of [kin_gee()] with `measure = "odds_ratio"`, on two rows for each
#' person. People missing either trait are dropped. The odds ratio across traits is taken to be the
#' same in both directions.
#'
#' @inheritParams kin_gee
#' @param formula `cbind(trait1, trait2) ~ covariates`.
#' @param data A data frame or pedigree.
#' @param subset Who is analysed, evaluated in `data`.
#' @param association A one-sided formula, as in [kin_gee()]. Each trait, and the two together, have
#'   their own coefficients for it.
#' @param std.err As in [kin_gee()].
#' @return A fit with the methods of [kin_fit], and `test`: the Wald test that all `cross_trait`
#'   coefficients are 0.
#' @references Hudson JI, Laird NM, Betensky RA (2001). Multivariate logistic regression for
#'   familial aggregation of two disorders. I. *American Journal of Epidemiology* 153, 500--505.
#' @examples
#' fit <- coaggregation_gee(cbind(ileal, surgery) ~ sex + diagnosis, concordance_study)
#' summary(fit)
#' @export
coaggregation_gee <- function(
  formula,
  data,
  association = ~1,
  subset,
  std.err = "san.se",
  control = kin_control()
) {
  left <- check_formula(formula, 2, "cbind(trait1, trait2) ~ age")[[2]]
  if (!is.call(left) || !identical(left[[1]], quote(cbind)) || length(left) != 3) {
    abort("The response must be cbind(trait1, trait2).")
  }
  options <- gee_options(measure = "odds_ratio", std.err = std.err, control = control)
  study <- clustered_study(data)
  formula <- spell_out(formula, study$data)
  traits <- vapply(as.list(left)[-1], deparse1, "", USE.NAMES = FALSE)
  y <- vapply(
    1:2,
    function(k) {
      as_binary(row_argument(left[[k + 1]], study$data, environment(formula), traits[k]), traits[k])
    },
    logical(nrow(data))
  ) +
    0
  frame <- full_model_frame(formula[-2], study$data, "the formula")
  selected <- select_rows(substitute(subset), study$data, parent.frame())
  used <- selected & complete_rows(frame) & !is.na(rowSums(y))
  layout <- arrange_rows(study, used)
  y <- `colnames<-`(y[layout$rows, , drop = FALSE], traits)
  check_two_traits(study, layout$rows, y)
  check_working_matrix(layout, 2)
  pairs <- pair_design(association, study, layout$rows, layout$sizes)
  structure <- c(
    stacked_structure(pairs, layout$sizes, traits),
    label = paste("association", deparse1(association))
  )
  design <- frame_design(frame, layout$rows, "the formula")
  model <- list(
    rows = layout$rows,
    sizes = 2L * layout$sizes,
    families = layout$families,
    formula = formula,
    study = study,
    family = stats::binomial(),
    traits = traits,
    y = c(t(y)),
    design = c(stacked_design(design, traits), list(frame = with_traits(design$frame, y, formula))),
    offset = rep(design$offset, each = 2),
    counts = fit_counts(study$cluster, selected, used)
  )
  review <- function(fit) {
    c(
      list(
        title = paste0("Co-aggregation of ", listing(traits), " by estimating equations"),
        caveats = raise_doubts(doubt_absorption(design$x, layout$sizes))
      ),
      if (fit$converged) test_coaggregation(fit, traits)
    )
  }
  fit_gee(c("kin_coaggregation", "kin_gee"), match.call(), model, structure, options, review)
}

# The odds ratio within a person needs all four combinations of the traits.
check_two_traits <- function(study, rows, y) {
  for (trait in colnames(y)) {
    check_response_varies(y[, trait], trait)
    warn_ascertained_response(study, rows, y[, trait], trait)
  }
  traits <- backticked(colnames(y))
  absent <- which(tabulate(1 + y %*% 1:2, 4) == 0)
  if (length(absent) == 0) {
    return(invisible())
  }
  combination <- c(
    paste("neither", traits[1], "nor", traits[2]),
    paste(traits, "without", rev(traits)),
    paste("both", listing(traits))
  )
  abort(
    "Nobody has ", combination[max(absent)], ", so their odds ratio within a person is 0 or ",
    "infinite. If that is so by definition, as for two subtypes of one diagnosis, they are ",
    "categories of one trait: test it by concordance_test() with rule_match(), or model each ",
    "with kin_gee(). If it is by chance, the study is too small for this model."
  )
}

# The model frame of the covariates, with the traits as its response.
with_traits <- function(frame, y, formula) {
  structure(
    c(stats::setNames(list(y), deparse1(formula[[2]])), frame),
    row.names = .set_row_names(nrow(y)),
    class = "data.frame",
    terms = stats::terms(formula)
  )
}

# A row for each trait of each person, and a block of columns for each trait.
stacked_design <- function(design, traits) {
  if (ncol(design$x) == 0) {
    abort("The formula has no terms.")
  }
  x <- cbind(kronecker(design$x, c(1, 0)), kronecker(design$x, c(0, 1)))
  prefix <- rep(traits, each = ncol(design$x))
  colnames(x) <- paste0(prefix, ":", colnames(design$x))
  list(
    x = x,
    recipe = design$recipe,
    term = ifelse(
      rep(design$term, 2) == "(Intercept)",
      "(Intercept)",
      paste0(prefix, ":", design$term)
    )
  )
}

stacked_structure <- function(pairs, sizes, traits) {
  if (ncol(pairs$z) == 0) {
    abort("`association` has no terms.")
  }
  rows <- positions_of_pairs(2L * sizes)
  person <- lapply(rows, function(row) (row + 1L) %/% 2L)
  within <- person$first == person$second
  # The pairs of people are in lexicographic order, so their place follows from counts.
  later <- rep(sizes, sizes) - sequence(sizes)
  pair <- replace((cumsum(later) - later)[person$first] + person$second - person$first, within, 1L)
  block <- ifelse(rows$first %% 2L == rows$second %% 2L, 2L - rows$first %% 2L, 3L) * !within
  sets <- c(traits, "cross_trait")
  widen <- function(z, block) {
    wide <- cbind(block == 0, z * (block == 1), z * (block == 2), z * (block == 3))
    `colnames<-`(wide, c("within_person", paste0(rep(sets, each = ncol(z)), ":", colnames(z))))
  }
  z <- widen(pairs$z[pair, , drop = FALSE], block)
  kinds <- pairs$kinds
  count <- length(kinds$n)
  list(
    structure = "linear",
    z = z,
    name = colnames(z),
    term = c("within_person", paste0(rep(sets, each = ncol(pairs$z)), ":", pairs$term)),
    kinds = list(
      label = c("within_person", paste0(rep(sets, each = count), ": ", kinds$label)),
      n = c(sum(sizes), rep(kinds$n, 3)),
      averaged = kinds$averaged,
      note = kinds[["note"]],
      z = widen(
        kinds$z[c(1, rep(seq_len(count), 3)), , drop = FALSE],
        c(0, rep(1:3, each = count))
      ),
      group = ifelse(within, 1, 1 + (block - 1) * count + kinds$group[pair])
    )
  )
}

test_coaggregation <- function(fit, traits) {
  cross <- fit$part == "association" & startsWith(names(fit$estimate), "cross_trait:")
  test <- wald_test(fit, coefficient_rows(fit, cross))
  result <- new_test(
    "kin_wald",
    statistic = c(`chi-squared` = test$statistic),
    parameter = c(df = test$df),
    p.value = test$p_value,
    method = "Wald test of co-aggregation",
    data.name = listing(traits),
    counts = fit$counts,
    notes = describe_wald_doubt(fit, coefficient_rows(fit, cross))
  )
  note <- sprintf(
    "No co-aggregation: chi-squared = %.4g on %d df, p = %s.", test$statistic, test$df,
    format_p(test$p_value)
  )
  list(test = result, notes = note)
}
