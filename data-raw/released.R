# Records a release's interface and saves one of each stored object, for test-released.R.
# Run it from the package's root with that release installed (0.1.0 is commit 31e8bd1, and 0.2.0 is
# e34b04e). The files stand for what users have on disk, so those of a release are never made again.
library(kinstat)
options(kinstat.threads = 1)
set.seed(1)
for (helper in Sys.glob("tests/testthat/helper-*.R")) {
  source(helper)
}
folder <- file.path("tests/testthat/released", packageVersion("kinstat"))
dir.create(folder, recursive = TRUE)
setwd(folder)

# All data are simulated.
people <- cbind(random_pedigree(12, 8), status = 1, grade = sample(4, 96, TRUE))
people$ill <- rbinom(96, 1, 0.6)
markers <- random_genotypes(people, 12)
invisible(write_bed(people, markers, stem = "markers"))
writeLines(vcf_lines(markers), "markers.vcf")
people$snp <- markers[, 1]
clinic <- as.data.frame(concordance_study)[as.integer(concordance_study$famid) <= 90, ]
onsets <- as.data.frame(onset_study)[as.integer(onset_study$famid) <= 70, ]
attributes(clinic)[grep("^kin_", names(attributes(clinic)))] <- NULL
sampled <- heritable_families(150, 0.6)
found <- heritable_families(100, 0.6, selected = TRUE)
registry <- registry_of(rare_onset)
population <- register(600, 0.6, 0.3)
genes <- split(colnames(markers), rep(c("a", "b", "c", "d"), each = 3))

stored_calls <- alist(
  pedigree = as_pedigree(people),
  gee = kin_gee(smoking == "never" ~ age, binomial, clinic, association = ~sibling),
  clustered = kin_gee(age ~ sex, data = clinic, id = famid, corstr = "exchangeable"),
  odds_ratio = kin_gee(ileal ~ age, binomial, clinic, measure = "odds_ratio"),
  ordered = kin_gee(ordered(grade) ~ sex, data = people),
  glmm = kin_glmm(ileal ~ age, clinic),
  coaggregation = coaggregation_gee(cbind(ileal, surgery) ~ 1, clinic),
  onset_gee = onset_gee(onset_status(affected, age, onset) ~ carrier, onsets),
  onset_likelihood = onset_likelihood(onset_status(affected, age, recalled_onset) ~ 1, onsets),
  design = onset_design(tau = c(sibling = 0.3, parent_child = 0.2)),
  bed = read_genotypes("markers.bed"),
  vcf = read_genotypes("markers.vcf"),
  quantity = kin_heritability(size ~ sex, sampled, c("additive", "family")),
  liability = kin_heritability(size > 11.5 ~ sex, sampled),
  graded = kin_heritability(grade ~ 1, sampled),
  given_proband = kin_heritability(ill ~ 1, found, prevalence = 0.1),
  onset_share = kin_heritability(Surv(time, affected) ~ 1, found, prevalence = registry),
  risks = familial_risk(ill ~ factor(sex), population, c("sibling", "parent_child", "cousin")),
  incidence = familial_risk(Surv(entry, exit, event) ~ 1, population),
  scan = association_scan(people, "ill", "markers.bed", "tdt"),
  regions = seeded(region_scan(people, "grade", "markers.bed", genes, max_frequency = 0.5))
)
stored <- quietly(lapply(stored_calls, eval, globalenv()))

# What is asked of the stored objects, whose answers must stay.
fits <- names(Filter(function(x) inherits(x, "kin_fit"), stored))
fit_uses <- alist(
  coef(fit, "all"),
  vcov(fit, "all"),
  confint(fit, part = "all", level = 0.9),
  summary(fit)[c("coefficients", "association", "natural")],
  tidy(fit, conf.int = TRUE),
  glance(fit),
  fitted(fit),
  residuals(fit),
  predict(fit),
  anova(fit),
  nobs(fit)
)
uses <- c(
  unlist(lapply(fits, function(name) {
    lapply(fit_uses, function(use) do.call(substitute, list(use, list(fit = as.name(name)))))
  })),
  alist(
    relative_pairs(pedigree),
    kendall_tau(onset_gee),
    predict(onset_likelihood, ages = 50, relative = "sibling", proband_onset = 30),
    predict(gee, data.frame(age = 40), se.fit = TRUE),
    seeded(onset_power(onset_gee, 100, families = 400))$power,
    seeded(onset_power(design, 100, families = 400))$power,
    seeded(simulate_onset(design, 5))$age,
    association_scan(pedigree, "grade", bed)$statistic,
    association_scan(pedigree, "grade", vcf)$statistic,
    summary(quantity)$correlations,
    summary(liability)$correlations,
    logLik(quantity),
    predict(given_proband, relative = "sibling"),
    predict(onset_share, ages = 50, relative = "sibling", proband_onset = 30),
    tidy(risks),
    tidy(incidence[1, ]),
    tidy(scan, conf.int = TRUE),
    unclass(summary(scan))[c("rates", "transmission_ratio", "suspect_families")],
    tidy(regions),
    unclass(summary(regions, "b"))
  )
)

# Results whose fields must stay.
result_calls <- c(
  stored_calls,
  alist(
    read_pedigree("markers.fam"),
    check_pedigree(people),
    summary(as_pedigree(people)),
    relative_pairs(people),
    concordance_test(clinic, "ileal", pairs = "sibling", permutations = 9),
    concordance_test(clinic, "ileal", pairs = "sibling", method = "exact"),
    concordance_test(clinic, "ileal", pairs = "sibling", method = "pgf"),
    concordance_test(clinic, "ileal", method = "normal"),
    concordance_test(clinic, "ileal", method = "jackknife"),
    concordance_table(clinic, c("ileal", "surgery"), permutations = 9),
    coaggregation_test(clinic, c("ileal", "surgery"), permutations = 9),
    coaggregation_table(clinic, c("ileal", "surgery"), permutations = 9),
    tidy(concordance_test(clinic, "ileal", permutations = 9)),
    rule_within(1),
    kin_control(),
    summary(gee),
    summary(glmm),
    summary(onset_gee),
    parent_of_origin_test(update(onset_gee, association = ~ father_child + mother_child)),
    onset_sample_size(design, families = 400),
    onset_efficiency(design, families = 200),
    onset_bias(design, families = 200),
    tau_test(people, "grade", "snp", draws = 9),
    summary(tau_test(people, "grade", "snp")),
    tau_test(people[c("grade", "snp")], "grade", "snp", design = "population"),
    fbat_test(people, c("grade", "ill"), "snp"),
    tdt_test(people, "ill", "snp"),
    association_scan(people, "grade", bed),
    association_scan(people, "ill", bed, "tdt"),
    mendel_errors(people, bed),
    association_power(20, replicates = 9),
    simulate_association(5),
    simulate_concordance(),
    simulate_onset(design, 5),
    simulate_population(40),
    summary(quantity),
    summary(scan),
    summary(regions),
    polygenic_tdt(transform(sampled, high = size > 11), "high", "size"),
    tidy(tdt_test(people, "ill", "snp")),
    tidy(fbat_test(people, "ill", "snp"))
  )
)

invisible(association_scan(people, "grade", "markers.bed", checkpoint = "half", chunk_size = 3))
region_call <- quote(seeded(region_scan(
  people,
  "grade",
  "markers.bed",
  genes,
  max_frequency = 0.5,
  checkpoint = "half-regions",
  chunk_size = 1
)))
regions <- quietly(eval(region_call))
unlink(list.files(c("half", "half-regions"), "chunk-00000[24]", full.names = TRUE))

exports <- Filter(
  is.function,
  mget(getNamespaceExports("kinstat"), asNamespace("kinstat"), "any", inherits = TRUE)
)
registered <- getNamespaceInfo("kinstat", "S3methods")
methods <- mget(paste(registered[, 1], registered[, 2], sep = "."), asNamespace("kinstat"))
answer <- function(call) quietly(eval(call, stored))
release <- list(
  data = mget(c(
    "people",
    "clinic",
    "onsets",
    "sampled",
    "found",
    "registry",
    "population",
    "genes"
  )),
  exports = lapply(exports, formals),
  methods = lapply(methods, formals),
  uses = uses,
  answers = lapply(uses, answer),
  result_calls = result_calls,
  fields = lapply(result_calls, function(call) field_names(answer(call))),
  scan = association_scan(people, "grade", "markers.bed")$statistic,
  region_call = region_call,
  regions = regions$p.value,
  # The folder's own path is not part of the record.
  stored = swap_text(stored, getwd(), "<folder>")
)
saveRDS(release, "release.rds", compress = "xz")
