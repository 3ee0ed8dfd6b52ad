#!/bin/sh
# Runs R CMD check --as-cran on the tarball, offline, and accepts nothing beyond "new submission"
# and the note on the installed size. Then runs the README's example on what the check installed.
set -eu
root=$(pwd)
work="$root/.build/check"
rm -rf "$work"
mkdir -p "$work/repository/src/contrib"
: >"$work/repository/src/contrib/PACKAGES"
echo "options(repos = c(CRAN = 'file://$work/repository'))" >"$work/profile"
cd "$work"
unset CARGO_TARGET_DIR KINSTAT_TARGET_DIR KINSTAT_REFERENCE
R_PROFILE_USER="$work/profile" _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false \
  R CMD check --as-cran --no-manual "$root"/kinstat_*.tar.gz
log=kinstat.Rcheck/00check.log
incoming=$(sed -n '/^\* checking CRAN incoming/,/^\* /p' "$log" | grep -vE '^(\* |Maintainer:|New submission|$)' || true)
others=$(grep -E '(NOTE|WARNING|ERROR)$' "$log" | grep -vE '^(Status:|\* checking (CRAN incoming|installed package size))' || true)
if [ -n "$incoming$others" ]; then
  printf 'R CMD check found:\n%s\n%s\n' "$incoming" "$others" >&2
  exit 1
fi
R_LIBS="$work/kinstat.Rcheck${R_LIBS:+:$R_LIBS}" Rscript "$root/tools/readme.R" "$root/README.md"
