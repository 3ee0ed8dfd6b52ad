scored_families <- function(n = 400, shift = 0) {
  people <- simulated_families(n, 3, matrix(0.5, n))$people
  parents <- matrix(rnorm(2 * n, 100, 5), n)
  people$score <- c(parents, rowMeans(parents) + rnorm(3 * n, shift, 5 / sqrt(2)))
  people$ill <- runif(5 * n) < 0.4
  people$midparent <- rowMeans(parents)
  people
}

test_that("the polygenic TDT gives the figures of Weiner's example", {
  scores <- read.table(reference_path("files", "ptdt", "demo_prs_file"), header = TRUE)
  families <- read.table(reference_path("files", "ptdt", "demo_structure_file"), header = TRUE)
  own <- families[match(scores[[1]], families[[1]]), ]
  child <- scores[[2]] != own[[3]] & scores[[2]] != own[[4]]
  people <- data.frame(
    famid = scores[[1]],
    id = scores[[2]],
    father = ifelse(child, own[[3]], NA),
    mother = ifelse(child, own[[4]], NA),
    ill = scores[[2]] == own[[2]],
    score = scores$PRS
  )
  test <- polygenic_tdt(people, "ill", "score")
  expect_close(test[c("estimate", "p.value")], c(0.03841258, 0.02310091), 1e-8)
})

test_that("its tests are t.test()'s, of the affected and of their unaffected siblings", {
  people <- seeded(scored_families())
  people$score[c(3, 900)] <- NA
  people$ill[1000:1010] <- NA
  test <- polygenic_tdt(seeded(shuffled(people)), "ill", "score", famid != 7, conf.level = 0.9)
  children <- subset(people, id > 2 & famid != 7 & famid != 3)
  children <- children[children$famid %in% children$famid[which(children$ill)], ]
  children <- subset(children, !is.na(score + ill))
  deviation <- with(children, (score - midparent) / sd(midparent[ill]))
  groups <- split(deviation, !children$ill)
  peers <- list(
    t.test(groups[[1]], conf.level = 0.9),
    t.test(groups[[2]], conf.level = 0.9),
    t.test(groups[[1]], groups[[2]], conf.level = 0.9)
  )
  fields <- c("statistic", "parameter", "p.value", "conf.int", "estimate", "stderr")
  expect_close(test[fields], peers[[1]][fields])
  expect_close(confint(test, level = 0.9), test$conf.int)
  for (k in 2:3) {
    found <- summary(test)[k, c("df", "p.value", "conf.low", "conf.high")]
    expect_close(found, peers[[k]][c("parameter", "p.value", "conf.int")])
  }
  expect_close(sort(test$deviations$deviation), sort(deviation))
  expect_identical(test$counts[["people"]], nrow(children))
  expect_match(printed(test), paste("Control,", length(groups[[2]]), "unaffected siblings"))
  expect_plot(plot(test))
})

test_that("identical twins count once, and are no control for each other", {
  people <- seeded(scored_families(30))
  people <- transform(people, ill = id == 3 | id == 4 & famid <= 10, sex = pmin(id, 2))
  people$score[people$id == 4] <- people$score[people$id == 3]
  twins <- polygenic_tdt(transform(people, mz_twin = 1 * (id %in% 3:4)), "ill", "score")
  expect_close(twins$groups[-1], polygenic_tdt(people[people$id != 4, ], "ill", "score")$groups[-1])
})

test_that("it warns of children scored otherwise than parents, and of mixed-up samples", {
  expect_caution(
    polygenic_tdt(seeded(scored_families(shift = 1)), "ill", "score"),
    "same direction"
  )
  people <- seeded(scored_families())
  mixed <- which(people$id > 2 & people$famid <= 150)
  people$score[mixed] <- seeded(sample(people$score[mixed]))
  expect_caution(polygenic_tdt(people, "ill", "score"), "inheritance gives 1")
  trios <- seeded(scored_families())[1:1200, ]
  expect_match(printed(polygenic_tdt(trios, "ill", "score")), "too few unaffected siblings")
  expect_refusal(polygenic_tdt(trios[-(1:400), ], "ill", "score"), "at least two children")
  expect_refusal(polygenic_tdt(transform(trios, score = 0.1), "ill", "score"), "no unit")
  expect_refusal(polygenic_tdt(trios, "score", "score"), "`score`")
})
