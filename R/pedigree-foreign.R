# The pedigrees of kinship2, pedtools and Pedixplorer as tables. Only their fields are read, so
# those packages need not be installed. An S4 object's slots are its attributes.

foreign_table <- function(x) {
  kind <- class(x)
  if (isS4(x) && kind[1] %in% c("Pedigree", "Ped")) {
    return(pedixplorer_table(x))
  }
  if (isS4(x) || is.data.frame(x) || !is.list(x)) {
    return(x)
  }
  if (any(kind %in% c("pedigree", "pedigreeList"))) {
    return(kinship2_table(unclass(x)))
  }
  if (is_pedtools(x)) pedtools_table(if ("ped" %in% kind) list(x) else x) else x
}

is_pedtools <- function(x) {
  inherits(x, "ped") || is.list(x) && length(x) > 0 && all(vapply(x, is_pedtools, NA))
}

check_fields <- function(x, fields, package) {
  lacking <- setdiff(fields, names(x))
  if (length(lacking) > 0) {
    abort("`x` is not a whole ", package, " pedigree: it lacks ", listing(backticked(lacking)), ".")
  }
}

# Rows are numbered from 1, with 0 for an unknown parent.
id_at <- function(id, index) id[replace(index, index == 0, NA)]

foreign_sex <- function(sex) c("male", "female")[known_sex(as_words(sex))]

kinship2_table <- function(x) {
  check_fields(x, c("id", "findex", "mindex", "sex"), "kinship2")
  affected <- x[["affected"]]
  traits <- if (is.matrix(affected)) {
    names <- colnames(affected) %||% paste0("affected", seq_len(ncol(affected)))
    stats::setNames(lapply(seq_along(names), function(k) unname(affected[, k])), names)
  } else {
    list(affected = affected)
  }
  people <- c(
    list(
      famid = x[["famid"]],
      id = x$id,
      father = id_at(x$id, x$findex),
      mother = id_at(x$id, x$mindex),
      sex = foreign_sex(x$sex)
    ),
    traits,
    list(deceased = x[["status"]])
  )
  pairs <- if (!is.null(x[["relation"]])) as.data.frame(x$relation)
  with_twins(list2DF(Filter(length, people)), pairs$indx1, pairs$indx2, pairs$code)
}

# `first` and `second` are rows, and `code` is 1 to 4: MZ, DZ, unknown zygosity or spouse.
with_twins <- function(people, first, second, code) {
  if (!is.numeric(code)) {
    code <- match(substr(as_words(code), 1, 2), c("mz", "dz", "uz", "sp"))
  }
  if (anyNA(c(first, second, code))) {
    abort("`x` has a special relation of an unknown kind, or with someone who is not in it.")
  }
  couples <- c(paste(people$father, people$mother), paste(people$mother, people$father))
  childless <- code == 4 & !paste(people$id[first], people$id[second]) %in% couples
  if (any(childless)) {
    inform(
      "Left out ", counted(sum(childless), "marriage"), " without children, since spouses are ",
      "known by a child in common."
    )
  }
  if (!any(code < 4)) {
    return(people)
  }
  sets <- function(kept) {
    group <- connected_groups(nrow(people), first[kept], second[kept])
    replace(group, !group %in% group[duplicated(group)], NA)
  }
  people$mz_twin <- sets(code == 1)
  people$zygosity <- NA_character_
  for (kind in 3:1) {
    people$zygosity[c(first, second)[code == kind]] <- c("MZ", "DZ", "unknown")[kind]
  }
  people$twin_birth <- sets(code < 4)
  people
}

pedtools_table <- function(families) {
  labels <- names(families) %||% character(length(families))
  labels <- ifelse(nzchar(labels), labels, seq_along(families))
  tables <- unlist(Map(pedtools_family, families, labels), recursive = FALSE)
  people <- data.table::setDF(data.table::rbindlist(tables, fill = TRUE))
  structure(people, kin_markers = attr(tables[[1]], "kin_markers"))
}

# A table for each connected part of a family. pedtools lists the parts of family B within the list
# of families, and calls them B_comp1, B_comp2 and so on.
pedtools_family <- function(x, label, is_part = FALSE) {
  if (!inherits(x, "ped")) {
    return(unlist(lapply(x, pedtools_family, label, is_part = TRUE), recursive = FALSE))
  }
  people <- pedtools_component(unclass(x))
  famid <- if (is_part) sub("_comp[0-9]+$", "", people$famid) else people$famid
  people$famid <- ifelse(nzchar(famid), famid, label)
  list(people)
}

pedtools_component <- function(x) {
  check_fields(x, c("ID", "FIDX", "MIDX", "SEX"), "pedtools")
  if (any(unlist(x[["FOUNDER_INBREEDING"]]) > 0)) {
    warn("The founders' inbreeding coefficients are not kept: kinship takes them to be 0.")
  }
  # A broken loop has a copy of one person, who is put back.
  id <- x$ID
  breakers <- x[["LOOP_BREAKERS"]] %||% matrix(0L, 0, 2)
  id[breakers[, 2]] <- id[breakers[, 1]]
  markers <- x[["MARKERS"]]
  genotypes <- lapply(markers, function(marker) {
    alleles <- matrix(id_at(attr(marker, "alleles"), c(unclass(marker))), ncol = 2)
    ifelse(rowSums(is.na(alleles)) > 0, NA, paste(alleles[, 1], alleles[, 2], sep = "/"))
  })
  field <- function(name) vapply(markers, function(x) as.character(c(attr(x, name), NA)[1]), "")
  names(genotypes) <- ifelse(
    is.na(field("name")),
    paste0("marker", seq_along(markers)),
    field("name")
  )
  people <- list(
    famid = rep(as.character(c(x[["FAMID"]], "")[1]), length(id)),
    id = id,
    father = id_at(id, x$FIDX),
    mother = id_at(id, x$MIDX),
    sex = foreign_sex(x$SEX)
  )
  map <- list2DF(list(
    marker = as.character(names(genotypes)),
    chromosome = field("chrom"),
    position = round(1e6 * as.double(field("posMb")))
  ))
  people <- take_rows(c(people, genotypes), setdiff(seq_along(id), breakers[, 2]))
  structure(people, kin_markers = if (nrow(map) > 0) map)
}

pedixplorer_table <- function(x) {
  slots <- attributes(if (class(x)[1] == "Ped") x else attr(x, "ped"))
  check_fields(slots, c("id", "dadid", "momid", "sex"), "Pedixplorer")
  people <- list(
    famid = if (!all(is.na(slots$famid))) slots$famid,
    id = slots$id,
    father = slots$dadid,
    mother = slots$momid,
    sex = foreign_sex(slots$sex)
  )
  recorded <- c("affected", "deceased", "status", "avail", "proband", "consultand", "carrier")
  recorded <- Filter(function(x) !all(is.na(x)), slots[intersect(recorded, names(slots))])
  names(recorded)[names(recorded) == "status"] <- "deceased"
  people <- Filter(length, c(people, recorded))
  own <- attr(slots$elementMetadata, "listData")
  people <- list2DF(c(people, own[setdiff(names(own), c(names(people), id_roles))]))
  pairs <- attributes(attr(x, "rel"))
  with_twins(people, match(pairs$id1, people$id), match(pairs$id2, people$id), pairs$code)
}
