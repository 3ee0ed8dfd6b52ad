# From a file's bytes to UTF-8 text with LF line ends: the one place that decodes.

check_file <- function(file, name = deparse(substitute(file))) {
  check_string(file, name)
  if (!file.exists(file) || dir.exists(file)) {
    abort("There is no file ", quoted(file), " (the working directory is ", quoted(getwd()), ").")
  }
  normalizePath(file, winslash = "/")
}

# The extension in lower case, looking past a final .gz.
file_format <- function(file) {
  tolower(tools::file_ext(sub("[.]b?gz$", "", file, ignore.case = TRUE)))
}

# Longest first: UTF-32's little-endian mark starts with UTF-16's.
byte_order_marks <- list(
  `UTF-32LE` = c(0xff, 0xfe, 0, 0),
  `UTF-32BE` = c(0, 0, 0xfe, 0xff),
  `UTF-8` = c(0xef, 0xbb, 0xbf),
  `UTF-16LE` = c(0xff, 0xfe),
  `UTF-16BE` = c(0xfe, 0xff)
)

marked_encoding <- function(bytes) {
  for (encoding in names(byte_order_marks)) {
    mark <- as.raw(byte_order_marks[[encoding]])
    if (identical(bytes[seq_along(mark)], mark)) {
      return(encoding)
    }
  }
  # Without a mark, UTF-16 shows in the zero half of each ASCII character.
  zero <- utils::head(bytes, 200) == 0
  odd <- seq_along(zero) %% 2 == 1
  if (length(zero) > 1 && mean(zero[!odd]) > 0.7 && !any(zero[odd])) {
    return("UTF-16LE")
  }
  if (length(zero) > 1 && mean(zero[odd]) > 0.7 && !any(zero[!odd])) {
    return("UTF-16BE")
  }
  NULL
}

# The file as UTF-8 bytes. Plain ASCII, which most large files are, passes straight through.
read_utf8 <- function(file, encoding = NULL) {
  content <- call_rust(rs_read_file, list(path = file))
  if (content$plain) {
    return(content$bytes)
  }
  text <- gsub("\r+\n|\r", "\n", decode(content$bytes, encoding, basename(file)), perl = TRUE)
  charToRaw(sub("\032$", "", sub("^\ufeff+", "", text, perl = TRUE), perl = TRUE))
}

decode <- function(bytes, encoding, name) {
  encoding <- marked_encoding(bytes) %||% encoding
  if (is.null(encoding)) {
    if (any(bytes == 0)) {
      abort(
        quoted(name), " is not a text file: its byte ", which(bytes == 0)[1], " is zero. If it is ",
        "a spreadsheet, give it its own extension, such as .xlsx."
      )
    }
    encoding <- if (validUTF8(rawToChar(bytes))) "UTF-8" else "CP1252"
    if (encoding != "UTF-8") {
      inform(
        quoted(name), " is not UTF-8, and is read as Windows-1252. If its letters come out ",
        "wrong, give `encoding`."
      )
    }
  }
  text <- tryCatch(iconv(list(bytes), encoding, "UTF-8"), error = function(e) NA)
  if (is.na(text) || !validUTF8(text)) {
    abort(quoted(name), " cannot be read as ", encoding, ". Give its `encoding`.")
  }
  text
}

as_text <- function(bytes) {
  text <- rawToChar(bytes)
  Encoding(text) <- "UTF-8"
  text
}
