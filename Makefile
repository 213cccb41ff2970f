PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt

.PHONY: demo install quick unit test prerequisites bench drill lint format generated constraints

## Play an invented market day through all the services, and write its report.
demo: .venv/.product
	$(BIN)/gridswap demo

## One service with only its own libraries: `make install SERVICE=trade_verification VENV=DIR`.
install:
	@PYTHON="$(PYTHON)" sh deploy/install-service.sh "$$SERVICE" "$$VENV"

## The linter, the types, the import rules, and the tests that need no server or browser.
quick: .venv/.tools
	@$(MAKE) --no-print-directory --jobs 2 lint unit

unit: .venv/.tools
	$(BIN)/pytest --quiet --numprocesses 2 --dist worksteal tests/unit

## Everything that CI checks. Three workers keep two cores busy, as many tests wait on servers.
test: .venv/.tools
	@$(MAKE) --no-print-directory --jobs 2 lint prerequisites
	$(BIN)/pytest --numprocesses 3 --dist loadfile

prerequisites:
	sh deploy/test-prerequisites.sh

## Each speed figure beside its floor. `make bench ONLY=dispatch` runs one.
bench: .venv/.tools
	$(BIN)/python -m tests.benchmarks $(ONLY)

## A market day under 200 faults or more. `make drill SEED=2` draws other ones.
drill: .venv/.tools
	$(BIN)/python -m tests.integration.drill --seed $(or $(SEED),1)

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/.tools
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

## Write the JSON Schemas, AsyncAPI, OpenAPI and the promises again, after a change to the interface.
generated: .venv/.tools
	$(BIN)/python -m gridswap_contracts.documents contracts
	$(BIN)/python -m gridswap_cli.generate

## Pin the versions that are installed now.
constraints:
	$(BIN)/python -m pip freeze --exclude-editable > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit("Gridswap needs Python 3.11 or later: try make PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/.product: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Gridswap into .venv"
	@$(INSTALL) --editable .
	@touch $@

.venv/.tools: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Gridswap and its test tools into .venv"
	@$(INSTALL) --editable '.[dev,network]'
	@touch $@ .venv/.product
