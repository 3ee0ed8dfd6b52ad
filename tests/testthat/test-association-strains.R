# Marker tests in studies that strain them.

test_that("a marker with many rare alleles keeps its size, under either variance", {
  skip_on_cran()
  study <- seeded(microsatellite_trios(100, 2000))
  for (variance in c("mendelian", "empirical")) {
    scan <- quietly(association_scan(study$people, "y", study$calls, "fbat", variance = variance))
    expect_close(mean(scan$p.value < 0.05), 0.05, 0.015)
    expect_close(mean(scan$p.value < 0.01), 0.01, 0.006)
    expect_match(printed(scan), "many rare alleles")
  }
})

test_that("among unrelated people, its p-value is near that of the permutations", {
  study <- seeded(microsatellite_people(80, 20))
  scan <- function(...) {
    quietly(association_scan(study$people, "y", study$calls, design = "population", ...))
  }
  # A single test makes every draw, where a scan stops early.
  permuted <- seeded(apply(study$calls, 2, function(marker) {
    people <- cbind(study$people, marker)
    quietly(tau_test(people, "y", "marker", design = "population", draws = 1e4))$p.value
  }))
  found <- scan()
  expect_close(found$p.value, permuted, 0.03)
  expect_gt(max(abs(pchisq(found$statistic, found$df, lower.tail = FALSE) - permuted)), 0.06)
  expect_match(printed(found), "own variance and skewness")
  expect_match(printed(scan(covariates = ~age)), "few unrelated people is conservative")
})

test_that("only such a marker is said to have another law, in whichever chunk it is", {
  study <- seeded(microsatellite_trios(100, 3))
  scan <- function(calls, ...) quietly(association_scan(study$people, "y", calls, "fbat", ...))
  study$calls[, 1:2] <- gsub("1[0-9][0468]", "104", gsub("1[0-9]2", "102", study$calls[, 1:2]))
  expect_no_match(printed(scan(study$calls[, 1:2])), "many rare alleles")
  expect_match(printed(scan(study$calls, chunk_size = 2)), "many rare alleles")
  expect_no_match(printed(scan(study$calls, draws = 99)), "many rare alleles")
})

test_that("its p-value is near that of the redraws", {
  study <- seeded(microsatellite_trios(60, 12))
  for (variance in c("mendelian", "empirical")) {
    p_values <- function(draws) {
      association_scan(
        study$people,
        "y",
        study$calls,
        "fbat",
        variance = variance,
        draws = draws
      )$p.value
    }
    expect_close(quietly(p_values(0)), seeded(quietly(p_values(1e4))), 0.05)
  }
})

test_that("an empirical variance on a dominant pedigree has a warning", {
  people <- seeded(herd_and_families(6, 12))
  people$marker <- seeded(random_genotypes(people, 1))[, 1]
  expect_match(
    cautions(fbat_test(people, "score", "marker", variance = "empirical")),
    "rests on 1 effective pedigree"
  )
})

test_that("a relative risk is right where patients are parents of patients", {
  people <- seeded(lineages(1e5))
  both <- people[people$famid %in% which(rowSums(matrix(people$ill, ncol = 5)[, c(3, 5)]) == 2), ]
  youngest <- tdt_test(both, "ill", "marker", "2", subset = id == 5)
  tdt <- tdt_test(both, "ill", "marker", "2")
  expect_close(
    tdt[c("beta", "se", "estimate", "conf.int")],
    youngest[c("beta", "se", "estimate", "conf.int")]
  )
  expect_lt(abs(tdt$beta - log(2)), 3 * tdt$se)
  expect_gt(log(tdt$transmitted / tdt$untransmitted), tdt$beta + 0.1)
  expect_close(
    tdt$statistic,
    (tdt$transmitted - tdt$untransmitted)^2 / (tdt$transmitted + tdt$untransmitted)
  )
  expect_identical(tidy(tdt, conf.level = 0.5)$conf.low, tidy(youngest, conf.level = 0.5)$conf.low)
  scan <- association_scan(both, "ill", named_copies(both, cbind(both$marker)), "fbat")
  expect_close(scan[c("beta_ill", "se_ill", "statistic")], tdt[c("beta", "se", "statistic")])
  expect_match(printed(scan), paste("leaves out", big_number(nrow(both) / 5), "patients"))
})

test_that("it is right in a sample of the population too, where affected children are by chance", {
  skip_on_cran()
  people <- seeded(lineages(5e4, children = 4))
  test <- tdt_test(people, "ill", "marker", "2")
  expect_match(printed(test), "leaves out")
  expect_lt(abs(test$beta - log(2)), 3 * test$se)
  # Keeping the patients whose children are all well would not do.
  well <- tapply(!people$ill[people$id > 4], people$famid[people$id > 4], all)
  elders <- tdt_test(people, "ill", "marker", "2", subset = id == 3 & well[famid])
  expect_lt(elders$beta, log(2) - 2 * elders$se)
})

test_that("a filter on everyone's count of an allele is undone, and lost heterozygotes are seen", {
  study <- seeded(rare_allele_trios(300, 4000))
  scan_of <- function(copies, ...) {
    genes <- split(colnames(copies), as.integer(sub("m", "", colnames(copies))) %/% 40)
    seeded(region_scan(study$people, "ill", copies, genes, draws = 2000, ...))
  }
  expect_silent(scan_of(study$copies))
  for (least in 2:3) {
    filtered <- study$copies[, colSums(study$copies) >= least]
    expect_caution(scan <- scan_of(filtered), paste("overtransmitted.*only alleles with", least))
    expect_identical(sum(scan$markers), sum(colSums(study$copies[!study$people$ill, ]) >= least))
    expect_lt(mean(scan$p_burden < 0.05, na.rm = TRUE), 0.12)
  }
  filtered <- study$copies[, colSums(study$copies) >= 2]
  expect_match(printed(association_scan(study$people, "ill", filtered, "tdt")), "overtransmitted")
  expect_caution(candidates <- scan_of(filtered[, 1:100]), "If the file was filtered")
  expect_identical(sum(candidates$markers), 100L)
  expect_silent(scan_of(study$copies[, 1:100]))
  lost <- study$people$ill & seeded(runif(length(study$copies))) < 0.2
  study$people$ill <- study$people$ill & study$people$famid > 60
  expect_match(
    cautions(scan_of(replace(study$copies, lost, 0L), covariates = ~sex)),
    "undertransmitted"
  )
})

test_that("those used are those who could add to the test", {
  people <- seeded(transform(couples(rep(1:2, each = 50)), ill = id == 3))
  people$marker <- seeded(random_genotypes(people, 1, missing = 0))[, 1]
  people$marker[people$id == 1 & people$famid %% 5 == 0] <- NA
  people$marker[people$famid == 1] <- c("A/A", "A/A", "G/G")
  calls <- named_copies(people, cbind(people$marker, people$marker))
  used <- function(result) sub(".*Used", "Used", printed(result))
  expect_match(
    used(tdt_test(people, "ill", "marker")),
    paste(
      "^Used 79 offspring in 79 families. Dropped: 50 offspring unaffected, 20 offspring for want",
      "of typed parents, 1 offspring for a Mendel error and 21 families"
    )
  )
  expect_match(used(quietly(association_scan(people, "ill", calls, "tdt"))), "^Used 80 offspring")
  expect_match(used(fbat_test(people, "ill", "marker")), "^Used 99 offspring in 89 families")
  expect_match(used(fbat_test(people, "ill", "marker", offset = 0.1)), "^Used 139 offspring")
  found <- seeded(heritable_families(100, 0.5, selected = TRUE))
  fit <- kin_heritability(size ~ sex, found, subset = proband | famid > 7)
  expect_match(printed(fit), "7 probands had no relative")
})

test_that("families that could show no Mendel error are not cleared of them", {
  people <- seeded(couples(rep(2, 50)))
  copies <- named_copies(people, seeded(matrix(rbinom(200 * 30, 2, 0.4), 200)))
  copies[people$id < 3, ] <- NA
  people$y <- seeded(rnorm(200))
  expect_message(mendel_errors(people, copies), "any of the 50 nuclear families")
  said <- printed(summary(association_scan(people, "y", copies)))
  expect_match(said, "No Mendel error could be seen")
  expect_no_match(said, "No family's Mendel errors suggest")
  copies[people$id < 3 & people$famid <= 8, ] <- 1
  said <- printed(summary(association_scan(people, "y", copies)))
  expect_match(said, "among the 8 that could show any.*in 42 of the 50 nuclear")
})
