pedigree_format_version <- 1L

#' Make and check a pedigree
#'
#' A pedigree is your data frame, in your order, with standard columns added. Every analysis also
#' takes a plain data frame and recognises its columns, so `as_pedigree()` is needed only to name
#' columns that are not recognised. `check_pedigree()` lists every problem instead of stopping.
#'
#' @section Three ways to describe a family:
#' **By parent ids.** Ids may be unique within each family or across the study. A parent needs no
#' row. Without a family id, families are the connected groups, each named after its first id.
#' Each unknown parent is a different person, so children with one known parent in common count as
#' half-siblings; give the other parent an id to make them full siblings.
#'
#' **By relation to the proband**, in words of any case: proband, father, mother, parent, brother,
#' sister, sibling, son, daughter, child, husband, wife, spouse; and, after "paternal" or
#' "maternal", grandfather, grandmother, uncle, aunt and half-brother, -sister or -sibling. The
#' proband's children are taken to be full siblings, and the spouse's. A family's parent ids win
#' over its `relation`; without them `father` and `mother` stay `NA`. Some words do not fix a place
#' in the pedigree: cousin, niece, nephew, grandchild, other, a grandparent, aunt or half-sibling
#' without a side, and several spouses or half-siblings on one side. Such people count under
#' `pairs = "all"`, and any other kind of pair is refused unless `subset` leaves them out.
#'
#' **By family id alone**, which serves `pairs = "all"` and `association = ~ 1`.
#'
#' Without an id column, people are numbered within families in the order of their values, so that
#' the order of the rows changes no result.
#'
#' @inheritSection read_pedigree Column names and codes
#' @param x A data frame with one row for each person. For `check_pedigree()`, also a file's path.
#' @param famid,id,father,mother,sex,proband,relation Names of the columns that hold the family's
#'   id, the person's id, their parents' ids, their sex, whether they are the proband, and their
#'   relation to the proband. `NULL` recognises the column by its name; `FALSE` says there is none.
#' @param mz_twin Name of a column with a label that only identical siblings share, and 0 or `NA`
#'   for everyone else. It is never guessed from a twin-pair id.
#' @param male The code for males, where the column of sexes does not show it.
#' @param ... For `check_pedigree()`, arguments of `as_pedigree()` or [read_pedigree()].
#' @return `as_pedigree()` returns a data frame of class `kin_pedigree`. It has all the columns of
#'   `x`, and `famid`, `id`, `father`, `mother` (character), `sex` (a factor: male, female) and,
#'   where given, `proband` (logical), `relation` and `mz_twin`, which replace any of the same name.
#'   It can be subset, merged and changed like any data frame, since each analysis checks it again.
#'
#'   `check_pedigree()` returns a data frame with `row`, `famid`, `id`, `severity` (`"error"`,
#'   `"warning"` or `"note"`) and `problem`.
#' @seealso [read_pedigree()], [relative_pairs()]
#' @examples
#' people <- data.frame(family = "A", subject = 1:4, dadid = c(0, 0, 1, 1), momid = c(0, 0, 2, 2),
#'                      gender = c("M", "F", "F", "M"), affected = c(0, 1, 1, 0))
#' summary(as_pedigree(people))
#'
#' people$dadid[1] <- 4
#' check_pedigree(people)
#' @export
as_pedigree <- function(
  x,
  famid = NULL,
  id = NULL,
  father = NULL,
  mother = NULL,
  sex = NULL,
  proband = NULL,
  relation = NULL,
  mz_twin = NULL,
  male = NULL
) {
  given <- mget(names(column_synonyms))
  study <- inspect_study(check_data(x, "x"), given, male)
  raise_problems(study)
  if (!is.null(study$sex_doubt)) {
    abort(study$sex_doubt)
  }
  guessed <- setdiff(names(study$columns), names(Filter(length, given)))
  if (any(study$columns[guessed] != guessed)) {
    inform("Columns taken: ", describe_columns(study$columns), ".")
  }
  ignored <- names(Filter(isFALSE, utils::modifyList(recorded_roles(x), Filter(length, given))))
  structure(
    standard_columns(study),
    kin_columns = study$columns[!names(study$columns) %in% study$made_up],
    kin_ignored = setdiff(ignored, id_roles),
    kin_format = pedigree_format_version,
    kin_markers = attr(x, "kin_markers", exact = TRUE),
    class = c("kin_pedigree", "data.frame")
  )
}

standard_columns <- function(study) {
  data <- study$data
  label <- function(person) as.character(study$id[person])
  parent <- function(role) {
    named <- label(study$links[[role]][study$person])
    source <- study$columns[role]
    # Implied parents are the package's own, and are not shown.
    if (study$described_by != "parents" || is.na(source)) {
      return(rep(NA_character_, nrow(data)))
    }
    replace(
      named,
      which(study$by_relation | startsWith(named, paste0("(", role, " of twins "))),
      NA
    )
  }
  standard <- list(
    famid = as.character(study$famid[study$links$family[study$person]]),
    id = label(study$person),
    father = parent("father"),
    mother = parent("mother")
  )
  if (!"sex" %in% names(data) || "sex" %in% names(study$columns)) {
    standard$sex <- factor(study$recorded_sex, 1:2, c("male", "female"))
  }
  standard$proband <- study$proband
  for (role in intersect(c("relation", "mz_twin"), names(study$columns))) {
    standard[[role]] <- data[[study$columns[[role]]]]
  }
  data[names(standard)] <- standard
  data
}

#' @rdname as_pedigree
#' @export
check_pedigree <- function(x, ...) {
  arguments <- list(...)
  roles <- names(arguments) %in% c(names(column_synonyms), "male")
  if (is.character(x)) {
    x <- do.call(read_people, c(list(x, given = arguments[roles]), arguments[!roles]))
  } else {
    do.call(check_no_dots, arguments[!roles])
  }
  given <- arguments[names(arguments) %in% names(column_synonyms)]
  study <- inspect_study(check_data(x, "x"), given, arguments[["male"]])
  problems <- problem_table(study)
  if (is.null(study$sex_doubt)) {
    return(problems)
  }
  rbind(
    data.frame(
      row = NA_integer_,
      famid = NA_character_,
      id = NA_character_,
      severity = "error",
      problem = study$sex_doubt
    ),
    problems
  )
}

problem_table <- function(study, severities = c("error", "warning", "note")) {
  field <- function(name) unlist(lapply(study$problems, `[[`, name))
  severity <- as.character(field("severity"))
  row <- as.integer(field("row"))
  kept <- order(match(severity, severities), row, na.last = NA)
  row <- row[kept]
  list2DF(list(
    row = row,
    famid = as.character(study$famid[family_of_rows(study, row)]),
    id = as.character(study$id[study$person[row]]),
    severity = severity[kept],
    problem = as.character(field("problem"))[kept]
  ))
}

raise_problems <- function(study, warnings = TRUE) {
  describe <- function(problems, noun) {
    shown <- utils::head(problems, 8)
    who <- paste0(": person ", shown$id, " of family ", shown$famid)
    who[is.na(shown$id) | shown$famid %in% c(NA, "")] <- ""
    paste0(
      "The pedigree has ", counted(nrow(problems), noun), ":\n",
      paste0("* Row ", shown$row, who, " ", shown$problem, ".\n", collapse = ""),
      "check_pedigree() lists them all."
    )
  }
  if (length(study$problems) == 0) {
    return(invisible())
  }
  errors <- problem_table(study, "error")
  if (nrow(errors) > 0) {
    abort(describe(errors, "error"))
  }
  doubts <- problem_table(study, "warning")
  if (warnings && nrow(doubts) > 0) warn(describe(doubts, "warning"))
}

# The rows of simulated families: person 1 is the father, 2 the mother, and the rest their children.
nuclear_families <- function(children) {
  id <- sequence(children + 2L)
  sex <- ifelse(id <= 2, id, sample.int(2, length(id), replace = TRUE))
  list2DF(list(
    famid = rep(seq_along(children), children + 2L),
    id = id,
    father = 1L * (id > 2),
    mother = 2L * (id > 2),
    sex = sex
  ))
}
