# An exome of 2,000 trios: 200,000 rare markers in 20,000 genes of 2 to 26 markers, ten of which
# have an effect. Frequencies are log-uniform from 1 in 8,000 to 1%, with 0.5% missing calls.
source("bench/study-files.R", local = TRUE)

trios <- families(rep(1, 2000), 0)
markers <- 2e5
rare <- function(n) exp(runif(n, log(1 / 8000), log(0.01)))
null <- matrix(simulate_bytes(trios, rare(5 * distinct)), ncol = 5 * distinct)

# In these genes, a heterozygous parent passes on the allele four times in five.
overtransmitted <- function(frequency) {
  parents <- matrix(rbinom(4000, 2, frequency), 2)
  child <- colSums(matrix(runif(4000) < c(0, 0.8, 1)[parents + 1], 2))
  marker_bytes(trios, c(rbind(parents, child)))
}
# Each run of markers is a new sample of the null ones, so that no two genes are the same.
bytes <- function(copy) {
  own <- null[, sample(ncol(null), distinct)]
  if (copy %% 10 == 0) {
    own[, 1:10] <- vapply(sort(rare(100))[1:10 * 10], overtransmitted, null[, 1])
  }
  c(own)
}
write_study("exome", trios, bytes, markers)
sizes <- rep(c(10, 2, 26, 5, 7), length.out = 2e4)
genes <- data.frame(1L, as.integer(cumsum(sizes) - sizes), as.integer(cumsum(sizes)), 1:2e4)
data.table::fwrite(genes, path("genes.bed"), sep = "\t", col.names = FALSE)

scan <- NULL
ours <- seconds(
  scan <<- region_scan(
    read_pedigree(path("exome.fam")),
    "affected",
    path("exome.bed"),
    path("genes.bed")
  ),
  3
)
stopifnot(sum(scan$p.value < 1e-6, na.rm = TRUE) >= 10)
peer <- seconds(plink("--bfile", path("exome"), "--tdt"), 3)
report("regions: an exome, against PLINK's TDT", ours, peer, at_most = 2)
unlink(folder, recursive = TRUE)
