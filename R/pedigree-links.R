# What the core's linker is given: the table's columns as codes.

link_table <- function(table, codes = list(), sibships = "half") {
  call_rust(rs_link_table, c(table$codes, codes, sibships = sibships))
}

# For each row, what the ids alone say: its `family` (the same for all, without family ids), its
# parents, and the `sex` of its role as a parent.
links_by_ids <- function(table) {
  linked <- link_table(table)
  links <- lapply(linked[c("family", "father", "mother", "sex")], `[`, linked$person)
  if (is.null(table$ids$famid)) replace(links, "family", list(rep(1L, nrow(table$data)))) else links
}

# The `codes` of the columns other than ids, the `problems` of their cells, and the study's `fields`
# that come from them. Some can be read only beside the `links`, which are not found otherwise.
code_columns <- function(table, male, links = links_by_ids(table)) {
  flagged <- role_column(table, "proband")
  if (!is.null(flagged)) {
    flagged <- as_binary(flagged, table$columns[["proband"]])
  }
  words <- role_column(table, "relation")
  relation <- if (!all(is.na(words))) read_relations(table, links, words, flagged)
  first_known <- function(...) data.table::fcoalesce(Filter(length, list(...)))
  implied <- function(...) first_known(links$sex, relation$codes$role_sex, ...)
  coded <- coded_twin_sexes(table, links, implied())
  recorded <- recorded_sex(table, implied(coded$sex), male)
  twin_sexes <- if (!is.null(coded) && is.null(recorded$doubt)) {
    complete_twin_sexes(recorded$sex, coded, table)
  }
  sex <- twin_sexes$sex %||% recorded$sex
  zygosity <- if ("zygosity" %in% names(table$columns)) {
    read_zygosity(table, links$family, implied(sex))
  }
  twins <- list(
    zygosity = match(zygosity$kind, c("MZ", "DZ", "unsure")),
    birth = if (!is.null(zygosity)) birth_labels(table, links)
  )
  words <- as_words(words)
  list(
    codes = c(
      list(recorded_sex = recorded$sex, sex = sex),
      relation$codes,
      twins,
      identical_twin_labels(table, links)
    ),
    problems = c(relation$problems, list(SexAgainstZygosity = list(row = twin_sexes$contradicted))),
    fields = list(
      recorded_sex = sex,
      sex_doubt = recorded$doubt,
      twin_sexes = twin_sexes,
      zygosity = zygosity$decoded,
      by_relation = relation$worded %||% logical(length(sex)),
      proband = relation$proband %||% flagged %||% if ("proband" %in% words) words == "proband"
    )
  )
}
