# Reading and checking are linear: ten times the people may take at most fifteen times as long.
write_people <- function(people) {
  file <- tempfile(fileext = ".csv")
  data.table::fwrite(people, file)
  file
}

small_families <- function(n) {
  id <- rep(1:4, n / 4)
  write_people(data.frame(
    famid = rep(seq_len(n / 4), each = 4),
    id,
    father = 1L * (id > 2),
    mother = 2L * (id > 2),
    sex = 1:2,
    trait = rbinom(n, 1, 0.2)
  ))
}

chain <- function(generations) {
  sons <- 2L * seq_len(generations) - 1L
  write_people(data.frame(
    famid = 1,
    id = c(sons, sons + 1L),
    sex = rep(1:2, each = generations),
    father = c(0, sons[-generations], 0 * sons),
    mother = c(0, sons[-generations] + 1L, 0 * sons)
  ))
}

files <- c(small_families(1e6), small_families(1e5), chain(1e4), chain(1e3))
times <- vapply(files, function(file) seconds(read_pedigree(file), 3), 0)
report("read 1,000,000 people, against 100,000", times[1], times[2], at_most = 15)
report("read 10,000 generations, against 1,000", times[3], times[4], at_most = 15)
unlink(files)
