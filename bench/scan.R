# From file names to the finished data frame, against PLINK 1.9, with 0.5% missing calls.
# Each file repeats 2,000 simulated markers, and needs about 4 GB of temporary space in all.
folder <- tempfile()
dir.create(folder)
path <- function(...) file.path(folder, paste0(...))
distinct <- 2000
plink <- function(...) {
  status <- system2("plink1.9", c(..., "--threads 2 --out", path("plink")), stdout = FALSE)
  stopifnot(status == 0)
}

simulate_bytes <- function(people) {
  n <- nrow(people)
  child <- people$id > 2
  father <- match(people$famid, people$famid)[child]
  unlist(lapply(runif(distinct, 0.05, 0.5), function(frequency) {
    copies <- rbinom(n, 2, frequency)
    copies[child] <- rbinom(sum(child), 1, copies[father] / 2) +
      rbinom(sum(child), 1, copies[father + 1] / 2)
    codes <- replace(c(3, 2, 0)[copies + 1], runif(n) < 0.005, 1)[people$typed]
    as.raw(c(1, 4, 16, 64) %*% matrix(c(codes, numeric(-length(codes) %% 4)), 4))
  }))
}

write_study <- function(name, people, bytes, markers) {
  data.table::fwrite(
    people[people$typed, c("famid", "id", "father", "mother", "sex", "status")],
    path(name, ".fam"),
    sep = " ",
    col.names = FALSE
  )
  data.table::fwrite(
    list(1L, paste0("rs", seq_len(markers)), 0L, seq_len(markers), "A", "G") |> as.data.frame(),
    path(name, ".bim"),
    sep = "\t",
    col.names = FALSE
  )
  data.table::fwrite(
    people[c("famid", "id", "father", "mother", "sex", traits)],
    path(name, ".csv")
  )
  bed <- file(path(name, ".bed"), "wb")
  writeBin(as.raw(c(0x6c, 0x1b, 1)), bed)
  for (copy in seq_len(markers / distinct)) {
    writeBin(bytes, bed)
  }
  close(bed)
}

traits <- c("mild", "stage", "grade")
families <- function(children, untyped) {
  id <- sequence(children + 2)
  people <- data.frame(
    famid = rep(seq_along(children), children + 2),
    id,
    father = 1 * (id > 2),
    mother = 2 * (id > 2),
    sex = ifelse(id > 2, sample(2, length(id), TRUE), id),
    status = 1 + (id > 2),
    typed = id > 2 | runif(length(id)) > untyped
  )
  people[traits] <- lapply(3:5, sample, size = length(id), replace = TRUE)
  people
}

trios <- families(rep(1, 2000), 0)
trio_bytes <- simulate_bytes(trios)
write_study("trios", trios, trio_bytes, 2e5)
tdt <- function(file) {
  association_scan(read_pedigree(path("trios.fam")), "affected", path(file), "tdt")
}
tau <- function(name) {
  association_scan(read_pedigree(path(name, ".csv")), traits, path(name, ".bed"))
}
peer <- seconds(plink("--bfile", path("trios"), "--tdt"), 3)
report("scan: TDT, against PLINK", seconds(tdt("trios.bed")), peer, at_least = 10)
on_trios <- seconds(tau("trios"))
report("scan: tau on three traits, against PLINK's TDT", on_trios, peer, at_least = 5)

sibships <- families(rep(2:4, 460), 1 / 3)
write_study("sibships", sibships, simulate_bytes(sibships), 2e5)
report(
  "scan: sibships with untyped parents, against trios",
  seconds(tau("sibships")) *
    nrow(trios) /
    sum(sibships$typed),
  on_trios,
  at_most = 3
)

write_study("few", trios, trio_bytes, distinct)
plink("--bfile", path("few"), "--keep-allele-order --recode vcf")
lines <- readLines(path("plink.vcf"))
bgzipped <- function(lines) {
  writeLines(lines, path("part"))
  system2("bgzip", c("-f", path("part")))
  readBin(path("part.gz"), "raw", file.size(path("part.gz")))
}
header <- bgzipped(lines[startsWith(lines, "#")])
body <- bgzipped(lines[!startsWith(lines, "#")])
writeBin(
  c(head(header, -28), rep(head(body, -28), 2e5 / distinct), tail(body, 28)),
  path("trios.vcf.gz")
)
write.table(
  trios[c("famid", "id", "father", "mother")],
  path("parents"),
  row.names = FALSE,
  col.names = FALSE
)
report(
  "scan: bgzipped VCF, against PLINK",
  seconds(tdt("trios.vcf.gz"), 1),
  seconds(
    plink(
      "--vcf",
      path("trios.vcf.gz"),
      "--update-parents",
      path("parents"),
      "--pheno",
      path("trios.fam"),
      "--mpheno 4 --update-sex",
      path("trios.fam"),
      "3 --tdt"
    ),
    1
  ),
  at_least = 1
)

write_study("many", trios, trio_bytes, 2e6)
report("scan: 2,000,000 markers, against 200,000", seconds(tau("many"), 3), on_trios, at_most = 11)

# Peak memory is read from a process of its own, where the system reports it.
if (file.exists("/proc/self/status")) {
  writeLines(
    c(
      "status <- function() grep('VmHWM', readLines('/proc/self/status'), value = TRUE)",
      "peak <- function() as.double(gsub('[^0-9]', '', status())) / 1024",
      "options(kinstat.threads = 2, kinstat.progress = FALSE)",
      sprintf("people <- kinstat::read_pedigree('%s')", path("trios.csv")),
      "before <- peak()",
      sprintf("scan <- kinstat::association_scan(people, %s, commandArgs(TRUE))", deparse(traits)),
      "cat(peak() - before - as.double(object.size(scan)) / 2^20)"
    ),
    path("memory.R")
  )
  for (name in c("trios", "many")) {
    megabytes <- system2(
      "Rscript",
      c(path("memory.R"), path(name, ".bed")),
      stdout = TRUE,
      stderr = FALSE
    )
    report(
      paste(
        "scan: MB beyond the result,", c(trios = "200,000", many = "2,000,000")[name], "markers"
      ),
      as.double(megabytes),
      1,
      at_most = 200
    )
  }
}
unlink(folder, recursive = TRUE)
