p_columns <- c("p_burden", "p_dispersion", "p_max")

tiny_study <- function(children, untyped = NULL, x_linked = FALSE) {
  people <- nuclear_people(children)
  people[c("level", "grade")] <- list(rexp(nrow(people)), sample(3, nrow(people), TRUE))
  genes <- drop_genes(people, 4, function(n) runif(n) < 0.3, x_linked)
  copies <- named_copies(people, genes[[1]] + genes[[2]])
  copies[people$famid %in% untyped & people$id <= 1 + people$famid %% 2, ] <- NA
  list(people = people, copies = copies, halved = 1 + (x_linked & people$sex == 1))
}

centred_scores <- function(people, traits, ranked = FALSE) {
  child <- people$id > 2
  sapply(people[traits], function(y) {
    y <- if (ranked) rank(y[child]) else y[child]
    replace(0 * child, child, y - mean(y))
  })
}

one_region <- function(study, traits, ..., max_frequency = 0.5) {
  regions <- list(gene = colnames(study$copies))
  quietly(region_scan(
    study$people,
    traits,
    study$copies,
    regions,
    max_frequency = max_frequency,
    ...
  ))
}

# The counts of the allele that is the rarer among founders, and its frequency there.
as_minor <- function(study) {
  copies <- study$copies / study$halved
  sampled <- rowSums(!is.na(copies)) > 0
  parents <- cbind(parent_rows(study$people, "father"), parent_rows(study$people, "mother"))
  founders <- rowSums(array(sampled[parents], dim(parents)), na.rm = TRUE) == 0
  genes <- 2 / study$halved + 0 * copies
  frequency <- colSums(copies[founders, ], TRUE) / colSums(genes[founders, ], TRUE)
  copies[, frequency > 0.5] <- (genes - copies)[, frequency > 0.5]
  list(copies = copies, frequency = pmin(frequency, 1 - frequency))
}

test_that("small studies get the p-values of full enumeration", {
  designs <- list(
    list(children = rep(1, 9)),
    list(children = c(1, 2, 3, 2)),
    list(children = c(2, 3, 4, 2, 1), untyped = 1:5),
    list(children = c(1, 2, 3, 3, 2), untyped = 3:5),
    list(children = c(2, 1, 2, 4, 5), untyped = 4:5, x_linked = TRUE)
  )
  for (k in seq_along(designs)) {
    study <- seeded(do.call(tiny_study, designs[[k]]), k)
    study$copies[cbind(nrow(study$copies) - 0:1, 1:2)] <- NA
    study$copies[2, 3] <- NA
    x_linked <- isTRUE(designs[[k]]$x_linked)
    minor <- as_minor(study)
    expected <- function(scores, weights) {
      enumerated_region(study$people, scores, minor$copies, weights, x_linked)
    }
    found <- one_region(study, "level", x_linked = x_linked)
    p <- expected(centred_scores(study$people, "level"), dbeta(minor$frequency, 1, 25))
    expect_close(found[p_columns], p)
    expect_close(found$p.value, pcauchy(mean(qcauchy(1 - pmin(p, 0.99))), lower.tail = FALSE))
    expect_true(found$exact)
    traits <- c("level", "grade")
    found <- one_region(study, traits, test = "tau", weights = c(1, 2, -1, 3), x_linked = x_linked)
    expect_close(
      found[p_columns],
      expected(centred_scores(study$people, traits, TRUE), c(1, 2, -1, 3))
    )
  }
})

test_that("redraws agree with enumeration, and stop when a region is plainly null", {
  study <- seeded(tiny_study(c(rep(1, 7), 3, 4, 4), untyped = 8:10), 3)
  study$people$level <- study$people$level +
    2 * replace(study$copies[, 1], is.na(study$copies[, 1]), 0)
  minor <- as_minor(study)
  scores <- centred_scores(study$people, "level")
  expected <- enumerated_region(study$people, scores, minor$copies, rep(1, 4))
  regions <- setNames(rep(list(colnames(study$copies)), 300), 1:300)
  scan <- seeded(quietly(
    region_scan(study$people, "level", study$copies, regions, "fbat", 0.5, 1, draws = 1000)
  ))
  expect_identical(unique(scan[c("draws", "exact")]), data.frame(draws = 1000L, exact = FALSE))
  hits <- colMeans(scan[p_columns]) * 1001 - 1
  expect_lt(max(abs(hits / 1000 - expected) / sqrt(expected * (1 - expected) / 3e5)), 3.5)

  people <- seeded(nuclear_people(rep(1, 300)))
  copies <- named_copies(people, seeded(haplotype_copies(people, 2, 5, 0.1)))
  people$level <- seeded(rnorm(900)) + 3 * rowSums(copies[, 1:5])
  genes <- split(colnames(copies), rep(c("hit", "null"), each = 5))
  scan <- seeded(region_scan(people, "level", copies, genes, draws = 50000))
  expect_identical(scan$draws, c(50000L, 1024L))
  expect_identical(scan$p_burden[1], 1 / 50001)
  expect_match(printed(scan), "In 1 region, none of 50,000 draws")
})

test_that("one marker's z is the FBAT's, and shares are parts of the statistic", {
  people <- seeded(nuclear_people(rep(1, 200)))
  copies <- named_copies(people, seeded(haplotype_copies(people, 1, 4, 0.03)))
  people$ill <- people$id == 3
  # Where both parents carry an allele, the redraws' variance is not the Mendelian one.
  copies[rowsum(copies * !people$ill, people$famid)[people$famid, ] > 1] <- 0L
  scan <- region_scan(people, "ill", copies, list(all = colnames(copies), last = "m4"))
  single <- association_scan(people, "ill", copies, "fbat")
  found <- summary(scan, "all")
  markers <- found$markers[order(found$markers$marker), ]
  expect_close(markers[c("z_ill", "families")], single[c("z_ill", "families")])
  expect_close(scan$z_ill[2], single$z_ill[4])
  expect_close(scan$p_burden[2], binom.test(sum(copies[people$ill, 4]), single$families[4])$p.value)

  people$level <- seeded(rnorm(600)) + 2 * rowSums(copies)
  scan <- region_scan(people, "level", copies, list(all = colnames(copies)), weights = 1)
  d <- copies[people$ill, ] - rowsum(copies[!people$ill, ], people$famid[!people$ill]) / 2
  terms <- d * scale(people$level[people$ill], scale = FALSE)[, 1]
  found <- summary(scan)
  expect_identical(found$test, "burden")
  expect_close(found$markers$share, sort(colSums(terms) / sum(terms), TRUE))
  expect_close(found$families$share, head(sort(rowSums(terms) / sum(terms), TRUE), 10))
  expect_identical(found$families$famid[1], as.character(which.max(rowSums(terms))))
  expect_close(scan$z_level, sum(terms) / sqrt(sum(rowSums(terms)^2)))
  expect_match(printed(found), "Markers, by share of the burden.*The top families")
  expect_refusal(summary(scan, "al"), "The nearest are \"all\"")
})

test_that("a Mendel error, a twin and a third allele are handled as in a single test", {
  study <- seeded(tiny_study(c(2, 2, 2, 2)))
  study$copies[1:4, 1] <- c(1, 0, 1, 2)
  blank <- study
  blank$copies[3:4, 1] <- NA
  expect_identical(one_region(study, "level")[3:7], one_region(blank, "level")[3:7])

  study <- seeded(tiny_study(c(2, 2, 2, 2)))
  study$copies[4, ] <- study$copies[3, ]
  twins <- study
  twins$people <- transform(twins$people, mz_twin = 1 * (famid == 1 & id > 2), sex = pmin(id, 2))
  study$people$level[3:4] <- c(sum(study$people$level[3:4]), NA)
  expect_close(
    one_region(twins, "level", offset = 0)[3:7],
    one_region(study, "level", offset = 0)[3:7]
  )

  people <- seeded(nuclear_people(rep(1:2, 4)))
  people$level <- seeded(rnorm(nrow(people)))
  calls <- seeded(random_genotypes(people, 1, c("A", "C", "G", "G", "G", "G"), missing = 0))
  apart <- named_copies(
    people,
    sapply(c("A", "C"), function(a) nchar(gsub(paste0("[^", a, "]"), "", calls)))
  )
  joint <- one_region(list(people = people, copies = calls), "level")
  expect_close(joint[3:7], one_region(list(people = people, copies = apart), "level")[3:7])
  expect_identical(joint$markers, 1L)
  expect_setequal(summary(joint)$markers$allele, c("A", "C"))
  wrong <- replace(calls, 1:3, c("A/G", "G/G", "C/G"))
  expect_identical(
    one_region(list(people = people, copies = wrong), "level")[3:7],
    one_region(list(people = people, copies = replace(wrong, 3, NA)), "level")[3:7]
  )
})

test_that("covariates, ages at onset and repeated traits act through the scores", {
  study <- seeded(tiny_study(rep(1, 10)))
  child <- study$people$id == 3
  study$people$rest[child] <- residuals(lm(level ~ grade, study$people[child, ]))
  study$people$twice <- 1e6 * study$people$level
  expect_close(one_region(study, "level", covariates = ~grade)[4:7], one_region(study, "rest")[4:7])
  expect_close(one_region(study, c("level", "twice"))[4:7], one_region(study, "level")[4:7])
  skip_if_not_installed("survival")
  study$people$onset <- survival::Surv(study$people$level, study$people$grade > 1)
  study$people$rest[child] <- residuals(survival::coxph(study$people$onset[child] ~ 1))
  expect_close(
    one_region(study, c("onset", "grade"))[4:7],
    one_region(study, c("rest", "grade"))[4:7]
  )
})

test_that("weights and filters choose the alleles, and the printout counts the rest", {
  study <- seeded(tiny_study(rep(1, 10)))
  frequency <- as_minor(study)$frequency
  weights <- setNames(1 / sqrt(frequency), colnames(study$copies))
  by_name <- one_region(study, "level", weights = rev(weights))
  expect_close(by_name[4:7], one_region(study, "level", weights = function(f) 1 / sqrt(f))[4:7])
  expect_close(one_region(study, "level", weights = 1e200 * weights)[4:7], by_name[4:7])
  fewer <- one_region(study, "level", weights = replace(weights, 1, 0))
  expect_match(printed(fewer), "Markers left out: 1 with weight 0")
  rare <- one_region(study, "level", max_frequency = min(frequency))
  expect_identical(rare$markers, sum(frequency == min(frequency)))
  study$copies[1:3, 2] <- NA
  expect_match(printed(one_region(study, "level", min_call_rate = 0.95)), "1 filtered for quality")
  expect_identical(nrow(one_region(study, "level", min_families = 11)), 0L)
  expect_refusal(one_region(study, "level", max_frequency = 0), "4 above `max_frequency`")
  expect_refusal(one_region(study, "level", weights = weights[-2]), "no finite weight for \"m2\"")
  expect_refusal(one_region(study, "level", weights = 1:3), "3 values and no names")
  expect_refusal(one_region(study, "level", test = "tau", offset = 0), "`offset` is for")
})

test_that("no result depends on threads, vector code, chunks, workers or the file's format", {
  people <- seeded(nuclear_people(rep(1:4, 25)))
  people$level <- seeded(rexp(nrow(people)))
  copies <- seeded(haplotype_copies(people, 12, 5, 0.1))
  copies[people$id == 1 & people$famid %% 3 == 0, ] <- NA
  people$level <- people$level + (copies[, 1] > 0) %in% TRUE
  bed <- copies_as_bed(people, copies)
  run <- function(..., source = bed) {
    seeded(suppressMessages(region_scan(
      people,
      "level",
      source,
      5,
      draws = 70000,
      chunk_size = 5,
      ...
    )))
  }
  scan <- on_threads(1, run())
  expect_identical(on_threads(3, run()), scan)
  expect_identical(withr::with_options(list(kinstat.portable = TRUE), run()), scan)
  folder <- withr::local_tempdir()
  expect_identical(run(checkpoint = folder), scan)
  unlink(list.files(folder, "chunk", full.names = TRUE)[2])
  expect_identical(run(checkpoint = folder), scan)
  expect_refusal(run(checkpoint = folder, weights = 1), "the regions or weights differ")
  expect_refusal(
    association_scan(people, "level", bed, checkpoint = folder),
    "regions or weights differ"
  )
  vcf <- calls_as_vcf(copies_as_calls(list(people = people, copies = copies)), compression = "gzip")
  expect_identical(tidy(run(source = vcf)), tidy(scan))
  expect_identical(tidy(run(source = read_genotypes(vcf))), tidy(scan))
  expect_plot(plot(scan))
  expect_plot(plot(scan, "qq"))
  expect_identical(summary(scan[3, ])$result$region, scan$region[3])
  expect_identical(summary(subset(scan, p.value < 0.5)), summary(scan))
  expect_refusal(summary(rbind(scan, scan)), "not joined")
  skip_on_cran()
  skip_if_not_installed("future")
  old <- future::plan("multisession", workers = 2)
  withr::defer(future::plan(old))
  expect_identical(tidy(run(source = vcf)), tidy(scan))
})

test_that("errors in the calls of rare alleles are warned of", {
  people <- seeded(nuclear_people(rep(1, 400)))
  people$ill <- people$id == 3
  copies <- seeded(haplotype_copies(people, 60, 5, 0.05))
  run <- function(copies) {
    cautions(seeded(region_scan(people, "ill", copies_as_bed(people, copies), 5, draws = 1e4)))
  }
  expect_identical(run(copies), "")
  lost <- copies == 1 & people$ill & seeded(runif(length(copies)), 2) < 0.1
  expect_match(run(replace(copies, lost, 0)), "undertransmitted throughout \\(ratio 0\\.[78]")
  copies[people$ill & (copies[, 1] > 0 | people$famid < 60), 1:5] <- NA
  expect_match(run(copies), "1 of 1 hit at Bonferroni's 5% rests on markers with a low call rate")
})

test_that("null regions hold their level under admixture, skewed traits and untyped parents", {
  skip_on_cran()
  for (study in null_regions[1:5]) {
    run <- seeded(run_marker_study(study, 600, region_scan))
    expect_true(all(grepl("carry 90% of the score", run$warnings)))
    sizes <- colMeans(run$scan[c(p_columns, "p.value")] < 0.05, na.rm = TRUE)
    expect_lt(max(sizes), 0.05 + 3 * sqrt(0.05 * 0.95 / 600))
    expect_gt(min(sizes), 0.01)
  }
})
