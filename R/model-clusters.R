# The rows of any model, family by family.

# A study with each row's `cluster`: its family, or its `id`. With an `id`, it has links only if
# the association needs them.
clustered_study <- function(data, id = NULL, association = NULL) {
  with_clusters <- function(study) {
    c(study, list(cluster = family_of_rows(study, seq_len(nrow(data)))))
  }
  if (is.null(id)) {
    return(with_clusters(as_study(data)))
  }
  id <- clean_ids(id, "id")
  if (is.character(id)) {
    id[id %in% blank_id_codes] <- NA
  }
  names <- simplified_name(names(data))
  variables <- all.vars(association)
  has_links <- any(names %in% unlist(column_synonyms[c("father", "mother", "relation")]))
  if (
    any(variables %in% relationship_variables) || (has_links && any(grepl("_[12]$", variables)))
  ) {
    data$.cluster <- id
    study <- inspect_study(data, list(famid = ".cluster"))
    raise_problems(study, warnings = !inherits(data, "kin_pedigree"))
    return(with_clusters(study))
  }
  labels <- sorted_ids(id)
  proband <- which(names %in% column_synonyms$proband)
  list(
    data = plain_frame(data),
    famid = labels,
    cluster = match(id, labels),
    proband = if (length(proband) == 1) try_binary(data[[proband]])
  )
}

# The used rows family by family: in the study's order, by `within`, or as they come.
arrange_rows <- function(study, used, within = NULL, as_given = FALSE) {
  rows <- which(used)
  if (length(rows) == 0) {
    abort("No row has all the variables of the model.")
  }
  cluster <- study$cluster[rows]
  if (as_given) {
    cluster <- match(cluster, cluster)
  }
  within <- within %||% study$person
  if (!is.null(within) || is.unsorted(cluster)) {
    rows <- rows[order(cluster, within[rows] %||% rows, method = "radix")]
  }
  sizes <- tabulate(cluster)
  sizes <- sizes[sizes > 0]
  list(rows = rows, sizes = sizes, families = study$famid[study$cluster[rows[cumsum(sizes)]]])
}

# An order within families, in which the rows flagged as `proband` lead.
probands_first <- function(study, proband) study$person - proband * length(study$row)

fit_counts <- function(cluster, selected, used) {
  pairs <- count_all_pairs(cluster)
  used_pairs <- if (all(used)) pairs else count_all_pairs(cluster[used])
  count_usage(cluster, selected, used, pairs, used_pairs)
}
