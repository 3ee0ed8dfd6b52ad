# What the simulation studies share.

# One seed for each replicate, so that the result does not depend on the number of cores.
repeated <- function(one, replicates = 1000) {
  simplify2array(parallel::mclapply(
    seq_len(replicates),
    function(seed) {
      set.seed(seed)
      suppressMessages(suppressWarnings(one()))
    },
    mc.cores = if (.Platform$OS.type == "unix") 2 else 1
  ))
}

print_table <- function(title, table) {
  line <- function(cells) cat("|", paste(cells, collapse = " | "), "|\n")
  cat("\n###", title, "\n\n")
  line(names(table))
  line(rep("---", ncol(table)))
  for (row in seq_len(nrow(table))) {
    line(unlist(table[row, ]))
  }
}

percent <- function(x) sprintf("%.1f", 100 * mean(x, na.rm = TRUE))

# A table from a named list of rows.
print_rows <- function(title, first, rows) {
  table <- data.frame(names(rows), do.call(rbind, rows), check.names = FALSE)
  print_table(title, setNames(table, c(first, names(rows[[1]]))))
}

# How often the `limits_of()` a simulated study, NULL if it gives none, hold the `truth`.
coverage_row <- function(limits_of, truth, replicates) {
  found <- repeated(replicates = replicates, function() {
    outcome <- outcome_of(limits_of())
    limits <- c(outcome$value, NA, NA)
    c(limits[1] <= truth & truth <= limits[2], nzchar(outcome$said))
  })
  given <- !is.na(found[1, ])
  c(
    studies = replicates,
    `with an interval` = percent(given),
    coverage = if (any(given)) percent(found[1, ]) else "",
    warned = if (any(given)) percent(found[2, given]) else ""
  )
}

# Of the `truth`, by the row of a table that `row_of()` takes from a simulated study.
recovery <- function(row_of, truth, replicates = 1000) {
  found <- repeated(replicates = replicates, function() {
    row <- tryCatch(row_of(), kinstat_error = function(error) NULL)
    if (is.null(row)) {
      rep(NA, 3)
    } else {
      unlist(row[c(intersect(c("estimate", "correlation"), names(row)), "conf.low", "conf.high")])
    }
  })
  c(
    studies = replicates,
    failed = sum(is.na(found[2, ] + found[3, ])),
    truth = truth,
    mean = sprintf("%.3f", mean(found[1, ], na.rm = TRUE)),
    coverage = percent(found[2, ] <= truth & truth <= found[3, ])
  )
}
