# Which column plays which role.

# fmt: skip
column_synonyms <- list(
  famid = c("famid", "familyid", "family", "fam", "pedigree", "pedigreeid", "ped", "pedid", "pedno",
            "famno", "famnum", "familyno", "familynumber", "kindred", "kindredid"),
  id = c("id", "iid", "indid", "ind", "individual", "individualid", "subject", "subjectid",
         "subjid", "person", "personid", "member", "memberid", "sampleid", "patientid",
         "participantid", "animal", "animalid", "individ"),
  father = c("father", "fatherid", "dadid", "dad", "pat", "paternalid", "sire", "sireid", "faid",
             "fathid"),
  mother = c("mother", "motherid", "momid", "mom", "mumid", "mum", "mat", "maternalid", "dam",
             "damid", "moid", "mid", "mothid"),
  sex = c("sex", "gender"),
  proband = c("proband", "isproband", "indexcase"),
  relation = c("relation", "relationship", "relationtoproband", "relationshiptoproband"),
  mz_twin = c("mztwin", "mztwinid", "mzid"),
  zygosity = c("zygosity", "zyg", "zygo", "zygos", "zygoti", "twinzygosity")
)
id_roles <- c("famid", "id", "father", "mother")
# The family in some tools and the father in others.
ambiguous_names <- c("fid", "pid")
# What a family's or a person's id may be called, before the values have settled those two.
possible_famid_names <- c(column_synonyms$famid, "fid")
possible_id_names <- c(column_synonyms$id, "pid")
# Names that count only in a table of twins: of the pair, and of each twin's number in it.
twin_pair_names <- c("tvparnr", "pair", "pairid", "pairno", "pairnr", "twinpair", "twinpairid")
twin_number_names <- c("twin", "twinid", "twinno", "twinnr", "twinnum", "twinnumber", "nr", "num")
# Names that count only if the other parent has one too, since `mo` may well be a month.
parent_name_patterns <- c(
  father = "^fa$|^(id(of)?)?(father|dad|sire|paternal)s?(i?id|no|nr|num|number|code)?$",
  mother = "^mo$|^(id(of)?)?(mother|mom|mum|dam|maternal)s?(i?id|no|nr|num|number|code)?$"
)

simplified_name <- function(x) {
  # read.csv() turns "#FID" into "X.FID". Going by bytes, no encoding can be invalid.
  tolower(gsub("^ *X[.]+|[^A-Za-z0-9]", "", x, useBytes = TRUE))
}

is_known_name <- function(x) {
  x <- simplified_name(x)
  x %in%
    c(unlist(column_synonyms), ambiguous_names, twin_pair_names) |
    grepl(paste(parent_name_patterns, collapse = "|"), x)
}

# A named vector of column names, by role. In `given`, NULL means recognise and FALSE means none.
find_columns <- function(data, given = list()) {
  given <- given[!vapply(given, is.null, NA)]
  columns <- recognise_columns(data, given)
  check_roles(data, columns, names(given))
  columns
}

# The same, whether or not the columns are enough for a pedigree.
recognise_columns <- function(data, given) {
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
    if (role == "zygosity") {
      found <- zygosity_columns(data, free)
    }
    if (length(found) > 0) columns[role] <- choose_column(data, found, role)
  }
  open_roles <- setdiff(id_roles, c(names(columns), names(given)))
  if (any(simplified %in% ambiguous_names)) {
    columns <- settle_ambiguous(data, free[simplified %in% ambiguous_names], columns, open_roles)
  }
  columns <- add_lesser_names(setdiff(free, columns), columns, names(given))
  if ("zygosity" %in% names(columns) && !any(c("father", "mother") %in% names(columns))) {
    columns <- settle_twin_ids(data, columns, names(given))
  }
  columns[intersect(names(column_synonyms), names(columns))]
}

# Fills the roles that are still open from names that are less sure.
add_lesser_names <- function(free, columns, given_roles) {
  simplified <- simplified_name(free)
  lacking <- function(patterns) patterns[!names(patterns) %in% names(columns)]
  matching <- function(pattern, names) free[grepl(pattern, names)]
  parents <- lapply(lacking(parent_name_patterns), matching, simplified)
  found <- c(
    if (all(lengths(parents) == 1)) parents,
    lapply(lacking(c(famid = "[._ ]FID$", id = "[._ ]IID$")), matching, free),
    # BOADICEA's word for the proband.
    if ("target" %in% simplified && "fathid" %in% simplified_name(columns)) {
      list(proband = free[simplified == "target"])
    }
  )
  open <- lengths(found) == 1 & !names(found) %in% c(names(columns), given_roles)
  c(columns, unlist(found[open]))
}

# Twin registers have their own names for the pair, and often call it `id`.
settle_twin_ids <- function(data, columns, given_roles) {
  named <- function(names) {
    free <- setdiff(names(data), columns)
    free[simplified_name(free) %in% names]
  }
  is_open <- function(role) !role %in% c(names(columns), given_roles)
  repeats <- function(name) {
    family <- if ("famid" %in% names(columns)) data[[columns[["famid"]]]]
    1 - max(joint_key(family, data[[name]])) / nrow(data)
  }
  if (is_open("famid") && length(named(twin_pair_names)) == 1) {
    columns["famid"] <- named(twin_pair_names)
  }
  # A few repeats are mistakes, to be reported as such.
  if ("id" %in% setdiff(names(columns), given_roles) && repeats(columns[["id"]]) > 0.2) {
    if (is_open("famid")) {
      columns["famid"] <- columns[["id"]]
    }
    columns <- columns[names(columns) != "id"]
  }
  numbers <- Filter(
    function(name) !anyNA(data[[name]]) && repeats(name) == 0,
    named(twin_number_names)
  )
  if (is_open("id") && length(numbers) > 0) {
    columns["id"] <- numbers[1]
  }
  columns
}

# Words to follow the name of one of as_pedigree()'s arguments, for those who called something else.
argument_home <- function() {
  takers <- list(as_pedigree, read_pedigree, check_pedigree)
  for (frame in seq_len(sys.nframe())) {
    if (any(vapply(takers, identical, NA, sys.function(frame)))) return("")
  }
  " in as_pedigree()"
}

choose_column <- function(data, found, role) {
  if (length(found) == 1) {
    return(check_columns(data, found, role))
  }
  exact <- if (role %in% found) role else found[simplified_name(found) == simplified_name(role)]
  if (length(exact) > 0) {
    found <- exact
  }
  if (length(found) > 1 && length(unique(lapply(data[found], as.character))) > 1) {
    abort(
      "Columns ", listing(backticked(found)), " could each be ", backticked(role),
      ". Choose one with `", role, " = ", quoted(found[1]), "`", argument_home(), "."
    )
  }
  check_columns(data, found[1], role)
}

# A father's column marks the founders as unknown, as the mother's does; a family's never does.
settle_ambiguous <- function(data, candidates, columns, open_roles) {
  has_unknown <- function(column) any(is_unknown_id(clean_ids(data[[column]], column)))
  if ("father" %in% open_roles && "mother" %in% names(columns)) {
    fathers <- candidates[vapply(candidates, has_unknown, NA)]
    if (length(fathers) == 0 && !"famid" %in% open_roles) {
      fathers <- candidates
    }
    if (length(fathers) != 1) {
      abort(
        "It is not clear whether ", listing(backticked(candidates), last = "or"), " is the ",
        "family or the father. Name the columns with `famid` and `father`", argument_home(), "."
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
      "for the ", lacking, ". Name it with `", lacking, " = `", argument_home(),
      ", or give `", lacking, " = FALSE` if there is none."
    )
  }
  if (length(lacking) == 2 && !"relation" %in% names(columns)) {
    refuse_unnamed_parents(data, columns)
  }
  needed <- if (length(parents) > 0) "id" else "famid"
  if (!needed %in% names(columns)) {
    abort(
      "No column was recognised as the ", c(id = "person's", famid = "family")[needed],
      " id among ", listing(backticked(names(data)), most = 12), ". Name it with `", needed,
      " = `", argument_home(), "."
    )
  }
}

describe_columns <- function(columns) {
  paste0(names(columns), " = ", backticked(columns), collapse = ", ")
}
