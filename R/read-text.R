# From a file's bytes to UTF-8 text with LF line ends: the one place that decodes.

check_file <- function(file, name = deparse(substitute(file))) {
  check_string(file, name)
  if (!file.exists(file) || dir.exists(file)) {
    abort("There is no file ", quoted(file), " (the working directory is ", quoted(getwd()), ").")
  }
  normalizePath(file, winslash = "/")
}

# The extension in lower case, looking past that of a compression.
file_format <- function(file) tolower(tools::file_ext(uncompressed_name(file)))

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
  content <- read_by_core(rs_read_file, file)
  if (content$plain) {
    return(content$bytes)
  }
  text <- gsub("\r+\n|\r", "\n", decode(content$bytes, encoding, basename(file)), perl = TRUE)
  charToRaw(sub("\032$", "", sub("^\ufeff+", "", text, perl = TRUE), perl = TRUE))
}

decode <- function(bytes, encoding, name) {
  encoding <- marked_encoding(bytes) %||% encoding
  if (is.null(encoding)) {
    zero <- grepRaw(as.raw(0), bytes, fixed = TRUE)
    if (length(zero) > 0) {
      abort(
        quoted(name), " is not a text file: its byte ", zero, " is zero. Save it ",
        "as text or as an Excel workbook."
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

# A file under the limit may still be more than the process is allowed to hold.
within_memory <- function(file, code) {
  shortage <- sub("%.*", "", gettext("cannot allocate vector of size %0.1f Gb", domain = "R"))
  withCallingHandlers(code, simpleError = function(condition) {
    if (nzchar(shortage) && startsWith(conditionMessage(condition), shortage)) {
      abort(quoted(basename(file)), " does not fit in the memory that is left.")
    }
  })
}

as_text <- function(bytes) {
  text <- rawToChar(bytes)
  Encoding(text) <- "UTF-8"
  text
}

lines_searched_for_header <- 100
longest_line_searched <- 2000

# A file's `bytes`, the `ends` of its lines, and its `top` lines, cut short if they are long.
text_lines <- function(file, encoding) new_text(basename(file), read_utf8(file, encoding))

new_text <- function(name, bytes) {
  ends <- c(grepRaw(as.raw(10), bytes, fixed = TRUE, all = TRUE), length(bytes) + 1)
  text <- list(name = name, bytes = bytes, ends = ends)
  shown <- seq_len(min(length(ends), lines_searched_for_header))
  top <- lines_of(text, shown, 4 * longest_line_searched)
  text$top <- substr(iconv(top, "UTF-8", "UTF-8", sub = ""), 1, longest_line_searched)
  if (!any(grepl("\\S", text$top))) {
    abort(quoted(text$name), " is empty.")
  }
  text
}

line_start <- function(text, numbers) ifelse(numbers == 1, 1, text$ends[pmax(numbers - 1, 1)] + 1)

lines_of <- function(text, numbers, most = Inf) {
  starts <- line_start(text, numbers)
  sizes <- pmin(text$ends[numbers] - starts, most)
  vapply(seq_along(numbers), function(k) as_text(text$bytes[starts[k] - 1 + seq_len(sizes[k])]), "")
}

# What a file is by its first bytes, or else by its extension: a program's own format, or "text".
content_format <- function(file) {
  start <- first_bytes(file, 512)
  format <- find_signature(start, signatures)
  if (!is.null(format)) {
    return(format)
  }
  binary <- any(start == 0) && is.null(marked_encoding(start))
  named <- file_format(file)
  if (named == "bim" || (binary && named %in% c("dta", "sas7bdat", "xls"))) named else "text"
}

signatures <- list(
  xlsx = as.raw(c(0x50, 0x4b, 3, 4)),
  xls = as.raw(c(0xd0, 0xcf, 0x11, 0xe0)),
  sav = charToRaw("$FL2"),
  zsav = charToRaw("$FL3"),
  dta = charToRaw("<stata_dta>"),
  xpt = charToRaw("HEADER RECORD*******LIB"),
  sas7bdat = as.raw(c(rep(0, 12), 0xc2, 0xea, 0x81, 0x60)),
  bed = as.raw(c(0x6c, 0x1b)),
  vcf = charToRaw("##fileformat=VCF")
)
