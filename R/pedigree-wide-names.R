# Whose each column is, by its name, in a table with a row for each pair of twins.

# The `stem`, `number` and `style` of names such as bmi1, bmi_T2, bmi.a or twin1_bmi, and NA for
# others. `is_worded` says that the name calls its number a twin's.
numbered_columns <- function(names) {
  names <- trim_space(names)
  word <- "(?i:twin|tw|t)[._ ]?"
  ordered <- sub(paste0("^", word, "([0-9])[._ ](.+)$"), "\\2_twin\\1", names, perl = TRUE)
  for (k in 1:3) {
    ordered <- sub(paste0("[._ ]", letters[k], "$"), paste0("_", k), ordered, ignore.case = TRUE)
  }
  pattern <- paste0("^(.+?)([._ ]", word, "|(?<=[a-z])T|[._ ])?([0-9])$")
  ordered[!grepl(pattern, ordered, perl = TRUE)] <- NA
  part <- function(k) sub(pattern, paste0("\\", k), ordered, perl = TRUE)
  list(
    stem = part(1),
    style = part(2),
    number = part(3),
    is_worded = grepl("[tT]", part(2)) | tolower(part(1)) %in% "twin"
  )
}

# umx calls siblings T3, or Ta and Ts.
relative_words <- c(
  sibling = "sib(?:ling)?[0-9a-c]?|(?:twin|tw|t)[3-9]|t[as]",
  brother = "brother[0-9]?",
  sister = "sister[0-9]?",
  father = "father|dad|fa",
  mother = "mother|m[ou]m|mo"
)

# The `column` (a number), `stem` and `member` of each name that is one of the `stems` with a word
# for a relative before or after it.
relative_columns <- function(names, stems) {
  # `wts` is not the `w` of sibling Ts.
  marks_t <- grepl("(^|[._ ])[tT][._ ]?[as3-9]([._ ]|$)|T[as3-9]$", names)
  names <- simplified_name(names)
  bare <- simplified_name(stems)
  # Twin1 and Father name a person and no trait.
  bare[bare == "twin"] <- ""
  # A word is 2 to 8 letters long, and the longest stem wins.
  splits <- lapply(2:8, function(size) {
    cut <- nchar(names) - size
    list(
      column = rep(seq_along(names), 2),
      stem = c(substr(names, 1, cut), substring(names, size + 1)),
      member = c(substring(names, cut + 1), substr(names, 1, size))
    )
  })
  found <- do.call(bind_rows, splits)
  found$stem <- stems[match(found$stem, bare)]
  found <- take_rows(found, !is.na(found$stem))
  is_marked <- !grepl("^t.$", found$member) | marks_t[found$column]
  found <- take_rows(found, !is.na(relative_role(found$member)) & is_marked)
  # Alone, `mo` may well be a month.
  is_sure <- !found$member %in% c("fa", "mo") | all(c("fa", "mo") %in% found$member)
  found <- take_rows(found, is_sure & !duplicated(found$column))
  take_rows(found, order(found$column))
}

relative_role <- function(member) {
  role <- rep(NA_character_, length(member))
  for (name in names(relative_words)) {
    role[grepl(paste0("^(?:", relative_words[[name]], ")$"), member, perl = TRUE)] <- name
  }
  role
}

# The table `columns`, of a `column`'s number, its `stem` and its `member` ("1", "2" or a word for a
# relative), and the `strays`: columns that are numbered as the twins' are, but have no pair.
wide_columns <- function(names) {
  numbered <- numbered_columns(names)
  stems_of <- function(chosen) numbered$stem[which(chosen)]
  paired <- intersect(stems_of(numbered$number == "1"), stems_of(numbered$number == "2"))
  # item1, item2 and item3 are not twins, and nor are the waves T0, T1 and T2.
  further <- numbered$number == "0" | numbered$number > "2" & !numbered$is_worded
  stems <- setdiff(paired, stems_of(further))
  if (length(stems) == 0) {
    return(NULL)
  }
  first <- function(number) {
    own <- which(numbered$number == number)
    own[match(stems, numbered$stem[own])]
  }
  twins <- list2DF(list(
    column = c(first("1"), first("2")),
    stem = rep(stems, 2),
    member = rep(c("1", "2"), each = length(stems))
  ))
  # The twins may have one column for both, such as `age`, and a sibling `age_sib`.
  plain <- names[is.na(numbered$stem) & nzchar(simplified_name(names))]
  # Only siblings may have a trait, as iq_sib1 and iq_sib2 do beside bmi_T1 and bmi_T2.
  sibling <- "[._ ]?(sib(ling)?|brother|sister)$"
  of_siblings <- grepl(paste0(".", sibling), stems, ignore.case = TRUE)
  theirs <- sub(sibling, "", stems[of_siblings], ignore.case = TRUE)
  relatives <- relative_columns(names, unique(c(stems, theirs, plain, "sex", "id")))
  are_worded <- any(numbered$is_worded[first("1")] & !of_siblings)
  present <- relatives$member[relatives$stem %in% c(stems, if (are_worded) theirs)]
  relatives <- take_rows(relatives, relatives$member %in% present)
  # bmi_sib1 and bmi_sib2 are not a pair if bmi_T1 and bmi_T2 are.
  twins <- take_rows(twins, !twins$stem %in% twins$stem[twins$column %in% relatives$column])
  columns <- bind_rows(twins, relatives)
  has_style <- numbered$style %in% numbered$style[twins$column]
  is_alike <- has_style & (numbered$is_worded | numbered$stem %in% paired)
  list(columns = columns, strays = setdiff(which(is_alike), columns$column))
}
