# The check that configure runs, against a stand-in for Rust. Its script is not installed.
script <- normalizePath(test_path("..", "..", "tools", "check-rust.R"), mustWork = FALSE)

configure <- function(platform, targets = character(), version = "1.83.0") {
  skip_if_not(file.exists(script))
  skip_on_os("windows")
  root <- withr::local_tempdir()
  file.copy(file.path(dirname(script), "..", "DESCRIPTION"), root)
  for (folder in c("src", "profile/.cargo/bin", targets)) {
    dir.create(file.path(root, folder), recursive = TRUE)
  }
  for (tool in file.path(root, "profile/.cargo/bin", c("cargo", "rustc"))) {
    answers <- sprintf('[ "$1" = --version ] && echo "rust %s" || echo "%s/$4"', version, root)
    writeLines(c("#!/bin/sh", answers), tool)
    Sys.chmod(tool)
  }
  path <- strsplit(Sys.getenv("PATH"), ":")[[1]]
  # The stand-in is in the user's profile, which on Windows is not R's home.
  withr::local_envvar(HOME = root, USERPROFILE = file.path(root, "profile"), CARGO_HOME = NA)
  withr::local_envvar(PATH = paste(path[!file.exists(file.path(path, "cargo"))], collapse = ":"))
  skip_if_not(nzchar(Sys.which("uname")), "cargo is among the system's programs")
  withr::local_dir(root)
  said <- suppressWarnings(
    system2(file.path(R.home("bin"), "Rscript"), c(script, platform), stdout = TRUE, stderr = TRUE)
  )
  if (file.exists("src/rust-target")) readLines("src/rust-target", warn = FALSE) else said
}

test_that("on Windows the target follows R's architecture, and a missing one gets its command", {
  targets <- c("x86_64-pc-windows-gnu", "aarch64-pc-windows-gnullvm")
  expect_identical(configure("x86_64-w64-mingw32", targets), targets[1])
  expect_identical(configure("aarch64-w64-mingw32", targets), targets[2])
  said <- configure("aarch64-w64-mingw32", targets[1])
  expect_match(said, "rustup target add aarch64-pc-windows-gnullvm", all = FALSE)
  expect_match(configure("x86_64-pc-linux-gnu", version = "1.82.0"), "too old", all = FALSE)
})
