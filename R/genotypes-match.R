# Which sample is which person.

# For each of the study's people, their row of `samples`, or NA.
match_people <- function(study, samples) {
  id <- as.character(study$id)
  famid <- as.character(study$famid)[study$links$family]
  # Genotype files keep the family id under which a person was filed, even if families were joined.
  famid[study$person] <- as_utf8(as.character(study$filed_famid %||% famid[study$person]))
  schemes <- matching_schemes(study, famid, id, samples)
  matched <- vapply(schemes, function(keys) sum(keys[[2]] %in% keys[[1]]), 0)
  if (max(matched) == 0 && "id" %in% study$made_up) {
    abort(
      "`data` has no ids by which to match the genotypes. Name them with `id` in as_pedigree()."
    )
  }
  if (max(matched) == 0) {
    abort(
      "Nobody in `data` matches the genotypes. `data` has (family and id) ",
      listing(quoted(paste(famid, id)[study$person]), 3), "; the genotypes have ",
      listing(quoted(sample_labels(samples)), 3), "."
    )
  }
  keys <- with_sample_sources(schemes[[which.max(matched)]], study, samples)
  for (side in 1:2) {
    repeated <- intersect(keys[[side]][duplicated(keys[[side]])], keys[[3 - side]])
    if (length(repeated) > 0) {
      abort(
        listing(quoted(repeated)), " stands for more than one person in ",
        c("`data`", "the genotypes")[side], ". Name samples by family and id, as in \"F1_3\"."
      )
    }
  }
  match(keys[[1]], keys[[2]])
}

# The `keys` of people who have several samples, made to name the one that the data's SID chooses.
with_sample_sources <- function(keys, study, samples) {
  repeated <- intersect(keys[[2]][duplicated(keys[[2]])], keys[[1]])
  if (is.null(samples[["sid"]]) || length(repeated) == 0) {
    return(keys)
  }
  sids <- list(as.character(study$data[["SID"]])[study$row], samples[["sid"]])
  full <- Map(function(key, sid) ifelse(key %in% repeated, paste(key, sid), key), keys, sids)
  open <- keys[[1]][keys[[1]] %in% repeated & !full[[1]] %in% full[[2]]]
  if (length(open) > 0) {
    abort(
      "The genotypes have several samples of ", listing(quoted(open)), ". Give `data` a column ",
      "`SID` that says which to use; for ", quoted(open[1]), " it is ",
      listing(quoted(sids[[2]][keys[[2]] == open[1]]), last = "or"), "."
    )
  }
  full
}

# The ways in which samples may be named, each as the study's keys and the samples' keys.
matching_schemes <- function(study, famid, id, samples) {
  # An id that was read as a number has lost its leading zeros.
  like <- function(theirs, ours) if (is.integer(ours)) by_distinct(theirs, loose_id) else theirs
  schemes <- list()
  if (!anyNA(samples$famid) && length(study$made_up) == 0) {
    schemes$both <- list(
      paste(famid, id),
      paste(like(samples$famid, study$famid), like(samples$id, study$id))
    )
  }
  if (length(schemes) == 0 || all(samples$famid == samples$id) || all(samples$famid == "0")) {
    joined <- lapply(id_joiners, function(sep) paste(famid, id, sep = sep))
    if (!is.null(study$data[["SID"]])) {
      # As PLINK 2 names the samples of a VCF.
      joined <- c(
        joined,
        lapply(list(joined[[1]], id), paste, study$data$SID[study$row], sep = "_")
      )
    }
    row_names <- if (is.character(attr(study$data, "row.names"))) {
      as_utf8(rownames(study$data))[study$row]
    }
    schemes <- c(
      schemes,
      if (!"id" %in% study$made_up) {
        c(list(list(id, like(samples$id, study$id))), lapply(joined, list, samples$id))
      },
      list(list(row_names, samples$id))
    )
  }
  schemes
}

sample_labels <- function(samples) {
  labels <- ifelse(is.na(samples$famid), samples$id, paste(samples$famid, samples$id))
  sourced <- which(!samples[["sid"]] %in% c(NA, "0"))
  replace(labels, sourced, paste(labels[sourced], samples[["sid"]][sourced]))
}

list_unmatched <- function(study, samples, matched) {
  people <- study$person[is.na(matched[study$person])]
  list(
    people = list2DF(list(
      famid = as.character(study$famid)[study$links$family[people]],
      id = as.character(study$id[people])
    )),
    samples = take_rows(samples, setdiff(seq_len(nrow(samples)), matched))
  )
}

describe_unmatched <- function(unmatched) {
  part <- function(table, what) {
    if (NROW(table) > 0) paste0(what(nrow(table)), " (", listing(sample_labels(table), 3), ")")
  }
  parts <- c(
    part(unmatched$people, function(n) paste(counted(n, "person", "people"), "without genotypes")),
    part(unmatched$samples, function(n) paste(counted(n, "sample"), "not in `data`"))
  )
  if (length(parts) > 0) paste0("Unmatched: ", paste(parts, collapse = "; "), ".")
}
