# The linkage format's codes for sex, status and genotypes.

# What read_linkage() returned, as a table of people with its genotypes as "a/b" strings. With
# `any_sex_code`, a code that is not known means unknown, even under a header.
linkage_people <- function(parsed, options, file_name, any_sex_code = FALSE) {
  cells <- parsed$cells
  roles <- recognise_columns(cells, parsed$given)
  if ("sex" %in% names(roles) && is.null(options$male)) {
    cells[[roles[["sex"]]]] <- linkage_sex(cells[[roles[["sex"]]]], parsed$headed && !any_sex_code)
  }
  statuses <- setdiff(as.character(parsed$statuses), roles)
  coded <- lapply(stats::setNames(nm = statuses), function(name) {
    linkage_status(cells[[name]], name, options, file_name)
  })
  coded <- Filter(length, coded)
  for (name in setdiff(statuses, names(coded))) {
    cells[[name]] <- linkage_quantity(cells[[name]], name)
  }
  verbatim <- roles[
    names(roles) %in% c(id_roles, if (!parsed$headed && is.null(options$male)) "sex")
  ]
  people <- convert_cells(cells, c(verbatim, names(coded)), options)
  people[names(coded)] <- coded
  if (length(parsed$guessed) > 0) {
    inform(parsed$guessed)
  }
  with_genotypes(
    name_status(people, statuses[1], statuses[1] %in% names(coded), parsed$headed),
    parsed
  )
}

# In this format any other code is unknown, so 0 never stands for a sex.
linkage_sex <- function(x, headed) {
  odd <- which(!by_distinct(x, is_sex_code))
  if (length(odd) > 0 && headed) {
    return(x)
  }
  if (length(odd) > 0) {
    warn("The column of sexes holds ", values_in_rows(x, odd), ", which is taken for unknown.")
  }
  x <- sex_code(x)
  if (setequal(x, 0:1)) {
    inform("Sex is only 0 and 1, and 0 is taken for unknown. If it is a sex, give `male`.")
  }
  c("male", "female")[known_sex(x)]
}

# The first status is also `affected` or, if it is a quantity, `phenotype`.
name_status <- function(people, name, is_status, headed) {
  standard <- if (is_status) "affected" else "phenotype"
  if (is.na(name) || standard %in% names(people) || (!is_status && !is.numeric(people[[name]]))) {
    return(people)
  }
  if (!headed && name == "phenotype") {
    names(people)[names(people) == name] <- standard
  } else {
    people[[standard]] <- people[[name]]
  }
  people
}

linkage_number <- function(text) {
  suppressWarnings(as.double(sub("^\u2212", "-", sub(",", ".", text, fixed = TRUE))))
}

# The cells of a phenotype that is not a status, with -9 blanked.
linkage_quantity <- function(x, name) {
  values <- by_distinct(x, linkage_number)
  odd <- which(!values %in% c(0:2, -9, NA))
  if (length(odd) > 0 && length(odd) < 0.15 * sum(values %in% 0:2) && all(values[odd] %% 1 == 0)) {
    warn(
      backticked(name), " is mostly 0, 1 and 2, but is taken for a quantity because it holds ",
      values_in_rows(x, odd), ". If it is a status, mend them or give them in `na`."
    )
  }
  replace(x, values %in% -9 | x == "x", "")
}

# 1, 0 or NA for each of the cells of a status; NULL if they are something else.
linkage_status <- function(x, name, options, file_name) {
  values <- unique(x)
  words <- as_words(values)
  words[words %in% c(unknown_words, "x", "unk", tolower(options$na))] <- "-9"
  yes <- words %in% c(setdiff(yes_words, "1"), "a", "aff")
  no <- words %in% c(setdiff(no_words, "0"), "u", "unaff")
  codes <- linkage_number(replace(words, yes | no, "-9"))
  titled <- if (name != "phenotype") paste0(backticked(name), " ")
  what <- paste0("The status ", titled, "in ", quoted(file_name))
  zero_one <- identical(options$status, "0/1")
  if (!all(codes %in% c(-9, 0, 1, if (!zero_one) 2))) {
    if (!is.null(options$status) && is.null(options$status_is_used)) {
      abort(what, " is not coded ", options$status, ".")
    }
    return(NULL)
  }
  if (is.null(options$status) && all(0:1 %in% codes) && !2 %in% codes) {
    abort(
      what, " is only 0 and 1. Give `status = \"0/1\"` if 1 is affected, or `status = \"1/2\"` if ",
      "1 is unaffected and 0 is missing."
    )
  }
  status <- match(codes, if (zero_one) 0:1 else 1:2) - 1L
  replace(replace(status, yes, 1L), no, 0L)[match(x, values)]
}

with_genotypes <- function(people, parsed) {
  n <- nrow(people)
  genotypes <- lapply(seq_along(parsed$alleles), function(j) {
    calls <- matrix(as.integer(parsed$calls[2 * n * (j - 1) + seq_len(2 * n)]), 2)
    alleles <- parsed$alleles[[j]]
    labels <- c(outer(alleles, alleles, paste, sep = "/"))
    labels[ifelse(calls[1, ] == 0, NA_integer_, calls[1, ] + length(alleles) * (calls[2, ] - 1L))]
  })
  names(genotypes) <- make.unique(c(names(people), parsed$map$marker))[-seq_along(people)]
  map <- parsed$map
  map$marker <- as.character(names(genotypes))
  structure(list2DF(c(people, genotypes)), kin_markers = if (nrow(map) > 0) map)
}
