# Twin models written by hand for OpenMx, as independent references and for the benchmarks.

# A row for each pair, in which the `columns` end in _1 and _2, with the pair's `group`.
pairs_in_rows <- function(twins, columns) {
  twins <- twins[order(twins$famid, twins$id), ]
  both <- split(twins, twins$id)
  wide <- c(both[[1]][columns], both[[2]][columns])
  names(wide) <- paste0(columns, "_", rep(1:2, each = length(columns)))
  group <- paste0(both[[1]]$zygosity, substr(both[[1]]$sex, 1, 1), substr(both[[2]]$sex, 1, 1))
  data.frame(wide, zygosity = both[[1]]$zygosity, group)
}

mx_free <- function(name, values, type = "Full", rows = 1, ...) {
  columns <- if (type == "Full") length(values) / rows else rows
  labels <- paste0(name, seq_along(values))
  OpenMx::mxMatrix(type, rows, columns, TRUE, values, labels, name = name, ...)
}

# `shared` are the model's matrices, and `algebras` are named strings. `group_parts` gives each of
# the `groups` of `wide` its own of those, among them `mean`, `sigma` and any `thresholds`.
mx_twins <- function(wide, groups, variables, shared, algebras, group_parts, intervals = NULL) {
  from_strings <- function(strings) {
    unname(Map(OpenMx::mxAlgebraFromString, strings, names(strings)))
  }
  submodel <- function(name) {
    parts <- group_parts(name)
    is_string <- vapply(parts, is.character, NA)
    has_value <- rowSums(!is.na(wide[variables])) > 0
    OpenMx::mxModel(
      name,
      unname(parts[!is_string]),
      from_strings(parts[is_string]),
      OpenMx::mxData(wide[wide[[groups]] == name & has_value, ], "raw"),
      OpenMx::mxExpectationNormal(
        "sigma",
        "mean",
        variables,
        thresholds = if ("thresholds" %in% names(parts)) "thresholds" else NA
      ),
      OpenMx::mxFitFunctionML()
    )
  }
  names <- unique(wide[[groups]])
  model <- OpenMx::mxModel(
    "top",
    shared,
    from_strings(algebras),
    lapply(names, submodel),
    OpenMx::mxFitFunctionMultigroup(names),
    if (!is.null(intervals)) OpenMx::mxCI(intervals)
  )
  OpenMx::mxRun(model, intervals = !is.null(intervals), silent = TRUE, suppressWarnings = TRUE)
}

mx_log_likelihood <- function(run) -run$output$fit / 2

mx_limits <- function(run) unname(run$output$confidenceIntervals[, c("lbound", "ubound")])

additive_share <- function(group) if (startsWith(group, "MZ")) 1 else 0.5

# The AE Cholesky model of two quantities. `wanted` has their heritabilities and the additive,
# residual and phenotypic correlations.
mx_two_traits <- function(twins, traits) {
  spread <- vapply(twins[traits], sd, 0, na.rm = TRUE)
  mx_twins(
    pairs_in_rows(twins, traits),
    "zygosity",
    paste0(traits, "_", rep(1:2, each = 2)),
    list(
      mx_free("a", c(spread[1], 0, spread[2]) * 0.7, "Lower", 2),
      mx_free("e", c(spread[1], 0, spread[2]) * 0.7, "Lower", 2),
      mx_free("m", colMeans(twins[traits], na.rm = TRUE))
    ),
    list(
      A = "a %*% t(a)",
      V = "A + e %*% t(e)",
      wanted = paste(
        "rbind(diag2vec(A / V), A[2, 1] / sqrt(A[1, 1] * A[2, 2]),",
        "(V - A)[2, 1] / sqrt((V - A)[1, 1] * (V - A)[2, 2]), V[2, 1] / sqrt(V[1, 1] * V[2, 2]))"
      )
    ),
    function(group) {
      sigma <- "rbind(cbind(top.V, %1$s * top.A), cbind(%1$s * top.A, top.V))"
      list(mean = "cbind(top.m, top.m)", sigma = sprintf(sigma, additive_share(group)))
    },
    "wanted"
  )
}

# Sex limitation of a quantity, or of a grade whose variance is 1 in women. `wanted` has women's and
# men's heritabilities, and the correlation between them.
mx_by_sex <- function(twins, trait, with_sibship = FALSE, intervals = "wanted") {
  y <- twins[[trait]]
  is_grade <- is.ordered(y)
  twins[[trait]] <- if (is_grade) OpenMx::mxFactor(y, levels(y)) else y
  spread <- if (is_grade) 1 else sd(y, na.rm = TRUE)
  sibship <- rep(0.3 * spread * with_sibship, 2)
  mx_twins(
    pairs_in_rows(twins, trait),
    "group",
    paste0(trait, "_", 1:2),
    list(
      mx_free("a", rep(0.6 * spread, 2), lbound = 0),
      OpenMx::mxMatrix("Full", 1, 2, with_sibship, sibship, lbound = 0, name = "c"),
      OpenMx::mxMatrix("Full", 1, 2, c(!is_grade, TRUE), 0.7 * spread, name = "e"),
      OpenMx::mxMatrix(
        "Full",
        1,
        2,
        c(!is_grade, TRUE),
        if (is_grade) 0 else mean(y, na.rm = TRUE),
        name = "m"
      ),
      OpenMx::mxMatrix("Full", 2, 1, is_grade, 0:1, name = "cuts"),
      mx_free("r", 0.9, lbound = -1, ubound = 1)
    ),
    list(V = "a * a + c * c + e * e", wanted = "cbind(a * a / V, r)"),
    function(group) {
      k <- match(strsplit(substring(group, 3), "")[[1]], c("f", "m"))
      shared <- sprintf(
        "%s * %s * top.a[1, %3$d] * top.a[1, %4$d] + top.c[1, %3$d] * top.c[1, %4$d]",
        additive_share(group), if (k[1] == k[2]) "1" else "top.r", k[1], k[2]
      )
      sigma <- "rbind(cbind(top.V[1, %d], %s), cbind(%2$s, top.V[1, %d]))"
      c(
        list(
          mean = sprintf("cbind(top.m[1, %d], top.m[1, %d])", k[1], k[2]),
          sigma = sprintf(sigma, k[1], shared, k[2])
        ),
        if (is_grade) list(thresholds = "cbind(top.cuts, top.cuts)")
      )
    },
    intervals
  )
}

# Purcell's ACE model of `y` along a moderator `x` that twins share. `wanted` has the shares at
# `at`.
mx_moderated <- function(twins, at) {
  mx_twins(
    pairs_in_rows(twins, c("y", "x")),
    "zygosity",
    c("y_1", "y_2"),
    list(
      mx_free("paths", c(0.7, 0.5, 0.6, 0, 0, 0), rows = 3),
      mx_free("m", c(0, 0)),
      OpenMx::mxMatrix("Full", 2, 1, FALSE, c(1, at), name = "at")
    ),
    list(v = "(paths %*% at) * (paths %*% at)", wanted = "v / sum(v)"),
    function(group) {
      shared <- sprintf("%s * v[1, 1] + v[2, 1]", additive_share(group))
      list(
        OpenMx::mxMatrix("Full", 2, 1, FALSE, 1, c(NA, "data.x_1"), name = "x"),
        v = "(top.paths %*% x) * (top.paths %*% x)",
        mean = "cbind(top.m %*% x, top.m %*% x)",
        sigma = sprintf("rbind(cbind(sum(v), %1$s), cbind(%1$s, sum(v)))", shared)
      )
    },
    "wanted"
  )
}
