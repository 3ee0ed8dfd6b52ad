# Ordinary studies that strain a method: rare diseases, dominant families and trends. All are
# simulated in plain R. The tests run a few of each, and `make studies` many.

# Sibships of these sizes, without their parents.
sibships_of <- function(sizes) {
  data.frame(famid = rep(seq_along(sizes), sizes), id = 2 + sequence(sizes), father = 1, mother = 2)
}

# The same, with a disease whose liabilities correlate by `rho`.
ill_sibships <- function(sizes, rho, prevalence) {
  people <- sibships_of(sizes)
  transform(people, ill = shared_normals(people$famid, rho) < qnorm(prevalence))
}

# The risk ratio of relatives whose liabilities correlate by `rho`.
liability_ratio <- function(rho, prevalence) {
  cut <- qnorm(prevalence)
  given <- function(x) dnorm(x) * pnorm((cut - rho * x) / sqrt(1 - rho^2))
  integrate(given, -Inf, cut, rel.tol = 1e-10)$value / prevalence^2
}

# Couples with three children, followed from 2000 to 2020. Nothing runs in families. The hazard
# rises with the ninth power of age.
late_onset_register <- function(families) {
  people <- couples(rep(3, families))
  n <- nrow(people)
  born <- runif(families, 1932, 2010)[people$famid] - 28 * (people$id < 3) + rnorm(n, sd = 3)
  born <- pmin(born, 2019)
  end <- pmin(2020 - born, 95 * rweibull(n, 9))
  onset <- 80 * (rexp(n) / 0.1)^(1 / 10)
  people <- cbind(people, born, entry = pmax(2000 - born, 0), exit = pmin(onset, end))
  transform(people, event = onset <= end)[people$exit > people$entry, ]
}

# Each person's additive value, of variance 1 without inbreeding. Parents precede their children.
additive_values <- function(people) {
  parents <- cbind(parent_rows(people, "father"), parent_rows(people, "mother"))
  values <- rnorm(nrow(people))
  for (k in which(!is.na(parents[, 1]))) {
    values[k] <- mean(values[parents[k, ]]) + sqrt(0.5) * values[k]
  }
  values
}

# One herd, in which each sire has 20 calves and each dam two, beside families of four. The `score`
# has this heritability, and `noise` goes with nothing.
herd_and_families <- function(sires, families, heritability = 0.4) {
  calf <- seq_len(20 * sires) - 1
  founders <- 11 * sires
  dam <- sires + (calf + 10) %% (20 * sires) %/% 20 * 10 + calf %% 10 + 1
  herd <- data.frame(
    famid = families + 1,
    id = seq_len(31 * sires),
    father = c(numeric(founders), calf %/% 20 + 1),
    mother = c(numeric(founders), dam)
  )
  people <- rbind(herd, couples(rep(2, families))[names(herd)])
  n <- nrow(people)
  score <- sqrt(heritability) * additive_values(people) + sqrt(1 - heritability) * rnorm(n)
  cbind(people, score, noise = rnorm(n))
}

# Pairs of twins, half of them identical, whose `score` has these two correlations.
twin_pairs <- function(pairs, mz, dz) {
  twins <- data.frame(pair = seq_len(pairs), zygosity = c("MZ", "DZ"))
  rho <- ifelse(twins$zygosity == "MZ", mz, dz)
  first <- rnorm(pairs)
  cbind(rbind(twins, twins), score = c(first, rho * first + sqrt(1 - rho^2) * rnorm(pairs)))
}

# Adds a disease of this prevalence, and an onset with that risk by 70, to a normal `score`.
with_disease <- function(people, prevalence, score = people$score) {
  law <- weibull_onset(prevalence, 70, 3)
  onset <- qweibull(pnorm(score), law$shape, law$scale)
  age <- runif(nrow(people), 50, 90)
  people[c("ill", "age", "time", "affected")] <-
    list(score < qnorm(prevalence), age, pmin(onset, age), onset <= age)
  people
}

# Couples with three children, and such a disease.
families_with_disease <- function(n, heritability, prevalence) {
  people <- heritable_families(n, heritability)
  with_disease(people, prevalence, (10 + people$sex - people$size) / 2)
}

# Null trios and their markers of 25 alleles, most of them rare.
microsatellite_trios <- function(n, markers) {
  people <- transform(couples(rep(1, n)), y = rnorm(3 * n), ill = TRUE)
  allele <- function(n) sample(100 + 2 * 1:25, n, TRUE, 1 / 1:25)
  genes <- drop_genes(people, markers, allele)
  calls <- matrix(paste(genes[[1]], genes[[2]], sep = "/"), 3 * n)
  list(people = people, calls = named_copies(people, calls))
}

# Their parents, as unrelated people.
microsatellite_people <- function(n, markers) {
  study <- microsatellite_trios(n / 2, markers)
  parents <- study$people$id < 3
  people <- data.frame(id = seq_len(n), y = study$people$y[parents], age = rnorm(n))
  list(people = people, calls = `rownames<-`(study$calls[parents, ], people$id))
}

# Grandparents 1 and 2, their child 3, whose spouse is 4, and that couple's `children`. Each copy of
# an allele doubles a risk of 10%.
lineages <- function(n, children = 1) {
  founder <- function() rbinom(n, 2, 0.1)
  child <- function(a, b) rbinom(n, 1, a / 2) + rbinom(n, 1, b / 2)
  copies <- replicate(4, founder())
  copies[, 3] <- child(copies[, 1], copies[, 2])
  copies <- cbind(copies, replicate(children, child(copies[, 3], copies[, 4])))
  people <- data.frame(famid = seq_len(n), id = c(col(copies)), marker = c(copies))
  people$father <- c(0, 0, 1, 0, rep(3, children))[people$id]
  people$mother <- c(0, 0, 2, 0, rep(4, children))[people$id]
  transform(people, ill = runif(nrow(people)) < 0.1 * 2^people$marker)
}

# Null affected trios, and rare markers of which about 60% have one copy among the parents.
rare_allele_trios <- function(n, markers) {
  people <- couples(rep(1, n))
  people$ill <- people$id == 3
  counts <- sample(20, markers, TRUE, 1 / (1:20)^2)
  parents <- which(people$id < 3)
  copies <- matrix(0L, 3 * n, markers)
  copies[cbind(unlist(lapply(counts, sample, x = parents)), rep(seq_len(markers), counts))] <- 1L
  copies[people$ill, ] <- rbinom(
    n * markers,
    copies[people$id == 1, ] + copies[people$id == 2, ],
    0.5
  )
  list(people = people, copies = named_copies(people, copies))
}
