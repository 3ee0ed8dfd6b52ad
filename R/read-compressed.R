# Compressed files. The core decodes gzip and Zstandard as it reads. xz goes through R's own
# library, because no crate for it builds without C or a new compiler.

compressed_extensions <- c("gz", "bgz", "zst", "xz")

# A name without the extension of its compression.
uncompressed_name <- function(file) {
  pattern <- paste0("[.](", paste(c(compressed_extensions, "bz2"), collapse = "|"), ")$")
  sub(pattern, "", file, ignore.case = TRUE)
}

compression_signatures <- list(
  gzip = as.raw(c(0x1f, 0x8b)),
  zstandard = as.raw(c(0x28, 0xb5, 0x2f, 0xfd)),
  xz = as.raw(c(0xfd, 0x37, 0x7a, 0x58, 0x5a, 0))
)

# The name of the first of the `signatures` with which `bytes` start, or NULL.
find_signature <- function(bytes, signatures) {
  Find(
    function(name) identical(bytes[seq_along(signatures[[name]])], signatures[[name]]),
    names(signatures)
  )
}

compression_of <- function(file) {
  connection <- reading(file, suppressWarnings(file(file, "rb", raw = TRUE)))
  on.exit(close(connection))
  find_signature(readBin(connection, "raw", 6), compression_signatures)
}

# The start of what a file holds, compressed or not.
first_bytes <- function(file, count) {
  if (identical(compression_of(file), "zstandard")) {
    return(call_rust(rs_read_start, list(path = file, count = count))$bytes)
  }
  connection <- gzfile(file, "rb")
  on.exit(close(connection))
  reading(file, suppressWarnings(readBin(connection, "raw", count)))
}

# call_rust() for a binding that reads the file at `path` once.
read_by_core <- function(binding, path, input = list(), label = NULL) {
  if (identical(compression_of(path), "xz")) {
    folder <- tempfile("kinstat-")
    on.exit(unlink(folder, recursive = TRUE))
    dir.create(folder)
    # Under the same name, which the core's messages give.
    path <- xz_to_gzip(path, file.path(folder, basename(path)))
  }
  call_rust(binding, c(input, list(path = path)), label)
}

# Unlike a plain copy, this one is small, and shows if the disk was too full for it.
xz_to_gzip <- function(from, to) {
  input <- xzfile(from, "rb")
  on.exit(close(input))
  output <- gzfile(to, "wb", compression = 1)
  on.exit(close(output), add = TRUE)
  repeat {
    bytes <- tryCatch(readBin(input, "raw", 2^20), warning = identity, error = identity)
    if (!is.raw(bytes)) {
      abort(quoted(basename(from)), " is damaged or truncated: ", conditionMessage(bytes), ".")
    }
    if (length(bytes) == 0) {
      return(to)
    }
    writeBin(bytes, output)
  }
}
