# Reading and checking what the user gave as `regions`.

# `regions` as a width, or as a table with `id` and `name`, and either `marker` or `chromosome`,
# `start` and `end`. It is checked before any genotypes are read.
check_regions <- function(regions) {
  if (is.data.frame(regions)) {
    region_table(regions)
  } else if (is.list(regions)) {
    region_list(regions)
  } else if (is.character(regions) && length(regions) == 1) {
    region_file(regions)
  } else if (is.numeric(regions)) {
    check_count(regions, upper = 1e9)
  } else {
    refuse_argument(regions, "regions", "a file, a data frame, a named list of markers or a width")
  }
}

# Empty for what only holds a name's place, which would otherwise join unrelated rows.
region_names <- function(x) {
  x <- as.character(x)
  replace(x, x %in% c(NA, "NA", ".", "0", "+", "-"), "")
}

region_file <- function(file) {
  path <- check_file(file, "regions")
  found <- read_by_core(rs_read_annotation, path, label = "Reading")
  if (length(found$id) == 0) {
    abort(quoted(basename(file)), " has no regions.")
  }
  found[c("id", "name")] <- lapply(found[c("id", "name")], region_names)
  note <- if (found$is_bed && file_format(file) != "bed") {
    paste(quoted(basename(file)), "was read as BED, whose starts count from 0.")
  }
  omitted <- list2DF(found$omitted)
  doubtful <- take_rows(omitted, omitted$may_be_genes)
  structure(
    list2DF(found[c("id", "name", "chromosome", "start", "end")]),
    comments = found$comments,
    note = c(note, describe_omitted(take_rows(omitted, !omitted$may_be_genes), "are not genes")),
    cautions = c(
      describe_omitted(doubtful, "are not known as genes. If they are, make their type `gene`"),
      if (found$unfinished) describe_unfinished(quoted(basename(file)))
    )
  )
}

describe_omitted <- function(omitted, reason) {
  if (nrow(omitted) > 0) {
    types <- paste0(omitted$feature_type, " (", big_number(omitted$count), ")")
    types <- listing(types[order(-omitted$count)], 12)
    paste0("Left out features of type ", types, ", which ", reason, ".")
  }
}

region_list <- function(regions) {
  names <- names(regions)
  if (length(regions) == 0 || is.null(names) || !all(nzchar(names, TRUE) %in% TRUE)) {
    abort("A list of `regions` needs a name for each, as in list(BRCA2 = c(\"rs1\", \"rs2\")).")
  }
  if (anyDuplicated(names)) {
    abort("Two `regions` are named ", quoted(names[duplicated(names)][1]), ".")
  }
  odd <- !vapply(regions, function(x) is.character(x) || is.factor(x) || length(x) == 0, NA)
  if (any(odd)) {
    abort("The region ", quoted(names[odd][1]), " must be the names of markers, as strings.")
  }
  # An empty region keeps its place by one NA.
  markers <- lapply(unname(regions), function(x) as.character(x)[seq_len(max(length(x), 1))])
  id <- rep(names, lengths(markers))
  list2DF(list(id = id, name = id, marker = unlist(markers)))
}

# In order of preference. UCSC's chromStart and txStart count from 0.
region_columns <- list(
  name = c("region", "gene", "genename", "symbol", "hgncsymbol", "name", "set", "geneid", "id"),
  id = c("geneid", "ensemblgeneid"),
  marker = c("marker", "snp", "rsid", "variant", "variantid"),
  chromosome = c("chromosome", "chrom", "chr", "seqnames", "seqid", "contig", "chromosomename"),
  start = c("start", "from", "begin", "startposition", "chromstart", "txstart"),
  end = c("end", "stop", "to", "endposition", "chromend", "txend")
)

region_table <- function(regions) {
  known <- simplified_name(names(check_data(regions, "regions")))
  places <- vapply(region_columns, function(own) match(intersect(own, known)[1], known), 0L)
  column <- function(role) regions[[places[[role]]]]
  text <- function(role) {
    if (is.na(places[[role]])) character(nrow(regions)) else region_names(column(role))
  }
  id <- ifelse(nzchar(text("id")), text("id"), text("name"))
  name <- ifelse(nzchar(text("name")), text("name"), id)
  has_places <- !anyNA(places[c("chromosome", "start", "end")])
  if (!has_places && !anyNA(places[c("name", "marker")])) {
    if (!all(nzchar(name))) {
      abort("`regions` names no region in ", in_rows(which(!nzchar(name))), ".")
    }
    return(list2DF(list(id = id, name = name, marker = as.character(column("marker")))))
  }
  if (!has_places) {
    abort(
      "`regions` needs the columns `chromosome`, `start` and `end`, or `region` and `marker`. It ",
      "has ", listing(backticked(names(regions)), 8), "."
    )
  }
  bounds <- lapply(c(start = "start", end = "end"), function(role) as_number(column(role), role))
  odd <- which(is.na(column("chromosome")) | !(bounds$start <= bounds$end) %in% TRUE)
  if (length(odd) > 0) {
    abort("`regions` has a missing value, or an end before its start, in ", in_rows(odd), ".")
  }
  bounds$start <- bounds$start + known[places[["start"]]] %in% c("chromstart", "txstart")
  structure(
    list2DF(c(list(id = id, name = name, chromosome = as.character(column("chromosome"))), bounds)),
    note = if (!is.na(places[["marker"]])) {
      "The regions go by their positions, and not by the markers that their table names."
    }
  )
}
