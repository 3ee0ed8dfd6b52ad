two_trios <- function(famid = rep(c("A", "B"), each = 3), header = "famid id father mother sex") {
  rows <- c("a 0 0 1", "b 0 0 2", "c a b 0", "d 0 0 1", "e 0 0 2", "f d 0 2")
  c(header, paste(famid, rows))
}

joined <- function(pedigree, traits, ...) {
  read_lines(pedigree, ".txt", phenotypes = saved(traits, ".txt"), ...)
}

test_that("PLINK's placeholders for a family id give way to the person's id", {
  scores <- function(famid, id = letters[6:1]) c("#FID IID score", paste(famid, id, 6:1))
  real <- rep(c("B", "A"), each = 3)
  whole <- paste0(real, "_", letters[6:1])
  for (traits in list(scores(0), scores(letters[6:1]), scores(whole, whole), scores(0, whole))) {
    expect_identical(joined(two_trios(), traits)$score, as.double(1:6))
  }
  for (famid in list(0, letters[1:6])) {
    expect_identical(joined(two_trios(famid), scores(real))$score, as.double(1:6))
  }
  for (fid in c("0", "c")) {
    people <- joined(two_trios(), c("FID IID mother score", paste(fid, "c b 3")))
    expect_identical(setdiff(names(people), c(id_roles, "sex")), "score")
  }
  expect_refusal(joined(two_trios(), scores("C")), "6 people who are not in the pedigree")
  cotwins <- c("id zyg cotwin", "a MZ b", "b MZ a")
  expect_identical(joined(cotwins, c("id score", "b 2", "a 1"))$score, c(1, 2))
  by_id <- said_by(read_pedigree(saved(two_trios()), phenotypes = saved(scores(0))), "by id alone")
  expect_false(is.na(by_id))
  repeating <- c("famid id", "1 1", "1 2", "2 1", "2 2")
  expect_identical(joined(repeating, scores(1:2, 1:2)[1:3])$score, c(6, NA, NA, 5))
  expect_refusal(joined(repeating, scores(0, 1:2)[1:3]), "needs the pedigree's family ids")
})

test_that("a column that both files have must agree, and fills gaps", {
  traits <- c("id mother sex weight", "f e F 3", "c b M 2", "a NA M 9")
  people <- joined(two_trios(), traits)
  expect_identical(people$mother, c(NA, NA, "b", NA, NA, "e"))
  expect_identical(as.integer(people$sex), c(1L, 2L, 1L, 1L, 2L, 2L))
  expect_identical(people$weight, c(9, NA, 2, NA, NA, 3))
  expect_refusal(joined(two_trios(), sub("c b", "c e", traits)), "\"A c\" has e, not b")
  expect_refusal(joined(two_trios(), sub("NA M", "NA F", traits)), "`sex` in .* differs")
  paid <- paste(two_trios(), c("pay", "100000", 38, "NA", 50, 51, 20))
  expect_identical(joined(paid, c("id pay", "a 100000"))$pay[1:3], c(100000L, 38L, NA))
  for (row in c("a 41", "c 7")) {
    expect_refusal(joined(paid, c("id pay", row)), "rename a column")
  }
})

test_that("the phenotypes' parents never displace the pedigree's under another name", {
  pedigree <- two_trios(header = "famid id sire dam gender")
  people <- joined(pedigree, c("id mother sex weight", "f e 2 3"))
  expect_identical(people$mother, c(NA, NA, "b", NA, NA, "e"))
  expect_identical(as.integer(people$sex), c(1L, 2L, NA, 1L, 2L, 2L))
  expect_caution(people <- joined(pedigree, c("id mother", "c e")), "The pedigree's is used")
  expect_identical(people$mother[3], "b")
})

test_that("a .psam as phenotypes has PLINK 2's missing codes, and one sample for each person", {
  traits <- c("#IID SID SEX bmi site", "a x 1 -9 NONE", "b x 2 20 north", "b y 2 21 north")
  expect_caution(people <- joined(two_trios(), traits), "several samples")
  expect_identical(
    as.list(people[1:2, c("bmi", "site")]),
    list(bmi = c(NA, 20), site = c(NA, "north"))
  )
  status <- c("#IID gout", "a 1", "b 2", "c 0")
  expect_identical(joined(two_trios(), status, status = "1/2")$gout[1:3], c(0, 1, NA))
  chosen <- paste(two_trios(), c("SID", "x", "y", 0, 0, 0, 0))
  expect_identical(joined(chosen, traits)$bmi[2], 21)
})

test_that("gryphon, read from its two files, has ASReml's variances", {
  file <- function(name) reference_path("files", "gryphon", name)
  read <- function(...) read_pedigree(file("gryphonped.csv"), phenotypes = file("gryphon.csv"), ...)
  expect_refusal(read(), "give the code for males as `male`")
  gryphon <- suppressMessages(read(male = 2))
  fit <- quietly(kin_heritability(bwt ~ 1, gryphon))
  share <- coef(fit, "association")[[1]]
  expect_close(fit$total_variance * c(share, 1 - share), c(3.395398, 3.828602), 1e-4)
  expect_close(coef(quietly(kin_heritability(bwt ~ sex, gryphon)), "association"), 0.510171, 1e-4)
})
