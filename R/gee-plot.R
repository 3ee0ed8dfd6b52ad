#' @rdname predict.kin_gee
#' @export
plot.kin_gee <- function(x, level = 0.95, ...) {
  table <- coefficient_table(check_fit(x), interval_plan(level, shown = FALSE))
  shown <- x$part == "marginal" &
    (x$term != "(Intercept)" | all(x$term[x$part == "marginal"] == "(Intercept)"))
  natural <- summary(x, level = level)$natural
  labels <- list(
    table$term[shown],
    if (is.null(natural$pairs)) {
      natural$quantity
    } else {
      label_pairs(natural$pairs, natural$n_pairs)
    }
  )
  panels <- list(
    function() {
      forest(
        table[shown, ],
        labels[[1]],
        paste0("coefficient (", x$family$link, " link)"),
        FALSE,
        ...
      )
    },
    function() {
      forest(natural, labels[[2]], measures[x$measure, "title"], x$measure == "odds_ratio", ...)
    }
  )[c(TRUE, !is.null(natural))]
  draw_panels(panels, c(length(panels), 1), c(4, label_lines(unlist(labels)), 1, 1))
  invisible(x)
}

#' @export
plot.kin_glmm <- plot.kin_gee
