monte_carlo_batches <- 20

#' Sample size and power for a study of age at onset
#'
#' The number of families that a two-sided Wald test needs (formula 9 of Zhong and Cook 2017), and
#' its power with a given number (formula 12), also when the true copula is not the Gaussian one
#' that is fitted.
#'
#' The estimator's variance is an expectation, which is exact over the relatives' statuses and a
#' mean over simulated families for the rest. The null hypothesis moves the tested coefficients by
#' the least that makes the contrast 0: father-child and mother-child, for instance, meet halfway on
#' the link scale. For a pilot fit, the hazard at the mean covariates stays as it is. Families are
#' limited to 15 examined relatives.
#'
#' @param design An [onset_design()], or a pilot fit from [onset_gee()] or [onset_likelihood()],
#'   whose estimates are taken as true and whose families as typical.
#' @param power The power wanted.
#' @param n The number of families; one or several.
#' @param sig.level The two-sided significance level.
#' @param method The estimating function, as in [onset_gee()].
#' @param contrast What is tested: the name of a coefficient, or named weights such as
#'   `c(father_child = 1, mother_child = -1)`. By default, the only covariate.
#' @param families The number of simulated families under each hypothesis. The default is 60,000,
#'   or 10,000 under Clayton's copula.
#' @return A `power.htest` with `n` (families, not rounded), `power`, `effect`, `sig.level` and
#'   `mc.error`, the Monte Carlo standard error of the quantity that was computed.
#' @inherit onset_gee references
#' @examples
#' set.seed(1)
#' onset_sample_size(onset_design())
#' onset_power(onset_design(copula = "clayton"), n = 422, families = 2000)
#' onset_sample_size(onset_design(tau = c(sibling = 0.3, father_child = 0.25, mother_child = 0.1)),
#'                   contrast = c(father_child = 1, mother_child = -1), families = 10000)
#' @export
onset_sample_size <- function(
  design,
  power = 0.8,
  sig.level = 0.05,
  method = "GI-WPI",
  contrast = NULL,
  families = NULL
) {
  if (check_probability(power) <= check_probability(sig.level)) {
    abort("`power` must be above `sig.level`.")
  }
  test <- planned_test(design, method, contrast, families)
  if (abs(test$effect) < 1e-12) {
    abort("The effect to detect is 0, so no sample is large enough.")
  }
  n <- ((stats::qnorm(1 - sig.level / 2) * test$null_sd + stats::qnorm(power) * test$sd) /
    test$limit)^2
  power_result(test, n[1], power, sig.level, jackknife_error(n), "n")
}

#' @rdname onset_sample_size
#' @export
onset_power <- function(
  design,
  n,
  sig.level = 0.05,
  method = "GI-WPI",
  contrast = NULL,
  families = NULL
) {
  n <- check_each(n, check_number, lower = 0, open = TRUE, name = "n")
  critical <- stats::qnorm(1 - check_probability(sig.level) / 2)
  test <- planned_test(design, method, contrast, families)
  shift <- outer(test$limit, sqrt(n))
  power <- stats::pnorm((-critical * test$null_sd - shift) / test$sd) +
    stats::pnorm((-critical * test$null_sd + shift) / test$sd)
  power_result(test, n, power[1, ], sig.level, apply(power, 2, jackknife_error), "power")
}

power_result <- function(test, n, power, sig.level, error, computed) {
  structure(
    list(
      n = n,
      effect = test$effect,
      sig.level = sig.level,
      power = power,
      mc.error = error,
      note = paste0("n is the number of families; mc.error is the Monte Carlo error of ", computed),
      method = paste0("Wald test of ", test$label, " by ", test$method)
    ),
    class = "power.htest"
  )
}

# From a value and then its values without each batch in turn.
jackknife_error <- function(values) {
  deleted <- values[-1]
  sqrt((length(deleted) - 1) * mean((deleted - mean(deleted))^2))
}

# The core's input for a design or a pilot fit, with the true parameters as `psi`.
planning_input <- function(design, families) {
  input <- if (inherits(design, "kin_onset")) {
    centred_pilot(check_onset_fit(design, "design"))
  } else {
    utils::modifyList(onset_design_input(check_design(design)), list(psi = design$coefficients))
  }
  families <- families %||% if (is.null(input$clayton)) 60000 else 10000
  # Each batch holds every shape of family equally often.
  shapes <- length(input$pilot$sizes %||% input$design$templates)
  rounds <- ceiling(check_count(families, 200, 1e7) / monte_carlo_batches / shapes)
  c(input, list(batches = monte_carlo_batches, .seed = draw_seed(), batch_size = rounds * shapes))
}

# The estimator's limit and variance, each with a column for all batches and for all but each one.
large_sample <- function(input, method) {
  limits <- call_rust(rs_onset_limits, c(input, method = method), "Averaging over families")
  list(
    estimate = vapply(limits, `[[`, input$psi, "estimate"),
    variance = lapply(limits, `[[`, "variance")
  )
}

# A pilot fit with its covariates centred. A null hypothesis then keeps the hazard at their means,
# instead of depending on where each has its 0.
centred_pilot <- function(fit) {
  pilot <- onset_input(fit)
  if (pilot$ascertainment != "prevalent" || !is.null(pilot$prevalence)) {
    abort(
      "Planning serves studies of prevalent probands with an estimated baseline, and this pilot ",
      "fit is of another kind."
    )
  }
  psi <- stats::coef(fit, "all")
  weibull <- is.null(pilot$cuts)
  rates <- if (weibull) 1 else seq_len(length(pilot$cuts) + 1)
  means <- colMeans(pilot$x)
  shift <- sum(means * psi[length(rates) + weibull + seq_along(means)])
  psi[rates] <- psi[rates] + shift / if (weibull) exp(psi[[2]]) else 1
  pilot$x <- sweep(pilot$x, 2, means)
  list(pilot = pilot, psi = psi)
}

planned_test <- function(design, method, contrast, families) {
  method <- check_choice(method, onset_methods)
  input <- planning_input(design, families)
  names <- names(input$psi)
  covariates <- if (is.null(input$pilot)) "x" else colnames(input$pilot$x)
  if (is.null(contrast) && length(covariates) != 1) {
    abort(
      "Say what is tested with `contrast`: the fit has ", counted(length(covariates), "covariate"),
      "."
    )
  }
  contrast <- contrast %||% covariates
  if (is.character(contrast)) {
    contrast <- stats::setNames(1, check_string(contrast))
  }
  weights <- contrast_matrix(contrast, names)
  if (nrow(weights) > 1) {
    abort("`contrast` must be a single contrast.")
  }
  weights <- weights[1, ]
  if (any(weights[grepl("^log_(lambda|kappa|hazard[0-9]+)$", names)] != 0)) {
    abort("`contrast` must be of covariates or of the association, not of the baseline.")
  }
  effect <- sum(weights * input$psi)
  null <- input
  null$psi <- input$psi - weights * effect / sum(weights^2)
  # Clayton's copula with no dependence is the Gaussian one.
  if (weights[length(weights)] != 0) {
    null$clayton <- NULL
  }
  deviation <- function(limits) {
    vapply(limits$variance, function(v) sqrt(sum(weights * v %*% weights)), 0)
  }
  alternative <- large_sample(input, method)
  tested <- weights != 0
  list(
    effect = effect,
    limit = drop(weights %*% alternative$estimate),
    sd = deviation(alternative),
    null_sd = deviation(large_sample(null, method)),
    method = method,
    label = listing(names[tested], last = "against")
  )
}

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
  if (length(unique(x$tau)) < 2) {
    abort("A plot needs several values of `tau`.")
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
