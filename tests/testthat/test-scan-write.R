read_written <- function(file) {
  read.delim(file, na.strings = "#NA", colClasses = c(marker = "character", p_value = "character"))
}

test_that("a scan is written in the columns and codes of GWAS-SSF", {
  study <- seeded(x_linked_trios(80, 6))
  study$copies[, 1:4] <- seeded(null_trios(80, 4))$copies
  study$copies[, 4] <- 0
  names <- c("rs12", "007", "1e5", "flat", "NA", "TRUE")
  vcf <- calls_as_vcf(
    copies_as_calls(study),
    rep(c("chr2", "chrX"), c(4, 2)),
    1e7 + 0:5 * 1e7,
    id = names
  )
  scan <- tdt_scan(study, vcf)
  file <- withr::local_tempfile(fileext = ".tsv.gz")
  expect_message(write_scan(scan, file), "1 marker without a result")
  expect_identical(readBin(file, "raw", 2), as.raw(c(0x1f, 0x8b)))
  expect_match(readLines(file)[2], "^2\t10000000\tG\tA\t")
  table <- read_written(file)
  expect_identical(
    names(table)[1:8],
    c(
      "chromosome",
      "base_pair_location",
      "effect_allele",
      "other_allele",
      "beta",
      "standard_error",
      "effect_allele_frequency",
      "p_value"
    )
  )
  expect_identical(table$chromosome, rep(c(2L, 23L), 3:2))
  expect_identical(table$marker, names[-4])
  expect_identical(table$rsid, c("rs12", NA, NA, NA, NA))
  expect_close(table[5:8], scan[-4, c("beta_ill", "se_ill", "frequency", "p.value")], 1e-11)
  plain <- withr::local_tempfile(fileext = ".tsv")
  expect_identical(readLines(write_scan(scan[1:2, ], plain)), readLines(file)[1:3])
  again <- function(scan) readLines(suppressMessages(write_scan(scan, plain)))
  apart <- lapply(c("2", "X"), function(own) tdt_scan(study, vcf, chromosome = own))
  expect_identical(again(do.call(rbind, apart)), readLines(file))
  expect_no_match(printed(do.call(rbind, apart)), "Used")
  expect_identical(again(subset(scan, families > 0)), readLines(file))
  expect_identical(again(scan[scan$p.value <= 1, ]), readLines(file))
  other <- tdt_scan(study, vcf, draws = 5)
  expect_refusal(write_scan(rbind(scan, other), plain), "the same traits, test and options")
  expect_refusal(write_scan(scan[1:3], plain), "with all its columns")
  expect_refusal(write_scan(scan[4, ], plain), "nothing to write")
  expect_refusal(write_scan(scan, file.path(plain, "none", "x.tsv")), "Could not write")
})

test_that("each trait is written with its own p-value, where the scan has one", {
  study <- seeded(null_trios(100, 3))
  people <- seeded(transform(study$people, a = rnorm(300), b = rnorm(300)))
  bed <- copies_as_bed(people, study$copies)
  file <- withr::local_tempfile()
  both <- association_scan(people, c("a", "b"), bed, "fbat")
  expect_refusal(write_scan(both, file), "`trait` must be \"a\" or \"b\"")
  alone <- association_scan(people, "b", bed, "fbat")
  table <- read_written(write_scan(both, file, "b"))
  expect_close(table[c("beta", "p_value")], alone[c("beta_b", "p.value")])
  drawn <- association_scan(people, c("a", "b"), bed, "fbat", draws = 10)
  expect_refusal(write_scan(drawn, file, "b"), "Scan `b` alone")
  expect_message(
    write_scan(association_scan(people, "a", bed, "fbat", model = "dominant"), file),
    "the model is dominant"
  )
  expect_message(write_scan(association_scan(people, "a", bed), file), "beta is the change in P")
})

test_that("a tiny p-value keeps its exponent, and what would mislead is warned of", {
  file <- withr::local_tempfile()
  people <- simulated_families(2000, 1, matrix(0.5, 2000))$people
  people$marker <- c(rep(c("A/B", "A/A", "A/B"), each = 2000)[-6000], "A/A")
  scan <- association_scan(people, "ill", test = "tdt")
  expect_caution(write_scan(scan, file), "no position and 1 marker with alleles that are not")
  digits <- as.double(strsplit(read_written(file)$p_value, "e")[[1]])
  expect_close(
    log10(digits[1]) + digits[2],
    pchisq(1998^2 / 2000, 1, lower.tail = FALSE, log.p = TRUE) / log(10)
  )

  people <- data.frame(famid = 1:1000, id = 1, case = 1:1000 <= 20)
  bed <- copies_as_bed(people, matrix(1 * (1:1000 %in% c(1:2, 998:1000))))
  scan <- association_scan(people, "case", bed, design = "population")
  expect_caution(write_scan(scan, file), "far smaller p-value")
})

test_that("any name is written as one field of UTF-8, from which it can be restored", {
  study <- seeded(null_trios(60, 6))
  scan <- tdt_scan(study, calls_as_vcf(copies_as_calls(study)))
  names <- c("a\tb", "rs1\n", "a\r\nb", "\"open", "M\u00fcller", "M\u00f6ller\t")
  scan$marker <- c(names[1:4], iconv(names[5], "UTF-8", "latin1"), names[6])
  for (locale in c("C", Sys.getlocale("LC_CTYPE"))) {
    file <- tempfile()
    withr::with_locale(c(LC_CTYPE = locale), expect_message(write_scan(scan, file), "a%09b"))
    written <- read.delim(file, encoding = "UTF-8", na.strings = "#NA")
    expect_identical(
      written$marker,
      c("a%09b", "rs1%0A", "a%0D%0Ab", "%22open", names[5], "M\u00f6ller%09")
    )
    expect_close(written$p_value, scan$p.value)
  }
})
