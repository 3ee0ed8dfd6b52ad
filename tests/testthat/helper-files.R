saved <- function(
  lines,
  extension = ".csv",
  end = "\n",
  encoding = "UTF-8",
  mark = NULL,
  open = file
) {
  path <- tempfile("with spaces ", fileext = extension)
  connection <- open(path, "wb")
  text <- enc2utf8(paste0(lines, end, collapse = ""))
  writeBin(c(as.raw(mark), iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1]]), connection)
  close(connection)
  path
}

# Saves a file with the same stem as `file`, and returns `file`.
beside <- function(file, extension, lines) {
  writeLines(lines, sub("[a-z]+$", extension, file))
  file
}

# Without messages, but a warning still counts.
read_lines <- function(lines, extension = ".ped", ...) {
  suppressMessages(read_pedigree(saved(lines, extension), ...))
}
