# Simulates inst/extdata/clinic.csv. Run from the package's root, with kinstat installed.
library(kinstat)
set.seed(2010)
children <- c(2, 3, 4)
design <- onset_design(
  c(sibling = 0.35, parent_child = 0.2),
  beta = 0,
  kappa = 2,
  median_onset = 80,
  children = children,
  child_age = c(45, 60),
  parent_age = c(70, 40)
)
people <- simulate_onset(design, 240)
# The two simulations number their people alike, so their columns can stand side by side.
typed <- simulate_association(240, categories = 4, offspring = children, untyped = 0.3)

padded <- function(id) sprintf("%03d", ifelse(is.na(id), 0L, as.integer(id)))
tenths <- function(age) ceiling(10 * age) / 10
export <- data.frame(
  `Family ID` = paste0("F", padded(people$famid)),
  Subject = padded(people$id),
  Mother = sub("000", "", padded(people$mother)),
  Father = sub("000", "", padded(people$father)),
  Gender = c("M", "F")[people$sex],
  Proband = c("no", "yes")[people$proband + 1],
  Age = tenths(people$age),
  Affected = c("no", "yes")[people$affected + 1],
  Onset = tenths(people$onset),
  Pain = typed$trait1,
  Stiffness = typed$trait2,
  Marker = chartr("B", "G", typed$marker),
  check.names = FALSE
)
file <- "inst/extdata/clinic.csv"
writeLines("Simulated clinic export (no real person is in it)", file)
data.table::fwrite(
  export,
  file,
  sep = ";",
  dec = ",",
  append = TRUE,
  col.names = TRUE,
  quote = FALSE
)
