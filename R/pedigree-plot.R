most_families_by_default <- 50
largest_family_drawn <- 10000

#' Draw families
#'
#' Draws pedigrees in the standard notation. Generations are rows, children hang centred below their
#' parents, and the order within rows is searched for the fewest crossings.
#'
#' @section Notation:
#' * Males are squares, females circles, and people of unknown sex diamonds. A parent who has no row
#'   in the table has a grey, broken outline.
#' * The affected are filled, and `?` marks an unknown status. Several traits share the symbol in
#'   sectors, clockwise from the top.
#' * An arrow and P point to a proband, and the deceased are struck through.
#' * Twins hang from one point, with a bar between them if they are identical, and `?` if their
#'   zygosity is unknown.
#' * Parents with a common ancestor in the pedigree are joined by a double line. Children whose
#'   other parent is unknown hang from the known one, whether or not they are full siblings.
#' * Where lines must cross, one hops over the other. Partners who cannot be neighbours are joined
#'   overhead. Someone is drawn twice, and linked by a broken curve, only if a loop makes their
#'   partner of another generation.
#' * Members with no parent or child in the pedigree are listed below it, in no generation.
#'
#' @section Size and pages:
#' Each page is one panel of the device, so `par(mfrow = )` is kept to, and no setting of [par()] is
#' changed. Labels shrink, and then turn upright, until they fit. If they would be illegible they
#' are left out, and a message gives the width of device that they need.
#'
#' A PNG, JPEG, TIFF or SVG file holds one page. If there are more, a warning says how to keep them:
#' use [pdf()], or a name such as `"families-%02d.png"`.
#'
#' @param x A pedigree from [as_pedigree()] or [read_pedigree()].
#' @param family The ids of the families to draw. By default all, up to the first 50. Each may have
#'   up to 10,000 people.
#' @param affected Names of up to six binary traits. `NULL` takes a column named `affected` or the
#'   like, if there is one, and `FALSE` takes none.
#' @param label Names of the columns to write below each symbol, one to a line; `NULL` for none.
#' @param ... Not used.
#' @param deceased Name of a binary column. `NULL` takes one named `deceased` or `dead`, and `FALSE`
#'   takes none.
#' @param birth_order Name of a column, such as year of birth, that orders siblings from left to
#'   right where no crossing results. By default they go by id.
#' @param col The fill for each trait.
#' @param cex The largest size of the labels.
#' @param main A title for each family, or `""` for none. By default, its id.
#' @param legend Whether to explain the symbols below the families.
#' @param per_page The number of families on a page. By default, as many as stay legible.
#' @param ask Whether to wait before each new page.
#' @return Invisibly, a data frame with a row for each symbol: `famid`, `id`, `page`, `generation`,
#'   its centre `x` and `y` and its `size` in the page's user coordinates, and `copy`, which is
#'   `TRUE` for someone's second symbol.
#' @references Bennett RL, French KS, Resta RG, Austin J (2022). Practice resource-focused revision:
#'   standardized pedigree nomenclature update centered on sex and gender inclusivity. *Journal of
#'   Genetic Counseling* 31, 1238-1248.
#' @examples
#' cousins <- as_pedigree(data.frame(
#'   famid = "A", id = 1:10, sex = c(1, 2, 1, 2, 2, 1, 1, 2, 2, 1),
#'   father = c(0, 0, 1, 0, 1, 0, 3, 6, 7, 7), mother = c(0, 0, 2, 0, 2, 0, 4, 5, 8, 8),
#'   affected = c(NA, 0, 0, 0, 0, 0, 0, 0, 1, 0), proband = 1:10 == 9
#' ))
#' plot(cousins)
#'
#' plot(onset_study, family = 1:4, label = "age")
#' @export
plot.kin_pedigree <- function(
  x,
  family = NULL,
  affected = NULL,
  label = "id",
  ...,
  deceased = NULL,
  birth_order = NULL,
  col = NULL,
  cex = 0.8,
  main = NULL,
  legend = TRUE,
  per_page = NULL,
  ask = grDevices::dev.interactive(orNone = TRUE)
) {
  check_no_dots(...)
  check_number(cex, 0, open = TRUE)
  check_flag(legend)
  check_flag(ask)
  if (!is.null(per_page)) {
    check_count(per_page)
  }
  study <- as_study(x)
  families <- choose_families(study, family)
  check_drawable(study, families)
  marks <- person_marks(study, affected, deceased, label)
  if (is.null(affected) && ncol(marks$status) == 0) {
    point_out_traits(study, attr(x, "kin_columns", exact = TRUE))
  }
  style <- list(col = trait_colours(col, ncol(marks$status)), cex = cex, legend = legend)
  titles <- family_titles(study, families, main)
  drawings <- Map(
    function(drawing, title) c(drawing, list(title = title)),
    lay_out_families(study, families, birth_order),
    titles
  )
  shown <- draw_pages(drawings, marks, style, per_page, ask)
  invisible(list2DF(c(
    list(
      famid = as.character(study$famid[study$links$family[shown$person]]),
      id = as.character(study$id[shown$person])
    ),
    shown[-1]
  )))
}

choose_families <- function(study, family) {
  in_order <- unique(study$links$family[study$person])
  if (is.null(family)) {
    if (length(in_order) > most_families_by_default) {
      inform(
        "Drawing the first ", most_families_by_default, " of ", big_number(length(in_order)),
        " families. Choose any with `family`."
      )
    }
    return(utils::head(in_order, most_families_by_default))
  }
  if (!is.atomic(family) || length(family) == 0) {
    refuse_argument(family, "family", "the ids of families")
  }
  family <- as.character(clean_ids(family, "family"))
  found <- match(family, study$famid)
  # A family that was joined to another is still found under the id that it had.
  filed <- family_of_rows(study, match(family, study$filed_famid))
  found[is.na(found)] <- filed[is.na(found)]
  if (anyNA(found)) {
    abort(
      "There is no family ", listing(quoted(family[is.na(found)]), last = "or"), ". The families ",
      "are ", listing(quoted(study$famid[in_order])), "."
    )
  }
  unique(found)
}

check_drawable <- function(study, families) {
  large <- families[tabulate(study$links$family)[families] > largest_family_drawn]
  if (length(large) > 0) {
    abort(
      "Drawing is limited to families of ", big_number(largest_family_drawn), " people, which ",
      "rules out ", name_families(study$famid[large]), ". Draw some of the rows, or other families."
    )
  }
}

family_titles <- function(study, families, main) {
  if (is.null(main)) {
    return(paste("Family", study$famid[families]))
  }
  if (!is.character(main) || anyNA(main) || !length(main) %in% c(1, length(families))) {
    refuse_argument(main, "main", "one title, or one for each family")
  }
  rep_len(main, length(families))
}

# Dark and light in turn, so that neighbouring sectors differ in grey too.
trait_colours <- function(col, traits) {
  if (is.null(col)) {
    return(c("grey15", "#E69F00", "#0072B2", "#F0E442", "#009E73", "#CC79A7")[seq_len(traits)])
  }
  if (length(col) < traits || inherits(try(grDevices::col2rgb(col), silent = TRUE), "try-error")) {
    refuse_argument(col, "col", "a colour for each trait")
  }
  col[seq_len(traits)]
}

# What each person's symbol shows. `status` has a column for each trait.
person_marks <- function(study, affected, deceased, label) {
  data <- study$data
  binary <- function(name) as_binary(check_plain_column(data[[name]], name), name)[study$row]
  traits <- marked_columns(data, affected, is_status_name(names(data)), "affected")
  if (length(traits) > 6) {
    refuse_argument(traits, "affected", "at most six traits")
  }
  dead <- simplified_name(names(data)) %in% c("deceased", "dead")
  dead <- marked_columns(data, deceased, dead, "deceased")
  if (length(dead) > 1) {
    refuse_argument(dead, "deceased", "one column")
  }
  people <- length(study$row)
  zygosity <- if ("zygosity" %in% names(study$columns)) data[[study$columns[["zygosity"]]]]
  list(
    sex = drawn_sex(study),
    listed = !is.na(study$row),
    status = matrix(
      as.logical(unlist(lapply(traits, binary))),
      people,
      dimnames = list(NULL, traits)
    ),
    deceased = if (length(dead) == 1) binary(dead) %in% TRUE else logical(people),
    proband = (study$proband %||% NA)[study$row] %in% TRUE,
    twin_set = study$links$twin_set,
    unsure_twin = zygosity_words(zygosity %||% NA)[study$row] %in% "unsure",
    label = person_labels(study, label)
  )
}

# A drawing with nobody shaded would pass for a healthy family. `sources` are the columns from which
# the pedigree was made.
point_out_traits <- function(study, sources) {
  others <- setdiff(names(study$data), c(study$columns, sources, "filed_famid", "twin_birth"))
  design <- c(twin_number_names, "deceased", "dead", "target", "ashkn")
  others <- others[!is_known_name(others) & !simplified_name(others) %in% design]
  others <- others[order(!is_status_name(others) & !endsWith(others, "_affected"))]
  is_trait <- function(x) is.atomic(x) && all(c(TRUE, FALSE) %in% try_binary(x))
  found <- Find(function(name) is_trait(study$data[[name]]), utils::head(others, 50))
  if (!is.null(found)) {
    inform("No trait is shaded. Name one, as in `affected = ", quoted(found), "`.")
  }
}

# The columns that the user `named` or else, of the `usual` ones, the first that is binary.
marked_columns <- function(data, named, usual, argument) {
  if (!is.null(named)) {
    return(if (isFALSE(named)) character() else check_columns(data, named, argument))
  }
  usual <- names(data)[usual]
  usual <- usual[order(!startsWith(simplified_name(usual), "aff"))]
  # A bare `status` is as often vital status.
  usual <- usual[simplified_name(usual) != "status"]
  readable <- vapply(data[usual], function(x) !all(is.na(try_binary(x))), NA)
  unreadable <- usual[!readable & !vapply(data[usual], function(x) all(is.na(x)), NA)]
  if (!any(readable) && length(unreadable) > 0) {
    inform(backticked(unreadable[1]), " is not 0/1 or yes/no, and is not shown.")
  }
  utils::head(usual[readable], 1)
}

# A parent whose side the relation words leave open has no sex to show.
drawn_sex <- function(study) {
  recorded <- study$recorded_sex[study$row]
  sex <- ifelse(is.na(recorded), study$sex, recorded)
  if (length(study$unsexed) > 0) {
    open <- study$links$family %in% family_of_rows(study, study$unsexed)
    sex[open & is.na(study$row)] <- NA
  }
  sex
}

person_labels <- function(study, label) {
  if (is.null(label) || isFALSE(label)) {
    return(character(length(study$row)))
  }
  lines <- lapply(check_columns(study$data, label), function(name) {
    x <- unlabel(check_plain_column(study$data[[name]], name))
    if (is.double(x) && !is.object(x)) {
      # Three digits, but never fewer than the whole number has.
      x <- ifelse(abs(x) >= 100, round(x), signif(x, 3))
      x <- ifelse(is.na(x), NA, trimws(formatC(x, format = "fg", digits = 15)))
    }
    text <- as.character(x)[study$row]
    if (name == "id") {
      named <- unlisted_parents(study)
      text[named] <- study$id[named]
    }
    replace(text, is.na(text), "")
  })
  sub("\n+$", "", do.call(paste, c(lines, sep = "\n")))
}

# For each family, the tables `symbols` and `descents` that the core's drawing module describes.
lay_out_families <- function(study, families, birth_order) {
  born <- numeric(length(study$row))
  if (!is.null(birth_order)) {
    values <- unlabel(study$data[[check_column(study$data, birth_order)]])
    values <- if (is.character(values)) as_number(values, birth_order) else xtfrm(values)
    born <- replace(as.double(values)[study$row], is.na(values[study$row]), Inf)
  }
  drawn <- call_rust(
    rs_draw_pedigree,
    list(
      links = study$links,
      families = families,
      birth_order = born,
      twin_birth = study$twin_birth,
      probands = (study$proband %||% NA)[study$row],
      hidden = seq_along(study$row) %in% study$implied$couple
    ),
    label = "Arranging families"
  )
  as_table <- function(values, names) {
    list2DF(split(values, factor(rep_len(names, length(values)), names)))
  }
  symbols <- as_table(drawn$symbols, c("person", "row", "descent", "copy", "x", "stem"))
  descents <- as_table(
    drawn$descents,
    c("left", "right", "arch", "related", "lane", "lanes", "drop")
  )
  family <- factor(study$links$family[symbols$person], families)
  Map(
    function(own, lines) {
      symbols <- take_rows(symbols, own)
      descents <- take_rows(descents, lines)
      symbols$descent <- match(symbols$descent, lines)
      descents[c("left", "right")] <- lapply(descents[c("left", "right")], match, own)
      symbols$linked <- !is.na(symbols$descent) |
        seq_along(own) %in% c(descents$left, descents$right)
      list(
        symbols = symbols,
        descents = descents,
        width = max(symbols$x),
        rows = max(symbols$row),
        generations = max(0, symbols$row[symbols$linked])
      )
    },
    split(seq_along(family), family),
    split(seq_len(nrow(descents)), family[descents$left])
  )
}
