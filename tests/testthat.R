library(testthat)
library(sanr)

test_check("sanr")
