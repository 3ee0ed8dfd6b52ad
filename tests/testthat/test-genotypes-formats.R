columns_of <- function(scan) as.data.frame(lapply(scan, identity))

# Calls that make plink2 choose each of its ways to store a record.
varied_calls <- function(n) {
  draw <- function(chances, missing = 0.01) {
    allele <- function() sample(length(chances), n, TRUE, chances) - 1
    replace(paste0(allele(), sample(c("/", "|"), n, TRUE), allele()), runif(n) < missing, "./.")
  }
  nearly <- function(calls) replace(calls, sample(n, 3), c("0/1", "1/1", "./."))
  common <- draw(c(5, 5))
  calls <- list(
    common,
    nearly(common),
    nearly(chartr("01", "10", common)),
    nearly(common),
    draw(c(90, 10)),
    draw(c(10, 90)),
    draw(c(199, 1)),
    draw(c(1, 199)),
    draw(c(5, 5), missing = 0.98),
    rep("./.", n)
  )
  alternates <- c(rep(1, length(calls)), rep(c(2, 3, 4, 5, 6, 17, 18), each = 2))
  for (k in seq_along(alternates)[-seq_along(calls)]) {
    # The further alleles are listed one way if they are rare, and another if not.
    rare <- replace(draw(c(5, 5)), sample(n, 2), paste0(0:1, "/", alternates[k]))
    calls[[k]] <- if (k %% 2 == 0) draw(c(alternates[k], rep(1, alternates[k]))) else rare
  }
  list(
    calls = matrix(unlist(calls), n, dimnames = list(paste0("s", seq_len(n)), NULL)),
    alt = vapply(alternates, function(k) paste0("A", strrep("C", seq_len(k)), collapse = ","), "")
  )
}

# With a continuous trait, any call that is misread changes the result.
scan_unrelated <- function(source, n) {
  people <- seeded(data.frame(famid = seq_len(n), id = paste0("s", seq_len(n)), y = rnorm(n)))
  columns_of(quietly(association_scan(people, "y", source, design = "population")))
}

test_that("every kind of .pgen record, and BCF, give the calls of the VCF", {
  set.seed(1)
  kinds <- integer()
  for (n in c(255, 256, 2501)) {
    made <- varied_calls(n)
    vcf <- calls_as_vcf(made$calls, alt = made$alt, header = contig_lines(1))
    expected <- scan_unrelated(vcf, n)
    stem <- by_plink2(vcf, "--make-pgen")
    expect_identical(scan_unrelated(stem, n), expected)
    expect_identical(scan_unrelated(as_bcf(vcf), n), expected)
    kinds <- c(kinds, as.integer(readBin(paste0(stem, ".pgen"), "raw", 44)[21:44]))
  }
  expect_setequal(kinds %% 8, c(0:4, 6:7))
  expect_true(any(bitwAnd(kinds, 8) > 0) && any(bitwAnd(kinds, 16) > 0))
  expect_identical(scan_unrelated(read_genotypes(as_bcf(vcf, "u")), n), expected)
  expect_close(expected$call_rate, colMeans(made$calls != "./."))
  # A record that is stored as differences finds its base, however the markers are chosen.
  people <- seeded(data.frame(famid = seq_len(n), id = rownames(made$calls), y = rnorm(n)))
  alone <- tau_test(people, "y", "m4", design = "population", genotypes = stem)
  expect_close(alone$statistic, expected$statistic[4])
})

set.seed(2)
trios <- x_linked_trios(120, 60)
trios$copies[, 1:50] <- null_trios(120, 50, 0.003, 0.5)$copies
on_x <- 51:60
males <- trios$people$sex == 1
trios$copies[sample(length(trios$copies), 200)] <- NA
calls <- copies_as_calls(trios)
calls[males, on_x] <- substr(calls[males, on_x], 1, 1)
chromosome <- rep(c("1", "2", "X"), c(25, 25, 10))
header <- contig_lines(c(1, 2, "X"), c(2e8, 2e8, 156040895))
vcf <- calls_as_vcf(calls, chromosome, id = ".", header = header)
expected <- columns_of(tdt_scan(trios, vcf))

test_that("each format that plink2 and bcftools write from the same calls gives the same scan", {
  expect_identical(expected$marker[1], "1:10000001:A:G")
  expect_identical(sum(expected$mendel_errors), 0L)
  sexes <- tempfile()
  writeLines(c("#IID SEX", paste(rownames(calls), trios$people$sex)), sexes)
  written <- function(...) by_plink2(vcf, "--update-sex", sexes, ...)
  sources <- list(
    written("--make-bed"),
    written("--make-pgen"),
    written("--make-pgen format=2"),
    paste0(written("--make-bpgen"), ".pgen"),
    paste0(written("--export vcf bgz"), ".vcf.gz"),
    paste0(written("--export bcf"), ".bcf"),
    as_bcf(vcf)
  )
  for (source in sources) {
    expect_identical(columns_of(tdt_scan(trios, source)), expected)
    expect_identical(columns_of(on_threads(3, tdt_scan(trios, read_genotypes(source)))), expected)
  }
  file.rename(paste0(sources[[1]], ".bed"), paste0(sources[[1]], ".pgen"))
  expect_identical(columns_of(tdt_scan(trios, sources[[1]])), expected)
  one <- quietly(tdt_test(trios$people, "ill", "2:10000030:A:G", genotypes = sources[[2]]))
  expect_identical(one$p.value, expected$p.value[30])
})

test_that("dosages are used as their hard calls, and the result says so", {
  fields <- calls[, 1:5]
  dosage <- abs(trios$copies[, 1:5] - 0.05)
  fields[] <- paste0(fields, ":", replace(dosage, is.na(dosage), 0.5))
  file <- calls_as_vcf(fields, format = "GT:DS", header = header)
  for (source in list(file, as_bcf(file), by_plink2(file, "--make-pgen", input = "dosage=DS"))) {
    scan <- tdt_scan(trios, source)
    expect_identical(scan$statistic, expected$statistic[1:5])
    expect_match(printed(scan), "5 markers with dosages: only the hard calls are used")
  }
})

test_that("several files are read as one, with samples in any order", {
  part <- function(name, rows = sample(nrow(calls)), ...) {
    own <- chromosome == name
    calls_as_vcf(calls[rows, own], name, 1e7 + which(own), id = ".", header = header, ...)
  }
  files <- c(part("1", compression = "gzip"), part("2"), part("X"))
  expect_identical(columns_of(tdt_scan(trios, files)), expected)
  opened <- read_genotypes(files)
  expect_match(printed(opened), "360 people at 60 markers")
  expect_identical(
    columns_of(tdt_scan(trios, opened, checkpoint = tempfile(), chunk_size = 7)),
    expected
  )
  expect_identical(tdt_scan(trios, opened, chromosome = c(2, 23))$p.value, expected$p.value[26:60])
  expect_message(fewer <- read_genotypes(c(part("1", -1), files[2])), "lacks 1")
  expect_close(tdt_scan(trios, fewer)$call_rate[1:25], colSums(calls[-1, 1:25] != "./.") / 360)
  expect_refusal(read_genotypes(files[c(2, 2)]), "given twice")
  strangers <- calls_as_vcf(`rownames<-`(calls, paste0("s", 1:360)))
  expect_refusal(read_genotypes(c(files[2], strangers)), "no sample in common")
  mixed <- c(files[1], by_plink2(files[2], "--make-pgen"), as_bcf(files[3]))
  expect_identical(columns_of(tdt_scan(trios, mixed)), expected)
})

test_that("what is legal but cannot be tested is missing and counted", {
  odd <- calls[, rep(20, 6)]
  odd[, 2] <- paste0("|", odd[, 2])
  odd[1:2, 3] <- c("0/0/1", "0|1|1|1")
  odd[, 4] <- "7"
  odd[, 5] <- "./."
  alt <- c(rep("G", 4), "G,T", paste0("A", strrep("C", 1:300), collapse = ","))
  file <- calls_as_vcf(odd, alt = alt, format = c("GT", "GT", "GT", "DP", "GT", "GT"))
  cat("1\t20000000\tbare\tA\t.\t.\t.\t.\n", file = file, append = TRUE)
  scan <- tdt_scan(trios, file)
  expect_identical(scan$statistic[1:2], expected$statistic[c(20, 20)])
  expect_close(scan$call_rate[3], sum(odd[-(1:2), 3] != "./.") / 360)
  expect_identical(scan$reason[4:7], rep("no genotypes", 4))
  untestable <- 2 + sum(odd[, 6] != "./.")
  expect_match(printed(scan), paste(untestable, "calls polyploid.* 2 records without GT"))
  for (marker in scan$marker[4:7]) {
    test <- fbat_test(trios$people, "ill", marker, model = "dominant", genotypes = file)
    expect_identical(test$reason, "no genotypes")
  }
})

test_that("an allele that nobody in the study carries does not make a joint test", {
  own <- calls[, rep(20, 3)]
  own[, 2] <- chartr("1", "2", own[, 2])
  own[, 3] <- chartr("01", "21", own[, 3])
  file <- calls_as_vcf(rbind(own, outsider = "1/2"), alt = c("G,<NON_REF>", "*,G", "G,T"))
  scan <- tdt_scan(trios, file, checkpoint = tempfile(), chunk_size = 2)
  expect_identical(paste(scan$allele, scan$other_allele), c("G A", "G A", "G T"))
  for (column in c("frequency", "z_ill", "transmitted")) {
    expect_identical(scan[[column]], expected[[column]][rep(20, 3)])
  }
  test <- tdt_test(trios$people, "ill", "m2", genotypes = file)
  expect_identical(
    test[c("allele", "transmitted")],
    list(allele = "G", transmitted = scan$transmitted[1])
  )
})

test_that("a dash is a deletion allele, unless it only marks failed calls", {
  letters <- chartr("01.", "AG0", calls[, 20])
  marker <- list(
    snp = letters,
    indel = chartr("G", "-", letters),
    array = chartr("0", "-", letters)
  )
  ped <- tempfile(fileext = ".ped")
  fields <- chartr("/", " ", do.call(paste, marker))
  writeLines(
    c("snp indel array", paste(trios$people$famid, trios$people$id, "0 0 0 0", fields)),
    ped
  )
  expect_close(tdt_scan(trios, ped)$statistic, expected$statistic[rep(20, 3)])
  in_columns <- list(people = cbind(trios$people, marker))
  expect_close(tdt_scan(in_columns, NULL)$statistic, expected$statistic[rep(20, 3)])
})

test_that("a negative position drops a marker, and a link keeps its own companions", {
  bed <- copies_as_bed(trios$people, trios$copies[, 1:3], position = c(5, -6, 7))
  scan <- tdt_scan(trios, bed)
  expect_identical(scan$z_ill, expected$z_ill[c(1, 3)])
  expect_match(printed(scan), "Dropped 1 marker with a negative position")
  skip_on_os("windows")
  linked <- copies_as_bed(trios$people, trios$copies[, 4:6], chromosome = 9)
  unlink(linked)
  file.symlink(bed, linked)
  scan <- tdt_scan(trios, linked)
  expect_identical(list(scan$chromosome, scan$z_ill), list(rep("9", 3), expected$z_ill[1:3]))
})

test_that("damaged .pgen and BCF files are refused with the cause", {
  damaged <- function(file, change) {
    writeBin(change(readBin(file, "raw", file.size(file))), file)
    read_genotypes(file)
  }
  pgen <- function() paste0(by_plink2(vcf, "--make-pgen"), ".pgen")
  expect_refusal(damaged(pgen(), rev), "magic bytes")
  expect_refusal(damaged(pgen(), function(x) head(x, -1)), "truncated")
  expect_refusal(damaged(pgen(), function(x) replace(x, 7, as.raw(255))), "do not belong together")
  expect_refusal(damaged(pgen(), function(x) replace(x, 3, as.raw(7))), "storage mode 0x07")
  expect_refusal(damaged(as_bcf(vcf), function(x) head(x, -28)), "end-of-file block")
  plain <- function(change) {
    connection <- gzfile(as_bcf(vcf), "rb")
    on.exit(close(connection))
    file <- tempfile(fileext = ".bcf")
    writeBin(readBin(connection, "raw", 1e6), file)
    damaged(file, change)
  }
  expect_refusal(plain(function(x) head(x, -9)), "truncated")
  expect_refusal(plain(function(x) replace(x, 9, as.raw(255))), "over 256 MB")
})

test_that("a .pgen is never read with another fileset's lists", {
  stem <- by_plink2(vcf, "--make-pgen")
  sorted <- by_plink2(vcf, "--indiv-sort ascii --make-bpgen")
  file.copy(paste0(stem, c(".pvar", ".psam")), paste0(sorted, c(".pvar", ".psam")))
  expect_refusal(read_genotypes(sorted), "Remove the pair")
  unlink(paste0(sorted, ".pvar"))
  expect_refusal(read_genotypes(sorted), "needs its .pvar")

  made <- seeded(varied_calls(300))
  stem <- by_plink2(calls_as_vcf(chartr("|", "/", made$calls), alt = made$alt), "--make-pgen")
  pvar <- paste0(stem, ".pvar")
  writeLines(sub("\tAC,ACC,ACCC\t", "\tAC,ACC\t", readLines(pvar)), pvar)
  people <- data.frame(famid = 1:300, id = rownames(made$calls), y = 1:300)
  expect_refusal(association_scan(people, "y", stem, design = "population"), "Record 13 .*\\.pvar")
})

test_that("reference blocks, local depths and an unfinished line are noticed", {
  fields <- calls[, 20, drop = FALSE]
  fields[] <- paste0(fields, ":", c("0,0", rep("4,5", 359)), ":.")
  file <- calls_as_vcf(fields, format = "GT:LAD:LEN")
  writeBin(head(readBin(file, "raw", 1e6), -1), file)
  warnings <- capture_warnings(scan <- tdt_scan(trios, file))
  expect_match(paste(warnings, collapse = " "), "1 call made without any reads.*reference blocks")
  expect_match(printed(scan), "no line end")
})

test_that("a file past a limit is refused before its memory is taken", {
  skip_on_cran()
  skip_if(Sys.info()[["sysname"]] != "Linux")
  for (extension in c(".ped", ".vcf")) {
    file <- withr::local_tempfile(fileext = extension)
    run_program("truncate", "-s 3G", file)
    code <- sprintf("options(kinstat.threads = 1); try(kinstat::read_genotypes('%s'))", file)
    rscript <- shQuote(file.path(R.home("bin"), "Rscript"))
    command <- paste("ulimit -v 2000000;", rscript, "-e", shQuote(code), "2>&1")
    output <- withr::with_envvar(c(OPENBLAS_NUM_THREADS = 1), system(command, intern = TRUE))
    expect_match(paste(output, collapse = " "), "which is the limit")
  }
})

test_that("the specification's examples are read, and the real trio gives PLINK's counts", {
  for (file in list.files(reference_path("files", "hts-specs"), full.names = TRUE)) {
    lines <- readLines(file, warn = FALSE)
    samples <- strsplit(grep("^#CHROM", lines, value = TRUE), "\t")[[1]][-(1:9)]
    records <- sum(grepl("^[^#]", lines))
    if (length(samples) == 0 || records == 0) {
      expect_refusal(read_genotypes(file), "no samples|no markers")
      next
    }
    people <- data.frame(famid = seq_along(samples), id = samples, sex = 2, y = seq_along(samples))
    scan <- quietly(association_scan(people, "y", file, design = "population"))
    expect_identical(nrow(scan) + attr(scan, "skipped"), records)
  }
  trio <- read_pedigree(reference_path("files", "slivar", "ashk-trio.ped"))
  file <- reference_path("files", "slivar", "ashk-trio.vcf.gz")
  scan <- quietly(association_scan(trio, "affected", file, "tdt"))
  expect_identical(c(nrow(scan), sum(scan$mendel_errors)), c(9940L, 91L))
  expect_identical(nrow(quietly(mendel_errors(trio, as_bcf(file)))), 91L)
})

test_that("a marker with a list of ids is found by each of them", {
  study <- seeded(null_trios(60, 4))
  calls <- copies_as_calls(study)
  listed <- calls_as_vcf(calls, id = c("esv9;rs1;rs2", "rs3;rs4", "rs4", "rs5;rs5"))
  plain <- calls_as_vcf(calls, id = c("rs2", "rs3", "rs4", "rs5"))
  same <- function(analyse) expect_identical(analyse(listed), analyse(plain))
  for (name in c("rs2", "rs3", "rs4", "rs5")) {
    same(function(file) quietly(tdt_test(study$people, "ill", name, genotypes = file))$statistic)
  }
  same(function(file) {
    tdt_scan(study, file, markers = c("rs3", "rs2"), allele = c("A", "G"))$transmitted
  })
  same(function(file) quietly(tdt_scan(study, file, x_linked = "rs2"))$transmitted)
  same(function(file) {
    regions <- list(a = c("rs2", "rs3"), b = c("rs5", "rs2"))
    weights <- c(rs5 = 1, rs3 = 2, rs2 = 7)
    seeded(quietly(region_scan(study$people, "ill", file, regions, "fbat", 0.5, weights)))$p.value
  })
  expect_identical(tdt_scan(study, listed, markers = c("rs1", "rs2"))$marker, "esv9;rs1;rs2")
  written <- quietly(write_scan(tdt_scan(study, listed), tempfile()))
  expect_identical(read.delim(written)$rsid, c("rs1", "rs3", "rs4", "rs5"))
})
