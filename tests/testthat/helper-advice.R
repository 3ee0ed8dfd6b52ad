# The first error, warning or message of `code` that matches `pattern`.
said_by <- function(code, pattern) {
  said <- character()
  keep <- function(condition) said <<- c(said, conditionMessage(condition))
  quietly(try(withCallingHandlers(code, condition = keep), silent = TRUE))
  grep(pattern, said, value = TRUE)[1]
}

# Each run of arguments that a message has in backticks, such as `dec = ","`, as a list.
advised_arguments <- function(message) {
  found <- regmatches(message, gregexpr("(?<=`)[a-z_.]+ = [^`]+(?=`)", message, perl = TRUE))[[1]]
  lapply(found, function(code) as.list(str2lang(paste0("list(", code, ")")))[-1])
}

# The results of `call` with each piece of advice in the message that matches `pattern`. Following
# it must silence that message, and raise no error or warning.
follow_advice <- function(call, pattern) {
  call <- substitute(call)
  env <- parent.frame()
  advice <- advised_arguments(said_by(eval(call, env), pattern))
  testthat::expect_gt(length(advice), 0)
  lapply(advice, function(arguments) {
    call[names(arguments)] <- arguments
    testthat::expect_identical(said_by(eval(call, env), pattern), NA_character_)
    testthat::expect_warning(result <- suppressMessages(eval(call, env)), NA)
    result
  })
}
