# Other people's files, against counts made from their lines with none of the package's code.
other_file <- function(...) reference_path("files", ...)

fields_of <- function(file, sep = "\\s+", columns = 1:6, skip = 0) {
  lines <- trimws(readLines(file, warn = FALSE))
  lines <- lines[seq_along(lines) > skip & nzchar(lines) & !startsWith(lines, "#")]
  fields <- do.call(rbind, lapply(strsplit(lines, sep), `[`, columns))
  stats::setNames(as.data.frame(fields), c("famid", "id", "father", "mother", "sex", "status"))
}

expect_as_in_file <- function(people, raw, within = raw$famid) {
  known <- function(id) replace(id, id %in% c("0", "-9", "None"), NA)
  expect_identical(people$id, raw$id)
  expect_identical(c(people$father, people$mother), known(c(raw$father, raw$mother)))
  expect_identical(people$sex %in% "male", raw$sex %in% c("1", "M", "male"))
  expect_identical(people$sex %in% "female", raw$sex %in% c("2", "F", "female"))
  key <- function(id) paste(within, id)
  links <- sum(c(key(raw$father), key(raw$mother)) %in% key(raw$id))
  both <- !is.na(known(raw$father)) & !is.na(known(raw$mother))
  siblings <- sum(choose(table(paste(key(raw$father), raw$mother)[both]), 2))
  if (links > 0) {
    pairs <- relative_pairs(people, c("parent_child", "sibling"))
    expect_equal(c(sum(pairs$parent_child), sum(pairs$sibling)), c(links, siblings))
  }
}

test_that("linkage files of other projects are read as they are written", {
  files <- list(
    list("1000genomes/integrated_call_samples_v2.20130502.ALL.ped", sep = "\t", skip = 1),
    list("famagg/Large.ped", sep = ";"),
    list("gemini/test_extended_ped.ped"),
    list("peddy/ceph1463.ped"),
    list("peddy/h1k.ped"),
    list("slivar/ashk-trio.ped"),
    list("slivar/bug.ped"),
    list("solarius/dat50.tfam")
  )
  for (file in files) {
    file[[1]] <- other_file(file[[1]])
    raw <- do.call(fields_of, file)
    people <- suppressMessages(read_pedigree(file[[1]]))
    expect_as_in_file(people, raw, if (anyDuplicated(raw$id)) raw$famid else "")
    expect_identical(
      people$affected,
      c(0L, 1L, 0L, 1L)[match(raw$status, c(1:2, "unaffected", "affected"))]
    )
    expect_null(attr(people, "kin_markers"))
  }
  expect_refusal(read_pedigree(other_file("peddy", "a.ped")), "mom_4 .* their own ancestor")
})

test_that("Merlin's, SOLAR's and CanRisk's files are read as they are written", {
  file <- other_file("raremetal", "example2.ped")
  people <- read_pedigree(file)
  expect_as_in_file(people, fields_of(file))
  expect_equal(
    unname(as.list(people[c("QT1", "QT2", "AGE", "AGE2")])),
    unname(as.list(read.table(file)[6:9]))
  )
  expect_refusal(read_genotypes(file), "no columns .* genotypes")
  file <- other_file("solarius", "simulated.ped")
  traits <- other_file("solarius", "simulated.phen")
  people <- suppressMessages(read_pedigree(file, phenotypes = traits, status = "1/2"))
  expect_as_in_file(people, fields_of(file, ",", skip = 1))
  expect_identical(people$trait2, read.csv(traits)$trait2)
  for (name in c("d3.bwa", "d3.4x.canrisk", "d7.canrisk4")) {
    file <- other_file("canrisk", name)
    raw <- fields_of(file, columns = c(1, 4:7, 3), skip = if (name == "d3.bwa") 2 else 0)
    people <- suppressMessages(read_pedigree(file))
    expect_as_in_file(people, raw)
    expect_identical(people$proband, raw$status == "1")
  }
})

test_that("a row for each family, with scores in another file, gives the published deviation", {
  people <- suppressMessages(read_pedigree(
    other_file("ptdt", "demo_structure_file"),
    phenotypes = other_file("ptdt", "demo_prs_file"),
    status = "1/2"
  ))
  expect_identical(c(nrow(people), sum(people$proband)), c(7780L, 1945L))
  probands <- people[people$proband, ]
  score <- function(id) people$PRS[match(id, people$id)]
  middle <- (score(probands$father) + score(probands$mother)) / 2
  expect_close(mean((probands$PRS - middle) / sd(middle)), 0.03841258)
})
