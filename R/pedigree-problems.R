# What is wrong with a table: collected while it is linked, then listed or raised together.

# `report()` takes the rows at fault, a severity, and words that follow a person's name.
problem_log <- function() {
  found <- list()
  report <- function(rows, severity, problem) {
    if (length(rows) == 0) {
      return(invisible())
    }
    found[[length(found) + 1]] <<- list(
      row = rows,
      severity = rep_len(severity, length(rows)),
      problem = rep_len(problem, length(rows))
    )
  }
  list(report = report, problems = function() found)
}

problem_table <- function(study, severities = c("error", "warning", "note")) {
  field <- function(name) unlist(lapply(study$problems, `[[`, name))
  severity <- as.character(field("severity"))
  row <- as.integer(field("row"))
  kept <- order(match(severity, severities), row, na.last = NA)
  row <- row[kept]
  list2DF(list(
    row = row,
    famid = as.character(study$famid[family_of_rows(study, row)]),
    id = as.character(study$id[study$person[row]]),
    severity = severity[kept],
    problem = as.character(field("problem"))[kept]
  ))
}

raise_problems <- function(study, warnings = TRUE) {
  describe <- function(problems, noun) {
    # In a long list, one problem must not crowd out the others.
    alike <- if (nrow(problems) > 8) problems$problem else seq_len(nrow(problems))
    first <- utils::head(which(!duplicated(alike)), 8)
    shown <- take_rows(problems, first)
    others <- tabulate(match(alike, alike))[first] - 1
    more <- ifelse(others > 0, paste0(" The same goes for ", counted(others, "other row"), "."), "")
    who <- paste0(": person ", shown$id, " of family ", shown$famid)
    who[is.na(shown$id) | shown$famid %in% c(NA, "")] <- ""
    paste0(
      "The pedigree has ", counted(nrow(problems), noun), ":\n",
      paste0("* Row ", shown$row, who, " ", shown$problem, ".", more, "\n", collapse = ""),
      "check_pedigree() lists them all."
    )
  }
  if (length(study$problems) == 0) {
    return(invisible())
  }
  errors <- problem_table(study, "error")
  if (nrow(errors) > 0) {
    abort(describe(errors, "error"))
  }
  doubts <- problem_table(study, "warning")
  if (warnings && nrow(doubts) > 0) warn(describe(doubts, "warning"))
}
