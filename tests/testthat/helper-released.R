# The class and fields of a result, and of the tests and tables within it.
field_names <- function(x) {
  inner <- if (is.list(x) && !is.data.frame(x)) {
    Filter(function(field) inherits(field, c("htest", "data.frame")), unclass(x))
  }
  list(
    class = class(x),
    names = if (is.list(x)) names(x),
    attributes = grep("^kin_", names(attributes(x)), invert = TRUE, value = TRUE),
    inner = lapply(inner, field_names)
  )
}

swap_text <- function(x, old, new) {
  if (is.character(x)) {
    x[] <- sub(old, new, x, fixed = TRUE)
    names(x) <- if (!is.null(names(x))) sub(old, new, names(x), fixed = TRUE)
  } else if (is.list(x) && !is.data.frame(x)) {
    x <- `attributes<-`(lapply(unclass(x), swap_text, old, new), attributes(x))
  }
  x
}
