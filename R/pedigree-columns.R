# Which column plays which role.

# fmt: skip
column_synonyms <- list(
  famid = c("famid", "familyid", "family", "fam", "pedigree", "pedigreeid", "ped", "pedid", "pedno",
            "famno", "famnum", "familyno", "familynumber", "kindred", "kindredid"),
  id = c("id", "iid", "indid", "ind", "individual", "individualid", "subject", "subjectid",
         "subjid", "person", "personid", "member", "memberid", "sampleid", "patientid",
         "participantid", "animal", "animalid"),
  father = c("father", "fatherid", "dadid", "dad", "pat", "paternalid", "sire", "sireid", "faid"),
  mother = c("mother", "motherid", "momid", "mom", "mumid", "mum", "mat", "maternalid", "dam",
             "damid", "moid", "mid"),
  sex = c("sex", "gender"),
  proband = c("proband", "isproband", "indexcase"),
  relation = c("relation", "relationship", "relationtoproband", "relationshiptoproband"),
  mz_twin = c("mztwin", "mztwinid", "mzid")
)
id_roles <- c("famid", "id", "father", "mother")
# The family in some tools and the father in others.
two_faced_names <- c("fid", "pid")

simplified_name <- function(x) {
  # read.csv() turns "#FID" into "X.FID".
  gsub("[^a-z0-9]", "", tolower(sub("^X[.]+", "", trim_space(x))))
}

is_known_name <- function(x) simplified_name(x) %in% c(unlist(column_synonyms), two_faced_names)

# A named vector of column names, by role. In `given`, NULL means recognise and FALSE means none.
find_columns <- function(data, given = list()) {
  given <- given[!vapply(given, is.null, NA)]
  named <- given[!vapply(given, isFALSE, NA)]
  columns <- vapply(names(named), function(role) check_column(data, named[[role]], role), "")
  if (anyDuplicated(columns)) {
    abort("Column ", backticked(columns[duplicated(columns)][1]), " is given two roles.")
  }
  free <- setdiff(names(data), columns)
  simplified <- simplified_name(free)
  for (role in setdiff(names(column_synonyms), names(given))) {
    found <- free[simplified %in% column_synonyms[[role]]]
    if (length(found) > 0) columns[role] <- choose_column(data, found, role)
  }
  open_roles <- setdiff(id_roles, c(names(columns), names(given)))
  columns <- settle_two_faced(data, free[simplified %in% two_faced_names], columns, open_roles)
  check_roles(data, columns, names(given))
  columns[intersect(names(column_synonyms), names(columns))]
}

choose_column <- function(data, found, role) {
  exact <- found[simplified_name(found) == simplified_name(role)]
  if (role %in% found) {
    exact <- role
  }
  if (length(exact) > 0) {
    found <- exact
  }
  if (length(found) > 1 && length(unique(lapply(data[found], as.character))) > 1) {
    abort(
      "Columns ", listing(backticked(found)), " could each be ", backticked(role),
      ". Choose one with `", role, " = ", quoted(found[1]), "` in as_pedigree() or ",
      "read_pedigree()."
    )
  }
  check_columns(data, found[1], role)
}

# A father's column marks the founders as unknown, as the mother's does; a family's never does.
settle_two_faced <- function(data, candidates, columns, open_roles) {
  has_unknown <- function(column) any(is_unknown_id(clean_ids(data[[column]], column)))
  if (length(candidates) > 0 && "father" %in% open_roles && "mother" %in% names(columns)) {
    fathers <- candidates[vapply(candidates, has_unknown, NA)]
    if (length(fathers) == 0 && !"famid" %in% open_roles) {
      fathers <- candidates
    }
    if (length(fathers) != 1) {
      abort(
        "It is not clear whether ", listing(backticked(candidates), last = "or"), " is the ",
        "family or the father. Name the columns with `famid` and `father` in as_pedigree() or ",
        "read_pedigree()."
      )
    }
    columns["father"] <- fathers
    candidates <- setdiff(candidates, fathers)
  }
  for (column in candidates[order(simplified_name(candidates))]) {
    roles <- if (simplified_name(column) == "fid") "famid" else c("id", "famid")
    role <- setdiff(intersect(roles, open_roles), names(columns))
    if (length(role) > 0) columns[role[1]] <- column
  }
  columns
}

check_roles <- function(data, columns, given_roles) {
  parents <- intersect(c("father", "mother"), names(columns))
  lacking <- setdiff(c("father", "mother"), c(parents, given_roles))
  if (length(parents) == 1 && length(lacking) == 1) {
    abort(
      "Column ", backticked(columns[parents]), " was taken for the ", parents, ", but none ",
      "for the ", lacking, ". Name it with `", lacking, " = ` in as_pedigree() or ",
      "read_pedigree(), or give `", lacking, " = FALSE` if there is none."
    )
  }
  needed <- if (length(parents) > 0) "id" else "famid"
  if (!needed %in% names(columns)) {
    abort(
      "No column was recognised as the ", c(id = "person's", famid = "family")[needed],
      " id among ", listing(backticked(names(data)), most = 12), ". Name it with `", needed,
      " = ` in as_pedigree() or read_pedigree()."
    )
  }
}

describe_columns <- function(columns) {
  paste0(names(columns), " = ", backticked(columns), collapse = ", ")
}
