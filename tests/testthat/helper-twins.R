# OpenMx's Australian twins, a row for each, with height in centimetres. The woman is twin 1 of a
# pair of opposite sex.
australian_twins <- function() {
  wide <- package_data("twinData", "OpenMx")
  twin <- function(k) {
    is_male <- wide$zygosity %in% c("MZMM", "DZMM") | wide$zygosity == "DZOS" & k == 2
    data.frame(
      famid = wide$fam,
      id = k,
      zygosity = substr(wide$zygosity, 1, 2),
      sex = ifelse(is_male, "male", "female"),
      women = wide$zygosity %in% c("MZFF", "DZFF"),
      age = wide$age,
      height = 100 * wide[[paste0("ht", k)]],
      weight = wide[[paste0("wt", k)]],
      bmi = wide[[paste0("bmi", k)]]
    )
  }
  rbind(twin(1), twin(2))
}
