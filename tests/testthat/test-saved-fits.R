for (file in list.files(test_path("fixtures"), "^format-")) {
  version <- as.integer(gsub("\\D", "", file))
  saved <- readRDS(test_path("fixtures", file))
  for (name in names(saved)) {
    test_that(sprintf("the %s fit saved in format %d gives the results it gave", name, version), {
      fit <- saved[[name]]$fit
      expected <- saved[[name]]$results
      expect_identical(fit$format, version)
      expect_equal(saved_results(fit)[names(expected)], expected)
      opened <- check_fit(fit)
      expect_identical(opened$format, fit_format)
      kept <- setdiff(names(fit), c("format", "model"))
      expect_identical(opened[kept], fit[kept])
      expect_identical(check_fit(opened), opened)
      expect_output(suppressWarnings(print(summary(fit)), classes = "sanr_warning"), "DCs")
      expect_s3_class(plot(fit), "ggplot")
      expect_identical(nrow(tidy(fit)), max(as.integer(expected$observation), na.rm = TRUE))
    })
  }
}
