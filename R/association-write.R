#' Write a scan's summary statistics
#'
#' Writes one trait of a scan as the data file of the GWAS Catalog's format, GWAS-SSF, which tools
#' for meta-analysis also read.
#'
#' The columns are `chromosome` (X is 23), `base_pair_location`, `effect_allele`, `other_allele`,
#' `beta`, `standard_error`, `effect_allele_frequency`, `p_value`, `rsid` (the first in the marker's
#' name, or `#NA`), `marker` (its name), `informative` (the scan's `families`) and `call_rate`. The
#' file is UTF-8, and a tab, line end or quote in a name is written as a percent code, such as
#' `%09`. A message gives the unit of `beta`, unless it is a log relative risk or on the trait's own
#' scale. The frequency is that among everyone typed, and so is not a population's if families were
#' chosen for the trait.
#'
#' The format has no place for a marker without a finite effect: one that could not be tested, was
#' tested jointly for several alleles, or was transmitted always or never. Those are left out, with
#' a message that counts them. There is a warning if positions, chromosomes or alleles are not of
#' the kind that the Catalog accepts. A submission also needs the Catalog's metadata file, with the
#' genome build, the ancestry and the sample size, which is yours to write.
#'
#' In a scan of several traits, `p_value` is the trait's own, from its `z`. That is refused with
#' `draws` or the population design, whose `z` would overstate the evidence: scan the trait alone.
#'
#' @param scan The result of [association_scan()], some of its rows, or several joined by `rbind()`.
#' @param file The path to write, which is gzipped if it ends in `.gz`.
#' @param trait The trait to write, if the scan has several.
#' @return `file`, invisibly.
#' @references GWAS Catalog. GWAS-SSF: a GWAS summary statistics format, version 1.1.0.
#' @examples
#' people <- data.frame(famid = rep(1:30, each = 3), id = 1:3, father = c(0, 0, 1))
#' people$mother <- 2 * people$father
#' people$ill <- people$id == 3
#' # Simulated: 20 of 30 heterozygous fathers pass on G.
#' calls <- rbind("0/1", "0/0", rep(c("0/1", "0/0"), c(20, 10)))
#' vcf <- tempfile(fileext = ".vcf")
#' fixed <- c("#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT")
#' lines <- list(
#'   "##fileformat=VCFv4.3",
#'   c(fixed, paste(people$famid, people$id, sep = "_")),
#'   c("chr7", "150000", "rs1", "A", "G", ".", ".", ".", "GT", calls)
#' )
#' writeLines(sapply(lines, paste, collapse = "\t"), vcf)
#'
#' file <- write_scan(association_scan(people, "ill", vcf, "tdt"), tempfile(fileext = ".tsv"))
#' read.delim(file, na.strings = "#NA")
#' @export
write_scan <- function(scan, file, trait = NULL) {
  about <- attr(scan, "effects", exact = TRUE)
  needed <- c("marker", "neg_log10_p", outer(c("z_", "beta_", "se_"), about$traits, paste0))
  if (!inherits(scan, "kin_scan") || is.null(about) || !all(needed %in% names(scan))) {
    abort(
      "`scan` must be rows of association_scan() with all its columns, `beta` and `se` among ",
      "them. Scans that are joined must have the same traits, test and options."
    )
  }
  # Comparing a missing p-value, as in scan[scan$p.value < 0.01, ], gives a row that is all NA.
  scan <- take_rows(tidy(scan), !is.na(scan$marker))
  if (!nzchar(check_string(file)) || dir.exists(file)) {
    refuse_argument(file, "file", "the name of a file")
  }
  trait <- written_trait(about, trait)
  beta <- scan[[paste0("beta_", trait)]]
  if (!any(is.finite(beta))) {
    abort("No marker has a finite effect on ", backticked(trait), ", so there is nothing to write.")
  }
  rows <- take_rows(scan, is.finite(beta))
  labels <- intersect(c("marker", "chromosome", "allele", "other_allele"), names(rows))
  rows[labels] <- Map(writable_text, rows[labels], labels)
  table <- summary_statistics(rows, trait, about)
  write_table_atomically(table, file)
  for (note in c(describe_unwritten(scan, beta), describe_coding(about, trait))) {
    inform(note)
  }
  raise_doubts(c(catalog_caution(table), overstatement_caution(rows, trait, about)))
  invisible(file)
}

written_trait <- function(about, trait) {
  if (about$genotype) {
    abort("The format is for alleles, and this scan tested a `genotype`.")
  }
  if (length(about$traits) == 1 && is.null(trait)) {
    return(about$traits)
  }
  if (!isTRUE(trait %in% about$traits)) {
    refuse_argument(trait, "trait", listing(quoted(about$traits), 10, last = "or"))
  }
  if (length(about$traits) > 1 && !about$z_gives_p) {
    abort(
      "With `draws` or the population design, a scan of several traits has no valid p-value for ",
      "one of them. Scan ", backticked(trait), " alone, and write that."
    )
  }
  trait
}

# UTF-8, with what would split a field or open a quotation escaped as in VCF: %09 for a tab.
writable_text <- function(x, name) {
  x <- as_utf8(as.character(x))
  unsafe <- "[\\001-\\037\\177\"]"
  odd <- grep(unsafe, x, perl = TRUE, useBytes = TRUE)
  if (length(odd) > 0) {
    places <- gregexpr(unsafe, x[odd], perl = TRUE)
    escape <- function(found) sprintf("%%%02X", vapply(found, utf8ToInt, 0L))
    regmatches(x[odd], places) <- lapply(regmatches(x[odd], places), escape)
    inform(
      "Tabs, line ends and quotes in ", backticked(name), " are written as percent codes: ",
      listing(unique(x[odd]), 3), "."
    )
  }
  x
}

summary_statistics <- function(rows, trait, about) {
  own <- function(prefix) rows[[paste0(prefix, trait)]]
  neg_log10_p <- if (length(about$traits) == 1) {
    rows$neg_log10_p
  } else {
    call_rust(rs_normal_tail, list(z = own("z_")))$neg_log10_p
  }
  # With as many autosomes as there can be, no number stands for X.
  placed <- place_markers(list(
    markers = rows,
    settings = list(autosomes = if (about$human) 22 else 1000)
  ))
  chromosome <- replace(placed$chromosomes[placed$codes], is.na(rows$chromosome), NA)
  numbers <- c(X = "23", XY = "23")[chromosome]
  list2DF(list(
    chromosome = unname(ifelse(is.na(numbers) | !about$human, chromosome, numbers)),
    base_pair_location = ifelse(is.na(rows$position), NA, sprintf("%.0f", rows$position)),
    effect_allele = rows$allele,
    other_allele = rows$other_allele,
    beta = own("beta_"),
    standard_error = own("se_"),
    effect_allele_frequency = rows$frequency,
    p_value = p_value_text(neg_log10_p),
    rsid = first_rsid(rows$marker),
    marker = rows$marker,
    informative = rows$families,
    call_rate = rows$call_rate
  ))
}

# A VCF's ID may be a list.
first_rsid <- function(names) {
  pattern <- "^(?:.*?;)??(rs[0-9]+)(?:;.*)?\\z"
  found <- grepl(pattern, names, perl = TRUE, useBytes = TRUE)
  replace(sub(pattern, "\\1", names, perl = TRUE, useBytes = TRUE), !found, NA)
}

# From the logarithm, so that a p-value below the smallest double keeps its exponent.
p_value_text <- function(neg_log10_p) {
  text <- sprintf("%.12g", 10^-neg_log10_p)
  tiny <- which(neg_log10_p > 300)
  exponent <- ceiling(neg_log10_p[tiny])
  replace(text, tiny, sprintf("%.6fe-%.0f", 10^(exponent - neg_log10_p[tiny]), exponent))
}

# A failed write leaves neither a part of the file nor a damaged older one.
write_table_atomically <- function(table, file) {
  partial <- tempfile("partial-", dirname(file))
  on.exit(unlink(partial))
  advice <- if (file.exists(file)) ". If another program has the file open, close it there."
  fail <- function(condition) {
    abort("Could not write ", quoted(file), ": ", conditionMessage(condition), advice)
  }
  tryCatch(
    {
      data.table::fwrite(
        table,
        partial,
        sep = "\t",
        eol = "\n",
        na = "#NA",
        dec = ".",
        quote = FALSE,
        compress = if (grepl("[.]gz$", file, ignore.case = TRUE)) "gzip" else "none",
        nThread = thread_count(),
        showProgress = FALSE
      )
      file.rename(partial, file)
    },
    error = fail,
    warning = fail
  )
}

describe_unwritten <- function(scan, beta) {
  joint <- is.na(scan$other_allele) & scan$df > 0
  counts <- c(
    `without a result` = sum(is.na(beta) & !joint),
    `tested for several alleles jointly` = sum(is.na(beta) & joint),
    `with an infinite beta` = sum(is.infinite(beta))
  )
  if (any(counts > 0)) {
    parts <- paste(counted(counts, "marker"), names(counts))[counts > 0]
    paste0("Left out, since the format needs a finite effect: ", listing(parts), ".")
  }
}

describe_coding <- function(about, trait) {
  kind <- about$kinds[about$traits == trait]
  c(
    if (!kind %in% c("risk", "scale")) {
      paste0(
        "The file does not say that beta is ", effect_units[[kind]], ". Do not combine it with ",
        "log odds ratios or regression coefficients, which `test = \"fbat\"` comes nearer to."
      )
    },
    if (about$model != "additive") {
      paste0("The file does not say that the model is ", about$model, "; readers assume additive.")
    }
  )
}

catalog_caution <- function(table) {
  is_sequence <- function(x) by_distinct(x, function(own) grepl("^[ACGTacgt]+$", own))
  counts <- c(
    `a chromosome other than 1 to 25` = sum(!table$chromosome %in% 1:25),
    `no position` = sum(table$base_pair_location %in% c(NA, "0")),
    `alleles that are not sequences of A, C, G and T` = sum(
      !is_sequence(table$effect_allele) | !is_sequence(table$other_allele)
    )
  )
  if (any(counts > 0)) {
    paste0(
      "The file is written, but the GWAS Catalog would refuse ",
      listing(paste(counted(counts, "marker"), "with", names(counts))[counts > 0]), "."
    )
  }
}

# A meta-analysis weighs beta by its error and ignores the p-value, which undoes a corrected tail.
overstatement_caution <- function(rows, trait, about) {
  if (about$z_gives_p) {
    return(NULL)
  }
  wald <- rows[[paste0("beta_", trait)]] / rows[[paste0("se_", trait)]]
  implied <- call_rust(rs_normal_tail, list(z = wald))$neg_log10_p
  resolved <- if (about$draws > 0) rows$p.value > 1.5 / (about$draws + 1) else TRUE
  overstated <- sum(implied > 4 & implied > 1.1 * rows$neg_log10_p + 1 & resolved)
  if (overstated > 0) {
    paste0(
      "At ", counted(overstated, "marker"), ", beta / standard_error implies a far smaller ",
      "p-value than the valid `p_value`. Combine studies by p-values, or leave out rare alleles."
    )
  }
}

# What write_scan() needs to know, which stays with any rows that are taken from a scan.
about_effects <- function(run) {
  list(
    traits = run$traits,
    model = run$options$model,
    genotype = !is.null(run$options$genotype),
    draws = run$options$draws,
    z_gives_p = run$options$design == "family" && run$options$draws == 0,
    kinds = run$setup$input$effect,
    human = !"23" %in% run$plan$chromosomes
  )
}
