# Helper of setup.sh: prints one column of packages.txt for what is absent, or installs it.
arguments <- commandArgs(trailingOnly = TRUE)
needs <- read.table("tools/packages.txt")
needs <- needs[grepl(arguments[1], needs[[3]]), ]
program <- startsWith(needs[[1]], "bin:")
present <- ifelse(program, nzchar(Sys.which(sub("^bin:", "", needs[[1]]))),
                  vapply(needs[[1]], function(name) nzchar(system.file(package = name)), NA))
if (arguments[2] == "install") {
  if (identical(unname(getOption("repos")["CRAN"]), "@CRAN@")) chooseCRANmirror(ind = 1)
  wanted <- needs[[1]][!present & !program]
  if (length(wanted) > 0) try(install.packages(wanted))
} else {
  cat(needs[[as.integer(arguments[2])]][!present])
}
