#!/bin/sh
# Builds the crates with the oldest Rust that the package claims, in .build/oldest-rust.
# That version comes from conda-forge or from rustup; where neither has it, this says so and passes.
set -eu
cd "$(dirname "$0")/.."
version=$(sed -n 's/^rust-version = "\(.*\)"$/\1/p' src/rust/Cargo.toml)
work="$(pwd)/.build/oldest-rust"
conda="$work/$version"

if ! grep -qF "rustc (>= $version)" DESCRIPTION || ! grep -qF "Rust $version " README.md; then
  echo "DESCRIPTION and README.md must ask for Rust $version, as src/rust/Cargo.toml does." >&2
  exit 1
fi

has() { command -v "$1" >/dev/null 2>&1; }

if [ -x "$conda/bin/cargo" ] || { has micromamba &&
  micromamba create --yes --quiet --prefix "$conda" --channel conda-forge "rust=$version.0"; }; then
  tools="$conda/bin"
elif has rustup && rustup toolchain install --no-self-update --profile minimal "$version.0"; then
  tools=$(dirname "$(rustup which --toolchain "$version.0" cargo)")
else
  echo "NOT TESTED with Rust $version: neither micromamba nor rustup could install it." >&2
  exit 0
fi

# Optimising would show nothing more, and take several times as long.
RUSTC="$tools/rustc" CARGO_PROFILE_DEV_OPT_LEVEL=0 CARGO_INCREMENTAL=0 "$tools/cargo" build \
  --manifest-path src/rust/Cargo.toml --target-dir "$work/target" --locked --workspace \
  --all-targets
echo "Built with $("$tools/rustc" --version)."
