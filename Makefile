# Each target installs what it needs. Only `install` and `demo` put kinstat into your R library;
# the others build it into .build/.
export PATH := $(PATH):$(HOME)/.cargo/bin
export CARGO_TARGET_DIR := $(CURDIR)/.build/target
LIBRARY := $(CURDIR)/.build/library
WITH_LIBRARY := R_LIBS="$(LIBRARY)$${R_LIBS:+:$$R_LIBS}"
INSTALL := KINSTAT_TARGET_DIR="$(CARGO_TARGET_DIR)" R CMD INSTALL
MANIFEST := --manifest-path src/rust/Cargo.toml

.PHONY: demo test test-current test-arm oldest-rust install build lint lint-rust document dist check site bench studies coverage clean
.NOTPARALLEL:

demo: setup-demo install
	Rscript tools/demo.R

test: setup-test build
	cargo test $(MANIFEST) --locked --package kinstat-core
	$(WITH_LIBRARY) NOT_CRAN=true Rscript tools/test.R

test-current:
	sh tools/test-current.sh

test-arm:
	sh tools/test-arm.sh

oldest-rust:
	sh tools/build-oldest-rust.sh

install: setup-demo
	Rscript tools/missing.R demo library
	$(INSTALL) .

build: setup-demo
	mkdir -p "$(LIBRARY)"
	$(INSTALL) --library="$(LIBRARY)" .

lint: lint-rust build
	$(WITH_LIBRARY) Rscript tools/lint.R

lint-rust: setup-check
	cargo fmt $(MANIFEST) --all --check
	cargo clippy $(MANIFEST) --locked --workspace --all-targets -- -D warnings
	rustfmt --check --edition 2021 src/rust/fuzz/fuzz_targets/*.rs
	Rscript tools/imports.R

# The wrappers, NAMESPACE, the help pages and the credits of the crates.
document: setup-check build
	$(WITH_LIBRARY) Rscript tools/document.R
	Rscript tools/credit-crates.R

dist: setup-check
	sh tools/dist.sh

check: dist
	sh tools/check.sh

site: setup-site build
	$(WITH_LIBRARY) Rscript tools/site.R

bench: setup-bench build
	$(WITH_LIBRARY) Rscript bench/run.R $(TOPICS)

studies: build
	$(WITH_LIBRARY) Rscript bench/studies.R $(TOPICS)

coverage: setup-coverage
	sh tools/coverage.sh

clean:
	rm -rf .build src/*.o src/*.so kinstat_*.tar.gz

setup-%:
	sh tools/setup.sh $*
