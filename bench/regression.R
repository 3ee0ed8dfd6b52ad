# Whole calls against geepack and lme4.
with_trait <- function(people) {
  people$x <- rnorm(nrow(people))
  shared <- rnorm(max(people$famid))[people$famid]
  people$y <- rbinom(nrow(people), 1, plogis(-1.5 + 0.4 * people$x + 0.8 * shared))
  people
}
of_five <- function(n) with_trait(data.frame(famid = rep(seq_len(n), each = 5), id = 1:5))

people <- of_five(20000)
report(
  "kin_gee: 20,000 families of five, against geeglm",
  seconds(kin_gee(y ~ x, binomial, people, id = famid, corstr = "exchangeable")),
  seconds(geepack::geeglm(y ~ x, binomial, people, id = famid, corstr = "exchangeable"), 3),
  at_least = 25
)

# The sizes of the Minnesota study's 426 families of women: about 9,600 people and 163,000 pairs.
sizes <- pmin(132, pmax(3, round(qlnorm(ppoints(426), 2.89, 0.69))))
id <- sequence(sizes)
mother <- ifelse(id > 1, (id + 1) %/% 3, 0)
people <- with_trait(data.frame(
  famid = rep(seq_along(sizes), sizes),
  id,
  mother,
  father = ifelse(id > 1, 1000 + mother, 0)
))
people$level <- ordered(people$y)
association <- ~ sibling + parent_child
z <- model.matrix(
  association,
  local({
    ends <- do.call(
      rbind,
      lapply(split(seq_along(id), people$famid), function(rows) t(combn(rows, 2)))
    )
    data.frame(
      sibling = as.double(mother[ends[, 1]] == mother[ends[, 2]]),
      parent_child = as.double(mother[ends[, 2]] == id[ends[, 1]])
    )
  })
)
report(
  "kin_gee: odds ratios in large families, against ordgee",
  seconds(kin_gee(y ~ x, binomial, people, association = association, measure = "odds_ratio")),
  seconds(geepack::ordgee(level ~ x, id = famid, data = people, corstr = "userdefined", z = z), 1),
  at_least = 30
)
report(
  "kin_gee: correlations in large families, against geeglm",
  seconds(kin_gee(y ~ x, binomial, people, association = association)),
  seconds(
    geepack::geeglm(y ~ x, binomial, people, id = famid, corstr = "userdefined", zcor = z),
    1
  ),
  at_least = 100
)

people <- of_five(5000)
report(
  "kin_glmm: 5,000 families, against glmer",
  seconds(kin_glmm(y ~ x, people)),
  seconds(lme4::glmer(y ~ x + (1 | famid), people, binomial, nAGQ = 15), 1),
  at_least = 20
)
