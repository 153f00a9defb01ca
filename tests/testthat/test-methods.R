test_that("methods print their settings, and never the labels of a start", {
  expect_snapshot({
    cavi(max_iter = 50, tol = 1e-6, effort = 2)
    svi(3, max_iter = 50, tol = 1e-4, start = given_fit(), effort = 0.5, batches = 8)
    gibbs(1e5, 1000, chains = 2, start = list(group = 1:3, observation = rep(1, 2000)))
  })
  expect_match(format(cavi(start = list(group = NULL))), "start: +automatic", all = FALSE)
})

test_that("invalid settings name the argument", {
  refuse <- function(code, pattern) expect_error(code, pattern, class = "sanr_error_argument")
  refuse(cavi(starts = 0), "`starts`")
  refuse(cavi(max_iter = 1.5), "`max_iter`")
  refuse(cavi(tol = -1), "`tol`")
  refuse(cavi(refine = NA), "`refine`")
  refuse(cavi(start = 1:3), "`start`")
  refuse(svi(effort = 0), "`effort`")
  refuse(svi(batches = 0), "`batches`")
})
