# One family's symbols and labels, in inches; see pedigree-page.R for the `scale`.

# `at` is the middle of the family's top. Returns where its symbols are.
draw_family <- function(drawing, marks, scale, at, style) {
  figure <- family_figure(drawing, marks, scale, at)
  symbols <- figure$symbols
  size <- scale$size
  lines <- with_hops(figure$lines, min(0.16 * size, 0.045 * scale$unit + 0.1 * size))
  graphics::segments(lines$x0, lines$y0, lines$x1, lines$y1, lwd = line_width(size), xpd = TRUE)
  copies <- which(symbols$copy == 1)
  # Among hundreds of links, no choice of curve helps.
  bows <- if (length(copies) <= 30) c(0.6, -0.6, 0.3, -0.3, 0.9, -0.9, 0, 1.2, -1.2) else 0.3
  for (copy in copies) {
    ends <- c(copy, match(symbols$person[copy], symbols$person))
    draw_link(link_curve(symbols, ends, size, bows), size)
  }
  draw_symbols(symbols$x, symbols$y, size, marks, symbols$person, style)
  write_marks(figure$doubts$x, figure$doubts$y, "?", 0.35 * size)
  text <- scale$text
  if (text$cex > 0) {
    graphics::text(
      symbols$x,
      symbols$y - 0.56 * size - label_gap(text),
      marks$label[symbols$person],
      adj = if (text$upright) c(1, 0.5) else c(0.5, 1),
      srt = 90 * text$upright,
      cex = text$cex,
      xpd = TRUE
    )
  }
  draw_row_names(drawing, symbols, scale, style$cex)
  list(
    person = symbols$person,
    generation = as.integer(ifelse(symbols$linked, symbols$row, NA)),
    x = symbols$x,
    y = symbols$y,
    size = rep(size, nrow(symbols)),
    copy = symbols$copy == 1
  )
}

# Numerals for the generations, and a caption over those who are in none.
draw_row_names <- function(drawing, symbols, scale, cex) {
  tall <- min(0.9 * cex * graphics::strheight("M", "inches"), 0.4 * scale$pitch)
  if (drawing$generations > 1) {
    rows <- seq_len(drawing$generations)
    numerals <- if (length(rows) < 40) as.character(utils::as.roman(rows)) else rows
    x <- min(symbols$x) - 1.1 * scale$size - scale$indent / 2
    write_marks(x, symbols$y[match(rows, symbols$row)], numerals, tall, col = "grey35")
  }
  if (drawing$generations > 0 && drawing$rows > drawing$generations) {
    gap <- scale$pitch - scale$size - scale$text$depth
    tall <- min(0.85 * tall, 0.3 * gap)
    y <- max(symbols$y[!symbols$linked]) + 0.6 * scale$size + tall
    x <- min(symbols$x) - scale$size / 2
    write_marks(x, y, "No links recorded", tall, adj = c(0, 0.5), font = 3, col = "grey35")
  }
}

line_width <- function(size) graphics::par("lwd") * min(1.2, max(0.35, 7 * size))

label_gap <- function(text) 0.4 * graphics::strheight("M", "inches", cex = text$cex)

# Text whose capitals are `tall` inches, unless that is too small for a device to set.
write_marks <- function(x, y, text, tall, adj = c(0.5, 0.5), ...) {
  cex <- tall / graphics::strheight("M", "inches")
  if (length(x) > 0 && cex * graphics::par("cex") * graphics::par("ps") >= 1) {
    graphics::text(x, y, text, cex = cex, adj = adj, xpd = TRUE, ...)
  }
}

# From the centre of a symbol of width 1 to its outline, at angles clockwise from the top.
symbol_reach <- function(sex, angle = 0) {
  across <- abs(sin(angle))
  up <- abs(cos(angle))
  square <- 0.5 / pmax(across, up)
  diamond <- 0.6 / (across + up)
  square * (sex %in% 1) + 0.52 * (sex %in% 2) + diamond * is.na(sex)
}

# The outlines between two angles, as one polygon broken by NA; `wedge` takes in the centre.
outline_points <- function(x, y, size, sex, from = 0, to = 2 * pi, wedge = FALSE) {
  pieces <- lapply(list(1L, 2L, NA_integer_), function(shape) {
    own <- which(sex %in% shape)
    corners <- seq(0, 2 * pi, length.out = if (shape %in% 2) 49 else 9)
    angle <- c(from, corners[corners > from & corners < to], to)
    reach <- symbol_reach(shape, angle) * size
    around <- function(offsets, centres) c(outer(c(if (wedge) 0, offsets, NA), centres, `+`))
    list(x = around(reach * sin(angle), x[own]), y = around(reach * cos(angle), y[own]))
  })
  list(x = unlist(lapply(pieces, `[[`, "x")), y = unlist(lapply(pieces, `[[`, "y")))
}

# The symbols of `people`, who index the `marks`.
draw_symbols <- function(x, y, size, marks, people, style) {
  sex <- marks$sex[people]
  listed <- marks$listed[people]
  width <- line_width(size)
  shapes <- function(own, ..., arc = NULL) {
    if (any(own)) {
      points <- do.call(outline_points, c(list(x[own], y[own], size, sex[own]), arc))
      graphics::polygon(points, ..., lwd = width, ljoin = "mitre", xpd = TRUE)
    }
  }
  shapes(rep(TRUE, length(people)), col = "white", border = NA)
  status <- marks$status[people, , drop = FALSE]
  traits <- ncol(status)
  blank <- listed & traits > 0 & rowSums(!is.na(status)) == 0
  for (k in seq_len(traits)) {
    arc <- list(from = 2 * pi * (k - 1) / traits, to = 2 * pi * k / traits, wedge = traits > 1)
    shapes(status[, k] %in% TRUE, col = style$col[k], border = NA, arc = arc)
    unknown <- listed & !blank & is.na(status[, k])
    middle <- (arc$from + arc$to) / 2
    out <- 0.55 * size * symbol_reach(sex[unknown], middle)
    write_marks(
      x[unknown] + out * sin(middle),
      y[unknown] + out * cos(middle),
      "?",
      size * min(0.38, 1.1 / traits)
    )
  }
  write_marks(x[blank], y[blank], "?", 0.5 * size)
  shapes(listed)
  shapes(!listed, border = "grey45", lty = "22")
  dead <- marks$deceased[people]
  slash <- 0.68 * size
  graphics::segments(
    x[dead] - slash,
    y[dead] - slash,
    x[dead] + slash,
    y[dead] + slash,
    lwd = width,
    xpd = TRUE
  )
  proband <- marks$proband[people]
  # The arrow comes in above the corner, where the stroke of the deceased leaves.
  angle <- 1.38 * pi
  reach <- (symbol_reach(sex[proband], angle) + 0.06) * size
  draw_arrows(x[proband] + reach * sin(angle), y[proband] + reach * cos(angle), max(size, 0.11))
}

# The proband's arrow from the lower left, with its tip at `x` and `y`.
draw_arrows <- function(x, y, size) {
  along <- c(0, 0.26, 0.26, 0.55, 0.55, 0.26, 0.26, NA) * size
  aside <- c(0, 0.1, 0.022, 0.022, -0.022, -0.022, -0.1, NA) * size
  if (length(x) > 0) {
    xs <- outer((aside - along) / sqrt(2), x, `+`)
    ys <- outer((-aside - along) / sqrt(2), y, `+`)
    graphics::polygon(c(xs), c(ys), col = graphics::par("fg"), border = NA, xpd = TRUE)
    write_marks(x - 0.52 * size, y - 0.52 * size, "P", 0.3 * size)
  }
}

# Of the curves between two symbols that bend up by these `bows`, the first that keeps clearest of
# the other symbols, and of the labels below all.
link_curve <- function(symbols, ends, size, bows) {
  t <- seq(0, 1, length.out = 60)
  ends <- ends[order(symbols$x[ends])]
  x <- symbols$x[ends]
  y <- symbols$y[ends]
  curves <- lapply(bows, function(bow) {
    bulge <- bow * t * (1 - t)
    list(x = x[1] + t * diff(x) - bulge * diff(y), y = y[1] + t * diff(y) + bulge * diff(x))
  })
  if (length(curves) == 1) {
    return(curves[[1]])
  }
  obstacles <- list(x = c(symbols$x[-ends], symbols$x), y = c(symbols$y[-ends], symbols$y - size))
  outside <- function(at, all) max(min(all) - min(at), max(at) - max(all)) > size / 2
  clearance <- function(curve) {
    distances <- outer(curve$x, obstacles$x, `-`)^2 + outer(curve$y, obstacles$y, `-`)^2
    min(distances, 0.6 * size^2) - (outside(curve$x, symbols$x) || outside(curve$y, symbols$y))
  }
  curves[[which.max(vapply(curves, clearance, 0))]]
}

draw_link <- function(curve, size) {
  graphics::lines(curve, lty = "33", col = "grey45", lwd = line_width(size), xpd = TRUE)
}
