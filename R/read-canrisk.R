# BOADICEA and CanRisk. A file may hold several families, each under its own header and the
# "##name=value" risk factors of its target. 0 stands for unknown, and for no cancer.

is_canrisk <- function(text) {
  first <- text$top[grepl("\\S", text$top)][1]
  grepl("^\\s*(BOADICEA import pedigree file format|##\\s*CanRisk)", first, ignore.case = TRUE)
}

cancer_columns <- c(
  "1stbrca",
  "2ndbrca",
  "ovca",
  "proca",
  "panca",
  "bc1",
  "bc2",
  "oc",
  "pro",
  "pan"
)

read_canrisk <- function(text) {
  lines <- trim_space(strsplit(as_text(text$bytes), "\n", fixed = TRUE)[[1]])
  header <- grepl("^#*\\s*FamID\\s", lines, ignore.case = TRUE)
  person <- which(
    nzchar(lines) & !header & !grepl("^(#|BOADICEA import)", lines, ignore.case = TRUE)
  )
  if (length(person) == 0 || !any(header[seq_len(person[1])])) {
    abort(quoted(text$name), " needs a header that starts with FamID, and people below it.")
  }
  tables <- lapply(split(person, cumsum(header)[person]), function(numbers) {
    names <- strsplit(sub("^#*\\s*", "", lines[max(which(header[seq_len(numbers[1])]))]), "\\s+")[[
      1
    ]]
    fields <- strsplit(lines[numbers], "\\s+")
    tabbed <- lengths(fields) != length(names)
    fields[tabbed] <- strsplit(lines[numbers][tabbed], " *\t *")
    uneven <- which(lengths(fields) != length(names))[1]
    if (!is.na(uneven)) {
      abort(
        "Line ", numbers[uneven], " of ", quoted(text$name), " does not have the ", length(names),
        " fields of its header."
      )
    }
    stats::setNames(lapply(seq_along(names), function(k) vapply(fields, `[`, "", k)), names)
  })
  cells <- as.list(data.table::rbindlist(tables, fill = TRUE))
  names <- simplified_name(names(cells))
  for (name in names(cells)[names %in% cancer_columns]) {
    cells[[paste0(name, "_affected")]] <- as.character(as.integer(cells[[name]] != "0"))
  }
  ages <- which(names %in% c("age", "yob", cancer_columns))
  cells[ages] <- lapply(cells[ages], function(x) replace(x, x %in% c("0", "AU"), NA))
  factors <- risk_factors(lines, person, unlist(cells[names == "target"][1]) %in% "1")
  names(factors) <- make.unique(c(names(cells), names(factors)))[-seq_along(cells)]
  list2DF(c(cells, factors))
}

# A column for each risk factor, filled for the first target below it.
risk_factors <- function(lines, person, is_target) {
  stated <- grep("^##[^=\t]+=", lines)
  name <- trimws(sub("^##([^=]+)=.*", "\\1", lines[stated]))
  name <- name[match(tolower(name), tolower(name))]
  value <- trimws(sub("^[^=]+=", "", lines[stated]))
  row <- which(is_target)[findInterval(stated, person[is_target]) + 1]
  lapply(split(seq_along(name), factor(name, unique(name))), function(found) {
    found <- found[!is.na(row[found])]
    replace(rep(NA_character_, length(person)), row[found], value[found])
  })
}
