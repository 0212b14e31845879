PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo test test-slow test-soak lint

demo: .venv/.installed
	$(BIN)/rumorcast run examples/office.yaml

test: .venv/.installed-test
	$(BIN)/python -m pytest -n 2 -m "not slow and not soak"

test-slow: .venv/.installed-test
	$(BIN)/python -m pytest -n 2 -m slow

test-soak: .venv/.installed-test
	$(BIN)/python -m pytest -n 2 -m soak

lint: .venv/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/.installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("rumorcast needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(INSTALL) -e .
	@touch $@

.venv/.installed-%: .venv/.installed
	$(INSTALL) -e '.[$*]'
	@touch $@
