# A second file of traits, joined to the people by their ids.

join_phenotypes <- function(people, file, columns, options) {
  text <- text_lines(file, options$encoding)
  read <- read_phenotypes(text)
  roles <- intersect(names(read$ids), names(columns))
  if (!"id" %in% roles) {
    abort("`phenotypes` needs the person's id in both files.")
  }
  key <- function(ids) do.call(paste, unname(clean_id_columns(ids)))
  theirs <- key(as.list(read$ids)[roles])
  ours <- key(lapply(columns[roles], function(name) people[[name]]))
  if (anyDuplicated(theirs)) {
    repeated <- unique(theirs[duplicated(theirs)])
    abort(quoted(text$name), " lists ", listing(quoted(repeated)), " twice.")
  }
  if (!"famid" %in% roles && anyDuplicated(ours)) {
    abort(quoted(text$name), " needs a family id, because ids repeat in the pedigree.")
  }
  strangers <- setdiff(theirs, ours)
  if (length(strangers) > 0) {
    complain <- if (length(strangers) == length(theirs)) abort else warn
    complain(
      quoted(text$name),
      " has ",
      counted(length(strangers), "person", "people"),
      " who are not in the pedigree: ",
      listing(quoted(strangers)),
      "."
    )
  }
  # A .fam file without statuses still has a column for them.
  filled <- names(Filter(function(x) !all(is.na(x)), people))
  taken <- intersect(names(read$traits), c(filled, columns))
  if (length(taken) > 0) {
    abort(quoted(text$name), " repeats the name ", listing(backticked(taken)), ".")
  }
  options$na <- c(options$na, "-")
  # In FBAT's format, -9 is a value like any other.
  traits <- convert_cells(read$traits, NULL, options, doubt_codes = !read$fbat)
  traits[] <- lapply(traits, function(x) if (is.numeric(x)) as.double(x) else x)
  people[names(traits)] <- take_rows(traits, match(ours, theirs))
  people
}

# The cells of the `ids`, by role, and of the `traits`. FBAT's header names only the traits, and
# PLINK's file may have none.
read_phenotypes <- function(text) {
  header <- find_header(text$top, split_lines(text$top, separators), NULL)
  line <- if (header$score >= 0.5) header$line else grep("\\S", text$top)[1]
  sep <- if (header$score >= 0.5 || grepl("[,;]", text$top[line])) header$sep else " "
  names <- line_fields(text, line, sep)
  below <- line + grep("\\S", text$top[-seq_len(line)])[1]
  headless <- length(names) > 2 &&
    all(grepl(number_pattern, names[-(1:2)]) | names[-(1:2)] %in% missing_cells)
  identified <- any(simplified_name(names) %in% c(column_synonyms$id, "pid") | grepl("IID$", names))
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
    recognise_columns(table, list())
  } else {
    c(famid = names(table)[1], id = names(table)[2])
  }
  list(
    ids = lapply(roles[names(roles) %in% c("famid", "id")], function(name) table[[name]]),
    traits = structure(
      table[setdiff(names(table), roles[names(roles) %in% c("famid", "id")])],
      sep = sep
    ),
    fbat = fbat && !headless
  )
}
