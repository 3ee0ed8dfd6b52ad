# Tables with a row for each family: the ids of a proband, their parents and any siblings.

member_patterns <- c(
  proband = "proband|child|offspring",
  father = "father",
  mother = "mother",
  sibling = "sibling|sib"
)

# The columns that hold the ids of a proband, their parents and any siblings; otherwise NULL.
member_columns <- function(data) {
  names <- simplified_name(names(data))
  if (any(names %in% possible_id_names)) {
    return(NULL)
  }
  members <- lapply(member_patterns, function(words) {
    names(data)[grepl(paste0("^(", words, ")[0-9]?(i?id.*)?$"), names)]
  })
  if (any(lengths(members[1:3]) != 1)) {
    return(NULL)
  }
  probands <- data[[members$proband]]
  if (is.null(try_binary(probands)) && !anyDuplicated(probands)) members
}

# The other columns are taken to describe the proband, and are NA for the rest.
stack_members <- function(data, members, given) {
  inform(
    "Each row was taken for a family, with the ids of its members in ",
    listing(backticked(unlist(members))), "."
  )
  role <- rep(names(members), lengths(members))
  ids <- lapply(unlist(members), function(name) as.character(clean_ids(data[[name]], name)))
  row <- rep(seq_len(nrow(data)), each = length(role))
  role <- rep(role, nrow(data))
  child <- role %in% c("proband", "sibling")
  id <- c(do.call(rbind, ids))
  others <- setdiff(names(data), unlist(members))
  family <- c(given$famid, others[grepl("^(fam(ily)?(id.*)?|fid)$", simplified_name(others))])[1]
  famid <- if (is.character(family) && !is.na(family)) data[[check_column(data, family, "famid")]]
  people <- take_rows(data[others], ifelse(role == "proband", row, NA))
  sex <- others[simplified_name(others) %in% column_synonyms$sex]
  standard <- list(
    famid = famid[row],
    id = id,
    father = ifelse(child, ids[[2]][row], NA),
    mother = ifelse(child, ids[[3]][row], NA),
    sex = if (length(sex) == 0) c(father = "male", mother = "female")[role],
    proband = if (startsWith(simplified_name(members$proband), "proband")) role == "proband"
  )
  if (!is.null(famid)) {
    people[[family]] <- famid[row]
  }
  standard <- lapply(Filter(length, standard), unname)
  people <- c(standard, people[setdiff(names(people), names(standard))])
  # Parents of two probands are listed twice, and a parent may be a proband too.
  ranked <- order(role != "proband", !child)
  again <- duplicated(paste(famid[row], id)[ranked])[order(ranked)]
  take_rows(people, which(!is_unknown_id(id) & !again))
}
