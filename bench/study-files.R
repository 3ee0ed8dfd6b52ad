# Simulated studies as PLINK's files, in a temporary `folder` that the benchmark removes.
folder <- tempfile()
dir.create(folder)
path <- function(...) file.path(folder, paste0(...))
distinct <- 2000
plink <- function(..., program = "plink1.9", out = "plink") {
  status <- system2(program, c(..., "--threads 2 --out", path(out)), stdout = FALSE)
  stopifnot(status == 0)
}

# Copies of the first allele, in parents and their children.
simulate_copies <- function(people, frequency) {
  child <- people$id > 2
  father <- match(people$famid, people$famid)[child]
  copies <- rbinom(nrow(people), 2, frequency)
  copies[child] <- rbinom(sum(child), 1, copies[father] / 2) +
    rbinom(sum(child), 1, copies[father + 1] / 2)
  copies
}

marker_bytes <- function(people, copies) {
  codes <- replace(c(3, 2, 0)[copies + 1], runif(nrow(people)) < 0.005, 1)[people$typed]
  as.raw(c(1, 4, 16, 64) %*% matrix(c(codes, numeric(-length(codes) %% 4)), 4))
}

simulate_bytes <- function(people, frequencies = runif(distinct, 0.05, 0.5)) {
  unlist(lapply(frequencies, function(own) marker_bytes(people, simulate_copies(people, own))))
}

# `bytes` holds the `distinct` markers, or makes each copy of them from its number.
write_study <- function(name, people, bytes, markers, columns = traits) {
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
    people[c("famid", "id", "father", "mother", "sex", columns)],
    path(name, ".csv")
  )
  bed <- file(path(name, ".bed"), "wb")
  writeBin(as.raw(c(0x6c, 0x1b, 1)), bed)
  for (copy in seq_len(markers / distinct)) {
    writeBin(if (is.function(bytes)) bytes(copy) else bytes, bed)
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

# The same calls as a VCF file. A bgzip file ends with an empty block of 28 bytes.
write_bgzipped <- function(name, people, bytes, markers) {
  write_study("few", people, bytes, distinct)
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
    c(head(header, -28), rep(head(body, -28), markers / distinct), tail(body, 28)),
    path(name, ".vcf.gz")
  )
}
