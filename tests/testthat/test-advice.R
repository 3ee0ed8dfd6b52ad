trio <- data.frame(famid = 1, id = 1:3, father = c(0, 0, 1), mother = c(0, 0, 2), sex = c(1, 2, 2))

test_that("two names as `marker` are not called two markers of one name", {
  study <- seeded(null_trios(40, 3))
  vcf <- calls_as_vcf(copies_as_calls(study), id = c("a", "b", "b"))
  test_of <- function(marker) tdt_test(study$people, "ill", marker, genotypes = vcf)
  expect_refusal(test_of(c("a", "b")), "`marker` must be one string")
  advice <- advised_arguments(said_by(test_of("b"), "2 markers are named"))[[1]]
  scan <- do.call(tdt_scan, c(list(study, vcf), advice))
  expect_identical(scan$statistic, tdt_scan(study, vcf)$statistic[2:3])
})

test_that("kin_gee() takes the data second, as the other fits do", {
  people <- seeded(data.frame(famid = rep(1:60, each = 2), x = rnorm(120), y = rbinom(120, 1, 0.5)))
  people$grade <- cut(people$x, c(-Inf, -0.5, 0.5, Inf), ordered_result = TRUE)
  same <- function(found, expected) expect_identical(coef(quietly(found)), coef(quietly(expected)))
  same(kin_gee(y ~ x, people), kin_gee(y ~ x, data = people))
  same(kin_gee(grade ~ y, people), kin_gee(grade ~ y, data = people))
  logistic <- quietly(kin_gee(y ~ x, people, binomial))
  same(logistic, kin_gee(y ~ x, binomial, people))
  same(update(logistic, data = people[1:80, ]), kin_gee(y ~ x, binomial, people[1:80, ]))
})

test_that("a drawing points out a trait, and never an id or a role", {
  withr::local_pdf(NULL)
  people <- cbind(setNames(trio[-5], c("famID", "person", "dad", "mom")), gender = c(1, 0, 0))
  people[c("index_case", "batch", "Dead")] <- list(c(0, 0, 1), 1, c(1, 0, 0))
  expect_silent(plot(quietly(as_pedigree(people))))
  gouty <- quietly(as_pedigree(cbind(people, gout = c(0, 1, 1))))
  expect_match(said_by(plot(gouty), "No trait"), "affected = \"gout\"")
  follow_advice(plot(gouty), "No trait is shaded")
})

test_that("pages that one image would overwrite are warned of, and the advice keeps them", {
  skip_if_not(capabilities("png"))
  folder <- withr::local_tempdir()
  draw <- function(name, ..., panels = 1) {
    withr::with_png(file.path(folder, name), {
      par(mfrow = c(1, panels))
      plot(onset_study, ..., label = NULL)
    })
  }
  drawn <- follow_advice(draw("all.png", family = 1:30), "keeps only the last")[[1]]
  expect_identical(lengths(lapply(drawn[c("famid", "page")], unique)), c(famid = 30L, page = 1L))
  name <- sub(
    ".*Name the file \"(.*)\" for.*",
    "\\1",
    said_by(draw("a.png", family = 1:30), "last")
  )
  expect_silent(drawn <- draw(name, family = 1:30))
  expect_length(list.files(folder, "^a-"), max(drawn$page))
  expect_silent(draw("two.png", family = 1:2, per_page = 1, panels = 2))
})

test_that("the subset that leaves out identical twins is in the table's own spelling", {
  twins <- data.frame(pair = rep(1:60, each = 2), zyg = rep(c("mz", "dz", "os"), each = 2))
  twins$ill <- seeded(rbinom(120, 1, 0.4))
  for (data in list(twins, quietly(as_pedigree(twins)))) {
    test_of <- function(...) seeded(concordance_test(data, "ill", ...))
    expected <- test_of(pairs = "sibling", subset = zyg != "mz")$statistic
    said <- c(said_by(test_of(pairs = "dz"), "Fraternal"), printed(test_of(pairs = "sibling")))
    for (advice in lapply(said, advised_arguments)) {
      found <- do.call(test_of, c(list(pairs = "sibling"), advice[[1]]))
      expect_identical(found$statistic, expected)
    }
  }
})

test_that("advice on a table's columns works", {
  kinship <- function(pedigree) relative_pairs(pedigree)$kinship
  odd <- setNames(rbind(trio, transform(trio, famid = 2)), c("famid", "id", "p1", "p2", "sex"))
  found <- follow_advice(as_pedigree(odd), "look like the ids of parents")
  expect_identical(
    lapply(found, `[[`, "mother"),
    list(rep(c(NA, NA, "2"), 2), rep(NA_character_, 6))
  )
  one_parent <- follow_advice(as_pedigree(trio[-4]), "none for the mother")[[1]]
  expect_identical(kinship(one_parent), c(0, 0.25, 0))
  both <- cbind(setNames(trio, sub("^id", "person", names(trio))), subject = 4:6)
  expect_identical(follow_advice(as_pedigree(both), "could each be")[[1]]$id, c("1", "2", "3"))
  worded <- data.frame(famid = 1, who = c("father", "mother", "proband"))
  expect_identical(
    sort(kinship(follow_advice(as_pedigree(worded), "related how")[[1]])),
    c(0, 0.25, 0.25)
  )
  worded$relation <- c("lodger", "mother", "proband")
  follow_advice(as_pedigree(worded[-2]), "not a known word")
  misspelt <- data.frame(famid = rep(1:3, each = 2), zyg = rep(c("MZ", "DZ", "ZM"), each = 2))
  follow_advice(as_pedigree(misspelt), "must say MZ or DZ")
  pairs <- data.frame(famid = 1:2, bmi1 = 20:21, bmi2 = 22:23)
  expect_identical(vapply(follow_advice(as_pedigree(pairs), "one person"), nrow, 0L), c(4L, 2L))
  with_sibling <- data.frame(famid = 1, zyg = c("MZ", "MZ", NA))
  advice <- advised_arguments(said_by(relative_pairs(with_sibling, "sibling"), "not twins"))[[1]]
  expect_identical(
    sort(kinship(quietly(do.call(as_pedigree, c(list(with_sibling), advice))))),
    c(0.25, 0.25, 0.5)
  )
})

test_that("advice on a file's codes works", {
  zero_one <- saved(c("A 1 0 0 1 0", "A 2 0 0 2 1"), ".fam")
  found <- follow_advice(read_pedigree(zero_one), "is only 0 and 1")
  expect_identical(lapply(found, `[[`, "affected"), list(0:1, c(NA, 0L)))
  one_two <- saved(c("famid,affected", "A,1", "A,2"))
  expect_identical(follow_advice(read_pedigree(one_two), "coded 1/2")[[1]]$affected, 0:1)
  commas <- saved(c("famid\tdose", "1\t1,250"))
  expect_identical(follow_advice(read_pedigree(commas), "or thousands")[[1]]$dose, 1.25)
  second <- saved(c("#IID PHENO1 PHENO2", "a 1.5 1", "b 2.5 2"), ".psam")
  expect_identical(follow_advice(read_pedigree(second), "coded 1/2")[[1]]$PHENO2, 0:1)
})

test_that("advice on a marker test works", {
  few <- seeded(null_trios(8, 1, low = 0.4))
  few$people$m <- c(few$copies)
  seeded(follow_advice(tdt_test(few$people, "ill", "m"), "unreliable"))
  x_test <- function(...) tdt_test(people, "ill", "m", ...)
  people <- seeded(transform(nuclear_people(rep(1, 400)), ill = father > 0))
  people$m <- seeded(c(random_genotypes(people, 1, missing = 0, x_linked = TRUE)))
  expect_gt(follow_advice(x_test(), "Mendel error")[[1]]$p.value, 0.01)
})
