# The lines of a drawn family as segments, in inches; see pedigree-page.R for the `scale`.

# The `symbols` in inches, the `lines` between them as segments, and the places of `doubts`.
family_figure <- function(drawing, marks, scale, at) {
  size <- scale$size
  across <- function(x) at[1] + (x - drawing$width / 2) * scale$unit
  symbols <- drawing$symbols
  symbols$y <- at[2] - scale$above - size / 2 - (symbols$row - 1) * scale$pitch
  symbols[c("x", "stem")] <- lapply(symbols[c("x", "stem")], across)
  symbols$sex <- marks$sex[symbols$person]
  descents <- drawing$descents
  descents$drop <- across(descents$drop)
  y <- symbols$y[descents$left]
  descents$level <- y + (descents$arch > 0) * (0.55 * size + descents$arch * scale$arch_step)
  # Sibships' lines lie between the labels above them and any arches below.
  ceiling <- y - 0.7 * size - scale$text$depth
  floor <- y - scale$pitch + 0.5 * size + scale$above
  descents$bar <- ceiling - (ceiling - floor) * (descents$lane + 0.6) / (descents$lanes + 0.6)
  lone <- descents$left == descents$right
  label <- marks$label[symbols$person[descents$left]]
  # A lone parent's line starts below their label.
  labelled <- nzchar(label) & scale$text$depth > 0
  start <- ifelse(labelled, ceiling, y - symbol_reach(symbols$sex[descents$left]) * size)
  descents$start <- ifelse(lone, start, descents$level - 0.06 * size * descents$related)
  twins <- twin_lines(symbols, descents, marks, size)
  lines <- list(
    partner_lines(symbols, descents[!lone, ], size),
    sibship_lines(symbols, descents, size),
    twins$lines
  )
  list(symbols = symbols, lines = data.table::rbindlist(lines), doubts = twins$doubts)
}

line_table <- function(x0, y0, x1, y1) list(x0 = x0, y0 = y0, x1 = x1, y1 = y1)

partner_lines <- function(symbols, couples, size) {
  # The line of related partners is there twice, once to each side.
  twice <- rep(seq_len(nrow(couples)), 1 + couples$related)
  couples <- take_rows(couples, twice)
  aside <- 0.06 * size * couples$related * ifelse(duplicated(twice), 1, -1)
  arched <- couples$arch > 0
  y <- symbols$y[couples$left]
  level <- couples$level + aside
  ends <- Map(
    function(partner, inward) {
      sex <- symbols$sex[partner]
      # Overhead lines leave by the shoulder, the higher ones more steeply.
      angle <- ifelse(
        arched,
        atan2(0.42 * size, level - y) - 1.5 * aside / size,
        pi / 2 - 2 * aside / size
      )
      reach <- symbol_reach(sex, angle) * size
      x <- symbols$x[partner] + inward * reach * sin(angle)
      knee <- symbols$x[partner] + inward * (level - y) * tan(angle)
      list(x = x, y = y + reach * cos(angle), knee = ifelse(arched, knee, x))
    },
    couples[c("left", "right")],
    c(1, -1)
  )
  legs <- lapply(ends, function(end) lapply(line_table(end$x, end$y, end$knee, level), `[`, arched))
  data.table::rbindlist(c(list(line_table(ends$left$knee, level, ends$right$knee, level)), legs))
}

sibship_lines <- function(symbols, descents, size) {
  children <- symbols[!is.na(symbols$descent), ]
  stems <- split(children$stem, children$descent)
  parents <- descents[as.integer(names(stems)), ]
  from <- pmin(parents$drop, vapply(stems, min, 0))
  to <- pmax(parents$drop, vapply(stems, max, 0))
  top <- children$y + symbol_reach(children$sex) * size
  data.table::rbindlist(list(
    line_table(parents$drop, parents$start, parents$drop, parents$bar),
    line_table(from, parents$bar, to, parents$bar),
    line_table(children$stem, descents$bar[children$descent], children$x, top)
  ))
}

# A bar between successive identical twins, and a place for `?` between those of unknown zygosity.
twin_lines <- function(symbols, descents, marks, size) {
  twins <- symbols[!is.na(symbols$descent), ]
  twins <- twins[order(twins$descent, twins$x), ]
  top <- twins$y + symbol_reach(twins$sex) * size
  # Halfway down each twin's line.
  x <- (twins$stem + twins$x) / 2
  y <- (descents$bar[twins$descent] + top) / 2
  set <- marks$twin_set[twins$person]
  ranked <- order(set, na.last = NA)
  same <- which(set[ranked][-1] == set[ranked][-length(ranked)])
  first <- ranked[same]
  second <- ranked[same + 1]
  unsure <- marks$unsure_twin[twins$person] & twins$stem != twins$x & is.na(set)
  unsure <- unsure & !duplicated(paste(twins$descent, twins$stem, unsure))
  list(
    lines = line_table(x[first], y[first], x[second], y[second]),
    doubts = list(x = twins$stem[unsure], y = ((y + top) / 2)[unsure])
  )
}

# Level lines hop over the upright ones that they cross, so that a crossing is not seen as a join.
with_hops <- function(lines, radius) {
  upright <- lines[abs(lines$x0 - lines$x1) < 1e-9, ]
  low <- pmin(upright$y0, upright$y1) + 1e-9
  high <- pmax(upright$y0, upright$y1) - 1e-9
  level <- which(lines$y0 == lines$y1 & lines$x1 - lines$x0 > 2 * radius)
  x0 <- lines$x0
  x1 <- lines$x1
  y <- lines$y0
  crossings <- lapply(level, function(k) {
    x <- upright$x0[low < y[k] & y[k] < high]
    sort(x[x > x0[k] + radius / 4 & x < x1[k] - radius / 4])
  })
  crossed <- lengths(crossings) > 0
  if (!any(crossed)) {
    return(lines)
  }
  turn <- seq(pi, 0, length.out = 7)
  hopping <- Map(
    function(k, at) {
      radii <- pmin(radius, diff(c(x0[k], at)) / 2, diff(c(at, x1[k])) / 2)
      xs <- c(x0[k], rep(at, each = 7) + c(outer(cos(turn), radii)), x1[k])
      ys <- y[k] + c(0, outer(sin(turn), radii), 0)
      line_table(xs[-length(xs)], ys[-length(ys)], xs[-1], ys[-1])
    },
    level[crossed],
    crossings[crossed]
  )
  data.table::rbindlist(c(list(lines[-level[crossed], ]), hopping))
}
