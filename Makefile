PYTHON ?= python3

# An active conda environment is used as it is, with conda's versions. Its base environment does not count, since
# that is often active without anybody having chosen it. Otherwise there is a .venv, with the versions of the lock.
CONDA := $(if $(filter base,$(CONDA_DEFAULT_ENV)),,$(CONDA_PREFIX))
ENVIRONMENT := $(or $(CONDA),.venv)
VERSIONS := $(if $(CONDA),,-c requirements.lock)

BIN := $(ENVIRONMENT)/bin
INSTALLED := $(ENVIRONMENT)/installed-dev
FOR_BOOK := $(ENVIRONMENT)/installed-book
NOTEBOOKS ?= $(wildcard notebooks/*.ipynb)
# A name that matches no file is kept as it is, so that `make check` can refuse it.
CHOSEN = $(foreach name,$(NOTEBOOKS:./%=%),$(or $(wildcard $(name)),$(name)))
NOT_CHAPTERS = $(filter-out $(wildcard notebooks/*.ipynb),$(CHOSEN))
HOW_TO_CHOOSE := Give its path from this folder, as in NOTEBOOKS=notebooks/04_globally_lipschitz.ipynb
STRICT := --all -W -n --keep-going

# The arrays are small, and the tests run in parallel: more BLAS threads only get in each other's way.
export OPENBLAS_NUM_THREADS ?= 1

# The install skips compiling, which halves its time, so Python must be free to cache what it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install book test check lab refresh pdf bench yardstick compare lint release-test lock clean reinstall

book: $(FOR_BOOK)
	$(BIN)/jupyter-book build . $(STRICT)

test: $(INSTALLED)
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadscope

# A test of one chapter has the notebook's file name in its own name. The other tests that are kept are of the whole book.
check: $(INSTALLED)
	$(if $(CHOSEN),,$(error NOTEBOOKS names no chapter. $(HOW_TO_CHOOSE)))
	$(if $(NOT_CHAPTERS),$(error There is no chapter $(NOT_CHAPTERS). $(HOW_TO_CHOOSE)))
	$(BIN)/ruff check $(CHOSEN)
	$(BIN)/ruff format --check $(CHOSEN)
	$(BIN)/pytest -q --tb=short --assert=plain tests/book/test_notebooks.py tests/book/test_settings.py $(CHOSEN) \
		-k "$(foreach name,$(notdir $(CHOSEN)),$(name) or) not .ipynb"

install: $(INSTALLED)

# The server's root is this folder, so that the chapters' links to book/ open.
lab: $(INSTALLED)
	$(BIN)/jupyter lab --ServerApp.root_dir=. notebooks/01_mild_solution.ipynb

refresh: $(INSTALLED)
	$(BIN)/python book/refresh.py $(NOTEBOOKS)

pdf: $(FOR_BOOK)
	$(BIN)/jupyter-book build . $(STRICT) --builder pdflatex

yardstick: $(INSTALLED)
	$(BIN)/python -m tests.benchmark.yardstick --memory $(if $(AGAINST),--against $(AGAINST)) $(SUITES)

compare: $(INSTALLED)
	$(BIN)/python -m tests.benchmark.comparison $(or $(AGAINST),HEAD) $(CASES)

bench: $(INSTALLED)
	$(BIN)/python -m pip install -q $(VERSIONS) -e '.[bench]'
	$(BIN)/python -m tests.benchmark
	$(BIN)/python -m book.performance

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

release-test: $(INSTALLED) book
	$(BIN)/pytest tests/release -n 2 --dist worksteal

lock:
	uv pip compile pyproject.toml --extra dev --extra bench --universal --python-version 3.11 \
		--no-annotate --custom-compile-command "make lock" -o requirements.lock

clean:
	rm -rf _build build dist

# An install points at the folder in which it was made, and records which that was. A copied or moved folder must
# install again, or it would run the library of the original.
ifneq ($(shell cat $(FOR_BOOK) 2>/dev/null),$(CURDIR))
REINSTALL := reinstall
endif

# Installs one extra of pyproject.toml. The dev extra includes the book's.
$(ENVIRONMENT)/installed-%: pyproject.toml requirements.lock $(REINSTALL)
ifdef CONDA
	@echo "Installing into the active conda environment, $(CONDA). Deactivate it to get a .venv instead."
else
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	@if [ -f .venv/bin/activate ] && [ "$$(. .venv/bin/activate && echo "$$VIRTUAL_ENV")" != "$$(pwd -P)/.venv" ]; then \
		echo "This .venv was made in another folder, so it is made again."; rm -rf .venv; fi
	$(PYTHON) -m venv .venv
endif
	$(BIN)/python -m pip install -q --no-compile $(VERSIONS) -e '.[$*]'
	@pwd -P >$(FOR_BOOK)
	@touch $@
