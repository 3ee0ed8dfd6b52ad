# The quality of the genotypes behind a test or a scan, from the core's checks.

# In the order of the core's `Note`.
reader_notes <- c(
  "haploid",
  "no_reads",
  "filtered",
  "unchecked",
  "untestable",
  "no_gt",
  "blocks",
  "dosages"
)

# The costlier checks examine every marker of a small scan, and enough of a large one.
examination_stride <- function(markers, people) ceiling(markers / min(max(1e7 / people, 2000), 1e5))

reader_counts <- function(checks) as.list(stats::setNames(checks$sums$notes, reader_notes))

describe_calls <- function(checks) {
  counts <- reader_counts(checks)
  sentence <- function(name, unit, ...) {
    if (counts[[name]] > 0) paste0(counted(counts[[name]], unit), ...)
  }
  c(
    sentence("filtered", "call", " below `min_depth` or `min_quality`: taken as missing."),
    sentence(
      "untestable",
      "call",
      " polyploid, or of alleles that cannot be tested: taken as missing."
    ),
    sentence("no_gt", "record", " without GT: taken as missing."),
    sentence("haploid", "haploid call", " outside the X-linked markers: counted as homozygous."),
    sentence("dosages", "marker", " with dosages: only the hard calls are used.")
  )
}

call_cautions <- function(checks) {
  counts <- reader_counts(checks)
  c(
    if (counts$no_reads > 0) {
      paste0(
        "The genotypes have ", counted(counts$no_reads, "call"), " made without any reads, which ",
        "can give false hits. Leave them out with `min_depth` in read_genotypes()."
      )
    },
    if (counts$blocks > 0) {
      paste(
        "The genotypes have reference blocks (LEN), which are not applied. Samples within one are",
        "missing, and losing only homozygotes biases the test: write out every call first."
      )
    },
    if (counts$unchecked > 0) {
      paste0(
        "Kept ", counted(counts$unchecked, "call"), " without the depth or GQ that `min_depth` or ",
        "`min_quality` needs."
      )
    }
  )
}

# Chromosomes whose genotypes do not fit the way in which they were tested. A marker that has no
# chromosome stands alone.
chromosome_cautions <- function(checks, plan) {
  number <- checks$sexes$number
  if (length(number) == 0) {
    return(NULL)
  }
  markers <- take_rows(plan$genotypes$markers[c("marker", "chromosome")], number)
  inheritance <- plan$inheritance[findInterval(number, plan$tested$number)]
  label <- by_distinct(markers$chromosome, function(x) paste("chromosome", quoted(x)))
  unmapped <- is.na(markers$chromosome)
  label[unmapped] <- paste("marker", quoted(markers$marker[unmapped]))
  ends <- inheritance == inheritances$pseudoautosomal
  label[ends] <- paste("the pseudo-autosomal part of", label[ends])
  counts <- do.call(cbind, checks$sexes[-1]) + 0
  pooled <- function(rows) as.data.frame(rowsum(counts[rows, , drop = FALSE], label[rows]))
  on_x <- inheritance == inheritances$x_linked
  c(
    autosome_cautions(pooled(!on_x), tabulate(factor(label[!on_x])) * nrow(plan$genotypes$samples)),
    x_caution(pooled(on_x))
  )
}

# `calls` is the number of calls behind each row of `sums`.
autosome_cautions <- function(sums, calls) {
  males <- sums$heterozygous_males / sums$males
  females <- sums$heterozygous_females / sums$females
  overall <- (sums$heterozygous_males + sums$heterozygous_females) / (sums$males + sums$females)
  z <- (females - males) / sqrt(overall * (1 - overall) * (1 / sums$males + 1 / sums$females))
  as_x <- (males < 0.25 * females & z > 6) %in% TRUE
  as_z <- (females < 0.25 * males & z < -6) %in% TRUE
  haploid <- sums$haploid > 0.1 * calls & !as_x & !as_z
  about <- function(rows, ...) {
    if (any(rows)) paste0("On ", listing(rownames(sums)[rows], 3), ", ", ...)
  }
  advice <- paste(
    "it was tested as an autosome, which gives false hits and Mendel errors in sons. If it is X,",
    "give `x_linked`, or `autosomes` or `build` in read_genotypes()."
  )
  c(
    about(as_x, "males are hardly ever heterozygous. That looks X-linked, but ", advice),
    about(haploid, "many calls are haploid. That looks like a sex chromosome, but ", advice),
    about(
      as_z,
      "females are hardly ever heterozygous. That looks like the Z sex chromosome, or X with the ",
      "sexes swapped. It was tested as an autosome, which gives false hits: leave it out."
    )
  )
}

x_caution <- function(sums) {
  odd <- sums$heterozygous_males >= 20 &
    sums$heterozygous_males * sums$females >= 0.5 * sums$heterozygous_females * sums$males
  if (any(odd)) {
    paste0(
      "On ", listing(rownames(sums)[odd], 3), ", which was tested as X-linked, many males are ",
      "heterozygous. That gives false hits. Check the sexes, `x_linked`, and `autosomes` and ",
      "`build` in read_genotypes()."
    )
  }
}

# Which markers are typed in fewer people, or have more Mendel errors, than the scan's usual one by
# more than chance. Errors that lose heterozygotes give both, and false hits.
has_poor_quality <- function(scan, people, families, in_memory) {
  worse <- function(rate, usual, n, margin) {
    rate > usual + max(margin, 3 * sqrt(max(usual * (1 - usual), 1 / n) / n))
  }
  many <- length(scan$call_rate) >= 20
  # In memory, a person who was never typed has a row like anyone else.
  usual_calls <- if (many) {
    stats::median(scan$call_rate)
  } else if (in_memory) {
    max(scan$call_rate)
  } else {
    1
  }
  usual_errors <- if (many) min(stats::median(scan$mendel_rate), 0.02) else 0
  worse(1 - scan$call_rate, 1 - usual_calls, people, 0.02) |
    worse(scan$mendel_rate, usual_errors, families, 0.005)
}

hit_caution <- function(scan, ...) {
  hits <- which(scan$p.value < 0.05 / sum(scan$df > 0))
  poor <- if (length(hits) > 0) hits[has_poor_quality(scan, ...)[hits]]
  if (length(poor) > 0) {
    paste0(
      big_number(length(poor)), " of ", counted(length(hits), "hit"), " at Bonferroni's 5% ",
      if (length(poor) == 1) "has" else "have", " a low call rate or many Mendel errors: ",
      listing(scan$marker[poor[order(scan$p.value[poor])]], 3), ". Genotyping errors give false ",
      "hits. Check `call_rate` and `mendel_rate`, and see `min_call_rate` and `max_mendel_rate`."
    )
  }
}

# Nuclear families with five times the usual errors. Among a few families there is no usual, and the
# yardstick is one marker in 250.
suspect_families <- function(study, checks, markers, checkable) {
  errors <- checks$sums$family_errors
  possible <- errors[errors > 0 | checks$first_child %in% as.integer(names(checkable)[checkable])]
  usual <- if (length(possible) >= 5) stats::median(possible) else markers / 250
  suspects <- which(errors >= 5 & errors > 5 * usual + 3 * sqrt(usual))
  suspects <- suspects[order(-errors[suspects])]
  list2DF(c(
    name_nuclear_families(study, checks$first_child[suspects]),
    list(mendel_errors = errors[suspects], rate = errors[suspects] / markers)
  ))
}

#' Check the genotypes behind a scan
#'
#' Genotyping errors are the usual cause of false hits in a family study. This reports their signs.
#'
#' * The **call rate** and the **Mendel rate** of the scan's markers.
#' * The **transmission ratio** of rare alleles (below 5% among parents) from heterozygous parents
#'   to all children, whatever their traits. It should be 1. A heterozygote that is missed in a
#'   child, or invented in a parent, lowers it without any Mendel error. A filter on the allele's
#'   count among everyone raises it. A large scan counts it at evenly spaced markers.
#' * **Suspect families**: the nuclear families with at least five Mendel errors and over five times
#'   the median number, which suggests a swapped sample or a wrong father. See [mendel_errors()].
#'   A family without a typed parent can hardly show an error, and the printout counts those.
#'
#' The last two come from all the markers tested, before the scan's filters.
#'
#' @param object The result of [association_scan()].
#' @param ... Any other argument is refused.
#' @return A list with `rates` (a matrix of quantiles), `transmitted`, `untransmitted`,
#'   `transmission_ratio`, `suspect_families` (a data frame) and the number of `checked_families`.
#' @examples
#' set.seed(1)
#' study <- simulate_association(300)
#' for (name in paste0("null", 1:50)) {
#'   study[[name]] <- simulate_association(300, marker_frequency = 0.03, delta = 0)$marker
#' }
#' summary(association_scan(study, c("trait1", "trait2")))
#' @export
summary.kin_scan <- function(object, ...) {
  about <- attr(object, "scan", exact = TRUE)
  if (is.null(about$suspect_families)) {
    return(NextMethod())
  }
  check_no_dots(...)
  rates <- vapply(object[c("call_rate", "mendel_rate")], stats::quantile, numeric(5), 0:4 / 4)
  transmissions <- about$rare_transmissions
  structure(
    list(
      title = scan_title(object, about),
      rates = t(rates),
      transmitted = transmissions[1],
      untransmitted = transmissions[2],
      transmission_ratio = if (sum(transmissions) > 0) {
        transmissions[1] / transmissions[2]
      } else {
        NA_real_
      },
      suspect_families = about$suspect_families,
      design = about$design,
      notes = c(describe_inflation(genomic_inflation(object)), about$notes),
      checked_families = about[["checked_families"]]
    ),
    class = "summary.kin_scan"
  )
}

#' @export
print.summary.kin_scan <- function(x, ...) {
  warn_of_dots(...)
  say(x$title)
  cat("\n")
  print(round(x$rates, 4))
  cat("\n")
  if (x$design == "family") {
    say(describe_transmissions(c(x$transmitted, x$untransmitted)))
    checked <- x[["checked_families"]]
    if (nrow(x$suspect_families) == 0 && !identical(checked, 0L)) {
      say(
        "No family's Mendel errors suggest a swapped sample or a wrong father",
        if (!is.null(checked)) paste(", among the", big_number(checked), "that could show any"),
        "."
      )
    } else if (nrow(x$suspect_families) > 0) {
      say("Families whose Mendel errors suggest a swapped sample or a wrong father:")
      print(utils::head(x$suspect_families, 20), digits = 3, row.names = FALSE)
    }
  }
  for (note in x$notes) {
    say(note)
  }
  invisible(x)
}

describe_transmissions <- function(counts) {
  if (sum(counts) == 0) {
    return("No rare allele was found in the parents of a complete trio.")
  }
  sprintf(
    "Rare alleles: %s transmitted and %s not, a ratio of %.3f, where 1 is expected.",
    big_number(counts[1]), big_number(counts[2]), counts[1] / counts[2]
  )
}

transmission_faults <- c(
  under = "genotyping errors",
  over = "a filter on the allele's count among everyone, or of heterozygotes missed in parents"
)

# "under" or "over", if the two `counts` differ by this `share` and this many standard `errors`.
transmission_bias <- function(counts, share, errors) {
  if (abs(counts[1] - counts[2]) > max(share * counts[2], errors * sqrt(sum(counts)))) {
    if (counts[1] < counts[2]) "under" else "over"
  }
}

# Linked markers repeat the same transmissions, so the difference must be large as well as unlikely.
describe_quality <- function(suspects, transmissions) {
  bias <- transmission_bias(transmissions, share = 0.1, errors = 5)
  c(
    if (!is.null(bias)) {
      sprintf(
        "Rare alleles are %stransmitted (ratio %.2f), a sign of %s.",
        bias, transmissions[1] / transmissions[2], transmission_faults[[bias]]
      )
    },
    describe_suspects(suspects, "summary() of the scan has the list.")
  )
}

describe_suspects <- function(suspects, advice) {
  if (nrow(suspects) > 0) {
    paste0(
      "Far more Mendel errors than usual in ", counted(nrow(suspects), "family", "families"), " (",
      listing(unique(suspects$famid), 3), "); ", advice
    )
  }
}
