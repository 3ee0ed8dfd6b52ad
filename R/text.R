# Text in any locale and encoding. The core and the readers work in UTF-8.

is_utf8_locale <- function() isTRUE(l10n_info()[["UTF-8"]])

# read.csv() leaves text unmarked, which enc2utf8() would turn into "<c3><bc>" in the C locale.
# Unmarked text is taken for UTF-8 if it can be, then for the locale's own, then for Windows-1252.
as_utf8 <- function(x) {
  open <- grep("[^\001-\177]", x, perl = TRUE, useBytes = TRUE)
  if (length(open) == 0) {
    return(x)
  }
  text <- x[open]
  # The bytes of other multibyte encodings can pass for UTF-8.
  may_be_utf8 <- Encoding(text) == "UTF-8" | is_utf8_locale() | !l10n_info()$MBCS
  latin1 <- Encoding(text) == "latin1"
  x[open] <- data.table::fcoalesce(
    replace(iconv(text, "UTF-8", "UTF-8"), latin1 | !may_be_utf8 | !validUTF8(text), NA),
    replace(iconv(text, "", "UTF-8"), latin1 | is_utf8_locale(), NA),
    iconv(text, "CP1252", "UTF-8", sub = "byte")
  )
  x
}

# `text` with the marks of encoding that it has in `original`. Outside a UTF-8 locale, R takes the
# same bytes with and without a mark for different strings.
marked_as <- function(text, original) {
  if (is_utf8_locale() || !(is.character(original) || is.factor(original))) {
    return(text)
  }
  original <- unique(as.character(original))
  data.table::fcoalesce(original[match(text, as_utf8(original))], text)
}

trim_space <- function(x) {
  edge <- "[\\h\\v\u200b\ufeff]+"
  gsub(paste0("^", edge, "|", edge, "$"), "", as_utf8(x), perl = TRUE)
}
