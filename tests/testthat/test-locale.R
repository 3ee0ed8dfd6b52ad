in_c_locale <- function(code) withr::with_locale(c(LC_CTYPE = "C", LC_COLLATE = "C"), code)

# As read.csv() gives the text of a file in that encoding.
unmarked <- function(x, encoding) vapply(iconv(x, "UTF-8", encoding, toRaw = TRUE), rawToChar, "")

test_that("ids beyond ASCII find their samples and rows, in any locale and encoding", {
  study <- seeded(null_trios(30, 4))
  calls <- copies_as_calls(study)
  expected <- tdt_scan(study, calls_as_vcf(calls))$transmitted
  named <- function(id) {
    ifelse(id %in% c(0, NA), "0", paste0("M\u00fcl", study$people$famid, "_", id))
  }
  ids <- lapply(study$people[c("id", "father", "mother")], named)
  for (encoding in c("UTF-8", "latin1")) {
    people <- replace(study$people, names(ids), lapply(ids, unmarked, encoding))
    rownames(calls) <- rownames(study$copies) <- people$id
    vcf <- in_c_locale(calls_as_vcf(calls))
    in_c_locale(write.csv(people, file <- tempfile(fileext = ".csv"), row.names = FALSE))
    for (within in list(in_c_locale, identity)) {
      within({
        pedigree <- as_pedigree(people)
        for (data in list(people, pedigree, quietly(read_pedigree(file)))) {
          for (genotypes in list(vcf, study$copies)) {
            expect_identical(tdt_scan(list(people = data), genotypes)$transmitted, expected)
          }
        }
      })
    }
    traits <- data.frame(id = people$id, weight = 1)
    expect_identical(in_c_locale(nrow(merge(quietly(read_pedigree(file)), traits))), 90L)
    expect_true(in_c_locale(all(as_pedigree(people)$id == people$id)))
  }
})
