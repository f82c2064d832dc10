# Each target sets up what it needs in .venv. PYTHON names Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
PIP = $(VENV)/bin/python -m pip install --quiet --disable-pip-version-check
# Each core has a worker already, and more threads in the numerical libraries would only fight over them.
PYTEST = OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(VENV)/bin/python -m pytest -n auto

.PHONY: search test test-slow lint docs

search: $(VENV)/.has-core
	$(VENV)/bin/boqc search examples/elements.csv --where symbol=Fe

test: $(VENV)/.has-test
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.has-test
	$(PYTEST) -m slow

docs: $(VENV)/.has-docs
	$(VENV)/bin/sphinx-build --quiet --fresh-env --fail-on-warning docs build/docs

lint: $(VENV)/.has-test $(VENV)/.has-lint
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy --strict src
	$(VENV)/bin/lint-imports

$(VENV)/bin/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-core: pyproject.toml | $(VENV)/bin/pip
	$(PIP) --no-compile --editable .
	@touch $@

$(VENV)/.has-%: pyproject.toml | $(VENV)/bin/pip
	$(PIP) --no-compile --editable ".[$*]"
	@touch $@
