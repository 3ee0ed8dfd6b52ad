#!/bin/sh
# Builds the static library into the folder given first; the rest goes to cargo.
# A release tarball carries its crates, and is built offline without touching the home folder.
set -e
target_dir=$1
shift
PATH="${PATH}:${HOME}/.cargo/bin"
cd rust
if [ -f vendor.tar.xz ]; then
  tar -xf vendor.tar.xz
  CARGO_HOME="$(pwd)/.cargo-home"
  export CARGO_HOME
  mkdir -p "${CARGO_HOME}"
  cp vendor-config.toml "${CARGO_HOME}/config.toml"
  set -- --offline "$@"
fi
cargo build --release --locked --jobs 2 --package kinstat --target-dir "${target_dir}" "$@"
rm -rf vendor .cargo-home
