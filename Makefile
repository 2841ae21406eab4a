PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint notebooks wheel-check bench

demo: $(VENV)/.installed
	$(BIN)/qiskit-kerdock rb --qubits 3 --seed 1 --plot rb_decay.png

test: $(VENV)/.installed-dev
	$(BIN)/pytest -n auto

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

notebooks: $(VENV)/.installed-dev
	$(BIN)/pytest -n auto --nbmake notebooks

wheel-check: $(VENV)/.installed-dev
	PYTHON=$(BIN)/python .ci/check-install wheel

bench: $(VENV)/.installed-dev
	set -e; for script in benchmarks/[a-z]*.py; do $(BIN)/python $$script; done

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.installed
