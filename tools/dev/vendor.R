# Vendors, trims and credits the Rust crates. Sourced by dist.R.

# The platforms that R runs on. Crates for any other are reduced to their manifests.
rust_targets <- c(
  "x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu", "x86_64-unknown-freebsd",
  "x86_64-apple-darwin", "aarch64-apple-darwin",
  "x86_64-pc-windows-gnu", "aarch64-pc-windows-gnullvm"
)
licence_pattern <- "^(LICEN[CS]E|COPYING|COPYRIGHT|NOTICE|UNLICENSE)"

run_tool <- function(command, ...) {
  processx::run(command, c(...), encoding = "UTF-8")$stdout |>
    strsplit("\n", fixed = TRUE) |>
    unlist()
}

# Writes vendor.tar.xz and vendor-config.toml in the workspace, and returns a data frame of the
# crates whose code is in the archive.
vendor_crates <- function(workspace) {
  withr::local_dir(workspace)
  run_tool("cargo", "vendor", "--locked", "--respect-source-config", "--versioned-dirs", "vendor")
  crates <- compiled_crates()
  check_rust_floor(crates)
  for (folder in list.dirs("vendor", recursive = FALSE)) {
    trim_crate(folder, compiled = folder %in% crates$folder)
  }
  crates$notices <- lapply(crates$folder, copyright_notices)

  utils::tar("vendor.tar.xz", "vendor", compression = "xz", compression_level = 9, tar = "internal")
  unlink("vendor", recursive = TRUE)
  # Cargo resolves the directory from the parent of this file's folder.
  writeLines(c(
    "[source.crates-io]", "replace-with = \"vendored\"", "",
    "[source.vendored]", "directory = \"rust/vendor\""
  ), "vendor-config.toml")
  crates
}

compiled_crates <- function() {
  compiled <- run_tool(
    "cargo", "tree", "--locked", "--all-features", "--edges=normal,build", "--prefix=none",
    paste0("--target=", rust_targets)
  )
  metadata <- run_tool("cargo", "metadata", "--locked", "--all-features", "--format-version=1")
  crates <- jsonlite::fromJSON(metadata)$packages
  crates$folder <- paste0("vendor/", crates$name, "-", crates$version)
  is_compiled <- paste0(crates$name, " v", crates$version) %in% sub(" \\(.*", "", compiled)
  crates[is_compiled & !is.na(crates$source), ]
}

check_rust_floor <- function(crates) {
  ours <- sub(".*\"(.*)\".*", "\\1", grep("^rust-version =", readLines("Cargo.toml"), value = TRUE))
  theirs <- numeric_version(crates$rust_version, strict = FALSE)
  too_new <- crates$name[which(theirs > ours)]
  if (length(too_new) > 0L) {
    stop("These crates need a Rust newer than ", ours, ": ", toString(too_new), call. = FALSE)
  }
}

# Cargo reads the manifest of every locked crate, even one that it never compiles.
trim_crate <- function(folder, compiled) {
  withr::local_dir(folder)
  entries <- list.files(all.files = TRUE, no.. = TRUE)
  unneeded <- if (compiled) {
    grepl("^(\\.|(tests?|examples?|benches|ci|scripts)$|Cargo\\.(lock|toml\\.orig)$)", entries)
  } else {
    entries != "Cargo.toml"
  }
  checksums <- jsonlite::read_json(".cargo-checksum.json")
  unlink(entries[unneeded & !grepl(licence_pattern, toupper(entries))], recursive = TRUE)
  if (!compiled) {
    dir.create("src")
    file.create("src/lib.rs")
  }
  checksums$files <- checksums$files[compiled & file.exists(names(checksums$files))]
  jsonlite::write_json(checksums, ".cargo-checksum.json", auto_unbox = TRUE)
}

# The copyright lines of a crate's licence files, without the blanks of licence templates.
copyright_notices <- function(folder) {
  files <- list.files(folder, licence_pattern, ignore.case = TRUE, full.names = TRUE)
  lines <- trimws(unlist(lapply(files, readLines, warn = FALSE, encoding = "UTF-8")))
  notices <- grep("^Copyright (\\([cC]\\)|\u00a9|[0-9])", lines, value = TRUE)
  unique(notices[!grepl("yyyy|<year>", notices)])
}

crate_credits <- function(crates) {
  credit <- function(i) {
    authors <- sub(" *<.*", "", crates$authors[[i]])
    if (length(authors) == 0L) {
      authors <- paste("the", crates$name[[i]], "developers")
    }
    details <- c(
      paste("Authors:", toString(authors)), crates$notices[[i]],
      paste("Licence:", crates$license[[i]]), stats::na.omit(crates$repository[[i]])
    )
    c("", paste(crates$name[[i]], crates$version[[i]]), paste0("  ", details))
  }
  c(
    "The source package bundles these Rust crates in src/rust/vendor.tar.xz, with their licence",
    "files. It also holds the manifests, but not the code, of the other crates in Cargo.lock.",
    unlist(lapply(seq_len(nrow(crates)), credit))
  )
}
