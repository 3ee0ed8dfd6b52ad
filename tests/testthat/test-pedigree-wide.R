long <- function(...) suppressMessages(as_pedigree(...))

# Simulated twins, a sibling and parents, with a row each; a third of the relatives are absent.
families <- seeded({
  people <- data.frame(
    famid = rep(1:150, each = 5),
    id = c("pa", "ma", "a", "b", "sib"),
    father = c(NA, NA, "pa", "pa", "pa"),
    mother = c(NA, NA, "ma", "ma", "ma"),
    zyg = c(NA, NA, "MZ", "MZ", NA, NA, NA, "DZ", "DZ", NA)
  )
  people$bmi <- round(rnorm(750) + rep(rnorm(150), each = 5) + rep(rnorm(375), each = 2), 3)
  people$bmi[is.na(people$zyg) & runif(750) < 1 / 3] <- NA
  people
})
widened <- function(names) {
  values <- matrix(families$bmi, ncol = 5, byrow = TRUE)[, c(3:5, 1:2)]
  cbind(data.frame(fam = 1:150, zyg = c("MZ", "DZ")), setNames(as.data.frame(values), names))
}

test_that("siblings and parents in a pair's row give the fit of the table with a row for each", {
  fit <- function(formula, data) coef(quietly(kin_heritability(formula, data)), "association")
  expected <- fit(bmi ~ 1, families)
  styles <- list(
    paste0("bmi_", c("T1", "T2", "T3", "father", "mother")),
    paste0("bmi_", c("T1", "T2", "Ts", "fa", "mo")),
    paste0("bmi", c("1", "2", "Sib1", "Dad", "Mum")),
    paste0(c("twin1", "twin2", "sibling", "father", "mother"), ".bmi"),
    c("Twin1", "Twin2", "Sib", "Father", "Mother")
  )
  for (style in styles) {
    write.csv(widened(style), file <- tempfile(fileext = ".csv"), row.names = FALSE)
    formula <- if (style[1] == "Twin1") value ~ 1 else bmi ~ 1
    for (people in list(long(widened(style)), suppressMessages(read_pedigree(file)))) {
      expect_identical(nrow(people), sum(!is.na(families$bmi)))
      expect_close(fit(formula, people), expected, 1e-6)
    }
  }
  expect_refusal(relative_pairs(widened(styles[[5]])), "a row for each pair of twins")
})

test_that("relatives get their own values, and never the twins'", {
  wide <- data.frame(
    id = c("p", "q"),
    zyg_2grp = c("MZ", "DZ"),
    zyg_6grp = c("MZMM", "DZFM"),
    age = c(20, 30),
    smoker = c(0, 1),
    iid_T1 = c("p1", "q1"),
    iid_T2 = c("p2", "q2"),
    iq_T1 = c(101, 102),
    iq_T2 = c(103, 104),
    iq_sib1 = c(105, NA),
    iq_sib2 = c(106, 107),
    age_sib1 = c(24, NA),
    iq_sister = c(NA, 108),
    iid_mother = c("m", NA),
    age_mother = c(45, 55)
  )
  people <- long(wide)
  expect_identical(people$famid, rep(c("p", "q"), each = 4))
  expect_identical(people$id, c("p1", "p2", "sib1", "sib2", "q1", "q2", "sib2", "sister"))
  expect_identical(people$role, rep(c("twin", "sibling"), each = 2, times = 2))
  expect_identical(people$iq, c(101, 103, 105, 106, 102, 104, 107, 108))
  expect_identical(people$age, c(20, 20, 24, NA, 30, 30, NA, NA))
  expect_identical(people$smoker, c(0, 0, NA, NA, 1, 1, NA, NA))
  expect_identical(people$age_mother, c(45, 45, NA, NA, 55, 55, NA, NA))
  expect_identical(people$mother[1:4], rep("m", 4))
  expect_identical(as.integer(people$sex), c(1L, 1L, NA, NA, 2L, 1L, NA, 2L))
  expect_identical(relative_pairs(people, "sibling")$kinship, c(0.5, rep(0.25, 11)))
  expect_match(said_by(as_pedigree(wide), "Left as"), "`iid_mother` and `age_mother`")
})

test_that("parents get their sex in the twins' codes", {
  wide <- widened(c("bmi1", "bmi2", "bmi_sib", "bmi_father", "bmi_mother"))
  for (codes in list(1:2, c("M", "F"), c("male", "female"))) {
    people <- long(cbind(wide, sex = codes))
    expect_identical(
      c(table(people$role, people$sex)[c("father", "mother"), ] > 0),
      diag(2)[1:4] > 0
    )
  }
})

test_that("columns that seem to be someone's own, and are left, are named", {
  wide <- data.frame(zyg = c("MZ", "DZ"), age1 = 1:2, age2 = 1:2, iq1 = 3, iq2 = 4, iq3 = 5)
  expect_caution(as_pedigree(wide), "both twins share: `iq1`, `iq2` and `iq3`")
  expect_caution(as_pedigree(cbind(wide[-(2:3)], fam = 1:2)), "nobody has a twin")
  names(wide)[2:6] <- c("age_T1", "age_T2", "iq_T1", "iq_T2", "iq_sib")
  expect_identical(long(wide)$iq, rep(c(3, 4, 5), 2))
  expect_caution(as_pedigree(wide[-5]), "both twins share: `iq_T1`")
  names(wide)[6] <- "iq_spouse"
  expect_match(said_by(as_pedigree(wide), "not made people"), "`iq_spouse`")
})

test_that("stacked columns keep their order and their class", {
  stacked <- function(first, second) long(data.frame(zyg = "DZ", x1 = first, x2 = second))$x
  grades <- c("none", "mild", "moderate", "severe")
  graded <- function(...) ordered(grades[c(...)], grades[sort(c(...))])
  expected <- ordered(grades[c(1, 2, 2, 3, 3, 4)], grades)
  expect_identical(stacked(graded(1, 2, 3), graded(2, 3, 4)), expected)
  expect_identical(stacked(ordered(grades[1:3], grades), grades[2:4]), expected)
  expect_identical(levels(stacked(ordered(c(0, 10)), ordered(c(0, 2)))), c("0", "2", "10"))
  expect_identical(stacked(NA, graded(1, 2)), graded(1, 2)[c(NA, 1, NA, 2)])
  expect_identical(stacked(NA, as.Date("2001-02-03")), as.Date(c(NA, "2001-02-03")))
  expect_identical(stacked(as.Date("2001-02-03"), "unknown"), c("2001-02-03", "unknown"))
  expect_caution(found <- stacked(graded(1, 2), graded(1, 3)), "do not give one order")
  expect_identical(as.character(found), grades[c(1, 1, 2, 3)])
})

test_that("a value without a label in one twin's column leaves both in one coding", {
  skip_if_not_installed("haven")
  graded <- function(x) haven::labelled(x, c(low = 1, mid = 2, high = 3))
  read <- function(second, ...) {
    wide <- data.frame(zyg = "MZ", e_T1 = graded(c(1, 2, 3)), e_T2 = graded(second))
    haven::write_sav(wide, file <- tempfile(fileext = ".sav"))
    suppressMessages(read_pedigree(file, ...))$e
  }
  expect_identical(read(c(1, 2, 9), na = 9), c(1, 1, 2, 2, 3, NA))
  expect_identical(levels(read(c(1, 2, 2))), c("low", "mid", "high"))
})

test_that("parents' ids make a row one person if it has an id, and else are the pair's", {
  people <- data.frame(id = 1:2, father = 11:12, mother = 21:22, zyg = "MZ", t1 = 0.5, t2 = 1.5)
  expect_identical(nrow(quietly(as_pedigree(people))), 2L)
  names(people)[c(2:3, 5:6)] <- c("father_id", "mother_id", "bmi1", "bmi2")
  expect_identical(nrow(quietly(as_pedigree(cbind(people, bmi_mother = 25)))), 2L)
  pairs <- transform(people[-1], father_id = 1:2)
  expect_identical(long(pairs)$father, c("1", "1", "2", "2"))
  expect_identical(relative_pairs(long(pairs))$kinship, c(0.5, 0.5))
  with_mother <- long(cbind(pairs, bmi_mother = 25))
  expect_identical(with_mother$id[with_mother$bmi == 25], c("21", "22"))
  expect_identical(nrow(long(cbind(pairs, bmi_mother = 25), father = FALSE, mother = FALSE)), 4L)
})

test_that("siblings' own traits are theirs, and a sibling of missing codes is nobody", {
  lines <- c("fam,zyg,bmi_T1,bmi_T2,iq_sib1,iq_sib2,sex_sib2", "1,MZ,20,21,101,-9,0")
  people <- read_lines(lines, ".csv", na = -9)
  expect_identical(
    as.list(people[c("bmi", "iq")]),
    list(bmi = c(20L, 21L, NA), iq = c(NA, NA, 101L))
  )
})

test_that("columns that are named as arguments keep their roles beside a sibling", {
  wide <- data.frame(id = 11:12, zyg = c("MZ", "DZMF"), y_T1 = 1:2, y_T2 = 3:4, y_sib = 5:6)
  expected <- c(0.5, rep(0.25, 5))
  expect_identical(relative_pairs(long(wide, famid = "id"))$kinship, expected)
  with_parents <- long(cbind(wide[-1], p = 21:22, m = 31:32), father = "p", mother = "m")
  expect_identical(with_parents$mother, rep(c("31", "32"), each = 3))
  expect_identical(sort(relative_pairs(with_parents)$kinship), sort(expected))
  expect_identical(as.integer(long(cbind(wide[2, 1:4], twin = "yes"))$sex), 1:2)
})

test_that("waves, and names that only end like a sibling's, make nobody", {
  waves <- data.frame(famid = 1:3, id = 4:6, s_T1 = 1, s_T2 = 2, s_T3 = 3)
  expect_silent(as_pedigree(waves))
  expect_identical(nrow(quietly(as_pedigree(cbind(waves, zyg = "MZ")))), 3L)
  expect_identical(nrow(long(cbind(waves[-2], zyg = "MZ"))), 9L)
  expect_identical(nrow(long(data.frame(zyg = "MZ", w1 = 1, w2 = 2, wts = 0.5))), 2L)
})
