SHELL := bash
.SHELLFLAGS := -eu -o pipefail -c
TOOLS := source scripts/env.sh &&
PORT ?= 8080

.PHONY: serve build test lint test-native test-wasm test-site test-interop test-packages bench setup-site setup-test
.NOTPARALLEL:

serve: setup-site
	$(TOOLS) trunk serve --port $(PORT)

build: setup-site
	$(TOOLS) trunk build

test: lint test-native test-wasm test-site test-interop test-packages

lint: setup-test
	$(TOOLS) cargo fmt --check
	$(TOOLS) cargo clippy --locked --all-targets --all-features -- -D warnings
	$(TOOLS) cargo clippy --locked --all-targets --target wasm32-unknown-unknown -- -D warnings
	$(TOOLS) cargo clippy --locked --target wasm32-unknown-unknown --no-default-features --features page -- -D warnings
	npx eslint .
	$(TOOLS) "$$SLC_TOOLS/python/bin/ruff" check .
	$(TOOLS) "$$SLC_TOOLS/python/bin/mypy" benches

test-native: setup-test
	$(TOOLS) cargo test --locked

# Without cross-origin isolation, as on a static host.
test-wasm: setup-test
	$(TOOLS) WASM_BINDGEN_TEST_NO_ORIGIN_ISOLATION=1 WASM_BINDGEN_TEST_DRIVER_TIMEOUT=60 WASM_BINDGEN_TEST_TIMEOUT=900 \
		wasm-pack test --headless --chrome --firefox --mode no-install --lib --no-default-features

# The type check needs the declarations that the build generates.
test-site: setup-test build
	npx tsc
	npx tsc -p benches
	$(TOOLS) node --test --test-concurrency=1 --test-reporter=spec tests/site/*.test.js

test-interop: setup-test
	$(TOOLS) cargo build --locked
	$(TOOLS) "$$SLC_TOOLS/python/bin/pytest" -v tests/interop

test-packages: setup-test
	$(TOOLS) bash tests/packages.sh

bench: build
	bash scripts/setup.sh bench
	$(TOOLS) cargo build --release --locked
	$(TOOLS) "$$SLC_TOOLS/python-bench/bin/python" benches/compare.py
	node benches/page.js

setup-site:
	bash scripts/setup.sh site

setup-test:
	bash scripts/setup.sh test
