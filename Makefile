SHELL := bash
.SHELLFLAGS := -eu -o pipefail -c
# Cargo counts its own jobs, so it must not see make's.
TOOLS := unset MAKEFLAGS MFLAGS && source scripts/env.sh &&
PORT ?= 8080
JOBS ?= 3

# The release that `make bench` compares with.
RELEASE := 125e538

# The longest comes first.
STEPS := test-site test-native test-wasm test-packages test-interop lint

.PHONY: serve build check test $(STEPS) bench published pictures setup-site setup-test

serve: setup-site
	$(TOOLS) trunk serve --port $(PORT)

build: setup-site
	$(TOOLS) trunk build

# For use while working: the linters of Rust and JavaScript, and the native tests that take no long training.
check: setup-test
	$(TOOLS) cargo fmt --check
	npx eslint .
	$(TOOLS) cargo clippy --locked --all-features -- -D warnings
	$(TOOLS) cargo test --locked --lib --quiet -- --skip cases::trained

# The steps run side by side. Where make can, it prints each command's output when that command ends.
test:
	$(MAKE) --no-print-directory --jobs=$(JOBS) $(if $(filter output-sync,$(.FEATURES)),--output-sync=line) $(STEPS)

lint: setup-test
	$(TOOLS) cargo fmt --check
	$(TOOLS) cargo clippy --locked --all-targets --all-features -- -D warnings
	$(TOOLS) cargo clippy --locked --all-targets --target wasm32-unknown-unknown -- -D warnings
	$(TOOLS) cargo clippy --locked --target wasm32-unknown-unknown --no-default-features --features page -- -D warnings
	npx eslint .
	$(TOOLS) "$$SLC_TOOLS/python/bin/ruff" check .
	$(TOOLS) "$$SLC_TOOLS/python/bin/mypy" benches python

test-native: setup-test
	$(TOOLS) cargo test --locked
	$(TOOLS) cargo test --locked --doc

# Without cross-origin isolation, as on a static host.
test-wasm: setup-test
	$(TOOLS) WASM_BINDGEN_TEST_NO_ORIGIN_ISOLATION=1 WASM_BINDGEN_TEST_DRIVER_TIMEOUT=60 WASM_BINDGEN_TEST_TIMEOUT=900 \
		wasm-pack test --headless --chrome --firefox --mode no-install --no-default-features

# The type check needs the declarations that the build generates.
test-site: setup-test
	$(TOOLS) trunk build
	npx tsc
	npx tsc -p benches
	$(TOOLS) node --test --test-concurrency=1 --test-reporter=spec tests/site/*.test.js

# With --tests, the command is the very build of test-native.
test-interop: setup-test
	$(TOOLS) cargo build --locked --bins --tests
	$(TOOLS) "$$SLC_TOOLS/python/bin/pytest" -v tests/interop

test-packages: setup-test
	$(TOOLS) bash tests/packages.sh

bench: build target/$(RELEASE)/dist
	$(TOOLS) bash scripts/setup.sh bench
	$(TOOLS) cargo build --release --locked
	$(TOOLS) "$$SLC_TOOLS/python-bench/bin/python" benches/compare.py
	$(TOOLS) "$$SLC_TOOLS/python-bench/bin/python" benches/release.py target/$(RELEASE)
	$(TOOLS) "$$SLC_TOOLS/python-bench/bin/python" benches/checks.py target/$(RELEASE)
	$(TOOLS) "$$SLC_TOOLS/python-bench/bin/python" benches/solution.py target/$(RELEASE)
	$(TOOLS) "$$SLC_TOOLS/python-bench/bin/python" benches/sizes.py target/$(RELEASE)
	node benches/page.js

published: setup-site
	$(TOOLS) cargo build --release --locked
	python3 benches/published.py

pictures: setup-site
	$(TOOLS) cargo build --release --locked
	node scripts/pictures.js

target/$(RELEASE)/dist: | setup-site
	mkdir -p $(@D)
	git archive $(RELEASE) | tar -xf - -C $(@D)
	$(TOOLS) cd $(@D) && cargo fetch --locked && cargo build --release --locked && trunk build

setup-site:
	$(TOOLS) bash scripts/setup.sh site

setup-test:
	$(TOOLS) bash scripts/setup.sh test
