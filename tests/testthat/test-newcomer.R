# What someone meets who tries their own table, and asks the same of every result.

test_that("a clinic's own heading for relations is pointed out, and then serves", {
  clinic <- data.frame(
    `Family No.` = rep(1:12, each = 3),
    `Relation to patient` = c("Index patient", "Mother", "Sister"),
    ill = c(1, 0, 1, 1, 1, 0),
    check.names = FALSE
  )
  said <- paste(capture_messages(as_pedigree(clinic)), collapse = " ")
  expect_match(said, "give `relation = \"Relation to patient\"`.", fixed = TRUE)
  expect_refusal(relative_pairs(clinic, "sibling"), "Relation to patient.* in as_pedigree")
  expect_refusal(concordance_test(clinic, "ill", subset = !proband), "as_pedigree\\(\\) adds it")
  named <- quietly(as_pedigree(clinic, relation = "Relation to patient"))
  expect_identical(named$proband, rep(c(TRUE, FALSE, FALSE), 12))
  withr::local_pdf(NULL)
  expect_message(plot(named), "No trait is shaded.*\"ill\"")
  expect_identical(nrow(relative_pairs(named, "sibling")), 12L)

  clinic[[2]] <- replace(sub("Mother", "Mutter", clinic[[2]]), 36, "Schwester")
  expect_refusal(as_pedigree(clinic, relation = names(clinic)[2]), "11 other rows.*Schwester")
})

set.seed(1)
trios <- simulate_association(200)
trios$ill <- ifelse(is.na(trios$trait1), NA, 1)
trios$other <- simulate_association(200)$marker

test_that("a scan of affected trios says which test it needs", {
  expect_caution(association_scan(trios, "ill"), "test = \"fbat\"")
})

test_that("a scan's intervals are those of its counts", {
  table <- tidy(quietly(association_scan(trios, "ill", test = "tdt")), conf.int = TRUE)
  reach <- qnorm(0.975) * sqrt(1 / table$transmitted + 1 / table$untransmitted)
  centre <- log(table$transmitted / table$untransmitted)
  expect_close(table[c("conf.low_ill", "conf.high_ill")], c(centre - reach, centre + reach), 1e-7)
})

test_that("every result prints, has a tidy table, and plots", {
  trios$score <- rnorm(nrow(trios))
  design <- onset_design()
  onset <- onset_gee(
    onset_status(affected, age, onset) ~ 1,
    onset_study,
    ~ 0 + sibling + father_child + mother_child
  )
  people <- concordance_study
  results <- quietly(list(
    concordance_test(people, "arthritis", permutations = 99),
    concordance_table(people, "arthritis", permutations = 99),
    coaggregation_test(people, c("arthritis", "smoking"), permutations = 99),
    coaggregation_table(people, c("arthritis", "smoking"), permutations = 99),
    kin_gee(arthritis ~ sex, binomial, people),
    kin_glmm(arthritis ~ sex, people),
    coaggregation_gee(cbind(arthritis, smoking == "never") ~ 1, people),
    familial_risk(arthritis ~ sex, people, ascertainment = "none"),
    kin_heritability(arthritis ~ sex, people, ascertainment = "none"),
    onset,
    onset$proband_test,
    parent_of_origin_test(onset),
    onset_sample_size(design, families = 400),
    onset_power(design, c(100, 200), families = 400),
    onset_efficiency(design, families = 400),
    tau_test(trios, c("trait1", "trait2"), "marker"),
    tau_test(trios, "trait1", "marker", model = "dominant"),
    tdt_test(trios, "ill", "marker"),
    polygenic_tdt(trios, "ill", "score"),
    association_scan(trios, "trait1"),
    region_scan(trios, "ill", regions = list(both = c("marker", "other")), max_frequency = 0.5),
    association_power(c(50, 100), replicates = 20)
  ))
  for (result in results) {
    expect_gt(nchar(printed(result)), 80)
    expect_identical(class(tidy(result)), "data.frame")
    expect_plot(plot(result))
  }
  expect_plot(taus <- plot(onset, show = "tau"))
  expect_identical(taus, kendall_tau(onset))
})
