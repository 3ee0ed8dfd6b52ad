# Run by configure: stops the install in plain words unless Rust is there and new enough.
requirements <- read.dcf("DESCRIPTION", "SystemRequirements")
needed <- sub(".*rustc \\(>= ([0-9.]+)\\).*", "\\1", requirements)

refuse <- function(...) {
  message(
    "\nkinstat cannot be built: ",
    ...,
    "\n",
    "Install Rust ",
    needed,
    " or newer, with rustup or your system's packages, ",
    "and try again.\n"
  )
  quit(status = 1)
}

for (tool in c("cargo", "rustc")) {
  if (!nzchar(Sys.which(tool))) {
    refuse("`", tool, "` is neither on the PATH nor in ~/.cargo/bin.")
  }
  reported <- suppressWarnings(system2(tool, "--version", stdout = TRUE))[1]
  version <- regmatches(reported, regexpr("[0-9]+\\.[0-9]+\\.[0-9]+", reported))
  if (length(version) == 0) {
    refuse("`", tool, " --version` gave no version.")
  }
  if (numeric_version(version) < needed) {
    refuse(tool, " ", version, " is too old.")
  }
  message("using ", reported)
}
