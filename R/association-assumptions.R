# What the marker tests assume, and the signs that a study breaks it.

# One sentence for each trait whose score a few offspring carry. Centring does that, so scores with
# a fixed offset are safe; and the population design's tail allows for it.
score_cautions <- function(input, traits, options) {
  centred <- input$kernel != "offset" | ncol(input$covariates) > 0
  if (options$design != "family" || !any(centred)) {
    return(NULL)
  }
  carriers <- call_rust(rs_score_carriers, c(input, share = 0.9))$carriers
  unlist(lapply(which(centred & carriers > 0), function(k) {
    describe_carriers(
      input$traits[!is.na(input$traits[, k]), k],
      carriers[k],
      traits[k],
      input$effect[k]
    )
  }))
}

describe_carriers <- function(y, carriers, trait, effect) {
  lowest <- sum(y == min(y))
  if (length(unique(y)) == 2 && lowest <= 0.15 * length(y)) {
    paste0(
      big_number(length(y) - lowest), " of ", big_number(length(y)), " offspring have ",
      backticked(trait), ". This test compares offspring with each other, so the other ",
      big_number(lowest), " carry nearly all its score, and it can miss a strong association. ",
      "For affected offspring use fbat_test() without covariates, or tdt_test(); in a scan, ",
      "`test = \"fbat\"`."
    )
  } else if (carriers <= min(0.05 * length(y), 50)) {
    paste0(
      "Only ", big_number(carriers), " of ", big_number(length(y)), " offspring carry 90% of the ",
      "score of ", backticked(trait), ", so the test rests on them. ",
      if (identical(effect, "events")) {
        "With so few onsets, give `draws`."
      } else {
        paste(
          "If the offspring were chosen for the trait, use fbat_test() with the population's mean",
          "as `offset`. If these few are outliers, use tau_test() with the sign kernel."
        )
      }
    )
  }
}

# The empirical variance is a sandwich on pedigrees, and its statistic cannot exceed their number.
empirical_caution <- function(study, used, traits) {
  sizes <- tabulate(family_of_rows(study, which(used)))
  effective <- effective_clusters(sizes)
  # Fewer than ten in all have a warning of their own.
  if (sum(sizes > 0) >= 10 && effective < 10 * traits) {
    paste0(
      "The empirical variance rests on ", counted(round(effective), "effective pedigree"), " for ",
      counted(traits, "trait"), ", so the p-values are too large and the test has little power. ",
      "Give `draws`, or use the Mendelian variance where there is no linkage."
    )
  }
}

# The covariate's coefficient comes from comparing families, which ancestry confounds. What it
# leaves of the genotype in the scores then goes with the transmissions at any linked marker.
covariate_cautions <- function(study, options) {
  names <- intersect(all.vars(options$covariates), names(study$data))
  is_marker <- function(x) looks_like_genotypes(x) || is_inherited(x, study)
  markers <- if (options$design == "family") {
    Filter(function(name) is_marker(study$data[[name]]), names)
  }
  if (length(markers) > 0) {
    paste0(
      "The covariate ", backticked(markers[1]), " looks like a marker. At markers linked to it, ",
      "the family test is then no longer safe from differences in ancestry, and can give false ",
      "hits."
    )
  }
}

# Counts of 0, 1 and 2 that follow Mendel's laws, and are not just the same throughout a family.
is_inherited <- function(x, study) {
  if (!is.numeric(x) || !is.null(dim(x)) || !setequal(x[!is.na(x)], 0:2)) {
    return(FALSE)
  }
  child <- x[study$row]
  parents <- cbind(child[study$links$father], child[study$links$mother])
  trios <- which(!is.na(child + rowSums(parents)))
  possible <- child >= rowSums(parents == 2) & child <= rowSums(parents > 0)
  length(trios) >= 20 && mean(possible[trios]) > 0.98 && any(child[trios] != parents[trios, ])
}

describe_assumptions <- function(study, input, samples, options, any_x) {
  if (options$design == "population") {
    return(paste0(
      "Assumes unrelated people, whose ancestry is uniform or among the covariates.",
      if (any_x) " On X, sex is a covariate.",
      if (any(rowMeans(is.na(input$traits)) %% 1 > 0)) {
        " Some have only some of the traits: each z assumes that genotype does not predict who."
      },
      if (options$draws == 0) {
        paste(
          " A p-value below 0.02 is a saddlepoint one; for rare alleles, the statistic and z",
          "overstate the evidence."
        )
      }
    ))
  }
  scored <- !is.na(input$traits) & !(input$traits %in% 0 & input$offset[col(input$traits)] %in% 0)
  families <- study$links$family[rowSums(scored) > 0 & !is.na(samples)]
  c(
    if (!options$empirical && anyDuplicated(families)) {
      paste0(
        "Relatives' transmissions count as independent, so linkage alone can give a small ",
        "p-value.",
        if (!options$by_region) {
          paste0(
            " In a linked region, use ", if (options$test == "tdt") "the FBAT with ",
            "`variance = \"empirical\"`."
          )
        }
      )
    },
    if (ncol(input$covariates) > 0) {
      paste(
        "Assumes that no covariate is a linked marker, or a trait that one affects: with such a",
        "covariate, ancestry can bias the test."
      )
    }
  )
}

# A rare code's statistic takes few values, and its median is not the chi-squared one. With fewer
# markers than this, the inflation's standard error is above 0.07.
inflation_rule <- list(frequency = 0.05, families = 20, carriers = 0.09, markers = 1000)

# NULL without enough common markers. Among unrelated people `families` counts carriers, and the
# recessive code of a common allele can be rare.
genomic_inflation <- function(scan, about = attr(scan, "scan", exact = TRUE)) {
  people <- if (identical(about$design, "population")) about$counts[["people"]]
  p <- scan$p.value[which(
    pmin(scan$frequency, 1 - scan$frequency) >= inflation_rule$frequency &
      scan$families >= max(inflation_rule$families, inflation_rule$carriers * people) &
      !is.na(scan$p.value)
  )]
  if (length(p) >= inflation_rule$markers) {
    middle <- stats::qchisq(stats::median(p), 1, lower.tail = FALSE)
    list(value = middle / stats::qchisq(0.5, 1), size = mean(p < 0.05), markers = length(p))
  }
}

describe_inflation <- function(inflation) {
  if (!is.null(inflation)) {
    sprintf(
      "Genomic inflation: %.3f, from %s common markers.", inflation$value,
      big_number(inflation$markers)
    )
  }
}

# Only unrelated people are open to confounding. Very few cases can raise the median by themselves,
# so there must be too many small p-values as well.
inflation_caution <- function(scan, about) {
  inflation <- if (about$design == "population") genomic_inflation(scan, about)
  if (is.null(inflation)) {
    return(NULL)
  }
  if (inflation$value > 1.1 && inflation$size > 0.05 + 3 * sqrt(0.05 * 0.95 / inflation$markers)) {
    paste0(
      "The genomic inflation is ", sprintf("%.2f", inflation$value), ". Ancestry, batches or ",
      "unknown relatives may be making p-values too small: add principal components and batch to ",
      "`covariates`, and keep one of each set of relatives."
    )
  }
}
