# `SANR_RANDOM_FITS=18000 make test-r FILTER=random-calls` makes about 100,000 calls.
test_that("random calls give no NaN, and no error or warning that is not sanr's own", {
  seeds <- seq_len(as.integer(Sys.getenv("SANR_RANDOM_FITS", "60")))
  expect_identical(unlist(lapply(seeds, random_call_faults)), NULL)
})
