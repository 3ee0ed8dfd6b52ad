#!/bin/sh
# Builds the release tarball, with the crates inside so that it installs without a network.
set -eu
root=$(pwd)
stage="$root/.build/dist"
rm -rf "$stage"
mkdir -p "$stage/kinstat"
tar -cf - --exclude=./.build --exclude=./.git --exclude=target --exclude='*.o' --exclude='*.so' \
  --exclude='*.tar.gz' . | tar -xf - -C "$stage/kinstat"
cd "$stage"
# The crates are added afterwards, so that building the vignettes reuses what is already compiled.
KINSTAT_TARGET_DIR="$root/.build/target" R CMD build kinstat
(cd kinstat/src/rust && cargo vendor --locked --quiet vendor >/dev/null && tar -cJf vendor.tar.xz vendor)
gzip -d kinstat_*.tar.gz
tar -rf kinstat_*.tar kinstat/src/rust/vendor.tar.xz
gzip -9 kinstat_*.tar
size=$(cat kinstat_*.tar.gz | wc -c)
if [ "$size" -ge 10000000 ]; then
  echo "The tarball has $size bytes; the limit is 10 MB." >&2
  exit 1
fi
mv kinstat_*.tar.gz "$root"
echo "The tarball has $size bytes."
