# The peer is the loop that a good R user writes: pairs listed once, then for each permutation one
# order() within strata and one vectorised sum for each kind of pair.
study <- as.data.frame(concordance_study)[c("famid", "id", "relation", "sex", "age")]
study$age_group <- cut(study$age, c(0, 30, 50, Inf))
strata <- ~ sex + age_group
pairs <- relative_pairs(study)
row_of <- function(id) match(paste(pairs$famid, id), paste(study$famid, study$id))
ends <- cbind(row_of(pairs$id_1), row_of(pairs$id_2))
kinds <- lapply(list(TRUE, pairs$parent_child == 1, pairs$sibling == 1), function(kept) {
  list(ends[kept, 1], ends[kept, 2])
})
stratum <- as.integer(interaction(study$sex, study$age_group))
home <- order(stratum)

loop <- function(y, agree, kinds, permutations = 10000) {
  counts <- matrix(0, permutations, length(kinds))
  shuffled <- y
  for (b in seq_len(permutations)) {
    shuffled[home] <- y[order(stratum, runif(length(y)))]
    for (k in seq_along(kinds)) {
      counts[b, k] <- sum(agree(shuffled[kinds[[k]][[1]]], shuffled[kinds[[k]][[2]]]), na.rm = TRUE)
    }
  }
  counts
}

n <- nrow(study)
study$trait <- runif(n) < 0.3
baseline <- seconds(loop(study$trait, `&`, kinds[1]), 3)
report(
  "concordance: one test, against the loop",
  seconds(concordance_test(study, "trait", strata = strata), 31),
  baseline,
  at_least = 30
)
report(
  "concordance: exact, against the loop",
  seconds(concordance_test(study, "trait", method = "exact")),
  baseline,
  at_most = 0.25
)

traits <- paste0("trait", 1:39)
study[traits] <- lapply(runif(39, 0.05, 0.5), function(prevalence) runif(n) < prevalence)
report(
  "concordance: 39 binary traits by 3 kinds, against the loop",
  seconds(concordance_table(study, traits, strata = strata, shuffle = "everyone")),
  seconds(
    for (trait in traits) {
      loop(study[[trait]], `&`, kinds)
    },
    1
  ),
  at_least = 400
)

type <- rep(c("both", "match", "within"), c(24, 6, 9))
study[traits[type == "match"]] <- replicate(6, sample(4, n, TRUE), simplify = FALSE)
study[traits[type == "within"]] <- replicate(9, round(rnorm(n, 30, 10)), simplify = FALSE)
study[traits] <- lapply(study[traits], function(y) replace(y, runif(n) < 0.05, NA))
rules <- setNames(
  list(both = rule_both(), match = rule_match(), within = rule_within(2))[type],
  traits
)
agree <- list(both = `&`, match = `==`, within = function(a, b) abs(a - b) <= 2)[type]
papers <- seconds(concordance_table(study, traits, rules, strata = strata, shuffle = "everyone"))
report(
  "concordance: 39 mixed traits with gaps, against the loop",
  papers,
  seconds(
    for (k in 1:39) {
      loop(study[[traits[k]]], agree[[k]], kinds)
    },
    1
  ),
  at_least = 50
)
report(
  "concordance: the same by generation, against everyone",
  seconds(concordance_table(study, traits, rules, strata = strata)),
  papers,
  at_most = 3
)

in_families_of <- function(size) {
  people <- data.frame(
    famid = rep(seq_len(20000 / size), each = size),
    id = seq_len(size),
    colour = sample(letters[1:5], 20000, TRUE),
    trait = runif(20000) < 0.3
  )
  seconds(concordance_table(people, c("colour", "trait"), pairs = "all", permutations = 2000), 3)
}
report(
  "concordance: families of 2,000, against families of 20",
  in_families_of(2000),
  in_families_of(20),
  at_most = 1.5
)
