# Plots of variance shares and of the components' correlations.

component_labels <- c(
  additive = "additive genetic (A)",
  dominance = "dominance (D)",
  sibship = "shared by siblings (C)",
  family = "shared by the family",
  residual = "unshared (E)"
)

label_component <- function(components) {
  unname(ifelse(components %in% names(component_labels), component_labels[components], components))
}

# The residual comes last, and is grey.
component_colours <- function(components) {
  c(rep_len(series_colours[-7], length(components) - 1), "grey70")
}

# Draws `panels` under one legend, whose `...` are those of legend().
draw_with_legend <- function(panels, grid, margins, labels, ...) {
  per_line <- max(1, graphics::par("fin")[1] %/% (max(graphics::strwidth(labels, "inches")) + 0.6))
  lines <- ceiling(length(labels) / per_line)
  last <- panels[[length(panels)]]
  panels[[length(panels)]] <- function() {
    last()
    graphics::legend(
      graphics::grconvertX(0.5, "nfc"),
      graphics::grconvertY(1, "nfc"),
      labels,
      ncol = ceiling(length(labels) / lines),
      xjust = 0.5,
      bty = "n",
      xpd = NA,
      ...
    )
  }
  draw_panels(panels, grid, margins, heading = lines + 0.8)
}

# A bar for each trait and group, from a table of variance_shares(). The first component starts at
# 0, so its interval can be drawn.
plot_stacked_shares <- function(shares, level, ...) {
  components <- unique(shares$component)
  first <- take_rows(shares, shares$component == components[1])
  groups <- first[seq_len(match("component", names(first)) - 1)][-1]
  labels <- if (length(groups) == 0) first$trait else label_points(groups)
  if (length(groups) > 0 && length(unique(first$trait)) > 1) {
    labels <- paste0(first$trait, ", ", labels)
  }
  ends <- apply(rbind(0, matrix(shares$estimate, length(components))), 2, cumsum)
  colours <- component_colours(components)
  draw <- function() {
    at <- rev(seq_along(labels))
    defaults <- list(
      x = 0:1,
      y = mean(at) + c(-0.5, 0.5) * max(length(at), 2.5),
      type = "n",
      yaxt = "n",
      bty = "n"
    )
    title <- paste0("share of the variance (line: ", 100 * level, "% interval of the first)")
    plot_with(c(defaults, list(xlab = title, ylab = "", xaxs = "i")), ...)
    y <- rep(at, each = length(components))
    left <- c(ends[-nrow(ends), ])
    right <- c(ends[-1, ])
    graphics::rect(left, y - 0.36, right, y + 0.36, col = colours, border = "white")
    is_wide <- right - left > 1.3 * graphics::strwidth("0.00")
    is_dark <- colSums(grDevices::col2rgb(colours) * c(0.3, 0.59, 0.11)) < 140
    text <- ifelse(is_wide, sprintf("%.2f", shares$estimate), "")
    graphics::text((left + right) / 2, y + 0.06, text, col = ifelse(is_dark, "white", "black"))
    graphics::segments(first$conf.low, at - 0.22, first$conf.high, at - 0.22, lwd = 2, lend = 1)
    graphics::axis(2, at, labels, las = 1, tick = FALSE)
  }
  margins <- c(4, label_lines(labels), 0, 1.2)
  draw_with_legend(
    list(draw),
    c(1, 1),
    margins,
    label_component(components),
    fill = colours,
    border = NA
  )
}

# Each trait's shares along the moderator, with their bands, between its 1st and 99th percentiles.
plot_moderation <- function(fit, level, ...) {
  ends <- stats::quantile(fit$input$levels, c(0.01, 0.99), names = FALSE) *
    fit$by$scale +
    fit$by$centre
  x <- seq(ends[1], ends[2], length.out = 21)
  rows <- refit_multivariate(fit, points = list(x), level = check_probability(level))
  components <- c(fit$components, "residual")
  colours <- replace(component_colours(components), length(components), "grey40")
  panel <- function(trait) {
    function() {
      defaults <- list(x = ends, y = 0:1, type = "n", las = 1, xaxs = "i", bty = "l")
      labels <- list(xlab = names(fit$by$points), ylab = paste("share of", fit$traits[trait]))
      plot_with(c(defaults, labels), ...)
      for (k in seq_along(components)) {
        own <- take_rows(rows, rows$first == trait & rows$component == k)
        shade <- grDevices::adjustcolor(colours[k], 0.2)
        graphics::polygon(c(x, rev(x)), c(own$lower, rev(own$upper)), col = shade, border = NA)
        graphics::lines(x, own$estimate, col = colours[k], lwd = 2, lty = k)
      }
    }
  }
  traits <- seq_along(fit$traits)
  draw_with_legend(
    lapply(traits, panel),
    rev(grDevices::n2mfrow(length(traits))),
    c(4, 4, 0.5, 1.2),
    label_component(components),
    col = colours,
    lwd = 2,
    lty = seq_along(components)
  )
}

plot_component_correlations <- function(table, ...) {
  labels <- paste0(table$trait_1, " and ", table$trait_2, ": ", table$component)
  groups <- table[-seq_len(match("share", names(table)))]
  if (length(groups) > 0) {
    labels <- paste0(labels, ifelse(is.na(groups[[1]]), "", paste(",", label_points(groups))))
  }
  plot_forest(table, labels, "correlation", FALSE, ...)
}
