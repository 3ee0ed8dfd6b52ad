linked_both_ways <- function(people) {
  lapply(c(FALSE, TRUE), function(notes) {
    study <- inspect_study(people, regroup = TRUE, notes = notes)
    study$problems <- problem_table(study, c("error", "warning"))
    study
  })
}

test_that("the core links a sound table exactly as the careful steps do", {
  set.seed(1)
  for (round in 1:40) {
    people <- random_pedigree(6, 12)[-5]
    if (round %% 2 == 0) {
      people[2:4] <- lapply(people[2:4], function(id) ifelse(id == 0, 0L, id + 12L * people$famid))
    }
    labels <- switch(
      round %% 5 + 1,
      1:90,
      sample(90),
      sample(1e9, 90),
      as.character(sample(500, 90)),
      paste0("P", sample(500, 90))
    )
    people[2:4] <- lapply(people[2:4], function(id) labels[ifelse(id == 0, NA, id)])
    people$famid <- if (round %% 4 != 0) {
      list(sample(6), sample(letters, 6))[[round %% 3 %/% 2 + 1]][people$famid]
    }
    people$sex[1] <- 2L
    people <- shuffled(people)[seq_len(if (round > 20) 60 else 72), ]
    expect_false(is.null(quick_study(study_table(people, list(), TRUE), NULL)))
    studies <- linked_both_ways(people)
    expect_identical(studies[[1]], studies[[2]])
  }
})

test_that("the core leaves every faulty table to the steps that name its fault", {
  sound <- transform(three_generations(1), famid = 1L)
  faults <- list(
    transform(sound, id = replace(id, 9, 10)),
    transform(sound, id = replace(id, 9, NA)),
    transform(sound, father = replace(father, 1, 7)),
    transform(sound, father = replace(father, 3, 3)),
    transform(sound, mother = replace(mother, 10, 3)),
    transform(sound, famid = replace(famid, 1, 2L)),
    transform(sound, famid = rep(c("a", "A"), 5), father = 0, mother = c(0, 0, 1, rep(0, 7))),
    transform(sound, id = sprintf("%02d", id))
  )
  for (people in faults) {
    expect_null(quick_study(study_table(people, list(), TRUE), NULL))
  }
})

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
