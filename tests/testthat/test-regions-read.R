people <- seeded(transform(nuclear_people(rep(1, 20)), level = rnorm(60)))
copies <- seeded(with(
  list(genes = drop_genes(people, 8, function(n) runif(n) < 0.3)),
  genes[[1]] + genes[[2]]
))
copies[people$sex == 1, 7:8] <- 0
chromosome <- rep(c("1", "2", "X"), c(4, 2, 2))
position <- c(100, 101, 200, 100001, 100, 300, 5e6, 6e6)
bed <- copies_as_bed(people, copies, chromosome, position)

scan_of <- function(regions, genotypes = bed, ...) {
  suppressMessages(region_scan(people, "level", genotypes, regions, max_frequency = 0.5, ...))
}

members <- function(regions, ...) {
  scan <- scan_of(regions, ...)
  sapply(scan$region, function(name) sort(summary(scan, name)$markers$marker), simplify = FALSE)
}

region_file <- function(lines, extension, eol = "\n") {
  file <- tempfile(fileext = extension)
  connection <- if (endsWith(extension, "gz")) gzfile(file, "wb") else file(file, "wb")
  writeLines(gsub(" | ", "\t", lines, fixed = TRUE), connection, eol, useBytes = TRUE)
  close(connection)
  file
}

feature <- function(chromosome, kind, start, end, attributes) {
  paste(chromosome, "made up", kind, start, end, ".", "+", ".", attributes, sep = " | ")
}

test_that("BED starts count from 0, and lines with one name are one region", {
  lines <- c(
    "browser position chr1",
    "track name=genes",
    "chr1 | 100 | 200 | 007 | 0 | +",
    "chr1 | 1e+05 | 100001 | 007",
    "",
    "chr2 | 99 | 100 | two words",
    "chr2 | 100 | 299 | empty",
    "chrX | 0 | 5000000 | ."
  )
  expected <- list(
    `007` = c("m2", "m3", "m4"),
    `two words` = "m5",
    empty = character(),
    `chrX:1-5000000` = "m7"
  )
  for (eol in c("\n", "\r\n", "\r")) {
    expect_identical(members(region_file(lines, ".bed", eol)), expected)
  }
  expect_identical(members(region_file(c("\xef\xbb\xbf#chrom", lines), ".bed.gz")), expected)
  scan <- scan_of(region_file(lines, ".txt"))
  expect_identical(scan$reason, c(NA, NA, "no marker", NA))
  expect_identical(unlist(scan[1, c("start", "end")]), c(start = 101, end = 100001))
  expect_match(printed(scan), "read as BED, whose starts count from 0. In no region: 3 markers")
})

test_that("GTF and GFF give genes, which a shared name does not join", {
  expected <- list(`Y_RNA (g1)` = c("m1", "m2", "m3"), `Y_RNA (g2)` = "m5", g3 = "m8")
  gtf <- c(
    feature(1, c("gene", "exon"), 100, c(200, 100), "gene_id \"g1\"; gene_name \"Y_RNA\";"),
    feature(2, "gene", 1, 299, "gene_id \"g2\"; old_gene_name \"no\"; gene_name \"Y_RNA\";"),
    feature(23, "exon", c(5e6 + 1, 7e6), c(5e6 + 9, 7e6), "gene_id \"g3\"; transcript_id \"t\";")
  )
  expect_identical(members(region_file(gtf, ".gtf.gz")), expected)
  gff <- c(
    "##gff-version 3",
    feature("NC_000001.11", "region", 1, 2e8, "ID=1"),
    feature("NC_000001.11", "gene", 100, 200, "ID=g1;Name=Y%5FRNA"),
    feature("NC_000001.11", "mRNA", 100, 200, "ID=t1;Parent=g1"),
    feature("NC_000002.12", "ncRNA_gene", 1, 299, "ID=g2;Name=Y_RNA"),
    feature("NC_000023.11", "pseudogene", 6e6, 6e6, "ID=g3"),
    "##FASTA",
    ">1"
  )
  expect_identical(members(region_file(gff, ".gff3")), expected)
  copied <- feature(
    1,
    "exon",
    c(90, 1e5),
    c(100, 2e5),
    paste0("gene_id \"a\"; transcript_id ", 1:2)
  )
  expect_identical(members(region_file(copied, ".gtf")), list(a = c("m1", "m4")))
  expect_caution(
    scan_of(
      region_file(c("#!genome-build GRCh38.p14", gtf), ".gtf"),
      read_genotypes(bed, build = "hg19")
    ),
    "regions are of GRCh38 and the genotypes of GRCh37"
  )
})

test_that("tables, lists and windows give their markers", {
  expected <- list(a = c("m1", "m2"), b = c("m2", "m3", "m6"))
  table <- data.frame(Chr = c("chr1", "1", "2"), Start = c(100, 101, 300), End = c(101, 200, 300))
  table$gene <- factor(c("a", "b", "b"))
  expect_identical(members(table), expected)
  expect_match(printed(scan_of(table)), "On several chromosomes: 1 region \\(b\\)")
  expect_identical(members(cbind(table, snp = "m1")), expected)
  expect_named(
    members(transform(table, gene = "U6", gene_id = c("x", "y", "y"))),
    c("U6 (x)", "U6 (y)")
  )
  expect_named(members(transform(table, gene = ".")), c("chr1:100-101", "1:101-200", "2:300-300"))
  ucsc <- with(table, data.frame(chrom = Chr, chromStart = Start - 1, chromEnd = End, name = gene))
  expect_identical(members(ucsc), expected)
  expect_identical(members(setNames(stack(expected), c("SNP", "set"))), expected)
  expect_identical(members(c(expected, list(none = NULL))), c(expected, list(none = character())))
  expect_identical(members(table, chromosome = 2), list(b = "m6"))
  expect_identical(
    members(100)[1:4],
    list(`1:1-100` = "m1", `1:101-200` = c("m2", "m3"), `1:100001-100100` = "m4", `2:1-100` = "m5")
  )
  expect_caution(scan_of(list(a = c("m1", "rs9"))), "lack 1 marker of `regions`: \"rs9\"")
  columns <- cbind(people, setNames(as.data.frame(copies[, 1:2]), c("m1", "m2")))
  scan <- region_scan(columns, "level", NULL, expected[1], max_frequency = 0.5)
  expect_identical(scan$markers, 2L)
})

test_that("regions that cannot be read are refused by their cause", {
  refuses <- function(regions, pattern, ...) expect_refusal(scan_of(regions, ...), pattern)
  refuses(bed, "PLINK's .bed")
  refuses(region_file(c("chr | start | end", "1 | 1 | 9"), ".txt"), "Line 1 .* as a data frame")
  refuses(region_file(c("1 | 1 | 9", "1 | 9 | 1"), ".bed"), "Line 2 .* ends before it starts")
  refuses(region_file(c("1 | 1 | 9", "1 | 9"), ".bed"), "Line 2 .* lacks a start and an end")
  refuses(region_file("1 | . | gene | 1 | 9", ".gtf"), "nine tab-separated columns")
  refuses(region_file("# nothing", ".bed"), "has no regions")
  refuses(region_file("scaffold | 1 | 900", ".bed"), "regions are on \"scaffold\"")
  refuses(data.frame(chr = 1, start = 9, end = c(10, NA)), "in row 2")
  refuses(data.frame(chr = 1, start = 9), "needs the columns")
  refuses(list("m1"), "needs a name")
  refuses(list(a = "m1", a = "m2"), "Two `regions`")
  refuses(list(a = 1:2), "names of markers")
  refuses(list(a = "rs1"), "none of the markers")
  refuses(c("m1", "m2"), "must be a file")
  refuses(100, "no positions", genotypes = named_copies(people, copies))
})

test_that("BED's fields may be parted by any run of spaces and tabs", {
  lines <- c(
    "1 99 101 A",
    "1\t99\t101 A",
    "1 99\t101\tA",
    "1\t\t99\t101\tA",
    " 1  99 \t101\t\tA\t",
    "1\t99\t101\t\tA",
    "1\t99\t101\tA 500 +",
    "1\t99\t101\tA\t500\t+"
  )
  for (line in lines) {
    expect_identical(members(region_file(line, ".bed")), list(A = c("m1", "m2")))
  }
  expect_named(members(region_file("1 99\t101\t672", ".bed")), "672")
  unnamed <- c("1\t99\t100\t\t500\t+", "2\t99\t100\t\t500\t+")
  expect_named(members(region_file(unnamed, ".bed")), c("1:100-100", "2:100-100"))
})

test_that("every kind of gene is a region, once, and other features are listed", {
  genes <- c(
    "unitary_pseudogene",
    "J_gene_segment",
    "SO:0001217",
    "TR_V_Gene",
    "retrogene",
    "gene_with_edited_transcript",
    "tRNA"
  )
  gff <- c(
    feature(1, genes, 100, 100, paste0("ID=g", seq_along(genes))),
    feature(2, "V_gene_segment", 100, 100, "ID=part;Parent=later"),
    feature(2, "operon", 1, 400, "ID=o"),
    feature(2, "gene", 1, 400, "ID=later;Parent=o"),
    feature(1, "mRNA", c(101, 150), c(160, 200), paste0("ID=t", 1:2, ";Parent=absent;Name=no")),
    feature(1, c("exon", "CDS"), 101, 1e6, c("ID=e;Parent=t1,t2", "Parent=e")),
    feature(1, "enhancer", 1:2, 1e6, ".")
  )
  expected <- c(
    setNames(as.list(rep("m1", 7)), paste0("g", 1:7)),
    list(later = c("m5", "m6"), absent = c("m2", "m3"))
  )
  for (ending in list(NULL, c("##FASTA", ">1"), c("###", ">1 made up", "ACGT"))) {
    expect_identical(members(region_file(c(gff, ending), ".gff3")), expected)
  }
  expect_match(printed(scan_of(region_file(gff, ".gff3"))), "enhancer \\(2\\) and operon \\(1\\)")
  unknown <- c(gff, feature(1, "SO:0009999", 200, 200, "ID=new"))
  expect_caution(scan_of(region_file(unknown, ".gff3")), "SO:0009999 \\(1\\).*their type `gene`")
  expect_identical(members(region_file(sub("SO:0009999", "gene", unknown), ".gff3"))$new, "m3")
  expect_named(members(region_file(feature(1, "enhancer", 1, 150, "ID=e"), ".gff3")), "e")
})

test_that("distinct genes stay apart, and the lines of one are joined", {
  of <- function(...) members(region_file(feature(1:2, "gene", 100, 100, c(...)), ".gff3"))
  apart <- function(...) setNames(list("m1", "m5"), c(...))
  expect_identical(of("Name=U6"), apart("U6 (1:100-100)", "U6 (2:100-100)"))
  expect_identical(of("ID=x;gene_id=e;Name=A", "ID=y;gene_id=e;Name=A"), apart("A (x)", "A (y)"))
  expect_identical(of("ID=g1;Name=A", "ID=g1;Name=B"), apart("A", "B"))
  expect_identical(of("ID=g1;Name=A"), list(A = c("m1", "m5")))
  expect_identical(of("ID=a%00", "ID=a%09"), apart("a%00", "a%09"))
  expect_identical(of("ID=M%FCl", "ID=M%C3%B6l"), apart("M\u00fcl", "M\u00f6l"))
})

test_that("a file of regions that is cut or damaged anywhere gives a result or a clear error", {
  gff <- feature(1, c("gene", "mRNA"), 100, 200, c("ID=g;Name=A%2C", "Parent=g"))
  for (lines in list(c("1 | 99 | 100 | A", "2 | 99 | 300 | B2"), gff)) {
    file <- region_file(lines, ".txt")
    bytes <- readBin(file, "raw", 1000)
    outcome <- function(bytes) {
      writeBin(bytes, file)
      tryCatch(toString(attr(check_regions(file), "cautions")), kinstat_error = conditionMessage)
    }
    second <- (which(bytes == 10)[1] + 1):(length(bytes) - 1)
    expect_match(vapply(second, function(n) outcome(bytes[1:n]), ""), "cut short")
    expect_match(vapply(second, function(k) outcome(replace(bytes, k, raw(1))), ""), "zero byte")
    expect_identical(outcome(bytes), "")
  }
  writeBin(head(bytes, -1), file)
  expect_caution(scan_of(file), "no line end")
})

test_that("GTF's quotes, bare ids, derived features and joined files give each gene once", {
  of <- function(...) members(region_file(c(...), ".gtf"))
  quoted <- paste0("note \"a=b; gene_name c\"; gene_id \"AMT1;", 1:2, "\";")
  expect_identical(of(feature(1:2, "gene", 1, 100, quoted)), list(`AMT1;1` = "m1", `AMT1;2` = "m5"))
  expect_named(of(feature(1, "gene", 1, 100, "Note=5\" end;ID=g")), "g")
  bare <- c("g1", "g1.t1", "transcript_id \"g1.t1\"; gene_id \"g1\";")
  expect_named(of(feature(1, c("gene", "transcript", "CDS"), c(1, 1, 101), 200, bare)), "g1")
  derived <- c("ID=g", "ID=p;Parent=g", "ID=m;Derives_from=p")
  expect_named(of(feature(1, c("gene", "pre_miRNA", "miRNA"), 1, 200, derived)), "g")
  genes <- feature(1:2, "gene", 1, 100, c("ID=a", "ID=b"))
  expect_named(of(genes[1], "##FASTA", ">1", "ACGT", "##gff-version 3", genes[2]), c("a", "b"))
})
