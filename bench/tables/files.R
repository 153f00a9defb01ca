# Paths whose `read` makes a group of `rows` by 35 responses, in 4 DCs and 12 OCs, with a 13th that
# is 0.1% of the first three files. Each column is a random stretch of one stored run of noise.
made_files <- function(n_files, rows) {
  set.seed(1)
  means <- cbind(spaced_means(12L, 35L, gap = 6), rep(c(1.8, -1.8), length.out = 35L))
  study <- list(rows = rows, means = means, omega = distinct_weights(12L, 4L), noise = tempfile())
  saveRDS(stats::rnorm(2L * rows), study$noise, compress = FALSE)
  read <- function(path) {
    file <- as.integer(path)
    set.seed(file)
    noise <- readRDS(study$noise)
    rows <- study$rows
    oc <- sample.int(13L, rows, TRUE, c(study$omega[, 1L + file %% 4L], 0.001 * (file <= 3L)))
    column <- function(j, first) study$means[j, oc] + noise[first:(first + rows - 1L)]
    columns <- stats::setNames(Map(column, 1:35, sample.int(rows, 35L)), paste0("m", 1:35))
    list2DF(c(columns, list(sample = rep(file, rows))))
  }
  environment(read) <- list2env(list(study = study), parent = baseenv())
  list(paths = as.character(seq_len(n_files)), read = read)
}

# The peak of each worker. They sleep, so that none takes two of the futures.
worker_peaks <- function(workers) {
  peak <- function(worker) {
    future::future({
      Sys.sleep(1)
      peak_mb()
    })
  }
  unlist(future::value(lapply(seq_len(workers), peak)))
}

bench_table(
  title = "Data in files, with 35 responses and one thread in each process",
  note = paste(
    "Each file is one group, and there are 4 DCs and 12 OCs. A 13th OC is 0.1% of three files,",
    "which it can put in DCs of their own. To spare the disk, `read` makes a file's rows from",
    "stored noise. `readings` counts the passes, the sampling and the counting. `against",
    "predicting` is the time over that of reading and predicting every file so many times on one",
    "thread. `peak MB` is that of the largest process."
  ),
  cases = list(
    three = list(files = 3L, rows = 500000L, workers = 1L),
    ten = list(files = 10L, rows = 500000L, workers = 1L),
    hundred = list(files = 100L, rows = 500000L, workers = 1L),
    `hundred-on-two` = list(files = 100L, rows = 500000L, workers = 2L),
    `small-twenty` = list(files = 20L, rows = 20000L, workers = 1L),
    `small-two-hundred` = list(files = 200L, rows = 20000L, workers = 1L)
  ),
  measure = function(case) {
    files <- made_files(case$files, case$rows)
    if (case$workers > 1L) {
      future::plan(future::multisession, workers = case$workers)
    }
    run <- timed(san(. ~ sample, grouped_files(files$paths, files$read), seed = 1, threads = 1))
    peak <- max(peak_mb(), if (case$workers > 1L) worker_peaks(case$workers))
    fit <- run$value
    readings <- fit$files$passes + 2L
    predicting <- function(path) timed(predict(fit, files$read(path), threads = 1))$elapsed
    per_file <- stats::median(vapply(files$paths[1:3], predicting, numeric(1L)))
    c(case, list(
      seconds = run$elapsed, readings = readings,
      `against predicting` = run$elapsed / (readings * per_file * case$files),
      `peak MB` = peak, `fit MB` = length(serialize(fit, NULL)) / 1e6,
      DCs = glance(fit)$n_dc, OCs = glance(fit)$n_oc
    ))
  }
)
