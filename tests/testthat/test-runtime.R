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
  long_calls <- list(
    function() concordance_test(people, "first", permutations = 1e8),
    function() coaggregation_test(people, c("first", "second"), permutations = 1e8),
    function() fbat_test(people, "size", "snp", draws = 1e8),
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
