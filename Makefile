# Needs only Python 3.11 or later, and make. Every target sets up .venv first.
PYTHON ?= python3
CORES ?= all
ARGS ?=
BIN := .venv/bin
READY := .venv/.ready
LOWEST := .venv-lowest
# The newest packages have no wheels for Intel Macs, or for a glibc before 2.28.
OLDER := $(shell uname -sm | grep 'Darwin x86_64' || getconf GNU_LIBC_VERSION 2>/dev/null | grep -E ' 2\.(1.|2[0-7])$$')
LOCK ?= requirements$(if $(OLDER),-older).lock
SNAKEMAKE := $(BIN)/snakemake --cores $(CORES)

.PHONY: figures test test-lowest test-slurm check report beyond gallery docs bench lock lock-lowest

figures: $(READY) ## all 12 figures and the table of claims, into results/
	$(SNAKEMAKE) $(ARGS)

test: $(READY) ## ruff, mypy and pytest
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadgroup

test-lowest: $(LOWEST)/.ready ## pytest on the lowest allowed version of each direct dependency; needs Python 3.11
	$(LOWEST)/bin/pytest -n auto --maxprocesses 4 --dist loadgroup $(ARGS)

test-slurm: $(READY) ## the workflow on a private one-node SLURM; needs root
	tests/slurm/cluster.sh $(BIN)/pytest -m slurm tests/slurm

check: figures ## fail if the science has drifted, or if the gallery is out of date
	$(BIN)/python -m docs.gallery check

report: figures ## results/report.html
	$(SNAKEMAKE) $(ARGS) --report results/report.html

beyond: $(READY) ## ten more figures, into results/beyond/
	$(SNAKEMAKE) --configfile examples/beyond.yaml $(ARGS)

gallery: figures ## copy the figures and the claims into docs/; takes those of `make beyond` too, if they exist
	$(BIN)/python -m docs.gallery update

docs: $(READY) ## the manual, into site/; a warning is an error
	$(BIN)/python -m pip install --quiet --no-deps -r docs/requirements.lock
	$(BIN)/python -m sphinx --quiet --fail-on-warning --fresh-env --doctree-dir .venv/doctrees docs site

bench: $(READY) ## renew docs/performance.md, or only the parts that ARGS names; needs a C++ compiler
	$(BIN)/python -m pip install --quiet -r benchmarks/requirements.lock
	$(BIN)/python -m benchmarks $(ARGS)

lock: lock-lowest ## needs uv
	uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate --extra test \
		pyproject.toml -o requirements.lock
	uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate --extra bench \
		--constraint requirements.lock pyproject.toml | grep -vxFf requirements.lock > benchmarks/requirements.lock
	uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate --extra docs \
		--constraint requirements.lock pyproject.toml | grep -vxFf requirements.lock > docs/requirements.lock
	echo 'numba<0.63' | uv pip compile --quiet --python-platform x86_64-manylinux2014 --python-version 3.11 \
		--only-binary :all: --no-binary connection-pool --no-header --no-annotate --extra test --constraint - \
		pyproject.toml -o requirements-older.lock

# The first step finds the lowest versions of what users install. The second adds the newest test tools that fit.
COMPILE_LOWEST := uv pip compile --quiet --python-platform x86_64-manylinux_2_28 --python-version 3.11 \
	--only-binary :all: --no-binary connection-pool --no-header --no-annotate pyproject.toml
lock-lowest:
	rm -f requirements-lowest.lock
	$(COMPILE_LOWEST) --resolution lowest-direct \
		| $(COMPILE_LOWEST) --extra test --constraint - -o requirements-lowest.lock

$(READY): $(LOCK) pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: set PYTHON")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps -r $(LOCK)
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q src
	touch $@

$(LOWEST)/.ready: requirements-lowest.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info[:2] != (3, 11) and "The lowest versions need Python 3.11: set PYTHON")'
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet --no-deps -r requirements-lowest.lock
	$(LOWEST)/bin/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
