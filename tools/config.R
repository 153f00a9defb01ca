# Writes src/Makevars from src/Makevars.in for this machine's Rust toolchain.
# Run by `configure` and `configure.win`; it needs base R only.

avx512_since <- "1.89"
windows <- .Platform$OS.type == "windows"

abort_install <- function(...) {
  message(
    "\n", ..., "\n",
    "Install or update Rust with rustup <https://rustup.rs> or with your\n",
    "system's package manager, then install sanr again.\n"
  )
  quit(status = 1L)
}

oldest_rust <- function() {
  requirements <- read.dcf("DESCRIPTION", "SystemRequirements")
  sub(".*rustc >= ([0-9.]+).*", "\\1", requirements)
}

# R started from a desktop often lacks rustup's directory on its PATH.
find_tool <- function(name) {
  home <- Sys.getenv(if (windows) "USERPROFILE" else "HOME")
  cargo_home <- Sys.getenv("CARGO_HOME", file.path(home, ".cargo"))
  paths <- Sys.which(c(name, file.path(cargo_home, "bin", name)))
  paths <- paths[nzchar(paths)]
  if (length(paths) == 0L) {
    abort_install("sanr is compiled with Rust, but `", name, "` was not found.")
  }
  chartr("\\", "/", paths[[1L]])
}

# Also prints the version, which CRAN wants in the installation log.
tool_version <- function(path) {
  banner <- suppressWarnings(system2(path, "--version", stdout = TRUE))[1L]
  version <- regmatches(banner, regexpr("[0-9]+\\.[0-9]+\\.[0-9]+", banner))
  if (length(version) == 0L) {
    abort_install("`", path, " --version` failed.")
  }
  message("Using ", banner)
  numeric_version(version)
}

# R for Windows links with the GNU toolchain, whichever Rust defaults to.
platform_settings <- function() {
  if (!windows) {
    return(list(target = "", libs = ""))
  }
  arm <- R.version$arch == "aarch64"
  list(
    target = if (arm) "aarch64-pc-windows-gnullvm" else "x86_64-pc-windows-gnu",
    libs = "-lws2_32 -ladvapi32 -luserenv -lbcrypt -lntdll"
  )
}

check_target <- function(rustc, target) {
  arguments <- c("--print", "target-libdir", "--target", target)
  folder <- suppressWarnings(system2(rustc, arguments, stdout = TRUE))[1L]
  if (!dir.exists(as.character(folder))) {
    abort_install(
      "sanr needs Rust's target ", target, ". Add it with `rustup target add ", target, "`."
    )
  }
}

fill_template <- function(template, output, values) {
  lines <- readLines(template)
  for (name in names(values)) {
    lines <- gsub(paste0("@", name, "@"), values[[name]], lines, fixed = TRUE)
  }
  # Binary mode keeps the LF line endings that make needs.
  connection <- file(output, "wb")
  on.exit(close(connection))
  writeLines(lines, connection)
}

cargo <- find_tool("cargo")
rustc <- find_tool("rustc")
invisible(tool_version(cargo))
rust_version <- tool_version(rustc)
if (rust_version < oldest_rust()) {
  abort_install(
    "sanr needs Rust ", oldest_rust(), " or later, but found ",
    format(rust_version), "."
  )
}

# `R CMD build` drops .Rbuildignore, so only a checkout has it.
checkout <- file.exists(".Rbuildignore")
# `make dist` and CI name the checkout's build directory, so that a temporary
# installation need not compile the crates again.
shared_target <- Sys.getenv("SANR_TARGET_DIR")
vendored <- file.exists("src/rust/vendor.tar.xz") && !nzchar(shared_target)
platform <- platform_settings()
if (nzchar(platform$target)) {
  check_target(rustc, platform$target)
}
if (!vendored) {
  message("Building without vendored crates: cargo downloads any that it lacks.")
}

cargo_flags <- c(
  if (!checkout) "--locked --jobs 2",
  if (vendored) "--offline --config rust/vendor-config.toml",
  if (rust_version >= avx512_since) "--features avx512",
  if (nzchar(platform$target)) paste("--target", platform$target)
)

fill_template("src/Makevars.in", "src/Makevars", list(
  CARGO = cargo,
  RUSTC = rustc,
  RSCRIPT = chartr("\\", "/", file.path(R.home("bin"), "Rscript")),
  WINDOWS = tolower(windows),
  VENDORED = tolower(vendored),
  TARGET_DIR = if (nzchar(shared_target)) shared_target else "rust/target",
  CARGO_FLAGS = paste(cargo_flags, collapse = " "),
  RELEASE_DIR = sub("^/", "", paste0(platform$target, "/release")),
  SYSTEM_LIBS = platform$libs,
  AFTER_LINK = if (checkout) "wrappers" else "rust-clean"
))
