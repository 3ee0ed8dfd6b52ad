# Simulates data/concordance_study.rda. Run from the package's root, with kinstat installed.
set.seed(2007)
sizes <- rep(3:7, c(197, 32, 5, 3, 1))
famid <- rep(seq_along(sizes), sizes)
n <- length(famid)

# The shares of parents, siblings and children are near those of the paper's Table 2.
relation <- unlist(lapply(sizes, function(size) {
  others <- sample(c("parent", "sibling", "child"), size - 1, TRUE, c(0.19, 0.59, 0.22))
  parents <- which(others == "parent")
  others[parents] <- c(sample(c("father", "mother")), rep("sibling", size))[seq_along(parents)]
  c("proband", others)
}))
generation <- c(father = -1, mother = -1, proband = 0, sibling = 0, child = 1)[relation]
sex <- sample(c("male", "female"), n, TRUE)
sex[relation == "father"] <- "male"
sex[relation == "mother"] <- "female"

shared_by <- function(group) rnorm(n)[match(group, group)]
liability <- function(family = 0, sibship = 0, common = shared_by(famid)) {
  sqrt(family) *
    common +
    sqrt(sibship) * shared_by(paste(famid, generation)) +
    sqrt(1 - family - sibship) * rnorm(n)
}
binary <- function(prevalence, score) as.integer(score > qnorm(1 - prevalence))
with_gaps <- function(x, share) replace(x, runif(n) < share, NA)

age <- round(pmin(90, pmax(9, 44 + 5 * shared_by(famid) - 24 * generation + rnorm(n, sd = 4))))
age_at_diagnosis <- round(pmin(age, pmax(5, 0.3 * age + 15 + 7 * liability(0.05, 0.3))))
crohn <- binary(0.67, liability(0.65)) == 1
bowel <- shared_by(famid)
surgery <- binary(0.45, liability(0.25, common = bowel))

concordance_study <- kinstat::as_pedigree(data.frame(
  famid,
  id = sequence(sizes),
  relation,
  sex,
  age,
  duration = age - age_at_diagnosis,
  diagnosis = factor(ifelse(crohn, "CD", "UC")),
  arthritis = with_gaps(binary(0.21, liability(0.1, 0.3)), 0.03),
  ileal = with_gaps(binary(ifelse(crohn, 0.68, 0.3), liability(0.35, common = bowel)), 0.05),
  surgery = with_gaps(surgery, 0.02),
  ocular = with_gaps(binary(0.05, liability()), 0.03),
  cutaneous = with_gaps(binary(0.09, liability()), 0.03),
  smoking = with_gaps(
    cut(liability(0.35), c(-Inf, 0, 0.7, Inf), c("never", "former", "current")),
    0.05
  ),
  surgeries = with_gaps(surgery * (1L + rpois(n, 0.9)), 0.04),
  age_at_diagnosis = with_gaps(age_at_diagnosis, 0.02)
))
save(concordance_study, file = "data/concordance_study.rda", compress = "xz")
