#!/usr/bin/env bash
# Installs what is missing, into $SLC_TOOLS. Usage: setup.sh site | test | bench
# SLC_TOOLCHAIN=debian takes Rust from Debian's packages without trying rustup.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/env.sh
mkdir -p "$SLC_TOOLS/rust" "$SLC_TOOLS/bin"

WASM=wasm32-unknown-unknown
WASM_BINDGEN=0.2.130 # must equal the crate's version in Cargo.toml

have() { command -v "$1" >/dev/null; }
fail() { echo "setup: $*" >&2; exit 1; }

system_packages() {
  have apt-get || fail "please install: $*"
  local sudo=()
  [ "$(id -u)" = 0 ] || sudo=(sudo)
  echo "setup: installing system packages with apt-get: $*"
  "${sudo[@]}" apt-get update -qq
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$@" >/dev/null
}

has_wasm_target() {
  have rustc && compgen -G "$(rustc --print sysroot)/lib/rustlib/$WASM/lib/libstd-*" >/dev/null
}

# Debian ships no wasm32 library for this compiler, so it is built from the packaged source.
debian_rust() {
  system_packages rustc-web cargo-web rust-web-src rust-web-clippy rustfmt-web rust-web-llvm lld-22 gcc libc6-dev
  for tool in rustc rustdoc cargo cargo-clippy clippy-driver rustfmt cargo-fmt; do
    ln -sf "/usr/bin/$tool" "$SLC_TOOLS/rust/$tool"
  done
  hash -r
  has_wasm_target && return
  echo "setup: building Rust's standard library for $WASM"
  local crate library sudo=()
  crate=$(mktemp -d)
  library="$(rustc --print sysroot)/lib/rustlib/$WASM/lib"
  cargo init -q --lib --vcs none --name empty "$crate"
  # Link-time optimisation needs the bitcode; wasm-pack needs `test`.
  (cd "$crate" && RUSTC_BOOTSTRAP=1 RUSTFLAGS=-Cembed-bitcode=yes CARGO_TARGET_DIR=target \
    cargo build -q --release -Zbuild-std=std,panic_abort,test --target $WASM)
  rm "$crate/target/$WASM/release/deps/"libempty-*
  [ "$(id -u)" = 0 ] || sudo=(sudo)
  "${sudo[@]}" mkdir -p "$library"
  "${sudo[@]}" cp "$crate/target/$WASM/release/deps/"*.{rlib,rmeta} "$library"
  rm -r "$crate"
}

rust() {
  has_wasm_target && return
  if [ "${SLC_TOOLCHAIN:-}" != debian ] && have rustup && rustup target add $WASM; then return; fi
  have apt-get || fail "Rust with the $WASM target is needed; see https://rustup.rs"
  debian_rust
}

# cargo_tool COMMAND CRATE VERSION [FLAG…]. Unoptimised builds are fast enough and install sooner.
cargo_tool() {
  local command=$1 crate=$2 version=$3
  shift 3
  if have "$command" && "$command" --version | grep -F " $version" >/dev/null; then return; fi
  echo "setup: building $crate $version (a few minutes)"
  CARGO_PROFILE_DEV_DEBUG=false cargo install -q --debug --force --root "$SLC_TOOLS" \
    --target-dir "$SLC_TOOLS/build" "$crate" --version "$version" "$@"
}

# python_env NAME REQUIREMENTS: a virtual environment that is rebuilt when the file changes.
python_env() {
  local home="$SLC_TOOLS/$1"
  cmp -s "$2" "$home/requirements.txt" && return
  python3 -c 'import ensurepip' 2>/dev/null || system_packages python3 python3-venv
  echo "setup: installing the Python packages of $2"
  python3 -m venv --clear "$home"
  "$home/bin/pip" install -q --disable-pip-version-check -r "$2"
  cp "$2" "$home/requirements.txt"
}

site() {
  rust
  cargo_tool wasm-bindgen wasm-bindgen-cli $WASM_BINDGEN
  # Trunk downloads nothing here, so it needs no TLS.
  cargo_tool trunk trunk 0.21.14 --locked --no-default-features
  have pulldown-cmark || cargo_tool pulldown-cmark pulldown-cmark 0.13.6
  cargo fetch -q --locked
}

browser_driving() {
  have "${SLC_CHROMIUM:-chromium}" || system_packages chromium fonts-dejavu-core
  have npm || system_packages nodejs npm
  [ node_modules/.package-lock.json -nt package-lock.json ] || npm ci --no-audit --no-fund
}

case "${1:-}" in
  site) site ;;
  test)
    site
    browser_driving
    cargo clippy --version >/dev/null 2>&1 && cargo fmt --version >/dev/null 2>&1 || rustup component add clippy rustfmt
    have chromedriver || system_packages chromium-driver
    have firefox || have firefox-esr || system_packages firefox-esr
    have parallel || system_packages parallel
    cargo_tool wasm-pack wasm-pack 0.15.1 --locked
    have geckodriver || cargo_tool geckodriver geckodriver 0.37.1 --locked
    python_env python tests/interop/requirements.txt
    ;;
  bench)
    site
    browser_driving
    python_env python-bench benches/requirements.txt
    ;;
  *) fail "usage: setup.sh site | test | bench" ;;
esac
