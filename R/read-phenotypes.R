# A second file of traits, joined to the people by their ids.

# Returns the `people` with the traits, and the `roles`, with any that both files have fixed to the
# pedigree's own column.
join_phenotypes <- function(people, file, roles, options) {
  columns <- recognise_columns(people, roles)
  text <- tabbed_psam(text_lines(file, options$encoding))
  read <- read_phenotypes(text, Filter(isFALSE, roles))
  if (!"id" %in% intersect(names(read$ids), names(columns))) {
    abort("`phenotypes` needs the person's id in both files.")
  }
  ids <- lapply(columns[names(columns) %in% c("famid", "id")], function(name) people[[name]])
  rows <- phenotype_rows(c(ids, list(sid = people[["SID"]])), read, text$name)
  traits <- take_rows(convert_phenotypes(read, !is.na(psam_header(text)), options), rows)
  if ("SID" %in% names(people)) {
    traits$SID <- NULL
  }
  for (name in names(traits)) {
    role <- c(names(read$roles)[read$roles == name], names(columns)[columns == name])
    role <- intersect(role, names(columns))[1]
    own <- if (is.na(role)) name else columns[[role]]
    if (own %in% names(people)) {
      people[[own]] <- reconcile(people, own, traits[name], role, ids, options$male, text$name)
      roles[role[!is.na(role)]] <- own
    }
    if (!name %in% names(people)) {
      people[[name]] <- traits[[name]]
    }
  }
  list(people = people, roles = roles)
}

convert_phenotypes <- function(read, is_psam, options) {
  cells <- read$traits
  parents <- read$roles[names(read$roles) %in% c("father", "mother")]
  if (is_psam) {
    traits <- setdiff(names(cells), c(parents, "SID"))
    cells[traits] <- lapply(cells[traits], blank_psam_codes)
    cells <- settle_psam_statuses(cells, setdiff(traits, read$roles), options)
  }
  options$na <- c(options$na, "-")
  # In FBAT's format, -9 is a value like any other.
  traits <- convert_cells(cells, parents, options, doubt_codes = !read$fbat)
  traits[] <- lapply(traits, function(x) if (is.numeric(x)) as.double(x) else x)
  traits
}

# For each person, their row of the phenotypes or NA. `ours` has their `id`, `famid` and `sid`.
phenotype_rows <- function(ours, read, file_name) {
  sid <- ours$sid
  schemes <- joining_schemes(
    clean_id_columns(ours[names(ours) != "sid"]),
    clean_id_columns(read$ids)
  )
  keys <- schemes[[which.max(vapply(schemes, function(keys) sum(keys$theirs %in% keys$ours), 0))]]
  preferred <- if (!is.null(sid)) sid[match(keys$theirs, keys$ours)]
  kept <- one_sample_each(keys$theirs, read$traits[["SID"]], file_name, preferred)
  theirs <- keys$theirs[kept]
  if (!keys$by_family && any(keys$ours[duplicated(keys$ours)] %in% theirs)) {
    abort(quoted(file_name), " needs the pedigree's family ids, because people's ids repeat.")
  }
  if (anyDuplicated(theirs)) {
    repeated <- unique(theirs[duplicated(theirs)])
    abort(quoted(file_name), " lists ", listing(quoted(repeated)), " twice.")
  }
  if (!keys$by_family && !is.null(ours$famid) && !is.null(read$ids$famid)) {
    inform(
      quoted(file_name), " was joined by id alone, since one file's family ids are only 0 or the ",
      "person's id."
    )
  }
  strangers <- setdiff(theirs, keys$ours)
  if (length(strangers) > 0) {
    complain <- if (length(strangers) == length(theirs)) abort else warn
    who <- paste(counted(length(strangers), "person", "people"), "who are not in the pedigree")
    complain(quoted(file_name), " has ", who, ": ", listing(quoted(strangers)), ".")
  }
  kept[match(keys$ours, theirs)]
}

# The ways in which the two files may name people. PLINK fills a family id that it lacks with 0 or
# with the person's id, which may then be the family and id joined.
joining_schemes <- function(ours, theirs) {
  scheme <- function(ours, theirs, by_family) {
    list(list(ours = as.character(ours), theirs = as.character(theirs), by_family = by_family))
  }
  is_unfiled <- function(ids) is.null(ids$famid) || all(ids$famid == "0" | ids$famid == ids$id)
  joined <- function(sep) scheme(paste(ours$famid, ours$id, sep = sep), theirs$id, TRUE)
  c(
    if (!is.null(ours$famid) && !is.null(theirs$famid)) {
      scheme(paste(ours$famid, ours$id), paste(theirs$famid, theirs$id), TRUE)
    },
    if (is_unfiled(ours) || is_unfiled(theirs)) scheme(ours$id, theirs$id, FALSE),
    if (!is.null(ours$famid) && is_unfiled(theirs)) sapply(id_joiners, joined, USE.NAMES = FALSE)
  )
}

# The pedigree's column `own`, given the one column of `theirs`, which says the same thing. If they
# disagree it is unchanged, which is an error where theirs would be lost. Gaps in parents and sex
# are filled; those in a trait are not, since the two files may code it differently.
reconcile <- function(people, own, theirs, role, ids, male, file_name) {
  x <- people[[own]]
  y <- theirs[[1]]
  values <- comparable_values(x, y, role, male)
  is_gap <- is.na(values$x) & !is.na(values$y)
  if (all(is.na(values$x))) {
    return(if (any(is_gap) || is.na(role)) y else x)
  }
  differ <- which(values$x != values$y | is_gap & !role %in% c("father", "mother", "sex"))
  if (length(differ) > 0) {
    who <- do.call(paste, unname(ids))[differ]
    problem <- paste0(
      backticked(names(theirs)), " in ", quoted(file_name), " differs from the pedigree's ",
      backticked(own), " for ", counted(length(differ), "person", "people"), ": ",
      listing(paste0(quoted(who), " has ", y[differ], ", not ", x[differ]), 3), ". "
    )
    if (names(theirs) %in% names(people)) {
      abort(problem, "Mend one file, or rename a column.")
    }
    warn(problem, "The pedigree's is used.")
    return(x)
  }
  if (!any(is_gap)) {
    return(x)
  }
  gaps <- counted(sum(is_gap), "gap")
  inform("Filled ", gaps, " in ", backticked(own), " from ", quoted(file_name), ".")
  if (isTRUE(values$are_sexes)) {
    return(fill_sex(x, values$y, male))
  }
  replace(if (is.factor(x)) as.character(x) else x, is_gap, y[is_gap])
}

# Two columns in one spelling, with NA for what is unknown.
comparable_values <- function(x, y, role, male) {
  if (role %in% c("father", "mother")) {
    ids <- clean_id_columns(list(father = x, mother = y))
    known <- lapply(ids, function(own) replace(loose_id(own), is_unknown_id(own), NA))
    return(list(x = known$father, y = known$mother))
  }
  if (role %in% "sex") {
    first <- parse_sex(x, "", NA, male)
    second <- parse_sex(y, "", first$sex, if (any(sex_words(y) %in% sex_words(male))) male)
    if (is.null(first$doubt) && is.null(second$doubt)) {
      return(list(x = first$sex, y = second$sex, are_sexes = TRUE))
    }
  }
  if (is.numeric(x) && is.numeric(y)) {
    return(list(x = x, y = y))
  }
  lapply(list(x = x, y = y), function(own) {
    words <- as_words(own)
    replace(words, words %in% unknown_words, NA)
  })
}

# The cells of the `ids`, by role, and of the `traits`. FBAT's header names only the traits, and
# PLINK's file may have none. `roles` are those that the traits seem to have, unless `ignored`.
read_phenotypes <- function(text, ignored) {
  header <- find_header(text$top, split_lines(text$top, separators), NULL)
  line <- if (header$score >= 0.5) header$line else grep("\\S", text$top)[1]
  sep <- if (header$score >= 0.5 || grepl("[,;]", text$top[line])) header$sep else " "
  names <- line_fields(text, line, sep)
  below <- line + grep("\\S", text$top[-seq_len(line)])[1]
  headless <- length(names) > 2 &&
    all(grepl(number_pattern, names[-(1:2)]) | names[-(1:2)] %in% missing_cells)
  identified <- any(simplified_name(names) %in% possible_id_names | grepl("IID$", names))
  if (headless && !identified) {
    below <- line
    names <- paste0("trait", seq_len(length(names) - 2))
  }
  if (is.na(below)) {
    abort(quoted(text$name), " has a header but no people.")
  }
  fbat <- !identified && (headless || length(line_fields(text, below, sep)) != length(names))
  layout <- list(sep = sep, line = if (fbat) below else line, headed = !fbat, linkage = FALSE)
  cells <- read_cells(text, layout)
  if (fbat) {
    if (length(cells) != length(names) + 2) {
      abort(
        "Line ", below, " of ", quoted(text$name), " must have a family id, a person's id and ",
        counted(length(names), "trait"), "."
      )
    }
    cells <- Map(c, c("famid", "id", names), cells)
  }
  table <- structure(take_header(cells, 1), sep = sep)
  roles <- if (identified) {
    # Beside IID, FID is never the father.
    is_fid <- simplified_name(names(table)) == "fid" & "iid" %in% simplified_name(names(table))
    family <- list(famid = names(table)[is_fid][1])[any(is_fid)]
    recognise_columns(table, c(family, ignored[!names(ignored) %in% c("famid", "id")]))
  } else {
    c(famid = names(table)[1], id = names(table)[2])
  }
  list(
    ids = lapply(roles[names(roles) %in% c("famid", "id")], function(name) table[[name]]),
    traits = structure(
      table[setdiff(names(table), roles[names(roles) %in% c("famid", "id")])],
      sep = sep
    ),
    roles = roles[!names(roles) %in% c("famid", "id")],
    fbat = fbat && !headless
  )
}
