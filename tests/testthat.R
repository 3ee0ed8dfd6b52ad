library(testthat)
library(kinstat)

test_check("kinstat")
