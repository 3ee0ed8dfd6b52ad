# Relatives are born close together, so a trend by birth cohort passes for familial risk.

is_birth_name <- function(name) {
  pattern <- "^(born|birth|yob|dob|byear|byr|cohort|(year|date)(of)?(birth|born))$|^birth(y|d|coh)"
  grepl(pattern, simplified_name(name))
}

# The `column` of the years of birth, and each row's `cohort`: one of ten with about as many cases.
# Of several such columns it is the finest, and without follow-up the age can stand in for them.
birth_cohorts <- function(data, status, timed) {
  is_time <- function(x) is.numeric(x) || inherits(x, c("Date", "POSIXct"))
  is_named <- is_birth_name(names(data)) | !timed & simplified_name(names(data)) == "age"
  columns <- Filter(is_time, data[is_named])
  if (length(columns) == 0) {
    return(NULL)
  }
  cases <- which(status == 1)
  column <- names(which.max(vapply(columns, function(x) length(unique(x[cases])), 0)))
  born <- as.double(data[[column]])
  cuts <- stats::quantile(born[cases], 1:9 / 10, na.rm = TRUE, names = FALSE)
  if (!anyNA(cuts)) list(column = column, cohort = findInterval(born, cuts) + 1L)
}

doubt_cohorts <- function(trend, column, takes_rates = TRUE) {
  if (isTRUE(trend$p_value < 1e-4 && trend$excess > 0.01)) {
    paste0(
      "The risk has a trend by ", backticked(column), " that the model leaves out. Relatives are ",
      "alike in it, so that trend alone gives siblings a ratio of up to ",
      sprintf("%.2f", 1 + trend$excess), ". Adjust for it, as with `cut(", column, ", 20)` among ",
      "the covariates, or with a `prevalence` ",
      if (takes_rates) "or `rates` that allow" else "that allows", " for it."
    )
  }
}

describe_cohorts <- function(model, timed) {
  if (any(model$cohort_column %in% model$variables) || length(model$known$years) > 1) {
    return(NULL)
  }
  if (timed) {
    "Relatives are alike in birth year: if the rates have a trend by it, adjust for it."
  } else {
    "Relatives are alike in age: if the trait depends on age or birth year, adjust for it."
  }
}
