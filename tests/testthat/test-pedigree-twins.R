pedigree_of <- function(...) suppressMessages(as_pedigree(...))

# The ids of each pair with a kinship of a half.
identical_pairs <- function(pedigree) {
  pairs <- relative_pairs(pedigree)
  paste(pairs$id_1, pairs$id_2)[pairs$kinship %in% 0.5]
}

test_that("co-twins' ids pair twins, and labels that happen to be ids stay labels", {
  sibship <- function(mz_twin, ...) {
    data.frame(famid = 1, id = seq_along(mz_twin), father = 8, mother = 9, mz_twin, ...)
  }
  pairs_of <- function(...) identical_pairs(pedigree_of(sibship(...)))
  expect_identical(pairs_of(c(2, 1, 0, 5, 4)), c("1 2", "4 5"))
  for (triplets in list(c(2, 3, 1), c(2, 1, 1))) {
    expect_identical(pairs_of(triplets), c("1 2", "1 3", "2 3"))
  }
  expect_identical(pairs_of(c(2, 1, 2, 1)), c("1 3", "2 4"))
  expect_identical(pairs_of(c(0, 1, 1)), "2 3")
  expect_caution(pairs_of(c(0, 1, 0)), "label that no relative shares")
  expect_refusal(pairs_of(c(2, 1), sex = 1:2), "identical twin of the other sex")
  zyg <- c("MZ", "MZ", "DZ", "DZ")
  expect_caution(
    found <- pairs_of(c(2, 1, 4, 3), zyg, twin_birth = zyg, sex = c(1, 1, 1, 2)),
    "is DZ"
  )
  expect_identical(found, "1 2")
})

test_that("co-twins' ids make the pairs of a table without families", {
  twins <- data.frame(
    id = c("007", "b", "c", "d", "e"),
    co_twin = c("c", "d", "007", "b", "gone"),
    zyg = c("MZ", "DZ", "MZ", "DZ", "MZ"),
    score_T1 = 1:5,
    score_T2 = 6:10
  )
  write.csv(twins, file <- tempfile(fileext = ".csv"), row.names = FALSE)
  for (pedigree in list(pedigree_of(twins), suppressMessages(read_pedigree(file)))) {
    expect_identical(pedigree$famid, c("c", "b", "c", "b", "e"))
    expect_identical(relative_pairs(pedigree)$kinship, c(0.25, 0.5))
  }
  expect_identical(identical_pairs(pedigree_of(twins[c(1, 3), 1:2], mz_twin = "co_twin")), "c 007")
  two_pairs <- data.frame(famid = 1, id = 1:4, cotwin = 4:1, zyg = "MZ")
  expect_identical(identical_pairs(pedigree_of(two_pairs, sibships = "family")), c("1 4", "2 3"))
  expect_caution(as_pedigree(data.frame(famid = 1:2, zyg = "MZ")), "nobody has a twin")
})

test_that("a zygosity gives the sexes that it holds, and says which it does not", {
  twins <- function(zyg, ...) {
    data.frame(pair = rep(seq_along(zyg), each = 2), zyg = rep(zyg, each = 2), ...)
  }
  sexes <- function(...) paste(c("M", "F")[pedigree_of(...)$sex], collapse = "")
  alike <- twins(c("MZFF", "mzm", "DZ female", "Male-DZ", "dizygotic males", "MZ"))
  expect_identical(sexes(alike), "FFMMFFMMMMNANA")
  expect_identical(sexes(twins(c("DZMF", "DOSfm"), twin = c(1, 2, 2, 1))), "MFMF")
  expect_identical(sexes(twins(c("DZOS", "DZFM"), sex = c(NA, "F", "M", "F"))), "MFMF")
  expect_identical(sexes(twins(c("MZMM", "DZFF", "DZOS"), sex = c(0, 0, 1, 1, 1, 0))), "MMFFFM")
  unnumbered <- twins(c("MZFF", "DZOS", "DZMF"))
  expect_caution(found <- sexes(unnumbered), "`sex` is NA for 4 twins")
  expect_identical(found, "FFNANANANA")
  expect_caution(sexes(twins("DZOS")), "`sex` is NA for 2 twins")
  expect_true(all(is.na(follow_advice(as_pedigree(unnumbered), "who is who")[[1]]$sex)))
  for (zyg in c("MZMM", "DZOS")) {
    expect_caution(found <- sexes(twins(zyg, sex = "F")), "zygosity contradicts")
    expect_identical(found, "FF")
  }
  family <- data.frame(famid = 1, id = 1:5, father = c(0, 0, 1, 1, 1), mother = c(0, 0, 2, 2, 2))
  expect_identical(quietly(sexes(cbind(family, zyg = "DZMM"))), "MNANANANA")
  expect_identical(quietly(sexes(cbind(family[-5, ], zyg = "DZFF"))), "NAFFF")
})

test_that("an implied parent is known by a mark, and in format 1 by the spelling", {
  unlisted <- function(x) summary(x)$unlisted_parents
  people <- data.frame(famid = 1, id = 1:3, father = c(NA, NA, "(father of 1)"), mother = "m")
  pedigree <- as_pedigree(people, sibships = "full")
  expect_identical(pedigree$father, paste0("(father of 1)", c("*", "*", "")))
  expect_identical(unlisted(pedigree[3:1, ]), 2L)
  other <- as_pedigree(data.frame(famid = 2, id = 4:5), sibships = "family")
  expect_identical(unlisted(rbind(pedigree, other)), 2L)
  expect_identical(unlisted(quietly(merge(pedigree, other, all = TRUE))), 2L)
  old <- structure(other, kin_format = 1L, kin_implied = NULL)
  expect_identical(c(unlisted(old), unlisted(as_pedigree(old))), c(0L, 0L))

  wide <- c("zyg,y1,y2,y_sib", "MZ,1.5,2.5,3.5", "DZ,2.5,4.5,")
  expect_identical(unlisted(quietly(read_pedigree(withr::local_tempfile(lines = wide)))), 0L)
})
