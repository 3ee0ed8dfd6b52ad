# The peer only counts the pairs, and their affected members, in data.table on two threads.
library(data.table)
setDTthreads(2)
kinds <- c("sibling", "parent_child", "maternal_half_sibling", "paternal_half_sibling", "cousin")

plain_register <- function(n) {
  people <- simulate_population(n)
  columns <- lapply(as.list(people)[c("id", "father", "mother", "sex", "affected")], as.integer)
  list2DF(lapply(columns, function(x) replace(x, is.na(x), 0L)))
}

# nolint start: object_usage_linter.
count_pairs <- function(people) {
  people <- as.data.table(people)
  children <- people[father > 0 & mother > 0, .(id, father, mother, y = affected)]
  count <- function(pairs) pairs[, c(.N, sum(y + i.y), 2 * sum(y * i.y))]
  sharing <- function(table, key) table[table, on = key, allow.cartesian = TRUE][id < i.id]
  by_mother <- sharing(children, "mother")
  by_father <- sharing(children, "father")
  children[, sibship := .GRP, by = .(father, mother)]
  links <- rbind(children[, .(id, y, parent = father)], children[, .(id, y, parent = mother)])
  grandchildren <- links[children[, .(parent = id, sibship)], on = "parent", nomatch = NULL]
  cousins <- sharing(grandchildren, "sibship")[parent != i.parent]
  rbind(
    count(by_mother[father == i.father]),
    count(links[people[, .(parent = id, y = affected)], on = "parent", nomatch = NULL]),
    count(by_mother[father != i.father]),
    count(by_father[mother != i.mother]),
    count(unique(cousins, by = c("id", "i.id")))
  )
}
# nolint end

people <- plain_register(2e6)
risks <- function(data) familial_risk(affected ~ factor(sex), data, kinds)
stopifnot(all(
  count_pairs(people)[, c(1, 3)] == cbind(risks(people)$n_pairs, risks(people)$observed)
))
small <- seconds(risks(people))
report(
  "risk: 2,000,000 people, against counting in data.table",
  small,
  seconds(count_pairs(people), 3),
  at_least = 10
)

heritability <- function(data) {
  kin_heritability(affected ~ factor(sex), data, c("additive", "maternal"))
}
scores <- function(data) family_history_score(affected ~ factor(sex), data, 0.5)
fitted <- seconds(heritability(people), 5)
scored <- seconds(scores(people), 5)
report("risk: heritability of 2,000,000, against their risks", fitted, small, at_most = 4)
report("risk: scores of 2,000,000, against their risks", scored, small, at_most = 10)

file <- tempfile(fileext = ".csv")
fwrite(plain_register(1e6), file)
report(
  "risk: read_pedigree() of 1,000,000, against fread()",
  seconds(read_pedigree(file), 5),
  seconds(fread(file, colClasses = list(character = 1:3)), 5),
  at_most = 4
)

people <- plain_register(1e7)
report("risk: 10,000,000 people, against 2,000,000", seconds(risks(people), 3), small, at_most = 6)
report(
  "risk: heritability of 10,000,000, against 2,000,000",
  seconds(heritability(people), 3),
  fitted,
  at_most = 6
)
report(
  "risk: scores of 10,000,000, against 2,000,000",
  seconds(scores(people), 3),
  scored,
  at_most = 6
)
if (file.exists("/proc/self/clear_refs")) {
  gigabytes <- function(field) {
    as.double(gsub("\\D", "", grep(field, readLines("/proc/self/status"), value = TRUE))) / 2^20
  }
  for (name in c("risks", "heritability", "scores")) {
    invisible(gc())
    writeLines("5", "/proc/self/clear_refs")
    before <- gigabytes("VmRSS")
    suppressMessages(get(name)(people))
    report(
      paste("risk: GB beyond the data,", name, "of 10,000,000"),
      gigabytes("VmHWM") - before,
      1,
      at_most = 4
    )
  }
}
unlink(file)
