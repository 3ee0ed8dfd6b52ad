# Which unnamed columns hold genotypes, judged by their values. Age and weight are whole numbers
# side by side too, but alleles are missing in pairs, often equal, and passed on by parents.

missing_alleles <- c("", "0", "00", "000", ".", "?", "N", "NA", "-9", "X")

# The two alleles of "1/2", "A G" or "AG", as two columns; NULL if some value is none of these.
split_joined <- function(x, digits = FALSE) {
  values <- unique(x)
  text <- replace(toupper(values), toupper(values) %in% c(missing_alleles, "-"), "0/0")
  letter <- if (digits) "([A-Z0-9-])" else "([ACGTIDBN0-])"
  paired <- grepl(paste0("^", letter, letter, "$"), text)
  text[paired] <- sub("^(.)", "\\1/", text[paired])
  pattern <- "^([[:alnum:].-]+) ?[/| ] ?([[:alnum:].-]+)$"
  if (all(grepl(pattern, text))) {
    lapply(c("\\1", "\\2"), function(half) sub(pattern, half, text)[match(x, values)])
  }
}

allele_kind <- function(x) {
  values <- setdiff(toupper(unique(x)), missing_alleles)
  if (length(values) == 0) {
    return(NA_character_)
  }
  numbers <- grepl("^[0-9]{1,4}$", values)
  if (all(grepl("^([ACGT]+|[IDB-])$", values))) {
    "base"
  } else if (all(numbers)) {
    "number"
  } else {
    "other"
  }
}

# Counts that speak for or against two columns being a marker. `parents` has two columns of rows.
marker_evidence <- function(alleles, parents) {
  alleles <- lapply(alleles, utils::head, nrow(parents))
  alleles <- lapply(alleles, function(x) replace(x, x %in% c(missing_alleles, "x"), NA))
  a <- alleles[[1]]
  b <- alleles[[2]]
  typed <- !is.na(a) & !is.na(b)
  parents[!typed[parents] %in% TRUE] <- NA
  gives <- function(allele, side) {
    is.na(parents[, side]) | allele == a[parents[, side]] | allele == b[parents[, side]]
  }
  child <- typed & rowSums(!is.na(parents)) > 0
  mendelian <- (gives(a, 1) & gives(b, 2)) | (gives(b, 1) & gives(a, 2))
  # A son has only his mother's allele on X.
  mendelian <- mendelian | (a == b & gives(a, 2) & attr(parents, "sons"))
  c(
    typed = sum(typed),
    untyped = sum(is.na(a) & is.na(b)),
    half = sum(is.na(a) != is.na(b)),
    equal = sum(a[typed] == b[typed]),
    children = sum(child),
    errors = sum(!mendelian[child])
  )
}

may_be_marker <- function(alleles, parents) {
  kind <- allele_kind(unlist(alleles))
  kind %in% c("base", NA) || !is_refuted(marker_evidence(alleles, parents))
}

is_refuted <- function(counts) {
  counts[["half"]] > 0.25 * counts[["typed"]] ||
    counts[["errors"]] > 0.4 * counts[["children"]] + (counts[["equal"]] > 0) ||
    (counts[["typed"]] >= 30 && counts[["equal"]] < 0.03 * counts[["typed"]])
}

# `counts` has a column for each of some numbered markers that are not refuted.
are_shown <- function(counts) {
  total <- rowSums(counts)
  if (total[["children"]] > 0) {
    return(
      total[["errors"]] <= 0.1 * total[["children"]] && total[["half"]] <= 0.1 * total[["typed"]]
    )
  }
  (total[["untyped"]] > 0 &&
    total[["half"]] == 0 &&
    (total[["equal"]] > 0 || total[["typed"]] < 5)) ||
    (ncol(counts) >= 3 && total[["equal"]] >= 0.15 * total[["typed"]])
}

is_joined_marker <- function(x, parents) {
  alleles <- if (!is.na(allele_kind(x)) && !all(nchar(x) < 2)) split_joined(x)
  if (is.null(alleles)) {
    return(FALSE)
  }
  kind <- allele_kind(unlist(alleles))
  counts <- marker_evidence(alleles, parents)
  # Unlike those of a date or a blood pressure, the two halves name the same alleles.
  shared <- any(setdiff(alleles[[1]], "0") %in% alleles[[2]]) || all(nchar(unlist(alleles)) == 1)
  kind %in% c("base", NA) || (shared && !is_refuted(counts))
}

# The markers among `columns` of `cells`, each as the number of its column or its two columns.
find_genotypes <- function(cells, columns, parents) {
  # One column of 11 and 12 may be an age, but not three.
  digits <- vapply(cells[columns], function(x) all(x %in% c("00", 11, 12, 21, 22)), NA)
  digits <- digits & sum(digits) >= 3
  joined <- columns[digits | vapply(cells[columns], is_joined_marker, NA, parents)]
  kind <- replace(vapply(cells[columns], allele_kind, ""), columns %in% joined, "other")
  # A column with no allele at all goes with the one before it, or else the one after.
  beside <- function(kind) {
    known <- cummax(seq_along(kind) * !is.na(kind))
    ifelse(
      is.na(kind),
      replace(c(NA, kind)[known + 1], c(NA, kind)[known + 1] %in% "other", NA),
      kind
    )
  }
  untyped <- columns[is.na(kind) & vapply(cells[columns], function(x) "00" %in% x, NA)]
  if (length(joined) > 0) {
    joined <- union(joined, untyped)
    kind[columns %in% untyped] <- "other"
  }
  kind <- rev(beside(rev(beside(kind))))
  kind[is.na(kind)] <- "number"
  run <- cumsum(c(TRUE, kind[-1] != kind[-length(kind)] | diff(columns) != 1))[seq_along(kind)]
  pairs <- lapply(split(seq_along(kind), run), function(members) {
    if (kind[members[1]] != "other") {
      pair_alleles(cells, columns[members], parents, kind[members[1]] == "base")
    }
  })
  markers <- c(as.list(joined), unlist(unname(pairs), recursive = FALSE))
  markers[order(vapply(markers, `[`, 0, 1))]
}

# The markers in a run of columns that may all be alleles.
pair_alleles <- function(cells, columns, parents, are_bases) {
  if (length(columns) < 2) {
    return(NULL)
  }
  pairings <- lapply(0:(length(columns) %% 2), function(offset) {
    pairs <- lapply(seq_len(length(columns) %/% 2), function(j) columns[offset + 2 * j - 1:0])
    counts <- vapply(pairs, function(pair) marker_evidence(cells[pair], parents), numeric(6))
    list(pairs = pairs, counts = counts, faults = sum(counts[c("half", "errors"), ]))
  })
  # An odd column is the first or the last, and only the right pairing fits well.
  faults <- vapply(pairings, `[[`, 0, "faults")
  if (anyDuplicated(faults)) {
    return(NULL)
  }
  best <- pairings[[which.min(faults)]]
  kept <- are_bases | !apply(best$counts, 2, is_refuted)
  if (are_bases || (any(kept) && are_shown(best$counts[, kept, drop = FALSE]))) best$pairs[kept]
}

# The rows of the first people's parents, from the cells of some roles. So many are evidence enough.
parent_rows_in <- function(roles) {
  roles <- lapply(roles, utils::head, 3000)
  key <- function(id) paste(roles$famid, id)
  rows <- function(id) if (is.null(id)) NA_integer_ else match(key(id), key(roles[["id"]]))
  n <- length(roles[["id"]])
  structure(
    cbind(rep_len(rows(roles$father), n), rep_len(rows(roles$mother), n)),
    sons = rep_len(as_words(roles$sex %||% "") %in% male_words, n)
  )
}

# The core reads the `markers` of `cells` as it reads a .ped file, into `alleles` and `calls`.
parse_markers_in <- function(cells, markers, names, file_name) {
  alleles <- Map(
    function(columns, name) {
      pair <- if (length(columns) == 2) cells[columns] else split_joined(cells[[columns]], TRUE)
      if (is.null(pair) || any(grepl("[ /]", unique(unlist(pair))))) {
        abort(
          "Marker ", backticked(name), " of ", quoted(file_name), " has a value that is not a ",
          "genotype, among ", listing(quoted(unique(unlist(cells[columns]))), 8), "."
        )
      }
      lapply(pair, function(x) replace(x, x %in% c("", "x"), "0"))
    },
    markers,
    ifelse(is.na(names), seq_along(markers), names)
  )
  lines <- do.call(paste, c("0 0 0 0 0 0", unlist(unname(alleles), recursive = FALSE)))
  text <- charToRaw(enc2utf8(paste(lines, collapse = "\n")))
  call_rust(rs_parse_ped, list(text = text, name = file_name, mapped = length(markers)))
}
