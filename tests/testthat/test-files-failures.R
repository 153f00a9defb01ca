# Files that are wrong, fits that are stopped, and workers that die.

# A `read` that counts its calls in a file, as workers can too, and calls `act(n, frame)` on each.
counting_read <- function(act = function(n, frame) frame, frame = parent.frame()) {
  log <- withr::local_tempfile(.local_envir = frame)
  file.create(log)
  environment(act) <- baseenv()
  read <- function(path) {
    cat(path, "\n", file = log, append = TRUE)
    act(length(readLines(log)), readRDS(path))
  }
  environment(read) <- list2env(list(log = log, act = act), parent = baseenv())
  read
}

times_read <- function(read) {
  length(readLines(environment(read)$log))
}

test_that("each fault of a file is an error that names it", {
  refused <- function(edit, cause, ...) {
    paths <- local_files(file_groups(6L, 150L))
    edit(paths[[3L]])
    error <- expect_error(fit_files(paths, ...), "part03", class = "sanr_error_file")
    expect_match(conditionMessage(error), cause)
  }
  changed <- function(edit) function(path) edit_file(path, edit)
  suppressWarnings(refused(unlink, "no such file"))
  refused(function(path) writeLines("not a data set", path), "Can't read")
  refused(changed(as.matrix), "must return a data frame")
  refused(changed(function(data) data[-2L]), "'z' not found")
  refused(changed(function(data) data[-2L]), "lacks `z`", formula = . ~ g)
  refused(changed(function(data) cbind(data, more = 1)), "also has `more`", formula = . ~ g)
  refused(changed(function(data) transform(data, z = as.character(z))), "must be numeric")
  refused(changed(function(data) transform(data, z = factor(z > 0))), "factor.*plain numbers")
  refused(changed(function(data) transform(data, g = "g01")), "g01.*part01")
  refused(changed(function(data) within(data, x[7L] <- NA)), "missing in row 7")
  refused(changed(function(data) within(data, x[9L] <- Inf)), "Inf in row 9")
})

test_that("a file that changes between passes is an error, whatever the size of the data", {
  for (n in c(20L, 400L)) {
    paths <- local_files(file_groups(6L, n))
    read <- counting_read(function(n, frame) if (n == 5L) within(frame, x[1L] <- 0) else frame)
    expect_error(fit_files(paths, read), "part02.*changed", class = "sanr_error_file")
  }
})

test_that("empty files are skipped with a message, and columns may come in any order", {
  paths <- local_files(file_groups(10L, 150L))
  edit_file(paths[[1L]], function(data) data[0L, ])
  file.create(paths[[3L]])
  edit_file(paths[[4L]], rev)
  expect_message(fit <- fit_files(paths), "part01.*part03", class = "sanr_message_file")
  expect_equal(nobs(fit), 900)
  expect_error(fit_files(paths[c(1L, 3L)]), "No file has a usable row", class = "sanr_error_file")
})

test_that("ordered factors must agree on their order", {
  layout <- function(levels, path) file_layout(list(a = ordered(levels, levels)), path)
  merged <- merge_layouts(layout(c("low", "high"), "a"), layout(c("low", "mid", "high"), "b"))
  expect_identical(merged$a$record$levels, c("low", "mid", "high"))
  for (levels in list(c("high", "low"), c("mid", "high"))) {
    expect_error(
      merge_layouts(layout(c("low", "high"), "a"), layout(levels, "b")), class = "sanr_error_file"
    )
  }
})

test_that("what cannot work on files is refused", {
  paths <- local_files(file_groups(4L, 100L))
  refused <- function(class, ...) expect_error(fit_files(paths, ...), class = class)
  refused("sanr_error_unsupported", method = gibbs())
  refused("sanr_error_unsupported", method = cavi(start = list(group = 1:4)))
  refused("sanr_error_unsupported", model = fixed_classes(2, 2))
  refused("sanr_error_unsupported", formula = rank(x) ~ g)
  refused("sanr_error_unsupported", subset = x > stats::median(x))
  refused("sanr_error_argument", subset = 1:10)
  refused("sanr_error_argument", weights = 2)
  refused("sanr_error_argument", group_vars = data.frame(size = 1))
  expect_error(san(grouped_files(paths), "g"), "formula", class = "sanr_error_argument")
  for (bad in list(character(), c("a", NA), 1, c("a", "a"))) {
    expect_error(grouped_files(bad), class = "sanr_error_argument")
  }
  expect_error(grouped_files(paths, "readRDS"), class = "sanr_error_argument")
})

test_that("a stopped fit resumes from its last whole pass, and ends as it would have", {
  paths <- local_files(file_groups(), per_file = 4L)
  read <- counting_read()
  unbroken <- fit_files(paths, read)
  checkpoint <- withr::local_tempfile()
  # In the second pass, after three reads for the sample and three for the first pass.
  failing <- counting_read(function(n, frame) if (n == 8L) stop("The disk is gone.") else frame)
  expect_error(fit_files(paths, failing, checkpoint = checkpoint), "disk is gone")

  foreign <- function(...) {
    expect_error(
      suppressMessages(fit_files(..., checkpoint = checkpoint)), class = "sanr_error_checkpoint"
    )
  }
  foreign(paths[-1L])
  foreign(paths, seed = 2)
  foreign(paths, model = cam())

  again <- counting_read()
  expect_message(fit <- fit_files(paths, again, checkpoint = checkpoint, seed = NULL), "Resuming")
  expect_identical(times_read(again), times_read(read) - 6L)
  expect_identical(file_findings(fit), file_findings(unbroken))
  expect_false(file.exists(checkpoint))
})

test_that("a checkpoint overwrites no other file, and one that cannot be written stops at once", {
  paths <- local_files(file_groups(4L, 100L))
  read <- counting_read()
  for (checkpoint in c(paths[[1L]], file.path(paths[[1L]], "nowhere"))) {
    expect_error(fit_files(paths, read, checkpoint = checkpoint), class = "sanr_error_checkpoint")
  }
  expect_identical(times_read(read), 0L)
  expect_s3_class(readRDS(paths[[1L]]), "data.frame")
})

test_that("a fit that runs out of passes says so", {
  files <- grouped_files(local_files(file_groups()), sample_size = 300, max_passes = 1)
  expect_warning(san(x ~ g, files, seed = 1), "max_passes", class = "sanr_warning_convergence")
})

test_that("workers read the files, with the caller's variables, and give the same fit", {
  skip_on_cran()
  paths <- local_files(file_groups(), per_file = 1L)
  rlang::local_bindings(sanr_shift = 20, sanr_columns = c("x", "z", "g"), .env = globalenv())
  read <- eval(quote(function(path) readRDS(path)[sample(400L, 350L), sanr_columns]), globalenv())
  formula <- cbind(log(x + sanr_shift), jitter(z, amount = 0.1)) ~ g
  environment(formula) <- globalenv()
  # A small pool overflows, and the order in which it does must not depend on the workers.
  usual <- pass_settings
  utils::assignInNamespace("pass_settings", replace(usual, "pool", 15L), "sanr")
  withr::defer(utils::assignInNamespace("pass_settings", usual, "sanr"))
  fit <- function() file_findings(fit_files(paths, read, formula, model = fisan(vary = "both")))
  local <- fit()
  for (n in 2:3) {
    local_workers(n)
    expect_identical(fit(), local)
  }
  unlink(paths[[5L]])
  expect_error(suppressWarnings(fit()), "part05", class = "sanr_error_file")
})

test_that("a worker that dies loses no finished pass", {
  skip_on_cran()
  paths <- local_files(file_groups(), per_file = 3L)
  read <- counting_read()
  unbroken <- fit_files(paths, read)
  dying <- counting_read(function(n, frame) if (n > 8L) quit("no") else frame)
  error <- local({
    local_workers(2L)
    expect_error(fit_files(paths, dying), "checkpoint = ", class = "sanr_error_worker")
  })
  local_workers(2L)
  again <- counting_read()
  fit <- suppressMessages(fit_files(paths, again, checkpoint = error$checkpoint))
  expect_identical(times_read(again), times_read(read) - 8L)
  expect_identical(file_findings(fit), file_findings(unbroken))
})
