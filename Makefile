# Each target sets up .venv first. Choose the interpreter with: make book PYTHON=python3.12
PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest/bin
READY := .venv/.ready

.PHONY: book pdf draft test lint test-site test-slow test-lowest setup

book: $(READY)
	$(BIN)/ocba build

# Builds the book if need be, and prints _build/html/ocba.pdf. Needs Chromium, Chrome or Edge.
pdf: $(READY)
	$(BIN)/ocba build --pdf

draft: $(READY)
	$(BIN)/ocba build --quick

test: $(READY)
	$(BIN)/python -m pytest -n auto --dist loadfile --no-loadscope-reorder

lint: $(READY) node_modules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml
	$(BIN)/check-jsonschema --builtin-schema vendor.citation-file-format CITATION.cff
	npm run --silent lint

node_modules: package-lock.json
	npm ci --silent --no-audit --no-fund
	touch $@

# Reads the book in _build/html, or the one that OCBA_SITE names. Needs the same browser.
test-site: $(READY)
	$(BIN)/python -m pytest -m site -n auto

test-slow: $(READY)
	$(BIN)/python -m pytest -m slow --timeout 0

# A short job in a second environment, which has the lowest versions that pyproject.toml allows.
# The oldest Numba takes minutes to optimise a selector, so the tests that make one run unoptimised.
test-lowest:
	test -x $(LOWEST)/pip || $(PYTHON) -m venv .venv-lowest
	$(PYTHON) tests/support/lowest.py > .venv-lowest/lowest.txt
	$(LOWEST)/pip install --quiet --disable-pip-version-check -c .venv-lowest/lowest.txt \
		pytest pytest-timeout -e ".[book,dask]"
	NUMBA_OPT=0 $(LOWEST)/python -m pytest tests/test_arguments.py
	$(LOWEST)/python -m pytest tests/test_distributions.py tests/tables/test_layouts.py \
		tests/engines/test_exact.py tests/engines/test_executors.py::test_a_dask_client_is_an_executor
	$(LOWEST)/ocba run linear-regret --quick --out .venv-lowest/page

setup: $(READY)

$(READY): requirements.txt pyproject.toml CITATION.cff
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ocba needs Python 3.11 or later: set PYTHON, as in make book PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements.txt -e .
	touch $@
