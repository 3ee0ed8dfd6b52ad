#' kinstat: statistics of family studies
#'
#' From one data frame of relatives ([read_pedigree()], [as_pedigree()]), kinstat tests whether
#' traits cluster in families ([concordance_test()], [kin_gee()]), models age at onset in families
#' found through a patient ([onset_gee()]), and tests markers against several ordinal or mixed
#' traits ([tau_test()], [association_scan()]). Start with `vignette("kinstat")`.
#'
#' @section Options:
#' * `kinstat.threads`: the number of threads. The default is all cores, and two under
#'   `R CMD check`. [set.seed()] fixes every random result, whatever this number.
#' * `kinstat.progress`: `FALSE` turns off the progress bar that work of over two seconds shows.
#'   So do [suppressMessages()] and knitting a document. Ctrl-C stops such work either way.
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
#' | Family size, for kinship | 20,000 |
#' | Family size, for [kin_gee()] with an association | 2,000 observations |
#' | Family size, for [onset_gee()] | 200 examined relatives; 15 for G-W |
#' | Permutations, draws, replicates | 100 million |
#' | Alleles of one marker | 255 |
#'
#' @importFrom stats anova binomial coef confint fitted formula gaussian logLik nobs predict
#' @importFrom stats residuals vcov
#' @keywords internal
"_PACKAGE"

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance
