pedigree_of <- function(...) suppressMessages(as_pedigree(...))
kinships <- function(...) relative_pairs(pedigree_of(...))$kinship

test_that("parent ids under unknown names are pointed out, and other numbers are not", {
  people <- seeded(random_pedigree(6))[-5]
  renamed <- function(...) stats::setNames(people, c(...))
  odd <- renamed("famid", "id", "p1", "p2", "sex")
  expect_refusal(relative_pairs(odd[5:1]), "father = \"p1\", mother = \"p2\"` in as_pedigree")
  expect_refusal(
    as_pedigree(renamed("famid", "nr", "p1", "p2", "g")),
    "id = \"nr\", father = \"p1\""
  )
  expect_identical(pedigree_of(odd, father = FALSE, mother = FALSE)$father, rep(NA_character_, 72))
  expect_identical(
    kinships(renamed("famid", "id", "Father no", "ID of mother", "sex")),
    kinships(people)
  )
  spouses <- data.frame(famid = rep(1:9, each = 3), id = 1:3, spouse = c(2, 1, 0), mo = c(0, 0, 2))
  expect_identical(nrow(relative_pairs(spouses)), 27L)
  set.seed(2)
  for (k in 1:20) {
    counts <- replicate(6, rpois(72, runif(1, 0.2, 3)))
    expect_identical(nrow(relative_pairs(data.frame(people[c(1, 2, 5)], counts))), 396L)
  }
})

test_that("advice does not name the function that was called", {
  for (people in list(data.frame(a = 1), data.frame(famid = 1, sex = 0:1))) {
    expect_false(grepl("_pedigree", tryCatch(as_pedigree(people), error = conditionMessage)))
  }
  expect_refusal(relative_pairs(data.frame(a = 1)), "`famid = ` in as_pedigree")
})

test_that("family 0 is no family, and families join where a parent is filed elsewhere", {
  people <- data.frame(
    famid = c("A", "A", "B", "C", "D"),
    id = c("pa", "ma", "kid", "sib", "other"),
    father = c(0, 0, "pa", "pa", 0),
    mother = c(0, 0, "ma", "ma", 0)
  )
  expect_message(joined <- as_pedigree(people), "Joined 3 families \\(A, B and C\\) into 1")
  expect_identical(joined$famid, c("A", "A", "A", "A", "D"))
  expect_identical(joined$filed_famid, people$famid)
  expect_identical(relative_pairs(joined), suppressMessages(relative_pairs(people[5:1, ])))
  expect_identical(sort(kinships(people)), c(0, rep(0.25, 5)))
  expect_identical(kinships(replace(people, "famid", 0)), kinships(people))
  expect_identical(nrow(relative_pairs(data.frame(famid = 0, id = 1:3))), 0L)
  people$id[5] <- "kid"
  expect_identical(pedigree_of(people)$famid, people$famid)
})

test_that("genotypes filed under their own families follow people who were joined", {
  people <- seeded(as.data.frame(simulate_association(40)))
  for (role in c("id", "father", "mother")) {
    people[[role]] <- ifelse(is.na(people[[role]]), "0", paste0(people$famid, "p", people[[role]]))
  }
  people$ill <- as.integer(people$trait1 > 1)
  file <- saved(with(people, paste(id, id, father, mother, sex, ill + 1, marker)), ".ped")
  scan <- quietly(association_scan(read_pedigree(file), "affected", file, "tdt"))
  expect_close(scan$statistic, tdt_test(people, "ill", "marker")$statistic)
})

test_that("free text beside parent ids refuses nothing, and links nobody wrongly", {
  people <- data.frame(
    famid = c(1, 1, 1, 2, 2, 2),
    id = 1:6,
    father = c(0, 0, 1, 0, 0, 0),
    mother = c(0, 0, 2, 0, 0, 0),
    relation = c("father", "mother; child", "child", "mother", "child", "unrel")
  )
  expect_identical(kinships(people), c(0, 0.25, 0.25, 0, 0, 0))
  expect_identical(nrow(pedigree_of(people[4:6, ])), 3L)
  people$relation[5] <- "proband"
  expect_caution(pedigree <- as_pedigree(people), "\"unrel\", which is not a known word")
  expect_identical(relative_pairs(pedigree)$kinship[4:6], c(0.25, NA, NA))
  people$relation[6] <- "mother"
  expect_caution(as_pedigree(people), "count as unrelated")
})

test_that("sibships say what children with an unknown parent are, and keep saying it", {
  people <- data.frame(famid = c(1, 1, 1, 2, 2), id = 1:5, father = 0, mother = c(0, 1, 1, 0, 0))
  expect_identical(kinships(people), c(0.25, 0.25, 0.125, 0))
  expect_identical(kinships(people, sibships = "full"), c(0.25, 0.25, 0.25, 0))
  expect_identical(kinships(people, sibships = "family"), rep(0.25, 4))
  written <- lapply(pedigree_of(people[5:1, 1:2], sibships = "family"), identity)
  expect_identical(relative_pairs(list2DF(written))$sibling, rep(1, 4))
  expect_refusal(as_pedigree(people, sibships = "all"), "`sibships` must be")
})

test_that("zygosity is read in any usual spelling, and doubts are told", {
  twins <- function(zyg, sex = "F", ...) {
    data.frame(pair = rep(seq_along(zyg), each = 2), zyg = rep(zyg, each = 2), sex, ...)
  }
  identical <- c("MZ", "mzf", "MZ male", "Monozygotic", "identical twins")
  fraternal <- c("DZ", "dzos", "OS", "DOS", "SS-DZ", "dizygotic", "Fraternal", "non-identical")
  expect_identical(
    kinships(twins(c(identical, fraternal)), sex = FALSE),
    rep(c(0.5, 0.25), c(5, 8))
  )
  expect_caution(as_pedigree(twins(c("MZ", "?"))), "unknown zygosity")
  expect_caution(unlike <- as_pedigree(twins("MZ", c("F", "M"))), "twin of the other sex")
  expect_identical(relative_pairs(unlike)$kinship, 0.25)
  expect_refusal(as_pedigree(twins(c("MZ", "DZ", "ZM"))), "\"ZM\" \\(row 5\\)")
  expect_refusal(as_pedigree(twins(1:2), zygosity = "zyg"), "does not say who is identical")
  coded <- twins(rep(2:1, each = 6), c(rep("F", 12), rep(c("F", "M", "M", "M"), 3)))
  expect_identical(kinships(coded, zygosity = "zyg"), rep(c(0.5, 0.25), each = 6))
  variants <- data.frame(famid = 1, zygosity = c("het", "hom"))
  expect_refusal(relative_pairs(variants, "sibling"), "family ids alone")
})

test_that("twins are found among their relatives", {
  people <- data.frame(famid = 1, id = 1:3, zyg = c("MZ", "MZ", NA))
  expect_identical(kinships(people), c(0.5, NA, NA))
  expect_match(printed(summary(pedigree_of(people))), "described by zygosity .* Twins: 0 DZ, 2 MZ")
  expect_refusal(relative_pairs(people, "sibling"), "not twins: person 3")
  expect_identical(kinships(people, sibships = "family"), c(0.5, 0.25, 0.25))
  whole <- data.frame(
    famid = 1,
    id = 1:4,
    father = c(0, 0, 1, 1),
    mother = c(0, 0, 2, 2),
    zyg = "MZ"
  )
  expect_caution(pedigree <- as_pedigree(whole), "not taken for a twin")
  expect_identical(relative_pairs(pedigree)$kinship, c(0, rep(0.25, 4), 0.5))
})

test_that("the twins of mets become pedigrees in one call", {
  for (name in c("twinbmi", "twinstut", "prt")) {
    twins <- package_data(name, "mets")
    pair <- twins$tvparnr %||% twins$id
    complete <- toupper(twins$zyg[duplicated(pair)]) == "MZ"
    expect_identical(c(table(kinships(twins))), c(`0.25` = sum(!complete), `0.5` = sum(complete)))
  }
})

test_that("a row for each pair becomes a row for each twin", {
  wide <- data.frame(
    pair = c("a", "b"),
    zyg = c("MZ", "DZ"),
    age = 30:31,
    1:2,
    3:4,
    "F",
    c("F", "M")
  )
  styles <- list(
    c("weight1", "weight2", "sex1", "sex2"),
    c("weight_T1", "weight_T2", "sex_T1", "sex_T2"),
    c("twin1_weight", "twin2_weight", "twin1_sex", "twin2_sex"),
    c("weight.a", "weight.b", "sex.a", "sex.b")
  )
  for (style in styles) {
    names(wide)[4:7] <- style
    file <- tempfile(fileext = ".csv")
    write.csv(wide, file, row.names = FALSE)
    for (long in list(pedigree_of(wide), suppressMessages(read_pedigree(file)))) {
      expect_identical(long$weight, c(1L, 3L, 2L, 4L))
      expect_identical(long$age, c(30L, 30L, 31L, 31L))
      expect_identical(as.integer(long$sex), c(2L, 2L, 2L, 1L))
      expect_identical(relative_pairs(long)$kinship, c(0.5, 0.25))
    }
  }
  expect_refusal(relative_pairs(wide), "a row for each pair of twins")
  names(wide)[1] <- "famid"
  expect_caution(as_pedigree(wide[-2]), "Each row is taken for one person")
  expect_identical(kinships(wide[-2], sibships = "family"), c(0.25, 0.25))
  expect_identical(nrow(pedigree_of(wide, zygosity = FALSE)), 2L)
  expect_identical(nrow(pedigree_of(wide[c(1, 1, 2, 2), c(1, 2, 4, 5)])), 4L)
})

test_that("a row for each family becomes a row for each member", {
  trios <- data.frame(
    probandID = c("a", "b"),
    fatherID = "f",
    motherID = c("m", "n"),
    sibID = c("s", NA),
    age = 7:8
  )
  people <- pedigree_of(trios)
  expect_identical(people$id, c("a", "f", "m", "s", "b", "n"))
  expect_identical(people$mother, c("m", NA, NA, "m", "n", NA))
  expect_identical(people$age, c(7L, NA, NA, NA, 8L, NA))
  expect_identical(people$proband, !is.na(people$age))
})

test_that("the pedigrees of kinship2, pedtools and Pedixplorer are read from their fields", {
  id <- c("pa", "ma", "a", "b", "c")
  index <- list(c(0L, 0L, 1L, 1L, 1L), c(0L, 0L, 2L, 2L, 2L))
  sex <- factor(c(1, 2, 2, 2, 3), 1:4, c("male", "female", "unknown", "terminated"))
  code <- factor(1:2, 1:4, c("MZ twin", "DZ twin", "UZ twin", "spouse"))
  check <- function(x, twins = 0.5) {
    people <- pedigree_of(x)
    expect_identical(people$father[1:5], c(NA, NA, "pa", "pa", "pa"))
    expect_identical(as.integer(people$sex)[1:5], c(1L, 2L, 2L, 2L, NA))
    expect_identical(relative_pairs(people, "sibling")$kinship[1:3], c(twins, 0.25, 0.25))
    people
  }
  kinship2 <- list(
    id = id,
    findex = index[[1]],
    mindex = index[[2]],
    sex = sex,
    status = c(1, 0, 0, 0, 0)
  )
  kinship2$affected <- cbind(gout = c(0, 0, 1, 1, NA), asthma = 0)
  kinship2$relation <- data.frame(indx1 = 3:4, indx2 = 4:5, code)
  people <- check(structure(kinship2, class = "pedigree"))
  expect_identical(c(people$gout, people$deceased), c(kinship2$affected[, 1], kinship2$status))
  listed <- check(structure(c(kinship2, list(famid = rep(7, 5))), class = "pedigreeList"))
  expect_identical(listed$famid, rep("7", 5))
  expect_refusal(as_pedigree(structure(kinship2[-2], class = "pedigree")), "lacks `findex`")

  marker <- structure(
    cbind(c(1, 1, 1, 0, 2), c(2, 2, 1, 0, 2)),
    alleles = c("C", "T"),
    name = "rs1"
  )
  ped <- list(ID = id, FIDX = index[[1]], MIDX = index[[2]], SEX = c(1, 2, 2, 2, 0), FAMID = "")
  ped <- structure(c(ped, list(MARKERS = list(marker))), class = "ped")
  expect_identical(check(ped, 0.25)$rs1, c("C/T", "C/T", "C/C", NA, "T/T"))
  expect_identical(unique(check(list(x = ped, y = ped), 0.25)$famid), c("x", "y"))
  alone <- structure(
    list(ID = "z", FIDX = 0L, MIDX = 0L, SEX = 1L, FAMID = "_comp2"),
    class = c("singleton", "ped")
  )
  expect_identical(check(list(x = ped, y = list(ped, alone)), 0.25)$famid, rep(c("x", "y"), 5:6))
  parts <- Map(replace, list(ped, alone), "FAMID", c("B_comp1", "B_comp2"))
  expect_identical(check(list(ped, parts), 0.25)$famid, rep(c("1", "B"), 5:6))

  object <- function(class, ...) {
    asS4(structure(list(), ..., class = structure(class, package = "Pedixplorer")))
  }
  parents <- lapply(index, function(rows) c(NA, id)[rows + 1])
  people <- check(object(
    "Pedigree",
    ped = object(
      "Ped",
      id = id,
      dadid = parents[[1]],
      momid = parents[[2]],
      sex = sex,
      famid = rep(NA, 5),
      affected = id == "a"
    ),
    rel = object("Rel", id1 = c("a", "b"), id2 = c("b", "c"), code = code)
  ))
  expect_identical(people$affected, id == "a")
})

test_that("a pedigree of a later format is refused", {
  later <- structure(concordance_study, kin_format = 99L)
  expect_refusal(relative_pairs(later), "format version 99")
})

test_that("samples are matched under the family id that they were filed under", {
  for (famid in list(c("A", "A", "B"), 0)) {
    people <- data.frame(famid, id = c("p", "m", "k"), father = c(0, 0, "p"), mother = c(0, 0, "m"))
    samples <- list2DF(named_samples(paste(famid, people$id, sep = "_")))
    expect_identical(match_people(as_study(pedigree_of(people)), samples), 3:1)
  }
})

test_that("a family whose words of relation are not used keeps its proband", {
  people <- data.frame(famid = c(1, 1, 1, 2, 2), id = 1:5, father = 0, mother = 0)
  people$relation <- c("proband", "mother", "brother", "proband", "seen at the clinic")
  for (table in list(people, transform(people, proband = id %in% c(1, 4)))) {
    pedigree <- quietly(as_pedigree(table))
    expect_identical(pedigree$id[pedigree$proband %in% TRUE], c("1", "4"))
  }
})
