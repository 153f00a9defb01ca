for (version in seq_len(fit_format)) {
  saved <- readRDS(test_path("fixtures", sprintf("format-%d.rds", version)))
  for (name in names(saved)) {
    test_that(sprintf("the %s fit saved in format %d gives the results it gave", name, version), {
      fit <- saved[[name]]$fit
      expected <- saved[[name]]$results
      expect_identical(fit$format, version)
      expect_equal(saved_results(fit)[names(expected)], expected)
      expect_output(suppressWarnings(print(summary(fit)), classes = "sanr_warning"), "DCs")
      expect_s3_class(plot(fit), "ggplot")
      expect_identical(nrow(tidy(fit)), max(expected$observation, na.rm = TRUE))
    })
  }
}
