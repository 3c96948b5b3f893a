# Each target sets up what it needs in .venv. Only Python 3.11 or later is required.

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
DEMO := build/demo

.PHONY: demo test test-spark lint docs clean

# Weight the household example. Its database and report go to build/demo/.
demo: $(VENV)/has-wfsql
	@mkdir -p $(DEMO)
	$(BIN)/wfsql run warehouse_examples/household/survey.yml --db $(DEMO)/survey.duckdb --report $(DEMO)/report.html

# The quick tests that need no server. .ci/run runs the others too.
test: $(VENV)/has-test
	@$(BIN)/python -m compileall -q wfsql  # else, under PYTHONDONTWRITEBYTECODE, every subprocess compiles it again
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --quiet

# Every case on Spark, which needs Java and takes long. CI runs a part of them.
test-spark: $(VENV)/has-test $(VENV)/has-spark
	WFSQL_TEST_SPARK=all $(BIN)/python -m pytest -m spark --quiet

lint: $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict

# Write the tables of docs/recipe.md from the argument definitions.
docs: $(VENV)/has-wfsql
	$(BIN)/python docs/reference_tables.py

clean:
	rm -rf $(VENV) $(VENV)-dbt $(VENV)-oldest build

$(VENV)/has-wfsql: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("wfsql needs Python 3.11 or later. Name one, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) --editable .
	@touch $@

# One of the extras in pyproject.toml.
$(VENV)/has-%: $(VENV)/has-wfsql
	$(INSTALL) --editable '.[$*]'
	@touch $@
