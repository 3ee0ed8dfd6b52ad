# Which sample is which person, and which markers are meant.

# For each of the study's people, their row of `samples`, or NA.
match_people <- function(study, samples) {
  id <- as.character(study$id)
  famid <- as.character(study$famid)[study$links$family]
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
  keys <- schemes[[which.max(matched)]]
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
    joined <- lapply(c("_", ":", "-", ".", " "), function(sep) paste(famid, id, sep = sep))
    row_names <- if (is.character(attr(study$data, "row.names"))) rownames(study$data)[study$row]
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
  ifelse(is.na(samples$famid), samples$id, paste(samples$famid, samples$id))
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

find_markers <- function(markers, wanted) {
  if (!is.character(wanted) || length(wanted) == 0) {
    refuse_argument(wanted, "markers", "names")
  }
  absent <- setdiff(wanted, markers$marker)
  if (length(absent) > 0) {
    abort("The genotypes have no marker ", listing(quoted(absent), last = "or"), ".")
  }
  which(markers$marker %in% wanted)
}

# Without "chr", and with PLINK's numbers for the human sex chromosomes as letters.
chromosome_names <- function(x, human) {
  by_distinct(as.character(x), function(names) {
    names <- sub("^(Y|X)_.*|^(NC_[0-9]+)[.].*", "\\1\\2", sub("^CHR", "", toupper(names)))
    synonyms <- c(
      M = "MT",
      NC_000023 = "X",
      NC_000024 = "Y",
      NC_012920 = "MT",
      PAR1 = "XY",
      PAR2 = "XY",
      if (human) c(`23` = "X", `24` = "Y", `25` = "XY", `26` = "MT")
    )
    ifelse(names %in% names(synonyms), synonyms[names], names)
  })
}

# A species with a chromosome 27 has autosomes 23 to 26 as well.
is_human <- function(markers) {
  attr(markers, "human") %||% !any(grepl("^(chr)?(2[7-9]|[3-9][0-9])$", unique(markers$chromosome)))
}

# For each marker: TRUE on X, FALSE on an autosome, and NA on Y or MT, which are not tested.
is_x_linked <- function(markers, x_linked) {
  human <- is_human(markers)
  kind <- by_distinct(markers$chromosome, function(chromosome) {
    names <- chromosome_names(chromosome, human)
    ifelse(names %in% c("Y", "MT"), NA, names %in% "X")
  })
  if (is.null(x_linked)) {
    return(kind)
  }
  if (is.character(x_linked)) {
    return(replace(kind, markers$marker %in% x_linked, TRUE))
  }
  replace(kind, !is.na(kind), check_flag(x_linked))
}

select_markers <- function(markers, names, chromosome, region) {
  if (is.null(c(names, chromosome, region))) {
    return(seq_len(nrow(markers)))
  }
  kept <- if (is.null(names)) {
    rep(TRUE, nrow(markers))
  } else {
    seq_len(nrow(markers)) %in% find_markers(markers, names)
  }
  if (is.null(chromosome) && is.null(region)) {
    return(which(kept))
  }
  human <- is_human(markers)
  own <- chromosome_names(markers$chromosome, human)
  if (!is.null(chromosome)) {
    kept <- kept & own %in% chromosome_names(chromosome, human)
  }
  if (!is.null(region)) {
    text <- gsub("[, ]", "", region)
    parts <- regmatches(text, regexec("^(.+):([0-9]+)-([0-9]+)$", text))
    if (length(parts) == 0 || any(lengths(parts) == 0)) {
      refuse_argument(region, "region", "of the form \"7:150000-900000\"")
    }
    kept <- kept &
      Reduce(
        `|`,
        lapply(parts, function(part) {
          own %in%
            chromosome_names(part[2], human) &
            markers$position >= as.double(part[3]) &
            markers$position <= as.double(part[4])
        })
      )
  }
  if (!any(kept)) {
    abort(
      "No marker is in that `chromosome` or `region`. The chromosomes are ",
      listing(quoted(unique(markers$chromosome)), 25), "."
    )
  }
  which(kept)
}

marker_alleles <- function(allele, other_allele) {
  alleles <- c(strsplit(allele, ",", fixed = TRUE)[[1]], other_allele)
  alleles[!is.na(alleles)]
}
