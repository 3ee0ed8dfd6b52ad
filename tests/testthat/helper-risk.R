# Registers with dates, and familial risks in them from a list of the pairs.

# Three generations of `size`, in which partners are of an age, followed from birth to 2020. The
# disease has the `risk` by 80, and a Weibull `shape`. Its rate grows by `trend` for each year of
# birth. With `couples` below size / 2, the sibships are larger.
dated_register <- function(
  size,
  heritability = 0,
  risk = 0.1,
  shape = 2,
  trend = 0,
  couples = size / 2
) {
  half <- size / 2
  people <- data.frame(id = seq_len(3 * size), father = 0, mother = 0, sex = rep(1:2, each = half))
  people$born <- runif(3 * size, 1895, 1935)
  genetic <- rnorm(3 * size)
  for (elder in c(0, size)) {
    rows <- elder + size + seq_len(size)
    by_age <- function(ids) ids[order(people$born[ids] + rnorm(half, sd = 3))]
    couple <- sample(half, couples)[sample(couples, size, TRUE)]
    people$mother[rows] <- by_age(elder + half + seq_len(half))[couple]
    other <- (runif(size) < 0.15) * (couple < half)
    people$father[rows] <- by_age(elder + seq_len(half))[couple + other]
    people$born[rows] <- people$born[people$mother[rows]] + runif(size, 20, 38)
    parental <- (genetic[people$father[rows]] + genetic[people$mother[rows]]) / 2
    genetic[rows] <- parental + sqrt(0.5) * genetic[rows]
  }
  chance <- pnorm(sqrt(heritability) * genetic + sqrt(1 - heritability) * rnorm(3 * size))
  onset <- 80 * (log1p(-chance) / log1p(-risk) / exp(trend * (people$born - 1950)))^(1 / shape)
  end <- pmin(2020 - people$born, 88 * rweibull(3 * size, 8))
  cbind(people, exit = pmin(onset, end), event = onset <= end, end)
}

# As a register that opened in `year` has it. Earlier patients seem well until their `end`.
opened_in <- function(people, year) {
  missed <- people$event & people$born + people$exit < year
  people$exit[missed] <- people$end[missed]
  people$event[missed] <- FALSE
  people$entry <- pmax(year - people$born, 0)
  people$entry[people$entry >= people$exit] <- NA
  people
}

# The rows `i` of a person at risk and `j` of a relative, for ids that are row numbers in a family.
ordered_pairs <- function(people, kind, direction = "both") {
  pairs <- quietly(relative_pairs(people, kind))
  family <- people$famid %||% rep(1, nrow(people))
  start <- if (is.null(people$famid)) 0 else match(pairs$famid, family) - 1
  ends <- lapply(pairs[c("id_1", "id_2")], function(id) start + as.integer(as.character(id)))
  both <- data.frame(i = c(ends[[1]], ends[[2]]), j = c(ends[[2]], ends[[1]]))
  if (direction == "both" || !grepl("child|grand|avunc", kind)) {
    return(both)
  }
  first <- match(family, family) - 1
  parents <- lapply(people[c("father", "mother")], function(id) ifelse(id > 0, first + id, NA))
  unit <- sibship_of(people)
  is_below <- function(young, old) {
    through <- function(parent) {
      switch(
        kind,
        grandparent = parents$father[parent] == old | parents$mother[parent] == old,
        avuncular = unit[parent] == unit[old] & parent != old,
        parent == old
      )
    }
    (through(parents$father[young]) | through(parents$mother[young])) %in% TRUE
  }
  both[is_below(both$i, both$j) == (direction == "down"), ]
}

sibship_of <- function(people) {
  is_whole <- people$father > 0 & people$mother > 0
  key <- ifelse(is_whole, paste(people$famid, people$father, people$mother), seq_along(is_whole))
  match(key, key)
}

# `terms` has what each pair of `i` and `j` adds to a `row`: `y`, `e`, and the matrix `slope` of e
# in the fit's parameters. `moves` has each person's influence on those. Two terms are dependent if
# they share a `unit`.
dyadic_table <- function(terms, unit, moves = NULL) {
  row <- as.integer(terms$row)
  totals <- rowsum(cbind(terms$y, terms$e), row)
  ratio <- totals[, 1] / totals[, 2]
  w <- (terms$y - ratio[row] * terms$e) * outer(row, seq_along(ratio), `==`)
  a <- unit[terms$i]
  b <- unit[terms$j]
  g <- matrix(0, length(unit), length(ratio))
  if (!is.null(moves)) {
    g <- -moves %*% t(ratio * rowsum(terms$slope, row))
  }
  apart <- w[a != b, , drop = FALSE]
  touching <- rowsum(rbind(w, apart, g), c(a, b[a != b], unit))
  between <- rowsum(apart, paste(pmin(a, b), pmax(a, b))[a != b])
  variance <- (crossprod(touching) - crossprod(between)) / tcrossprod(totals[, 1])
  list(
    table = data.frame(
      observed = totals[, 1],
      expected = totals[, 2],
      se_log = sqrt(diag(variance))
    ),
    variance = variance
  )
}

wald_of_equal_ratios <- function(literal) {
  contrast <- diff(diag(nrow(literal$table)))
  difference <- contrast %*% log(literal$table$observed / literal$table$expected)
  drop(crossprod(difference, solve(contrast %*% literal$variance %*% t(contrast), difference)))
}
