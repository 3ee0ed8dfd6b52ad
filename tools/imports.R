# Checks the imports of the Rust code: none goes up to a parent's mod.rs, none in a circle, and none
# against the order of the core's layers.

layers <- list(
  "error",
  "runtime",
  "numeric",
  c("pedigree", "genotypes"),
  "estimation",
  "liability",
  c(
    "concordance",
    "gee",
    "glmm",
    "onset",
    "heritability",
    "penetrance",
    "register",
    "risk",
    "siblings",
    "association"
  )
)

module_of <- function(file) setdiff(strsplit(sub("[.]rs$", "", file), "/")[[1]], c("mod", "lib"))

# Every path that starts with crate or super, outside tests and comments, with braces opened.
paths_in <- function(file) {
  lines <- readLines(file)
  lines <- lines[cumsum(lines == "mod tests {") == 0]
  code <- paste(gsub("//.*|pub\\(in [^)]*", "", lines), collapse = " ")
  pattern <- "\\b((crate|super)::)+(\\w+::)*(\\w+|\\{[^;]*?\\}(?=;))"
  paths <- regmatches(code, gregexpr(pattern, code, perl = TRUE))[[1]]
  items <- strsplit(gsub("^[^{]*\\{|[{} ]", "", paths), ",")
  opened <- ifelse(
    grepl("{", paths, fixed = TRUE),
    Map(paste0, sub("\\{.*", "", paths), items),
    paths
  )
  strsplit(as.character(unlist(opened)), "::")
}

# Each import as the two modules, of one parent, in which it starts and ends. `to` is NA for one
# that goes upward.
imports_in <- function(root) {
  files <- list.files(root, "[.]rs$", recursive = TRUE)
  known <- vapply(files, function(file) paste(module_of(file), collapse = "/"), "")
  rows <- lapply(files, function(file) {
    own <- module_of(file)
    lapply(paths_in(file.path(root, file)), function(path) {
      start <- if (path[1] == "super") utils::head(own, -sum(path == "super"))
      target <- c(start, setdiff(path, c("crate", "super")))
      while (!paste(target, collapse = "/") %in% known) {
        target <- utils::head(target, -1)
      }
      depth <- sum(cumprod(own[seq_along(target)] == target) %in% 1) + 1
      name <- function(module) if (depth <= length(module)) paste(module[1:depth], collapse = "/")
      if (depth <= length(own)) data.frame(file, from = name(own), to = c(name(target), NA)[1])
    })
  })
  unique(do.call(rbind, unlist(rows, recursive = FALSE)))
}

# What is left once modules that import nothing, or that nothing imports, are taken away.
in_circles <- function(imports) {
  kept <- imports$to %in% imports$from & imports$from %in% imports$to
  if (all(kept)) imports else in_circles(imports[kept, ])
}

faults <- NULL
for (crate in c("core", "bindings")) {
  imports <- imports_in(file.path("src/rust", crate, "src"))
  layer <- function(module) rep(seq_along(layers), lengths(layers))[match(module, unlist(layers))]
  is_inverted <- crate == "core" &
    !grepl("/", imports$from) &
    !(layer(imports$from) > layer(imports$to)) %in% TRUE
  describe <- function(rows, fault) sprintf("%s: %s %s", crate, rows$file, fault)
  circles <- in_circles(imports)
  faults <- c(
    faults,
    describe(imports[is.na(imports$to), ], "imports from a parent"),
    describe(circles, paste("is in a circle through", circles$to)),
    describe(imports[is_inverted & !is.na(imports$to), ], "imports from a layer that is not below")
  )
}
writeLines(faults)
quit(status = as.integer(length(faults) > 0))
