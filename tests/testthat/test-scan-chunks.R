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

  folder <- withr::local_tempdir()
  victim <- future::value(future::future(Sys.getpid()))
  system2(
    "sh",
    c(
      "-c",
      shQuote(sprintf(
        "for i in $(seq 3000); do [ -f %s/chunk-000001.rds ] && kill -9 %d && break; sleep 0.01; done",
        folder,
        victim
      ))
    ),
    wait = FALSE
  )
  expect_refusal(slow(checkpoint = folder), "A worker failed.*Finished chunks are kept")
  expect_true(length(chunk_files(folder)) %in% 1:5)
  try(future::plan("sequential"), silent = TRUE)
  future::plan("multisession", workers = 2)
  expect_identical(slow(checkpoint = folder), whole)
})
