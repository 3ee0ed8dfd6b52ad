# Transmissions by parent of origin, as the TDT presents them.

origin_columns <- c(
  "paternal_transmitted",
  "paternal_untransmitted",
  "maternal_transmitted",
  "maternal_untransmitted",
  "origin_z",
  "p_origin"
)

describe_origins <- function(row, on_x) {
  paste0(
    "From fathers: ", row$paternal_transmitted, " transmitted and ", row$paternal_untransmitted,
    " not. From mothers: ", row$maternal_transmitted, " and ", row$maternal_untransmitted, ". ",
    if (on_x) {
      "On X only mothers can be heterozygous, so there is no test of the difference."
    } else if (is.na(row$origin_z)) {
      "Too few couples have one heterozygous parent to test the difference."
    } else {
      sprintf(
        "Their difference, in couples with one heterozygous parent: z = %.2f, p = %s.",
        row$origin_z, format_p(row$p_origin)
      )
    }
  )
}

describe_scanned_origins <- function(scan) {
  tested <- sum(!is.na(scan$p_origin))
  if (tested > 0) {
    top <- which.min(scan$p_origin)
    paste0(
      "Fathers and mothers differ most at ", scan$marker[top], ": `p_origin` is ",
      format_p(scan$p_origin[top]), ", among ", counted(tested, "test"), "."
    )
  }
}
