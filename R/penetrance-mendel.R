# Carriers whom no inheritance explains.

# Stops at Mendel errors. The condition's `people` has all of them, as the message may not.
check_carriers_inherited <- function(input, study) {
  found <- call_rust(rs_carrier_conflicts, input[c("links", "carrier")])
  if (length(found$suspects) == 0) {
    return(invisible())
  }
  described <- function(people) {
    paste0(study$id[people], ifelse(input$carrier[people] == 1, " (carrier)", " (non-carrier)"))
  }
  people <- list2DF(list(
    famid = study$famid[study$links$family[found$suspects]],
    id = study$id[found$suspects],
    row = study$row[found$suspects],
    conflicts_with = vapply(found$others, function(own) paste(study$id[own], collapse = ", "), "")
  ))
  lines <- paste0(
    "- Family ", people$famid, ", row ", people$row, ": person ", described(found$suspects),
    " conflicts with ", vapply(found$others, function(own) listing(described(own)), ""), ".\n"
  )
  hidden <- length(lines) - 8
  condition <- new_condition(
    "error",
    "Genotypes break Mendel's laws in ",
    counted(length(unique(people$famid)), "family", "families"),
    ": a carrier has nobody to inherit from, or identical twins differ.\n",
    paste(utils::head(lines, 8), collapse = ""),
    if (hidden > 0) {
      paste0("- And ", big_number(hidden), " more, in this error's field `people`.\n")
    },
    "For a typing error or a swapped sample, make the genotype NA. For a de novo mutation, make ",
    "the carrier's parents NA; for a wrong parent, that one."
  )
  condition$people <- people
  stop(condition)
}
