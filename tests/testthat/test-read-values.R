people <- data.frame(
  famid = rep(c(1, 100000), each = 4),
  id = 1:4,
  father = c(0, 0, 1, 1),
  mother = c(0, 0, 2, 2),
  sex = c(1, 2, 2, 1),
  trait = c(1, 0, 1, 1, 0, NA, 0, 1)
)
standard <- function(data, ...) {
  lapply(suppressMessages(as_pedigree(data, ...)), identity)[c(
    "famid",
    "id",
    "father",
    "mother",
    "sex"
  )]
}
expected <- list(
  famid = rep(c("1", "100000"), each = 4),
  id = rep(c("1", "2", "3", "4"), 2),
  father = rep(c(NA, NA, "1", "1"), 2),
  mother = rep(c(NA, NA, "2", "2"), 2),
  sex = factor(rep(c(1, 2, 2, 1), 2), 1:2, c("male", "female"))
)
exact_p <- function(data) concordance_test(data, "trait", method = "exact")$p.value

test_that("the usual headers are recognised in any case and order", {
  headers <- list(
    c("FID", "IID", "PAT", "MAT", "SEX"),
    c("#FID", "IID", "PAT", "MAT", "Sex"),
    c("X.FID", "IID", "PID", "MID", "sex"),
    c("pid", "id", "fid", "mid", "sex"),
    c("Family ID", " subject_id", "Father ID", "mother.id", "Gender"),
    c("pedigree", "indID", "dadid", "momid", "gender"),
    c("famid", "animal", "sire", "dam", "sex"),
    c("ped", "id", "fid", "mid", "sex")
  )
  for (names in headers) {
    expect_identical(standard(rev(setNames(people[1:5], names))), expected)
  }
  expect_identical(
    standard(setNames(people[1:4, 2:5], c("id", "fid", "mid", "sex")))$father,
    expected$father[1:4]
  )
  expect_refusal(standard(data.frame(fid = 1, id = 3:4, mid = 2)), "family or the father")
  expect_refusal(standard(cbind(people[-2], subject = 1:4, member = 4:1)), "could each be `id`")
})

test_that("ids match whatever their type and stray spaces", {
  expect_identical(
    standard(transform(people, id = factor(id, 4:1), father = as.character(father))),
    expected
  )
  expect_identical(standard(transform(people, id = paste0(" ", id, "\u00a0"))), expected)
  expect_identical(
    standard(transform(people, famid = as.character(famid), mother = sprintf("%.1f", mother))),
    expected
  )
  padded <- transform(people, id = sprintf("%03d", id))
  expect_caution(linked <- standard(padded), "names parent \"1\", who is taken to be \"001\"")
  expect_identical(linked$father[3], "001")
  expect_refusal(
    standard(data.frame(id = c("ann", "b"), mother = c(NA, "Ann"), father = NA)),
    "spell the id alike"
  )
  expect_refusal(
    standard(transform(people, famid = 12345678901234567)),
    "digits of the ids are lost"
  )
  skip_if_not_installed("bit64")
  long <- transform(people, famid = bit64::as.integer64("12345678901234567") + famid)
  expect_identical(standard(long)$famid[1], "12345678901234568")
})

test_that("every code for an unknown parent works, unless it is someone's id", {
  for (code in list(0, "", NA, "NA", ".", "-", -9, "-9")) {
    coded <- people
    coded[coded$father == 0, c("father", "mother")] <- code
    expect_identical(standard(coded), expected)
  }
  zero <- data.frame(id = 0:2, father = c(NA, NA, 0), mother = c(NA, NA, 1))
  expect_identical(standard(zero)$father, c(NA, NA, "0"))
  zero[is.na(zero)] <- 0
  expect_refusal(standard(zero), "also the family's code for an unknown parent")
})

test_that("sex is read from codes, words or the parents", {
  codings <- list(c("M", "F"), c("male", "FEMALE"), c(" m", "f "), c(1, 0), c(0, 1), c(TRUE, FALSE))
  for (codes in codings) {
    expect_identical(standard(transform(people, sex = codes[sex])), expected)
  }
  expect_identical(standard(transform(people, sex = 3 - sex), male = 2), expected)
  unrelated <- data.frame(famid = 1, sex = c(0, 1, 1), trait = c(1, 0, 1))
  expect_refusal(standard(unrelated), "code for males as `male = `")
  expect_identical(as.integer(standard(unrelated, male = 0)$sex), c(1L, 2L, 2L))
  expect_identical(exact_p(unrelated), 1)
  expect_identical(as.integer(standard(data.frame(famid = 1:2, sex = FALSE))$sex), c(2L, 2L))
  expect_refusal(standard(transform(people, sex = "hombre")), "\"hombre\" \\(row 1\\)")
  expect_identical(exact_p(people[-5]), exact_p(people))
})

test_that("binary traits and proband flags are read in any spelling, and nothing is guessed", {
  spellings <- list(
    c(FALSE, TRUE),
    c("no", "Yes"),
    c("N", "y"),
    c("Unaffected", "AFFECTED"),
    c("0", "1")
  )
  for (words in spellings) {
    spelt <- transform(people, trait = words[trait + 1], proband = words[(id == 3) + 1])
    expect_identical(quietly(exact_p(spelt)), exact_p(people))
    expect_identical(as_pedigree(spelt)$proband, people$id == 3)
  }
  expect_identical(
    exact_p(transform(people, trait = factor(c("no", "yes", "unknown")[replace(trait + 1, 6, 3)]))),
    exact_p(people)
  )
  expect_refusal(exact_p(transform(people, trait = trait + 1)), "coded 1/2")
  expect_refusal(exact_p(transform(people, trait = replace(trait, 6, -9))), "If -9 means missing")
  expect_refusal(exact_p(transform(people, trait = c(1:7, "<5"))), "\"<5\" \\(row 8\\)")
  expect_refusal(exact_p(transform(people, trait = NA)), "`trait` has no values")
  expect_refusal(kin_gee(trait ~ dose, data = cbind(people, dose = c(1:7, "12,5"))), "\"12,5\"")
  expect_caution(concordance_test(cbind(people, age = c(31:37, 999)), "age", rule_within(2)), "999")
})

test_that("tibbles, data.tables and labelled columns work and are left untouched", {
  table <- data.table::as.data.table(people)
  before <- data.table::copy(table)
  expect_identical(standard(table), expected)
  expect_identical(exact_p(table), exact_p(people))
  expect_identical(table, before)
  skip_if_not_installed("haven")
  labelled <- tibble::as_tibble(people)
  labelled$trait <- haven::labelled_spss(
    replace(2 - people$trait, 6, 8),
    c(yes = 1, no = 2),
    na_values = 8
  )
  labelled$father <- haven::labelled(people$father, c(Unknown = 0))
  expect_identical(standard(labelled), expected)
  expect_identical(exact_p(labelled), exact_p(people))
  labelled$sex <- haven::labelled(people$sex, c(Male = 1, Female = 2))
  labelled$proband <- haven::labelled(as.integer(people$id == 4), c(Relative = 0, Proband = 1))
  expect_identical(as_pedigree(labelled)$proband, people$id == 4)
  expect_identical(
    concordance_test(labelled, "trait", subset = sex != 1)$counts[["people_excluded"]],
    4
  )
})

test_that("a pedigree survives subsetting, merging and dplyr, and is checked again", {
  pedigree <- quietly(as_pedigree(setNames(people, c("FID", "IID", "PAT", "MAT", "sex", "trait"))))
  expect_s3_class(pedigree[8:1, ], "kin_pedigree")
  expect_false(inherits(pedigree["trait"], "kin_pedigree"))
  expect_identical(nrow(relative_pairs(pedigree[pedigree$id > 2, ], "sibling")), 2L)
  expect_identical(exact_p(merge(pedigree, data.frame(id = 1:4, age = 4:1))), exact_p(people))
  expect_refusal(exact_p(rbind(pedigree, pedigree)), "duplicate")
  skip_if_not_installed("dplyr")
  changed <- dplyr::arrange(dplyr::mutate(dplyr::filter(pedigree, id != "9"), age = 1), sex)
  expect_identical(exact_p(changed), exact_p(people))
  expect_identical(exact_p(dplyr::group_by(changed, famid)), exact_p(people))
  expect_refusal(exact_p(dplyr::mutate(pedigree, father = id)), "their own ancestor")
})

test_that("the user's text stays text in messages", {
  for (text in c("%s %n 50% of", "{stop('evaluated')}", "`x`", "\\1")) {
    expect_error(
      as_pedigree(data.frame(famid = 1, id = c(text, text))),
      text,
      fixed = TRUE,
      class = "kinstat_error"
    )
    expect_error(concordance_test(people, text), text, fixed = TRUE, class = "kinstat_error")
    expect_error(
      fbat_test(cbind(people, snp = paste0(text, "/a/b")), "trait", "snp"),
      text,
      fixed = TRUE,
      class = "kinstat_error"
    )
  }
})
