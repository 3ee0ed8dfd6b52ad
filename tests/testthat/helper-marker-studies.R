# Simulated null studies that strain the marker tests, in plain R. bench/studies/markers.R runs them
# at full size. Each takes a number of markers, and gives the arguments of association_scan().

# People by markers, from each person's chance at each marker.
draw_copies <- function(chance, size = 2) array(rbinom(length(chance), size, chance), dim(chance))

flat_chance <- function(people, markers, low, high = low) {
  matrix(rep(runif(markers, low, high), each = people), people)
}

# Counts of the first allele, or NA, as PLINK's three files.
copies_as_bed <- function(people, copies, chromosome = 1, position = 1e7 + seq_len(ncol(copies))) {
  stem <- tempfile()
  writeLines(paste(people$famid, people$id, "0 0 0 0"), paste0(stem, ".fam"))
  writeLines(
    paste(chromosome, paste0("m", seq_len(ncol(copies))), 0, as.integer(position), "A G"),
    paste0(stem, ".bim")
  )
  codes <- matrix(0, 4 * ceiling(nrow(copies) / 4), ncol(copies))
  codes[seq_len(nrow(copies)), ] <- c(3, 2, 0, 1)[replace(copies, is.na(copies), 3) + 1]
  dim(codes) <- c(4, length(codes) / 4)
  writeBin(as.raw(c(0x6c, 0x1b, 1, c(1, 4, 16, 64) %*% codes)), paste0(stem, ".bed"))
  paste0(stem, ".bed")
}

unrelated_people <- function(n = 1500) {
  people <- data.frame(famid = seq_len(n), id = 1, sex = sample(2, n, TRUE), age = rnorm(n))
  people$origin <- rbinom(n, 1, 0.3)
  people$case <- runif(n) < plogis(-3.3 + 0.5 * people$age)
  people$local_case <- runif(n) < c(0.02, 0.12)[people$origin + 1]
  people$level <- rexp(n)^2 * (1 + people$origin)
  people$grade <- rpois(n, 0.1 + 0.4 * people$origin)
  people
}

population_scan <- function(people, traits, copies, ..., chromosome = 1) {
  list(people, traits, copies_as_bed(people, copies, chromosome), design = "population", ...)
}

rare_allele_study <- function(frequency, ...) {
  function(markers) {
    population_scan(
      unrelated_people(),
      "case",
      draw_copies(flat_chance(1500, markers, frequency[1], frequency[2])),
      ...
    )
  }
}

# The allele is four times as common in the group that has more disease.
confounded_study <- function(traits, frequency, ...) {
  function(markers) {
    people <- unrelated_people()
    chance <- flat_chance(1500, markers, frequency[1], frequency[2]) * (1 + 3 * people$origin)
    population_scan(people, traits, draw_copies(chance), ...)
  }
}

x_study <- function(model) {
  function(markers) {
    people <- unrelated_people()
    people$case <- runif(1500) < c(0.12, 0.03)[people$sex]
    copies <- draw_copies(flat_chance(1500, markers, 0.02, 0.4), people$sex) * (3 - people$sex)
    population_scan(people, "case", copies, model = model, chromosome = "X")
  }
}

# Each marker copies the alleles of a causal one, but for a few. Given that one, it has no effect.
linked_covariate_study <- function(frequency, unlike) {
  function(markers) {
    people <- unrelated_people()
    people$lead <- rbinom(1500, 2, frequency)
    people$case <- runif(1500) < plogis(-3.5 + people$lead)
    changed <- flat_chance(1500, markers, unlike[1], unlike[2])
    copies <- draw_copies(1 - changed * (1 - frequency), people$lead) +
      draw_copies(changed * frequency, 2 - people$lead)
    population_scan(people, "case", copies, covariates = ~ lead + age)
  }
}

population_studies <- list(
  "4% cases, frequency 0.1 to 1%" = rare_allele_study(c(0.001, 0.01)),
  "The same, with covariates" = rare_allele_study(c(0.001, 0.01), covariates = ~ age + sex),
  "The same, empirical variance" = rare_allele_study(c(0.001, 0.01), variance = "empirical"),
  "4% cases, frequency 2 to 15%" = rare_allele_study(c(0.02, 0.15), covariates = ~age),
  "4% cases, recessive" = rare_allele_study(c(0.05, 0.3), covariates = ~age, model = "recessive"),
  "Confounded, dominant" = confounded_study(
    "local_case",
    c(0.002, 0.02),
    covariates = ~origin,
    model = "dominant"
  ),
  "Three skewed, confounded traits" = confounded_study(
    c("local_case", "level", "grade"),
    c(0.002, 0.02),
    covariates = ~ origin + age,
    kernel = "identity"
  ),
  "Half are cases, frequency 0.1 to 1%" = function(markers) {
    people <- transform(unrelated_people(), case = runif(1500) < 0.5)
    copies <- draw_copies(flat_chance(1500, markers, 0.001, 0.01))
    population_scan(people, "case", copies, covariates = ~age)
  },
  "80 people, a tenth of calls missing" = function(markers) {
    copies <- draw_copies(flat_chance(80, markers, 0.02, 0.5))
    copies[runif(length(copies)) < 0.1] <- NA
    people <- unrelated_people(80)
    population_scan(people, "level", copies, covariates = ~ origin + age, kernel = "identity")
  },
  "X, additive, more cases in males" = x_study("additive"),
  "X, recessive, more cases in males" = x_study("recessive"),
  "A common linked marker as covariate" = linked_covariate_study(0.3, c(0.005, 0.5)),
  "A rare linked marker as covariate" = linked_covariate_study(0.03, c(0.02, 0.5)),
  "Nearly everyone heterozygous" = function(markers) {
    copies <- 1 + draw_copies(flat_chance(1500, markers, 0.002, 0.02), 1)
    population_scan(unrelated_people(), "case", copies)
  },
  "Inbred lines" = function(markers) {
    copies <- 2 * draw_copies(flat_chance(1500, markers, 0.002, 0.05), 1)
    population_scan(unrelated_people(), "case", copies, covariates = ~age)
  },
  "Ancestry left out" = function(markers) {
    people <- unrelated_people()
    chance <- flat_chance(1500, markers, 0.15, 0.5)
    drift <- outer(people$origin, runif(markers, -0.1, 0.1))
    population_scan(people, "local_case", draw_copies(chance + drift))
  },
  "Unlisted siblings, in threes" = function(markers) {
    people <- unrelated_people()
    people$level <- rnorm(1500) + rep(rnorm(500), each = 3)
    parent <- function() draw_copies(chance)[rep(1:500, each = 3), ] / 2
    chance <- flat_chance(500, markers, 0.1, 0.5)
    population_scan(people, "level", draw_copies(parent(), 1) + draw_copies(parent(), 1))
  }
)

# Nuclear families with their `copies`. `sharing` is the chance that a parent gives a later child
# the allele that the first one got: above a half, the markers are linked to the disease.
simulated_families <- function(n, children, chance, sharing = 0.5) {
  id <- rep(seq_len(children + 2), each = n)
  people <- data.frame(famid = seq_len(n), id, father = 1 * (id > 2), mother = 2 * (id > 2))
  people$sex <- ifelse(id > 2, sample(2, length(id), TRUE), id)
  people$ill <- id > 2
  parents <- replicate(2, list(draw_copies(chance, 1), draw_copies(chance, 1)), simplify = FALSE)
  child <- function(k) {
    given <- lapply(parents, function(own) {
      own[[2]] + (own[[1]] - own[[2]]) * (runif(length(chance)) < if (k == 1) 1 else sharing)
    })
    given[[1]] + given[[2]]
  }
  copies <- c(lapply(parents, Reduce, f = `+`), lapply(seq_len(children), child))
  list(people = people, copies = do.call(rbind, copies))
}

# Males are stored as homozygous.
x_linked_trios <- function(n, markers) {
  chance <- flat_chance(n, markers, 0.2, 0.5)
  people <- simulated_families(n, 1, chance)$people
  son <- people$sex[people$id == 3] == 1
  fathers <- draw_copies(chance, 1)
  mothers <- draw_copies(chance)
  children <- draw_copies(mothers / 2, 1) * (1 + son) + fathers * !son
  list(people = people, copies = rbind(2 * fathers, mothers, children))
}

family_scan <- function(study, ..., traits = "ill", chromosome = 1) {
  list(study$people, traits, copies_as_bed(study$people, study$copies, chromosome), ...)
}

linked_study <- function(...) {
  function(markers) {
    study <- simulated_families(300, 3, flat_chance(300, markers, 0.1, 0.5), sharing = 0.8)
    family_scan(study, test = "fbat", ...)
  }
}

# At one marker in a hundred, half the heterozygotes are called as `instead`.
dropout_study <- function(instead, ...) {
  function(markers) {
    study <- simulated_families(1000, 1, flat_chance(1000, markers, 0.1, 0.25))
    poor <- col(study$copies) <= markers / 100 & study$copies == 1
    study$copies[poor] <- ifelse(runif(sum(poor)) < 0.5, instead, 1)
    family_scan(study, test = "tdt", ...)
  }
}

family_studies <- list(
  "TDT, frequency 0.2 to 50%" = function(markers) {
    chance <- flat_chance(500, markers, 0.045, 0.7)^2
    family_scan(simulated_families(500, 1, chance), test = "tdt")
  },
  "Tau, ancestry left out, half the fathers untyped" = function(markers) {
    origin <- rbinom(400, 1, 0.3)
    study <- simulated_families(400, 2, flat_chance(400, markers, 0.02, 0.2) * (1 + 3 * origin))
    study$people$level <- rexp(1600) * (1 + 2 * origin)
    study$copies[1:200, ] <- NA
    family_scan(study, traits = "level")
  },
  "Tau, 98% of offspring affected" = function(markers) {
    study <- simulated_families(400, 2, flat_chance(400, markers, 0.1, 0.5))
    study$people$ill <- runif(1600) < 0.98
    family_scan(study)
  },
  "FBAT, linkage without association" = linked_study(),
  "The same, empirical variance" = linked_study(variance = "empirical"),
  "A linked marker as covariate, ancestry left out" = function(markers) {
    origin <- rbinom(500, 1, 0.5)
    study <- simulated_families(500, 1, matrix(0.1 + 0.5 * origin))
    study$people$lead <- c(study$copies)
    study$people$level <- rnorm(1500, origin)
    # Each marker is the lead one, but in a random half of the families.
    others <- simulated_families(500, 1, flat_chance(500, markers, 0.1, 0.5))$copies
    same <- draw_copies(flat_chance(500, markers, 0.5), 1)[study$people$famid, , drop = FALSE]
    study$copies <- same * study$people$lead + (1 - same) * others
    family_scan(study, traits = "level", covariates = ~lead)
  },
  "1% of markers call heterozygotes as missing" = dropout_study(NA),
  "1% of markers call them as homozygous" = dropout_study(0),
  "The same, with both filters" = dropout_study(0, min_call_rate = 0.98, max_mendel_rate = 0.01),
  "Pseudo-autosomal markers labelled X" = function(markers) {
    study <- simulated_families(500, 1, flat_chance(500, markers, 0.1, 0.5))
    bed <- copies_as_bed(study$people, study$copies, "X", 1e6 + seq_len(markers))
    list(study$people, "ill", bed, test = "tdt")
  },
  "X under another name" = function(markers) {
    family_scan(x_linked_trios(500, markers), test = "tdt", chromosome = 30)
  }
)

# Families in two populations, with a marker that is commoner in one, where risk and level are
# higher too. A copy adds 0.3 to the level, and multiplies risk and hazard by 1.5. The parents' own
# copies act on all three.
families_with_effects <- function(n, untyped = 0, risk = 0.01) {
  origin <- runif(n) < 0.4
  study <- simulated_families(n, 3, matrix(0.15 + 0.3 * origin))
  people <- cbind(study$people, marker = c(study$copies))
  home <- (origin + 0.3 * people$marker[people$id == 2] - 0.2 * people$marker[people$id == 1])[
    people$famid
  ]
  people$level <- 0.3 * people$marker + home + rnorm(n)[people$famid] + rnorm(5 * n)
  relative <- 1.5^people$marker * exp(0.5 * home)
  people$ill <- people$id > 2 & runif(5 * n) < risk * relative / mean(relative)
  people$onset <- rexp(5 * n, relative / mean(relative))
  people$marker[people$id < 3 & runif(5 * n) < untyped] <- NA
  people
}

# The scan, and the text of its warnings.
run_marker_study <- function(study, markers, how = association_scan) {
  arguments <- study(markers)
  on.exit(unlink(paste0(sub("bed$", "", arguments[[3]]), c("bed", "bim", "fam"))))
  warnings <- character()
  scan <- withCallingHandlers(
    suppressMessages(do.call(how, arguments)),
    kinstat_warning = function(w) {
      warnings <<- c(warnings, conditionMessage(w))
      invokeRestart("muffleWarning")
    }
  )
  list(scan = scan, warnings = warnings)
}
