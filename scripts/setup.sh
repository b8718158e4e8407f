#!/usr/bin/env bash
# Installs what is missing into $SLC_TOOLS.
#
# Usage: setup.sh site | test | browser | bench
#
# SLC_TOOLCHAIN=debian takes Rust from Debian's packages without trying rustup.
# SLC_ARCHIVES names a mirror of the makers' release archives, for a machine that cannot reach GitHub.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/env.sh
mkdir -p "$SLC_TOOLS/rust" "$SLC_TOOLS/bin"

WASM=wasm32-unknown-unknown
ARCHIVES=${SLC_ARCHIVES:-https://github.com}

# The command and the crate of wasm-bindgen must have the same version, so this follows Cargo.toml.
WASM_BINDGEN=0.2.130
TRUNK=0.21.14
WASM_PACK=0.14.0
GECKODRIVER=0.37.1
PULLDOWN_CMARK=0.13.6

have() {
  command -v "$1" >/dev/null
}

say() {
  echo "setup: $*"
}

fail() {
  say "$*" >&2
  exit 1
}

as_root() {
  if [ "$(id -u)" = 0 ]; then
    "$@"
  else
    sudo "$@"
  fi
}

system_packages() {
  have apt-get || fail "please install: $*"
  say "installing system packages with apt-get: $*"
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$@" >/dev/null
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

  say "compiling Rust's standard library for $WASM (about a minute)"
  local crate library
  crate=$(mktemp -d)
  library="$(rustc --print sysroot)/lib/rustlib/$WASM/lib"
  cargo init -q --lib --vcs none --name empty "$crate"
  # Link-time optimisation needs the bitcode, and wasm-pack needs the crate `test`.
  (cd "$crate" && RUSTC_BOOTSTRAP=1 RUSTFLAGS=-Cembed-bitcode=yes CARGO_TARGET_DIR=target CARGO_BUILD_BUILD_DIR=target \
    cargo build -q --release -Zbuild-std=std,panic_abort,test --target $WASM)
  rm "$crate/target/$WASM/release/deps/"libempty-*
  as_root mkdir -p "$library"
  as_root cp "$crate/target/$WASM/release/deps/"*.{rlib,rmeta} "$library"
  rm -r "$crate"
}

# Any Rust on PATH will do if it has the wasm32 library.
rust() {
  has_wasm_target && return
  if [ "${SLC_TOOLCHAIN:-}" != debian ] && have rustup && rustup target add $WASM && has_wasm_target; then
    return
  fi
  have apt-get || fail "Rust with the $WASM target is needed; see https://rustup.rs"
  debian_rust
}

rust_linters() {
  if cargo clippy --version >/dev/null 2>&1 && cargo fmt --version >/dev/null 2>&1; then
    return
  fi
  have rustup || fail "please install clippy and rustfmt for $(rustc --version)"
  rustup component add clippy rustfmt
}

# has_version PROGRAM VERSION succeeds if the program runs on this machine and reports that version.
has_version() {
  local reported
  reported=$("$1" --version 2>/dev/null) || return 1
  [[ "$reported " == *" $2"[[:space:]]* ]]
}

# from_conda_forge TOOL VERSION installs the tool with whichever conda client is on PATH.
# The tool gets an environment of its own, because it loads libraries from there.
from_conda_forge() {
  local tool=$1 version=$2
  local environment="$SLC_TOOLS/conda/$tool"
  local client
  client=$(type -P micromamba || type -P mamba || type -P conda) || return 1

  say "fetching $tool $version from conda-forge"
  rm -rf "$environment"
  "$client" create --yes --quiet --prefix "$environment" --override-channels --channel conda-forge \
    "$tool==$version" >/dev/null || return 1
  has_version "$environment/bin/$tool" "$version" || return 1
  ln -sf "$environment/bin/$tool" "$SLC_TOOLS/bin/$tool"
}

# archive_of TOOL VERSION prints the path of the makers' archive for this machine. It fails if they publish none.
archive_of() {
  local tool=$1 version=$2
  local target gecko_target
  case "$(uname -s) $(uname -m)" in
    "Linux x86_64") target=x86_64-unknown-linux-musl gecko_target=linux64 ;;
    "Linux aarch64") target=aarch64-unknown-linux-musl gecko_target=linux-aarch64 ;;
    "Darwin x86_64") target=x86_64-apple-darwin gecko_target=macos ;;
    "Darwin arm64") target=aarch64-apple-darwin gecko_target=macos-aarch64 ;;
    *) return 1 ;;
  esac
  case "$tool" in
    wasm-bindgen) echo "wasm-bindgen/wasm-bindgen/releases/download/$version/wasm-bindgen-$version-$target.tar.gz" ;;
    trunk) echo "trunk-rs/trunk/releases/download/v$version/trunk-$target.tar.gz" ;;
    wasm-pack) echo "wasm-bindgen/wasm-pack/releases/download/v$version/wasm-pack-v$version-$target.tar.gz" ;;
    geckodriver) echo "mozilla/geckodriver/releases/download/v$version/geckodriver-v$version-$gecko_target.tar.gz" ;;
    *) return 1 ;;
  esac
}

# from_makers TOOL VERSION installs the tool from its makers' release archive.
from_makers() {
  local tool=$1 version=$2
  local folder="$SLC_TOOLS/archives/$tool"
  local archive program
  have curl || return 1
  archive=$(archive_of "$tool" "$version") || return 1

  say "fetching $tool $version from $ARCHIVES"
  rm -rf "$folder"
  mkdir -p "$folder"
  # The two limits make a closed or stalled network fail in seconds, since the tool can still be compiled.
  curl --fail --silent --show-error --location --connect-timeout 5 --speed-time 15 --speed-limit 1000 \
    --output "$folder.tar.gz" "$ARCHIVES/$archive" || return 1
  tar -xzf "$folder.tar.gz" -C "$folder" || return 1
  rm "$folder.tar.gz"

  # Some archives hold the program at the top, and others in a folder.
  program=$(find "$folder" -type f -name "$tool")
  has_version "$program" "$version" || return 1
  # The pattern also takes wasm-bindgen-test-runner, which comes with wasm-bindgen.
  ln -sf "$program"* "$SLC_TOOLS/bin/"
}

# from_source CRATE VERSION [FLAG…] compiles a tool. An unoptimised build is fast enough, and is ready much sooner.
from_source() {
  local crate=$1 version=$2
  shift 2
  say "compiling $crate $version"
  CARGO_PROFILE_DEV_DEBUG=false CARGO_BUILD_BUILD_DIR="$SLC_TOOLS/build" \
    cargo install --quiet --debug --force --root "$SLC_TOOLS" --target-dir "$SLC_TOOLS/build" \
    "$crate" --version "$version" "$@"
}

# install_tool TOOL VERSION [FLAG…] takes the first build that can be had. The flags are for compiling it.
install_tool() {
  local tool=$1 version=$2
  has_version "$tool" "$version" || from_conda_forge "$tool" "$version" || from_makers "$tool" "$version" ||
    from_source "$@"
}

# python_env NAME REQUIREMENTS [BARE] makes a virtual environment, and makes it anew when a file changes.
# The packages in BARE are installed without their dependencies.
python_env() {
  local home="$SLC_TOOLS/$1" requirements=$2 bare=${3:-}
  cat "${@:2}" | cmp -s - "$home/requirements.txt" && return
  python3 -c 'import ensurepip' 2>/dev/null || system_packages python3 python3-venv
  say "installing the Python packages of $requirements"
  python3 -m venv --clear "$home"
  "$home/bin/pip" install -q --disable-pip-version-check -r "$requirements"
  if [ -n "$bare" ]; then
    "$home/bin/pip" install -q --disable-pip-version-check --no-deps --no-compile -r "$bare"
  fi
  cat "${@:2}" >"$home/requirements.txt"
}

site_tools() {
  rust
  # Trunk and wasm-bindgen download nothing for this project, so they are compiled without TLS.
  install_tool trunk $TRUNK --locked --no-default-features
  # conda-forge has no wasm-bindgen.
  has_version wasm-bindgen $WASM_BINDGEN || from_makers wasm-bindgen $WASM_BINDGEN ||
    from_source wasm-bindgen-cli $WASM_BINDGEN --no-default-features
  # Any version of pulldown-cmark renders the guide, and it is small enough to compile in seconds.
  have pulldown-cmark || from_source pulldown-cmark $PULLDOWN_CMARK
  cargo fetch --locked
}

browser_tools() {
  have "${SLC_CHROMIUM:-chromium}" || system_packages chromium fonts-dejavu-core
  have npm || system_packages nodejs npm
  if ! [ node_modules/.package-lock.json -nt package-lock.json ]; then
    say "installing the npm packages of package-lock.json"
    npm ci --no-audit --no-fund
  fi
}

test_tools() {
  rust_linters
  have chromedriver || system_packages chromium-driver
  have firefox || have firefox-esr || system_packages firefox-esr
  have parallel || system_packages parallel
  install_tool wasm-pack $WASM_PACK --locked
  have geckodriver || install_tool geckodriver $GECKODRIVER --locked
  python_env python tests/interop/requirements.txt tests/interop/requirements-bare.txt
}

case "${1:-}" in
  site)
    site_tools
    ;;
  browser)
    site_tools
    browser_tools
    ;;
  test)
    site_tools
    browser_tools
    test_tools
    ;;
  bench)
    site_tools
    browser_tools
    python_env python-bench benches/requirements.txt
    ;;
  *) fail "usage: setup.sh site | test | browser | bench" ;;
esac
