#!/usr/bin/env bash
# Installs SLC in five ways outside the checkout, and runs the programs of earlier releases against it.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/env.sh
root=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# Unoptimised builds in one folder keep this quick.
export CARGO_TARGET_DIR="$root/target/packages"
export CARGO_BUILD_BUILD_DIR="${CARGO_BUILD_BUILD_DIR:-$root/target}/packages"
fixtures="$root/tests/fixtures"
example="$root/www/examples/v-one.json"

# The files go into a repository of their own as they are now, so that changes are tested before they are committed.
mkdir "$scratch/source"
git ls-files -z --cached --others --exclude-standard | tar --null --ignore-failed-read -T - -cf - |
  tar -xf - -C "$scratch/source"
cd "$scratch/source"
sed -i.old 's/^opt-level = 1$/opt-level = 0/' Cargo.toml
rm Cargo.toml.old
git init -q
git add -A
git -c user.name=test -c user.email= commit -qm "The tree under test"

# Debian's cargo-web cannot clone, so the machine's own cargo does, if it has one. It makes all native builds, so that
# they share their dependencies.
native_path=${PATH//"$SLC_TOOLS/rust:"/}
native_cargo() {
  PATH=$native_path cargo "$@"
}

echo "compiling the command from a git URL"
native_cargo install -q --debug --locked --git "file://$scratch/source" --root "$scratch/installed" slc
slc="$scratch/installed/bin/slc"
"$slc" examples v-one | "$slc" run - -q --set training.iterations=100 | grep '"accepted":true' >/dev/null
echo "ok: cargo install from a git URL"

echo "compiling the packaged crate"
cargo package -q --no-verify
tar -xzf "$CARGO_TARGET_DIR"/package/slc-*.crate -C "$scratch"
cargo new -q --vcs none "$scratch/user"
echo "slc = { path = \"$(echo "$scratch"/slc-*)\" }" >>"$scratch/user/Cargo.toml"
cp Cargo.lock "$scratch/user/"
printf '\n[profile.dev]\ndebug = false\nlto = "off"\n' >>"$scratch/user/Cargo.toml"
cp "$fixtures/v1/programs/user.rs" "$scratch/user/src/main.rs"
native_cargo run -q --manifest-path "$scratch/user/Cargo.toml" <"$example"
mkdir "$scratch/user/src/bin"
cp "$fixtures/3fe0382/programs/user.rs" "$scratch/user/src/bin/user-3fe0382.rs"
native_cargo run -q --manifest-path "$scratch/user/Cargo.toml" --bin user-3fe0382 -- "$fixtures/3fe0382"
echo "ok: the crate from cargo package"

# The two Python builds are put beside the test environment's packages, so that the environment stays as it was.
python="$SLC_TOOLS/python/bin/python"
pip() {
  PATH="$SLC_TOOLS/python/bin:$native_path" MATURIN_PEP517_ARGS="--profile dev" \
    "$python" -m pip -q --disable-pip-version-check "$@"
}

echo "compiling the Python wheel"
pip wheel --no-deps --no-build-isolation --wheel-dir "$scratch/wheels" .
pip install --no-deps --target "$scratch/from-wheel" "$scratch"/wheels/slc-*.whl
(cd "$scratch/wheels" && PYTHONPATH="$scratch/from-wheel" "$python" -m pytest -q "$root/tests/python")
PYTHONPATH="$scratch/from-wheel" "$python" "$fixtures/3fe0382/programs/user.py"
echo "ok: the Python wheel"

echo "compiling the Python package from a git URL"
pip install --no-deps --target "$scratch/from-git" "git+file://$scratch/source"
(cd "$scratch/wheels" &&
  PYTHONPATH="$scratch/from-git" "$python" -m pytest -q "$root/tests/python" -k "installed or documented")
echo "ok: pip install from a git URL"

echo "compiling the npm package"
wasm-pack --quiet build --dev --target web --mode no-install --out-dir "$scratch/pkg"
mkdir "$scratch/node"
cd "$scratch/node"
echo '{"type": "module"}' >package.json
npm install --silent --offline --no-audit "./$(npm pack --silent "$scratch/pkg")"
cp "$fixtures/v1/programs/user.js" user-v1.js
cp "$fixtures/3fe0382/programs/user.js" user-3fe0382.js
"$root/node_modules/.bin/tsc" --checkJs --strict --noEmit --skipLibCheck --module nodenext \
  --typeRoots "$root/node_modules/@types" --types node user-*.js
cat >resume.js <<'JS'
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { initSync, resume, run } from "slc";

initSync({ module: readFileSync("node_modules/slc/slc_bg.wasm") });
const problem = JSON.parse(readFileSync(process.argv[2], "utf8"));
const flow = (iterations) => ({ ...problem, training: { method: "gradient-flow", iterations } });
assert.deepEqual(resume(run(flow(2))).pulse, run(flow(4)).pulse);
JS
node resume.js "$example"
node user-v1.js "$example"
# This program expects a doubt about the levels of `shapes`. That release's doubt was false, since it gave the added
# levels no anharmonicity. With a quarter of the anharmonicity the doubt is true, so the program gets such a copy.
cp -R "$fixtures/3fe0382" stored
sed 's/"-2\*ketbra(3, 2, 2)"/"-0.5*ketbra(3, 2, 2)"/' "$fixtures/3fe0382/results/shapes.json" >stored/results/shapes.json
node user-3fe0382.js stored
echo "ok: the npm tarball, with its types, in Node and in a worker"
