#' Read a pedigree from a file
#'
#' Reads a table of people as it was saved, and makes it a pedigree. What is truly ambiguous is
#' not guessed: the message names the argument that settles it.
#'
#' @section Files:
#' * **Text** (.csv, .tsv, .txt or any other extension), separated by commas, semicolons, tabs,
#'   bars or spaces; with decimal points or commas; in UTF-8, UTF-16 or Windows-1252, with or
#'   without a byte-order mark; with any line ends; gzipped or not. Title and comment lines above
#'   the header, blank rows and empty columns are skipped. A row with too few or too many fields is
#'   an error.
#' * **Excel** (.xlsx, .xls), through readxl, which reads an error such as `#DIV/0!` as missing.
#'   Of several sheets, the only one with pedigree columns is taken.
#' * **SPSS, Stata and SAS** (.sav, .dta, .sas7bdat, .xpt), through haven. A column whose values
#'   all have labels becomes a factor of those labels (a 0/1 flag keeps its codes); declared missing
#'   values become `NA`.
#' * **PLINK and FBAT** (.fam, .ped). The sixth column becomes `affected` (1, 0, `NA`) or, if it is
#'   quantitative, `phenotype`. A .ped file's markers become columns of `"a/b"` strings, named from
#'   its .map file or FBAT's first line; genotypes may be joined (`AG`). A name that repeats gets a
#'   suffix.
#'
#' Empty cells, `NA`, `N/A`, `#N/A`, `NaN`, `NULL` and `.` are missing. A far-off -9 or 999, a
#' status coded 1/2, and a value such as `<5` among numbers draw a warning and are left as they are.
#' `T` and `F` stay letters. Columns with leading zeros or over 15 digits stay text, and so do
#' dates. Thousands marks are removed where they cannot be anything else, as in `1,234.5`.
#'
#' @section Column names and codes:
#' Names are recognised in any case, spacing and order:
#'
#' | Role | Names |
#' | --- | --- |
#' | `famid` | famid, family, family id, fam, pedigree, ped, kindred, FID, #FID |
#' | `id` | id, IID, indID, individual, subject, subject id, person, member, sample id, animal |
#' | `father` | father, father id, dadid, PAT, paternal id, sire |
#' | `mother` | mother, mother id, momid, MAT, maternal id, dam, mid |
#' | `sex` | sex, gender |
#' | `proband` | proband, index case |
#' | `relation` | relation, relationship, relation to proband |
#' | `mz_twin` | mz twin, mz id |
#'
#' `fid` and `pid` are the father when a mother's column has no partner and their values fit.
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
#' @param ... Column names, and `male`, passed to [as_pedigree()].
#' @param sep,dec The separator (`" "` for any white space) and the decimal mark. `NULL` finds them.
#' @param encoding The file's encoding, if it has no byte-order mark and is neither UTF-8 nor
#'   Windows-1252.
#' @param na Further codes for a missing value, such as `c(-9, 999)`. They do not apply to ids.
#' @param sheet The name or number of the sheet, in a workbook with several.
#' @param catalog A SAS catalog of value labels. By default, the .sas7bcat beside `file`.
#' @param status `"0/1"` or `"1/2"`: the codes for unaffected and affected in a .fam or .ped file
#'   that holds only 0 and 1.
#' @param phenotypes The path of an FBAT .phe file, whose traits are joined by family and id.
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
  known <- (names(given) %||% rep("", length(given))) %in% c(names(column_synonyms), "male")
  do.call(check_no_dots, given[!known])
  as_pedigree(
    read_people(file, given, sep, dec, encoding, na, sheet, catalog, status, phenotypes),
    ...
  )
}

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
  given$male <- NULL
  wanted <- unlist(Filter(is.character, given))
  format <- file_format(file)
  if (format %in% c("bed", "bim", "vcf")) {
    abort("A .", format, " file holds genotypes, not people: use read_genotypes() for it.")
  }
  if (format %in% c("fam", "ped")) {
    people <- blank_codes(read_linkage(file, encoding, status, na), given, na)
  } else if (format %in% c("sav", "zsav", "dta", "sas7bdat", "xpt")) {
    people <- blank_codes(
      plain_frame(read_labelled(unzipped(file), format, catalog), unlabel),
      given,
      na
    )
  } else {
    cells <- if (format %in% c("xlsx", "xlsm", "xls")) {
      read_sheet(unzipped(file), sheet, wanted)
    } else {
      read_delimited(file, sep, encoding, wanted)
    }
    if (nrow(cells) == 0) {
      abort(quoted(basename(file)), " has a header but no people.")
    }
    people <- convert_cells(cells, id_columns(cells, given), dec, as.character(na))
  }
  if (is.null(phenotypes)) {
    return(people)
  }
  join_phenotypes(people, check_file(phenotypes), encoding, find_columns(people, given))
}

id_columns <- function(people, given) {
  columns <- find_columns(people, given)
  columns[names(columns) %in% id_roles]
}

blank_codes <- function(people, given, na) {
  for (name in setdiff(names(people), id_columns(people, given))) {
    if (!is.null(na)) {
      people[[name]][people[[name]] %in% na] <- NA
    }
    warn_missing_codes(people[[name]], name, "give it in `na`")
  }
  people
}

# A plain copy of a gzipped file, for readers that want a path.
unzipped <- function(file) {
  if (!grepl("[.]gz$", file, ignore.case = TRUE)) {
    return(file)
  }
  copy <- tempfile(fileext = paste0(".", file_format(file)))
  writeBin(call_rust(rs_read_file, list(path = file))$bytes, copy)
  copy
}
