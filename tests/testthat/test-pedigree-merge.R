parents <- data.frame(id = c(1e5, 2, 3), sire = c(0, 0, 1e5), dam = c(0, 0, 2))
weights <- data.frame(id = c(3, 2, 1e5), weight = c(6.6, 5.2, 7.1))
by_id <- function(table, name) table[[name]][match(c(1e5, 2, 3), as.double(table$id))]

test_that("a standard column never keeps a person from their row in merge()", {
  sexless <- quietly(as_pedigree(parents))
  sexed <- quietly(as_pedigree(cbind(parents, sex = c(1, 2, 2))))
  extras <- list(
    sex = c("F", "F", "M"),
    sex = c(2, 2, 1),
    mother = c(2, 0, 0),
    father = c(181.5, 174, 169),
    famid = "herd"
  )
  for (pedigree in list(sexless, sexed)) {
    for (k in seq_along(extras)) {
      traits <- cbind(weights, extras[k])
      for (merged in suppressMessages(list(merge(pedigree, traits), merge(traits, pedigree)))) {
        expect_identical(by_id(merged, "weight"), c(7.1, 5.2, 6.6))
        theirs <- by_id(traits, names(extras)[k])
        expect_true(any(vapply(names(merged), function(x) identical(by_id(merged, x), theirs), NA)))
      }
      merged <- suppressMessages(merge(pedigree, traits))
      expect_identical(relative_pairs(merged)$kinship, relative_pairs(pedigree)$kinship)
    }
  }
  filled <- merge(sexless, cbind(weights, extras[1]))
  expect_identical(c(summary(filled)$sex), c(male = 1L, female = 2L))
})

test_that("merge() still goes by columns that agree, or that it is told", {
  pedigree <- quietly(as_pedigree(cbind(parents, sex = c(1, 2, 2))))
  by_sex <- data.frame(sex = c("female", "male"), risk = 1:2)
  expect_identical(by_id(merge(pedigree, by_sex), "risk"), c(2L, 1L, 1L))
  expect_identical(dim(merge(pedigree[1:2, ], pedigree[2:3, ], all = TRUE)), dim(pedigree))
  named <- merge(pedigree, cbind(weights, sex = "F"), by = "id")
  expect_true(all(c("sex.x", "sex.y") %in% names(named)))
  expect_identical(names(as.data.frame(pedigree)), names(pedigree))
})

test_that("a column that a standard one replaces is kept, unless that holds the same", {
  galton <- data.frame(
    family = c(1, 1, 2),
    father = c(78.5, 78.5, 75),
    mother = c(67, 67, 66.5),
    id = c("x", "x", "y"),
    sex = c("often", "never", "never"),
    gender = c("M", "F", "F")
  )
  roles <- list(id = FALSE, father = FALSE, mother = FALSE, sex = "gender", sibships = "family")
  make <- function(...) do.call(as_pedigree, c(list(...), roles))
  expect_match(said_by(make(galton), "kept"), "kept as `id_original`, `father_original`")
  pedigree <- quietly(make(galton))
  kept <- as.list(pedigree)[paste0(names(galton)[2:5], "_original")]
  expect_identical(unname(kept), unname(as.list(galton[2:5])))
  expect_identical(relative_pairs(pedigree)$kinship, 0.25)
  expect_identical(names(as_pedigree(pedigree)), names(pedigree))
  expect_named(as_pedigree(data.frame(famid = 1, id = 1:2, sex = 1:2)), c(id_roles, "sex"), TRUE)
  other <- quietly(as_pedigree(data.frame(famid = 1, sex = c("M", "other", NA))))
  expect_identical(other$sex_original, c("M", "other", NA))
})

test_that("the columns that a pedigree was made from serve as keys too", {
  plink <- quietly(as_pedigree(data.frame(
    FID = "A",
    IID = parents$id,
    PAT = parents$sire,
    MAT = 0
  )))
  traits <- data.frame(IID = weights$id, weight = weights$weight, sex = "M")
  expect_identical(by_id(merge(plink, traits), "weight"), c(7.1, 5.2, 6.6))
  expect_identical(nrow(merge(plink[id_roles], traits, by.x = "id", by.y = "IID")), 3L)
  expect_identical(nrow(merge(traits, plink[id_roles], by.x = "IID", by.y = "id")), 3L)
  galton <- data.frame(family = 1:2, father = c(78.5, 75), income = 3:4)
  children <- quietly(as_pedigree(galton[c(1, 1, 2), 1:2], father = FALSE, mother = FALSE))
  expect_identical(quietly(merge(children, galton))$income, c(3L, 3L, 4L))
})

test_that("twins' own ids merge, and only people of the pedigree become its parents", {
  wide <- data.frame(famid = 1:2, zyg = "DZ", id1 = 1:2, id2 = 3:4, y1 = 1, y2 = 2, y_sib = 3)
  expect_identical(merge(quietly(as_pedigree(wide)), data.frame(id = 2), by = "id")$y, 1)
  pedigree <- as_pedigree(data.frame(famid = 1, id = 1:3))
  heights <- quietly(merge(pedigree, data.frame(famid = 1, father = 70, mother = 2)))
  expect_identical(c(heights$father, heights$mother_original), rep(c(NA, "2"), each = 3))
  linked <- quietly(merge(pedigree, data.frame(id = 1:3, father = c(0, 0, 1), mother = c(0, 0, 2))))
  expect_identical(relative_pairs(linked)$kinship, c(0, 0.25, 0.25))
  with_sibling <- quietly(as_pedigree(cbind(wide[-(3:4)], id = 8:9)))
  expect_identical(
    nrow(follow_advice(merge(with_sibling, data.frame(id = 8:9)), "is new")[[1]]),
    6L
  )
})

test_that("a pair's `id` is not merged with the twins' new ones", {
  wide <- data.frame(id = 1:4, zyg = "DZ", x1 = c(1, 3, 5, 7), x2 = c(2, 4, 6, 8))
  tables <- list(
    data.frame(id = rep(1:4, each = 2), zyg = "DZ", x = 1:8),
    wide,
    cbind(wide, fam = 5:8)
  )
  for (pedigree in lapply(tables, function(x) quietly(as_pedigree(x)))) {
    pairs <- data.frame(id = 4:1, town = c("d", "c", "b", "a"))
    for (merged in c(
      follow_advice(merge(pedigree, pairs), "`id` is new"),
      follow_advice(merge(pairs, pedigree), "`id` is new")
    )) {
      expect_identical(merged$town[order(merged$x)], rep(letters[1:4], each = 2))
    }
    expect_refusal(merge(pedigree, pairs[3:4, ], by = "id"), "`id` is new")
    own <- data.frame(famid = pedigree$famid, id = pedigree$id, y = 1:8)
    expect_identical(sort(with(merge(pedigree, own), y[x == y])), 1:8)
  }
})
