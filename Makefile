PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
SCHEMA := $(wildcard proto/tripwise/v1/*.proto)
BUF := npx --yes @bufbuild/buf@1.76.0
RELEASES := $(shell cat tests/releases/commits.txt)

.PHONY: demo up test test-web test-faults test-clients coverage fuzz lint docs keys pictures bench chaos install lock resolve clean

demo: install  ## Start the platform, run the examples through its gateway, and stop
	$(BIN)/tripwise demo

up: install  ## Leave the platform running until Ctrl-C
	$(BIN)/tripwise up

test: $(VENV)/.with-test
	$(BIN)/pytest -n 2 --dist loadgroup

test-web: $(VENV)/.with-test  ## Needs Chromium
	$(BIN)/pytest -m browser tests/web

test-faults: $(VENV)/.with-test
	$(BIN)/pytest -n 2 --dist loadgroup -m faults

test-clients: $(VENV)/.with-test  ## Needs Node.js and Go; see docs/clients.md
	$(BIN)/pytest -m clients tests/clients

coverage: $(VENV)/.with-test  ## Line and branch coverage; htmlcov/index.html shows each file
	$(BIN)/pytest -n 2 --dist loadgroup --cov --cov-report=term:skip-covered --cov-report=html

fuzz: $(VENV)/.with-test
	$(BIN)/python -m tests.fuzz

lint: $(VENV)/.with-lint  ## buf comes from npm, so this needs Node.js; and git's history, for the releases
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BUF) lint proto
	for commit in $(RELEASES); do \
	    git archive $$commit:proto -o $(VENV)/released-proto.tar && \
	    $(BUF) breaking proto --against $(VENV)/released-proto.tar || exit 1; \
	done

docs: $(VENV)/.with-docs  ## Build the manual; open site/index.html
	$(BIN)/python -m mkdocs build --strict

keys: install  ## Write the manual's reference of study keys from the protos
	$(BIN)/python -m manual.keys

pictures: $(VENV)/.with-test  ## Make the manual's pictures again; needs Chromium
	$(BIN)/python -m manual.pictures $(ONLY)

bench: $(VENV)/.with-bench  ## Needs SCRAM on PATH and the Aralia trees; see docs/benchmarks.md
	$(BIN)/python -m benchmarks $(ONLY) $(if $(RUNS),--runs $(RUNS))

chaos: $(VENV)/.with-test
	$(BIN)/python -m tests.chaos

install: $(VENV)/.installed

# Installing generates the stubs, so it is done again when the schema changes.
$(VENV)/.installed: pyproject.toml constraints.txt hatch_build.py $(SCHEMA)
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Tripwise needs Python 3.11+: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e .
	$(BIN)/python -m compileall -q engine services gateway cli
	touch $@

$(VENV)/.with-%: $(VENV)/.installed
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[$*]'
	touch $@

lock:  ## Pin the newest versions that pyproject.toml allows; needs uv
	uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header --no-annotate pyproject.toml -o constraints.txt
	$(MAKE) resolve

resolve:  ## Check that every pinned dependency has a wheel for Windows and for macOS; needs uv
	for system in windows macos; do uv pip compile --quiet --python-platform $$system --python-version 3.11 \
		--only-binary :all: --extra grids --extra notebook -c constraints.txt pyproject.toml >/dev/null || exit 1; done

clean:
	rm -rf $(VENV) engine/tripwise/v1 dist htmlcov site .coverage .hypothesis .*_cache
