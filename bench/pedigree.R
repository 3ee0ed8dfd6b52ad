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

# A simulated family, in which each couple in turn has two to five children.
large_family <- function(size) {
  people <- data.frame(famid = 1, id = 1:2, father = 0, mother = 0, sex = 1:2, affected = 0)
  couples <- list(1:2)
  while (nrow(people) < size) {
    for (child in seq_len(sample(2:5, 1))) {
      id <- nrow(people) + 1:2
      sex <- sample(2)
      parents <- rbind(couples[[1]], 0)
      affected <- rbinom(2, 1, 0.1)
      pair <- data.frame(famid = 1, id, father = parents[, 1], mother = parents[, 2], sex, affected)
      people <- rbind(people, pair)
      couples <- c(couples, list(id[order(sex)]))
    }
    couples <- couples[-1]
  }
  as_pedigree(people[people$father > 0 | people$id %in% c(people$father, people$mother), ])
}

set.seed(1)
family <- large_family(600)
pdf(NULL, width = 20)
what <- paste("draw a family of", nrow(family), "people, against a second")
report(what, seconds(plot(family), 3), 1, at_most = 1)
invisible(dev.off())
