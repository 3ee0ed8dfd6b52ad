# Studies as people run them, simulated in plain R so that they owe nothing to the package's own
# simulators. The tests run a few of each, and `make studies` many.

# Couples with these numbers of children. The father is 1 and the mother 2.
couples <- function(children) {
  id <- sequence(children + 2)
  data.frame(
    famid = rep(seq_along(children), children + 2),
    id,
    father = ifelse(id > 2, 1, 0),
    mother = ifelse(id > 2, 2, 0),
    sex = ifelse(id > 2, sample(2, length(id), TRUE), id)
  )
}

# Grandparents 1 and 2; their children 3 and 4, with spouses 5 and 6; two children of each.
three_generations <- function(families) {
  data.frame(
    famid = rep(seq_len(families), each = 10),
    id = 1:10,
    father = c(0, 0, 1, 1, 0, 0, 3, 3, 6, 6),
    mother = c(0, 0, 2, 2, 0, 0, 5, 5, 4, 4),
    generation = c(1, 1, 2, 2, 2, 2, 3, 3, 3, 3)
  )
}

# Standard normal values that correlate by `rho` within a family.
shared_normals <- function(famid, rho) {
  sqrt(rho) * rnorm(max(famid))[famid] + sqrt(1 - rho) * rnorm(length(famid))
}

# The log odds ratio of two indicators of this prevalence whose liabilities correlate by `rho`.
liability_log_odds <- function(prevalence, rho) {
  given <- function(u) dnorm(u) * pnorm((qnorm(prevalence) - sqrt(rho) * u) / sqrt(1 - rho))^2
  both <- integrate(given, -Inf, Inf, rel.tol = 1e-10)$value
  log(both * (1 - 2 * prevalence + both) / (prevalence - both)^2)
}

# Families of these sizes, in which everyone's liabilities correlate by 0.3. `ill` and `other` share
# half of each liability's variance.
clustered_traits <- function(sizes) {
  famid <- rep(seq_along(sizes), sizes)
  size <- shared_normals(famid, 0.3)
  second <- sqrt(0.5) * (size + shared_normals(famid, 0.3))
  data.frame(
    famid,
    id = sequence(sizes),
    size,
    ill = size < qnorm(0.3),
    other = second < qnorm(0.3)
  )
}

weibull_onset <- function(risk, by, shape) {
  list(shape = shape, scale = by / (-log1p(-risk))^(1 / shape))
}
rare_onset <- weibull_onset(0.1, 70, 3)
# Zhong and Cook's section 3.
common_onset <- weibull_onset(0.5, 45, 1.2)

registry_of <- function(law) {
  data.frame(age = 1:100, risk = pweibull(1:100, law$shape, law$scale))
}

# Two parents and `children` children, whose onsets have this Kendall's tau. The first child is
# the proband, `found` at a screening, within five years of diagnosis, at a screening for onsets
# before 40, or never.
onset_families <- function(
  n,
  found = "screening",
  law = rare_onset,
  tau = 0.2,
  children = 3,
  ages = c(parent = 72, child = 50, spread = 8)
) {
  people <- couples(rep(children, n))
  people$proband <- people$id == 3 & found != "never"
  centre <- ifelse(people$id > 2, ages[["child"]], ages[["parent"]])
  people$age <- pmax(1, rnorm(nrow(people), centre, ages[["spread"]]))
  screened <- rnorm(n, 50, sqrt(20))
  bound <- switch(found, screening = screened, diagnosis = 70, early = pmin(screened, 40), Inf)
  own <- qnorm(runif(n) * pweibull(bound, law$shape, law$scale))
  rho <- sin(pi * tau / 2)
  # The family's shared normal, given the first child's score.
  shared <- rnorm(n, sqrt(rho) * own, sqrt(1 - rho))
  score <- sqrt(rho) * shared[people$famid] + sqrt(1 - rho) * rnorm(nrow(people))
  onset <- qweibull(pnorm(replace(score, people$id == 3, own)), law$shape, law$scale)
  people$age[people$proband] <- if (found == "diagnosis") {
    onset[people$proband] + runif(n, 0, 5)
  } else {
    screened
  }
  people$affected <- onset <= people$age
  people$onset <- ifelse(people$affected, onset, NA)
  people$time <- pmin(onset, people$age)
  people
}

zhong_cook_families <- function(n, found = "screening") {
  onset_families(n, found, common_onset, 0.4, 2, c(parent = 60, child = 30, spread = sqrt(10)))
}

# Only the families with two or more patients.
multiplex <- function(people) people[ave(people$affected + 0, people$famid, FUN = sum) >= 2, ]

# Patients die at a rate of 0.1 a year after onset, and enter with their age at death.
with_deaths <- function(people) {
  death <- people$onset + rexp(nrow(people), 0.1)
  transform(people, age = ifelse(people$proband, people$age, pmin(people$age, death, na.rm = TRUE)))
}

# The value of `code` (NULL after a refusal), and the warnings that it gave, as one string.
outcome_of <- function(code) {
  said <- ""
  value <- withCallingHandlers(
    tryCatch(suppressMessages(code), kinstat_error = function(e) NULL),
    warning = function(w) {
      said <<- paste(said, conditionMessage(w))
      invokeRestart("muffleWarning")
    }
  )
  list(value = value, said = said)
}

# Independent people whose prevalence goes by generation, the eldest first.
by_generation <- function(people, prevalences) {
  generation <- if (is.null(people$generation)) 1 + (people$id > 2) else people$generation
  transform(people, generation, ill = runif(nrow(people)) < prevalences[generation])
}

# Half of the families have only the two younger generations, or only the two elder.
mixed_depths <- function(families, kept) {
  shallow <- couples(rep(3, families / 2))[1:4]
  shallow$famid <- shallow$famid + families
  shallow$generation <- kept[1 + (shallow$id > 2)]
  rbind(three_generations(families / 2), shallow)
}

# A couple and three children whose `score` has this heritability. With `selected`, the first child
# is a proband from the top tenth of the population. The traits all follow from the score.
heritable_families <- function(n, heritability, selected = FALSE) {
  people <- couples(rep(3, n))
  related <- matrix(0.5, 5, 5)
  related[cbind(1:2, 2:1)] <- 0
  sigma <- heritability * related + diag(1 - heritability / 2, 5)
  order <- c(3, 1, 2, 4, 5)
  normals <- matrix(rnorm(5 * n), 5)
  normals[1, ] <- qnorm(runif(n) * if (selected) 0.1 else 1)
  score <- c(crossprod(chol(sigma[order, order]), normals)[order(order), ])
  people$proband <- if (selected) people$id == 3
  onset <- qweibull(pnorm(score), rare_onset$shape, rare_onset$scale)
  age <- ifelse(selected & people$id == 3, 70, runif(5 * n, 50, 90))
  cbind(
    people,
    size = 10 - 2 * score + people$sex,
    ill = score < qnorm(0.1),
    grade = cut(-score, c(-Inf, 0, qnorm(0.9), Inf), ordered_result = TRUE),
    time = pmin(onset, age),
    affected = onset <= age
  )
}

# One connected population of three generations, with a liability of this heritability and a risk
# that differs by sex. A fifth of the children have another father than their mother's partner.
register <- function(size, heritability, prevalence = 0.08) {
  half <- size / 2
  people <- data.frame(id = seq_len(3 * size), father = 0, mother = 0, sex = rep(1:2, each = half))
  genetic <- rnorm(3 * size)
  for (elder in c(0, size)) {
    rows <- elder + size + seq_len(size)
    couple <- sample(half, size, TRUE)
    people$mother[rows] <- elder + half + couple
    people$father[rows] <- elder +
      ifelse(runif(size) < 0.2, sample(half, size, TRUE), sample(half)[couple])
    parental <- (genetic[people$father[rows]] + genetic[people$mother[rows]]) / 2
    genetic[rows] <- parental + sqrt(0.5) * genetic[rows]
  }
  chance <- pnorm(sqrt(heritability) * genetic + sqrt(1 - heritability) * rnorm(3 * size))
  onset <- 70 * (log1p(-chance) / log1p(-prevalence * c(0.7, 1.3)[people$sex]))^(1 / 3)
  end <- runif(3 * size, 50, 90)
  entry <- pmin(runif(3 * size, 0, 30), 0.99 * onset)
  cbind(people, ill = onset <= 70, entry, exit = pmin(onset, end), event = onset <= end)
}
