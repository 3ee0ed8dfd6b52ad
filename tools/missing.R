# Helper of setup.sh: prints one column of packages.txt for what is absent, or installs it,
# or only makes sure that there is a library to install into.
arguments <- commandArgs(trailingOnly = TRUE)
needs <- read.table("tools/packages.txt")
needs <- needs[grepl(arguments[1], needs[[3]]), ]
program <- startsWith(needs[[1]], "bin:")
present <- ifelse(
  program,
  nzchar(Sys.which(sub("^bin:", "", needs[[1]]))),
  vapply(needs[[1]], function(name) nzchar(system.file(package = name)), NA)
)
if (arguments[2] %in% c("install", "library") && file.access(.libPaths()[1], 2) != 0) {
  # A user who cannot write to the site's library gets their own, as in an interactive session.
  own <- strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1]
  dir.create(own, showWarnings = FALSE, recursive = TRUE)
  .libPaths(c(own, .libPaths()))
}
if (arguments[2] == "install") {
  if (identical(unname(getOption("repos")["CRAN"]), "@CRAN@")) {
    chooseCRANmirror(ind = 1)
  }
  wanted <- needs[[1]][!present & !program]
  if (length(wanted) > 0) try(install.packages(wanted))
} else if (arguments[2] != "library") {
  cat(needs[[as.integer(arguments[2])]][!present])
}
