PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

# The tests start many processes. Without cached bytecode, each would compile all that it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint benchmark

run: $(VENV)/.installed
	@exec env LIFEBOUND_LOG_LEVEL=$(or $(LIFEBOUND_LOG_LEVEL),WARNING) $(BIN)/lifebound serve --first-job examples/valves.json $(if $(PORT),--port $(PORT))

# Three processes keep two cores busy, since the service's tests spend time waiting.
test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest --numprocesses 3 --dist worksteal

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# make benchmark NAME=bootstrap runs tests/benchmarks/bootstrap.py.
benchmark: $(VENV)/.installed-benchmark
	$(BIN)/python -m tests.benchmarks.$(or $(NAME),bootstrap) $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Lifebound needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Lifebound into $(VENV)"
	@$(BIN)/python deploy/install.py
	@touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --no-compile --editable '.[dev]'
	@touch $@ $(VENV)/.installed

$(VENV)/.installed-benchmark: $(VENV)/.installed-dev
	$(INSTALL) --editable '.[dev,benchmark]'
	@touch $@
