# Where schedulers and OpenMP say how many cores a job was given.
core_variables <- c(
  "SLURM_CPUS_PER_TASK",
  "SLURM_CPUS_ON_NODE",
  "PBS_NUM_PPN",
  "NCPUS",
  "NSLOTS",
  "LSB_DJOB_NUMPROC",
  "OMP_NUM_THREADS",
  "OMP_THREAD_LIMIT"
)

thread_count <- function() {
  threads <- getOption("kinstat.threads")
  if (!is.null(threads)) {
    return(check_count(threads, upper = 1024, name = "kinstat.threads"))
  }
  checking <- !tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_")) %in% c("", "false") ||
    nzchar(Sys.getenv("_R_CHECK_PACKAGE_NAME_"))
  # The workers of a future plan have `mc.cores` set to their share.
  given <- c(sub(",.*", "", Sys.getenv(core_variables)), getOption("mc.cores"))
  given <- as.double(grep("^[1-9][0-9]*$", given, value = TRUE))
  as.integer(min(rs_processors(list())$value$count, given, if (checking) 2))
}

# Decided beforehand, because a callback from Rust is out of reach of the caller's handlers.
progress_is_wanted <- function() {
  if (isFALSE(getOption("kinstat.progress")) || isTRUE(getOption("knitr.in.progress"))) {
    return(FALSE)
  }
  for (call in sys.calls()) {
    if (identical(call[[1]], quote(suppressMessages))) return(FALSE)
  }
  TRUE
}

# A bar that appears once the work has lasted two seconds. `update` takes the fraction done.
new_progress <- function(label) {
  wanted <- progress_is_wanted()
  started <- proc.time()[["elapsed"]]
  bar <- NULL
  update <- function(fraction) {
    if (!wanted || proc.time()[["elapsed"]] - started < 2) {
      return(invisible())
    }
    if (is.null(bar)) {
      bar <<- cli::cli_progress_bar(
        label,
        total = if (is.na(fraction)) NA else 1000,
        format = if (is.na(fraction)) "{cli::pb_spin} {cli::pb_name}",
        current = FALSE,
        auto_terminate = FALSE,
        .auto_close = FALSE
      )
      cli::cli_progress_update(id = bar, set = 0, force = TRUE)
    }
    cli::cli_progress_update(id = bar, set = if (is.na(fraction)) 0 else floor(999 * fraction))
  }
  list(update = update, done = function() if (!is.null(bar)) cli::cli_progress_done(id = bar))
}

draw_seed <- function() floor(stats::runif(2) * 2^32)

# The one door to Rust. `random` draws a seed from R's generator, `label` names the work in a
# progress bar, and `culprits` turns the indices that an error blames into words.
call_rust <- function(binding, input, label = NULL, random = FALSE, culprits = NULL) {
  input$.threads <- thread_count()
  if (random) {
    input$.seed <- draw_seed()
  }
  progress <- if (!is.null(label)) new_progress(label)
  on.exit(if (!is.null(label)) progress$done())
  # R cannot jump across Rust's frames. So Ctrl-C and time limits are let in only here, where they
  # are caught, and are raised again once the workers have stopped.
  caught <- NULL
  input$.poll <- function(fraction) {
    caught <<- tryCatch(
      allowInterrupts({
        if (!is.null(label)) {
          progress$update(fraction)
        }
        Sys.sleep(0.001)
        NULL
      }),
      interrupt = identity,
      error = identity
    )
    is.null(caught)
  }
  answer <- suspendInterrupts(binding(input))
  if (inherits(caught, "error")) {
    stop(simpleError(conditionMessage(caught)))
  }
  if (!is.null(answer$error)) {
    raise_rust_error(answer$error, culprits)
  }
  answer$value
}

raise_rust_error <- function(error, culprits) {
  if (error$kind == "interrupted") {
    signalCondition(structure(list(), class = c("interrupt", "condition")))
    invokeRestart("abort")
  }
  if (error$kind == "internal") {
    abort("kinstat met an internal fault; please report it. ", error$message)
  }
  blamed <- if (length(error$culprits) > 0 && !is.null(culprits)) culprits(error$culprits)
  abort(error$message, if (!is.null(blamed)) paste0(" This concerns ", blamed, "."))
}
