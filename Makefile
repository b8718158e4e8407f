SHELL := bash
.SHELLFLAGS := -eu -o pipefail -c
# Cargo counts its own jobs, so it must not see make's.
TOOLS := unset MAKEFLAGS MFLAGS && source scripts/env.sh &&
PORT ?= 8080
# How many steps of `make test` run at once. It follows from the cores and the memory unless it is given.
JOBS ?= $(shell bash scripts/jobs.sh)

# The release that the benchmarks compare with. RELEASE_DIR may name a folder in which it is built already.
RELEASE := 3fe0382
RELEASE_DIR ?= target/$(RELEASE)

# The steps of `make test`. The longest comes first, so that no core is left idle at the end.
STEPS := test-site test-native test-wasm test-packages test-interop lint

.PHONY: serve build check test $(STEPS) bench bench-release published pictures
.PHONY: setup-site setup-browser setup-test setup-bench

serve: setup-site
	$(TOOLS) trunk serve --port $(PORT)

build: setup-site
	$(TOOLS) trunk build

# This is quick enough to use while working. It lints Rust and JavaScript, and leaves out the long trainings.
check: setup-test
	$(TOOLS) cargo fmt --check
	npx prettier --check .
	npx eslint .
	$(TOOLS) cargo clippy --locked --all-features -- -D warnings
	$(TOOLS) cargo test --locked --lib --quiet -- --skip cases::trained

# The tools are installed first, and then the steps run side by side.
test: setup-test
	@$(MAKE) --no-print-directory --jobs=$(JOBS) $(addprefix announced-,$(STEPS))

announced-%:
	@bash scripts/step.sh $* $(MAKE) --no-print-directory --assume-old=setup-test $*

lint: setup-test
	$(TOOLS) cargo fmt --check
	$(TOOLS) cargo clippy --locked --all-targets --all-features -- -D warnings
	$(TOOLS) cargo clippy --locked --all-targets --target wasm32-unknown-unknown -- -D warnings
	$(TOOLS) cargo clippy --locked --target wasm32-unknown-unknown --no-default-features --features page -- -D warnings
	npx prettier --check .
	npx eslint .
	$(TOOLS) "$$SLC_TOOLS/python/bin/ruff" check .
	$(TOOLS) "$$SLC_TOOLS/python/bin/mypy" benches python

test-native: setup-test
	$(TOOLS) cargo test --locked
	$(TOOLS) cargo test --locked --doc

# The tests run without cross-origin isolation, as the page does on a static host.
test-wasm: setup-test
	$(TOOLS) WASM_BINDGEN_TEST_NO_ORIGIN_ISOLATION=1 WASM_BINDGEN_TEST_DRIVER_TIMEOUT=60 WASM_BINDGEN_TEST_TIMEOUT=1800 \
		wasm-pack test --headless --chrome --firefox --mode no-install --no-default-features

# The type check needs the declarations that the build generates.
test-site: setup-test
	$(TOOLS) trunk build
	npx tsc
	npx tsc -p benches
	$(TOOLS) node --test --test-concurrency=1 --test-reporter=spec tests/site/*.test.js

# With --tests, Cargo reuses the build of test-native for the command.
test-interop: setup-test
	$(TOOLS) cargo build --locked --bins --tests
	$(TOOLS) "$$SLC_TOOLS/python/bin/pytest" -v tests/interop

test-packages: setup-test
	$(TOOLS) bash tests/packages.sh

bench: bench-release setup-bench
	$(TOOLS) "$$SLC_TOOLS/python-bench/bin/python" benches/compare.py
	$(TOOLS) "$$SLC_TOOLS/python-bench/bin/python" benches/checks.py $(RELEASE_DIR)
	$(TOOLS) "$$SLC_TOOLS/python-bench/bin/python" benches/check_cost.py
	$(TOOLS) "$$SLC_TOOLS/python-bench/bin/python" benches/balanced.py
	$(TOOLS) "$$SLC_TOOLS/python-bench/bin/python" benches/solution.py $(RELEASE_DIR)
	$(TOOLS) "$$SLC_TOOLS/python-bench/bin/python" benches/sizes.py $(RELEASE_DIR)
	python3 benches/estimates.py
	python3 benches/batch.py
	node benches/page.js

# This compares results and times with the release's, and fails if the results differ. It needs none of the peers.
bench-release: build setup-browser | $(RELEASE_DIR)/dist
	$(TOOLS) cargo build --release --locked
	python3 benches/release.py $(RELEASE_DIR)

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

setup-site setup-browser setup-test setup-bench:
	$(TOOLS) bash scripts/setup.sh $(@:setup-%=%)
