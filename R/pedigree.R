pedigree_format_version <- 2L

#' Make and check a pedigree
#'
#' A pedigree is your data frame, in your order, with standard columns added. Every analysis also
#' takes a plain data frame and recognises its columns, so `as_pedigree()` is needed only to name
#' columns that are not recognised. `check_pedigree()` lists every problem instead of stopping.
#'
#' @section Three ways to describe a family:
#' **By parent ids.** Ids may be unique within each family or across the study. A parent needs no
#' row. Without a family id, families are the connected groups, each named after its first id.
#' Family id 0 for everyone means no family id. Where no id repeats in the study, a parent filed
#' under another family is that person, and the families are joined under the first of their ids.
#' Each unknown parent is a different person, unless `sibships` says otherwise. Columns that look
#' like parent ids but have other names are an error until you say what they are.
#'
#' **By relation to the proband**, in words of any case: proband (or index), father, mother, parent,
#'   brother,
#' sister, sibling, son, daughter, child, husband, wife, spouse; and, after "paternal" or
#' "maternal", grandfather, grandmother, uncle, aunt and half-brother, -sister or -sibling. The
#' proband's children are taken to be full siblings, and the spouse's. A family's parent ids win
#' over its `relation`; without them `father` and `mother` stay `NA`. Some words do not fix a place
#' in the pedigree: cousin, niece, nephew, grandchild, other, a grandparent, aunt or half-sibling
#' without a side, and several spouses or half-siblings on one side. Such people count under
#' `pairs = "all"`, and any other kind of pair is refused unless `subset` leaves them out. In a
#' table with parent ids the column may hold any text, and it is used only if there are probands.
#'
#' **By family id alone**, which serves `pairs = "all"` and `association = ~ 1`.
#'
#' Without an id column, people are numbered within families in the order of their values, so that
#' the order of the rows changes no result.
#'
#' @section Twins and siblings:
#' A family's people who have a `zygosity` and the same parents are twins. The column says MZ or DZ
#' in any usual spelling (`mz`, `MZF`, `identical`, `dzos`, `OS`, `fraternal`), and is blank for
#' others. Two numbers will do only if pairs of opposite sex show which is DZ. Twins of unknown or
#' contradictory zygosity count as fraternal, with a warning. If a sibship has several sets of
#' twins, tell them apart by labels in a column named `twin_birth`, or by their co-twins' ids in
#' `cotwin`. The pair's id may be named `pair`, `tvparnr` or, if it repeats, `id`; without one,
#' `cotwin` will do. If the others in a family are the twins' siblings, add `sibships = "family"`.
#'
#' A zygosity such as `MZFF` or `DZM` gives the twins' sex, where no column does. `DZMF` and `DZFM`
#' name twin 1 first. `DZOS` does not say who is who, so sex stays unknown unless one twin's is
#' known, with a warning.
#'
#' A table with a row for each pair, and a zygosity or `sibships = "family"`, gets a row for each
#' person: `bmi1` and `bmi2` (or `bmi_T1`, `bmi_a`, `twin1_bmi`) become `bmi`, and `twin` is 1 or 2.
#' The same traits of siblings (`bmi_sib`, `bmi_brother`, or as in umx `bmi_T3`, `bmi_Ta`, `bmi_Ts`)
#' and parents (`bmi_father`, `mum_bmi`) make further people, where they have a value; `role` says
#' who is who, and `subset = role == "twin"` leaves them out. Columns without such a name describe
#' the twins, and are `NA` for their relatives. `Twin1`, `Twin2`, `Father` and `Mother`, as in
#' OpenMx, become `value`. A message names any columns that seem to be someone's and were left. With
#' `father = FALSE, mother = FALSE` only the twins are made.
#'
#' A table with a row for each family and the ids of its proband, father, mother and siblings gets a
#' row for each too; its other columns are taken to be the proband's.
#'
#' @section Other packages:
#' `x` may be a `pedigree` or `pedigreeList` of kinship2, a `ped` of pedtools or lists of them, or a
#' `Pedigree` of Pedixplorer, none of which need be installed. Traits, twins, vital status (as
#' `deceased`) and pedtools' markers are kept.
#'
#' @inheritSection read_pedigree Column names and codes
#' @param x A data frame with one row for each person, or another package's pedigree. For
#'   `check_pedigree()`, also a file's path.
#' @param famid,id,father,mother,sex,proband,relation Names of the columns that hold the family's
#'   id, the person's id, their parents' ids, their sex, whether they are the proband, and their
#'   relation to the proband. `NULL` recognises the column by its name; `FALSE` says there is none.
#' @param mz_twin Name of a column with a label that only identical siblings share, or with the
#'   identical co-twin's id, and 0 or `NA` for everyone else. It is never guessed from a twin-pair
#'   id.
#' @param male The code for males, where the column of sexes does not show it.
#' @param zygosity Name of a column that says MZ or DZ for twins.
#' @param sibships What children with an unknown parent are. `"half"`: half-siblings of the known
#'   parent's other children. `"full"`: full siblings of those whose other parent is unknown too.
#'   `"family"`: that, and each family without parent ids is one sibship. The parents so implied get
#'   ids such as `"(father of 3)"`. The pedigree remembers who they are; read back from a file, they
#'   are parents without a row, with the same children.
#' @param ... For `check_pedigree()`, arguments of `as_pedigree()` or [read_pedigree()].
#' @return `as_pedigree()` returns a data frame of class `kin_pedigree`. It has all the columns of
#'   `x`, and `famid`, `id`, `father`, `mother` (character), `sex` (a factor: male, female) and,
#'   where given, `proband` (logical), `relation`, `mz_twin` and `zygosity`, which replace any of
#'   the same name. A column that would so be lost is kept as `father_original` or the like. If
#'   families were joined or had id 0, `filed_famid` has their ids as given.
#'
#'   It can be subset, merged and changed like any data frame, since each analysis checks it again.
#'   Without `by`, [merge()] does not go by a standard column that the two tables have differently
#'   for the same person, such as `sex` in other codes. Both versions are kept, unless the
#'   pedigree's is empty.
#'
#'   `check_pedigree()` returns a data frame with `row`, `famid`, `id`, `severity` (`"error"`,
#'   `"warning"` or `"note"`) and `problem`.
#' @seealso [read_pedigree()], [relative_pairs()], [plot.kin_pedigree()]
#' @examples
#' people <- data.frame(family = "A", subject = 1:4, dadid = c(0, 0, 1, 1), momid = c(0, 0, 2, 2),
#'                      gender = c("M", "F", "F", "M"), affected = c(0, 1, 1, 0))
#' summary(as_pedigree(people))
#'
#' people$dadid[1] <- 4
#' check_pedigree(people)
#'
#' pairs <- data.frame(zyg = c("MZ", "DZ"), bmi1 = c(22.1, 27.4), bmi2 = c(22.8, 24.0))
#' relative_pairs(as_pedigree(pairs))[1:5]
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
  male = NULL,
  zygosity = NULL,
  sibships = c("half", "full", "family")
) {
  sibships <- check_choice(sibships)
  given <- mget(names(column_synonyms))
  x <- people_table(x, given, sibships, male, warn = is.null(zygosity))
  study <- inspect_study(x, given, male, sibships, regroup = TRUE)
  raise_problems(study)
  announce_joins(study)
  if (!is.null(study$sex_doubt)) {
    abort(study$sex_doubt)
  }
  announce_twin_sexes(study)
  guessed <- setdiff(names(study$columns), names(Filter(length, given)))
  if (any(study$columns[guessed] != guessed)) {
    inform("Columns taken: ", describe_columns(study$columns), ".")
  }
  if (study$described_by == "family" && is.null(relation)) {
    lapply(unnamed_relation_hint(study), inform)
  }
  ignored <- names(Filter(isFALSE, utils::modifyList(recorded_roles(x), Filter(length, given))))
  implied <- study$implied$sibship
  structure(
    standard_columns(study),
    kin_columns = study$columns[!names(study$columns) %in% study$made_up],
    kin_ignored = setdiff(ignored, id_roles),
    kin_format = pedigree_format_version,
    kin_implied = if (length(implied) > 0) study$id[sort(implied)],
    kin_markers = attr(x, "kin_markers", exact = TRUE),
    class = c("kin_pedigree", "data.frame")
  )
}

# Whatever the user passed, as a table with a row for each person.
people_table <- function(x, given, sibships, male, warn = FALSE) {
  table <- with_cotwin_families(check_data(foreign_table(x), "x"), given)
  pairs <- wide_pairs(table, given)
  people <- one_row_each(table, given, list(sibships = sibships, male = male), pairs)
  if (warn) {
    warn_if_wide(if (identical(people, table)) pairs else wide_pairs(people, given))
  }
  people
}

#' @rdname as_pedigree
#' @export
check_pedigree <- function(x, ...) {
  arguments <- list(...)
  roles <- is_pedigree_argument(arguments)
  if (!isS4(x) && is.character(x)) {
    read <- do.call(read_people, c(list(x, given = arguments[roles]), arguments[!roles]))
    x <- read$people
    arguments <- read$given
  } else {
    do.call(check_no_dots, arguments[!roles])
  }
  given <- arguments[names(arguments) %in% names(column_synonyms)]
  sibships <- arguments[["sibships"]] %||% "half"
  sibships <- check_choice(sibships, eval(formals(as_pedigree)$sibships))
  x <- people_table(x, given, sibships, arguments[["male"]])
  study <- inspect_study(x, given, arguments[["male"]], sibships, regroup = TRUE, notes = TRUE)
  problems <- study$problems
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

is_pedigree_argument <- function(arguments) {
  (names(arguments) %||% character(length(arguments))) %in% names(formals(as_pedigree))[-1]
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
