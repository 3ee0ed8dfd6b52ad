# The scans that users run besides the TDT from a .bed file, each against its peer. The files have
# 50,000 markers, and the trios number 2,000.
source("bench/study-files.R", local = TRUE)
markers <- 5e4
plink2 <- function(...) plink(..., program = "plink2")

unrelated <- families(rep(0, 2000), 0)
unrelated$famid <- seq_len(4000)
columns <- c("level", paste0("pc", 1:10))
unrelated[columns] <- rnorm(11 * 4000)
write_study("unrelated", unrelated, simulate_bytes(unrelated), markers, columns)
data.table::fwrite(
  cbind(FID = unrelated$famid, IID = unrelated$id, unrelated[columns]),
  path("unrelated.txt"),
  sep = "\t"
)
population <- function(...) {
  people <- read_pedigree(path("unrelated.csv"))
  association_scan(people, "level", path("unrelated.bed"), design = "population", ...)
}
glm <- c("--bfile", path("unrelated"), "--pheno", path("unrelated.txt"), "--pheno-name level --glm")
report(
  "paths: 4,000 unrelated people, against plink2 --glm",
  seconds(population()),
  seconds(plink2(glm, "allow-no-covars"), 3),
  at_least = 5
)
report(
  "paths: the same with ten covariates",
  seconds(population(covariates = reformulate(columns[-1]))),
  seconds(plink2(glm, "hide-covar --covar", path("unrelated.txt"), "--covar-name pc1-pc10"), 3),
  at_least = 10
)

trios <- families(rep(1, 2000), 0)
quantities <- paste0("level", 1:10)
trios[quantities] <- rnorm(10 * 6000)
bytes <- simulate_bytes(trios)
write_study("trios", trios, bytes, markers, quantities)
fbat <- function(...) {
  association_scan(read_pedigree(path("trios.csv")), ..., path("trios.bed"), "fbat")
}
peer <- seconds(plink("--bfile", path("trios"), "--tdt"), 3)
report("paths: ten quantities, against PLINK's TDT", seconds(fbat(quantities)), peer, at_least = 3)
report(
  "paths: 1,000 draws at 100 markers, against all PLINK's TDT",
  seconds(fbat("level1", markers = paste0("rs", 1:100), draws = 1000)),
  peer,
  at_least = 3
)

tdt <- function(file) {
  association_scan(read_pedigree(path("trios.fam")), "affected", path(file), "tdt")
}
write_bgzipped("trios", trios, bytes, markers)
report(
  "paths: TDT from bgzipped VCF, against inflating it",
  seconds(tdt("trios.vcf.gz"), 3),
  seconds(system2("bgzip", c("-@2 -dc", path("trios.vcf.gz")), stdout = FALSE), 3),
  at_most = 1.5
)
plink2("--bfile", path("trios"), "--make-pgen", out = "packed")
report(
  "paths: TDT from .pgen, against plink2's conversion",
  seconds(tdt("packed.pgen")),
  seconds(plink2("--pfile", path("packed"), "--make-bed")),
  at_most = 1
)
plink2("--bfile", path("trios"), "--export bcf", out = "packed")
report(
  "paths: TDT from BCF, against plink2's conversion",
  seconds(tdt("packed.bcf"), 3),
  seconds(plink2("--bcf", path("packed.bcf"), "--make-bed"), 3),
  at_most = 1
)
unlink(folder, recursive = TRUE)
