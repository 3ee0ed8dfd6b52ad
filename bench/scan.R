# From file names to the finished data frame, against PLINK 1.9, with 0.5% missing calls.
# Each file repeats 2,000 simulated markers, and needs about 4 GB of temporary space in all.
source("bench/study-files.R", local = TRUE)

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
on_bed <- seconds(tdt("trios.bed"))
report("scan: TDT, against PLINK", on_bed, peer, at_least = 20)
read_through <- function(file) system2("dd", c(paste0("if=", file), "bs=96000"), FALSE, FALSE)
report(
  "scan: TDT, against only reading its .bed file",
  on_bed,
  seconds(read_through(path("trios.bed")))
)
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

without_effects <- function(scan) {
  function() withr::with_options(list(kinstat.effects = FALSE), scan())
}
scans <- list(
  "TDT" = function() tdt("trios.bed"),
  "tau on three traits" = function() tau("trios"),
  "tau in sibships" = function() tau("sibships"),
  "FBAT in sibships" = function() {
    people <- read_pedigree(path("sibships.csv"))
    association_scan(transform(people, ill = mild > 1), "ill", path("sibships.bed"), "fbat")
  }
)
for (name in names(scans)) {
  times <- seconds_in_turn(scans[[name]], without_effects(scans[[name]]))
  report(paste("scan: with effects against without,", name), times[1], times[2], at_most = 1.15)
}

write_bgzipped("trios", trios, trio_bytes, 2e5)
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
