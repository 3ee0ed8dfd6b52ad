max_replicates <- 1e8

refuse_argument <- function(x, name, expected) {
  abort(backticked(name), " must be ", expected, ", not ", describe_value(x), ".")
}

check_flag <- function(x, name = deparse(substitute(x))) {
  if (!isTRUE(x) && !isFALSE(x)) {
    refuse_argument(x, name, "TRUE or FALSE")
  }
  x
}

check_string <- function(x, name = deparse(substitute(x))) {
  if (!is.character(x) || length(x) != 1 || is.na(x)) {
    refuse_argument(x, name, "one string")
  }
  x
}

# `open` excludes the two ends.
check_number <- function(
  x,
  lower = -Inf,
  upper = Inf,
  open = FALSE,
  name = deparse(substitute(x))
) {
  valid <- is.numeric(x) &&
    length(x) == 1 &&
    is.finite(x) &&
    (if (open) x > lower && x < upper else x >= lower && x <= upper)
  if (!valid) {
    bounds <- c(
      if (lower > -Inf) paste(if (open) "above" else "at least", lower),
      if (upper < Inf) paste(if (open) "below" else "at most", upper)
    )
    refuse_argument(
      x,
      name,
      paste(c("one finite number", listing(bounds)[length(bounds) > 0]), collapse = " ")
    )
  }
  as.double(x)
}

check_probability <- function(x, name = deparse(substitute(x))) {
  check_number(x, 0, 1, open = TRUE, name = name)
}

is_whole <- function(x) is.numeric(x) && all(is.finite(x) & x == round(x))

check_count <- function(x, lower = 1, upper = max_replicates, name = deparse(substitute(x))) {
  if (length(x) != 1 || !is_whole(x) || x < lower || x > upper) {
    refuse_argument(x, name, paste("a whole number from", lower, "to", big_number(upper)))
  }
  as.integer(x)
}

# Applies one of the checks above to each of one or more values.
check_each <- function(x, check, ..., name = deparse(substitute(x))) {
  if (!is.numeric(x) || length(x) == 0) {
    refuse_argument(x, name, "one or more numbers")
  }
  unlist(lapply(unname(x), check, ..., name = name))
}

# Like match.arg(): without `choices`, they are the argument's default in the calling function.
check_choice <- function(x, choices = NULL, several = FALSE, name = deparse(substitute(x))) {
  force(name)
  if (is.null(choices)) {
    choices <- eval(formals(sys.function(sys.parent()))[[name]])
    if (!several && identical(x, choices)) return(choices[1])
  }
  found <- if (is.character(x)) pmatch(x, choices, duplicates.ok = TRUE) else NA
  if (anyNA(found) || length(found) == 0 || (!several && length(found) > 1)) {
    shown <- if (is.character(x) && anyNA(found)) x[is.na(found)][1] else x
    refuse_argument(shown, name, listing(quoted(choices), most = 20, last = "or"))
  }
  choices[found]
}

check_formula <- function(x, sides, example, name = deparse(substitute(x))) {
  if (!inherits(x, "formula") || length(x) != sides + 1) {
    refuse_argument(
      x,
      name,
      paste0("a ", c("one", "two")[sides], "-sided formula such as ", example)
    )
  }
  x
}

check_data <- function(data, name = "data") {
  if (!is.data.frame(data)) {
    refuse_argument(data, name, "a data frame")
  }
  if (nrow(data) == 0) {
    abort(backticked(name), " has no rows.")
  }
  data
}

check_columns <- function(data, columns, name = deparse(substitute(columns))) {
  if (!is.character(columns) || length(columns) == 0 || anyNA(columns)) {
    refuse_argument(columns, name, "column names, as strings")
  }
  absent <- setdiff(columns, names(data))
  if (length(absent) > 0) {
    nearest <- names(data)[order(utils::adist(absent[1], names(data), ignore.case = TRUE))]
    abort(
      backticked(name), " names ", listing(backticked(absent)), ", but the data have no such ",
      "column. The nearest are ", listing(backticked(utils::head(nearest, 3))), "."
    )
  }
  repeated <- c(
    columns[duplicated(columns)],
    intersect(columns, names(data)[duplicated(names(data))])
  )
  if (length(repeated) > 0) {
    abort(
      "The name ", listing(backticked(unique(repeated))), " occurs twice, in ", backticked(name),
      " or among the columns. Keep one."
    )
  }
  columns
}

check_column <- function(data, column, name = deparse(substitute(column))) {
  check_columns(data, check_string(column, name), name)
}

# Names the arguments in `...` that are not among the `.accepted`; NULL if there is none.
describe_dots <- function(..., .accepted = NULL) {
  given <- ...names() %||% character(...length())
  given <- given[!given %in% .accepted]
  if (length(given) > 0) listing(ifelse(nzchar(given), backticked(given), "an unnamed one"))
}

# `.accepted` are those that other packages pass to a generic, and that hold as the method stands.
check_no_dots <- function(..., .accepted = NULL) {
  unknown <- describe_dots(..., .accepted = .accepted)
  if (!is.null(unknown)) {
    abort("Unknown argument: ", unknown, ".")
  }
}

# For print(), which hands a list's arguments on to whatever the list holds.
warn_of_dots <- function(..., .accepted = NULL) {
  unknown <- describe_dots(..., .accepted = .accepted)
  if (!is.null(unknown)) {
    warn("This printout does not take ", unknown, ". For other formats, use tidy().")
  }
}

# Refuses those of the `arguments` that the caller was given, for they serve only something else.
refuse_given <- function(arguments, served, env = parent.frame()) {
  is_given <- function(name) !eval(call("missing", as.name(name)), env) && !is.null(env[[name]])
  given <- Filter(is_given, arguments)
  if (length(given) > 0) {
    verb <- if (length(given) == 1) " serves only " else " serve only "
    abort(listing(backticked(given)), verb, served, ".")
  }
}

require_package <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort(purpose, " needs the ", package, " package: install.packages(\"", package, "\").")
  }
}

# Runs the user's expression or formula, and says whose fault a failure is.
evaluating <- function(what, code) {
  withCallingHandlers(
    code,
    error = function(condition) {
      if (!inherits(condition, "kinstat_error")) {
        abort("Could not evaluate ", what, ": ", conditionMessage(condition))
      }
    },
    warning = function(condition) {
      # Given 0, 1 and 2, Surv() would go on with 2 as the event and every 0 missing.
      if (startsWith(conditionMessage(condition), "Invalid status value")) {
        abort(
          "The status in Surv() has more than two values. Say which is the event: status == 1. ",
          "For competing events, make it a factor, and name the disease with `cause`."
        )
      }
    }
  )
}

`%||%` <- function(x, y) if (is.null(x)) y else x # nolint: object_name_linter.

check_format_version <- function(found, known, what) {
  if (!isTRUE(found <= known)) {
    abort(
      "This ", what, " has format version ", describe_value(found), ", but this kinstat reads ",
      "up to version ", known, ". Update kinstat."
    )
  }
}
