# Simulated regions of rare markers, in plain R. bench/studies/regions.R runs them at full size.

# Copies, as people by markers, for `regions` of `width` markers each. A founder's chromosome has
# one of a region's rare haplotypes with chance `carrying` (one number, or one for each person).
# Each haplotype has its own marker and, by chance, others, which makes linkage disequilibrium.
haplotype_copies <- function(people, regions, width, carrying, x_linked = FALSE) {
  person <- 0
  founders <- which(is.na(parent_rows(people, "father")))
  stopifnot(identical(founders, which(is.na(parent_rows(people, "mother")))))
  new_haplotype <- function(n) {
    person <<- person + 0.5
    chance <- rep_len(carrying, nrow(people))[founders[ceiling(person)]]
    (runif(n) < chance) * sample.int(width, n, TRUE, 1 / seq_len(width))
  }
  genes <- drop_genes(people, regions, new_haplotype, x_linked)
  shared <- array(runif(width^2 * regions) < 0.15, c(width, regions, width))
  copies <- matrix(0L, nrow(people), regions * width)
  for (side in genes) {
    at <- which(side > 0, arr.ind = TRUE)
    for (j in seq_len(width)) {
      has <- at[side[at] == j | shared[cbind(side[at], at[, 2], j)], , drop = FALSE]
      cells <- cbind(has[, 1], (has[, 2] - 1) * width + j)
      copies[cells] <- copies[cells] + 1L
    }
  }
  copies
}

# Nuclear families with these numbers of children.
nuclear_people <- function(children) {
  id <- sequence(children + 2)
  data.frame(
    famid = rep(seq_along(children), children + 2),
    id,
    father = 1 * (id > 2),
    mother = 2 * (id > 2),
    sex = ifelse(id > 2, sample(2, length(id), TRUE), id)
  )
}

named_copies <- function(people, copies) {
  names <- list(paste(people$famid, people$id, sep = "_"), paste0("m", seq_len(ncol(copies))))
  structure(copies, dimnames = names)
}

# The three p-values over every arrangement, from their definition. `scores` is people by traits
# and `copies` has males on X as 0 or 1. Parents with no call at all are not sampled.
enumerated_region <- function(people, scores, copies, weights, x_linked = FALSE) {
  scores <- as.matrix(scores) %*% solve(chol(crossprod(as.matrix(scores))))
  sampled <- rowSums(!is.na(copies)) > 0
  # For each unit, U as markers by traits under each of its arrangements; the data's comes first.
  units <- list()
  for (rows in split(seq_len(nrow(people)), people$famid)) {
    children <- rows[-(1:2)]
    if (all(sampled[rows[1:2]])) {
      for (child in children) {
        father <- if (x_linked) {
          (people$sex[child] == 2) * copies[rows[1], ]
        } else {
          copies[rows[1], ] / 2
        }
        d <- copies[child, ] - father - copies[rows[2], ] / 2
        u <- outer(replace(d, is.na(d), 0), scores[child, ])
        units <- c(units, list(rbind(c(u), -c(u))))
      }
      next
    }
    for (group in split(children, x_linked * people$sex[children])) {
      d <- scale(copies[group, , drop = FALSE], scale = FALSE)
      d[is.na(d)] <- 0
      u <- apply(all_orders(length(group)), 1, function(order) {
        crossprod(d[order, , drop = FALSE], scores[group, , drop = FALSE])
      })
      units <- c(units, list(t(matrix(u, ncol(copies) * ncol(scores)))))
    }
  }
  choices <- expand.grid(lapply(units, function(u) seq_len(nrow(u))))
  u <- Reduce(`+`, Map(function(u, rows) u[rows, , drop = FALSE], units, choices))
  dim(u) <- c(nrow(u), ncol(copies), ncol(scores))
  single <- apply(u, 2, function(own) {
    parts <- svd(own)
    rowSums(parts$u[, parts$d > 1e-7, drop = FALSE]^2) * nrow(own)
  })
  statistics <- cbind(
    rowSums(apply(u, 3, `%*%`, weights)^2),
    rowSums(apply(u^2, 3, `%*%`, weights^2)),
    apply(single, 1, max)
  )
  colMeans(t(t(statistics) >= statistics[1, ] - 1e-11 * colMeans(statistics)))
}

# Windows of six base pairs then hold the simulated regions, and lie beyond X's pseudo-autosomal
# part.
aligned_bed <- function(people, copies, chromosome) {
  copies_as_bed(people, copies, chromosome, 6e6 + seq_len(ncol(copies)))
}

# Two populations, of which one has four times the rare alleles and twice the traits. Sibships have
# one to four children, and a third of the parents are untyped.
admixed_regions <- function(traits, ..., x_linked = FALSE) {
  function(regions) {
    people <- nuclear_people(rep(1:4, 60))
    n <- nrow(people)
    origin <- people$famid %% 3 == 0
    people$age <- rnorm(n)
    people$level <- rexp(n)^2 * (1 + origin) * (3 - people$sex) + rexp(240)[people$famid]
    people$ill <- runif(n) < 0.05 * (1 + origin) * (3 - people$sex)
    people$grade <- rpois(n, 0.3 * (1 + origin))
    copies <- haplotype_copies(people, regions, 6, 0.02 * (1 + 3 * origin), x_linked)
    copies[people$id < 3 & runif(n) < 1 / 3, ] <- NA
    copies[sample(length(copies), length(copies) / 200)] <- NA
    list(people, traits, aligned_bed(people, copies, if (x_linked) "X" else 1), 6, ...)
  }
}

affected_regions <- function(make_people, lost = 0) {
  function(regions) {
    people <- make_people()
    people$ill <- people$father > 0
    copies <- haplotype_copies(people, regions, 6, 0.04)
    carriers <- which(copies == 1 & people$ill)
    copies[carriers[runif(length(carriers)) < lost]] <- 0
    list(people, "ill", aligned_bed(people, copies, 1), 6)
  }
}

# Each takes a number of regions, and gives the arguments of region_scan().
null_regions <- list(
  "Admixed, one skewed trait" = admixed_regions("level"),
  "Admixed, tau on three traits, a covariate" = admixed_regions(
    c("level", "ill", "grade"),
    test = "tau",
    covariates = ~age
  ),
  "Admixed, X, a trait higher in males" = admixed_regions("level", x_linked = TRUE),
  "400 affected trios" = affected_regions(function() nuclear_people(rep(1, 400))),
  "Three generations, all affected" = affected_regions(function() three_generations(80)),
  "Trios, 10% of children's heterozygotes lost" = affected_regions(
    function() nuclear_people(rep(1, 400)),
    lost = 0.1
  )
)
