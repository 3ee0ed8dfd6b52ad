test_that("depth, quality and FILTER are applied, and calls without reads are warned of", {
  set.seed(1)
  trios <- null_trios(150, 4, 0.3, 0.5)
  calls <- copies_as_calls(trios)
  depth <- sample(c(0, 5, 30, 300), length(calls), TRUE, c(1, 1, 4, 4))
  quality <- sample(c(10, 99), length(calls), TRUE, c(1, 9))
  fields <- calls
  written <- replace(calls, depth == 0, "0/0")
  fields[] <- paste(written, paste0(depth, ",0"), depth, quality, sep = ":")
  fields[, 2] <- sub(":[0-9]+:", ":.:", fields[, 2])
  filter <- c("PASS", ".", "low", "PASS")
  vcf <- calls_as_vcf(fields, format = "GT:AD:DP:GQ", filter = filter, header = contig_lines(1))
  without <- function(dropped) tdt_scan(trios, calls_as_vcf(replace(calls, dropped, "./.")))$z_ill
  check <- function(file) {
    warnings <- capture_warnings(scan <- tdt_scan(trios, file))
    expect_match(warnings, paste(sum(depth == 0), "calls made without any reads"), all = FALSE)
    expect_match(printed(scan), "include 1 marker that failed FILTER")
    warnings <- capture_warnings(tdt_test(trios$people, "ill", "m2", genotypes = file))
    expect_match(warnings, "without any reads", all = FALSE)
    deep <- tdt_scan(trios, read_genotypes(file, min_depth = 30))
    expect_identical(deep$z_ill, without(depth < 30))
    expect_match(printed(deep), paste(sum(depth < 30), "calls below `min_depth`"))
    strict <- tdt_scan(trios, read_genotypes(file, 1, min_quality = 20, pass_only = TRUE))
    expect_identical(strict$z_ill, without(depth < 1 | quality < 20)[-3])
  }
  check(vcf)
  bare <- calls_as_vcf(calls, filter = filter)
  expect_caution(tdt_scan(trios, read_genotypes(bare, min_depth = 8)), "Kept 1,800 calls")
  bed <- copies_as_bed(trios$people, trios$copies)
  expect_refusal(read_genotypes(bed, min_depth = 8), "does not record what `min_depth`")
  check(as_bcf(vcf))
  passing <- read_genotypes(by_plink2(bare, "--make-pgen"), pass_only = TRUE)
  expect_identical(tdt_scan(trios, passing)$z_ill, without(FALSE)[-3])
})

test_that("hits at markers that lose heterozygotes are warned of, and can be filtered out", {
  for (name in grep("^1% of markers", names(family_studies), value = TRUE)) {
    arguments <- seeded(family_studies[[name]](300))
    expect_caution(scan <- do.call(association_scan, arguments), "low call rate or many Mendel")
    expect_lt(min(scan$p.value), 0.05 / 300)
    expect_match(printed(scan), "call_rate mendel_rate")
    filters <- list(min_call_rate = 0.98, max_mendel_rate = 0.01)
    expect_silent(clean <- do.call(association_scan, c(arguments, filters)))
    expect_identical(clean$marker, scan$marker[-(1:3)])
    expect_identical(scan$mendel_rate, scan$mendel_errors / 1000)
  }
})

test_that("a true hit of ordinary quality is not warned of", {
  set.seed(2)
  trios <- null_trios(300, 40)
  trios$copies[601:900, 1] <- ceiling(trios$copies[1:300, 1] / 2) +
    ceiling(trios$copies[301:600, 1] / 2)
  trios$copies[runif(length(trios$copies)) < 0.05] <- NA
  expect_silent(scan <- tdt_scan(trios, copies_as_bed(trios$people, trios$copies)))
  expect_lt(scan$p.value[1], 1e-8)
  expect_close(scan$call_rate, colMeans(!is.na(trios$copies)))
})

test_that("the summary counts the transmissions of rare alleles", {
  set.seed(3)
  trios <- null_trios(300, 200, 0.005, 0.07)
  trios$people$ill[601:750] <- FALSE
  child <- row(trios$copies) > 600
  trios$copies[child & trios$copies == 1 & runif(length(child)) < 0.25] <- 0
  father <- trios$copies[1:300, ]
  mother <- trios$copies[301:600, ]
  received <- trios$copies[601:900, ] - (father == 2) - (mother == 2)
  chances <- (father == 1) + (mother == 1)
  counts <- received >= 0 & (colMeans(father + mother) / 4 < 0.05)[col(father)]
  scan <- quietly(tdt_scan(trios, copies_as_bed(trios$people, trios$copies)))
  found <- summary(scan)
  expect_close(
    found[c("transmitted", "untransmitted")],
    c(sum(received[counts]), sum((chances - received)[counts]))
  )
  expect_lt(found$transmission_ratio, 0.7)
  expect_match(printed(found), "call_rate.*a ratio of 0.5.*undertransmitted")
  expect_s3_class(summary(scan[1:3, ]), "table")
})

test_that("the summary names the families with a wrong father, as mendel_errors() counts them", {
  set.seed(4)
  study <- simulated_families(60, 2, flat_chance(60, 300, 0.1, 0.5))
  study$copies[c(7, 40), ] <- study$copies[c(40, 7), ]
  study$copies[sample(length(study$copies), 100)] <- c(1, NA)
  study$copies[c(65, 100), ] <- NA
  study$people <- study$people[-(181:210), ]
  bed <- copies_as_bed(study$people, study$copies[-(181:210), ], rep(c(1, 23, 2), c(290, 2, 8)))
  listed <- table(quietly(mendel_errors(study$people, bed))$famid)
  for (options in list(list(), list(draws = 1), list(checkpoint = tempfile(), chunk_size = 70))) {
    scan <- quietly(do.call(tdt_scan, c(list(study, bed), options)))
    suspects <- summary(scan)$suspect_families
    expect_setequal(suspects$famid, c("7", "40"))
    expect_identical(suspects$mendel_errors, as.vector(listed[suspects$famid]))
  }
  expect_match(printed(scan), "Far more Mendel errors than usual in 2 families")
})
