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
# Unrolling loops of unknown length adds 130 KB and no speed, and R CMD check notes a package over
# 5 MB. These options are LLVM's own, so they are tried before they are relied on.
compact="-C llvm-args=-unroll-runtime=false -C llvm-args=-force-vector-interleave=1"
mkdir -p "${target_dir}"
if echo | rustc ${compact} --crate-type lib --emit obj -o "${target_dir}/probe.o" - 2>/dev/null; then
  RUSTFLAGS="${RUSTFLAGS:-} ${compact}"
  export RUSTFLAGS
fi
cargo build --release --locked --jobs 2 --package kinstat --target-dir "${target_dir}" "$@"
rm -rf vendor .cargo-home
