# Excel workbooks and the files of other statistics programs.

# A sheet as a table of strings, so that it goes the way of a text file.
read_sheet <- function(file, sheet, wanted, name) {
  require_package("readxl", "Reading an Excel file")
  sheets <- reading(name, readxl::excel_sheets(file))
  read_one <- function(sheet) {
    reading(
      name,
      readxl::read_excel(
        file,
        sheet,
        col_names = FALSE,
        col_types = "list",
        .name_repair = "minimal",
        progress = FALSE
      )
    )
  }
  if (!is.null(sheet)) {
    if (length(sheet) != 1 || !sheet %in% (if (is.numeric(sheet)) seq_along(sheets) else sheets)) {
      refuse_argument(sheet, "sheet", listing(quoted(sheets), last = "or"))
    }
    sheets <- if (is.numeric(sheet)) sheets[sheet] else sheet
  }
  grids <- Filter(length, lapply(stats::setNames(nm = sheets), read_one))
  if (length(grids) == 0) {
    where <- if (!is.null(sheet)) paste("Sheet", quoted(sheets), "of ")
    abort(where, quoted(name), " is empty.")
  }
  grid <- choose_sheet(grids, wanted, name)
  cells <- unname(lapply(grid, cell_text))
  rows <- top_rows(grid)
  header <- which.max(header_scores(rows, wanted))
  announce_skipped(
    vapply(
      rows[seq_len(header - 1)],
      function(row) {
        paste(row[!is.na(row)], collapse = "")
      },
      ""
    ),
    " "
  )
  take_header(trim_cells(cells), header)
}

# Among several sheets, the only one that has the headings of a pedigree.
choose_sheet <- function(grids, wanted, name) {
  if (length(grids) == 1) {
    return(grids[[1]])
  }
  headed <- vapply(grids, function(grid) max(header_scores(top_rows(grid), wanted)) >= 2, NA)
  if (sum(headed) != 1) {
    sheets <- listing(quoted(names(grids)))
    abort(quoted(name), " has the sheets ", sheets, ". Choose one with `sheet`.")
  }
  inform("Read the sheet ", quoted(names(grids)[headed]), ", the only one with pedigree columns.")
  grids[[which(headed)]]
}

top_rows <- function(grid) {
  cells <- lapply(utils::head(grid, lines_searched_for_header), cell_text)
  lapply(seq_along(cells[[1]]), function(i) unname(vapply(cells, `[`, "", i)))
}

cell_text <- function(cells) {
  text <- rep(NA_character_, length(cells))
  number <- vapply(cells, is.numeric, NA)
  values <- as.double(unlist(cells[number]))
  # Excel keeps 15 digits, so a longer number is written the way it shows one that it has cut.
  formats <- ifelse(abs(values) >= 1e15, "%.14E", ifelse(values == round(values), "%.0f", "%.15g"))
  text[number] <- sprintf(as.character(formats), values)
  text[!number] <- vapply(cells[!number], as.character, "")
  text
}

read_labelled <- function(file, format, catalog, name) {
  require_package("haven", paste0("Reading a .", format, " file"))
  reading(
    name,
    switch(
      format,
      sav = ,
      zsav = haven::read_sav(file),
      dta = haven::read_dta(file),
      xpt = haven::read_xpt(file),
      sas7bdat = haven::read_sas(file, catalog_file = catalog %||% sibling_file(file, "sas7bcat"))
    )
  )
}

# The file with the same stem and another extension, compressed or not; NULL if there is none.
sibling_file <- function(file, extension) {
  stem <- tools::file_path_sans_ext(uncompressed_name(file))
  endings <- c(extension, toupper(extension), paste0(extension, ".", compressed_extensions))
  paths <- paste0(stem, ".", endings)
  if (any(file.exists(paths))) paths[file.exists(paths)][1]
}

reading <- function(file, code) {
  tryCatch(code, error = function(condition) {
    abort(quoted(basename(file)), " cannot be read: ", conditionMessage(condition))
  })
}
