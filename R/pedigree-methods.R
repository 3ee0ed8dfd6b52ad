#' Print and summarise a pedigree
#'
#' @param x,object A pedigree from [as_pedigree()] or [read_pedigree()].
#' @param n The number of rows to show.
#' @param ... Not used.
#' @return `summary()` returns a list with the numbers of `people`, `families`, `founders`,
#'   `unlisted_parents` and `probands`, the tables `sizes` and `sex`, `described_by`, the `columns`
#'   that were taken and, for twins, the table `zygosity`. `print()` returns `x`.
#' @examples
#' concordance_study
#' summary(concordance_study)
#' @export
summary.kin_pedigree <- function(object, ...) {
  check_no_dots(...)
  study <- as_study(object)
  founder <- is.na(study$links$father) & is.na(study$links$mother)
  structure(
    list(
      people = nrow(object),
      families = length(study$famid),
      described_by = study$described_by,
      founders = sum(founder[study$person]),
      unlisted_parents = length(unlisted_parents(study)),
      probands = sum(study$proband, na.rm = TRUE),
      sizes = table(tabulate(study$links$family[study$person]), dnn = NULL),
      sex = table(
        factor(study$recorded_sex, 1:2, c("male", "female")),
        useNA = "ifany",
        dnn = NULL
      ),
      columns = attr(object, "kin_columns", exact = TRUE) %||% study$columns,
      zygosity = if ("zygosity" %in% names(study$columns)) {
        kinds <- study$zygosity %||% zygosity_words(role_column(study, "zygosity"))
        table(factor(kinds, c("DZ", "MZ")), dnn = NULL)
      }
    ),
    class = "summary.kin_pedigree"
  )
}

pedigree_heading <- function(people, families) {
  paste(
    "Pedigree of", counted(people, "person", "people"), "in",
    counted(families, "family", "families")
  )
}

#' @export
print.summary.kin_pedigree <- function(x, ...) {
  warn_of_dots(...)
  ways <- c(
    parents = "parent ids",
    relation = "relation to the proband",
    family = "family id alone"
  )
  has_parents <- any(c("father", "mother") %in% names(x$columns))
  if (!has_parents) {
    ways[["parents"]] <- if ("zygosity" %in% names(x$columns)) "zygosity" else "sibship"
  }
  say(pedigree_heading(x$people, x$families), ", described by ", ways[[x$described_by]])
  say("Columns: ", describe_columns(x$columns))
  sizes <- rep(as.integer(names(x$sizes)), x$sizes)
  spread <- if (max(sizes) > min(sizes)) {
    paste0(" to ", max(sizes), ", median ", stats::median(sizes))
  }
  say("Family size: ", min(sizes), spread)
  say(
    "Sex: ",
    paste(
      big_number(c(x$sex)), replace(names(x$sex), is.na(names(x$sex)), "unknown"), collapse = ", "
    )
  )
  if (length(x$zygosity) > 0) {
    say("Twins: ", paste(big_number(c(x$zygosity)), names(x$zygosity), collapse = ", "))
  }
  if (x$described_by == "parents" && has_parents) {
    say(
      "Founders: ",
      big_number(x$founders),
      "; parents without a row: ",
      big_number(x$unlisted_parents)
    )
  }
  if (x$probands > 0) {
    say("Probands: ", big_number(x$probands))
  }
  invisible(x)
}

#' @rdname summary.kin_pedigree
#' @export
print.kin_pedigree <- function(x, n = 6, ...) {
  say(pedigree_heading(nrow(x), length(unique(x[["famid"]]))))
  columns <- attr(x, "kin_columns", exact = TRUE)
  if (any(columns != names(columns))) {
    say("Columns: ", describe_columns(columns))
  }
  shown <- seq_len(min(ncol(x), 14))
  print(utils::head(plain_frame(x)[shown], n), ...)
  hidden <- c(
    if (nrow(x) > n) counted(nrow(x) - n, "more row"),
    if (ncol(x) > length(shown)) counted(ncol(x) - length(shown), "more column")
  )
  if (length(hidden) > 0) {
    say("... and ", listing(hidden))
  }
  invisible(x)
}

# A table that has lost a standard column is an ordinary data frame again.
restore_pedigree <- function(result, original) {
  if (!is.data.frame(result)) {
    return(result)
  }
  whole <- all(id_roles %in% names(result))
  for (name in c("kin_columns", "kin_ignored", "kin_format", "kin_implied", "kin_markers")) {
    attr(result, name) <- if (whole) attr(original, name, exact = TRUE)
  }
  class(result) <- c(if (whole) "kin_pedigree", "data.frame")
  result
}

#' @export
`[.kin_pedigree` <- function(x, ...) restore_pedigree(NextMethod(), x)

#' @export
transform.kin_pedigree <- function(`_data`, ...) restore_pedigree(NextMethod(), `_data`) # nolint

#' @export
cbind.kin_pedigree <- function(..., deparse.level = 1) {
  restore_pedigree(cbind.data.frame(...), Find(function(x) inherits(x, "kin_pedigree"), list(...)))
}

#' @export
rbind.kin_pedigree <- function(..., deparse.level = 1) {
  structure(
    rbind.data.frame(...),
    kin_implied = unlist(lapply(list(...), implied_parents), use.names = FALSE)
  )
}
