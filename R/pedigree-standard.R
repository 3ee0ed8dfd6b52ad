# The standard columns that a pedigree adds to a table, and the user's own that they displace.

standard_columns <- function(study) {
  data <- study$data
  label <- function(person) as.character(study$id[person])
  parent <- function(role) {
    person <- study$links[[role]][study$person]
    # Parents implied by words or by twins are implied anew each time, and are not shown.
    if (any(study$by_relation) || length(study$implied$twins) > 0) {
      person[study$by_relation | person %in% study$implied$twins] <- NA
    }
    if (study$described_by == "parents") label(person) else rep(NA_character_, nrow(data))
  }
  standard <- list(
    famid = as.character(study$famid[study$links$family[study$person]]),
    id = label(study$person),
    father = parent("father"),
    mother = parent("mother")
  )
  for (role in intersect(id_roles, names(study$columns))) {
    standard[[role]] <- marked_as(standard[[role]], data[[study$columns[[role]]]])
  }
  if (!"sex" %in% names(data) || "sex" %in% names(study$columns)) {
    standard$sex <- structure(study$recorded_sex, levels = c("male", "female"), class = "factor")
  }
  standard$proband <- study$proband
  for (role in intersect(c("relation", "mz_twin"), names(study$columns))) {
    standard[[role]] <- data[[study$columns[[role]]]]
  }
  if ("zygosity" %in% names(study$columns)) {
    standard$zygosity <- study$zygosity %||% data[[study$columns[["zygosity"]]]]
  }
  if (!is.null(study$filed_famid)) {
    standard$filed_famid <- as.character(study$filed_famid)
  }
  kept <- displaced_columns(study, standard)
  data[names(standard)] <- standard
  data[names(kept)] <- kept
  data
}

# The columns that the `standard` ones replace without holding what they held, under new names.
displaced_columns <- function(study, standard) {
  data <- study$data
  is_lost <- function(name) {
    x <- data[[name]]
    if (name %in% study$columns) {
      return(name == "sex" && any(is.na(standard$sex) & sex_words(unlabel(x)) %in% other_sex_words))
    }
    !all(is.na(x)) && !identical(as.character(x), as.character(standard[[name]]))
  }
  lost <- Filter(is_lost, intersect(names(standard), names(data)))
  kept <- stats::setNames(as.list(data)[lost], unused_names(lost, "_original", names(data)))
  if (length(lost) > 0) {
    inform(
      "The pedigree has its own ", listing(backticked(lost)), ", so the table's ",
      if (length(lost) == 1) "is" else "are", " kept as ", listing(backticked(names(kept))), "."
    )
  }
  kept
}

unused_names <- function(names, suffix, taken) {
  utils::tail(make.unique(c(taken, paste0(names, suffix, recycle0 = TRUE))), length(names))
}
