#!/bin/sh
# Measures the lines of R and of Rust that the tests run. The lines never run are left in
# .build/coverage/unrun-*.txt.
set -eu
work="$(pwd)/.build/coverage"
llvm="$(rustc --print sysroot)/lib/rustlib/$(rustc -vV | sed -n 's/^host: //p')/bin"
[ -x "$llvm/llvm-cov" ] || rustup component add llvm-tools
rm -rf "$work/profiles" "$work/library" src/*.o src/*.so
mkdir -p "$work/profiles"

export CARGO_TARGET_DIR="$work/target" KINSTAT_TARGET_DIR="$work/target"
export CARGO_PROFILE_RELEASE_LTO=off RUSTFLAGS="-C instrument-coverage"
export LLVM_PROFILE_FILE="$work/profiles/%m.profraw"
# R links the library, so it must be told to keep the code that writes the counts.
echo "LDFLAGS += -Wl,-u,__llvm_profile_runtime" >"$work/Makevars"
R_MAKEVARS_USER="$work/Makevars" NOT_CRAN=true Rscript -e '
  work <- commandArgs(TRUE)
  found <- covr::package_coverage(install_path = file.path(work, "library"), clean = FALSE,
                                  line_exclusions = "R/extendr-wrappers.R")
  unrun <- subset(covr::tally_coverage(found), value == 0)
  writeLines(paste0(unrun$filename, ":", unrun$line), file.path(work, "unrun-r.txt"))
  cat(sprintf("R: %.1f%% of lines\n", covr::percent_coverage(found)))
' "$work"
rm -f src/*.o src/*.so src/*.gc[dno]*

tests=$(cargo test --manifest-path src/rust/Cargo.toml --locked --package kinstat-core 2>&1 |
  sed -n 's/^ *Running .*(\(.*\))$/--object=\1/p')
"$llvm/llvm-profdata" merge --sparse "$work"/profiles/*.profraw -o "$work/merged"
summarise() {
  # shellcheck disable=SC2086
  "$llvm/llvm-cov" "$@" --instr-profile="$work/merged" "$work/library/kinstat/libs/kinstat.so" \
    $tests --ignore-filename-regex='\.cargo|\.rustup|/rustc/|/tests/'
}
summarise show | grep -E '^ +[0-9]+\| +0\||\.rs:$' >"$work/unrun-rust.txt"
summarise report | awk '/^TOTAL/ { print "Rust: " $10 " of lines" }'
