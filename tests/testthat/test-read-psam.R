psam_of <- function(lines) saved(gsub(" ", "\t", lines), ".psam")

test_that("a .psam's missing values are those that plink2 finds", {
  lines <- c(
    "#FID IID PAT MAT SEX bmi height site gout",
    "A 1 0 0 1 -9 1.8 north 1",
    "A 2 0 0 2 22.5 nan none 0",
    "A 3 1 2 NA -9.0 NaN NONE 2",
    "A 4 1 2 f 0 na south -9",
    "A 5 1 2 -1 -3 -9 south 2"
  )
  file <- psam_of(lines)
  people <- quietly(read_pedigree(file))
  expect_identical(people$bmi, c(NA, 22.5, NA, 0, -3))
  expect_identical(people$height, c(1.8, NA, NA, NA, NA))
  expect_identical(people$gout, c(1L, NA, 2L, NA, 2L))
  recoded <- follow_advice(read_pedigree(file), "`gout` holds only 0, 1 and 2")[[1]]
  expect_identical(recoded$gout, c(0L, NA, 1L, NA, 1L))
  stem <- tempfile()
  run_program("plink2", "--psam", shQuote(file), "--make-just-psam --memory 640 --out", stem)
  peer <- read.delim(paste0(stem, ".psam"), na.strings = c("NA", "NONE"))
  expect_identical(as.list(people[names(peer)[6:9]]), as.list(peer[6:9]))
  expect_identical(as.integer(people$sex), peer$SEX)
})

test_that("any white space parts a .psam's fields, and what follows the last is left out", {
  lines <- c("##a note", "#IID PAT\tMAT  SEX\t\tx", "1\t0\t\t0 1 1.5", " 2 0 0 2 2 ", "3 1 2 2 -9")
  expect_identical(read_lines(lines, ".psam")$x, c(1.5, 2, NA))
  lines[3] <- paste(lines[3], "more")
  expect_caution(people <- read_lines(lines, ".psam"), "more fields than headings in 1 line \\(3")
  expect_identical(people$father, c(NA, NA, "1"))
  spaced <- c("#IID\tsite\tbmi", "a\tNew York\t20\t", "b\t\t21")
  expect_identical(read_lines(spaced, ".psam")$site, c("New York", NA))
  expect_refusal(read_lines(c(spaced, "c\tLos Angeles"), ".psam"), "Line 4 .* has 2 fields")
  expect_identical(read_lines(c("#IID\tPAT MAT", "a\t0 0", "b\ta 0"), ".psam")$father, c(NA, "a"))
  expect_identical(read_lines(c("#IID\tmy site", "a\tx"), ".psam")$`my site`, "x")
  expect_refusal(read_lines(c(lines[-3], "4 1 2"), ".psam"), "Line 5 .* has 3 fields")
})

test_that("a .psam needs no column but IID, and has no genotypes", {
  expect_identical(read_lines(c("#IID", "a", "b"), ".psam")$id, c("a", "b"))
  expect_identical(read_lines(c("#IID site", "a AG", "b GG"), ".psam")$site, c("AG", "GG"))
  expect_identical(read_lines(c("#IID PHENO1", "a 2", "b -9"), ".psam")$affected, c(1L, NA))
})

test_that("SID chooses among the samples of one person", {
  study <- seeded(null_trios(20, 12))
  calls <- copies_as_calls(study)
  other <- replace(calls, row(calls) == 3, "0/1")
  both <- rbind(calls, again = other[3, ])
  stem <- by_plink2(calls_as_vcf(both), "--make-pgen")
  rows <- with(study$people, paste(famid, id, "blood", father, mother, sex, ill + 1))
  rows <- c(rows, sub("blood", "saliva", rows[3]))
  writeLines(c("#FID IID SID PAT MAT SEX PHENO1", rows), paste0(stem, ".psam"))
  frequencies <- function(people, genotypes) {
    quietly(tdt_scan(list(people = people), genotypes))$frequency
  }
  expect_refusal(tdt_scan(study, stem), "several samples of \"3 1\".*\"blood\" or \"saliva\"")
  expect_caution(people <- read_pedigree(paste0(stem, ".psam")), "several samples \\(SID\\)")
  people$ill <- people$affected
  expect_identical(frequencies(people, stem), frequencies(people, calls_as_vcf(calls)))
  people$SID[3] <- "saliva"
  expected <- frequencies(people, calls_as_vcf(other))
  expect_false(identical(expected, frequencies(people, calls_as_vcf(calls))))
  expect_identical(frequencies(people, stem), expected)
  run_program("plink2", "--pfile", stem, "--export vcf --memory 640 --out", stem)
  expect_identical(frequencies(people, paste0(stem, ".vcf")), expected)
})
