# The null law of a sibship from the definition: every assignment of genotypes whose likelihood,
# over all mating types, is proportional to that of the observed one. Genotypes are "a/b" in order.
enumerated_law <- function(father, mother, children, sons = NULL) {
  split <- function(genotype) strsplit(genotype, "/")[[1]]
  alleles <- sort(c(unique(unlist(lapply(na.omit(c(father, mother, children)), split))), "unseen"))
  grid <- outer(alleles, alleles, paste, sep = "/")
  genotypes <- grid[upper.tri(grid, TRUE)]
  fathers <- if (is.null(sons)) genotypes else diag(grid)
  matings <- expand.grid(
    father = if (is.na(father)) fathers else father,
    mother = if (is.na(mother)) genotypes else mother,
    stringsAsFactors = FALSE
  )
  mendel <- function(father, mother, son) {
    from_mother <- rep(split(mother), 2)
    from_father <- if (son) from_mother else rep(split(father), each = 2)
    c(table(factor(
      paste(pmin(from_father, from_mother), pmax(from_father, from_mother), sep = "/"),
      genotypes
    ))) /
      4
  }
  assignments <- as.matrix(expand.grid(
    rep(list(genotypes), length(children)),
    stringsAsFactors = FALSE
  ))
  likelihood <- Reduce(
    `*`,
    lapply(seq_along(children), function(k) {
      mapply(mendel, matings$father, matings$mother, isTRUE(sons[k]))[
        assignments[, k],
        ,
        drop = FALSE
      ]
    })
  )
  weight <- rowSums(likelihood)
  observed <- which(colSums(t(assignments) == children) == length(children))
  same <- weight > 0 &
    colSums(abs(t(likelihood / weight) - likelihood[observed, ] / weight[observed])) < 1e-12
  list(assignments = assignments[same, , drop = FALSE], chance = weight[same] / sum(weight[same]))
}

one_sibship <- function(father, mother, children, trait, sons = NULL) {
  n <- length(children)
  data.frame(
    famid = 1,
    id = seq_len(n + 2),
    father = rep(0:1, c(2, n)),
    mother = rep(c(0, 2), c(2, n)),
    sex = c(1, 2, if (is.null(sons)) rep(1, n) else 2 - sons),
    marker = c(father, mother, children),
    trait = c(NA, NA, trait)
  )
}

# Writes "a/b" strings with alleles A and G as PLINK's three files, with A as the first allele.
write_bed <- function(people, genotypes, chromosome = 1, stem = tempfile()) {
  write.table(
    people[c("famid", "id", "father", "mother", "sex", "status")],
    paste0(stem, ".fam"),
    quote = FALSE,
    row.names = FALSE,
    col.names = FALSE
  )
  writeLines(
    paste(chromosome, colnames(genotypes), 0, seq_len(ncol(genotypes)), "A G"),
    paste0(stem, ".bim")
  )
  codes <- matrix(
    c(0, 2, 2, 3, 1)[match(genotypes, c("A/A", "A/G", "G/A", "G/G", NA))],
    nrow(people)
  )
  codes <- rbind(codes, matrix(0, -nrow(codes) %% 4, ncol(codes)))
  writeBin(as.raw(c(0x6c, 0x1b, 1, c(1, 4, 16, 64) %*% matrix(codes, 4))), paste0(stem, ".bed"))
  paste0(stem, ".bed")
}

vcf_lines <- function(genotypes, chromosome = 1) {
  records <- vapply(
    seq_len(ncol(genotypes)),
    function(j) {
      calls <- strsplit(genotypes[, j], "/")
      alleles <- rev(sort(unique(unlist(calls))))
      coded <- vapply(
        calls,
        function(call) if (anyNA(call)) "./." else paste(match(call, alleles) - 1, collapse = "/"),
        ""
      )
      paste(
        c(
          rep_len(chromosome, j)[j],
          j,
          colnames(genotypes)[j],
          alleles[1],
          paste(alleles[-1], collapse = ","),
          ".",
          ".",
          ".",
          "GT",
          coded
        ),
        collapse = "\t"
      )
    },
    ""
  )
  fixed <- c("#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT")
  c("##fileformat=VCFv4.2", paste(c(fixed, rownames(genotypes)), collapse = "\t"), records)
}

write_vcf <- function(lines, compression = "none") {
  path <- tempfile(fileext = if (compression == "gzip") ".vcf.gz" else ".vcf")
  connection <- if (compression == "gzip") gzfile(path, "wb") else file(path, "wb")
  writeLines(lines, connection)
  close(connection)
  if (compression != "bgzip") {
    return(path)
  }
  testthat::skip_if(!nzchar(Sys.which("bgzip")), "bgzip is not installed")
  system2("bgzip", shQuote(path))
  paste0(path, ".gz")
}

t1d_families <- function() {
  study <- package_data("families", "snpStats")
  loadNamespace("snpStats")
  study$pedData$affected <- study$pedData$affected == 2
  study
}
