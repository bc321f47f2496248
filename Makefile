PYTHON ?= python3
BIN := .venv/bin
POLICY ?= srpt-plus

.PHONY: search test lint api-reference

search: .venv/installed
	$(BIN)/adversary search $(POLICY) --updates 12 --seconds 10

test: .venv/installed-dev
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

api-reference: .venv/installed-dev
	$(BIN)/python docs/api_reference.py docs/api

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	@echo "Installing into .venv; this takes a minute."
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	@echo "Installing into .venv; this takes a minute."
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed
