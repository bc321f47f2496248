PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
NEWEST := .venv-newest
# The newest Python that numba supports, and an interpreter of that version if there is one.
NEWEST_VERSION := 3.15
NEWEST_PYTHON ?= python$(NEWEST_VERSION)
FETCHED := .python-$(NEWEST_VERSION)
POLICY ?= srpt-plus
TESTS ?= tests

IS_RECENT := -c 'import sys; sys.exit(sys.version_info < (3, 11))'
IS_NEWEST := -c 'import sys; sys.exit(not sys.version.startswith("$(NEWEST_VERSION)."))'
REQUIRE_PYTHON = $(PYTHON) $(IS_RECENT) || { \
	echo "$(PYTHON) is not Python 3.11 or later. Name one, as in: make PYTHON=python3.11" >&2; \
	exit 1; }

.PHONY: search test proofs test-lowest test-newest lint api-reference unusable-venv

search: .venv/installed
	$(BIN)/adversary search $(POLICY) --updates 12 --seconds 10

# The tests start many processes, which load faster from cached bytecode.
test: .venv/installed-dev
	PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest --numprocesses 2 --dist loadfile

# Needs Coq, and says how to get it.
proofs: .venv/installed
	$(BIN)/python -m studies.coq

# Each declared dependency at its lower bound. The test tools have none, so they come afterwards.
test-lowest:
	@$(REQUIRE_PYTHON)
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct \
		--requirement pyproject.toml --extra cluster
	$(LOWEST)/bin/uv pip freeze --python $(LOWEST) > $(LOWEST)/versions.txt
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --constraint $(LOWEST)/versions.txt \
		--editable ".[dev]"
	$(LOWEST)/bin/python -m pytest $(TESTS)

test-newest: $(NEWEST)/installed
	PYTHONDONTWRITEBYTECODE= $(NEWEST)/bin/python -m pytest $(TESTS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

api-reference: .venv/installed-dev
	$(BIN)/python docs/api_reference.py docs/api

# A .venv whose Python is too old, or gone, is built again.
.venv/pyvenv.cfg: $(shell test -e $(BIN)/pip && $(BIN)/python $(IS_RECENT) 2>/dev/null || echo unusable-venv)
	@$(REQUIRE_PYTHON)
	$(PYTHON) -m venv --clear .venv

.venv/installed: pyproject.toml .venv/pyvenv.cfg
	@echo "Installing into .venv; this takes a minute."
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml .venv/pyvenv.cfg
	@echo "Installing into .venv; this takes a minute."
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed

# The interpreter is NEWEST_PYTHON if that runs, and otherwise one that micromamba fetches.
$(NEWEST)/pyvenv.cfg: $(shell test -e $(NEWEST)/bin/pip && $(NEWEST)/bin/python $(IS_NEWEST) 2>/dev/null || echo unusable-venv)
	@if $(NEWEST_PYTHON) $(IS_NEWEST) 2>/dev/null; then \
		$(NEWEST_PYTHON) -m venv --clear $(NEWEST); \
	elif command -v micromamba >/dev/null; then \
		echo "Fetching Python $(NEWEST_VERSION) into $(FETCHED)."; \
		micromamba create --yes --quiet --prefix "$(CURDIR)/$(FETCHED)" \
			--channel conda-forge python=$(NEWEST_VERSION) && \
		$(FETCHED)/bin/python -m venv --clear $(NEWEST); \
	else \
		echo "$(NEWEST_PYTHON) is not Python $(NEWEST_VERSION). Install that or micromamba," \
			"or name it, as in: make test-newest NEWEST_PYTHON=/path/to/python" >&2; \
		exit 1; \
	fi

$(NEWEST)/installed: pyproject.toml $(NEWEST)/pyvenv.cfg
	@echo "Installing into $(NEWEST); this takes a minute."
	$(NEWEST)/bin/python -m pip install --quiet --no-compile --editable ".[dev]"
	touch $@
