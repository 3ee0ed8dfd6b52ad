set.seed(1)
trios <- null_trios(200, 1, 0.4, 0.4)
autosomal <- copies_as_calls(trios)
x_trios <- x_linked_trios(200, 12)

# How each of these markers is tested, where all have the same autosomal calls.
placement <- function(chromosome, position = 1e7, header = NULL, ...) {
  calls <- autosomal[, rep(1, max(length(chromosome), length(position))), drop = FALSE]
  scan <- quietly(tdt_scan(
    trios,
    read_genotypes(calls_as_vcf(calls, chromosome, position, header = header), ...)
  ))
  errors <- scan$mendel_errors[match(paste0("m", seq_len(ncol(calls))), scan$marker)]
  paste(ifelse(is.na(errors), "-", ifelse(errors > 0, "X", "A")), collapse = "")
}

test_that("the ends of X are autosomal, by the build of the header or the user", {
  borders <- c(2699520, 2699521, 2781479, 2781480, 154931043, 154931044, 155701382, 155701383)
  expect_identical(placement("chrX", borders, contig_lines("chrX", 155270560)), "AXXXXAAA")
  expect_identical(placement("X", borders, contig_lines("X", 156040895)), "AAAXXXXA")
  expect_identical(placement("X", borders, "##reference=file:///genomes/GRCh38.fa"), "AAAXXXXA")
  expect_identical(placement("NC_000023.10", borders), "AXXXXAAA")
  expect_identical(placement(23, borders), "A--XX--A")
  expect_identical(
    placement("X", borders, contig_lines("X", 156040895), build = "hg19"),
    "AXXXXAAA"
  )
  expect_identical(placement("X", borders, build = c(2781480, Inf)), "AAAAXXXX")
  expect_identical(placement("X", borders, build = "none"), "XXXXXXXX")
  expect_identical(placement("X", borders, contig_lines("X", 171e6)), "XXXXXXXX")
  expect_refusal(placement("X", build = 36), "`build` must be")

  bed <- copies_as_bed(trios$people, trios$copies[, c(1, 1, 1)], c(1, 23, 23), c(1e6, 1e6, 27e5))
  scan <- tdt_scan(trios, bed)
  expect_identical(scan$p.value[2], scan$p.value[1])
  expect_match(printed(scan), "1 pseudo-autosomal marker.*Skipped 1 marker on X.*`build`")
  expect_identical(tdt_test(trios$people, "ill", "m2", genotypes = bed)$p.value, scan$p.value[1])
  expect_refusal(tdt_test(trios$people, "ill", "m3", genotypes = bed), "only one of GRCh37")
  expect_identical(nrow(tdt_scan(trios, bed, x_linked = FALSE)), 3L)
})

test_that("the file and `autosomes` settle what 23 is", {
  expect_identical(placement(22:26), "AX-A-")
  expect_identical(placement(c(22:26, "X")), "AAAAAX")
  expect_identical(placement(23:24, header = contig_lines(c(1:26, "X"))), "AA")
  expect_identical(placement(c(23, 26:30), 1e6, autosomes = 26), "AAX-A-")
  expect_identical(placement(c(23, 27), header = "##chrSet=<autosomePairCt=26,X,Y>"), "AX")
})

test_that("a sex chromosome under another name is noticed", {
  calls <- copies_as_calls(x_trios)
  renamed <- calls_as_vcf(calls, "CM000685.2")
  warnings_of <- function(...) paste(capture_warnings(tdt_scan(...)), collapse = " ")
  expect_match(warnings_of(x_trios, renamed), "\"CM000685.2\", males are hardly ever heterozygous")
  expect_silent(tdt_scan(x_trios, renamed, x_linked = TRUE))
  expect_match(warnings_of(x_trios, copies_as_bed(x_trios$people, x_trios$copies, 30)), "X-linked")

  birds <- list(people = transform(x_trios$people, sex = 3 - sex, father = mother, mother = father))
  expect_match(warnings_of(birds, calls_as_vcf(calls, "Z")), "females are hardly ever")
  haploid <- array(substr(autosomal, 1, 1), dim(autosomal), dimnames(autosomal))
  expect_match(warnings_of(trios, calls_as_vcf(haploid, "W")), "many calls are haploid")
  expect_match(warnings_of(trios, calls_as_vcf(autosomal, 23)), "many males are heterozygous")
})
