#!/bin/sh
# Builds the release tarball, with the crates inside so that it installs without a network.
set -eu
root=$(pwd)
stage="$root/.build/dist"
rm -rf "$stage"
mkdir -p "$stage/kinstat"
tar -cf - --exclude=./.build --exclude=./.git --exclude=target --exclude='*.o' --exclude='*.so' \
  --exclude='*.tar.gz' . | tar -xf - -C "$stage/kinstat"
cd "$stage/kinstat/src/rust"
cargo vendor --locked --quiet vendor >/dev/null
tar -cf - vendor | xz -6 >vendor.tar.xz
rm -rf vendor
cd "$stage"
KINSTAT_TARGET_DIR="$root/.build/target-dist" R CMD build kinstat
size=$(cat kinstat_*.tar.gz | wc -c)
if [ "$size" -ge 5000000 ]; then
  echo "The tarball has $size bytes; the limit is 5 MB." >&2
  exit 1
fi
mv kinstat_*.tar.gz "$root"
echo "The tarball has $size bytes."
