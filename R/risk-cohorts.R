# Relatives are born close together, so a trend by birth cohort passes for familial risk.

is_birth_name <- function(name) {
  pattern <- "^(born|birth|yob|dob|byear|byr|cohort|(year|date)(of)?(birth|born))$|^birth(y|d|coh)"
  grepl(pattern, simplified_name(name))
}

# Without follow-up, the age stands for the cohort.
cohort_names <- function(names, timed) {
  c(names[is_birth_name(names)], if (!timed) names[simplified_name(names) == "age"])
}

# The `column` of the years of birth, and each row's `cohort`: one of ten with about as many cases.
birth_cohorts <- function(data, status, timed) {
  is_time <- function(name) is.numeric(data[[name]]) || inherits(data[[name]], c("Date", "POSIXct"))
  column <- Find(is_time, cohort_names(names(data), timed))
  if (is.null(column)) {
    return(NULL)
  }
  born <- as.double(data[[column]])
  cuts <- stats::quantile(born[which(status == 1)], 1:9 / 10, na.rm = TRUE, names = FALSE)
  if (!anyNA(cuts)) list(column = column, cohort = findInterval(born, cuts) + 1L)
}

doubt_cohorts <- function(trend, column) {
  if (isTRUE(trend$p_value < 1e-4 && trend$excess > 0.01)) {
    paste0(
      "The risk has a trend by ", backticked(column), " that the model leaves out. Relatives are ",
      "alike in it, so that trend alone gives siblings a ratio of up to ",
      sprintf("%.2f", 1 + trend$excess), ". Adjust for it, as with `cut(", column, ", 20)` among ",
      "the covariates, or with a `prevalence` that allows for it."
    )
  }
}

describe_cohorts <- function(model, timed) {
  if (length(cohort_names(model$variables, timed)) > 0) {
    return(NULL)
  }
  if (timed) {
    "Relatives are alike in birth year: if the rates have a trend by it, adjust for it."
  } else {
    "Relatives are alike in age: if the trait depends on age or birth year, adjust for it."
  }
}
