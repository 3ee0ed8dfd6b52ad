# Families on a page: the grid, the scale, the titles and the legend. Lengths are in inches, which
# are also the user coordinates. The whole figure region is used, so that no margin need be set.

page_margin <- 0.08
# The least room across for each person, and down for each generation, on a shared page.
legible_unit <- 0.28
legible_row <- 0.55
smallest_points <- 4

# Returns the symbols that were drawn, with their people.
draw_pages <- function(drawings, marks, style, per_page, ask) {
  pages <- list()
  widths_needed <- numeric()
  families <- length(drawings)
  turned <- FALSE
  while (length(drawings) > 0) {
    turned <- turned || length(pages) > 0 && graphics::par("page")
    if (ask && length(pages) == 1) {
      asked <- grDevices::devAskNewPage(TRUE)
      on.exit(grDevices::devAskNewPage(asked))
    }
    page <- draw_page(drawings, marks, style, per_page)
    pages <- c(pages, list(c(page$shown[1], page = length(pages) + 1L, page$shown[-1])))
    widths_needed <- c(widths_needed, page$width_needed)
    drawings <- drawings[-seq_len(page$families)]
  }
  if (turned) {
    warn_if_overwritten(families)
  }
  if (length(widths_needed) > 0) {
    width <- ceiling(max(widths_needed))
    wider <- width > graphics::par("fin")[1]
    need <- if (wider) paste("figure about", width, "inches wide") else "taller figure"
    inform("Labels too small to read were left out. They need a ", need, ".")
  }
  data.table::setDF(data.table::rbindlist(lapply(pages, as.data.frame)))
}

# Devices that write each page to a file, and number the files only if their name has a format.
image_devices <- "^(agg_|quartz_|Cairo)?(png|jpe?g|tiff|bmp|svg|webp)$|^devSVG$"

warn_if_overwritten <- function(families) {
  device <- get(".Devices", baseenv())[[grDevices::dev.cur()]]
  file <- attr(device, "filepath", exact = TRUE)
  if (is.null(file) || !grepl(image_devices, device) || grepl("%[-+ #0-9.]*[di]", file)) {
    return(invisible())
  }
  numbered <- sub("([.][[:alnum:]]+)?$", "-%02d\\1", basename(file))
  warn(
    "The families take several pages, and ", quoted(basename(file)), " keeps only the last. Name ",
    "the file ", quoted(numbered), " for one file to a page, use pdf(), or give `per_page = ",
    families, "`."
  )
}

# Draws as many of the first `drawings` as belong on one page.
draw_page <- function(drawings, marks, style, per_page) {
  graphics::plot.new()
  inner <- graphics::par("pin")
  graphics::plot.window(c(0, inner[1]), c(0, inner[2]), xaxs = "i", yaxs = "i", asp = 1)
  grDevices::dev.hold()
  on.exit(grDevices::dev.flush())
  left <- graphics::grconvertX(0, "nfc") + page_margin
  top <- graphics::grconvertY(1, "nfc") - page_margin
  room <- graphics::par("fin") - 2 * page_margin
  line <- graphics::par("cin")[2] * graphics::par("cex") * style$cex
  count <- min(per_page %||% families_fitting(drawings, room - c(0, 2 * line)), length(drawings))
  drawings <- drawings[seq_len(count)]
  people <- unlist(lapply(drawings, function(drawing) drawing$symbols$person))
  keys <- if (style$legend) legend_keys(marks, people, style, room[1], line)
  room[2] <- room[2] - max(0, keys$line) * 1.4 * line
  grid <- best_grid(drawings, room)
  cell <- room / grid
  heading <- 1.5 * line * any(nzchar(vapply(drawings, `[[`, "", "title")))
  scale <- page_scale(drawings, marks$label[people], cell - c(0, heading), style$cex)
  # Rows of the grid are no taller than they need be, and the whole is centred.
  cell[2] <- min(cell[2], heading + scale$height + line * (grid[2] > 1))
  top <- top - (room[2] - grid[2] * cell[2]) / 2
  shown <- lapply(seq_len(count), function(k) {
    corner <- c(left, top) + c((k - 1) %% grid[1], -((k - 1) %/% grid[1])) * cell
    middle <- corner[1] + cell[1] / 2 + scale$indent / 2
    title <- drawings[[k]]$title
    fitted <- min(1.1 * style$cex, 0.95 * cell[1] / graphics::strwidth(title, "inches", font = 2))
    graphics::text(middle, corner[2] - 0.55 * line, title, font = 2, cex = fitted, xpd = TRUE)
    draw_family(drawings[[k]], marks, scale, c(middle, corner[2] - heading), style)
  })
  draw_legend(keys, c(left + room[1] / 2, top - grid[2] * cell[2]), line, marks, style)
  list(
    families = count,
    shown = as.list(data.table::rbindlist(shown)),
    width_needed = scale$width_needed * grid[1]
  )
}

# Across, a family needs room for its arrows and numerals too.
drawing_extent <- function(drawings) {
  c(max(vapply(drawings, `[[`, 0, "width")) + 2, max(vapply(drawings, `[[`, 0, "rows")))
}

families_fitting <- function(drawings, room) {
  for (count in seq_len(min(length(drawings), 25))[-1]) {
    need <- (drawing_extent(drawings[seq_len(count)]) + c(0, 0.5)) * c(legible_unit, legible_row)
    if (prod(floor(room / need)) < count) return(count - 1)
  }
  min(length(drawings), 25)
}

# The columns and rows that give the families most room.
best_grid <- function(drawings, room) {
  need <- (drawing_extent(drawings) + c(0, 0.5)) * c(legible_unit, legible_row)
  columns <- seq_along(drawings)
  rows <- ceiling(length(drawings) / columns)
  best <- which.max(pmin(room[1] / columns / need[1], room[2] / rows / need[2]))
  c(columns[best], rows[best])
}

# One scale for a page's families, each of which has `room`:
#
#   unit, size  the least distance between two symbols, and their width
#   text        the labels' `cex`, whether they are `upright`, and the `depth` that they take
#   pitch       the distance between generations
#   above       the room over the first generation; `height` is that of the whole
#   indent      the room for the generations' numerals
page_scale <- function(drawings, labels, room, cex) {
  extent <- drawing_extent(drawings)
  generations <- extent[2]
  indent <- min(0.28, 0.12 * room[1]) * (generations > 1)
  widest <- (room[1] - indent) / (extent[1] - 0.3)
  text <- fit_labels(labels, min(widest, 1), 0.4 * room[2] / generations, cex)
  lanes <- max(1, unlist(lapply(drawings, function(drawing) drawing$descents$lanes)))
  arches <- max(0, unlist(lapply(drawings, function(drawing) drawing$descents$arch)))
  # In symbols' widths: the gap between generations, and what arches add above a row.
  above <- 0.2 + 0.25 * min(arches, 4)
  twins <- any(vapply(
    drawings,
    function(drawing) any(drawing$symbols$stem != drawing$symbols$x),
    NA
  ))
  gap <- 0.9 + above + 0.25 * min(lanes - 1, 6) + 0.6 * twins
  spare <- room[2] - generations * text$depth
  size <- min(0.3, 0.58 * widest, spare / (generations + (generations - 1) * gap + above + 0.5))
  unit <- min(widest, max(2.1 * size, text$across / 0.8))
  least <- size * (1 + gap) + text$depth
  last <- size * (above + 1.5) + text$depth
  pitch <- min(max(1.15 * least, 0.75), (room[2] - last) / max(generations - 1, 1))
  list(
    unit = unit,
    size = size,
    text = text,
    pitch = pitch,
    above = above * size,
    arch_step = 0.25 * size * min(1, 4 / arches),
    indent = indent,
    height = (generations - 1) * pitch + last,
    width_needed = text$unit_needed * extent[1] + indent + 2 * page_margin
  )
}

# The largest labels that fit `across` and `down`, level if that is nearly as large as upright.
fit_labels <- function(labels, across, down, cex) {
  none <- list(cex = 0, upright = FALSE, depth = 0, across = 0)
  if (!any(nzchar(labels))) {
    return(none)
  }
  labels <- unique(labels)
  long <- max(graphics::strwidth(labels, "inches"))
  tall <- max(graphics::strheight(labels, "inches")) + 0.45 * graphics::strheight("M", "inches")
  level <- min(cex, 0.82 * across / long, down / tall)
  turned <- min(cex, 0.9 * across / tall, down / long)
  points <- graphics::par("ps") * graphics::par("cex")
  upright <- level * points < 6 && turned > 1.2 * level
  # Some devices round text to whole points.
  fitted <- floor(points * (if (upright) turned else level) + 1e-6) / points
  if (fitted * points < min(smallest_points, floor(cex * points))) {
    return(c(none, unit_needed = 6 / points * min(long / 0.82, tall / 0.9)))
  }
  list(
    cex = fitted,
    upright = upright,
    depth = fitted * if (upright) long + 0.3 * tall else tall,
    across = fitted * if (upright) tall else long
  )
}

# The legend's entries: what each is of, its words, and its `line` and `x` from that line's middle.
legend_keys <- function(marks, people, style, width, line) {
  listed <- people[marks$listed[people]]
  traits <- colnames(marks$status)
  shown <- c(
    unknown = anyNA(marks$status[listed, ]),
    proband = any(marks$proband[people]),
    deceased = any(marks$deceased[people]),
    unlisted = length(listed) < length(people),
    copy = anyDuplicated(people) > 0
  )
  words <- c("unknown", "proband", "deceased", "not in the table", "same person")
  keys <- list2DF(list(
    kind = c(rep("trait", length(traits)), names(shown)[shown]),
    words = c(traits, words[shown])
  ))
  keys$width <- graphics::strwidth(keys$words, "inches", cex = style$cex) + 2.4 * line
  keys$line <- keys$x <- numeric(nrow(keys))
  row <- 1
  used <- 0
  for (k in seq_len(nrow(keys))) {
    if (used > 0 && used + keys$width[k] > width) {
      row <- row + 1
      used <- 0
    }
    keys[k, c("line", "x")] <- c(row, used)
    used <- used + keys$width[k]
  }
  keys$x <- keys$x - stats::ave(keys$width, keys$line, FUN = sum) / 2
  keys
}

# `at` is the middle of the legend's top.
draw_legend <- function(keys, at, line, marks, style) {
  if (NROW(keys) == 0) {
    return(invisible())
  }
  size <- 0.85 * line
  x <- at[1] + keys$x + 1.1 * line
  y <- at[2] - (keys$line - 0.45) * 1.4 * line
  graphics::text(x + 0.75 * line, y, keys$words, adj = c(0, 0.5), cex = style$cex, xpd = TRUE)
  status <- outer(seq_len(nrow(keys)), seq_len(ncol(marks$status)), `==`)
  status[keys$kind == "unknown", ] <- NA
  examples <- list(
    sex = rep(1L, nrow(keys)),
    listed = keys$kind != "unlisted",
    status = status,
    deceased = keys$kind == "deceased",
    proband = logical(nrow(keys))
  )
  boxed <- which(!keys$kind %in% c("proband", "copy"))
  draw_symbols(x[boxed], y[boxed], size, examples, boxed, style)
  arrow <- keys$kind == "proband"
  draw_arrows(x[arrow] + 0.45 * size, y[arrow] + 0.4 * size, 1.5 * size)
  for (k in which(keys$kind == "copy")) {
    draw_link(list(x = x[k] + c(-0.7, 0.6) * size, y = y[c(k, k)]), size)
  }
}
