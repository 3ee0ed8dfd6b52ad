# The children of each couple or lone parent, in the form that read_figure() gives.
sibships_of <- function(people) {
  children <- people[people$father != 0 | people$mother != 0, ]
  lapply(unname(split(children, paste(children$father, children$mother))), function(sibship) {
    parents <- as.character(c(sibship$father[1], sibship$mother[1]))
    list(parents = sort(setdiff(parents, "0")), children = sort(as.character(sibship$id)))
  })
}

drawn <- function(..., width = 7, height = 7) {
  withr::local_pdf(NULL, width = width, height = height)
  plot(...)
}

# The operators of a one-page PDF file.
page_of <- function(...) {
  file <- withr::local_tempfile(fileext = ".pdf")
  withr::with_pdf(file, plot(...), compress = FALSE, useKerning = FALSE)
  iconv(readLines(file, warn = FALSE), "ISO-8859-1", "UTF-8")
}
words_on <- function(page) sub(".*[(](.*)[)] Tj$", "\\1", grep("[)] Tj$", page, value = TRUE))

trio <- as_pedigree(data.frame(
  famid = "A",
  id = c("pa", "ma", "kid"),
  father = c(0, 0, "pa"),
  mother = c(0, 0, "ma"),
  sex = c(1, 2, 0),
  affected = c(0, NA, 1),
  gout = c(1, 0, NA),
  age = c(61.24, NA, 1002),
  proband = c(0, 0, 1)
))

test_that("the lines alone give back every sibship, and no symbols overlap", {
  set.seed(1)
  families <- c(
    replicate(25, random_tree(10, 0.5), simplify = FALSE),
    replicate(40, random_pedigree(1, sample(8:28, 1)), simplify = FALSE)
  )
  crossings <- 0
  for (people in families) {
    figure <- figure_of(people)
    expect_setequal(
      Filter(function(x) length(x$children) > 0, read_figure(figure)),
      sibships_of(people)
    )
    symbols <- figure$symbols
    expect_identical(sort(symbols$id[symbols$copy == 0]), sort(as.character(people$id)))
    expect_gt(min(dist(symbols[c("x", "y")])), 1 - 1e-9)
    crossings <- crossings + count_crossings(figure)
  }
  expect_gt(crossings, 0)
})

test_that("without loops nobody is drawn twice, and descendants hang centred and uncrossed", {
  set.seed(2)
  for (k in 1:15) {
    expect_identical(sum(figure_of(random_tree(10, 0.8))$symbols$copy), 0)
    for (partners in 1:2) {
      people <- random_tree(14, 0, partners)
      figure <- figure_of(people)
      expect_identical(count_crossings(figure), 0L)
      x <- stats::setNames(figure$symbols$x, figure$symbols$id)
      # After a second marriage, the middle of a sibship need only be between its parents.
      off <- function(sibship) {
        slack <- (partners - 1) * (diff(range(x[sibship$parents])) - 1) / 2
        abs(mean(x[sibship$parents]) - mean(range(x[sibship$children]))) - slack
      }
      expect_lt(max(vapply(sibships_of(people), off, 0)), 0.02)
    }
  }
})

test_that("related parents have a double line, and identical twins a bar", {
  people <- data.frame(
    famid = 1,
    id = 1:9,
    father = c(0, 0, 1, 1, 0, 0, 3, 6, 7),
    mother = c(0, 0, 2, 2, 0, 0, 5, 4, 8)
  )
  between <- function(people, a, b) {
    figure <- figure_of(people)
    ends <- figure$symbols[match(c(a, b), figure$symbols$id), ]
    lines <- figure$lines[figure$lines$y0 == figure$lines$y1, ]
    inside <- pmin(lines$x0, lines$x1) > min(ends$x) & pmax(lines$x0, lines$x1) < max(ends$x)
    sum(inside & abs(lines$x1 - lines$x0) > 0.1 & abs(lines$y0 - ends$y[1] - 1) < 1.2)
  }
  expect_identical(c(between(people, 7, 8), between(people, 3, 5)), c(2L, 1L))
  expect_identical(count_crossings(figure_of(people)), 0L)
  twins <- function(zygosity) cbind(people[1:4, ], zygosity = c(NA, NA, zygosity, zygosity))
  expect_identical(c(between(twins("MZ"), 3, 4), between(twins("DZ"), 3, 4)), 1:0)
  expect_identical(diff(figure_of(twins("DZ"))$symbols$stem[3:4]), 0)
})

test_that("the marks, the labels and the legend are on the page", {
  words <- words_on(page_of(trio, label = c("id", "age")))
  expected <- c(
    "Family A",
    "I",
    "II",
    "pa",
    "61.2",
    "ma",
    "kid",
    "1002",
    "affected",
    "unknown",
    "proband"
  )
  expect_identical(sort(words), sort(c(expected, "?", "?", "P", "P")))
  bare <- page_of(trio, affected = FALSE, label = NULL, legend = FALSE, main = "")
  expect_identical(sort(words_on(bare)), c("I", "II", "P"))
  # The shapes that are filled with a colour, by their numbers of corners.
  corners <- function(page, colour) {
    setting <- cummax(seq_along(page) * grepl(" scn$", page))
    lines <- page[c("", page)[setting + 1] == colour & grepl(" [ml]$", page)]
    diff(c(grep(" m$", lines), length(lines) + 1))
  }
  page <- page_of(trio, affected = c("affected", "gout"), col = c("red", "blue"), legend = FALSE)
  expect_length(corners(page, "1.000 0.000 0.000 scn"), 1)
  expect_length(corners(page, "0.000 0.000 1.000 scn"), 1)
  expect_identical(sum(words_on(page) == "?"), 2L)
})

test_that("the drawing keeps to its panel and leaves par() as it was", {
  withr::local_pdf(NULL)
  graphics::par(mfrow = c(2, 2), mar = c(3, 3, 1, 1), cex = 0.9, xpd = FALSE)
  plot(1)
  before <- graphics::par(no.readonly = TRUE)
  shown <- plot(onset_study, family = 1:3, per_page = 3)
  after <- graphics::par(no.readonly = TRUE)
  # Any plot moves on to the next panel, and sets the axes' ranges.
  kept <- setdiff(names(before), c("mfg", "fig", "usr", "xaxp", "yaxp"))
  expect_identical(after[kept], before[kept])
  expect_identical(after$mfg, c(1L, 2L, 2L, 2L))
  for (side in c(-0.6, 0.6)) {
    across <- graphics::grconvertX(shown$x + side * shown$size, to = "nfc")
    up <- graphics::grconvertY(shown$y + side * shown$size, to = "nfc")
    expect_true(all(c(across, up) > 0 & c(across, up) < 1))
  }
})

test_that("families fill pages without overlap, whatever the order of the rows", {
  expect_message(shown <- drawn(concordance_study), "the first 50 of")
  expect_length(unique(shown$famid), 50)
  for (page in split(shown, shown$page)) {
    expect_gt(min(dist(page[c("x", "y")])), 1.5 * page$size[1])
  }
  expect_gt(max(shown$page), 1)
  expect_identical(max(drawn(onset_study, family = 1:5, per_page = 2)$page), 3L)
  people <- seeded(as_pedigree(random_pedigree(1, 25)))
  expect_identical(drawn(people), drawn(people[25:1, ]))
})

test_that("siblings go by birth, and those without links are in no generation", {
  people <- data.frame(famid = 1, id = 1:4, father = c(8, 8, 8, 0), mother = c(9, 9, 9, 0))
  shown <- drawn(as_pedigree(cbind(people, born = c(1990, NA, 1985, 1950))), birth_order = "born")
  expect_identical(shown$generation[match(c(8, 1, 4), shown$id)], c(1L, 2L, NA))
  expect_identical(order(shown$x[match(1:3, shown$id)]), c(3L, 1L, 2L))
  expect_identical(nrow(drawn(as_pedigree(people[1:2]))), 4L)
  couple <- as_pedigree(data.frame(famid = 1, relation = c("proband", "wife")))
  expect_identical(drawn(couple)$generation, c(1L, 1L))
})

test_that("what cannot be drawn is refused or told", {
  expect_refusal(drawn(trio, family = "B"), "no family \"B\"")
  expect_refusal(drawn(trio, affected = "age"), "`age` must be 0/1")
  expect_refusal(drawn(trio, label = "name"), "`label` names `name`")
  expect_refusal(drawn(trio, col = "nocolour"), "`col` must")
  expect_refusal(drawn(trio, afected = "gout"), "Unknown argument")
  expect_refusal(drawn(as_pedigree(data.frame(famid = "B", id = 0:10000))), "rules out family B")
  many <- as_pedigree(data.frame(famid = 1, id = 1:300, father = 998, mother = 999))
  expect_message(drawn(many), "Labels too small to read were left out")
})

test_that("the Minnesota families are drawn whole", {
  people <- reference_data("minnbreast")
  people <- people[
    people$famid %in% c(4, 8, 178, 219, 237),
    c("famid", "id", "fatherid", "motherid")
  ]
  names(people)[3:4] <- c("father", "mother")
  for (family in split(people, people$famid)) {
    figure <- figure_of(family)
    expect_setequal(
      Filter(function(x) length(x$children) > 0, read_figure(figure)),
      sibships_of(family)
    )
    expect_lte(count_crossings(figure), 1)
  }
})
