PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
LOWEST = build/lowest
UV_INSTALL = $(LOWEST)/bin/uv pip install --quiet --python $(LOWEST)/bin/python
PYTEST_ARGS ?= -n auto

.PHONY: demo docs test test-lowest lint lint-python lint-scripts benchmark

demo: $(VENV)/.has-package
	$(BIN)/bddrel analyze examples/cooling.xml
	$(BIN)/bddrel cuts examples/cooling.xml --limit 5
	$(BIN)/bddrel formula examples/cooling.xml --of unreliability

test: $(VENV)/.has-dev
	$(BIN)/pytest -n auto -q

# The suite against the lowest versions that pyproject.toml declares. They need Python 3.11.
test-lowest: $(LOWEST)/.ready
	$(LOWEST)/bin/pytest -q $(PYTEST_ARGS)

# The manual, at build/site/index.html. A warning fails the build.
docs: $(VENV)/.has-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

lint: lint-python lint-scripts

lint-python: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The explorer's JavaScript. Only these checks need Node.js.
lint-scripts: node_modules/.ready
	node_modules/.bin/tsc
	node_modules/.bin/biome ci --error-on-warnings

benchmark: $(VENV)/.has-benchmarks
	$(BIN)/python -m benchmarks

node_modules/.ready: package.json
	npm install --no-package-lock --no-audit --no-fund --ignore-scripts --loglevel=error
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-package: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@

# The tools come second and at their newest: uv leaves installed packages as they are.
$(LOWEST)/.ready: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(UV_INSTALL) --resolution lowest-direct --editable .
	$(UV_INSTALL) --editable ".[dev]"
	touch $@
