test_that("a pedigree is linked again when it has changed, in place too", {
  pedigree <- as_pedigree(three_generations(2))
  siblings <- function(data) nrow(relative_pairs(data, "sibling"))
  expect_identical(siblings(pedigree), 6L)
  data.table::set(pedigree, 7L, "father", NA_character_)
  expect_identical(siblings(pedigree), 5L)
})

test_that("changing one pedigree in place leaves the result of its copy alone", {
  people <- transform(couples(rep(2, 50)), proband = id == 3, ill = id == 3 | famid <= 20)
  changed <- as_pedigree(people)
  untouched <- data.table::copy(changed)
  observed <- function(data) familial_risk(ill ~ 1, data, "sibling", prevalence = 0.1)$observed
  expect_identical(observed(changed), 20)
  data.table::set(changed, which(changed$ill), "proband", TRUE)
  expect_identical(observed(untouched), 20)
  expect_identical(observed(changed), 40)
})

test_that("kinship in a large pedigree equals the dense recursion, with loops and twins", {
  people <- seeded(random_pedigree(1, 1500))
  kinship <- matrix(0, 1501, 1501)
  parents <- cbind(people$father, people$mother)
  parents[parents == 0] <- 1501
  is_twin <- people$mz_twin == people$id
  for (k in 1:1500) {
    kinship[k, ] <- kinship[, k] <- colMeans(kinship[
      if (is_twin[k]) c(k, k) - 1 else parents[k, ],
    ])
    kinship[k, k] <- (1 + kinship[parents[k, , drop = FALSE]]) / 2
  }
  expect_gt(max(diag(kinship)), 0.6)
  for (kind in c("sibling", "spouse", "parent_child", "maternal_half_sibling", "all")) {
    pairs <- quietly(relative_pairs(people, kind))
    ends <- cbind(as.integer(pairs$id_1), as.integer(pairs$id_2))
    expect_close(pairs$kinship, kinship[ends], 1e-13)
  }
  same <- function(side) {
    parents[ends[, 1], side] == parents[ends[, 2], side] & parents[ends[, 1], side] < 1501
  }
  expect_identical(pairs$maternal_half_sibling == 1, same(2) & !same(1))
  expect_identical(pairs$paternal_half_sibling == 1, same(1) & !same(2))
})

test_that("one kind of pair is listed in a connected pedigree of any size", {
  people <- seeded(register(15000, 0))
  couple <- paste(people$father, people$mother)[people$father > 0]
  pairs <- relative_pairs(people, "sibling")
  expect_equal(nrow(pairs), sum(choose(table(couple), 2)))
  expect_identical(min(pairs$kinship), 0.25)
  expect_refusal(relative_pairs(couples(15000), "sibling"), "50 million")
})
