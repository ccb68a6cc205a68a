PYTHON ?= python3
VENV ?= .venv
WORKERS ?= 2
BIN := $(VENV)/bin
# With no bytecode on disk, each worker and subprocess would compile the sources again.
PYTEST := PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest -n $(WORKERS) --dist loadgroup

.PHONY: run test test-slow lint docs pictures benchmark

run: $(VENV)/.has-app
	$(BIN)/mixsde serve --show $(ARGS)

test: $(VENV)/.has-test
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: $(VENV)/.has-test
	$(PYTEST) -m slow $(ARGS)

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.has-docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs build/docs
	@echo "Open build/docs/index.html"

pictures: $(VENV)/.has-test
	$(BIN)/python docs/pictures.py

benchmark: $(VENV)/.has-benchmarks
	@missed=0; for name in peers release scaling own_inputs evidence studies promise page classroom; do \
		$(BIN)/python benchmarks/$$name.py || missed=1; done; exit $$missed

$(VENV)/.has-app: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
		|| { echo "mixsde needs Python 3.11 or later. Try: make run PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --editable .
	@touch $@

$(VENV)/.has-%: $(VENV)/.has-app
	$(BIN)/python -m pip install --editable '.[$*]'
	@touch $@
