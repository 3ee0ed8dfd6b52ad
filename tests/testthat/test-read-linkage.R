trio <- c("u pa 0 0 1 1", "u ma 0 0 2 0", "u kid pa ma 2 2")
expect_trio <- function(people, id = c("pa", "ma", "kid")) {
  expect_identical(
    lapply(people[c("id", "father", "mother", "sex", "affected")], as.vector),
    list(
      id = id,
      father = c(NA, NA, id[1]),
      mother = c(NA, NA, id[2]),
      sex = c("male", "female", "female"),
      affected = c(0L, NA, 1L)
    )
  )
}
separated <- function(lines, sep = "\t") gsub("_", " ", gsub(" ", sep, lines))

test_that("people without a header are read under any name and separator", {
  for (sep in c(" ", "  ", "\t", ",", ";", "|", " \t")) {
    for (extension in c(".ped", ".fam", ".tfam", ".txt", ".csv", "")) {
      expect_trio(read_lines(separated(trio, sep), extension))
    }
  }
  expect_trio(read_lines(separated(trio, ":"), sep = ":"))
  expect_trio(read_lines(c("Family study", "# family, person, father, mother", trio, "# end", "")))
  expect_trio(read_lines(gsub("\t0", "\t", separated(trio))))
  expect_trio(read_lines(separated(gsub("a\\b", "a_1", trio))), c("pa 1", "ma 1", "kid"))
  expect_trio(read_lines(sub("u ", "", trio)))
  expect_trio(read_lines(gsub("([12])", "\\1.0", trio)))
  worded <- c(
    "fam dad . . male unaffected",
    "fam mom . . F unknown",
    "fam child dad mom F Affected"
  )
  expect_trio(read_lines(worded, ".txt"), c("dad", "mom", "child"))
  expect_identical(read_lines(rev(worded), ".txt")$father, c("dad", NA, NA))
  swapped <- sub("pa ma", "ma pa", trio)
  expect_trio(read_lines(swapped, father = "mother", mother = "father"))
  expect_trio(read_lines(c("u pa 0 0 0 1", "u ma 0 0 1 0", "u kid pa ma 1 2"), male = 0))
})

test_that("a damaged line is never taken for a title", {
  expect_refusal(read_lines(c("u x 0 0", trio)), "Line 2 .* has 6 fields, but line 1 has 4")
  expect_caution(people <- read_lines(c("v x 0 0 Q 1", trio)), "\"Q\" \\(row 1\\)")
  expect_identical(people$id[1], "x")
  expect_caution(read_lines(paste("v", 1:9, "0 0 1", c(rep(1:2, 4), 22))), "\"22\" \\(row 9\\)")
  expect_refusal(read_lines(c("u a 61 0 77 1", "u b 58 0 64 1")), "Add a header")
  expect_refusal(read_lines(c("famid,id,mother,father,sex", trio)), "looks like a header")
  expect_refusal(read_lines(c("famid id fa mo sex aff", paste(trio, 61:63))), "`aff` stands twice")
  expect_identical(read_lines(c("famid,id,0,1,2", "1,1,5,6,1", "1,2,5,6,2"), ".csv")$`2`, 1:2)
})

test_that("a header decides the order of the columns, in any style", {
  fields <- do.call(rbind, strsplit(trio, " "))
  headers <- list(
    c("#FID", "IID", "PAT", "MAT", "SEX", "PHENO1"),
    c("# family", "person", "dad", "mum", "gender", "status"),
    c("Family ID", "Individual ID", "Paternal ID", "Maternal ID", "Sex", "Affection Status"),
    c("famid", "id", "fa", "mo", "sex", "aff")
  )
  for (header in headers) {
    for (order in list(1:6, c(1, 2, 4, 3, 6, 5), c(1, 6:2))) {
      for (sep in c("\t", ",", if (header[6] != "Affection Status") " ")) {
        expect_trio(read_lines(apply(rbind(header, fields)[, order], 1, paste, collapse = sep)))
      }
    }
  }
  expect_trio(read_lines(c("Family ID Individual ID Paternal ID Maternal ID Sex Phenotype", trio)))
  expect_trio(read_lines(c("FID IID MAT PAT SEX PHENO", separated(sub("pa ma", "ma pa", trio)))))
  expect_trio(read_lines(c("#IID PAT MAT SEX PHENO1", sub("u ", "", trio)), ".psam"))
  expect_trio(read_lines(c("Sippe Nr Vater Mutter Geschlecht krank", trio)))
  expect_identical(read_lines(c("#IID\tSEX", "a\t1", "b\tNA"), ".psam")$famid, c("a", "b"))
  aged <- read_lines(c("famid id fa mo sex age", paste(substr(trio, 1, nchar(trio) - 2), 61:63)))
  expect_identical(aged$age, 61:63)
  expect_null(aged$affected)
})

test_that("columns after the sixth are genotypes only if something shows it", {
  numbers <- c("61 80", "58 64", "27 75")
  named <- read_lines(c("FID IID PAT MAT SEX PHENO age weight", paste(trio, numbers)))
  expect_identical(c(named$age, named$weight), c(61L, 58L, 27L, 80L, 64L, 75L))
  for (title in list(NULL, "Trio")) {
    expect_identical(read_lines(c(title, paste(trio, numbers)))$column_8, c(80L, 64L, 75L))
  }
  expect_identical(read_lines(c("age weight", paste(trio, numbers)))$age, c(61L, 58L, 27L))
  expect_refusal(read_genotypes(saved(paste(trio, numbers), ".ped")), "no columns .* genotypes")
  alleles <- c("114 118", "120 120", "118 120")
  calls <- chartr(" ", "/", alleles)
  for (extra in list(
    alleles,
    paste(61:63, alleles),
    paste(alleles, 61:63),
    paste(numbers, alleles)
  )) {
    expect_identical(read_lines(paste(trio, extra))$marker1, calls)
  }
  expect_identical(read_lines(paste(trio, gsub("([0-9]+)", "\\1.0", alleles)))$marker1, calls)
  mixed <- read_lines(paste(trio, c("north", "south", "south"), c("AG", "GG", "00"), "120/80"))
  expect_identical(mixed$marker1, c("A/G", "G/G", NA))
  expect_identical(attr(mixed, "kin_markers")$marker, "marker1")
  for (header in c("str", "str str", "str_1 str_2")) {
    lines <- c(paste("FID IID PAT MAT SEX PHENO age", header), paste(trio, 61:63, alleles))
    expect_identical(as.list(read_lines(lines)[c("age", "str")]), list(age = 61:63, str = calls))
    expect_identical(read_genotypes(saved(lines, ".ped"))$markers$marker, "str")
  }
})

test_that("simulated covariates are not taken for alleles, and simulated alleles are", {
  set.seed(1)
  people <- random_pedigree(25)
  n <- nrow(people)
  start <- paste(people$famid, people$id, people$father, people$mother, people$sex, 1)
  covariates <- list(
    paste(sample(20:80, n, TRUE), sample(50:100, n, TRUE)),
    paste(rbinom(n, 1, 0.4), rbinom(n, 1, 0.4)),
    paste(sample(2, n, TRUE), sample(2, n, TRUE)),
    do.call(paste, replicate(24, sample(5, n, TRUE), simplify = FALSE))
  )
  for (extra in covariates) {
    expect_null(attr(read_lines(paste(start, extra)), "kin_markers"))
  }
  for (alleles in list(1:2, 101:108, c("A", "G"))) {
    for (markers in c(1, 30)) {
      calls <- random_genotypes(people, markers, alleles)
      fields <- chartr("/", " ", replace(calls, is.na(calls), "0/0"))
      for (extra in list(NULL, covariates[[1]])) {
        read <- read_lines(apply(cbind(start, extra, fields), 1, paste, collapse = " "))
        expect_identical(unname(as.matrix(read[attr(read, "kin_markers")$marker])), unname(calls))
      }
    }
  }
})

test_that("Merlin's .dat file says which columns are traits, twins and markers", {
  lines <- c(
    "u pa 0 0 m 1 0 61.5 1 2 1/2 3 3",
    "u ma 0 0 f x 0 x 2 2 2/ 2 0 0",
    "u kid pa ma f 2 1 -9 1 1 2/2 3 4",
    "u twin pa ma f A 1 0 1 1 2/2 3 4",
    "end"
  )
  loci <- c("A asthma", "Z twins", "T height", "C site", "S1 spare", "M rs1", "M rs2", "E END")
  file <- beside(saved(lines, ".ped"), "dat", loci)
  beside(file, "map", c("CHROMOSOME MARKER POSITION", "X rs2 10.5", "7 rs1 3.2", "7 rs9 4"))
  people <- quietly(read_pedigree(file))
  expect_trio(people[1:3, ])
  expect_identical(people$asthma, c(0L, NA, 1L, 1L))
  expect_identical(people$height, c(61.5, NA, -9, 0))
  expect_identical(people$rs1, c("1/2", "2/2", "2/2", "2/2"))
  expect_identical(relative_pairs(people, "mz_twin")$id_2, "twin")
  expect_identical(read_genotypes(file)$markers$chromosome, c("7", "X"))
  writeLines(c("#FID IID PAT MAT SEX a b c d e f g h i", sub(" ", "\t", lines[-2])), file)
  expect_identical(quietly(read_pedigree(file))$height, c(61.5, -9, 0))
  writeLines(lines, file)
  expect_refusal(read_pedigree(beside(file, "dat", loci[-3])), "describes 8 columns .* has 9")
})

test_that("LINKAGE files are read after makeped, with their loops closed", {
  # Person 6 is the double of 4, who has a child by her brother.
  lines <- paste(
    c(
      "1 1 0 0 3 0 0 1 1 1 1 1 2",
      "1 2 0 0 3 0 0 2 0 1 2 1 1",
      "1 3 1 2 5 4 4 1 0 2 1 1 2",
      "1 4 1 2 0 0 0 2 2 0 1 1 2",
      "1 5 3 6 0 0 0 1 0 2 3 2 2",
      "1 6 0 0 5 0 0 2 2 0 1 1 2"
    ),
    "Ped: K Per:",
    c(11:15, 14)
  )
  people <- read_lines(lines)
  expect_identical(people$mother, c(NA, NA, "12", "12", "14"))
  expect_identical(as.integer(people$sex), c(1L, 2L, 1L, 2L, 1L))
  expect_identical(people$affected, c(0L, 0L, 1L, NA, 1L))
  expect_null(people$proband)
  expect_identical(max(relative_pairs(people)$kinship), 3 / 8)
  loci <- c("2 0 0 5", "0 0.0 0.0 0", "1 2", "1 2 # gout", "0.9 0.1", "3", rep("0 0.5 1", 3))
  loci <- c(loci, "3 2 # D1S1", "0.5 0.5", "0 0", "0.1", "1 0.1 0.4")
  bare <- read_pedigree(beside(saved(sub(" Ped.*", "", lines), ".ped"), "dat", loci))
  expect_identical(bare$mother[5], "4")
  expect_identical(bare$gout, people$affected)
  expect_identical(bare$liability_class, c(1L, 2L, 1L, 1L, 3L))
  expect_identical(bare$D1S1, c("1/2", "1/1", "1/2", "1/2", "2/2"))
})

test_that("CanRisk's zeros are not ages, and its risk factors are the target's", {
  header <- separated("##FamID Name Target IndivID FathID MothID Sex MZtwin Dead Age Yob BC1")
  people <- read_lines(
    c(
      "##CanRisk 2.0",
      "##BMI=24.5",
      header,
      "A 1 0 m 0 0 F 0 1 0 0 AU",
      "A x 1 d 0 m F 0 0 41 1980 38",
      "##CanRisk 2.0",
      "##bmi=31",
      header,
      separated("B Ann_Lee 1 d 0 0 F 0 0 50 1971 0")
    ),
    ".txt"
  )
  expect_identical(people$proband, c(FALSE, TRUE, TRUE))
  expect_identical(people$mother, c(NA, "m", NA))
  expect_identical(people$Age, c(NA, 41L, 50L))
  expect_identical(people$BC1, c(NA, 38L, NA))
  expect_identical(people$BC1_affected, c(1L, 1L, 0L))
  expect_identical(people$BMI, c(NA, 24.5, 31))
})

test_that("a status in the linkage codes is never a quantity", {
  lines <- c("FID IID PAT MAT SEX affected", trio)
  expect_caution(read_pedigree(saved(lines, ".txt")), "`affected` is coded 0/1/2")
  expect_trio(read_lines(lines, ".txt", status = "1/2"))
  people <- seeded(as.data.frame(simulate_association(30)))
  people$affected <- people$trait1 %% 3
  for (test in c(fbat_test, tau_test)) {
    expect_refusal(test(people, "affected", "marker"), "coded 0/1/2")
  }
  people$ill <- 2 * (people$trait1 > 1)
  expect_refusal(fbat_test(people, "ill", "marker"), "0/2, which does not say")
})

test_that("PLINK's and SOLAR's phenotype files are joined, with `na` applied", {
  traits <- function(lines, ...) read_lines(trio, phenotypes = saved(lines, ".phen"), ...)
  rows <- c("u kid 3", "u pa -9", "u ma -5.5")
  forms <- list(
    c("FID IID change", rows),
    c("change", rows),
    c("study_FID study_IID change", rows),
    separated(c("famid id change", rows), ","),
    separated(c("id change", sub("u ", "", rows)), ",")
  )
  for (lines in forms) {
    expect_identical(traits(lines, na = -9)$change, c(NA, -5.5, 3))
  }
  expect_identical(traits(rows, na = -9)$trait1, c(NA, -5.5, 3))
  expect_identical(traits(c("id,pheno", "pa,1", "ma,2"), status = "1/2")$pheno, c(0, 1, NA))
})

test_that("the sixth column of a .fam file is status or a quantity", {
  fam <- function(values, ...) {
    read_pedigree(saved(paste("A", 1:4, 0, 0, c(1, 2, 0, 9), values), ".fam"), ...)
  }
  expect_identical(fam(c(1, 2, 0, -9))$affected, c(0L, 1L, NA, NA))
  expect_identical(as.integer(fam(1)$sex), c(1L, 2L, NA, NA))
  expect_identical(fam(c(1, 2.5, 0, -9))$phenotype, c(1, 2.5, 0, NA))
  expect_refusal(fam(0:1), "status = \"0/1\"")
  expect_identical(fam(0:1, status = "0/1")$affected, c(0L, 1L, 0L, 1L))
  expect_identical(fam(0:1, status = "1/2")$affected, c(NA, 0L, NA, 0L))
})

test_that("a .ped file's markers are named from its first line or its map", {
  lines <- c("A 1 0 0 1 1 A T 114 118", "A 2 0 0 2 2 T T 0 0")
  expect_identical(read_lines(lines)$marker2, c("114/118", NA))
  expect_identical(read_pedigree(saved(c("snp str", lines), ".ped", "\r\n"))$snp, c("A/T", "T/T"))
  file <- saved(lines, ".ped")
  writeLines(c("23 rs1 0 5", "1 rs2 0 -5"), sub("ped$", "map", file))
  expect_message(people <- read_pedigree(file), "Dropped 1 marker")
  expect_identical(tail(names(people), 2), c("affected", "rs1"))
  writeLines("1 rs1 5", sub("ped$", "map", file))
  expect_refusal(read_pedigree(file), "lists 1 marker, but .* has 2")
  expect_refusal(read_pedigree(saved(c(lines, "A 3 1 2 1 1 A"), ".ped")), "Line 3 .* has 7 fields")
  expect_identical(suppressMessages(check_pedigree(saved(c(lines, lines[1]), ".ped")))$row, 3L)
})

test_that("an FBAT phenotype file is joined by family and id", {
  file <- saved(c("A 1 0 0 1 1", "A 2 0 0 2 2", "B 1 0 0 1 1"), ".ped")
  with_traits <- function(...) read_pedigree(file, phenotypes = saved(c("bmi score", ...), ".phe"))
  people <- with_traits("B 1 0 -9", "A 1 21.5 -")
  expect_identical(people$bmi, c(21.5, NA, 0))
  expect_identical(people$score, c(NA, NA, -9))
  expect_caution(with_traits("B 1 0 1", "C 1 2 3"), "not in the pedigree: \"C 1\"")
  expect_refusal(with_traits("B 1 0"), "Line 2")
  expect_refusal(with_traits("B 1 0 1", "B 1 0 1"), "twice")
})

test_that("BOADICEA 2.0 has twins and cancers, and each version is read without its header", {
  starts <- c(
    "F dad 0 1 0 0 M 0 0 75 1945 0 0 0 61 0",
    "F mum 0 2 0 0 F 0 1 0 0 AU 0 0 0 0",
    "F ann 1 3 1 2 F A 0 50 1970 45 48 0 0 0",
    "F bea 0 4 1 2 F A 0 50 1970 0 0 0 0 0"
  )
  check <- function(lines, first, second, prostate) {
    people <- read_lines(lines, ".txt")
    expect_identical(relative_pairs(people, "sibling")$kinship, 0.5)
    expect_identical(people$proband, 1:4 == 3)
    expect_identical(people$Age, c(75L, NA, 50L, 50L))
    expect_identical(people[[first]], c(NA, NA, 45L, NA))
    affected <- people[paste0(c(first, second, prostate), "_affected")]
    expect_equal(unname(colSums(affected * 10^(3:0))), c(110, 10, 1000))
    people
  }
  version <- "BOADICEA import pedigree file format 2.0"
  header <- paste(
    "FamID Name Target IndivID FathID MothID Sex Twin Dead Age Yob 1BrCa 2BrCa OvCa ProCa PanCa",
    "Gtest Mutn Ashkn ER PR HER2 CK14 CK56"
  )
  rows <- paste(starts, c("0 0", "T N", "S 1", "T 1"), "0 0 0 0 0 0")
  for (above in list(c(version, header), version, header, NULL)) {
    expect_identical(check(c(above, rows), "1BrCa", "2BrCa", "ProCa")$Mutn, c("0", "N", "1", "1"))
  }
  check(gsub(" ", "\t", c(header, sub("0$", "", rows))), "1BrCa", "2BrCa", "ProCa")
  for (genes in 8:10) {
    rows <- gsub(" ", "\t", paste(starts, 0, paste0(strrep("0:0 ", genes - 1), "S:P N:P:0:0:0")))
    for (above in list(c("##CanRisk 3.0", "##BMI=23.5"), "##BMI=23.5")) {
      people <- check(c(above, rows), "BC1", "BC2", "PRO")
      expect_identical(people$BMI, c(NA, NA, 23.5, NA))
      expect_identical(people[[if (genes == 10) "HOXB13" else "BRIP1"]][1], "S:P")
    }
  }
  expect_refusal(read_lines(c(version, starts), ".txt"), "Line 2 .* has 16 fields")
})

test_that("other people's CanRisk files are the same without the line that names the columns", {
  for (name in c("d3.bwa", "d3.4x.canrisk", "d7.canrisk4")) {
    lines <- readLines(reference_path("files", "canrisk", name), warn = FALSE)
    for (kept in list(!grepl("^#*FamID", lines), -1)) {
      expect_identical(read_lines(lines[kept], ".txt"), read_lines(lines, ".txt"))
    }
  }
})
