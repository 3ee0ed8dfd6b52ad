# Run by configure: stops the install in plain words unless Rust is there and new enough. On
# Windows it also writes src/rust-target. A test may pass another platform than R's own.
platform <- c(commandArgs(trailingOnly = TRUE), R.version$platform)[1]
requirements <- read.dcf("DESCRIPTION", "SystemRequirements")
needed <- sub(".*rustc \\(>= ([0-9.]+)\\).*", "\\1", requirements)

refuse <- function(..., remedy = NULL) {
  if (is.null(remedy)) {
    remedy <- paste("Install Rust", needed, "or newer, with rustup or your system's packages")
  }
  message("\nkinstat cannot be built: ", ..., "\n", remedy, ", and try again.\n")
  quit(status = 1)
}

# The places in which src/build-rust.sh looks.
homes <- Filter(nzchar, Sys.getenv(c("HOME", "USERPROFILE")))
folders <- file.path(c(Filter(nzchar, Sys.getenv("CARGO_HOME")), file.path(homes, ".cargo")), "bin")
Sys.setenv(PATH = paste(c(Sys.getenv("PATH"), folders), collapse = .Platform$path.sep))

ask <- function(tool, ...) suppressWarnings(system2(tool, c(...), stdout = TRUE))[1]

for (tool in c("cargo", "rustc")) {
  if (!nzchar(Sys.which(tool))) {
    refuse("`", tool, "` is neither on the PATH nor in ", paste(folders, collapse = " or "), ".")
  }
  reported <- ask(tool, "--version")
  version <- regmatches(reported, regexpr("[0-9]+\\.[0-9]+\\.[0-9]+", reported))
  if (length(version) == 0) {
    refuse("`", tool, " --version` gave no version.")
  }
  if (numeric_version(version) < needed) {
    refuse(tool, " ", version, " is too old.")
  }
  message("using ", reported)
}

if (grepl("mingw", platform)) {
  # Rtools is built on GCC for Intel's processors, and on LLVM for ARM's.
  target <- switch(
    sub("-.*", "", platform),
    x86_64 = "x86_64-pc-windows-gnu",
    aarch64 = "aarch64-pc-windows-gnullvm",
    refuse("Rust has no target for ", platform, ".", remedy = "Use a 64-bit R")
  )
  if (!isTRUE(dir.exists(ask("rustc", "--print", "target-libdir", "--target", target)))) {
    refuse(
      "Rust lacks the target that this R needs.",
      remedy = paste0("Run `rustup target add ", target, "`")
    )
  }
  cat(target, file = "src/rust-target")
}
