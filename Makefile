# Every target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check install --quiet
BUILD_INPUTS := pyproject.toml setup.py $(wildcard ext/cedant_kernels/*.pyx ext/cedant_kernels/*.pxd)

# Passed through the environment, so that a name with spaces or quotes arrives whole.
export FILE

.PHONY: report test lint bench clean

report: .venv/.installed
	@$(BIN)/cedant report $(if $(FILE),"$$FILE") $(ARGS)

test: .venv/.extra-test
	$(BIN)/python -m pytest $(ARGS)

lint: .venv/.extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.extra-bench
	$(BIN)/asv machine --yes > /dev/null
	$(BIN)/asv run --python=same --show-stderr $(ARGS)

clean:
	rm -rf .venv .asv build dist *.egg-info src/*.egg-info ext/cedant_kernels/*.so

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("cedant needs Python 3.11 or later; name one with make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.installed: $(BUILD_INPUTS) | $(BIN)/python
	$(PIP) --editable .
	@touch $@

.venv/.extra-%: $(BUILD_INPUTS) | $(BIN)/python
	$(PIP) --editable '.[$*]'
	@touch .venv/.installed $@
