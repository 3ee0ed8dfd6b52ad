#!/bin/sh
# Runs the core's tests for 64-bit ARM under emulation, which shows that the NEON code is right and
# says nothing of its speed. It needs Debian or a derivative, and on an ARM machine just runs them.
set -eu
cd "$(dirname "$0")/.."
run_tests() { cargo test --manifest-path src/rust/Cargo.toml --locked --package kinstat-core "$@"; }

case "$(uname -m)" in aarch64 | arm64) run_tests && exit 0 ;; esac
if ! command -v apt-get >/dev/null 2>&1; then
  echo "make test-arm installs its emulator and cross compiler with apt-get, which is absent." >&2
  exit 1
fi
as_root=""
[ "$(id -u)" -eq 0 ] || as_root="sudo"
target=aarch64-unknown-linux-gnu
toolchain="$(pwd)/.build/arm/toolchain"

if ! command -v qemu-aarch64 >/dev/null 2>&1 || ! command -v aarch64-linux-gnu-gcc >/dev/null 2>&1; then
  $as_root apt-get update -qq
  $as_root apt-get install -y -qq --no-install-recommends gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
fi

# Without rustup's ARM library, Debian's compiler and its own are unpacked beside the build. They
# come from a private list of packages, so that the system gains no second architecture.
if [ ! -d "$(rustc --print sysroot)/lib/rustlib/$target" ]; then
  if [ ! -x "$toolchain/rustc" ]; then
    mkdir -p "$toolchain/lists/partial"
    apt="apt-get -qq -o Dir::State::Lists=$toolchain/lists -o Dir::Cache=$toolchain -o APT::Architectures::=arm64"
    $apt update
    (cd "$toolchain" && $apt download rustc-web libstd-rust-web-dev libstd-rust-web-dev:arm64)
    for package in "$toolchain"/*.deb; do dpkg -x "$package" "$toolchain"; done
    library=$(dpkg -f "$toolchain"/libstd-rust-web-dev_*"$(dpkg --print-architecture)".deb Depends | grep -o 'libstd-rust-web-[0-9.]*[0-9]' | head -1)
    $as_root apt-get install -y -qq --no-install-recommends "$library"
    printf '#!/bin/sh\nexec "%s/usr/bin/rustc" --sysroot "%s/usr" "$@"\n' "$toolchain" "$toolchain" >"$toolchain/rustc"
    chmod +x "$toolchain/rustc"
  fi
  export RUSTC="$toolchain/rustc"
fi

export CARGO_TARGET_DIR="$toolchain/../target"
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"
run_tests --target "$target" --lib --tests
