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
