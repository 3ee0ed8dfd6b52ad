test_that("the score and its variance are those of the law enumerated from its definition", {
  set.seed(1)
  for (round in 1:120) {
    sons <- if (round %% 3 == 0) runif(3) < 0.5
    trait <- round(rnorm(3), 1)
    family <- one_sibship(NA, NA, rep(NA, 3), trait, sons)
    calls <- random_genotypes(family, 1, letters[seq_len(2 + round %% 2)], 0, !is.null(sons))
    calls <- vapply(strsplit(calls, "/"), function(x) paste(sort(x), collapse = "/"), "")
    calls[1:2][runif(2) < 0.6] <- NA
    allele <- substr(calls[3], 1, 1)
    model <- sample(c("additive", "dominant", "recessive"), 1)
    code <- function(genotypes) {
      copies <- nchar(gsub(paste0("[^", allele, "]"), "", genotypes))
      switch(
        model,
        additive = copies / (1 + sons %||% 0),
        dominant = copies > 0,
        recessive = copies == 2
      )
    }
    law <- enumerated_law(calls[1], calls[2], calls[3:5], sons)
    scores <- apply(law$assignments, 1, function(genotypes) sum(trait * code(genotypes)))
    mean <- sum(law$chance * scores)
    family$marker <- calls
    test <- quietly(fbat_test(
      family,
      "trait",
      "marker",
      allele,
      model,
      offset = 0,
      x_linked = !is.null(sons)
    ))
    expect_close(
      test[c("score", "variance")],
      c(sum(trait * code(calls[3:5])) - mean, sum(law$chance * (scores - mean)^2)),
      1e-12
    )
  }
})

test_that("draws follow that law", {
  set.seed(2)
  for (parents in list(c(NA, NA), c("a/b", NA), c("a/b", "a/b"))) {
    children <- c("a/a", "a/a", "a/b", "b/b")
    trait <- c(2, 1.3, -0.4, -1)
    law <- enumerated_law(parents[1], parents[2], children)
    scores <- apply(law$assignments, 1, function(g) sum(trait * nchar(gsub("[^a]", "", g))))
    centre <- sum(law$chance * scores)
    exact <- sum(law$chance[
      abs(scores - centre) >= abs(sum(trait * c(2, 2, 1, 0)) - centre) - 1e-9
    ])
    test <- fbat_test(
      one_sibship(parents[1], parents[2], children, trait),
      "trait",
      "marker",
      offset = 0,
      draws = 40000
    )
    expect_close(test$p.value, exact, 4 * sqrt(exact / 40000))
  }
  people <- data.frame(y = c(1, 2, 4, 5, 9, 3), snp = c(0, 0, 1, 2, 2, 1))
  statistics <- apply(all_orders(6), 1, function(order) cor(people$y, people$snp[order])^2)
  expect_close(
    tau_test(people, "y", "snp", kernel = "identity", design = "population", draws = 40000)$p.value,
    mean(statistics >= statistics[1] - 1e-9),
    0.004
  )
})

test_that("twenty siblings without parents are permuted", {
  trait <- 1:20
  copies <- rep(c(2, 1, 1, 2, 1), 4)
  family <- one_sibship(NA, NA, c("a/b", "a/a")[copies], trait)
  expect_caution(test <- fbat_test(family, "trait", "marker"), "only 1 informative family")
  expect_close(test$statistic, 19 * cor(trait, copies)^2)
})

study <- seeded({
  people <- simulate_association(150, categories = 5, offspring = 1:3, untyped = 0.3, traits = 3)
  people$str <- c(random_genotypes(people, 1, c(114, 118, 122)))
  people$age <- rnorm(nrow(people))
  people
})
traits <- paste0("trait", 1:3)

test_that("tau is the paper's U-statistic", {
  trios <- seeded(simulate_association(40))
  copies <- matrix(nchar(gsub("[^A]", "", trios$marker)), 3)
  centred <- copies[3, ] - colMeans(copies[1:2, ])
  y <- trios[trios$id == "3", c("trait1", "trait2")]
  kernels <- list(sign(outer(y$trait1, y$trait1, `-`)), outer(y$trait2, y$trait2, `-`))
  u <- sapply(kernels, function(kernel) sum(kernel * outer(centred, centred, `-`)) / 2 / 40)
  means <- sapply(kernels, rowMeans)
  variance <- crossprod(means, means * colSums(copies[1:2, ] == 1) / 4)
  test <- tau_test(trios, names(y), "marker", "A", kernel = c(trait2 = "identity"))
  expect_close(test[c("score", "variance", "statistic")], c(u, variance, u %*% solve(variance, u)))
  expect_close(summary(test)$z, u / sqrt(diag(variance)))
  expect_close(colSums(test$contributions[-(1:3)]), c(u, diag(variance)))
  expect_match(printed(summary(test)), "Each trait alone")
})

test_that("relabelling alleles, reordering and monotone changes leave the statistic alone", {
  set.seed(3)
  statistic <- function(data, marker = "str", names = traits, ...) {
    tau_test(data, names, marker, ...)$statistic
  }
  for (variance in c("mendelian", "empirical")) {
    changed <- transform(
      shuffled(study),
      str = chartr("482", "137", str),
      trait1 = exp(trait1),
      trait2 = factor(letters[6 - trait2], letters[5:1], ordered = TRUE)
    )
    expect_close(
      statistic(changed, names = rev(traits), variance = variance),
      statistic(study, variance = variance)
    )
  }
  spelt <- transform(
    study,
    joined = sub("/", "", marker),
    count = nchar(gsub("[^A]", "", marker)),
    one = substr(marker, 1, 1),
    two = substr(marker, 3, 3)
  )
  for (marker in list("joined", "count", c("one", "two"))) {
    expect_close(statistic(spelt, marker), statistic(study, "marker"))
  }
  expect_close(
    statistic(study, allele = 118, model = "recessive"),
    statistic(study, genotype = "118/118")
  )
  expect_close(
    statistic(study, "marker", genotype = "B/A", names = "trait1"),
    with(tau_test(study, "trait1", "marker", model = "dominant"), sum(score)^2 / sum(variance))
  )
})

test_that("a singular variance is handled by its rank", {
  study$copy <- study$trait1
  twice <- tau_test(study, c("trait1", "copy"), "str")
  expect_identical(unname(twice$parameter), 2L)
  expect_close(twice$statistic, tau_test(study, "trait1", "str")$statistic)
})

test_that("covariates, offsets and subset change the scores as stated", {
  child <- !is.na(study$trait1)
  study$residual[child] <- residuals(lm(rank(trait1) ~ age + sex, study[child, ]))
  score_test <- function(trait, ...) fbat_test(study, trait, "marker", ...)$statistic
  expect_close(
    tau_test(study, "trait1", "marker", covariates = ~ age + sex)$statistic,
    score_test("residual", offset = 0)
  )
  expect_close(score_test("trait1"), score_test("trait1", offset = mean(study$trait1[child])))
  study$masked <- ifelse(study$sex == "male", study$trait1, NA)
  expect_close(
    fbat_test(study, "trait1", "marker", subset = sex == "male")$statistic,
    score_test("masked")
  )
})

test_that("the TDT counts transmissions, twins once, and errors are counted and listed", {
  trios <- do.call(
    rbind,
    Map(
      function(famid, calls) {
        replace(one_sibship(calls[1], calls[2], calls[-(1:2)], 1), "famid", famid)
      },
      1:6,
      list(
        c("A/B", "A/B", "A/A"),
        c("A/B", "B/B", "B/B"),
        c("A/B", "A/B", "A/B"),
        c("A/A", "A/A", "A/B"),
        c("A/B", NA, "A/A"),
        c("A/B", "A/A", "A/A")
      )
    )
  )
  twin <- function(call) {
    rbind(cbind(trios, mz_twin = 1:18 == 18), list(6, 4, 1, 2, 1, call, 1, TRUE))
  }
  test <- quietly(tdt_test(twin("A/A"), "trait", "marker", "A"))
  expect_close(
    test[c("transmitted", "untransmitted", "statistic", "estimate", "mendel_errors")],
    c(4, 2, 2 / 3, 2, 1)
  )
  expect_close(test$conf.int, exp(qlogis(binom.test(4, 6)$conf.int)))
  expect_close(
    quietly(fbat_test(twin("A/A"), "trait", "marker", "A"))[c("score", "variance")],
    c(1.5, 2.25)
  )
  expect_identical(mendel_errors(twin("A/B"))$famid, c("4", "6"))
  expect_identical(tidy(test)$estimate, 2)
})

test_that("the population design agrees with coin, and refuses relatives", {
  skip_if_not_installed("coin")
  set.seed(4)
  people <- data.frame(
    snp = rbinom(200, 2, 0.3),
    y = sample(4, 200, TRUE),
    z = rnorm(200),
    age = rnorm(200)
  )
  peer <- coin::independence_test(rank(y) + z ~ snp, people, teststat = "quadratic")
  test <- tau_test(
    people,
    c("y", "z"),
    "snp",
    kernel = c("sign", "identity"),
    design = "population"
  )
  expect_close(test[c("statistic", "p.value")], c(coin::statistic(peer), coin::pvalue(peer)))
  expect_refusal(tau_test(study, "trait1", "marker", design = "population"), "these are relatives")
  expect_identical(
    tau_test(study, "trait1", "marker", design = "population", subset = id == "3")$counts[[
      "people"
    ]],
    150L
  )
})

test_that("a marker without information gives NA and a reason, and bad ones an error", {
  with_marker <- function(values, ...) {
    tau_test(replace(study, "marker", list(values)), "trait1", "marker", ...)
  }
  expect_identical(
    with_marker("A/A")[c("p.value", "reason")],
    list(p.value = NA_real_, reason = "one allele")
  )
  expect_identical(with_marker(NA)$reason, "no genotypes")
  expect_match(
    printed(with_marker(ifelse(study$id > "2", "A/B", NA))),
    "No result: no informative family"
  )
  expect_refusal(
    with_marker(replace(rep(1, nrow(study)), 7, 0.93)),
    "not 0.93. Dosages.*`marker` in row 7"
  )
  expect_refusal(with_marker(replace(rep(1, nrow(study)), 7, 3)), "not 3.*`marker` in row 7")
  expect_refusal(with_marker(study$marker, allele = "C"), "`marker` has no allele \"C\"")
  expect_refusal(with_marker(paste0(seq_len(nrow(study)), "/1")), "more than 255 alleles")
  expect_refusal(
    tau_test(transform(study, trait1 = letters[trait1]), "trait1", "marker"),
    "ordered = TRUE"
  )
  expect_refusal(
    fbat_test(transform(study, trait1 = 1 + (trait1 > 2)), "trait1", "marker"),
    "coded 1/2"
  )
  expect_refusal(
    tau_test(study[c("famid", "marker", "trait1")], "trait1", "marker"),
    "needs parent ids"
  )
})

test_that("mixed families give every reference statistic", {
  people <- reference_data("mixed_families")
  answers <- reference_answers("mixed_families")
  for (row in split(answers, seq_len(nrow(answers)))) {
    arguments <- list(
      people,
      strsplit(row$traits, "+", fixed = TRUE)[[1]],
      row$marker,
      model = row$model,
      allele = if (row$allele != "all") row$allele,
      variance = row$variance
    )
    test <- quietly(
      if (row$test == "tau") {
        do.call(tau_test, arguments)
      } else {
        do.call(fbat_test, c(arguments, offset = 0))
      }
    )
    expect_close(
      test[c("statistic", "parameter", "p.value")],
      row[c("chisq", "df", "p")],
      floor = 1e-12
    )
  }
})

test_that("the Crohn's trios and the diabetes families give every reference column", {
  check <- function(answers, people, genotypes = NULL) {
    for (row in split(answers, seq_len(nrow(answers)))) {
      run <- function(test, ...) {
        quietly(test(people, "affected", row$marker, row$allele, genotypes = genotypes, ...))
      }
      expect_close(
        c(
          run(fbat_test)[c("score", "variance", "statistic", "p.value", "families")],
          run(fbat_test, variance = "empirical")$statistic
        ),
        row[c("u", "variance", "chisq", "p", "families", "chisq_empirical")],
        floor = 1e-6
      )
      if (is.null(genotypes)) {
        expect_close(
          run(tdt_test)[c("transmitted", "untransmitted")],
          row[c("tdt_transmitted", "tdt_untransmitted")]
        )
      }
    }
  }
  check(reference_answers("crohn"), read_pedigree(reference_path("data", "crohn.ped")))
  check(reference_answers("t1d"), t1d_families()$pedData, t1d_families()$genotypes)
})

test_that("X-linked markers are not misread when males have one allele or no known sex", {
  set.seed(5)
  trios <- transform(simulate_association(200), sex = c(1, 2, 1), trait1 = 1)
  trios$whole <- c(random_genotypes(trios, 1, c(8, 10, 12), x_linked = TRUE))
  trios$short <- ifelse(trios$sex == 1, sub("/.*", "", trios$whole), trios$whole)
  test <- function(marker, ...) tdt_test(trios, "trait1", marker, ...)
  expect_identical(
    test("short", x_linked = TRUE)$statistic,
    test("whole", x_linked = TRUE)$statistic
  )
  expect_caution(test("whole"), "If it is on X")
  expect_refusal(test("whole", x_linked = "X"), "TRUE or FALSE")
  unrelated <- data.frame(sex = c("F", "M"), snp = rbinom(100, 2:1, 0.4), y = rnorm(100))
  on_x <- function(data) {
    tau_test(data, "y", "snp", design = "population", x_linked = TRUE)$statistic
  }
  expect_identical(on_x(unrelated), on_x(transform(unrelated, snp = snp * 1:2)))
  expect_refusal(on_x(unrelated[-1]), "need everyone's sex")
})

test_that("a test that rests on few pedigrees or carriers says so", {
  merged <- transform(
    study,
    id = paste(famid, id),
    father = ifelse(id > "2", paste(famid, 1), NA),
    mother = ifelse(id > "2", paste(famid, 2), NA),
    famid = as.integer(famid) %% 2
  )
  expect_caution(
    tau_test(merged, "trait1", "marker", variance = "empirical"),
    "only 2 informative pedigrees"
  )
  expect_identical(
    tau_test(merged, traits, "marker", variance = "empirical")$reason,
    "too few pedigrees"
  )
  expect_caution(
    tau_test(data.frame(snp = rep(1:0, c(1, 99)), y = 1:100), "y", "snp", design = "population"),
    "only 1 person outside"
  )
})

test_that("the population design tests several alleles jointly, as coin does", {
  skip_if_not_installed("coin")
  set.seed(6)
  alleles <- matrix(sample(c("A", "C", "G"), 400, TRUE), 200)
  people <- data.frame(y = rnorm(200), marker = paste(alleles[, 1], alleles[, 2], sep = "/"))
  copies <- data.frame(a = rowSums(alleles == "A"), c = rowSums(alleles == "C"), y = rank(people$y))
  peer <- coin::independence_test(y ~ a + c, copies, teststat = "quadratic")
  test <- tau_test(people, "y", "marker", design = "population")
  expect_close(test[c("statistic", "parameter")], c(coin::statistic(peer), 2))
})
