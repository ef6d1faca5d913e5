# Every target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check install --quiet --no-compile
BUILD_INPUTS := pyproject.toml setup.py $(wildcard $(addprefix ext/cedant_kernels/*.,pyx pxd h))

# Passed through the environment, so that a name with spaces or quotes arrives whole.
export FILE

# Compiling every installed module takes longer than letting Python keep those it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: report test lint docs dist bench compare clean

report: .venv/.installed
	@$(BIN)/cedant report $(if $(FILE),"$$FILE") $(ARGS)

# Each core has its own tests, so further BLAS threads would only spin.
test: .venv/.extra-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile \
		$(if $(SLOW),,-m "not slow") $(ARGS)

lint: .venv/.extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.extra-docs
	$(BIN)/mkdocs build --strict --quiet

# The wheel is built from the sdist, which shows that the sdist is whole.
dist: .venv/.extra-dist
	rm -rf dist build/dist
	$(BIN)/python -m build --quiet --outdir build/dist
	mkdir dist && cp build/dist/*.tar.gz dist
ifeq ($(shell uname),Linux)
	PATH="$(abspath $(BIN)):$$PATH" auditwheel repair --wheel-dir dist build/dist/*.whl
else
	cp build/dist/*.whl dist
endif
	$(BIN)/abi3audit --strict dist/*.whl

bench: .venv/.extra-bench
	$(BIN)/asv machine --yes > /dev/null
	$(BIN)/asv run --python=same --show-stderr $(ARGS)

# The peers pin other versions than cedant's tools, so they live in an environment of their own.
compare: build/peers/.installed
	build/peers/bin/python -m benchmarks.tools.compare $(ARGS)

build/peers/.installed: $(BUILD_INPUTS) benchmarks/tools/peers.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 12) or sys.exit("the peers need Python 3.12 or later; name one with make compare PYTHON=python3.12")'
	$(PYTHON) -m venv --clear build/peers
	build/peers/bin/python -m pip --disable-pip-version-check install --quiet --no-compile \
		--requirement benchmarks/tools/peers.txt --editable .
	@touch $@

clean:
	rm -rf .venv .asv build dist site *.egg-info src/*.egg-info ext/cedant_kernels/*.so

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("cedant needs Python 3.11 or later; name one with make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.installed: $(BUILD_INPUTS) | $(BIN)/python
	$(PIP) --editable .
	@touch $@

# The extra's packages alone: asking for .[$*] would build the kernels again.
.venv/.extra-%: .venv/.installed
	$(BIN)/python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["$*"], sep="\n")' > $@.txt
	$(PIP) --requirement $@.txt
	@touch $@
