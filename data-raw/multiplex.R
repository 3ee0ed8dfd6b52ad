# Writes inst/extdata/multiplex.csv: a simulated collection of families with two or more patients.
# The liability has a heritability of 0.5, and 5% of the population are affected.
set.seed(20)
families <- 300

# A couple and two to five children. In a third of the families, the first child has a partner and
# one to three children of their own.
draw_family <- function() {
  children <- sample(2:5, 1, prob = 4:1)
  father <- c(0, 0, rep(1, children))
  mother <- c(0, 0, rep(2, children))
  sex <- c(1, 2, sample(2, children, TRUE))
  if (runif(1) < 1 / 3) {
    grandchildren <- sample(3, 1)
    couple <- c(3, children + 3)[order(c(sex[3], 3 - sex[3]))]
    father <- c(father, 0, rep(couple[1], grandchildren))
    mother <- c(mother, 0, rep(couple[2], grandchildren))
    sex <- c(sex, 3 - sex[3], sample(2, grandchildren, TRUE))
  }
  genetic <- rnorm(length(sex))
  for (k in which(father > 0)) {
    genetic[k] <- mean(genetic[c(father[k], mother[k])]) + sqrt(0.5) * genetic[k]
  }
  liability <- sqrt(0.5) * (genetic + rnorm(length(sex)))
  list(
    id = seq_along(sex),
    father = father,
    mother = mother,
    sex = sex,
    ill = liability > qnorm(0.95)
  )
}

kept <- list()
while (length(kept) < families) {
  family <- draw_family()
  if (sum(family$ill) >= 2) {
    kept[[length(kept) + 1]] <- data.frame(family = sprintf("M%03d", length(kept) + 1), family)
  }
}
people <- do.call(rbind, kept)
people$sex <- c("M", "F")[people$sex]
people$affected <- ifelse(people$ill, "yes", "no")
people$ill <- NULL
write.csv(people, "inst/extdata/multiplex.csv", row.names = FALSE, quote = FALSE)
