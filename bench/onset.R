# The yardstick is a logistic regression on the same 800 rows.
design <- onset_design(tau = c(spouse = 0.1, parent_child = 0.2, sibling = 0.4))
study <- as.data.frame(simulate_onset(design, 200))
fit <- function(data, method = "GI-WPI") {
  onset_gee(onset_status(affected, age, onset) ~ x, data, ~ sibling + parent_child, method)
}
logistic <- seconds(glm(affected ~ x + age, binomial, study), 101)
one_fit <- seconds(fit(study), 101)
report("onset: GI-WPI, against glm()", one_fit, logistic, at_most = 5)
report("onset: G-W, against glm()", seconds(fit(study, "G-W"), 51), logistic, at_most = 15)
studies <- lapply(c(10000, 1000), simulate_onset, design = design)
report(
  "onset: 10,000 families, against 1,000",
  seconds(fit(studies[[1]])),
  seconds(fit(studies[[2]])),
  at_most = 12
)
report(
  "onset: sample size, against one GI-WPI fit",
  seconds(onset_sample_size(onset_design()), 3),
  one_fit,
  at_most = 100
)
