# Twins are mets' real ones, each call starting from the raw table. The Minnesota families are real
# too, and need KINSTAT_REFERENCE. The rest is simulated.
source("tests/testthat/helper-common.R", local = TRUE)
source("tests/testthat/helper-scenarios.R", local = TRUE)
data(twinbmi, twinstut, package = "mets", envir = environment())

ace <- seconds(
  kin_heritability(
    bmi ~ age + gender,
    twinbmi,
    c("additive", "sibship"),
    method = "ML"
  ),
  15
)
report(
  "heritability: ACE on twinbmi, against twinlm()",
  ace,
  seconds(mets::twinlm(bmi ~ age + gender, twinbmi, "tvparnr", "zyg", "DZ", type = "ace"), 3),
  at_least = 10
)
fit <- suppressWarnings(kin_heritability(bmi ~ age + gender, twinbmi, "ACE", method = "ML"))
report(
  "heritability: summary(), confint() and tidy() of that, against the fit",
  seconds(list(summary(fit), confint(fit, part = "all"), tidy(fit, conf.int = TRUE)), 15),
  ace,
  at_most = 0.2
)
report(
  "heritability: ADE on twinstut, against bptwin()",
  seconds(kin_heritability(
    stutter ~ sex,
    twinstut,
    c("additive", "dominance")
  )),
  seconds(mets::bptwin(stutter ~ sex, twinstut, "tvparnr", "zyg", c("dz", "os"), type = "ade"), 3),
  at_least = 10
)

# The same likelihood by hand in OpenMx, with the covariates as definition variables.
by_openmx <- function(twins) {
  twins$male <- as.double(twins$gender == "male")
  wide <- reshape(
    twins[c("tvparnr", "num", "bmi", "age", "male", "zyg")],
    direction = "wide",
    idvar = c("tvparnr", "zyg"),
    timevar = "num",
    sep = ""
  )
  wide[c("age", "male")] <- lapply(c("age", "male"), function(name) {
    rowMeans(wide[paste0(name, 1:2)], na.rm = TRUE)
  })
  free <- function(name, values) {
    OpenMx::mxMatrix(
      "Full",
      1,
      length(values),
      TRUE,
      values,
      paste0(name, seq_along(values)),
      name = name
    )
  }
  group <- function(zygosity, shared) {
    covariance <- "rbind(cbind(sum(v), %1$s), cbind(%1$s, sum(v)))"
    OpenMx::mxModel(
      zygosity,
      free("v", c(6, 2, 3)),
      free("b", c(18, 0.1, 1)),
      OpenMx::mxMatrix("Full", 3, 2, FALSE, 1, c(NA, "data.age", "data.male"), name = "x"),
      OpenMx::mxAlgebraFromString("b %*% x", name = "mean"),
      OpenMx::mxAlgebraFromString(sprintf(covariance, shared), name = "sigma"),
      OpenMx::mxData(wide[wide$zyg == zygosity, c("bmi1", "bmi2", "age", "male")], "raw"),
      OpenMx::mxExpectationNormal("sigma", "mean", c("bmi1", "bmi2")),
      OpenMx::mxFitFunctionML()
    )
  }
  model <- OpenMx::mxModel(
    "ace",
    group("MZ", "v[1, 1] + v[1, 2]"),
    group("DZ", "v[1, 1] / 2 + v[1, 2]"),
    OpenMx::mxFitFunctionMultigroup(c("MZ", "DZ"))
  )
  OpenMx::mxRun(model, silent = TRUE)
}
if (requireNamespace("OpenMx", quietly = TRUE)) {
  report(
    "heritability: ACE on twinbmi, against OpenMx",
    ace,
    seconds(by_openmx(twinbmi), 1),
    at_least = 30
  )
}

if (nzchar(Sys.getenv("KINSTAT_REFERENCE"))) {
  minnbreast <- reference_data("minnbreast")
  report(
    "heritability: minnbreast's onsets, against glm()",
    seconds(kin_heritability(
      Surv(endage, cancer) ~ 1,
      minnbreast,
      subset = sex == "F" & endage > 0
    )),
    seconds(glm(cancer ~ endage, binomial, minnbreast, subset = sex == "F" & endage > 0), 31),
    at_most = 30
  )
}

studies <- lapply(c(20000, 2000), heritable_families, 0.5)
report(
  "heritability: 20,000 families, against 2,000",
  seconds(kin_heritability(Surv(time, affected) ~ sex, studies[[1]]), 3),
  seconds(kin_heritability(Surv(time, affected) ~ sex, studies[[2]])),
  at_most = 12
)

large <- random_pedigree(1, 5000)
genes <- drop_genes(large, 100, rnorm)
large$size <- rowSums(genes[[1]] + genes[[2]]) / sqrt(200) + rnorm(5000)
square <- crossprod(matrix(rnorm(5000 * 50), 50)) + diag(5000)
report(
  "heritability: one pedigree of 5,000, against one chol()",
  seconds(suppressWarnings(kin_heritability(size ~ sex, large)), 1),
  seconds(chol(square), 1),
  at_most = 20
)
