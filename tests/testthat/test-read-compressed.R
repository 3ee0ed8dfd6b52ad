study <- seeded(null_trios(40, 30))
vcf <- calls_as_vcf(copies_as_calls(study))
plain_scan <- tdt_scan(study, vcf)

bytes_of <- function(file) readBin(file, "raw", file.size(file))

# A copy of `file` beside it, compressed in two streams, as `cat` or a parallel program leaves it.
packed <- function(file, extension) {
  bytes <- bytes_of(file)
  halves <- lapply(split(bytes, seq_along(bytes) > length(bytes) / 2), function(half) {
    if (extension != "zst") {
      return(memCompress(half, c(xz = "xz", bz2 = "bzip2")[[extension]]))
    }
    writeBin(half, part <- tempfile())
    run_program("zstd", "-q", shQuote(part))
    bytes_of(paste0(part, ".zst"))
  })
  writeBin(unlist(halves, use.names = FALSE), paste0(file, ".", extension))
  paste0(file, ".", extension)
}

test_that("lists that plink2 compressed are read, by any of the files' names", {
  for (made in c("--make-pgen vzs", "--make-bed vzs")) {
    stem <- by_plink2(vcf, made)
    list <- Sys.glob(paste0(stem, ".*.zst"))
    expect_length(list, 1)
    expect_close(tdt_scan(study, stem)$statistic, plain_scan$statistic)
    expect_identical(read_genotypes(list)$markers$marker, paste0("m", 1:30))
  }
})

test_that("a stale plain list beside a compressed one is refused", {
  stem <- by_plink2(vcf, "--make-pgen vzs")
  lines <- readLines(paste0(by_plink2(vcf, "--make-pgen"), ".pvar"))
  writeLines(lines, paste0(stem, ".pvar"))
  expect_identical(nrow(read_genotypes(stem)$markers), 30L)
  writeLines(sub("\tA\tG", "\tG\tA", lines), paste0(stem, ".pvar"))
  expect_refusal(read_genotypes(stem), "list different markers")
})

test_that("every kind of file may be in xz or Zstandard", {
  table <- tempfile(fileext = ".csv")
  write.csv(study$people, table, row.names = FALSE)
  scores <- saved(c("famid id score", paste(study$people$famid, study$people$id, 1:120)), ".txt")
  genes <- saved(c("1\t10000000\t10000010\tA", "1\t10000010\t10000030\tB"), ".bed")
  gene_scan <- function(...) {
    tidy(seeded(quietly(region_scan(study$people, "ill", ..., max_frequency = 0.5, draws = 1024))))
  }
  for (extension in c("xz", "zst")) {
    expect_identical(
      quietly(read_pedigree(packed(table, extension), phenotypes = packed(scores, extension))),
      quietly(read_pedigree(table, phenotypes = scores))
    )
    file <- packed(vcf, extension)
    saveRDS(read_genotypes(file), stored <- tempfile())
    for (source in list(file, readRDS(stored))) {
      expect_identical(tidy(tdt_scan(study, source, chunk_size = 7)), tidy(plain_scan))
      single <- quietly(tdt_test(study$people, "ill", "m9", genotypes = source))
      expect_close(single$statistic, plain_scan$statistic[9])
    }
    expect_identical(gene_scan(file, packed(genes, extension)), gene_scan(vcf, genes))
    expect_refusal(read_pedigree(file), "holds genotypes")
  }
  expect_length(list.files(tempdir(), "^(calls|kinstat)-"), 0)
})

test_that("a compressed file that is cut or changed is refused, and bzip2 by name", {
  for (extension in c("xz", "zst")) {
    file <- packed(vcf, extension)
    bytes <- bytes_of(file)
    at <- length(bytes) - 60
    for (damaged in list(head(bytes, -2), head(bytes, at), replace(bytes, at, !bytes[at]))) {
      writeBin(damaged, file)
      expect_refusal(read_genotypes(file), "damaged or truncated")
    }
  }
  expect_refusal(read_genotypes(packed(vcf, "bz2")), "compressed with bzip2")
})
