# What each release offered and stored, as recorded by data-raw/released.R.
expect_same_arguments <- function(now, then, name) {
  positional <- function(arguments) names(arguments)[cumsum(names(arguments) == "...") == 0]
  kept <- positional(then)
  expect_identical(positional(now)[seq_along(kept)], kept, label = name)
  expect_true(all(names(then) %in% names(now)), label = name)
  for (argument in names(then)) {
    # A list of choices may grow at its end.
    choices <- is.call(then[[argument]]) && identical(then[[argument]][[1]], quote(c))
    part <- function(x) if (choices) x[[argument]][seq_along(then[[argument]])] else x[argument]
    expect_identical(part(now), part(then), label = paste(name, argument))
  }
}

expect_same_fields <- function(now, then, name) {
  expect_identical(intersect(now$class, then$class), then$class, label = name)
  expect_length(setdiff(then$attributes, now$attributes), 0)
  expect_identical(setdiff(c("", then$names), c("", now$names)), character(), label = name)
  if ("data.frame" %in% then$class) {
    expect_identical(now$names[seq_along(then$names)], then$names, label = name)
  }
  for (field in names(then$inner)) {
    expect_same_fields(now$inner[[field]], then$inner[[field]], paste(name, field))
  }
}

for (version in list.files(test_path("released"))) {
  opened <- open_release(version)
  release <- opened$record
  stored <- opened$stored
  folder <- opened$folder
  answer <- opened$answer

  test_that(paste(version, "keeps the arguments, order and defaults of every export and method"), {
    for (name in names(release$exports)) {
      now <- formals(getExportedValue("kinstat", name))
      expect_same_arguments(now, release$exports[[name]], name)
    }
    registered <- getNamespaceInfo("kinstat", "S3methods")
    expect_length(setdiff(names(release$methods), paste0(registered[, 1], ".", registered[, 2])), 0)
    for (name in names(release$methods)) {
      now <- formals(get(name, asNamespace("kinstat")))
      expect_same_arguments(now, release$methods[[name]], name)
    }
  })

  test_that(paste(version, "keeps each result's class and fields, and new columns go last"), {
    for (k in seq_along(release$result_calls)) {
      call <- release$result_calls[[k]]
      expect_same_fields(field_names(answer(call)), release$fields[[k]], deparse1(call))
    }
  })

  test_that(paste(version, "stored objects that give the answers that they gave"), {
    for (k in seq_along(release$uses)) {
      then <- release$answers[[k]]
      now <- answer(release$uses[[k]])
      expect_equal(
        if (is.data.frame(then)) now[names(then)] else now,
        then,
        tolerance = 1e-6,
        ignore_attr = "heading",
        label = deparse1(release$uses[[k]])
      )
    }
  })

  test_that(paste(version, "stored objects that print, plot and refit"), {
    for (object in stored) {
      expect_gt(nchar(printed(object)), 40)
      if (inherits(object, c("kin_fit", "kin_risk", "kin_scan", "kin_regions"))) {
        expect_plot(quietly(plot(object)))
      }
      if (inherits(object, "kin_fit")) {
        expect_match(quietly(printed(summary(object))), "Coefficients")
        expect_close(coef(answer(bquote(update(.(object)))), "all"), coef(object, "all"), 1e-4)
      }
    }
  })

  test_that(paste(version, "left a half-done checkpoint that resumes"), {
    before <- tools::md5sum(list.files(file.path(folder, "half"), "chunk", full.names = TRUE))
    scan <- answer(quote(
      association_scan(people, "grade", "markers.bed", checkpoint = "half", chunk_size = 3)
    ))
    expect_equal(scan$statistic, release$scan)
    expect_length(before, 2)
    expect_true(all(file.exists(names(before))))
    if (!is.null(release$region_call)) {
      expect_equal(answer(release$region_call)$p.value, release$regions)
    }
  })

  test_that(paste(version, "has a record without a path of the machine that made it"), {
    expect_length(grepRaw("/(tmp|home|root|usr|work|Users)/", serialize(release, NULL)), 0)
  })
}
