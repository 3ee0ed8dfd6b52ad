#' kinstat: statistics of family studies
#'
#' From one data frame of relatives ([read_pedigree()], [as_pedigree()]), kinstat tests whether
#' traits cluster in families ([concordance_test()], [kin_gee()]), says how much
#' ([familial_risk()], [kin_heritability()], [family_history_score()]), compares siblings
#' ([sibling_comparison()]), models age at onset in families found through a patient
#' ([onset_gee()]), and tests markers against several ordinal or mixed traits ([tau_test()],
#' [association_scan()], [region_scan()]). Start with `vignette("kinstat")`.
#'
#' @section Options:
#' * `kinstat.threads`: the number of threads. The default is what the process was given: the least
#'   of its affinity mask, its control group's quota, a scheduler's allotment (Slurm, PBS, SGE,
#'   LSF), `OMP_NUM_THREADS` and `options(mc.cores)`, which a future's worker sets. It is at most
#'   two under `R CMD check`. [set.seed()] fixes every random result, whatever this number.
#' * `kinstat.progress`: `FALSE` turns off the progress bar that work of over two seconds shows.
#'   So do [suppressMessages()] and knitting a document. Ctrl-C and [setTimeLimit()] stop such
#'   work either way.
#'
#' @section Conditions:
#' Errors have class `kinstat_error`, warnings `kinstat_warning` and messages `kinstat_message`.
#'
#' @section Limits:
#' Past a limit, the call is refused at once.
#'
#' | What | Limit |
#' | --- | --- |
#' | People, generations | memory alone |
#' | Text file read whole (tables, .ped) | 2 GB |
#' | Pairs listed in one call | 50 million |
#' | Family size, for [kin_gee()] with an association | 2,000 observations |
#' | Family size, for [onset_gee()] | 200 examined relatives; 15 for G-W |
#' | Family size, for [onset_likelihood()] | 1,000 examined relatives |
#' | Loops, for [onset_penetrance()] | 5 million combinations of genotypes in a family's peeling |
#' | Family size, for [kin_heritability()] as for a register | memory alone |
#' | Family size, for it otherwise | 8,000 measured people; 1,000 unless a quantity |
#' | Family size, with `likelihood = "full"` or [at_least_affected()] | 500 |
#' | Traits, for [kin_heritability()] | 6, each adding to a family's size |
#' | Strata of a baseline hazard; degrees of freedom of a spline | 50; 10 |
#' | Family size, for drawing | 10,000 |
#' | Permutations, draws, replicates | 100 million |
#' | Alleles of one marker | 255; in a VCF, BCF or .pgen file, one with more has no calls |
#' | A line of a VCF or .pvar file, a BCF record or header | 256 MB |
#' | Markers in all regions together | 100 million |
#' | Samples in a VCF, BCF or .psam file | 5 million |
#'
#' @importFrom stats anova binomial coef confint fitted formula gaussian logLik nobs predict
#' @importFrom stats AIC BIC df.residual drop1 family model.frame model.matrix residuals terms vcov
#' @importFrom stats weights
#' @keywords internal
"_PACKAGE"

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance
