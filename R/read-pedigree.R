#' Read a pedigree from a file
#'
#' Reads a table of people as it was saved, and makes it a pedigree. What is truly ambiguous is
#' not guessed: the message names the argument that settles it.
#'
#' @section Files:
#' The content decides how a file is read, whatever its name. The extensions .ped, .fam, .tfam and
#' .psam only say that the linkage codes hold under a header too.
#'
#' * **Text**, separated by commas, semicolons, tabs, bars or spaces; with decimal points or commas,
#'   which between commas are in quotes; in UTF-8, UTF-16 or Windows-1252, with or without a
#'   byte-order mark; with any line ends; plain or compressed with gzip, xz or Zstandard; up to 2
#'   GB. Title and comment lines above the table, blank rows and empty columns are skipped. A row
#'   with too few or too many fields is an error.
#' * **Excel** (.xlsx, .xls), through readxl, which reads an error such as `#DIV/0!` as missing.
#'   Of several sheets, the only one with pedigree columns is taken.
#' * **SPSS, Stata and SAS** (.sav, .dta, .sas7bdat, .xpt), through haven. A column whose values
#'   all have labels becomes a factor of those labels (a 0/1 flag keeps its codes); declared missing
#'   values become `NA`.
#' * **The linkage format** of PLINK, FBAT, SOLAR and others. A header may be in any style and
#'   order. Without one, the columns are family (which may be absent), person, father, mother, sex
#'   and status. Sex 0 is unknown. A status of 1 and 2, or in words, becomes `affected` (0, 1, and
#'   `NA` for 0 and -9); a quantity becomes `phenotype`, with `NA` for -9.
#' * **PLINK 2's .psam**, in which -9, `nan` and `NONE` are missing in every phenotype, and so is 0
#'   in one that holds only 0, 1 and 2. Of a person's several samples (`SID`) the first is kept,
#'   with a warning.
#' * **Genotypes** in the linkage format become columns of `"a/b"` strings, and may be joined (`AG`,
#'   `1/2`). Columns are genotypes only if a .map or .dat file, a header or FBAT's first line says
#'   so, or their values do: they are bases, or numbers that are missing in pairs and follow
#'   Mendel's laws. Other columns are kept, as `column_7` and so on if they have no name.
#' * **Merlin and LINKAGE**, whose .dat file, beside the .ped, names the traits, covariates,
#'   zygosities and markers. A Merlin map gives chromosomes, but not positions in base pairs. After
#'   makeped, the original ids are restored and broken loops are closed; its starting person is not
#'   taken for a proband.
#' * **BOADICEA** 2.0 and 4.0, and **CanRisk** 1 to 4, with or without their header lines. `Target`
#'   is the proband, who gets the risk factors as columns, and `Twin` or `MZtwin` marks identical
#'   twins. Ages and years of 0 or `AU` are `NA`, and each age at cancer, such as `BC1`, gains a 0/1
#'   `BC1_affected`.
#'
#' A table may have a row for each pair of twins, with their siblings and parents, or for each trio:
#' see [as_pedigree()].
#'
#' Empty cells, `NA`, `N/A`, `#N/A`, `NaN`, `nan`, `NULL` and `.` are missing. A far-off -9 or 999,
#' a status coded 1/2, 0/1/2 or 0/2 outside the linkage format, and a value such as `<5` among
#' numbers draw a warning and are left as they are. `T` and `F` stay letters. Columns with leading
#' zeros or over 15 digits stay text, and so do dates. Thousands marks are removed where they cannot
#' be anything else, as in `1,234.5`.
#'
#' @section Column names and codes:
#' Names are recognised in any case, spacing and order:
#'
#' | Role | Names |
#' | --- | --- |
#' | `famid` | famid, family, family id, fam, pedigree, ped, kindred, FID, #FID |
#' | `id` | id, IID, indID, individual, subject, subject id, person, member, sample id, animal |
#' | `father` | father, father id, dadid, PAT, paternal id, sire, FathID, fa |
#' | `mother` | mother, mother id, momid, MAT, maternal id, dam, mid, MothID, mo |
#' | `sex` | sex, gender |
#' | `proband` | proband, index case |
#' | `relation` | relation, relationship, relation to proband |
#' | `mz_twin` | mz twin, mz id |
#' | `zygosity` | zygosity, zyg, zyg_6grp and the like, if the values say MZ or DZ |
#'
#' `fid` and `pid` are the father when a mother's column has no partner and their values fit.
#' `fa` and `mo` count only together.
#'
#' * **Ids** keep their leading zeros and all their digits, and lose stray spaces. A parent 7 is
#'   matched to person 007 with a warning.
#' * **Unknown parents** are 0, blank, `NA`, `.`, `-`, `?` or -9, unless someone in the family has
#'   that id.
#' * **Sex** is 1/2, M/F or words, with 0, 3, 9, -9 and U for unknown. 0/1 is settled by who is a
#'   father. Sex may be absent where nothing needs it.
#' * **Binary traits and proband flags** are 0/1, TRUE/FALSE, yes/no, Y/N, present/absent,
#'   case/control or affected/unaffected, in any case. Unknown stays unknown.
#'
#' @param file The path of the file.
#' @param ... Column names, `male` and `sibships`, passed to [as_pedigree()].
#' @param sep,dec The separator (`" "` for any white space) and the decimal mark. `NULL` finds them.
#' @param encoding The file's encoding, if it has no byte-order mark and is neither UTF-8 nor
#'   Windows-1252.
#' @param na Further codes for a missing value, such as `c(-9, 999)`. They apply to
#'   `phenotypes` too, but not to ids.
#' @param sheet The name or number of the sheet, in a workbook with several.
#' @param catalog A SAS catalog of value labels. By default, the .sas7bcat beside `file`.
#' @param status `"0/1"` or `"1/2"`: the codes for unaffected and affected, in a linkage file that
#'   holds only 0 and 1. In any other table, `"1/2"` recodes the columns named as a status is
#'   (`affected`, `status`, `phenotype` and the like) to 0 and 1, with `NA` for 0 and -9.
#' @param phenotypes The path of a text file of traits, such as FBAT's, PLINK's or SOLAR's. They are
#'   joined by family and id. Where a file has no family ids, or PLINK's 0 or a copy of the id in
#'   their place, they are joined by id alone, or by ids such as `F1_3`. A column that both files
#'   have must agree; a parent or sex fills the pedigree's gaps. Under a header that starts with
#'   `#FID` or `#IID`, the missing values are those of a .psam.
#' @return A pedigree; see [as_pedigree()].
#' @seealso [check_pedigree()], [read_genotypes()]
#' @examples
#' file <- tempfile(fileext = ".csv")
#' writeLines(c("Clinic export", "Family ID;Subject;Mother;Father;Gender;Weight",
#'              "A;001;0;0;M;81,5", "A;002;0;0;F;64,0", "A;003;002;001;F;58,2"), file)
#' read_pedigree(file)
#' @export
read_pedigree <- function(
  file,
  ...,
  sep = NULL,
  dec = NULL,
  encoding = NULL,
  na = NULL,
  sheet = NULL,
  catalog = NULL,
  status = NULL,
  phenotypes = NULL
) {
  given <- list(...)
  do.call(check_no_dots, given[!is_pedigree_argument(given)])
  read <- read_people(file, given, sep, dec, encoding, na, sheet, catalog, status, phenotypes)
  do.call(as_pedigree, c(list(quote(read$people)), read$given))
}

# Returns the table of `people`, and the arguments `given` with any that the file adds.
read_people <- function(
  file,
  given,
  sep = NULL,
  dec = NULL,
  encoding = NULL,
  na = NULL,
  sheet = NULL,
  catalog = NULL,
  status = NULL,
  phenotypes = NULL
) {
  file <- check_file(file)
  if (!is.null(sep) && nchar(check_string(sep), "bytes") != 1) {
    refuse_argument(sep, "sep", "one character")
  }
  if (!is.null(dec)) {
    dec <- check_choice(dec, c(".", ","))
  }
  if (!is.null(status)) {
    status <- check_choice(status, c("0/1", "1/2"))
  }
  if (!is.null(encoding)) {
    check_string(encoding)
  }
  options <- list(
    sep = sep,
    dec = dec,
    encoding = encoding,
    na = na,
    status = status,
    male = given[["male"]],
    sibships = given[["sibships"]]
  )
  roles <- given[names(given) %in% names(column_synonyms)]
  format <- content_format(file)
  if (format %in% c("bed", "bim", "vcf")) {
    abort("A .", format, " file holds genotypes, not people: use read_genotypes() for it.")
  }
  name <- basename(file)
  read <- if (format == "text") {
    within_memory(file, read_text_people(file, roles, options))
  } else if (format %in% c("xlsx", "xls")) {
    cells <- read_sheet(plain_copy(file, format), sheet, named_columns(roles), name)
    list(people = table_people(cells, roles, options, name))
  } else {
    table <- read_labelled(plain_copy(file, format), format, catalog, name)
    list(people = labelled_people(plain_frame(table), roles, options))
  }
  roles <- read$roles %||% roles
  people <- read$people
  if (!is.null(phenotypes)) {
    joined <- join_phenotypes(people, check_file(phenotypes), roles, options)
    people <- joined$people
    roles <- joined$roles
  }
  list(people = people, given = c(roles, given[setdiff(names(given), names(roles))]))
}

named_columns <- function(roles) unlist(Filter(is.character, roles))

read_text_people <- function(file, roles, options) {
  text <- text_lines(file, options$encoding)
  if (is_canrisk(text)) {
    return(read_canrisk(text, roles, options))
  }
  format <- file_format(file)
  if (format == "psam" && !is.na(psam_header(text)) && all(options$sep %in% c(" ", "\t"))) {
    return(list(people = read_psam_people(tabbed_psam(text), roles, options)))
  }
  layout <- find_layout(text, options$sep, named_columns(roles), format %in% linkage_formats)
  announce_skipped(text$top[layout$skipped], layout$sep)
  if (!layout$linkage) {
    cells <- read_cells(text, layout)
    if (!layout$headed) {
      cells <- Map(c, c(layout$names, character(length(cells)))[seq_along(cells)], cells)
    }
    cells <- structure(take_header(cells, 1), sep = layout$sep)
    return(list(people = table_people(cells, roles, options, text$name)))
  }
  parsed <- read_linkage(text, layout, file, roles)
  attr(parsed$cells, "sep") <- layout$sep
  list(people = linkage_people(parsed, options, text$name), roles = parsed$given)
}

# From a table of strings to one of people.
table_people <- function(cells, roles, options, file_name) {
  if (nrow(cells) == 0) {
    abort(quoted(file_name), " has a header but no people.")
  }
  # Stacked first, so that the ids of every member are kept as they were written.
  stacked <- one_row_each(cells, roles, options)
  if (nrow(stacked) != nrow(cells)) {
    cells <- structure(plain_people(stacked, as.character), sep = attr(cells, "sep", exact = TRUE))
  }
  convert_cells(cells, id_columns(cells, roles), options)
}

plain_people <- function(people, each) {
  structure(plain_frame(people, each), kin_implied = attr(people, "kin_implied", exact = TRUE))
}

id_columns <- function(people, roles) {
  columns <- recognise_columns(people, roles)
  columns[names(columns) %in% id_roles]
}

labelled_people <- function(people, roles, options) {
  people <- plain_people(one_row_each(people, roles, options), unlabel)
  for (name in setdiff(names(people), id_columns(people, roles))) {
    people[[name]] <- settle_codes(people[[name]], name, options)
  }
  people
}

# The file, or an inflated copy under its format's extension, for readers that want a path.
plain_copy <- function(file, format) {
  if (is.null(compression_of(file)) && file_format(file) %in% c(format, "xlsm")) {
    return(file)
  }
  copy <- tempfile(fileext = paste0(".", format))
  writeBin(read_by_core(rs_read_file, file)$bytes, copy)
  copy
}
