set.seed(1)
people <- random_pedigree(43, 11)
people$status <- sample(2, nrow(people), TRUE)
people$affected <- people$status == 2
people$grade <- sample(c(1:4, NA), nrow(people), TRUE)
people$weight <- rnorm(nrow(people))
genotypes <- cbind(random_genotypes(people, 70), random_genotypes(people, 9, x_linked = TRUE))
colnames(genotypes) <- paste0("m", 1:79)
chromosome <- rep(c(1, 2, 23), c(40, 30, 9))
genotypes[runif(nrow(people)) < 0.2, ] <- NA
genotypes[sample(length(genotypes), 300)] <- "A/G"
bed <- write_bed(people, genotypes, chromosome)
numbers <- c("families", "mendel_errors", "statistic", "df", "p.value")
scan_of <- function(source, traits = c("grade", "weight"), ..., data = people) {
  quietly(association_scan(data, traits, source, ...))
}

expect_single_tests <- function(scan, single, markers = seq_len(nrow(scan))) {
  expected <- lapply(markers, function(j) {
    test <- quietly(single(scan$marker[j], if (!grepl(",", scan$allele[j])) scan$allele[j]))
    test[c("families", "mendel_errors", "statistic", "parameter", "p.value")]
  })
  expect_close(t(scan[markers, numbers]), expected, 1e-10)
}

test_that("the kernel gives the single-marker tests, on vector and portable paths alike", {
  source <- read_genotypes(bed)
  options <- list(
    list(),
    list(model = "dominant"),
    list(model = "recessive", variance = "empirical"),
    list(covariates = ~sex, kernel = "identity"),
    list(variance = "empirical")
  )
  for (option in options) {
    run <- function(...) do.call(scan_of, c(list(source, ...), option))
    scan <- run()
    expect_single_tests(
      scan,
      function(marker, allele) {
        do.call(
          tau_test,
          c(list(people, c("grade", "weight"), marker, allele, genotypes = source), option)
        )
      },
      c(1:4, 62:79)
    )
    expect_identical(withr::with_options(list(kinstat.portable = TRUE), run()), scan)
    expect_identical(on_threads(5, run()), scan)
  }
  for (test in c("fbat", "tdt")) {
    expect_single_tests(
      scan_of(source, "affected", test, allele = "G"),
      function(marker, allele) {
        match.fun(paste0(test, "_test"))(people, "affected", marker, allele, genotypes = source)
      },
      60:79
    )
  }
  expect_gt(sum(scan$mendel_errors), 20)
  expect_equal(
    c(table(factor(mendel_errors(people, source)$marker, scan$marker))),
    scan$mendel_errors,
    ignore_attr = TRUE
  )
  copies <- nchar(gsub("[^A]", "", genotypes[, 1]))
  expect_close(scan$frequency[1], mean(copies, na.rm = TRUE) / 2)
})

test_that("every format gives one result, with people in any order", {
  order <- sample(nrow(people))
  expected <- scan_of(bed)
  mixed <- genotypes[order, ]
  ped <- tempfile(fileext = ".ped")
  writeLines(
    paste(
      do.call(paste, people[order, c("famid", "id", "father", "mother", "sex", "status")]),
      apply(chartr("/", " ", replace(mixed, is.na(mixed), "0/0")), 1, paste, collapse = " ")
    ),
    ped
  )
  writeLines(paste(chromosome, colnames(mixed), 1:79), sub("ped$", "map", ped))
  counts <- array(nchar(gsub("[^A]", "", mixed)), dim(mixed), dimnames(mixed))
  lines <- vcf_lines(mixed, sub("23", "chrX", chromosome))
  verbose <- c(lines[1:2], gsub("(\t[01])/([01])", "\\1|\\2:9", sub("GT", "GT:DP", lines[-(1:2)])))
  same <- function(scan) expect_close(scan[numbers], expected[numbers], 1e-10)
  same(scan_of(write_bed(people[order, ], mixed, chromosome)))
  same(scan_of(ped))
  same(scan_of(counts, x_linked = paste0("m", 71:79)))
  same(scan_of(NULL, data = cbind(people, genotypes), x_linked = paste0("m", 71:79)))
  same(scan_of(write_vcf(paste0(verbose, "\r"))))
  same(scan_of(write_vcf(c(paste0(lines, " "), "  "))))
  for (compression in c("none", "gzip", "bgzip")) {
    file <- write_vcf(lines, compression)
    same(scan_of(file))
    expect_identical(scan_of(file, markers = c("m3", "m77"))$z_grade, expected$z_grade[c(3, 77)])
  }
})

test_that("multi-allelic, haploid and partial VCF calls are read", {
  several <- random_genotypes(people, 3, c("A", "C", "T"))
  scan <- scan_of(write_vcf(vcf_lines(several)))
  expect_identical(scan$allele, rep("C,A,T", 3))
  expect_single_tests(scan, function(marker, allele) {
    tau_test(cbind(people, several), c("grade", "weight"), marker)
  })
  lines <- vcf_lines(genotypes[, 71:72], "X")
  haploid <- sub(
    "\t./.",
    "\t./1",
    gsub("\t([01])/\\1(?=\t|$)", "\t\\1", lines, perl = TRUE),
    fixed = TRUE
  )
  expect_identical(scan_of(write_vcf(haploid))$statistic, scan_of(write_vcf(lines))$statistic)
})

test_that("transmissions equal PLINK's at every marker, X included", {
  skip_if(!nzchar(Sys.which("plink1.9")), "plink1.9 is not installed")
  trios <- transform(
    as.data.frame(simulate_association(301)),
    sex = as.integer(sex),
    status = 1 + (id == "3")
  )
  trios[is.na(trios$father), c("father", "mother")] <- "0"
  calls <- cbind(random_genotypes(trios, 100), random_genotypes(trios, 100, x_linked = TRUE))
  colnames(calls) <- paste0("m", 1:200)
  calls[sample(length(calls), 500)] <- c("A/A", "G/G")
  stem <- sub(".bed$", "", write_bed(trios, calls, rep(c(1, 23), each = 100)))
  system2(
    "plink1.9",
    c("--bfile", stem, "--tdt --keep-allele-order --out", stem),
    stdout = FALSE,
    stderr = FALSE
  )
  plink <- read.table(paste0(stem, ".tdt"), header = TRUE)
  scan <- association_scan(read_pedigree(paste0(stem, ".fam")), "affected", stem, "tdt")
  expect_equal(list(scan$transmitted, scan$untransmitted), list(plink$T, plink$U), tolerance = 0)
})

test_that("scans of the real families equal the single-marker tests, from each format", {
  from_each_format <- function(data, calls) {
    rownames(calls) <- paste(data$famid, data$id, sep = "_")
    order <- sample(nrow(data))
    expected <- t(sapply(colnames(calls), function(marker) {
      unlist(quietly(fbat_test(
        cbind(data[c("famid", "id", "father", "mother", "affected")], snp = calls[, marker]),
        "affected",
        "snp"
      ))[c("families", "statistic")])
    }))
    ped <- tempfile(fileext = ".ped")
    writeLines(
      c(
        paste(colnames(calls), collapse = " "),
        paste(
          data$famid, data$id, "0 0 0 0",
          apply(replace(calls, is.na(calls), "0/0"), 1, paste, collapse = " ")
        )[order]
      ),
      ped
    )
    files <- c(
      ped,
      write_bed(cbind(data, status = 0)[order, ], calls[order, ]),
      write_vcf(vcf_lines(calls[order, ]), "gzip")
    )
    for (file in files) {
      expect_close(
        scan_of(file, "affected", "fbat", data = data)[c("families", "statistic")],
        expected,
        1e-10
      )
    }
    expected
  }
  t1d <- t1d_families()
  calls <- array(
    c(NA, "G/G", "A/G", "A/A")[as.integer(t1d$genotypes@.Data) + 1],
    dim(t1d$genotypes),
    dimnames(t1d$genotypes)
  )
  expected <- from_each_format(quietly(as_pedigree(t1d$pedData)), calls)
  expect_close(
    scan_of(t1d$genotypes, "affected", "fbat", data = t1d$pedData)$statistic,
    expected[, 2],
    1e-10
  )
  crohn <- read_pedigree(reference_path("data", "crohn.ped"))
  calls <- sapply(crohn[-(1:6)], function(x) {
    chartr(paste(unique(unlist(strsplit(na.omit(x), "/"))), collapse = ""), "AG", x)
  })
  expect_close(
    scan_of(NULL, "affected", "fbat", data = crohn)$statistic,
    from_each_format(crohn, calls)[, 2],
    1e-10
  )
})

test_that("markers are selected, filtered, skipped and counted", {
  expect_identical(scan_of(bed, chromosome = "chrX")$marker, paste0("m", 71:79))
  expect_identical(scan_of(bed, region = c("1:39-45", "2:41-42"))$marker, paste0("m", 39:42))
  whole <- scan_of(bed)
  filtered <- scan_of(bed, min_frequency = 0.47, min_families = 60)
  expect_identical(
    filtered$marker,
    with(whole, marker[abs(frequency - 0.5) <= 0.03 & families >= 60])
  )
  expect_match(printed(filtered), paste("Filtered out:", 79 - nrow(filtered)))
  odd <- replace(genotypes, col(genotypes) == 1, "A/A")
  expect_message(
    scan <- association_scan(people, "grade", write_bed(people, odd, c(1, "Y", 26, rep(2, 76)))),
    "Skipped 2 markers"
  )
  expect_identical(scan$reason[1:2], c("one allele", NA))
  expect_match(printed(scan), "No result: 1 \\(one allele\\)")
  expect_refusal(scan_of(bed, chromosome = 9), "The chromosomes are")
  expect_refusal(scan_of(bed, offset = 0), "no option `offset`")
  expect_plot(plot(whole))
  expect_plot(plot(whole, "qq"))
})

test_that("a scan's plots keep to their panel", {
  scan <- scan_of(bed)
  withr::local_pdf(NULL)
  par(mfrow = c(2, 2))
  layout <- par(c("mfrow", "mar", "xpd"))
  plot(scan, threshold = 0.5)
  expect_identical(par("mfg")[1:2], c(1L, 1L))
  plot(scan, "qq")
  expect_identical(par("mfg")[1:2], 1:2)
  expect_identical(par(names(layout)), layout)
})

test_that("p-values past underflow keep their logarithm", {
  trios <- one_sibship("A/G", "A/G", "A/A", 1)[rep(1:3, 5000), ]
  trios$famid <- rep(1:5000, each = 3)
  scan <- association_scan(trios, "trait", test = "tdt")
  expect_close(
    scan$neg_log10_p,
    -pchisq(10000, 1, lower.tail = FALSE, log.p = TRUE) / log(10),
    1e-12
  )
  expect_gt(scan$p.value, 0)
  expect_identical(scan$families, 5000L)
})

test_that("people are matched by name, and the unmatched are reported", {
  rownames(genotypes)[1] <- "0099_x"
  expect_message(
    scan <- association_scan(people, "grade", genotypes[, 1:2]),
    "1 person without genotypes \\(1 1\\); 1 sample"
  )
  expect_identical(attr(scan, "unmatched")$samples$id, "0099_x")
  expect_refusal(scan_of(unname(genotypes)), "never matched by position")
  expect_refusal(
    scan_of(`rownames<-`(genotypes, paste0("s", seq_len(nrow(people))))),
    "Nobody .*\"1 1\".*\"s1\""
  )
  expect_refusal(scan_of(`rownames<-`(genotypes, people$id)), "more than one person")
})

test_that("damaged files are refused with the cause", {
  damaged <- function(change, file = write_bed(people, genotypes)) {
    writeBin(change(readBin(file, "raw", file.size(file))), file)
    read_genotypes(file)
  }
  expect_refusal(damaged(rev), "magic bytes")
  expect_refusal(damaged(function(bytes) replace(bytes, 3, as.raw(0))), "marker by marker")
  expect_refusal(damaged(function(bytes) head(bytes, -1)), "size .* 79 markers .* 473 people")
  lonely <- write_bed(people, genotypes)
  unlink(sub("bed$", "bim", lonely))
  expect_refusal(read_genotypes(lonely), "needs its .bim file")
  lines <- vcf_lines(genotypes)
  expect_refusal(
    read_genotypes(write_vcf(replace(lines, 9, sub("\t[^\t]*$", "", lines[9])))),
    "Line 9 .* has 472 samples"
  )
  expect_refusal(
    scan_of(write_vcf(replace(lines, 9, sub("0/1", "0/7", lines[9])))),
    "Line 9 .*\"0/7\""
  )
  expect_refusal(read_genotypes(write_vcf(lines[-2])), "#CHROM")
  expect_refusal(damaged(function(bytes) head(bytes, -200), write_vcf(lines, "gzip")), "truncated")
  expect_refusal(
    damaged(function(bytes) head(bytes, -28), write_vcf(lines, "bgzip")),
    "end-of-file block"
  )
  expect_refusal(
    damaged(function(bytes) replace(bytes, 900, !bytes[900]), write_vcf(lines, "bgzip")),
    "damaged"
  )
})

test_that("saved genotypes open again, and notice that their files changed", {
  file <- write_bed(people, genotypes, chromosome)
  saved <- unserialize(serialize(read_genotypes(file), NULL))
  expect_match(printed(saved), "473 people at 79 markers, on disk")
  expect_identical(scan_of(saved), scan_of(bed))
  write_bed(people[473:1, ], genotypes[473:1, ], chromosome, sub(".bed$", "", file))
  Sys.setFileTime(file, Sys.time() + 5)
  expect_message(scan <- association_scan(people, c("grade", "weight"), saved), "has changed")
  expect_identical(scan$statistic, scan_of(bed)$statistic)
  expect_refusal(scan_of(`$<-`(saved, format_version, 99)), "format version 99")
})

test_that("ids that the package made up are never matched", {
  unnamed <- data.frame(
    famid = rep(1:43, each = 3),
    relation = c("father", "mother", "proband"),
    grade = 1:129
  )
  for (data in list(unnamed, as_pedigree(unnamed))) {
    expect_refusal(scan_of(bed, "grade", data = data), "no ids")
  }
})

test_that("a .ped file's chromosomes stay with its markers", {
  ped <- tempfile(fileext = ".ped")
  writeLines(
    paste(
      do.call(paste, people[c("famid", "id", "father", "mother", "sex", "status")]),
      genotypes[, 71], genotypes[, 1]
    ),
    ped
  )
  method <- function(chromosomes, change = identity) {
    writeLines(paste(chromosomes, c("first", "second"), 1:2), sub("ped$", "map", ped))
    quietly(tdt_test(change(read_pedigree(ped)), "affected", "first"))$method
  }
  for (change in list(identity, function(x) transform(x, z = 1), function(x) cbind(x, z = 1))) {
    expect_match(method(c(23, 1), change), "X-linked")
  }
  expect_false(grepl("X-linked", method(c(23, 29))))
  expect_close(
    scan_of(bed, genotype = "A/A")$statistic,
    scan_of(bed, model = "recessive")$statistic,
    1e-10
  )
  expect_refusal(scan_of(bed, x_linked = "M71"), "no marker \"M71\"")
})
