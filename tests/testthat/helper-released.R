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

# The record of a release in a folder of its own, with a function to `answer` a call there.
open_release <- function(version) {
  folder <- normalizePath(withr::local_tempdir(.local_envir = testthat::teardown_env()), "/")
  files <- list.files(testthat::test_path("released", version), full.names = TRUE)
  file.copy(files, folder, recursive = TRUE)
  record <- readRDS(file.path(folder, "release.rds"))
  stored <- swap_text(record$stored, "<folder>", folder)
  answer <- function(call) withr::with_dir(folder, quietly(eval(call, c(stored, record$data))))
  # A file on disk keeps its time, but a copy does not.
  for (name in c("bed", "vcf")) {
    milliseconds <- utils::tail(stored[[name]]$stamps, length(stored[[name]]$files))
    Sys.setFileTime(stored[[name]]$files, .POSIXct((milliseconds + 0.5) / 1000))
  }
  list(folder = folder, record = record, stored = stored, answer = answer)
}
