# Builds the website into .build/site, without a network.
options(pkgdown.internet = FALSE)
pkgdown::build_site(install = FALSE, new_process = FALSE)

# The README links to the pages of docs/, which pkgdown does not take.
site <- pkgdown::as_pkgdown()
dir.create(file.path(site$dst_path, "docs"), showWarnings = FALSE)
for (page in list.files("docs", "[.]md$", full.names = TRUE)) {
  text <- gsub("\\(([a-z-]+)[.]md([#)])", "(\\1.html\\2", readLines(page))
  body <- system2("pandoc", c("--from=gfm", "--to=html"), input = text[-1], stdout = TRUE)
  body <- gsub("<table>", "<table class=\"table\">", paste(body, collapse = "\n"), fixed = TRUE)
  content <- list(pagetitle = sub("^# ", "", text[1]), body = body)
  pkgdown::render_page(site, "title-body", content, sub("[.]md$", ".html", page))
}
