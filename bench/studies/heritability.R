# Bias and coverage of the additive share in 300 couples with three children. With probands, the
# first child is from the top tenth, and a disease has its `prevalence`.
traits <- list(
  quantitative = list(size ~ sex),
  binary = list(ill ~ 1, prevalence = 0.1),
  ordered = list(grade ~ 1),
  `age at onset` = list(Surv(time, affected) ~ 1, prevalence = registry_of(rare_onset)),
  `heavy-tailed quantity` = list(size ~ sex)
)

performance <- function(trait, selected, heritability, heavy = FALSE) {
  found <- repeated(replicates = 200, function() {
    study <- heritable_families(300, heritability, selected)
    if (heavy) {
      # Each family's scale varies, which leaves the correlations as they are.
      scale <- sqrt(4 / rchisq(300, 6))[study$famid]
      study$size <- (study$size - 10 - study$sex) * scale
    }
    arguments <- if (selected) trait else trait[1]
    fit <- do.call(kin_heritability, c(arguments, list(data = study)))
    if (!fit$converged) {
      return(rep(NA, 5))
    }
    row <- tidy(fit, conf.int = TRUE, part = "association")
    c(
      unlist(row[c("estimate", "conf.low", "conf.high", "p.value")]),
      any(grepl("far from", fit$caveats))
    )
  })
  c(
    bias = sprintf("%.3f", mean(found[1, ], na.rm = TRUE) - heritability),
    SD = sprintf("%.3f", sd(found[1, ], na.rm = TRUE)),
    coverage = percent(found[2, ] <= heritability & heritability <= found[3, ]),
    rejected = percent(found[4, ] <= 0.05),
    converged = percent(!is.na(found[1, ])),
    `said not normal` = percent(found[5, ])
  )
}

cases <- expand.grid(
  heritability = c(0, 0.3, 0.8),
  selected = c(FALSE, TRUE),
  trait = names(traits),
  stringsAsFactors = FALSE
)
cases <- cases[!(startsWith(cases$trait, "heavy") & cases$selected), ]
rows <- Map(
  performance,
  traits[cases$trait],
  cases$selected,
  cases$heritability,
  startsWith(cases$trait, "heavy")
)
names(rows) <- paste0(cases$trait, ifelse(cases$selected, ", probands, ", ", "), cases$heritability)
print_rows("Heritability", "trait and truth", rows)
