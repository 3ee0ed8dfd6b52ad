# Familial risks by group and in calendar time, in connected populations with dates of birth. The
# truth of a row is the ratio of its sums over all replicates.
library(survival)
kinds <- c("sibling", "parent_child", "cousin")
followed <- Surv(entry, exit, event) ~ 1
# Sex has no effect here, so the ratios by sex are equal. Those by number are equal only without
# heritability.
tables <- list(
  `sex and relative's sex` = list(by = ~ sex + sex_relative),
  `the same, after, down` = list(by = ~ sex + sex_relative, timing = "after", direction = "down"),
  `0, 1, 2+ affected` = list(by = ~ pmin(affected_relatives, 2)),
  `0, 1, 2+ affected, after` = list(by = ~ pmin(affected_relatives, 2), timing = "after")
)

by_group <- function(title, replicates, ...) {
  settings <- list(...)
  found <- repeated(replicates = replicates, function() {
    people <- opened_in(do.call(dated_register, settings), 1960)
    each <- function(asked) tidy(do.call(familial_risk, c(list(followed, people, kinds), asked)))
    lapply(tables, each)
  })
  rows <- lapply(stats::setNames(nm = names(tables)), function(name) {
    all <- do.call(rbind, Map(cbind, found[name, ], replicate = seq_len(replicates)))
    row <- interaction(all[c(1, 13:(match("n_exposed", names(all)) - 1))])
    truth <- ave(all$observed, row, FUN = sum) / ave(all$expected, row, FUN = sum)
    all$covered <- all$conf.low <= truth & truth <= all$conf.high
    vapply(split(cbind(all, row), all$pairs)[kinds], FUN.VALUE = "", function(own) {
      coverage <- range(tapply(own$covered, droplevels(own$row), mean, na.rm = TRUE))
      p <- stats::na.omit(own$p.heterogeneity[!duplicated(own$replicate)])
      rejected <- sprintf("%.1f%% of %d", 100 * mean(p < 0.05), length(p))
      sprintf("%.1f to %.1f%%; %s", 100 * coverage[1], 100 * coverage[2], rejected)
    })
  })
  print_rows(paste0(title, ": the rows' coverage; the tests that reject at 5%"), "rows", rows)
}
by_group("No heritability, risk 15%", 400, 6000, 0, 0.15)
by_group("Heritability 0.6, risk 15%", 400, 6000, 0.6, 0.15)
by_group("Heritability 0.6, risk 3%", 200, 10000, 0.6, 0.03)
by_group("Heritability 0.6, risk 15%, sibships of eight", 200, 6000, 0.6, 0.15, couples = 750)

late_opening <- function(year, ...) {
  settings <- list(1e4, ...)
  found <- repeated(replicates = 50, function() {
    people <- opened_in(do.call(dated_register, settings), year)
    ask <- function(formula, data) {
      table <- familial_risk(formula, data, "sibling")
      c(table$observed, table$expected, any(grepl("begun late", attr(table, "notes"))))
    }
    undated <- people[names(people) != "born"]
    cbind(
      `from birth` = ask(Surv(exit, event) ~ 1, people),
      `the same, undated` = ask(Surv(exit, event) ~ 1, undated),
      binary = ask(event ~ 1, people),
      `binary, undated` = ask(event ~ 1, undated),
      `with entry` = ask(followed, people)
    )
  })
  means <- apply(found, 1:2, mean)
  shown <- sprintf("%.2f; %.0f%%", means[1, ] / means[2, ], 100 * means[3, ])
  stats::setNames(shown, colnames(means))
}
print_rows(
  "A register's opening: the sibling ratio, which is 1 without heritability; how often it warns",
  "register",
  list(
    `opens in 1980, constant rate` = late_opening(1980, shape = 1),
    `opens in 1990, rate rises with age` = late_opening(1990),
    `complete` = late_opening(1800),
    `complete, heritability 0.8` = late_opening(1800, heritability = 0.8, shape = 0.5),
    `complete, 2% more for each year of birth` = late_opening(1800, trend = 0.02)
  )
)
