#!/bin/sh
# Runs the R tests on current R with current peers, from conda-forge, in .build/current.
# A distribution's old packages can hide what users would meet.
set -eu
cd "$(dirname "$0")/.."
work="$(pwd)/.build/current"
packages="r-base=4.5 r-bit64 r-car r-cli r-coin r-data.table r-dplyr r-emmeans r-future r-generics
  r-geepack r-haven r-lme4 r-lmtest r-mets r-multcomp r-mvtnorm r-openmx r-openxlsx r-readxl
  r-sandwich r-survival r-testthat r-tibble r-withr"

if ! command -v micromamba >/dev/null 2>&1; then
  echo "This needs micromamba on the PATH." >&2
  exit 1
fi
if [ "$(cat "$work/packages" 2>/dev/null)" != "$packages" ]; then
  rm -rf "$work"
  mkdir -p "$work/library"
  # shellcheck disable=SC2086
  micromamba create --yes --quiet --prefix "$work/r" --channel conda-forge $packages
  echo "$packages" >"$work/packages"
fi

# Nothing that the other R compiled or installed may be reused.
export PATH="$work/r/bin:$PATH" R_LIBS="$work/library" R_LIBS_USER="$work/library"
KINSTAT_TARGET_DIR="$work/target" R CMD INSTALL --preclean --clean --library="$work/library" .
NOT_CRAN=true Rscript tools/test.R
