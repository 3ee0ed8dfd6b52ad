# The lines of the README's block of R code.
readme_example <- function(readme) {
  text <- readLines(readme)
  start <- match("```r", text)
  text[(start + 1):(start + match("```", text[-seq_len(start)]) - 1)]
}
