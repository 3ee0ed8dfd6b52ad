#' Look into a scan of regions
#'
#' `summary()` shows the markers and the families that drive one region's result, `print()` the top
#' regions, and `plot()` a Manhattan or a QQ plot of the combined p-values.
#'
#' A `share` is a part of the statistic of whichever test has the smallest p-value. The markers'
#' shares add up to 1, as would those of all the families, and a share is negative for what works
#' against the result. Check the calls behind any large one.
#'
#' A region with few carriers cannot have a small p-value, so a QQ plot falls below its line even
#' when all is well.
#'
#' @param object,x The result of [region_scan()], or some of its rows.
#' @param region The name of a region; by default, that with the smallest p-value.
#' @param n The number of rows to print.
#' @inheritParams plot.kin_scan
#' @return `summary()` returns a list with the region's `result`, the `test` that the shares are of,
#'   and two data frames. `markers` has every allele tested, largest share first, with its founders'
#'   `frequency`, `weight`, informative `families`, own `z_<trait>`, `call_rate` and `mendel_rate`.
#'   `families` has the ten nuclear families with the largest shares, and the number of `alleles` at
#'   which each deviates. `tidy()` returns the scan as a plain data frame.
#' @inherit region_scan examples
#' @export
summary.kin_regions <- function(object, region = NULL, ...) {
  check_no_dots(...)
  parts <- attr(object, "parts", exact = TRUE)
  if (is.null(parts) || nrow(object) == 0) {
    abort("summary() needs rows of one region_scan(), with all their columns and not joined.")
  }
  region <- check_string(region %||% object$region[order(object$p.value)[1]], "region")
  if (!region %in% object$region) {
    nearest <- object$region[order(utils::adist(region, object$region, ignore.case = TRUE))]
    abort(
      "The scan has no region ", quoted(region), ". The nearest are ",
      listing(quoted(utils::head(nearest, 3))), "."
    )
  }
  place <- match(region, parts$names)
  if (is.na(place)) {
    abort("The region ", quoted(region), " had another name in the scan, which has its details.")
  }
  own <- function(table) take_rows(table[-1], table$region == place)
  markers <- own(parts$alleles)
  structure(
    list(
      result = take_rows(object, match(region, object$region)),
      test = parts$leading[place],
      markers = take_rows(markers, order(-markers$share)),
      families = own(parts$families)
    ),
    class = "summary.kin_regions"
  )
}

#' @rdname summary.kin_regions
#' @export
print.summary.kin_regions <- function(x, n = 10, ...) {
  warn_of_dots(...)
  result <- x$result
  say(
    "Region ",
    result$region,
    ": ",
    counted(result$markers, "marker"),
    ", ",
    counted(result$families, "informative family", "informative families"),
    "."
  )
  if (!is.na(result$reason)) {
    say("No result: ", result$reason, ".")
    return(invisible(x))
  }
  p <- format_p(unlist(result[c("p.value", paste0("p_", region_tests))]))
  say(
    "Combined p = ",
    p[1],
    " (",
    paste(region_tests, p[-1], collapse = ", "),
    "), from ",
    if (result$exact) "all ",
    counted(result$draws, if (result$exact) "arrangement" else "draw"),
    "."
  )
  cat("\n")
  say(if (nrow(x$markers) > n) "The top markers" else "Markers", ", by share of the ", x$test, ":")
  markers <- utils::head(x$markers, n)
  markers$position <- if (!anyNA(markers$position)) big_number(markers$position)
  print_to_fit(markers, list("position", "weight", "frequency"))
  if (nrow(x$families) > 0) {
    cat("\n")
    say("The top families:")
    print(utils::head(x$families, n), digits = 3, row.names = FALSE)
  }
  invisible(x)
}

#' @rdname summary.kin_regions
#' @export
print.kin_regions <- function(x, n = 10, ...) {
  about <- attr(x, "scan", exact = TRUE)
  if (is.null(about)) {
    return(NextMethod())
  }
  warn_of_dots(...)
  say(about$method, " of ", listing(about$traits, 8), " in ", counted(nrow(x), "region"))
  columns <- c(names(x)[1:7], if (length(about$traits) == 1) paste0("z_", about$traits))
  cat("\n", if (nrow(x) > n) "Top hits:\n", sep = "")
  top <- take_rows(x[intersect(columns, names(x))], utils::head(order(x$p.value), n))
  print_to_fit(top, list(columns[8], "markers"))
  cat("\n")
  for (note in c(describe_reasons(x$reason), about$notes)) {
    say(note)
  }
  say(describe_usage(about$counts, usage_unit("family")))
  invisible(x)
}

#' @rdname summary.kin_regions
#' @export
plot.kin_regions <- function(x, type = c("manhattan", "qq"), threshold = NULL, ...) {
  type <- check_choice(type)
  points <- list(
    region = x$region,
    chromosome = x$chromosome,
    position = (x$start + x$end) / 2,
    neg_log10_p = -log10(x$p.value)
  )
  # Files of genes are often sorted as text, with 10 before 2.
  numbers <- suppressWarnings(as.double(sub("^chr", "", x$chromosome, ignore.case = TRUE)))
  plot_p_values(take_rows(points, order(numbers)), "region", type, threshold, NULL, ...)
  invisible(x)
}

#' @rdname summary.kin_regions
#' @export
tidy.kin_regions <- function(x, ...) tidy.kin_table(x, ...)

#' @export
`[.kin_regions` <- function(x, ...) part_of_scan(NextMethod(), x)

#' @export
rbind.kin_regions <- function(...) rbind.kin_scan(...)
