PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: install demo test test-services lint bench constraints

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit("Standpipe needs Python 3.11 or later" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[dev]'
	@touch $@

install: $(READY)

demo: $(READY)
	$(BIN)/standpipe demo

test: $(READY)
	$(BIN)/pytest -n auto -m "not services"

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	STANDPIPE_HOME=$$(mktemp -d) $(BIN)/standpipe makemigrations --check --dry-run

constraints: $(READY)
	$(BIN)/python -m pip freeze --exclude-editable > constraints.txt
