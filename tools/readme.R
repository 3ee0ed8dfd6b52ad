# Runs the README's example, and fails unless it prints the lines shown there.
# Usage: Rscript tools/readme.R README.md [picture.png]
paths <- commandArgs(trailingOnly = TRUE)
source(file.path(dirname(paths[1]), "tools", "readme-example.R"))
example <- readme_example(paths[1])

if (length(paths) > 1) {
  png(paths[2], 1600, 620, res = 150)
} else {
  pdf(NULL, 11, 4)
}
par(mfrow = c(1, 2), mar = c(4, 4, 1, 1))
printed <- capture.output(source(exprs = parse(text = example), print.eval = TRUE))
invisible(dev.off())

# A table's columns are as wide as its other rows make them.
squeezed <- function(lines) gsub(" +", " ", trimws(lines))
shown <- sub("^#> ", "", grep("^#> ", example, value = TRUE))
stale <- shown[!squeezed(shown) %in% squeezed(printed)]
if (length(stale) > 0) {
  stop("The README shows what its example does not print:\n", paste(stale, collapse = "\n"))
}
cat("The README's example prints its", length(shown), "lines.\n")
