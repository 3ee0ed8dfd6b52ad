set.seed(1)
people <- cbind(random_pedigree(20), status = 1, grade = sample(4, 240, TRUE))
genotypes <- random_genotypes(people, 50)
bed <- write_bed(people, genotypes)
run <- function(..., source = bed) association_scan(people, "grade", source, chunk_size = 8, ...)
chunk_files <- function(folder) list.files(folder, "^chunk", full.names = TRUE)

test_that("a rerun does only the chunks that are absent or damaged", {
  folder <- withr::local_tempdir()
  expect_identical(run(checkpoint = folder), run())
  files <- chunk_files(folder)
  expect_length(files, 7)
  unlink(files[2])
  writeLines("cut short", files[3])
  marked <- readRDS(files[1])
  marked$found$columns$families[1] <- -1L
  saveRDS(marked, files[1])
  rerun <- run(checkpoint = folder, min_families = 0)
  expect_identical(rerun$families, replace(run()$families, 1, -1L))
  expect_identical(rerun$statistic, run()$statistic)
})

test_that("a checkpoint of other inputs is refused", {
  folder <- withr::local_tempdir()
  run(checkpoint = folder)
  expect_refusal(run(checkpoint = folder, model = "dominant"), "the options differ")
  expect_refusal(run(checkpoint = folder, subset = sex == 1), "the traits differ")
  expect_refusal(
    run(checkpoint = folder, source = write_bed(people, replace(genotypes, 1:9, NA))),
    "the genotypes differ"
  )
  unlink(file.path(folder, "manifest.rds"))
  expect_refusal(run(checkpoint = folder), "lost its manifest")
})

test_that("one scan never takes another's chunks, or replaces its manifest", {
  folders <- replicate(2, tempfile())
  run(checkpoint = folders[1])
  run(checkpoint = folders[2], model = "dominant")
  file.copy(chunk_files(folders[2]), folders[1], overwrite = TRUE)
  expect_identical(run(checkpoint = folders[1]), run())
  manifest <- file.path(folders[1], "manifest.rds")
  before <- readRDS(manifest)
  kinstat:::save_atomically(list(id = "late"), manifest, replace = FALSE)
  expect_identical(readRDS(manifest), before)
})

test_that("a file that is cut short is never kept, and an empty name is refused", {
  folder <- withr::local_tempdir()
  cut_short <- function(object, file) {
    saveRDS(object, file)
    writeBin(head(readBin(file, "raw", 1e4), -20), file)
  }
  expect_refusal(
    kinstat:::save_atomically(
      list(runif(99)),
      file.path(folder, "manifest.rds"),
      write = cut_short
    ),
    "room to spare"
  )
  expect_length(list.files(folder), 0)
  expect_refusal(run(checkpoint = ""), "the name of a folder")
})

test_that("a checkpoint of format 1 keeps its draws, and gains the call rates", {
  folder <- withr::local_tempdir()
  first <- run(checkpoint = folder, draws = 20)
  for (file in list.files(folder, full.names = TRUE)) {
    saved <- modifyList(readRDS(file), list(format_version = 1L, id = NULL, markers = NULL))
    if (is.null(saved$found)) {
      saved$inputs$filters <- NULL
      # The third chunk's first marker was once taken for X-linked.
      saved$inputs$markers$x_linked[17] <- TRUE
    } else {
      saved$found$columns$p_value[1] <- 0.123
      saved$found <- list(
        columns = modifyList(saved$found$columns, list(call_rate = NULL)),
        z = saved$found$z
      )
    }
    saveRDS(saved, file)
  }
  resumed <- run(checkpoint = folder, draws = 20)
  expect_identical(resumed$p.value, replace(first$p.value, c(1, 9, 25, 33, 41, 49), 0.123))
  expect_identical(resumed$call_rate, first$call_rate)
})

test_that("a file that is replaced during a scan stops it, and leaves no chunk of the new file", {
  file <- write_bed(people, genotypes)
  other <- write_bed(people, genotypes[, 50:1])
  Sys.setFileTime(c(file, other), "2020-02-02")
  folder <- withr::local_tempdir()
  swap <- function() {
    if (file.exists(other) && file.rename(other, file)) Sys.setFileTime(file, "2020-02-02")
  }
  suppressMessages(trace(
    "save_chunk",
    exit = as.call(list(swap)),
    print = FALSE,
    where = asNamespace("kinstat")
  ))
  withr::defer(suppressMessages(untrace("save_chunk", where = asNamespace("kinstat"))))
  skip_on_os("windows")
  expect_refusal(run(checkpoint = folder, source = file), "was changed or removed")
  expect_length(chunk_files(folder), 1)
})

test_that("chunks of plain gzip give the whole scan, and leave no temporary file", {
  file <- write_vcf(vcf_lines(genotypes), "gzip")
  whole <- run(source = file)
  expect_identical(run(source = read_genotypes(file)), whole)
  folder <- withr::local_tempdir()
  expect_identical(run(source = read_genotypes(file), checkpoint = folder), whole)
  unlink(chunk_files(folder)[c(2, 6)])
  expect_identical(run(source = read_genotypes(file), checkpoint = folder), whole)
  expect_length(list.files(tempdir(), "^kinstat-"), 0)
})

test_that("workers give the local result, and a killed one loses only its chunk", {
  skip_if_not_installed("future")
  skip_on_cran()
  skip_on_os("windows")
  local <- seeded(run(draws = 200))
  gzipped <- write_vcf(vcf_lines(genotypes), "gzip")
  from_vcf <- run(source = gzipped)
  slow <- function(...) seeded(run(draws = 20000, markers = paste0("m", 1:48), ...))
  whole <- slow()
  withr::defer(future::plan("sequential"))
  future::plan("multisession", workers = 2)
  expect_identical(seeded(run(draws = 200)), local)
  expect_identical(run(source = gzipped), from_vcf)
  expect_identical(run(source = read_genotypes(gzipped)), from_vcf)

  folder <- withr::local_tempdir()
  victim <- future::value(future::future(Sys.getpid()))
  kill <- sprintf("[ -f %s/chunk-000001.rds ] && kill -9 %d && break", folder, victim)
  watch <- sprintf("for i in $(seq 3000); do %s; sleep 0.01; done", kill)
  system2("sh", c("-c", shQuote(watch)), wait = FALSE)
  # Newer versions of future replace a worker that dies between chunks, and the scan goes on.
  outcome <- tryCatch(quietly(slow(checkpoint = folder)), kinstat_error = identity)
  if (inherits(outcome, "error")) {
    expect_match(conditionMessage(outcome), "A worker failed.*Finished chunks are kept")
    expect_true(length(chunk_files(folder)) %in% 1:5)
  } else {
    expect_identical(outcome, whole)
  }
  try(future::plan("sequential"), silent = TRUE)
  future::plan("multisession", workers = 2)
  expect_identical(slow(checkpoint = folder), whole)
})
