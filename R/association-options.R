# The options of all the marker tests, checked. Those after `test` can only be given by name.
new_marker_options <- function(
  test,
  ...,
  model = "additive",
  kernel = "sign",
  variance = "mendelian",
  design = "family",
  offset = NULL,
  covariates = NULL,
  draws = 0,
  allele = NULL,
  genotype = NULL,
  x_linked = NULL,
  conf.level = 0.95,
  parent_of_origin = FALSE,
  by_region = FALSE
) {
  check_no_dots(...)
  if (!is.null(allele) && !is.null(genotype)) {
    abort("Give `allele` or `genotype`, not both.")
  }
  if (!is.null(genotype) && model != "additive") {
    abort("`genotype` is a coding of its own: drop `model`.")
  }
  if (!is.null(covariates)) {
    check_formula(covariates, 1, "~ age + sex")
  }
  if (check_flag(parent_of_origin) && test != "tdt") {
    abort("`parent_of_origin` is for `test = \"tdt\"`.")
  }
  design <- check_choice(design, c("family", "population"))
  variance <- check_choice(variance, c("mendelian", "empirical"))
  list(
    test = test,
    model = check_choice(model, c("additive", "dominant", "recessive")),
    kernel = stats::setNames(
      check_choice(kernel, c("sign", "identity"), several = TRUE),
      names(kernel)
    ),
    # Unrelated people have no linkage to allow for, and so only one variance.
    empirical = variance == "empirical" && design == "family",
    design = design,
    offset = offset,
    covariates = covariates,
    draws = check_count(draws, lower = 0),
    allele = allele,
    genotype = genotype,
    x_linked = x_linked,
    level = check_probability(conf.level),
    parent_of_origin = parent_of_origin,
    by_region = by_region
  )
}

scan_options <- function(test, traits, given, x_linked, parent_of_origin) {
  shared <- c("model", "variance", "covariates", "genotype")
  allowed <- c(
    "allele",
    "draws",
    switch(test, tau = c(shared, "kernel", "design"), fbat = c(shared, "offset"))
  )
  unknown <- setdiff(names(given) %||% rep("", length(given)), allowed)
  if (length(unknown) > 0) {
    abort(
      "test = \"", test, "\" has no option ", listing(backticked(unknown)), ". It takes ",
      listing(backticked(allowed), 10), ", by name."
    )
  }
  if (anyDuplicated(names(given))) {
    abort(backticked(names(given)[duplicated(names(given))][1]), " is given twice.")
  }
  if (test == "tdt") {
    check_string(traits)
  }
  do.call(
    new_marker_options,
    c(list(test, x_linked = x_linked, parent_of_origin = parent_of_origin), given)
  )
}

association_titles <- c(
  tau = "Generalized Kendall's tau test",
  fbat = "Family-based association test",
  tdt = "Transmission disequilibrium test"
)

describe_association <- function(options, on_x = FALSE) {
  details <- c(
    if (on_x) "X-linked",
    if (options$design == "population") "population design",
    if (!is.null(options$genotype)) "one genotype" else options$model,
    if (options$empirical) "empirical variance",
    if (!is.null(options$covariates)) paste("adjusted for", deparse1(options$covariates[[2]]))
  )
  paste0(association_titles[[options$test]], " (", paste(details, collapse = ", "), ")")
}

# `frequency` is a scan's least, and a region's greatest.
marker_filters <- function(frequency, min_families, min_call_rate, max_mendel_rate) {
  list(
    frequency = frequency,
    families = check_count(min_families, lower = 0),
    call_rate = check_number(min_call_rate, 0, 1),
    mendel_rate = check_number(max_mendel_rate, 0, 1)
  )
}
