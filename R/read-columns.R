# What each column of a linkage file is. A plan has:
#
#   cells         the columns, as strings
#   names         for each column, its name, or NA to leave it out
#   markers       for each marker, the number of its column or of its two columns
#   marker_names  for each marker, its name, or NA
#   statuses      the names of the columns to which the codes of a status apply
#   roles         columns that have a role by their position, in spite of their name
#   guessed       what to tell the user of columns that only their values explain

leading_roles <- c("famid", "id", "father", "mother", "sex")

# Whether the first column is already the person's id, as after PLINK's --no-fid.
lacks_family <- function(cells) {
  length(cells) == 4 ||
    (!anyDuplicated(cells[[1]]) &&
      any(is_unknown_id(cells[[2]])) &&
      all(is_sex_code(unique(cells[[4]]))) &&
      any(!is.na(known_sex(as_words(unique(cells[[4]]))))))
}

plan_by_position <- function(cells, loci, first_line, map, file_name) {
  while (length(cells) > 6 && !any(nzchar(cells[[length(cells)]]))) {
    cells[[length(cells)]] <- NULL
  }
  if (length(cells) == 4 && anyDuplicated(cells[[1]])) {
    abort(quoted(file_name), " has four columns and no header. Add one that names them.")
  }
  if (is_makeped(cells)) {
    cells <- undo_makeped(cells, file_name)
  }
  roles <- if (lacks_family(cells)) leading_roles[-1] else leading_roles
  check_sex_column(cells[[length(roles)]], length(roles), file_name)
  rest <- seq_along(cells)[-seq_along(roles)]
  cells[rest[-1]] <- lapply(cells[rest[-1]], without_points)
  names <- c(roles, paste0("column_", rest, recycle0 = TRUE))
  described <- plan_by_loci(cells, names, rest, loci, file_name)
  if (!is.null(described)) {
    return(described)
  }
  named <- c(nrow(map), if (!is.null(first_line)) length(first_line))[1]
  delayedAssign("parents", parent_rows_in(stats::setNames(cells[seq_along(roles)], roles)))
  if (length(rest) > 0 && !opens_genotypes(cells, rest, named, parents)) {
    names[rest[1]] <- "phenotype"
    rest <- rest[-1]
  }
  markers <- counted_markers(cells, rest, named, !is.null(map), parents)
  plan <- list(cells = cells, names = names, statuses = intersect("phenotype", names))
  if (is.null(markers)) {
    markers <- find_genotypes(cells, rest, parents)
    if (length(first_line) == length(rest)) {
      plan$names[rest] <- first_line
      first_line <- plan$names[vapply(markers, `[`, 0, 1)]
    } else {
      first_line <- NULL
      plan$guessed <- describe_guess(cells, markers, setdiff(rest, unlist(markers)))
    }
  }
  c(plan, list(markers = markers, marker_names = first_line %||% rep(NA, length(markers))))
}

# Some programs write every whole number as 2.0, alleles among them.
without_points <- function(x) {
  values <- unique(x)
  if (all(grepl("^[0-9]+[.]0+$", values))) sub("[.]0+$", "", values)[match(x, values)] else x
}

check_sex_column <- function(x, number, file_name) {
  odd <- which(!by_distinct(x, is_sex_code))
  if (length(odd) > length(x) / 5 && length(odd) > 1) {
    abort(
      quoted(file_name), " has no header, so its column ", number, " should be sex, but it holds ",
      values_in_rows(x, odd), ". Add a header."
    )
  }
}

# Whether the genotypes follow sex at once, with no status between.
opens_genotypes <- function(cells, rest, named, parents) {
  first <- cells[[rest[1]]]
  if (any(grepl("[/|ACGT]", unique(first))) && is_joined_marker(first, parents)) {
    return(TRUE)
  }
  if (length(rest) %% 2 == 1) {
    return(FALSE)
  }
  second <- cells[[rest[2]]]
  counted <- isTRUE(2 * named == length(rest)) && is.null(split_joined(second, digits = TRUE))
  counted || all(c(allele_kind(first), allele_kind(second)) %in% "base")
}

# The markers, if a map or FBAT's first line names as many as the columns can hold; else NULL.
counted_markers <- function(cells, columns, named, mapped, parents) {
  if (isTRUE(2 * named == length(columns))) {
    pairs <- unname(split(columns, rep(seq_len(named), each = 2)))
    # A title of one word, above two covariates, is not the name of a marker.
    if (mapped || any(vapply(pairs, function(pair) may_be_marker(cells[pair], parents), NA))) pairs
  } else if (mapped && named == length(columns)) {
    as.list(columns)
  }
}

describe_guess <- function(cells, markers, others) {
  numbered <- Filter(
    function(k) length(k) == 2 && allele_kind(unlist(cells[k])) %in% "number",
    markers
  )
  others <- others[vapply(cells[others], function(x) any(nzchar(x)), NA)]
  said <- c(
    if (length(numbered) > 0) {
      paste0("Columns ", listing(unlist(numbered)), " were taken for alleles by their values.")
    },
    if (length(others) > 0) {
      paste0(
        "Kept ", listing(backticked(paste0("column_", others))), ", which no .map or .dat file, ",
        "header or values show to be genotypes."
      )
    }
  )
  if (length(said) > 0) paste(said, collapse = " ")
}

plan_by_header <- function(cells, names, given, map) {
  names[is.na(names)] <- ""
  # The second allele of a marker often has no heading.
  second <- which(!nzchar(names) & seq_along(names) > 6 & nzchar(c("", names[-length(names)])))
  second <- second[vapply(cells[second], function(x) allele_kind(x) %in% c("base", "number"), NA)]
  names[second] <- names[second - 1]
  empty <- !nzchar(names) & !vapply(cells, function(x) any(nzchar(x)), NA)
  names[!nzchar(names)] <- paste0("column_", which(!nzchar(names)))
  table <- list2DF(stats::setNames(cells, names)[!duplicated(names)])
  roles <- recognise_columns(table, given)
  placed <- positional_roles(cells, names, roles, given)
  roles <- c(roles, placed)
  open <- which(!names %in% roles & !empty)
  parents <- parent_rows_in(lapply(roles, function(name) table[[name]]))
  markers <- headed_markers(cells, names, open, parents, map)
  plain <- setdiff(open, unlist(markers$markers))
  c(
    list(
      cells = cells,
      names = replace(names, empty, NA),
      statuses = headed_status(cells, names, plain, setequal(names[1:5], roles[leading_roles])),
      roles = as.list(placed),
      guessed = if (length(placed) > 0) paste0("Taken by position: ", describe_columns(placed), ".")
    ),
    markers
  )
}

# Unknown headings take the usual roles, if those that are known stand in their usual places.
positional_roles <- function(cells, names, roles, given) {
  usual <- stats::setNames(names[1:5], leading_roles)
  known <- intersect(names(roles), leading_roles)
  fits <- length(cells) >= 5 &&
    all(roles[known] == usual[known]) &&
    all(is_sex_code(unique(cells[[5]]))) &&
    any(is_unknown_id(cells[[3]]) & is_unknown_id(cells[[4]])) &&
    !any(is_status_name(usual))
  if (fits) usual[!leading_roles %in% c(known, names(given)) & !usual %in% roles]
}

# A status goes by its name. Under any other name, the sixth column is one if it holds the codes.
headed_status <- function(cells, names, columns, after_roles) {
  named <- names[columns][is_status_name(names[columns])]
  if (length(named) > 0) {
    return(named[order(!startsWith(simplified_name(named), "aff"))][1])
  }
  open <- after_roles && 6 %in% columns && !endsWith(simplified_name(names[6]), "id")
  sixth <- if (open) as_words(unique(cells[[6]]))
  if ("2" %in% sixth && all(sixth %in% c(0:2, -9, unknown_words))) {
    inform(backticked(names[6]), " was taken for the status: 2 is now 1, 1 is 0, and the rest NA.")
    names[6]
  }
}

# A marker has one column of genotypes, or two with one heading, or headings like rs1_1 and rs1_2.
headed_markers <- function(cells, names, columns, parents, map) {
  stems <- sub("[._ -]?([aA](llele)?)?[._]?[12]$|[._][abAB]$", "", names)
  starts <- columns[(columns + 1) %in% columns]
  same <- starts[names[starts] == names[starts + 1]]
  suffixed <- starts[stems[starts] == stems[starts + 1] & grepl("[1aA]$", names[starts])]
  suffixed <- Filter(
    function(k) identical(lengths(find_genotypes(cells, k + 0:1, parents)), 2L),
    setdiff(suffixed, same)
  )
  for (k in same) {
    alleles <- cells[k + 0:1]
    is_text <- "other" %in% vapply(alleles, allele_kind, "")
    if (is_text || is_status_name(names[k]) || !may_be_marker(alleles, parents)) {
      abort(
        "The heading ", backticked(names[k]), " stands twice, or for two columns, but they do not ",
        "hold the alleles of a marker. Give each column a heading of its own."
      )
    }
  }
  firsts <- c(same, suffixed)
  single <- setdiff(columns, c(firsts, firsts + 1))
  named <- names[single] %in% map$marker
  joined <- single[named | vapply(cells[single], is_joined_marker, NA, parents)]
  markers <- c(lapply(firsts, `+`, 0:1), as.list(joined))
  if (length(markers) == 0 && isTRUE(2 * nrow(map) <= sum(columns > 6))) {
    last <- utils::tail(columns, 2 * nrow(map))
    return(list(
      markers = counted_markers(cells, last, nrow(map), TRUE, parents),
      marker_names = map$marker
    ))
  }
  ranked <- order(c(firsts, joined))
  list(
    markers = markers[ranked],
    marker_names = c(names[same], stems[suffixed], names[joined])[ranked]
  )
}
