#!/bin/sh
# Installs what a make target needs, and only what is missing.
# Usage: setup.sh demo|test|check|site|bench|coverage
set -eu
cd "$(dirname "$0")/.."

case "$1" in
  demo) levels="demo" ;;
  test) levels="demo|test" ;;
  bench) levels="demo|test|bench" ;;
  site) levels="demo|test|check|site" ;;
  coverage) levels="demo|test|coverage" ;;
  *) levels="demo|test|check" ;;
esac

has() { command -v "$1" >/dev/null 2>&1; }

apt_install() {
  as_root=""
  [ "$(id -u)" -eq 0 ] || as_root="sudo"
  echo "Installing: $*"
  $as_root apt-get update -qq
  $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}

# Prints the given column of packages.txt for everything that is needed and absent.
missing() {
  Rscript tools/missing.R "$levels" "$1"
}

if ! has cargo; then
  echo "kinstat needs Rust, and cargo is not on the PATH. Install it with rustup." >&2
  exit 1
fi

if [ "$1" = check ] && ! { cargo fmt --version && cargo clippy --version; } >/dev/null 2>&1; then
  rustup component add rustfmt clippy
fi

if has apt-get; then
  { has Rscript && has cc; } || apt_install r-base-dev
  packages=$(missing 2)
  # shellcheck disable=SC2086
  [ -z "$packages" ] || apt_install $packages || echo "apt-get failed; trying install.packages()."
elif ! has Rscript; then
  echo "kinstat needs R 4.2 or newer, with its tools for building packages." >&2
  exit 1
fi

[ -z "$(missing 1)" ] || Rscript tools/missing.R "$levels" install
absent=$(missing 1)
if [ -n "$absent" ]; then
  echo "Could not install: $absent" | sed 's/bin://g' >&2
  echo "snpStats comes from Bioconductor, and programs from your system. What needs them is skipped." >&2
fi
