clean_lines <- c(
  "famid,id,father,mother,sex,affected,weight,town",
  "Mu\u00f1oz,001,0,0,M,0,81.5,Li\u00e8ge",
  "Mu\u00f1oz,002,0,0,F,1,64.25,Oslo",
  "Mu\u00f1oz,003,001,002,F,1,NA,Rome",
  "B,001,0,0,M,NA,70,Rome"
)
clean <- list(
  famid = c(rep("Mu\u00f1oz", 3), "B"),
  id = c("001", "002", "003", "001"),
  father = c(NA, NA, "001", NA),
  mother = c(NA, NA, "002", NA),
  sex = factor(c(1, 2, 2, 1), 1:2, c("male", "female")),
  affected = c(0L, 1L, 1L, NA),
  weight = c(81.5, 64.25, NA, 70),
  town = c("Li\u00e8ge", "Oslo", "Rome", "Rome")
)

expect_clean <- function(file, ...) {
  expect_warning(pedigree <- suppressMessages(read_pedigree(file, ...)), NA)
  expect_equal(lapply(pedigree, c)[names(clean)], clean)
}

test_that("every separator, decimal mark and line end gives the clean result", {
  for (sep in c(",", ";", "\t", " ", "   ", "|", " , ")) {
    expect_clean(saved(gsub(",", sep, clean_lines)))
  }
  for (sep in c(";", "\t")) {
    expect_clean(saved(chartr(",.", paste0(sep, ","), clean_lines)))
  }
  for (end in c("\r\n", "\r")) {
    expect_clean(saved(clean_lines, end = end))
  }
  expect_clean(saved(paste0("\"", gsub(",", "\",\"", clean_lines), "\"")))
  expect_clean(saved(c("sep=;", gsub(",", ";", clean_lines))))
  expect_clean(saved(paste(clean_lines, collapse = "\n"), end = ""))
})

test_that("encodings, gzip and awkward paths give the clean result", {
  expect_clean(saved(clean_lines, mark = c(0xef, 0xbb, 0xbf)))
  expect_clean(saved(clean_lines, encoding = "UTF-16LE", mark = c(0xff, 0xfe), end = "\r\n"))
  expect_clean(saved(clean_lines, encoding = "UTF-16BE", mark = c(0xfe, 0xff)))
  expect_clean(saved(clean_lines, encoding = "UTF-16LE"))
  expect_clean(saved(clean_lines, encoding = "CP1252"))
  expect_message(read_pedigree(saved(clean_lines, encoding = "CP1252")), "Windows-1252")
  expect_clean(saved(clean_lines, encoding = "CP850"), encoding = "CP850")
  expect_clean(saved(clean_lines, ".csv.gz", open = gzfile))
  skip_if_not(l10n_info()[["UTF-8"]])
  expect_clean(saved(clean_lines, "\u00e9tude.csv"))
})

test_that("titles, comments, blank rows and empty columns are skipped", {
  expect_clean(saved(c("Family study, 2020", "# exported by the clinic", "", clean_lines)))
  expect_clean(saved(c(
    "Family,,,,,,,",
    ",,,,,,,",
    clean_lines[1:2],
    "",
    ",,,,,,,",
    clean_lines[3:5]
  )))
  expect_clean(saved(c("Family id and sex of each subject", gsub(",", " ", clean_lines))))
  expect_clean(saved(paste0(clean_lines, ",,")))
  expect_clean(saved(paste0(clean_lines, c("", rep(",", 4)))))
  expect_message(read_pedigree(saved(c("Title", clean_lines))), "Skipped 1 line")
  file <- tempfile(fileext = ".txt")
  write.table(clean, file, fileEncoding = "UTF-8")
  skip_if_not(l10n_info()[["UTF-8"]])
  expect_clean(file)
})

test_that("damaged and ambiguous tables are refused or pointed out", {
  expect_refusal(read_pedigree(saved(c(clean_lines, "B,002,0"))), "Line 6 .* has 3 fields")
  expect_refusal(read_pedigree(saved(sub("81.5", "81,5", clean_lines))), "Line 2 .* has 9 fields")
  expect_refusal(read_pedigree(saved(sub("town", "weight", clean_lines))), "`weight` twice")
  expect_refusal(read_pedigree(saved(clean_lines[1])), "no people")
  expect_refusal(read_pedigree(saved("")), "is empty")
  expect_refusal(read_pedigree("nowhere.csv"), "no file \"nowhere.csv\"")
  expect_refusal(read_pedigree(saved(clean_lines), fahter = "x"), "Unknown argument: `fahter`")
  expect_refusal(read_pedigree(saved(c("famid\tdose", "1\t1,250"))), "decimals or thousands")
  expect_identical(read_pedigree(saved(c("famid\tdose", "1\t1,250")), dec = ",")$dose, 1.25)
  expect_caution(read_pedigree(saved(sub("81.5", "\"81,5\"", clean_lines))), "\"81,5\" \\(row 1\\)")
  expect_caution(read_pedigree(saved(sub("81.5", "<5", clean_lines))), "`weight` is mostly numbers")
  expect_caution(read_pedigree(saved(sub("NA,Rome", "-9,Rome", clean_lines))), "-9 \\(row 3\\)")
  expect_caution(read_pedigree(saved(sub("NA,Rome", "999,Rome", clean_lines))), "give it in `na`")
  expect_clean(saved(sub("NA,Rome", "999,Rome", clean_lines)), na = 999)
  expect_caution(
    read_pedigree(saved(sub(",M,0,", ",M,2,", clean_lines))),
    "`affected` is coded 1/2"
  )
  whole <- saved(rep(clean_lines, 50), ".csv.gz", open = gzfile)
  writeBin(head(readBin(whole, "raw", 1e4), -12), whole)
  expect_refusal(read_pedigree(whole), "truncated")
})

test_that("ids, letters and quoted text come through unchanged", {
  people <- read_pedigree(saved(c(
    "famid,id,father,mother,sex,allele,note",
    "100000,12345678901234567,0,0,F,T,\"a \"\"b\"\", c\"",
    "1e+05,12345678901234568,0,12345678901234567,F,T,\"two\nlines\""
  )))
  expect_identical(people$famid, c("100000", "100000"))
  expect_identical(people$mother, c(NA, "12345678901234567"))
  expect_identical(as.character(people$sex), c("female", "female"))
  expect_identical(people$allele, c("T", "T"))
  expect_identical(people$note, c("a \"b\", c", "two\nlines"))
  expect_refusal(read_pedigree(saved(c("famid,id", "1,1.23457E+16"))), "cut digits")
})

test_that("logical, empty and zero-padded columns keep their meaning", {
  lines <- c("famid,flag,empty,code", "A,true,,007", "A,FALSE,NA,010")
  for (encoding in c("UTF-8", "UTF-16BE")) {
    read <- read_pedigree(saved(lines, encoding = encoding))
    expect_identical(read$flag, c(TRUE, FALSE))
    expect_identical(read$empty, c(NA, NA))
    expect_identical(read$code, c("007", "010"))
  }
})

test_that("thousands marks go where they are certain, and a bad line is quoted", {
  column <- function(...) read_pedigree(saved(c("famid;x", paste0("A;", c(...)))))$x
  expect_identical(column("1,234.5", "12.25", "1,000,000"), c(1234.5, 12.25, 1e6))
  lines <- c("famid;age;x", "A;1,5;1.234,5", "A;2,5;1\u00a0000")
  expect_identical(read_pedigree(saved(lines))$x, c(1234.5, 1000))
  expect_identical(column("114 118", "114 114"), c("114 118", "114 114"))
  titled <- saved(c("A title", clean_lines, "End of export"))
  expect_refusal(suppressMessages(read_pedigree(titled)), "Line 7 .*\"End of export\"")
})

test_that("workbooks give the clean result, on the sheet that is chosen", {
  skip_if_not_installed("openxlsx")
  skip_if_not_installed("readxl")
  file <- tempfile(fileext = ".xlsx")
  book <- openxlsx::createWorkbook()
  openxlsx::addWorksheet(book, "People")
  openxlsx::writeData(book, 1, "Family study")
  openxlsx::writeData(book, 1, as.data.frame(clean), startRow = 3, startCol = 2)
  openxlsx::saveWorkbook(book, file)
  expect_clean(file)
  zipped <- gzfile(paste0(file, ".gz"), "wb")
  writeBin(readBin(file, "raw", file.size(file)), zipped)
  close(zipped)
  expect_clean(paste0(file, ".gz"))
  openxlsx::write.xlsx(
    list(Notes = data.frame(a = 1), People = as.data.frame(clean)),
    file,
    overwrite = TRUE
  )
  expect_match(capture_messages(read_pedigree(file)), "the sheet \"People\"", all = FALSE)
  expect_clean(file)
  openxlsx::write.xlsx(list(A = data.frame(clean), People = data.frame(clean)), file)
  expect_refusal(read_pedigree(file), "\"A\" and \"People\". Choose one with `sheet`")
  expect_clean(file, sheet = "People")
  expect_clean(file, sheet = 2)
  expect_refusal(read_pedigree(file, sheet = 3), "`sheet` must be")
  expect_clean(saved(clean_lines, ".xlsx"))
  file.copy(file, paste0(file, ".csv"))
  expect_clean(paste0(file, ".csv"), sheet = 2)
  writeBin(readBin(file, "raw", 300), file)
  expect_refusal(read_pedigree(file), "cannot be read")
})

test_that("SPSS, Stata and SAS files are read through their value labels", {
  skip_if_not_installed("haven")
  people <- as.data.frame(clean)
  people$sex <- haven::labelled(c(2, 1, 1, 2), c(Female = 1, Male = 2))
  people$status <- haven::labelled(c(1, 2, 2, 9), c(Unaffected = 1, Affected = 2, Unknown = 9))
  for (format in c("sav", "dta")) {
    file <- tempfile(fileext = paste0(".", format))
    getExportedValue("haven", paste0("write_", format))(people, file)
    expect_clean(file)
    expect_identical(
      as.character(read_pedigree(file)$status),
      c("Unaffected", "Affected", "Affected", NA)
    )
  }
  file <- tempfile(fileext = ".sas7bdat")
  suppressWarnings(haven::write_sas(as.data.frame(clean), file))
  expect_clean(file)
})

test_that("a file past the limit is refused before it is read", {
  skip_on_cran()
  skip_on_os(c("windows", "mac"))
  file <- withr::local_tempfile(fileext = ".ped")
  connection <- file(file, "wb")
  seek(connection, 3e9, rw = "write")
  writeBin(as.raw(10), connection)
  close(connection)
  expect_refusal(read_pedigree(file), "over 2 GB of text")
})

test_that("decimal commas in quotes, between commas, are numbers", {
  table <- data.frame(famid = 1:3, weight = c(81.5, 64, NA), dose = c(1.25, 2, 3.125), note = "a,b")
  text <- transform(table, weight = c("81,5", "64", ""), dose = c("1,250", "2", "3,125"))
  read <- function(x, ...) {
    write.csv(x, file <- tempfile(fileext = ".csv"), row.names = FALSE)
    suppressMessages(read_pedigree(file, ...))
  }
  expect_identical(as.list(read(text)[2:4]), as.list(table[2:4]))
  expect_identical(quietly(read(text, dec = "."))$weight, c("81,5", "64", NA))
  # Alone, or beside points, these may be thousands.
  expect_caution(read(text[-2]), "`dose` is mostly numbers")
  expect_identical(read(text[-2], dec = ",")$dose, table$dose)
  expect_caution(mixed <- read(cbind(text, height = 1.755)), "`dose` is mostly numbers")
  expect_identical(c(mixed$weight, mixed$height[1]), c(table$weight, 1.755))
})
