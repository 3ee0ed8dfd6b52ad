nuclear <- data.frame(
  famid = "A",
  id = 1:4,
  father = c(0, 0, 1, 1),
  mother = c(0, 0, 2, 2),
  sex = c(1, 2, 2, 1)
)
kinds <- c(
  "sibling",
  "half_sibling",
  "parent_child",
  "father_child",
  "mother_child",
  "spouse",
  "grandparent",
  "avuncular",
  "cousin",
  "mz_twin"
)

test_that("a pedigree keeps the rows and columns, and adds the standard ones", {
  people <- data.frame(
    gender = c("F", "M", "F"),
    subject = c(3, 1, 2),
    dadid = c(1, 0, 0),
    momid = c(2, 0, 0),
    note = letters[1:3]
  )
  expect_message(pedigree <- as_pedigree(people), "father = `dadid`")
  expect_equal(as.list(pedigree)[names(people)], as.list(people), ignore_attr = TRUE)
  expect_identical(pedigree$father, c("1", NA, NA))
  expect_identical(pedigree$famid, rep("1", 3))
  expect_identical(pedigree$sex, factor(c(2, 1, 2), 1:2, c("male", "female")))
  expect_identical(as_pedigree(pedigree)$father, pedigree$father)
  expect_match(printed(pedigree), "3 people in 1 family")
  expect_match(printed(summary(pedigree)), "1 male, 2 female Founders: 2")
})

test_that("impossible pedigrees are refused by name", {
  changed <- function(row, column, value) `[<-`(nuclear, row, column, value)
  expect_refusal(as_pedigree(changed(1, "father", 4)), "Row 4: person 4 of family A is their own")
  expect_refusal(as_pedigree(changed(4, "id", 3)), "person 3 of family A is a duplicate of row 3")
  expect_refusal(as_pedigree(changed(4, "mother", 1)), "person 1 .* both a father and a mother")
  expect_refusal(as_pedigree(changed(4, "id", NA)), "Row 4.* has no id")
  expect_refusal(as_pedigree(changed(4, "famid", NA)), "Row 4.* has no family id")
  expect_refusal(as_pedigree(nuclear, father = "papa"), "`papa`, but the data have no such column")
  expect_refusal(as_pedigree(nuclear[-4]), "none for the mother")
  expect_refusal(as_pedigree(nuclear[0, ]), "no rows")
  expect_refusal(as_pedigree(cbind(nuclear, mz_twin = c(0, 0, 1, 1))), "twin of the other sex")
  expect_refusal(as_pedigree(nuclear, father = "mother", mother = "father"), "swapped")
  expect_caution(as_pedigree(changed(1, "sex", 2)), "person 1 of family A is recorded as female")
})

test_that("check_pedigree() lists every problem at once", {
  people <- rbind(
    nuclear,
    data.frame(famid = "A", id = c(4, 5), father = c(0, 9), mother = 0, sex = 1)
  )
  problems <- check_pedigree(people)
  expect_identical(problems$row, c(5L, 6L, 6L))
  expect_identical(problems$severity, c("error", "note", "note"))
  expect_match(problems$problem[2], "father, 9, without a row")
  expect_identical(nrow(check_pedigree(nuclear)), 0L)
})

test_that("each kind of pair is found, with the elder first", {
  people <- data.frame(
    famid = 1,
    id = 1:10,
    father = c(0, 0, 1, 1, 0, 0, 3, 6, 7, 3),
    mother = c(0, 0, 2, 2, 0, 0, 5, 4, 8, 0)
  )
  pairs <- relative_pairs(people[10:1, ])
  expect_equal(colSums(pairs[kinds]), setNames(c(1, 1, 11, 6, 5, 4, 10, 3, 2, 0), kinds))
  described <- function(a, b) pairs[pairs$id_1 == a & pairs$id_2 == b, c("relationship", "kinship")]
  expect_identical(as.character(described(4, 7)$relationship), "avuncular")
  expect_identical(described(7, 9)$kinship, 1 / 4 + 1 / 32)
  expect_identical(as.character(described(1, 9)$relationship), "other_relative")
  for (kind in setdiff(kinds, "mz_twin")) {
    expect_equal(relative_pairs(people, kind), pairs[pairs[[kind]] == 1, ], ignore_attr = TRUE)
  }
  expect_identical(nrow(relative_pairs(people, c("sibling", "spouse"))), 5L)
})

test_that("kinship agrees with gene dropping, under loops and identical twins", {
  skip_on_cran()
  set.seed(1)
  people <- random_pedigree(12)
  genes <- drop_genes(people, 20000, runif)
  pairs <- relative_pairs(people)
  rows <- lapply(pairs[c("id_1", "id_2")], function(id) {
    match(paste(pairs$famid, id), paste(people$famid, people$id))
  })
  shared <- Map(
    function(a, b) rowMeans(genes[[a]][rows$id_1, ] == genes[[b]][rows$id_2, ]),
    c(1, 1, 2, 2),
    c(1, 2, 1, 2)
  )
  expect_gt(sum(pairs$mz_twin), 0)
  expect_gt(sum(pairs$kinship > 0.25 & pairs$mz_twin == 0), 0)
  expect_close(pairs$kinship, Reduce(`+`, shared) / 4, 0.008)
})

test_that("relation words give the pairs that parent ids give", {
  by_parents <- data.frame(
    famid = 1,
    id = 1:12,
    father = c(3, 7, 0, 0, 3, 0, 0, 0, 7, 1, 1, 20),
    mother = c(2, 8, 0, 0, 2, 0, 0, 0, 8, 4, 4, 2),
    relation = c(
      "Proband",
      "mother",
      "FATHER",
      "wife",
      " sister",
      "other",
      "maternal grandfather",
      "Maternal_Grandmother",
      "maternal aunt",
      "son",
      "child",
      "maternal half-brother"
    )
  )[-6, ]
  expect_identical(
    relative_pairs(by_parents[c("famid", "id", "relation")]),
    relative_pairs(by_parents)
  )
  expect_identical(quietly(as_pedigree(by_parents[c(1, 5)]))$proband, 1:11 == 1)
})

test_that("what the words leave open is refused, not guessed", {
  people <- data.frame(
    famid = 1,
    id = 1:5,
    relation = c("proband", "parent", "sibling", "spouse", "cousin")
  )
  expect_identical(is.na(relative_pairs(people)$sibling), relative_pairs(people)$id_2 == "5")
  expect_refusal(relative_pairs(people, "sibling"), "does not fix the place of person 5")
  expect_identical(nrow(relative_pairs(people[-5, ], "parent_child")), 2L)
  expect_identical(nrow(relative_pairs(people[-5, ], "spouse")), 1L)
  expect_refusal(relative_pairs(people[-5, ], "father_child"), "without the sex of person 2")
  expect_refusal(
    as_pedigree(replace(people, "relation", "sistr")),
    "\"sistr\", which is not a known"
  )
  expect_refusal(as_pedigree(replace(people, "relation", "mother")), "second mother")
})

test_that("family ids alone serve all pairs, and twins who are labelled", {
  people <- data.frame(famid = c(1, 1, 1, 2, 2), mz_twin = c("a", "a", NA, NA, NA))
  expect_identical(nrow(relative_pairs(people)), 4L)
  expect_identical(relative_pairs(people, "mz_twin")$kinship, 0.5)
  expect_refusal(relative_pairs(people, "sibling"), "family ids alone")
  expect_refusal(relative_pairs(nuclear, "mz_twin"), "labels identical twins")
})

test_that("parents need no rows, ids may repeat across families, and groups are families", {
  sibs <- data.frame(famid = rep(1:2, each = 2), id = 3:4, father = 1, mother = 2)
  expect_identical(relative_pairs(sibs)$kinship, c(0.25, 0.25))
  expect_identical(relative_pairs(replace(sibs, "father", 0))$half_sibling, c(1, 1))
  groups <- data.frame(id = c("d", "b", "c", "a", "e"), sire = c("x", "y", "x", "y", NA), dam = NA)
  expect_identical(quietly(as_pedigree(groups))$famid, c("c", "a", "c", "a", "e"))
})

test_that("depth and size are limited only where stated", {
  chain <- data.frame(famid = 1, id = 1:30000, father = 0:29999, mother = 0)
  expect_identical(summary(as_pedigree(chain))$founders, 1L)
  expect_refusal(relative_pairs(chain), "more than 50 million pairs")
  expect_identical(relative_pairs(chain, "parent_child")$kinship, rep(0.25, 29999))
})

test_that("minnbreast has the published pairs and kinship", {
  pairs <- relative_pairs(quietly(read_pedigree(reference_path("data", "minnbreast.csv"))))
  expect_identical(nrow(pairs), 1354431L)
  distinct <- pairs[setdiff(kinds, c("father_child", "mother_child", "mz_twin"))]
  expect_equal(unname(colSums(distinct)), c(35252, 706, 30720, 4298, 24910, 78562, 112763))
  expect_identical(sum(rowSums(distinct) > 1), 12L)
  expect_close(c(sum(pairs$kinship), sum(pairs$kinship > 0)), c(42832.44043, 484762), 1e-10)
})

test_that("families without parent ids fall back on their relation words", {
  people <- data.frame(
    famid = rep(1:2, each = 3),
    id = 1:6,
    father = c(0, 0, 1, 0, 0, 0),
    mother = c(0, 0, 2, 0, 0, 0),
    relation = c("sister", "mother", "proband", "proband", "sister", "mother")
  )
  for (data in list(people, as_pedigree(people))) {
    expect_identical(
      as.character(relative_pairs(data)$relationship),
      c("spouse", rep("parent_child", 2), "sibling", rep("parent_child", 2))
    )
  }
  for (words in list(
    c("proband", "parent", "maternal aunt"),
    c("proband", "mother", "maternal sister")
  )) {
    expect_refusal(
      relative_pairs(data.frame(famid = 1, relation = words), "sibling"),
      "does not fix the place"
    )
  }
})

test_that("codes for unknown and for fraternal twins make nobody a relative", {
  sisters <- data.frame(
    famid = rep(1:3, each = 2),
    id = 1:6,
    father = 8,
    mother = 9,
    mz_twin = rep(c("MZ", "DZ", "unknown"), each = 2)
  )
  expect_identical(relative_pairs(sisters)$kinship, c(0.5, 0.25, 0.25))
  expect_identical(
    relative_pairs(data.frame(famid = 1, id = 1:2, father = "unknown", mother = 8:9))$kinship,
    0
  )
  expect_refusal(as_pedigree(data.frame(famid = c("A", ".", "."), id = 1:3)), "no family id")
  dotted <- data.frame(
    id = c("1.0", "1.1", "1.2"),
    father = c("0", "0", "1.0"),
    mother = c("0", "0", "1.1")
  )
  expect_identical(as_pedigree(dotted)$father, c(NA, NA, "1.0"))
})

test_that("a row called sibling has identical twins, and every table says so", {
  twins <- transform(seeded(twin_pairs(600, 0.7, 0.35)), ill = score > 0.5)
  together <- kin_gee(score ~ 1, data = twins, association = ~ 0 + sibling)
  for (result in list(
    familial_risk(ill ~ 1, twins, "sibling"),
    concordance_table(twins, "ill", pairs = "sibling", permutations = 9),
    concordance_test(twins, "ill", pairs = "sibling", permutations = 9),
    summary(together)
  )) {
    expect_match(printed(result), "The siblings include identical twins")
  }
  expect_identical(unlist(summary(together)$natural[1:2]), c(pairs = "sibling", n_pairs = "600"))
  for (table in list(
    summary(kin_heritability(score ~ 1, twins))$correlations,
    summary(update(together, association = ~ 0 + sibling + mz_twin))$natural,
    summary(update(together, association = ~relationship))$natural
  )) {
    expect_false("sibling" %in% table$pairs)
    expect_equal(table$n_pairs[table$pairs == "sibling, not mz_twin"], 300)
  }
})
