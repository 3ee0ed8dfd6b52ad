# Running a scan in chunks: on the workers of a future plan, and with a checkpoint.
#
# A checkpoint of format 1 is a folder with manifest.rds (format_version, inputs, seed, chunk_size)
# and one chunk-<number>.rds for each finished chunk (format_version, first, last, found).
checkpoint_format_version <- 1L

uses_workers <- function() isNamespaceLoaded("future") && !inherits(future::plan(), "sequential")

run_scan <- function(input, genotypes, tested, checkpoint, chunk_size) {
  if (input$draws > 0) {
    input$.seed <- draw_seed()
  }
  if (is.null(checkpoint) && !uses_workers()) {
    return(call_rust(rs_scan, c(input, marker_input(genotypes, tested)), "Scanning"))
  }
  if (!is.null(checkpoint)) {
    manifest <- open_checkpoint(check_string(checkpoint), input, genotypes, tested, chunk_size)
    input$.seed <- manifest$seed
    chunk_size <- manifest$chunk_size
    checkpoint <- normalizePath(checkpoint)
  }
  firsts <- seq(1, nrow(tested), by = chunk_size)
  chunks <- lapply(seq_along(firsts), function(k) {
    list(
      first = firsts[k],
      last = min(firsts[k] + chunk_size - 1, nrow(tested)),
      file = if (!is.null(checkpoint)) file.path(checkpoint, sprintf("chunk-%06d.rds", k))
    )
  })
  parts <- lapply(chunks, read_chunk)
  open <- which(vapply(parts, is.null, NA))
  task <- function(k) {
    markers <- take_rows(tested, chunks[[k]]$first:chunks[[k]]$last)
    c(chunks[[k]], list(input = c(input, marker_input(genotypes, markers))))
  }
  parts[open] <- run_tasks(open, task, checkpoint)
  bind <- function(field) do.call(Map, c(list(c), lapply(parts, `[[`, field)))
  list(columns = bind("columns"), z = bind("z"))
}

run_tasks <- function(numbers, task, checkpoint) {
  progress <- new_progress("Scanning")
  on.exit(progress$done())
  with_progress <- function(items, step) {
    lapply(seq_along(items), function(k) {
      progress$update((k - 1) / length(items))
      step(items[[k]])
    })
  }
  if (!uses_workers()) {
    return(with_progress(numbers, function(k) scan_chunk(task(k))))
  }
  launch <- function(k) {
    future::future(
      quote(run(task, future::availableCores())),
      substitute = FALSE,
      globals = list(run = scan_chunk, task = task(k)),
      packages = "kinstat"
    )
  }
  tryCatch(with_progress(with_progress(numbers, launch), future::value), FutureError = function(e) {
    abort(
      "A worker failed, so the scan is not complete. ",
      if (is.null(checkpoint)) {
        "With `checkpoint`, a rerun would keep finished chunks."
      } else {
        "Finished chunks are kept: restart the workers and run the same call again."
      },
      " The cause: ",
      conditionMessage(e)
    )
  })
}

scan_chunk <- function(task, threads = NULL) {
  if (!is.null(threads) && is.null(getOption("kinstat.threads"))) {
    old <- options(kinstat.threads = unname(threads))
    on.exit(options(old))
  }
  found <- call_rust(rs_scan, task$input)[c("columns", "z")]
  if (!is.null(task$file)) {
    save_atomically(
      list(
        format_version = checkpoint_format_version,
        first = task$first,
        last = task$last,
        found = found
      ),
      task$file
    )
  }
  found
}

save_atomically <- function(object, file) {
  partial <- tempfile("partial-", dirname(file))
  on.exit(unlink(partial))
  saved <- tryCatch(
    {
      saveRDS(object, partial)
      file.rename(partial, file)
    },
    warning = function(w) FALSE,
    error = function(e) FALSE
  )
  if (!saved) {
    abort("Could not write ", quoted(file), ". Is the folder writable, with room to spare?")
  }
}

read_saved <- function(file) {
  saved <- if (!is.null(file) && file.exists(file)) {
    tryCatch(readRDS(file), error = function(e) NULL, warning = function(w) NULL)
  }
  if (is.list(saved)) saved
}

# NULL if the chunk is absent or damaged, so that it is done again.
read_chunk <- function(chunk) {
  saved <- read_saved(chunk$file)
  if (isTRUE(saved$first == chunk$first && saved$last == chunk$last)) saved$found
}

open_checkpoint <- function(folder, input, genotypes, tested, chunk_size) {
  inputs <- list(
    genotypes = if (genotypes$format == "memory") {
      genotypes$calls
    } else {
      unname(tools::md5sum(genotypes$files))
    },
    markers = tested,
    people = input[c("links", "samples", "sex")],
    traits = input[c("traits", "covariates")],
    options = input[c("kernel", "offset", "model", "empirical", "draws", "tdt")]
  )
  file <- file.path(folder, "manifest.rds")
  manifest <- read_saved(file)
  if (is.null(manifest)) {
    if (length(list.files(folder, "^(chunk-.*|manifest)[.]rds$")) > 0) {
      abort("The checkpoint ", quoted(folder), " has lost its manifest. Use an empty folder.")
    }
    dir.create(folder, showWarnings = FALSE, recursive = TRUE)
    manifest <- list(
      format_version = checkpoint_format_version,
      inputs = inputs,
      seed = input$.seed,
      chunk_size = chunk_size
    )
    save_atomically(manifest, file)
  }
  check_format_version(manifest$format_version, checkpoint_format_version, "checkpoint")
  changed <- names(inputs)[!mapply(identical, inputs, manifest$inputs[names(inputs)])]
  if (length(changed) > 0) {
    abort(
      "The checkpoint ", quoted(folder), " was made from other inputs: the ", listing(changed),
      " differ. Use an empty folder."
    )
  }
  manifest
}
