# The likelihood of penetrance, against sums over all genotypes and against regressions.
skip_if_not_installed("survival")
registry <- data.frame(
  sex = rep(c("female", "male"), each = 3),
  age = c(30, 60, 100),
  risk = c(0.04, 0.2, 0.45, 0.06, 0.3, 0.6)
)

# Cousins who marry; identical twins, and a half-sibling whose father is unknown; parents without
# rows.
looped_families <- function() {
  shapes <- list(
    data.frame(
      father = c(0, 0, 1, 1, 3, 0, 5),
      mother = c(0, 0, 2, 2, 0, 4, 6),
      male = c(1, 0, 1, 0, 1, 0, 0),
      mz_twin = 0
    ),
    data.frame(
      father = c(0, 0, 1, 1, 0, 3, 4),
      mother = c(0, 0, 2, 2, 2, 0, 0),
      male = c(1, 0, 1, 1, 0, 0, 1),
      mz_twin = c(0, 0, 1, 1, 0, 0, 0)
    ),
    data.frame(
      father = c(0, 0, 1, 1, 1, 0, 3),
      mother = c(0, 0, 2, 2, 2, 0, 6),
      male = c(1, 0, 1, 0, 0, 0, 1),
      mz_twin = 0
    )
  )
  do.call(
    rbind,
    lapply(1:18, function(famid) {
      people <- cbind(famid, id = 1:7, shapes[[1 + famid %% 3]])
      genes <- drop_genes(people, 1, function(n) rbinom(n, 1, 0.2))
      carrier <- c(genes[[1]] + genes[[2]] > 0)
      onset <- 20 + rexp(7, ifelse(carrier, 0.03, 0.006))
      seen <- runif(7, 30, 90)
      transform(
        people,
        sex = ifelse(people$male == 1, "male", "female"),
        proband = 1:7 == 3 | 1:7 == 5 & famid %% 4 == 0,
        entry = runif(7, 0, 20),
        seen = seen,
        age = pmin(onset, seen),
        ill = replace(onset < seen, runif(7) < 0.1, NA),
        onset = replace(onset, runif(7) < 0.4, NA),
        gene = replace(carrier + 0, runif(7) < 0.4, NA),
        has_row = famid %% 3 != 2 | 1:7 > 2
      )
    })
  )
}
everyone <- seeded(looped_families(), 3)
everyone[!everyone$has_row, c("ill", "gene")] <- NA
looped <- everyone[everyone$has_row, ]

# A carrier's and a non-carrier's hazard and cumulative hazard, by root finding.
solved_hazards <- function(age, sex, ratios, frequency, cut = 50) {
  table <- registry[registry$sex == sex, ]
  population <- approxfun(c(0, table$age), c(0, -log1p(-table$risk)))
  shares <- c((1 - frequency)^2, 1 - (1 - frequency)^2)
  advance <- function(from, ratio, age) {
    excess <- function(u) sum(shares * exp(-from - u * c(1, ratio))) - exp(-population(age))
    from + c(1, ratio) * uniroot(excess, c(-1, 50), tol = 1e-14)$root
  }
  at <- function(age) {
    if (age <= cut) {
      advance(0, ratios[1], age)
    } else {
      advance(advance(0, ratios[1], cut), ratios[2], age)
    }
  }
  list(cumulative = at(age), hazard = (at(age + 1e-4) - at(age - 1e-4 * (age > 0))) / 2e-4)
}

# Whether each member is a carrier in each of a family's 3^7 genotypes, and the chances of those.
all_genotypes <- function(family, frequency) {
  copies <- as.matrix(expand.grid(rep(list(0:2), 7)))
  passes <- function(parent) if (parent == 0) frequency else copies[, parent] / 2
  chance <- 1
  for (k in 1:7) {
    a <- passes(family$father[k])
    b <- passes(family$mother[k])
    law <- (copies[, k] == 0) *
      (1 - a) *
      (1 - b) +
      (copies[, k] == 1) * (a + b - 2 * a * b) +
      (copies[, k] == 2) * a * b
    chance <- chance * if (k == 4 && family$mz_twin[k] > 0) copies[, 4] == copies[, 3] else law
  }
  list(carrier = copies > 0, chance = chance)
}

# The log-likelihood and everyone's chance of being a carrier. `theta` has two bands and men's term.
enumerated <- function(theta, ascertainment, by_status = FALSE, frequency = 0.2) {
  found <- lapply(split(everyone, everyone$famid), function(family) {
    all <- all_genotypes(family, frequency)
    factors <- lapply(1:7, function(k) {
      own <- family[k, ]
      if (is.na(own$ill)) {
        return(matrix(1, length(all$chance), 2))
      }
      at <- function(age) {
        solved_hazards(age, own$sex, exp(theta[1:2] + theta[3] * own$male), frequency)
      }
      seen <- at(own$age)
      outcome <- if (by_status && own$ill && is.na(own$onset)) {
        1 - exp(-at(own$seen)$cumulative)
      } else {
        seen$hazard^own$ill * exp(-seen$cumulative)
      }
      cbind(outcome, exp(-at(own$entry * !by_status)$cumulative))[1 + all$carrier[, k], ]
    })
    typed <- which(!is.na(family$gene))
    has_carrier <- rowSums(all$carrier[, typed, drop = FALSE]) > 0
    terms <- function(phenotypes, genotypes, is_selected = TRUE) {
      agrees <- lapply(intersect(genotypes, typed), function(k) all$carrier[, k] == family$gene[k])
      given <- lapply(1:7, function(k) factors[[k]][, 2 - k %in% phenotypes])
      Reduce(
        `*`,
        c(agrees, given),
        all$chance * (!is_selected | has_carrier == (1 %in% family$gene))
      )
    }
    joint <- terms(1:7, 1:7)
    divisors <- switch(
      ascertainment,
      retrospective = sum(terms(1:7, which(family$proband))),
      proband = vapply(which(family$proband), function(k) sum(terms(k, k)), 0),
      none = sum(terms(NULL, NULL, FALSE))
    )
    list(
      log = sum(log(sum(joint) / divisors)),
      carriers = colSums(joint * all$carrier) / sum(joint)
    )
  })
  list(log = sum(vapply(found, `[[`, 0, "log")), carriers = unlist(lapply(found, `[[`, "carriers")))
}

test_that("each likelihood, its maximum and the carriers' chances are those of enumeration", {
  for (case in c("retrospective", "proband", "none", "status")) {
    by_status <- case == "status"
    ascertainment <- if (by_status) "retrospective" else case
    formula <- if (by_status) onset_status(ill, seen, onset) ~ sex else Surv(entry, age, ill) ~ sex
    fit <- quietly(onset_penetrance(
      formula,
      looped,
      "gene",
      registry,
      0.2,
      ascertainment,
      cuts = 50
    ))
    expected <- enumerated(coef(fit), ascertainment, by_status)
    expect_close(glance(fit)$logLik, expected$log, 1e-7)
    expect_close(fit$carriers$probability, expected$carriers[everyone$has_row], 1e-7)
    # Along any direction, the slope is 0 and the curvature is the information's.
    step <- c(2, -3, 4) * 1e-3
    moved <- vapply(
      c(-1, 1),
      function(side) enumerated(coef(fit) + side * step, ascertainment, by_status)$log,
      0
    )
    expect_lt(abs(diff(moved)), 1e-6)
    expect_close((2 * expected$log - sum(moved)) / sum(step * solve(fit$bread, step)), 1, 1e-2)
  }
})

test_that("the risks are those of root finding, with and without death and entry", {
  fit <- quietly(onset_penetrance(Surv(age, ill) ~ sex, looped, "gene", registry, 0.2, cuts = 50))
  ratios <- exp(coef(fit)[1:2] + coef(fit)[3])
  men <- data.frame(sex = "male", gene = 0:1)
  cumulative <- function(age) solved_hazards(age, "male", ratios, 0.2)$cumulative
  expect_close(predict(fit, men, 70)$risk, 1 - exp(-cumulative(70)))
  expect_close(predict(fit, men, 70, entry = 40)$risk, 1 - exp(cumulative(40) - cumulative(70)))

  mortal <- quietly(update(
    fit,
    mortality = data.frame(age = 1:10 * 10, risk = 1 - exp(-0.2 * 1:10))
  ))
  ages <- seq(40, 70, 0.1)
  survival <- exp(cumulative(40) - vapply(ages, cumulative, c(0, 0)))
  expected <- -diff(t(survival)) * exp(-0.02 * (ages[-1] - 0.05 - 40))
  found <- predict(mortal, men, 70, entry = 40)
  expect_close(found$risk, colSums(expected), 1e-4)
  expect_close(found$net_risk, 1 - survival[, length(ages)])
  expect_identical(coef(mortal), coef(fit))
})

# With a very rare allele the non-carriers have the population's hazard.
typed <- seeded(carrier_families(
  60,
  carrier_hazards(bowel_risks(3), function(age, is_male) 6, 1e-9, 0.5),
  patients = 1,
  frequency = 1e-9
))
expected_onsets <- function(people, to = people$age) {
  of_sex <- function(table) approx(c(0, table$age, 200), c(0, -log1p(-table$risk), NA), to)$y
  both <- lapply(split(bowel_risks(3), ~sex), of_sex)
  ifelse(people$sex == "male", both$male, both$female)
}
typed <- transform(typed, age = pmin(age, 100))
carriers <- transform(typed, expected = expected_onsets(typed))[
  typed$true_gene == 1 & !typed$proband,
]

test_that("where all are typed, it is Poisson regression, with that profile", {
  fit <- quietly(onset_penetrance(
    Surv(age, ill) ~ sex,
    typed,
    "true_gene",
    bowel_risks(3),
    1e-10,
    "proband"
  ))
  poisson <- glm(ill ~ sex + offset(log(expected)), poisson, carriers, epsilon = 1e-14)
  expect_close(coef(fit), coef(poisson), 1e-6)
  expect_close(fit$bread, vcov(poisson), 1e-6)
  scores <- rowsum(model.matrix(poisson) * residuals(poisson, "response"), carriers$famid)
  expect_close(crossprod(fit$influence), crossprod(scores %*% vcov(poisson)), 1e-6)

  women <- carriers[carriers$sex == "female", ]
  deviance <- function(log) {
    at <- function(log) sum(women$ill) * log - exp(log) * sum(women$expected)
    2 * (at(coef(poisson)[[1]]) - at(log)) * fit$bread[1, 1] / vcov(fit)[1, 1]
  }
  expect_close(deviance(confint(fit, level = 0.9)[1, ]), rep(qchisq(0.9, 1), 2), 1e-4)
  expect_close(tidy(fit)$statistic[1]^2, deviance(0), 1e-4)
  woman <- data.frame(sex = "female", carrier = 1, age = 70)
  limits <- 1 - exp(-exp(confint(fit)[1, ]) * expected_onsets(woman))
  expect_close(predict(fit, woman, 70)[c("conf.low", "conf.high")], limits, 1e-4)
})

test_that("the variance is Mancl and DeRouen's, or else the information's", {
  fit <- quietly(onset_penetrance(
    Surv(age, ill) ~ 1,
    typed,
    "true_gene",
    bowel_risks(3),
    1e-10,
    "proband"
  ))
  sums <- rowsum(cbind(carriers$ill, exp(coef(fit)) * carriers$expected), carriers$famid)
  jackknife <- sum(((sums[, 1] - sums[, 2]) / (sum(sums[, 2]) - sums[, 2]))^2)
  expect_close(vcov(fit), max(jackknife, 1 / sum(sums[, 2])), 1e-6, floor = 0)
})

test_that("a risk over two bands has its extremes on the likelihood's contour", {
  fit <- quietly(onset_penetrance(
    Surv(age, ill) ~ 1,
    typed,
    "true_gene",
    bowel_risks(3),
    1e-10,
    "proband",
    45
  ))
  early <- expected_onsets(carriers, pmin(carriers$age, 45))
  onsets <- with(carriers, c(sum(ill & age <= 45), sum(ill & age > 45)))
  exposure <- c(sum(early), sum(carriers$expected - early))
  man <- data.frame(sex = "male", carrier = 1)
  weights <- diff(c(0, expected_onsets(man, 45), expected_onsets(man, 55)))
  gradient <- weights * onsets / exposure
  critical <- qchisq(0.95, 1) * sum(gradient * vcov(fit) %*% gradient) / sum(gradient^2 / onsets)
  hazards <- vapply(
    seq(0, 2 * pi, length.out = 500),
    function(angle) {
      logs <- function(reach) reach * c(cos(angle), sin(angle)) / sqrt(onsets)
      excess <- function(reach) 2 * sum(onsets * (expm1(logs(reach)) - logs(reach))) - critical
      sum(gradient * exp(logs(uniroot(excess, c(0, 20), tol = 1e-9)$root)))
    },
    0
  )
  expect_close(
    predict(fit, man, 55)[c("conf.low", "conf.high")],
    1 - exp(-range(hazards)),
    1e-3,
    floor = 0
  )
})

test_that("families with three patients give back a ratio of 8, but not given the proband alone", {
  hazards <- carrier_hazards(bowel_risks(2), function(age, is_male) 8, 0.001, 0.1)
  people <- seeded(carrier_families(1500, hazards, typed = c(0.8, 0.9)))
  expect_silent(fit <- onset_penetrance(Surv(age, ill) ~ 1, people, "gene", bowel_risks(2)))
  expect_lt(abs(coef(fit) - log(8)), 3 * sqrt(vcov(fit)))
  expect_lt(sqrt(vcov(fit)), 0.07)
  expect_caution(naive <- update(fit, ascertainment = "proband"), "two or more patients")
  expect_gt(exp(coef(naive)), 14)
  # The untyped relatives' chances are calibrated.
  untyped <- !fit$carriers$typed
  chance <- fit$carriers$probability[untyped]
  fifths <- cut(chance, 0:5 / 5, include.lowest = TRUE)
  errors <- tapply(people$true_gene[untyped] - chance, list(people$famid[untyped], fifths), sum)
  expect_lt(max(abs(colSums(errors, TRUE)) / sqrt(colSums(errors^2, TRUE))), 3)
})
