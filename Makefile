# Each target sets up what it needs in .venv. PYTHON names Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
PIP = $(VENV)/bin/python -m pip install --quiet --disable-pip-version-check

.PHONY: search test lint

search: $(VENV)/.has-core
	$(VENV)/bin/boqc search examples/elements.csv --where symbol=Fe

test: $(VENV)/.has-test
	$(VENV)/bin/python -m pytest -n auto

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
