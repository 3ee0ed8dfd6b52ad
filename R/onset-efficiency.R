#' Efficiency and bias of the estimating functions
#'
#' `onset_efficiency()` gives the large-sample variance of G-W over that of each simpler estimating
#' function (Figure 1 of Zhong and Cook 2017). `onset_bias()` gives each estimator's limit, which
#' differs from the truth when the true copula is Clayton's (Figure 2).
#'
#' @param design An [onset_design()].
#' @param tau Values of an exchangeable tau to try in place of the design's.
#' @param families The number of simulated families.
#' @param x A result of either function.
#' @param ... Passed to [plot()].
#' @return A data frame with `tau`, `method` and `term`, and then `efficiency`, or `truth`, `limit`,
#'   `bias` and `relative_bias`. `mc.error` is the Monte Carlo standard error of the efficiency or
#'   the bias. `plot()` draws a panel for each term.
#' @inherit onset_gee references
#' @examples
#' set.seed(1)
#' plot(onset_efficiency(onset_design(), tau = c(0, 0.2, 0.4), families = 2000))
#' onset_bias(onset_design(tau = 0.2, copula = "clayton"), families = 1000)
#' @export
onset_efficiency <- function(design, tau = NULL, families = 20000) {
  across_tau(design, tau, families, function(input) {
    variances <- lapply(stats::setNames(nm = onset_methods), function(method) {
      vapply(large_sample(input, method)$variance, diag, input$psi)
    })
    lapply(variances[names(variances) != "G-W"], function(variance) {
      ratio <- variances[["G-W"]] / variance
      list(efficiency = ratio[, 1], mc.error = apply(ratio, 1, jackknife_error))
    })
  })
}

#' @rdname onset_efficiency
#' @export
onset_bias <- function(design, tau = NULL, families = 10000) {
  across_tau(design, tau, families, function(input) {
    lapply(stats::setNames(nm = onset_methods), function(method) {
      limit <- large_sample(input, method)$estimate
      bias <- limit[, 1] - input$psi
      list(
        truth = input$psi,
        limit = limit[, 1],
        bias = bias,
        relative_bias = ifelse(input$psi == 0, NA, bias / input$psi),
        mc.error = apply(limit, 1, jackknife_error)
      )
    })
  })
}

# `compute` gives, for each method, columns with a row for each coefficient.
across_tau <- function(design, tau, families, compute) {
  structured <- !is.null(names(check_design(design)$tau))
  if (structured && !is.null(tau)) {
    abort("`tau` can replace only an exchangeable design's.")
  }
  tables <- lapply(tau %||% list(design$tau), function(value) {
    check_tau(value, design$copula)
    design$tau <- value
    design$coefficients[-(1:3)] <- 2 * atanh(value)
    terms <- names(design$coefficients)
    found <- compute(planning_input(design, families))
    unname(Map(
      function(columns, method) {
        c(
          list(
            tau = rep(if (structured) NA_real_ else value, length(terms)),
            method = rep(method, length(terms)),
            term = terms
          ),
          lapply(columns, unname)
        )
      },
      found,
      names(found)
    ))
  })
  structure(
    do.call(bind_rows, unlist(tables, recursive = FALSE)),
    class = c("kin_onset_curves", "data.frame")
  )
}

#' @rdname onset_efficiency
#' @export
plot.kin_onset_curves <- function(x, ...) {
  if (anyNA(x$tau)) {
    abort("A plot needs a design with one `tau` for all pairs.")
  }
  measure <- if (is.null(x$efficiency)) "relative_bias" else "efficiency"
  reference <- as.double(measure == "efficiency")
  terms <- unique(x$term)
  methods <- unique(x$method)
  style <- match(methods, onset_methods)
  draw <- function(term) {
    panel <- x[x$term == term, ]
    plot_with(
      list(
        x = range(x$tau),
        y = range(panel[[measure]], reference, na.rm = TRUE),
        type = "n",
        las = 1,
        xlab = "Kendall's tau",
        ylab = sub("_", " ", measure),
        font.main = 1,
        main = if (term == "(Intercept)") "association" else term
      ),
      ...
    )
    graphics::abline(h = reference, col = "grey80")
    for (k in seq_along(methods)) {
      rows <- panel$method == methods[k]
      graphics::lines(
        panel$tau[rows],
        panel[[measure]][rows],
        type = if (sum(rows) > 1) "l" else "p",
        pch = 19,
        col = series_colours[style[k]],
        lty = style[k],
        lwd = 2
      )
    }
  }
  panels <- lapply(terms, function(term) function() draw(term))
  draw_panels(panels, grDevices::n2mfrow(length(terms)), c(4, 4.5, 2, 1), heading = 1.5)
  graphics::legend(
    graphics::grconvertX(0.5, "nfc"),
    graphics::grconvertY(1, "nfc"),
    methods,
    xjust = 0.5,
    horiz = TRUE,
    lty = style,
    lwd = 2,
    col = series_colours[style],
    bty = "n",
    xpd = NA
  )
  invisible(x)
}

#' @rdname onset_efficiency
#' @export
tidy.kin_onset_curves <- function(x, ...) tidy.kin_table(x, ...)
