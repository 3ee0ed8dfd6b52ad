reference_path <- function(...) {
  folder <- Sys.getenv("KINSTAT_REFERENCE")
  testthat::skip_if(!nzchar(folder), "KINSTAT_REFERENCE is not set")
  file.path(folder, ...)
}

reference_data <- function(name) read.csv(reference_path("data", paste0(name, ".csv")))

reference_answers <- function(name) read.csv(reference_path("expected", paste0(name, ".csv")))

package_data <- function(name, package) {
  testthat::skip_if_not_installed(package)
  env <- new.env()
  data(list = name, package = package, envir = env)
  if (exists(name, env, inherits = FALSE)) env[[name]] else as.list(env)
}

# Every element on its own, relative to its size or to `floor`; expect_equal() averages them.
expect_close <- function(found, expected, tolerance = 1e-8, floor = 1) {
  found <- as.double(unlist(found))
  expected <- as.double(unlist(expected))
  testthat::expect_length(found, length(expected))
  testthat::expect_lt(max(abs(found - expected) / pmax(abs(expected), floor)), tolerance)
}

expect_refusal <- function(code, pattern) {
  testthat::expect_error(suppressMessages(code), pattern, class = "kinstat_error")
}

expect_caution <- function(code, pattern) {
  testthat::expect_warning(suppressMessages(code), pattern, class = "kinstat_warning")
}

# All the warnings of `code`, as one string.
cautions <- function(code) paste(testthat::capture_warnings(suppressMessages(code)), collapse = " ")

quietly <- function(code) suppressMessages(suppressWarnings(code))

seeded <- function(code, seed = 1) withr::with_seed(seed, code)

on_threads <- function(threads, code) withr::with_options(list(kinstat.threads = threads), code)

shuffled <- function(data) data[sample(nrow(data)), ]

printed <- function(x) gsub("\\s+", " ", paste(capture.output(print(x)), collapse = " "))

# Draws into a file, and checks that something was drawn.
expect_plot <- function(code) {
  file <- tempfile(fileext = ".pdf")
  on.exit(unlink(file))
  withr::with_pdf(file, testthat::expect_silent(code), compress = FALSE)
  testthat::expect_gt(sum(grepl(" T[jJ]$", readLines(file, warn = FALSE), useBytes = TRUE)), 5)
}

all_orders <- function(n) {
  if (n == 1) {
    return(matrix(1L))
  }
  shorter <- all_orders(n - 1)
  do.call(rbind, lapply(seq_len(n), function(first) cbind(first, shorter + (shorter >= first))))
}

# Extended families with half-siblings, loops, single known parents and identical twins.
random_pedigree <- function(families, size = 12) {
  do.call(
    rbind,
    lapply(seq_len(families), function(famid) {
      people <- data.frame(
        famid,
        id = seq_len(size),
        father = 0L,
        mother = 0L,
        mz_twin = 0L,
        sex = c(1L, 2L, sample(2, size - 2, TRUE))
      )
      one_of <- function(ids) ids[sample.int(length(ids), 1)]
      for (k in 3:size) {
        kind <- sample(
          c("founder", "couple", "sibling", "twin", "single"),
          1,
          prob = c(3, 6, 7, 1, 1)
        )
        earlier <- people[seq_len(k - 1), ]
        if (kind %in% c("sibling", "twin") && earlier$father[k - 1] > 0) {
          people[k, c("father", "mother")] <- earlier[k - 1, c("father", "mother")]
          if (kind == "twin" && earlier$mz_twin[k - 1] == 0) {
            people$mz_twin[k - 0:1] <- k
            people$sex[k] <- people$sex[k - 1]
          }
        } else if (kind != "founder") {
          people$mother[k] <- one_of(which(earlier$sex == 2))
          if (kind != "single") people$father[k] <- one_of(which(earlier$sex == 1))
        }
      }
      people
    })
  )
}

parent_rows <- function(people, role) {
  match(paste(people$famid, people[[role]]), paste(people$famid, people$id))
}

# Each person's two alleles in each of `copies` runs of Mendel's laws, as two matrices. Parents
# must precede their children. `new_allele` draws a founder's.
drop_genes <- function(people, copies, new_allele, x_linked = FALSE) {
  parents <- cbind(parent_rows(people, "father"), parent_rows(people, "mother"))
  genes <- rep(list(matrix(0, nrow(people), copies)), 2)
  for (k in seq_len(nrow(people))) {
    twin <- k > 1 && isTRUE(people$mz_twin[k] > 0 && people$mz_twin[k] == people$mz_twin[k - 1])
    for (side in 1:2) {
      parent <- parents[k, side]
      genes[[side]][k, ] <- if (twin) {
        genes[[side]][k - 1, ]
      } else if (is.na(parent)) {
        new_allele(copies)
      } else {
        ifelse(runif(copies) < 0.5, genes[[1]][parent, ], genes[[2]][parent, ])
      }
    }
    if (x_linked && people$sex[k] == 1) genes[[1]][k, ] <- genes[[2]][k, ]
  }
  genes
}

# A people-by-markers matrix of "a/b" strings.
random_genotypes <- function(
  people,
  markers,
  alleles = c("A", "G"),
  missing = 0.05,
  x_linked = FALSE
) {
  genes <- drop_genes(people, markers, function(n) sample(alleles, n, TRUE), x_linked)
  calls <- paste(genes[[1]], genes[[2]], sep = "/")
  matrix(
    replace(calls, runif(length(calls)) < missing, NA),
    nrow(people),
    dimnames = list(paste(people$famid, people$id, sep = "_"), paste0("m", seq_len(markers)))
  )
}
