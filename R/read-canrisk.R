# BOADICEA and CanRisk. A file may hold several families, each under its own header and the
# "##name=value" risk factors of its target. 0 stands for unknown, and for no cancer.

# Each version has its own number of columns, by which a file without their names is read.
canrisk_layouts <- local({
  person <- c("FamID", "Name", "Target", "IndivID", "FathID", "MothID", "Sex")
  life <- c("Dead", "Age", "Yob")
  cancers <- c("OvCa", "ProCa", "PanCa")
  genes <- c("BRCA1", "BRCA2", "PALB2", "ATM", "CHEK2")
  pathology <- c("ER", "PR", "HER2", "CK14", "CK56")
  canrisk <- function(...) {
    cancers <- c("BC1", "BC2", "OC", "PRO", "PAN")
    c(person, "MZtwin", life, cancers, "Ashkn", genes, ..., paste(pathology, collapse = ":"))
  }
  tests <- paste0(rep(genes, each = 2), c("t", "r"))
  list(
    boadicea_2 = c(
      person,
      "Twin",
      life,
      "1BrCa",
      "2BrCa",
      cancers,
      "Gtest",
      "Mutn",
      "Ashkn",
      pathology
    ),
    boadicea_4 = c(
      person,
      "MZtwin",
      life,
      "1stBrCa",
      "2ndBrCa",
      cancers,
      "Ashkn",
      tests,
      pathology
    ),
    canrisk_1 = canrisk("RAD51D", "RAD51C", "BRIP1"),
    canrisk_2_and_3 = canrisk("BARD1", "RAD51D", "RAD51C", "BRIP1"),
    canrisk_4 = canrisk("BARD1", "RAD51D", "RAD51C", "BRIP1", "HOXB13")
  )
})
canrisk_cancers <- unique(tolower(unlist(lapply(canrisk_layouts, `[`, 12:16))))

# By the line that names the version or else by the first that is not a risk factor: the columns'
# names, or a person in CanRisk's layout or in BOADICEA's.
is_canrisk <- function(text) {
  lines <- grep("\\S", text$top, value = TRUE)
  first <- grep("^\\s*##[^=\t]+=", lines, value = TRUE, invert = TRUE)[1]
  patterns <- c(
    "^\\s*(BOADICEA import pedigree file format|##\\s*CanRisk)",
    "^#*\\s*FamID\\s+Name\\s+Target\\s+IndivID\\s+FathID\\s+MothID\\s.*CK56\\s*$",
    "(\\s+[0ST]:\\w+){8}\\s+[0NP](:[0NP]){4}\\s*$",
    "^(\\S+\\s+){6}[MF]\\s+\\w\\s+[01](\\s+(\\d+|AU)){7}((\\s+[0-3STNP]){8}){1,2}\\s*$"
  )
  grepl(paste(patterns, collapse = "|"), first, ignore.case = TRUE, perl = TRUE)
}

# Returns the `people`, and the `roles` with that of BOADICEA 2.0's name for identical twins.
read_canrisk <- function(text, roles, options) {
  cells <- canrisk_cells(text)
  twin <- names(cells)[simplified_name(names(cells)) == "twin"]
  if (length(twin) == 1 && is.null(roles[["mz_twin"]])) {
    roles$mz_twin <- twin
  }
  # Digits and letters are both codes there, and not a number mistyped.
  codes <- cells[simplified_name(names(cells)) %in% c("twin", "mztwin", "mutn")]
  lettered <- names(Filter(function(x) any(grepl("[A-Za-z]", x)), codes))
  people <- convert_cells(cells, c(id_columns(cells, roles), "Name", lettered), options)
  for (name in intersect("Name", names(people))) {
    people[[name]][!nzchar(people[[name]])] <- NA
  }
  list(people = people, roles = roles)
}

canrisk_cells <- function(text) {
  untrimmed <- strsplit(as_text(text$bytes), "\n", fixed = TRUE)[[1]]
  lines <- trim_space(untrimmed)
  header <- grepl("^#*\\s*FamID\\s", lines, ignore.case = TRUE)
  person <- which(
    nzchar(lines) & !header & !grepl("^(#|BOADICEA import)", lines, ignore.case = TRUE)
  )
  if (length(person) == 0) {
    abort(quoted(text$name), " has a header but no people.")
  }
  headings <- c(list(NULL), strsplit(sub("^#*\\s*", "", lines[header]), "\\s+"))
  tables <- lapply(split(person, cumsum(header)[person]), function(numbers) {
    canrisk_table(untrimmed, numbers, headings[[1 + sum(header[seq_len(numbers[1])])]], text$name)
  })
  cells <- as.list(data.table::rbindlist(tables, fill = TRUE))
  names <- simplified_name(names(cells))
  for (name in names(cells)[names %in% canrisk_cancers]) {
    known <- replace(cells[[name]], cells[[name]] %in% missing_cells, NA)
    cells[[paste0(name, "_affected")]] <- as.character(as.integer(known != "0"))
  }
  ages <- which(names %in% c("age", "yob", canrisk_cancers))
  cells[ages] <- lapply(cells[ages], function(x) replace(x, x %in% c("0", "AU"), NA))
  factors <- risk_factors(lines, person, unlist(cells[names == "target"][1]) %in% "1")
  names(factors) <- make.unique(c(names(cells), names(factors)))[-seq_along(cells)]
  list2DF(c(cells, factors))
}

# The columns of the lines with these `numbers`, whose header has the `names` or is NULL.
canrisk_table <- function(lines, numbers, names, file_name) {
  by_spaces <- strsplit(trim_space(lines[numbers]), "\\s+")
  # Where tabs part the fields, one may be blank or hold a space.
  by_tabs <- lapply(strsplit(paste0(lines[numbers], "\t"), "\t", fixed = TRUE), trim_space)
  if (is.null(names)) {
    layout <- match(c(length(by_tabs[[1]]), length(by_spaces[[1]])), lengths(canrisk_layouts))
    if (all(is.na(layout))) {
      abort(
        "Line ", numbers[1], " of ", quoted(file_name), " has ", length(by_spaces[[1]]),
        " fields, which no version of BOADICEA or CanRisk has. Add a header that starts with FamID."
      )
    }
    names <- canrisk_layouts[[layout[!is.na(layout)][1]]]
  }
  fields <- ifelse(lengths(by_spaces) == length(names), by_spaces, by_tabs)
  is_whole <- function(x) length(x) >= length(names) && !any(nzchar(x[-seq_along(names)]))
  uneven <- which(!vapply(fields, is_whole, NA))[1]
  if (!is.na(uneven)) {
    abort(
      "Line ", numbers[uneven], " of ", quoted(file_name), " does not have the ", length(names),
      " fields of its header or version."
    )
  }
  stats::setNames(lapply(seq_along(names), function(k) vapply(fields, `[`, "", k)), names)
}

# A column for each risk factor, filled for the first target below it.
risk_factors <- function(lines, person, is_target) {
  stated <- grep("^##[^=\t]+=", lines)
  name <- trimws(sub("^##([^=]+)=.*", "\\1", lines[stated]))
  name <- name[match(tolower(name), tolower(name))]
  value <- trimws(sub("^[^=]+=", "", lines[stated]))
  row <- which(is_target)[findInterval(stated, person[is_target]) + 1]
  lapply(split(seq_along(name), factor(name, unique(name))), function(found) {
    found <- found[!is.na(row[found])]
    replace(rep(NA_character_, length(person)), row[found], value[found])
  })
}
