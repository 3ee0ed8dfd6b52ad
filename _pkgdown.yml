destination: .build/site

template:
  bootstrap: 5

articles:
  - title: Data
    navbar: ~
    contents: [kinstat, pedigrees]
  - title: Traits in families
    navbar: Traits in families
    contents: [concordance, regression, registers, heritability, onset, multiplex]
  - title: Markers
    navbar: Markers
    contents: [association, scans, genes]

reference:
  - title: Who is related to whom?
    contents: [read_pedigree, as_pedigree, summary.kin_pedigree, plot.kin_pedigree, relative_pairs]
  - title: Does a trait cluster in families?
    contents:
      [concordance_test, concordance_table, coaggregation_test, rules, dconcordant,
       plot.kin_concordance, simulate_concordance]
  - title: How strongly, and in which relatives?
    contents: [kin_gee, kin_glmm, coaggregation_gee, predict.kin_gee]
  - title: How large is the risk, and how heritable?
    contents:
      [familial_risk, simulate_population, familial_correlation, kin_heritability, variance_shares,
       predict.kin_heritability, at_least_affected, family_history_score]
  - title: Does an association hold within families?
    contents: [sibling_comparison]
  - title: How does age at onset depend on kinship?
    contents:
      [onset_gee, onset_status, predict.kin_onset, kendall_tau, onset_adequacy,
       onset_design, onset_sample_size,
       onset_efficiency]
  - title: What is the risk of a gene's carriers?
    contents: [onset_penetrance, predict.kin_penetrance, penetrance_inference, lynch_study]
  - title: Which markers go with the traits?
    contents: [tau_test, association_scan, read_genotypes, plot.kin_scan, summary.kin_scan,
       write_scan, region_scan, summary.kin_regions, polygenic_tdt, simulate_association]
  - title: Shared methods and simulated data
    contents:
      [kin_test, kin_power, kin_fit, kin_accessors, anova.kin_fit, kin_control, prevalence, competing_death, delayed_entry, concordance_study, onset_study]
