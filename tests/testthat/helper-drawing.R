# The first family's symbols and segments at a fixed scale, without the hops over crossings.
figure_of <- function(people) {
  study <- quietly(as_study(people))
  drawing <- lay_out_families(study, 1L, NULL)[[1]]
  scale <- list(
    unit = 1,
    size = 0.58,
    text = list(depth = 0),
    pitch = 4,
    above = 1,
    arch_step = 0.8 / max(4, drawing$descents$arch)
  )
  figure <- family_figure(drawing, person_marks(study, FALSE, FALSE, NULL), scale, c(0, 0))
  symbols <- figure$symbols
  symbols$id <- as.character(study$id[symbols$person])
  list(symbols = symbols, lines = as.data.frame(figure$lines))
}

# Reads a figure as a person would, from its segments alone: lines are joined where one ends on
# another. Returns, for each network of lines, the ids at its top row and those below.
read_figure <- function(figure) {
  lines <- figure$lines
  x <- c(lines$x0, lines$x1)
  y <- c(lines$y0, lines$y1)
  owner <- rep(seq_len(nrow(lines)), 2)
  network <- seq_len(nrow(lines))
  for (k in seq_len(nrow(lines))) {
    dx <- lines$x1[k] - lines$x0[k]
    dy <- lines$y1[k] - lines$y0[k]
    along <- ((x - lines$x0[k]) * dx + (y - lines$y0[k]) * dy) / max(dx^2 + dy^2, 1e-18)
    along <- pmin(1, pmax(0, along))
    touching <- (x - lines$x0[k] - along * dx)^2 + (y - lines$y0[k] - along * dy)^2 < 1e-14
    network[network %in% network[owner[touching]]] <- network[k]
  }
  symbols <- figure$symbols
  reached <- outer(x, symbols$x, `-`)^2 + outer(y, symbols$y, `-`)^2 < 0.42^2
  unique(lapply(unname(split(seq_along(x), network[owner])), function(ends) {
    met <- symbols[colSums(reached[ends, , drop = FALSE]) > 0, ]
    top <- met$row == min(met$row)
    list(parents = sort(met$id[top]), children = sort(met$id[!top]))
  }))
}

count_crossings <- function(figure) {
  lines <- figure$lines
  upright <- lines[abs(lines$x0 - lines$x1) < 1e-9, ]
  level <- lines[lines$y0 == lines$y1, ]
  inside <- function(at, a, b) outer(at, pmin(a, b) + 1e-6, `>`) & outer(at, pmax(a, b) - 1e-6, `<`)
  sum(inside(upright$x0, level$x0, level$x1) & t(inside(level$y0, upright$y0, upright$y1)))
}

# A family without loops, grown by giving someone a partner and children, or else parents.
random_tree <- function(steps, in_laws = 0.2, most_partners = 3) {
  people <- data.frame(famid = 1, id = 1, father = 0, mother = 0, sex = 1)
  born <- function(n, father = 0, mother = 0, sex = sample(2, n, TRUE)) {
    rbind(people, data.frame(famid = 1, id = nrow(people) + seq_len(n), father, mother, sex))
  }
  partners <- 0
  for (step in seq_len(steps)) {
    k <- sample(nrow(people), 1)
    new <- nrow(people) + 1:2
    if (people$father[k] == 0 && runif(1) < in_laws) {
      people <- born(2, sex = 1:2)
      people[k, c("father", "mother")] <- new
      people <- born(sample(3, 1), new[1], new[2])
      partners[new] <- most_partners
    } else if (!isTRUE(partners[k] >= most_partners)) {
      people <- born(1, sex = 3 - people$sex[k])
      couple <- if (people$sex[k] == 1) c(k, new[1]) else c(new[1], k)
      people <- born(sample(4, 1), couple[1], couple[2])
      partners[c(k, new[1])] <- c(sum(partners[k], 1, na.rm = TRUE), 1)
    }
  }
  people
}
