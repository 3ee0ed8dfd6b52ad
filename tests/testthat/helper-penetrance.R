# Families in which a dominant allele raises the hazard, drawn without any of the package's code.

# A net risk like that of colorectal cancer, times `scale`.
bowel_risks <- function(scale = 1) {
  age <- seq(10, 100, 5)
  curve <- function(by_80) -expm1(log1p(-scale * by_80) * (age / 80)^4.5)
  data.frame(
    sex = rep(c("female", "male"), each = length(age)),
    age,
    risk = c(curve(0.045), curve(0.06))
  )
}

# Gompertz's law of death has the cumulative hazard expm1(0.09 * age) times this, and a median of 83
# years for women and 78 for men.
gompertz_level <- function(is_male) log(2) / expm1(0.09 * (83 - 5 * is_male))

gompertz_table <- function(age = 1:105) {
  is_male <- rep(c(FALSE, TRUE), each = length(age))
  risk <- -expm1(-gompertz_level(is_male) * expm1(0.09 * age))
  data.frame(sex = ifelse(is_male, "male", "female"), age, risk)
}

# Two grandparents, their `children`, and a spouse and `grandchildren` for the first `married`.
family_shape <- function(children = 4, married = 3, grandchildren = 3) {
  parent <- rep(seq_len(married), each = grandchildren)
  data.frame(
    father = c(0, 0, rep(1, children), rep(0, married), 2 + parent + children * (parent %% 2 == 0)),
    mother = c(0, 0, rep(2, children), rep(0, married), 2 + parent + children * (parent %% 2 == 1)),
    is_male = c(
      TRUE,
      FALSE,
      seq_len(children) %% 2 == 1,
      seq_len(married) %% 2 == 0,
      rep(NA, length(parent))
    ),
    generation = rep(1:3, c(2, children + married, length(parent)))
  )
}

# For each sex, the cumulative hazards of non-carriers and carriers on a grid of ages, by small
# steps. `ratio` is a function of the age and of being male.
carrier_hazards <- function(prevalence, ratio, frequency, step = 0.02) {
  age <- seq(0, 110, step)
  lapply(c(female = "female", male = "male"), function(sex) {
    table <- prevalence[prevalence$sex == sex, ]
    known <- c(0, -log1p(-table$risk))
    last <- diff(tail(known, 2)) / diff(tail(c(0, table$age), 2))
    rises <- diff(
      approx(c(0, table$age, 200), c(known, max(known) + last * (200 - max(table$age))), age)$y
    )
    ratios <- rep_len(ratio(age[-1] - step / 2, sex == "male"), length(rises))
    without <- with <- numeric(length(age))
    for (k in seq_along(rises)) {
      rise <- 0
      for (round in 1:3) {
        share <- plogis(
          qlogis(1 - (1 - frequency)^2) - with[k] + without[k] - (ratios[k] - 1) * rise / 2
        )
        rise <- rises[k] / (1 + share * (ratios[k] - 1))
      }
      without[k + 1] <- without[k] + rise
      with[k + 1] <- with[k] + ratios[k] * rise
    }
    cbind(age, without, with)
  })
}

# `n` families of one `shape`, as matrices with a row for each. With `seeded`, one founder is given
# the allele; kept with the chance `weight`, those are a sample of the families that have it.
# `polygenic` is the share of the normal score of onset that is additive.
draw_carrier_families <- function(n, shape, hazards, frequency, seeded, polygenic) {
  copies <- additive <- matrix(0, n, nrow(shape))
  founders <- which(shape$father == 0)
  first <- founders[sample.int(length(founders), n, TRUE)]
  for (k in seq_len(nrow(shape))) {
    parents <- c(shape$father[k], shape$mother[k])
    if (k %in% founders) {
      copies[, k] <- pmax(seeded & first == k, rbinom(n, 1, frequency)) + rbinom(n, 1, frequency)
      additive[, k] <- rnorm(n)
    } else {
      copies[, k] <- rowSums(matrix(runif(2 * n), n) < copies[, parents] / 2)
      additive[, k] <- rowMeans(additive[, parents]) + rnorm(n, sd = sqrt(0.5))
    }
  }
  cells <- length(copies)
  is_male <- rep(shape$is_male, each = n)
  is_male <- ifelse(is.na(is_male), runif(cells) < 0.5, is_male)
  reached <- -pnorm(
    sqrt(polygenic) * additive + rnorm(cells, sd = sqrt(1 - polygenic)),
    log.p = TRUE
  )
  onset <- copies
  for (kind in 0:3) {
    own <- is_male == kind %/% 2 & (copies > 0) == kind %% 2
    curve <- hazards[[1 + kind %/% 2]]
    onset[own] <- approx(
      curve[, 2 + kind %% 2],
      curve[, 1],
      reached[own],
      yright = Inf,
      ties = "ordered"
    )$y
  }
  death <- log1p(rexp(cells) / gompertz_level(is_male)) / 0.09
  examined <- rep(c(88, 62, 36)[shape$generation], each = n) + runif(n, -8, 8) + runif(cells, -6, 6)
  end <- pmin(death, examined)
  weight <- if (seeded) 1 / rowSums(copies[, founders]) else 1
  lapply(
    list(
      carrier = copies > 0,
      is_male = is_male,
      age = pmin(onset, end),
      ill = onset < end,
      dead = death < examined,
      weight = weight
    ),
    matrix,
    n
  )
}

# Families with at least so many `patients`, in which the patient who was tested first is a carrier.
# With `patients = 1` a family's chance goes by its number of carrier patients, and with 0 they are
# a random sample. `in_turn` goes on testing patients until one is a carrier, and marks them all.
# `typed` is the chance of typing the unaffected and the affected, and a quarter of it for the dead.
carrier_families <- function(
  n,
  hazards,
  shape = family_shape(),
  patients = 3,
  frequency = 0.001,
  typed = c(0.4, 0.6),
  polygenic = 0,
  in_turn = FALSE
) {
  found <- NULL
  seeded <- patients > 0 && frequency < 0.01
  while (NROW(found$age) < n) {
    drawn <- draw_carrier_families(1000, shape, hazards, frequency, seeded, polygenic)
    ill <- drawn$ill
    turn <- ill * runif(length(ill))
    last <- if (in_turn) turn * drawn$carrier else turn
    last <- cbind(seq_len(nrow(ill)), max.col(last, "first"))
    drawn$proband <- patients > 0 & ill & turn >= turn[last]
    chance <- if (patients == 1) rowSums(ill) / ncol(ill) * 2 else rowSums(ill) >= patients
    chance <- chance * (patients == 0 | (ill & drawn$carrier)[last]) * drawn$weight[, 1]
    kept <- runif(nrow(ill)) < chance
    drawn <- lapply(drawn, function(x) x[kept, , drop = FALSE])
    found <- if (is.null(found)) drawn else Map(rbind, found, drawn)
  }
  found <- lapply(found, function(x) c(t(x[seq_len(n), ])))
  is_typed <- found$proband | runif(length(found$ill)) < typed[1 + found$ill] / (1 + 3 * found$dead)
  data.frame(
    famid = rep(seq_len(n), each = nrow(shape)),
    id = seq_len(nrow(shape)),
    shape[c("father", "mother")],
    sex = ifelse(found$is_male, "male", "female"),
    proband = found$proband,
    age = found$age,
    ill = found$ill,
    dead = found$dead & !found$ill,
    gene = ifelse(is_typed, found$carrier + 0, NA),
    true_gene = found$carrier + 0,
    row.names = NULL
  )
}
