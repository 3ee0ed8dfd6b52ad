by_parent <- paste0(rep(c("paternal", "maternal"), each = 2), c("_transmitted", "_untransmitted"))

test_that("transmissions by parent are those of plink --tdt poo", {
  study <- seeded(simulated_families(120, 2, flat_chance(120, 80, 0.1, 0.5)))
  people <- transform(study$people, status = 1 + (id == 3 | id == 4 & famid %% 2))
  people$ill <- people$status == 2
  calls <- array(c("G/G", "A/G", "A/A")[study$copies + 1], dim(study$copies))
  colnames(calls) <- paste0("m", 1:80)
  calls[seeded(runif(length(calls))) < 0.03] <- NA
  bed <- write_bed(people, calls)
  stem <- sub(".bed", "", bed, fixed = TRUE)
  run_program("plink1.9", "--bfile", stem, "--keep-allele-order --memory 64 --tdt poo --out", stem)
  peer <- read.table(paste0(stem, ".tdt.poo"), header = TRUE)
  counts <- read.table(text = paste(peer$T.U_PAT, peer$T.U_MAT, sep = ":"), sep = ":")
  scan <- association_scan(people, "ill", bed, "tdt", parent_of_origin = TRUE)
  expect_close(scan[by_parent], counts)
  test <- tdt_test(people, "ill", "m7", genotypes = bed, parent_of_origin = TRUE)
  columns <- c(by_parent, "origin_z", "p_origin")
  expect_close(test[columns], scan[7, columns])
  expect_close(tidy(test)[columns], scan[7, columns])
  expect_match(printed(test), paste0("From fathers: ", counts[7, 1], " transmitted"))
  expect_match(printed(scan), paste("differ most at", scan$marker[which.min(scan$p_origin)]))
  folder <- withr::local_tempdir()
  again <- function(...) association_scan(people, "ill", bed, "tdt", checkpoint = folder, ...)
  expect_identical(again(parent_of_origin = TRUE, chunk_size = 30), scan)
  expect_refusal(again(), "the options differ")
})

test_that("their difference has Mantel and Haenszel's test, without families in error", {
  study <- seeded(simulated_families(300, 2, flat_chance(300, 1, 0.5)))
  copies <- matrix(study$copies, 300)
  wrong <- which(copies[, 1] == 1 & copies[, 2] == 0)[1:3]
  copies[wrong, 4] <- 2
  people <- cbind(study$people, marker = c(copies))
  one <- setdiff(which(xor(copies[, 1] == 1, copies[, 2] == 1)), wrong)
  other <- rep(copies[one, 1] + copies[one, 2] - 1, 2)
  table <- table(rep(copies[one, 2] == 1, 2), c(copies[one, 3:4]) == other / 2, other)
  peer <- mantelhaen.test(table, correct = FALSE)
  test <- tdt_test(people, "ill", "marker", parent_of_origin = TRUE)
  expect_close(c(test$origin_z^2, test$p_origin), peer[c("statistic", "p.value")])
  expect_identical(test$origin_z > 0, unname(peer$estimate > 1))
  expect_identical(test$paternal_transmitted + test$maternal_transmitted, test$transmitted)
  scan <- association_scan(people, "ill", markers = "marker", test = "tdt", parent_of_origin = TRUE)
  expect_close(scan[c(by_parent, "origin_z")], test[c(by_parent, "origin_z")])
})

test_that("X and joint tests have no difference, and other tests refuse the option", {
  study <- seeded(x_linked_trios(50, 2))
  bed <- copies_as_bed(study$people, study$copies, "X")
  scan <- tdt_scan(study, bed, parent_of_origin = TRUE)
  expect_close(scan[by_parent], c(0, 0, 0, 0, scan$transmitted, scan$untransmitted))
  expect_identical(scan$p_origin, c(NA_real_, NA_real_))
  family <- one_sibship("A/G", "C/G", c("A/C", "A/G"), c(1, 1))
  expect_refusal(
    quietly(tdt_test(family, "trait", "marker", parent_of_origin = TRUE)),
    "one allele"
  )
  test <- quietly(tdt_test(family, "trait", "marker", "A", parent_of_origin = TRUE))
  expect_close(test[by_parent], c(2, 0, 0, 0))
  expect_refusal(association_scan(family, "trait", parent_of_origin = TRUE), "is for `test")
})
