# Runs the README's example, and fails unless it prints the lines shown there.
# Usage: Rscript tools/readme.R README.md [picture.png]
paths <- commandArgs(trailingOnly = TRUE)
text <- readLines(paths[1])
start <- match("```r", text)
example <- text[(start + 1):(start + match("```", text[-seq_len(start)]) - 1)]

if (length(paths) > 1) {
  png(paths[2], 1100, 700, res = 150)
} else {
  pdf(NULL)
}
par(mar = c(4, 4, 1, 1))
printed <- capture.output(source(exprs = parse(text = example), print.eval = TRUE))
invisible(dev.off())

shown <- sub("^#> ", "", grep("^#> ", example, value = TRUE))
stale <- setdiff(shown, printed)
if (length(stale) > 0) {
  stop("The README shows what its example does not print:\n", paste(stale, collapse = "\n"))
}
cat("The README's example prints its", length(shown), "lines.\n")
