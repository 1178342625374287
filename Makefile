PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: install demo test test-services lint check-install bench constraints

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit("Standpipe needs Python 3.11 or later" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[dev]'
	@touch $@

install: $(READY)

demo: $(READY)
	$(BIN)/standpipe demo

test: $(READY)
	$(BIN)/pytest -n auto --dist loadfile -m "not services"

test-services: $(READY)
	POSTGRES_OPTIONS="-c fsync=off" .ci/with-postgres $(BIN)/pytest -n auto --dist loadfile

check-install:
	.ci/check-install

bench: $(READY)
	benchmarks/run $(BIN)/python $(ON)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	STANDPIPE_HOME=$$(mktemp -d) $(BIN)/standpipe makemigrations --check --dry-run

constraints: $(READY)
	$(BIN)/python -m pip freeze --exclude-editable > constraints.txt
