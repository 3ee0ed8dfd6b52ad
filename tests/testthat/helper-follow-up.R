# Sibships, or pairs of twins of whom half are identical, with each one's latent age at `onset`.
# Its law is `quantile` of a uniform that is heritable, and takes the people as its second argument.
latent_onsets <- function(families, size = 2, heritability = 0.6, quantile = weibull_by_sex) {
  famid <- rep(seq_len(families), each = size)
  identical <- size == 2 & famid %% 2 == 0
  rho <- ifelse(identical, heritability, heritability / 2)
  male <- ifelse(identical, rbinom(families, 1, 0.5)[famid], rbinom(length(famid), 1, 0.5))
  people <- data.frame(famid, id = 2 + seq_len(size), father = 1, mother = 2, male)
  people$sex <- ifelse(male == 1, "male", "female")
  people$mz_twin <- ifelse(identical, famid, NA)
  score <- sqrt(rho) * rnorm(families)[famid] + sqrt(1 - rho) * rnorm(length(famid))
  people$onset <- quantile(pnorm(score), people)
  people
}

weibull_by_sex <- function(p, people) qweibull(p, 3, 100 / 1.5^(people$male / 3))

# Gompertz's cumulative hazard, which is 1.6 times as high in men.
death_hazard <- function(age, male) 1.6^male * 4e-4 * expm1(0.09 * age)

life_table <- function() {
  table <- expand.grid(age = 1:120, sex = c("female", "male"))
  table$risk <- -expm1(-death_hazard(table$age, table$sex == "male"))
  table
}

# Adds `time`, the `status` among three events, and whether someone fell `ill`.
followed_up <- function(people, deaths = TRUE, censoring = c(40, 110)) {
  n <- nrow(people)
  death <- if (deaths) log1p(rexp(n) / (1.6^people$male * 4e-4)) / 0.09 else Inf
  ends <- cbind(runif(n, censoring[1], censoring[2]), people$onset, death)
  people$time <- pmin(ends[, 1], ends[, 2], ends[, 3])
  people$status <- factor(max.col(-ends, "first"), 1:3, c("alive", "cancer", "dead"))
  people$ill <- people$status == "cancer"
  people
}

# Those who are well at an age of up to 90, which a family shares; about a fifth are not.
entering_late <- function(people, whole_families = FALSE) {
  people$entry <- runif(max(people$famid), 0, 90)[people$famid]
  people$time <- pmin(people$onset, people$entry + 30)
  people$ill <- people$onset <= people$time
  is_well <- people$onset > people$entry
  people[if (whole_families) ave(is_well, people$famid, FUN = all) else is_well, ]
}

# The families whose first member is a patient, who is their proband.
through_probands <- function(people) {
  people$proband <- people$id == 3
  people[ave(people$proband & people$ill, people$famid, FUN = any), ]
}
