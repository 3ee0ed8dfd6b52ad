people <- seeded({
  people <- random_pedigree(60, 8)
  n <- nrow(people)
  transform(
    people,
    snp = c(random_genotypes(people, 1)),
    first = rbinom(n, 1, 0.4),
    second = rbinom(n, 1, 0.5),
    size = rnorm(n) + rnorm(60)[famid],
    proband = id == 5,
    age = runif(n, 30, 80)
  )
})
people <- transform(people, ill = proband | first, onset = ifelse(proband, age * pnorm(size), NA))

fitted_numbers <- function(fit) list(coef(fit, "all"), vcov(fit, "all"))
deterministic <- list(
  function(data) sort(relative_pairs(data)$kinship),
  function(data) concordance_test(data, "first", pairs = "sibling", method = "exact")$p.value,
  function(data) concordance_test(data, "size", rule_distance(), "avuncular", "jackknife")$p.value,
  function(data) tau_test(data, c("size", "first"), "snp")$p.value,
  function(data) {
    association_scan(data, "first", markers = "snp", test = "fbat", variance = "empirical")$p.value
  },
  function(data) {
    fitted_numbers(kin_gee(size ~ age, data = data, association = ~ kinship + parent_child:sex_1))
  },
  function(data) fitted_numbers(kin_heritability(size ~ age, data, c("additive", "family"))),
  function(data) fitted_numbers(kin_heritability(second ~ age, data, "family", "none")),
  function(data) fitted_numbers(kin_glmm(size ~ age, data, gaussian)),
  function(data) fitted_numbers(coaggregation_gee(cbind(first, second) ~ 1, data, ~sibling)),
  function(data) {
    fitted_numbers(onset_gee(onset_status(ill, age, onset) ~ sex, data, ~ 0 + parent_child))
  },
  function(data) fitted_numbers(onset_likelihood(onset_status(ill, age, onset) ~ 1, data))
)
random <- list(
  function(data) {
    concordance_test(data, "first", strata = ~sex, permutations = 999)$null_distribution
  },
  function(data) {
    concordance_test(data[c("famid", "first", "age")], "first", stop_after = 50)$p.value
  },
  function(data) {
    concordance_table(
      data,
      c("first", "size"),
      list(size = rule_within(1)),
      adjust = "westfall_young",
      permutations = 999
    )
  },
  function(data) {
    coaggregation_test(data, c("first", "second"), permutations = 999)$null_distribution
  },
  function(data) fbat_test(data, "size", "snp", draws = 999)$p.value,
  function(data) {
    tau_test(data[c("size", "snp")], "size", "snp", design = "population", draws = 999)$p.value
  },
  function(data) rconcordant(999, 3:5, 0.3),
  function(data) association_power(50, replicates = 99),
  function(data) onset_power(onset_design(), 100, families = 400)
)

test_that("no digit depends on the order of the rows or the number of threads", {
  for (analysis in c(deterministic, random)) {
    expected <- seeded(on_threads(1, analysis(people)))
    mixed <- seeded(shuffled(people), 9)
    expect_identical(seeded(on_threads(3, analysis(mixed))), expected)
  }
  expect_false(identical(seeded(random[[1]](people), 1), seeded(random[[1]](people), 2)))
})

test_that("deterministic analyses do not depend on the ids, and leave the seed alone", {
  set.seed(1)
  names <- c("0", sample(letters, 8))
  renamed <- transform(
    people,
    famid = paste0("F", sample(60))[famid],
    id = names[id + 1],
    father = names[father + 1],
    mother = names[mother + 1]
  )
  seed <- .Random.seed
  for (analysis in deterministic) {
    expect_close(analysis(renamed), analysis(people), 1e-6)
  }
  expect_identical(.Random.seed, seed)
})

test_that("calls work in forked processes, also after one in the parent", {
  skip_on_os("windows")
  expected <- seeded(random[[1]](people))
  forked <- parallel::mclapply(1:2, function(k) seeded(random[[1]](people)), mc.cores = 2)
  expect_identical(forked, list(expected, expected))
})

test_that("long calls stop at Ctrl-C and leave R usable", {
  skip_on_os("windows")
  skip_on_cran()
  # A shell's background job ignores the signal, and newer R leaves it so.
  status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status")
  skip_if(any(grepl("^SigIgn:.*[2367abef]$", status)), "SIGINT is ignored")
  long_calls <- list(
    function() concordance_test(people, "first", permutations = 1e8),
    function() coaggregation_test(people, c("first", "second"), permutations = 1e8),
    function() fbat_test(people, "size", "snp", draws = 1e8),
    function() {
      trios <- simulate_association(2000, delta = 0.2)
      genes <- rep(list("marker"), 50)
      names(genes) <- seq_along(genes)
      quietly(region_scan(
        trios,
        c("trait1", "trait2"),
        regions = genes,
        max_frequency = 0.5,
        draws = 1e8
      ))
    },
    function() association_power(1000, replicates = 1e8),
    function() onset_bias(onset_design(copula = "clayton", children = 8), families = 1e5),
    function() {
      kin_gee(
        y ~ 1,
        data = data.frame(famid = rep(1:50000, each = 3), y = sin(1:150000)),
        std.err = "fij"
      )
    }
  )
  for (call in long_calls) {
    system2("sh", c("-c", shQuote(paste("sleep 1; kill -INT", Sys.getpid()))), wait = FALSE)
    expect_identical(tryCatch(call(), interrupt = function(condition) "stopped"), "stopped")
  }
  expect_identical(concordance_test(people, "first", permutations = 9)$permutations, 9)
})

test_that("progress shows after two seconds, unless messages are suppressed", {
  withr::local_options(kinstat.progress = NULL)
  expect_false(suppressMessages(progress_is_wanted()))
  progress <- new_progress("Working")
  expect_silent(progress$update(0.5))
  environment(progress$update)$started <- -Inf
  expect_match(paste(capture_messages(progress$update(0.5)), collapse = ""), "Working")
  suppressMessages(progress$done())
  expect_refusal(on_threads(0, random[[1]](people)), "`kinstat.threads` must be")
})

# Runs `code` in a new R, after the shell's `prefix`, and returns what it printed.
in_child <- function(code, prefix = "") {
  script <- withr::local_tempfile(lines = c("library(kinstat)", deparse(substitute(code))))
  libraries <- paste(.libPaths(), collapse = ":")
  withr::local_envvar(R_LIBS = libraries, R_TESTS = NA, OPENBLAS_NUM_THREADS = 1)
  system(paste(prefix, shQuote(file.path(R.home("bin"), "Rscript")), script), intern = TRUE)
}

test_that("the default number of threads is what the process was given", {
  withr::local_options(kinstat.threads = NULL, mc.cores = NULL)
  withr::local_envvar(setNames(rep(NA, length(core_variables)), core_variables))
  expect_lte(thread_count(), parallel::detectCores())
  for (variable in c("SLURM_CPUS_PER_TASK", "NSLOTS", "PBS_NUM_PPN", "LSB_DJOB_NUMPROC")) {
    expect_identical(withr::with_envvar(setNames(1, variable), thread_count()), 1L)
  }
  expect_identical(withr::with_envvar(c(NSLOTS = "many"), thread_count()), thread_count())
  expect_identical(withr::with_envvar(c(NSLOTS = 1), on_threads(3, thread_count())), 3L)
  skip_on_cran()
  skip_if_not_installed("future")
  withr::defer(future::plan("sequential"))
  future::plan("multisession", workers = 2)
  asked <- future::future(asNamespace("kinstat")$thread_count())
  expect_identical(future::value(asked), 1L)
  skip_if(!nzchar(Sys.which("taskset")))
  first <- sub(".*: ([0-9]+).*", "\\1", system(paste("taskset -cp", Sys.getpid()), intern = TRUE))
  expect_identical(
    in_child(cat(asNamespace("kinstat")$thread_count(), "\n"), paste("taskset -c", first)),
    "1 "
  )
})

test_that("a time limit is an error that can be caught", {
  withr::local_language("en")
  withr::defer(setTimeLimit())
  limited <- function() {
    setTimeLimit(elapsed = 0.3, transient = TRUE)
    concordance_test(people, "first", permutations = 1e8)
  }
  expect_match(tryCatch(limited(), error = conditionMessage), "elapsed time limit")
})

test_that("a family past a limit is refused before its pairs take the memory", {
  skip_on_cran()
  skip_if(Sys.info()[["sysname"]] != "Linux")
  said <- in_child(prefix = "ulimit -v 2000000;", {
    options(kinstat.threads = 1)
    id <- c(1:9002, rep(1:3, 40))
    giant <- data.frame(famid = rep(0:40, c(9002, rep(3, 40))) + 1, id, proband = id == 3, age = 50)
    giant <- transform(
      giant,
      father = 1 * (id > 2),
      mother = 2 * (id > 2),
      y = id %% 2,
      z = id %% 3 > 0
    )
    calls <- alist(
      kin_gee(y ~ 1, data = giant, association = ~sibling),
      kin_gee(y ~ 1, binomial, giant, measure = "odds_ratio"),
      kin_gee(y ~ 1, data = giant, id = famid, corstr = "unstructured"),
      coaggregation_gee(cbind(y, z) ~ 1, giant),
      onset_gee(onset_status(y, age, age - 9) ~ 1, giant),
      onset_likelihood(onset_status(y, age, age - 9) ~ 1, giant)
    )
    for (call in calls) {
      writeLines(tryCatch(suppressWarnings(suppressMessages(eval(call))), error = conditionMessage))
    }
  })
  expect_length(said, 6)
  expect_match(said, "limited to .* This concerns family 1[.]")
})
