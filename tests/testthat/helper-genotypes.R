# `calls` is samples by markers, of fields such as "0/1" or "0/1:30".
calls_as_vcf <- function(
  calls,
  chromosome = 1,
  position = 1e7 + seq_len(ncol(calls)),
  alt = "G",
  format = "GT",
  filter = "PASS",
  id = paste0("m", seq_len(ncol(calls))),
  header = NULL,
  compression = "none"
) {
  fixed <- c("#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT")
  fields <- apply(calls, 2, paste, collapse = "\t")
  site <- paste(chromosome, as.integer(position), id, "A", alt, sep = "\t")
  write_vcf(
    c(
      "##fileformat=VCFv4.3",
      header,
      sprintf(
        "##FORMAT=<ID=%s,Number=%s,Type=%s,Description=\"A field, simulated\">",
        c("DP", "AD", "GT", "GQ", "DS"), c(1, "R", 1, 1, "A"),
        c("Integer", "Integer", "String", "Integer", "Float")
      ),
      "##FILTER=<ID=low,Description=\"Low quality\">",
      paste(c(fixed, rownames(calls)), collapse = "\t"),
      paste(site, ".", filter, ".", format, fields, sep = "\t")
    ),
    compression
  )
}

contig_lines <- function(names, length = 2e8) sprintf("##contig=<ID=%s,length=%.0f>", names, length)

copies_as_calls <- function(study) {
  calls <- c("0/0", "0/1", "1/1", "./.")[replace(study$copies, is.na(study$copies), 3) + 1]
  names <- paste(study$people$famid, study$people$id, sep = "_")
  matrix(calls, length(names), dimnames = list(names, NULL))
}

run_program <- function(program, ...) {
  testthat::skip_if(!nzchar(Sys.which(program)), paste(program, "is not installed"))
  output <- suppressWarnings(system2(program, c(...), stdout = TRUE, stderr = TRUE))
  if (!is.null(attr(output, "status"))) stop(paste(output, collapse = "\n"))
}

as_bcf <- function(vcf, type = "b") {
  file <- tempfile(fileext = ".bcf")
  run_program("bcftools", "view", "-O", type, "-o", shQuote(file), shQuote(vcf))
  file
}

# `input` follows --vcf, and `...` are further arguments.
by_plink2 <- function(vcf, ..., input = NULL) {
  stem <- tempfile()
  limits <- "--threads 1 --memory 640"
  run_program("plink2", "--vcf", shQuote(vcf), input, ..., limits, "--out", shQuote(stem))
  stem
}

null_trios <- function(n, markers, low = 0.1, high = 0.5) {
  simulated_families(n, 1, flat_chance(n, markers, low, high))
}

tdt_scan <- function(study, genotypes, ...) {
  suppressMessages(association_scan(study$people, "ill", genotypes, "tdt", ...))
}
