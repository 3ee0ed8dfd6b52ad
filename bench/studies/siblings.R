# Coverage of sibling_comparison()'s intervals, and how often `p.difference` is below 0.05. Unless
# stated, there are 1,000 sibships of two or three, half of the exposure's variance is shared, the
# disease has a risk of about 20%, and nothing is confounded.
source("tests/testthat/helper-siblings.R", local = TRUE)
responses <- list(quantity = size ~ x, disease = ill ~ x, onset = survival::Surv(exit, event) ~ x)

# `familial` is the effect of `home`, which the exposure shares if it is `confounded`.
sibships <- function(
  effect,
  sizes = rep(2:3, 500),
  familial = 0,
  confounded = FALSE,
  risk = 0.2,
  noise = function(people) 1,
  exposure = identity
) {
  people <- compared_sibships(sizes)
  shared <- if (confounded) people$home else rep(rnorm(length(sizes)), sizes)
  people$x <- exposure((shared + rnorm(nrow(people))) / sqrt(2))
  with_three_responses(people, effect * people$x + familial * people$home, risk, noise(people))
}

# Identical twins, among ten times as many people without a sibling.
twins <- function(effect, pairs, ...) {
  sizes <- rep(2:1, c(pairs, 20 * pairs))
  people <- sibships(effect, sizes, ...)
  people$zygosity <- rep(c("MZ", NA)[3 - sizes], sizes)
  people
}

# A litter of three from each of 20 dams to a sire, whose own value is in both traits.
herd <- function(effect, sires) {
  people <- sibships(effect, rep(3, 20 * sires))
  sire <- rep(seq_len(sires), each = 60)
  people$father <- 1e6 + sire
  shift <- rnorm(sires)[sire]
  people$x <- people$x + shift
  people$size <- people$size + effect * shift + 0.5 * rnorm(sires)[sire]
  people
}

# One connected pedigree, in which the exposure and the quantity are heritable and unrelated.
connected <- function(effect) {
  people <- simulate_population(4000)
  father <- match(people$father, people$id)
  mother <- match(people$mother, people$id)
  heritable <- function() {
    value <- rnorm(4000)
    for (born in split(1001:4000, people$generation[1001:4000])) {
      midparent <- (value[father[born]] + value[mother[born]]) / 2
      value[born] <- midparent + value[born] / sqrt(2)
    }
    value
  }
  people$x <- heritable()
  people$size <- effect * people$x + heritable() + rnorm(4000)
  people
}

study_rows <- function(name, kinds, draw, effect = 0.3, ..., sets = "sibling", robust = FALSE) {
  found <- repeated(function() {
    people <- draw(effect, ...)
    sapply(responses[kinds], function(formula) {
      outcome <- outcome_of(sibling_comparison(formula, people, "x", sets, robust = robust))
      rows <- outcome$value
      if (is.null(rows)) {
        return(rep(NA, 7))
      }
      covers <- rows$conf.low <= effect & effect <= rows$conf.high
      c(rows$estimate, covers, rows$p.difference[2] < 0.05, rows$sets[2], nzchar(outcome$said))
    })
  })
  row <- function(kind) {
    own <- found[, kind, ]
    means <- sprintf("%.3f", rowMeans(own[1:2, ], na.rm = TRUE))
    c(
      effect = effect,
      population = paste0(means[1], " (", percent(own[3, ]), ")"),
      within = paste0(means[2], " (", percent(own[4, ]), ")"),
      difference = percent(own[5, ]),
      untested = percent(is.na(own[5, ])),
      sets = round(mean(own[6, ], na.rm = TRUE)),
      warned = percent(own[7, ])
    )
  }
  setNames(lapply(kinds, row), paste0(name, if (robust) ", robust", ": ", kinds))
}

plain_and_robust <- function(...) c(study_rows(...), study_rows(..., robust = TRUE))
every <- names(responses)
print_rows(
  "Sibling comparison: mean estimates (coverage), and rejections of no difference",
  "study",
  c(
    study_rows("nothing familial", every, sibships),
    study_rows("familial, no effect", every, sibships, 0, familial = 1),
    study_rows("familial, not confounded", every, sibships, 0.5, familial = 1.5),
    study_rows("confounded, no effect", every, sibships, 0, familial = 0.5, confounded = TRUE),
    study_rows("a risk of 1%", every[-1], sibships, risk = 0.01, sizes = rep(2:3, 1000)),
    study_rows("20 twin pairs", every, twins, pairs = 20, sets = "mz_twin"),
    study_rows("60 twin pairs", every, twins, pairs = 60, sets = "mz_twin"),
    study_rows(
      "100 twin pairs, binary exposure",
      every,
      twins,
      pairs = 100,
      exposure = function(x) as.double(x > 0.5),
      sets = "mz_twin"
    ),
    study_rows("10 sets of 100", every, sibships, sizes = rep(100, 10)),
    study_rows("40 sets of 25", every, sibships, sizes = rep(25, 40)),
    plain_and_robust(
      "the exposed 16% vary three times as much",
      "quantity",
      sibships,
      exposure = function(x) as.double(x > 1),
      noise = function(people) 1 + 2 * people$x
    ),
    plain_and_robust("15 sires", "quantity", herd, sires = 15),
    plain_and_robust("one pedigree", "quantity", connected),
    study_rows("one pedigree, half-siblings", "quantity", connected, sets = "paternal_half_sibling")
  )
)
