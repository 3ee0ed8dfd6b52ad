# Running a scan in chunks: on the workers of a future plan, and with a checkpoint.

uses_workers <- function() isNamespaceLoaded("future") && !inherits(future::plan(), "sequential")

run_scan <- function(input, plan, checkpoint, chunk_size, scratch) {
  work <- list(
    binding = rs_scan,
    count = nrow(plan$tested),
    cut = function(rows) if (is.null(rows)) plan$tested else take_rows(plan$tested, rows),
    join = join_scan_chunks
  )
  run_in_chunks(work, input, plan, checkpoint, chunk_size, scratch)
}

# `work` has a `binding` that takes some of `count` items, as the `markers` that `cut` makes of
# their numbers (NULL for all), and how to `join` its results. A checkpoint also compares its
# `regions`, if any. `scratch` is a folder for temporary files, which the caller removes.
run_in_chunks <- function(work, input, plan, checkpoint, chunk_size, scratch) {
  if (input$draws > 0) {
    input$.seed <- draw_seed()
  }
  if (is.null(checkpoint) && !uses_workers()) {
    whole <- list(genotypes = plan$genotypes, tested = work$cut(NULL))
    return(call_on_markers(work$binding, input, whole, "Scanning"))
  }
  manifest <- list(format_version = checkpoint_format_version, chunk_size = chunk_size)
  if (!is.null(checkpoint)) {
    manifest <- open_checkpoint(checkpoint, input, plan, chunk_size, work$regions)
    input$.seed <- manifest$seed
    checkpoint <- normalizePath(checkpoint)
  }
  chunks <- cut_into_chunks(work, manifest, checkpoint)
  parts <- lapply(chunks, read_chunk, input)
  open <- which(vapply(parts, is.null, NA))
  genotypes <- plan$genotypes
  if (length(open) > 1 && needs_spool(genotypes)) {
    numbers <- unlist(lapply(chunks[open], function(chunk) chunk$markers$number))
    genotypes <- with_spool(genotypes, sort(unique(numbers)), scratch)
  }
  task <- function(k) {
    c(
      chunks[[k]],
      list(
        binding = work$binding,
        input = c(input, marker_input(genotypes, chunks[[k]]$markers, remote = uses_workers())),
        watched = unclass(genotypes)[c("files", "stamps")],
        earlier = read_format_1_chunk(chunks[[k]], manifest, input)
      )
    )
  }
  parts[open] <- run_tasks(open, task, checkpoint)
  work$join(parts)
}

cut_into_chunks <- function(work, manifest, folder) {
  firsts <- seq(1, work$count, by = manifest$chunk_size)
  lapply(seq_along(firsts), function(k) {
    last <- min(firsts[k] + manifest$chunk_size - 1, work$count)
    list(
      id = manifest$id,
      markers = work$cut(firsts[k]:last),
      first = firsts[k],
      last = last,
      file = if (!is.null(folder)) file.path(folder, sprintf("chunk-%06d.rds", k))
    )
  })
}

join_scan_chunks <- function(parts) {
  combine <- function(how, ...) do.call(Map, c(list(how), lapply(parts, `[[`, c(...))))
  list(
    columns = combine(c, "columns"),
    z = combine(c, "z"),
    beta = combine(c, "beta"),
    se = combine(c, "se"),
    narrowed = combine(c, "narrowed"),
    checks = list(
      first_child = parts[[1]]$checks$first_child,
      typed = Reduce(pmax, lapply(parts, function(part) part$checks$typed %||% 1L)),
      has_many_rare_alleles = any(unlist(lapply(parts, function(part) {
        part$checks$has_many_rare_alleles
      }))),
      sums = combine(function(...) Reduce(`+`, list(...)), "checks", "sums"),
      sexes = combine(c, "checks", "sexes")
    )
  )
}

run_tasks <- function(numbers, task, checkpoint) {
  progress <- new_progress("Scanning")
  on.exit(progress$done())
  done <- 0
  with_progress <- function(items, step) {
    lapply(items, function(item) {
      progress$update(done / length(numbers))
      done <<- done + 1
      step(item)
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
  # A future holds its task until it is dropped, and a task may hold its chunk's calls.
  waves <- split(numbers, (seq_along(numbers) - 1) %/% (8 * future::nbrOfWorkers()))
  run_wave <- function(wave) with_progress(lapply(wave, launch), future::value)
  tryCatch(do.call(c, lapply(unname(waves), run_wave)), FutureError = function(e) {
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
  scan <- function(input) {
    while_unchanged(task$watched, call_rust(task$binding, input))
  }
  if (!is.null(task$earlier)) {
    # A chunk of format 1 lacks only the checks and effects, which need no draws. Equal frequencies
    # show that it was made from the same calls and alleles.
    found <- scan(replace(task$input, "draws", 0))
    same <- identical(found$columns$frequency, task$earlier$columns$frequency)
    if (same && length(found$narrowed$number) == 0) {
      found$columns[names(task$earlier$columns)] <- task$earlier$columns
      return(found)
    }
  }
  found <- scan(task$input)
  if (!is.null(task$file)) {
    save_chunk(task, found)
  }
  found
}
