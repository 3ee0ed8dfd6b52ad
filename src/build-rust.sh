#!/bin/sh
# Builds the static library into the folder given first; the rest goes to cargo.
# A release tarball carries its crates, and is built offline without touching the home folder.
set -e
target_dir=$1
shift
# The places in which tools/check-rust.R looks. On Windows, R's HOME is not the user's profile.
for folder in "${CARGO_HOME:-}" "${HOME}/.cargo" "${USERPROFILE:+${USERPROFILE}/.cargo}"; do
  [ -n "${folder}" ] || continue
  PATH="${PATH}:$(cygpath -u "${folder}" 2>/dev/null || echo "${folder}")/bin"
done
cd rust
if [ -f vendor.tar.xz ]; then
  tar -xf vendor.tar.xz
  CARGO_HOME="$(pwd)/.cargo-home"
  export CARGO_HOME
  mkdir -p "${CARGO_HOME}"
  cp vendor-config.toml "${CARGO_HOME}/config.toml"
  set -- --offline "$@"
fi
cargo build --release --locked --jobs 2 --package kinstat-bindings --target-dir "${target_dir}" "$@"
rm -rf vendor .cargo-home
